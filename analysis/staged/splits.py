r"""The best way to split a pool of each size, for each number of rounds, with perfect tests.

If a pool of :math:`n` is positive, which has chance :math:`1 - q^n`, it is cut into :math:`j` parts
and each part is tested. Let :math:`B_r(n)` be the least expected number of tests *below* such a
pool: all but its own. It has :math:`r` rounds, its own included. Then :math:`B_r(1) = 0`, and

.. math:: B_r(n) = \min_{j \ge 2} \{ j(1 - q^n) + M_j(n) \},

where :math:`M_j(n)` is the least sum of :math:`B_{r-1}` over :math:`j` sizes that add up to
:math:`n`. The best parts need not be equal, or even nearly so, and nothing here assumes it.
`plain_recursion`, below, tries everything. Three facts keep the fast search small.

1. Few cuts need be tried. The smallest of :math:`j` parts is at most :math:`n/j`. And :math:`j` can
   stop growing once :math:`j(1 - q^n)` alone is more than the best found.
2. Some sizes are never used. Suppose that in the first round, smaller pools could take the place of
   a pool of :math:`n` at no more cost. Then they could in a later round too, where the extra pools
   are less likely to be tested at all. That size is dropped.
3. No pool is very large. Take a first-round pool with :math:`j` parts, which is negative with
   chance :math:`x = q^n`. If it is best, neither of two changes may help.

   - Skip the pool, and test its parts at once. That adds :math:`jx - 1` tests, so :math:`j > 1/x`.
   - Give its :math:`\lfloor j/2 \rfloor` smallest parts a first pool of their own, which adds one
     test. They hold at most half of the people, so that pool is negative with chance at least
     :math:`\sqrt x`, in place of :math:`x`. Their tests are then skipped more often, which saves at
     least :math:`\lfloor j/2 \rfloor (\sqrt x - x)`. This *saving* must be below 1.

   If :math:`x \le 1/11`, the first gives :math:`j \ge 12`, so :math:`\lfloor j/2 \rfloor \ge 6j/13`
   (13 is the worst case). It also gives :math:`j(\sqrt x - x) > 1/\sqrt x - 1`. The saving is then
   more than :math:`\frac{6}{13}(\sqrt{11} - 1) > 1`. So :math:`q^n > 1/11`, and :math:`n` is below
   about :math:`2.4/p`.

   With few rounds the limit is lower. A part is no larger than the largest pool worth making with
   one round fewer: with two rounds, it is one person. Small parts make :math:`j` large, so the
   saving reaches 1 at a smaller :math:`n`.

Each table depends only on the one before, so once two are the same, more rounds gain nothing.
"""

from dataclasses import dataclass
from functools import cache
from itertools import count
from math import log, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.series import all_negative, any_positive, decay

#: Enough for every prevalence from 0.0001 up.
MAX_SEARCHED = 25_000


@dataclass(frozen=True, eq=False)
class Splits:
    """The best splits within some number of rounds.

    ``below[n]`` is B(n), or infinite for a size that is dropped, and ``ways[n]`` is the number of
    parts. ``sums[j - 1]`` holds M_j.
    """

    below: Floats
    ways: NDArray[np.intp]
    sums: list[Floats]

    def parts(self, size: int) -> list[int]:
        """Return the sizes into which a pool is cut, smallest first."""
        ways, parts = int(self.ways[size]), []
        if ways == size:
            return [1] * size
        for j in range(ways, 1, -1):
            smallest = np.arange(1, size // j + 1)
            totals = self.sums[0][smallest] + self.sums[j - 2][size - smallest]
            parts.append(int(smallest[::-1][totals[::-1].argmin()]))
            size -= parts[-1]
        return sorted([*parts, size])


def _largest_pool(largest_part: int, p: float, limit: int) -> int:
    """Return the largest size, up to `limit`, that fact 3 does not rule out."""
    rate = float(decay(p))
    # A rough bound first keeps the arrays short. In fact 3, j // 2 >= j / 3 >= n / (3 largest_part)
    # and, while x >= 1/11, sqrt(x) - x > n * rate / 12. Their product is 1 at this n.
    too_large = 6 * sqrt(largest_part / rate)
    sizes = np.arange(1, int(min(limit, log(11) / rate, too_large)) + 1)
    ways = np.maximum(np.ceil(sizes / largest_part), np.floor(1 / all_negative(sizes, rate)))
    saving = ways // 2 * all_negative(sizes / 2, rate) * any_positive(sizes / 2, rate)
    return int(sizes[saving < 1].max(initial=1))


def within_reach(p: float, rounds: int, limit: int) -> bool:
    """Return whether every pool worth trying, up to `limit`, is at most `MAX_SEARCHED`; p > 0."""
    if min(limit, log(11) / float(decay(p))) <= MAX_SEARCHED:
        return True
    # The largest pool for some number of rounds is the largest part for one round more.
    largest = 1
    for _ in range(1, rounds):
        largest = _largest_pool(largest, p, min(limit, MAX_SEARCHED + 1))
        if largest > MAX_SEARCHED:
            return False
    return True


def _without_wasteful(below: Floats) -> Floats:
    """Drop the sizes that cost no less than their two halves, and end at the last one kept."""
    best, kept = (1 + below).tolist(), below.copy()
    for n in range(2, below.size):
        apart = best[n // 2] + best[n - n // 2]
        if apart <= best[n]:
            best[n], kept[n] = apart, np.inf
    return kept[: np.flatnonzero(np.isfinite(kept))[-1] + 1]


def _one_more_round(parts: Floats, p: float, limit: int) -> Splits:
    """Return the best splits into parts that have ``parts[k]`` tests below them."""
    largest_part = parts.size - 1
    largest = max(_largest_pool(largest_part, p, limit), largest_part)
    sizes = np.arange(largest + 1, dtype=np.intp)
    dirty = any_positive(sizes, decay(p))
    below, ways = sizes * dirty, sizes.copy()
    sums = [np.append(parts, np.full(largest - largest_part, np.inf))]
    for j in count(2):
        if largest_part == 1 or not (j * dirty[j + 1 :] <= below[j + 1 :]).any():
            break
        # M_j(n) is the least of parts[k] + M_(j-1)(n - k), where k is the smallest part.
        total, fewer = np.full(largest + 1, np.inf), sums[-1]
        for k, cost in enumerate(parts[: largest // j + 1].tolist()):
            if cost < np.inf:
                # The other j - 1 parts hold from k to `largest_part` each, which limits n.
                first, stop = j * k, min(largest, k + (j - 1) * largest_part) + 1
                so_far = total[first:stop]  # A view, so the next line writes into `total`.
                np.minimum(so_far, fewer[first - k : stop - k] + cost, out=so_far)
        sums.append(total)
        offer = j * dirty + total
        # A tie goes to more parts, which are smaller.
        better = (offer < below) | ((offer == below) & (j > ways))
        below[better], ways[better] = offer[better], j
    below[:2] = np.inf, 0
    return Splits(_without_wasteful(below), ways, sums)


def best_splits(p: float, rounds: int, limit: int) -> list[Splits]:
    """Return the tables for 1, 2, ... rounds, ending early where more gain nothing; p > 0."""
    tables = [Splits(np.array([np.inf, 0.0]), np.arange(2, dtype=np.intp), [])]
    while len(tables) < rounds:
        table = _one_more_round(tables[-1].below, p, limit)
        if np.array_equal(table.below, tables[-1].below):
            break
        tables.append(table)
    return tables


def plain_recursion(
    population: int, prevalence: Any, rounds: int, *, max_pool: int | None = None
) -> Any:
    """Return the least expected tests by the recursion as written, for up to 200 people.

    It rules out no size, and works in the arithmetic of `prevalence`.

    Examples
    --------
    >>> round(plain_recursion(96, 0.02, 3), 4)
    20.0815
    """
    checks.within("population", checks.count("population", population), 200, "the plain recursion")

    def cut(n: int, largest: int, price: Any, left: int) -> Any:
        """Cover n people by pools of up to `largest`, each tested with chance `price`."""
        costs = [price + below(k, left) for k in range(1, (largest if left > 1 else 1) + 1)]
        best = [0 * prevalence]
        for people in range(1, n + 1):
            best.append(min(best[people - k] + cost for k, cost in enumerate(costs[:people], 1)))
        return best[n]

    @cache
    def below(n: int, left: int) -> Any:
        return cut(n, n - 1, 1 - (1 - prevalence) ** n, left - 1) if n > 1 else 0

    return cut(population, min(population, checks.pool_limit(max_pool)), 1, rounds)
