"""Folders that release 1.0 made still mark, and keep their numbers when they are assigned again.

Commit b8ec71c wrote each folder in release_1_0.tar.xz, by `assign dorfman --seed s` on the roster
that lies in it. In beta_fr it also marked solved copies, with 1.5 for each written answer.
"""

import json

import pytest

from analysis.classroom.grades import _collect
from analysis.classroom.key import KEY, read_key
from tests.classroom.course import doubts, read_csv, snapshot, unpack, zipped

pytestmark = [pytest.mark.slow, pytest.mark.release]

#: The students as they are read now, in the order of the old key.
NOW = {
    "beta_fr": ["Alpha Beta (900001)", "Beta Delta (900002)"],
    "namesakes_es": ["Alpha Beta (900001)", "Alpha Beta (900002)", "Gamma Delta (900003)"],
    "crossed_de": ["Alpha Beta (2)", "Gamma Delta (1)"],
    "moodle_worksheet_de": ["Ïota Käppa (jm@example.edu)", "Alpha Beta (aq@example.edu)"],
    "canvas_split_names": ["Points Possible", "Alpha Beta (50101)", "Test Student (50199)"],
    "blackboard_two": [
        *("Alpha Beta (900001)", "Gamma Delta (900002)"),
        "Omega Teach_PreviewUser (tt_previewuser)",
    ],
}


@pytest.fixture
def old(tmp_path):
    return unpack("release_1_0.tar.xz", tmp_path)


@pytest.mark.parametrize("name", NOW)
def test_assigning_again_changes_nobodys_numbers(old, grouptest, name):
    folder = old / name
    assert json.loads((folder / KEY).read_bytes())["format"] == 1
    before, files = read_key(folder / KEY), snapshot(folder / "students")
    (roster,) = folder.glob(f"{name}.*")
    for _ in range(2):
        done = grouptest("assign", "1", "--roster", roster, "--seed", "s", "--output", folder)
        after = read_key(folder / KEY)
        assert (done.status, [copy.student.label for copy in after.copies]) == (0, NOW[name])
        assert [(c.code, c.variant) for c in after.copies] == [
            (c.code, c.variant) for c in before.copies
        ]
        assert snapshot(folder / "students") == files


def test_marks_and_comments_are_kept(old, grouptest):
    folder = old / "beta_fr"
    assert grouptest("grade", folder / "inbox", "--key", folder).status == 0
    rows = read_csv(folder / "teacher/grades.csv")
    assert [(r["status"], r["total"], r["notes"]) for r in rows] == [("marked", "17.5", "")] * 2
    assert "Bien" in (folder / "teacher" / rows[0]["feedback"]).read_text(encoding="utf-8")


def owners(folder, files):
    key = read_key(folder / KEY)
    alpha = next(folder.glob(f"students/*{key.copies[0].code}*"))
    (folder / "all.zip").write_bytes(
        zipped(
            {name.format(alpha.name): text or alpha.read_bytes() for name, text in files.items()}
        )
    )
    works, _ = _collect(folder / "all.zip", key, None)
    return [(w.copy.student.name, len(doubts(w))) for w in works if w.submission]


@pytest.mark.parametrize("path", ["Alpha Beta_7001_assignsubmission_file/{}", "Alpha Beta/a.ipynb"])
def test_a_first_name_in_an_old_key_does_not_outweigh_the_code(old, path):
    assert owners(old / "beta_fr", {path: None}) == [("Alpha", 0)]


def test_a_username_that_an_old_key_lacks(old):
    alpha, gamma = (f"HW1_{who}_attempt_2025-10-02-10-00-00" for who in ("abeta", "gdelta"))
    files = {alpha + "_{}": None, gamma + "_{}": None}
    assert owners(old / "blackboard_two", files) == [("Alpha Beta", 1)]
    files[gamma + ".txt"] = "Name: Gamma Delta (gdelta)\n"
    assert owners(old / "blackboard_two", files) == [("Alpha Beta", 0), ("Gamma Delta", 1)]
