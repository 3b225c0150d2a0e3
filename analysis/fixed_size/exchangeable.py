"""D for people whose statuses are correlated.

With perfect tests, a pool of k costs one test, and k more unless all k are negative. Expectations
add whether or not the pools are independent. So if every pool of k has the same chance of being
all negative, those chances are all that the cost of a partition depends on. That holds when people
are *exchangeable*: the chance of any pattern of positives depends on how many there are, and not on
who they are. It also holds for pools of neighbours on a list, if k neighbours are as likely to be
all negative at one place in the list as at any other.
"""

from typing import Any

import numpy as np

from analysis.fixed_size.best_partition import MAX_PROGRAMME, cheapest_sizes
from analysis.fixed_size.costs import Procedure
from analysis.fixed_size.designs import Partition
from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.tables import by_size

#: Up to this pool size, the search takes a few seconds at worst, for any population.
MAX_POOL = 300
_ARITHMETIC = 1e-9
# A fall is all_negative[k] - all_negative[k + 1]. Rounding the chances to three decimals can move
# the difference between one fall and the next this far.
_THREE_DECIMALS = 0.002 + _ARITHMETIC


def _chances(all_negative: Any) -> Floats:
    """Return the sequence as an array, if it passes the checks."""
    table = by_size("all_negative", all_negative, first=0)
    table.setdefault(0, 1)
    sizes = range(max(len(table), 2))
    if missing := [size for size in sizes if size not in table]:
        allowed = f"given for every size from 1 to its largest, but {missing[0]} is missing"
        raise checks.refuse("all_negative", all_negative, allowed)
    allowed = "a list of numbers from 0 to 1"
    q = checks.numbers("all_negative", [table[size] for size in sizes], allowed)
    if q.ndim != 1:
        raise checks.refuse("all_negative", all_negative, allowed)
    if not abs(q[0] - 1) <= _ARITHMETIC:
        raise checks.refuse("all_negative[0]", q[0], "1, the chance for a pool of nobody")
    falls = np.append(1, -np.diff(q))
    for good, allowed in (
        ((q >= 0) & (q <= 1 + _ARITHMETIC), "a number from 0 to 1"),
        (falls >= -_ARITHMETIC, "no more than the chance for one person fewer"),
        (
            np.diff(falls, prepend=1) <= _THREE_DECIMALS,
            "high enough that the chances fall no faster than at the step before",
        ),
    ):
        if not good.all():
            size = int(good.argmin())
            raise checks.refuse(f"all_negative[{size}]", q[size], allowed)
    return q.clip(0, 1)


def _costs(all_negative: Any) -> Floats:
    """Return the array whose entry k - 1 is the cost of a pool of k."""
    q = _chances(all_negative)
    return np.append(1.0, 1 + np.arange(2, q.size) * (1 - q[2:]))


def exchangeable_partition(population: int, all_negative: Any) -> Partition:
    """Return the best partition for D, with perfect tests, when statuses are correlated.

    The result is an ordinary :class:`Partition`, and does not remember the correlation: its
    ``expected_tests(prevalence)`` is for independent people. :func:`exchangeable_tests` gives
    its cost under `all_negative`.

    Parameters
    ----------
    population : int
        Up to 10**12, or up to 20,000 if `all_negative` goes past pools of 300.
    all_negative : sequence of float, or mapping of int to float
        ``all_negative[k]`` is the chance that k people are all negative. Its last k is the
        largest pool allowed. A mapping or a Series is read by its keys, and may leave out 0.

        It must start at 1 and never rise. Its fall from k to k + 1 is the chance of k negatives
        and then a positive, so no fall may exceed the one before, by more than the 0.002 that
        rounding to three decimals explains. The chances of exchangeable people obey further
        inequalities, which are not checked: the result does not rest on them.

    Returns
    -------
    Partition
        Of partitions that cost the same, one whose largest pool is smallest.

    See Also
    --------
    Households : Gives `all_negative` for people who are listed household by household.

    Examples
    --------
    Half of all batches have a prevalence of 20%, and the rest have no positives.

    >>> chances = [(1 + 0.8**k) / 2 for k in range(13)]
    >>> exchangeable_partition(60, chances)
    Partition('D', {6: 10})
    """
    n = checks.count("population", population)
    costs = _costs(all_negative)[: max(n, 1)]
    if costs.size > MAX_POOL:
        purpose = f"pools of more than {MAX_POOL} (a shorter all_negative caps them)"
        checks.within("population", n, MAX_PROGRAMME, purpose)
    # Where sizes tie for the least cost per person, rounding must not favour a larger one. So the
    # smallest of them is made a hair cheaper.
    per_person = costs / np.arange(1, costs.size + 1)
    tied = np.flatnonzero(per_person <= per_person.min() * (1 + 2e-15))
    costs[tied[0]] *= 1 - 4e-15
    return Partition(Procedure.DORFMAN, cheapest_sizes(costs, n))


def exchangeable_tests(design: Partition, all_negative: Any) -> float:
    """Return the expected number of perfect tests of a partition for D, under correlation.

    `all_negative` is as in :func:`exchangeable_partition`, and must reach the largest pool.

    Examples
    --------
    >>> chances = [(1 + 0.8**k) / 2 for k in range(13)]
    >>> design = Partition("D", {6: 10})
    >>> round(exchangeable_tests(design, chances), 2), round(design.expected_tests(0.1), 2)
    (32.14, 38.11)
    """
    if not isinstance(design, Partition) or design.procedure is not Procedure.DORFMAN:
        raise checks.refuse("design", design, "a Partition for D")
    costs = _costs(all_negative)
    if design.largest_pool > costs.size:
        allowed = f"at least the largest pool, {design.largest_pool:,}"
        raise checks.refuse("the largest size in all_negative", costs.size, allowed)
    return float(sum(copies * costs[size - 1] for size, copies in design.groups.items()))
