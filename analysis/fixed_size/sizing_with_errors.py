"""The best partition for D, D′ or S when the test can err."""

from functools import lru_cache
from math import ceil, sqrt

import numpy as np

from analysis.fixed_size.best_partition import cheapest_sizes, optimal_partition
from analysis.fixed_size.costs import Procedure
from analysis.fixed_size.designs import Partition
from analysis.fixed_size.with_errors import group_tally, sterrett_tallies
from analysis.model import checks
from analysis.model.assay import Assay, Sensitivity, Tally

MAX_NOISY_POOL = 1_000


def noisy_pool_limit(prevalence: float) -> int:
    """Return the largest pool worth considering when tests can miss a positive.

    A false negative on a huge pool skips all of its retests, so the fewest tests of all can
    come from a design that misses most positives. The limit, 3 / sqrt(p), is about twice
    Sterrett's best size with a perfect test, and never above 1,000.
    """
    return ceil(min(3 / sqrt(prevalence), MAX_NOISY_POOL)) if prevalence else MAX_NOISY_POOL


# A search for a floor on detection asks for the same groups again under each cap.
@lru_cache(maxsize=4 * MAX_NOISY_POOL)
def _equal_group(member: Procedure, size: int, p: float, assay: Assay, infer_last: bool) -> Tally:
    return group_tally(member, np.full(size, p), assay, infer_last)


def group_tallies(
    procedure: str, largest: int, p: float, assay: Assay, infer_last: bool
) -> list[Tally]:
    """Return the tally of one group of each size from 1 to `largest`."""
    member = Procedure(procedure)
    if member is Procedure.STERRETT:
        return list(sterrett_tallies([p] * largest, assay, infer_last))
    return [_equal_group(member, k + 1, p, assay, infer_last) for k in range(largest)]


def partition_with_errors(
    procedure: str,
    population: int,
    prevalence: float,
    *,
    sensitivity: Sensitivity = 1,
    specificity: float = 1,
    max_pool: int | None = None,
    infer_last: bool = True,
) -> Partition:
    """Return the partition with the fewest expected tests under an imperfect test.

    With errors, pools hold at most 3 / sqrt(prevalence) people, and at most 1,000: much larger
    ones save tests only by missing positives. The sensitivity takes the same forms as in
    :func:`operating_characteristics`. If it is a table by pool size, no pool is larger than the
    largest size in it. The other arguments are those of :func:`optimal_partition`.

    With ``infer_last=False``, a last suspect is tested and not inferred, as in :class:`Partition`.
    :func:`compare` asks for that with ``confirm=True``.

    See Also
    --------
    operating_characteristics : How many positives the result misses.
    compare : With `min_sensitivity`, the cheapest designs that find enough positives.

    Examples
    --------
    >>> print(partition_with_errors("D", 96, 0.01, sensitivity=0.8, specificity=0.99))
    8×12
    """
    member, n = Procedure(procedure), checks.count("population", population)
    p, assay = checks.probability("prevalence", prevalence), Assay(sensitivity, specificity)
    cap = min(checks.pool_limit(max_pool), assay.largest_pool)
    if assay.perfect and checks.flag("infer_last", infer_last):
        return optimal_partition(member, n, p, max_pool=cap)
    largest = max(min(n, cap, noisy_pool_limit(p)), 1)
    tallies = group_tallies(member, largest, p, assay, infer_last)
    groups = cheapest_sizes(np.array([tally.tests for tally in tallies]), n)
    return Partition(member, groups, infer_last=infer_last)
