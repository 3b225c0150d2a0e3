"""Replace a design by a rival that beats it, so that no advice is worse than other advice of ours.

One design *beats* another if it needs no more tests at any prevalence that the case allows, needs
fewer at some, and finds as many of the positives. Two kinds of design can be beaten, because they
are not the answer to the question asked:

- Under a bound, the minimax size is the best for an endless population. In a batch, the people
  left over may be better spread among the groups.
- With an imperfect test, a design that was sized for a perfect one may have a cheaper relative.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import TypeVar

import numpy as np

from analysis.fixed_size.best_partition import balanced
from analysis.fixed_size.costs import Procedure, group_cost
from analysis.model.checks import Floats
from analysis.model.design import Design
from analysis.planning import floor
from analysis.planning.case import Case

Plan = TypeVar("Plan")

_ROUNDING = 1e-11
#: Prevalences as shares of the bound, closer together where costs change fastest.
_GRID = np.linspace(0, 1, 257) ** 2


def _unbeaten(
    plan: Plan, rivals: Callable[[Plan], Iterable[Plan]], beats: Callable[[Plan, Plan], bool]
) -> Plan:
    """Move to a rival that beats the plan, for as long as there is one."""
    while better := next((rival for rival in rivals(plan) if beats(rival, plan)), None):
        plan = better
    return plan


def _fewer_groups(groups: Counter[int]) -> Iterator[Counter[int]]:
    """Yield the same people in nearly equal groups, with one group fewer, if that leaves any."""
    people, count = sum(size * copies for size, copies in groups.items()), groups.total()
    if count > 1:
        yield balanced(people, count - 1)


def groups_under_bound(procedure: str, size: int, case: Case) -> Counter[int]:
    """Return groups of the minimax `size`, or nearly equal ones if it does not divide the batch.

    Those start as just enough groups of at most `size`. To beat them, a rival must cost no more
    near a prevalence of 0. There each group costs about one test, which rules out more groups. It
    also rules out as many groups of less equal sizes, since those need more retests. That leaves
    fewer groups, so we take one group away for as long as the result beats what we had.
    """
    whole, left = divmod(case.population, size)
    if not left:
        return Counter({size: whole})

    @cache
    def tests(size: int) -> Floats:
        return group_cost(Procedure(procedure), size, case.prevalence * _GRID)

    def beats(rival: Counter[int], groups: Counter[int]) -> bool:
        if max(rival) > case.cap:
            return False
        # Only the groups that differ are compared, lest a large total hide them.
        changes = np.array([(rival[size] - groups[size]) * tests(size) for size in rival | groups])
        extra, rounding = changes.sum(axis=0), _ROUNDING * np.abs(changes).sum(axis=0)
        return bool((extra <= rounding).all() and (extra < -rounding).any())

    return _unbeaten(balanced(case.population, whole + 1), _fewer_groups, beats)


def unbeaten_with_errors(design: Design, rivals: Iterable[Design | None], case: Case) -> Design:
    """Return the cheapest of a design and those rivals that find as many of the positives."""

    def beats(rival: Design, other: Design) -> bool:
        cheaper = floor.tests(rival, case) < floor.tests(other, case) * (1 - _ROUNDING)
        return cheaper and floor.share(rival, case) >= floor.share(design, case) - _ROUNDING

    listed = [rival for rival in rivals if rival]
    return _unbeaten(design, lambda _: listed, beats)
