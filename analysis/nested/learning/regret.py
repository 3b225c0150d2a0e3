r"""The worst regret of a design against the R1 that knows the prevalence.

The *regret* at a prevalence :math:`p` is the design's expected tests, less those of the R1 built
for :math:`p`. We want its maximum. It has many small peaks, since R1 keeps changing with :math:`p`,
so a grid of prevalences can miss the top. The remedy is to bound how far the regret can rise
between two points of a grid. The search then cuts up the intervals that could still hold the
maximum, and drops the rest.

**An expected count cannot bend sharply.** Put :math:`p = \sin^2\theta`; this is the scale on which
the bound comes out the same at every prevalence. One way for the :math:`N` people to be positive or
negative, with :math:`a` positives and :math:`b` negatives, has the chance :math:`P = p^a q^b`. Let
:math:`s` be the derivative of :math:`\ln P` in :math:`\theta`. Then

.. math:: P' = Ps, \qquad P'' = P(s^2 + s'), \qquad s' = -2a/p - 2b/q.

So :math:`s'` is never positive, and as :math:`a` and :math:`b` have the means :math:`Np` and
:math:`Nq`, its mean is :math:`-4N`. For any count :math:`T` that depends on who is positive,
:math:`E[T]` is the sum of :math:`TP` over all the ways. Its second derivative is therefore

.. math:: E[T s^2] + E[T s'].

A constant has no second derivative, so :math:`T = 1` shows that :math:`E[s^2] = 4N`. For the same
reason we may shift :math:`T` to run from 0 to its range, :math:`R`. The first term then lies
between 0 and :math:`4NR`, and the second between :math:`-4NR` and 0. So the second derivative is at
most :math:`4NR` in size. On an interval of :math:`\theta` of length :math:`h`, :math:`E[T]` then
rises no more than a parabola with that bend does: :math:`4NR h^2/8` above its higher end.

Take :math:`T` to be the design's tests less those of one fixed R1. The regret is the greatest such
:math:`E[T]` over all versions of R1, so the same bound holds for it.

**How large R can be.** It is at most the range of the design's tests plus the range of R1's. The
design's tests may be replaced by their mean for each number of positives, which leaves :math:`E[T]`
as it is. So their range is that of ``by_positives``. R1, with pools of up to :math:`x`, takes at
most :math:`N(3 + \log_2 x)` tests, for these reasons.

1. A pool is negative with chance at least 1/3. So each of its people is less than three times as
   likely as any other to be the first positive.
2. In the tree of the pool's search, no leaf is then three levels below another. If one were, the
   fork two levels above it would hold at least three leaves, and outweigh the higher leaf. Swapping
   the two would lower the cost. (The chances fall along the queue, so the leaves could be put back
   in order at no loss.)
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
        x = m // 2  # The likelier suspects are in front, so the first part is never the larger.
        parts = cost[1 : x + 1] + clean[1 : x + 1] * cost[m - x : m][::-1]
        cost[m] = dirty[m] + parts.min(axis=0)
    for n in range(1, population + 1):
        x = min(n, len(sizes) - 1)
        hunt[n] = 1 + (cost[1 : x + 1] + clean[1 : x + 1] * hunt[n - x : n][::-1]).min(axis=0)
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
