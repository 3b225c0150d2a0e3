"""The tables that a bench card's steps refer to."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from analysis.display.words import counted
from analysis.nested.optimal import Nested
from analysis.staged.hierarchies import Hierarchy

if TYPE_CHECKING:
    from analysis.display.exhibit import Exhibit

_QUEUE = "Samples in the queue"
#: The headings that a table's CSV file was released with, where the card now has another.
_CSV_HEADINGS = {_QUEUE: "Samples in the row"}


@dataclass(frozen=True)
class CardTable:
    """A table as plain rows, so that the planner page can show a card without loading pandas."""

    name: str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | int]]

    def exhibit(self) -> "Exhibit":
        """Return the table as a notebook shows it."""
        import pandas as pd

        from analysis.display.exhibit import Exhibit

        frame = pd.DataFrame(self.rows, columns=list(self.headings))
        return Exhibit(frame, self.name, self.caption)

    def stored(self) -> dict[str, Any]:
        """Return the table as plain data, for its CSV file."""
        headings = [_CSV_HEADINGS.get(heading, heading) for heading in self.headings]
        return replace(self, headings=headings).exhibit().stored()


def _span(first: int, last: int) -> str:
    return f"{first:,}" if first == last else f"{first:,} to {last:,}"


def _runs(step: Callable[[int], int], first: int, last: int) -> Iterator[tuple[int, int, str]]:
    """Cut a range into runs over which the pool, or else what it leaves out, stays the same."""
    while first <= last:
        size, same, rising = step(first), first, first
        while same < last and step(same + 1) == size:
            same += 1
        while rising < last and rising + 1 - step(rising + 1) == first - size:
            rising += 1
        # A subtraction is only worth asking for when it saves several rows.
        if size == first or rising > same + 2:
            yield first, rising, "all" if size == first else f"all but the last {first - size:,}"
            first = rising + 1
        else:
            yield first, same, "the first alone" if size == 1 else f"the first {size:,}"
            first = same + 1


def policy(design: Nested, name: str = "card_r1") -> list[CardTable]:
    """Return what R1 pools when nothing is known, and what it pools of the suspects."""
    n = design.population
    waiting = list(_runs(design.binomial_step, 1, min(n, design.steady_from + 4)))
    # Past its table the policy is steady, so the last run goes on to the end.
    waiting[-1] = (waiting[-1][0], n, waiting[-1][2])
    suspects = list(_runs(design.defective_step, 2, design.largest_pool))
    parts = [("A", _QUEUE, waiting), ("B", "Suspects", suspects)]
    return [
        CardTable(
            f"{name}_{letter.lower()}",
            f"Table {letter}",
            (heading, "Pool"),
            [(_span(*ends), text) for *ends, text in runs],
        )
        for letter, heading, runs in parts
        if runs
    ]


def groups(sizes: Iterable[tuple[int, int]]) -> list[tuple[int, str]]:
    """Describe each (size, count) as its number of samples and what to make of them."""
    return [(size * copies, f"{counted(copies, 'group')} of {size:,}") for size, copies in sizes]


def layout(name: str, blocks: Iterable[tuple[int, str]]) -> CardTable:
    """Return which samples go into each block."""
    rows, first = [], 1
    for samples, make in blocks:
        rows.append((_span(first, first + samples - 1), make))
        first += samples
    return CardTable(name, "Groups", ("Samples", "Make, in order"), rows)


def _splits(pool: Hierarchy) -> dict[int, str]:
    if not pool.parts:
        return {}
    # A Counter keeps the order of the parts, in which equal sizes stand together.
    sizes = Counter(part.population for part in pool.parts)
    words = ", then ".join(f"{copies} of {size}" for size, copies in sizes.items())
    found = {pool.population: "single samples" if set(sizes) == {1} else words}
    for part in dict.fromkeys(pool.parts):
        found |= _splits(part)
    return found


def splits(name: str, pools: Sequence[Hierarchy]) -> list[CardTable]:
    """Return how to split a pool of each size: one table, unless that depends on its group."""
    tables = {f" in a group of {pool.population}": _splits(pool) for pool in pools}
    merged = {size: text for table in tables.values() for size, text in table.items()}
    if all(table.items() <= merged.items() for table in tables.values()):
        tables = {"": merged}
    return [
        CardTable(
            f"{name}_splits_{number}",
            f"Splits{where}",
            ("Pool of", "Split into"),
            sorted(table.items(), reverse=True),
        )
        for number, (where, table) in enumerate(tables.items(), 1)
        if table
    ]


def _parts(pool: Hierarchy) -> str:
    """Return the parts in order, briefly enough for two such tables to stand side by side."""
    runs = groupby(part.population for part in pool.parts)
    return " + ".join(f"{len(list(run))}×{size}" for size, run in runs)


def _places(pools: Sequence[Hierarchy]) -> dict[int, list[tuple[int, int, str]]]:
    """Return, for each size of pool, every round and group in which it occurs, with its parts."""
    places = defaultdict(list)
    for group in pools:
        level, number = {group}, 1
        while level := {pool for pool in level if pool.parts}:
            for pool in level:
                places[pool.population].append((number, group.population, _parts(pool)))
            level, number = {part for pool in level for part in pool.parts}, number + 1
    return places


def splits_by_round(name: str, pools: Sequence[Hierarchy]) -> list[CardTable]:
    """Return one table of splits, which names a pool's round and group only where they matter.

    Near a deadline, a pool has fewer rounds left and may be split more finely.
    """
    rows = []
    for size, places in sorted(_places(pools).items(), reverse=True):
        # Take the shortest wording under which no two different splits get the same name.
        for wording in ("{0}", "{0} in round {1}", "{0} in round {1}, group of {2}"):
            lines = {(wording.format(size, *where), parts) for *where, parts in places}
            if len(dict(lines)) == len(lines):
                break
        rows += sorted(lines)
    headings = ("Pool of", "Split into")
    return [CardTable(f"{name}_splits", "Splits", headings, rows)] if rows else []
