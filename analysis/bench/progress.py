"""Drive `Screening` with a record's results, and label the pools that it asks for.

Nothing here knows one design from another. Each command runs the design again from its start, so
the state depends on the results alone, and not on the order or the parts in which they came.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.bench.record import Entry, Record, now
from analysis.bench.stored_design import Restored
from analysis.evaluate.screening import Screening, Step
from analysis.files.headers import quoted
from analysis.files.pool_results import PoolResult
from analysis.model.design import Pool


@dataclass(frozen=True)
class Progress:
    """How far a screening has come: its `tests` by label, and the labels that are `waiting`."""

    screening: Screening
    tests: dict[str, Step]
    waiting: list[str]

    def labels(self, steps: Iterable[Step]) -> list[str]:
        """Return the labels of some of the screening's steps."""
        wanted = set(map(id, steps))
        return [label for label, step in self.tests.items() if id(step) in wanted]


def advance(record: Record) -> Progress:
    """Go as far as the record's results allow, and issue in it the pools that are new."""
    results = record.results()
    issued: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for label, members in record.pools.items():
        issued[tuple(members)].append(label)
    # A design may ask for the same samples again. That is another test, with its own label.
    times_asked: Counter[tuple[int, ...]] = Counter()
    tested, waiting = [], []

    def result_of(pool: Pool) -> bool | None:
        members = tuple(pool)
        labels = issued[members]
        if times_asked[members] == len(labels):
            labels.append(f"{record.code}-{len(record.pools) + 1}")
            record.pools[labels[-1]] = list(members)
        label = labels[times_asked[members]]
        times_asked[members] += 1
        if label in results:
            tested.append(label)
        else:
            waiting.append(label)
        return results.get(label)

    screening = Screening(Restored(record.design))
    screening.record_available(result_of)
    asked = set(waiting)
    record.waiting = [label for label in record.pools if label in asked]
    return Progress(screening, dict(zip(tested, screening.steps, strict=True)), record.waiting)


def resume(record: Record) -> Progress:
    """Return where a stored screening stands. Refuse unless it is at the pools that were issued."""
    expected = {*record.results(), *record.waiting}
    progress = advance(record)
    if differences := expected ^ {*progress.tests, *progress.waiting}:
        first = next(label for label in record.pools if label in differences)
        raise ValueError(
            f"this release would not make the pools that were issued, from {first} on, so it has "
            f"changed nothing. Finish the screening with grouptest {record.release}, on the "
            "computer that started it"
        )
    return progress


def _label(record: Record, given: PoolResult) -> str:
    """Return the label that was meant, whatever its case, spacing or kind of dash."""
    typed = unicodedata.normalize("NFKC", given.pool).upper()
    parts = re.fullmatch(r"\s*([A-Z]+)[\W_]*(\d+)\s*", typed)
    if parts and (label := f"{parts[1]}-{parts[2]}") in record.pools:
        return label
    raise ValueError(
        f"{given.where}: {quoted([given.pool])} is not a pool of this screening, whose labels run "
        f"from {record.code}-1 to {record.code}-{len(record.pools)}. Check that the results are "
        "for this folder, and leave out controls"
    )


def _how_to_take_back(record: Record, label: str) -> str:
    newest_first = [label in entry.results for entry in reversed(record.standing())]
    if later := newest_first.index(True):
        return f"run --undo {later + 1} times, and then give the later results again"
    return "take it back with --undo"


def _news(record: Record, results: Iterable[PoolResult]) -> dict[str, PoolResult]:
    """Return the results that the record lacks. Refuse one that differs from another."""
    known, was_invalid = record.results(), record.invalid()
    news: dict[str, PoolResult] = {}
    labelled = [(_label(record, given), given) for given in results]
    last = dict(labelled)
    for label, given in labelled:
        # An invalid well is no news if it is known already, or if its rerun follows.
        if given.result == "invalid" and (label in was_invalid or last[label].result != "invalid"):
            continue
        if label in known:
            recorded = "positive" if known[label] else "negative"
            if given.result != recorded:
                raise ValueError(
                    f"{given.where}: {label} is {given.result} here, but was recorded as "
                    f"{recorded}. If that was a mistake, {_how_to_take_back(record, label)}"
                )
        elif (first := news.setdefault(label, given)).result != given.result:
            raise ValueError(
                f"{given.where}: {label} is {given.result} here, but {first.result} in "
                f"{first.where}. Give each pool one result"
            )
    return news


def enter(record: Record, results: Iterable[PoolResult], source: str) -> Progress | None:
    """Add an entry with the results that are new, or return None if there are none.

    If they are refused, the record must not be saved.
    """
    if not (news := _news(record, results)):
        return None
    record.entries.append(Entry(source, {label: given.result for label, given in news.items()}))
    progress = advance(record)
    asked = {*progress.tests, *progress.waiting}
    for label, given in news.items():
        if label not in asked:
            raise ValueError(
                f"{given.where}: {label} is no longer asked for, since the result that led to it "
                "was taken back"
            )
    return progress


def undo(record: Record) -> tuple[Entry, Progress]:
    """Take back the last entry that stands, and return it."""
    if not record.standing():
        raise ValueError("there is no entry to take back")
    entry = record.standing()[-1]
    entry.undone = now()
    return entry, advance(record)
