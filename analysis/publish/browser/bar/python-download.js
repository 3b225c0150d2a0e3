// Says when Python does not arrive. The kernel would wait for ever, or start without a package.
// The reports come from `load-python.js`, in the kernel's worker.
import { newLine } from "./controls.js";

const PATIENCE_MS = 60_000;
const ADVICE = "Check your connection, and load this page again.";

const warnOfFailure = newLine();
const warnOfSilence = newLine();
let isStarting = false;
let timer;

function listen({ step, host, file }) {
  if (step === "began") {
    isStarting = true;
    warnOfFailure("");
  }
  // What a reader's own code fetches is no concern of the bar.
  if (!isStarting) return;
  clearTimeout(timer);
  warnOfSilence("");
  if (step === "failed") {
    isStarting = false;
    warnOfFailure(`Python could not be fetched from ${host}: ${file} did not arrive whole. ${ADVICE}`);
  } else {
    const silence = `No more of Python has arrived for a minute. The line is slow, or the download has broken off. ${ADVICE}`;
    timer = setTimeout(warnOfSilence, PATIENCE_MS, silence);
  }
}

export function pythonHasStarted() {
  isStarting = false;
  clearTimeout(timer);
  warnOfSilence("");
}

// JupyterLite keeps its worker to itself, so listen to each one that the page makes.
export function watchDownloads() {
  window.Worker = class extends Worker {
    constructor(...options) {
      super(...options);
      this.addEventListener("message", ({ data }) => data?.pythonDownload && listen(data.pythonDownload));
    }
  };
}
