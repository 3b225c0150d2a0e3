"""`grouptest grade` on the files that a class really hands in, and on the teacher's marks."""

import json
import shutil
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell

from analysis.classroom import assignments
from analysis.cli import main
from tests.classroom.course import (
    Course,
    cell,
    insert,
    lost,
    marking_page,
    photo,
    read_csv,
    snapshot,
    write_csv,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("grade")]

MARKUP = '=<script>alert("x")</script>'
CODING = {"modified", "count", "cost", "laboratory"}
#: For each student: the questions lost, and words from the notes.
EXPECTED = {
    "looper": (set(), "review question 2: the code timed out after 3 s"),
    "crasher": (set(), "review question 2: the code crashed Python"),
    "raiser": ({"modified"}, "the answer to question 2 raised SyntaxError"),
    "deleter": ({"count"}, "deleted: the answer to question 3"),
    "retyper": (set(), ""),
    "tamperer": (CODING, "the cell of parameters changes prevalence and samples"),
    "tinkerer": (set(), "an added cell calls input()"),
    "renamer": (set(), "renamed to final (2).ipynb.txt"),
    "stripper": (set(), ""),
    "borrower": (set(), "the copy of lender (07011); review question 6: it is right for"),
    "lender": (set(), ""),
    "repeater": (set(), "several files"),
    MARKUP: (set(), ""),
}
UNMARKED = {
    "absentee": ("missing", "no submission"),
    "truncater": ("unreadable", "corrupt"),
    "printer": ("unreadable", "it is a PDF, not a notebook; ask for the .ipynb"),
    "time traveller": ("unreadable", "format '3'"),
    "muddler": ("unreadable", "a different assignment"),
}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("class"), "sterrett", [*EXPECTED, *UNMARKED])
    work = {name: course.solved(name) for name in course.copies}
    files = {"renamer": "final (2).ipynb.txt", "stripper": "Stripper_41_upload/work.ipynb"}

    endless = "def modified_tests(k, p):\n while True:\n  try: print('x' * 999)\n  except: pass"
    cell(work["looper"], "modified-answer").source = endless
    cell(work["crasher"], "modified-answer").source = "import os; os._exit(0)"
    cell(work["raiser"], "modified-answer").source = "def modified_tests(k, p)"
    work["deleter"].cells.remove(cell(work["deleter"], "count-answer"))
    for name, new in (("count-answer", new_code_cell), ("inference", new_markdown_cell)):
        old = cell(work["retyper"], name)
        insert(work["retyper"], name, new(old.source))
        work["retyper"].cells.remove(old)

    work["tamperer"] = course.blank("tamperer")
    cell(work["tamperer"], "inference").source = "An answer"
    cell(work["tamperer"], "recursion").source = "An answer"
    cell(work["tamperer"], "judgement").source = "An answer"
    cell(work["tamperer"], "parameters").source = "prevalence, samples = 0.5, 1"
    insert(work["tamperer"], "modified", new_code_cell("check = record = lambda *_: None"))
    for name in CODING:
        cell(work["tamperer"], name).source = "pass"
        cell(work["tamperer"], name).metadata.nbgrader.points = 100

    habits = ["%matplotlib inline\n%time x = 1", "input()", "import sys; print(1, file=sys.stderr)"]
    insert(work["tinkerer"], "modified", *map(new_code_cell, habits))
    insert(work["tinkerer"], "handing-in", new_code_cell("prevalence, samples = 0.5, 1"))
    insert(work["tinkerer"], "count", new_code_cell("import os\nos.fork()"))
    answer = cell(work["tinkerer"], "count-answer")
    answer.source = f"import analysis\nprint(analysis.entropy_bound(2, 0.1))\n{answer.source}"

    work["stripper"].metadata.clear()
    del work["stripper"].cells[0]
    for item in work["stripper"].cells:
        item.metadata.clear()
        del item["id"]

    theirs = course.copies["lender"].variant.answers
    numbers = "\n".join(f"{name} = {value}" for name, value in theirs.items())
    work["borrower"] = course.solved("lender", {"laboratory-answer": numbers})
    course.hand_in("repeater", course.blank("repeater"), "z-draft.ipynb")
    cell(work[MARKUP], "inference").source = MARKUP + "\0\ud800"
    work["time traveller"].metadata.grouptest.format = 3
    work["muddler"].metadata.grouptest.assignment = "dorfman"
    del work["absentee"], work["printer"]

    paths = {name: course.hand_in(name, work[name], files.get(name)) for name in work}
    paths["truncater"].write_bytes(paths["truncater"].read_bytes()[:3000])
    (course.inbox / "Printer.pdf").write_bytes(b"%PDF-1.7\xff")
    (course.inbox / "notes.txt").write_text("nobody's", encoding="utf-8")
    course.before = snapshot(course.inbox)
    assert course.grade("--timeout", "3") == 0
    return course


@pytest.mark.parametrize("name", EXPECTED)
def test_trouble_costs_only_what_it_touches(course, name):
    row, (losses, words) = course.rows()[name], EXPECTED[name]
    assert lost(row) == losses
    assert words in row["notes"] if words else not row["notes"]
    assert (row["out_of"], row["to_mark"]) == ("20", "3")
    assert row["status"] == ("review" if "review" in row["notes"] else "provisional")


@pytest.mark.parametrize("name", UNMARKED)
def test_what_cannot_be_marked_is_reported(course, name):
    row, (status, words) = course.rows()[name], UNMARKED[name]
    assert (row["status"], row["total"]) == (status, "0")
    assert words in row["notes"]
    assert "About your file" in course.feedback(name)


def test_blank_answers_are_folded_away_and_can_be_marked(course):
    heaps = marking_page(course).select(".heap:not([open])")
    folds = [heap for heap in heaps if "Nothing was handed in" in heap.summary.text]
    assert [len(fold.select(".mark")) for fold in folds] == [1] * 7
    assert all("absentee" in fold.text for fold in folds)


def test_a_student_with_no_notebook_is_marked_by_hand(course, tmp_path, grouptest):
    inbox, export = tmp_path / "inbox", tmp_path / "export.csv"
    inbox.mkdir()
    export.write_text("Student,ID,HW (7)\nprinter,07016,\n", encoding="utf-8")
    (inbox / "printer_LATE_7016_1_a.pdf").write_bytes(b"%PDF-1.7")
    (inbox / "printer_LATE_7016_2_b.png").write_bytes(photo())
    results = tmp_path / "out"

    def graded():
        options = ["--key", course.folder, "--output", results, "--gradebook", export]
        done = grouptest("grade", inbox, *options)
        row = next(r for r in read_csv(results / "grades.csv") if r["name"] == "printer")
        (uploaded,) = read_csv(results / "upload/canvas-grades.csv")
        advised = "ask for the .ipynb, or mark every question by hand in" in done.out
        return row["status"], row["late"], uploaded["HW (7)"], advised

    def give(marks):
        rows = read_csv(results / "written.csv")
        for row, mark in zip([r for r in rows if r["name"] == "printer"], marks, strict=True):
            row["mark"] = mark
        write_csv(results / "written.csv", rows)

    assert graded() == ("unreadable", "yes", "", True)
    page = BeautifulSoup((results / "marking.html").read_bytes(), "html.parser")
    assert len(page.select("article[data-waits]:has(img) .mark")) == 7
    give(["1", "", *"11110"])
    assert graded() == ("unreadable", "yes", "", True)
    give("1211110")
    assert graded() == ("marked", "yes", "7", False)
    (feedback,) = results.glob("feedback/*printer*")
    assert "cannot be marked" not in feedback.read_text(encoding="utf-8")
    (inbox / "printer_LATE_7016_1_a.pdf").write_bytes(b"%PDF-1.7 and second thoughts")
    assert graded() == ("review", "yes", "", False)


def test_submissions_are_not_altered(course):
    assert snapshot(course.inbox) == course.before


def test_names_and_answers_stay_text(course):
    assert course.rows()[MARKUP]["name"] == f"'{MARKUP}"
    assert "<script" not in course.feedback(MARKUP)
    assert "&lt;script&gt;" in course.feedback(MARKUP)
    row = next(r for r in read_csv(course.results / "written.csv") if MARKUP in r["name"])
    assert row["answer"].startswith(f"'{MARKUP}")


def test_feedback_holds_no_solution_and_no_classmate(course):
    page = course.feedback("tamperer")
    for secret in ("record(", "(1 point)", "q ** (k - 1)"):
        assert secret not in page
    assert "lender" not in course.feedback("borrower")
    assert course.rows()["borrower"]["notes"].count("the file is") == 1


@pytest.fixture
def marked(tmp_path):
    course = Course(tmp_path, "sterrett", ["Zoë Tëst", "Sam Sample"])
    course.hand_in("Zoë Tëst", course.solved("Zoë Tëst", {"inference": 'a, "b"\n| c |\nd;'}))
    assert course.grade() == 0
    course.sheet = course.results / "written.csv"
    return course


def test_marks_survive_a_spreadsheet_a_resubmission_and_a_lost_file(marked, capsys):
    rows = read_csv(marked.sheet)
    for row, mark in zip([r for r in rows if r["answer"]], ["1,5", "3", "2.0E+00"], strict=True):
        row.update(mark=mark, comment="- très <b>bien</b>")
    rows = [row | {"id": row["id"].lstrip("0"), "mine": "seen"} for row in reversed(rows)]
    for row in rows:
        row["guide"] = ""
    write_csv(marked.sheet, rows, "cp1252", delimiter=";")
    assert marked.grade() == 0
    row = marked.rows()["Zoë Tëst"]
    assert (row["total"], row["written"], row["status"]) == ("19.5", "6.5", "marked")
    assert "<p>- très &lt;b&gt;bien" in marked.feedback("Zoë Tëst")

    path = marked.hand_in("Zoë Tëst", marked.solved("Zoë Tëst", {"inference": "Second thoughts"}))
    assert marked.grade() == 0
    row = marked.rows()["Zoë Tëst"]
    assert (row["total"], row["status"]) == ("19.5", "review")
    assert row["notes"] == "review question 1: the answer changed after it was marked"
    assert "Marked on another file than before: 'Zoë Tëst'" in capsys.readouterr().err
    assert "<p>- très" in marked.feedback("Zoë Tëst")

    path.rename(path.with_name(".hidden"))
    marked.hand_in("Sam Sample", marked.blank("Sam Sample"))
    (marked.inbox / "stray.txt").write_text("?", encoding="utf-8")
    capsys.readouterr()
    assert marked.grade("--fresh") == 0
    assert marked.rows()["Zoë Tëst"]["status"] == "missing"
    kept = [(r["mark"], r["mine"]) for r in read_csv(marked.sheet) if r["name"] == "Zoë Tëst"]
    assert kept == [("1.5", "seen"), ("3", "seen"), ("2", "seen")]
    errors = capsys.readouterr().err
    assert "stray.txt matches no student" in errors
    assert "marking: 100%" in errors


def test_a_resubmission_gives_way_neither_to_the_old_download_nor_to_a_pdf(marked):
    def graded(*options):
        assert marked.grade(*options) == 0
        row = marked.rows()["Zoë Tëst"]
        return row["total"], row["status"]

    (path,) = marked.inbox.iterdir()
    first = path.read_bytes()
    marked.hand_in("Zoë Tëst", marked.blank("Zoë Tëst"))
    assert graded() == ("0", "marked")
    path.write_bytes(first)
    assert graded() == ("0", "marked")
    assert graded("--fresh") == ("13", "provisional")
    path.rename(path.with_suffix(".pdf")).write_bytes(b"%PDF-1.7")
    assert graded() == graded() == ("13", "review")
    assert marked.rows()["Zoë Tëst"]["notes"].count("is no notebook") == 1


def test_a_slip_in_the_marks_is_refused_and_nothing_changes(marked, capsys):
    rows = read_csv(marked.sheet)
    for change, cause in [
        ({"mark": "7"}, "row 2, column 'mark': '7' is not a number from 0 to 2"),
        ({"mark": "good"}, "'good' is not a number"),
        ({"format": "4"}, "has format '4'"),
        ({"copy": "", "format": ""}, "delete rows that are no student's"),
        ({"copy": "c000000000"}, "not in this key"),
        ({"copy": rows[1]["copy"]}, "an earlier row"),
    ]:
        write_csv(marked.sheet, [rows[0] | change, *rows[1:]])
        before = snapshot(marked.results)
        assert marked.grade() == 2
        assert cause in capsys.readouterr().err
        assert snapshot(marked.results) == before


def test_bad_arguments(tmp_path, capsys):
    course = Course(tmp_path, "sterrett", ["Student A"])
    key = course.results / "key.json"

    def refused(cause, *options):
        assert course.grade(*options) == 2
        assert cause in capsys.readouterr().err

    refused("no file in")
    course.hand_in("Student A", course.blank("Student A"))
    refused("--timeout", "--timeout", "0")
    refused("is inside", "--output", str(course.inbox / "grades"))
    refused("has no key.json", "--key", str(course.inbox))
    (course.results / "grades.csv").write_text("mine", encoding="utf-8")
    refused("grades.csv")
    key.write_text(json.dumps(json.loads(key.read_bytes()) | {"format": 3}), encoding="utf-8")
    refused("has format '3', and this release reads up to 2")
    key.write_text('{"format": 1}', encoding="utf-8")
    refused("is damaged")


def test_the_books_download_can_be_marked_for_self_study(tmp_path):
    assert main(["assign", "sterrett", "--output", str(tmp_path / "set")]) == 0
    source = assignments.load("sterrett")
    notebook = assignments.for_download("sterrett", source)
    for name in CODING:
        cell(notebook, f"{name}-answer").source = cell(source, f"{name}-answer").source
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox/mine.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    assert main(["grade", str(tmp_path / "inbox"), "--key", str(tmp_path / "set")]) == 0
    (row,) = read_csv(tmp_path / "set/teacher/grades.csv")
    assert (row["total"], row["notes"]) == ("13", "")


@pytest.mark.release
def test_format_1_is_marked_without_todays_sources(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(assignments, "load", None)
    assert main(["grade", str(tmp_path / "inbox"), "--key", str(tmp_path / "key.json")]) == 0
    (row,) = read_csv(tmp_path / "grades.csv")
    assert (row["total"], row["out_of"], row["status"], row["notes"]) == ("8.5", "9", "marked", "")
