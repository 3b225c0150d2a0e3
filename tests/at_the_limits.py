"""Calls at the stated limits, where a 32-bit integer would overflow. Each gives plain numbers."""

import numpy as np

import analysis as a

HUGE = 10**12
ERRORS = {"sensitivity": 0.95, "specificity": 0.99}


def _cost(design, p):
    return [design.population, design.largest_pool, design.expected_tests(p)]


def _accuracy(design, p):
    result = a.operating_characteristics(design, p, **ERRORS)
    return [result.expected_tests, result.missed, result.false_flags]


def _plan(*arguments, **options):
    frame = a.compare(*arguments, **options)
    return (
        frame[["population", "expected_tests", "worst_rounds"]].astype(float).fillna(-1).to_numpy()
    )


def _risks(people):
    return np.linspace(0.001, 0.1, people)


def _dorfman(people, test):
    return [person for person in people if test([person])] if test(people) else []


CALLS = {
    "R1": lambda: _cost(a.optimal_nested(96, 0.02), 0.02),
    "R1, 10**12": lambda: _cost(a.optimal_nested(HUGE, 1e-4), 2e-4),
    "R1, 2**31 + 5": lambda: _cost(a.optimal_nested(2**31 + 5, 0.3), 0),
    "R1, rare": lambda: _cost(a.optimal_nested(300_000, 1e-7), 1e-7),
    "R1's steps": lambda: a.optimal_nested(HUGE, 0.01).binomial_step(HUGE),
    "one group": lambda: a.expected_tests("S", [HUGE, 2**31, 70_000], 1e-12),
    "best size": lambda: a.optimal_group_size("S", [0, 1e-12, 0.1], max_pool=3 * 10**9),
    "minimax size": lambda: [a.minimax_group_size("S", 1e-8), a.regret("D", HUGE, 0)],
    "partitions": lambda: [
        _cost(a.optimal_partition(name, HUGE - 1, p), p) for name in "DS" for p in (0, 1e-12, 0.3)
    ],
    "with errors": lambda: _accuracy(a.partition_with_errors("S", HUGE - 1, 1e-6, **ERRORS), 1e-6),
    "a large group": lambda: _accuracy(a.Partition("D'", {100_000: 10**7}), 1e-6),
    "distribution": lambda: a.moments(a.count_distribution(a.Partition("D", {50_000: 20}), 1e-5)),
    "arrays": lambda: a.moments(a.count_distribution(a.SquareArray(200), 0.01, **ERRORS)),
    "staged": lambda: [
        _cost(best(HUGE - 1, 1e-5), 1e-5)
        for best in (a.optimal_three_stage, a.optimal_halving, a.optimal_array)
    ],
    "hierarchy": lambda: [_cost(a.optimal_hierarchy(HUGE - 1, p, 4), p) for p in (1e-4, 0.3)],
    "hierarchy at 0": lambda: _cost(a.optimal_hierarchy(HUGE, 0, 4, max_pool=7), 0),
    "learner": lambda: _cost(a.learning_nested(384, a.beta_prior(1, 1, 0.2)), 0.1),
    "minimax nested": lambda: a.minimax_nested(70, 0.2).worst_regret,
    "R1 by risk": lambda: a.optimal_risk_nested(_risks(2000), max_pool=HUGE).expected_tests,
    "pools by risk": lambda: a.optimal_risk_partition("S", _risks(5000)).expected_tests,
    "correlated": lambda: a.exchangeable_partition(HUGE - 1, 0.99 ** np.arange(200)).groups[11],
    "estimate": lambda: [
        list(vars(a.estimate_prevalence(*counts)).values())
        for counts in ((3 * 10**9, HUGE, 70_000), ([5, 3 * 10**9], [HUGE, HUGE], [1, 70_000]))
    ],
    "bounds": lambda: [a.entropy_bound(HUGE, 0.01), a.huffman_bound(200, 0.1)],
    "best of all": lambda: a.unrestricted_optimum(5, 0.1),
    "a rule": lambda: _accuracy(a.side_by_side([a.custom_design(_dorfman, 12)] * 10**5), 0.01),
    "a large rule": lambda: a.simulate(a.custom_design(_dorfman, 10_000), 1e-4, 5).tests,
    "nested procedures": lambda: float(a.count_nested_procedures(7)),
    "simulation": lambda: a.simulate(a.Partition("D", {6: 9000}), 0.01, 3).tests,
    "viral loads": lambda: (
        a.simulate(
            a.halving(512), 0.2, 20, viral_loads=a.ViralLoads(), households=a.Households()
        ).missed
    ),
    "plan": lambda: _plan(HUGE, 0.01, all_designs=True),
    "plan to a deadline": lambda: _plan(HUGE, 0.01, max_rounds=30),
    "plan to a floor": lambda: _plan(
        HUGE, 0.01, sensitivity={1: 0.95, 9: 0.9}, min_sensitivity=0.8
    ),
}


def results():
    """Return each call's result as a flat list of floats."""
    return {name: np.ravel(np.array(call(), dtype=float)).tolist() for name, call in CALLS.items()}
