"""D, D′ and S as designs: one group, and a population cut into groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.fixed_size.costs import FULL_NAMES, Procedure, group_cost
from analysis.fixed_size.with_errors import MAX_GROUP, group_tally, unexplained
from analysis.model import checks, queue_chain
from analysis.model.assay import Assay, Tally
from analysis.model.counts import Counts
from analysis.model.design import Design, Move, Outcome, screen, singly
from analysis.model.queue_rule import QueueRule
from analysis.model.series import all_negative, any_positive, decay
from analysis.model.side_by_side import SideBySide


@dataclass(frozen=True)
class _Group(Design):
    procedure: Procedure
    size: int
    infer_last: bool

    @property
    def population(self) -> int:
        return self.size

    @property
    def largest_pool(self) -> int:
        return self.size

    @property
    def infers(self) -> bool:
        return self.infer_last and self.size > 1 and self.procedure is not Procedure.DORFMAN

    @property
    def description(self) -> str:
        return f"1×{self.size}"

    def mean_tests(self, p: float) -> float:
        return float(group_cost(self.procedure, self.size, p))

    def tally(self, p: float, assay: Assay) -> Tally:
        checks.within("group size", self.size, MAX_GROUP, "a group with test errors")
        return group_tally(self.procedure, np.full(self.size, p), assay, self.infer_last)


class _Dorfman(_Group):
    """D and D′ on two or more people. D′ retests all but the last side by side."""

    def opening(self, first: int) -> Sequence[Move]:
        people = range(first, first + self.size)

        def last_person(results: Sequence[bool]) -> Outcome:
            if any(results):
                reason = "The pool's result is explained, so the last person needs a test too."
                return Outcome(moves=[singly(people[-1:], reason)])
            return Outcome(flagged=people[-1:])

        def retest() -> list[Move]:
            if self.procedure is Procedure.DORFMAN:
                return [singly(people, "The pool was positive: test each of its members.")]
            reason = "The pool was positive: test each of its members but the last."
            return [singly(people[:-1], reason)._replace(then=last_person)]

        return [screen(people, f"Test this group of {self.size} as one pool.", retest)]

    def _endings(self, p: float, assay: Assay) -> tuple[float, float, float]:
        """Return the chances of a negative pool, of an inferred last person, and of the rest."""
        rate, k = decay(p), self.size
        clean, dirty = float(all_negative(k, rate)), float(any_positive(k, rate))
        negative = assay.specificity * clean + (1 - assay.detects(k)) * dirty
        inferred = 0.0
        if self.procedure is Procedure.MODIFIED_DORFMAN:
            checks.within("group size", k, SideBySide.MAX_DISTRIBUTION * 10, "a D′ distribution")
            if_positive, if_negative = unexplained(np.full(k - 1, p), assay)
            inferred = p * if_positive + (1 - p) * if_negative
        return negative, inferred, max(assay.reads_positive(dirty, k) - inferred, 0.0)

    def tests_used(self, p: float, assay: Assay) -> Counts:
        negative, inferred, rest = self._endings(p, assay)
        return Counts.of({1: negative, self.size: inferred, self.size + 1: rest})

    def rounds_used(self, p: float, assay: Assay) -> Counts:
        negative, inferred, rest = self._endings(p, assay)
        return Counts.of({1: negative, 2: inferred}) + Counts.of({self.most_rounds(): rest})

    def most_rounds(self) -> int:
        return 2 if self.procedure is Procedure.DORFMAN else 3


def sterrett_rule(size: int, infer_last: bool) -> QueueRule:
    """Return S as a queue: pool all who wait, and test suspects one at a time."""
    return QueueRule(size, lambda waiting: waiting, lambda suspects: 1, infer_last, is_group=True)


class _Sterrett(_Group):
    """S: pool everyone who remains, and search a positive pool one person at a time."""

    @property
    def longest_queue(self) -> int:
        return self.size

    def _rule(self) -> QueueRule:
        return sterrett_rule(self.size, self.infer_last)

    def opening(self, first: int) -> Sequence[Move]:
        if self.size == 1:
            return [singly([first], "This person is in no pool: test them alone.")]
        return self._rule().enter((self.size, 0), first + self.size).moves

    def mean_tests(self, p: float) -> float:
        # The last person could have been inferred if they are positive and the one ahead is not.
        confirmations = 0 if self.infer_last or self.size == 1 else p * (1 - p)
        return super().mean_tests(p) + confirmations

    def tests_used(self, p: float, assay: Assay) -> Counts:
        return queue_chain.distribution(self._rule(), p, assay)

    def most_rounds(self) -> int:
        return 2 * self.size - 1


@dataclass(frozen=True, init=False, repr=False)
class Partition(SideBySide):
    """A population cut into groups, with one procedure run on each.

    People fill the groups in order, smallest groups first.

    Parameters
    ----------
    procedure : str or Procedure
        ``"D"``, ``"D'"`` or ``"S"``.
    groups : mapping of int to int
        How many groups there are of each size.
    infer_last : bool
        With False, the last person of a group is tested even when the other results imply a
        positive. That makes D′ the same as D, and changes nothing for D. :func:`compare` and
        ``grouptest plan`` have the opposite switch: ``confirm=True`` is ``infer_last=False``.

    Examples
    --------
    >>> design = Partition("D", {4: 2, 5: 1})
    >>> design.population, round(design.expected_tests(0.05), 3)
    (13, 5.615)
    >>> print(design)
    2×4, 1×5
    """

    procedure: Procedure
    _groups: tuple[tuple[int, int], ...]
    infer_last: bool

    def __init__(
        self, procedure: str, groups: Mapping[int, int], *, infer_last: bool = True
    ) -> None:
        if not isinstance(groups, Mapping):
            raise checks.refuse("groups", groups, "a mapping from size to count, such as {5: 20}")
        pairs = sorted(
            (checks.count("a size in groups", size, 1), checks.count("a count in groups", copies))
            for size, copies in groups.items()
        )
        checks.count("the population of groups", sum(size * copies for size, copies in pairs))
        object.__setattr__(self, "procedure", Procedure(procedure))
        object.__setattr__(self, "_groups", tuple(pair for pair in pairs if pair[1]))
        object.__setattr__(self, "infer_last", checks.flag("infer_last", infer_last))

    @property
    def groups(self) -> dict[int, int]:
        """How many groups there are of each size, by increasing size."""
        return dict(self._groups)

    def __repr__(self) -> str:
        option = "" if self.infer_last else ", infer_last=False"
        return f"Partition({self.procedure.value!r}, {self.groups}{option})"

    @property
    def description(self) -> str:
        """The groups, as count × size."""
        return ", ".join(f"{copies:,}×{size}" for size, copies in self._groups) or "no groups"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        option = "" if self.infer_last else " without inference"
        return f"Procedure {self.procedure} ({FULL_NAMES[self.procedure]}){option}"

    def __str__(self) -> str:
        return self.description

    def _group(self, size: int) -> Design:
        # A group of one is a single test under every procedure, and only `_Sterrett` allows for it.
        if size == 1 or self.procedure is Procedure.STERRETT:
            return _Sterrett(Procedure.STERRETT, size, self.infer_last)
        return _Dorfman(self.procedure if self.infer_last else Procedure.DORFMAN, size, True)

    def parts(self) -> Sequence[tuple[Design, int]]:
        return [(self._group(size), copies) for size, copies in self._groups]
