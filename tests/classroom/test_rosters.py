"""Rosters as course systems export them, and the class notebook that they lead to."""

import json
import re

import pytest

from analysis.classroom import assignments
from analysis.classroom.assign import handouts
from analysis.classroom.course_systems.roster import read_roster
from analysis.classroom.student_numbers import NoNumbers
from analysis.files.sheets import Reading
from tests.classroom.course import ROSTERS, Course, cell, typed_in, write_csv
from tests.conftest import ROOT, python

#: Each student's name, and then all their identifiers.
READ = {
    "blackboard.xls": ["Alpha Beta: 900001, abeta"],
    "canvas.csv": [
        "Beta, Alpha: 50101, abeta, u900001",
        "de Delta, Gamma Iota: 50102, gdelta, u900002",
    ],
    "canvas_split_names.csv": ["Alpha Beta: 50101, abeta, u900001"],
    "d2l.csv": ["Alpha Beta: 900001, abeta, aq@example.edu"],
    "google_classroom.csv": ["Alpha Beta: aq@example.edu"],
    "gradescope.csv": ["Alpha Beta: 900001, aq@example.edu"],
    "moodle_grades_en.csv": ["Alpha Beta: aq@example.edu", "Gamma Delta: 900002, br@example.edu"],
    "moodle_grades_fr.csv": [
        "Alpha Beta: 900001, cp@example.edu",
        "Alpha Delta: 900002, cr@example.edu",
    ],
    "moodle_grades_pt.csv": ["Alpha Beta: 900001, ap@example.edu"],
    "moodle_worksheet_de.csv": [
        "Ïota Käppa: jm@example.edu, participant 7001",
        "Alpha Beta: aq@example.edu, participant 7002",
    ],
    "moodle_worksheet_en.csv": [
        "Alpha Beta: aq@example.edu, participant 7001",
        "Gamma Delta: br@example.edu, participant 7002",
    ],
    "moodle_worksheet_en_idnumber.csv": ["Alpha Beta: 900001, aq@example.edu, participant 7001"],
}


def read(path, **columns):
    students = read_roster(path, Reading(columns=columns)).students.values()
    return [f"{s.name}: {', '.join(sorted(s.identifiers))}" for s in students]


@pytest.mark.parametrize("name", READ)
def test_every_student_and_identifier_is_read(name):
    assert read(ROSTERS / name) == READ[name]


@pytest.mark.parametrize(
    "header",
    [
        "Nombre,Apellido(s),Número de ID,Dirección de correo",
        "Nome,Cognome,Codice identificativo,Indirizzo email",
        "Voornaam,Achternaam,ID-nummer,E-mailadres",
        "Vorname,Nachname,Matrikelnummer,E-Mail-Adresse",
    ],
)
def test_other_languages(tmp_path, header):
    (tmp_path / "a.csv").write_text(f"{header}\nAlpha,Beta,1,a@example.edu\n", encoding="utf-8")
    assert read(tmp_path / "a.csv") == ["Alpha Beta: 1, a@example.edu"]


def test_columns_can_be_named_and_are_reported(tmp_path):
    (tmp_path / "a.csv").write_text("Όνομα,Επώνυμο,ΑΜ\nAlpha,Beta,1\n", encoding="utf-8")
    assert read(tmp_path / "a.csv", first_name="Όνομα", last_name="Επώνυμο", student_id="ΑΜ") == [
        "Alpha Beta: 1"
    ]
    notices = read_roster(ROSTERS / "canvas.csv").notices
    assert "student id from 'ID', another id from 'SIS User ID'" in notices[0]
    assert sum("not a student" in notice for notice in notices) == 3


@pytest.mark.parametrize("name", ["moodle_worksheet_en.csv", "moodle_worksheet_en_idnumber.csv"])
def test_moodles_identifier_is_called_what_it_is(name):
    (notice,) = read_roster(ROSTERS / name).notices
    assert "Moodle's participant number from 'Identifier'" in notice
    assert "another id" not in notice


@pytest.mark.parametrize(
    ("name", "skipped"),
    [("google_classroom.csv", ["Date", "Points"]), ("gradescope.csv", ["Omega Sigma"])],
)
def test_a_row_that_is_no_students_is_named(name, skipped):
    notices = " ".join(read_roster(ROSTERS / name).notices)
    assert re.findall(r"\(([\w ]+)\): skipped, because it is not a student", notices) == skipped


def test_only_a_course_systems_test_student_is_skipped(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Name,ID\nTest Student,1\n", encoding="utf-8")
    assert read(path) == ["Test Student: 1"]
    rows = f'"Beta, Alpha",1,,abeta,S\n"prueba, Estudiante de",2,,{"ab" * 20},S\n'
    path.write_text(f"Student,ID,SIS User ID,SIS Login ID,Section\n{rows}", encoding="utf-8")
    assert read(path) == ["Beta, Alpha: 1, abeta"]
    rows = ',Points Possible\nabeta,"Beta, Alpha"\nabc,"Student, Test"\n'
    path.write_text(f"SIS Login ID,Student\n{rows}", encoding="utf-8")
    assert read(path) == ["Beta, Alpha: abeta"]


def numbers(notebook):
    names = {}
    exec(cell(notebook, "student-id").source + "\n" + cell(notebook, "parameters").source, names)
    return {name: names[name] for name in ("prevalence", "samples")}


def test_the_class_notebook_gives_each_their_own_numbers_and_holds_no_secret(tmp_path):
    course = Course(tmp_path, "dorfman", seed="my secret", roster=ROSTERS / "canvas.csv")
    alpha, gamma = (copy.variant for copy in course.key.copies)
    for typed, variant in (("50101", alpha), (" ABeta", alpha), ("U900002", gamma)):
        assert numbers(course.shared(typed)) == variant.parameters
    for typed, advice in (("", "Type your id"), ("50199", "not on the class list")):
        with pytest.raises(NoNumbers, match=advice):
            numbers(course.shared(typed))
    text = json.dumps(course.shared(""))
    answer = str(alpha.answers["my_tests"])[:6]
    for secret in ("my secret", "abeta", "Alpha", "50101", answer, "record(", "def draw", "BEGIN"):
        assert secret not in text


def test_a_late_student_is_added_to_the_class_notebook(tmp_path, grouptest):
    course, roster = Course(tmp_path, "dorfman", ["Alpha"]), tmp_path / "longer.csv"
    write_csv(roster, [{"Name": "Beta", "ID": "7002"}, {"Name": "Alpha", "ID": "7001"}])
    done = grouptest("assign", "1", "--roster", roster, "--seed", "1", "--output", course.folder)
    assert "post it again" in done.err
    assert numbers(course.shared("7001")) == course.key.copies[0].variant.parameters
    assert numbers(course.shared("7002")) != numbers(course.shared("7001"))


def test_the_public_notebook_takes_any_id_or_none():
    text = assignments.as_text(handouts.public_notebook("dorfman"))
    drawn = [numbers(typed_in(assignments.parsed(text), typed)) for typed in ("", "a", "A", "b")]
    assert drawn[0] == {"prevalence": 0.017, "samples": 5000}
    assert drawn[0] != drawn[1] == drawn[2] != drawn[3]


@pytest.mark.slow
def test_the_students_side_imports_nothing_heavy():
    loaded = python("-c", "import sys, analysis.classroom; print(*sys.modules)", cwd=ROOT).stdout
    assert "analysis.classroom.student_numbers" in loaded
    assert not {"nbformat", "nbgrader", "subprocess", "pandas", "PIL"} & set(loaded.split())
