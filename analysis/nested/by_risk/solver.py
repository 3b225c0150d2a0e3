r"""The best nested procedure for people whose risks differ, standing in a given order.

**One search at a time.** Every pool is taken from the front of the queue, and once the first
positive is found, nothing is known of those behind. So, as for R1, each search can be made best on
its own. Let :math:`c(i, m)` be the chance that the :math:`m` people from place :math:`i` are all
negative. :math:`F(i, m)` is the expected tests to find the first positive among them, times the
chance that there is one, and :math:`W(i)` the expected tests of a search from place :math:`i`:

.. math::

    F(i, m) &= 1 - c(i, m) + \min_{x < m} \{ F(i, x) + c(i, x) F(i + x, m - x) \}, \\
    W(i) &= 1 + \min_x \{ F(i, x) + c(i, x) W(i + x) \}.

A search starts at the outset and behind each positive, so the total is
:math:`W(0) + \sum_i p_i W(i + 1)`. Nothing is divided, so risks may be 0 or 1.

**Monotone splits.** A search is a binary tree over ordered leaves, whose costs obey the quadrangle
inequality. So the best cut of some suspects lies between the best cuts of all but the last and of
all but the first, and one size of pool takes about N steps for all places together.

**Largest pool.** If a part of a first pool were likelier to hold the first positive than the pool
is to be negative, a rotation of the tree would lower its cost, unless that part is the last person
alone. Either way, the pool without its last person is negative with chance at least 1/3.
"""

from dataclasses import dataclass
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.model import checks
from analysis.model.checks import Floats, Integers, Places
from analysis.model.series import decay

# Costs this close are a tie, which goes to the smaller pool.
_TIE = 1 + 4 * np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class RiskPolicy:
    """The solved tables. Entry ``rows[i] + m`` of a long one is for the m people from place i.

    At place i, pool ``pools[i]`` people if nothing is known, and ``splits[rows[i] + m]`` of m
    suspects. `search` is F, `clean` is c and `onward` is W.
    """

    risks: Floats
    pools: list[int]
    rows: Places
    splits: NDArray[np.int16]
    search: Floats
    clean: Floats
    onward: Floats

    @property
    def cost(self) -> float:
        """The expected number of perfect tests."""
        return float(self.onward[0] + self.risks @ self.onward[1:])

    def influence(self) -> Floats:
        """Return the tests that a positive adds at each place, against a negative there.

        That is the slope of the cost in the place's risk, which must be below 1. The weight of each
        W and F in the cost is passed down the recursions, and gives the slope in each ln c.
        """
        n, rows = self.risks.size, self.rows
        steps, weights = np.zeros(n + 1), np.zeros(self.search.size)
        starts = [1.0, *self.risks.tolist()]
        for first, size in enumerate(self.pools):
            weights[rows[first] + size], stop = starts[first], first + size
            cleared = starts[first] * float(self.clean[rows[first] + size])
            starts[stop] += cleared
            steps[first] += cleared * self.onward[stop]
            steps[stop] -= cleared * self.onward[stop]
        places, pools = np.arange(n, dtype=np.intp), np.array(self.pools, dtype=np.intp)
        largest = np.diff(rows, append=weights.size - 1)
        for m in range(int(pools.max(initial=0)), 1, -1):
            i = places[largest >= m]
            i = i[weights[rows[i] + m] > 0]
            here = rows[i] + m
            x = self.splits[here].astype(np.intp)
            front, rest = rows[i] + x, rows[i + x] + m - x
            passed = weights[here] * self.clean[front]
            weights[front] += weights[here]
            weights[rest] += passed
            whole, part = weights[here] * self.clean[here], passed * self.search[rest]
            steps[i] += part - whole
            steps[i + m] += whole
            np.subtract.at(steps, i + x, part)
        slopes = steps.cumsum()[:-1] / np.maximum(1 - self.risks, 1e-16)
        return np.asarray(self.onward[1:] - slopes)


def largest_pools(rates: Floats, caps: Integers) -> Places:
    """Return the largest pool worth trying at each place, within the cap of everyone in it."""
    totals = np.append(0, rates.cumsum())
    # The margin covers rounding in the sums.
    ends = totals.searchsorted(totals[:-1] + np.log(3) + 1e-6, side="right").clip(max=rates.size)
    sizes, stop = [], 0
    for place, end in enumerate(ends.tolist()):
        # Any part of a pool that is allowed is allowed, so the end never moves back.
        while stop < end and stop + 1 - place <= caps[place : stop + 1].min():
            stop += 1
        sizes.append(stop - place)
    return np.array(sizes, dtype=np.intp)


def solve(risks: Floats, caps: Integers) -> RiskPolicy:
    """Return the best policy in which no pool is larger than the cap of anyone in it."""
    n, rates = risks.size, decay(risks)
    largest = largest_pools(rates, caps)
    rows = np.append(0, largest.cumsum())[:-1].astype(np.intp) - 1
    search, clean = np.zeros((2, int(largest.sum())))
    splits, rate = np.ones(search.size, dtype=np.int16), rates.copy()
    clean[rows + 1] = np.exp(-rate)
    places = np.arange(n, dtype=np.intp)
    for m in range(2, int(largest.max(initial=0)) + 1):
        places = places[largest[places] >= m]
        rate[places] += rates[places + m - 1]
        here = rows[places] + m
        low = splits[here - 1].astype(np.intp)
        high = np.clip(splits[rows[places + 1] + m - 1] + 1, low, m - 1)
        widths = high - low + 1
        starts = widths.cumsum() - widths
        place, x = places.repeat(widths), np.arange(widths.sum()) - (starts - low).repeat(widths)
        front = rows[place] + x
        totals = search[front] + clean[front] * search[rows[place + x] + m - x]
        least = np.minimum.reduceat(totals, starts)
        best = np.where(totals <= (least * _TIE).repeat(widths), x, m)
        splits[here] = np.minimum.reduceat(best, starts)
        search[here], clean[here] = least - np.expm1(-rate[places]), np.exp(-rate[places])
    onward, pools = np.zeros(n + 1), [0] * n
    for i in reversed(range(n)):
        row = slice(rows[i] + 1, rows[i] + 1 + largest[i])
        totals = 1 + search[row] + clean[row] * onward[i + 1 : i + 1 + largest[i]]
        onward[i] = totals.min()
        pools[i] = 1 + int(np.argmax(totals <= onward[i] * _TIE))
    return RiskPolicy(risks, pools, rows, splits, search, clean, onward)


def plain_recursion(risks: list[Any], *, max_pool: int | None = None) -> Any:
    """Return the least expected tests by Sobel and Groll's recursion, for up to 100 people.

    It takes no short cut, and works in the arithmetic of `risks`. ``known(i, j)`` is the cost when
    the people from i up to j include a positive, times the chance that they do.

    Examples
    --------
    >>> round(plain_recursion([0.05] * 13), 3)
    3.878
    """
    n, limit = len(risks), checks.pool_limit(max_pool)
    checks.within("the number of risks", n, 100, "the plain recursion")

    @cache
    def clean(i: int, j: int) -> Any:
        return prod(1 - p for p in risks[i:j])

    @cache
    def known(i: int, j: int) -> Any:
        if j == i + 1:
            return risks[i] * unknown(j)
        cuts = range(i + 1, j)
        return 1 - clean(i, j) + min(known(i, k) + clean(i, k) * known(k, j) for k in cuts)

    @cache
    def unknown(i: int) -> Any:
        ends = range(i + 1, min(i + limit, n) + 1)
        return 1 + min(known(i, j) + clean(i, j) * unknown(j) for j in ends) if ends else 0

    # Working from the back keeps the recursion shallow.
    return [unknown(i) for i in range(n, -1, -1)][-1]
