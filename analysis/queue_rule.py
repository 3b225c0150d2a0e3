"""The rule that S and R1 share: people wait in a queue, and every pool is taken from its front.

A state is ``(n, m)``: ``n`` people wait, and the first ``m`` of them are known to include a
positive (``m = 0`` if nothing is known). A negative pool leaves the queue. A positive pool
becomes the new suspects, and any earlier suspects behind it become ordinary again. S and R1
differ only in how many people they take in each state.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from analysis.design import Move, Outcome

State = tuple[int, int]
Value = TypeVar("Value")

#: In place of ``m``: the person at the front is declared positive, with no further test.
FLAG = -1
END: State = (0, 0)


class Branch(NamedTuple):
    """The pool size in one state, and the state after each result."""

    size: int
    positive: State
    negative: State


@dataclass(frozen=True)
class QueueRule:
    """A queue of `population` people, with the pool size to take in each state."""

    population: int
    binomial_step: Callable[[int], int]
    defective_step: Callable[[int], int]
    infer_last: bool

    def branch(self, state: State) -> Branch:
        """Return what happens in a state. A flag uses no test and has one successor."""
        n, m = state
        if m == FLAG:
            return Branch(1, (n - 1, 0), (n - 1, 0))
        x = self.binomial_step(n) if m == 0 else 1 if m == 1 else self.defective_step(m)
        suspects = max(m - x, 0)
        inferred = suspects == 1 and self.infer_last
        return Branch(x, (n, x if x > 1 else FLAG), (n - x, FLAG if inferred else suspects))

    def enter(self, state: State, stop: int, cleared: Sequence[int] = ()) -> Outcome:
        """Return the outcome that leads to `state`, in a queue that ends before person `stop`."""
        flagged = []
        if state[1] == FLAG:
            flagged, state = [stop - state[0]], (state[0] - 1, 0)
        if state == END:
            return Outcome(cleared, flagged)
        size, positive, negative = self.branch(state)
        pool = range(stop - state[0], stop - state[0] + size)

        def then(results: Sequence[bool]) -> Outcome:
            return self.enter(positive, stop) if results[0] else self.enter(negative, stop, pool)

        return Outcome(cleared, flagged, [Move([pool], _reason(*state, size), then)])

    @cached_property
    def graph(self) -> dict[State, Branch]:
        """Every reachable state but the end, each after the states that it leads to."""
        found: dict[State, Branch] = {}
        waiting = [(self.population, 0)]
        while waiting:
            state = waiting.pop()
            if state != END and state not in found:
                found[state] = self.branch(state)
                waiting += found[state][1:]
        order = sorted(found, key=lambda state: (state[0], state[1] == 0, state[1]))
        return {state: found[state] for state in order}

    def sweep(self, at_end: Value, visit: Callable[[State, int, Value, Value], Value]) -> Value:
        """Work back from the end to the start, and return the start's value.

        ``visit(state, size, after_positive, after_negative)`` gives the value of a state.
        A value is dropped after its last use, which keeps large values affordable.
        """
        uses = Counter(state for branch in self.graph.values() for state in branch[1:])
        values = {END: at_end}
        for state, (size, positive, negative) in self.graph.items():
            values[state] = visit(state, size, values[positive], values[negative])
            for used in (positive, negative):
                uses[used] -= 1
                if not uses[used]:
                    del values[used]
        return values[self.population, 0]


def _reason(waiting: int, suspects: int, size: int) -> str:
    if suspects == 1:
        return "Only one suspect is left: confirm with a test."
    if suspects:
        action = "test the first alone" if size == 1 else f"pool the first {size}"
        return f"These {suspects} suspects include a positive: {action}."
    if waiting == 1:
        return "One person is left: test that person."
    action = (
        "test one alone" if size == 1 else f"pool {size}" if size < waiting else "pool them all"
    )
    return f"Nothing is known about the {waiting} who remain: {action}."
