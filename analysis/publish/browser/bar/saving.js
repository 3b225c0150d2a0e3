// Saves the open notebook after each change, and says when it cannot.
//
// This takes the place of Jupyter's saving. That runs every two minutes, counts what is typed during
// a save as saved, and settles a clash between two tabs by dropping one of the versions.
import { newLine, root, tell, tellOnNextPage } from "./controls.js";
import { contents, setAside, stored, storeNotebook, typedIn } from "./storage.js";
import { announceSetAside } from "./tabs.js";

const SAVE_AFTER_MS = 500;
// A cell that keeps printing must not put the save off for ever.
const AT_LATEST_MS = 3_000;
const PATIENCE_MS = 5_000;
const ADVICE = "Press Download to keep your work.";

const warn = newLine();
let save = async () => {};
let isStopped = false;

// Leave for another of the edition's pages, once the work is saved, and show `text` there.
export async function go(page, text = "") {
  await save();
  tellOnNextPage(text);
  location.assign(new URL(page, root));
}

// Run `action`, which replaces the stored notebook, and save nothing over it afterwards.
export async function replaceStored(action) {
  await save();
  isStopped = true;
  try {
    await action();
  } catch (error) {
    isStopped = false;
    throw error;
  }
}

// Jupyter makes a checkpoint as it opens a notebook. With no room for one, it would not show the work at all.
export function openEvenIfFull() {
  const createCheckpoint = contents().createCheckpoint.bind(contents());
  contents().createCheckpoint = (path) => createCheckpoint(path).catch(() => ({}));
}

// Two tabs take turns. A page that is not on HTTPS or the loopback address has no locks.
const inTurn = (path, action) => navigator.locks?.request(`book-save ${root}${path}`, action) ?? action();

export function keepSaved(context) {
  const { model } = context;
  // The stored notebook, as this tab last read or wrote it.
  let known = { time: context.contentsModel.last_modified, typed: typedIn(model.toJSON()) };
  let changes = Number(model.dirty);
  let changesSaved = 0;
  let inTrouble = false;

  // Return what another tab has saved since, if it holds typing that `typed` would replace.
  async function rivalOf(typed) {
    if ((await stored(context.path, false))?.last_modified === known.time) return null;
    const rival = (await stored(context.path))?.content;
    return rival?.cells && ![known.typed, typed].includes(typedIn(rival)) ? rival : null;
  }

  async function write() {
    const notebook = model.toJSON();
    const typed = typedIn(notebook);
    const rival = await rivalOf(typed);
    // Merely running an older version gives it no claim to the name.
    if (rival && typed === known.typed) return;
    if (rival) announceSetAside(context.path, await setAside(context.path, "other-tab", rival));
    known = { time: (await storeNotebook(context.path, notebook)).last_modified, typed };
  }

  function report(trouble) {
    inTrouble = Boolean(trouble);
    warn(trouble && `${trouble} ${ADVICE}`);
  }

  async function saveChanges() {
    if (isStopped || changesSaved === changes) return;
    const upTo = changes;
    const slow = setTimeout(report, PATIENCE_MS, "Your latest changes are not saved: the browser has not finished storing them.");
    try {
      await inTurn(context.path, write);
      changesSaved = upTo;
      model.dirty = changesSaved !== changes;
      report("");
    } catch (error) {
      const cause = error?.name === "QuotaExceededError" ? "the browser's storage is full" : error?.message || "the browser refused";
      report(`Your latest changes are not saved: ${cause.replace(/\.$/, "")}.`);
      saveSoon(PATIENCE_MS);
      throw new Error("your work is not saved.");
    } finally {
      clearTimeout(slow);
    }
  }

  let queue = Promise.resolve();
  let timer;
  let deadline;
  save = () => {
    clearTimeout(timer);
    deadline = undefined;
    return (queue = queue.catch(() => {}).then(saveChanges));
  };
  // A failure is on the bar already.
  const saveQuietly = () => save().catch(() => {});

  function saveSoon(wait) {
    deadline ??= performance.now() + AT_LATEST_MS;
    clearTimeout(timer);
    timer = setTimeout(saveQuietly, Math.min(wait, deadline - performance.now()));
  }

  model.contentChanged.connect(() => {
    changes++;
    saveSoon(SAVE_AFTER_MS);
  });
  document.addEventListener("visibilitychange", saveQuietly);
  window.addEventListener("beforeunload", (event) => inTrouble && event.preventDefault());
  if (model.dirty) saveSoon(SAVE_AFTER_MS);

  // These two are in Jupyter's File menu.
  context.save = () => {
    changes++;
    return save();
  };
  const restoreCheckpoint = context.restoreCheckpoint.bind(context);
  context.restoreCheckpoint = async (id) => {
    await save();
    const earlier = await setAside(context.path, "earlier", model.toJSON());
    await restoreCheckpoint(id);
    tell(`What you had is under All notebooks, as ${earlier}.`);
  };
}
