// The kernel's worker loads this in place of pyodide.js. It loads the real one, and tells the page
// how each download ends, since Pyodide keeps quiet about some that fail.
self.loadPyodide = async (options) => {
  function report(step, address) {
    const { host, pathname } = new URL(address, location.href);
    self.postMessage({ pythonDownload: { step, host, file: pathname.split("/").pop() } });
  }

  const plainFetch = self.fetch.bind(self);
  self.fetch = (request, ...rest) => {
    const address = request.url ?? request;
    const answer = plainFetch(request, ...rest);
    answer
      .then((response) => (response.ok ? response.clone().blob() : Promise.reject()))
      .then(() => report("arrived", address), () => report("failed", address));
    return answer;
  };

  // With the second of these loaded, Pyodide does not fetch it again.
  const scripts = ["pyodide.js", "pyodide.asm.js"].map((name) => options.indexURL + name);
  report("began", options.indexURL);
  for (const script of scripts) {
    try {
      importScripts(script);
    } catch (error) {
      report("failed", script);
      throw error;
    }
  }
  // The first script has put the real function in this one's place.
  return self.loadPyodide(options);
};
