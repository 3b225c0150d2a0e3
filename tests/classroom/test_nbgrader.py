"""The export, released and marked by nbgrader's own commands."""

import json
import os
import sysconfig
import tempfile
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell
from nbgrader.api import Gradebook

from analysis.classroom import assignments
from analysis.notebooks.kernels import own_kernel
from tests.classroom.course import Course, cell, insert, typed_in
from tests.conftest import python

pytestmark = [pytest.mark.slow, pytest.mark.release]

CONFIG = """
c = get_config()
c.KernelManager.transport = "ipc"
c.KernelManager.ip = {sockets!r}
c.Execute.timeout = c.Execute.startup_timeout = 300
"""
POINTS = {"right": 13, "wrong": 10, "slip": 7}


@pytest.fixture
def sockets():
    # A socket's path must be short, which pytest's own folders are not.
    with tempfile.TemporaryDirectory() as folder:
        yield str(Path(folder, "kernel"))


def test_nbgrader_gives_the_marks_that_grade_gives(tmp_path, sockets):
    root = tmp_path / "course"
    course = Course(tmp_path, "dorfman", POINTS, options=["--nbgrader", root])
    (root / "nbgrader_config.py").write_text(CONFIG.format(sockets=sockets), encoding="utf-8")

    def nbgrader(*arguments):
        # nbgrader looks for alembic on the path, as in an activated environment.
        programs = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        with own_kernel():
            done = python("-m", "nbgrader", *arguments, cwd=root, PATH=programs)
        assert done.returncode == 0, done.stderr

    nbgrader("generate_assignment", "dorfman")
    (path,) = (root / "release").rglob("*.*")
    release = path.read_text(encoding="utf-8")
    for secret in ("def draw", "def margin", "record(", "autograde", "(1 point)", "** k)"):
        assert secret not in release

    def released(typed, answers):
        return course.filled(typed_in(assignments.parsed(release), typed), answers)

    slips = {
        "formula-answer": "def dorfman_tests(k, p):\n    return k",
        "optimum-answer": "from analysis import optimal_group_size\n"
        "def best_size(p, largest):\n    return optimal_group_size('D', p, max_pool=largest)",
    }
    work = {
        "right": course.solved("right"),
        "wrong": released("7002", {}),
        "slip": released("7003", slips),
    }
    cell(work["right"], "laboratory-answer").source += "\nmy_tests = round(my_tests)"
    insert(work["right"], "laboratory-question", new_code_cell("prevalence = 0.3"))
    cell(work["wrong"], "laboratory-answer").source += "\nmy_tests *= 0.96"
    # nbgrader's id for the last student is not on the roster.
    for (name, notebook), folder in zip(work.items(), ("07001", "07002", "slip"), strict=True):
        course.hand_in(name, notebook)
        path = root / "submitted" / folder / "dorfman/dorfman.ipynb"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(notebook), encoding="utf-8")
    nbgrader("autograde", "dorfman")
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as book:
        marked = sorted(book.assignment_submissions("dorfman"), key=lambda s: s.student_id)
        assert [(s.score, s.max_score) for s in marked] == [(p, 20) for p in POINTS.values()]
    assert course.grade() == 0
    # nbgrader has no review, so it gives the points that grade proposes for a changed parameter.
    marks = {name: int(row["automatic"]) for name, row in course.rows().items()}
    assert marks == POINTS | {"right": 10}
    assert "passes only with that undone" in course.rows()["right"]["notes"]
