"""What every design is: a rule that says what to pool next, given the results so far.

A design opens with some `Move` objects. A move names pools that can be tested side by side,
and turns their results into an `Outcome`: who is now settled, and which moves follow. Moves
that are open together are independent, so they share a round. A test of a single person
settles that person by itself, so the `Outcome` need not list them. The exception is a move marked
`provisional`, whose tests settle only those whom the `Outcome` lists.

Replay, simulation and decision trees drive these rules. The closed forms and recursions in
the same classes never do, which makes them a second route to the same numbers.

A design answers every question about itself, so no caller needs to know its class. The members
that the API reference lists check their arguments. The rest serve the package, and trust theirs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, overload

from numpy.typing import ArrayLike

from analysis.model import checks, counts
from analysis.model.assay import Assay, Sensitivity, Tally
from analysis.model.checks import Floats
from analysis.model.counts import Counts
from analysis.model.series import at_each

Pool = Sequence[int]
#: The tests used, the rounds waited, and who is flagged.
Finished = tuple[int, int, set[int]]

_A_DESIGN = "a design, such as a Partition or the result of optimal_nested or custom_design"


class Outcome(NamedTuple):
    """What a move's results show, and what to do next."""

    cleared: Sequence[int] = ()
    flagged: Sequence[int] = ()
    moves: Sequence["Move"] = ()


class Move(NamedTuple):
    """Pools to test side by side, why, and the rule for their results.

    In a `provisional` move, a test of one person settles nothing: only outcomes do. `finish` is a
    short cut for a simulation. Given a way to test pools, it makes this move and all that follow.
    """

    pools: Sequence[Pool]
    reason: str
    then: Callable[[Sequence[bool]], Outcome]
    provisional: bool = False
    finish: Callable[[Callable[[Pool], bool]], Finished] | None = None


def singly(people: Sequence[int], reason: str) -> Move:
    """Test each of `people` alone."""
    return Move([range(i, i + 1) for i in people], reason, lambda _: Outcome())


def screen(people: Pool, reason: str, if_positive: Callable[[], Sequence[Move]]) -> Move:
    """Test one pool, and clear all of it if it is negative."""

    def then(results: Sequence[bool]) -> Outcome:
        return Outcome(moves=if_positive()) if results[0] else Outcome(cleared=people)

    return Move([people], reason, then)


def renumbered(move: Move, people: Sequence[int]) -> Move:
    """Return the same move, and all that follows it, with ``people[i]`` in the place of i."""

    def of(some: Sequence[int]) -> tuple[int, ...]:
        return tuple(people[i] for i in some)

    def then(results: Sequence[bool]) -> Outcome:
        cleared, flagged, moves = move.then(results)
        return Outcome(of(cleared), of(flagged), [renumbered(later, people) for later in moves])

    return Move([of(pool) for pool in move.pools], move.reason, then, move.provisional)


class Runnable(ABC):
    """All that it takes to be run on samples. Every `Design` and `DesignByRisk` has it."""

    @property
    @abstractmethod
    def population(self) -> int:
        """The number of people."""

    @property
    @abstractmethod
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""

    @abstractmethod
    def opening(self, first: int) -> Sequence[Move]:
        """Return the first round's moves, with people numbered from `first`."""


class Design(Runnable):
    """A complete plan for classifying `population` people, numbered from 0.

    Designs come from this package's classes and optimisers. For a procedure of your own, write a
    plain function and give it to :func:`custom_design`.
    """

    @property
    @abstractmethod
    def description(self) -> str:
        """The pools to make, in a few words, such as ``3×10`` for three groups of ten."""

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "A design"

    @property
    def sequential(self) -> bool:
        """Whether every test waits for the one before, so that rounds and tests are the same."""
        return False

    @property
    def infers(self) -> bool:
        """Whether it may report someone positive who has had no test of their own."""
        return False

    @property
    def longest_queue(self) -> int:
        """The most people in one queue of S or R1. Exact distributions slow down as it grows."""
        return 0

    @overload
    def expected_tests(
        self, prevalence: float, *, sensitivity: Sensitivity = 1, specificity: float = 1
    ) -> float: ...
    @overload
    def expected_tests(
        self, prevalence: ArrayLike, *, sensitivity: Sensitivity = 1, specificity: float = 1
    ) -> Floats: ...
    def expected_tests(
        self, prevalence: ArrayLike, *, sensitivity: Sensitivity = 1, specificity: float = 1
    ) -> Any:
        """Return the expected number of tests at a true prevalence, or at each of an array of them.

        The prevalence need not be the one that the design was built for. `sensitivity` and
        `specificity` describe one test, as for :func:`operating_characteristics`.

        Examples
        --------
        >>> from analysis import Partition, optimal_nested
        >>> round(optimal_nested(100, 0.05).expected_tests(0.001), 3)
        7.468
        >>> Partition("D", {2: 1}).expected_tests([0, 1], sensitivity=0.9).round(2).tolist()
        [1.0, 2.8]
        """
        prevalences = checks.probabilities("prevalence", prevalence)
        assay = self._checked_assay(sensitivity, specificity)
        if assay.perfect:
            return checks.plain(self.mean_tests_at_each(prevalences))
        return checks.plain(at_each(prevalences, lambda p: self.tally(p, assay).tests))

    @overload
    def expected_rounds(
        self, prevalence: float, *, sensitivity: Sensitivity = 1, specificity: float = 1
    ) -> float: ...
    @overload
    def expected_rounds(
        self, prevalence: ArrayLike, *, sensitivity: Sensitivity = 1, specificity: float = 1
    ) -> Floats: ...
    def expected_rounds(
        self, prevalence: ArrayLike, *, sensitivity: Sensitivity = 1, specificity: float = 1
    ) -> Any:
        """Return the expected number of waits for results, with independent pools side by side.

        The arguments are those of :meth:`expected_tests`.

        Examples
        --------
        >>> from analysis import Partition
        >>> Partition("D", {2: 2}).expected_rounds(0.5)
        1.9375
        """
        if self.sequential:
            return self.expected_tests(prevalence, sensitivity=sensitivity, specificity=specificity)
        prevalences = checks.probabilities("prevalence", prevalence)
        assay = self._checked_assay(sensitivity, specificity)
        rounds = at_each(prevalences, lambda p: counts.mean(self.rounds_used(p, assay).array()))
        return checks.plain(rounds)

    def _checked_assay(self, sensitivity: Sensitivity, specificity: float) -> Assay:
        assay = Assay(sensitivity, specificity)
        # Only a table can stop short of a pool, and the largest pool may take time to find.
        return assay.covering(self.largest_pool) if assay.table else assay

    def mean_tests(self, p: float) -> float:
        """Return the expected number of perfect tests."""
        return self.tally(p, Assay()).tests

    def mean_tests_at_each(self, prevalences: Floats) -> Floats:
        """Return the same for an array. Override this if there is a faster way than a loop."""
        return at_each(prevalences, self.mean_tests)

    @abstractmethod
    def tally(self, p: float, assay: Assay) -> Tally:
        """Return the expected tests, positives found and negatives flagged."""

    @abstractmethod
    def tests_used(self, p: float, assay: Assay) -> Counts:
        """Return the distribution of the number of tests."""

    def tests_enough(self, p: float, assay: Assay, level: float) -> int:
        """Return the fewest tests that are enough with probability `level`."""
        return counts.quantile(self.tests_used(p, assay).array(), level)

    def rounds_used(self, p: float, assay: Assay) -> Counts:
        """Return the distribution of the number of rounds; by default one test a round."""
        return self.tests_used(p, assay)

    @abstractmethod
    def most_rounds(self) -> int:
        """Return the number of rounds in the worst case."""

    def first_block(self) -> "Design":
        """Return the smallest part that holds person 0 and runs on its own."""
        return self

    def facts(self) -> dict[str, str]:
        """Return what a notebook shows of the design. Nothing here may be slow."""
        return {"pools": self.description, "largest pool": f"{self.largest_pool:,}"}

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        people = f"{self.population:,} {'person' if self.population == 1 else 'people'}"
        facts = [f"  {name}: {text}" for name, text in self.facts().items()]
        return {"text/plain": "\n".join([f"{self.title}, for {people}", *facts])}


def checked(design: object) -> Design:
    """Refuse anything that is not a design."""
    if not isinstance(design, Design):
        raise checks.refuse("design", design, _A_DESIGN)
    return design


def runnable(design: object) -> Runnable:
    """Refuse anything that cannot be run on samples."""
    if not isinstance(design, Runnable):
        raise checks.refuse("design", design, _A_DESIGN)
    return design
