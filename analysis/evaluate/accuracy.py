"""What a design gets right and wrong with an imperfect test."""

from dataclasses import dataclass
from math import nan

from analysis.evaluate.conditions import at_own_risks, at_prevalence
from analysis.model.assay import Sensitivity, Tally
from analysis.model.design import Design
from analysis.model.design_by_risk import DesignByRisk


@dataclass(frozen=True)
class OperatingCharacteristics:
    """The cost and accuracy of a whole design, over all its people.

    A share of nobody is ``nan``: the sensitivity at a prevalence of 0, for instance.

    Attributes
    ----------
    expected_tests : float
        For the whole population.
    sensitivity : float
        The share of positives who are flagged.
    specificity : float
        The share of negatives who are cleared.
    ppv : float
        The share of the flagged who are positive.
    npv : float
        The share of the cleared who are negative.
    missed : float
        The expected number of positives cleared.
    false_flags : float
        The expected number of negatives flagged.
    """

    expected_tests: float
    sensitivity: float
    specificity: float
    ppv: float
    npv: float
    missed: float
    false_flags: float


def _share(part: float, rest: float) -> float:
    return part / (part + rest) if part + rest > 0 else nan


def operating_characteristics(
    design: Design | DesignByRisk,
    prevalence: float | None = None,
    *,
    sensitivity: Sensitivity | None = None,
    specificity: float | None = None,
) -> OperatingCharacteristics:
    """Return the exact cost and accuracy of a design under an imperfect test.

    Errors are independent, given who is positive. A `sensitivity` or `specificity` that is left
    out is 1. For a design by risk, it is that of the test which the design was made for.

    Parameters
    ----------
    design : Design, RiskPartition or RiskNested
        With test errors, R1 may hold up to 10,000 people.
    prevalence : float
        The true prevalence. Leave it out for a design by risk, which has its own risks.
    sensitivity : float, mapping or function, optional
        The chance that one test detects a pool that holds a positive. To allow for dilution, give
        a function of the pool size, or a mapping or Series from pool size to sensitivity. A size
        between two entries takes the larger size's value, and one above them all is refused.
    specificity : float, optional
        The chance that one test clears a pool that holds no positive.

    See Also
    --------
    simulate : Estimates the same, and also allows for viral loads and households.

    References
    ----------
    Kim, Hudgens, Dreyfuss, Westreich and Pilcher (2007), *Biometrics* 63, 1152–1163, compare
    designs in the presence of test errors.

    Examples
    --------
    >>> from analysis import Partition
    >>> result = operating_characteristics(
    ...     Partition("D", {5: 1}), 0.01, sensitivity=0.95, specificity=0.95
    ... )
    >>> round(result.sensitivity, 4), round(result.ppv, 4)
    (0.9025, 0.6809)
    >>> table = {1: 0.95, 5: 0.9, 10: 0.82}
    >>> result = operating_characteristics(Partition("D", {8: 1}), 0.01, sensitivity=table)
    >>> round(result.sensitivity, 4)
    0.779
    """
    if isinstance(design, DesignByRisk):
        assay = at_own_risks(design, prevalence, sensitivity, specificity)
        positives, negatives = float(design.risks.sum()), float((1 - design.risks).sum())
        tally = design.tally(assay)
        if assay.perfect:
            # Rounding in the sums must not show as a tiny number missed.
            tally = Tally(tally.tests, positives, 0.0)
    else:
        p, assay = at_prevalence(design, prevalence, sensitivity, specificity)
        positives, negatives = design.population * p, design.population * (1 - p)
        if assay.perfect:
            tally = Tally(design.mean_tests(p), positives, 0.0)
        else:
            tally = design.tally(p, assay)
    missed = max(positives - tally.found, 0.0)
    rightly_cleared = max(negatives - tally.false_flags, 0.0)
    return OperatingCharacteristics(
        expected_tests=tally.tests,
        sensitivity=_share(tally.found, missed),
        specificity=_share(rightly_cleared, tally.false_flags),
        ppv=_share(tally.found, tally.false_flags),
        npv=_share(rightly_cleared, missed),
        missed=missed,
        false_flags=tally.false_flags,
    )
