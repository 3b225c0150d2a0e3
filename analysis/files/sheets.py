"""Read a table as people save it: CSV, TSV or xlsx. Every command reads files through here.

Cells stay text, as typed. The header is the row that has the columns asked for, as `layout` finds
it, so titles and a preamble above it do no harm. It also settles the separator.
"""

import csv
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from analysis.files import values
from analysis.files.grids import Grid, contents, load
from analysis.files.headers import (
    NAME_A_COLUMN,
    Header,
    NoHeader,
    Wanted,
    plain_heading,
    quoted,
    rows_named,
)
from analysis.files.layout import find_headers
from analysis.files.units import split_unit
from analysis.files.workbooks import Below, Beside, Hidden, Unstored

Item = TypeVar("Item")

MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
TOTALS = ("total", "totals", "grandtotal")
_TOTAL = re.compile(r"(sub|grand)?\W*totals?\b", re.I)


@dataclass(frozen=True)
class Advice:
    """How messages tell the user to settle what a file leaves open. By default, with flags."""

    no_header: str = NAME_A_COLUMN
    encoding: str = "save it as CSV UTF-8, or name its encoding with --encoding"
    sheet_option: str = "--sheet"
    choose_sheet: str = "choose one with --sheet"
    maybe_heading: str = "if that is a heading, name it with --column {name}=HEADING"
    name_column: str = "name it with --column {name}=HEADING"
    leave_unused: str = "add --column {name}="
    use_counts: str = "add --column positive={heading!r}"
    give_setting: str = "give {name} as an option"
    use_risks: str = "use --risks in place of --samples"
    #: What the user would call the thing that is read.
    source: str = "file"


@dataclass(frozen=True)
class Reading:
    """What the user has said about how to read a file.

    Attributes
    ----------
    encoding : str, optional
        For a text file that does not show its own.
    sheet : str, optional
        Which sheet of a workbook to read, when several have the header.
    columns : mapping
        The heading of each column that they named; an empty one says that there is none.
    advice : Advice
        How they can say more.
    unheaded : sequence of str
        The columns of a list that has no header: one of names, and then those of figures.
    """

    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    advice: Advice = field(default_factory=Advice)
    unheaded: Sequence[str] = ()


AS_FOUND = Reading()


@dataclass(frozen=True)
class Row:
    """One row's cells, one for each heading, and its number as a spreadsheet shows it."""

    number: int
    cells: tuple[str, ...]
    hidden: bool = False


@dataclass(frozen=True)
class Sheet:
    """A table from a user's file.

    Attributes
    ----------
    columns : dict
        The position of each column that was asked for and found.
    notices : tuple of str
        Guesses that the user should be told about.
    above : mapping
        The filled cells of the rows above the header, which are not read.
    advice : Advice
        That of the `Reading`.
    """

    name: str
    headings: tuple[str, ...]
    columns: dict[str, int]
    rows: tuple[Row, ...]
    decimal_comma: bool
    notices: tuple[str, ...]
    above: Mapping[int, Sequence[str]]
    advice: Advice

    def heading(self, column: str) -> str:
        """Return the user's own heading for a column."""
        return self.headings[self.columns[column]] if column in self.columns else column

    def text(self, row: Row, column: str) -> str:
        """Return a cell, or nothing if the sheet lacks the column."""
        text = row.cells[self.columns[column]] if column in self.columns else ""
        if isinstance(text, Unstored):
            cause = f"cell {text.place} is a formula with no stored value"
            raise self.error(
                row, column, f"{cause}; open the workbook in a spreadsheet and save it"
            )
        return text

    def error(self, row: Row, column: str, cause: object) -> ValueError:
        """Build an error that names the file, the row, the column and the cause."""
        return ValueError(
            f"{self.name}, row {row.number}, column {self.heading(column)!r}: {cause}"
        )

    def read(self, row: Row, column: str, reader: Callable[..., Item]) -> Item:
        """Read a cell with a reader that takes the keyword options of `values.share`."""
        text, unit = self.text(row, column), split_unit(self.heading(column))[1]
        try:
            return reader(text, unit=unit, decimal_comma=self.decimal_comma)
        except ValueError as error:
            raise self.error(row, column, error) from None

    def others(self) -> list[int]:
        """Return the positions of the columns that were not asked for."""
        return [i for i in range(len(self.headings)) if i not in self.columns.values()]

    def account(self, others_are: str) -> str:
        """Say which column was taken for what, and what becomes of the others if that is given."""
        taken = []
        for name in sorted(self.columns, key=self.columns.__getitem__):
            unit = str(split_unit(self.heading(name))[1])
            taken.append(f"{name} from {self.heading(name)!r}" + (f" as {unit}" if unit else ""))
        others = quoted([self.headings[i] for i in self.others()])
        text = f"{self.name}: took {', '.join(taken)}"
        return f"{text}; {others_are} {others}" if others and others_are else text


def _tidy(cell: str) -> str:
    if isinstance(cell, Unstored):
        return cell
    text = unicodedata.normalize("NFC", cell.strip())
    return text if type(cell) is str else type(cell)(text)


def _body(header: Header, is_text: bool) -> tuple[dict[int, str], list[Row]]:
    """Read the rows below a header. Return them with the headings of the columns that are kept."""
    headings = header.headings
    rows: list[tuple[int, list[str]]] = []
    hidden: set[int] = set()
    repeat = [text for text in headings if text]
    for number, raw in enumerate(header.rest, header.number + 1):
        cells = [_tidy(cell) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if is_text and len(cells) > len(headings):
            raise ValueError(
                f"row {number} has {len(cells)} cells and the header has {len(headings)}; "
                'put quotation marks around a value that holds the separator, such as "2,5%"'
            )
        # A row of nothing but merged cells is the lower part of the row above.
        own = [cell for cell in cells if cell and not isinstance(cell, (Below, Beside))]
        # So is the second row of a header, some of whose headings reach down into it.
        in_header = not rows and any(isinstance(cell, Below) and cell in repeat for cell in cells)
        if own and own != repeat and not in_header:
            rows.append((number, cells))
            if isinstance(raw, Hidden):
                hidden.add(number)
        if len(rows) > MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise ValueError(f"it has more than {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns")
    if not rows:
        raise ValueError(f"it has a header in row {header.number} but no rows below it")
    used = {i for _, cells in rows for i, c in enumerate(cells) if c and not isinstance(c, Beside)}
    kept = sorted(used | {i for i, heading in enumerate(headings) if heading})
    names = {i: _cell_at(headings, i) or f"column {i + 1}" for i in kept}

    def kept_cells(cells: list[str]) -> tuple[str, ...]:
        keeps_all = len(cells) == len(kept) == kept[-1] + 1
        return tuple(cells if keeps_all else (_cell_at(cells, i) for i in kept))

    return names, [Row(number, kept_cells(cells), number in hidden) for number, cells in rows]


def _cell_at(cells: Sequence[str], place: int) -> str:
    """Return a cell, or nothing past the end of a short row."""
    return cells[place] if place < len(cells) else ""


def _ends_in_total(rows: Sequence[Row], words: Collection[str], labels: Collection[int]) -> bool:
    """Say whether the last row is labelled as a total, and names nothing else.

    `labels` are the columns that say whose row it is.
    """
    filled = [(i, c) for i, c in enumerate(rows[-1].cells) if c and not isinstance(c, Beside)]
    if len(rows) < 2 or not filled or plain_heading(filled[0][1]) not in words:
        return False
    (place, label), *rest = filled
    if any(row.cells[place] == label for row in rows[:-1]):
        return False
    if place not in labels and any(i in labels for i, _ in rest):
        return False
    return all(
        isinstance(c, Unstored) or values.is_blank(c) or values.is_figure(c) for _, c in rest
    )


def _odd_rows(rows: Sequence[Row], totals: Collection[str]) -> list[str]:
    """Point out the rows that are read although the user may not count them."""
    sums = [row.number for row in rows if totals and _TOTAL.match(next(filter(None, row.cells)))]
    kinds = {"hidden": [row.number for row in rows if row.hidden], "labelled as a total": sums}
    return [
        f"CAUTION: {kind}, but read like any other: {rows_named(numbers)}. Delete what is not meant"
        for kind, numbers in kinds.items()
        if numbers
    ]


def _unheaded(grids: Mapping[str, Grid], names: Sequence[str]) -> Header | None:
    """Give a list these headings, if its first row has a name and then a figure under each."""
    # The comma is tried last, since any other separator keeps 2,5% whole.
    for grid in reversed(list(grids.values())):
        rows = list(grid)
        first = next((row for row in rows if any(row)), ())
        if len(first) == len(names) and all(map(values.is_figure, first[1:])):
            return Header(0, list(names), {name: [i] for i, name in enumerate(names)}, iter(rows))
    return None


def _header(
    path: Path, wanted: Wanted, reading: Reading, bare: str
) -> tuple[Header, bool, list[str]]:
    """Return a file's header, whether the file is text, and notices."""
    advice, data = reading.advice, contents(path)
    grids, is_text, notice = load(data, reading.encoding, advice.encoding)
    notices = [notice] if notice else []
    if reading.encoding and not is_text:
        notices.append("--encoding is not used, since this is a workbook")
    if reading.sheet is not None and is_text:
        notices.append(f"{advice.sheet_option} is not used, since this is not a workbook")
    elif reading.sheet is not None:
        if reading.sheet not in grids:
            raise ValueError(
                f"it has no sheet {reading.sheet!r}; its sheets are {quoted(list(grids))}"
            )
        grids = {reading.sheet: grids[reading.sheet]}
    try:
        headers = find_headers(grids, wanted)
    except NoHeader as error:
        if reading.unheaded:
            fresh_grids, _, _ = load(data, reading.encoding, advice.encoding)
            if supplied := _unheaded(fresh_grids, reading.unheaded):
                notices.append(f"it has no headings, so it gets {quoted(reading.unheaded)}")
                return supplied, is_text, notices
        # A bare list, such as one of ids, needs no header: one table with a single column.
        first = error.nearest
        may_be_bare = bare and not wanted.chosen and (is_text or len(grids) == 1)
        if not may_be_bare or first is None or sum(map(bool, first.headings)) != 1:
            raise
        # The search for a header has used up some rows, so start again from the top.
        fresh_grids, _, _ = load(data, reading.encoding, advice.encoding)
        rows = iter(next(iter(fresh_grids.values())))
        text = "".join(first.headings)
        place = first.headings.index(text)
        notices.append(
            f"it has no heading that we know, so every line is an {bare}, starting with {text!r}; "
            + advice.maybe_heading.format(name=bare)
        )
        return Header(0, [""] * place + [bare], {bare: [place]}, rows), is_text, notices
    if len(headers) > 1 and not is_text:
        raise ValueError(f"the sheets {quoted(list(headers))} all fit; {advice.choose_sheet}")
    if not is_text and len(grids) > 1:
        notices.append(f"read the sheet {next(iter(headers))!r}")
    # With one column every separator fits, and one that is not a comma keeps 2,5% whole.
    header = max(
        reversed(headers.values()), key=lambda h: (len(h.columns), len(h.headings), bool(h.doubt))
    )
    if header.doubt:
        raise ValueError(header.doubt)
    return header, is_text, [*notices, *header.notices]


def _known(names: Collection[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Spell the names that ``--column`` was given as `names` are spelt."""
    spellings = {plain_heading(name): name for name in names}
    for name in chosen:
        if plain_heading(name) not in spellings:
            raise ValueError(f"--column has no NAME {name!r} here; choose from {', '.join(names)}")
    return {spellings[plain_heading(name)]: heading for name, heading in chosen.items()}


def read_sheet(
    path: Path,
    names: Mapping[str, Sequence[str]],
    required: Sequence[Sequence[str]],
    reading: Reading = AS_FOUND,
    *,
    totals: Collection[str] = (),
    labels: Collection[str] = (),
    bare: str = "",
) -> Sheet:
    """Read the table in a file.

    Parameters
    ----------
    names, required
        The columns to look for, as in `Wanted`.
    totals : collection of str
        Words that, as its label, mark the last row as a total. It is left out with a notice.
    labels : collection of str
        The columns that say whose row it is.
    bare : str, optional
        What a file holds if it is a single column with no heading.
    """
    wanted = Wanted(names, required, _known(names, reading.columns), reading.advice.no_header)
    try:
        header, is_text, notices = _header(path, wanted, reading, bare)
        for name, places in header.columns.items():
            if len(places) > 1:
                numbers = " and ".join(str(place + 1) for place in places)
                raise ValueError(f"in row {header.number}, columns {numbers} are both {name!r}")
        headings, rows = _body(header, is_text)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path.name}: {error}") from None
    columns = {name: list(headings).index(i) for name, (i,) in header.columns.items()}
    if _ends_in_total(rows, totals, [columns[name] for name in labels if name in columns]):
        notices.append(f"row {rows.pop().number} looks like a total, and is left out")
    notices += _odd_rows(rows, totals)
    if header.above:
        notices.append(f"the header is row {header.number}, and what is above it is not read")
    cells = (row.cells[i] for row in rows for i in columns.values())
    decimal_comma = any(map(values.has_decimal_comma, cells))
    told = tuple(f"{path.name}: {text}" for text in notices)
    titles = tuple(headings.values())
    return Sheet(
        path.name, titles, columns, tuple(rows), decimal_comma, told, header.above, reading.advice
    )
