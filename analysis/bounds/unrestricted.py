"""The best of all procedures, nested or not, by exhaustive search over states of knowledge.

A *rack* is one way for everyone to be positive or negative. It is stored as an integer, whose bit i
is set if person i is positive; a pool is stored in the same way. A *state* of knowledge is the set
of racks that the results so far allow. It is an integer too, whose bit k is set if rack k is still
possible.

A test splits a state into the racks under which the pool is negative, and the rest. The search
tries every pool in every state, until one rack is left. Five people have 8,666 such states, and
six have millions.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analysis.model import checks
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.counts import Counts
from analysis.model.design import Design, Move, Outcome
from analysis.model.series import at_each

MAX_PEOPLE = 5


def _members(mask: int) -> list[int]:
    return [index for index in range(mask.bit_length()) if mask >> index & 1]


def _nothing_known(n: int) -> int:
    """Return the state in which all the racks for n people are possible."""
    racks = 1 << n
    return (1 << racks) - 1


def _chances(n: int, p: float) -> list[float]:
    return [p ** mask.bit_count() * (1 - p) ** (n - mask.bit_count()) for mask in range(2**n)]


@cache
def _negative_under(n: int, pool: int) -> int:
    """Return the racks under which `pool` is negative."""
    return sum(1 << rack for rack in range(2**n) if not rack & pool)


def _search(n: int, p: float, limit: int) -> dict[int, int]:
    """Return the best pool for every state of knowledge that needs one."""
    chances = _chances(n, p)
    choice: dict[int, int] = {}
    pools = [
        pool for pool in sorted(range(1, 2**n), key=int.bit_count) if pool.bit_count() <= limit
    ]
    splits = [(pool, _negative_under(n, pool)) for pool in pools]

    @cache
    def cost(state: int) -> float:
        """Return the chance of reaching a state, times the fewest tests expected from there."""
        if state.bit_count() == 1:
            return 0.0
        best = np.inf
        for pool, negative in splits:
            if_negative, if_positive = state & negative, state & ~negative
            # A pool whose result is already certain tells nothing.
            if if_negative and if_positive:
                total = cost(if_negative) + cost(if_positive)
                if total < best * (1 - 1e-15):
                    best, choice[state] = total, pool
        return best + sum(chances[rack] for rack in _members(state))

    cost(_nothing_known(n))
    return choice


@dataclass(frozen=True, eq=False, repr=False)
class Unrestricted(Design):
    """The best of all procedures for a few people. :func:`unrestricted_design` builds it."""

    _population: int
    _choice: dict[int, int]

    @property
    def population(self) -> int:
        """The number of people."""
        return self._population

    @property
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""

        def largest(state: int) -> int:
            if state not in self._choice:
                return 0
            return max(self._choice[state].bit_count(), *map(largest, self._split(state)))

        return largest(_nothing_known(self._population))

    @property
    def sequential(self) -> bool:
        """Every pool is chosen from all the results before it."""
        return True

    @property
    def infers(self) -> bool:
        """It stops as soon as the results imply everyone's status."""
        return self.largest_pool > 1

    @property
    def description(self) -> str:
        """The first pool; each later one depends on the results."""
        moves = self.opening(0)
        return f"first pool {len(moves[0].pools[0])}, then adaptive" if moves else "no groups"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "The best of all procedures"

    def __repr__(self) -> str:
        return f"<{self.title}, for {self._population} people>"

    def _known(self, state: int, status: int) -> set[int]:
        racks = _members(state)
        people = range(self._population)
        return {i for i in people if all(rack >> i & 1 == status for rack in racks)}

    def _split(self, state: int) -> tuple[int, int]:
        negative = _negative_under(self._population, self._choice[state])
        return state & negative, state & ~negative

    def _moves(self, state: int, first: int) -> list[Move]:
        if state not in self._choice:
            return []

        def then(results: Sequence[bool]) -> Outcome:
            if_negative, if_positive = self._split(state)
            after = if_positive if results[0] else if_negative
            cleared, flagged = (
                sorted(first + i for i in self._known(after, status) - self._known(state, status))
                for status in (0, 1)
            )
            return Outcome(cleared, flagged, self._moves(after, first))

        pool = tuple(first + i for i in _members(self._choice[state]))
        reason = f"{state.bit_count()} outcomes are still possible: this pool splits them best."
        return [Move([pool], reason, then)]

    def opening(self, first: int) -> Sequence[Move]:
        return self._moves(_nothing_known(self._population), first)

    def _endings(self, p: float, assay: Assay, visit: Callable[[int, int, Floats], None]) -> None:
        """Call ``visit(verdict, tests, chance of each true rack)`` at every leaf.

        The *verdict* is the one rack left there, which says who is reported positive. With test
        errors it need not be the true one.
        """
        racks = np.arange(2**self._population)

        def descend(state: int, tests: int, chances: Floats) -> None:
            if state not in self._choice:
                verdict = state.bit_length() - 1  # The position of the only bit that is set.
                visit(verdict, tests, chances)
                return
            holds = (racks & self._choice[state]) > 0
            detected = assay.detects(self._choice[state].bit_count())
            positive = np.where(holds, detected, 1 - assay.specificity)
            for after, chance in zip(self._split(state), (1 - positive, positive), strict=True):
                descend(after, tests + 1, chances * chance)

        descend(_nothing_known(self._population), 0, np.array(_chances(self._population, p)))

    def tally(self, p: float, assay: Assay) -> Tally:
        totals, racks = np.zeros(3), np.arange(2**self._population)

        def visit(verdict: int, tests: int, chances: Floats) -> None:
            found = np.bitwise_count(racks & verdict)
            totals[:] += (
                tests * chances.sum(),
                found @ chances,
                (verdict.bit_count() - found) @ chances,
            )

        self._endings(p, assay, visit)
        return Tally(*totals.tolist())

    def tests_used(self, p: float, assay: Assay) -> Counts:
        mass = np.zeros(2**self._population)
        self._endings(p, assay, lambda _, tests, chances: np.add.at(mass, tests, chances.sum()))
        return Counts(0, mass)

    def most_rounds(self) -> int:
        # Each test is a round. At a prevalence of 0.5 every rack has a fair chance, so the chances
        # of 0, 1, 2, ... tests run right up to the worst case.
        chances = self.tests_used(0.5, Assay()).array()
        return chances.size - 1


def _checked_population(population: int) -> int:
    n = checks.count("population", population)
    checks.within("population", n, MAX_PEOPLE, "a search of all procedures")
    return n


def unrestricted_design(
    population: int, prevalence: float, *, max_pool: int | None = None
) -> Unrestricted:
    """Return the best of all procedures for up to five people, as a design.

    :func:`decision_tree` gives its tree.

    Examples
    --------
    >>> from analysis import decision_tree
    >>> decision_tree(unrestricted_design(3, 0.05)).pool
    (0, 1, 2)
    """
    n, p = _checked_population(population), checks.probability("prevalence", prevalence)
    return Unrestricted(n, _search(n, p, checks.pool_limit(max_pool)))


@overload
def unrestricted_optimum(
    population: int, prevalence: float, *, max_pool: int | None = None
) -> float: ...
@overload
def unrestricted_optimum(
    population: int, prevalence: ArrayLike, *, max_pool: int | None = None
) -> Floats: ...
def unrestricted_optimum(
    population: int, prevalence: ArrayLike, *, max_pool: int | None = None
) -> Any:
    """Return the least expected number of tests of any procedure, for up to five people.

    An array of prevalences gives an array of costs, each that of the best procedure there.

    See Also
    --------
    unrestricted_design : The procedure itself.
    optimal_nested : The best nested procedure, for any number of people.

    Examples
    --------
    >>> round(unrestricted_optimum(3, 0.05), 6)
    1.307125
    """
    n, limit = _checked_population(population), checks.pool_limit(max_pool)
    prevalences = checks.probabilities("prevalence", prevalence)
    costs = at_each(prevalences, lambda p: Unrestricted(n, _search(n, p, limit)).mean_tests(p))
    return checks.plain(costs)
