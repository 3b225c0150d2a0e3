"""``screening.json``: all that is needed to go on, and the record of every entry."""

import hashlib
import json
import secrets
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from analysis.bench.stored_design import Stored
from analysis.files.outputs import write_whole
from analysis.files.stored import read_stored

VERSION = 1
#: With no vowel and no digit, five of these are no month, number or cell to a spreadsheet.
_CONSONANTS = "BCDFGHJKLMNPQRSTVWXZ"


def now() -> str:
    """Return the local time, with its offset from UTC."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _new_code() -> str:
    return "".join(secrets.choice(_CONSONANTS) for _ in range(5))


@dataclass
class Entry:
    """What one command added: ``positive``, ``negative`` or ``invalid``, by the pool's label."""

    source: str
    results: dict[str, str]
    time: str = field(default_factory=now)
    undone: str | None = None


@dataclass
class Record:
    """One screening.

    Attributes
    ----------
    release, options
        What made the design. It is never made again from these.
    headings, cells
        The user's own columns, with a row of cells for each of the `ids`.
    pools : dict
        The samples of every pool that was ever issued, as places in `ids`, by its label. A pool
        stays here when an entry is undone, so that its label is never given to another.
    waiting : list
        The labels of the pools that can be tested now.
    sheets : list
        The checksums of the CSV files that are ours to replace.
    """

    release: str
    options: dict[str, Any]
    procedure: str
    design: Stored
    ids: list[str]
    headings: list[str]
    cells: list[list[str]]
    code: str = field(default_factory=_new_code)
    started: str = field(default_factory=now)
    pools: dict[str, list[int]] = field(default_factory=dict)
    waiting: list[str] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)

    def standing(self) -> list[Entry]:
        """Return the entries that have not been undone."""
        return [entry for entry in self.entries if not entry.undone]

    def results(self) -> dict[str, bool]:
        """Return whether each pool with a valid result is positive."""
        pairs = (pair for entry in self.standing() for pair in entry.results.items())
        return {label: result == "positive" for label, result in pairs if result != "invalid"}

    def invalid(self) -> set[str]:
        """Return the pools that have had an invalid result, whatever came after it."""
        pairs = (pair for entry in self.standing() for pair in entry.results.items())
        return {label for label, result in pairs if result == "invalid"}


def checksum(data: bytes) -> str:
    """Return the SHA-256 of some bytes."""
    return hashlib.sha256(data).hexdigest()


def _seal(fields: dict[str, Any]) -> str:
    return checksum(json.dumps(fields, sort_keys=True).encode())


def save(path: Path, record: Record) -> None:
    """Replace the file in one step, with a line for each field."""
    fields = vars(record) | {"entries": [vars(entry) for entry in record.entries]}
    fields = {"version": VERSION, "checksum": _seal(fields), **fields}
    lines = [f'"{name}": {json.dumps(value)}' for name, value in fields.items()]
    write_whole(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _checked(fields: dict[str, Any]) -> Record:
    del fields["version"]
    if fields.pop("checksum") != _seal(fields):
        raise ValueError
    fields["entries"] = [Entry(**entry) for entry in fields["entries"]]
    return Record(**fields)


def load(path: Path) -> Record:
    """Read the file, and refuse one that is not just as `save` left it."""
    what = "as grouptest left it; if it was edited, put back a copy from before that"
    return read_stored(path, VERSION, what, _checked, version_at="version")
