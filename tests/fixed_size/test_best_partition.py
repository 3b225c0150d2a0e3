import pickle
from fractions import Fraction

import numpy as np
import pytest

from analysis import Partition, expected_tests, optimal_group_size, optimal_partition
from analysis.fixed_size.best_partition import (
    cheapest_sizes,
    partition_by_programme,
    result_5_candidates,
)
from tests.oracles import PROCEDURES, mean_by_replay, peer_rows, plain_partition_costs, printed_cost


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("cap", [None, 1, 2, 3, 7])
@pytest.mark.slow
def test_constant_time_partition_equals_the_programme(procedure, cap):
    random = np.random.default_rng(4)
    for p in [*10 ** random.uniform(-3.3, 0, 10), *random.uniform(0.2, 0.4, 10), 0.29, 0.306]:
        best = plain_partition_costs(lambda k, p=p: printed_cost(procedure, k, p), 70, cap)
        for n in [*range(14), *random.integers(14, 71, 8)]:
            design = optimal_partition(procedure, n, p, max_pool=cap)
            assert design.population == n
            assert max(design.groups, default=0) <= (cap or n)
            assert design.expected_tests(p) == pytest.approx(best[n], rel=1e-11)


@pytest.mark.parametrize("row", peer_rows("dorfman_partitions"))
@pytest.mark.parametrize("method", [optimal_partition, partition_by_programme])
def test_dorfman_partitions_equal_symgt(row, method):
    design = method("D", int(row["N"]), float(row["p"]))
    assert str(design) == row["partition_count_x_size"].replace("x", "×").replace(";", ", ")
    expected = float(row["expected_tests"])
    assert design.expected_tests(float(row["p"])) == pytest.approx(expected, abs=1e-10)


def test_a_tie_goes_to_the_smaller_pools_at_any_size():
    p = Fraction(1, 4)
    assert printed_cost("D", 4, p) == printed_cost("D", 3, p) + 1
    for n in (4, 100, 10**9):
        assert optimal_partition("D", n, 0.25).groups == {1: 1, 3: n // 3}
    assert optimal_partition("D", 10**9, 0.25 - 1e-9).groups == {3: 10**9 // 3 - 1, 4: 1}


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_a_huge_population_differs_from_a_small_one_by_best_groups(procedure):
    size = optimal_group_size(procedure, 0.003)
    extra = (10**9 - 1500) // size
    small = partition_by_programme(procedure, 10**9 - extra * size, 0.003).groups
    small[size] += extra
    assert optimal_partition(procedure, 10**9, 0.003).groups == small


def gap_of_result_5(procedure, n, p):
    claimed = min(design.expected_tests(p) for design in result_5_candidates(procedure, n, p))
    return claimed - partition_by_programme(procedure, n, p).expected_tests(p)


@pytest.mark.slow
def test_result_5_holds_for_sterrett_and_modified_dorfman_but_not_dorfman():
    for p in (0.004, 0.05, 0.2, 0.27, 0.35):
        assert all(
            gap_of_result_5(name, n, p) < 1e-12 for name in ("S", "D'") for n in range(1, 40)
        )
    assert gap_of_result_5("D", 4, 0.27) > 0.03
    assert gap_of_result_5("D", 4, 0.249) < 1e-12


def test_any_costs_against_the_programme():
    random = np.random.default_rng(5)
    for _ in range(60):
        costs = random.uniform(0.8, 1.2, random.integers(1, 9))
        costs *= np.arange(1, costs.size + 1)
        best = plain_partition_costs(lambda k, costs=costs: costs[k - 1], 120, costs.size)
        for n in (0, 1, 5, 17, 119, 120):
            groups = cheapest_sizes(costs, n)
            assert sum(groups.elements()) == n
            assert sum(costs[k - 1] for k in groups.elements()) == pytest.approx(best[n])


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("infer_last", [True, False])
@pytest.mark.slow
def test_a_partition_costs_what_its_replays_do(procedure, infer_last):
    design = Partition(procedure, {4: 1, 1: 1, 2: 2}, infer_last=infer_last)
    assert design.expected_tests(0.2) == pytest.approx(
        mean_by_replay(design, 0.2), rel=1e-13, abs=0
    )


def test_edges():
    assert optimal_partition("S", 0, 0.1).expected_tests(0.1) == 0
    assert optimal_partition("D", 50, 0).groups == {50: 1}
    assert optimal_partition("D", 50, 0, max_pool=20).expected_tests(0) == 3
    assert optimal_partition("D'", 50, 1).groups == {1: 50}
    assert Partition("D'", {5: 1}, infer_last=False).expected_tests(0.1) == expected_tests(
        "D", 5, 0.1
    )


def test_a_partition_is_a_value():
    design = Partition("sterrett", {5: 2, 3: 1, 9: 0})
    design.groups[5] = 99
    assert design == Partition("S", {3: 1, 5: 2}) == pickle.loads(pickle.dumps(design))
    assert len({design, Partition("S", {3: 1, 5: 2})}) == 1


@pytest.mark.parametrize("groups", [[5, 5], {0: 1}, {5: -1}, {2.5: 2}, {10**12: 2}])
def test_bad_groups(groups):
    with pytest.raises(ValueError, match="groups"):
        Partition("D", groups)
