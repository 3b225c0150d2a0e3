"""Read the results of labelled pools, from a file or as typed."""

from pathlib import Path
from typing import NamedTuple

from analysis.files.headers import quoted
from analysis.files.results import kind_of, sorted_rows, spellings
from analysis.files.sheets import TOTALS, Reading, read_sheet

# A wrong column of labels is always noticed, and a wrong column of results might not be. So only
# the labels have other names.
_NAMES = {"pool": ("pool id", "pool label", "sample name", "sample id", "sample"), "result": ()}


class PoolResult(NamedTuple):
    """A label as it was written; positive, negative or invalid; and where that was said."""

    pool: str
    result: str
    where: str


def read_pool_results(path: Path, reading: Reading) -> tuple[list[PoolResult], list[str]]:
    """Return the rows that have a result, and notices."""
    sheet = read_sheet(
        path, _NAMES, [["pool"], ["result"]], reading, totals=TOTALS, labels=["pool"]
    )
    kinds = sorted_rows(sheet, "with --column result=HEADING")
    filled = [(row, kind) for kind, rows in kinds.items() if kind != "blank" for row in rows]
    if not filled:
        raise ValueError(f"{sheet.name}: column {sheet.heading('result')!r} is empty")
    results = [
        PoolResult(sheet.text(row, "pool"), kind, f"{sheet.name}, row {row.number}")
        for row, kind in sorted(filled, key=lambda pair: pair[0].number)
    ]
    spelt = ", ".join(spellings(sheet, kinds, kind) for kind in ("positive", "negative", "invalid"))
    blank = f"; rows with no result yet: {len(kinds['blank']):,}" if kinds["blank"] else ""
    told = [sheet.account("did not use"), f"{sheet.name}: read {spelt}{blank}"]
    return results, [*sheet.notices, *told]


def typed_result(text: str) -> PoolResult:
    """Read ``POOL=RESULT``."""
    pool, _, word = text.partition("=")
    kind = kind_of(word)
    if kind is None or kind == "blank":
        allowed = "POOL=RESULT, where RESULT is positive, negative or invalid"
        raise ValueError(f"--record takes {allowed}; got {quoted([text])}")
    return PoolResult(pool, kind, "--record")
