// Goes back to the book's version of a notebook, and says when that is newer than the reader's.
import { button, newLine, root, tell } from "./controls.js";
import { go, replaceStored } from "./saving.js";
import { pageOf, setAside, stored, storeNotebook, typedIn } from "./storage.js";

const editionOf = (context) => context.model.getMetadata("grouptest_edition");

async function original(context) {
  if (!editionOf(context) || !context.path.includes("/")) return null;
  const response = await fetch(new URL(`files/${context.path}`, root), { cache: "no-cache" });
  return response.ok ? response.json() : null;
}

async function startAfresh(context) {
  const { path, model } = context;
  const fresh = await original(context);
  if (!fresh) {
    tell("This notebook is not one of the book's. For a fresh copy, choose Open a file, and pick the file that you were given.");
    return;
  }
  const kept = [];
  await replaceStored(async () => {
    const mine = model.toJSON();
    kept.push(await setAside(path, "earlier", mine));
    const saved = (await stored(path)).content;
    if (typedIn(saved) !== typedIn(mine)) kept.push(await setAside(path, "other-tab", saved));
    await storeNotebook(path, fresh);
  });
  model.dirty = false;
  await go(pageOf(path), `This is a fresh copy. What you had is under All notebooks, as ${kept.join(" and ")}.`);
}

export function offerFreshCopy(context) {
  original(context).catch(() => null).then((latest) => {
    if (!latest || latest.metadata.grouptest_edition === editionOf(context)) return;
    newLine()("This is your saved copy, and the book now has a newer version. Fresh copy opens that, and keeps this one too.");
  });
  return button("Fresh copy", "Start again from the book's version. Your work is kept under another name", () => startAfresh(context));
}
