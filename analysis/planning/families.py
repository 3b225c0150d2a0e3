"""The families of designs that `plan` knows. Each is one entry in `FAMILIES`.

A *floor* is the least share of the positives that a design must find: `min_sensitivity`.
A new family also needs a bench card and a colour; docs/contributing.md has the steps.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from math import inf

from analysis.fixed_size.best_partition import groups_needed
from analysis.fixed_size.designs import Partition
from analysis.fixed_size.minimax import minimax_group_size
from analysis.fixed_size.sizing_with_errors import partition_with_errors
from analysis.model import checks
from analysis.model.design import Design
from analysis.model.side_by_side import Blocks
from analysis.nested.learning.minimax import minimax_nested
from analysis.nested.optimal import optimal_nested
from analysis.planning import floor
from analysis.planning.best import in_parts
from analysis.planning.case import Case
from analysis.staged.best_hierarchy import optimal_hierarchy
from analysis.staged.best_sizes import optimal_array, optimal_halving, optimal_three_stage

#: To keep an answer quick, R1 under a deadline and the minimax nested design work on parts of at
#: most so many people.
NESTED_PART, MINIMAX_PART = 1_000, 100
_NO_DEADLINE = 64
_PART_SIZES = 8


@dataclass(frozen=True)
class Family:
    """A kind of design.

    Attributes
    ----------
    build : callable
        Returns the family's best design for a case, or None if it has none.
    cover : callable, optional
        Returns its best cover by blocks that each meet the case's floor on detection.
    blocks : str
        What `cover` may use, in words.
    sparse : bool
        Whether `cover` skips some of the large sizes.
    least_rounds : int
        Under a shorter deadline the family is left out.
    always : bool
        Whether a plain `plan` lists it. The others need `all_designs`, a deadline or a floor.
    pools : bool
        False for the baseline, which tests everyone alone.
    learns : bool
        Whether it learns the prevalence. It is then slow to build, and is R1 once that is known.
    """

    build: Callable[[Case], Design | None]
    cover: Callable[[Case], Design | None] | None = None
    blocks: str = ""
    sparse: bool = False
    least_rounds: int = 1
    always: bool = False
    pools: bool = True
    learns: bool = False

    def usual(self, case: Case) -> Design | None:
        """Return the best design for a case, or None if none is sure to keep its deadline."""
        if case.max_rounds is None:
            return self.build(case)
        if case.max_rounds < self.least_rounds:
            return None
        design = self.build(case)
        return design if design and design.most_rounds() <= case.max_rounds else None

    def design(self, case: Case) -> Design | None:
        """Return the same, but the cheapest that meets the floor on detection if there is one."""
        usual = self.usual(case)
        if usual is None or not case.has_floor:
            return usual
        if self.learns or not self.pools:
            return usual if floor.cost(usual, case) < inf else None
        candidates = floor.under_caps(self.usual, usual, case)
        if case.is_bound:
            # The cheapest at the bound would be a design for the bound alone.
            best = next(candidates, None)
        else:
            best = floor.cheapest([*candidates, self.cover(case) if self.cover else None], case)
        # Testing everyone alone is a family of its own.
        if best and best.largest_pool == 1 and usual.largest_pool > 1:
            return None
        return best

    def searched(self, case: Case) -> str:
        """Say among which designs the floor on detection was sought."""
        if self.learns:
            return "only the design for no floor; try a smaller --max-pool"
        caps = "its usual design under each cap on the pools"
        if self.cover is None or case.is_bound:
            caps += f" up to {min(floor.EVERY_CAP, case.cap)}"
            if case.cap > floor.EVERY_CAP:
                caps += ", and some larger caps"
            if case.is_bound:
                caps += ", for the largest that meets the floor at the bound"
            return caps
        largest = floor.largest_block(case)
        pools = f"pools of up to {largest:,}"
        if self.sparse and largest > floor.EVERY_BLOCK:
            pools += f" (above {floor.EVERY_BLOCK}, only some sizes)"
        return (
            f"all covers by {self.blocks} that each meet the floor, with {pools}; "
            "and its usual design under smaller caps"
        )


def _fixed_size(procedure: str, case: Case, cap: int = checks.MAX_POPULATION) -> Partition:
    n, p, cap = case.population, case.prevalence, min(cap, case.cap)
    if not case.is_bound:
        return partition_with_errors(
            procedure, n, p, max_pool=cap, infer_last=not case.confirm, **case.errors
        )
    size = min(minimax_group_size(procedure, p, max_pool=cap), n)
    whole, left = divmod(n, size)
    groups = {size: whole}
    if left:
        groups[left] = 1
    return Partition(procedure, groups, infer_last=not case.confirm)


def _sterrett_cap(case: Case) -> int:
    """A group of k can take 2k - 1 rounds."""
    return case.cap if case.max_rounds is None else min(case.cap, (case.max_rounds + 1) // 2)


def _sterrett(case: Case) -> Partition:
    return _fixed_size("S", case, _sterrett_cap(case))


def _sterrett_cover(case: Case) -> Partition | None:
    return floor.groups("S", replace(case, max_pool=_sterrett_cap(case)))


def _r1(case: Case, population: int) -> Design:
    return optimal_nested(population, case.guess, max_pool=case.cap, infer_last=not case.confirm)


def _nested(case: Case) -> Design | None:
    # If everyone is positive, R1 takes at least a round for each.
    if case.max_rounds is not None and case.max_rounds < case.population:
        return None
    return _r1(case, case.population)


def _side_by_side(blocks: tuple[tuple[Design, int], ...]) -> Blocks:
    sizes = ", ".join(f"{copies:,}×{part.population}" for part, copies in blocks)
    return Blocks(blocks, f"{sizes}, adaptive in each")


def _nested_in_parts(case: Case) -> Design | None:
    """Return R1 in nearly equal parts that are sure to keep the deadline.

    The largest parts that fit are not always the cheapest, so the next few sizes are tried too.
    """
    if case.max_rounds is None:
        return None
    n, deadline, build = case.population, case.max_rounds, cache(partial(_r1, case))
    sizes = range(1, min(n, deadline, NESTED_PART) + 1)
    largest = bisect_right(sizes, deadline, key=lambda size: build(size).most_rounds())
    if largest >= n:
        return None
    sizes_to_try = range(largest, max(largest - _PART_SIZES, 1), -1)
    counts = {groups_needed(n, size) for size in sizes_to_try}
    designs = (_side_by_side(in_parts(n, parts, build)) for parts in sorted(counts, reverse=True))
    fitting = (d for d in designs if d.largest_pool > 1 and d.most_rounds() <= deadline)
    return min(fitting, key=lambda d: checks.sure(d.mean_tests(case.guess)), default=None)


_minimax = lru_cache(maxsize=32)(minimax_nested)


def _minimax_nested(case: Case) -> Design | None:
    if not case.is_bound:
        return None
    n, parts = case.population, groups_needed(case.population, MINIMAX_PART)
    # If everyone is positive, it takes at least a round for each person in a part.
    if case.max_rounds is not None and case.max_rounds < n // parts:
        return None

    def build(size: int) -> Design:
        return _minimax(size, case.prevalence, max_pool=case.cap, infer_last=not case.confirm)

    return build(n) if parts == 1 else _side_by_side(in_parts(n, parts, build))


def _three_stage(case: Case) -> Design:
    return optimal_three_stage(case.population, case.guess, max_pool=case.cap)


def _halving(case: Case) -> Design:
    return optimal_halving(case.population, case.guess, stages=case.max_rounds, max_pool=case.cap)


def _hierarchy(case: Case) -> Design:
    rounds = case.max_rounds or _NO_DEADLINE
    return optimal_hierarchy(case.population, case.guess, rounds, max_pool=case.cap)


def _hierarchy_cover(case: Case) -> Design | None:
    return floor.hierarchies(case.max_rounds or _NO_DEADLINE, case)


def _array(master_pool: bool, case: Case) -> Design | None:
    if case.population < 4 or case.cap < (4 if master_pool else 2):
        return None
    return optimal_array(case.population, case.guess, master_pool=master_pool, max_pool=case.cap)


_GROUPS = "groups"
_POOLS = "first pools"
_TREES = "trees (split equally, or as is best for a perfect test)"
_ARRAYS = "arrays of one side and leftover groups"

#: In the order in which `plan` lists them. A name is the `procedure` field of its output.
FAMILIES = {
    "D": Family(
        partial(_fixed_size, "D"), partial(floor.groups, "D"), _GROUPS, least_rounds=2, always=True
    ),
    "D'": Family(
        partial(_fixed_size, "D'"),
        partial(floor.groups, "D'"),
        _GROUPS,
        least_rounds=3,
        always=True,
    ),
    "S": Family(_sterrett, _sterrett_cover, _GROUPS, always=True),
    "R1": Family(_nested, always=True),
    "three-stage": Family(_three_stage, floor.three_stages, _POOLS, sparse=True, least_rounds=3),
    "halving": Family(_halving, floor.halvings, _POOLS, sparse=True, least_rounds=3),
    "array": Family(partial(_array, False), partial(floor.arrays, False), _ARRAYS, least_rounds=2),
    "array with master pool": Family(
        partial(_array, True), partial(floor.arrays, True), _ARRAYS, least_rounds=3
    ),
    "hierarchy": Family(_hierarchy, _hierarchy_cover, _TREES, least_rounds=3),
    "R1 in parts": Family(_nested_in_parts, least_rounds=3),
    "minimax nested": Family(_minimax_nested, learns=True),
    "individual": Family(lambda case: Partition("D", {1: case.population}), pools=False),
}
