"""Read the results of labelled pools, from a file or as typed."""

from pathlib import Path
from typing import NamedTuple

from analysis.files.headers import quoted
from analysis.files.results import (
    is_awaited,
    kind_of,
    refuse_lone_dashes,
    sorted_rows,
    spellings,
    target_column,
    targets,
)
from analysis.files.sheets import TOTALS, Reading, Sheet, read_sheet

# A wrong column of labels is always noticed, and a wrong column of results might not be. So only
# the labels have other names.
_NAMES = {"pool": ("pool id", "pool label", "sample name", "sample id", "sample"), "result": ()}


class PoolResult(NamedTuple):
    """A label as it was written; positive, negative or invalid; and where that was said."""

    pool: str
    result: str
    where: str


def _refuse_several_targets(sheet: Sheet) -> None:
    """Refuse a file in which the result for one virus, or a control, could pass for another's."""
    if "id" in sheet.headings:
        # The sheet of pools has one row for each sample in a pool, whatever its own columns say.
        place = sheet.headings.index("id")
        pairs = {(sheet.text(row, "pool"), row.cells[place]) for row in sheet.rows}
        if len(pairs) == len(sheet.rows):
            return
    if len(names := targets(sheet.rows, target_column(sheet))) > 1:
        raise ValueError(
            f"{sheet.name} has rows for several targets ({quoted(names, 6)}). Keep only the rows "
            "of the target to screen for"
        )


def read_pool_results(path: Path, reading: Reading) -> tuple[list[PoolResult], list[str]]:
    """Return the rows that have a result, and notices."""
    sheet = read_sheet(
        path, _NAMES, [["pool"], ["result"]], reading, totals=TOTALS, labels=["pool"]
    )
    kinds = sorted_rows(sheet, "with --column result=HEADING")
    refuse_lone_dashes(sheet)
    _refuse_several_targets(sheet)
    kinds["blank"] += [row for row in kinds["invalid"] if is_awaited(sheet.text(row, "result"))]
    kinds["invalid"] = [r for r in kinds["invalid"] if not is_awaited(sheet.text(r, "result"))]
    filled = [(row, kind) for kind, rows in kinds.items() if kind != "blank" for row in rows]
    if not filled:
        raise ValueError(f"{sheet.name}: column {sheet.heading('result')!r} has no result yet")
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
    if kind is None or is_awaited(word):
        allowed = "POOL=RESULT, where RESULT is positive, negative or invalid"
        raise ValueError(f"--record takes {allowed}; got {quoted([text])}")
    return PoolResult(pool, kind, "--record")
