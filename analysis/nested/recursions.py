r"""The optimal nested procedure R1 by the paper's two recursions, written to be read.

:math:`H(n)` is the least expected number of tests for :math:`n` people about whom nothing is
known. :math:`G(m, n)` is the same when :math:`m` of them are known to include a positive.
:math:`x_H` and :math:`x_G` are the pool sizes that achieve them.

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

    F*(m) is the expected number of tests to find the first positive among m suspects, times
    (1 - q**m) / p. It does not depend on how many others are waiting.

    Examples
    --------
    >>> from fractions import Fraction
    >>> quadratic_recursion(2, Fraction(1, 10)).cost[2]
    Fraction(129, 100)
    """
    p, limit = prevalence, checks.pool_limit(max_pool)
    q = _prepare(population, prevalence, 5000, "the quadratic recursion")
    F, x_G = [0 * p, 0 * p], [0, 0]
    for m in range(2, population + 1):
        rest, step = min((F[x] + q[x] * F[m - x], x) for x in range(1, min(m - 1, limit) + 1))
        F.append(sum(q[:m]) + rest)
        x_G.append(step)
    H, x_H = [0 * p], [0]
    for n in range(1, population + 1):
        options, restarts = [], 0 * p
        for x in range(1, min(n, limit) + 1):
            restarts += q[x - 1] * H[n - x]
            options.append((q[x] * H[n - x] + p * (F[x] + restarts), x))
        rest, step = min(options)
        H.append(1 + rest)
        x_H.append(step)
    return Solution(H, x_H, x_G[: population + 1])


def count_nested_procedures(population: int) -> int:
    """Return the number of nested procedures, for up to 14 people.

    The search for the first positive among n people is a binary tree with n + 1 leaves in a
    fixed order, and there are Catalan(n) of those. The leaf at which person i is the first
    positive continues with any procedure for the other n - i. The count doubles its digits
    with each person: at 14 it has thousands.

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
