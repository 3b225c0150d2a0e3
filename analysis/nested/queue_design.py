"""What R1 and the designs that learn have in common: everyone waits in one queue."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

from analysis.model import queue_chain
from analysis.model.assay import Assay
from analysis.model.counts import Counts
from analysis.model.design import Design, Move, singly
from analysis.model.queue_rule import Queue


class OneQueue(Design):
    """A design in which each test waits for the last, unless everyone is tested alone."""

    _infer_last: bool

    @property
    @abstractmethod
    def _rule(self) -> Queue:
        """What to pool in each state."""

    @property
    def sequential(self) -> bool:
        """Whether anyone is ever pooled. If not, no test waits for another."""
        return self.largest_pool != 1

    @property
    def infers(self) -> bool:
        """Whether a last suspect is reported positive with no test."""
        return self._infer_last and self.largest_pool > 1

    @property
    def longest_queue(self) -> int:
        """The most people in one queue: the whole population, or 0 if all are tested alone."""
        return self.population if self.sequential else 0

    def opening(self, first: int) -> Sequence[Move]:
        if not self.sequential:
            return [singly(range(first, first + self.population), "No pool pays: test singly.")]
        return self._rule.enter(self._rule.start, first + self.population).moves

    @cached_property
    def _last_distribution(self) -> dict[tuple[float, Assay], Counts]:
        """The distribution of tests is also that of rounds, and a comparison asks for both."""
        return {}

    def _distribution(self, p: float, assay: Assay) -> Counts:
        if (p, assay) not in self._last_distribution:
            self._last_distribution.clear()
            self._last_distribution[p, assay] = queue_chain.distribution(self._rule, p, assay)
        return self._last_distribution[p, assay]

    def rounds_used(self, p: float, assay: Assay) -> Counts:
        return self.tests_used(p, assay) if self.sequential else Counts.of({1: 1.0})
