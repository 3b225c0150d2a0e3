r"""The best nested procedure for people whose risks differ, standing in a given order.

This is `analysis.nested.solver` with a risk :math:`p_i` for each place :math:`i` in the queue. Read
that module first: it explains searches and their trees. `plain_recursion`, below, gets the same
answer with no short cut.

**One search at a time.** Every pool is taken from the front of the queue, and once the first
positive is found, nothing is known of those behind. So each search for the next positive can be
made best on its own. For the :math:`m` people who stand from place :math:`i` on, let

- :math:`c(i, m)` be the chance that they are all negative;
- :math:`F(i, m)` be the chance that they include a positive, times the expected tests to find the
  first one once that is known.

Let :math:`W(i)` be the expected tests of a whole search that starts at place :math:`i`. With
:math:`x` as the size of the next pool,

.. math::

    F(i, m) &= 1 - c(i, m) + \min_{x < m} \{ F(i, x) + c(i, x) F(i + x, m - x) \}, \\
    W(i) &= 1 + \min_x \{ F(i, x) + c(i, x) W(i + x) \}.

A search starts at the outset and behind each positive, so the total is
:math:`W(0) + \sum_i p_i W(i + 1)`. Nothing is divided, so risks may be 0 or 1.

**Few cuts need be tried.** Take :math:`m` suspects. Leave out the last of them and find the best
place to cut the rest; then do the same with the first left out. As for R1, the best cut of all
:math:`m` lies between those two places. Over the whole queue these ranges hardly overlap, so each
:math:`m` takes about :math:`N` steps for all :math:`N` places together.

**No pool is very large.** As for R1, neither part of a first pool may be likelier to hold the first
positive than the whole pool is to be negative. There is one exception here: the second part may be
a single person of high risk. In either case, the pool without its last person is negative with
chance at least 1/3.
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
    """The best pools for one order of the people, and the tables from which they came.

    At place i, pool ``pools[i]`` people if nothing is known. `splits`, `search` and `clean` have a
    row for each place, and the rows differ in length, so they are laid end to end. Entry
    ``rows[i] + m`` is for the m people from place i: `splits` says how many to pool if they are
    suspects, `search` is F(i, m), and `clean` is c(i, m). ``onward[i]`` is W(i).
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
        """Return how many more tests are expected if the person at each place is positive.

        The pools stay as they are. The cost is then a straight line in any one person's risk, and
        this is its slope. The risk must be below 1.

        A risk enters the cost in two ways. A positive starts one more search, which adds W at the
        next place. It also lowers every c whose stretch of the queue includes that person. For the
        second, we go down the recursions from the total, and find the weight with which each W and
        F, and so each c, counts in it. A c affects its whole stretch alike, so its effect is added
        to `steps` where the stretch starts and taken off where it ends. A running sum then gives
        the effect at each place.
        """
        n, rows = self.risks.size, self.rows
        steps, weights = np.zeros(n + 1), np.zeros(self.search.size)
        # The weight of W at a place is the chance that a fresh pool is taken there.
        starts = [1.0, *self.risks.tolist()]
        for first, size in enumerate(self.pools):
            weights[rows[first] + size], stop = starts[first], first + size
            cleared = starts[first] * float(self.clean[rows[first] + size])
            starts[stop] += cleared
            steps[first] += cleared * self.onward[stop]
            steps[stop] -= cleared * self.onward[stop]
        places, pools = np.arange(n, dtype=np.intp), np.array(self.pools, dtype=np.intp)
        largest = np.diff(rows, append=weights.size - 1)
        # Each F passes its weight on to its two parts, so take the most suspects first.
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
        # The cut lies between the best cuts without the last suspect, and without the first.
        low = splits[here - 1].astype(np.intp)
        high = np.clip(splits[rows[places + 1] + m - 1] + 1, low, m - 1)
        # Lay the candidates of all places end to end, and take the least of each place's run.
        widths = high - low + 1
        starts = widths.cumsum() - widths
        place, x = places.repeat(widths), np.arange(widths.sum()) - (starts - low).repeat(widths)
        front = rows[place] + x
        totals = search[front] + clean[front] * search[rows[place + x] + m - x]
        least = np.minimum.reduceat(totals, starts)
        best = np.where(totals <= (least * _TIE).repeat(widths), x, m)
        splits[here] = np.minimum.reduceat(best, starts)
        search[here], clean[here] = least - np.expm1(-rate[places]), np.exp(-rate[places])
    # F is now known, and W follows from the back of the queue to the front.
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

    # Filling the cache from the back keeps the recursion shallow.
    for i in reversed(range(n)):
        unknown(i)
    return unknown(0)
