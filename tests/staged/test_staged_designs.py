import pytest

from analysis import (
    SquareArray,
    count_distribution,
    halving,
    moments,
    optimal_array,
    optimal_halving,
    optimal_partition,
    optimal_three_stage,
    three_stage,
)
from tests.oracles import mean_by_replay, peer_rows, plain_partition_costs


@pytest.mark.parametrize("row", peer_rows("three_stage"))
def test_three_stage_equals_bingroup2(row):
    design = three_stage([int(size) for size in row["stage2"].split(";")])
    assert design.expected_tests(float(row["p"])) == pytest.approx(float(row["ET"]), abs=1e-10)


@pytest.mark.parametrize("row", peer_rows("halving"))
def test_halving_equals_bingroup2(row):
    design, p = halving(int(row["k"]), int(row["stages"])), float(row["p"])
    expected = float(row["ET"]), float(row["var"])
    assert design.expected_tests(p) == pytest.approx(expected[0], abs=1e-10)
    assert moments(count_distribution(design, p)) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("row", peer_rows("square_array"))
def test_arrays_equal_bingroup2(row):
    design, p = SquareArray(int(row["side"]), row["algorithm"] == "A2M"), float(row["p"])
    assert design.expected_tests(p) == pytest.approx(float(row["ET"]), abs=1e-10)
    assert moments(count_distribution(design, p)).mean == pytest.approx(float(row["ET"]), abs=1e-10)


@pytest.mark.parametrize("optimiser", [optimal_three_stage, optimal_halving, optimal_array])
@pytest.mark.slow
def test_optimal_designs_classify_everyone(optimiser):
    design = optimiser(10, 0.08)
    assert design.population == 10
    assert design.expected_tests(0.08) == pytest.approx(mean_by_replay(design, 0.08))


@pytest.mark.parametrize("p", [0, 0.001, 0.01, 0.05, 0.13, 0.22, 0.28, 0.3, 0.5, 1])
@pytest.mark.parametrize("cap", [1, 2, 5, 40])
@pytest.mark.slow
def test_best_sizes_equal_the_programme(p, cap):
    def three_stage_cost(k):
        def subpool(j):
            return 1 - (1 - p) ** k + (j * (1 - (1 - p) ** j) if j > 1 else 0)

        return 1 + plain_partition_costs(subpool, k, k - 1)[k] if k > 1 else 1

    def halving_cost(k):
        return min(halving(k, stages).expected_tests(p) for stages in (2, 3, 4))

    three, halved = (
        plain_partition_costs(cost, 97, cap) for cost in (three_stage_cost, halving_cost)
    )
    for n in (0, 1, 2, 3, 4, 5, 7, 23, 97):
        assert optimal_three_stage(n, p, max_pool=cap).expected_tests(p) == pytest.approx(three[n])
        assert optimal_halving(n, p, stages=4, max_pool=cap).expected_tests(p) == pytest.approx(
            halved[n]
        )


@pytest.mark.parametrize("master_pool", [False, True])
def test_best_array_equals_a_search_of_every_side(master_pool):
    best = min(
        1000 // side**2 * SquareArray(side, master_pool).expected_tests(0.01)
        + optimal_partition("D", 1000 % side**2, 0.01).expected_tests(0.01)
        for side in range(2, 32)
    )
    assert optimal_array(1000, 0.01, master_pool=master_pool).expected_tests(0.01) == pytest.approx(
        best
    )


def test_bad_shapes():
    with pytest.raises(ValueError, match="two or more"):
        three_stage([4])
    with pytest.raises(ValueError, match="stages must be a whole number from 2"):
        halving(8, 1)
    with pytest.raises(ValueError, match="max_pool must be a whole number from 4"):
        optimal_array(100, 0.01, master_pool=True, max_pool=3)
