// Puts the bar together. Each of the modules beside this one does one of its jobs.
import { attempt, button, controls, make, pause, root, showBar } from "./controls.js";
import { offerFreshCopy } from "./fresh-copy.js";
import { keepUploadsWhole, openFileControls } from "./open-file.js";
import { offerOutputs } from "./outputs.js";
import { watchDownloads } from "./python-download.js";
import { runControls } from "./running.js";
import { go, keepSaved, openEvenIfFull } from "./saving.js";
import { download, nameOf } from "./storage.js";
import { warnOfOtherTabs } from "./tabs.js";

function link(label, page) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    attempt("Leaving the page", () => go(page))();
  };
  return make("a", { href: new URL(page, root), onclick }, label);
}

watchDownloads();
while (!window.jupyterapp) await pause(50);
const app = window.jupyterapp;
openEvenIfFull();
await app.restored;

showBar();
keepUploadsWhole();
controls.append(...openFileControls(), link("All notebooks", "tree/index.html"), link("The book", "../book/index.html"));

if (document.body.dataset.notebook === "notebooks") {
  while (!app.shell.currentWidget?.context) await pause(50);
  const panel = app.shell.currentWidget;
  const { context } = panel;
  await context.ready;

  keepSaved(context);
  warnOfOtherTabs(context);
  offerOutputs(panel);
  const { runAll, stop, status } = runControls(panel);
  // Jupyter's own Download gives only what was last saved.
  const downloadWork = () =>
    download(nameOf(context.path), JSON.stringify(context.model.toJSON(), null, 1), "application/x-ipynb+json");
  controls.prepend(
    runAll,
    stop,
    button("Download", "Save this notebook on your computer", downloadWork),
    offerFreshCopy(context),
  );
  controls.append(status);
}
