"""The best sizes for three-stage pooling, halving and square arrays, on a finite population.

Sizes are chosen for perfect tests, among hierarchical pools of up to 1,000 people and arrays of
up to 200 a side.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from analysis.fixed_size.best_partition import balanced, cheapest_sizes, optimal_partition
from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.design import Design
from analysis.model.series import any_positive, decay
from analysis.model.side_by_side import Blocks
from analysis.staged.arrays import MAX_SIDE, SquareArray
from analysis.staged.hierarchies import halving, three_stage

MAX_SEARCHED_POOL = 1_000


def _prepare(population: int, prevalence: float, max_pool: int | None) -> tuple[int, Floats]:
    """Check the arguments; return the population, and 1 - q**k for each allowed k from 0."""
    n, p = checks.count("population", population), checks.probability("prevalence", prevalence)
    largest = max(min(n, checks.pool_limit(max_pool), MAX_SEARCHED_POOL), 1)
    return n, any_positive(np.arange(largest + 1), decay(p))


def _cover(costs: Floats, population: int, build: Callable[[int], tuple[Design, str]]) -> Blocks:
    blocks, words = [], []
    for size, copies in sorted(cheapest_sizes(costs, population).items()):
        design, detail = build(size)
        blocks.append((design, copies))
        words.append(f"{copies:,}×{size}{detail}")
    return Blocks(tuple(blocks), ", ".join(words))


def optimal_three_stage(
    population: int, prevalence: float, *, max_pool: int | None = None
) -> Blocks:
    """Return the cheapest way to divide a population into pools with at most three stages.

    The sizes are for perfect tests, and first pools hold at most 1,000 people.

    See Also
    --------
    three_stage : One such pool, with subpools of your own choice.
    optimal_hierarchy : The best for any number of rounds.

    Notes
    -----
    A pool of k costs one test. Each of its subpools is tested with chance 1 - q**k, and a subpool
    of j > 1 people then adds j (1 - q**j) tests on average. Choosing the subpools is therefore the
    problem of :func:`optimal_partition` for D, with 1 - q**k in place of 1 as the price of a pool.
    Its answer carries over: nearly equal subpools with up to two people alone, or everyone alone.

    References
    ----------
    For pooling in three stages, Li (1962), *Journal of the American Statistical Association* 57,
    455–477, cited through Du and Hwang (1999), *Combinatorial Group Testing and Its Applications*.

    Examples
    --------
    >>> print(optimal_three_stage(100, 0.01))
    4×25 (split 5×5)
    """
    n, dirty = _prepare(population, prevalence, max_pool)
    k = np.arange(1, dirty.size)
    # retests[j] is the expected single tests that follow a subpool of j. One person needs none.
    retests = np.arange(dirty.size) * dirty
    retests[1] = 0
    # The cost per person of a subpool: a row for each pool size from 1, and a column for each
    # subpool size from 2.
    per_person = (dirty[1:, None] + retests[2:]) / k[1:]
    best_part = 2 + per_person.argmin(axis=1) if k.size > 1 else 2
    # For each pool size k, the best so far: its cost, its people alone, and its number of subpools.
    # It starts with everyone alone.
    costs = np.where(k > 1, 1 + k * dirty[1:], 1.0)
    singles, subpools = k.copy(), np.zeros_like(k)
    for alone in range(3):
        rest = np.maximum(k - alone, 0)
        # The number of subpools, `parts`, is rest / best_part, rounded up or down.
        more, fewer = (rest + best_part - 1) // best_part, rest // best_part
        for parts in np.maximum([more, fewer], 1):
            # Each subpool has `size` people, and `with_extra` of them have one more.
            size, with_extra = np.divmod(rest, parts)
            total = 1 + (parts + alone) * dirty[1:] + (parts - with_extra) * retests[size]
            total += with_extra * retests[np.minimum(size + 1, k.size)]
            better = (total < costs) & (rest > 1) & (parts + alone > 1)
            costs[better], singles[better], subpools[better] = total[better], alone, parts[better]

    def build(size: int) -> tuple[Design, str]:
        alone, parts = int(singles[size - 1]), int(subpools[size - 1])
        if not parts:
            return halving(size, 2), ""
        split = balanced(size - alone, parts) + Counter({1: alone})
        words = " + ".join(f"{copies}×{part}" for part, copies in sorted(split.items()))
        return three_stage(sorted(split.elements())), f" (split {words})"

    return _cover(costs, n, build)


def optimal_halving(
    population: int, prevalence: float, *, stages: int | None = None, max_pool: int | None = None
) -> Blocks:
    """Return the cheapest way to divide a population into pools that are halved if positive.

    A stage is a round, so `stages` is the limit that :func:`optimal_hierarchy` calls `rounds`.
    Each pool takes the number of stages that is best for it, which is seldom the most possible.

    See Also
    --------
    halving : One such pool.
    optimal_hierarchy : Also tries more parts than two, and unequal ones.

    Examples
    --------
    >>> print(optimal_halving(96, 0.01, stages=4))
    1×16 (4 stages), 4×20 (4 stages)
    """
    n, dirty = _prepare(population, prevalence, max_pool)
    k = np.arange(dirty.size)
    most = max(dirty.size.bit_length() + 1, 2)
    if stages is not None:
        most = min(most, checks.count("stages", stages, 2))
    # The tests below a pool, with two stages, with three, and so on.
    below = [np.where(k > 1, k * dirty, 0)]
    for _ in range(2, most):
        below.append(np.where(k > 1, 2 * dirty + below[-1][k // 2] + below[-1][k - k // 2], 0))
    depths = 2 + np.argmin(below, axis=0)

    def build(size: int) -> tuple[Design, str]:
        depth = int(depths[size])
        return halving(size, depth), f" ({depth} stages)" if size > 1 else ""

    return _cover(1 + np.min(below, axis=0)[1:], n, build)


def filled_with(array: SquareArray, copies: int, rest: Design | None) -> Blocks:
    """Return copies of an array, and then a partition under D for any people left over."""
    words = f"{copies:,} array{'s' if copies > 1 else ''} of {array.side} by {array.side}"
    if rest is None:
        return Blocks(((array, copies),), words)
    return Blocks(((array, copies), (rest, 1)), f"{words}, then D on {rest}")


def optimal_array(
    population: int, prevalence: float, *, master_pool: bool = False, max_pool: int | None = None
) -> Blocks:
    """Return the cheapest design that fills as many square arrays, all alike, as it can.

    People left over get the best partition under D, which takes no more rounds. The population
    must fill at least a 2 by 2 array, within `max_pool`. With `master_pool`, each array is first
    tested as one pool, and its rows and columns only if that is positive.

    See Also
    --------
    SquareArray : One array, with a side of your own choice.

    References
    ----------
    For the square array, Phatarfod and Sudbury (1994), *Statistics in Medicine* 13, 2337–2343,
    known to us from a summary.

    Examples
    --------
    >>> print(optimal_array(96, 0.02))
    1 array of 9 by 9, then D on 1×7, 1×8
    """
    n, p = checks.count("population", population, 4), checks.probability("prevalence", prevalence)
    master_pool, limit = checks.flag("master_pool", master_pool), checks.pool_limit(max_pool)

    def largest_pool(side: int) -> int:
        return side * side if master_pool else side

    checks.count("max_pool", limit, largest_pool(2))
    options = []
    for side in range(2, MAX_SIDE + 1):
        if side * side > n or largest_pool(side) > limit:
            break
        array, (copies, left) = SquareArray(side, master_pool), divmod(n, side * side)
        options.append((copies * array.mean_tests(p), side, array, copies, left))
    best = (np.inf, 0, Blocks((), ""))
    for cost, side, array, copies, left in sorted(options):
        if cost > best[0]:
            break
        rest = optimal_partition("D", left, p, max_pool=max_pool) if left else None
        design = filled_with(array, copies, rest)
        best = min(best, (design.mean_tests(p), side, design))
    return best[2]
