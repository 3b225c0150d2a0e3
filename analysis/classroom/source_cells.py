"""The parts of a solved source, read from nbgrader's cell metadata and from tags."""

import ast
import re
import warnings
from dataclasses import dataclass
from enum import Enum, auto
from itertools import takewhile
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


@dataclass(frozen=True)
class Question:
    """One question. Its `name` is the id of the cell that carries its points."""

    name: str
    number: int
    title: str
    points: float
    written: bool
    answer_cell: str


def questions(source: Notebook) -> list[Question]:
    """List the questions. Each has a numbered heading, one answer and at most one check cell."""
    found: list[Question] = []
    title = answer = ""
    for cell in source.cells:
        kind = role(cell)
        if kind is Role.GIVEN and (heading := re.search(r"^## \d+\. (.+) \(", cell.source, re.M)):
            title = heading[1]
        if kind in (Role.CODE, Role.WRITTEN):
            answer = cell.id
        if kind in (Role.CHECK, Role.WRITTEN):
            points, written = cell.metadata.nbgrader.points, kind is Role.WRITTEN
            found.append(Question(cell.id, len(found) + 1, title, points, written, answer))
    return found


def code_of(source: Notebook, name: str) -> str:
    """Return the text of a cell."""
    return str(next(cell.source for cell in source.cells if cell.id == name))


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


def functions(source: Notebook, question: Question) -> list[str]:
    """List the functions that a coding question asks for."""
    return re.findall(r"(?m)^def (\w+)", code_of(source, question.answer_cell))


def wanted_names(source: Notebook, question: Question) -> list[str]:
    """List the functions that a coding question asks for, or else the variables."""
    made = _names(code_of(source, question.answer_cell), ast.Store)
    checked = _names(code_of(source, question.name), ast.Load)
    return functions(source, question) or [name for name in made if name in checked]


def title(source: Notebook) -> str:
    """Return an assignment's first heading."""
    return str(source.cells[0].source.splitlines()[0].removeprefix("# "))


def asked(source: Notebook, question: Question) -> str:
    """Return the text between a question's heading and its answer."""
    above = takewhile(lambda cell: cell.id != question.answer_cell, source.cells)
    text = "\n\n".join(
        c.source for c in above if c.cell_type == "markdown" and role(c) is Role.GIVEN
    )
    return str(re.split(r"(?m)^## \d+\. .*", text)[-1])


def model_answer(source: Notebook, question: Question) -> str:
    """Return the solution, which for a written question is also its marking guide."""
    return re.sub(r" *#+ (BEGIN|END) SOLUTION\n?", "", code_of(source, question.answer_cell))


def solutions(source: Notebook) -> list[str]:
    """Return the code that defines all that is given, and a correct version of each function."""
    defining = {q.answer_cell for q in questions(source) if not q.written and functions(source, q)}
    return [
        cell.source
        for cell in source.cells
        if cell.cell_type == "code" and "explore" not in cell.metadata.get("tags", ())
        if role(cell) is Role.GIVEN or cell.id in defining
    ]


def shown_answer(answer: object) -> str:
    """Write one of a variant's answers or parameters."""
    return "; ".join(map(shown_answer, answer)) if isinstance(answer, list) else f"{answer:.9g}"
