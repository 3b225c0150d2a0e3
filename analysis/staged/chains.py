"""Hierarchies that are given by one pool size for each stage."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from analysis.fixed_size.best_partition import balanced, groups_needed
from analysis.model import checks
from analysis.staged.hierarchies import MAX_POOL, Hierarchy, halving


def multi_stage(sizes: Sequence[int]) -> Hierarchy:
    """Return the design for one pool that is split into pools of each size in turn.

    The first size is the whole pool: ``multi_stage([9, 3])`` is 9 people, split into threes.
    Compare ``three_stage([9, 3])``, which is 12 people, split into a 9 and a 3.

    Single people come last, whether or not `sizes` ends in 1. If a size does not divide a pool,
    the parts are as few and as even as that size allows: ``[10, 4]`` splits ten into 3, 3 and 4.
    A part that is already within the next size skips that stage, so no pool is tested twice.

    Parameters
    ----------
    sizes : sequence of int
        Each smaller than the one before, from at most 10,000.

    See Also
    --------
    three_stage : Takes the sizes of the subpools, which stand side by side.
    optimal_hierarchy : Chooses the sizes for you.

    References
    ----------
    Armendáriz, Ferrari, Fraiman, Martínez and Ponce Dawson (2020), arXiv:2005.13650, study such
    hierarchies with equal parts.

    Examples
    --------
    >>> design = multi_stage([27, 9, 3])
    >>> design.most_rounds(), round(design.expected_tests(0.01), 4)
    (4, 3.2932)
    """
    given = checks.sizes("sizes", sizes)
    if given.ndim != 1 or not given.size or (np.diff(given) >= 0).any():
        raise checks.refuse("sizes", sizes, "a list of sizes, each smaller than the one before")
    checks.within("the first of sizes", int(given[0]), MAX_POOL, "a hierarchical pool")
    stages = [int(size) for size in given] + [1]

    @cache
    def tree(size: int) -> Hierarchy:
        if size == 1:
            return halving(1)
        largest = next(stage for stage in stages if stage < size)
        parts = balanced(size, groups_needed(size, largest))
        return Hierarchy(tuple(map(tree, sorted(parts.elements()))))

    return tree(stages[0])
