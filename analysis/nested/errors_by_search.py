"""R1's tally with test errors, a whole search at a time.

This is the chain of `model/queue_chain.py`, in which ``d`` counts the true negatives ahead of the
first true positive. R1 searches a positive pool in the same way wherever in the queue it is. So
all that can happen from one fresh pool to the next is worked out once for each pool size, as a
matrix, and each place in the queue then costs one product. The matrices grow with the cube of
the largest pool, so this is the faster route only while pools are small.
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
    """Return the expected tests, positives found and negatives flagged.

    A matrix has a row for each ``d`` at the start, the last standing for all the rest. Its first
    columns are the tally. A block follows for each number of people who have then left the
    queue, from 1, with the chance of each new ``d``.
    """
    largest = int(policy.binomial.max())
    d, width = np.arange(largest + 1), largest + 1
    clean = all_negative(d, decay(p))

    def fresh(least: int) -> Floats:
        """Return the distribution of ``d``, given that it is at least `least`."""
        return np.concatenate([np.zeros(least), p * clean[: largest - least], clean[[-least - 1]]])

    def leave(size: int, if_dirty: float, if_clean: float, after: Floats | None) -> Floats:
        """Remove `size` people, weighted by their true status, and go on as in `after`."""
        step = if_clean * np.eye(width, k=-size)
        step[:size], step[-1] = if_dirty * fresh(0), if_clean * fresh(largest - size)
        if after is None:
            return np.hstack([np.zeros((width, _TALLY + (size - 1) * width)), step])
        onward = step @ after
        return np.hstack([onward[:, :_TALLY], np.zeros((width, size * width)), onward[:, _TALLY:]])

    flag = leave(1, 1, 1, None)
    flag[:, 1], flag[:, 2] = d == 0, d > 0

    def test(size: int, suspects_left: int) -> Floats:
        detected = assay.detects(size)
        rest = search(suspects_left) if suspects_left else None
        out = leave(size, 1 - detected, assay.specificity, rest)
        positive = search(size) if size > 1 else flag
        reads_positive = np.where(d < size, detected, 1 - assay.specificity)
        out[:, : positive.shape[1]] += reads_positive[:, None] * positive
        out[:, 0] += 1
        return out

    @cache
    def search(suspects: int) -> Floats:
        if suspects == 1:
            return flag if infer_last else test(1, 0)
        return test(policy.defective[suspects], suspects - policy.defective[suspects])

    sizes = policy.binomial.tolist() + [policy.steady] * (population + 1 - policy.binomial.size)
    pools = {size: test(size, 0) for size in set(sizes[1 : population + 1])}
    # The tally from each place to the end of the queue, with a row for each d.
    values = np.zeros((population + 1, width, _TALLY))
    for place in reversed(range(population)):
        size = sizes[population - place]
        later = values[place + 1 : place + 1 + size].reshape(-1, _TALLY)
        values[place] = pools[size][:, :_TALLY] + pools[size][:, _TALLY:] @ later
    return Tally(*(fresh(0) @ values[0]).tolist())
