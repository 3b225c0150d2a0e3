"""Whose each file is, which of several is marked, and what archives may hold. No code is run."""

import json
from datetime import datetime

import pytest

from analysis.classroom import assignments
from analysis.classroom.collect import archives
from analysis.classroom.collect.submissions import read_submission
from analysis.classroom.course_systems.systems import date_in
from analysis.classroom.grades import _collect
from tests.classroom.course import ROSTERS, Course, cell, doubts, notes, photo, zipped

pytestmark = pytest.mark.xdist_group("owners")

ROSTER = """\
First name,Last name,ID,Username,Email
Alpha,Beta,50101,abeta,beta@example.edu
Gamma,Delta,50102,g_delta,
Beta,Zeta,2025,bzeta,
Gamma Alpha,Beta,50104,gab,
Eta,Theta,50105,eta1,
Eta,Theta,50106,eta2,
"""
BRIGHTSPACE = "31001-4400 - Alpha Beta - {}/work.ipynb"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("owners")
    (folder / "roster.csv").write_text(ROSTER, encoding="utf-8")
    course = Course(folder, "dorfman", roster=folder / "roster.csv")
    course.alpha, course.stem = course.solved("Alpha Beta"), course.key.copies[0].stem
    return course


@pytest.fixture
def collect(course, tmp_path):
    def run(files, due=None):
        (tmp_path / "all.zip").write_bytes(zipped(files))
        works, notices = _collect(tmp_path / "all.zip", course.key, due)
        return {w.copy.student.other_ids[0]: w for w in works if w.submission}, notices

    return run


@pytest.mark.parametrize(
    ("path", "owner"),
    [
        ("betaalpha_LATE_50101_88001_{}-1.ipynb", "abeta"),
        ("betaalpha_50102_88001_{}.ipynb", "abeta"),
        ("betaalpha_50102_{}-1.ipynb", "abeta"),
        ("Alpha Beta_50102_assignsubmission_file/{}.ipynb", "abeta"),
        ("Beta, Alpha_7001_assignsubmission_file_x.ipynb", "abeta"),
        ("50102-4400 - Alpha Beta - Oct 2, 2025 1105 AM/x.ipynb", "abeta"),
        ("HW_1_abeta_attempt_2025-10-02-10-00-00_x.ipynb", "abeta"),
        ("Beta.ipynb", "abeta"),
        ("Zeta/final (2).ipynb", "abeta"),
        ("HW1_g_delta_attempt_2025-10-02-10-00-00_{}.ipynb", "g_delta"),
        ("deltagamma_50102_88002_{}.ipynb", "g_delta"),
        ("Gamma Alpha Beta_7004_assignsubmission_file/{}.ipynb", "gab"),
        ("Gamma Alpha Beta.ipynb", "gab"),
    ],
)
def test_the_path_says_who_handed_in_alphas_copy(course, collect, path, owner):
    found, notices = collect({path.format(course.stem): course.alpha})
    assert (list(found), notices) == ([owner], [])
    assert doubts(found[owner]) == ["the file is the copy of Alpha Beta (50101)"] * (
        owner != "abeta"
    )


def test_namesakes_are_told_apart_by_the_id_that_they_typed(course, collect):
    path = "3100{}-4400 - Eta Theta - Oct 2, 2025 1105 AM/{}"
    files = {path.format(n, "a.ipynb"): course.shared(f"eta{n}") for n in (1, 2)}
    found, _ = collect(files | {path.format(2, "photo.jpg"): b"?"})
    assert [(name, len(w.beside), doubts(w)) for name, w in found.items()] == [
        ("eta1", 0, []),
        ("eta2", 1, []),
    ]


def test_a_stranger_with_a_students_copy_does_not_replace_their_work(course, collect):
    own, other = (
        f"HW1_{who}_attempt_2025-10-0{day}-10-00-00_a.ipynb"
        for who, day in [("abeta", 1), ("omega", 2)]
    )
    found, _ = collect({own: course.alpha, other: course.alpha})
    assert found["abeta"].submission.file == own
    assert "may not be theirs" in doubts(found["abeta"])[0]


def test_the_latest_by_the_date_in_its_path_is_marked_and_lateness_is_noted(course, collect):
    early, late = (BRIGHTSPACE.format(d) for d in ("Sep 30, 2025 905 PM", "Oct 2, 2025 1105 AM"))
    draft = course.solved("Alpha Beta", {"rule": "A draft"})
    found, notices = collect(
        {late: course.alpha, early: draft, "index.html": "Alpha Beta"}, datetime(2025, 10, 1)
    )
    work = found["abeta"]
    assert (work.submission.file, work.late, doubts(work), notices) == (late, True, [], [])


def test_a_file_with_answers_beats_one_without(course, collect):
    solved = BRIGHTSPACE.format("Sep 30, 2025 905 PM").replace("work", "work-Copy1")
    files = {
        solved: course.alpha,
        BRIGHTSPACE.format("Oct 2, 2025 1105 AM"): course.blank("Alpha Beta"),
    }
    work = collect(files)[0]["abeta"]
    assert (work.submission.file, doubts(work)) == (solved, [])


def test_a_choice_that_is_a_guess_is_a_doubt(course, collect):
    other = course.solved("Alpha Beta", {"rule": "Second thoughts"})
    assert (
        "no date shows"
        in doubts(collect({"a.ipynb": course.alpha, "b.ipynb": other})[0]["abeta"])[0]
    )
    cell(other, "rule").source = ""
    early, late = (BRIGHTSPACE.format(d) for d in ("Sep 30, 2025 905 PM", "Oct 2, 2025 1105 AM"))
    assert (
        "answers a question" in doubts(collect({early: course.alpha, late: other})[0]["abeta"])[0]
    )
    assert "cannot be marked" in doubts(collect({early: course.alpha, late: "{"})[0]["abeta"])[0]


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("Oct 2, 2025 1205 AM", "2025-10-02 00:05"),
        ("October 2, 2025 12_05 PM", "2025-10-02 12:05"),
        ("2 févr. 2025 0905", "2025-02-02 09:05"),
        ("2 de diciembre de 2025 2105", "2025-12-02 21:05"),
        ("2. März 2025 21.05", "2025-03-02 21:05"),
        ("2025-02-30", None),
        ("3 tries 2025", None),
    ],
)
def test_dates(text, date):
    assert date_in(text) == (date and datetime.fromisoformat(date))


def test_archives_inside_archives_are_read_and_nothing_is_unpacked(course, collect, tmp_path):
    inner = zipped({"../../../a.ipynb": course.alpha, "__MACOSX/._a.ipynb": "?"})
    found, notices = collect({"/betaalpha_50101_1_a.zip": inner, "deltagamma_50102_2_b.zip": "PK"})
    assert (found["abeta"].submission.file, notices) == ("betaalpha_50101_1_a.zip/a.ipynb", [])
    assert "damaged archive" in notes(found["g_delta"])[0]
    assert [path.name for path in tmp_path.rglob("*")] == ["all.zip"]


def test_limits(course, collect, monkeypatch):
    deep = zipped({"b.zip": zipped({"c.zip": zipped({"a.ipynb": course.alpha})})})
    assert "inside 3 others" in notes(collect({"abeta.zip": deep})[0]["abeta"])[0]
    monkeypatch.setattr(archives, "MAX_INNER", 10**6)
    bomb = zipped({"a.ipynb": b" " * 2 * 10**6})
    assert "unpacks to more than" in notes(collect({"abeta.zip": bomb})[0]["abeta"])[0]
    monkeypatch.setattr(archives, "MAX_UNPACKED", 10**6)
    with pytest.raises(ValueError, match="unpacks to more than the limit of 1 MB"):
        collect({"a.ipynb": b" " * 2 * 10**6})


@pytest.mark.parametrize(
    ("value", "typed"),
    [
        *((v, "abeta") for v in ('"abeta"  # mine', "('abeta')", "“abeta”", '""abeta""', '"abeta')),
        *((v, "") for v in ('input("id?")', "my_id", '"a" + "b"', 'f"{x}"', '""  # here', "None")),
        ("50101", "50101"),
        ("050101", "050101"),
        ('"#50101"', "#50101"),
    ],
)
def test_only_a_literal_is_an_id(value, typed):
    cells = [{"cell_type": "code", "source": f"student_id = {value}\nnumbers_for(student_id)"}]
    file = archives.File("a.ipynb", json.dumps({"cells": cells}).encode())
    assert read_submission(file, "dorfman").typed == typed


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.ipynb", b"%PDF-1.4", "a PDF"),
        ("a.ipynb", b"<!DOCTYPE html>", "an HTML page"),
        ("a.ipynb.HTML", b"<p>", "an HTML page"),
        ("a.py", b"x = 1", "a Python script"),
        ("a.tex", b"x", "a .tex file"),
        ("a.png", photo(), "a picture,"),
        ("a.jpg", b"\xff\xd8\xff\xe0xx", "a picture that cannot be read"),
        ("a.ipynb.txt", b"{", "corrupt"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_notebook_is_called_what_it_is(name, data, words):
    assert read_submission(archives.File(name, data), "dorfman").trouble.startswith(
        f"it is {words}"
    )


def test_a_class_notebook_is_known_without_its_table(course, collect):
    notebook = course.shared("abeta")
    cell(notebook, "parameters").source = "prevalence = 0.017\nsamples = 5000"
    work = collect({"a.ipynb": notebook})[0]["abeta"]
    assert (notes(work), work.seen, work.variant) == ([], None, work.copy.variant)


def test_only_the_books_download_is_taken_to_show_the_books_numbers(course, collect):
    download = course.filled(assignments.for_download("dorfman", course.key.source))
    assert collect({"abeta.ipynb": download})[0]["abeta"].seen.parameters["prevalence"] == 0.017
    stripped = course.solved("Alpha Beta")
    del stripped.cells[0], stripped.metadata["grouptest"]
    assert collect({"abeta.ipynb": stripped})[0]["abeta"].seen is None


def test_a_groups_number_is_not_taken_for_a_participants(tmp_path):
    course, download = (
        Course(tmp_path, "dorfman", roster=ROSTERS / "moodle_groups.csv"),
        tmp_path / "a.zip",
    )
    files = {"Red_13_assignsubmission_file/a.ipynb": course.shared("ab@example.edu")}
    download.write_bytes(zipped(files))
    with pytest.raises(ValueError, match="A download by groups cannot be marked"):
        _collect(download, course.key, None)
    files["Blue-Sigma Tau_14_assignsubmission_file/a.ipynb"] = course.shared("st@example.edu")
    download.write_bytes(zipped(files))
    works = [work for work in _collect(download, course.key, None)[0] if work.submission]
    assert [(w.copy.student.name, len(doubts(w))) for w in works] == [
        ("Alpha Beta", 1),
        ("Sigma Tau", 0),
    ]
