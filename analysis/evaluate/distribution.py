"""Beyond the mean: exact distributions of the tests and rounds that a design needs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.evaluate.conditions import at_own_risks, at_prevalence
from analysis.model import checks, counts
from analysis.model.assay import Sensitivity
from analysis.model.checks import Floats
from analysis.model.design import Design
from analysis.model.design_by_risk import DesignByRisk

_LARGEST_LABEL = 10_000_000


def count_distribution(
    design: Design | DesignByRisk,
    prevalence: float | None = None,
    *,
    sensitivity: Sensitivity | None = None,
    specificity: float | None = None,
) -> Floats:
    """Return the array whose entry t is the probability that the design uses t tests.

    Parameters
    ----------
    design : Design, RiskPartition or RiskNested
        For up to a million people. R1, and one group under S, may hold up to 10,000 people,
        or 1,000 with test errors.
    prevalence : float
        The true prevalence. Leave it out for a design by risk, which has its own risks.
    sensitivity, specificity
        Of one test, as for :func:`operating_characteristics`.

    Returns
    -------
    ndarray
        It ends where the probabilities fall below 1e-100 (1e-18 for S and R1 with errors).

    Examples
    --------
    >>> from analysis import Partition
    >>> count_distribution(Partition("D'", {2: 1}), 0.5).tolist()
    [0.0, 0.25, 0.25, 0.5]
    >>> from analysis import optimal_risk_partition
    >>> count_distribution(optimal_risk_partition("D", [0.1, 0.2])).round(2).tolist()
    [0.0, 0.72, 0.0, 0.28]
    """
    if isinstance(design, DesignByRisk):
        return design.tests_used(at_own_risks(design, prevalence, sensitivity, specificity)).array()
    p, assay = at_prevalence(design, prevalence, sensitivity, specificity)
    return design.tests_used(p, assay).array()


def round_distribution(
    design: Design | DesignByRisk,
    prevalence: float | None = None,
    *,
    sensitivity: Sensitivity | None = None,
    specificity: float | None = None,
) -> Floats:
    """Return the array whose entry r is the probability that the design takes r rounds.

    Tests that do not wait on one another's results share a round. D takes at most two rounds
    and D′ three. In one group of S, and in R1 if it pools at all, each test waits for the last.
    The arguments are those of :func:`count_distribution`.

    Examples
    --------
    >>> from analysis import Partition
    >>> round_distribution(Partition("D", {2: 2}), 0.5).tolist()
    [0.0, 0.0625, 0.9375]
    """
    if isinstance(design, DesignByRisk):
        assay = at_own_risks(design, prevalence, sensitivity, specificity)
        return design.rounds_used(assay).array()
    p, assay = at_prevalence(design, prevalence, sensitivity, specificity)
    return design.rounds_used(p, assay).array()


class Moments(NamedTuple):
    """The ``mean`` and the ``variance`` of a count, as :func:`moments` returns them."""

    mean: float
    variance: float


def _checked(distribution: ArrayLike) -> Floats:
    """Return the probability of each count from 0. Labels, if there are any, are the counts."""
    labels = checks.labels(distribution)
    given = distribution.values() if isinstance(distribution, Mapping) else distribution
    allowed = "a list of probabilities that sum to 1"
    mass = checks.numbers("distribution", given, allowed)
    if mass.ndim != 1 or (mass < 0).any() or not abs(mass.sum() - 1) < 1e-9:
        raise checks.refuse("distribution", distribution, allowed)
    if labels is None:
        return mass
    values = [checks.count("each label of distribution", label) for label in labels]
    checks.within("each label of distribution", max(values), _LARGEST_LABEL, "a distribution")
    return np.asarray(np.bincount(values, mass), dtype=np.float64)


def moments(distribution: ArrayLike) -> Moments:
    """Return the ``mean`` and ``variance`` of a distribution of tests or rounds.

    Entry t of a list or array is the probability of the count t. In a mapping or a Series, such
    as the result of ``value_counts(normalize=True)``, the labels are the counts.

    Examples
    --------
    >>> moments([0, 0.5, 0, 0.5])
    Moments(mean=2.0, variance=1.0)
    """
    mass = _checked(distribution)
    mean = counts.mean(mass)
    return Moments(mean, float((np.arange(mass.size) - mean) ** 2 @ mass))


def quantile(distribution: ArrayLike, level: float) -> int:
    """Return the smallest count that is enough with probability `level` or more.

    The distribution is given as to :func:`moments`.

    Examples
    --------
    >>> quantile([0, 0.9, 0, 0.1], 0.9), quantile([0, 0.9, 0, 0.1], 0.95)
    (1, 3)
    """
    return counts.quantile(_checked(distribution), checks.probability("level", level))
