r"""The optimal nested procedure R1 by the paper's two recursions, written to be read.

:math:`H(n)` is the least expected number of tests for :math:`n` people about whom nothing is
known. :math:`G(m, n)` is the same when :math:`m` of them are known to include a positive.
:math:`x_H` and :math:`x_G` are the pool sizes that achieve them. Each person is positive with
chance :math:`p = 1 - q`.

**The cubic recursion.** A pool of :math:`x` takes one test. If it is negative, its people leave. If
it is positive, they become the suspects. Weighting each result by its chance gives

.. math::

    H(n) &= 1 + \min_{x \le n} \{ q^x H(n - x) + (1 - q^x) G(x, n) \}, \\
    G(m, n) &= 1 + \min_{x < m} \frac{(q^x - q^m) G(m - x, n - x) + (1 - q^x) G(x, n)}{1 - q^m},

with :math:`H(0) = 0`, and :math:`G(1, n) = H(n - 1)` because a lone suspect needs no test.

**The quadratic recursion.** Whichever pools are taken, a search among :math:`m` suspects ends at
their first positive, and nothing is then known of those behind. So the best search does not depend
on :math:`n`. Let it take :math:`F(m)` tests on average. Its recursion divides by :math:`1 - q^m`,
as that of :math:`G` does. Writing :math:`F^*(m) = F(m) (1 - q^m)/p` clears the fractions:

.. math::

    F^*(m) &= (1 + q + \dots + q^{m-1}) + \min_{x < m} \{ F^*(x) + q^x F^*(m - x) \}, \\
    H(n) &= 1 + \min_{x \le n} \{ q^x H(n - x) + pF^*(x) + p \sum_{i=1}^{x} q^{i-1} H(n - i) \},

with :math:`F^*(1) = 0`. The three terms for :math:`H` are what follows a negative pool, the search
of a positive one, and what follows that search: person :math:`i` is the first positive with chance
:math:`pq^{i-1}`, which leaves :math:`n - i` people. The book's appendix `policy` has each step.

Both functions compute with whatever kind of number `prevalence` is, so a ``Fraction`` gives exact
answers. (That is why zero is written ``0 * prevalence``.) In the code, ``q[k]`` is :math:`q^k`.
`analysis.nested.solver` is the fast route to the same policy.
"""

from math import comb
from typing import Any, NamedTuple

from analysis.model import checks


class Solution(NamedTuple):
    """H(n), x_H(n) and x_G(m), each indexed from 0; a step that does not exist is 0."""

    cost: list[Any]
    binomial_step: list[int]
    defective_step: list[int]


def _prepare(population: int, prevalence: Any, most: int, method: str) -> list[Any]:
    """Check the arguments, and return the powers of q."""
    checks.within("population", checks.count("population", population), most, method)
    if not 0 < prevalence <= 1:
        raise checks.refuse("prevalence", prevalence, f"above 0 and at most 1 for {method}")
    return [(1 - prevalence) ** k for k in range(population + 1)]


def cubic_recursion(population: int, prevalence: Any, *, max_pool: int | None = None) -> Solution:
    """Solve Sobel and Groll's recursion over H and G, for up to 300 people.

    Examples
    --------
    >>> round(cubic_recursion(13, 0.05).cost[13], 3)
    3.878
    """
    q = _prepare(population, prevalence, 300, "the cubic recursion")
    limit = checks.pool_limit(max_pool)
    H, x_H, x_G = [0 * prevalence], [0], [0] * (population + 1)
    G: dict[tuple[int, int], Any] = {}
    for n in range(1, population + 1):
        G[1, n] = H[n - 1]
        for m in range(2, n + 1):
            # Every n gives the same best split, so x_G needs no n.
            rest, x_G[m] = min(
                ((q[x] - q[m]) * G[m - x, n - x] + (1 - q[x]) * G[x, n], x)
                for x in range(1, min(m - 1, limit) + 1)
            )
            G[m, n] = 1 + rest / (1 - q[m])
        rest, step = min(
            (q[x] * H[n - x] + (1 - q[x]) * G[x, n], x) for x in range(1, min(n, limit) + 1)
        )
        H.append(1 + rest)
        x_H.append(step)
    return Solution(H, x_H, x_G)


def quadratic_recursion(
    population: int, prevalence: Any, *, max_pool: int | None = None
) -> Solution:
    """Solve Sobel's recursion over H and F*, for up to 5,000 people.

    Examples
    --------
    >>> from fractions import Fraction
    >>> quadratic_recursion(2, Fraction(1, 10)).cost[2]
    Fraction(129, 100)
    """
    p, limit = prevalence, checks.pool_limit(max_pool)
    q = _prepare(population, prevalence, 5000, "the quadratic recursion")
    F_star, x_G = [0 * p, 0 * p], [0, 0]
    for m in range(2, population + 1):
        splits = range(1, min(m - 1, limit) + 1)
        rest, step = min((F_star[x] + q[x] * F_star[m - x], x) for x in splits)
        F_star.append(sum(q[:m]) + rest)
        x_G.append(step)
    H, x_H = [0 * p], [0]
    for n in range(1, population + 1):
        options, after_search = [], 0 * p
        for x in range(1, min(n, limit) + 1):
            # The sum over i gains one term with each x.
            after_search += q[x - 1] * H[n - x]
            options.append((q[x] * H[n - x] + p * (F_star[x] + after_search), x))
        rest, step = min(options)
        H.append(1 + rest)
        x_H.append(step)
    return Solution(H, x_H, x_G[: population + 1])


def count_nested_procedures(population: int) -> int:
    """Return the number of nested procedures, for up to 14 people.

    A hunt among n people is a binary tree with n + 1 leaves in a fixed order: one for each person
    who may be the first positive, and one for "nobody is". There are Catalan(n) such trees. The
    leaf at which person i is the first positive continues with any procedure for the other n - i.
    The count doubles its digits with each person: at 14 it has thousands.

    References
    ----------
    Moon and Sobel (1977), *Journal of Combinatorial Theory B* 23, 184–188, cited through the paper.

    Examples
    --------
    >>> count_nested_procedures(5)
    235200
    """
    people = checks.count("population", population)
    checks.within("population", people, 14, "counting nested procedures")
    procedures, continuations = 1, 1
    for n in range(1, people + 1):
        procedures = comb(2 * n, n) // (n + 1) * continuations
        continuations *= procedures
    return procedures
