"""Run a design: step by step on real results, or at once on known statuses."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress

from analysis.model import checks
from analysis.model.design import Move, Outcome, Pool, Runnable, runnable

MAX_PEOPLE = 10_000_000


@dataclass(frozen=True)
class Step:
    """One test, and what it settled.

    Attributes
    ----------
    pool : sequence of int
        Who was in the pool.
    positive : bool
        The result.
    round : int
        The round in which the test ran, from 1.
    reason : str
        Why the design asked for this pool.
    cleared : sequence of int
        Who became known as negative.
    flagged : sequence of int
        Who became known as positive, by test or by inference.
    """

    pool: Pool
    positive: bool
    round: int
    reason: str
    cleared: Sequence[int]
    flagged: Sequence[int]


@dataclass(frozen=True)
class Replay:
    """The record of a finished screening.

    Attributes
    ----------
    tests : int
        Tests used.
    rounds : int
        Rounds waited when independent pools run side by side.
    positives : list of int
        Who was flagged, numbered from 0, in order.
    steps : tuple of Step
        Every test, in order.
    """

    tests: int
    rounds: int
    positives: list[int]
    steps: tuple[Step, ...]


class Screening:
    """Step through a design with real samples: ask for the next pool, then record its result.

    Parameters
    ----------
    design : Design, RiskPartition or RiskNested
        For at most ten million people.
    results : iterable of bool, optional
        Results already in hand, in order: a way to resume, or to take back a wrong entry.

    Examples
    --------
    >>> from analysis import Partition
    >>> bench = Screening(Partition("S", {3: 1}))
    >>> list(bench.next_pool())
    [0, 1, 2]
    >>> for positive in (True, False, False):
    ...     step = bench.record(positive)
    >>> bench.done, bench.positives
    (True, [2])
    """

    def __init__(self, design: Runnable, results: Iterable[bool] = ()) -> None:
        checks.within("population", runnable(design).population, MAX_PEOPLE, "running a design")
        self._this_round: deque[Move] = deque(design.opening(0))
        self._next_round: deque[Move] = deque()
        self._results: list[bool] = []
        self._round = 1
        self._steps: list[Step] = []
        for positive in checks.in_order("results", results):
            self.record(positive)

    @property
    def done(self) -> bool:
        """Whether everyone is classified."""
        return not self._this_round

    @property
    def steps(self) -> tuple[Step, ...]:
        """The tests recorded so far."""
        return tuple(self._steps)

    @property
    def positives(self) -> list[int]:
        """Who has been flagged so far, in order."""
        return sorted(person for step in self._steps for person in step.flagged)

    def round_pools(self) -> list[Pool]:
        """Return the pools that can be tested now, in the order in which to record them."""
        return [pool for move in self._this_round for pool in move.pools][len(self._results) :]

    def next_pool(self) -> Pool:
        """Return the pool whose result is to be recorded next."""
        if self.done:
            raise ValueError("the screening is finished: there is no pool left to test")
        return self._this_round[0].pools[len(self._results)]

    def record(self, positive: bool) -> Step:
        """Record the result of `next_pool`, and return what it settled."""
        positive = checks.flag("positive", positive)
        pool, move = self.next_pool(), self._this_round[0]
        self._results.append(positive)
        outcome = Outcome()
        if len(self._results) == len(move.pools):
            outcome = move.then(self._results)
            self._results = []
            self._this_round.popleft()
            self._next_round.extend(outcome.moves)
        cleared, flagged = outcome.cleared, outcome.flagged
        if len(pool) == 1 and positive:
            flagged = sorted({*pool, *flagged})
        elif len(pool) == 1:
            cleared = sorted({*pool, *cleared})
        step = Step(pool, positive, self._round, move.reason, cleared, flagged)
        self._steps.append(step)
        if not self._this_round:
            self._this_round, self._next_round = self._next_round, deque()
            self._round += 1
        return step


def run_moves(moves: Sequence[Move], test: Callable[[Pool], bool]) -> tuple[int, int, set[int]]:
    """Return the tests, the rounds and who is flagged.

    This makes the same tests as `Screening`, in the same order, but keeps no record of them.
    """
    tests = rounds = 0
    flagged: set[int] = set()
    while moves:
        later: list[Move] = []
        for pools, _, then in moves:
            results = list(map(test, pools))
            tests += len(results)
            if True in results:
                flagged.update([pool[0] for pool in compress(pools, results) if len(pool) == 1])
            outcome = then(results)
            flagged.update(outcome.flagged)
            later += outcome.moves
        moves, rounds = later, rounds + 1
    return tests, rounds, flagged


def pool_total(amounts: Sequence[int]) -> Callable[[Pool], int]:
    """Return a function that sums the amounts of a pool's members."""
    before = [0, *accumulate(amounts)]

    def total(pool: Pool) -> int:
        if type(pool) is range and pool.step == 1:
            return before[pool.stop] - before[pool.start]
        return sum(map(amounts.__getitem__, pool))

    return total


def replay(design: Runnable, statuses: Iterable[bool]) -> Replay:
    """Run a design with perfect tests on people whose statuses are given.

    Parameters
    ----------
    design : Design, RiskPartition or RiskNested
        The plan to follow.
    statuses : iterable of bool
        One for each person, in order: True or 1 for a positive. A mapping must have the people's
        numbers, from 0, as its keys.

    Examples
    --------
    >>> from analysis import Partition
    >>> record = replay(Partition("D", {3: 2}), [0, 0, 0, 0, 1, 0])
    >>> record.tests, record.rounds, record.positives
    (5, 2, [4])
    """
    population = runnable(design).population
    checks.within("population", population, MAX_PEOPLE, "running a design")
    truth = [checks.flag("each of statuses", s) for s in checks.by_position("statuses", statuses)]
    if len(truth) != population:
        raise checks.refuse("the number of statuses", len(truth), f"{population}, one a person")
    bench, positives_in = Screening(design), pool_total(truth)
    while not bench.done:
        bench.record(positives_in(bench.next_pool()) > 0)
    steps = bench.steps
    return Replay(len(steps), steps[-1].round if steps else 0, bench.positives, steps)
