r"""The fast solver for R1: which pool to take in every state, and what that costs.

`recursions` has the paper's recursions, which take :math:`N^2` steps for :math:`N` people. This
module finds the same answer, exactly, in about :math:`\min(N, 40/p)` steps. Read `recursions`
first. The book's appendix `policy` gives the argument in full, and this is its outline.

People wait in a queue, and every pool is taken from its front. Each person is positive with
chance :math:`p = 1 - q`. A *policy* is two tables of pool sizes:

- :math:`x_H(n)`, when :math:`n` people wait and nothing is known about them;
- :math:`x_G(m)`, when the first :math:`m` are *suspects*: they are known to include a positive.

**One hunt at a time.** A *hunt* is the run of tests that finds the first positive in the queue, or
finds that there is none. Afterwards nothing is known about those who remain, so a new hunt starts.
Let :math:`W(n)` be the expected tests in one hunt among :math:`n` people. Its first pool, of
:math:`x`, takes one test. With chance :math:`q^x` that pool is negative, and the hunt goes on with
:math:`n - x` people. So

.. math:: W(n) = \min_x \{ c(x) + q^x W(n - x) \}, \qquad c(x) = 1 + pF^*(x).

The pool's *price*, :math:`c(x)`, is its own test plus the expected tests of searching it:
:math:`pF^*(x)` is the chance that it is positive, times the tests to find its first positive. One
hunt starts at the outset, and one behind each positive. So under any policy the expected total is
:math:`H(N) = W(N) + p \sum_{j<N} W(j)`, and the policy that makes every hunt shortest is R1.

**The best pool changes slowly.** A hunt can be drawn as a binary tree. Its forks are the tests.
Its leaves, from left to right, say "person 1 is the first positive", "person 2 is", and so on, and
last "nobody is". They have the chances :math:`p, pq, \dots, pq^{n-1}` and :math:`q^n`. A search
among :math:`m` suspects has only the first :math:`m` of those leaves. The best tree is the one of
least mean depth, and its first fork cuts the row of leaves in two.

We quote one result on such trees, without proof: if a leaf is added at either end of the row, the
best cut moves towards that end, or stays. (The usual proof, by the "quadrangle inequality", only
ever makes a first pool smaller, so the result holds under a cap on pools too.) Note also that
taking away the first leaf gives the same problem for one person fewer, with every chance scaled by
:math:`q`. Hence:

1. :math:`x_G(m)` is :math:`x_G(m-1)` or one more, since taking away either end leaf leaves a search
   among :math:`m - 1`.
2. :math:`n - x_H(n)`, the number left out of the first pool, never decreases as :math:`n` grows,
   since one more person adds a leaf at the left.
3. :math:`x_H(n) \ge x_G(m)` for every allowed pool size :math:`m \le n`, since the hunt's row of
   leaves is the search's row with more added at the right.

By (1), each :math:`x_G` has two candidates. Now say that :math:`W` is known for all queues shorter
than :math:`m`, and call the :math:`x_G(m)` lengths from :math:`m` up a *block*. By (3), each starts
with a pool of at least :math:`x_G(m)`, which leaves fewer than :math:`m` people. So the lengths in
a block can be solved in any order. By (2), the number left out at one length lies between the
numbers at a shorter and at a longer one. So we solve the middle length first, then the middle of
each half, and so on, with ever fewer candidates.
The cost may have several dips as :math:`x` grows, and nothing here assumes that it has one.

**No pool is very large.** In the best hunt, the first pool, if positive, is next split into a front
part A and a back part B. It thus takes two tests to learn that the first positive is in A, or in B,
and one to learn that it is in neither. Here are two ways to change that hunt.

- Pool A first, and if it is negative, pool B. Now A takes one test, and B still takes two.
- Say that B is next split into B1 and B2, which take three tests each. Pool A and B1 first. If they
  are positive, pool A, and if not, pool B2. Now A, B1 and B2 take two tests each. (If B is one
  person it has no parts. But it is then no likelier than A, since the leaves' chances fall.)

The first change saves a test when the first positive is in A, and the second when it is in B. Each
adds a test when it is in neither, which has chance :math:`q^x`. No change can improve on the best
hunt, so A and B each have a chance of at most :math:`q^x`. The three chances add up to 1, so
:math:`q^x \ge 1/3`.

**A long queue has one pool size.** In an endless queue, a hunt with pools of :math:`x` costs
:math:`c(x) / (1 - q^x)`. Let :math:`\ell`, the *steady* size, make this least. Compare its ratio
with that of any :math:`x`, cross-multiply, and move the negative terms across:

.. math:: c(\ell) + q^\ell c(x) \le c(x) + q^x c(\ell) \quad \text{for every } x,

which says that a pool of :math:`\ell` and then one of :math:`x` cost no more than the same two the
other way round. Now suppose that :math:`x_H = \ell` for :math:`\ell + 1` values of :math:`n` in a
row. By (2), the first pool :math:`x` for the next :math:`n` is at most :math:`\ell + 1`. So
:math:`n - x` is one of those values, and the second pool is :math:`\ell`. By the inequality, taking
:math:`\ell` first and then :math:`x` costs no more, and it leaves the same queue. So :math:`\ell`
is best for this :math:`n` too, and likewise for ever. The tables can stop, and the rest of the sum
is geometric. If two sizes nearly tie, this may not happen by :math:`n = 40/p`. The tables stop
there anyway: a hunt reaches the end of so long a queue with chance :math:`q^n < 5 \cdot 10^{-18}`,
which is lost in rounding.

In the code, ``hunt[n]`` is :math:`W(n)`, ``price[x]`` is :math:`c(x)`, ``clean[x]`` is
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
    """`binomial` is the table of x_H, and `defective` of x_G. Past its table, x_H is `steady`."""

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
    first: int, stop: int, hunt: Floats, left: Places, price: Floats, clean: Floats
) -> None:
    """Fill in W(n) and n - x_H(n) for n from `first` up to `stop`.

    Each n is a row. Each pass solves the rows midway between those already solved, and tries for
    each only the numbers left out that lie between those of its two solved neighbours.
    """
    rows, largest = stop - first, price.size - 1
    left_out = np.empty(rows + 2, dtype=np.intp)
    # Entry i is n - x_H(n) for row i. The two ends hold the least and the most that it can be.
    left_out[0], left_out[-1] = left[first - 1], first - 1
    stride = 2 ** (rows.bit_length() - 1)  # The largest power of 2 that is at most `rows`.
    while stride:
        row = np.arange(stride, rows + 1, 2 * stride)
        n = row + (first - 1)
        low = np.maximum(left_out[row - stride], n - largest)
        widths = left_out[np.minimum(row + stride, rows + 1)] - low + 1
        # Lay the candidates of all rows end to end. Those of row i begin at starts[i].
        ends = widths.cumsum()
        starts = ends - widths
        # Each row's numbers count up from its `low`: lows 4, 7 and widths 3, 2 give 4 5 6 7 8.
        rest = np.arange(ends[-1]) - (starts - low).repeat(widths)
        x = n.repeat(widths) - rest
        totals = price[x] + clean[x] * hunt[rest]
        least = np.minimum.reduceat(totals, starts)
        # Of the cheapest candidates, take the one that leaves most out: the smallest pool.
        is_cheapest = totals == least.repeat(widths)
        left_out[row] = np.maximum.reduceat(np.where(is_cheapest, rest, 0), starts)
        hunt[n] = least
        stride //= 2
    left[first:stop] = left_out[1:-1]


def solve(population: int, p: float, limit: int) -> Policy:
    """Return the optimal policy for up to `population` people, where p > 0."""
    # The largest x with q**x >= 1/3, and one more to allow for rounding. From Ungar's cut-off up,
    # no pool pays.
    worthwhile = int(log(3) / float(decay(p))) + 1 if p < UNGAR_CUTOFF else 1
    largest = max(min(population, limit, worthwhile), 1)
    costs, split = best_searches(largest, p, limit)
    price, (clean, dirty) = 1 + np.array(costs), _powers(largest, p)
    steady = 1 + int(np.argmin(price[1:] / dirty[1:]))
    states = min(population, horizon(p)) + 1
    hunt, left = np.zeros(states), np.zeros(states, dtype=np.intp)
    done = 1
    while done < states:
        # By fact 3, no pool in this block is smaller than the block is long.
        stop = min(done + max(split[min(done, largest)], 1), states)
        _solve_block(done, stop, hunt, left, price, clean)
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
    # costs[m] is the chance that m people include a positive, times the tests to search them. For
    # one person that chance is p, and confirming them takes one test.
    confirmation = 0.0 if infer_last else p
    for m, (x, chance) in enumerate(zip(policy.defective[2:], dirty[2:].tolist(), strict=True), 2):
        if_negative = costs[m - x] if m - x > 1 else confirmation
        costs.append(chance + costs[x] + powers[x] * if_negative)
    price, pools = 1 + np.array(costs), policy.binomial
    left, hunt = np.arange(pools.size) - pools, np.zeros(pools.size)
    done = 1
    while done < pools.size:
        # The block holds every n whose first pool leaves a queue that is already solved.
        block = slice(done, int(left.searchsorted(done)))
        hunt[block] = price[pools[block]] + clean[pools[block]] * hunt[left[block]]
        done = block.stop
    last, summed = float(hunt[-1]), float(hunt.sum())
    if population >= pools.size:
        steady = policy.steady
        last, more = _extend(hunt[-steady:], population + 1 - pools.size, price[steady], p)
        summed += more
    # This is W(N) + p times the sum over j < N, since `summed` includes W(N) itself.
    return (1 - p) * last + p * summed


def _extend(recent: Floats, steps: int, price: float, p: float) -> tuple[float, float]:
    """Continue W(n) = price + q**l W(n - l) for `steps` values; return the last and their sum.

    `recent` holds the last l values of W. Each starts a sequence of its own, which takes every l-th
    of the new values. With r = q**l, the k-th term of the sequence that starts at w is

        price * (1 + r + ... + r**(k - 1)) + r**k * w.

    The sum in brackets, (1 - r**k) / (1 - r), is the expected number of fresh pools out of k.
    """
    size = recent.size
    # How many of the new values each sequence has, and which sequence has the last one.
    terms = (steps - np.arange(size, dtype=np.int64) + size - 1) // size
    final = (steps - 1) % size
    if p == 0:
        return float(recent[final] + price * terms[final]), 0.0
    rate = size * decay(p)
    clean, dirty = all_negative(1, rate), any_positive(1, rate)  # r and 1 - r
    fresh_pools = any_positive(terms, rate) / dirty
    last = price * fresh_pools[final] + all_negative(terms[final], rate) * recent[final]
    # Add up each part of the formula for k from 1 to `terms`. The sum of r**k is r * fresh_pools.
    all_fresh_pools = sum_any_positive(terms + 1, rate) / dirty
    sums = price * all_fresh_pools + clean * fresh_pools * recent
    return float(last), float(sums.sum())
