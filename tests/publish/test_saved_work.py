"""What becomes of a reader's work in the browser. Python need not start, and here it cannot."""

import shutil
from base64 import b64decode

import nbformat
import pytest
from playwright.sync_api import expect

from analysis.classroom import assignments
from analysis.classroom.source_cells import ID_CELL
from analysis.publish import live, runtime
from tests.classroom.course import cell
from tests.publish import jupyter
from tests.publish.jupyter import says

# These go with the tests that run Python, because each page takes seconds to open.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site"), jupyter.needs_runtime]

PATH = f"{live.ASSIGNMENTS}/dorfman.ipynb"
MINE = 'student_id = "mine"'
_STORED = """(path) =>
  window.jupyterapp.serviceManager.contents.get(path, { content: true }).catch(() => null)"""


def opened(page, base, path=PATH):
    page.goto(f"{base}/{live.address(path)}")
    jupyter.wait_until_open(page)
    return jupyter.notebook(page)


def kept(page, path):
    """Return the id that is typed in a stored notebook, or None if there is no such notebook."""
    file = page.evaluate(_STORED, path)
    return file and cell(nbformat.from_dict(file["content"]), "student-id").source


def type_id(page, name):
    jupyter.type_into(page, "student-id", f'student_id = "{name}"')


def test_work_outlives_a_rebuild_stays_with_its_site_and_can_be_set_aside(page, site, tmp_path):
    for name in ("one", "two"):
        shutil.copytree(site / live.FOLDER, tmp_path / name / live.FOLDER)
    with jupyter.served(tmp_path) as host:
        opened(page, f"{host}/one")
        says(page, "Your work is kept in this browser only.")
        says(page, "Python could not be fetched from cdn.jsdelivr.net")
        jupyter.type_into(page, "student-id", MINE)
        jupyter.wait_until_saved(page)
        assert cell(opened(page, f"{host}/two"), "student-id").source == ID_CELL

        revised = nbformat.read(site / live.FOLDER / "files" / PATH, 4)
        revised.cells[0].source = "# Revised"
        shutil.rmtree(tmp_path / "one" / live.FOLDER)
        live.add(tmp_path / "one", tmp_path, live.Edition(lambda: {"dorfman": revised}))
        assert cell(opened(page, f"{host}/one"), "student-id").source == MINE
        says(page, "the book now has a newer version")

        jupyter.follow(page, lambda: jupyter.press(page, "Fresh copy"))
        fresh = jupyter.notebook(page)
        assert (fresh.cells[0].source, cell(fresh, "student-id").source) == ("# Revised", ID_CELL)
        says(page, "dorfman-earlier.ipynb")
        earlier = opened(page, f"{host}/one", PATH.replace(".", "-earlier."))
        assert cell(earlier, "student-id").source == MINE


def test_opening_a_file_replaces_nothing_and_a_bad_one_is_named(page, site, tmp_path):
    given = tmp_path / "week #1.ipynb"
    shutil.copyfile(site / live.FOLDER / "files" / PATH, given)
    (tmp_path / "notes.ipynb").write_text("not JSON", encoding="utf-8")
    with jupyter.served(site) as base:
        page.goto(f"{base}/{live.address()}")
        jupyter.choose(page, tmp_path / "notes.ipynb")
        says(page, "notes.ipynb is not a notebook.")
        jupyter.open_file(page, given)
        jupyter.type_into(page, "student-id", MINE)
        jupyter.open_file(page, given)
        says(page, "This copy is named week -1-2.ipynb")
        assert cell(jupyter.notebook(page), "student-id").source == ID_CELL
        opened(page, base, "week -1.ipynb")
        saved = assignments.parsed(jupyter.download(page, tmp_path).read_text(encoding="utf-8"))
        assert cell(saved, "student-id").source == MINE


def test_two_tabs_are_warned_and_neither_loses_its_answer(page, site):
    first, second = page, page.context.new_page()
    aside = [PATH.replace(".", f"-other-tab{number}.") for number in ("", "-2", "-3")]
    with jupyter.served(site) as base:
        opened(first, base)
        opened(second, base)
        warning = says(first, "also open in another tab")
        says(second, "also open in another tab")
        type_id(first, "first")
        jupyter.wait_until_saved(first)
        # Saving an older version in which nothing was typed replaces nothing.
        second.keyboard.press("ControlOrMeta+s")
        second.evaluate("window.jupyterapp.shell.currentWidget.context.save()")
        assert [kept(first, PATH), kept(first, aside[0])] == ['student_id = "first"', None]

        for tab, name, copy in ((second, "second", aside[0]), (first, "third", aside[1])):
            type_id(tab, name)
            says(first, copy)
            says(second, copy)
            jupyter.wait_until_saved(tab)
        typed = [f'student_id = "{name}"' for name in ("third", "first", "second")]
        assert [kept(first, path) for path in (PATH, *aside)] == [*typed, None]
        assert first.locator(".jp-Dialog").count() == second.locator(".jp-Dialog").count() == 0
        second.goto(f"{base}/book/index.html")
        expect(warning).to_be_hidden()


_FULL = """{
  const { put } = IDBObjectStore.prototype;
  IDBObjectStore.prototype.put = () => { throw new DOMException("", "QuotaExceededError"); };
  window.mend = () => (IDBObjectStore.prototype.put = put);
}"""
_STUCK = """() => {
  const { contents } = window.jupyterapp.serviceManager;
  const { save } = contents;
  const mended = new Promise((resolve) => (window.mend = resolve));
  contents.save = (...given) => mended.then(() => save(...given));
}"""


def test_a_save_that_fails_or_hangs_is_shown_and_made_good(page, site, tmp_path):
    with jupyter.served(site) as base:
        page.add_init_script(_FULL)
        opened(page, base)
        for words in ("storage is full", "has not finished"):
            type_id(page, "before the warning")
            warning = says(page, words)
            type_id(page, words)
            saved = nbformat.read(jupyter.download(page, tmp_path), 4)
            assert words in cell(saved, "student-id").source
            page.evaluate("() => { window.mend(); }")
            warning.wait_for(state="hidden")
            jupyter.wait_until_saved(page)
            assert kept(page, PATH) == f'student_id = "{words}"'
            page.evaluate(_STUCK)


# Where and how release 1.1 kept a notebook.
_KEEP_AS_1_1 = """([path, content]) => new Promise((resolve) => {
  const opening = indexedDB.open("JupyterLite Storage - /live/", 4);
  opening.onupgradeneeded = () => {
    const stores = ["checkpoints", "files", "local-forage-detect-blob-support", "settings"];
    for (const name of stores) opening.result.createObjectStore(name);
  };
  opening.onsuccess = () => {
    const file = {
      name: path.split("/").pop(), path, type: "notebook", format: "json", content, size: 13558,
      created: "2025-01-01T10:00:00.690639Z", last_modified: "2025-01-02T10:00:00.891Z",
      hash: null, hash_algorithm: null, mimetype: null, writable: true,
    };
    const writing = opening.result.transaction("files", "readwrite");
    writing.objectStore("files").put(file, path);
    writing.oncomplete = () => resolve(opening.result.close());
  };
})"""


def test_work_kept_by_release_1_1_opens_and_is_saved_in_its_place(page, site):
    work = nbformat.read(site / live.FOLDER / "files" / PATH, 4)
    work.metadata.grouptest_edition = "4b80f4a2c34f"
    cell(work, "student-id").source = MINE
    with jupyter.served(site) as base:
        page.goto(f"{base}/{live.FOLDER}/licences.txt")
        page.evaluate(_KEEP_AS_1_1, [PATH, work])
        assert [c.source for c in opened(page, base).cells] == [c.source for c in work.cells]
        type_id(page, "later")
        jupyter.wait_until_saved(page)
        assert kept(page, PATH) == 'student_id = "later"'
        assert kept(page, PATH.replace(".", "-other-tab.")) is None


def stored_bytes(page, path):
    file = page.evaluate(_STORED, path)
    return b64decode(file["content"]) if file["format"] == "base64" else file["content"].encode()


def test_a_table_is_kept_byte_for_byte_and_replaces_none(page, site, tmp_path):
    given, text = tmp_path / "log #1.csv", "Name,Résultat\r\nZoë,positive\r\n"
    with jupyter.served(site) as base:
        page.goto(f"{base}/{live.address()}")
        for encoding, name in (("cp1252", "log -1.csv"), ("utf-8-sig", "log -1-2.csv")) * 2:
            given.write_bytes(text.encode(encoding))
            jupyter.choose(page, given)
            says(page, f'results_file = "{name}"')
            assert stored_bytes(page, f"{live.CHAPTERS}/{name}") == text.encode(encoding)

        for encoding in ("cp1252", "utf-8-sig"):
            given = tmp_path / f"{encoding}.csv"
            given.write_bytes(text.encode(encoding))
            with page.expect_file_chooser() as chooser:
                page.get_by_role("button", name="Upload").click()
            chooser.value.set_files(given)
            says(page, f'results_file = "../{given.name}"')
            assert stored_bytes(page, given.name) == text.encode(encoding)

        for size, words in ((0, "is empty"), (20_000_001, "limit of 20 MB")):
            given.write_bytes(b"x" * size)
            jupyter.choose(page, given)
            says(page, words)


def test_a_download_of_python_that_stalls_or_breaks_off_is_shown(page, site):
    held = []

    def answer(route):
        path = jupyter.runtime_folder() / route.request.url.removeprefix(runtime.ADDRESS)
        if path.suffix == ".js":
            route.fulfill(path=path, content_type="text/javascript")
        else:
            held.append(route)

    page.context.route(f"{runtime.ADDRESS}*", answer)
    page.clock.install()
    with jupyter.served(site) as base:
        with page.context.expect_event("request", lambda sent: sent.url.endswith(".wasm")):
            opened(page, base)
        page.clock.fast_forward(61_000)
        stalled = says(page, "No more of Python has arrived for a minute")
        next(route for route in held if route.request.url.endswith(".wasm")).abort()
        says(page, "from cdn.jsdelivr.net: pyodide.asm.wasm did not arrive whole")
        assert not stalled.is_visible()
