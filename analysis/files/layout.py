"""Find the table in a file that holds more than one thing, as an instrument's export does.

Such a file has a preamble of settings, a name and a value to a line, and then sections, each with
a title and a header of its own::

    Operator,AB
    Barcode,

    [Results]
    Sample,Well,Call

A line of the preamble can have a heading that we look for, as ``Barcode`` does here. So every row
that could be the header is found, and where two remain possible the file is refused.
"""

import csv
import string
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from analysis.files.grids import Grid
from analysis.files.headers import Header, NoHeader, Wanted, plain_heading, quoted, rows_named
from analysis.files.values import is_figure
from analysis.files.workbooks import Beside

#: Any of this many rows at the top may be the header. A later one must start a block of rows.
TOP = 50
_MOST_ROWS = 2**20
_NO_PUNCTUATION = str.maketrans("", "", string.punctuation + " ")


def _roughly(cells: Sequence[str]) -> list[str]:
    """Do most of what `plain_heading` does, quickly enough for every row of a long file."""
    return "\0".join(cells).casefold().translate(_NO_PUNCTUATION).split("\0")


class _Layout:
    """One reading of a file. Rows are counted from 0 here, and from 1 in messages."""

    def __init__(self, grid: Grid, wanted: Wanted) -> None:
        self.wanted = wanted
        self.rows: list[Sequence[str]] = []
        #: What stopped the reading. Under the wrong separator, a sound file can look broken.
        self.error: Exception | None = None
        try:
            for row in islice(grid, _MOST_ROWS):
                self.rows.append(row)
        except (ValueError, csv.Error) as error:
            self.error = error
        #: How many cells of each row are filled.
        self.filled: list[int] = []
        #: The rows that hold only a title such as ``[Results]``.
        self.bracketed: set[int] = set()
        for number, texts in enumerate(map(_texts, self.rows)):
            self.filled.append(len(texts))
            if len(texts) == 1 and texts[0].startswith("[") and texts[0].endswith("]"):
                self.bracketed.add(number)
        synonyms = [name for names in wanted.names.values() for name in names]
        self.words = set(_roughly([*wanted.names, *synonyms, *wanted.chosen.values()])) - {""}

    def texts(self, row: int) -> list[str]:
        return _texts(self.rows[row])

    def header(self, row: int) -> Header:
        cells = ["" if isinstance(cell, Beside) else cell.strip() for cell in self.rows[row]]
        return Header(row + 1, cells, self.wanted.places(cells), iter(()))

    def named(self, row: int) -> str:
        return f"row {row + 1} ({quoted(self.texts(row), 6)})"

    def is_title(self, row: int) -> bool:
        """Say whether a row is one cell, in square brackets or after an empty row."""
        if self.filled[row] != 1:
            return False
        return row == 0 or not self.filled[row - 1] or row in self.bracketed

    def starts_block(self, row: int) -> bool:
        """Say whether a row comes first, or after an empty row or a title."""
        return row == 0 or not self.filled[row - 1] or self.is_title(row - 1)

    def is_data(self, row: int) -> bool:
        """Say whether what looks like a heading is a value, as Sample is in a column of types."""
        cells = _roughly(self.rows[row])
        places = [place for place, cell in enumerate(cells) if cell in self.words]
        repeats = 0
        for step in (-1, 1):
            for other in range(row + step, row + 4 * step, step):
                if not 0 <= other < len(self.rows) or self.filled[other] < 2:
                    break
                theirs = _roughly(self.rows[other])
                if theirs != cells and all(theirs[i : i + 1] == [cells[i]] for i in places):
                    repeats += 1
        return bool(places) and repeats >= 2

    def possible_headers(self) -> list[int]:
        """Return the rows that have the columns needed, apart from repeats of an earlier one."""
        found: list[int] = []
        for row, filled in enumerate(self.filled):
            if not filled or (row >= TOP and filled < 2):
                continue
            if found or row >= TOP:
                after_settings = self.filled[row - 1] <= 2 < filled
                if not (after_settings or self.starts_block(row)):
                    continue
                if row >= TOP and self.words.isdisjoint(_roughly(self.rows[row])):
                    continue
            if any(self.texts(row) == self.texts(earlier) for earlier in found):
                continue
            if not self.is_data(row) and not self.wanted.lacking(self.header(row).columns):
                found.append(row)
            if len(found) > TOP:
                break
        return found

    def nearest(self) -> Header | None:
        """Return the row that looks most like the header, when none is."""
        rows = (
            row
            for row, filled in enumerate(self.filled)
            if filled and (row < TOP or (filled > 1 and self.starts_block(row)))
        )
        return max(map(self.header, islice(rows, 4 * TOP)), key=_likeness, default=None)

    def among_settings(self, row: int) -> bool:
        """Say whether a row follows a name and a value, or is a lone name before them."""
        follows = row > 0 and self.filled[row - 1] == 2
        return follows or self.filled[row : row + 2] == [1, 2]

    def table_after(self, row: int) -> int | None:
        """Return the header of a wider table, if a row may be a line of the preamble to it."""
        if self.filled[row] > 2:
            return None
        in_preamble = self.among_settings(row)
        if row - 1 in self.bracketed and not in_preamble:
            return None
        widest = self.filled[row]
        for later in range(row + 1, len(self.rows) - 1):
            if self.filled[later] <= widest:
                continue
            set_apart = later > row + 1 and self.starts_block(later)
            stands_out = set_apart or (in_preamble and self.filled[later] > 2)
            has_rows = self.filled[later + 1] > widest
            if stands_out and has_rows and not any(map(is_figure, self.texts(later))):
                return later
            widest = self.filled[later]
        return None

    def choose(self, possible: list[int]) -> tuple[int, str]:
        """Return the header, and why the file must be refused if it must."""
        tables = {row: self.table_after(row) for row in possible}
        left = [row for row in possible if tables[row] is None or not self.among_settings(row)]
        row = (left or possible)[0]
        other = left[1] if len(left) > 1 else tables[row]
        if other is None:
            return row, ""
        return row, (
            f"{self.named(row)} and {self.named(other)} could each be the header. Name a column "
            "that only the right one has, or delete the rows that are not part of its table"
        )

    def other_sections(self, header: int) -> tuple[set[int], str]:
        """Return the rows below a header that are not its table's, and any reason to refuse."""
        headings = self.texts(header)
        plain = set(map(plain_heading, headings))
        skipped: set[int] = set()
        inside = True
        rows = [row for row in range(header + 1, len(self.rows)) if self.filled[row]]
        for row, following in zip(rows, [*rows[1:], None], strict=False):
            # In a list of one column, every row is one cell.
            if self.is_title(row) and (len(headings) > 1 or not self.filled[row - 1]):
                theirs = [] if following is None else self.texts(following)
                shares_a_heading = len(theirs) > 1 and not plain.isdisjoint(_roughly(theirs))
                if shares_a_heading or row in self.bracketed:
                    if inside and len(theirs) == len(headings) and not shares_a_heading:
                        return skipped, (
                            f"{self.named(row)} may or may not end the table. Delete that row, "
                            "and those below it if they are not part of the table"
                        )
                    inside = False
            if not inside and self.texts(row) == headings:
                inside = True
            if not inside:
                skipped.add(row)
        return skipped, ""

    def _rest(self, header: int, skipped: set[int]) -> Iterator[Sequence[str]]:
        for row in range(header + 1, len(self.rows)):
            yield [] if row in skipped else self.rows[row]
        if self.error:
            raise self.error
        if len(self.rows) == _MOST_ROWS:
            raise ValueError(f"it has more than {_MOST_ROWS - 1:,} lines")

    def table(self) -> Header | None:
        """Return the header with the rows of its table, if any row has the columns needed."""
        if not (possible := self.possible_headers()):
            return None
        row, doubt = self.choose(possible)
        skipped, unclear_end = self.other_sections(row)
        notices = []
        if skipped:
            numbers = rows_named([number + 1 for number in sorted(skipped)])
            notices.append(f"taken as titles or other sections, and not read: {numbers}")
        above = islice((number for number in range(row) if self.filled[number]), TOP)
        found = self.header(row)
        return Header(
            found.number,
            found.headings,
            found.columns,
            self._rest(row, skipped),
            {number + 1: self.texts(number) for number in above},
            doubt or unclear_end,
            notices,
        )


def _texts(row: Sequence[str]) -> list[str]:
    return [text for cell in row if (text := cell.strip()) and not isinstance(cell, Beside)]


def _likeness(header: Header) -> tuple[int, int]:
    return len(header.columns), sum(map(bool, header.headings))


def find_headers(grids: Mapping[str, Grid], wanted: Wanted) -> dict[str, Header]:
    """Return the header under each reading of a file that has one."""
    layouts = {key: _Layout(grid, wanted) for key, grid in grids.items()}
    if headers := {key: found for key, layout in layouts.items() if (found := layout.table())}:
        return headers
    for layout in layouts.values():
        if layout.error and len(layout.rows) < TOP:
            raise layout.error
    nearest = filter(None, (layout.nearest() for layout in layouts.values()))
    raise NoHeader(wanted, max(nearest, key=_likeness, default=None))
