"""Time the best hierarchy and R1 by risk, and measure how far its order is from the best."""

import numpy as np

from analysis.model.assay import Assay
from analysis.nested.by_risk.design import optimal_risk_nested
from analysis.nested.by_risk.orders import best_of_all_orders
from analysis.nested.by_risk.solver import solve
from analysis.staged.best_hierarchy import optimal_hierarchy
from analysis.staged.hierarchy_with_errors import hierarchy_with_errors


def hierarchies(seconds, report):
    """Take `seconds` and `report` from the module that runs the benchmarks."""
    cases = [
        (population, p, rounds)
        for population in (1000, 123_457, 10**12 - 1)
        for p in (0.001, 0.0013, 0.01)
        for rounds in (3, 5, 8)
    ]
    taken = max(seconds(lambda case=case: optimal_hierarchy(*case), 3)[0] for case in cases)
    report("best hierarchy, slowest of 27 cases, s", taken, 1)
    assay = Assay(0.99, 0.99)
    taken = seconds(lambda: hierarchy_with_errors(1000, 0.001, 8, None, assay, 0.9), 3)[0]
    report("hierarchy with errors, N=1,000, p=0.001, 8 rounds, s", taken, 1)


def risks(seconds, report):
    """Take the slowest of three levels of risk, since low risks make large pools."""
    for people, cap, target in ((384, None, 1), (2000, 64, 5)):
        samples = [np.random.default_rng(0).beta(0.5, b, people) for b in (10, 50, 5000)]
        taken = max(
            seconds(lambda r=r, cap=cap: optimal_risk_nested(r, max_pool=cap), 3)[0]
            for r in samples
        )
        report(f"R1 by risk, {people:,} people, cap {cap}, slowest of 3, s", taken, target)


def order_gaps(people=8, groups=100):
    """Print how much more than the best order is spent, on risks uniform up to 2% to 50%."""
    for cap in (people, 4):
        random, caps, gaps = np.random.default_rng(0), np.full(people, cap), []
        for top in np.resize([0.02, 0.1, 0.3, 0.5], groups):
            rising = np.sort(random.uniform(0, top, people))
            best = solve(rising[best_of_all_orders(rising, caps)], caps).cost
            ours = optimal_risk_nested(rising, max_pool=cap).expected_tests
            gaps.append([solve(rising, caps).cost / best - 1, ours / best - 1])
        for name, gap in zip(("rising risk", "our order"), np.transpose(gaps), strict=True):
            print(
                f"       {name}, {groups} groups of {people}, cap {cap}: "
                f"mean gap {gap.mean():.2%}, worst {gap.max():.2%}"
            )


def main(seconds, report):
    hierarchies(seconds, report)
    risks(seconds, report)
    order_gaps()
