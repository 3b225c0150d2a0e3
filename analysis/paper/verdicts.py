"""Each printed value beside its recomputed value, with a verdict.

A number matches when it is within half a unit of its last printed digit. Any other difference
must be on record, and a recorded one must still be there; otherwise the verdict is ``mismatch``.
"""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cache
from importlib.resources import files
from math import isclose, isfinite, sqrt

import pandas as pd

from analysis import Partition
from analysis.paper import frames
from analysis.paper.constants import constants
from analysis.paper.differences import RECORDED, TIE, TRUNCATED
from analysis.paper.places import Computed, Key, Values, groups_of, in_paper

VERDICTS = ("match", "truncated", "tie", "erratum", "mismatch")

# A closed form has no last digit; the search that recomputes it is good to twelve.
_CLOSED_FORMS = {
    "(3-sqrt(5))/2": (3 - sqrt(5)) / 2,
    "1-1/3^(1/3)": 1 - 1 / 3 ** (1 / 3),
    "1-1/sqrt(2)": 1 - 1 / sqrt(2),
}


class Mismatch(AssertionError):
    """A recomputed value differs from the paper in a way that is not on record."""


@dataclass(frozen=True)
class Entry:
    """One row of the ledger. `U`, `p` and `printed` are text, as the paper writes them."""

    place: str
    quantity: str
    U: str
    p: str
    printed: str
    computed: Computed | None
    verdict: str
    reason: str

    @property
    def key(self) -> Key:
        """Where the value stands in the paper."""
        return _key(self.place, self.quantity, self.U, self.p)


_FIELDS = [field.name for field in fields(Entry)]


def _key(place: str, quantity: str, bound: str, p: str) -> Key:
    return Key(place, quantity, float(bound) if bound else None, float(p) if p else None)


@cache
def printed_rows() -> dict[Key, dict[str, str]]:
    """Return the printed values: those of the tables and examples, then those of the prose."""
    rows = [
        row
        for name in ("published.csv", "constants.csv")
        for row in csv.DictReader((files(__package__) / name).read_text("utf-8").splitlines())
    ]
    return {_key(row["place"], row["quantity"], row["U"], row["p"]): row for row in rows}


def _unit(text: str) -> Decimal:
    return Decimal(1).scaleb(-len(text.partition(".")[2]))


def agrees(text: str, computed: Computed) -> bool:
    """Say whether `computed`, rounded as `text` is, could be printed as `text`."""
    if isinstance(computed, Partition):
        return groups_of(text) == computed.groups
    if text in _CLOSED_FORMS:
        return abs(_CLOSED_FORMS[text] - computed) < 1e-12
    # Only twelve digits of a float are sure, and 57.5675 lies exactly half a unit from 57.567.
    sure = Decimal(f"{computed:.12g}")
    return isfinite(computed) and abs(Decimal(text) - sure) <= _unit(text) / 2


def _judge(key: Key, printed: str, computed: Computed) -> tuple[str, str]:
    record = RECORDED.get(key)
    if agrees(printed, computed):
        return ("mismatch", "A recorded difference has gone.") if record else ("match", "")
    if record is None:
        return "mismatch", "This difference is not on record."
    holds = printed == record.printed and agrees(record.recomputed, computed)
    if isinstance(computed, Partition):
        p, other = key.prevalence or 0.0, Partition(computed.procedure, groups_of(printed))
        tied = isclose(other.expected_tests(p), computed.expected_tests(p), rel_tol=1e-14)
        holds = holds and tied == (record.cause is TIE)
    elif record.cause is TRUNCATED:
        holds = holds and 0 < Decimal(computed) - Decimal(printed) < _unit(printed)
    return record.cause if holds else ("mismatch", "This is not the difference on record.")


def _entry(key: Key, row: dict[str, str], computed: Computed | None) -> Entry:
    verdict = "mismatch", "This value was not recomputed."
    if computed is not None:
        verdict = _judge(key, row["printed"], computed)
    return Entry(
        row["place"], row["quantity"], row["U"], row["p"], row["printed"], computed, *verdict
    )


def compare(values: Values) -> list[Entry]:
    """Return the ledger rows for those of `values` that the paper prints."""
    return [_entry(key, row, values[key]) for key, row in printed_rows().items() if key in values]


def all_entries() -> list[Entry]:
    """Recompute every value that the paper prints, and return the whole ledger."""
    values = constants()
    for placed in (
        in_paper(frames.table_1(), "Table 1"),
        in_paper(frames.table_2(), "Table 2"),
        in_paper(frames.table_2([0.05], 13), "Table 2", population=13),
        in_paper(frames.table_3(), "Table 3"),
        in_paper(frames.policy_table(13, 0.05), "Web Appendix I", prevalence=0.05),
    ):
        values |= placed.values
    return [_entry(key, row, values.get(key)) for key, row in printed_rows().items()]


def entries_frame(entries: Sequence[Entry]) -> pd.DataFrame:
    """Return a row for each entry, with a recomputed partition written as the printed ones are."""

    def plain(value: Computed | None) -> object:
        if isinstance(value, Partition):
            return ", ".join(f"{copies}x{size}" for size, copies in value.groups.items())
        return value

    frame = pd.DataFrame([vars(entry) for entry in entries], columns=_FIELDS)
    return frame.assign(computed=pd.Series([plain(e.computed) for e in entries], dtype=object))


def ledger() -> pd.DataFrame:
    """Return each value that the paper prints beside its recomputation, with a verdict.

    Returns
    -------
    DataFrame
        The rows and columns of ``grouptest verify --format csv``. ``U`` and ``p`` are numbers,
        missing where they do not apply. ``printed`` is text, so it keeps its digits. ``computed``
        is a number, or text for a partition.

    Examples
    --------
    >>> ledger()["verdict"].value_counts().to_dict()
    {'match': 308, 'erratum': 15, 'truncated': 6, 'tie': 1}
    """
    frame = entries_frame(all_entries())
    frame = frame.assign(**{name: [float(text or "nan") for text in frame[name]] for name in "Up"})
    frame.attrs["formats"] = [("U", "g"), ("p", "g"), ("computed", ".6f")]  # For `book.latex`.
    return frame


def tally(entries: Sequence[Entry]) -> dict[str, int]:
    """Count the rows with each verdict."""
    counts = Counter(entry.verdict for entry in entries)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def require_no_mismatch(entries: Sequence[Entry]) -> None:
    """Raise `Mismatch` if any row is one."""
    wrong = [entry for entry in entries if entry.verdict == "mismatch"]
    if wrong:
        first = wrong[0]
        raise Mismatch(
            f"{len(wrong)} mismatch(es) with the paper; the first is {first.place}, "
            f"{first.quantity} at p={first.p or '-'}: printed {first.printed}, "
            f"computed {first.computed}. {first.reason}"
        )
