"""The minimax nested design: its worst regret is the maximum, and its lower bound is a bound."""

import numpy as np
import pytest

import analysis
from analysis.nested.learning import regret
from analysis.nested.learning.design import learning_nested
from analysis.nested.learning.minimax import minimax_nested
from tests.nested import every_procedure


def regrets(design, p, cap=None):
    known = [
        analysis.optimal_nested(design.population, x, max_pool=cap).expected_tests(x) for x in p
    ]
    return design.expected_tests(p) - known


@pytest.mark.slow
@pytest.mark.parametrize(("bound", "target"), [(0.05, 1), (0.1, 1.1), (0.2, 1.7)])
def test_a_hundred_people(bound, target):
    design = minimax_nested(100, bound)
    assert design.worst_regret - 0.04 < design.lower_bound <= design.worst_regret <= target
    p = np.linspace(0, bound**0.5, 4001) ** 2
    dense = (design.expected_tests(p) - regret.known_costs(100, p, 100)).max()
    assert dense - 1e-11 <= design.worst_regret < dense + 1e-6


@pytest.mark.parametrize(
    ("n", "cap"), [(2, 2), (4, 4), (5, 2), pytest.param(5, 5, marks=pytest.mark.slow)]
)
def test_the_best_of_all_nested_procedures_lies_between_the_two_figures(n, cap):
    for bound in (0.25, 0.5, 1):
        costs = every_procedure.costs(n, cap, np.linspace(0, bound, 201))
        best = (costs - costs.min(axis=0)).max(axis=1).min()
        design = minimax_nested(n, bound, max_pool=cap)
        assert design.lower_bound <= best + 1e-12
        assert design.worst_regret == pytest.approx(best, abs=0.02)
        assert best <= design.worst_regret + 1e-12


@pytest.mark.slow
def test_the_search_settles_when_nothing_is_known():
    design = minimax_nested(100, 1)
    assert 0 <= design.worst_regret - design.lower_bound < 0.1


def test_a_peak_between_grid_points_is_found_to_rounding():
    design = learning_nested(30, {0: 1, 0.3: 1})
    worst = regret.worst_regret(design._by_positives, 0.3, 30)
    low, high = 0, 0.3
    for _ in range(7):
        p = np.linspace(low, high, 21)
        values = regrets(design, p)
        low, high = p[values.argmax() - 1], p[values.argmax() + 1]
    assert 0.01 < low < 0.29
    assert worst == pytest.approx(values.max(), abs=1e-10)


@pytest.mark.parametrize("cap", [1, 5, 60])
def test_the_costs_of_r1_at_many_prevalences_are_those_of_its_own_solver(cap):
    for p in ([0, 1e-9, 0.003, 0.02], [0.05, 0.3, 0.38], [0.39, 1]):
        known = [analysis.optimal_nested(60, x, max_pool=cap).expected_tests(x) for x in p]
        assert regret.known_costs(60, np.array(p), cap) == pytest.approx(known, rel=1e-12)


def test_it_is_the_design_for_its_prior_and_the_same_every_time():
    design = minimax_nested(12, 0.4, max_pool=5)
    again = minimax_nested(12, 0.4, max_pool=5)
    assert design == again
    assert repr(design) == "minimax_nested(12, 0.4, max_pool=5)"
    assert design.largest_pool <= 5
    p = np.linspace(0, 0.4, 41)
    same = learning_nested(12, design.prior, max_pool=5)
    assert same.expected_tests(p).tolist() == design.expected_tests(p).tolist()
    assert regrets(design, p, 5).max() <= design.worst_regret + 1e-12
    assert design.facts()["worst regret up to a prevalence of 0.4"] == f"{design.worst_regret:.3f}"


@pytest.mark.parametrize(
    ("n", "bound", "cap"), [(0, 0.1, 9), (1, 1, 9), (9, 0.5, 1), (9, 1e-12, 9)]
)
def test_with_nothing_to_learn_there_is_no_regret(n, bound, cap):
    design = minimax_nested(n, bound, max_pool=cap)
    assert (design.worst_regret, design.lower_bound) == (0, 0)


@pytest.mark.parametrize(
    ("n", "bound", "message"),
    [
        (401, 0.1, "at most 400"),
        (5, 0, "upper_bound"),
        (5, 20, "upper_bound"),
        (-1, 0.1, "population"),
    ],
)
def test_bad_arguments_are_refused(n, bound, message):
    with pytest.raises(ValueError, match=message):
        minimax_nested(n, bound)
