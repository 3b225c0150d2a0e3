"""Turn an xlsx workbook into rows of text cells, as a person who opens it sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from analysis.files.units import split_unit

_MAX_UNPACKED = 200_000_000
_MAX_ROWS = 2**20
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s(?=[^>]*hidden=["'][1t])[^>]*?\br=["'](\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
# Text in quotes or after a backslash is shown as it is. The rest only pads or colours.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*\]')

Rows = list[list[str]]


class Below(str):
    """The text of a merged cell, in a row after its first."""


class Beside(str):
    """The text of a merged cell, in a column after its first."""


class Hidden(list[str]):
    """A row that the workbook does not show."""


class Unstored(str):
    """A formula whose value the workbook does not hold."""

    #: Its name, such as D2.
    place = ""


def _cell_text(cell: Any) -> str:
    value, style = cell.value, getattr(cell, "number_format", None) or ""
    if isinstance(value, datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return "" if value is None else str(value)
    if "%" in _LITERAL.sub("", style):
        return f"{100 * value:.15g}%"
    # An id such as 007 is often the number 7 with the format 000.
    width = len(style) if set(style) == {"0"} else 0
    text = str(int(value)).zfill(width) if value == int(value) else f"{value:.15g}"
    # A unit that the format only writes beside the number has not scaled it.
    if style == "General":
        return text
    shown = _LITERAL.sub(lambda found: found[1] or found[2] or "", style).partition(";")[0]
    _, unit = split_unit(re.sub(r"^[#0?,.\s]+|^General", "", shown))
    if unit.per == 1:
        return text
    return f"{text}%" if unit.per == 100 else f"{text} per {unit.per}"


def _sheet_rows(sheet: Any) -> Iterator[Any]:
    # Some programs record a wrong size for the sheet.
    sheet.reset_dimensions()
    return islice(sheet.iter_rows(), _MAX_ROWS)


def _mark_unstored(rows: Rows, values: Any, formulas: Any) -> None:
    for texts, stored, typed in zip(rows, _sheet_rows(values), _sheet_rows(formulas), strict=True):
        for place, (value, cell) in enumerate(zip(stored, typed, strict=True)):
            # A formula that came to empty text has the type of text.
            if cell.data_type == "f" and value.value is None and value.data_type != "str":
                texts[place] = formula = Unstored(getattr(cell.value, "text", cell.value) or "=")
                formula.place = cell.coordinate


def _fill_merged(rows: Rows, ranges: list[bytes]) -> None:
    from openpyxl.worksheet.cell_range import CellRange

    width = max(map(len, rows), default=0)
    for area in (CellRange(name.decode("ascii")) for name in ranges):
        left, top = area.min_col - 1, area.min_row - 1
        if top >= len(rows) or left >= len(rows[top]) or not (text := rows[top][left]):
            continue
        right = min(area.max_col, width)
        for number, row in enumerate(rows[top : area.max_row]):
            row += [""] * (right - len(row))
            if isinstance(text, Unstored):
                row[left:right] = [text] * (right - left)
            else:
                first = Below(text) if number else text
                row[left:right] = [first, *[Beside(text)] * (right - left - 1)]


def _read(data: bytes, archive: zipfile.ZipFile) -> dict[str, Rows]:
    # Slow to import, and most files are CSV.
    from openpyxl import load_workbook
    from openpyxl.reader.excel import ExcelReader

    # Reading row by row keeps a huge sheet affordable, but leaves the merged cells to us.
    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    grids, formulas = {}, None
    for sheet in reader.wb.worksheets:
        if sheet.sheet_state == "visible":
            rows = [[_cell_text(cell) for cell in row] for row in _sheet_rows(sheet)]
            markup = archive.read(parts[sheet.title])
            if _FORMULA.search(markup):
                formulas = formulas or load_workbook(io.BytesIO(data), read_only=True)
                _mark_unstored(rows, sheet, formulas[sheet.title])
            _fill_merged(rows, _MERGED.findall(markup))
            hidden = set(map(int, _HIDDEN.findall(markup)))
            grids[sheet.title] = [Hidden(r) if n in hidden else r for n, r in enumerate(rows, 1)]
    return grids


def workbook_grids(data: bytes) -> dict[str, Rows]:
    """Return the rows of each visible sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(entry.file_size for entry in archive.infolist()) <= _MAX_UNPACKED:
                return _read(data, archive)
    except ModuleNotFoundError as error:
        raise ValueError(
            f"a workbook needs {error.name}, which is not installed; "
            "install openpyxl with pip, or save the sheet as CSV"
        ) from error
    except Exception as error:  # A damaged workbook fails in many ways inside the library.
        raise ValueError(
            "it is not a readable xlsx workbook; save it again as xlsx or CSV"
        ) from error
    raise ValueError(f"it unpacks to more than the limit of {_MAX_UNPACKED // 10**6} MB")
