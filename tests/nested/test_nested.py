from fractions import Fraction
from itertools import product
from math import prod

import mpmath
import numpy as np
import pytest

import analysis
from analysis import count_nested_procedures, huffman_code, optimal_nested, replay
from analysis.model import queue_chain
from analysis.model.assay import Assay
from analysis.model.queue_rule import QueueRule
from analysis.nested import errors_by_search
from analysis.nested.recursions import cubic_recursion, quadratic_recursion
from tests.oracles import mean_by_replay


def every_split(population, p, cap):
    """W(n) with every pool size tried for every n; returns H(population) and the steps."""
    q = (1 - p) ** np.arange(cap + 1)
    F, x_G = np.zeros(cap + 1), np.zeros(cap + 1, dtype=int)
    for m in range(2, cap + 1):
        options = F[1:m] + q[1:m] * F[m - 1 : 0 : -1]
        F[m], x_G[m] = q[:m].sum() + options.min(), 1 + options.argmin()
    W, x_H = np.zeros(population + 1), [0]
    for n in range(1, population + 1):
        x = min(n, cap)
        options = p * F[1 : x + 1] + q[1 : x + 1] * W[n - 1 :: -1][:x]
        W[n] = 1 + options.min()
        x_H.append(1 + int(options.argmin()))
    return W[-1] + p * W[:-1].sum(), x_H, x_G.tolist()


@pytest.mark.parametrize("p", [Fraction(1, 100), Fraction(1, 20), Fraction(3, 10), Fraction(1, 2)])
@pytest.mark.parametrize("cap", [None, 4])
def test_cubic_and_quadratic_recursions_agree_exactly(p, cap):
    assert cubic_recursion(14, p, max_pool=cap) == quadratic_recursion(14, p, max_pool=cap)


@pytest.mark.parametrize("seed", range(40))
def test_fast_policy_equals_the_plain_recursion(seed):
    random = np.random.default_rng(seed)
    p, n = 10 ** random.uniform(-3, 0), int(random.integers(2, 160))
    cap = int(random.integers(1, 40)) if seed % 2 else None
    plain, design = quadratic_recursion(n, p, max_pool=cap), optimal_nested(n, p, max_pool=cap)
    assert design.expected_tests(p) == pytest.approx(plain.cost[n], rel=1e-12)
    assert [design.binomial_step(j) for j in range(1, n + 1)] == plain.binomial_step[1:]
    assert [design.defective_step(j) for j in range(2, n + 1)] == plain.defective_step[2:]


@pytest.mark.parametrize("seed", range(12))
def test_steady_state_equals_a_search_of_every_size(seed):
    random = np.random.default_rng(seed)
    p = 10 ** random.uniform(-2.5, -0.5)
    n, cap = int(12 / p) + seed, int(random.uniform(0.05, 1) / p) + 1 if seed % 2 else None
    cost, x_H, _ = every_split(n, p, cap or int(4 / p))
    design = optimal_nested(n, p, max_pool=cap)
    assert design.expected_tests(p) == pytest.approx(cost, rel=1e-12)
    assert [design.binomial_step(j) for j in range(1, n + 1)] == x_H[1:]


@pytest.mark.parametrize("p", [1e-12, 1e-9, 1e-6, 1e-3, 0.2, 0.9, 1])
@pytest.mark.parametrize("cap", [None, 5])
@pytest.mark.slow
def test_thirteen_digits(p, cap):
    with mpmath.workdps(50):
        exact = float(quadratic_recursion(70, mpmath.mpf(p), max_pool=cap).cost[70])
    assert optimal_nested(70, p, max_pool=cap).expected_tests(p) == pytest.approx(
        exact, rel=1e-13, abs=0
    )


@pytest.mark.parametrize("true", [0, 1e-12, 1e-9, 1e-4, 0.5, 1])
def test_the_geometric_tail_at_another_prevalence(true):
    # Pairs for a billion people: solve H(n) = 1 + q²H(n-2) + p(1 + H(n-1)) + qp(1 + H(n-2)).
    n, design = 10**9, optimal_nested(10**9, 0.35)
    assert {design.binomial_step(j) for j in (2, 3, 50, n)} == {2}
    with mpmath.workdps(60):
        p = mpmath.mpf(true)
        step = mpmath.matrix([[p, 1 - p, 1 + p + p * (1 - p)], [1, 0, 0], [0, 0, 1]])
        exact = float((step ** (n - 1) * mpmath.matrix([1, 0, 1]))[0])
    assert design.expected_tests(true) == pytest.approx(exact, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("n", "p", "cost", "half_unit"),
    [
        (1000, 1e-3, 11.6471916836, 5e-11),
        (10**6, 1e-3, 11436.065784, 5e-7),
        (10**9, 1e-4, 1476306.6151, 5e-5),
    ],
)
def test_reference_values(n, p, cost, half_unit):
    assert optimal_nested(n, p).expected_tests(p) == pytest.approx(cost, abs=half_unit)


@pytest.mark.parametrize(("n", "p"), [(3000, 1e-9), (3000, 3e-4), (900, 0.004)])
def test_one_search_is_a_huffman_code(n, p):
    weights = np.append(p * np.exp(np.arange(n) * np.log1p(-p)), np.exp(n * np.log1p(-p)))
    search = weights @ [len(word) for word in huffman_code(weights)]
    design, depth = optimal_nested(n, p), [0.0] * (n + 1)

    def descend(start, size, tests):
        if size == 1:
            depth[start] = tests
            return
        x = design.defective_step(size)
        descend(start, x, tests + 1)
        descend(start + x, size - x, tests + 1)

    start = 0
    while start < n:
        depth[n] += 1
        descend(start, design.binomial_step(n - start), depth[n])
        start += design.binomial_step(n - start)
    assert weights @ depth == pytest.approx(search, rel=1e-13, abs=0)


@pytest.mark.parametrize("n", [0, 1, 2, 5, 9])
@pytest.mark.parametrize("options", [{}, {"max_pool": 3}, {"infer_last": False}])
@pytest.mark.parametrize("built_for", [0.03, 0.2, 0.5])
@pytest.mark.slow
def test_replays_give_the_cost_at_any_true_prevalence(n, options, built_for):
    design = optimal_nested(n, built_for, **options)
    assert design.expected_tests(0.13) == pytest.approx(
        mean_by_replay(design, 0.13), rel=1e-13, abs=0
    )


def test_no_pool_exceeds_the_cap():
    statuses = np.random.default_rng(6).random(5000) < 0.002
    record = replay(optimal_nested(5000, 0.002, max_pool=24), statuses)
    assert max(len(step.pool) for step in record.steps) == 24
    assert record.positives == np.flatnonzero(statuses).tolist()


def all_nested_costs(n, p):
    """The expected tests of every nested procedure, one by one."""

    def searches(leaves):
        if leaves == 1:
            return [(0,)]
        return [
            tuple(depth + 1 for depth in left + right)
            for x in range(1, leaves)
            for left, right in product(searches(x), searches(leaves - x))
        ]

    weights = [p * (1 - p) ** i for i in range(n)] + [(1 - p) ** n]
    onward = [all_nested_costs(n - 1 - i, p) for i in range(n)] + [[0]]
    return [
        sum(map(prod, zip(weights, np.add(depths, rest), strict=True)))
        for depths in searches(n + 1)
        for rest in product(*onward)
    ]


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_r1_is_the_best_of_all_nested_procedures_listed(n):
    costs = all_nested_costs(n, 0.1)
    assert len(costs) == count_nested_procedures(n)
    assert optimal_nested(n, 0.1).expected_tests(0.1) == pytest.approx(min(costs), rel=1e-13, abs=0)


def test_edges_and_limits():
    assert optimal_nested(500, 0).expected_tests(0) == 1
    assert optimal_nested(500, 0, max_pool=7).expected_tests(0) == 72
    assert optimal_nested(10**9, 1).expected_tests(1) == 10**9
    with pytest.raises(ValueError, match="population must be at most 4,000,000 for R1"):
        optimal_nested(10**9, 1e-9)
    with pytest.raises(ValueError, match="n must be at most the population, 13; got 14"):
        optimal_nested(13, 0.1).binomial_step(14)
    with pytest.raises(ValueError, match="m must be a whole number from 2"):
        optimal_nested(13, 0.1).defective_step(1)


@pytest.mark.parametrize("infer_last", [True, False])
@pytest.mark.parametrize(
    ("population", "p", "cap"), [(300, 0.01, 32), (70, 0.1, None), (5, 0.5, 3), (9, 0, 4)]
)
@pytest.mark.slow
def test_whole_searches_agree_with_the_chain(population, p, cap, infer_last):
    design = analysis.optimal_nested(population, p, max_pool=cap, infer_last=infer_last)
    rule = QueueRule(population, design.binomial_step, design.defective_step, infer_last)
    assay = Assay(lambda size: 0.97 - 0.01 * size, 0.9)
    assert design.largest_pool <= errors_by_search.MAX_POOL
    assert design.tally(p, assay) == pytest.approx(queue_chain.tally(rule, p, assay), rel=1e-12)
