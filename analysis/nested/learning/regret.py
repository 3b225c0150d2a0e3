r"""The worst regret of a design against the R1 that knows the prevalence.

The *regret* at a prevalence :math:`p` is the design's expected tests, less those of the R1 built
for :math:`p`. We want its maximum. It has many small peaks, since R1 keeps changing with :math:`p`,
so a grid of prevalences can miss the top. The remedy is to bound how far the regret can rise
between two points of a grid. The search then cuts up the intervals that could still hold the
maximum, and drops the rest.

**An expected count cannot bend sharply.** Put :math:`p = \sin^2\theta`; this is the scale on which
the bound comes out the same at every prevalence. A *rack* is one way for the :math:`N` people to be
positive or negative. With :math:`a` positives and :math:`b` negatives, it has the chance
:math:`P = p^a q^b`. Let :math:`s` be the derivative of :math:`\ln P` in :math:`\theta`. Then

.. math:: P' = Ps, \qquad P'' = P(s^2 + s'), \qquad s' = -2a/p - 2b/q.

So :math:`s'` is never positive, and as :math:`a` and :math:`b` have the means :math:`Np` and
:math:`Nq`, its mean is :math:`-4N`. For any count :math:`T` that depends on who is positive,
:math:`E[T]` is the sum of :math:`TP` over all the racks. Its second derivative is therefore

.. math:: E[T s^2] + E[T s'].

With :math:`T = 1`, :math:`E[T]` is constant and its second derivative is 0, so :math:`E[s^2] = 4N`.
Let the *range* :math:`R` be the greatest value of :math:`T` less its least. Adding a constant to
:math:`T` leaves the second derivative as it is, so we may take :math:`T` to run from 0 to
:math:`R`. The first term then lies between 0 and :math:`4NR`, and the second between :math:`-4NR`
and 0. So the second derivative is at most :math:`4NR` in size. On an interval of :math:`\theta` of
length :math:`h`, :math:`E[T]` then rises no more than a parabola with that bend does:
:math:`4NR h^2/8` above its higher end.

Take :math:`T` to be the design's tests less those of one fixed R1. The regret is the greatest such
:math:`E[T]` over all versions of R1, so the same bound holds for it.

**How large R can be.** It is at most the range of the design's tests plus the range of R1's. The
design's tests may be replaced by their mean for each number of positives, which leaves :math:`E[T]`
as it is. So their range is that of ``by_positives``. R1, with pools of up to :math:`x`, takes at
most :math:`N(3 + \log_2 x)` tests, for these reasons.

1. A pool is negative with chance :math:`q^x \ge 1/3`. Its people are the first positive with the
   chances :math:`p, pq, \dots, pq^{x-1}`, so each of these is more than a third of any other.
2. Those are the leaves of the tree of the pool's search. Suppose that a leaf L were three or more
   levels deeper than a leaf H. The branch that starts two levels above L is still deeper than H.
   It has at least three leaves, so by (1) it is likelier than H. Swapping that branch with H would
   lower the mean depth, which the best tree does not allow. (A search needs its leaves in the order
   of the queue. But any tree can be redrawn with the same depths, rising from left to right. The
   chances fall along the queue, so putting the leaves back in order on that tree costs nothing.)
3. Some leaf is at most :math:`\log_2 x` deep, so no search takes more than :math:`2 + \log_2 x`
   tests. The pool's own test makes one more, and each fresh pool classifies at least one person.
"""

from math import asin, log, log2, sqrt

import numpy as np

from analysis.model.checks import Floats
from analysis.model.series import all_negative, any_positive, decay
from analysis.nested.learning.costs import at_prevalences

# No prevalence can have a regret this much above the one reported.
_PROVEN = 1e-4
# Past that point only so many of the highest intervals are followed, until the regret can rise by
# less than _ROUNDING inside one.
_FOLLOWED = 32
_ROUNDING = 1e-11
_PIECES = 6
_BATCH = 256


def _known_batch(population: int, p: Floats, limit: int) -> Floats:
    """Run the recursions of `analysis.nested.solver` with a column for each prevalence."""
    rate = decay(p)
    worthwhile = int(log(3) / max(float(rate.min()), 1e-9)) + 1
    sizes = np.arange(min(population, limit, worthwhile) + 1)[:, None]
    clean, dirty = all_negative(sizes, rate), any_positive(sizes, rate)
    cost, hunt = np.zeros_like(clean), np.zeros((population + 1, p.size))
    for m in range(2, len(sizes)):
        most = m // 2  # The likelier suspects are in front, so the first part is never the larger.
        # There is a row for each pool size x from 1 to `most`, and `rest` is cost[m - x].
        x, rest = slice(1, most + 1), cost[m - most : m][::-1]
        cost[m] = dirty[m] + (cost[x] + clean[x] * rest).min(axis=0)
    for n in range(1, population + 1):
        most = min(n, len(sizes) - 1)
        x, rest = slice(1, most + 1), hunt[n - most : n][::-1]  # Here `rest` is hunt[n - x].
        hunt[n] = 1 + (cost[x] + clean[x] * rest).min(axis=0)
    return np.asarray(hunt[-1] + p * hunt[:-1].sum(axis=0))


def known_costs(population: int, p: Floats, limit: int) -> Floats:
    """Return the expected tests of the R1 built for each of a list of prevalences."""
    batches = np.array_split(p, 1 + p.size // _BATCH)
    return np.concatenate([_known_batch(population, some, limit) for some in batches])


def worst_regret(by_positives: Floats, upper_bound: float, limit: int) -> float:
    """Return the greatest regret from 0 to the bound, given the mean tests by positives."""
    population = by_positives.size - 1
    largest = min(population, limit)
    if largest <= 1:
        return 0.0
    # This is 4NR, the most that the second derivative can be.
    bend = 4 * population * (float(np.ptp(by_positives)) + population * (3 + log2(largest)))
    starts, length, pieces, worst = np.zeros(1), asin(sqrt(upper_bound)), 64, 0.0
    while True:
        length /= pieces
        angles = starts[:, None] + length * np.arange(pieces + 1)
        p = np.minimum(np.sin(angles.ravel()) ** 2, upper_bound)
        regrets = at_prevalences(by_positives, p) - known_costs(population, p, limit)
        worst, rise = max(worst, float(regrets.max())), bend * length**2 / 8
        if rise < _ROUNDING:
            return round(worst, 12) if worst > _ROUNDING else 0.0
        regrets = regrets.reshape(angles.shape)
        ends = np.maximum(regrets[:, :-1], regrets[:, 1:]).ravel()
        kept = (ends + rise >= worst).nonzero()[0]
        if rise < _PROVEN:
            kept = np.sort(kept[np.argsort(-ends[kept], kind="stable")[:_FOLLOWED]])
        starts, pieces = angles[:, :-1].ravel()[kept], _PIECES
