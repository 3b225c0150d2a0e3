"""What becomes of a reader's work in the browser. Python need not start, and here it cannot."""

import shutil

import nbformat
import pytest

from analysis.classroom import assignments
from analysis.classroom.source_cells import ID_CELL
from analysis.publish import live
from tests.classroom.course import cell
from tests.publish import jupyter

# These go with the tests that run Python, because each page takes seconds to open.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site"), jupyter.needs_runtime]

PATH = f"{live.ASSIGNMENTS}/dorfman.ipynb"
MINE = 'student_id = "mine"'


def opened(page, base, path=PATH):
    page.goto(f"{base}/{live.address(path)}")
    jupyter.wait_until_open(page)
    return jupyter.notebook(page)


def says(page, text):
    page.locator("#book-bar").get_by_text(text).wait_for()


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
