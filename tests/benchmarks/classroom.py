"""Time `grouptest grade` on a bulk download of 120, from the start of the command to its end."""

import io
import os
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from analysis.classroom.assignments import NAMES
from analysis.classroom.source_cells import Role, role
from analysis.notebooks.kernels import WORKERS
from tests.classroom.answers import MISTAKES
from tests.classroom.course import Course, cell, lost, zipped

STUDENTS = 120
TARGET_SECONDS = 180


def seconds_to_mark(assignment, students=STUDENTS):
    """Return the seconds on the clock and of CPU.

    Every second notebook has a mistake, and so is run twice. The first has an endless loop.
    """
    with tempfile.TemporaryDirectory() as folder:
        names = [f"Student {number}" for number in range(students)]
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            course = Course(Path(folder), assignment, names)
        files = {}
        for number, name in enumerate(names):
            typed = course.copies[name].student.id
            notebook = course.filled(course.shared(typed))
            answers = [item for item in notebook.cells if role(item) is Role.CODE]
            if number % 2:
                right, wrong, *_ = MISTAKES[assignment][number // 2 % len(MISTAKES[assignment])]
                for item in answers:
                    item.source = item.source.replace(right, wrong)
            elif not number:
                cell(notebook, answers[-1].id).source = "while True: pass"
            files[f"student{number}_{typed}_{88000 + number}_{assignment}.ipynb"] = notebook
        download = Path(folder, "download.zip")
        download.write_bytes(zipped(files))
        command = [sys.executable, "-m", "analysis", "grade", download, "--key", course.folder]
        start, before = time.perf_counter(), os.times()
        subprocess.run(command, check=True, capture_output=True)
        seconds, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
        rows = list(course.rows().values())
        assert [len(lost(row)) for row in rows] == [number % 2 for number in range(students)]
        assert [row["status"] for row in rows] == ["review", *["provisional"] * (students - 1)]
    return seconds, cpu


def main():
    print(f"Marking {STUDENTS} submissions, {WORKERS} at a time (target: {TARGET_SECONDS} s)")
    for assignment in NAMES:
        seconds, cpu = seconds_to_mark(assignment)
        print(f"  {assignment}: {seconds:.0f} s, and {cpu:.0f} s of CPU")


if __name__ == "__main__":
    main()
