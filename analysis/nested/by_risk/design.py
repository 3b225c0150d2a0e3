"""R1 for people whose risks differ: a queue, and the best nested procedure for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.model import checks, queue_chain, risk_chain
from analysis.model.assay import Assay, Sensitivity, Tally
from analysis.model.checks import Floats, Integers
from analysis.model.counts import Counts
from analysis.model.design import Move, renumbered, singly
from analysis.model.design_by_risk import DesignByRisk
from analysis.model.queue_rule import FLAG, Branch, Queue, State, after_pool
from analysis.model.series import decay
from analysis.nested.by_risk.orders import good_order
from analysis.nested.by_risk.solver import RiskPolicy, largest_pools

MAX_PEOPLE = queue_chain.MAX_QUEUE
#: People times the largest pool worth trying. The tables then take about 700 MB.
MAX_POOLS = 10_000_000


class _RuleByPlace(Queue):
    """A queue whose pools depend on who stands at its front. It keeps only the tables it needs."""

    def __init__(self, policy: RiskPolicy, infer_last: bool) -> None:
        self.population, self.infer_last = len(policy.pools), infer_last
        self.pools, self.rows, self.splits = policy.pools, policy.rows, policy.splits

    def branch(self, state: State) -> Branch:
        n, m = state
        if m == FLAG:
            return Branch(1, (n - 1, 0), (n - 1, 0))
        place = self.population - n
        size = int(self.splits[self.rows[place] + m]) if m else self.pools[place]
        return after_pool(n, m, size, self.infer_last)


@dataclass(frozen=True)
class RiskNested(DesignByRisk):
    """A queue of people whose risks differ, and what to pool from it.

    Like a :class:`RiskPartition`, it is a design that remembers its risks and its test. People are
    named by their position in the list of risks, from 0.

    Attributes
    ----------
    order : list of int
        The queue, front first. Every pool is taken from its front.
    expected_tests : float
        For everyone.
    missed : float
        The expected number of positives cleared.
    false_flags : float
        The expected number of negatives flagged.
    """

    order: list[int]
    expected_tests: float
    missed: float
    false_flags: float
    _rule: _RuleByPlace = field(repr=False, compare=False)
    _risks: Floats = field(repr=False, compare=False)
    _assay: Assay = field(repr=False, compare=False)

    @property
    def population(self) -> int:
        """The number of people."""
        return len(self.order)

    @property
    def first_pool(self) -> list[int]:
        """Who is tested first. Each later pool depends on the results."""
        return self.order[: self._rule.pools[0]] if self.order else []

    @cached_property
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""
        return max(self._rule.pools, default=0)

    @cached_property
    def most_tests(self) -> int:
        """The number of tests in the worst case. If anyone is pooled, each takes a round."""
        return queue_chain.most_tests(self._rule)

    @property
    def description(self) -> str:
        """The first pool; each later one depends on the results."""
        if self.largest_pool > 1:
            return f"first pool {len(self.first_pool):,}, then adaptive"
        return f"{self.population:,}×1" if self.order else "no groups"

    @property
    def risks(self) -> Floats:
        """Each person's chance of being positive, in the order in which they were given."""
        risks = np.empty_like(self._risks)
        risks[self.order] = self._risks
        return risks

    @property
    def own_assay(self) -> Assay:
        return self._assay

    def most_rounds(self) -> int:
        """Return the number of rounds in the worst case."""
        return 1 if self.largest_pool == 1 else self.most_tests

    def tally(self, assay: Assay) -> Tally:
        return risk_chain.tally(self._rule, self._risks, assay)

    def tests_used(self, assay: Assay) -> Counts:
        return risk_chain.distribution(self._rule, self._risks, assay)

    def rounds_used(self, assay: Assay) -> Counts:
        return Counts.of({1: 1.0}) if self.largest_pool == 1 else self.tests_used(assay)

    def mean_rounds(self, assay: Assay) -> float:
        return 1.0 if self.largest_pool == 1 else self.tally(assay).tests

    def steps(self) -> list[tuple[int, dict[int, int]]]:
        """Return each place's pool with no suspects, and with each number that can arise there."""
        splits: list[dict[int, int]] = [{} for _ in self.order]
        for (waiting, suspects), size, _, _ in self._rule.graph:
            if suspects > 1:
                splits[self.population - waiting][suspects] = size
        return list(zip(self._rule.pools, splits, strict=True))

    def opening(self, first: int) -> Sequence[Move]:
        people = [first + person for person in self.order]
        if self.largest_pool == 1:
            return [singly(people, "No pool pays: test singly.")]
        moves = self._rule.enter(self._rule.start, self.population).moves
        return [renumbered(move, people) for move in moves]

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        n = self.population
        front = ", ".join(map(str, self.order[:12]))
        if n > 12:
            front += ", ..."
        facts = {
            "order": front or "nobody",
            "first pool": f"{len(self.first_pool):,}",
            "largest pool": f"{self.largest_pool:,}",
            "expected tests": f"{self.expected_tests:,.3f}",
        }
        if not self._assay.perfect:
            facts["expected positives missed"] = f"{self.missed:,.3f}"
            facts["expected false flags"] = f"{self.false_flags:,.3f}"
        title = f"Procedure R1 by risk, for {n:,} {'person' if n == 1 else 'people'}"
        return {"text/plain": "\n".join([title, *(f"  {k}: {text}" for k, text in facts.items())])}


def optimal_risk_nested(
    risks: ArrayLike,
    *,
    max_pool: int | None = None,
    sensitivity: Sensitivity = 1,
    specificity: float = 1,
) -> RiskNested:
    """Return a queue of people whose risks differ, with the best nested procedure for that queue.

    The best order is not known, except for up to seven people, when every order is tried. With
    perfect tests, the order returned costs no more than queueing from the lowest risk up, and no
    more than :func:`optimal_risk_partition` does for S. A risk of 0 or 1 is not taken as a result:
    that person is screened too.

    Parameters
    ----------
    risks : array_like
        Each person's chance of being positive, for up to 3,000 people. Up to 10,000 are taken if no
        pool worth trying holds more than 1,000, which a `max_pool` of 1,000 ensures. People are
        named by their position in this list, from 0, and not by the labels of a Series.
    max_pool : int, optional
        The largest pool allowed.
    sensitivity, specificity
        Of one test, as for :func:`operating_characteristics`. The pools are chosen as if the test
        were perfect. The expected tests and errors then allow for its mistakes. If the sensitivity
        is a table by pool size, no pool is larger than the largest size in it.

    See Also
    --------
    optimal_risk_partition : Fixed pools by risk, which take fewer rounds.
    optimal_nested : For people who all have the same risk.

    References
    ----------
    The recursion is that of Sobel and Groll (1959), *Bell System Technical Journal* 38, 1179–1252,
    cited through the paper. For open questions about the order, see Malinovsky (2018),
    arXiv:1805.01345.

    Examples
    --------
    >>> result = optimal_risk_nested([0.4, 0.01, 0.02, 0.01])
    >>> result.order, result.first_pool, round(result.expected_tests, 3)
    ([1, 3, 2, 0], [1, 3, 2, 0], 1.532)
    """
    assay = Assay(sensitivity, specificity)
    chances = checks.probabilities("risks", checks.by_position("risks", risks))
    if chances.ndim != 1:
        raise checks.refuse("risks", risks, "a list with one number for each person")
    return queue_by_risk(chances, assay, np.full(chances.size, checks.pool_limit(max_pool)))


def queue_by_risk(
    chances: Floats, assay: Assay, caps: Integers, infer_last: bool = True
) -> RiskNested:
    """Return a queue in which no pool is larger than the cap of anyone in it.

    Caps must not rise with risk. The queue by rising risk then allows the largest pools of any
    order, so it is the one on which the size of the tables is checked. Without `infer_last` the
    pools are the same, but a last suspect is tested and not inferred.
    """
    n, caps = chances.size, np.minimum(caps.astype(np.int64), assay.largest_pool)
    checks.within("the number of risks", n, MAX_PEOPLE, "R1 by risk")
    # No order has a longer run of low risks than the rising one.
    rising = np.argsort(chances, kind="stable")
    largest = int(largest_pools(decay(chances[rising]), caps[rising]).max(initial=0))
    if n * largest > MAX_POOLS:
        purpose = f"R1 on {n:,} people with risks as low as these"
        raise checks.TooLarge(f"max_pool must be at most {MAX_POOLS // n:,} for {purpose}")
    order, policy = good_order(chances, caps)
    rule, risks = _RuleByPlace(policy, infer_last), policy.risks
    if assay.perfect and infer_last:
        return RiskNested(order.tolist(), policy.cost, 0.0, 0.0, rule, risks, assay)
    tests, found, false_flags = risk_chain.tally(rule, risks, assay)
    missed = 0.0 if assay.perfect else max(float(risks.sum()) - found, 0.0)
    return RiskNested(order.tolist(), tests, missed, false_flags, rule, risks, assay)
