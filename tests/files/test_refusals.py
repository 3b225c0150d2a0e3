"""What a reader sees in Jupyter when a parameter or a file is refused."""

import ast
import re
import sys

import pandas as pd
import pytest

from analysis import book
from analysis.files import values


def advice(kind, action, *args, **options):
    """Return what IPython shows for the error, in place of a traceback."""
    with pytest.raises(kind) as raised:
        action(*args, **options)
    return "\n".join(raised.value._render_traceback_())


@pytest.mark.parametrize(
    ("name", "given", "suggested"),
    [
        ("prevalence", 5, ['"5%"']),
        ("prevalence", "low", ["0.025", '"2.5%"', '"1 in 40"']),
        ("prevalence", (0, 3), ["0.025"]),
        ("population", (1, 500), ["1500"]),
        ("population", 0.5, ["1000000"]),
        ("sensitivity", {1: 95}, ['"95%"']),
        ("sensitivity", "95%; 5: 90%", ["'1: 95%; 5: 90%; 10: 82%'"]),
        ("confirm", "maybe", ["True", "False"]),
    ],
)
def test_what_is_suggested_can_be_typed_as_python(name, given, suggested):
    said = advice(ValueError, book.checked, "your_case", **{name: given})
    assert said == advice(ValueError, book.Report, **{name: given})
    assert said.startswith(f"{name}: ")
    for text in suggested:
        assert text in said
        book.checked("your_case", **{name: ast.literal_eval(text)})
    assert not re.search(r"%|\d,\d", re.sub(r"\".*?\"|'.*?'", "", said))


def test_outside_a_notebook_a_suggestion_has_no_quotation_marks():
    advice(ValueError, book.checked, "ungar", prevalence=5)
    with pytest.raises(ValueError, match=r"did you mean 5%\?"):
        values.share(5)


def test_a_missing_file_and_a_missing_heading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "no table yet" in advice(FileNotFoundError, book.read_results, "log.csv")
    for rows in ("negative\npositive\n", "id,\n1,negative\n2,positive\n"):
        (tmp_path / "log 1.csv").write_text(rows, encoding="utf-8")
        assert "type the word result" in advice(ValueError, book.read_results, "log 1.csv")
    said = advice(FileNotFoundError, book.read_results, "log.csv")
    assert re.fullmatch(r"There is no file 'log.csv'.*Open a file.*has 'log 1.csv'\.", said)
    assert advice(OSError, book.read_results, tmp_path).startswith(f"{tmp_path}: ")


def test_a_sound_workbook_is_not_blamed_for_a_missing_library(tmp_path, monkeypatch):
    pd.DataFrame({"result": ["positive"]}).to_excel(tmp_path / "log.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "needs openpyxl" in advice(ValueError, book.read_results, tmp_path / "log.xlsx")
