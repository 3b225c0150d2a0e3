"""Pools of people whose risks differ, as a design. `unequal_risks` chooses the pools."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.fixed_size.costs import Procedure
from analysis.fixed_size.designs import Partition, sterrett_rule
from analysis.fixed_size.with_errors import group_tally, unexplained
from analysis.model import counts, risk_chain
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.counts import Counts
from analysis.model.design import Move, renumbered
from analysis.model.design_by_risk import DesignByRisk
from analysis.model.series import all_negative, any_positive, decay

_HOW_TO_MAKE = "make them with optimal_risk_partition"


@dataclass(frozen=True)
class RiskPartition(DesignByRisk):
    """Who goes into which pool, for people whose risks differ.

    It is a design that remembers its risks and its test. So :func:`count_distribution`,
    :func:`round_distribution`, :func:`operating_characteristics` and :func:`simulate` take it with
    no prevalence, and `expected_tests` is a number and not a method.

    Attributes
    ----------
    pools : list of list of int
        Positions in the list of risks, lowest-risk pool first, each in the order of retesting.
    expected_tests : float
        For everyone.
    missed : float
        The expected number of positives cleared.
    false_flags : float
        The expected number of negatives flagged.
    """

    pools: list[list[int]]
    expected_tests: float
    missed: float
    false_flags: float
    _procedure: Procedure | None = field(default=None, repr=False, compare=False)
    _infer_last: bool = field(default=True, repr=False, compare=False)
    _risks: tuple[float, ...] | None = field(default=None, repr=False, compare=False)
    _assay: Assay = field(default=Assay(), repr=False, compare=False)

    @property
    def population(self) -> int:
        """The number of people."""
        return sum(map(len, self.pools))

    @property
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""
        return max(map(len, self.pools), default=0)

    @property
    def description(self) -> str:
        """The sizes of the pools, such as ``3×10`` for three pools of ten."""
        return self._shape().description

    @property
    def risks(self) -> Floats:
        """Each person's chance of being positive, in the order in which they were given."""
        if self._risks is None:
            raise ValueError(f"these pools have no risks; {_HOW_TO_MAKE}")
        return np.array(self._risks, dtype=np.float64)

    @property
    def own_assay(self) -> Assay:
        return self._assay

    def most_rounds(self) -> int:
        """Return the number of rounds in the worst case."""
        return self._shape().most_rounds()

    def _known_procedure(self) -> Procedure:
        if self._procedure is None:
            raise ValueError(f"these pools have no procedure; {_HOW_TO_MAKE}")
        return self._procedure

    def _shape(self) -> Partition:
        """Return the partition with pools of the same sizes, whoever is in them."""
        sizes = Counter(map(len, self.pools))
        return Partition(self._known_procedure(), sizes, infer_last=self._infer_last)

    def _risks_by_pool(self) -> list[Floats]:
        risks = self.risks
        return [risks[pool] for pool in self.pools]

    def opening(self, first: int) -> Sequence[Move]:
        procedure = self._known_procedure()
        moves = []
        for pool in self.pools:
            one_group = Partition(procedure, {len(pool): 1}, infer_last=self._infer_last)
            people = [first + person for person in pool]
            moves += [renumbered(move, people) for move in one_group.opening(0)]
        return moves

    def tally(self, assay: Assay) -> Tally:
        total = np.zeros(len(Tally._fields))
        for risks in self._risks_by_pool():
            total += group_tally(self._known_procedure(), risks, assay, self._infer_last)
        return Tally(*total.tolist())

    def tests_used(self, assay: Assay) -> Counts:
        result = Counts.of({0: 1.0})
        for risks in self._risks_by_pool():
            tests, _ = self._one_pool(risks, assay)
            result = counts.total(result, tests)
        return result

    def rounds_used(self, assay: Assay) -> Counts:
        result = Counts.of({0: 1.0})
        for risks in self._risks_by_pool():
            _, rounds = self._one_pool(risks, assay)
            result = counts.longest(result, rounds)
        return result

    def _one_pool(self, risks: Floats, assay: Assay) -> tuple[Counts, Counts]:
        """Return the distributions of one pool's tests and of its rounds."""
        procedure, size = self._known_procedure(), risks.size
        if size == 1:
            return Counts.of({1: 1.0}), Counts.of({1: 1.0})
        if procedure is Procedure.STERRETT:
            tests = risk_chain.distribution(sterrett_rule(size, self._infer_last), risks, assay)
            return tests, tests
        rate = decay(risks).sum()
        clean, dirty = float(all_negative(1, rate)), float(any_positive(1, rate))
        negative = assay.specificity * clean + (1 - assay.detects(size)) * dirty
        positive = assay.reads_positive(dirty, size)
        if procedure is Procedure.DORFMAN or not self._infer_last:
            tests = Counts.of({1: negative, size + 1: positive})
            return tests, Counts.of({1: negative, 2: positive})
        # Under D′ the last person needs no test if all the others read negative.
        if_positive, if_negative = unexplained(risks[:-1], assay)
        inferred = float(risks[-1] * if_positive + (1 - risks[-1]) * if_negative)
        all_tested = max(positive - inferred, 0.0)
        tests = Counts.of({1: negative, size: inferred, size + 1: all_tested})
        return tests, Counts.of({1: negative, 2: inferred, 3: all_tested})
