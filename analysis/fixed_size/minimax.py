r"""Group sizes for a prevalence known only to lie below a bound.

Let :math:`E(k, p)` be the expected tests per person in groups of :math:`k`, and :math:`k^*(p)` the
best size. The *regret* of size :math:`k` is what it wastes:
:math:`L(k, p) = E(k, p) - E(k^*(p), p)`. The minimax size is the one whose worst regret over
:math:`0 < p \le U` is least.

As :math:`p \to 0` the regret tends to :math:`1/k` (less :math:`1/K` if pools are capped at
:math:`K`). That limit is often the worst case, so :math:`p = 0` is a point of every search here.

The regret has a corner wherever the best size changes. It is the largest of the smooth functions
:math:`E(k, p) - E(j, p)`, one for each rival size :math:`j`. One of them can overtake another only
by having the greater slope, so at a corner the slope jumps up, as in a V, and a corner is never a
peak. The peaks are therefore rounded, or lie at an end of the range. A grid finds roughly where
they are, and finer grids close in on each one.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.fixed_size.best_size import best_size
from analysis.fixed_size.costs import Procedure, group_cost
from analysis.model import checks
from analysis.model.checks import Floats

MIN_UPPER_BOUND = 1e-8


def _best_cost(procedure: Procedure, p: Floats, limit: int) -> Floats:
    k = best_size(procedure, p, limit)
    unbounded = (p == 0) & (limit == checks.MAX_POPULATION)
    return np.where(unbounded, 0.0, group_cost(procedure, k, p) / k)


def _regret(procedure: Procedure, k: Any, p: Floats, limit: int) -> Floats:
    return np.asarray(group_cost(procedure, k, p) / k - _best_cost(procedure, p, limit))


def _grid(upper_bound: float, points: int) -> Floats:
    """Space prevalences evenly in their square root, as the best cost roughly is."""
    return upper_bound * np.linspace(0, 1, points) ** 2


def _supremum(procedure: Procedure, k: int, upper_bound: float, limit: int) -> float:
    p = _grid(upper_bound, 1025)
    loss = _regret(procedure, k, p, limit)
    beside = np.pad(loss, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((loss > beside[:-2]) & (loss >= beside[2:]))
    # A peak at p = 0 needs no finer grid. Groups of k cost each person 1/k for the pool, plus
    # retests, which grow with k. Near 0 the best size j is at least k, so it has no fewer retests,
    # and saves at most 1/k - 1/j. That is no more than the regret at 0, where j is largest.
    peaks = peaks[peaks > 0]
    low, high = p[peaks - 1], p[np.minimum(peaks + 1, p.size - 1)]
    worst, rows = float(loss.max()), np.arange(peaks.size)
    for _ in range(4 if peaks.size else 0):
        p = np.linspace(low, high, 65, axis=1)
        loss = _regret(procedure, k, p, limit)
        top = loss.argmax(axis=1)
        low, high = p[rows, np.maximum(top - 1, 0)], p[rows, np.minimum(top + 1, 64)]
        worst = max(worst, float(loss.max()))
    return worst


def _checked_bound(upper_bound: float) -> float:
    bound = checks.probability("upper_bound", upper_bound)
    if bound < MIN_UPPER_BOUND:
        raise checks.refuse("upper_bound", upper_bound, f"from {MIN_UPPER_BOUND:g} to 1")
    return bound


def regret(
    procedure: str, size: ArrayLike, prevalence: ArrayLike, *, max_pool: int | None = None
) -> Any:
    """Return L(k, p): the extra tests per person from using `size` in place of the best size.

    Broadcasts over arrays. At a prevalence of 0 it returns the limit.

    Examples
    --------
    >>> regret("D", 5, [0, 0.05]).tolist()
    [0.2, 0.0]
    """
    k, p = checks.sizes("size", size), checks.probabilities("prevalence", prevalence)
    checks.resolvable(p)
    return checks.plain(_regret(Procedure(procedure), k, p, checks.pool_limit(max_pool)))


def worst_regret(
    procedure: str, size: int, upper_bound: float, *, max_pool: int | None = None
) -> float:
    """Return the supremum of the regret of `size` over prevalences in (0, `upper_bound`].

    Examples
    --------
    >>> round(worst_regret("S", 14, 0.05), 5)
    0.07143
    """
    k, bound = checks.count("size", size, 1), _checked_bound(upper_bound)
    return _supremum(Procedure(procedure), k, bound, checks.pool_limit(max_pool))


def minimax_group_size(procedure: str, upper_bound: float, *, max_pool: int | None = None) -> int:
    """Return the group size whose worst regret is smallest, which the paper writes ``k**``.

    Parameters
    ----------
    procedure : str or Procedure
        ``"D"``, ``"D'"`` or ``"S"``.
    upper_bound : float
        The prevalence is at most this; from 1e-8 to 1.
    max_pool : int, optional
        The largest pool allowed, for this size and for the best sizes it is measured against.

    See Also
    --------
    worst_regret : The worst regret of any size.
    minimax_nested : A nested design for the same problem, which learns as it goes.

    Notes
    -----
    The highest regret on a coarse grid is a lower bound on a size's worst regret. Sizes are
    examined from the lowest such bound up, until the bound is above the best found. Very large
    sizes are ruled out together: the cost of retesting, E(k, p) - 1/k, only grows with k.

    References
    ----------
    Section 5 of the paper, which follows Malinovsky and Albert (2015), *The American Statistician*
    69, 45–52.

    Examples
    --------
    >>> minimax_group_size("D", 0.05), minimax_group_size("D", 1)
    (11, 8)
    """
    member, bound = Procedure(procedure), _checked_bound(upper_bound)
    limit = checks.pool_limit(max_pool)
    p = _grid(bound, 33)
    largest = int(4 / np.sqrt(bound)) + 32
    while True:
        sizes = np.arange(1, min(largest, limit) + 1)
        at_least = _regret(member, sizes[:, None], p, limit).max(axis=1)
        best = (np.inf, 0)
        for index in np.argsort(at_least, kind="stable").tolist():
            if at_least[index] > best[0]:
                break
            best = min(best, (_supremum(member, index + 1, bound, limit), index + 1))
        # A larger size retests no less than `largest`, so it saves at most 1 / largest per person.
        larger_at_least = at_least[-1] - 1 / largest
        if largest >= limit or larger_at_least >= best[0]:
            return best[1]
        largest *= 2
