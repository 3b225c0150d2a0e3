"""The parts of a solved source, read from nbgrader's cell metadata and from tags."""

import ast
import re
import warnings
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from threading import Lock
from typing import Any

#: nbformat's nodes, which have no types.
Notebook = Any
Cell = Any

#: Of the key and the class notebook. A personal copy still has format 1.
FORMAT = 2
CODE_STUB = "# YOUR CODE HERE\nraise NotImplementedError()"
TEXT_STUB = "YOUR ANSWER HERE"
ID_CELL = """\
# Type your student id, username or email address between the quotation marks.
student_id = ""\
"""
_HEADING = re.compile(r"(?m)^## \d+\. (.+?)( \([^(\n]*\))? *$")
_MARKER = r" *#+ (BEGIN|END) SOLUTION\n?"
# Marking has threads, and in Python 3.11 two that parse at once can raise a SystemError.
_PARSING = Lock()


class Role(Enum):
    """What a cell is for."""

    PARAMETERS = auto()
    #: Draws a variant and says whether it is well posed. Students never see it.
    TEACHER = auto()
    GIVEN = auto()
    CODE = auto()
    CHECK = auto()
    WRITTEN = auto()


def role(cell: Cell) -> Role:
    """Say what a cell of a solved source is for."""
    tags, marks = cell.metadata.get("tags", ()), cell.metadata.get("nbgrader", {})
    if "parameters" in tags:
        return Role.PARAMETERS
    if "teacher" in tags:
        return Role.TEACHER
    if marks.get("solution"):
        return Role.WRITTEN if marks["grade"] else Role.CODE
    return Role.CHECK if marks.get("grade") else Role.GIVEN


def only_shows(cell: Cell) -> bool:
    """Say whether a given cell only shows something, so that no answer needs it."""
    return "explore" in cell.metadata.get("tags", ())


def syntax_of(code: str) -> list[ast.stmt] | None:
    """Return the statements of some code, or None if it is not Python."""
    try:
        with _PARSING, warnings.catch_warnings(action="ignore"):
            return ast.parse(code).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _names(code: str, context: type[ast.expr_context]) -> list[str]:
    nodes = (node for statement in syntax_of(code) or () for node in ast.walk(statement))
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, context)]


@dataclass(frozen=True)
class Question:
    """One question. Its `name` is the id of the cell that carries its points."""

    name: str
    number: int
    title: str
    points: float
    written: bool
    #: The ids of the cells with its heading and with its answer.
    heading_cell: str = ""
    answer_cell: str = ""
    #: The text between those two.
    asked: str = ""
    #: For a written question, this is also the marking guide.
    solution: str = ""
    check: str = ""

    @property
    def functions(self) -> list[str]:
        """The functions that it asks for."""
        return [] if self.written else re.findall(r"(?m)^def (\w+)", self.solution)

    @cached_property
    def wanted(self) -> list[str]:
        """The functions that it asks for, or else the variables."""
        made, checked = _names(self.solution, ast.Store), _names(self.check, ast.Load)
        return self.functions or [name for name in made if name in checked]


def questions(source: Notebook) -> list[Question]:
    """List the questions. Each has a numbered heading, one answer and at most one check cell."""
    found: list[Question] = []
    parts: dict[str, Any] = {}
    for cell in source.cells:
        kind, text = role(cell), cell.source
        if kind is Role.GIVEN and (heading := _HEADING.search(text)):
            parts = {"title": heading[1], "heading_cell": cell.id, "asked": text[heading.end() :]}
        elif kind is Role.GIVEN and cell.cell_type == "markdown" and "solution" not in parts:
            parts["asked"] = f"{parts.get('asked', '')}\n\n{text}"
        if kind in (Role.CODE, Role.WRITTEN):
            # A teacher's own question may lack its heading.
            parts = {"title": "", "heading_cell": cell.id} | parts
            parts.update(answer_cell=cell.id, solution=re.sub(_MARKER, "", text))
        if kind in (Role.CHECK, Role.WRITTEN):
            parts.update(points=cell.metadata.nbgrader.points, written=kind is Role.WRITTEN)
            found.append(Question(cell.id, len(found) + 1, check=text, **parts))
            parts = {}
    return found
