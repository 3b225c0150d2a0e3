"""Draw a student's parameters, and work out their answers by running the solved source.

A source's teacher cell defines ``draw(random)``, which proposes parameters; ``margin()``, by how
much the best choice beats the next; and ``ANSWERS``, the variables to list for the teacher.
"""

import hashlib
import json
from contextlib import redirect_stdout
from dataclasses import dataclass
from random import Random
from typing import Any

from analysis.classroom.checks import TOLERANCE, CheckFailed, plain
from analysis.classroom.source_cells import Notebook, Role, only_shows, role
from analysis.notebooks.sources import Failure

#: The runner-up must cost this much more, relatively, so that rounding cannot change the winner.
LEAST_MARGIN = 20 * TOLERANCE
_ATTEMPTS = 200
#: The variants in a public notebook. Changing this, or how they are drawn, needs a new format.
PUBLIC_ROWS = 41


@dataclass(frozen=True)
class Variant:
    """Parameters, the answers to them, and what each check cell's hidden part must record."""

    parameters: dict[str, Any]
    answers: dict[str, Any]
    expected: dict[str, list[Any]]

    @property
    def lines(self) -> set[str]:
        """The lines of code that set the parameters in a hand-out."""
        return {f"{name} = {value!r}" for name, value in self.parameters.items()}


def digest(*parts: str) -> str:
    """Hash some text in the same way on every machine."""
    return hashlib.sha256(json.dumps(parts).encode("ascii")).hexdigest()


def _run(source: Notebook, *roles: Role, names: dict[str, Any]) -> dict[str, Any]:
    for cell in source.cells:
        if cell.cell_type == "code" and role(cell) in roles and not only_shows(cell):
            exec(cell.source, names)
    return names


def solve(source: Notebook, parameters: dict[str, Any]) -> Variant | None:
    """Return the variant with these parameters, unless it is near a tie or fails its checks."""
    names = _run(source, Role.TEACHER, Role.GIVEN, Role.CODE, names=dict(parameters))
    if names["margin"]() < LEAST_MARGIN:
        return None

    def recorded(text: str) -> list[Any]:
        values = []
        with redirect_stdout(None):
            exec(text, names | {"record": lambda value, _: values.append(plain(value))})
        return values

    try:
        expected = {c.id: recorded(c.source) for c in source.cells if role(c) is Role.CHECK}
    except CheckFailed:
        return None
    return Variant(parameters, {name: plain(names[name]) for name in names["ANSWERS"]}, expected)


def default_variant(source: Notebook) -> Variant:
    """Return the variant that the book offers for download."""
    parameters = _run(source, Role.PARAMETERS, names={})
    del parameters["__builtins__"]
    if variant := solve(source, parameters):
        return variant
    raise Failure("the assignment's own parameters give a tie or fail its checks")


def draw_variant(source: Notebook, assignment: str, seed: str, identity: str) -> Variant:
    """Return a student's variant, which depends on no other student."""
    random = Random(int(digest("variant", assignment, seed, identity), 16))
    draw = _run(source, Role.TEACHER, names={})["draw"]
    for _ in range(_ATTEMPTS):
        if variant := solve(source, draw(random)):
            return variant
    raise Failure(f"{_ATTEMPTS} variants of {assignment} in a row had a tie or failed their checks")


def public_variant(source: Notebook, assignment: str, row: int) -> Variant:
    """Return a row of the public notebook's table, which depends on no seed and no roster."""
    return draw_variant(source, assignment, "", f"public {row}") if row else default_variant(source)


def shown_answer(answer: object) -> str:
    """Write one of a variant's answers or parameters."""
    return "; ".join(map(shown_answer, answer)) if isinstance(answer, list) else f"{answer:.9g}"
