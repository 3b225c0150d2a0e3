// Brings a notebook or a table from the reader's computer into the browser. Nothing is replaced.
import { attempt, button, make, tell } from "./controls.js";
import { go } from "./saving.js";
import { contents, folderOf, freePath, nameOf, pageOf, storeNotebook } from "./storage.js";

const TABLE = /\.(csv|tsv|txt|xlsx)$/i;
// The most that the package reads.
const MAX_TABLE_MB = 20;
const CHAPTERS = "chapters/";

// JupyterLite would read some of these characters as parts of an address, and Python as the end of a name.
const safeName = (name) => name.normalize("NFC").replace(/[%#?:\\"]/g, "-");

const base64Of = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });

// Return the form in which to store a file so that Python gets every byte back.
// Jupyter's editor shows only text, so a file in UTF-8 is stored as that.
function losslessForm(base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length).map((_, place) => binary.charCodeAt(place));
  try {
    return { format: "text", content: new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes) };
  } catch {
    return { format: "base64", content: base64 };
  }
}

// The folder in which Python looks: the open notebook's, or else the chapters'.
function workingFolder() {
  const isNotebook = document.body.dataset.notebook === "notebooks";
  return isNotebook ? folderOf(window.jupyterapp.shell.currentWidget.context.path) : CHAPTERS;
}

function howToUse(path) {
  const folder = workingFolder();
  const name = folderOf(path) === folder ? nameOf(path) : folder.replace(/[^/]+/g, "..") + path;
  const reader = folder === CHAPTERS ? "A chapter" : "This notebook";
  return `${reader} can now read it as "${name}". In the chapter on real samples, set results_file = "${name}" and press Run all.`;
}

async function openTable(file) {
  if (!navigator.serviceWorker) {
    throw new Error("Python can read your files only if the book is on HTTPS or on this computer, and in some browsers not in a private window.");
  }
  if (!file.size) throw new Error(`${file.name} is empty.`);
  if (file.size > MAX_TABLE_MB * 1e6) throw new Error(`${file.name} is larger than the limit of ${MAX_TABLE_MB} MB.`);
  const form = losslessForm(await base64Of(file));
  const wanted = workingFolder() + safeName(file.name);
  const path = await freePath(wanted, ({ content }) => content === form.content);
  await contents().save(path, { path, type: "file", ...form });
  const renamed = path === wanted ? "" : " You already have another file of that name, which stays as it is.";
  tell(`${file.name} is copied into this browser.${renamed} ${howToUse(path)}`);
}

async function openNotebook(file) {
  const content = await file.text().then(JSON.parse).catch(() => null);
  if (!Array.isArray(content?.cells)) {
    throw new Error(`${file.name} is not a notebook. A table must be saved as CSV, TSV or xlsx.`);
  }
  const wanted = `${safeName(file.name).replace(/\.ipynb.*$|\.\w+$/i, "")}.ipynb`;
  const path = await freePath(wanted);
  await storeNotebook(path, content);
  const text = `This copy is named ${path}, because you already have ${wanted}. That one is under All notebooks, with your work in it.`;
  await go(pageOf(path), path === wanted ? "" : text);
}

export function openFileControls() {
  const chooser = make("input", { type: "file", accept: ".ipynb,.csv,.tsv,.txt,.xlsx", hidden: true });
  chooser.onchange = attempt("Opening the file", () => {
    const [file] = chooser.files;
    chooser.value = "";
    if (!file) return;
    // Some mail programs add .txt to a notebook's name.
    return TABLE.test(file.name) && !/\.ipynb\b/i.test(file.name) ? openTable(file) : openNotebook(file);
  });
  const title = "Open a notebook from your computer, such as your teacher's, or a table as CSV or xlsx";
  return [button("Open a file", title, () => chooser.click()), chooser];
}

// Jupyter's own Upload decodes a file as UTF-8 if its `name` is that of a text file, which damages any other.
export function keepUploadsWhole() {
  const save = contents().save.bind(contents());
  contents().save = async (path, { name, ...file }) => {
    if (file.format !== "base64" || !TABLE.test(name ?? "")) return save(path, name ? { name, ...file } : file);
    const saved = await save(path, file.chunk ? file : { ...file, ...losslessForm(file.content) });
    tell(`${name} is copied into this browser. ${howToUse(saved.path)}`);
    return saved;
  };
}
