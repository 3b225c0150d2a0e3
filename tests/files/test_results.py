"""A laboratory's past results: reading the file, and running the chapter on it."""

import csv

import pytest
from openpyxl import Workbook

from analysis import book
from analysis.notebooks import run
from analysis.notebooks.sources import Failure


@pytest.fixture
def log(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "log.csv").write_text(text, encoding=encoding)
        return tmp_path / "log.csv"

    return write


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setattr(run, "side_by_side", lambda *_: pytest.fail("a kernel would start"))


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("Positive", " NEGATIVE "),
        ("pos", "neg"),
        ("Detected", "Not\N{NO-BREAK SPACE}detected"),
        ("DETECTED", "NOT_DETECTED"),
        ("Reactive", "Non-reactive"),
        ("1", "0"),
        ("1.0", "0.0"),
        ("1.00E+00", "0E+00"),
        ("yes", "no"),
        ("TRUE", "FALSE"),
        ("+", "\N{MINUS SIGN}"),
        ("'+", "'-"),
    ],
)
def test_the_usual_words(log, yes, no):
    frame = book.read_results(log(f"Result\n{no}\n{yes}\n{no}\n"))
    assert frame["positive"].to_dict() == {2: False, 3: True, 4: False}


def test_it_says_what_it_did_and_keeps_text_as_text(log, capsys):
    text = "March\nid;positive;Outcome\n007;=1+1;pos\n8;;Invalid\n9;;\n\n010;<b>;neg\n"
    frame = book.read_results(log(text, "utf-16"))
    assert frame.to_dict("list") == {
        "id": ["007", "010"],
        "input_positive": ["=1+1", "<b>"],
        "positive": [True, False],
    }
    said = capsys.readouterr().out
    assert "took result from 'Outcome'" in said
    assert "read 1 positive ('pos') and 1 negative ('neg')" in said
    assert "left out 1 invalid (row 4) and 1 blank (row 5)" in said
    assert "empty or repeat the header: 1" in said


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("result\npos\nND\n2\n", None, r"row 3, column 'result': 'ND' is not .* row 4"),
        ("result\npositive\nnegative\n-\n", None, "row 4.*a dash may mean"),
        ("result,status\npos,neg\n", None, "'result', 'status' could each be"),
        ("result\ninvalid\n", None, "no positive or negative result"),
        ("negative\npositive\nnegative\n", None, "Give the heading .* as result_column"),
        ("Detected\nDetected\nNot detected\n", "Detected", "cannot be told from a result"),
        ("result\npos\n", "PCR", "lacks 'PCR'"),
        pytest.param("result\n" + "0\n" * 100_001, None, "more than 100,000 rows", id="long"),
    ],
)
@pytest.mark.slow
def test_what_is_uncertain_is_refused(log, text, column, cause):
    with pytest.raises(ValueError, match=cause):
        book.read_results(log(text), column)


def test_a_named_column_and_sheet(tmp_path):
    workbook = Workbook()
    for name, result in (("March", 1), ("April", False)):
        sheet = workbook.create_sheet(name)
        sheet.append(["PCR call", "Result"])
        sheet.append([result, "sent"])
    workbook.save(path := tmp_path / "log.xlsx")
    with pytest.raises(ValueError, match="choose one as results_sheet"):
        book.read_results(path, "PCR call")
    assert book.read_results(path, "PCR call", "March")["positive"].tolist() == [True]
    assert book.read_results(path, "pcr call", "April")["positive"].tolist() == [False]


@pytest.mark.usefixtures("no_kernel")
def test_run_refuses_before_a_kernel_starts(log, refused, tmp_path):
    bad, start = log("result\nmaybe\n"), ("run", "real_samples", "--output", tmp_path / "out")
    assert "row 2" in refused(*start, "-p", "results_file", bad)
    assert "gone.csv" in refused(*start, "-p", "results_file", tmp_path / "gone.csv")
    assert "needs results_file" in refused(*start, "-p", "result_column", "PCR")
    assert "-p results_sheet" in refused(*start, "-p", "results_file", bad, "--sheet", "March")
    (cases := tmp_path / "cases.csv").write_text("population\n8\n", encoding="utf-8")
    assert "'maybe'" in refused(*start, "--from", cases, "-p", "results_file", bad)
    assert not (tmp_path / "out").exists()


def test_a_changed_file_has_another_folder(log):
    def folder(text):
        return run.folder_name("real_samples", {"results_file": str(log(text))})

    assert folder("result\n0\n") == folder("result\n0\n") != folder("result\n1\n")


def test_a_file_that_changes_during_a_run_leaves_no_result(log, tmp_path, monkeypatch):
    given = {"results_file": str(log("result\n0\n"))}
    monkeypatch.setattr(run.papermill, "execute_notebook", lambda *_, **__: log("result\n1\n"))
    with pytest.raises(Failure, match="changed during the run"):
        run.run_once("real_samples", given, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_chapter_replays_the_file(log, grouptest, tmp_path):
    heading = '<script>"x"</script>'
    path = log(f"{heading}\npos\n" + "neg\n" * 8)
    given = ["-p", "results_file", path, "-p", "result_column", heading, "-p", "population", 4]
    assert grouptest("run", "real_samples", *given, "--output", tmp_path / "out").status == 0
    with (tmp_path / "out" / "real_samples_own_replay.csv").open(encoding="utf-8-sig") as file:
        rows = {row["Design"]: row for row in csv.DictReader(file)}
    # At 1 in 8, D pools all four: five tests for the first rack, and one for the second.
    assert float(rows["D"]["as recorded"]) == 3
    page = (tmp_path / "out" / "real_samples.html").read_text(encoding="utf-8")
    assert "An incomplete last rack of 1 sample is left out." in page
    assert heading not in page


def test_a_heading_that_looks_like_a_flag_is_quoted_as_typed(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Use --column NAME=HEADING,tube\n1,2\n", encoding="utf-8")
    with pytest.raises(
        ValueError, match=r"'Use --column NAME=HEADING', 'tube'.*as result_column\."
    ):
        book.read_results(path)
