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
from functools import cache, lru_cache
from math import ceil, isqrt

import numpy as np

from analysis.fixed_size.best_partition import balanced, groups_needed
from analysis.fixed_size.designs import Partition
from analysis.fixed_size.sizing_with_errors import group_tallies
from analysis.model import checks
from analysis.model.assay import Tally
from analysis.model.design import Design
from analysis.model.side_by_side import Blocks, SideBySide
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
#: Added to a share, this gives a floor that the share just fails to meet.
_JUST_ABOVE = 1e-10
#: A queue of more people than this takes seconds to assess. So a *trial* comes first: the same kind
#: of design, under the same cap, for no more people than this.
_LONG_QUEUE = 1_000
#: Within that limit, a trial has enough people to fill so many pools, and at least so many people.
_TRIAL_POOLS, _SHORTEST_TRIAL = 4, 200
#: By how much that trial must miss the floor, or cost more than the best so far, to be believed.
_TRIAL_SHARE, _TRIAL_TESTS = 0.003, 0.1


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
    found = checks.sure(tally.found / (people * _prevalence(case)))
    return tally.tests if found >= (case.min_sensitivity or 0) else np.inf


def cost(design: Design, case: Case) -> float:
    """Return a design's expected tests, or infinity if it finds too few of the positives."""
    return _cost(_tally(design, case), design.population, case)


def tests(design: Design, case: Case) -> float:
    """Return a design's expected tests, whatever it finds."""
    return _tally(design, case).tests


def share(design: Design, case: Case) -> float:
    """Return the share of the positives that a design finds."""
    return checks.sure(_tally(design, case).found / (design.population * _prevalence(case)))


def _least_share(design: Design, case: Case) -> float:
    """Return the share found in a design's worst block."""
    if isinstance(design, SideBySide):
        return min(_least_share(part, case) for part, _ in design.parts())
    return share(design, case)


def cheaper_covers(
    cover: Callable[[Case], Design | None], design: Design, case: Case
) -> Iterator[Design]:
    """Yield covers that need fewer tests than `design`, until one also finds as many positives.

    `cover` gives the cheapest cover for a floor. We start with a floor of 0. A cover stays the
    cheapest until the floor passes the share found in its worst block, so the next floor to try is
    just above that share. Each step gives a dearer cover.
    """
    tests_to_beat, share_to_match = tests(design, case), share(design, case)
    floor = 0.0
    while floor <= share_to_match:
        best = cover(replace(case, min_sensitivity=floor))
        if best is None or tests(best, case) >= tests_to_beat:
            return
        yield best
        if share(best, case) >= share_to_match:
            return
        highest_met = _least_share(best, case)
        if highest_met < floor:
            # This is a hierarchy that meets the floor as a whole, though not in every block.
            highest_met = max(share(best, case), floor)
        floor = highest_met + _JUST_ABOVE


def cheapest(designs: Iterable[Design | None], case: Case) -> Design | None:
    """Return the design with the fewest expected tests. Ties go to the smaller pools."""

    def merit(design: Design) -> tuple[float, int]:
        return checks.sure(_tally(design, case).tests), design.largest_pool

    return min(filter(None, designs), key=merit, default=None)


def _clearly_out(design: Design, trial: Design | None, least: float, case: Case) -> bool:
    """Say whether a trial suggests that a design misses the floor, or costs more than `least`.

    Pools are smaller near the end of a queue, and the trial's short queue has more of its people
    there. So it finds a slightly larger share than the design, at slightly more tests per person.
    This is an estimate and no proof, so the trial must fail by a margin.
    """
    if trial is None:
        return False
    scaled = tests(trial, case) * design.population / trial.population
    too_few = share(trial, case) < (case.min_sensitivity or 0) - _TRIAL_SHARE
    return too_few or scaled > least * (1 + _TRIAL_TESTS)


def under_caps(
    build: Callable[[Case], Design | None], usual: Design, case: Case, least: float = np.inf
) -> Iterator[Design]:
    """Yield designs that meet the floor, from the largest cap down. The cheapest is among them.

    Large pools are slow to assess. Among those, the share found is taken to fall as the cap rises.
    `least` is the number of tests to beat, and caps that cannot beat it may be skipped.
    """
    top = usual.largest_pool

    @cache
    def trial(cap: int) -> Design | None:
        people = min(max(_TRIAL_POOLS * cap, _SHORTEST_TRIAL), _LONG_QUEUE)
        return build(replace(case, population=people, max_pool=cap)) if cap <= people else None

    def meeting(cap: int) -> Design | None:
        """Return the design under this cap, or None if it misses the floor or fails its trial."""
        nonlocal least
        design = usual if cap == top else build(replace(case, max_pool=cap))
        if design is None:
            return None
        if design.longest_queue > _LONG_QUEUE and _clearly_out(design, trial(cap), least, case):
            return None
        price = cost(design, case)
        least = min(least, price)
        return design if price < np.inf else None

    table = case.assay.table.sizes if case.assay.table else ()
    caps = sorted(cap for cap in {*_LARGE_CAPS, *table, top} if EVERY_CAP < cap <= top)
    # Try the largest cap. If it fails, bisect for the largest one that meets the floor. `caps`
    # holds those that are still in question, and `middle` is the index of the next to try.
    best, middle, half = None, len(caps) - 1, len(caps) // 2
    # For a long queue, even the trial is slow under the largest cap. So make the trial for the cap
    # halfway up first. If that misses the floor, only the caps below it are left.
    is_long = usual.longest_queue > _LONG_QUEUE
    if is_long and caps and _clearly_out(usual, trial(caps[half]), np.inf, case):
        caps, middle = caps[:half], half // 2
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
        # Everyone is in some test, so smaller pools than these cannot be cheaper.
        if case.population / cap > least:
            return
        if design := meeting(cap):
            yield design


# Cached because `arrays` calls `groups` once for each side length, for the people left over.
@lru_cache(maxsize=8)
def _group_costs(procedure: str, case: Case) -> list[float]:
    """Return the cost of one group of each size from 1 up, or infinity if it misses the floor."""
    largest, infer = largest_block(case), not case.confirm
    tallies = group_tallies(procedure, largest, _prevalence(case), case.assay, infer)
    return [_cost(tally, size, case) for size, tally in enumerate(tallies, 1)]


def groups(procedure: str, case: Case, people: int | None = None) -> Partition | None:
    """Return the best partition for D, D′ or S in which every group meets the floor.

    It is for the whole population, or for so many `people` of it.
    """
    people, infer = people or case.population, not case.confirm
    costs = _group_costs(procedure, case)[:people]
    sizes = cheapest_cover(np.array([np.inf, *costs]), people)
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
        if (price := cost(block, case)) < costs[size]:
            costs[size], best[size] = price, (block, words)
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
    """Return the best filling by arrays of a single size, with D for the people left over."""
    n, options = case.population, []
    for side in range(2, min(isqrt(n), MAX_SIDE) + 1):
        if (array := SquareArray(side, master_pool)).largest_pool <= largest_block(case):
            options.append((n // side**2 * cost(array, case), side, array))
    best, least = None, np.inf
    for tests_in_arrays, side, array in sorted(options):
        if tests_in_arrays >= least:
            break
        copies, left = divmod(n, side**2)
        rest = groups("D", case, left) if left else None
        if left and rest is None:
            continue
        design = filled_with(array, copies, rest)
        if (price := cost(design, case)) < least:
            best, least = design, price
    return best
