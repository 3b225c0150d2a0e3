"""The expected tests, finds and false flags of R1 with an imperfect test, when its pools are small.

`model.queue_chain` gets the same numbers one test at a time; read its docstring first. As there,
``d`` is the number of true negatives ahead of the first true positive in the queue. A pool from the
front holds a positive if it is larger than ``d``, so ``d`` decides the chance of each result.

This module saves time by reusing work. Call all that happens from one fresh pool until the next a
*turn*: the pool's own test and, if it reads positive, the search among its members. R1 treats a
pool of a given size in the same way wherever in the queue it stands. So a turn is worked out once
for each size, and stored as a matrix:

- There is a row for each ``d`` at the start of the turn. The last row stands for every ``d``
  from the largest pool up, since no pool can tell those apart.
- The first three columns hold the turn's expected tests, finds and false flags.
- Then come blocks of columns. Block k is for a turn in which exactly k people leave the queue,
  whether cleared or flagged. It has a column for each ``d`` at the end of the turn, which holds the
  chance of ending with that k and that ``d``.

The totals are then found from the back of the queue to the front. At each place they are the
turn's own three columns, plus the other columns times the totals at the places further back.

A matrix has about as many entries as the cube of the largest pool, so this route is the faster one
only up to `MAX_POOL`.
"""

from functools import cache

import numpy as np

from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.series import all_negative, decay
from analysis.nested.solver import Policy

MAX_POOL = 32
_TALLY = len(Tally._fields)


def tally(policy: Policy, population: int, p: float, assay: Assay, infer_last: bool) -> Tally:
    """Return the expected tests, positives found and negatives flagged."""
    largest = int(policy.binomial.max())
    d, width = np.arange(largest + 1), largest + 1
    clean = all_negative(d, decay(p))

    def fresh(least: int) -> Floats:
        """Return the distribution of ``d``, given that it is at least `least`."""
        exactly = p * clean[: largest - least]
        largest_or_more = clean[largest - least]
        return np.concatenate([np.zeros(least), exactly, [largest_or_more]])

    def leave(size: int, if_dirty: float, if_clean: float, after: Floats | None) -> Floats:
        """Return the matrix for `size` people leaving the queue, and the turn going on.

        They leave with chance `if_dirty` if they include a positive, and otherwise `if_clean`.
        `after` is the matrix for the rest of the turn, or None if it ends here.
        """
        # step[d, new d]. If only negatives leave, the first positive comes `size` places nearer.
        step = if_clean * np.eye(width, k=-size)
        # If the first positive leaves too, nothing is known of the next one.
        step[:size] = if_dirty * fresh(0)
        # In the last row, d was only known to be at least `largest`.
        step[-1] = if_clean * fresh(largest - size)
        if after is None:
            # Exactly `size` people left, so `step` is that block, and the earlier blocks are 0.
            return np.hstack([np.zeros((width, _TALLY + (size - 1) * width)), step])
        onward = step @ after
        # If k leave in the rest of the turn, size + k leave in all. Putting in `size` blocks of
        # zeros moves block k to block size + k.
        return np.hstack([onward[:, :_TALLY], np.zeros((width, size * width)), onward[:, _TALLY:]])

    # The person in front is reported positive: a find if d is 0, and otherwise a false flag.
    flag = leave(1, 1, 1, None)
    flag[:, 1], flag[:, 2] = d == 0, d > 0

    def test(size: int, suspects_left: int) -> Floats:
        """Return the matrix from a test of `size` people to the end of the turn.

        If the test reads negative, `suspects_left` people are still suspects.
        """
        detected = assay.detects(size)
        rest = search(suspects_left) if suspects_left else None
        out = leave(size, 1 - detected, assay.specificity, rest)
        positive = search(size) if size > 1 else flag
        reads_positive = np.where(d < size, detected, 1 - assay.specificity)
        # After a positive reading at most `size` people leave, and after a negative one at least
        # that many do. So `out` has all the columns that `positive` has, and perhaps more.
        out[:, : positive.shape[1]] += reads_positive[:, None] * positive
        out[:, 0] += 1
        return out

    @cache
    def search(suspects: int) -> Floats:
        """Return the matrix for a search among people who were in a positive pool."""
        if suspects == 1:
            return flag if infer_last else test(1, 0)
        return test(policy.defective[suspects], suspects - policy.defective[suspects])

    # sizes[n] is the fresh pool to take when n people wait.
    sizes = policy.binomial.tolist() + [policy.steady] * (population + 1 - policy.binomial.size)
    turns = {size: test(size, 0) for size in set(sizes[1 : population + 1])}
    # The tally from each place to the end of the queue, with a row for each d.
    values = np.zeros((population + 1, width, _TALLY))
    for place in reversed(range(population)):
        size = sizes[population - place]
        later = values[place + 1 : place + 1 + size].reshape(-1, _TALLY)
        values[place] = turns[size][:, :_TALLY] + turns[size][:, _TALLY:] @ later
    return Tally(*(fresh(0) @ values[0]).tolist())
