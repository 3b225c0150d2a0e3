"""Designs that are made for particular people, each with a risk of their own.

A `Design` fits any people, so a question about it needs a prevalence. A design by risk was made
from a list of risks and for one test, and it remembers both. It answers the same questions, and
needs no prevalence.

It is not a subclass of `Design`, because its ``expected_tests`` is a number and not a method.
"""

from abc import abstractmethod

from analysis.model import checks, counts
from analysis.model.assay import Assay, Sensitivity, Tally
from analysis.model.checks import Floats
from analysis.model.counts import Counts
from analysis.model.design import Runnable


class DesignByRisk(Runnable):
    """A complete plan for people whose risks differ. They are numbered as the risks were."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The pools to make, in a few words."""

    @property
    @abstractmethod
    def risks(self) -> Floats:
        """Each person's chance of being positive, in the order in which they were given."""

    @property
    @abstractmethod
    def own_assay(self) -> Assay:
        """The test that the design was made for."""

    def assay_with(self, sensitivity: Sensitivity | None, specificity: float | None) -> Assay:
        """Return the design's own test, but with any sensitivity or specificity that is given."""
        own = self.own_assay
        assay = Assay(
            own.sensitivity if sensitivity is None else sensitivity,
            own.specificity if specificity is None else specificity,
        )
        return assay.covering(self.largest_pool)

    def expected_rounds(
        self,
        prevalence: None = None,
        *,
        sensitivity: Sensitivity | None = None,
        specificity: float | None = None,
    ) -> float:
        """Return the expected number of waits for results, at the design's own risks.

        Leave `prevalence` out. The test is the one that the design was made for, unless you give
        another `sensitivity` or `specificity`.

        Examples
        --------
        >>> from analysis import optimal_risk_partition
        >>> round(optimal_risk_partition("D", [0.1, 0.2]).expected_rounds(), 2)
        1.28
        """
        refuse_prevalence(prevalence)
        return self.mean_rounds(self.assay_with(sensitivity, specificity))

    def count_distribution(self) -> Floats:
        """Return the array whose entry t is the probability of t tests.

        This is the same as ``analysis.count_distribution(design)``.

        Examples
        --------
        >>> from analysis import optimal_risk_nested
        >>> optimal_risk_nested([0.1, 0.2]).count_distribution().round(2).tolist()
        [0.0, 0.72, 0.18, 0.1]
        """
        return self.tests_used(self.own_assay).array()

    @abstractmethod
    def most_rounds(self) -> int:
        """Return the number of rounds in the worst case."""

    @abstractmethod
    def tally(self, assay: Assay) -> Tally:
        """Return the expected tests, positives found and negatives flagged."""

    @abstractmethod
    def tests_used(self, assay: Assay) -> Counts:
        """Return the distribution of the number of tests."""

    @abstractmethod
    def rounds_used(self, assay: Assay) -> Counts:
        """Return the distribution of the number of rounds."""

    def mean_rounds(self, assay: Assay) -> float:
        """Return the expected number of rounds."""
        return counts.mean(self.rounds_used(assay).array())


def refuse_prevalence(prevalence: object) -> None:
    """Refuse a prevalence that was given for a design by risk, and would be ignored."""
    if prevalence is not None:
        allowed = "left out for a design by risk, which has its own risks (simulate takes others)"
        raise checks.refuse("prevalence", prevalence, allowed)
