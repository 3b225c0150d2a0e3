"""Exact test counts and error rates of a queue rule (S, R1, or R1 that learns).

`queue_rule` explains the queue and its states. With perfect tests, the state says all that is known
about the people who wait, so it is enough to follow the chance of each state. With errors it is
not. Say that a pool reads positive, and then its front part does too. The state now treats the back
part as ordinary people. But the second reading may be false, so the first still makes a positive in
the back part likelier, and the state has forgotten that.

The remedy is to follow one hidden number beside the state: ``d``, the number of true negatives
ahead of the first true positive in the queue. Every pool starts at the front, so a pool holds a
positive exactly if it is larger than ``d``. No result so far can then depend on anyone behind that
first positive. So the state and ``d`` together are a Markov chain:

- When k true negatives leave the queue, ``d`` falls by k.
- When the first positive leaves, found or missed, ``d`` is drawn afresh. It is geometric.

No pool can tell apart the values of ``d`` from the largest pool up, so they share one last entry.
If fewer people wait than the largest pool, the entries stop at their number instead. The last one
then means that nobody who waits is positive.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import accumulate

import numpy as np

from analysis.model import checks
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.counts import NEGLIGIBLE, Counts
from analysis.model.queue_rule import END, FLAG, Queue, State
from analysis.model.series import all_negative, any_positive, decay

MAX_QUEUE = 10_000
MAX_QUEUE_NOISY_DISTRIBUTION = 1_000
# With errors, the distribution stops where less probability than this remains.
_TAIL = 1e-18
# One count of tests can be very unlikely between likelier ones, so the tail is judged on several.
_TAIL_COUNTS = 16
# A sweep holds arrays for about twice as many states as the largest pool has people. This keeps
# them near 300 MB in all.
_CELLS = 20_000_000
_KEPT = 256


def most_tests(rule: Queue) -> int:
    """Return the number of tests in the worst case."""
    checks.within("population", rule.population, MAX_QUEUE, "the worst case of S or R1")
    return rule.sweep(0, _longest_from)


def _longest_from(state: State, _size: int, if_positive: int, if_negative: int) -> int:
    own_tests = 0 if state[1] == FLAG else 1
    return own_tests + max(if_positive, if_negative)


def distribution(rule: Queue, p: float, assay: Assay) -> Counts:
    """Return the distribution of the number of tests."""
    if assay.perfect:
        checks.within("people in one queue", rule.population, MAX_QUEUE, "an S or R1 distribution")
        return Counts(0, np.array(list(perfect_chances(rule, p))))
    purpose = "an S or R1 distribution with test errors"
    checks.within("people in one queue", rule.population, MAX_QUEUE_NOISY_DISTRIBUTION, purpose)
    return _noisy_distribution(rule, p, assay)


def perfect_chances(rule: Queue, p: float) -> Iterator[float]:
    """Yield the probability of 0, 1, 2, ... perfect tests, until the rest is negligible.

    The probability of being in each state moves forward one test at a time.
    """
    # A row for each state, by its number in `rule.graph`: row 0 is the end, and the last the start.
    states, *columns = zip((END, 0, 0, 0), *rule.graph, strict=True)
    suspects, size, positive, negative = np.array([[state[1] for state in states], *columns])
    # A flag takes no test, so a move to it goes straight on to its successor.
    onward = np.where(suspects == FLAG, positive, np.arange(len(states)))
    positive, negative, rate = onward[positive], onward[negative], decay(p)
    # Among suspects, condition on their including a positive. The pool can then be negative only if
    # the rest of them include one. At p = 0 there are never any suspects.
    searching = (suspects > 0) & (p > 0)
    suspects_dirty = np.where(searching, any_positive(suspects.clip(0), rate), 1.0)
    rest_dirty = np.where(searching, any_positive((suspects - size).clip(0), rate), 1.0)
    chance_positive = any_positive(size, rate) / suspects_dirty
    chance_negative = all_negative(size, rate) * rest_dirty / suspects_dirty
    mass = np.zeros(len(states))
    mass[-1] = 1
    while mass.sum() > NEGLIGIBLE:
        yield float(mass[0])
        mass[0] = 0
        moved = np.bincount(positive, mass * chance_positive, mass.size)
        moved += np.bincount(negative, mass * chance_negative, mass.size)
        mass = moved  # type: ignore[assignment]
        # Arithmetic on floats near underflow is very slow on some processors.
        mass[mass < NEGLIGIBLE**2] = 0


def perfect_quantile(rule: Queue, p: float, level: float) -> int:
    """Return the fewest perfect tests that are enough with probability `level`."""
    # The long upper tail is most of the work, and is not needed.
    reached = accumulate(perfect_chances(rule, p))
    return next(tests for tests, chance in enumerate(reached) if chance >= level - 1e-14)


class _Chain:
    """Steps of the chain, taken backwards from the end of the queue.

    A *value* is an array of what is still to come from some state on. It has a row for each
    quantity, such as the expected tests, and a column for each ``d``.
    """

    def __init__(self, rule: Queue, p: float, assay: Assay) -> None:
        self.assay = assay
        self.largest = max((size for _, size, _, _ in rule.graph), default=1)
        self.clean = all_negative(np.arange(self.largest + 1), decay(p))
        self.first_at = p * self.clean
        # Neighbouring states ask for the same few of these.
        self.chances = lru_cache(_KEPT)(self._chances)
        self.reads_positive = lru_cache(_KEPT)(self._reads_positive)

    def _chances(self, span: int) -> Floats:
        """Return the chances that a fresh ``d`` is 0, 1, 2, ..., and last `span` or more."""
        return np.append(self.first_at[:span], self.clean[span])

    def _reads_positive(self, size: int) -> Floats:
        """Return the chance that a pool of `size` reads positive, for each ``d``."""
        chances = np.full(self.largest + 1, 1 - self.assay.specificity)
        chances[:size] = self.assay.detects(size)
        return chances

    def blank(self, rows: int, waiting: int) -> Floats:
        """Return room for a value. Its last column is for that ``d`` and all larger ones."""
        return np.empty((rows, min(self.largest, waiting) + 1))

    def average(self, value: Floats, least: int = 0) -> Floats:
        """Average over ``d``, given that it is at least `least`."""
        return value[:, least:] @ self.chances(value.shape[1] - 1 - least)

    def leave(
        self, out: Floats, size: int, after: Floats, if_dirty: float, if_clean: float
    ) -> None:
        """Fill `out` with the value of `size` people leaving for a state whose value is `after`.

        They leave with chance `if_dirty` if they include a positive, and otherwise `if_clean`.
        """
        # If d < size, the first positive leaves too, and the new d is drawn afresh.
        out[:, :size] = (if_dirty * self.average(after))[:, None]
        # Otherwise the new d is d - size.
        last_d = out.shape[1] - 1
        np.multiply(after[:, : last_d - size], if_clean, out=out[:, size:-1])
        # The last column says only that d >= last_d, so the new d is at least last_d - size.
        out[:, -1] = if_clean * self.average(after, least=last_d - size)

    def test(self, out: Floats, size: int, positive: Floats, negative: Floats) -> None:
        """Fill `out` with the value just after a test of the first `size` people."""
        self.leave(out, size, negative, 1 - self.assay.detects(size), self.assay.specificity)
        out += positive * self.reads_positive(size)[: out.shape[1]]


def tally(
    rule: Queue, p: float, assay: Assay, keep: Callable[[State, Floats], None] | None = None
) -> Tally:
    """Return the expected tests, positives found and negatives flagged.

    `keep` is shown the value of each state on the way.
    """
    checks.within("population", rule.population, MAX_QUEUE, "R1 with test errors")
    chain = _Chain(rule, p, assay)

    def visit(state: State, size: int, positive: Floats, negative: Floats) -> Floats:
        # The rows are the tests, the finds and the false flags. A flag is a find if d is 0.
        out = chain.blank(3, state[0])
        if state[1] == FLAG:
            chain.leave(out, 1, positive, 1, 1)
            out[1, 0] += 1
            out[2, 1:] += 1
        else:
            chain.test(out, size, positive, negative)
            out[0] += 1
        if keep:
            keep(state, out)
        return out

    return Tally(*chain.average(rule.sweep(np.zeros((3, 1)), visit)).tolist())


def is_whole(mass: Floats) -> bool:
    """Say whether the chances of 0, 1, 2, ... tests so far leave only a negligible tail."""
    # The total alone cannot show a tail below rounding, so the last entries must be tiny too.
    return bool(mass.sum() > 1 - 1e-12 and mass[-_TAIL_COUNTS:].sum() < _TAIL)


def _noisy_distribution(rule: Queue, p: float, assay: Assay) -> Counts:
    """Return the distribution of tests, where row t of a value is the chance of t more tests.

    A test moves every row down by one. To save memory, each sweep through the states works out
    only a block of rows, that is, one range of t. At each state, the row that its test pushes out
    of the block is `carried` to the next sweep, where it is that state's first row.
    """
    chain, most = _Chain(rule, p, assay), most_tests(rule)
    rows = min(most + 1, max(32, min(256, _CELLS // chain.largest**2)))
    carried: dict[State, Floats] = {}

    def visit(state: State, size: int, positive: Floats, negative: Floats) -> Floats:
        out = chain.blank(rows + 1, state[0])
        if state[1] == FLAG:
            chain.leave(out[:-1], 1, positive, 1, 1)
        else:
            out[0] = carried.get(state, 0.0)
            chain.test(out[1:], size, positive, negative)
            carried[state] = out[-1].copy()
        return out[:-1]

    mass = np.zeros(0)
    while mass.size <= most and not is_whole(mass):
        at_end = np.zeros((rows, 1))
        if mass.size == 0:
            at_end[0] = 1  # At the end, 0 more tests has chance 1. That row is in the first block.
        mass = np.concatenate([mass, chain.average(rule.sweep(at_end, visit))])
    return Counts(0, mass)
