r"""Pools for people whose risks differ.

People are sorted by risk and the sorted list is cut into pools by dynamic programming. For D no
other partition is better. For D′ and S one can be, because a pool may gain from one high-risk
person in its last place.

**The order in a pool.** D′ skips the last test with probability :math:`p_k \prod_{i<k} q_i`, so
the highest risk goes last. With perfect tests S costs

.. math:: 2k - 1 - (q_1 + \dots + q_{k-1}) - (q_{k-1} q_k + \dots + q_1 \cdots q_k),

where :math:`q_i = 1 - p_i` and people are numbered in the order of retesting. The book's chapter
`unequal_risks` derives this. Once the last person is chosen, the first sum is fixed. The second has
a product for the last two people, the last three, and so on. Those are all largest if the others go
in order of falling risk.

It remains to choose the last person. Let :math:`a_1 \ge a_2 \ge \dots` be the same :math:`q_i`,
listed from the lowest risk up. Start with :math:`a_1` last, and hand the last place to :math:`a_2`,
then to :math:`a_3`, and so on. With :math:`a_j` last, the order read from the end is :math:`a_j,
a_1, \dots, a_{j-1}, a_{j+1}, \dots`. Now swap :math:`a_j` and :math:`a_{j+1}`. The first sum rises
by :math:`a_j - a_{j+1}`. In the second, the products that change are those that stop short of
:math:`a_{j+1}`, and they fall by :math:`(a_j - a_{j+1}) B_j` in all, where

.. math:: B_j = a_1 + a_1 a_2 + \dots + a_1 \cdots a_{j-1}.

Both sums are subtracted from the cost, so the swap saves :math:`(a_j - a_{j+1})(1 - B_j)` tests.
:math:`B_1 = 0` and :math:`B_2 = a_1` are at most 1, so the first two swaps never lose. Later ones
never gain, in a pool that is worth making. For no term of the first sum is above :math:`a_1`, and
none of the second is above :math:`a_1 a_2`, so S costs at least :math:`2k - 1 - (k - 1) B_3`. That
beats :math:`k` single tests only if :math:`B_3 > 1`, and :math:`B_j` grows with :math:`j`. So the
third-lowest risk goes last. The same orders are used with an imperfect test.

**The arrays.** The programme takes each person in turn as the ``end`` of a pool, and needs the cost
of the pool from every ``start``. The earliest start gives the largest pool. So tables by pool size
run from the largest size down, with size k in entry ``-k``, and line up with the starts.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis.fixed_size.costs import Procedure
from analysis.fixed_size.risk_pools import RiskPartition
from analysis.model import checks
from analysis.model.assay import Assay, Sensitivity
from analysis.model.checks import Floats, Integers

MAX_PEOPLE = 50_000
# Running products stop here: arithmetic on smaller floats is very slow on some processors.
_FLOOR = 1e-280


def retest_order(procedure: Procedure, rising: list[int]) -> list[int]:
    """Put the people of one pool, given by rising risk, in the order in which to retest them."""
    if procedure is not Procedure.STERRETT:
        return rising
    last = min(2, len(rising) - 1)
    return [*reversed(rising[:last] + rising[last + 1 :]), rising[last]]


def _shrink(products: Floats, factor: float) -> None:
    """Multiply running products by `factor` in place, and keep them at `_FLOOR` or above."""
    products *= factor
    # The first product is that of the largest pool, and so the least: only it need be checked.
    if products[0] < _FLOOR:
        np.maximum(products, _FLOOR, out=products)


def _by_size(assay: Assay, limit: int, length: int) -> Floats:
    """Return the sensitivity for a pool of k in entry -k. Sizes past `limit` are never chosen."""
    return np.array([assay.detects(min(k, limit)) for k in range(length, 0, -1)])


def _dorfman_costs(risks: Floats, assay: Assay, limit: int, infer: bool) -> Iterator[Floats]:
    """Yield, for each person, the costs of the pools that end there, largest pool first.

    People come by rising risk. A pool of k costs 1, plus k times the chance that it reads positive.
    With `infer`, which is D′, the chance that its last test is skipped is taken off.
    """
    se, sp = _by_size(assay, limit, limit), assay.specificity
    sizes, perfect = np.arange(limit, 0, -1.0), assay.perfect
    # A pool reads positive with chance se if it is dirty, and se + sp - 1 less than that if clean.
    cost_if_dirty, saved_if_clean = 1 + se * sizes, (se + sp - 1) * sizes
    # For the pool that starts at each person, the chances that its members so far are all negative
    # (clean), would all read negative if tested alone (silent), and both. `clean` takes in the
    # person at `end` before it is used. The other two are used first, and so leave that person out.
    clean, silent, both = np.ones((3, risks.size))
    for end, p in enumerate(risks.tolist()):
        largest = min(end + 1, limit)
        # The pools that end here: in arrays by first person, and in tables by pool size.
        starts, pools = slice(end + 1 - largest, end + 1), slice(-largest, None)
        _shrink(clean[starts], 1 - p)
        costs = cost_if_dirty[pools] - saved_if_clean[pools] * clean[starts]
        # The last test is skipped if the pool reads positive and all the others read negative.
        if infer and perfect and p < 1:
            costs -= p / (1 - p) * clean[starts]
        elif infer and not perfect:
            # As above: se, but less if the pool is clean, which needs the last to be negative too.
            costs -= se[pools] * silent[starts] - (se[pools] + sp - 1) * (1 - p) * both[starts]
            _shrink(silent[starts], 1 - assay.reads_positive(p, 1))
            _shrink(both[starts], (1 - p) * sp)
        elif infer and end and risks[end - 1] < 1:
            # Here p is 1, so the chance that the others are all negative cannot be had by dividing
            # by 1 - p. Multiply it out for each start, going back from the person before `end`.
            others_backwards = risks[starts.start : end][::-1]
            costs[:-1] -= np.cumprod(1 - others_backwards)[::-1]
        costs[-1] = 1
        yield costs


def _sterrett_costs(risks: Floats, assay: Assay, limit: int, infer: bool) -> Iterator[Floats]:
    """Yield the same for S.

    S can come to a list of people in two ways, and each has its expected tests:

    - *search*: it tests them alone, one by one, because a pool that held them read positive;
    - *pooled*: it tests them as one fresh pool, and searches them if that reads positive.

    A search tests its first person. If that reads positive the rest are pooled, and otherwise the
    search goes on. So with a new person in front, who reads positive with chance r,

        new search = 1 + r * pooled + (1 - r) * search
        new pooled = 1 + se * new search - saving * clean

    Here `clean` is the chance that all are negative. The last term is there because such a pool is
    searched with chance 1 - sp, and not se. So `saving` is se + sp - 1, times the tests of a search
    among people who are all negative.

    In the order of `retest_order`, a pool's three lowest risks are retested last, and each higher
    risk goes in front of those before it. So pools of two and three are worked out directly, and
    larger ones by the step above, for the pools that start at every person at once.
    """
    se, sp = _by_size(assay, limit, max(limit, 3)), assay.specificity
    # The same step for people who are all negative, where r is 1 - sp, gives `saving` by pool size.
    saving = np.zeros(max(limit, 3))
    search_if_clean, pooled_if_clean = 0.0 if infer else 1.0, 1.0
    for k in range(2, saving.size + 1):
        search_if_clean = 1 + (1 - sp) * pooled_if_clean + sp * search_if_clean
        pooled_if_clean = 1 + (1 - sp) * search_if_clean
        saving[-k] = (se[-k] + sp - 1) * search_if_clean
    # The three lowest risks of the pool that starts at each person.
    padded = np.append(risks, [0, 0])
    low, middle, high = padded[:-2], padded[1:-1], padded[2:]
    reads_low, reads_middle = (se[-1] * r + (1 - sp) * (1 - r) for r in (low, middle))
    # A pool of two is retested as (low, middle). If `low` reads negative, the other is inferred.
    search_two = 1 + reads_low if infer else 2.0
    pooled_low_middle = 1 + se[-2] * search_two - saving[-2] * (1 - low) * (1 - middle)
    # A pool of three is retested as (middle, low, high), so `middle` goes in front of (low, high).
    pooled_low_high = 1 + se[-2] * search_two - saving[-2] * (1 - low) * (1 - high)
    search = 1 + reads_middle * pooled_low_high + (1 - reads_middle) * search_two
    clean = (1 - low) * (1 - middle) * (1 - high)
    pooled = 1 + se[-3] * search - saving[-3] * clean
    # Each person's chance of reading positive when tested alone: r in the step above.
    reads = (se[-1] * risks + (1 - sp) * (1 - risks)).tolist()
    for end, p in enumerate(risks.tolist()):
        largest = min(end + 1, limit)
        first = end + 1 - largest
        if largest > 3:
            # Put this person in front of each pool that already has three or more.
            starts, sizes = slice(first, end - 2), slice(-largest, -3)
            _shrink(clean[starts], 1 - p)
            search[starts] += 1 + reads[end] * (pooled[starts] - search[starts])
            pooled[starts] = 1 + se[sizes] * search[starts] - saving[sizes] * clean[starts]
        # The last two entries are the pools of two and of one, which `pooled` does not hold.
        costs = pooled[first : end + 1].copy()
        if largest > 1:
            costs[-2] = pooled_low_middle[end - 1]
        costs[-1] = 1
        yield costs


def optimal_risk_partition(
    procedure: str,
    risks: ArrayLike,
    *,
    max_pool: int | None = None,
    sensitivity: Sensitivity = 1,
    specificity: float = 1,
) -> RiskPartition:
    """Return the cheapest way to cut people, sorted by risk, into pools.

    That is the best of all partitions for D, but not always for D′ and S.

    Parameters
    ----------
    procedure : str or Procedure
        ``"D"``, ``"D'"`` or ``"S"``.
    risks : array_like
        Each person's chance of being positive, for up to 50,000 people. The pools hold positions
        in this list, from 0, and not the labels of a Series.
    max_pool : int, optional
        The largest pool allowed. Set it when the sensitivity is below 1: the fewest tests may
        otherwise come from a huge pool that misses most positives.
    sensitivity, specificity
        Of one test, as for :func:`operating_characteristics`. If the sensitivity is a table by pool
        size, no pool is larger than the largest size in it.

    See Also
    --------
    optimal_risk_nested : One queue by risk, which takes fewer tests and more rounds.
    optimal_partition : For people who all have the same risk.

    References
    ----------
    Malinovsky (2017), arXiv:1609.04478, treats D, D′ and S with unequal risks. The result for D is
    from Hwang (1975), cited through it.

    Examples
    --------
    >>> result = optimal_risk_partition("D", [0.4, 0.01, 0.02, 0.01])
    >>> result.pools, round(result.expected_tests, 3)
    ([[1, 3, 2], [0]], 2.119)
    """
    member, assay = Procedure(procedure), Assay(sensitivity, specificity)
    chances = checks.probabilities("risks", checks.by_position("risks", risks))
    if chances.ndim != 1:
        raise checks.refuse("risks", risks, "a list with one number for each person")
    return cut_by_risk(member, chances, assay, np.full(chances.size, checks.pool_limit(max_pool)))


def cut_by_risk(
    member: Procedure, chances: Floats, assay: Assay, caps: Integers, infer_last: bool = True
) -> RiskPartition:
    """Return the cheapest cut in which no pool is larger than the cap of its highest risk."""
    checks.within("the number of risks", chances.size, MAX_PEOPLE, "a risk partition")
    limit = min(int(caps.max(initial=1)), max(chances.size, 1), assay.largest_pool)
    infer_last = infer_last and member is not Procedure.DORFMAN
    order = np.argsort(chances, kind="stable")
    if member is Procedure.STERRETT:
        columns = _sterrett_costs(chances[order], assay, limit, infer_last)
    else:
        columns = _dorfman_costs(chances[order], assay, limit, infer_last)
    # best[n] is the least cost for the n lowest risks, and sizes[n] is the size of their last pool.
    best, sizes = np.zeros(chances.size + 1), [0]
    for stop, (all_costs, cap) in enumerate(zip(columns, caps[order].tolist(), strict=True), 1):
        costs = all_costs[-cap:]
        costs += best[stop - costs.size : stop]
        # On a short array, `argmin` is several times as fast as `min`.
        best[stop] = least = costs.item(costs.argmin())
        # The costs run from the largest pool down, so the last of the cheapest is the smallest.
        cheapest = (costs <= least * (1 + 1e-15)).nonzero()[0]
        sizes.append(costs.size - int(cheapest[-1]))
    pools, stop = [], chances.size
    while stop:
        pools.append(retest_order(member, order[stop - sizes[stop] : stop].tolist()))
        stop -= sizes[stop]
    pools.reverse()
    risks, own_assay = tuple(chances.tolist()), assay.as_table(max(map(len, pools), default=1))
    design = RiskPartition(pools, float(best[-1]), 0.0, 0.0, member, infer_last, risks, own_assay)
    if assay.perfect:
        return design
    tests, found, false_flags = design.tally(assay)
    missed = max(float(chances.sum()) - found, 0.0)
    return replace(design, expected_tests=tests, missed=missed, false_flags=false_flags)
