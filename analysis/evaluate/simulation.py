"""Seeded simulation of a design: with test errors or viral loads, and with households."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from analysis.evaluate.conditions import assay_given
from analysis.evaluate.populations import Statuses, populations
from analysis.evaluate.screening import MAX_PEOPLE, pool_total, run_moves
from analysis.evaluate.seating import stretches
from analysis.model import checks
from analysis.model.assay import Assay, Sensitivity
from analysis.model.checks import Integers
from analysis.model.design import Move, Pool, Runnable, runnable
from analysis.model.design_by_risk import DesignByRisk
from analysis.model.households import Households
from analysis.model.side_by_side import SideBySide
from analysis.model.viral_loads import ViralLoads

MAX_SIMULATED_PEOPLE = 10**9

Test = Callable[[Pool], bool]


def _ratio(top: Integers, bottom: Integers) -> tuple[float, float]:
    """Return the ratio of two totals, and its standard error by the delta method."""
    total, runs = int(bottom.sum()), bottom.size
    if not total:
        return nan, nan
    ratio = int(top.sum()) / total
    squares = float(np.square(top - ratio * bottom).sum())
    return ratio, sqrt(squares * runs / (runs - 1)) / total if runs > 1 else nan


@dataclass(frozen=True, eq=False)
class Simulation:
    """What happened in each simulated screening, and over them all.

    The standard errors come from the differences between runs, which are independent. So they
    allow for all that people in one run share: a pool, a household or a queue. They are NaN
    after a single run, and rough with fewer than about 30, or with few positives missed.

    Attributes
    ----------
    tests : ndarray
        Tests used.
    rounds : ndarray
        Rounds waited.
    missed : ndarray
        Positives who were cleared.
    false_flags : ndarray
        Negatives who were flagged.
    positives : ndarray
        People who were positive, found or not.
    people : ndarray
        People screened.
    """

    tests: Integers
    rounds: Integers
    missed: Integers
    false_flags: Integers
    positives: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    people: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @property
    def found(self) -> float:
        """The share of all the runs' positives who were flagged; NaN if there were none."""
        return 1 - _ratio(self.missed, self.positives)[0]

    @property
    def found_error(self) -> float:
        """The standard error of `found`."""
        return _ratio(self.missed, self.positives)[1]

    @property
    def people_per_test(self) -> float:
        """All the runs' people, divided by all their tests."""
        return _ratio(self.people, self.tests)[0]

    @property
    def people_per_test_error(self) -> float:
        """The standard error of `people_per_test`."""
        return _ratio(self.people, self.tests)[1]


@dataclass(frozen=True)
class _Laboratory:
    """One design and one way of testing, to be run on many populations.

    With `by_rounds`, every test is made, one round after another. Otherwise the parts that run
    side by side are finished one at a time, which is several times faster.
    """

    design: Runnable
    assay: Assay
    viral_loads: ViralLoads | None
    by_rounds: bool

    @cached_property
    def opening(self) -> Sequence[Move]:
        return self.design.opening(0)

    @cached_property
    def repeated(self) -> list[tuple[Runnable, range, tuple[int, int, set[int]]]]:
        """Each part, where its copies start, and what a copy with no positive does."""
        return [
            (part, firsts, run_moves(part.opening(0), lambda _: False))
            for part, firsts in stretches(self.design)
        ]

    def test_for(self, statuses: Statuses, random: "np.random.Generator") -> Test:
        assay, loads, uniform = self.assay, self.viral_loads, random.random
        amounts = statuses.astype(np.int64)
        if loads is not None:
            amounts[statuses] = loads.draw(int(amounts.sum()), random)
        total, false_alarm = pool_total(amounts.tolist()), 1 - assay.specificity
        if loads is None and assay.perfect:
            return lambda pool: total(pool) > 0
        if loads is None:
            return lambda pool: (
                uniform() < (assay.detects(len(pool)) if total(pool) else false_alarm)
            )

        def test(pool: Pool) -> bool:
            if load := total(pool):
                return loads.reads_positive(load, len(pool), random)
            return false_alarm > 0 and uniform() < false_alarm

        return test

    def screen(self, statuses: Statuses, test: Test) -> Iterator[tuple[int, int, set[int]]]:
        """Yield the tests, rounds and flags of parts that run side by side."""
        if self.by_rounds or not isinstance(self.design, SideBySide):
            yield run_moves(self.opening, test)
            return
        for part, firsts, (tests, rounds, _) in self.repeated:
            # With no false positives, all the copies that hold no positive go the same way.
            hit = statuses[firsts.start : firsts.stop].reshape(len(firsts), -1).any(axis=1)
            busy = np.flatnonzero(hit | (self.assay.specificity < 1)).tolist()
            if idle := len(firsts) - len(busy):
                yield idle * tests, rounds, set()
            for copy in busy:
                yield run_moves(part.opening(firsts[copy]), test)

    def run(self, statuses: Statuses, random: "np.random.Generator") -> list[int]:
        """Return one run's entry in each field of a `Simulation`."""
        tests = rounds = 0
        flagged: list[int] = []
        for used, waited, flags in self.screen(statuses, self.test_for(statuses, random)):
            tests, rounds = tests + used, max(rounds, waited)
            flagged += flags
        positives, found = int(statuses.sum()), int(statuses[flagged].sum())
        return [tests, rounds, positives - found, len(flagged) - found, positives, statuses.size]


def _generator(seed: "int | np.random.Generator") -> "np.random.Generator":
    if isinstance(seed, np.random.Generator):
        return seed
    try:
        return np.random.default_rng(checks.count("seed", seed))
    except ValueError:
        allowed = f"a whole number from 0 to {checks.MAX_POPULATION:,}, or a NumPy Generator"
        raise checks.refuse("seed", seed, allowed) from None


def simulate(
    design: Runnable,
    prevalence: ArrayLike | None = None,
    runs: int = 1000,
    *,
    seed: "int | np.random.Generator" = 0,
    sensitivity: Sensitivity | None = None,
    specificity: float | None = None,
    viral_loads: ViralLoads | None = None,
    households: Households | None = None,
    pooling: str | None = None,
) -> Simulation:
    """Screen `runs` random populations. The same seed gives the same result.

    Parameters
    ----------
    design : Design, RiskPartition or RiskNested
        The plan to follow, for at most ten million people.
    prevalence : float or array_like
        The true prevalence, or each person's own risk, in order. Leave it out to run a design by
        risk as it was planned: at its own risks, and with its own test.
    runs : int
        How many populations to draw; at most 10**9 people in all.
    seed : int or numpy.random.Generator
        Seeds the random numbers. A generator is drawn from, so each call with it gives new runs.
    sensitivity, specificity
        Of one test, as for :func:`operating_characteristics`. If `prevalence` is given, both are 1
        by default, for a design by risk too.
    viral_loads : ViralLoads, optional
        Give each positive a load, which decides what the tests detect. It takes the place of
        `sensitivity`. `specificity` still applies to pools that hold no positive.
    households : Households, optional
        Cluster the positives in households. `prevalence` must then be one number.
    pooling : {"household", "list", "random"}, optional
        How households meet pools. With ``"household"``, the default, each joins the first pool
        with room for all of it, and is divided only if there is none. The pools are the design's
        first ones: an array's rows if it has no master pool, and for R1 its first pool and then
        the queue. With ``"list"``, people fill the design in order, household by household.
        With ``"random"``, the people of each run are shuffled, so a small population still has
        many pools with housemates in them.

    See Also
    --------
    count_distribution : The exact distribution of the tests, where errors are independent.
    operating_characteristics : The exact error rates, likewise.
    replay : One run, on statuses that you give.

    Examples
    --------
    >>> from analysis import Partition
    >>> simulate(Partition("D", {5: 2}), 1.0, runs=3).tests.tolist()
    [12, 12, 12]
    >>> result = simulate(Partition("D", {6: 200}), 0.01, runs=100, viral_loads=ViralLoads())
    >>> round(result.found, 1), round(result.found_error, 2)
    (0.8, 0.01)
    """
    runs, population = checks.count("runs", runs, 1), runnable(design).population
    checks.within("population", population, MAX_PEOPLE, "running a design")
    people = runs * max(population, 1)
    checks.within("runs times population", people, MAX_SIMULATED_PEOPLE, "a simulation")
    random = _generator(seed)
    if prevalence is None and isinstance(design, DesignByRisk):
        if households is not None:
            raise checks.refuse("prevalence", prevalence, "one number when households is given")
        if viral_loads is not None and sensitivity is None:
            sensitivity = 1  # The loads take the place of the design's own sensitivity.
        prevalence, assay = design.risks, design.assay_with(sensitivity, specificity)
    else:
        assay = assay_given(sensitivity, specificity)
    if not isinstance(viral_loads, ViralLoads | None):
        raise checks.refuse(
            "viral_loads", viral_loads, "None or a ViralLoads, such as ViralLoads()"
        )
    if viral_loads is not None and assay.sensitivity != 1:
        allowed = "left out with viral_loads, which decides what a test detects"
        raise checks.refuse("sensitivity", sensitivity, allowed)
    # Each test that can err draws a number, so released seeds need the released order of tests.
    by_rounds = viral_loads is None and households is None and not assay.perfect
    laboratory = _Laboratory(design, assay, viral_loads, by_rounds)
    assay.covering(design.largest_pool)
    draw = populations(design, prevalence, households, pooling)
    rows = [laboratory.run(draw(random), random) for _ in range(runs)]
    return Simulation(*np.array(rows, dtype=np.int64).T)
