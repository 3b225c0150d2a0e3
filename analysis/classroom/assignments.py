"""The solved sources, and the student's version of each."""

import re
from copy import deepcopy
from pathlib import Path

import nbformat

from analysis.classroom.source_cells import CODE_STUB, TEXT_STUB, Notebook, Role, role
from analysis.notebooks.chapters import unknown
from analysis.notebooks.sources import BOOK

NAMES = ("dorfman", "sterrett", "partitions", "nested", "advice", "learner")
HIDDEN = r"(?s)\n?#+ BEGIN HIDDEN TESTS.*?END HIDDEN TESTS"


def find(name: str) -> str:
    """Return the assignment that a name, a file name or a number stands for."""
    key = Path(name).name.lower().removesuffix(".ipynb")
    key = {str(number): known for number, known in enumerate(NAMES, 1)}.get(key, key)
    if key not in NAMES:
        raise unknown("assignment", name, NAMES)
    return key


def parsed(text: str) -> Notebook:
    """Read a notebook of our own."""
    return nbformat.reads(text, as_version=4)  # type: ignore[no-untyped-call]


def as_text(notebook: Notebook) -> str:
    """Write a notebook."""
    return str(nbformat.writes(notebook)) + "\n"  # type: ignore[no-untyped-call]


def load(name: str) -> Notebook:
    """Read a solved source."""
    return parsed((BOOK / "assignments" / f"{name}.ipynb").read_text(encoding="utf-8"))


def without_teacher(name: str, source: Notebook) -> Notebook:
    """Return a copy of a source with no teacher's cell and no outputs."""
    notebook = deepcopy(source)
    notebook.cells = [cell for cell in notebook.cells if role(cell) is not Role.TEACHER]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    notebook.metadata.grouptest = {"format": 1, "assignment": name}
    return notebook


def for_download(name: str, source: Notebook) -> Notebook:
    """Return the student's version, with the text that nbgrader would release."""

    def stub(region: re.Match[str]) -> str:
        return "\n".join(region[1] + line for line in CODE_STUB.splitlines())

    notebook = without_teacher(name, source)
    for cell in notebook.cells:
        kind, text = role(cell), cell.source
        if kind is Role.WRITTEN:
            text = TEXT_STUB
        elif kind is Role.CODE:
            text, regions = re.subn(r"(?ms)^( *)#+ BEGIN SOLUTION.*?END SOLUTION", stub, text)
            text = text if regions else CODE_STUB
        elif kind is Role.CHECK:
            text = re.sub(HIDDEN, "", text)
        if re.search(r"(BEGIN|END) (SOLUTION|HIDDEN TESTS)", text):
            raise ValueError(f"{name}: cell {cell.id} has a marker that is misplaced or unpaired")
        cell.source = text
    return notebook
