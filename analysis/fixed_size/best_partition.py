r"""The cheapest way to cut a finite population into groups.

The paper's dynamic programme takes :math:`N^2` steps. `optimal_partition` compares at most
seven partitions, whatever :math:`N` is, for these reasons.

1. Pools are nearly equal. The cost :math:`h(k)` of a group of :math:`k` is *convex*: each further
   person adds at least as much as the one before. So moving a person from a large pool to a smaller
   one never costs more, and the pools of a best partition differ in size by at most one. For S,
   :math:`h` is convex at every size (Result 4). For D and D′ it is convex from 2 until
   :math:`q^k \approx e^{-2}`. No larger group is ever used, because it costs more than its two
   halves, or than its members tested singly. Under D, for instance, it beats single tests only if
   :math:`kq^k > 1`. Halving it then saves :math:`k(q^{k/2} - q^k) - 1` tests, which is positive
   because :math:`q^{k/2} \ge e\,q^k`.
2. Only two numbers of pools can be best. :math:`J` nearly equal pools cost :math:`J\,h(N/J)`, if
   :math:`h` is joined by straight lines between whole sizes. That is convex in :math:`J`, and least
   at :math:`N/k^*`, where :math:`k^*` is the best group size within the cap on pools. So :math:`J`
   is the whole number just below or just above that. This is Result 5.
3. Under D, up to two people may be tested alone. A group of one costs 1 test, where the formula for
   larger groups would give :math:`1 + p`, so the argument above leaves such groups out. Where
   pooling pays at all, a pool of three (or of two, under a cap of two) beats as many single tests.
   So 0, 1 or 2 people are alone.

That makes three times two candidates. The seventh tests everyone alone.
"""

from collections import Counter

import numpy as np

from analysis.fixed_size.best_size import best_size, optimal_group_size
from analysis.fixed_size.costs import Procedure, group_cost
from analysis.fixed_size.designs import Partition
from analysis.model import checks
from analysis.model.checks import Floats

MAX_PROGRAMME = 20_000
_ROUNDING = 4 * np.finfo(np.float64).eps


def balanced(population: int, groups: int) -> Counter[int]:
    """Cut `population` into `groups` groups whose sizes differ by at most one (Appendix F).

    Examples
    --------
    >>> dict(balanced(13, 3))
    {4: 2, 5: 1}
    """
    size, larger = divmod(population, groups)
    sizes = Counter({size: groups - larger})
    if larger:
        sizes[size + 1] = larger
    return sizes


def groups_needed(population: int, largest: int) -> int:
    """Return the fewest groups of at most `largest` that hold everyone.

    Examples
    --------
    >>> groups_needed(12, 4), groups_needed(13, 4)
    (3, 4)
    """
    return (population + largest - 1) // largest


def _two_balanced(population: int, size: int) -> list[Counter[int]]:
    """Return the balanced partitions into population / size groups, rounded down and up."""
    fewer, more = population // size, groups_needed(population, size)
    return [balanced(population, groups) for groups in sorted({fewer, more} - {0})]


def _cheapest(procedure: Procedure, candidates: list[Counter[int]], p: float) -> Counter[int]:
    """Return the cheapest candidate.

    Only the groups in which two partitions differ are compared. For a large population, rounding
    would hide the difference between their totals.
    """
    sizes = sorted({size for groups in candidates for size in groups})
    cost = dict(zip(sizes, group_cost(procedure, sizes, p).tolist(), strict=True))
    # Sort by the largest pool, then by how many have that size, and so on. A later candidate must
    # be strictly cheaper to win, so a tie goes to the smaller pools.
    best, *others = sorted(candidates, key=lambda groups: sorted(groups.items(), reverse=True))
    for groups in others:
        change = [(groups[size] - best[size]) * cost[size] for size in sizes]
        if sum(change) < -_ROUNDING * sum(map(abs, change)):
            best = groups
    return best


def optimal_partition(
    procedure: str, population: int, prevalence: float, *, max_pool: int | None = None
) -> Partition:
    """Return the partition with the fewest expected tests, in time independent of its size.

    Parameters
    ----------
    procedure : str or Procedure
        ``"D"``, ``"D'"`` or ``"S"``.
    population : int
        From 0 to 10**12.
    prevalence : float
        0, or from 1e-12 to 1.
    max_pool : int, optional
        The largest pool allowed.

    Returns
    -------
    Partition
        Of partitions that cost the same, the one with the smaller pools.

    See Also
    --------
    optimal_group_size : The best size for an endless supply of people.
    partition_with_errors : For a test that can err.
    optimal_risk_partition : For people whose risks differ.

    References
    ----------
    Section 3 of the paper. Through it: Gilstein (1985), *Journal of Statistical Planning and
    Inference* 12, 385–394, who proved that nearly equal groups are best for D′.

    Examples
    --------
    >>> optimal_partition("S", 13, 0.05)
    Partition('S', {6: 1, 7: 1})
    >>> optimal_partition("D", 100, 0.3).groups
    {1: 1, 3: 33}
    """
    member, n = Procedure(procedure), checks.count("population", population)
    p, limit = checks.probability("prevalence", prevalence), checks.pool_limit(max_pool)
    checks.resolvable(p)
    size = int(best_size(member, p, limit))
    if size == 1 or n <= 1:
        return Partition(member, {1: n})
    candidates = [Counter({1: n})]
    for alone in range(min(3, n) if member is Procedure.DORFMAN else 1):
        candidates += [groups + Counter({1: alone}) for groups in _two_balanced(n - alone, size)]
    allowed = [groups for groups in candidates if max(groups) <= limit]
    return Partition(member, _cheapest(member, allowed, p))


def result_5_candidates(procedure: str, population: int, prevalence: float) -> list[Partition]:
    """Return the partitions that the paper's Result 5 compares, fewer groups first.

    There is only one when k* divides the population (Result 3) or exceeds it.

    Examples
    --------
    >>> [str(design) for design in result_5_candidates("D", 13, 0.05)]
    ['1×6, 1×7', '2×4, 1×5']
    """
    n = checks.count("population", population, 1)
    size = optimal_group_size(procedure, prevalence, max_pool=n if prevalence == 0 else None)
    return [Partition(procedure, groups) for groups in _two_balanced(n, size)]


def _programme(costs: Floats, population: int) -> Counter[int]:
    """Run the paper's equation (6), where ``costs[k - 1]`` is the cost of a group of k.

    ``best[n]``, the least cost for n people, is the least of ``costs[k - 1] + best[n - k]`` over
    the size k of their last group. ``last[n]`` is the smallest k that gives it.
    """
    best, last = np.zeros(population + 1), [0] * (population + 1)
    for n in range(1, population + 1):
        largest = min(n, costs.size)
        rest = best[n - largest : n][::-1]  # best[n - k], for k from 1 to `largest`
        totals = costs[:largest] + rest
        best[n] = totals.min()
        last[n] = 1 + int(np.argmax(totals <= best[n] * (1 + _ROUNDING)))
    groups: Counter[int] = Counter()
    while population:
        groups[last[population]] += 1
        population -= last[population]
    return groups


def partition_by_programme(
    procedure: str, population: int, prevalence: float, *, max_pool: int | None = None
) -> Partition:
    """Return a best partition by the paper's dynamic programme, for up to 20,000 people.

    Examples
    --------
    >>> partition_by_programme("D", 13, 0.05)
    Partition('D', {4: 2, 5: 1})
    """
    member, n = Procedure(procedure), checks.count("population", population)
    checks.within("population", n, MAX_PROGRAMME, "the dynamic programme")
    sizes = np.arange(1, min(n, checks.pool_limit(max_pool)) + 1)
    costs = group_cost(member, sizes, checks.probability("prevalence", prevalence))
    return Partition(member, _programme(costs, n))


def cheapest_sizes(costs: Floats, population: int) -> Counter[int]:
    """Return a best partition for any costs, convex or not; ``costs[k - 1]`` is for size k.

    Let b be the size with the least cost per person. What a group costs beyond that rate is its
    *excess*, and the best partition has the least total excess. Two facts keep the search short.

    - Some best partition has fewer than b groups of other sizes. (Among any b groups, some hold a
      multiple of b people between them, and groups of b can replace those: see `staged.covers`.)
      If no size is above K, they hold fewer than bK people. So all but about bK people go straight
      into groups of b, and only the rest are searched.
    - One *rival* is easy to write down: just enough nearly equal groups of at most b. A size is
      left out if one group of it has more excess than the whole of that rival.
    """
    costs = costs[:population]
    if not costs.size:
        return Counter()
    sizes = np.arange(1, costs.size + 1)
    base = int(np.argmin(costs / sizes)) + 1
    excess = np.maximum(costs - sizes * (costs[base - 1] / base), 0)
    excess[base - 1] = 0
    rival = balanced(population, groups_needed(population, base))
    ceiling = sum(excess[size - 1] * copies for size, copies in rival.items())
    useful = sizes[excess <= ceiling].tolist()
    # Holding back K groups of b leaves the bK people who may belong in groups of other sizes.
    groups_held_back = max(useful)
    settled_groups = max(population // base - groups_held_back, 0)
    left = population - settled_groups * base
    # best[n] is the least excess for n people so far, and last[n] is the size of one group in it.
    best, last = np.full(left + 1, np.inf), np.zeros(left + 1, dtype=np.int64)
    best[0] = 0
    for size in useful:
        # Offer 1, 2, 4, ... groups of this size in turn. Any number of them is a sum of those.
        for doublings in range((left // size).bit_length()):
            copies = 2**doublings
            # If these groups alone have more excess than the rival, no best partition has them.
            if excess[size - 1] * copies > ceiling + 1e-9:
                break
            offer = best[: -size * copies] + excess[size - 1] * copies
            better = np.flatnonzero(offer < best[size * copies :] - 1e-13)
            best[better + size * copies], last[better + size * copies] = offer[better], size
    groups = Counter({base: settled_groups} if settled_groups else {})
    while left:
        groups[int(last[left])] += 1
        left -= int(last[left])
    return groups
