"""The cheapest hierarchy that finds a given share of positives, when the test can err.

With errors, what a pool costs depends on the pools above it, since each of them had to read
positive. But they matter only through two chances, as in `Hierarchy.tally`: ``if_dirty``, that this
pool is tested if it holds a positive, and ``if_clean``, that it is tested if it does not. The
expected tests of the pool and all below it are

    dirty_weight * if_dirty + clean_weight * if_clean,

where the two weights depend on nothing above. So a tree is summed up by its weights and the share
of positives that it finds.

A pool's weights follow from those of its parts. A dirty part is tested with chance
``if_dirty * se``, where ``se`` is the pool's sensitivity. So is a clean part, if the others in the
pool include a positive. If they do not, it is tested with chance ``if_clean * (1 - specificity)``.
Put these chances into each part's formula, and collect the multiples of the pool's own two chances.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from analysis.model import checks
from analysis.model.assay import Assay
from analysis.model.series import any_positive, decay
from analysis.model.side_by_side import Blocks
from analysis.staged.best_hierarchy import optimal_hierarchy, side_by_side, trees
from analysis.staged.best_sizes import MAX_SEARCHED_POOL
from analysis.staged.chains import multi_stage
from analysis.staged.covers import cheapest_cover
from analysis.staged.hierarchies import Hierarchy
from analysis.staged.splits import best_splits

# A share that equals the floor, such as 0.95 * 0.95 and 0.9025, must not fail by rounding.
_ROUNDING = 1e-12


class _Summary(NamedTuple):
    """A tree's tests, for each unit of the two chances of reaching it, and the share it finds."""

    size: int
    dirty_weight: float
    clean_weight: float
    found: float


class _Search:
    """The trees that may stand below one first pool."""

    def __init__(self, p: float, rounds: int, limit: int, assay: Assay, floor: float) -> None:
        self.p, self.rounds, self.limit, self.assay, self.floor = p, rounds, limit, assay, floor
        self.dirty: list[float] = any_positive(np.arange(limit + 1), decay(p)).tolist()

    def pool(self, size: int, parts: Iterable[tuple[_Summary, int]]) -> _Summary:
        """Sum up a pool from its parts, each with its number of copies."""
        se, false = self.assay.detects(size), 1 - self.assay.specificity
        dirty_weight, clean_weight = self.dirty[size], 1 - self.dirty[size]  # The pool's own test.
        found = 1.0 if size == 1 else 0.0
        for part, copies in parts:
            others = self.dirty[size - part.size]
            dirty_weight += copies * se * (part.dirty_weight + others * part.clean_weight)
            clean_weight += copies * false * (1 - others) * part.clean_weight
            found += copies * part.size / size * part.found
        return _Summary(size, dirty_weight, clean_weight, se * found)

    def chains(self) -> Iterator[tuple[_Summary, Callable[[], Hierarchy]]]:
        """Yield each tree that is split equally at every stage, and that meets the floor.

        Trees grow upwards from one person. A pool on top is one more chance to miss a positive,
        so a tree that is below the floor is not grown further.
        """
        waiting: list[tuple[_Summary, tuple[int, ...]]] = [(self.pool(1, ()), (1,))]
        while waiting:
            part, sizes = waiting.pop()
            if part.found >= self.floor:
                yield part, partial(multi_stage, sizes)
                for size in range(2 * part.size, self.limit + 1, part.size):
                    if len(sizes) < self.rounds:
                        pool = self.pool(size, [(part, size // part.size)])
                        waiting.append((pool, (size, *sizes)))

    def best_if_perfect(self) -> Iterator[tuple[_Summary, Callable[[], Hierarchy]]]:
        """Yield the best trees for a perfect test, under each deadline, that meet the floor."""
        tables = best_splits(max(self.p, checks.MIN_PREVALENCE), self.rounds, self.limit)
        tree = trees(tables)

        @cache
        def summary(node: Hierarchy) -> _Summary:
            parts = Counter(node.parts).items()
            return self.pool(node.population, [(summary(part), n) for part, n in parts])

        for rounds, table in enumerate(tables, 1):
            for size in np.flatnonzero(np.isfinite(table.below)).tolist():
                if (pool := summary(tree(size, rounds))).found >= self.floor:
                    yield pool, partial(tree, size, rounds)


def hierarchy_with_errors(
    population: int, p: float, rounds: int, max_pool: int | None, assay: Assay, floor: float = 0
) -> Blocks | None:
    """Return the cheapest hierarchy that finds `floor` of the positives, or None if none does.

    It is the cheapest cover by first pools of up to 1,000 people, each of which meets the floor on
    its own. Two kinds of tree are tried below a first pool: those that split equally at every
    stage, and those that are best for a perfect test, in `rounds` or fewer.

    The best design for a perfect test under the same cap is tried too, and need meet the floor only
    as a whole. Pools stay within the assay's table, if it has one.

    Every miss saves tests. So with a low floor and no cap, the cheapest design is a deep tree of
    huge pools that finds few positives: cap it with `worthwhile_pool`.
    """
    limit = max(min(population, checks.pool_limit(max_pool), assay.largest_pool), 1)
    if assay.perfect or not population:
        return optimal_hierarchy(population, p, rounds, max_pool=limit)
    checks.resolvable(p)
    limit = min(limit, MAX_SEARCHED_POOL)
    search = _Search(p, rounds, limit, assay, floor - _ROUNDING)
    costs, build = np.full(limit + 1, np.inf), {}
    for pool, tree in (*search.chains(), *search.best_if_perfect()):
        tests = pool.dirty_weight + pool.clean_weight  # A first pool is always tested.
        if tests < costs[pool.size] * (1 - _ROUNDING):
            costs[pool.size], build[pool.size] = tests, tree
    groups = cheapest_cover(costs, population)
    if groups is None:
        return None
    design = side_by_side(groups, lambda size: build[size]())
    rival = optimal_hierarchy(population, p, rounds, max_pool=limit)
    tests, found, _ = rival.tally(p, assay)
    cheaper = tests < design.tally(p, assay).tests * (1 - _ROUNDING)
    return rival if cheaper and p > 0 and found >= search.floor * population * p else design


def worthwhile_pool(p: float, rounds: int) -> int:
    """Return the largest pool, up to 1,000, that is worth making with a perfect test."""
    tables = best_splits(max(p, checks.MIN_PREVALENCE), rounds, MAX_SEARCHED_POOL)
    return tables[-1].below.size - 1
