// Run all, Stop, and what Python is doing.
import { attempt, button, make, newLine, pause } from "./controls.js";
import { pythonHasStarted } from "./python-download.js";

// Jupyter's menus and keys reach these too.
const RUNS_ALL = ["notebook:run-all-cells", "notebook:restart-run-all"];
const INTERRUPT = "notebook:interrupt-kernel";
const FAILED = "The run stopped at a cell with an error, and the cells after it were not run.";
const STOPPED = "Stopped. What you typed is kept, but Python has forgotten its variables: mend the cell, and press Run all.";

const outputsOf = ({ outputs }) => Array.from({ length: outputs?.length ?? 0 }, (_, place) => outputs.get(place));
const hasFailed = (cell) => outputsOf(cell).at(-1)?.type === "error";
// `book.say` marks the sentence that gives a chapter's main result.
const hasResult = (cell) => outputsOf(cell).some((output) => output.metadata.results);

export function runControls({ content, context: { model, sessionContext } }) {
  const { commands } = window.jupyterapp;
  const tell = newLine();
  const kernelState = () => sessionContext.session?.kernel?.status;
  let stops = 0;

  async function restOn(place, block) {
    content.activeCellIndex = place;
    await content.scrollToItem(place);
    // Jupyter's own scrolling, and the last outputs, must settle first.
    await pause(200);
    content.widgets[place].outputArea.node.scrollIntoView({ block });
  }

  // Jupyter goes to the foot of the page, past the result and past a cell that stopped the run.
  async function followRun(run) {
    const stopsBefore = stops;
    tell("");
    await run.catch(() => {});
    if (stops !== stopsBefore) return;
    const failed = [...model.cells].findIndex(hasFailed);
    const result = [...model.cells].findIndex(hasResult);
    if (failed >= 0) {
      tell(FAILED);
      await restOn(failed, "end");
    } else if (result >= 0) await restOn(result, "start");
  }

  async function runAll() {
    // Before there is a kernel to queue for, the command would do nothing. A restart drops the queue.
    while (restarting || (!sessionContext.session?.kernel && !sessionContext.isReady)) await pause(50);
    await commands.execute(RUNS_ALL[0]);
  }

  // Python in a browser cannot be interrupted, only ended and started again.
  let restarting = false;
  async function stop() {
    if (restarting || kernelState() !== "busy") return;
    const running = content.widgets.findIndex((cell) => cell.model.executionState === "running");
    stops++;
    restarting = true;
    tell(STOPPED);
    try {
      await sessionContext.restartKernel();
    } finally {
      restarting = false;
    }
    for (const cell of model.cells) if (cell.executionState === "running") cell.executionState = "idle";
    if (running < 0) return;
    content.activeCellIndex = running;
    content.widgets[running].node.scrollIntoView({ block: "start" });
  }

  commands.commandExecuted.connect((_, { id, result }) => {
    if (RUNS_ALL.includes(id)) followRun(result);
    if (id === INTERRUPT) attempt("Stop", stop)();
  });

  const status = make("span", { role: "status" });
  const stopButton = button("Stop", "End a run that goes on too long. Python starts again", stop);
  let started = false;
  function showState() {
    const state = kernelState();
    started = state === "idle" || (started && state === "busy");
    if (started) pythonHasStarted();
    status.textContent = !started ? "Python is starting…" : state === "busy" ? "Running…" : "Python is ready.";
    stopButton.disabled = state !== "busy";
  }
  sessionContext.statusChanged.connect(showState);
  showState();

  return { runAll: button("Run all", "Run every cell, from the top", runAll, "first"), stop: stopButton, status };
}
