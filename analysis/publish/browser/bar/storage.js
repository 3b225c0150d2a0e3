// Files in the browser's storage, and on their way to the reader's computer.
import { make } from "./controls.js";

export const contents = () => window.jupyterapp.serviceManager.contents;
export const nameOf = (path) => path.split("/").pop();
export const folderOf = (path) => path.slice(0, path.lastIndexOf("/") + 1);
export const pageOf = (path) => `notebooks/index.html?path=${encodeURIComponent(path)}`;

// Return a stored file, or null if there is none.
export const stored = (path, content = true) => contents().get(path, { content }).catch(() => null);

// Return the first of NAME, NAME-2, NAME-3... that is free, or whose file `isSame` as the one to be kept.
export async function freePath(wanted, isSame = () => false) {
  for (let copy = 1; ; copy++) {
    const path = copy === 1 ? wanted : wanted.replace(/\.\w+$/, `-${copy}$&`);
    const file = await stored(path);
    if (!file || isSame(file)) return path;
  }
}

// JupyterLite files a new notebook properly only if it is given its name and path.
export const storeNotebook = (path, content) =>
  contents().save(path, { name: nameOf(path), path, type: "notebook", format: "json", content });

// What a reader has typed in a notebook. Its outputs can be had again by running it.
export const typedIn = (notebook) =>
  JSON.stringify(notebook.cells.map((cell) => [cell.source].flat().join("")).filter(Boolean));

// Keep a version of the notebook at `path` as NAME-suffix.ipynb, unless it is kept already. Return its path.
export async function setAside(path, suffix, notebook) {
  const isSame = (file) => file.content?.cells && typedIn(file.content) === typedIn(notebook);
  const aside = await freePath(path.replace(/(\.ipynb)?$/, `-${suffix}.ipynb`), isSame);
  await storeNotebook(aside, notebook);
  return aside;
}

export function download(name, text, type) {
  make("a", { href: URL.createObjectURL(new Blob([text], { type })), download: name }).click();
}
