"""A screening's folder: one command at a time, and no entry lost if one is killed.

``screening.json`` is the only state, and is replaced in one step. The sheets are written from
it afterwards, and again by any later command that finds them out of date.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from analysis.bench.findings import Finding
from analysis.bench.record import Record, checksum, save
from analysis.files.export import rows_text
from analysis.files.headers import plain_heading
from analysis.files.outputs import write_whole

RECORD, TO_TEST, RESULTS = "screening.json", "to_test.csv", "results.csv"
UNRESOLVED = "unresolved.csv"
_LOCK = ".screening.lock"
_WAIT_SECONDS = 30


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other command works in the folder, and keep them out.

    SQLite is the standard library's one portable file lock. Its file stays empty, and the system
    releases it when a process dies.
    """
    try:
        with closing(sqlite3.connect(folder / _LOCK, timeout=_WAIT_SECONDS)) as lock:
            lock.execute("PRAGMA journal_mode = MEMORY")
            lock.execute("BEGIN EXCLUSIVE")
            yield
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise ValueError(f"another command is still at work in {folder}; try again") from None
        raise ValueError(
            f"{folder / _LOCK} cannot be locked ({error}); check that you may write in the folder"
        ) from None


def _own_headings(headings: Sequence[str]) -> list[str]:
    """Rename the user's columns that would pass for ours if the sheet came back filled in."""
    names: list[str] = []
    for heading in headings:
        while plain_heading(heading) in ("pool", "id", "result") or heading in names:
            heading = f"input_{heading}"
        names.append(heading)
    return names


def _sheets(folder: Path, record: Record, found: Sequence[Finding]) -> dict[str, str]:
    """Return the text of each sheet, with the byte-order mark that Excel needs to see UTF-8."""
    ids, cells = record.ids, record.cells
    to_test = ([label, ids[i], *cells[i]] for label in record.waiting for i in record.pools[label])
    results = ([name, *finding] for name, finding in zip(ids, found, strict=True))
    own = _own_headings(record.headings)
    tables = {
        TO_TEST: [["pool", "id", *own], *to_test],
        RESULTS: [["id", "result", "basis"], *results],
    }
    to_retest = [[ids[i], *cells[i]] for i, one in enumerate(found) if one.result == "unresolved"]
    # Most screenings never need this sheet. After an undo, one that is there must be emptied.
    if to_retest or (folder / UNRESOLVED).exists():
        tables[UNRESOLVED] = [["id", *own], *to_retest]
    return {name: "\ufeff" + rows_text(rows) for name, rows in tables.items()}


def _set_aside(path: Path) -> Path:
    """Give a sheet that the user has changed a name of its own, and return that."""
    names = (path.with_stem(f"{path.stem}_edited_{number}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))


class SheetNotWritten(Exception):
    """The record is saved, but a sheet is out of date."""


def store(folder: Path, record: Record, found: Sequence[Finding], changed: bool) -> list[str]:
    """Save a record that has `changed`, and bring the sheets up to date. Return notices."""
    texts = _sheets(folder, record, found)
    new = {name: checksum(text.encode()) for name, text in texts.items()}
    old = {n: checksum((folder / n).read_bytes()) for n in texts if (folder / n).exists()}
    if not changed and old == new:
        return []
    edited = [name for name in old if old[name] not in (new[name], *record.sheets)]
    # If the command is killed below, either form of a sheet may be left, and both are ours.
    record.sheets = [*new.values(), *(old[name] for name in old if name not in edited)]
    save(folder / RECORD, record)
    notices = []
    for name, text in texts.items():
        try:
            if name in edited:
                notices.append(f"You changed {name}, so it is kept as {_set_aside(folder / name)}")
            if old.get(name) != new[name]:
                write_whole(folder / name, text)
        except OSError as error:
            raise SheetNotWritten(
                f"all entries are saved, but {folder / name} is out of date ({error.strerror}). "
                "Close it if it is open, and run screen again with the folder alone"
            ) from None
    return notices
