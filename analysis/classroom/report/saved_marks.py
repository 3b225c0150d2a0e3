"""The files of marks that the marking page saves. The record itself is kept as one more of them."""

import json
import re
from collections.abc import Collection
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from analysis.classroom.collect.archives import MAX_BYTES
from analysis.classroom.key import Key
from analysis.classroom.report import earlier_formats
from analysis.classroom.report.record import FIELDS, FILE, MARK, Edit, as_value
from analysis.classroom.variants import digest
from analysis.files.outputs import write_whole
from analysis.files.stored import read_stored

RECORD, FORMAT = "record-of-marks.json", 2


def class_id(key: Key) -> str:
    """Return what tells this class's marks for this assignment from any others."""
    return digest("class", key.assignment, key.copies[0].code)[:12]


def most_points(key: Key) -> dict[str, float]:
    """Return the greatest mark for each question."""
    return {question.name: question.points for question in key.questions} | {FILE: 0}


def is_saved(path: Path) -> bool:
    """Know a saved file by the class that it names, or if that is damaged by its first name."""
    if path.match("*-marks*.json"):
        return True
    # Dropping the zeros lets the pattern match UTF-16. The marking page names the class too.
    data = path.read_bytes().replace(b"\0", b"") if path.stat().st_size <= MAX_BYTES else b""
    return not data.startswith(b"<") and bool(re.search(rb'"class"\s*:\s*"[0-9a-f]{12}"', data))


def _edits(key: Key, stored: Any) -> set[Edit] | None:
    if stored["class"] != class_id(key):
        return None
    if stored["format"] == 1:
        edits = [edit for item in stored["marks"] for edit in earlier_formats.from_saved(item)]
    else:
        edits = [Edit(**item | {"saw": tuple(map(tuple, item["saw"]))}) for item in stored["edits"]]
    most, codes, checked = most_points(key), {copy.code for copy in key.copies}, set()
    for edit in edits:
        mark = float(edit.value) if edit.field == MARK and edit.value else None
        is_known = edit.copy in codes and edit.field in FIELDS
        numbers = (edit.number, *dict(edit.saw).values())
        if not is_known or not 0 <= (mark or 0) <= most[edit.question] or min(numbers) < 0:
            raise ValueError
        checked.add(replace(edit, value=as_value(edit.value if mark is None else mark)))
    return checked


def read_saved(path: Path, key: Key) -> set[Edit]:
    """Return the edits in a saved file."""
    edits = read_stored(path, FORMAT, "a file that the marking page saved", partial(_edits, key))
    if edits is None:
        raise ValueError(f"{path} holds marks for another class or assignment; move it away")
    return edits


def write_record(folder: Path, edits: Collection[Edit], key: Key) -> None:
    """Store every edit, so that none depends on a saved file or on the sheet being kept."""
    stored = {"format": FORMAT, "class": class_id(key), "edits": list(map(asdict, sorted(edits)))}
    write_whole(folder / RECORD, json.dumps(stored) + "\n")
