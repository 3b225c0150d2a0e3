"""The cheapest design that finds a given share of positives, against plain searches."""

from math import inf

import pytest

import analysis
from analysis.planning import Case, compare_designs
from analysis.planning.families import FAMILIES
from tests.oracles import PROCEDURES, plain_partition_costs

TABLE = {1: 0.97, 3: 0.95, 6: 0.91, 12: 0.84, 20: 0.7}
ERRORS = {"sensitivity": TABLE, "specificity": 0.99}
CASE = {"population": 47, "prevalence": 0.01, **ERRORS}


def floored(floor, **more):
    options = compare_designs(Case(**CASE | more, min_sensitivity=floor))
    return {option.procedure: option for option in options}


def cost_if_meeting(design, floor):
    result = analysis.operating_characteristics(design, 0.01, **ERRORS)
    return result.expected_tests if result.sensitivity >= floor - 1e-12 else inf


@pytest.mark.parametrize("floor", [0.6, 0.8, 0.85, 0.9])
@pytest.mark.slow
def test_nothing_that_was_searched_is_cheaper(floor):
    options = floored(floor)
    rivals = {name: [] for name in options}
    for name in PROCEDURES:
        rivals[name] += plain_partition_costs(
            lambda k, name=name: cost_if_meeting(analysis.Partition(name, {k: 1}), floor), 47, 20
        )[-1:]
    rivals["halving"] += plain_partition_costs(
        lambda k: min(cost_if_meeting(analysis.halving(k, s), floor) for s in range(2, 7)), 47, 20
    )[-1:]
    for cap in range(2, 21):
        for name in options:
            if design := FAMILIES[name].usual(Case(**CASE, max_pool=cap)):
                rivals[name].append(cost_if_meeting(design, floor))
    for name, option in options.items():
        if option.design is None:
            assert min(rivals[name]) == inf
        else:
            assert cost_if_meeting(option.design, floor) == pytest.approx(option.expected_tests)
            assert option.expected_tests <= min(rivals[name]) * (1 + 1e-11)
    for name in [*PROCEDURES, "R1", "halving"]:
        assert options[name].expected_tests == pytest.approx(min(rivals[name]), rel=1e-11)


@pytest.mark.slow
def test_a_share_equal_to_the_floor_meets_it():
    assert floored(0.91 * 0.97)["D"].design.largest_pool == 6
    assert floored(0.91 * 0.97 + 0.01)["D"].design.largest_pool == 3


@pytest.mark.slow
def test_nobody_is_given_up_to_pay_for_the_rest():
    design = floored(0.8, population=1000, sensitivity={1: 1, 5: 0.95, 200: 0.05})["D"].design
    assert design.groups == {5: 200}


def test_a_pool_that_is_sure_to_be_positive_is_not_tried():
    # One pool of 1,000 needs fewer tests than pools of three, by being missed one time in five.
    option = floored(0.5, population=1000, prevalence=0.3, sensitivity=0.8)["D"]
    assert option.design.largest_pool <= 10


def test_a_family_with_none_says_so():
    frame = analysis.compare(**CASE, min_sensitivity=0.97).set_index("procedure")
    assert frame["expected_tests"].dropna().to_dict() == {"individual": 47}
    assert frame.loc["R1", "note"] == "None finds at least 97% of positives."
    assert "each cap on the pools up to 20" in frame.loc["R1", "searched"]
    assert not analysis.compare(**CASE, min_sensitivity=0.99)["cheapest"].any()


@pytest.mark.parametrize("rounds", [1, 2, 4, 12])
def test_a_floor_and_a_deadline(rounds):
    options = [option for option in floored(0.85, max_rounds=rounds).values() if option.design]
    assert options
    assert all(o.max_rounds <= rounds and o.found >= 0.85 for o in options)


def test_under_a_bound_the_pools_are_the_largest_that_meet_it():
    options = floored(0.85, population=24, prevalence=0.05, is_bound=True, confirm=True)
    assert options["D"].design.groups == {6: 4}
    assert options["minimax nested"].design is None
    assert not any(option.design.infers for option in options.values() if option.design)


@pytest.mark.slow
def test_r1_with_large_pools_is_capped_by_bisection():
    errors = {"sensitivity": lambda size: 1 if size <= 64 else 0.5, "specificity": 1}
    option = floored(0.99, population=130, prevalence=0.005, **errors)["R1"]
    assert 32 < option.design.largest_pool <= 64
    assert option.found == pytest.approx(1)
