"""The families of designs that `plan` knows. Each is one entry in `FAMILIES`.

A *floor* is the least share of the positives that a design must find: `min_sensitivity`.
A *cover* divides the population into *blocks*, such as groups or arrays, that run side by side.
A family's *usual* design is the one that it builds with no regard to a floor.
A new family also needs a bench card and a colour; docs/contributing.md has the steps.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from math import inf

from analysis.files.settings import named
from analysis.fixed_size.best_partition import balanced, groups_needed
from analysis.fixed_size.designs import Partition
from analysis.fixed_size.minimax import minimax_group_size
from analysis.fixed_size.sizing_with_errors import partition_with_errors
from analysis.model import checks
from analysis.model.design import Design
from analysis.model.side_by_side import Blocks
from analysis.nested.learning.minimax import minimax_nested
from analysis.nested.optimal import optimal_nested
from analysis.planning import floor, rivals
from analysis.planning.best import in_parts
from analysis.planning.case import Case
from analysis.staged.best_hierarchy import optimal_hierarchy
from analysis.staged.best_sizes import optimal_array, optimal_halving, optimal_three_stage
from analysis.staged.splits import MAX_SEARCHED

#: To keep an answer quick, R1 under a deadline and the minimax nested design work on parts of at
#: most so many people.
NESTED_PART, MINIMAX_PART = 1_000, 100
_NO_DEADLINE = 64
_PART_SIZES = 32


@lru_cache(maxsize=64)
def _recalled(search: Callable[[Case], Design | None], case: Case) -> Design | None:
    """Return ``search(case)`` from a cache: `Family.improved` may ask for the same one again."""
    return search(case)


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
        Whether its design learns the prevalence from the results. Such a design is slow to build,
        so it is not built again under other limits. For a known prevalence, R1 stands in for it.
    largest_searched : int, optional
        A cap on the pools that brings any case within reach of `build`.
    """

    build: Callable[[Case], Design | None]
    cover: Callable[[Case], Design | None] | None = None
    blocks: str = ""
    sparse: bool = False
    least_rounds: int = 1
    always: bool = False
    pools: bool = True
    learns: bool = False
    largest_searched: int | None = None

    def usual(self, case: Case) -> Design | None:
        """Return the best design for a case, or None if none is sure to keep its deadline."""
        if case.max_rounds is None:
            return self.build(case)
        if case.max_rounds < self.least_rounds:
            return None
        design = self.build(case)
        return design if design and design.most_rounds() <= case.max_rounds else None

    def design(self, case: Case) -> Design | None:
        """Return the design to list: the cheapest that meets the floor, or None if none does.

        If the case has no floor, it is the usual design, or a better one that `improved` finds.
        """
        usual = _recalled(self.usual, case) if self.may_improve(case) else self.usual(case)
        if usual is None:
            return None
        if not case.has_floor:
            return self.improved(usual, case)
        if self.learns or not self.pools:
            return usual if floor.cost(usual, case) < inf else None
        candidates = floor.under_caps(self.usual, usual, case)
        if case.is_bound:
            # Take the first, which has the largest cap that meets the floor. To choose by cost at
            # the bound would ignore the lower prevalences, for which the design is also meant.
            best = next(candidates, None)
        else:
            best = floor.cheapest([*candidates, self.cover(case) if self.cover else None], case)
        # Testing everyone alone is a family of its own.
        if best and best.largest_pool == 1 and usual.largest_pool > 1:
            return None
        return best

    def may_improve(self, case: Case) -> bool:
        """Say whether `improved` has anything to try in this case."""
        # Of the families with a cover, those that are always listed are D, D' and S. Their groups
        # are sized for the errors in the first place.
        sized_for_perfect_test = self.cover is not None and not self.always
        return sized_for_perfect_test and case.may_miss_positives and not case.has_floor

    def improved(self, design: Design, case: Case) -> Design:
        """Return a design of this family that beats `design`, or else `design` itself.

        To beat it is to need fewer tests and find as many positives. `design` may be of any family.
        The case has no floor, but the searches in `floor` allow for the test's errors, so we run
        them with floors of our own, up to the share of the positives that `design` finds.
        """
        if self.cover is None or not self.may_improve(case):
            return design
        candidates = list(floor.cheaper_covers(partial(_recalled, self.cover), design, case))
        if usual := _recalled(self.usual, case):
            floored = replace(case, min_sensitivity=floor.share(design, case))
            candidates += floor.under_caps(self.usual, usual, floored, floor.tests(design, case))
        return rivals.unbeaten_with_errors(design, candidates, case)

    def searched(self, case: Case) -> str:
        """Say among which designs the floor on detection was sought."""
        if self.learns:
            return f"only the design for no floor; try a smaller {named('max_pool')}"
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
    groups = rivals.groups_under_bound(procedure, size, replace(case, max_pool=cap))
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


def _cheapest_parts(case: Case, deadline: int, fewest: int) -> Design | None:
    """Return the cheapest R1 in `fewest` or more nearly equal parts that keeps the deadline.

    A larger part mostly takes more rounds and fewer tests, but neither is sure. So the sizes on
    both sides of one that just fits are tried.
    """
    n, build = case.population, cache(partial(_r1, case))
    rounds = cache(lambda size: build(size).most_rounds())
    tests = cache(lambda size: build(size).mean_tests(case.guess))
    top = min(n, deadline, NESTED_PART)
    fits = bisect_right(range(1, top + 1), deadline, key=rounds)
    sizes = range(max(fits - _PART_SIZES, 2), min(fits + _PART_SIZES, top) + 1)
    counts = {groups_needed(n, size) for size in sizes}
    # In a small batch, all those sizes may give the same number of parts, and those parts may miss
    # the deadline. So also try one part more than the size `fits` needs, which makes them smaller.
    counts.add(groups_needed(n, max(fits, 1)) + 1)

    def merit(parts: int) -> tuple[float, int]:
        total = sum(copies * tests(size) for size, copies in balanced(n, parts).items())
        return checks.sure(total), -parts

    for parts in sorted((parts for parts in counts if fewest <= parts < n), key=merit):
        if all(size <= top and rounds(size) <= deadline for size in balanced(n, parts)):
            design = _side_by_side(in_parts(n, parts, build))
            return design if design.largest_pool > 1 else None
    return None


@lru_cache(maxsize=256)
def _parts_under_caps(case: Case, deadline: int) -> Design | None:
    """Return R1 in parts. Smaller pools shorten its worst case, and so may allow larger parts."""
    n = case.population
    if n <= min(deadline, NESTED_PART) and _r1(case, n).most_rounds() <= deadline:
        return None
    best = _cheapest_parts(case, deadline, fewest=2)
    if best is None:
        return None
    for cap in reversed(range(2, min(best.largest_pool, floor.EVERY_CAP + 1))):
        capped, least = replace(case, max_pool=cap), checks.sure(best.mean_tests(case.guess))
        # Parts under this cap cost at least n / cap, since everyone is in some test, and at least
        # as much as R1 on the whole batch. Both bounds only rise as the cap falls, so we can stop.
        if n / cap >= least or checks.sure(_r1(capped, n).mean_tests(case.guess)) >= least:
            break
        rival = _cheapest_parts(capped, deadline, fewest=1)
        if rival and checks.sure(rival.mean_tests(case.guess)) < least:
            best = rival
    return best


def _nested_in_parts(case: Case) -> Design | None:
    if case.max_rounds is None:
        return None
    # The test's errors play no part, and a search for a floor asks again under each cap.
    plain = Case(case.population, case.prevalence, case.is_bound, case.cap, confirm=case.confirm)
    return _parts_under_caps(plain, case.max_rounds)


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


# Words for `Family.blocks`. "Of one side" means that the arrays all have the same side length.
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
    "hierarchy": Family(
        _hierarchy, _hierarchy_cover, _TREES, least_rounds=3, largest_searched=MAX_SEARCHED
    ),
    "R1 in parts": Family(_nested_in_parts, least_rounds=3),
    "minimax nested": Family(_minimax_nested, learns=True),
    "individual": Family(lambda case: Partition("D", {1: case.population}), pools=False),
}
