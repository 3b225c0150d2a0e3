"""Write a table as CSV or JSON. Plain rows can be written without waiting for pandas."""

import csv
import io
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.files.outputs import write_whole

if TYPE_CHECKING:
    import pandas as pd


def as_typed(rows: Iterable[Any], columns: list[str] | None = None) -> "pd.DataFrame":
    """Return rows as a frame that converts nothing: a count stays whole beside a missing one."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=columns, dtype=object)


def spreadsheet_text(value: object) -> object:
    """Keep a spreadsheet from running text as a formula, by a leading apostrophe.

    Examples
    --------
    >>> spreadsheet_text("=1+1"), spreadsheet_text("-3.5"), spreadsheet_text("North")
    ("'=1+1", '-3.5', 'North')
    """
    if not isinstance(value, str):
        return value
    risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return f"'{value}" if risky and not re.fullmatch(r"-\d+([.,]\d+)?", value) else value


def rows_text(rows: Iterable[Iterable[object]]) -> str:
    """Return rows, the header among them, as CSV that is safe to open in a spreadsheet."""
    text = io.StringIO()
    # This line ending makes the writer quote both kinds of line break; only the rows then lose it.
    csv.writer(text, lineterminator="\r\n").writerows(map(spreadsheet_text, row) for row in rows)
    # Cut at the quotation marks: the pieces 0, 2, 4, ... are then outside every quoted cell.
    pieces = text.getvalue().split('"')
    pieces[::2] = [piece.replace("\r\n", "\n") for piece in pieces[::2]]
    return '"'.join(pieces)


def csv_text(frame: "pd.DataFrame") -> str:
    """Return the same for a DataFrame. A missing value is an empty cell."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy()
    return rows_text([map(str, frame), *cells])


def write_csv(path: Path, frame: "pd.DataFrame") -> None:
    """Write CSV with the byte-order mark that Excel needs to see UTF-8."""
    write_whole(path, csv_text(frame), encoding="utf-8-sig")


def json_text(frame: "pd.DataFrame") -> str:
    """Return a table as a JSON list of rows. `to_json` would round away the last digits."""
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return json.dumps(rows, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
