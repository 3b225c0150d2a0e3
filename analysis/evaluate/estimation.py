r"""The prevalence, estimated from the results of pools that share nobody.

A pool of :math:`k` is positive with chance :math:`1 - e^{-k\lambda}`, where
:math:`\lambda = -\ln q`. The log-likelihood is concave in :math:`\lambda`, so bisection finds both
its peak and the ends of an interval.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import exp, expm1, log, log1p, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.series import all_negative, any_positive

# The logarithms of the least and greatest decay rates that the counts allowed can lead to.
_LOG_RATES = (-150.0, 7.0)
# A beta's log-odds stray this many standard deviations with a chance below 1e-19.
_REACH = 45


@dataclass(frozen=True)
class PrevalenceEstimate:
    """A prevalence estimated from pooled results.

    Attributes
    ----------
    estimate : float
        The prevalence under which the results are likeliest.
    lower, upper : float
        The ends of the confidence interval.
    """

    estimate: float
    lower: float
    upper: float


def _crossing(below: Callable[[float], bool], low: float, high: float) -> float:
    """Return the point at which `below` turns from true to false."""
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if below(middle) else (low, middle)
    return (low + high) / 2


def _beta_log_odds(a: int, b: int, tail: float) -> float:
    """Return the log-odds of the point with a share `tail`, up to a half, of Beta(a, b) below it.

    The density of the log-odds is integrated numerically, in pieces one standard deviation wide.
    It is smooth and has one peak, so the same Gauss–Legendre rule serves for counts of any size.
    Only a ratio of two integrals is needed, so the density's constant factor can be left out.
    """
    spread = sqrt(1 / a + 1 / b)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    behind = spread * (np.arange(_REACH)[:, None] + (nodes + 1) / 2)

    def mass(u: Floats) -> float:
        logs = a * np.log1p(b / (a + b) * np.expm1(-u)) + b * np.log1p(a / (a + b) * np.expm1(u))
        return float((np.exp(-logs) @ weights).sum())

    wanted = tail * (mass(-behind) + mass(behind))
    return log(a / b) + _crossing(lambda u: mass(u - behind) < wanted, -_REACH * spread, spread)


def _exact(positive: int, negative: int, size: int, level: float) -> PrevalenceEstimate:
    """Carry Clopper and Pearson's interval for the share of positive pools over to people."""

    def prevalence(log_odds: float) -> float:
        return -expm1(-float(np.logaddexp(0, log_odds)) / size)

    tail = (1 - level) / 2
    return PrevalenceEstimate(
        -expm1(-log1p(positive / negative) / size) if negative else 1.0,
        prevalence(_beta_log_odds(positive, negative + 1, tail)) if positive else 0.0,
        prevalence(-_beta_log_odds(negative, positive + 1, tail)) if negative else 1.0,
    )


def _likelihood_ratio(
    positive: Floats, negative: Floats, size: Floats, level: float
) -> PrevalenceEstimate:
    """Keep the prevalences that a likelihood-ratio test does not reject."""
    # It brings in several more modules, which `import analysis` should not wait for.
    from statistics import NormalDist

    cleared, (least, most) = float(negative @ size), _LOG_RATES

    def rising(log_rate: float) -> bool:
        odds = all_negative(size, exp(log_rate)) / any_positive(size, exp(log_rate))
        return float(positive * size @ odds) >= cleared

    peak = _crossing(rising, least, most)

    def plausible(log_rate: float) -> bool:
        ratios = any_positive(size, exp(peak)) / any_positive(size, exp(log_rate))
        drop = float(positive @ np.log(ratios)) + cleared * (exp(log_rate) - exp(peak))
        return 2 * drop <= NormalDist().inv_cdf((1 - level) / 2) ** 2

    lower, upper = (
        _crossing(lambda x: not plausible(x), least, peak),
        _crossing(plausible, peak, most),
    )
    estimate, lower, upper = (-expm1(-exp(log_rate)) for log_rate in (peak, lower, upper))
    if not positive.any():
        estimate = lower = 0.0
    return PrevalenceEstimate(estimate, lower, upper)


def _rows(**arguments: Any) -> Iterable[tuple[int, ...]]:
    """Return the whole numbers that go together, one from each argument."""
    lists = {
        name: checks.in_order(name, value)
        for name, value in arguments.items()
        if isinstance(value, Iterable) and not isinstance(value, str)
    }
    lengths = {name: len(values) for name, values in lists.items()}
    if len(set(lengths.values())) > 1:
        raise checks.refuse(
            "the lengths of the lists", lengths, "equal, with one entry a pool size"
        )
    rows = max(lengths.values(), default=1)
    columns = []
    for name, value in arguments.items():
        least = 1 if name == "size" else 0
        items = lists[name] if name in lists else [value] * rows
        columns.append([checks.count(name, item, least) for item in items])
    return zip(*columns, strict=True)


def estimate_prevalence(
    positive: ArrayLike, pools: ArrayLike, size: ArrayLike, *, level: float = 0.95
) -> PrevalenceEstimate:
    """Estimate the prevalence from pooled results, by maximum likelihood, with an interval.

    The test is taken to be perfect, and nobody may be in two pools: count first-round pools, and
    not their retests. If everyone was classified, count people, with a `size` of 1.

    With one pool size the interval is exact (Clopper–Pearson): it covers the truth with a chance of
    at least `level`. With several it is the likelihood-ratio interval, which is approximate, and
    too short when almost no pools, or almost all, are positive. If none is positive, `estimate`
    and `lower` are 0. If all are, `estimate` and `upper` are 1, and only `lower` says anything.

    To plan today from yesterday's result ``r``, give :func:`learning_nested` the prior
    ``{r.lower: 1, r.estimate: 4, r.upper: 1}``, which has about the right centre and spread. If the
    prevalence may have moved, give :func:`minimax_nested` a bound of ``r.upper`` or more.

    Parameters
    ----------
    positive : int or list of int
        How many pools were positive.
    pools : int or list of int
        How many pools were tested.
    size : int or list of int
        How many people were in each. Lists have one entry for each pool size, and a single number
        beside them stands for every entry.
    level : float
        The confidence level, between 0 and 1.

    References
    ----------
    Thompson (1962), *Biometrics* 18, 568–578, cited through the paper, on estimating a prevalence
    from pools.

    Examples
    --------
    >>> result = estimate_prevalence(3, 24, 7)
    >>> round(result.estimate, 4), round(result.lower, 4), round(result.upper, 4)
    (0.0189, 0.0038, 0.0543)
    >>> round(estimate_prevalence([0, 0, 1, 2], 5, [1, 5, 10, 50]).estimate, 4)
    0.011
    """
    if not isinstance(level, float | np.floating) or not 0 < level < 1:
        raise checks.refuse("level", level, "a number above 0 and below 1, such as 0.95")
    positives, negatives = Counter[int](), Counter[int]()
    for found, tested, people in _rows(positive=positive, pools=pools, size=size):
        if found > tested:
            raise checks.refuse("positive", found, f"at most the number of pools, {tested:,}")
        if tested:
            positives[people] += found
            negatives[people] += tested - found
    if not positives:
        raise checks.refuse("pools", pools, "at least 1 in all")
    rows = [(positives[people], negatives[people], people) for people in sorted(positives)]
    if len(rows) == 1:
        return _exact(*rows[0], float(level))
    up, down, sizes = np.array(rows, dtype=np.float64).T
    return _likelihood_ratio(up, down, sizes, float(level))
