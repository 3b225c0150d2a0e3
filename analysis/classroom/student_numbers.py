"""The table in a class notebook, from which a student gets their numbers by typing their id.

This runs on the student's side, even in a browser, so it imports the standard library alone. The
table holds hashes of ids, and numbers: no name, no seed and no answer.
"""

import hashlib
import json
import re
from typing import Any

TABLE_FORMAT = 1


class NoNumbers(ValueError):
    """An id gives no numbers."""

    def _render_traceback_(self) -> list[str]:
        """Make Jupyter show the advice alone."""
        return [str(self)]


def bare_id(text: str) -> str:
    """Drop what does not count in an id: case, spacing, a leading # and zeros in front.

    Examples
    --------
    >>> bare_id(" #0900001 "), bare_id("ABeta")
    ('900001', 'abeta')
    """
    return re.sub(r"^0*(\d+)(\.0+)?$", r"\1", " ".join(text.split()).lstrip("#").casefold())


def hashed(salt: str, identifier: str) -> str:
    """Return what stands for an id in a table."""
    return hashlib.sha256(json.dumps([salt, bare_id(identifier)]).encode("ascii")).hexdigest()[:12]


def public_row(identifier: str, rows: int) -> int:
    """Return the row that an id gets in a table for no class. Row 0 is for no id at all."""
    return 1 + int(hashed("", identifier), 16) % (rows - 1) if bare_id(identifier) else 0


def numbers_for(student_id: object, table: str) -> list[Any]:
    """Print and return a student's numbers from the table of a class notebook."""
    stored, typed = json.loads(table), str(student_id).strip()
    if stored["format"] != TABLE_FORMAT:
        raise NoNumbers("This notebook needs a later release of nested-group-testing.")
    if "ids" not in stored:
        row = public_row(typed, len(stored["rows"]))
    elif not typed:
        raise NoNumbers("Type your id in the cell above, run that cell, and then run this one.")
    elif (row := stored["ids"].get(hashed(stored["salt"], typed))) is None:
        raise NoNumbers(
            f"{typed!r} is not on the class list. Check it, or try your username or email address. "
            "If you joined late, ask your teacher for the latest notebook."
        )
    print(f"The numbers for {typed}:" if typed else "You typed no id, so these are the book's:")
    for name, value in zip(stored["names"], stored["rows"][row], strict=True):
        print(f"{name} = {value}")
    return list(stored["rows"][row])
