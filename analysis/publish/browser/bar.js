// Starts the book's bar above JupyterLite. A page opened from a file may not load modules.
{
  const root = new URL(".", document.currentScript.src);
  if (location.protocol === "file:") location.replace(new URL("from-a-file.html", root));
  else import(new URL("bar/main.js", root));
}
