from math import comb, isnan

import numpy as np
import pytest

import analysis
from analysis import (
    Partition,
    count_distribution,
    moments,
    operating_characteristics,
    optimal_nested,
    partition_with_errors,
    quantile,
    round_distribution,
    simulate,
)
from analysis.fixed_size.sizing_with_errors import noisy_pool_limit
from tests.oracles import PROCEDURES, enumerate_errors, peer_rows, plain_partition_costs

SMALL_DESIGNS = [
    *(
        Partition(name, groups, infer_last=infer)
        for name in PROCEDURES
        for groups in ({}, {1: 1}, {2: 1}, {5: 1}, {1: 1, 2: 1, 3: 1})
        for infer in (True, False)
    ),
    *(
        optimal_nested(n, p, infer_last=infer)
        for n, p in ((0, 0.1), (1, 0.1), (7, 0.02), (7, 0.2), (7, 0.33))
        for infer in (True, False)
    ),
    optimal_nested(7, 0.01, max_pool=3),
    analysis.unrestricted_design(4, 0.05),
    analysis.three_stage([3, 2, 1]),
    analysis.halving(7),
    analysis.halving(7, 3),
    analysis.SquareArray(2),
    analysis.SquareArray(2, master_pool=True),
    analysis.optimal_array(6, 0.1),
]


def assert_matches_enumeration(design, p, se, sp):
    truth, errors = enumerate_errors(design, p, se, sp), {"sensitivity": se, "specificity": sp}
    assert count_distribution(design, p, **errors) == pytest.approx(
        truth.tests, rel=1e-11, abs=1e-16
    )
    assert round_distribution(design, p, **errors) == pytest.approx(
        truth.rounds, rel=1e-11, abs=1e-16
    )
    result = operating_characteristics(design, p, **errors)
    found = result.expected_tests, result.missed, result.false_flags
    assert found == pytest.approx((truth.mean, truth.missed, truth.false_flags), abs=1e-12)
    return truth


@pytest.mark.parametrize("design", SMALL_DESIGNS, ids=repr)
@pytest.mark.slow
def test_every_design_against_enumeration(design):
    truth = assert_matches_enumeration(design, 0.17, 0.8, 0.9)
    assert design.most_rounds() == truth.rounds.size - 1
    for p, se, sp in (
        (0.17, 1, 1),
        (0.3, 0.7, 1),
        (0, 1, 0.9),
        (1, 0.9, 0.9),
        (0, 1, 1),
        (1, 1, 1),
    ):
        assert_matches_enumeration(design, p, se, sp)


@pytest.mark.parametrize("master_pool", [False, True])
@pytest.mark.slow
def test_a_three_by_three_array_against_enumeration(master_pool):
    assert_matches_enumeration(analysis.SquareArray(3, master_pool), 0.1, 0.85, 0.9)


@pytest.mark.parametrize("row", peer_rows("dorfman"))
def test_dorfman_equals_bingroup2(row):
    design, errors = Partition("D", {int(row["k"]): 1}), (float(row["Se"]), float(row["Sp"]))
    got = operating_characteristics(
        design, float(row["p"]), sensitivity=errors[0], specificity=errors[1]
    )
    expected = [float(row[name]) for name in ("ET", "PSe", "PSp", "PPPV", "PNPV")]
    found = [got.expected_tests, got.sensitivity, got.specificity, got.ppv, got.npv]
    assert found == pytest.approx(expected, abs=1e-10)


def test_sterrett_distribution_equals_bingroup2():
    cases = {}
    for row in peer_rows("sterrett_pmf"):
        key = row["case"], int(row["k"]), float(row["Se"]), float(row["Sp"])
        cases.setdefault(key, {})[int(row["tests"])] = float(row["FIS"] or 0)
    assert len(cases) >= 9
    for (case, k, se, sp), expected in cases.items():
        design = Partition("S", {k: 1}, infer_last=False)
        if case == "het4":
            found = enumerate_errors(design, [0.2, 0.1, 0.05, 0.02], se, sp).tests
        else:
            p = float(case.split("_")[1][1:])
            found = count_distribution(design, p, sensitivity=se, specificity=sp)
        found = np.pad(found, (0, 30))
        assert found == pytest.approx([expected.get(t, 0) for t in range(found.size)], abs=1e-10)


@pytest.mark.parametrize(
    "design",
    [
        optimal_nested(300, 0.02),
        optimal_nested(400, 0.25),
        Partition("S", {60: 2, 9: 20}),
        Partition("D'", {7: 99}),
    ],
    ids=repr,
)
@pytest.mark.parametrize("errors", [{}, {"sensitivity": 0.9, "specificity": 0.95}])
@pytest.mark.slow
def test_large_distributions_agree_with_the_mean_and_with_simulation(design, errors):
    distribution = count_distribution(design, 0.04, **errors)
    mean, variance = moments(distribution)
    exact = operating_characteristics(design, 0.04, **errors)
    assert distribution.sum() == pytest.approx(1, abs=1e-12)
    assert mean == pytest.approx(exact.expected_tests, rel=1e-12)
    runs = simulate(design, 0.04, 200, seed=8, **errors)
    assert abs(runs.tests.mean() - mean) < 4 * (variance / 200) ** 0.5
    for seen, expected in ((runs.missed, exact.missed), (runs.false_flags, exact.false_flags)):
        assert abs(seen.mean() - expected) <= 4 * seen.std() / 200**0.5


@pytest.mark.slow
def test_a_million_people():
    design = analysis.optimal_partition("D", 10**6, 0.05)
    mean, variance = moments(count_distribution(design, 0.05))
    hit = 1 - 0.95**5
    assert (mean, variance) == pytest.approx((2e5 * (1 + 5 * hit), 2e5 * 25 * hit * (1 - hit)))


def test_the_seed_decides_the_simulation():
    design = optimal_nested(30, 0.1)
    first, again, other = (
        simulate(design, 0.1, 20, seed=seed).tests.tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_quantiles():
    distribution = count_distribution(Partition("D", {4: 1}), 0.1)
    assert [quantile(distribution, level) for level in (0, 0.65, 0.66, 1)] == [1, 1, 5, 5]
    with pytest.raises(ValueError, match="sum to 1"):
        quantile([0.5, 0.2], 0.5)


def test_a_share_of_nobody_is_not_a_number():
    result = operating_characteristics(Partition("S", {4: 1}), 0, specificity=0.9)
    assert isnan(result.sensitivity)
    assert (result.ppv, result.npv) == (0, 1)


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize(("p", "se", "sp"), [(0.01, 0.8, 0.95), (0.1, 0.95, 0.8), (0.3, 0.9, 0.9)])
def test_sizing_with_errors_equals_the_programme(procedure, p, se, sp):
    errors = {"sensitivity": se, "specificity": sp}

    def cost(design):
        return operating_characteristics(design, p, **errors).expected_tests

    best = plain_partition_costs(
        lambda k: cost(Partition(procedure, {k: 1})), 700, noisy_pool_limit(p)
    )
    for n in (0, 1, 17, 96, 700):
        assert cost(partition_with_errors(procedure, n, p, **errors)) == pytest.approx(best[n])


def test_sizing_with_errors_does_not_save_tests_by_missing_people():
    errors = {"sensitivity": 0.9, "specificity": 0.99}
    huge = operating_characteristics(Partition("S", {5000: 1}), 0.05, **errors)
    sized = operating_characteristics(
        partition_with_errors("S", 5000, 0.05, **errors), 0.05, **errors
    )
    assert huge.expected_tests < sized.expected_tests
    assert huge.sensitivity < 0.1 < 0.75 < sized.sensitivity


def test_limits_are_refused_at_once():
    with pytest.raises(ValueError, match="at most 10,000"):
        count_distribution(optimal_nested(10**9, 0.1), 0.1)
    with pytest.raises(ValueError, match="at most 1,000 "):
        count_distribution(optimal_nested(1001, 0.1), 0.1, sensitivity=0.9)
    with pytest.raises(ValueError, match="at most 1,000,000"):
        count_distribution(Partition("D", {5: 10**9}), 0.1)
    with pytest.raises(ValueError, match="sensitivity must be a number from 0 to 1; got 95"):
        operating_characteristics(Partition("D", {5: 1}), 0.1, sensitivity=95)
    with pytest.raises(ValueError, match="design must be a design"):
        count_distribution("D", 0.1)


def test_a_few_huge_groups_are_binomial():
    chances = analysis.count_distribution(analysis.Partition("D", {50_000: 20}), 1e-5)
    dirty = 1 - (1 - 1e-5) ** 50_000
    binomial = [comb(20, j) * dirty**j * (1 - dirty) ** (20 - j) for j in range(21)]
    assert np.count_nonzero(chances) == 21
    assert chances[20::50_000] == pytest.approx(binomial, rel=1e-9)
