"""Turn a CSV, TSV or xlsx file into rows of text cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from analysis.files.encodings import decode
from analysis.files.workbooks import workbook_grids

Grid = Iterable[Sequence[str]]

MAX_BYTES = 20_000_000
#: A table pasted from a chat or a wiki comes between Markdown fences.
_FENCE = re.compile(r"```\w*\s*")


def _text_rows(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(
        io.StringIO(text + "\n\0", newline=""), delimiter=separator, skipinitialspace=True
    )
    for number, row in enumerate(reader, 1):
        # The added last line comes out alone, unless an open quotation mark swallows it.
        if row and "\0" in row[-1]:
            if row == ["\0"]:
                return
            raise ValueError(f"row {number} opens a quotation mark that is never closed")
        yield [] if len(row) == 1 and _FENCE.fullmatch(row[0]) else row


def _text_grids(text: str) -> dict[str, Grid]:
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("it is not a CSV, TSV or xlsx file")
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.I)
    if declared:
        return {declared[1]: _text_rows(text[declared.end() :], declared[1])}
    # The separators that the text lacks all give the same reading, and the last stands for them.
    separators = [",", *(separator for separator in ";\t" if separator in text), "|"]
    if not any(separator in text for separator in separators):
        separators = ["|"]
    return {separator: _text_rows(text, separator) for separator in separators}


def contents(path: Path) -> bytes:
    """Return a file's bytes. Ask only once: a pipe is empty the second time."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")
    if not data.strip():
        raise ValueError("it is empty")
    return data


def load(
    data: bytes, encoding: str | None, advice: str
) -> tuple[dict[str, Grid], bool, str | None]:
    """Return each possible reading of a file, whether it is text, and a notice of any guess.

    A workbook has a reading for each visible sheet, and a text file one for each separator.
    `advice` tells the user what to do about a doubtful encoding.
    """
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or password-protected Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return dict(workbook_grids(data)), False, None
    text, notice = decode(data, encoding, advice)
    return _text_grids(text), True, notice
