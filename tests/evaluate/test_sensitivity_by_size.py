"""A sensitivity that depends on the pool's size, against enumeration and binGroup2."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.fixed_size.costs import Procedure
from analysis.fixed_size.unequal_risks import retest_order
from analysis.fixed_size.with_errors import group_tally
from analysis.model.assay import Assay
from analysis.staged.hierarchies import Hierarchy
from tests.model.test_design import DESIGNS
from tests.oracles import PROCEDURES, enumerate_errors, peer_rows, plain_partition_costs

TABLE = {1: 0.95, 5: 0.9, 10: 0.82}


def curve(size):
    return 0.97 - 0.045 * size


@pytest.mark.parametrize(
    "design", [*DESIGNS, analysis.optimal_nested(6, 0.1, infer_last=False)], ids=repr
)
@pytest.mark.slow
def test_every_design_against_enumeration(design):
    errors = {"sensitivity": curve, "specificity": 0.9}
    right = enumerate_errors(design, 0.2, curve, 0.9)
    ours = analysis.operating_characteristics(design, 0.2, **errors)
    assert (ours.expected_tests, ours.missed, ours.false_flags) == pytest.approx(
        (right.mean, right.missed, right.false_flags), rel=1e-12
    )
    tests = analysis.count_distribution(design, 0.2, **errors)
    assert np.trim_zeros(tests, "b") == pytest.approx(right.tests, abs=1e-14)
    rounds = analysis.round_distribution(design, 0.2, **errors)
    assert np.trim_zeros(rounds, "b") == pytest.approx(right.rounds, abs=1e-14)


@pytest.mark.parametrize("row", peer_rows("stage_sensitivity"), ids=lambda row: row["sizes"])
def test_bingroup2_with_a_sensitivity_for_each_stage(row):
    sizes = [int(size) for size in row["sizes"].split(";")]
    table = dict(zip(sizes, map(float, row["Se"].split(";")), strict=True))
    tree = Hierarchy()
    for size in sizes[-2::-1]:
        tree = Hierarchy((tree,) * (size // tree.population))
    for design in [tree, analysis.Partition("D", {sizes[0]: 1})][: 1 + (len(sizes) == 2)]:
        ours = analysis.operating_characteristics(
            design, float(row["p"]), sensitivity=table, specificity=float(row["Sp"])
        )
        assert [ours.expected_tests, ours.sensitivity, ours.specificity] == pytest.approx(
            [float(row[name]) for name in ("ET", "PSe", "PSp")], abs=1e-10
        )


@pytest.mark.parametrize("table", [TABLE, pd.Series(TABLE)[::-1], {10.0: 0.82, 5: 0.9, 1: 0.95}])
def test_a_size_between_entries_takes_the_larger_sizes_value(table):
    assay = Assay(table)
    assert [assay.detects(k) for k in (1, 2, 5, 6, 10)] == [0.95, 0.9, 0.9, 0.82, 0.82]


@pytest.mark.parametrize("table", [TABLE, {10: 1}])
@pytest.mark.parametrize(
    "function",
    [
        analysis.operating_characteristics,
        analysis.count_distribution,
        analysis.round_distribution,
        analysis.simulate,
        lambda design, p, **errors: design.expected_rounds(p, **errors),
    ],
)
def test_a_pool_past_the_table_is_refused(function, table):
    with pytest.raises(ValueError, match=r"up to 10; got a pool of 11\. .* max_pool"):
        function(analysis.Partition("D", {11: 1}), 0.01, sensitivity=table)


@pytest.mark.parametrize(
    ("sensitivity", "cause"),
    [
        ({}, "one or more"),
        ({0: 0.9}, "each pool size"),
        ({"5": 0.9}, "each pool size"),
        ({5: 90}, "for a pool of 5 must be a number from 0 to 1; got 90"),
        (pd.Series([0.9, 0.8], index=[5, 5]), "each once"),
        (pd.Series([0.9, 0.8]), "each pool size"),
        ([0.95, 0.9], "a mapping from pool size"),
        (lambda size: 1.1, "for a pool of . must be a number from 0 to 1; got 1.1"),
    ],
)
def test_bad_sensitivities(sensitivity, cause):
    with pytest.raises(ValueError, match=cause):
        analysis.count_distribution(analysis.halving(2), 0.1, sensitivity=sensitivity)


def test_a_function_that_has_changed_is_asked_again():
    design, level = analysis.optimal_nested(9, 0.1), [0.9]

    def changing(_):
        return level[0]

    for level[0] in (0.9, 0.5):
        ours = analysis.operating_characteristics(design, 0.1, sensitivity=changing)
        assert ours == analysis.operating_characteristics(design, 0.1, sensitivity=level[0])


def test_simulation_agrees():
    design = analysis.optimal_nested(40, 0.1, max_pool=10)
    runs = analysis.simulate(design, 0.1, 1000, sensitivity=curve)
    exact = analysis.operating_characteristics(design, 0.1, sensitivity=curve)
    for seen, mean in ((runs.tests, exact.expected_tests), (runs.missed, exact.missed)):
        assert abs(seen.mean() - mean) < 4 * seen.std() / 1000**0.5


@pytest.mark.parametrize("name", PROCEDURES)
@pytest.mark.parametrize("table", [TABLE, {4: 1}])
def test_the_table_caps_the_best_partition(name, table):
    def tests(design):
        return analysis.operating_characteristics(design, 0.005, sensitivity=table).expected_tests

    best = analysis.partition_with_errors(name, 47, 0.005, sensitivity=table)
    plain = plain_partition_costs(lambda k: tests(analysis.Partition(name, {k: 1})), 47, max(table))
    assert best.largest_pool == max(table)
    assert tests(best) == pytest.approx(plain[-1], rel=1e-12)


@pytest.mark.parametrize("name", PROCEDURES)
@pytest.mark.parametrize("largest", [1, 2, 5, 8])
def test_pools_by_risk_are_the_best_cut(name, largest):
    risks = np.array([0.005, 0.01, 0.02, 0.03, 0.05, 0.08, 0.15, 0.3])
    table = {size: curve(size) for size in range(1, largest + 1)}
    assay, member = Assay(table, 0.97), Procedure(name)
    cost = {
        (a, b): group_tally(member, risks[retest_order(member, [*range(a, b)])], assay, True).tests
        for a, b in combinations(range(9), 2)
        if b - a <= largest
    }
    best = min(
        sum(cost.get(pool, np.inf) for pool in pairwise([0, *cuts, 8]))
        for count in range(8)
        for cuts in combinations(range(1, 8), count)
    )
    ours = analysis.optimal_risk_partition(name, risks, sensitivity=table, specificity=0.97)
    assert ours.expected_tests == pytest.approx(best, rel=1e-12)
