r"""A test that counts copies of a virus, so that a weak sample is weak in every test.

Each positive sample has a load :math:`V`, a whole number of copies. In a pool of :math:`k`, each
copy reaches the test with chance :math:`r = \text{share}/k`, and the test reads positive if at
least :math:`\tau` do. Every test draws afresh from the whole load: samples are not used up.

Imagine an endless row of copies, and let the :math:`T`-th be the one that brings the number that
reach the test to :math:`\tau`. A sample holds only the first :math:`V`, so it reads positive
exactly when :math:`V \ge T`. :math:`T` is negative binomial, so a lone positive is detected with
chance

.. math:: \sum_{t \ge \tau} \binom{t - 1}{\tau - 1} r^\tau (1 - r)^{t - \tau} \Pr(V \ge t).

The trapezium rule gives this sum from a grid of :math:`t` that serves every pool size.
"""

from dataclasses import dataclass
from functools import cached_property
from math import erfc, log1p, sqrt

import numpy as np

from analysis.model import checks
from analysis.model.checks import Floats, Integers
from analysis.model.tables import shares_of_one

MAX_THRESHOLD = 10_000
MIN_SHARE = 1e-6
# This many copies fit in 64 bits, and pass any threshold in any pool that can be simulated.
_MOST_COPIES = 10**18


@dataclass(frozen=True)
class ViralLoads:
    """How strong positive samples are, and how much of the virus a test needs.

    The defaults are Wan, Zhang and Frazier's model of PCR for SARS-CoV-2 (arXiv:2111.07517).
    They describe no other assay.

    Parameters
    ----------
    mixture : sequence of (float, float, float)
        The base-10 logarithm of the copies in a positive sample is a mixture of normal
        distributions. Each has a weight, a mean from 0 to 15 and a standard deviation from 0.01
        to 5. The weights sum to 1. A load is rounded down, but not below one copy.
    share : float
        The chance, from 1e-6 to 1, that a copy reaches the test when its sample is tested alone.
        In a pool of k it is ``share / k``.
    threshold : int
        The fewest copies that make a test positive, up to 10,000.

    Examples
    --------
    >>> [round(ViralLoads().sensitivity(size), 3) for size in (1, 6, 69)]
    [0.95, 0.813, 0.591]
    """

    mixture: tuple[tuple[float, float, float], ...] = (
        (0.33, 8.09, 1.06),
        (0.54, 5.35, 0.89),
        (0.13, 3.75, 0.39),
    )
    share: float = 0.05
    threshold: int = 174

    def __post_init__(self) -> None:
        allowed = "a list of (weight, mean, standard deviation), such as [(1, 6, 1.5)]"
        rows = checks.numbers("mixture", self.mixture, allowed)
        if rows.ndim != 2 or rows.shape[1] != 3:
            raise checks.refuse("mixture", self.mixture, allowed)
        shares_of_one("the weights in mixture", rows[:, 0])
        for _, mean, deviation in rows.tolist():
            if not 0 <= mean <= 15:
                raise checks.refuse("a mean in mixture", mean, "a base-10 logarithm from 0 to 15")
            if not 0.01 <= deviation <= 5:
                raise checks.refuse("a standard deviation in mixture", deviation, "from 0.01 to 5")
        object.__setattr__(self, "mixture", tuple(map(tuple, rows.tolist())))
        object.__setattr__(self, "share", checks.probability("share", self.share))
        if self.share < MIN_SHARE:
            raise checks.refuse("share", self.share, f"a number from {MIN_SHARE:g} to 1")
        object.__setattr__(self, "threshold", checks.count("threshold", self.threshold, 1))
        checks.within("threshold", self.threshold, MAX_THRESHOLD, "viral loads")

    def sensitivity(self, size: int) -> float:
        """Return the chance that a pool of `size` with one positive in it reads positive.

        This is what a validation study measures. It is computed, to about six decimals, and not
        simulated. Pass the method itself as ``sensitivity=`` to get the model that has the same
        table but independent errors: there, a sample that one test detects is no likelier to be
        detected by the next, and a second positive does not help a pool.

        Examples
        --------
        >>> round(ViralLoads(threshold=1240).sensitivity(1), 2)
        0.8
        """
        size = checks.count("size", size, 1)
        if size not in self._known:
            spare, log_weights, enough = self._grid
            logs = log_weights + spare * log1p(-min(self.share / size, 1 - 1e-16))
            # Arithmetic on floats near underflow is very slow on some processors.
            chances = np.exp(np.maximum(logs - logs.max(), -200))
            # The chances of T add up to 1, so dividing by their sum supplies the factor r**τ.
            self._known[size] = min(float(chances @ enough / chances.sum()), 1.0)
        return self._known[size]

    @cached_property
    def _known(self) -> dict[int, float]:
        return {}

    @cached_property
    def _grid(self) -> tuple[Floats, Floats, Floats]:
        """For each t: t - τ, the log of its weight apart from the powers of r, and Pr(V >= t)."""
        spare = np.unique(np.geomspace(1, 1e24, 14_000).round()) - 1
        # In the trapezium rule, a point stands for half of the gap on each side of it.
        log_weights = np.log(np.gradient(spare))
        # The binomial coefficient is the product of 1 + (t - τ) / j, for j from 1 to τ - 1.
        for j in range(1, self.threshold):
            log_weights += np.log1p(spare / j)
        logs, enough = np.log10(spare + self.threshold), np.zeros(spare.size)
        for weight, mean, deviation in self.mixture:
            scores = (logs - mean) / (deviation * sqrt(2))
            enough += weight / 2 * np.array([erfc(score) for score in scores.tolist()])
        enough[logs == 0] = 1
        return spare, log_weights, enough

    def draw(self, positives: int, random: "np.random.Generator") -> Integers:
        """Return the loads of some positive samples."""
        weights, means, deviations = np.array(self.mixture).T
        kind = weights.cumsum()[:-1].searchsorted(random.random(positives), side="right")
        logs = means[kind] + deviations[kind] * random.standard_normal(positives)
        return np.asarray(10**logs).clip(1, _MOST_COPIES).astype(np.int64)

    def reads_positive(self, load: int, size: int, random: "np.random.Generator") -> bool:
        """Test a pool of `size` samples whose loads sum to `load`."""
        return random.binomial(min(load, _MOST_COPIES), self.share / size) >= self.threshold
