"""The cheapest way to divide a population into pools, given the cost of a pool of each size.

Such a division is called a *cover*. Let b be the size with the least cost per person, and K the
largest size. Two facts make the search quick for any population.

**Almost all pools have size b.** Take any b pools, and write down the running totals of their
sizes, from 0. Two of those b + 1 totals leave the same remainder when divided by b. So the pools
between them hold a multiple of b people, and pools of b can replace them at no more cost. Hence
some best cover has fewer than b pools of other sizes, and those hold fewer than bK people.

**The rest can be found by halving.** Lay the pools of a cover of n people in a row. Unless it is
one pool, some gap between pools lies within K/2 of the middle. So the best cover of n joins the
best covers of two numbers within K/2 of n/2. Their halves are within 3K/4 of n/4, and so on. The
first fact leaves about bK people to cover, so about log b halvings bring them down to K. Each needs
the best covers of only 2K consecutive numbers.

The search works with the *excess* of a pool: its cost, less what as many people cost in pools of b.
In a total for a large population, rounding would hide the small differences that matter.

`fixed_size.best_partition.cheapest_sizes` answers the same question, in about bK steps for each
size worth trying. That suits D and S, where few are. A deep hierarchy has hundreds of large sizes
that cost nearly the same, and needs this module.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from analysis.fixed_size.best_partition import balanced, groups_needed
from analysis.model.checks import Floats


class _Window(NamedTuple):
    """``excess[i]`` is the least excess of a cover of ``first + i`` people."""

    first: int
    excess: Floats

    def pairs(self, people: int, reach: int) -> tuple[int, Floats]:
        """Cut `people` in two in every way within `reach` of the middle.

        Return the size of the smaller part in the first cut, and the total excess of each cut.
        In each later cut the smaller part has one more person.
        """
        last = self.first + self.excess.size - 1
        low, high = max(people // 2 - reach, self.first, people - last, 1), people // 2
        smaller = self.excess[low - self.first : high + 1 - self.first]
        larger = self.excess[people - high - self.first : people - low + 1 - self.first]
        return low, smaller + larger[::-1]


def _search(excess: Floats, population: int) -> Counter[int] | None:
    """Return the cover of least excess, where ``excess[k]`` is that of one pool of k."""
    largest = excess.size - 1
    reach = largest // 2 + 1
    # The range of numbers whose best covers are needed, after each halving.
    spans = [(population, population)]
    while spans[-1][0] > 2 * largest:
        spans.append((spans[-1][0] // 2 - reach, (spans[-1][1] + 1) // 2 + reach))
    small = _Window(0, np.append(excess, np.full(max(spans.pop()[1] - largest, 0), np.inf)))
    # Solve all the small numbers. `whole` holds those whose best cover is a single pool.
    whole = set()
    for n in range(1, small.excess.size):
        apart = small.pairs(n, reach)[1].min(initial=np.inf)
        if small.excess[n] < apart:
            whole.add(n)
        else:
            small.excess[n] = apart
    # Solve each larger range from the one below it.
    windows = [small]
    for low, high in reversed(spans):
        best = [windows[-1].pairs(n, reach)[1].min() for n in range(low, high + 1)]
        windows.append(_Window(low, np.array(best)))

    top = windows.pop()
    if np.isinf(top.excess[population - top.first]):
        return None
    # Go back down, and make the best cut each time, until only single pools are left.
    groups, waiting = Counter[int](), Counter({population: 1})
    while waiting:
        window = windows.pop() if windows else small
        halves = Counter[int]()
        for n, copies in waiting.items():
            if n in whole:
                groups[n] += copies
            else:
                low, totals = window.pairs(n, reach)
                # Of the cheapest cuts take the last, which is the most even.
                half = low + totals.size - 1 - int(totals[::-1].argmin())
                halves[half] += copies
                halves[n - half] += copies
        waiting = halves
    return groups


def cheapest_cover(costs: Floats, population: int) -> Counter[int] | None:
    """Return how many pools of each size to make, or None if the sizes allowed cannot do it.

    ``costs[k]`` is the cost of a pool of k, and infinite for 0 and for any size not allowed.
    """
    costs = costs[: population + 1]
    if not np.isfinite(costs).any():
        return None if population else Counter()
    base = 1 + int(np.argmin(costs[1:] / np.arange(1, costs.size)))
    excess = np.maximum(costs - np.arange(costs.size) * (costs[base] / base), 0)
    excess[base] = 0
    # No size helps whose excess alone is more than that of some whole cover.
    fewer, more = population // base, groups_needed(population, base)
    rivals = [balanced(population, fewer), balanced(population, more)]
    ceiling = min(
        sum(excess[size] * copies for size, copies in rival.items())
        for rival in rivals
        if max(rival) < costs.size
    )
    largest = int(np.flatnonzero(np.isfinite(excess) & (excess <= ceiling))[-1])
    # Up to bK people may belong in pools of other sizes, so hold back K of the pools of b.
    pools_held_back = largest
    copies = max(population // base - pools_held_back, 0)
    groups = _search(excess[: largest + 1], population - copies * base)
    return None if groups is None else groups + Counter({base: copies})
