"""The best of all partitions of a few people, to measure what sorting by risk gives away."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from analysis.fixed_size.costs import Procedure
from analysis.fixed_size.risk_pools import RiskPartition
from analysis.fixed_size.unequal_risks import retest_order
from analysis.fixed_size.with_errors import group_tally
from analysis.model import checks
from analysis.model.assay import Assay

MAX_PEOPLE = 12


def best_of_all_partitions(procedure: str, risks: ArrayLike) -> RiskPartition:
    """Try every way of forming pools, with perfect tests, for up to 12 people.

    Examples
    --------
    >>> best_of_all_partitions("S", [0.05, 0.05, 0.4, 0.4]).pools
    [[0, 2], [1, 3]]
    """
    member = Procedure(procedure)
    chances = checks.probabilities("risks", checks.by_position("risks", risks))
    checks.within("the number of risks", chances.size, MAX_PEOPLE, "a search of all partitions")
    order = np.argsort(chances, kind="stable").tolist()

    # A set of people is an integer, whose bit i is set if it holds the person of i-th lowest risk.
    @cache
    def pool(subset: int) -> tuple[float, list[int]]:
        people = retest_order(member, [person for i, person in enumerate(order) if subset >> i & 1])
        return group_tally(member, chances[people], Assay(), True).tests, people

    @cache
    def best(people: int) -> tuple[float, list[list[int]]]:
        """Try every pool for the first of these people, with the best pools for the rest."""
        lowest = people & -people  # The lowest bit that is set.
        subset, options = people, []
        while subset:
            if subset & lowest:
                (cost, members), (rest, pools) = pool(subset), best(people ^ subset)
                options.append((cost + rest, [members, *pools]))
            subset = (subset - 1) & people  # The next smaller subset of these people.
        return min(options, default=(0.0, []))

    tests, pools = best(2**chances.size - 1)
    return RiskPartition(pools, tests, 0.0, 0.0, member, _risks=tuple(chances.tolist()))
