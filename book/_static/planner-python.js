/* The planner's side of its worker. Only the newest request is ever answered. */
"use strict";

class PlannerPython {
  /** Ending the worker is the only way to stop Python, and a new one takes seconds to load.
      So a request that has been overtaken gets this many milliseconds to finish. */
  static GRACE = 1000;
  static WORKER = new URL("planner-worker.js", document.currentScript.src);

  /** `onState` hears "loading", "ready", "working" and "failed". */
  constructor(address, onState) {
    this.address = new URL(address, location.href).href;
    this.onState = onState;
    this.waiting = null;
    this.start();
  }

  /** Have `onAnswer` called with Python's answer, or else `onOvertaken` when a later request comes first. */
  ask(request, onAnswer, onOvertaken) {
    this.onOvertaken?.();
    this.onOvertaken = onOvertaken;
    this.waiting = { text: JSON.stringify(request), onAnswer };
    if (this.state === "failed") this.start();
    else if (this.state === "ready") this.send();
    else if (this.state === "working" && this.waiting.text === this.running.text) {
      // The same request again, as when Enter follows a change, waits for the same answer.
      clearTimeout(this.cancelling);
      [this.running, this.waiting, this.cancelling] = [this.waiting, null, null];
    } else if (this.state === "working") {
      this.cancelling ??= setTimeout(() => this.start(), PlannerPython.GRACE);
    }
  }

  enter(state) {
    clearTimeout(this.cancelling);
    this.cancelling = null;
    this.state = state;
    this.onState(state);
  }

  start() {
    this.worker?.terminate();
    this.worker = new Worker(PlannerPython.WORKER);
    this.worker.onmessage = ({ data }) => this.hear(data);
    this.worker.onerror = (error) => this.crashed(error);
    this.worker.postMessage(this.address);
    this.enter("loading");
  }

  send() {
    [this.running, this.waiting] = [this.waiting, null];
    this.worker.postMessage(this.running.text);
    this.enter("working");
  }

  hear({ event, answer }) {
    if (event === "failed") {
      this.worker.terminate();
      this.enter("failed");
    } else if (this.waiting) {
      this.send();
    } else {
      this.enter("ready");
      if (event === "answered") this.deliver(JSON.parse(answer));
    }
  }

  deliver(answer) {
    this.onOvertaken = null;
    this.running.onAnswer(answer);
  }

  /** Python may be in no state to go on after an error that it did not foresee, so start afresh. */
  crashed(error) {
    if (this.state !== "working") return this.hear({ event: "failed" });
    const cause = error.message.trim().split("\n").pop();
    this.start();
    if (!this.waiting) this.deliver({ refusal: `Python failed on this case: ${cause}` });
  }
}
