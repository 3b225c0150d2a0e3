r"""The worst regret of a design against the R1 that knows the prevalence.

The *regret* at a prevalence :math:`p` is the design's expected tests, less those of the R1 built
for :math:`p`. We want its maximum. It has many small peaks, since R1 keeps changing with :math:`p`,
so a grid of prevalences can miss the top. The remedy is to bound how far the regret can rise
between two points of a grid. The search then cuts up the intervals that could still hold the
maximum, and drops the rest.

**An expected count cannot bend sharply.** Put :math:`p = \sin^2\theta`. Let :math:`s` be the
derivative in :math:`\theta` of the log-likelihood of the :math:`N` people's statuses, which
statisticians call the score. For any count :math:`T` that depends on those statuses,

.. math:: \frac{d^2}{d\theta^2} E[T] = E[T (s^2 + s')], \qquad s' \le 0, \quad E[s^2] = -E[s'] = 4N.

So if the largest and smallest values of :math:`T` differ by :math:`R`, the second derivative is at
most :math:`4NR` in size. On an interval of :math:`\theta` of length :math:`h`, :math:`E[T]` then
rises no more than :math:`4NR h^2/8` above its higher end.

Take :math:`T` to be the design's tests less those of one fixed R1. The regret is the greatest such
:math:`E[T]` over all versions of R1, so the same bound holds for it.

**How large R can be.** The design's part is read off its mean tests for each number of positives.
For R1's part: within one of its pools, no person is more than three times as likely as another to
be the first positive. Finding one then takes at most two tests more than finding another. So with
pools of up to :math:`x`, R1 spends at most :math:`3 + \log_2 x` tests on each person.
"""

from math import asin, log, log2, sqrt

import numpy as np

from analysis.model.checks import Floats
from analysis.model.series import all_negative, any_positive, decay
from analysis.nested.learning.costs import at_prevalences

# No prevalence can have a regret this much above the one reported.
_PROVEN = 1e-4
# Past that point only so many of the highest intervals are followed, until they can add _ROUNDING.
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
    cost, search = np.zeros_like(clean), np.zeros((population + 1, p.size))
    for m in range(2, len(sizes)):
        x = m // 2  # The likelier suspects are in front, so the first part is never the larger.
        parts = cost[1 : x + 1] + clean[1 : x + 1] * cost[m - x : m][::-1]
        cost[m] = dirty[m] + parts.min(axis=0)
    for n in range(1, population + 1):
        x = min(n, len(sizes) - 1)
        search[n] = 1 + (cost[1 : x + 1] + clean[1 : x + 1] * search[n - x : n][::-1]).min(axis=0)
    return np.asarray(search[-1] + p * search[:-1].sum(axis=0))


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
