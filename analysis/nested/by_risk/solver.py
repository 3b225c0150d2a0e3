r"""The best nested procedure for people whose risks differ, standing in a given order.

This is `analysis.nested.solver` with a risk :math:`p_i` for each place :math:`i` in the queue. Read
that module first: it explains hunts and their trees. `plain_recursion`, below, gets the same
answer with no short cut.

**One hunt at a time.** Every pool is taken from the front of the queue, and once the first
positive is found, nothing is known of those behind. So each hunt for the next positive can be
made best on its own. For the :math:`m` people who stand from place :math:`i` on, let

- :math:`c(i, m)` be the chance that they are all negative (c is for *clean* here, and is not R1's
  price);
- :math:`F(i, m)` be the chance that they include a positive, times the expected tests to find the
  first one once that is known.

Let :math:`W(i)` be the expected tests of a whole hunt that starts at place :math:`i`. With
:math:`x` as the size of the next pool,

.. math::

    F(i, m) &= 1 - c(i, m) + \min_{x < m} \{ F(i, x) + c(i, x) F(i + x, m - x) \}, \\
    W(i) &= 1 + \min_x \{ F(i, x) + c(i, x) W(i + x) \}.

A hunt starts at the outset and behind each positive, so the total is
:math:`W(0) + \sum_i p_i W(i + 1)`. Nothing is divided, so risks may be 0 or 1.

**Few cuts need be tried.** Take the :math:`m` suspects from place :math:`i`. As for R1, their best
cut lies between two that are already known: the best for the :math:`m - 1` people from :math:`i`,
and the best for the :math:`m - 1` from :math:`i + 1`. So the last cut to try for place :math:`i` is
the first to try for place :math:`i + 1`. Together they run just once along the queue of :math:`N`
people, and each :math:`m` takes at most about :math:`2N` steps for all places.

**No pool is very large.** A positive first pool is split into a front part A and a back part B. As
for R1, A is no likelier to hold the first positive than the whole pool is to be negative.

- If B has several people, the same is true of B. So the pool is negative with chance at least 1/3.
- If B is one person, R1's argument needs B to be no likelier than A, and a high risk can break
  that. But A is the pool without its last person. "A holds a positive" is no likelier than "the
  pool is negative", and they cannot both happen. So A is negative with chance at least 1/2.

Either way, the pool without its last person is negative with chance at least 1/3.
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
    suspects, `search` is F(i, m), and `clean` is c(i, m). As m counts from 1, ``rows[i]`` is the
    index just before row i. ``onward[i]`` is W(i), the cost of a hunt from place i onward.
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

        A risk p enters the cost in two ways.

        1. A positive starts one more hunt, which adds W at the next place.
        2. The *stretch* of c(i, m) is its m places. If that person is in it, c has the factor
           1 - p. So a term of the total that is a multiple of that c has the slope -term / (1 - p).

        For the second, we need every such term. The *weight* of a W or an F is the number that
        multiplies it in the total. W(0) has the weight 1, and is 1 + F(0, x) + c(0, x) W(x). So it
        passes on a weight of 1 to F(0, x), and of c(0, x) to W(x). It also gives one term,
        c(0, x) W(x), whose stretch is the places 0 to x - 1. Each other W and F is opened up in the
        same way, and what it gives is multiplied by its own weight.

        A term counts at each place in its stretch. So this one is added to ``changes[0]`` and taken
        off ``changes[x]``, and the running sum of `changes` is the sum of the terms at each place.
        """
        n, rows = self.risks.size, self.rows
        changes, search_weights = np.zeros(n + 1), np.zeros(self.search.size)
        # The weight of W at a place is the chance that a fresh pool is taken there: at the outset,
        # behind a positive, or (added below) behind a negative pool.
        hunt_weights = [1.0, *self.risks.tolist()]
        for first, size in enumerate(self.pools):
            # W(i) = 1 + F(i, x) + c(i, x) W(i + x)
            pool, stop = rows[first] + size, first + size
            search_weights[pool] = hunt_weights[first]
            if_negative = hunt_weights[first] * float(self.clean[pool])
            hunt_weights[stop] += if_negative
            term = if_negative * self.onward[stop]
            changes[first] += term
            changes[stop] -= term
        places, pools = np.arange(n, dtype=np.intp), np.array(self.pools, dtype=np.intp)
        last_entry = self.search.size - 1
        row_lengths = np.diff(rows, append=last_entry)
        # Each F passes its weight on to its two parts, so take the most suspects first.
        for m in range(int(pools.max(initial=0)), 1, -1):
            # F(i, m) = 1 - c(i, m) + F(i, x) + c(i, x) F(i + x, m - x)
            i = places[row_lengths >= m]
            i = i[search_weights[rows[i] + m] > 0]
            here = rows[i] + m
            weight, x = search_weights[here], self.splits[here].astype(np.intp)
            front, rest = rows[i] + x, rows[i + x] + m - x
            rest_weight = weight * self.clean[front]
            search_weights[front] += weight
            search_weights[rest] += rest_weight
            # The term -c(i, m) stretches from i to i + m, and the one with c(i, x) from i to i + x.
            whole_term = -weight * self.clean[here]
            front_term = rest_weight * self.search[rest]
            changes[i] += front_term + whole_term
            changes[i + m] -= whole_term
            np.subtract.at(changes, i + x, front_term)  # Several places may share one i + x.
        terms = changes.cumsum()[:-1]
        return np.asarray(self.onward[1:] - terms / np.maximum(1 - self.risks, 1e-16))


def largest_pools(rates: Floats, caps: Integers) -> Places:
    """Return the largest pool worth trying at each place, within the cap of everyone in it."""
    totals = np.append(0, rates.cumsum())
    # People are all negative with chance at least 1/3 while their rates add up to at most ln 3.
    # That binds all of a pool but its last person. So a pool may run up to and including the one
    # who takes the sum past ln 3, and `ends` is the place behind them. 1e-6 allows for rounding.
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
        place = places.repeat(widths)
        # x counts from `low` to `high` for each place in turn.
        x = np.arange(widths.sum()) - (starts - low).repeat(widths)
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
