"""The rule that S and R1 share: people wait in a queue, and every pool is taken from its front.

A state is ``(n, m)``: ``n`` people wait, and the first ``m`` of them are known to include a
positive (``m = 0`` if nothing is known). A negative pool leaves the queue. A positive pool
becomes the new suspects, and any earlier suspects behind it become ordinary again. That is because
all we knew was that the earlier suspects held a positive somewhere. The new pool accounts for that,
whatever the rest of them are (the paper's Lemma 1).

S and R1 differ only in how many people they take in each state. A rule that remembers more of the
past adds that to the end of the state.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from analysis.model.design import Move, Outcome

State = tuple[int, ...]
Value = TypeVar("Value")

#: In place of ``m``: the person at the front is declared positive, with no further test.
FLAG = -1
END: State = (0, 0)


class Branch(NamedTuple):
    """The pool size in one state, and the state after each result."""

    size: int
    positive: State
    negative: State


def after_pool(n: int, m: int, x: int, infer_last: bool) -> Branch:
    """Return what follows a test of the first `x` people in the state ``(n, m)``."""
    suspects = max(m - x, 0)
    inferred = suspects == 1 and infer_last
    return Branch(x, (n, x if x > 1 else FLAG), (n - x, FLAG if inferred else suspects))


class Queue(ABC):
    """Any rule for a queue of `population` people. Its last state is `END`."""

    population: int

    @property
    def start(self) -> State:
        """The state before any test."""
        return (self.population, 0)

    @abstractmethod
    def branch(self, state: State) -> Branch:
        """Return what happens in a state. A flag uses no test and has one successor."""

    def rank(self, state: State) -> tuple[int, ...]:
        """Return a key that sorts each state after those that it leads to."""
        waiting, suspects = state[0], state[1]
        # A state with no suspects leads to those with any number, so it comes after them all.
        return (waiting, waiting + 1 if suspects == 0 else suspects)

    def reason(self, state: State, size: int) -> str:
        """Say why a pool of `size` is taken in a state."""
        return _reason(state[0], state[1], size)

    def enter(self, state: State, stop: int, cleared: Sequence[int] = ()) -> Outcome:
        """Return what happens on coming to `state`: who is settled, and the next move.

        `cleared` are the people whom the last test cleared. The queue ends just before person
        `stop`, so with n waiting, the one at the front is ``stop - n``.
        """
        flagged = []
        if state[1] == FLAG:
            flagged, state = [stop - state[0]], self.branch(state).positive
        if state == END:
            return Outcome(cleared, flagged)
        size, positive, negative = self.branch(state)
        pool = range(stop - state[0], stop - state[0] + size)

        def then(results: Sequence[bool]) -> Outcome:
            return self.enter(positive, stop) if results[0] else self.enter(negative, stop, pool)

        return Outcome(cleared, flagged, [Move([pool], self.reason(state, size), then)])

    @cached_property
    def graph(self) -> list[tuple[State, int, int, int]]:
        """Every state that can be reached, as ``(state, pool size, if positive, if negative)``.

        The last two are the numbers of the states that follow. `END` has number 0 and is not in the
        list, so entry i is state number i + 1. Each state comes after those that it leads to, and
        the start comes last.
        """
        found: dict[State, Branch] = {}
        waiting = [self.start]
        while waiting:
            state = waiting.pop()
            if state not in found and state != END:
                found[state] = branch = self.branch(state)
                waiting += (branch.positive, branch.negative)
        order = sorted(found, key=self.rank)
        number = {state: index for index, state in enumerate([END, *order])}
        return [(s, found[s][0], number[found[s][1]], number[found[s][2]]) for s in order]

    @cached_property
    def _last_use(self) -> list[int]:
        last = [0] * (len(self.graph) + 1)
        for index, (_, _, positive, negative) in enumerate(self.graph):
            last[positive] = last[negative] = index
        return last

    def sweep(self, at_end: Value, visit: Callable[[State, int, Value, Value], Value]) -> Value:
        """Work back from the end to the start, and return the start's value.

        ``visit(state, size, after_positive, after_negative)`` gives the *value* of a state: any
        figure about what is still to come from there, such as the most tests. A value is held only
        until its last use, which keeps large values affordable.
        """
        values, last_use = [at_end], self._last_use
        for index, (state, size, positive, negative) in enumerate(self.graph):
            values.append(visit(state, size, values[positive], values[negative]))
            if last_use[positive] == index:
                values[positive] = at_end
            if last_use[negative] == index:
                values[negative] = at_end
        return values[-1]


@dataclass(frozen=True)
class QueueRule(Queue):
    """A queue of `population` people, with the pool size to take in each state."""

    population: int
    binomial_step: Callable[[int], int]
    defective_step: Callable[[int], int]
    infer_last: bool
    #: Whether the queue is one group among others. The sentence shown with a move then says so.
    is_group: bool = False

    def reason(self, state: State, size: int) -> str:
        return _reason(state[0], state[1], size, " in this group" if self.is_group else "")

    def branch(self, state: State) -> Branch:
        n, m = state
        if m == FLAG:
            return Branch(1, (n - 1, 0), (n - 1, 0))
        if m == 0:
            x = self.binomial_step(n)
        elif m == 1:
            x = 1
        else:
            x = self.defective_step(m)
        return after_pool(n, m, x, self.infer_last)

    @cached_property
    def graph(self) -> list[tuple[State, int, int, int]]:
        """The same list as `Queue.graph`, in a third of the time.

        Among m suspects this rule does the same wherever they stand, so `branch` is asked once for
        each m. And if everyone is positive, every place has a fresh pool and a flag.
        """
        searches: dict[int, tuple[int, int, int]] = {}

        def step(n: int, m: int) -> tuple[int, int, int]:
            """Return the pool, and the suspects after a positive and after a negative result."""
            if m in searches:
                return searches[m]
            size, positive, negative = self.branch((n, m))
            if m:
                searches[m] = size, positive[1], negative[1]
            return size, positive[1], negative[1]

        # numbers[n][m] is to be the number of the state (n, m). First find which states there are.
        numbers = [{FLAG: 0, 0: 0} for _ in range(self.population + 1)]
        for n in range(self.population, 0, -1):
            to_visit = [m for m in numbers[n] if m != FLAG]
            while to_visit:
                size, if_positive, if_negative = step(n, to_visit.pop())
                numbers[n - size][if_negative] = 0
                if if_positive not in numbers[n]:
                    numbers[n][if_positive] = 0
                    to_visit.append(if_positive)
        graph: list[tuple[State, int, int, int]] = []
        for n in range(1, self.population + 1):
            here, behind = numbers[n], numbers[n - 1][0]
            graph.append(((n, FLAG), 1, behind, behind))
            here[FLAG] = len(graph)
            for m in [*sorted(m for m in here if m > 0), 0]:
                size, if_positive, if_negative = step(n, m)
                graph.append(((n, m), size, here[if_positive], numbers[n - size][if_negative]))
                here[m] = len(graph)
        return graph


def _reason(waiting: int, suspects: int, size: int, where: str = "") -> str:
    if suspects == 1:
        return "Only one suspect is left: confirm with a test."
    if suspects:
        action = "test the first alone" if size == 1 else f"pool the first {size}"
        return f"These {suspects} suspects include a positive: {action}."
    if waiting == 1:
        return f"One person is left{where}: test that person."
    if size == 1:
        action = "test one alone"
    elif size < waiting:
        action = f"pool {size}"
    else:
        action = "pool them all"
    return f"Nothing is known about the {waiting} who remain{where}: {action}."
