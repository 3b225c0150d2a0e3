"""Each printed value beside its recomputed value, with a verdict.

A number matches when it is within half a unit of its last printed digit. Any other difference
must be on record, and a recorded one must still be there; otherwise the verdict is ``mismatch``.
"""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from math import isclose, isfinite, sqrt

from analysis import Partition
from analysis.paper import tables
from analysis.paper.differences import RECORDED, TIE, TRUNCATED
from analysis.paper.tables import Computed, Key, Values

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


def groups_of(text: str) -> dict[int, int]:
    """Read a printed partition such as ``32x3, 1x4``."""
    return {
        int(size): int(copies) for copies, size in (part.split("x") for part in text.split(","))
    }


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


def ledger() -> list[Entry]:
    """Return the whole ledger."""
    values = tables.everything()
    return [_entry(key, row, values.get(key)) for key, row in printed_rows().items()]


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
