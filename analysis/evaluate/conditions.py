"""Check the design, the prevalence and the test that a question is about."""

from analysis.model import checks
from analysis.model.assay import Assay, Sensitivity
from analysis.model.design import Design, checked
from analysis.model.design_by_risk import DesignByRisk, refuse_prevalence


def assay_given(sensitivity: Sensitivity | None, specificity: float | None) -> Assay:
    """Return a test that is perfect in whatever is left out."""
    return Assay(
        1 if sensitivity is None else sensitivity, 1 if specificity is None else specificity
    )


def at_prevalence(
    design: Design,
    prevalence: float | None,
    sensitivity: Sensitivity | None,
    specificity: float | None,
) -> tuple[float, Assay]:
    """Return the prevalence and the test for an ordinary design."""
    largest_pool = checked(design).largest_pool
    p = checks.probability("prevalence", prevalence)
    return p, assay_given(sensitivity, specificity).covering(largest_pool)


def at_own_risks(
    design: DesignByRisk,
    prevalence: float | None,
    sensitivity: Sensitivity | None,
    specificity: float | None,
) -> Assay:
    """Return the test for a design by risk, which takes no prevalence."""
    refuse_prevalence(prevalence)
    return design.assay_with(sensitivity, specificity)
