"""Run a design: step by step on real results, or at once on known statuses."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress, takewhile

from analysis.model import checks
from analysis.model.design import Finished, Move, Outcome, Pool, Runnable, runnable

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


class _OpenMove:
    """A move that waits for results. `untested` has the places of the pools that lack one."""

    def __init__(self, move: Move, round_number: int) -> None:
        self.move, self.round = move, round_number
        self.untested = deque(range(len(move.pools)))
        self.results = [False] * len(move.pools)


class Screening:
    """Step through a design with real samples: ask for the next pool, then record its result.

    Real tests can err. Before you report anyone, look at `unresolved` and `inferred`.

    Parameters
    ----------
    design : Design, RiskPartition or RiskNested
        For at most ten million people.
    results : iterable of bool, optional
        Results already in hand, in order: a way to resume, or to take back a wrong entry. A Series
        is refused if its labels are numbered in another order than that of its rows.

    Examples
    --------
    >>> from analysis import Partition
    >>> bench = Screening(Partition("S", {3: 1}))
    >>> list(bench.next_pool())
    [0, 1, 2]
    >>> for positive in (True, False, False):
    ...     step = bench.record(positive)
    >>> bench.done, bench.positives, bench.inferred
    (True, [2], [2])
    """

    def __init__(self, design: Runnable, results: Iterable[bool] = ()) -> None:
        checks.within("population", runnable(design).population, MAX_PEOPLE, "running a design")
        self._open = deque(_OpenMove(move, 1) for move in design.opening(0))
        self._steps: list[Step] = []
        for positive in checks.in_sequence("results", results):
            self.record(positive)

    def __repr__(self) -> str:
        state = "finished" if self.done else "under way"
        return (
            f"<Screening {state}: tests {len(self._steps):,}, positives {len(self.positives):,}, "
            f"inferred {len(self.inferred):,}, unresolved {len(self.unresolved):,}>"
        )

    @property
    def done(self) -> bool:
        """Whether the design asks for no more tests."""
        return not self._open

    @property
    def steps(self) -> tuple[Step, ...]:
        """The tests recorded so far."""
        return tuple(self._steps)

    @property
    def positives(self) -> list[int]:
        """Who has been flagged so far, in order."""
        return sorted(person for step in self._steps for person in step.flagged)

    @property
    def inferred(self) -> list[int]:
        """Those of the `positives` who have had no positive test of their own."""
        alone = {step.pool[0] for step in self._steps if step.positive and len(step.pool) == 1}
        return [person for person in self.positives if person not in alone]

    @property
    def contradictions(self) -> list[Step]:
        """The positive pools whose parts then all tested negative, so that some test has erred.

        Where one such pool lies inside another, only the inner one is listed.

        Examples
        --------
        >>> from analysis import Partition
        >>> bench = Screening(Partition("D", {4: 1}), [1, 0, 0, 0, 0])
        >>> [list(step.pool) for step in bench.contradictions]
        [[0, 1, 2, 3]]
        >>> bench
        <Screening finished: tests 5, positives 0, inferred 0, unresolved 4>
        """
        cleared = {person for step in self._steps for person in step.cleared}
        return [step for step in self.unexplained() if cleared.issuperset(step.pool)]

    @property
    def unresolved(self) -> list[int]:
        """Everyone in the `contradictions`. The design clears them, but they need a retest."""
        return sorted({person for step in self.contradictions for person in step.pool})

    def unexplained(self) -> list[Step]:
        """Return the positive pools that hold no flagged person, and no later positive pool."""
        flagged = set(self.positives)
        later_pools: dict[int, list[Pool]] = {}  # by their first member
        found = []
        for step in reversed(self._steps):
            if step.positive and flagged.isdisjoint(step.pool):
                members = set(step.pool)
                others = (pool for person in members for pool in later_pools.get(person, ()))
                if not any(members.issuperset(pool) for pool in others):
                    found.append(step)
                later_pools.setdefault(step.pool[0], []).append(step.pool)
        return found[::-1]

    def round_pools(self) -> list[Pool]:
        """Return the pools that can be tested now, in the order in which to record them."""
        this_round = takewhile(lambda waiting: waiting.round == self._open[0].round, self._open)
        return [waiting.move.pools[place] for waiting in this_round for place in waiting.untested]

    def next_pool(self) -> Pool:
        """Return the pool whose result is to be recorded next."""
        first = self._first()
        return first.move.pools[first.untested[0]]

    def record(self, positive: bool) -> Step:
        """Record the result of `next_pool`, and return what it settled."""
        positive = checks.flag("positive", positive)
        first = self._first()
        step = self._record(first, positive)
        if not first.untested:
            self._open.popleft()
        return step

    def record_available(self, result_of: Callable[[Pool], bool | None]) -> None:
        """Record results that come in any order, and go as far as they allow.

        `result_of` is asked once about each pool that can be tested, those that its own answers
        lead to included. It gives None if there is no result yet, which holds up only the pools
        that depend on that one.
        """
        held: list[_OpenMove] = []
        while self._open:
            first = self._open.popleft()
            for _ in range(len(first.untested)):
                positive = result_of(first.move.pools[first.untested[0]])
                if positive is None:
                    first.untested.rotate(-1)
                else:
                    self._record(first, positive)
            if first.untested:
                held.append(first)
        self._open.extend(held)

    def _first(self) -> _OpenMove:
        if self.done:
            raise ValueError("the screening is finished: there is no pool left to test")
        return self._open[0]

    def _record(self, waiting: _OpenMove, positive: bool) -> Step:
        """Record the result of a move's first untested pool."""
        move, place = waiting.move, waiting.untested[0]
        waiting.results[place] = positive
        outcome = Outcome()
        if len(waiting.untested) == 1:
            outcome = move.then(waiting.results)
            self._open.extend(_OpenMove(later, waiting.round + 1) for later in outcome.moves)
        # Only now, so that the pool is still open if a reader's rule has raised an error.
        waiting.untested.popleft()
        pool, cleared, flagged = move.pools[place], outcome.cleared, outcome.flagged
        settles = len(pool) == 1 and not move.provisional
        if settles and positive:
            flagged = sorted({*pool, *flagged})
        elif settles:
            cleared = sorted({*pool, *cleared})
        step = Step(pool, positive, waiting.round, move.reason, cleared, flagged)
        self._steps.append(step)
        return step


def run_moves(moves: Sequence[Move], test: Callable[[Pool], bool]) -> Finished:
    """Return the tests, the rounds and who is flagged.

    This makes the same tests as `Screening`, in the same order, but keeps no record of them.
    Only a move that has a way to `finish` goes ahead of the others in its round.
    """
    tests = rounds = last_round = 0
    flagged: set[int] = set()
    while moves:
        later: list[Move] = []
        for pools, _, then, provisional, finish in moves:
            if finish:
                used, waited, flags = finish(test)
                tests, last_round = tests + used, max(last_round, rounds + waited)
                flagged |= flags
                continue
            results = list(map(test, pools))
            tests += len(results)
            if True in results and not provisional:
                flagged.update([pool[0] for pool in compress(pools, results) if len(pool) == 1])
            outcome = then(results)
            flagged.update(outcome.flagged)
            later += outcome.moves
        moves, rounds = later, rounds + 1
    return tests, max(rounds, last_round), flagged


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
