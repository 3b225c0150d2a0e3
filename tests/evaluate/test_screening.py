import numpy as np
import pandas as pd
import pytest

from analysis import (
    Partition,
    Screening,
    SquareArray,
    decision_tree,
    optimal_nested,
    replay,
    three_stage,
)
from analysis.evaluate.trees import leaves


@pytest.mark.parametrize(
    ("procedure", "statuses", "tests", "rounds"),
    [
        ("D", [0, 0, 0, 0], 1, 1),
        ("D", [0, 0, 0, 1], 5, 2),
        ("D'", [0, 0, 0, 1], 4, 2),
        ("D'", [1, 0, 0, 0], 5, 3),
        ("S", [1, 0, 0, 0], 3, 3),
        ("S", [0, 0, 0, 1], 4, 4),
        ("S", [1, 1, 1, 1], 7, 7),
    ],
)
def test_tests_and_rounds_by_hand(procedure, statuses, tests, rounds):
    record = replay(Partition(procedure, {4: 1}), statuses)
    assert (record.tests, record.rounds) == (tests, rounds)
    twice = replay(Partition(procedure, {4: 2}), statuses * 2)
    assert (twice.tests, twice.rounds) == (2 * tests, rounds)


def test_stepping_through_a_round_and_resuming():
    design = Partition("D", {2: 2})
    bench = Screening(design)
    assert [list(pool) for pool in bench.round_pools()] == [[0, 1], [2, 3]]
    assert list(bench.record(False).cleared) == [0, 1]
    bench.record(True)
    assert [list(pool) for pool in bench.round_pools()] == [[2], [3]]
    assert list(bench.record(True).flagged) == [2]
    resumed = Screening(design, [step.positive for step in bench.steps])
    assert (list(resumed.next_pool()), resumed.positives) == ([3], [2])
    resumed.record(False)
    with pytest.raises(ValueError, match="finished"):
        resumed.record(False)


@pytest.mark.parametrize("statuses", [[0, 1], [0, 1, 2], "010", [0, 1, None], 3])
def test_bad_statuses(statuses):
    with pytest.raises(ValueError, match="statuses"):
        replay(Partition("D", {3: 1}), statuses)


def test_a_result_typed_as_text_is_not_taken_for_a_positive():
    with pytest.raises(ValueError, match=r"positive must be True or False.*'negative'"):
        Screening(Partition("D", {3: 1})).record("negative")


def test_a_tree_has_one_leaf_for_each_outcome():
    design = optimal_nested(5, 0.1)
    found = {leaf.positives: leaf.tests for leaf in leaves(decision_tree(design))}
    assert len(found) == 32
    assert found[1, 4] == replay(design, [0, 1, 0, 0, 1]).tests


@pytest.mark.parametrize(
    ("design", "results", "pools", "inferred"),
    [
        (Partition("D", {4: 1}), "+----", [[0, 1, 2, 3]], []),
        (Partition("D", {4: 1}), "+---", [], []),
        (Partition("D", {4: 1}), "+-+--", [], []),
        (Partition("D'", {4: 1}), "+---", [], [3]),
        (Partition("S", {3: 1}), "+++-", [], [2]),
        (Partition("S", {3: 1}, infer_last=False), "+++--", [[1, 2]], []),
        (three_stage([2, 2]), "+--", [[0, 1, 2, 3]], []),
        (three_stage([2, 2]), "++---", [[0, 1]], []),
        (three_stage([2, 2]), "++++---", [[2, 3]], []),
        (SquareArray(2), "+-+--", [[0, 1], [0, 2]], []),
        (SquareArray(2), "+++-+-", [[2, 3]], []),
        (SquareArray(2, master_pool=True), "+----", [[0, 1, 2, 3]], []),
    ],
)
def test_contradictions_and_inferred_positives(design, results, pools, inferred):
    bench = Screening(design, [sign == "+" for sign in results])
    assert [list(step.pool) for step in bench.contradictions] == pools
    assert bench.unresolved == sorted({person for pool in pools for person in pool})
    assert bench.inferred == inferred


@pytest.mark.parametrize("label", [int, str, "pool {}".format])
def test_results_sorted_as_text_are_refused(label):
    design, results = Partition("D", {2: 12}), pd.Series([0, 0, 1, *[0] * 9]).rename(label)
    as_text = results.loc[sorted(results.index, key=str)]
    with pytest.raises(ValueError, match="results must be in order, and its labels are not"):
        Screening(design, as_text)
    assert list(Screening(design, results).next_pool()) == [4]
    assert list(Screening(design, as_text.to_numpy()).next_pool()) == [8]


@pytest.mark.parametrize("index", [[0, 0, 1], [1, 5, 9], ["A1", "B1", "A2"]])
def test_labels_that_give_no_other_order_are_no_obstacle(index):
    assert Screening(Partition("D", {2: 1}), pd.Series([1, 0, 1], index)).positives == [1]


@pytest.mark.parametrize("design", [Partition("D'", {4: 4}), SquareArray(4), three_stage([4] * 4)])
def test_results_in_any_order_lead_to_the_same_tests(design):
    random = np.random.default_rng(0)
    statuses, bench = random.random(16) < 0.3, Screening(design)
    while not bench.done:
        bench.record(statuses[bench.next_pool()].any())
        bench.record_available(lambda pool: statuses[pool].any() if random.random() < 0.4 else None)
    tests = [
        sorted((step.round, list(step.pool), step.positive) for step in run.steps)
        for run in (bench, replay(design, statuses))
    ]
    assert tests[0] == tests[1]
    assert bench.positives == np.flatnonzero(statuses).tolist()
