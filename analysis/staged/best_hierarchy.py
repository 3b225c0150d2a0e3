"""The hierarchy with the fewest expected tests within a deadline, for any population.

In a hierarchy, each positive pool is cut into parts that are tested in the next round, so a first
pool and its parts form a tree. The work has two steps. `splits` finds the best tree for a first
pool of each size that could pay, and so the cost of such a pool. `covers` then divides the
population into first pools at the least total cost.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from analysis.fixed_size.best_partition import balanced, groups_needed
from analysis.model import checks
from analysis.model.side_by_side import Blocks
from analysis.staged.covers import cheapest_cover
from analysis.staged.hierarchies import Hierarchy, halving
from analysis.staged.splits import MAX_SEARCHED, Splits, best_splits, within_reach

# The smallest tree: one person, tested alone.
_PERSON = halving(1)


def trees(tables: Sequence[Splits]) -> Callable[[int, int], Hierarchy]:
    """Return the function that builds the best tree from its size and its most rounds."""

    @cache
    def tree(size: int, rounds: int) -> Hierarchy:
        if size == 1:
            return _PERSON
        return Hierarchy(tuple(tree(part, rounds - 1) for part in tables[rounds - 1].parts(size)))

    return tree


def side_by_side(groups: Counter[int], tree: Callable[[int], Hierarchy]) -> Blocks:
    """Return the first pools, smallest first, described with the sizes of each later round."""
    blocks = tuple((tree(size), copies) for size, copies in sorted(groups.items()))
    words = ", ".join(f"{copies:,}×{pool.population}" for pool, copies in blocks)
    pools, later = {pool for pool, _ in blocks}, []
    while pools := {part for pool in pools for part in pool.parts}:
        sizes = sorted({pool.population for pool in pools})
        later.append(f"{sizes[0]}–{sizes[-1]}" if len(sizes) > 1 else str(sizes[0]))
    return Blocks(blocks, f"{words} (then {', '.join(later)})" if later else words)


def _pool_then_singly(size: int) -> Hierarchy:
    """Return Dorfman's two rounds, for a pool that may be larger than `halving` allows."""
    return Hierarchy((_PERSON,) * size) if size > 1 else _PERSON


def optimal_hierarchy(
    population: int, prevalence: float, rounds: int, *, max_pool: int | None = None
) -> Blocks:
    """Return the hierarchy with the fewest expected tests that is sure to end within `rounds`.

    Each positive pool is cut into parts, which are all tested in the next round, and nobody is
    inferred. The result is the best of all ways to cut, equal or not, for perfect tests. Ties go
    to smaller pools, and then to fewer rounds. Its description gives the first pools, and then the
    sizes in each later round.

    Parameters
    ----------
    population : int
        From 0 to 10**12.
    prevalence : float
        0, or from 1e-12 to 1. At 0 the pools are as few as the cap allows, and have two rounds.
        From about 0.307 up, everyone is tested alone.
    rounds : int
        From 1, which tests everyone alone. Rounds that would gain nothing are not used. This is the
        same limit as `stages` in :func:`halving`, and `max_rounds` in :func:`compare`.
    max_pool : int, optional
        The largest pool allowed. Pools of up to 25,000 can be searched, which is enough at any
        prevalence from 0.0001 up. Below that, a case in which a larger pool might be better is
        refused, unless `max_pool` or the population rules it out.

    See Also
    --------
    multi_stage : A hierarchy with sizes of your own choice.
    optimal_three_stage : The best with three rounds. Its description lists the subpools.
    optimal_nested : Fewer tests, if there is no deadline.

    References
    ----------
    Malinovsky, Haber and Albert (2018), "An optimal design for hierarchical generalized group
    testing", find the best hierarchy for unequal risks by dynamic programming.

    Examples
    --------
    >>> design = optimal_hierarchy(1000, 0.001, 5)
    >>> print(design)
    2×320, 1×360 (then 64–80, 16–20, 4, 1)
    >>> round(design.expected_tests(0.001), 4)
    19.2798
    """
    n, p = checks.count("population", population), checks.probability("prevalence", prevalence)
    rounds, limit = checks.count("rounds", rounds, 1), min(checks.pool_limit(max_pool), n)
    checks.resolvable(p)
    if rounds == 1 or limit <= 1:
        return side_by_side(Counter({1: n} if n else {}), lambda _: _PERSON)
    # The search stops at pools of MAX_SEARCHED. Refuse a case in which a larger one might be best.
    larger_might_pay = p == 0 or not within_reach(p, rounds, limit)
    if larger_might_pay:
        purpose = f"the best hierarchy in {rounds:,} rounds at a prevalence of {p:g}"
        checks.within("max_pool or the population", limit, MAX_SEARCHED, purpose)
    if p == 0:
        groups = balanced(n, groups_needed(n, limit))
        return side_by_side(groups, _pool_then_singly)
    # There is a table for each number of rounds. The last gives, for each size of first pool, the
    # expected tests below it. The pool's own test makes one more.
    tables = best_splits(p, rounds, limit)
    pool_costs = 1 + tables[-1].below
    tree, best = trees(tables), cheapest_cover(pool_costs, n)
    assert best is not None, "single people cover any population"
    return side_by_side(best, lambda size: tree(size, len(tables)))
