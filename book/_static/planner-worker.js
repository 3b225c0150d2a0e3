/* The planner's web worker. It loads Python, NumPy and the light package, and passes each request to
   analysis.display.planner. The page's first message is the address of the file that says where they are. */
"use strict";

// Pyodide keeps quiet about some downloads that fail, and then never starts. So each is watched here.
const plainFetch = self.fetch.bind(self);
self.fetch = (...request) => {
  const arriving = plainFetch(...request);
  arriving
    .then((response) => (response.ok ? response.clone().blob() : Promise.reject()))
    .catch(() => postMessage({ event: "failed" }));
  return arriving;
};

async function load(address) {
  const places = await (await fetch(address)).json();
  const indexURL = new URL(places.pyodide, address).href;
  const wheel = fetch(new URL(places.package, address)).then((response) => response.arrayBuffer());
  importScripts(`${indexURL}pyodide.js`, `${indexURL}pyodide.asm.js`);
  const pyodide = await loadPyodide({ indexURL, packages: ["numpy"] });
  pyodide.unpackArchive(await wheel, "wheel");
  return pyodide.pyimport("analysis.display.planner.answers").reply;
}

onmessage = async ({ data: address }) => {
  try {
    const reply = await load(address);
    onmessage = ({ data: request }) => postMessage({ event: "answered", answer: reply(request) });
    postMessage({ event: "ready" });
  } catch (error) {
    console.warn(error);
    postMessage({ event: "failed" });
  }
};
