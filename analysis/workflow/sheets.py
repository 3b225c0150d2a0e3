"""Read a table as people save it: CSV, TSV or xlsx. Every command reads files through here.

Cells stay text, as typed. The header is the first row that has the columns asked for, so titles
and empty rows above it do no harm, and it also settles the separator.
"""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from analysis.workflow import values
from analysis.workflow.encodings import decode

Item = TypeVar("Item")
Grid = Iterable[Sequence[str]]

MAX_BYTES = 20_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
_MAX_UNPACKED = 200_000_000
_HEADER_WITHIN = 50
_TOTALS = ("total", "totals", "grandtotal", "sum")
_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Row:
    """One row's cells, one for each heading, and its number as a spreadsheet shows it."""

    number: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Sheet:
    """A table from a user's file.

    Attributes
    ----------
    columns : dict
        The position of each column that was asked for and found.
    notices : tuple of str
        Guesses that the user should be told about.
    """

    name: str
    headings: tuple[str, ...]
    columns: dict[str, int]
    rows: tuple[Row, ...]
    decimal_comma: bool
    notices: tuple[str, ...]

    def text(self, row: Row, column: str) -> str:
        """Return a cell, or nothing if the sheet lacks the column."""
        return row.cells[self.columns[column]] if column in self.columns else ""

    def error(self, row: Row, column: str, cause: object) -> ValueError:
        """Build an error that names the file, the row, the column and the cause."""
        heading = self.headings[self.columns[column]] if column in self.columns else column
        return ValueError(f"{self.name}, row {row.number}, column {heading!r}: {cause}")

    def read(self, row: Row, column: str, reader: Callable[..., Item]) -> Item:
        """Read a cell with a reader that takes the keyword options of `values.share`."""
        in_percent = bool(re.search(r"%|percent|pct", self.headings[self.columns[column]], re.I))
        try:
            return reader(
                self.text(row, column), in_percent=in_percent, decimal_comma=self.decimal_comma
            )
        except ValueError as error:
            raise self.error(row, column, error) from None

    def others(self) -> list[int]:
        """Return the positions of the columns that were not asked for."""
        return [i for i in range(len(self.headings)) if i not in self.columns.values()]


def plain_heading(heading: str) -> str:
    """Drop case, accents, spacing, punctuation and a percent unit from a heading.

    Examples
    --------
    >>> plain_heading(" Max_Pool "), plain_heading("Prévalence (%)")
    ('maxpool', 'prevalence')
    """
    letters = "".join(c for c in unicodedata.normalize("NFKD", heading).casefold() if c.isalnum())
    return re.sub(r"(?<=.)(percent|pct)$", "", letters)


def _cell_text(cell: Any) -> str:
    value, style = cell.value, getattr(cell, "number_format", None) or ""
    if isinstance(value, datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return "" if value is None else str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", style):
        return f"{100 * value:.15g}%"
    if value == int(value):
        # An id such as 007 is often the number 7 with the format 000.
        return str(int(value)).zfill(len(style) if set(style) == {"0"} else 0)
    return f"{value:.15g}"


def _workbook_grids(data: bytes) -> dict[str, Grid]:
    import openpyxl  # Slow to import, and most files are CSV.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked <= _MAX_UNPACKED:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                grids: dict[str, Grid] = {}
                for sheet in book.worksheets:
                    if sheet.sheet_state == "visible":
                        # Some programs record a wrong size for the sheet.
                        sheet.reset_dimensions()
                        rows = islice(sheet.iter_rows(), 2**20)
                        grids[sheet.title] = [[_cell_text(cell) for cell in row] for row in rows]
                return grids
    except Exception as error:  # A damaged workbook fails in many ways inside the library.
        raise ValueError(
            "it is not a readable xlsx workbook; save it again as xlsx or CSV"
        ) from error
    raise ValueError(f"it unpacks to more than the limit of {_MAX_UNPACKED // 10**6} MB")


def _text_rows(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(
        io.StringIO(text + "\n\0", newline=""), delimiter=separator, skipinitialspace=True
    )
    for number, row in enumerate(reader, 1):
        # The added last line comes out alone, unless an open quotation mark swallows it.
        if row and row != ["\0"] and row[-1].endswith("\0"):
            raise ValueError(f"row {number} opens a quotation mark that is never closed")
        if row != ["\0"]:
            yield row


def _text_grids(text: str) -> dict[str, Grid]:
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("it is not a CSV, TSV or xlsx file")
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.I)
    if declared:
        return {declared[1]: _text_rows(text[declared.end() :], declared[1])}
    return {separator: _text_rows(text, separator) for separator in _SEPARATORS}


@dataclass(frozen=True)
class _Header:
    number: int
    headings: list[str]
    columns: dict[str, list[int]]
    rest: Iterator[Sequence[str]]


def _find_header(
    grid: Grid, wanted: Mapping[str, Sequence[str]], enough: Callable[[Collection[str]], bool]
) -> _Header | None:
    rows = iter(grid)
    for number, cells in enumerate(islice(rows, _HEADER_WITHIN), 1):
        plain, columns = [plain_heading(cell) for cell in cells], {}
        for name, synonyms in wanted.items():
            for heading in map(plain_heading, (name, *synonyms)):
                if heading in plain:
                    columns[name] = [i for i, other in enumerate(plain) if other == heading]
                    break
        if enough(columns):
            return _Header(number, [cell.strip() for cell in cells], columns, rows)
    return None


def _headers(
    grids: Mapping[str, Grid], find: Callable[[Grid], _Header | None]
) -> dict[str, _Header]:
    """Return the header under each reading of the file that has one."""
    headers, errors = {}, []
    for key, grid in grids.items():
        try:
            if header := find(grid):
                headers[key] = header
        except (ValueError, csv.Error) as error:
            # Under the wrong separator, a sound file can look broken.
            errors.append(error)
    if errors and not headers:
        raise errors[0]
    return headers


def _body(header: _Header, is_text: bool) -> tuple[list[str], list[Row]]:
    """Read the rows below a header, and drop the columns that are wholly empty."""
    headings, rows = header.headings, []
    for number, raw in enumerate(header.rest, header.number + 1):
        cells = [unicodedata.normalize("NFC", cell.strip()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if is_text and len(cells) > len(headings):
            raise ValueError(
                f"row {number} has {len(cells)} cells and the header has {len(headings)}; "
                'put quotation marks around a value that holds the separator, such as "2,5%"'
            )
        if cells and cells != headings:
            rows.append((number, cells))
        if len(rows) > MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise ValueError(f"it has more than {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns")
    if not rows:
        raise ValueError(f"it has a header in row {header.number} but no rows below it")
    used = {i for _, cells in rows for i, cell in enumerate(cells) if cell}
    kept = sorted(used | {i for i, heading in enumerate(headings) if heading})
    names = [(headings[i] if i < len(headings) else "") or f"column {i + 1}" for i in kept]
    return names, [
        Row(n, tuple(cells[i] if i < len(cells) else "" for i in kept)) for n, cells in rows
    ]


def _load(path: Path, encoding: str | None) -> tuple[dict[str, Grid], bool, str | None]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")
    if not data.strip():
        raise ValueError("it is empty")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or password-protected Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grids(data), False, None
    text, notice = decode(data, encoding)
    return _text_grids(text), True, notice


def read_sheet(
    path: Path,
    wanted: Mapping[str, Sequence[str]],
    required: Sequence[Sequence[str]],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    """Read the table in a file.

    Parameters
    ----------
    wanted : mapping
        Each column to look for, with its other names. An earlier name wins over a later one.
    required : sequence of sequences
        The header must have at least one column from each of these sets.
    encoding : str, optional
        For a text file that does not show its own.
    sheet : str, optional
        Which sheet of a workbook to read, when several have the header.
    """

    def enough(found: Collection[str]) -> bool:
        return all(any(name in found for name in choices) for choices in required)

    try:
        grids, is_text, notice = _load(path, encoding)
        if sheet is not None and not is_text:
            if sheet not in grids:
                raise ValueError(
                    f"it has no sheet {sheet!r}; its sheets are {', '.join(map(repr, grids))}"
                )
            grids = {sheet: grids[sheet]}
        headers = _headers(grids, lambda grid: _find_header(grid, wanted, enough))
        if not headers:
            needs = " and ".join(" or ".join(map(repr, choices)) for choices in required)
            raise ValueError(f"none of its first {_HEADER_WITHIN} rows is a header with {needs}")
        if len(headers) > 1 and not is_text:
            raise ValueError(
                f"the sheets {', '.join(map(repr, headers))} all fit; choose one with --sheet"
            )
        # With one column every separator fits, and one that is not a comma keeps 2,5% whole.
        header = max(reversed(headers.values()), key=lambda h: (len(h.columns), len(h.headings)))
        for name, places in header.columns.items():
            if len(places) > 1:
                numbers = " and ".join(str(place + 1) for place in places)
                raise ValueError(f"in row {header.number}, columns {numbers} are both {name!r}")
        headings, rows = _body(header, is_text)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path.name}: {error}") from None
    columns = {name: headings.index(header.headings[i]) for name, (i,) in header.columns.items()}
    notices = [notice] if notice else []
    if len(rows) > 2 and any(plain_heading(cell) in _TOTALS for cell in rows[-1].cells):
        notices.append(f"row {rows.pop().number} looks like a total, and is left out")
    cells = (row.cells[i] for row in rows for i in columns.values())
    decimal_comma = any(map(values.has_decimal_comma, cells))
    told = tuple(f"{path.name}: {text}" for text in notices)
    return Sheet(path.name, tuple(headings), columns, tuple(rows), decimal_comma, told)
