r"""The nested design whose worst regret is least, given only a bound on the prevalence.

A design's *regret* at a prevalence is its expected tests, for everyone, less those of the R1 that
knows the prevalence. The search looks for the prior that is hardest to do well under:

1. Put equal weights on a grid of prevalences, from 0 to the bound.
2. Find the best design that learns, with those weights as its prior.
3. Move weight towards the prevalences at which that design's regret is highest, and go back to 2.

It keeps the design with the least worst regret that it meets.

**Lower bound.** Let :math:`B` be the mean regret, under a prior, of the design for that prior. No
nested procedure has a lower mean. A maximum is at least a mean, so none has a worst regret below
:math:`B`.

This can be sharpened for procedures that choose nothing at random. At :math:`p = 0` everyone is
negative, so such a procedure always makes the same tests, and its regret there is a whole number.
Take any whole number :math:`e`, and let :math:`\lambda` be the prior's weight at 0. Either the
regret at 0 is at least :math:`e + 1`, or it is at most :math:`e`. In the second case the other
prevalences must make up the mean, so their mean regret is at least
:math:`(B - \lambda e)/(1 - \lambda)`. So the worst regret is at least that fraction or at
least :math:`e + 1`, and the lesser of the two is a lower bound too.

**The weight at 0.** Since the regret at 0 moves in whole steps, step 3 treats this weight apart.
Less weight at 0 makes the first pools smaller, which wastes more tests at 0 and fewer at higher
prevalences. That is a free gain for as long as 0 is not the worst case. So the search aims for a
regret at 0 that is the largest whole number below the worst regret of the best design so far. It
raises the weight if the regret at 0 is above that aim, and lowers it if the regret is below.
"""

from dataclasses import dataclass
from math import asin, ceil, floor, sqrt

import numpy as np

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.nested.learning import costs, priors, regret, solver
from analysis.nested.learning.design import LearningNested
from analysis.nested.learning.priors import PointPrior

MAX_PEOPLE = 400
_ROUNDS = 30
# The search stops once no nested procedure can be better by this many tests.
_CLOSE = 0.01
# A log-weight moves by _STEP for each test of regret above the mean, counting at most _PULL of
# them. Larger moves overshoot when the bound is high, and the search then swings without settling.
# _MOMENTUM is the share of each move that is carried on into the next.
_STEP, _PULL, _MOMENTUM = 0.4, 0.5, 0.8
# The search does not plan for k positives if k or more have less than this chance at the bound.
_UNLIKELY = 1e-11
# Designs are compared on a grid this many times finer than the prior's.
_FINER = 4


@dataclass(frozen=True, repr=False)
class MinimaxNested(LearningNested):
    """A design that learns, from a prior made to fit a bound. :func:`minimax_nested` builds it."""

    _upper_bound: float
    _worst_regret: float
    _lower_bound: float

    @property
    def worst_regret(self) -> float:
        """The most expected tests that it wastes, at any prevalence from 0 to the bound."""
        return self._worst_regret

    @property
    def lower_bound(self) -> float:
        """No nested procedure under the same cap does better, unless it chooses at random."""
        return self._lower_bound

    @property
    def prior(self) -> dict[float, float]:
        """The weights on prevalences for which :func:`learning_nested` gives the same steps."""
        assert isinstance(self._prior, PointPrior)
        return dict(zip(self._prior.prevalences, self._prior.weights, strict=True))

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "Minimax R1 that learns the prevalence"

    def facts(self) -> dict[str, str]:
        """Give the regret in place of the cost under a prior that nobody holds."""
        # Skip `LearningNested.facts`, which would add that cost.
        return super(LearningNested, self).facts() | {
            f"worst regret up to a prevalence of {self._upper_bound:g}": f"{self.worst_regret:.3f}",
            "lower bound for any nested procedure": f"{floor(self.lower_bound * 1e3) / 1e3:.3f}",
        }

    def __repr__(self) -> str:
        return self._call("minimax_nested", self._upper_bound)


def _grid(population: int, upper_bound: float) -> Floats:
    """Return prevalences from 0 to the bound, evenly spaced on the scale asin(sqrt(p)).

    On that scale an estimate of p has about the same standard error everywhere, 1 / (2 sqrt(N)).
    The prior gets three points to a standard error, and at least 32 gaps in all. The grid that is
    returned is `_FINER` times finer than that.
    """
    angle = asin(sqrt(upper_bound))
    gaps = max(32, ceil(6 * sqrt(population) * angle))
    p = np.sin(np.linspace(0, angle, _FINER * gaps + 1)) ** 2
    p[-1] = upper_bound
    return np.where(p > 0, p.clip(checks.MIN_PREVALENCE, upper_bound), 0)


def _lower_bound(weights: Floats, regrets: Floats) -> float:
    """Return the bound that follows from a prior's weights and the regrets of its own design."""
    # The design is not quite the best for the prior: near ties go to the smaller pool, the prior
    # takes 0 as 1e-12, and _UNLIKELY cuts the planning short. All that costs far less than this.
    margin = 1e-7
    mean = float(weights @ regrets) - margin
    at_zero = np.arange(ceil(regrets.max()) + 1)  # Each e of the module's docstring.
    elsewhere = (mean - weights[0] * at_zero) / weights[1:].sum()
    return max(mean, float(np.minimum(at_zero + 1, elsewhere).max()))


def _search(population: int, upper_bound: float, limit: int) -> tuple[PointPrior, float]:
    """Return the best design's prior, and the highest lower bound."""
    fine = _grid(population, upper_bound)
    chances = priors.binomial_chances(population, fine)
    known = regret.known_costs(population, fine, limit)
    # The last row of `chances` is for the bound. There, k or more positives have chance or_more[k].
    or_more = chances[-1, ::-1].cumsum()[::-1]
    most_found = int((or_more > _UNLIKELY).sum())
    points = fine[::_FINER]
    logs, velocity = np.zeros(points.size), np.zeros(points.size)
    least, lower = np.inf, 0.0
    for _ in range(_ROUNDS):
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        prior = priors.point_prior(points, weights)
        policy = solver.solve(population, prior, limit, most_found)
        regrets = chances @ costs.mean_by_positives(policy) - known
        if regrets.max() < least - 1e-9:
            least, best = float(regrets.max()), prior
        regrets = regrets[::_FINER]
        lower = max(lower, _lower_bound(weights, regrets))
        if least - lower < _CLOSE:
            break
        pull = regrets - np.average(regrets[1:], weights=weights[1:])
        aim_at_zero = ceil(least - 1e-9) - 1  # The largest whole number below `least`.
        pull[0] = round(regrets[0]) - aim_at_zero
        pull = pull.clip(-_PULL, _PULL)
        velocity = _MOMENTUM * velocity + _STEP * pull
        # Nesterov's momentum: move by what the velocity would be after one more such update.
        logs += _MOMENTUM * velocity + _STEP * pull
    return best, lower


def minimax_nested(
    population: int, upper_bound: float, *, max_pool: int | None = None, infer_last: bool = True
) -> MinimaxNested:
    """Return a nested design that wastes few tests at every prevalence up to a bound.

    Its regret at a prevalence is its expected tests, for everyone, less those of the R1 built for
    that prevalence under the same cap. It is the best of up to 30 designs that learn, each from a
    prior less favourable than the last. It need not be the very best: the least possible worst
    regret lies between its `lower_bound` and its `worst_regret`. Nothing in the search is random.

    `worst_regret` is a maximum over the whole range, 0 included. Between two neighbours on a grid
    of prevalences, there is a proven limit to how far the regret can rise. The grid is refined
    wherever the maximum could lie, until that limit is 0.0001 of a test, and then at the highest
    peaks until only rounding remains.

    Parameters
    ----------
    population : int
        Up to 400. Screen more people in parts.
    upper_bound : float
        The highest prevalence thought possible, from 1e-12 to 1.
    max_pool : int, optional
        The largest pool allowed.
    infer_last : bool
        With False the pools are the same, but a last suspect is tested and not inferred. The
        regret and its lower bound leave those tests out. :func:`compare` asks for them with
        ``confirm=True``.

    See Also
    --------
    learning_nested : If you can say which prevalences are likelier.
    minimax_group_size : The same aim for D, D′ and S, with regret counted per person.

    Examples
    --------
    >>> design = minimax_nested(20, 0.3)
    >>> round(design.worst_regret, 2), round(design.lower_bound, 2)
    (1.0, 1.0)
    """
    n, limit = checks.count("population", population), checks.pool_limit(max_pool)
    checks.within("population", n, MAX_PEOPLE, "the minimax nested design")
    bound, infer_last = priors.checked_bound(upper_bound), checks.flag("infer_last", infer_last)
    prior, lower = _search(n, bound, limit)
    policy = solver.solve(n, prior, limit)
    worst = regret.worst_regret(costs.mean_by_positives(policy), bound, limit)
    return MinimaxNested(n, prior, limit, policy, infer_last, bound, worst, lower)
