r"""The best nested procedure for a prior, by the plain recursion, written to be read.

Given :math:`p`, people are independent, so R1's queue is still all that matters, together with what
has been learnt: :math:`a` positives and :math:`b = N - n - a` negatives. Let :math:`w(a, b)` be the
prior mean of :math:`p^a q^b`, which is the chance of any one sequence of such statuses.

:math:`H(n, a)` is the least expected number of tests still to come when :math:`n` people wait and
none is a suspect, times the chance :math:`w(a, b)` of the sequence so far. :math:`G(m, n, a)` is
the same when the first :math:`m` are suspects. Its weight is :math:`w(a, b) - w(a, b + m)`: the
chance of that sequence and then a positive among the next :math:`m`. With these weights, the next
test adds the state's weight in place of 1, and the costs after its two results simply add:

.. math::

    H(n, a) &= w(a, b) + \min_{x \le n} \{ G(x, n, a) + H(n - x, a) \} \\
    G(m, n, a) &= w(a, b) - w(a, b + m) + \min_{x < m} \{ G(x, n, a) + G(m - x, n - x, a) \}

with :math:`G(1, n, a) = H(n - 1, a + 1)` and :math:`H(0, a) = 0`. It works in the arithmetic of
:math:`w`, so fractions give exact answers. `analysis.nested.learning.solver` is the fast route.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from analysis.model import checks


class Solution(NamedTuple):
    """H(N, 0), and the best pool at each (n, a) and at each (m, n, a)."""

    cost: Any
    binomial_step: dict[tuple[int, int], int]
    defective_step: dict[tuple[int, int, int], int]


def learning_recursion(
    population: int, moment: Callable[[int, int], Any], *, max_pool: int | None = None
) -> Solution:
    """Solve the recursion for up to 100 people, where ``moment(a, b)`` is w(a, b).

    Examples
    --------
    >>> from fractions import Fraction
    >>> p = Fraction(1, 10)
    >>> learning_recursion(2, lambda a, b: p**a * (1 - p) ** b).cost
    Fraction(129, 100)
    """
    checks.within("population", checks.count("population", population), 100, "the plain recursion")
    limit = checks.pool_limit(max_pool)
    H = {(0, a): 0 * moment(0, 0) for a in range(population + 1)}
    G, x_H, x_G = {}, {}, {}
    for n in range(1, population + 1):
        for a in range(population - n + 1):
            b, largest = population - n - a, min(n, limit)
            G[1, n, a] = H[n - 1, a + 1]
            for m in range(2, largest + 1):
                rest, x_G[m, n, a] = min((G[x, n, a] + G[m - x, n - x, a], x) for x in range(1, m))
                G[m, n, a] = moment(a, b) - moment(a, b + m) + rest
            rest, x_H[n, a] = min((G[x, n, a] + H[n - x, a], x) for x in range(1, largest + 1))
            H[n, a] = moment(a, b) + rest
    return Solution(H[population, 0], x_H, x_G)
