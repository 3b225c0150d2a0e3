/* On a narrow screen a page's Contents lies over the text, so a choice must close it. */
"use strict";

document.addEventListener("click", (event) => {
  if (event.target.closest("a[href^='#']")) event.target.closest("dialog")?.close();
});
