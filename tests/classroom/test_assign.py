"""`grouptest assign` and its roster."""

import json
import sys

import nbformat
import openpyxl
import pytest

from analysis.classroom import assignments
from analysis.classroom.course_systems.roster import MAX_STUDENTS, read_roster
from analysis.classroom.source_cells import questions
from analysis.cli import main
from tests.classroom.course import cell, read_csv, snapshot

CLASS = "Name,ID\nZoë Tëst,007\nSam Sample,12\nSam Sample,13\n"


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assign(tmp_path, roster, *options):
    (tmp_path / "class.csv").write_text(roster, encoding="utf-8")
    return main(["assign", "dorfman", "--roster", "class.csv", "--seed", "s", *options])


def notebooks(folder):
    return {path.name: path.read_bytes() for path in (folder / "students").iterdir()}


def test_each_student_gets_the_numbers_in_the_key(tmp_path):
    assert assign(tmp_path, CLASS) == 0
    rows = read_csv(tmp_path / "dorfman/teacher/answers.csv")
    assert [row["id"] for row in rows] == ["007", "12", "13"]
    assert len({row["prevalence"] for row in rows}) == 3
    for row in rows:
        notebook = nbformat.read(tmp_path / "dorfman/students" / row["notebook"], 4)
        nbformat.validate(notebook)
        assert f"prevalence = {row['prevalence']}\n" in cell(notebook, "parameters").source
        assert cell(notebook, "parameters").metadata.tags == ["injected-parameters"]
        assert f"{row['name']} ({row['id']})" in notebook.cells[0].source
        assert "record(" not in json.dumps(notebook)


@pytest.mark.slow
def test_variants_depend_on_the_seed_and_on_no_other_student(tmp_path):
    assign(tmp_path, CLASS, "--output", "a")
    assign(
        tmp_path,
        "ID;Name\n99;Late Comer\n13;Sam Sample\n007;Zoë Tëst\n12;Sam Sample",
        "--output",
        "b",
    )
    assign(tmp_path, CLASS, "--output", "c", "--seed", "other")
    assert notebooks(tmp_path / "a").items() < notebooks(tmp_path / "b").items()
    a, c = (read_csv(tmp_path / name / "teacher/answers.csv") for name in "ac")
    assert all(x["prevalence"] != y["prevalence"] for x, y in zip(a, c, strict=True))


def test_a_late_student_changes_no_other_file_and_gets_the_same_source(tmp_path, monkeypatch):
    assign(tmp_path, CLASS)
    students = tmp_path / "dorfman/students"
    next(students.iterdir()).write_text("someone's work", encoding="utf-8")
    before = snapshot(students)
    monkeypatch.setattr(assignments, "load", None)
    # A spreadsheet has dropped the zeros of 007, and one student has left.
    assert assign(tmp_path, "Name,ID\nLate Comer,99\nZoë Tëst,7\nSam Sample,12\n") == 0
    after = snapshot(students)
    assert before.items() < after.items()
    assert len(after) == len(read_csv(tmp_path / "dorfman/teacher/answers.csv")) == 4


def test_self_study_is_the_books_copy(tmp_path):
    assert main(["assign", "4"]) == 0
    (name,) = notebooks(tmp_path / "nested")
    text = cell(nbformat.read(tmp_path / "nested/students" / name, 4), "parameters").source
    assert text.endswith(cell(assignments.load("nested"), "parameters").source)


@pytest.mark.parametrize(
    ("roster", "labels"),
    [
        (
            "Student,ID,SIS User ID,Section\n    Points Possible,,,\n"
            '"Tëst, Zoë",51,A1,x\n"Student, Test",52,,x\n',
            ["Tëst, Zoë (51)"],
        ),
        (
            "First name,Last name,ID number,Email address\nZoë,Tëst,,z@example.org\nSam,Sample,8,",
            ["Zoë Tëst (z@example.org)", "Sam Sample (8)"],
        ),
        ("Last Name\tFirst Name\tUsername\nTëst\tZoë\tzt1\nTëst\tZoë\tzt1\n", ["Zoë Tëst (zt1)"]),
        ("OrgDefinedId,Last Name,First Name\n#0042,Tëst,Zoë\n", ["Zoë Tëst (0042)"]),
        ("Name;Vorname;Matrikelnummer\nTëst;Zoë;5\n", ["Zoë Tëst (5)"]),
        ("Name\nSam Sample\n測試\nSam Sample\n---\n", ["Sam Sample", "測試", "Sam Sample (2)"]),
    ],
)
def test_exports_of_course_systems(tmp_path, roster, labels):
    (tmp_path / "class.csv").write_text(roster, encoding="utf-16")
    students = read_roster(tmp_path / "class.csv").students.values()
    assert [student.label for student in students] == labels


@pytest.mark.slow
def test_a_workbook_gives_the_same_notebooks(tmp_path):
    book = openpyxl.Workbook()
    for line in ["A title", *CLASS.splitlines()]:
        book.active.append(line.split(","))
    book.save(tmp_path / "class.xlsx")
    assign(tmp_path, CLASS)
    assert main(["assign", "1", "--roster", "class.xlsx", "--seed", "s", "--output", "x"]) == 0
    assert notebooks(tmp_path / "x") == notebooks(tmp_path / "dorfman")


def test_names_stay_text(tmp_path):
    assert assign(tmp_path, 'Name\n../../up\n=1+1\n"""; import os #"\n測試\n試驗\n') == 0
    assert len(notebooks(tmp_path / "dorfman")) == 5
    assert read_csv(tmp_path / "dorfman/teacher/answers.csv")[1]["name"] == "'=1+1"
    for data in notebooks(tmp_path / "dorfman").values():
        first, *rest = json.loads(data)["cells"]
        assert first["cell_type"] == "raw"
        assert "import os" not in json.dumps(rest)


@pytest.mark.parametrize(
    ("roster", "options", "cause"),
    [
        ("Name,ID\nA,1\nB,1\n", [], "row 3: 'B (1)' has the same id as 'A (1)' in row 2"),
        ("Name,ID\nA,1.23E+11\n", [], "a spreadsheet rounded this id"),
        ("Colour\nred\n", [], "is a header with"),
        ("ID\n" + "\n".join(map(str, range(MAX_STUDENTS + 1))), [], "from 1 to 2,000"),
        (CLASS, ["--seed", " "], "give --seed"),
        (CLASS, ["--output", "class.csv"], "is a file"),
    ],
    ids=range(6),
)
def test_bad_input_is_refused_and_writes_nothing(tmp_path, capsys, roster, options, cause):
    assert assign(tmp_path, roster, *options) == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["class.csv"]


def test_another_hand_out_is_not_overwritten(tmp_path, capsys):
    assign(tmp_path, CLASS)
    before = snapshot(tmp_path / "dorfman")
    assert assign(tmp_path, CLASS, "--seed", "other") == 2
    assert main(["assign", "sterrett", "--output", "dorfman"]) == 2
    assert main(["assign", "dorfman"]) == 2
    assert capsys.readouterr().err.count("choose another folder") == 3
    assert snapshot(tmp_path / "dorfman") == before


def test_a_users_file_is_not_overwritten(tmp_path):
    mine = tmp_path / "dorfman/students/dorfman.ipynb"
    mine.parent.mkdir(parents=True)
    mine.write_text("my work", encoding="utf-8")
    assert main(["assign", "dorfman"]) == 2
    assert [data for data, _ in snapshot(tmp_path).values()] == [b"my work"]


def test_a_misspelt_assignment(capsys):
    assert main(["assign", "steret"]) == 2
    assert "did you mean 'sterrett'" in capsys.readouterr().err


def test_assign_needs_no_nbgrader_and_locks_all_but_the_answers(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    assert main(["assign", "1"]) == 0
    cells = nbformat.read(tmp_path / "dorfman/students/dorfman.ipynb", 4).cells
    answers = {question.answer_cell for question in questions(assignments.load("dorfman"))}
    assert {item.id for item in cells if item.metadata.editable} == answers
    assert not any(item.metadata.deletable for item in cells)
