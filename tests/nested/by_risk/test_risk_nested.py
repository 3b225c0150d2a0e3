"""R1 for unequal risks, against the plain recursion, every order, and enumeration of statuses."""

import pickle
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

from analysis import (
    Screening,
    count_distribution,
    moments,
    operating_characteristics,
    optimal_nested,
    optimal_risk_partition,
    replay,
)
from analysis.model.assay import Assay
from analysis.nested.by_risk.design import optimal_risk_nested, queue_by_risk
from analysis.nested.by_risk.orders import best_of_all_orders
from analysis.nested.by_risk.solver import plain_recursion, solve
from tests.oracles import enumerate_errors

TABLE = {1: 0.95, 3: 0.9, 8: 0.8}


def cost(risks, cap=None):
    return solve(np.asarray(risks, dtype=float), np.full(len(risks), cap or 10**12)).cost


def drawn(seed, most):
    """Return risks of every kind, ties and certainties among them, and a cap."""
    random = np.random.default_rng(seed)
    n = int(random.integers(8, most))
    risks = random.random(n) ** random.choice([1, 3]) * random.choice([1e-9, 0.05, 0.3, 0.5, 1])
    if seed % 2:
        odd = random.random(n) < random.choice([0.2, 0.8])
        risks[odd] = random.choice([0, 0, 0, 0.1, 0.1, 1], odd.sum())
    return risks, random.choice([None, None, 1, 2, 3, 8])


def test_a_value_from_a_separate_programme():
    risks = np.arange(1, 101) / 1000
    assert cost(risks) == pytest.approx(27.691731345080, abs=1e-11)
    assert optimal_risk_nested(risks[::-1]).expected_tests <= cost(risks)


@pytest.mark.parametrize("seed", range(40))
def test_it_is_exact_for_its_order_and_beats_rising_risk_and_sterrett(seed):
    risks, cap = drawn(seed, 24)
    assert cost(risks, cap) == pytest.approx(plain_recursion(list(risks), max_pool=cap), rel=1e-13)
    result = optimal_risk_nested(risks, max_pool=cap)
    assert sorted(result.order) == list(range(risks.size))
    assert result.largest_pool <= (cap or risks.size)
    exact = plain_recursion(risks[result.order].tolist(), max_pool=cap)
    assert result.expected_tests == pytest.approx(exact, rel=1e-13)
    assert moments(result.count_distribution()).mean == pytest.approx(exact, rel=1e-13)
    sterrett = optimal_risk_partition("S", risks, max_pool=cap).expected_tests
    assert result.expected_tests <= min(cost(np.sort(risks), cap), sterrett) * (1 + 1e-13)


def test_sterretts_order_is_taken_where_it_is_needed():
    risks = [0.16, 0.3, 0.35, 0.5, 0.5, 0.69, 0.69, 0.83]
    sterrett = optimal_risk_partition("S", risks)
    assert cost(risks) > sterrett.expected_tests + 1e-4
    assert optimal_risk_nested(risks).expected_tests <= sterrett.expected_tests + 1e-14


@pytest.mark.parametrize(("p", "cap"), [(0.003, None), (0.05, None), (0.05, 6), (0.3, 9), (1, 9)])
def test_equal_risks_give_r1(p, cap):
    result, r1 = optimal_risk_nested([p] * 70, max_pool=cap), optimal_nested(70, p, max_pool=cap)
    assert result.order == list(range(70))
    assert result.expected_tests == pytest.approx(r1.expected_tests(p), rel=1e-13)
    assert len(result.first_pool) == r1.binomial_step(70)


def test_equal_risks_give_the_errors_of_r1():
    errors, r1 = {"sensitivity": 0.9, "specificity": 0.95}, optimal_nested(40, 0.2)
    result = optimal_risk_nested([0.2] * 40, **errors)
    truth = operating_characteristics(r1, 0.2, **errors)
    for name in ("expected_tests", "missed", "false_flags"):
        assert getattr(result, name) == pytest.approx(getattr(truth, name), rel=1e-12)
    theirs = count_distribution(r1, 0.2, **errors)
    assert theirs.size > 64
    assert result.count_distribution()[:70] == pytest.approx(theirs[:70], rel=1e-9, abs=0)


def test_tiny_risks_keep_their_digits():
    risks = np.array([3e-18, 1e-18, 7e-18, 2e-18, 1e-17])
    policy = solve(risks, np.full(5, 5))
    assert policy.search[policy.rows[0] + 2] == pytest.approx(4e-18, rel=1e-12, abs=0)
    beyond_one = optimal_risk_nested(risks).count_distribution()[2:].sum()
    assert beyond_one == pytest.approx(risks.sum(), rel=1e-12, abs=0)


@pytest.mark.parametrize("cap", [2, 5])
def test_a_small_group_gets_the_best_order(cap):
    risks = [Fraction(k, 100) for k in (27, 9, 13, 16, 15)]
    best = min(plain_recursion(list(order), max_pool=cap) for order in permutations(risks))
    assert best < plain_recursion(sorted(risks), max_pool=cap)
    assert optimal_risk_nested(risks, max_pool=cap).expected_tests == pytest.approx(best, rel=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("cap", [4, 8])
def test_eight_people_come_near_the_best_order(cap):
    risks = np.random.default_rng(cap).random(8) * 0.2
    best = cost(risks[best_of_all_orders(risks, np.full(8, cap))], cap)
    assert best - 1e-14 <= optimal_risk_nested(risks, max_pool=cap).expected_tests < 1.02 * best


def test_under_a_cap_high_risks_are_spread_out():
    for risks in ([0.01] * 80 + [0.15] * 20, np.sort(np.random.default_rng(0).beta(0.5, 10, 100))):
        assert optimal_risk_nested(risks, max_pool=8).expected_tests < 0.92 * cost(risks, 8)


def test_influence_is_the_slope_of_the_cost():
    risks = np.random.default_rng(3).random(14) * 0.15
    nudges = 1e-7 * np.eye(14)
    slopes = [(cost(risks + nudge) - cost(risks - nudge)) / 2e-7 for nudge in nudges]
    assert solve(risks, np.full(14, 14)).influence() == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("infer_last", [True, False])
@pytest.mark.parametrize("assay", [Assay(), Assay(0.85, 0.9), Assay(TABLE, 0.9)])
@pytest.mark.parametrize(
    ("risks", "cap"),
    [([0.3, 0.02, 0.1, 0.05, 0.01], 5), ([0.1, 0, 1, 0.2, 0.02, 0.01], 2), ([0.5, 0.6], 2)],
)
def test_what_it_says_of_itself_is_what_it_does(risks, cap, assay, infer_last):
    result = queue_by_risk(np.array(risks), assay, np.full(len(risks), cap), infer_last)
    truth = enumerate_errors(result, risks, assay.detects, assay.specificity)
    ours = result.expected_tests, result.missed, result.false_flags
    assert ours == pytest.approx((truth.mean, truth.missed, truth.false_flags), abs=1e-13)
    assert result.count_distribution() == pytest.approx(truth.tests, abs=1e-14)


def test_every_rack_is_classified_by_the_places_in_the_risks():
    risks = [0.3, 0.02, 0.45, 0.1, 0.05, 0.01, 0.02, 0.2]
    result, runs = optimal_risk_nested(risks, max_pool=4), []
    for rack in product([0, 1], repeat=8):
        runs.append(replay(result, rack))
        assert runs[-1].positives == np.flatnonzero(rack).tolist()
    assert result.most_tests == max(run.tests for run in runs)
    assert result.largest_pool == max(len(step.pool) for run in runs for step in run.steps)
    assert list(Screening(result).next_pool()) == result.first_pool
    assert replay(pickle.loads(pickle.dumps(result)), rack) == runs[-1]
    assert replay(optimal_risk_nested([0.6, 0.5, 0.7]), [1, 0, 1]).rounds == 1


@pytest.mark.parametrize("n", [6, 30])
def test_a_pool_keeps_within_the_cap_of_everyone_in_it(n):
    risks, caps = np.tile([0.001, 0.001, 0.02], n // 3), np.tile([9, 9, 2], n // 3)
    result = queue_by_risk(risks, Assay(), caps)
    for rack in np.eye(n, dtype=bool):
        assert all(len(s.pool) <= caps[list(s.pool)].min() for s in replay(result, rack).steps)
    assert result.largest_pool > 2
    assert optimal_risk_nested([0.001] * 30, sensitivity=TABLE).largest_pool == 8


def test_nobody_and_certainties():
    nobody = optimal_risk_nested([], sensitivity=0.9)
    assert (nobody.order, nobody.first_pool, nobody.expected_tests) == ([], [], 0)
    assert (replay(nobody, []).tests, nobody.count_distribution().tolist()) == (0, [1])
    assert optimal_risk_nested([]).count_distribution().tolist() == [1]
    assert optimal_risk_nested([0] * 20).expected_tests == 1
    assert optimal_risk_nested([1] * 20).expected_tests == 20


def test_as_a_cells_last_line():
    result = optimal_risk_nested(pd.Series([0.2, 0.1], index=["α", "β"]))
    shown = DisplayFormatter().format(result)[0]["text/plain"]
    assert "for 2 people\n  order: 1, 0\n" in shown
    assert shown.endswith("expected tests: 1.380")


@pytest.mark.parametrize(
    ("risks", "options", "message"),
    [
        ([0.1, 1.2], {}, "risks must be a number from 0 to 1"),
        ([0.1, float("nan")], {}, "risks must be a number from 0 to 1"),
        ([[0.1], [0.2]], {}, "risks must be a list with one number"),
        (0.1, {}, "risks must be"),
        ([0.1], {"max_pool": 0}, "max_pool must be"),
        ([0.1] * 10_001, {}, "the number of risks must be at most 10,000"),
        ([1e-6] * 4000, {}, "max_pool must be at most 2,500"),
    ],
)
def test_refusals(risks, options, message):
    with pytest.raises(ValueError, match=message):
        optimal_risk_nested(risks, **options)
