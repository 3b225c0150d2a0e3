"""Exact test counts and error rates of a queue in which each place has its own risk.

This is the chain of `model.queue_chain`: the rule's state, and ``d``, the number of true negatives
ahead of the first true positive. Read that module first. The difference here is that ``d`` is not
geometric: its distribution depends on the risks of those who now stand at the front.
"""

from functools import lru_cache

import numpy as np

from analysis.model import checks
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.counts import NEGLIGIBLE, Counts
from analysis.model.queue_chain import MAX_QUEUE, MAX_QUEUE_NOISY_DISTRIBUTION, is_whole, most_tests
from analysis.model.queue_rule import FLAG, Queue, State

_COUNTS_IN_A_SWEEP = 64


class _Chain:
    """Steps of the chain. A value has a row for each quantity and a column for each ``d``."""

    def __init__(self, rule: Queue, risks: Floats, assay: Assay) -> None:
        self.risks, self.assay = risks, assay
        self.largest = max((size for _, size, _, _ in rule.graph), default=1)
        # A sweep works back along the queue, and each step looks up to `largest` places further on.
        # A cache of twice that many keeps an entry for as long as it is needed.
        self.ahead = lru_cache(2 * self.largest + 2)(self._ahead)

    def _ahead(self, waiting: int) -> tuple[Floats, Floats]:
        """Return the chances that ``d`` is each number, and that it is at least each."""
        risks = self.risks[self.risks.size - waiting :][: self.largest]
        clean = np.append(1, np.cumprod(1 - risks))
        clean[clean < NEGLIGIBLE] = 0
        return risks * clean[:-1], clean

    def average(self, value: Floats, waiting: int, least: int = 0) -> Floats:
        """Average over ``d``, given that it is at least `least`."""
        span, (first_at, clean) = value.shape[1] - 1 - least, self.ahead(waiting - least)
        return np.asarray(value[:, least:-1] @ first_at[:span] + clean[span] * value[:, -1])

    def step(self, state: State, size: int, positive: Floats, negative: Floats) -> Floats:
        """Return the value just after a state's test or flag."""
        if state[1] == FLAG:
            # The person leaves for certain, as if after a test that always reads negative.
            se, sp = 0.0, 1.0
        else:
            se, sp = self.assay.detects(size), self.assay.specificity
        last_d, still_waiting = min(self.largest, state[0]), state[0] - size
        out = np.empty((len(negative), last_d + 1))
        # A negative reading, in the three cases of `queue_chain._Chain.leave`: the first positive
        # leaves too; d falls by `size`; or d was only known to be at least `last_d`.
        out[:, :size] = (1 - se) * self.average(negative, still_waiting)[:, None]
        out[:, size:-1] = sp * negative[:, : last_d - size]
        out[:, -1] = sp * self.average(negative, still_waiting, least=last_d - size)
        if state[1] != FLAG:
            # After a positive reading nobody leaves, so d stays as it is.
            out[:, :size] += se * positive[:, :size]
            out[:, size:] += (1 - sp) * positive[:, size:]
        return out


def tally(rule: Queue, risks: Floats, assay: Assay) -> Tally:
    """Return the expected tests, positives found and negatives flagged."""
    chain = _Chain(rule, risks, assay)

    def visit(state: State, size: int, positive: Floats, negative: Floats) -> Floats:
        out = chain.step(state, size, positive, negative)
        if state[1] == FLAG:
            out[1, 0] += 1
            out[2, 1:] += 1
        else:
            out[0] += 1
        return out

    return Tally(*chain.average(rule.sweep(np.zeros((3, 1)), visit), risks.size).tolist())


def distribution(rule: Queue, risks: Floats, assay: Assay) -> Counts:
    """Return the distribution of the number of tests. `risks` are in the order of the queue."""
    if assay.perfect:
        checks.within("people in one queue", risks.size, MAX_QUEUE, "an S or R1 distribution")
        return perfect_distribution(rule, risks)
    name, purpose = "the number of risks in one queue", "a distribution with test errors"
    checks.within(name, risks.size, MAX_QUEUE_NOISY_DISTRIBUTION, purpose)
    return noisy_distribution(rule, risks, assay)


def noisy_distribution(rule: Queue, risks: Floats, assay: Assay) -> Counts:
    """Return the distribution of tests, a block of counts at a time, as `queue_chain` does."""
    chain, most = _Chain(rule, risks, assay), most_tests(rule)
    carried: dict[State, Floats] = {}

    def visit(state: State, size: int, positive: Floats, negative: Floats) -> Floats:
        out = chain.step(state, size, positive, negative)
        if state[1] != FLAG:
            # A test moves every row down by one, and `roll` brings the last row round to the top.
            # Keep that row for the next sweep, and put the one from the last sweep in its place.
            out = np.roll(out, 1, axis=0)
            pushed_out = out[0].copy()
            out[0] = carried.get(state, 0.0)
            carried[state] = pushed_out
        return out

    mass = np.zeros(0)
    while mass.size <= most and not is_whole(mass):
        at_end = np.zeros((_COUNTS_IN_A_SWEEP, 1))
        if mass.size == 0:
            at_end[0] = 1
        mass = np.append(mass, chain.average(rule.sweep(at_end, visit), risks.size))
    return Counts(0, mass)


def perfect_distribution(rule: Queue, risks: Floats) -> Counts:
    """Return the distribution of perfect tests, by moving forward one test at a time.

    Each state carries a weight: the chance of the statuses of those who have been classified. A
    negative pool multiplies it by the chance that its people are all negative. A positive pool
    leaves it alone, and the positive's own risk is multiplied in later, when they are flagged.
    At the end everyone is classified, so the weight is the true chance. Nothing is divided or
    subtracted, so risks may be 0 or 1, and small chances keep their digits.
    """
    n, negatives = risks.size, 1 - risks
    # A flag takes no test, so a move to it goes straight on to its successor. For each state's
    # number, these hold where a move to it ends up, and the risk of anyone flagged on the way.
    ends_at, flagged_risk = [0], [1.0]
    # For each state, where its two results lead, and what they multiply its weight by.
    targets, factors = [(0, 0)], [(0.0, 0.0)]
    for number, ((waiting, suspects), size, positive, negative) in enumerate(rule.graph, 1):
        front = n - waiting
        ends_at.append(positive if suspects == FLAG else number)
        flagged_risk.append(risks[front] if suspects == FLAG else 1.0)
        # The pool is all the suspects only when a lone one is confirmed. It cannot be negative.
        clean = 0.0 if suspects == size else float(negatives[front : front + size].prod())
        targets.append((ends_at[positive], ends_at[negative]))
        factors.append((flagged_risk[positive], clean * flagged_risk[negative]))
    onward, shares = np.array(targets, dtype=np.intp).ravel(), np.array(factors)
    weights, mass = np.zeros(len(targets)), []
    weights[-1] = 1
    while weights.sum() > NEGLIGIBLE:
        mass.append(weights[0])
        weights[:] = np.bincount(onward, (weights[:, None] * shares).ravel(), weights.size)
        # Arithmetic on floats near underflow is very slow on some processors.
        weights[weights < NEGLIGIBLE**2] = 0
    return Counts(0, np.array(mass))
