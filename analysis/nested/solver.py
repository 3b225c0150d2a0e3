r"""The fast solver for R1: which pool to take in every state, and what that costs.

`recursions` has the paper's recursions, which take :math:`N^2` steps for :math:`N` people. This
module finds the same answer, exactly, in about :math:`\min(N, 40/p)` steps. Read `recursions`
first. The book's appendix `policy` gives the argument in full, and this is its outline.

People wait in a queue, and every pool is taken from its front. Each person is positive with
chance :math:`p = 1 - q`. A *policy* is two tables of pool sizes:

- :math:`x_H(n)`, when :math:`n` people wait and nothing is known about them;
- :math:`x_G(m)`, when the first :math:`m` are *suspects*: they are known to include a positive.

**One search at a time.** A *search* is the run of tests that finds the first positive in the
queue, or finds that there is none. Afterwards nothing is known about those who remain, so a new
search starts. Let :math:`W(n)` be the expected tests in one search of :math:`n` people. Its first
pool, of :math:`x`, takes one test. With chance :math:`q^x` that pool is negative, and the search
goes on with :math:`n - x` people. So

.. math:: W(n) = \min_x \{ 1 + pF^*(x) + q^x W(n - x) \}.

Here :math:`pF^*(x)`, in the paper's notation, is the chance that the pool is positive, times the
expected tests to find its first positive. One search starts at the outset, and one behind each
positive. So under any policy the expected total is :math:`H(N) = W(N) + p \sum_{j<N} W(j)`, and
the policy that makes every search shortest is R1.

**The best pool changes slowly.** A search can be drawn as a binary tree. Its forks are the tests,
and its leaves, from left to right, say "person 1 is the first positive", "person 2 is", and so on.
They have the chances :math:`p, pq, pq^2, \dots` The best search is the tree of least mean depth.
Such trees have a known property, which follows from the *quadrangle inequality*: if a leaf is added
at either end, the best place for the first fork moves towards that end, or stays. Its proof only
ever makes a first pool smaller, so it holds under a cap on pools too. Taking away the first leaf
gives the same problem for one person fewer, with every chance scaled by :math:`q`. Hence:

1. :math:`x_G(m)` is :math:`x_G(m-1)` or one more.
2. :math:`n - x_H(n)`, the number left out of the first pool, never decreases as :math:`n` grows.
3. :math:`x_H(n) \ge x_G(m)` for every allowed pool size :math:`m \le n`.

By (1), each :math:`x_G` has two candidates. By (3), first pools are at least so large that a whole
block of consecutive :math:`n` needs :math:`W` only from earlier blocks. By (2), the answers for two
values of :math:`n` fence in those for all between them, so the block can be solved by bisection.
The cost may have several dips as :math:`x` grows, and nothing here assumes that it has one.

**No pool is very large.** A first pool, if positive, is next split into two parts. Suppose that one
part were likelier to hold the first positive than the whole pool is to be negative. Then the first
two tests could be rearranged so that this part lies nearer the root, which would lower the cost.
So each part has a chance of at most :math:`q^x`. The three chances add up to 1, so
:math:`q^x \ge 1/3`.

**A long queue has one pool size.** In an endless queue, a search with pools of :math:`x` costs
:math:`(1 + pF^*(x)) / (1 - q^x)`. Let :math:`\ell`, the *steady* size, make this least. Suppose
that :math:`x_H = \ell` for :math:`\ell + 1` values of :math:`n` in a row, and take any rival size.
What :math:`\ell` saves over it at :math:`n + \ell` is a weighted mean of what it saves at :math:`n`
and in the endless queue. Neither is negative. So :math:`\ell` stays best for ever, the tables can
stop, and the rest of the sum is geometric. If two sizes nearly tie, this may not happen by
:math:`n = 40/p`. The tables stop there anyway: a search reaches the end of so long a queue with
chance :math:`q^n < 5 \cdot 10^{-18}`, which is lost in rounding.

In the code, ``search[n]`` is :math:`W(n)`, ``price[x]`` is :math:`1 + pF^*(x)`, ``clean[x]`` is
:math:`q^x`, ``dirty[x]`` is :math:`1 - q^x`, and ``left[n]`` is :math:`n - x_H(n)`.
"""

from dataclasses import dataclass
from math import ceil, log

import numpy as np

from analysis.fixed_size.costs import UNGAR_CUTOFF
from analysis.model.checks import Floats, Places
from analysis.model.series import all_negative, any_positive, decay, sum_any_positive

HORIZON = 40


@dataclass(frozen=True, eq=False)
class Policy:
    """Tables of x_H and x_G. Past the end of its table, x_H is `steady`."""

    binomial: Places
    defective: list[int]
    steady: int


def horizon(p: float) -> int:
    """Return the length of queue past which its end no longer affects its front."""
    return ceil(HORIZON / p)


def _powers(largest: int, p: float) -> tuple[Floats, Floats]:
    sizes, rate = np.arange(largest + 1), decay(p)
    return all_negative(sizes, rate), any_positive(sizes, rate)


def best_searches(largest: int, p: float, limit: int) -> tuple[list[float], list[int]]:
    """Return p F*(m) and x_G(m) for m up to `largest`. Each x_G is the last one, or one more."""
    clean, dirty = (power.tolist() for power in _powers(largest, p))
    cost, split, x = [0.0, 0.0], [0, 0], 1
    for m in range(2, largest + 1):
        best = cost[x] + clean[x] * cost[m - x]
        if x + 1 < m and x < limit:
            larger = cost[x + 1] + clean[x + 1] * cost[m - x - 1]
            if larger < best:
                best, x = larger, x + 1
        cost.append(dirty[m] + best)
        split.append(x)
    return cost, split


def _solve_block(
    first: int, stop: int, search: Floats, left: Places, price: Floats, clean: Floats
) -> None:
    """Fill in W(n) and n - x_H(n) for n from `first` up to `stop`.

    Each n is a row. Each pass solves the rows midway between those already solved, and tries for
    each only the answers that lie between those of its two solved neighbours.
    """
    rows, largest = stop - first, price.size - 1
    found = np.empty(rows + 2, dtype=np.intp)
    # The two ends hold the least and the greatest answer that any row can have.
    found[0], found[-1] = left[first - 1], first - 1
    stride = 2 ** (rows.bit_length() - 1)  # The largest power of 2 that is at most `rows`.
    while stride:
        row = np.arange(stride, rows + 1, 2 * stride)
        n = row + (first - 1)
        low = np.maximum(found[row - stride], n - largest)
        widths = found[np.minimum(row + stride, rows + 1)] - low + 1
        # Lay the candidates of all rows end to end. Those of row i begin at starts[i].
        ends = widths.cumsum()
        starts = ends - widths
        rest = np.arange(ends[-1]) - (starts - low).repeat(widths)
        x = n.repeat(widths) - rest
        totals = price[x] + clean[x] * search[rest]
        least = np.minimum.reduceat(totals, starts)
        # Of the cheapest candidates, take the one that leaves most out: the smallest pool.
        is_cheapest = totals == least.repeat(widths)
        found[row] = np.maximum.reduceat(np.where(is_cheapest, rest, 0), starts)
        search[n] = least
        stride //= 2
    left[first:stop] = found[1:-1]


def solve(population: int, p: float, limit: int) -> Policy:
    """Return the optimal policy for up to `population` people, where p > 0."""
    # The largest x with q**x >= 1/3, and one more to allow for rounding.
    worthwhile = int(log(3) / float(decay(p))) + 1 if p < UNGAR_CUTOFF else 1
    largest = max(min(population, limit, worthwhile), 1)
    costs, split = best_searches(largest, p, limit)
    price, (clean, dirty) = 1 + np.array(costs), _powers(largest, p)
    steady = 1 + int(np.argmin(price[1:] / dirty[1:]))
    states = min(population, horizon(p)) + 1
    search, left = np.zeros(states), np.zeros(states, dtype=np.intp)
    done = 1
    while done < states:
        # By fact 3, no pool in this block is smaller than the block is long.
        stop = min(done + max(split[min(done, largest)], 1), states)
        _solve_block(done, stop, search, left, price, clean)
        done = stop
        # Stop once the pool has had the steady size for long enough.
        run = np.arange(max(done - steady - 1, 0), done)
        if (run - left[run] == steady).all():
            break
    return Policy(np.arange(done) - left[:done], split, steady)


def policy_cost(policy: Policy, population: int, p: float, infer_last: bool) -> float:
    """Return the expected tests of a policy at a true prevalence p.

    These are the same recursions, with the policy's pool in place of each minimum.
    """
    clean, dirty = _powers(len(policy.defective) - 1, p)
    costs, powers = [0.0, 0.0], clean.tolist()
    confirmation = 0.0 if infer_last else p
    for m, (x, chance) in enumerate(zip(policy.defective[2:], dirty[2:].tolist(), strict=True), 2):
        if_negative = costs[m - x] if m - x > 1 else confirmation
        costs.append(chance + costs[x] + powers[x] * if_negative)
    price, pools = 1 + np.array(costs), policy.binomial
    left, search = np.arange(pools.size) - pools, np.zeros(pools.size)
    done = 1
    while done < pools.size:
        # The block holds every n whose first pool leaves a queue that is already solved.
        block = slice(done, int(left.searchsorted(done)))
        search[block] = price[pools[block]] + clean[pools[block]] * search[left[block]]
        done = block.stop
    last, summed = float(search[-1]), float(search.sum())
    if population >= pools.size:
        steady = policy.steady
        last, more = _extend(search[-steady:], population + 1 - pools.size, price[steady], p)
        summed += more
    return (1 - p) * last + p * summed


def _extend(recent: Floats, steps: int, price: float, p: float) -> tuple[float, float]:
    """Continue W(n) = price + q**l W(n - l) for `steps` values; return the last and their sum.

    `recent` holds the last l values of W. Each starts a geometric sequence of its own, which takes
    every l-th of the new values, and so has a closed form.
    """
    size = recent.size
    terms = (steps - np.arange(size, dtype=np.int64) + size - 1) // size
    final = (steps - 1) % size
    if p == 0:
        return float(recent[final] + price * terms[final]), 0.0
    rate = size * decay(p)
    hit = any_positive(1, rate)
    pools = any_positive(terms, rate) / hit
    last = price * pools[final] + all_negative(terms[final], rate) * recent[final]
    sums = (
        price * (sum_any_positive(terms + 1, rate) / hit) + all_negative(1, rate) * pools * recent
    )
    return float(last), float(sums.sum())
