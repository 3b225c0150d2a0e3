import json
import re

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis import book
from analysis.display import records
from analysis.display.exhibit import Exhibit
from analysis.notebooks.kernels import own_kernel
from analysis.notebooks.sources import BOOK
from tests.cells import released_notebooks
from tests.conftest import VERSIONS


def notebook_of(*tables, **cell):
    outputs = [{"output_type": "display_data", "metadata": {"tables": [t]}} for t in tables]
    return {"cells": [{"outputs": outputs, **cell}], "metadata": {}}


@pytest.fixture
def read(tmp_path):
    def read(notebook):
        path = tmp_path / "out.ipynb"
        path.write_text(json.dumps(notebook, allow_nan=False), encoding="utf-8")
        return book.tables(str(path))

    return read


@pytest.mark.parametrize(
    "frame",
    [
        analysis.table_2([0.01, 0.3], 7),
        analysis.table_3(0.05, population=7),
        pd.DataFrame(
            {"a": [1 / 3, np.nan], "b": [True, False], "c": [np.inf, -np.inf], 4: ["D'", "007"]},
            pd.MultiIndex.from_tuples([("D'", 1), ("S", 2)], names=["procedure", None]),
        ),
    ],
)
def test_a_frame_comes_back_as_it_was(read, frame):
    back = read(notebook_of(Exhibit(frame, "t").stored()))["t"]
    pd.testing.assert_frame_equal(back, frame, check_exact=True)


def test_a_frame_keeps_its_digits_when_it_is_cut_or_joined(read):
    columns = pd.MultiIndex.from_product([["S"], ["tests", "size"]])
    frame = pd.DataFrame([[1.26, 7], [2.0, None]], columns=columns, dtype=object)
    back = read(notebook_of(Exhibit(frame, "t", formats=".1f").stored()))["t"]
    assert list(back.dtypes) == [float, float]
    assert "1.3 & 7 " in book.latex(pd.concat([back, back]))
    assert "\n1.3 " in book.latex(back["S"][["tests"]])
    assert json.loads(json.dumps(back.attrs))["formats"]


def test_the_books_own_notebooks():
    back = book.tables(BOOK / "robustness.ipynb")["table_3"]
    pd.testing.assert_frame_equal(back, analysis.table_3(), rtol=1e-11, atol=0)
    assert book.latex(back) == book.latex(analysis.table_3())
    assert back.attrs["versions"] == {}


@pytest.mark.parametrize("release", ["1.0", "1.1"])
def test_a_notebook_of_an_earlier_release(read, release):
    tables = read(notebook_of(*released_notebooks(release)["infinite"].tables))
    assert tables["table_1"].set_index("p").loc[0.01, "S: k*"] == 15
    assert "\n0.010 & 11 & 19.557 " in book.latex(tables["table_1"])


def test_a_stored_notebook_is_the_same_on_every_machine():
    def stored(value, version):
        notebook = notebook_of(Exhibit(pd.DataFrame({"x": [value]})).stored())
        notebook["cells"][0]["outputs"][0]["metadata"]["versions"] = {"python": version}
        records.forget_machine(notebook)
        return notebook

    assert stored(0.1 + 0.2, "3.11") == stored(0.3, "3.12") != stored(0.30000000001, "3.12")


TABLE = Exhibit(pd.DataFrame({"x": [1]}), "t").stored()
ERROR = {"output_type": "error", "ename": "ValueError", "evalue": "no"}


@pytest.mark.parametrize(
    ("notebook", "message"),
    [
        ([], "not a whole Jupyter notebook"),
        (notebook_of(), "has no outputs"),
        (notebook_of(TABLE, TABLE), "two tables named 't'"),
        (notebook_of(TABLE | {"version": 3}), "later release"),
        (notebook_of(TABLE, metadata={"papermill": {"status": "running"}}), "did not finish"),
        ({"cells": [{"outputs": [ERROR]}]}, "stopped at ValueError: no"),
    ],
)
def test_what_is_refused(read, notebook, message):
    with pytest.raises(ValueError, match=message):
        read(notebook)


def test_a_folder_or_a_page_is_refused(tmp_path):
    (tmp_path / "finite.html").write_text("<html>", encoding="utf-8")
    for path in (tmp_path, tmp_path / "finite.html"):
        with pytest.raises(ValueError, match=r"give the executed \.ipynb file"):
            book.tables(path)


@pytest.mark.slow
@pytest.mark.release
def test_the_sweep_on_the_page_about_running_the_book(tmp_path, grouptest, monkeypatch):
    page = (BOOK / "running.md").read_text(encoding="utf-8")
    section = page.partition("## Gather a sweep")[2].partition("## What is checked")[0]
    code = "\n".join(re.findall(r"```python\n(.*?)```", section, re.S))
    monkeypatch.chdir(tmp_path)
    assert grouptest("notebooks").status == 0
    variables = {}
    with own_kernel():
        exec(code, variables)
    sweep = variables["sweep"]
    expected = analysis.table_2([0.01, 0.02, 0.05], 96)[["D", "D'", "S"]]
    pd.testing.assert_frame_equal(sweep, expected, rtol=1e-14, atol=0)
    assert sweep.attrs["versions"] == VERSIONS
    assert r"3$\times$10, 6$\times$11 & 21.085" in (tmp_path / "sweep.tex").read_text("utf-8")
    assert b"/FontFile2" in (tmp_path / "sweep.pdf").read_bytes()
