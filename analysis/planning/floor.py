"""The cheapest design of a family that still finds a given share of the positives.

That share is the *floor*: `min_sensitivity`. Two kinds of candidate are compared, each by its exact
expected tests with the case's imperfect test.

1. The design that the family would choose with no floor, built again under smaller and smaller caps
   on the pool size. Each counts if it meets the floor as a whole.
2. The cheapest *cover*: a division of the population into blocks, such as groups or arrays, each of
   which meets the floor by itself.

We do not look for mixtures of good and bad blocks that meet the floor only on average. The cheapest
of those would put a few people in a pool so large that their positives are seldom found, and make
up for them with the rest.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import ceil, isqrt

import numpy as np

from analysis.fixed_size.best_partition import balanced, groups_needed
from analysis.fixed_size.designs import Partition
from analysis.fixed_size.sizing_with_errors import group_tallies
from analysis.model import checks
from analysis.model.assay import Tally
from analysis.model.design import Design
from analysis.model.side_by_side import Blocks
from analysis.planning.case import Case
from analysis.staged.arrays import MAX_SIDE, SquareArray
from analysis.staged.best_sizes import filled_with
from analysis.staged.covers import cheapest_cover
from analysis.staged.hierarchies import halving, three_stage
from analysis.staged.hierarchy_with_errors import hierarchy_with_errors

#: The largest block tried, and the size up to which none is skipped.
LARGEST, EVERY_BLOCK = 1_000, 64
#: Every cap up to this one is tried. Above it, the caps go up by about half each time.
EVERY_CAP = 32
_LARGE_CAPS = (48, 64, 96, 128, 192, 256, 384, 512, 768)
_LARGEST_SUBPOOL = 40


def _prevalence(case: Case) -> float:
    """At a prevalence of 0, the share found is that of a lone positive."""
    return max(case.prevalence, checks.MIN_PREVALENCE)


def largest_block(case: Case) -> int:
    """Return the largest pool to try in a cover.

    Past 3/p a pool is all but sure to be positive, so that testing it saves work only by erring.
    """
    return min(case.population, case.cap, LARGEST, ceil(3 / _prevalence(case)))


def _tally(design: Design, case: Case) -> Tally:
    return design.tally(_prevalence(case), case.assay)


def _cost(tally: Tally, people: int, case: Case) -> float:
    """Return the expected tests, or infinity below the floor."""
    share = checks.sure(tally.found / (people * _prevalence(case)))
    return tally.tests if share >= (case.min_sensitivity or 0) else np.inf


def cost(design: Design, case: Case) -> float:
    """Return a design's expected tests, or infinity if it finds too few of the positives."""
    return _cost(_tally(design, case), design.population, case)


def cheapest(designs: Iterable[Design | None], case: Case) -> Design | None:
    """Return the design with the fewest expected tests. Ties go to the smaller pools."""

    def merit(design: Design) -> tuple[float, int]:
        return checks.sure(_tally(design, case).tests), design.largest_pool

    return min(filter(None, designs), key=merit, default=None)


def under_caps(
    build: Callable[[Case], Design | None], usual: Design, case: Case
) -> Iterator[Design]:
    """Yield the designs that meet the floor, from the largest cap down.

    Large pools are slow to assess. Among those, the share found is taken to fall as the cap rises.
    """
    top = usual.largest_pool

    def meeting(cap: int) -> Design | None:
        design = usual if cap == top else build(replace(case, max_pool=cap))
        return design if design and cost(design, case) < np.inf else None

    table = case.assay.table.sizes if case.assay.table else ()
    caps = sorted(cap for cap in {*_LARGE_CAPS, *table, top} if EVERY_CAP < cap <= top)
    # Try the largest cap. If it fails, bisect for the largest one that meets the floor.
    best, middle = None, len(caps) - 1
    while caps:
        if design := meeting(caps[middle]):
            best, caps = design, caps[middle + 1 :]
        else:
            caps = caps[:middle]
        middle = len(caps) // 2
    if best:
        yield best
    smallest = min(top, 2)
    for cap in reversed(range(smallest, min(top, EVERY_CAP) + 1)):
        if design := meeting(cap):
            yield design


def groups(procedure: str, case: Case) -> Partition | None:
    """Return the best partition for D, D′ or S in which every group meets the floor."""
    largest, infer = largest_block(case), not case.confirm
    tallies = group_tallies(procedure, largest, _prevalence(case), case.assay, infer)
    costs = [_cost(tally, size, case) for size, tally in enumerate(tallies, 1)]
    sizes = cheapest_cover(np.array([np.inf, *costs]), case.population)
    return Partition(procedure, sizes, infer_last=infer) if sizes else None


def _block_sizes(case: Case) -> list[int]:
    largest = largest_block(case)
    sparse = np.geomspace(EVERY_BLOCK, LARGEST, 40).round().astype(int).tolist()
    table = case.assay.table.sizes if case.assay.table else ()
    return sorted(k for k in {*range(1, EVERY_BLOCK), *sparse, *table, largest} if k <= largest)


def _cover(blocks: Iterable[tuple[Design, str]], case: Case) -> Blocks | None:
    """Return the best cover by the blocks that meet the floor. Each comes with its description."""
    costs = np.full(largest_block(case) + 1, np.inf)
    best: dict[int, tuple[Design, str]] = {}
    for block, words in blocks:
        size = block.population
        if (tests := cost(block, case)) < costs[size]:
            costs[size], best[size] = tests, (block, words)
    if not (sizes := cheapest_cover(costs, case.population)):
        return None
    chosen = sorted(sizes.items())
    words = ", ".join(f"{copies:,}×{size}{best[size][1]}" for size, copies in chosen)
    return Blocks(tuple((best[size][0], copies) for size, copies in chosen), words)


def three_stages(case: Case) -> Blocks | None:
    """Return the best cover by pools that are split into equal or nearly equal subpools."""

    def blocks() -> Iterator[tuple[Design, str]]:
        for size in _block_sizes(case):
            yield halving(size, 2), ""
            subpool_sizes = range(2, min(size, _LARGEST_SUBPOOL + 1))
            counts = {groups_needed(size, subpool) for subpool in subpool_sizes}
            for parts in sorted(counts):
                pool = three_stage(sorted(balanced(size, parts).elements()))
                yield pool, pool.split_in_words

    return _cover(blocks(), case)


def halvings(case: Case) -> Blocks | None:
    """Return the best cover by halving pools, each with its own number of stages."""

    def blocks() -> Iterator[tuple[Design, str]]:
        for size in _block_sizes(case):
            for stages in range(2, min(case.max_rounds or LARGEST, size.bit_length() + 1) + 1):
                pool = halving(size, stages)
                yield pool, f" ({pool.most_rounds()} stages)" if size > 1 else ""
                # One more stage is one more chance to miss a positive.
                if size > 1 and cost(pool, case) == np.inf:
                    break

    return _cover(blocks(), case)


def hierarchies(rounds: int, case: Case) -> Blocks | None:
    """Return the best cover by trees of at most `rounds` levels."""
    n, floor = case.population, case.min_sensitivity or 0
    return hierarchy_with_errors(
        n, _prevalence(case), rounds, largest_block(case), case.assay, floor
    )


def arrays(master_pool: bool, case: Case) -> Blocks | None:
    """Return the best filling by arrays of one side, with D for the people left over."""
    n, options = case.population, []
    for side in range(2, min(isqrt(n), MAX_SIDE) + 1):
        if (array := SquareArray(side, master_pool)).largest_pool <= largest_block(case):
            options.append((n // side**2 * cost(array, case), side, array))
    best, least = None, np.inf
    for tests_in_arrays, side, array in sorted(options):
        if tests_in_arrays >= least:
            break
        copies, left = divmod(n, side**2)
        rest = groups("D", replace(case, population=left)) if left else None
        if left and rest is None:
            continue
        design = filled_with(array, copies, rest)
        if (tests := cost(design, case)) < least:
            best, least = design, tests
    return best
