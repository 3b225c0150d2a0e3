"""Every notebook of an earlier release still runs, and shows the numbers that it showed then."""

import importlib
import pickle
import re

import numpy as np
import pytest

import analysis
from analysis import _released
from analysis.notebooks.sources import ROOT
from analysis.planning import options
from tests.cells import released_notebooks, run_cells

NOTEBOOKS = released_notebooks("1.0")
#: A saved notebook that asks for every design now gets these too.
NEW_FAMILIES = ("hierarchy", "R1 in parts", "minimax nested")


def nearly(row):
    return [pytest.approx(cell, rel=1e-10) if isinstance(cell, float) else cell for cell in row]


def test_all_of_them_are_here():
    assert (len(NOTEBOOKS), len(released_notebooks("1.1"))) == (25, 30)


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.parametrize(
    ("release", "name"), [(r, name) for r in ("1.0", "1.1") for name in released_notebooks(r)]
)
def test_a_saved_notebook(release, name, monkeypatch):
    if (release, name) == ("1.0", "lab_designs"):
        old = {key: family for key, family in options.FAMILIES.items() if key not in NEW_FAMILIES}
        monkeypatch.setattr(options, "FAMILIES", old)
    saved = released_notebooks(release)[name]
    shown = run_cells(saved.cells)
    assert shown.sentences == saved.sentences
    if name == "your_case":
        # The card of the recommended design now comes first, with its tables.
        for run in (shown, saved):
            run.tables.sort(key=lambda table: table["name"])
    assert [table["name"] for table in shown.tables] == [table["name"] for table in saved.tables]
    for now, then in zip(shown.tables, saved.tables, strict=True):
        assert now["columns"] == then["columns"]
        assert now["rows"] == [nearly(row) for row in then["rows"]]


@pytest.mark.slow
@pytest.mark.release
def test_new_families_only_add_a_row_or_save_tests():
    saved = NOTEBOOKS["lab_designs"]
    shown = run_cells(saved.cells)
    assert shown.sentences == saved.sentences
    (designs, deadlines), (designs_then, deadlines_then) = (
        [table["rows"] for table in run.tables] for run in (shown, saved)
    )
    kept = [row for row in designs if row[0] not in NEW_FAMILIES]
    assert kept == [nearly(row) for row in designs_then]
    assert len(designs) == len(kept) + 1
    for now, then in zip(deadlines, deadlines_then, strict=True):
        if now[1] in NEW_FAMILIES:
            assert (now[0], now[-1] < then[-1]) == (then[0], True)
        else:
            assert now == nearly(then)


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.parametrize("population", [1, 100])
@pytest.mark.parametrize("name", ["infinite", "finite", "nested", "robustness", "policy"])
def test_a_saved_notebook_with_other_parameters(name, population):
    given = {"population": population, "table_population": 13, "prevalence": "2%"}
    given |= {"prevalences": np.linspace(0.01, 0.05, 5), "upper_bounds": [0.07]}
    shown = run_cells(NOTEBOOKS[name].cells, given, NOTEBOOKS[name].parameters)
    assert shown.variables["prevalences" if name != "policy" else "prevalence"] == pytest.approx(
        [0.01, 0.02, 0.03, 0.04, 0.05] if name != "policy" else 0.02
    )
    assert shown.tables


@pytest.mark.parametrize("path", _released.PATHS)
def test_every_path_imports(path):
    assert importlib.import_module(f"analysis.{path}").__name__ == f"analysis.{path}"


def test_a_path_holds_the_same_objects_and_is_an_attribute():
    assert analysis.groups.Partition is analysis.Partition
    design = analysis.Partition("S", {3: 2})
    stored = pickle.dumps(design, 0).replace(b"analysis.fixed_size.designs", b"analysis.groups")
    assert pickle.loads(stored) == design


@pytest.mark.slow
def test_the_project_uses_none_of_them():
    whole = "|".join(re.escape(path) for path in _released.PATHS)
    parts = [f"analysis.{path}".rpartition(".") for path in _released.PATHS]
    by_name = "|".join(rf"from {package} import [^\n]*\b{name}\b" for package, _, name in parts)
    old = re.compile(rf"(from|import) analysis\.({whole})\b|{by_name}")
    paths = [*(ROOT / "analysis").rglob("*.py"), *(ROOT / "book").rglob("*.ipynb")]
    assert len(paths) > 100
    assert [path.name for path in paths if old.search(path.read_text(encoding="utf-8"))] == []
