"""R1, the nested procedure with the fewest expected tests, as a design."""

from dataclasses import dataclass, field
from functools import cached_property

from analysis.model import checks, queue_chain, steady_queue
from analysis.model.assay import Assay, Tally
from analysis.model.counts import Counts
from analysis.model.queue_rule import QueueRule
from analysis.nested import errors_by_search, solver
from analysis.nested.queue_design import OneQueue

MAX_STATES = 4_000_000


@dataclass(frozen=True)
class Nested(OneQueue):
    """The design R1. :func:`optimal_nested` builds it."""

    _population: int
    _prevalence: float
    _limit: int
    _infer_last: bool
    _policy: solver.Policy = field(compare=False)

    @property
    def population(self) -> int:
        """The number of people."""
        return self._population

    @cached_property
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""
        return int(self._policy.binomial.max())

    @property
    def steady_from(self) -> int:
        """A number of people from which `binomial_step` no longer changes."""
        return int(self._policy.binomial.size)

    @property
    def description(self) -> str:
        """The first pool; each later one depends on the results."""
        n = self._population
        if self.largest_pool > 1:
            return f"first pool {self.binomial_step(n):,}, then adaptive"
        return f"{n:,}×1" if n else "no groups"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "Procedure R1 (optimal nested)" + ("" if self._infer_last else " without inference")

    def facts(self) -> dict[str, str]:
        """Add the prevalence that the design was built for, and its cost there."""
        p = self._prevalence
        return super().facts() | {
            f"expected tests at a prevalence of {p:g}": f"{self.mean_tests(p):,.3f}"
        }

    def __repr__(self) -> str:
        options = "" if self._limit == checks.MAX_POPULATION else f", max_pool={self._limit}"
        options += "" if self._infer_last else ", infer_last=False"
        return f"optimal_nested({self._population}, {self._prevalence!r}{options})"

    def _checked(self, name: str, value: int, least: int) -> int:
        number = checks.count(name, value, least)
        if number > self._population:
            raise checks.refuse(name, value, f"at most the population, {self._population:,}")
        return number

    def binomial_step(self, n: int) -> int:
        """Return x_H(n): how many to pool when `n` people remain and nothing is known.

        Examples
        --------
        >>> optimal_nested(100, 0.05).binomial_step(100)
        14
        """
        return self._binomial_step(self._checked("n", n, 1))

    def defective_step(self, m: int) -> int:
        """Return x_G(m): how many to pool from `m` people known to include a positive.

        Examples
        --------
        >>> optimal_nested(100, 0.05).defective_step(13)
        5
        """
        m = self._checked("m", m, 2)
        if m < len(self._policy.defective):
            return self._policy.defective[m]
        return self._unreached_splits[min(m, len(self._unreached_splits) - 1)]

    def _binomial_step(self, n: int) -> int:
        table = self._policy.binomial
        return int(table[n]) if n < table.size else self._policy.steady

    @cached_property
    def _unreached_splits(self) -> list[int]:
        """x_G for more suspects than the design's own pools ever hold."""
        p = max(self._prevalence, checks.MIN_PREVALENCE)
        largest = min(self._population, solver.horizon(p))
        return solver.best_searches(largest, p, self._limit)[1]

    @cached_property
    def _rule(self) -> QueueRule:
        split = self._policy.defective.__getitem__
        return QueueRule(self._population, self._binomial_step, split, self._infer_last)

    def mean_tests(self, p: float) -> float:
        return solver.policy_cost(self._policy, self._population, p, self._infer_last)

    @cached_property
    def _last_tally(self) -> dict[tuple[float, Assay], Tally]:
        """A tally can take seconds, and the accuracy and the rounds both ask for the same one."""
        return {}

    def tally(self, p: float, assay: Assay) -> Tally:
        if (known := self._last_tally.get((p, assay))) is None:
            n = self._population
            checks.within("population", n, queue_chain.MAX_QUEUE, "R1 with test errors")
            if 0 < self.largest_pool <= errors_by_search.MAX_POOL:
                known = errors_by_search.tally(self._policy, n, p, assay, self._infer_last)
            elif self.steady_from < n:
                known = steady_queue.tally(self._rule, self.steady_from, p, assay)
            else:
                known = queue_chain.tally(self._rule, p, assay)
            self._last_tally.clear()
            self._last_tally[p, assay] = known
        return known

    def tests_used(self, p: float, assay: Assay) -> Counts:
        if not self.sequential:
            return Counts.of({self._population: 1.0})
        return self._distribution(p, assay)

    def tests_enough(self, p: float, assay: Assay, level: float) -> int:
        """Return the fewest tests that are enough with probability `level`."""
        if not (assay.perfect and self.sequential):
            return super().tests_enough(p, assay, level)
        return queue_chain.perfect_quantile(self._rule, p, level)

    def most_rounds(self) -> int:
        return queue_chain.most_tests(self._rule) if self.sequential else 1


def optimal_nested(
    population: int, prevalence: float, *, max_pool: int | None = None, infer_last: bool = True
) -> Nested:
    """Return R1, the nested procedure with the fewest expected tests.

    A procedure is *nested* if, whenever some people are known to include a positive, its next pool
    is a part of them.

    Parameters
    ----------
    population : int
        Up to 10**12 at a prevalence of 1e-5 or more, and up to four million below that.
    prevalence : float
        0, or from 1e-12 to 1. At 0 the design is the one for 1e-12.
    max_pool : int, optional
        The largest pool allowed. The result is the best nested procedure under that cap.
    infer_last : bool
        With False the pools are the same, but a last suspect is tested and not inferred.
        :func:`compare` and ``grouptest plan`` ask for that with ``confirm``.

    See Also
    --------
    learning_nested : For a prevalence that is uncertain.
    optimal_risk_nested : For people whose risks differ.
    optimal_hierarchy : For a deadline. R1 takes a round for every test.

    References
    ----------
    Section 4.1 and Web Appendix I of the paper. Through it: Sobel and Groll (1959), *Bell System
    Technical Journal* 38, 1179–1252, who found R1; and Sobel (1960), in *Information and Decision
    Processes*, 127–161, who gave the faster recursion.

    Examples
    --------
    >>> round(optimal_nested(13, 0.05).expected_tests(0.05), 3)
    3.878
    """
    n, limit = checks.count("population", population), checks.pool_limit(max_pool)
    prevalence = checks.probability("prevalence", prevalence)
    checks.resolvable(prevalence)
    infer_last = checks.flag("infer_last", infer_last)
    p, rare = max(prevalence, checks.MIN_PREVALENCE), solver.HORIZON / MAX_STATES
    if p < rare:
        checks.within("population", n, MAX_STATES, f"R1 at a prevalence below {rare:g}")
    return Nested(n, prevalence, limit, infer_last, solver.solve(n, p, limit))
