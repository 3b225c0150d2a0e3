// Tells the reader when one notebook is open in two tabs, and where a replaced version went.
import { newLine, root } from "./controls.js";

const TWO_TABS =
  "This notebook is also open in another tab. Close one of the two. If you type in both, " +
  "the later version keeps the name, and the other is kept under a new one.";

const channel = new BroadcastChannel(`book-tabs ${root}`);
const warn = newLine();
const tellOfCopy = newLine();

export function announceSetAside(path, aside) {
  tellOfCopy(`Another tab had changed this notebook. Its version is under All notebooks, as ${aside}.`);
  channel.postMessage({ kind: "set aside", path, aside });
}

export function warnOfOtherTabs(context) {
  const me = Math.random();
  const others = new Set();
  const send = (kind) => channel.postMessage({ kind, path: context.path, tab: me });
  const show = () => warn(others.size ? TWO_TABS : "");

  channel.onmessage = ({ data: { kind, path, tab, aside } }) => {
    if (kind === "left") others.delete(tab);
    else if (path !== context.path) return;
    else if (kind === "set aside") {
      tellOfCopy(`Another tab has saved its version of this notebook. This tab's is under All notebooks, as ${aside}.`);
    } else others.add(tab);
    if (kind === "opened") send("here too");
    show();
  };

  function arrive() {
    send("left");
    others.clear();
    show();
    send("opened");
  }
  arrive();
  context.pathChanged.connect(arrive);
  window.addEventListener("pageshow", arrive);
  window.addEventListener("pagehide", () => send("left"));
}
