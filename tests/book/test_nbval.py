"""nbval holds each notebook to its stored outputs, and these tests show that it bites."""

import os

import nbformat
import pytest

from analysis.notebooks.sources import BOOK
from tests.conftest import ROOT, copy_project, python

pytestmark = pytest.mark.slow


def nbval(root, *names):
    options = ["--nbval", "--nbval-current-env", "-p", "no:cacheprovider", "-q", "--tb=short"]
    options += ["-p", "tests.book.nbval_sockets"]
    notebooks, path = (f"book/{name}" for name in names), f"{root}{os.pathsep}{ROOT}"
    return python("-m", "pytest", *options, *notebooks, cwd=root, PYTHONPATH=path)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_every_notebook_gives_its_stored_outputs():
    paths = sorted(BOOK.glob("*.ipynb"))
    cells = sum(cell.cell_type == "code" for path in paths for cell in nbformat.read(path, 4).cells)
    result = nbval(ROOT, *(path.name for path in paths))
    assert result.returncode == 0, result.stdout
    assert f"{cells} passed" in result.stdout


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (
            "fixed_size/costs.py",
            "1 + k * any_positive(k, rate)",
            "1.001 * (1 + k * any_positive(k, rate))",
        ),
        ("paper/published.csv", "100E_S,,0.01,15.172", "100E_S,,0.01,15.173"),
    ],
    ids=["a formula is nudged by 0.1%", "a printed value is changed"],
)
@pytest.mark.release
def test_a_change_fails_and_refreshing_cannot_hide_it(tmp_path, file, old, new):
    root = copy_project(tmp_path)
    edit(root / "analysis" / file, old, new)
    result = nbval(root, "infinite.ipynb")
    assert result.returncode == 1
    assert "mismatch(es) with the paper" in result.stdout
    assert python("-m", "analysis", "verify", cwd=root).returncode == 1

    before = (root / "book" / "infinite.ipynb").read_bytes()
    refresh = python(
        "-m", "analysis.notebooks.refresh", "book/infinite.ipynb", cwd=root, PYTHONPATH=root
    )
    assert refresh.returncode == 1
    assert "No notebook was changed" in refresh.stderr
    assert (root / "book" / "infinite.ipynb").read_bytes() == before


@pytest.mark.release
def test_one_stale_digit_fails_until_the_outputs_are_refreshed(tmp_path):
    root = copy_project(tmp_path)
    page = "at_a_glance.ipynb"
    edit(root / "book" / page, ">6.2759<", ">6.2758<")
    assert nbval(root, page).returncode == 1
    refresh = python("-m", "analysis.notebooks.refresh", f"book/{page}", cwd=root, PYTHONPATH=root)
    assert refresh.returncode == 0, refresh.stderr
    assert nbval(root, page).returncode == 0
