"""The teacher's key: the solved source and every variant, which is all that marking needs."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.classroom.assignments import as_text, for_download, parsed
from analysis.classroom.source_cells import (
    FORMAT,
    Notebook,
    Question,
    Role,
    only_shows,
    questions,
    role,
)
from analysis.classroom.student import Student
from analysis.classroom.student_numbers import bare_id
from analysis.classroom.variants import Variant
from analysis.files.outputs import write_whole
from analysis.files.stored import read_stored, rebuilt

KEY = Path("teacher", "key.json")
SELF_STUDY = Student("self-study", "Self-study")


@dataclass(frozen=True)
class Copy:
    """One student's copy. Its `code` is in its file name, its first cell and its metadata."""

    student: Student
    code: str
    stem: str
    variant: Variant


@dataclass(frozen=True)
class Key:
    """One assignment as it was handed to one class."""

    assignment: str
    seed: str | None
    source: Notebook
    copies: list[Copy]

    @property
    def is_self_study(self) -> bool:
        """Whether it was made without a roster."""
        return self.copies[0].student.identity == SELF_STUDY.identity

    @property
    def title(self) -> str:
        """The first heading."""
        return str(self.source.cells[0].source.splitlines()[0].removeprefix("# "))

    @cached_property
    def blank(self) -> Notebook:
        """The student's version."""
        return for_download(self.assignment, self.source)

    @cached_property
    def questions(self) -> list[Question]:
        """The questions, in order."""
        return questions(self.source)

    @cached_property
    def solutions(self) -> list[str]:
        """The code that defines all that is given, and a correct version of each function."""
        defining = {question.answer_cell for question in self.questions if question.functions}
        code = (c for c in self.source.cells if c.cell_type == "code" and not only_shows(c))
        return [cell.source for cell in code if role(cell) is Role.GIVEN or cell.id in defining]

    @cached_property
    def typed_ids(self) -> dict[str, Copy]:
        """The copy for each thing that a student may type as their id."""
        owners: dict[str, list[Copy]] = {}
        for copy in self.copies:
            for text in copy.student.identifiers or {bare_id(copy.student.name)}:
                owners.setdefault(text, []).append(copy)
        found = {text: copies[0] for text, copies in owners.items() if len(copies) == 1}
        return found | {bare_id(c.student.id): c for c in self.copies if c.student.id}


def write_key(path: Path, key: Key) -> None:
    """Store a key."""
    stored = {
        "format": FORMAT,
        "assignment": key.assignment,
        "seed": key.seed,
        "copies": [asdict(copy) for copy in key.copies],
        "source": json.loads(as_text(key.source)),
    }
    write_whole(path, json.dumps(stored, ensure_ascii=False, allow_nan=False) + "\n")


def locate(given: Path) -> Path:
    """Return the key in a folder that `grouptest assign` wrote, or the file itself."""
    for path in (given / KEY, given / KEY.name, given):
        if path.is_file():
            return path
    raise ValueError(f"{given} has no {KEY.name}; --key needs the folder that assign wrote")


def _key(stored: Any) -> Key:
    copies, source = rebuilt(list[Copy], stored["copies"]), parsed(json.dumps(stored["source"]))
    key = Key(stored["assignment"], stored["seed"], source, copies)
    checked = {question.name for question in key.questions if not question.written}
    if not copies or any(set(copy.variant.expected) != checked for copy in copies):
        raise ValueError
    return key


def read_key(path: Path) -> Key:
    """Read a stored key."""
    return read_stored(path, FORMAT, "a key that grouptest assign wrote", _key)
