"""Find a table's header: the first row that has the columns asked for."""

import csv
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from analysis.files.grids import Grid
from analysis.files.units import PLAIN, split_unit
from analysis.files.workbooks import Beside

WITHIN = 50
NAME_A_COLUMN = "Use --column NAME=HEADING, where NAME is one of {names}"


@lru_cache(4096)
def plain_heading(heading: str) -> str:
    """Drop case, accents, spacing, punctuation and a unit from a heading.

    Examples
    --------
    >>> plain_heading(" Max_Pool "), plain_heading("Prévalence (per 1,000)")
    ('maxpool', 'prevalence')
    """
    return _letters(split_unit(heading)[0]) or _letters(heading)


def _letters(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


def rows_named(numbers: Sequence[int]) -> str:
    """List rows in a message."""
    noun = "rows" if len(numbers) > 1 else "row"
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{noun} {', '.join(map(str, numbers[:5]))}{more}"


def quoted(headings: Sequence[str], most: int = 20) -> str:
    """List headings in a message."""
    shown = [repr(text if len(text) <= 60 else text[:57] + "...") for text in headings[:most]]
    more = f" and {len(headings) - most:,} more" if len(headings) > most else ""
    return ", ".join(shown) + more


@dataclass(frozen=True)
class Wanted:
    """The columns to look for.

    Attributes
    ----------
    names : mapping
        Each column with its other names. An earlier name wins over a later one.
    required : sequence of sequences
        The header must have at least one column from each of these sets.
    chosen : mapping
        The heading that the user named for a column, or nothing if the file has no such column.
    advice : str
        What the user can do if no header is found. ``{names}`` in it stands for the columns.
    """

    names: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]
    chosen: Mapping[str, str]
    advice: str = NAME_A_COLUMN

    def places(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """Return where each column stands in a row, if that row is taken for the header."""
        columns: dict[str, list[int]] = {}
        plain = [plain_heading(cell) for cell in cells]
        for name, heading in self.chosen.items():
            # The closest spelling wins, so that "Positive" and "Positive (%)" can be told apart.
            for simplified in (str.strip, str.casefold, _letters, plain_heading):
                sought = simplified(heading)
                found = [i for i, cell in enumerate(cells) if simplified(cell) == sought]
                if sought and found:
                    columns[name] = found
                    break
        for name, synonyms in self.names.items():
            if name in self.chosen:
                continue
            # The number tested may well be the population too. No other column serves twice.
            taken = {
                place
                for other in self.chosen
                if {name, other} != {"population", "tested"}
                for place in columns.get(other, ())
            }
            for heading in map(plain_heading, (name, *synonyms)):
                found = [i for i, text in enumerate(plain) if text == heading and i not in taken]
                if found:
                    # Of "Positive" and "Positive (%)", the one with no unit is the thing itself.
                    columns[name] = [i for i in found if split_unit(cells[i])[1] == PLAIN] or found
                    break
        return columns

    def lacking(self, found: Collection[str]) -> list[str]:
        """Say what a header with these columns still needs."""
        named = [repr(text) for name, text in self.chosen.items() if text and name not in found]
        if named:
            return list(dict.fromkeys(named))
        return [
            " or ".join(map(repr, choices))
            for choices in self.required
            if not any(name in found for name in choices)
        ]


@dataclass(frozen=True)
class Header:
    """A row of headings, where the wanted columns are in it, and the rows below."""

    number: int
    headings: list[str]
    columns: dict[str, list[int]]
    rest: Iterator[Sequence[str]]
    #: The filled cells of each row above, by its number.
    above: Mapping[int, Sequence[str]] = field(default_factory=dict)


class NoHeader(ValueError):
    """No row has the columns that are needed. `nearest` is the row that came closest."""

    def __init__(self, wanted: Wanted, nearest: Header | None) -> None:
        self.nearest = nearest
        cause = f"none of its first {WITHIN} rows is a header with the columns needed"
        if nearest:
            headings = quoted([text for text in nearest.headings if text])
            lacks = ", and ".join(wanted.lacking(nearest.columns))
            cause += f": row {nearest.number} has the headings {headings}, and lacks {lacks}"
        advice = wanted.advice.format(names=", ".join(wanted.names))
        super().__init__(f"{cause}. {advice}")


def _best_row(grid: Grid, wanted: Wanted) -> Header | None:
    """Return the header; failing that, the row that looks most like one."""
    rows, best = iter(grid), None
    above: dict[int, list[str]] = {}
    for number, raw in enumerate(islice(rows, WITHIN), 1):
        cells = ["" if isinstance(cell, Beside) else cell.strip() for cell in raw]
        header = Header(number, cells, wanted.places(cells), rows, dict(above))
        if not wanted.lacking(header.columns):
            return header
        if any(cells) and (best is None or _likeness(header) > _likeness(best)):
            best = header
        if any(cells):
            above[number] = [text for text in cells if text]
    return best


def _likeness(header: Header) -> tuple[int, int]:
    return len(header.columns), sum(map(bool, header.headings))


def find_headers(grids: Mapping[str, Grid], wanted: Wanted) -> dict[str, Header]:
    """Return the header under each reading of a file that has one."""
    rows, errors = {}, []
    for key, grid in grids.items():
        try:
            if row := _best_row(grid, wanted):
                rows[key] = row
        except (ValueError, csv.Error) as error:
            # Under the wrong separator, a sound file can look broken.
            errors.append(error)
    headers = {key: row for key, row in rows.items() if not wanted.lacking(row.columns)}
    if headers:
        return headers
    if errors:
        raise errors[0]
    raise NoHeader(wanted, max(rows.values(), key=_likeness, default=None))
