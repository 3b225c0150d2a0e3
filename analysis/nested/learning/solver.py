r"""The best nested policy for a prior, in at most about :math:`N^3/6` steps.

`analysis.nested.learning.recursion` has the plain recursion, which takes :math:`N^4/24` steps.
Three facts shorten it. Each is explained for a known prevalence in `analysis.nested.solver`, which
is best read first.

A *place* is how many people are classified, and how many of them were positive. This folder's
`__init__` explains the tables of places: ``means``, ``widths`` and ``before``.

**One hunt at a time.** A hunt for the next positive starts at the outset and after each positive.
The places at which hunts start depend on who is positive, and not on the policy. So the best policy
makes each hunt as short as it can. At a given place, let

- :math:`c(x)` be the chance that the next :math:`x` people are all negative (c is for *clean*
  here, and is not R1's price);
- :math:`F(m)` be the chance that the next :math:`m` include a positive, times the expected tests to
  find the first one once that is known;
- :math:`W` be the expected tests of a whole hunt.

Write :math:`W'` and :math:`F'` for the same at the place that is reached if the next :math:`x`
people are negative. Then

.. math::

    W = \min_x \{ 1 + F(x) + c(x) W' \}, \qquad
    F(m) = 1 - c(m) + \min_{x < m} \{ F(x) + c(x) F'(m - x) \}.

All these chances are taken given that the place has been reached. The chance of reaching it, which
can be too small for a float, is never needed.

**Few splits need be tried.** Of :math:`m` suspects, say that the first :math:`m - 1` are best split
after :math:`x` people, and the last :math:`m - 1` after :math:`y`. The second list starts one
person later, so the best split of all :math:`m` is after :math:`x` to :math:`y + 1` people. Usually
:math:`y = x`, since one more negative changes the chances little, and that leaves two candidates.

**No pool is very large.** Each negative lowers the estimate of the prevalence. So each person is
less likely than the one ahead to be the first positive. That is the only fact about the chances
that R1's argument uses. Hence :math:`c(x) \ge 1/3`, unless :math:`x = 1`.
"""

from dataclasses import dataclass
from math import log

import numpy as np
from numpy.typing import NDArray

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.series import decay
from analysis.nested import solver
from analysis.nested.learning.priors import Prior

Indices = NDArray[np.intp]

#: `costs` counts the 2**N ways for people to be positive or negative, which must fit in a float.
MAX_PEOPLE = 1_000
#: A state takes 18 bytes while it is solved. 500 people never have this many.
MAX_STATES = 25_000_000
# Costs this close, as a ratio, are a tie; without it rounding would choose between equal pools.
_TIE = 1 + 1e-12
# `_widths` ends a pool where its people's rates, -ln(1 - mean), add up to more than ln 3. A higher
# rate is cut down to this one, which still ends a pool, so that a running sum keeps its digits.
_STOPS_A_POOL = 2


@dataclass(frozen=True, eq=False)
class Policy:
    """The pool to take at each place ``[people classified, positives among them]``.

    `pools` is for when there are no suspects. For m suspects, up to the place's entry in `widths`,
    the pool is ``splits[before[place] + m]``.
    """

    pools: Indices
    widths: Indices
    before: Indices
    splits: NDArray[np.int16]

    def pool(self, classified: int, found: int, suspects: int) -> int:
        """Return the pool to take in one state."""
        if suspects:
            return self.splits.item(self.before.item(classified, found) + suspects)
        return self.pools.item(classified, found)


def _widths(means: Floats, limit: int) -> Indices:
    """Return the largest pool worth trying at each place, and 0 where there is no such place."""
    side = len(means)
    # A pool is worth trying while c(x) >= 1/3, that is, while its people's rates, -ln(1 - mean),
    # add up to at most ln 3. The extra 0.001 allows for rounding in the sums.
    allowance = log(3.001)
    # rates[found, classified], so each step along a row is one more negative.
    rates = np.minimum(decay(means.T), _STOPS_A_POOL)
    # The rows are laid end to end, so that one running sum serves them all. No pool may run on from
    # the end of one row into the next.
    rates[:, -1] = _STOPS_A_POOL
    sum_through = rates.cumsum()
    sum_before = sum_through - rates.ravel()
    # For a pool that starts at each entry, the first entry that would take it over the allowance.
    stops = sum_through.searchsorted(sum_before + allowance)
    sizes = (stops - np.arange(stops.size)).reshape(side, side).T
    widths = np.tril(sizes.clip(1, min(limit, side)))
    widths[-1] = 0
    return np.ascontiguousarray(widths)


def _before(widths: Indices) -> Indices:
    """Lay the states out place by place, so that ``before[place] + m`` counts from 0."""
    states = int(widths.sum(dtype=np.int64))
    if states > MAX_STATES:
        raise checks.TooLarge(
            f"a design that learns may have at most {MAX_STATES:,} states; got {states:,}: "
            "set a lower max_pool, or take at most 500 people at a time"
        )
    return np.asarray(widths.cumsum().reshape(widths.shape) - widths - 1, dtype=np.intp)


def _searches(
    means: Floats, widths: Indices, before: Indices, stride: int
) -> tuple[Floats, Floats, NDArray[np.int16]]:
    """Return F(m), c(m) and the best split in every state, for all places at once.

    The tables of places come flattened, so a place is one index. One more negative adds `stride`
    to that index.
    """
    states = int(widths.sum())
    cost, clean, splits = np.zeros(states), np.empty(states), np.zeros(states, dtype=np.int16)
    # With the widest first, the places that can hold m suspects are always the first few.
    places = np.argsort(-widths, kind="stable")
    # wide_enough[m] is the number of places whose width is m or more.
    wide_enough = np.bincount(widths)[::-1].cumsum()[::-1].tolist()
    bases, dirty, still_clean = before[places], np.zeros(places.size), np.ones(places.size)

    def total(place: Indices, base: Indices, x: Indices, m: int) -> Floats:
        """Return F(x) + c(x) F'(m - x)."""
        front, rest = base + x, before[place + x * stride] + (m - x)
        return np.asarray(cost[front] + clean[front] * cost[rest])

    x = np.ones(places.size, dtype=np.intp)
    for m, count in enumerate(wide_enough[1:], 1):
        place, base, x = places[:count], bases[:count], x[:count]
        first_at_m = still_clean[:count] * means[place + (m - 1) * stride]
        dirty, still_clean = dirty[:count] + first_at_m, still_clean[:count] - first_at_m
        state = base + m
        clean[state] = still_clean
        if m == 1:
            continue
        # x is still the best split of the first m - 1. Try each larger one, up to `last`, which
        # is where the last m - 1 are best split.
        best, trial = total(place, base, x, m), x + 1
        last = splits[before[place + stride] + (m - 1)] + 1
        rows = (trial <= last).nonzero()[0]
        while rows.size:
            rival = total(place[rows], base[rows], trial[rows], m)
            wins = rival * _TIE < best[rows]
            better = rows[wins]
            best[better], x[better] = rival[wins], trial[better]
            trial += 1
            rows = rows[trial[rows] <= last[rows]]
        cost[state], splits[state] = dirty + best, x
    return cost, clean, splits


def _first_pools(cost: Floats, clean: Floats, widths: Indices, before: Indices) -> Indices:
    """Return the best pool with no suspects, working back from the end of the queue."""
    side = len(widths)
    pools, hunt = np.zeros_like(widths), np.zeros(widths.shape)
    for classified in reversed(range(side - 1)):
        row = np.s_[classified, : classified + 1]
        width, base = widths[row], before[row]
        first, stop = base[0] + 1, base[-1] + width[-1] + 1
        # Each entry is one candidate: a number of positives so far, and a pool of x.
        x = np.arange(first, stop) - base.repeat(width)
        # Its place in the flattened table, and the place that follows if the pool is negative.
        place = (classified * side + np.arange(classified + 1)).repeat(width)
        onward = place + x * side
        totals = 1 + cost[first:stop] + clean[first:stop] * hunt.take(onward)
        starts = base - base[0]
        hunt[row] = least = np.minimum.reduceat(totals, starts)
        # Rule out all but the cheapest, and take the smallest pool of those.
        x[totals > (least * _TIE).repeat(width)] = side
        pools[row] = np.minimum.reduceat(x, starts)
    return pools


def _without_learning(population: int, p: float, limit: int) -> Policy:
    """Return R1's own policy, so that the two agree even where rounding decides a step."""
    known = solver.solve(population, max(p, checks.MIN_PREVALENCE), limit)
    steps = np.full(population + 1, known.steady, dtype=np.intp)
    steps[: known.binomial.size] = known.binomial
    # `steps` goes by the people who wait, and a table of places by those who are classified.
    by_classified = steps[::-1, None]
    # The pool is the same for any number found, and 0 where that is more than are classified.
    pools = np.tril(np.tile(by_classified, population + 1))
    # R1's splits are the same at every place, so all places share one row, which starts at 0.
    splits = np.array(known.defective, dtype=np.int16)
    return Policy(pools, widths=pools, before=np.zeros_like(pools), splits=splits)


def solve(population: int, prior: Prior, limit: int, most_found: int = MAX_PEOPLE) -> Policy:
    """Return the policy with the fewest expected tests under a prior.

    After more than `most_found` positives it tests singly, which saves time and changes no earlier
    step.
    """
    if prior.certain is not None:
        return _without_learning(population, prior.certain, limit)
    means = prior.means(population)
    widths = _widths(means, limit)
    widths[:, most_found + 1 :] = widths[:, most_found + 1 :].clip(max=1)
    before = _before(widths)
    cost, clean, splits = _searches(means.ravel(), widths.ravel(), before.ravel(), population + 1)
    return Policy(_first_pools(cost, clean, widths, before), widths, before, splits)


def best_split(means: Floats) -> int:
    """Return how many of some suspects to pool.

    ``means[i]`` is the chance that suspect i is positive if all those ahead are negative.
    """
    widths = np.arange(means.size, 0, -1)
    _, _, splits = _searches(means, widths, _before(widths), 1)
    return int(splits[means.size - 1])
