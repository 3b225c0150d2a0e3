"""Work the in-browser edition as a reader does. The benchmark uses this too."""

import os
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

import nbformat
import pytest

from analysis.publish import serve

#: Names the folder of an unpacked Pyodide release.
VARIABLE = "GROUPTEST_PYODIDE"
#: Chromium can then find no other host, whatever a page or its workers ask for.
NO_NETWORK = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
#: In milliseconds. It only ends a test that hangs.
PATIENCE = 600_000

_MODEL = "window.jupyterapp.shell.currentWidget.context.model"
# A cell that fails stops the run, and those below it never get a number.
_FINISHED = f"""() => {{
  const cells = [...{_MODEL}.cells].filter((cell) => cell.type === "code");
  const failed = (cell) => cell.outputs.get(cell.outputs.length - 1)?.type === "error";
  const done = (cell) => cell.executionCount || !cell.sharedModel.getSource().trim();
  return cells.every(done) || cells.some((cell) => done(cell) && failed(cell));
}}"""


def runtime_folder():
    folder = os.environ.get(VARIABLE)
    return Path(folder).resolve() if folder else None


# Unlike a missing program, this skips even in CI, which sets the variable where it has the time.
needs_runtime = pytest.mark.skipif(
    not runtime_folder(),
    reason=f"{VARIABLE} does not name an unpacked Pyodide release; see docs/browser.md",
)


@contextmanager
def served(folder):
    """Serve a folder as `book --serve` does, and give its address."""
    with serve.server(folder, 0) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def press(page, label):
    page.locator("#book-bar").get_by_role("button", name=label).click(timeout=PATIENCE)


def says(page, text):
    """Return the line of the bar that has these words, once it is there."""
    line = page.locator("#book-bar").get_by_text(text)
    line.wait_for()
    return line


def wait_until_open(page):
    page.locator("#book-bar").get_by_role("button", name="Run all").wait_for(timeout=PATIENCE)


def follow(page, action):
    """Do something that opens a notebook in this tab, and wait for it."""
    with page.expect_navigation(timeout=PATIENCE):
        action()
    wait_until_open(page)


def choose(page, path):
    with page.expect_file_chooser() as chooser:
        press(page, "Open a file")
    chooser.value.set_files(path)


def open_file(page, path):
    follow(page, lambda: choose(page, path))


def notebook(page):
    """Return the notebook as it stands in the tab."""
    return nbformat.reads(page.evaluate(f"JSON.stringify({_MODEL}.toJSON())"), 4)


def wait_until_run(page):
    page.wait_for_function(_FINISHED, timeout=PATIENCE, polling=250)
    return notebook(page)


def run_all(page):
    """Press Run all, and return the notebook when it has run or stopped."""
    wait_until_open(page)
    page.evaluate(f"[...{_MODEL}.cells].forEach((cell) => cell.clearExecution?.())")
    press(page, "Run all")
    return wait_until_run(page)


def type_into(page, cell_id, text):
    """Replace a cell's text from the keyboard."""
    place = [cell.id for cell in notebook(page).cells].index(cell_id)
    cell = page.locator(".jp-Notebook .jp-Cell").nth(place)
    if (rendered := cell.locator(".jp-MarkdownOutput:visible")).count():
        rendered.dblclick()
    cell.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(text)


def wait_until_saved(page):
    page.wait_for_function(f"!{_MODEL}.dirty", timeout=PATIENCE)


def download(page, folder, button=None):
    """Press Download, or another `button`, and return the file that it gives."""
    with page.expect_download() as started:
        button.click() if button else press(page, "Download")
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def errors(run):
    outputs = [output for cell in run.cells for output in cell.get("outputs", ())]
    return [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
