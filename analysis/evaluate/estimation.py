r"""The prevalence, estimated from the results of pools that share nobody.

A pool of :math:`k` holds no positive with chance :math:`q^k = e^{-k\lambda}`, where
:math:`\lambda = -\ln q`. It reads positive with chance :math:`Se\,(1 - q^k) + (1 - Sp)\,q^k`.

With one pool size, the share of positive pools is binomial, and that formula turns a share into a
prevalence. With several sizes we maximise the likelihood. For a perfect test it has one peak. For
one that errs it can have several, so we scan its slope for them all and take the highest.
"""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import exp, expm1, inf, log, log1p, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.model import checks
from analysis.model.assay import Assay, Sensitivity
from analysis.model.checks import Floats
from analysis.model.series import any_positive

# The logarithms of decay rates that stand for a prevalence of 0 and of 1.
_LEAST, _MOST = -150.0, 7.0
# The slope is scanned in steps of 5% in the rate. The chances that it is made of change far slower.
_STEP = 0.05
# A beta's log-odds stray this many standard deviations with a chance below 1e-19.
_REACH = 45
# Results that no prevalence explains at this level would come one time in ten, at most.
_UNUSUAL = 0.8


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


def _odds_interval(positive: int, negative: int, level: float) -> tuple[float, float]:
    """Return Clopper and Pearson's interval for the odds that a pool reads positive."""
    tail = (1 - level) / 2
    lower = exp(_beta_log_odds(positive, negative + 1, tail)) if positive else 0.0
    upper = exp(-_beta_log_odds(negative, positive + 1, tail)) if negative else inf
    return lower, upper


def _prevalence_for(odds: float, size: int, assay: Assay) -> float:
    """Return the prevalence at which a pool reads positive with these odds, or the nearest."""
    if odds == inf:
        return 1.0
    sensitivity, specificity = assay.detects(size), assay.specificity
    # In proportion to the chances that the pool holds a positive, and that it holds none.
    holds = odds * specificity - (1 - specificity)
    clean = sensitivity - odds * (1 - sensitivity)
    if holds <= 0:
        return 0.0
    if clean <= 0:
        return 1.0
    return -expm1(-log1p(holds / clean) / size)


class _Likelihood:
    """The likelihood of results on pools of several sizes, as a function of ln λ."""

    def __init__(self, positives: Counter[int], negatives: Counter[int], assay: Assay) -> None:
        sizes = sorted(positives)
        self.size = np.array(sizes, dtype=np.float64)
        self.positive = np.array([positives[size] for size in sizes], dtype=np.float64)
        self.negative = np.array([negatives[size] for size in sizes], dtype=np.float64)
        sensitivity = np.array([assay.detects(size) for size in sizes])
        self.false_alarm = 1 - assay.specificity
        #: How much likelier a pool is to read positive if it holds a positive.
        self.gain = sensitivity - self.false_alarm
        with np.errstate(divide="ignore"):
            self.log_miss = np.log(1 - sensitivity)

    def _chances(self, log_rate: ArrayLike) -> tuple[Floats, Floats]:
        """Return the chance of a positive result, and the logarithm of that of a negative one."""
        rate = np.exp(log_rate)
        positive = self.false_alarm + self.gain * any_positive(self.size, rate)
        return positive, np.logaddexp(self.log_miss, np.log(self.gain) - self.size * rate)

    def slope(self, log_rate: ArrayLike) -> Floats:
        """Return the derivative of the log-likelihood by λ, at a point or at a column of them."""
        positive, log_negative = self._chances(log_rate)
        # With λ, the chance of a positive result grows at size * gain * q**size.
        log_growth = np.log(self.size * self.gain) - self.size * np.exp(log_rate)
        up = (np.exp(log_growth) / positive) @ self.positive
        down = np.exp(log_growth - log_negative) @ self.negative
        return np.asarray(up - down)

    def drop(self, start: float, end: float) -> float:
        """Return how far the log-likelihood falls from one point to another."""
        positive, log_negative = self._chances(start)
        end_positive, end_log_negative = self._chances(end)
        on_positives = self.positive @ np.log(positive / end_positive)
        return float(on_positives + self.negative @ (log_negative - end_log_negative))

    def peaks(self) -> list[float]:
        """Return every point that could be the highest, in order: the peaks and both ends."""
        # Below this, even the largest pool so seldom holds two positives that there is one peak.
        start = log(0.001 / self.size[-1])
        grid = np.array([_LEAST, *np.arange(start, _MOST, _STEP), _MOST])
        rising = self.slope(grid[:, None]) >= 0
        peaks = [
            _crossing(lambda log_rate: bool(self.slope(log_rate) >= 0), grid[i], grid[i + 1])
            for i in np.flatnonzero(rising[:-1] & ~rising[1:])
        ]
        return [_LEAST, *peaks, _MOST]


def _likelihood_ratio(likelihood: _Likelihood, level: float) -> PrevalenceEstimate:
    """Span the prevalences that a likelihood-ratio test does not reject."""
    # It brings in several more modules, which `import analysis` should not wait for.
    from statistics import NormalDist

    peaks = likelihood.peaks()
    best = peaks[0]
    for peak in peaks[1:]:
        if likelihood.drop(best, peak) < 0:
            best = peak
    allowed = NormalDist().inv_cdf((1 - level) / 2) ** 2 / 2

    def plausible(log_rate: float) -> bool:
        return likelihood.drop(best, log_rate) <= allowed

    def prevalence(log_rate: float) -> float:
        return 0.0 if log_rate == _LEAST else -expm1(-exp(log_rate))

    # Beyond the outermost plausible peaks, the likelihood crosses the threshold only once.
    kept = [peak for peak in peaks if plausible(peak)]
    lower = _crossing(lambda log_rate: not plausible(log_rate), _LEAST, kept[0])
    upper = _crossing(plausible, kept[-1], _MOST)
    return PrevalenceEstimate(prevalence(best), prevalence(lower), prevalence(upper))


def _warn_if_unexplained(
    positives: Counter[int], negatives: Counter[int], assay: Assay, level: float
) -> None:
    """Warn of more positive pools, or fewer, than chance could give at any prevalence."""
    positive, tested = positives.total(), positives.total() + negatives.total()
    fewest = (1 - assay.specificity) * tested
    most = sum(assay.detects(size) * (positives[size] + negatives[size]) for size in positives)
    if fewest <= positive <= most:
        return
    if positive < fewest:
        cause = f"few for this specificity, which gives about {fewest:,.1f} if nobody is positive"
    else:
        cause = f"many for this sensitivity, which gives about {most:,.1f} if everybody is positive"

    def is_rejected(level: float) -> bool:
        lower, upper = _odds_interval(positive, tested - positive, level)
        return upper * (tested - fewest) < fewest or lower * (tested - most) > most

    if is_rejected(level):
        verdict = (
            f"too {cause}. No prevalence explains them, so do not rely on the estimate or its "
            "interval: check the test's accuracy"
        )
    elif is_rejected(_UNUSUAL):
        verdict = f"unusually {cause}. That makes the interval misleadingly short"
    else:
        return
    warnings.warn(f"{positive:,} positive pools of {tested:,} are {verdict}", stacklevel=3)


def _from_cell(item: Any) -> Any:
    """Return a whole number for text that plainly is one, as a column read from a file holds."""
    if isinstance(item, str) and (found := re.fullmatch(r"\s*(\d+)([.,]00?)?\s*", item)):
        return int(found[1])
    return item


def _rows(**arguments: Any) -> Iterable[tuple[Any, ...]]:
    """Return the entries that go together, one from each argument."""
    lists = {
        name: [_from_cell(item) for item in checks.in_order(name, value)]
        for name, value in arguments.items()
        if isinstance(value, Iterable) and not isinstance(value, str)
    }
    lengths = {name: len(values) for name, values in lists.items()}
    if len(set(lengths.values())) > 1:
        raise checks.refuse(
            "the lengths of the lists", lengths, "equal, with one entry a pool size"
        )
    indexes = [keys for value in arguments.values() if (keys := checks.labels(value))]
    if any(one != other and set(one) == set(other) for one, other in pairwise(indexes)):
        raise ValueError("the Series have the same labels in different orders; sort them alike")
    rows = max(lengths.values(), default=1)
    columns = [lists.get(name, [value] * rows) for name, value in arguments.items()]
    return zip(*columns, strict=True)


def _counts(positive: Any, pools: Any, size: Any) -> tuple[Counter[int], Counter[int]]:
    """Return the numbers of positive and of negative pools, by size."""
    positives, negatives = Counter[int](), Counter[int]()
    for found, tested, people in _rows(positive=positive, pools=pools, size=size):
        tested, people = checks.count("pools", tested), checks.count("size", people, 1)
        if isinstance(found, bool | np.bool_):
            if tested != 1:
                raise checks.refuse("pools", tested, "1 where positive is True or False")
            found = int(found)
        found = checks.count("positive", found)
        if found > tested:
            raise checks.refuse("positive", found, f"at most the number of pools, {tested:,}")
        if tested:
            positives[people] += found
            negatives[people] += tested - found
    if not positives:
        raise checks.refuse("pools", pools, "at least 1 in all")
    return positives, negatives


def estimate_prevalence(
    positive: ArrayLike,
    pools: ArrayLike,
    size: ArrayLike,
    *,
    level: float = 0.95,
    sensitivity: Sensitivity = 1,
    specificity: float = 1,
) -> PrevalenceEstimate:
    """Estimate the prevalence from pooled results, by maximum likelihood, with an interval.

    Nobody may be in two pools: count first-round pools, and not their retests. If everyone was
    tested alone, count people, with a `size` of 1. For a file with a row for each pool, read by
    :func:`analysis.book.read_results` as ``d``, give it ``d.positive, 1, d["Size"]``.

    With one pool size the interval is exact (Clopper–Pearson): it covers the truth with a chance of
    at least `level`. With several it is the likelihood-ratio interval, which is approximate, and
    too short when almost no pools, or almost all, are positive. If the test errs, the likelihood
    can have several peaks. The estimate is then the highest, and the interval spans all that are
    plausible. The sensitivity and specificity are taken as known: their own uncertainty is not in
    the interval.

    If no more pools are positive than false alarms would give, `estimate` and `lower` are 0. If as
    many are as the test would find with everyone positive, `estimate` and `upper` are 1, and only
    `lower` says anything. (With several sizes, it also matters which pools are positive.) Results
    so far outside that range that chance does not explain them, at this `level`, give a warning:
    the test's accuracy is then probably not as stated, and the interval may shrink to a point.
    The interval is already misleadingly short on the way there, so there is a milder warning for
    results that chance would give less than one time in ten.

    To plan today from yesterday's result ``r``, give :func:`learning_nested` the prior
    ``collections.Counter([r.lower, r.upper] + 4 * [r.estimate])``, which has about the right centre
    and spread. A Counter adds the weights where the estimate equals an end. If the prevalence may
    have moved, give :func:`minimax_nested` a bound of ``r.upper`` or more.

    Parameters
    ----------
    positive : int or list of int
        How many pools were positive. Where `pools` is 1, True and False will do.
    pools : int or list of int
        How many pools were tested.
    size : int or list of int
        How many people were in each. Lists have one entry for each pool size, and a single number
        beside them stands for every entry. A list may hold its numbers as text.
    level : float
        The confidence level, between 0 and 1.
    sensitivity, specificity
        Of one test, as for :func:`operating_characteristics`, so the sensitivity may depend on the
        pool's size. Their sum must be above 1.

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
    >>> round(estimate_prevalence(23, 120, 10, sensitivity=0.85, specificity=0.99).estimate, 4)
    0.0241
    """
    if not isinstance(level, float | np.floating) or not 0 < level < 1:
        raise checks.refuse("level", level, "a number above 0 and below 1, such as 0.95")
    assay = Assay(sensitivity, specificity)
    positives, negatives = _counts(positive, pools, size)
    for people in positives:
        # Such a test reads positive no more often when the pool holds a positive.
        if (total := checks.sure(assay.detects(people) + assay.specificity)) <= 1:
            raise checks.refuse(
                f"sensitivity + specificity for a pool of {people}", total, "above 1"
            )
    _warn_if_unexplained(positives, negatives, assay, float(level))
    if len(positives) > 1:
        return _likelihood_ratio(_Likelihood(positives, negatives, assay), float(level))
    (people,) = positives
    up, down = positives[people], negatives[people]
    odds = (up / down if down else inf, *_odds_interval(up, down, float(level)))
    return PrevalenceEstimate(*(_prevalence_for(value, people, assay) for value in odds))
