import mpmath
import numpy as np
import pytest

from analysis import (
    UNGAR_CUTOFF,
    expected_tests_per_person,
    minimax_group_size,
    optimal_group_size,
    regret,
    worst_regret,
)
from tests.oracles import PROCEDURES, printed_cost


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("cap", [None, 1, 2, 3, 12])
def test_best_size_equals_a_search_of_every_size(procedure, cap):
    p = np.concatenate(
        [10 ** np.random.default_rng(2).uniform(-4, 0, 600), np.linspace(0.2, 1, 400)]
    )
    sizes = np.arange(1, (cap or 600) + 1)[:, None]
    searched = 1 + expected_tests_per_person(procedure, sizes, p).argmin(axis=0)
    assert (optimal_group_size(procedure, p, max_pool=cap) == searched).all()


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_best_size_at_tiny_prevalences(procedure):
    with mpmath.workdps(60):
        for p in 10 ** np.random.default_rng(3).uniform(-12, -5, 50):
            k = optimal_group_size(procedure, p)
            below, at, above = (
                printed_cost(procedure, j, mpmath.mpf(p)) / j for j in (k - 1, k, k + 1)
            )
            assert below > at <= above


def test_the_cut_off_itself_is_a_tie_for_the_smaller_pool():
    assert optimal_group_size("S", [UNGAR_CUTOFF - 1e-12, UNGAR_CUTOFF]).tolist() == [2, 1]


def test_prevalences_with_no_best_size():
    assert optimal_group_size("D", 0, max_pool=9) == 9
    with pytest.raises(ValueError, match="unless max_pool"):
        optimal_group_size("D", 0)
    with pytest.raises(ValueError, match="1e-12 to 1"):
        optimal_group_size("D", 1e-13)


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("bound", [0.001, 0.013, 0.05, 0.1, 0.2, 0.33, 0.6, 1])
@pytest.mark.parametrize("cap", [None, 6])
@pytest.mark.slow
def test_minimax_equals_a_dense_search(procedure, bound, cap):
    p, sizes = np.linspace(bound / 2000, bound, 2000), np.arange(1, (cap or 150) + 1)
    best = expected_tests_per_person(procedure, np.arange(1, (cap or 250) + 1)[:, None], p).min(
        axis=0
    )
    on_grid = (expected_tests_per_person(procedure, sizes[:, None], p) - best).max(axis=1)
    worst = np.maximum(on_grid, 1 / sizes - (1 / cap if cap else 0))
    size = minimax_group_size(procedure, bound, max_pool=cap)
    assert size == 1 + worst.argmin()
    found = worst_regret(procedure, size, bound, max_pool=cap)
    assert worst.min() - 1e-15 <= found <= worst.min() + 1e-6


def test_an_interior_peak_of_the_regret():
    # Under D, size 12 against size 3 loses q**3 - q**12 - 1/4, which peaks at q**9 = 1/4.
    q = 0.25 ** (1 / 9)
    assert worst_regret("D", 12, 0.3) == pytest.approx(q**3 - q**12 - 0.25, rel=1e-13, abs=0)


def test_regret_tends_to_one_over_the_size():
    assert regret("S", 14, 1e-12) == pytest.approx(1 / 14, abs=2e-6)
    assert regret("S", 14, 0) == 1 / 14


def test_minimax_refuses_a_bound_of_zero():
    with pytest.raises(ValueError, match="upper_bound must be from 1e-08 to 1; got 0"):
        minimax_group_size("D", 0)
