"""A folder that release 1.1 marked keeps its marks, its saved files and its open reviews.

Commit 5479311 wrote release_1_1.tar.xz, and its marking page saved the three files of marks in it.
Beta has a mark for code that lacks a package, Gamma a classmate's copy that was accepted, and Delta
a PDF that was marked in the sheet. Two markers disagreed over question 6: the sheet settled that
for Alpha, and not for Epsilon. A third marker's file, unread.json, was never read.
"""

import json

import pytest

from tests.classroom.course import read_csv, snapshot, unpack

pytestmark = [pytest.mark.slow, pytest.mark.release]


@pytest.fixture
def old(tmp_path):
    return unpack("release_1_1.tar.xz", tmp_path)


def marks(old):
    rows = read_csv(old / "set/teacher/grades.csv")
    return {row["name"]: {k: v for k, v in row.items() if k != "notes"} for row in rows}


def comments(old):
    rows = read_csv(old / "set/teacher/written.csv")
    return {(row["name"], row["question"], row["comment"]) for row in rows if row["comment"]}


@pytest.fixture
def grade(old, grouptest):
    def run():
        assert grouptest("grade", old / "inbox", "--key", old / "set").status == 0
        return marks(old)

    return run


def test_every_mark_and_comment_stands(old, grade):
    before, said = marks(old), comments(old)
    assert [row["status"] for row in before.values()] == [*["marked"] * 4, "review"]
    assert grade() == grade() == before
    assert comments(old) == said


@pytest.mark.parametrize("run_first", [False, True])
def test_a_file_that_was_never_read_loses_nothing_though_it_is_older(old, grade, run_first):
    if run_first:
        grade()
    (old / "unread.json").rename(old / "set/teacher/third marker")
    rows = grade()
    assert (rows["Epsilon"]["q7_judgement"], rows["Gamma"]["status"]) == ("0.5", "review")
    assert ("Epsilon", "judgement", "Not read yet") in comments(old)


@pytest.mark.parametrize("run_first", [False, True])
def test_answers_that_changed_since_are_flagged(old, grade, run_first):
    if run_first:
        grade()
    for name, place in (("alpha", "rule"), ("beta", "formula-answer")):
        (path,) = (old / "inbox").glob(f"*{name}*")
        notebook = json.loads(path.read_bytes())
        next(cell for cell in notebook["cells"] if cell["id"] == place)["source"] += "\nchanged = 1"
        path.write_text(json.dumps(notebook), encoding="utf-8")
    (old / "inbox/Delta.pdf").write_bytes(b"%PDF-1.7 changed")
    rows = grade()
    assert [rows[name]["status"] for name in ("Alpha", "Beta", "Delta")] == ["review"] * 3
    assert (rows["Alpha"]["q6_rule"], rows["Beta"]["q2_formula"]) == ("0.5", "2")


def test_a_mark_that_the_old_sheet_set_aside_is_named(old, grouptest):
    done = grouptest("grade", old / "inbox", "--key", old / "set")
    assert done.err.count("was given 1 and 1.5 before this release; the sheet's mark stands") == 1


def test_late_files_alone_are_refused_until_the_others_work_is_kept(old, grouptest):
    (old / "inbox/Delta.pdf").unlink()
    before = snapshot(old)
    done = grouptest("grade", old / "inbox", "--key", old / "set")
    assert (done.status, snapshot(old)) == (2, before)
    assert "grade the whole download once" in done.err
