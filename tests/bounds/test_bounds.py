from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np
import pytest

import analysis
from analysis import (
    entropy_bound,
    huffman_bound,
    huffman_code,
    unrestricted_design,
    unrestricted_optimum,
)
from tests.oracles import mean_by_replay


def outcome_chances(n, p):
    return np.array([p ** i.bit_count() * (1 - p) ** (n - i.bit_count()) for i in range(2**n)])


@pytest.mark.parametrize("n", [1, 2, 5, 10])
@pytest.mark.parametrize("p", [0, 1e-12, 0.001, 0.05, 0.38, 0.5, 0.9, 1])
def test_huffman_by_classes_equals_huffman_on_every_outcome(n, p):
    chances = outcome_chances(n, p)
    expected = chances @ [len(word) for word in huffman_code(chances)]
    assert huffman_bound(n, p) == pytest.approx(expected, rel=1e-13, abs=0)


def test_huffman_code_is_a_complete_prefix_code():
    words = huffman_code(np.random.default_rng(7).dirichlet(np.ones(20)))
    assert not any(a.startswith(b) for a, b in permutations(words, 2))
    assert sum(Fraction(1, 2 ** len(word)) for word in words) == 1


@pytest.mark.parametrize("p", [1e-6, 0.001, 0.05, 0.3])
@pytest.mark.slow
def test_huffman_for_a_thousand_is_within_a_bit_of_the_entropy(p):
    assert 0 <= huffman_bound(1000, p) - entropy_bound(1000, p) < 1


@pytest.mark.slow
def test_fair_coins_cannot_be_compressed():
    assert huffman_bound(1000, 0.5) == pytest.approx(1000, rel=1e-13, abs=0)


def test_entropy_is_the_mean_surprise():
    chances = outcome_chances(6, 0.07)
    assert entropy_bound(6, 0.07) == pytest.approx(-chances @ np.log2(chances), rel=1e-13, abs=0)
    assert entropy_bound(6, 0) == entropy_bound(6, 1) == entropy_bound(0, 0.1) == 0


@pytest.mark.parametrize(
    ("n", "huffman", "best", "nested"),
    [(3, 1.29975, 1.307125, 1.340125), (5, 1.681006, 1.713543, 1.771219)],
)
def test_reference_values(n, huffman, best, nested):
    r1 = analysis.optimal_nested(n, 0.05).expected_tests(0.05)
    found = huffman_bound(n, 0.05), unrestricted_optimum(n, 0.05), r1
    assert found == pytest.approx((huffman, best, nested), abs=5e-7)


@pytest.mark.parametrize("n", [0, 1, 2, 3, 4])
@pytest.mark.parametrize("p", [0, 0.01, 0.2, 0.35, 0.39, 1])
def test_the_ladder(n, p):
    designs = [analysis.optimal_partition(name, n, p) for name in ("S", "D'", "D")]
    ladder = [entropy_bound(n, p), huffman_bound(n, p), unrestricted_optimum(n, p)]
    ladder += [design.expected_tests(p) for design in (analysis.optimal_nested(n, p), *designs)]
    assert all(low <= high + 1e-12 for low, high in pairwise([*ladder, n]))
    assert ladder[2] == pytest.approx(mean_by_replay(unrestricted_design(n, p), p))
    if p > analysis.UNGAR_CUTOFF:
        assert ladder[2] == pytest.approx(n)


def test_a_cap_on_the_unrestricted_search():
    assert unrestricted_optimum(4, 0.05, max_pool=1) == pytest.approx(4)
    assert unrestricted_optimum(4, 0.05) < unrestricted_optimum(4, 0.05, max_pool=2) < 4


@pytest.mark.parametrize(("function", "n"), [(huffman_bound, 1001), (unrestricted_optimum, 6)])
def test_limits(function, n):
    with pytest.raises(ValueError, match=f"population must be at most {n - 1:,}"):
        function(n, 0.1)
