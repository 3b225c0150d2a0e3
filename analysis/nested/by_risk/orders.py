"""The order in which people of unequal risks should queue. The best order is not known.

Up to seven people, every order is tried. For more, an order is improved step by step. Each step
moves the highest risks to the places where a positive adds the fewest tests, and finds the best
pools again. A change is kept only if it saves a thousandth of the tests, so the order is not
shuffled for a trifle.

This is done from two starting orders, and the better result is kept.

1. Lowest risk first. If pools have no cap, this comes close to the best of all orders in the trials
   that docs/benchmarks.md reports.
2. The people dealt out like cards, from the lowest risk up, into hands as large as the cap. The
   hands then queue one after another, and each has a like mixture of low and high risks. This helps
   under a small cap. There the first order fills whole pools with low risks. Such a pool is almost
   sure to be negative, so its test tells little.

Last comes a comparison with the best partition for S. S is itself a nested procedure, if people
queue in the order of its pools. So if S is cheaper, that order is taken, and the result never costs
more than S.
"""

from itertools import permutations
from math import ceil

import numpy as np

from analysis.fixed_size.costs import UNGAR_CUTOFF, Procedure
from analysis.fixed_size.unequal_risks import cut_by_risk
from analysis.model import checks
from analysis.model.assay import Assay
from analysis.model.checks import Floats, Integers, Places
from analysis.nested.by_risk.solver import RiskPolicy, solve

MAX_EXHAUSTIVE = 9
_ALWAYS_EXHAUSTIVE = 7
_WORTH_A_CHANGE = 1e-3
_MOST_STEPS = 12
_ORDERS_AT_ONCE = 5040
_ROUNDING = 1e-13
# People above this risk are all but certain to be tested alone, and stay where they are.
_MOVABLE = 0.9


def _costs(risks: Floats, caps: Integers) -> Floats:
    """Run the recursions of `by_risk.solver`, with no short cut. Each column is one order."""
    n = len(risks)
    clean, search = {1: 1 - risks}, {1: np.zeros_like(risks)}
    for m in range(2, n + 1):
        starts = n - m + 1
        clean[m] = clean[m - 1][:starts] * clean[1][m - 1 :]
        cuts = [
            search[x][:starts] + clean[x][:starts] * search[m - x][x : x + starts]
            for x in range(1, m)
        ]
        search[m] = 1 - clean[m] + np.min(cuts, axis=0)
    onward = np.zeros((n + 1, risks.shape[1]))
    for i in reversed(range(n)):
        sizes = np.arange(1, n - i + 1)
        totals = np.array([search[x][i] + clean[x][i] * onward[i + x] for x in sizes.tolist()])
        allowed = sizes[:, None] <= np.minimum.accumulate(caps[i:])
        onward[i] = 1 + np.where(allowed, totals, np.inf).min(axis=0)
    return np.asarray(onward[0] + (risks * onward[1:]).sum(axis=0))


def best_of_all_orders(risks: Floats, caps: Integers) -> Places:
    """Return the best order, for up to nine people. Ties go to lower risks at the front."""
    checks.within("the number of risks", risks.size, MAX_EXHAUSTIVE, "a search of every order")
    orders = np.array(list(permutations(np.argsort(risks, kind="stable").tolist())), dtype=np.intp)
    batches = np.array_split(orders, ceil(len(orders) / _ORDERS_AT_ONCE))
    costs = np.concatenate([_costs(risks[batch.T], caps[batch.T]) for batch in batches])
    best: Places = orders[np.argmax(costs <= costs.min() * (1 + _ROUNDING))]
    return best


def _rearranged(risks: Floats, order: Places, policy: RiskPolicy) -> Places:
    """Give the lowest risks the places where a positive costs most."""
    places = np.flatnonzero(risks[order] < _MOVABLE)
    # Rounding makes the ranks the same on every machine.
    influence = policy.influence()[places].round(8)
    costliest_first = places[np.argsort(-influence, kind="stable")]
    # People of equal risk go in the order of their numbers, wherever they stood before.
    people = np.sort(order[places])
    safest_first = people[np.argsort(risks[people], kind="stable")]
    moved = order.copy()
    moved[costliest_first] = safest_first
    return moved


def _dealt(risks: Floats, caps: Integers, rising: Places) -> Places:
    """Deal those who are worth pooling into as few hands as their caps allow, like cards."""
    # From Ungar's cut-off up, people of equal risk are best tested alone. They go last.
    pooled = rising[risks[rising] < UNGAR_CUTOFF]
    # A person whose cap is k fills 1/k of a hand.
    hands_filled = float((1 / caps[pooled]).sum())
    hands = max(ceil(round(hands_filled, 6)), 1)
    dealt = pooled[np.argsort(np.arange(pooled.size) % hands, kind="stable")]
    return np.concatenate([dealt, rising[pooled.size :]])


def _improved(risks: Floats, caps: Integers, order: Places) -> tuple[Places, RiskPolicy]:
    policy = solve(risks[order], caps[order])
    for _ in range(_MOST_STEPS):
        moved = _rearranged(risks, order, policy)
        rival = solve(risks[moved], caps[moved])
        if rival.cost > policy.cost * (1 - _WORTH_A_CHANGE):
            break
        order, policy = moved, rival
    return order, policy


def good_order(risks: Floats, caps: Integers) -> tuple[Places, RiskPolicy]:
    """Return an order, and the best policy for it."""
    if risks.size <= _ALWAYS_EXHAUSTIVE:
        order = best_of_all_orders(risks, caps)
        return order, solve(risks[order], caps[order])
    rising = np.argsort(risks, kind="stable")
    order, policy = _improved(risks, caps, rising)
    dealt = _dealt(risks, caps, rising)
    if not np.array_equal(risks[dealt], risks[rising]):
        dealt, rival = _improved(risks, caps, dealt)
        if rival.cost <= policy.cost * (1 - _WORTH_A_CHANGE):
            order, policy = dealt, rival
    sterrett = cut_by_risk(Procedure.STERRETT, risks, Assay(), caps)
    if sterrett.expected_tests < policy.cost * (1 - _ROUNDING):
        order = np.concatenate(sterrett.pools, dtype=np.intp)
        policy = solve(risks[order], caps[order])
    return order, policy
