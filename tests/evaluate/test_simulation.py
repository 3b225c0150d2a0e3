from functools import reduce
from math import erfc, isnan

import numpy as np
import pytest

import analysis
from analysis import (
    Partition,
    SquareArray,
    operating_characteristics,
    optimal_nested,
    optimal_risk_partition,
    replay,
    simulate,
)
from analysis.fixed_size.exchangeable import exchangeable_tests
from analysis.model.households import Households
from analysis.model.viral_loads import ViralLoads

DESIGNS = [
    Partition("D", {1: 2, 5: 6}),
    Partition("D'", {4: 8}),
    Partition("S", {3: 2, 7: 4}),
    optimal_nested(40, 0.1),
    analysis.optimal_three_stage(50, 0.03),
    SquareArray(5, master_pool=True),
    analysis.optimal_array(70, 0.04),
]
#: Total tests, rounds, misses and false flags from release 1.0, for three assays.
RELEASED = [
    [[231, 24, 0, 0], [221, 24, 11, 0], [266, 24, 5, 14]],
    [[227, 36, 0, 0], [191, 29, 12, 3], [235, 36, 8, 16]],
    [[240, 92, 0, 0], [207, 75, 24, 7], [254, 93, 11, 17]],
    [[233, 233, 0, 0], [186, 186, 19, 3], [247, 247, 9, 15]],
    [[347, 36, 0, 0], [287, 36, 21, 0], [339, 36, 12, 13]],
    [[184, 34, 0, 0], [116, 26, 24, 0], [200, 34, 7, 4]],
    [[499, 24, 0, 0], [418, 24, 45, 0], [435, 24, 20, 24]],
]
FIELDS = ("tests", "rounds", "missed", "false_flags")


def near(values, expected):
    return abs(values.mean() - expected) <= 3.5 * values.std() / values.size**0.5


@pytest.mark.parametrize(("design", "totals"), list(zip(DESIGNS, RELEASED, strict=True)))
def test_seeds_give_what_they_gave_in_the_first_release(design, totals):
    assays = [{}, {"sensitivity": 0.8}, {"sensitivity": 0.9, "specificity": 0.9}]
    results = [simulate(design, 0.08, 12, seed=5, **assay) for assay in assays]
    assert [[getattr(result, name).sum() for name in FIELDS] for result in results] == totals


@pytest.mark.parametrize("design", [*DESIGNS, optimal_risk_partition("S", np.linspace(0.3, 0, 30))])
def test_certain_risks_and_strong_samples_give_a_replay(design):
    for p in (0, 0.05, 0.4):
        statuses = np.random.default_rng(1).random(design.population) < p
        record = replay(design, statuses)
        for loads in (None, ViralLoads([(1, 15, 1)])):
            result = simulate(design, statuses * 1.0, 2, viral_loads=loads)
            expected = [record.tests, record.rounds, 0, 0]
            assert [getattr(result, name)[1] for name in FIELDS] == expected
            assert result.positives.tolist() == [statuses.sum()] * 2


def test_pools_by_risk_cost_what_they_promise():
    risks, errors = np.linspace(0.25, 0.01, 20), {"sensitivity": 0.9, "specificity": 0.95}
    pools = optimal_risk_partition("S", risks, max_pool=6, **errors)
    result = simulate(pools, risks, 500, **errors)
    assert near(result.tests, pools.expected_tests)
    assert near(result.missed, pools.missed)
    assert near(result.false_flags, pools.false_flags)


def test_strong_samples_with_false_positives_follow_the_exact_model():
    design = Partition("S", {5: 10})
    exact = operating_characteristics(design, 0.03, specificity=0.9)
    result = simulate(design, 0.03, 200, viral_loads=ViralLoads([(1, 15, 1)]), specificity=0.9)
    assert near(result.tests, exact.expected_tests)
    assert near(result.false_flags, exact.false_flags)


def test_people_who_live_alone_follow_the_exact_model_for_a_table():
    design, table = Partition("S", {5: 10}), {1: 0.95, 3: 0.8, 5: 0.6}
    exact = operating_characteristics(design, 0.1, sensitivity=table)
    result = simulate(design, 0.1, 200, sensitivity=table, households=Households([1]))
    for name in ("missed", "false_flags"):
        assert near(getattr(result, name), getattr(exact, name))
    assert near(result.tests, exact.expected_tests)


def test_a_lone_positive_is_found_as_often_as_its_pool_is_detected():
    """A sample that is strong enough for a pool of 20 all but surely passes alone."""
    loads, design = ViralLoads(), Partition("D", {20: 100})
    result = simulate(design, ([1] + [0] * 19) * 100, 40, viral_loads=loads)
    assert abs(result.found - loads.sensitivity(20)) < 3 * result.found_error
    independent = loads.sensitivity(20) * loads.sensitivity(1)
    assert result.found - independent > 3 * result.found_error


def test_households_in_list_order_cost_what_their_sequence_says():
    design, homes = Partition("D", {4: 30, 7: 30}), Households(attack_rate=0.6)
    listed, together, shuffled = (
        simulate(design, 0.08, 150, households=homes, pooling=pooling).tests
        for pooling in ("list", None, "random")
    )
    exact = exchangeable_tests(design, homes.all_negative(0.08, 7))
    assert near(listed, exact)
    assert together.mean() < exact < shuffled.mean()
    assert not near(together, exact)
    assert not near(shuffled, exact)


def test_standard_errors_by_the_jackknife():
    homes = Households({6: 1}, 0.9)
    result = simulate(Partition("D", {6: 40}), 0.1, 200, sensitivity=0.7, households=homes)
    for error, top, bottom in (
        (result.found_error, result.missed, result.positives),
        (result.people_per_test_error, result.people, result.tests),
    ):
        left_out = (top.sum() - top) / (bottom.sum() - bottom)
        assert error == pytest.approx(left_out.std() * 199**0.5, rel=0.01)
    # A missed pool loses a whole household, which a binomial error would overlook.
    binomial = (result.found * (1 - result.found) / result.positives.sum()) ** 0.5
    assert result.found_error > 1.4 * binomial


def test_what_cannot_be_estimated_is_not_a_number():
    once = simulate(Partition("D", {4: 5}), 0, 1)
    assert once.people_per_test == 4
    assert all(map(isnan, (once.found, once.found_error, once.people_per_test_error)))
    for design in (Partition("D", {}), optimal_nested(0, 0.1)):
        nobody = simulate(design, 0.1, 2, viral_loads=ViralLoads(), households=Households())
        assert nobody.tests.tolist() == [0, 0]
        assert isnan(nobody.people_per_test)


def dorfman_by_convolution(loads, size, p):
    """Return the share found and the people per test for D, from loads on a grid.

    The grid stops where a pool is sure to be detected, and its last cell holds all larger loads.
    """
    step, cells = 10, 3200
    edges = np.log10(step * (np.arange(cells) + 0.5))
    tail = np.vectorize(erfc)
    above = sum(w * tail((edges - mean) / (sd * 2**0.5)) / 2 for w, mean, sd in loads.mixture)
    one = -np.diff(above, prepend=1, append=0)

    def add(a, b):
        total = np.convolve(a, b)
        return np.append(total[:cells], total[cells:].sum())

    def detected(k):
        n, r = step * np.arange(cells + 1.0), loads.share / k
        term, below = (1 - r) ** n, 0
        for j in range(loads.threshold):
            below, term = below + term, term * (n - j) / (j + 1) * r / (1 - r)
        return 1 - below

    person = p * one + (1 - p) * np.eye(1, cells + 1)[0]
    others = reduce(add, [person] * (size - 1))
    pooled = detected(size)
    assert pooled[-1] > 1 - 1e-9
    return add(one * detected(1), others) @ pooled, 1 / (1 / size + add(person, others) @ pooled)


def test_dorfman_with_viral_loads_by_convolution():
    loads = ViralLoads()
    found, people_per_test = dorfman_by_convolution(loads, 6, 0.01)
    assert round(found, 3) == 0.819
    assert people_per_test == pytest.approx(4.67, abs=0.01)
    # Here many pools hold several positives, whose loads add.
    found, people_per_test = dorfman_by_convolution(loads, 6, 0.2)
    result = simulate(Partition("D", {6: 100}), 0.2, 100, viral_loads=loads)
    assert abs(result.found - found) < 3 * result.found_error
    assert abs(result.people_per_test - people_per_test) < 3 * result.people_per_test_error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pooling", "found", "people_per_test"), [("random", 0.819, 4.67), ("household", 0.86, 4.83)]
)
@pytest.mark.release
def test_the_published_results(pooling, found, people_per_test):
    """Wan, Zhang and Frazier's setting, with 500 runs where they have 2,000."""
    real = {"viral_loads": ViralLoads(), "households": Households(), "pooling": pooling}
    result = simulate(Partition("D", {6: 2000}), 0.01, 500, **real)
    assert abs(result.found - found) < 3 * result.found_error < 0.006
    assert abs(result.people_per_test - people_per_test) < 3 * result.people_per_test_error < 0.02
    assert near(result.positives, 120)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"viral_loads": ViralLoads(), "sensitivity": 0.9}, "left out with viral_loads"),
        ({"viral_loads": ViralLoads(), "sensitivity": {4: 1}}, "left out with viral_loads"),
        ({"viral_loads": True}, "None or a ViralLoads"),
        ({"households": Households}, "None or a Households"),
        ({"pooling": "random"}, "left out unless households"),
        ({"households": Households(), "pooling": "together"}, "'household', 'list' or 'random'"),
        ({"households": Households(), "prevalence": [0.1] * 4}, "one number when households"),
        ({"households": Households(), "prevalence": 0.6}, "every one of these households"),
        ({"prevalence": [0.1] * 3}, "a list of 4, one a person"),
        ({"prevalence": [0.1, 0.1, 0.1, 2]}, "from 0 to 1; got 2"),
        ({"prevalence": "1%"}, "from 0 to 1"),
        ({"runs": 10**9}, "runs times population"),
        ({"design": "D"}, "design must be"),
        (
            {"design": optimal_risk_partition("D", [0] * 4), "sensitivity": {3: 0.9}},
            "pools of up to 3",
        ),
    ],
)
def test_bad_and_contradictory_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"design": Partition("D", {4: 1}), "prevalence": 0} | options)
