"""Match a row of headings with the columns asked for."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from analysis.files.units import PLAIN, split_unit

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
    #: The filled cells of the first rows above, by their numbers.
    above: Mapping[int, Sequence[str]] = field(default_factory=dict)
    #: Why it is not certain that this is the header, or where its table ends.
    doubt: str = ""
    notices: Sequence[str] = ()


class NoHeader(ValueError):
    """No row has the columns that are needed. `nearest` is the row that came closest."""

    def __init__(self, wanted: Wanted, nearest: Header | None) -> None:
        self.nearest = nearest
        cause = "no row is a header with the columns needed"
        if nearest:
            headings = quoted([text for text in nearest.headings if text])
            lacks = ", and ".join(wanted.lacking(nearest.columns))
            cause += f": row {nearest.number} has the headings {headings}, and lacks {lacks}"
        advice = wanted.advice.format(names=", ".join(wanted.names))
        found = nearest.columns if nearest else {}
        if any(heading and name not in found for name, heading in wanted.chosen.items()):
            advice = "Check the heading that you gave against the file"
        super().__init__(f"{cause}. {advice}")
