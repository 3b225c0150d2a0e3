r"""Beliefs about the prevalence, and what they become as people are classified.

Let :math:`w(a, b)` be the prior mean of :math:`p^a q^b`: the chance of any one sequence of
:math:`a` positives and :math:`b` negatives. It soon underflows, so only its ratios are formed.
The posterior mean of :math:`p` is :math:`w(a + 1, b) / w(a, b)`, and it is also the chance that
the next person is positive. A table of these is all that a design needs to know of a prior.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from numbers import Real
from typing import Any

import numpy as np

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.series import decay

MAX_POINTS = 10_000
_SHAPES = (1e-12, 1e12)


@lru_cache(maxsize=8)
def racks(population: int) -> Floats:
    """Return the number of ways to place 0, 1, 2, ... positives among up to 1,000 people."""
    return np.array([float(comb(population, a)) for a in range(population + 1)])


def _normalised(logs: Floats) -> Floats:
    """Return the weights with these logarithms, scaled so that each row sums to 1."""
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _log_likelihoods(population: int, p: Floats) -> Floats:
    """Return ln(p**a q**b), with a row for each prevalence and a column for each a."""
    a = np.arange(population + 1)
    with np.errstate(divide="ignore"):
        # At p = 0 the logarithm is kept finite, as `decay` keeps that of q finite at p = 1.
        log_p = np.maximum(np.log(p), -decay(1))
    return np.asarray(np.outer(log_p, a) - np.outer(decay(p), population - a))


def binomial_chances(population: int, p: Floats) -> Floats:
    """Return the chance of 0, 1, 2, ... positives, with a row for each prevalence."""
    return _normalised(_log_likelihoods(population, p) + np.log(racks(population)))


class Prior(ABC):
    """A distribution of the prevalence."""

    @abstractmethod
    def final_means(self, population: int) -> tuple[Floats, Floats]:
        """Return the posterior means of p and of q, if 0, 1, 2, ... of everyone are positive."""

    def means(self, population: int) -> Floats:
        """Return the posterior mean of p at ``[people classified, positives among them]``.

        The last row comes from `final_means`, and each earlier row from the one after it. Write p'
        for the mean of p after one more negative, and q' for the mean of q after one more positive.
        A positive and then a negative are as likely as the reverse, so p q' = q p'. With p + q = 1,
        that gives p = p' / (p' + q'). Nothing is subtracted, so no digits are lost.
        """
        table = np.ones((population + 1, population + 1))
        p, q = self.final_means(population)
        table[-1] = p
        for classified in reversed(range(population)):
            p_after_negative, q_after_positive = p[:-1], q[1:]
            total = p_after_negative + q_after_positive
            p, q = p_after_negative / total, q_after_positive / total
            table[classified, : classified + 1] = p
        return table

    def count_chances(self, population: int) -> Floats:
        """Return the chance that 0, 1, 2, ... of the people are positive."""
        chances = np.zeros(population + 1)
        chances[0] = 1
        for p in self.means(population)[:-1]:
            rising = chances * p
            chances -= rising
            chances[1:] += rising[:-1]
        return chances

    @property
    def certain(self) -> float | None:
        """The prevalence, if only one is thought possible."""
        return None


@dataclass(frozen=True)
class PointPrior(Prior):
    """Some prevalences in rising order, with positive weights that sum to 1."""

    prevalences: tuple[float, ...]
    weights: tuple[float, ...]

    def __repr__(self) -> str:
        return repr(dict(zip(self.prevalences, self.weights, strict=True)))

    @property
    def certain(self) -> float | None:
        return self.prevalences[0] if len(self.prevalences) == 1 else None

    def final_means(self, population: int) -> tuple[Floats, Floats]:
        # With 0 and 1 moved a hair inwards, no result is impossible and each has a posterior.
        p = np.clip(self.prevalences, checks.MIN_PREVALENCE, 1 - checks.MIN_PREVALENCE)
        posterior = _normalised(_log_likelihoods(population, p).T + np.log(self.weights))
        return posterior @ p, posterior @ (1 - p)

    def count_chances(self, population: int) -> Floats:
        chances = binomial_chances(population, np.array(self.prevalences))
        return np.asarray(np.array(self.weights) @ chances)


@dataclass(frozen=True)
class BetaPrior(Prior):
    """Beta(`a`, `b`), stretched over 0 to `upper_bound`. :func:`beta_prior` builds it."""

    a: float
    b: float
    upper_bound: float

    def __repr__(self) -> str:
        bound = "" if self.upper_bound == 1 else f", upper_bound={self.upper_bound!r}"
        return f"beta_prior({self.a!r}, {self.b!r}{bound})"

    def final_means(self, population: int) -> tuple[Floats, Floats]:
        """Return the means exactly, as a finite sum.

        The stretched prior is the same as a model in two steps. Each person is first "at risk"
        with chance `upper_bound`. Those at risk are then positive with a chance drawn once from
        Beta(a, b). If we knew the number j of negatives who had been at risk, the posterior would
        be Beta(a + positives, b + j). So we average over j. With B for the beta function, the
        chance of j is proportional to

            comb(negatives, j) * (bound / (1 - bound))**j * B(a + positives, b + j).
        """
        # The tables have a row for each number of positives, and a column for each j.
        bound, j = self.upper_bound, np.arange(population + 1.0)
        positives = np.arange(population + 1.0)[:, None]
        negatives = population - positives
        a, b = self.a + positives, self.b + j
        if bound == 1:
            chances = (j == negatives).astype(np.float64)  # Everyone is at risk.
        else:
            # The chance of j + 1 over that of j, with one factor for each of the three above.
            ratios = (negatives - j).clip(0) / (j + 1) * (bound / (1 - bound)) * b / (a + b)
            logs = np.zeros_like(ratios)
            with np.errstate(divide="ignore"):
                logs[:, 1:] = np.log(ratios[:, :-1]).cumsum(axis=1)
            chances = _normalised(logs)
        # The means of p and q for a person who is at risk.
        p = (chances * a / (a + b)).sum(axis=1)
        q = (chances * b / (a + b)).sum(axis=1)
        return bound * p, 1 - bound + bound * q


def point_prior(points: Floats, weights: Floats) -> PointPrior:
    """Return the prior with these weights, adding those of a prevalence that is given twice."""
    points, place = np.unique(points, return_inverse=True)
    weights = np.bincount(place, weights) / weights.sum()
    return PointPrior(tuple(points[weights > 0].tolist()), tuple(weights[weights > 0].tolist()))


def checked_bound(upper_bound: Any) -> float:
    """Return a bound on the prevalence."""
    return _between("upper_bound", upper_bound, checks.MIN_PREVALENCE, 1)


def _between(name: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:  # type: ignore[operator]
        raise checks.refuse(name, value, f"a number from {least:g} to {most:g}")
    return float(value)


def beta_prior(a: float, b: float, upper_bound: float = 1) -> BetaPrior:
    """Return a prior for :func:`learning_nested`: Beta(a, b), stretched over 0 to a bound.

    Its mean is ``upper_bound * a / (a + b)``. With no bound, it is worth as much as having seen
    `a` positives and `b` negatives. It is used exactly, and not through a grid.

    Parameters
    ----------
    a, b : float
        From 1e-12 to 1e12. With both at 1, every prevalence up to the bound is as likely.
    upper_bound : float
        The highest prevalence thought possible, from 1e-12 to 1.

    Examples
    --------
    >>> beta_prior(1, 1, upper_bound=0.2)
    beta_prior(1.0, 1.0, upper_bound=0.2)
    """
    shapes = _between("a", a, *_SHAPES), _between("b", b, *_SHAPES)
    return BetaPrior(*shapes, checked_bound(upper_bound))


def checked(prior: Any) -> Prior:
    """Return a prior, from `beta_prior` or from a mapping or Series of prevalence to weight."""
    if isinstance(prior, Prior):
        return prior
    labels = checks.labels(prior)
    if not labels:
        allowed = "a mapping from prevalence to weight, such as {0.01: 3, 0.1: 1}, or a beta_prior"
        raise checks.refuse("prior", prior, allowed)
    checks.within("the number of prevalences", len(labels), MAX_POINTS, "a prior")
    points = np.array([checks.probability("each prevalence in prior", p) for p in labels])
    checks.resolvable(points)
    given = prior.values() if isinstance(prior, Mapping) else prior
    weights = np.array([_between("each weight in prior", w, 0, 1e300) for w in given])
    if not weights.any():
        raise checks.refuse("the total weight in prior", 0, "above 0")
    return point_prior(points, weights)
