"""A rule is an ordinary design: it agrees with formulas, and with plain enumeration."""

from functools import partial

import numpy as np
import pytest

import analysis
from analysis import Partition, Screening, book, custom_design, side_by_side
from tests.custom.rules import confirming, dorfman, halving, modified_dorfman, sterrett
from tests.oracles import enumerate_errors, mean_by_replay

RULES = {"D": dorfman, "D'": modified_dorfman, "S": sterrett}
ERRORS = {"sensitivity": 0.9, "specificity": 0.95}
DILUTED = {"sensitivity": {1: 0.99, 3: 0.9, 16: 0.7}, "specificity": 0.98}


def assert_same_figures(ours, theirs, p, errors):
    for figure in (analysis.count_distribution, analysis.round_distribution):
        mine, known = figure(ours, p, **errors), figure(theirs, p, **errors)
        size = max(mine.size, known.size)
        mine, known = (np.pad(mass, (0, size - mass.size)) for mass in (mine, known))
        assert mine == pytest.approx(known, rel=1e-10, abs=1e-15)
    mine, known = (vars(analysis.operating_characteristics(d, p, **errors)) for d in (ours, theirs))
    assert mine == pytest.approx(known, rel=1e-10, nan_ok=True)


@pytest.mark.parametrize("size", [2, 8])
@pytest.mark.parametrize("procedure", RULES)
def test_the_papers_procedures_as_rules_equal_their_formulas(procedure, size):
    ours, theirs = custom_design(RULES[procedure], size), Partition(procedure, {size: 1})
    for errors in ({}, ERRORS, DILUTED):
        for p in (0, 0.07, 1):
            assert_same_figures(ours, theirs, p, errors)
    grid = [1e-12, 0.01, 0.3]
    assert ours.expected_tests(grid) == pytest.approx(theirs.expected_tests(grid), rel=1e-12)
    assert ours.most_rounds() == theirs.most_rounds()
    assert (ours.largest_pool, ours.infers) == (theirs.largest_pool, theirs.infers)


@pytest.mark.slow
@pytest.mark.release
def test_at_the_limits():
    assert_same_figures(custom_design(dorfman, 16), Partition("D", {16: 1}), 0.05, {})
    assert_same_figures(custom_design(sterrett, 12), Partition("S", {12: 1}), 0.05, ERRORS)


@pytest.mark.parametrize("procedure", RULES)
@pytest.mark.slow
def test_a_rule_has_the_same_tree_and_drawing(procedure):
    ours, theirs = custom_design(RULES[procedure], 4), Partition(procedure, {4: 1})
    assert analysis.decision_tree(ours) == analysis.decision_tree(theirs)

    def stars(design):
        lines = book.screening(design, [0, 1, 0, 1]).axes[0].lines
        return [line.get_xydata().tolist() for line in lines if line.get_marker() == "*"]

    assert stars(ours) == stars(theirs) == ([[[4, 5]]] if procedure == "S" else [])


@pytest.mark.parametrize("rule", [halving, confirming])
def test_stepping_gives_the_exact_figures(rule):
    design = side_by_side([custom_design(rule, 3), custom_design(rule, 1)])
    assert design.expected_tests(0.2) == pytest.approx(mean_by_replay(design, 0.2), rel=1e-12)
    truth = enumerate_errors(design, 0.2, 0.9, 0.95)
    assert analysis.count_distribution(design, 0.2, **ERRORS) == pytest.approx(truth.tests)
    assert analysis.round_distribution(design, 0.2, **ERRORS) == pytest.approx(truth.rounds)
    result = analysis.operating_characteristics(design, 0.2, **ERRORS)
    assert (result.missed, result.false_flags) == pytest.approx((truth.missed, truth.false_flags))


def test_the_rule_has_the_last_word():
    bench = Screening(custom_design(confirming, 2), [True, True, True, False])
    assert (bench.positives, list(bench.next_pool())) == ([], [1])
    last = bench.record(True)
    assert (bench.done, last.cleared, last.flagged, last.round) == (True, [0], [1], 4)


def test_the_rule_runs_once_for_all_prevalences():
    runs = []

    def counted(people, test):
        runs.append(1)
        return halving(people, test)

    design = custom_design(counted, 5)
    design.expected_tests(0.1, sensitivity=0.9)
    runs.clear()
    design.expected_rounds(np.linspace(0, 1, 9))
    analysis.operating_characteristics(design, 0.3, specificity=0.8)
    assert not runs


def test_copies_side_by_side_are_exact():
    ours = side_by_side([custom_design(sterrett, 6)] * 50 + [custom_design(sterrett, 7)])
    for errors in ({}, ERRORS):
        assert_same_figures(ours, Partition("S", {6: 50, 7: 1}), 0.03, errors)
    assert ours.description == "50 of (sterrett on 6), 1 of (sterrett on 7)"
    vast = side_by_side([side_by_side([ours] * 1000)] * 1000)
    assert vast.population == 307_000_000
    assert vast.expected_tests(0.03) == pytest.approx(1e6 * ours.expected_tests(0.03))


@pytest.mark.parametrize("designs", [[], "D", [dorfman], {1: 2}, Partition("D", {2: 1})])
def test_side_by_side_takes_a_list_of_designs(designs):
    with pytest.raises(ValueError, match=r"designs? must be"):
        side_by_side(designs)


@pytest.mark.parametrize(
    "options", [{}, {"households": analysis.Households()}, {"viral_loads": analysis.ViralLoads()}]
)
def test_a_large_rule_simulates_as_the_design_that_it_copies(options):
    ours = side_by_side([Partition("D", {3: 1}), *[custom_design(sterrett, 40)] * 2])
    theirs = side_by_side([Partition("D", {3: 1}), Partition("S", {40: 2})])
    mine, known = (vars(analysis.simulate(d, 0.05, 15, **options)) for d in (ours, theirs))
    assert {name: runs.tolist() for name, runs in mine.items()} == {
        name: runs.tolist() for name, runs in known.items()
    }
    assert "most rounds" not in ours.facts()


def test_a_simulation_with_errors_agrees_with_the_exact_figures():
    design = side_by_side([custom_design(confirming, 4)] * 3 + [Partition("S", {3: 1})])
    errors = {"sensitivity": 0.8, "specificity": 0.8}
    runs = analysis.simulate(design, 0.2, 600, **errors)
    exact = analysis.operating_characteristics(design, 0.2, **errors)
    for seen, mean in (
        (runs.tests, exact.expected_tests),
        (runs.rounds, design.expected_rounds(0.2, **errors)),
        (runs.missed, exact.missed),
        (runs.false_flags, exact.false_flags),
    ):
        assert abs(seen.mean() - mean) < 4 * seen.std() / np.sqrt(seen.size)


def test_people_may_come_in_any_collection():
    def untidy(people, test):
        assert test.together([]) == []
        if test(np.array(people + people)[::-1]):
            results = test.together({person} for person in people)
            people.clear()
            yield from np.flatnonzero(results)

    design = custom_design(untidy, 3)
    assert analysis.decision_tree(design) == analysis.decision_tree(Partition("D", {3: 1}))
    assert design.most_rounds() == 2


def test_a_rule_that_catches_everything_can_still_be_stepped():
    def guarded(people, test):
        try:
            return dorfman(people, test)
        except BaseException:
            return []

    assert analysis.replay(custom_design(guarded, 3), [0, 1, 0]).positives == [1]


def test_names():
    assert custom_design(partial(halving, known=False), 2).description == "halving on 2"
    shown = custom_design(dorfman, 3, name="mine")._repr_mimebundle_()["text/plain"]
    assert shown.startswith("The rule 'mine', for 3 people\n  right on: all 8 outcomes")


def test_compare_adds_a_row_for_each():
    designs = {
        "mine": side_by_side([custom_design(sterrett, 6), custom_design(sterrett, 7)]),
        "best": side_by_side(
            [analysis.unrestricted_design(3, 0.05)] * 4 + [Partition("D", {1: 1})]
        ),
    }
    for errors in ({}, ERRORS):
        rows = analysis.compare(13, 0.05, designs=designs, **errors).set_index("procedure")
        usual = analysis.compare(13, 0.05, **errors).set_index("procedure")
        assert list(rows.index) == [*usual.index, "mine", "best"]
        assert rows.iloc[:4].equals(usual)
        figures = list(rows.loc[:, "expected_tests":"worst_rounds"].columns)
        assert rows.loc["mine", figures].tolist() == pytest.approx(usual.loc["S", figures].tolist())


@pytest.mark.parametrize(
    "limit",
    [
        {},
        {"max_pool": 2},
        {"max_rounds": 2},
        {"confirm": True},
        {"min_sensitivity": 0.85, "sensitivity": 0.9},
    ],
)
def test_a_design_that_breaks_a_limit_is_not_the_cheapest(limit):
    designs = {"mine": analysis.unrestricted_design(3, 0.05)}
    rows = analysis.compare(3, 0.05, designs=designs, **limit)
    assert rows["cheapest"].sum() == 1
    assert rows.iloc[-1]["cheapest"] == (not limit)
    assert rows.iloc[-1]["note"].startswith(f"It breaks {next(iter(limit))}" if limit else "")


def test_compare_counts_rounds_that_only_errors_cause():
    def doubting(people, test):
        if not test(people):
            return []
        for _ in range(2):
            if found := np.flatnonzero(test.together([[i] for i in people])).tolist():
                break
        return found

    designs = {"mine": custom_design(doubting, 3)}
    for errors, rounds in (({}, 2), (ERRORS, 3)):
        row = analysis.compare(3, 0.05, max_rounds=2, designs=designs, **errors).iloc[-1]
        assert (row["worst_rounds"], "It breaks" in row["note"]) == (rounds, rounds > 2)


def test_compare_says_when_a_rule_is_too_large():
    row = analysis.compare(17, 0.05, designs={"mine": custom_design(dorfman, 17)}).iloc[-1]
    assert np.isnan(row["expected_tests"])
    assert "Use simulate" in row["note"]


@pytest.mark.parametrize(
    ("designs", "words"),
    [
        ([Partition("D", {4: 1})], "a mapping such as"),
        ({"S": Partition("D", {4: 1})}, "other than D, D', S"),
        ({"mine": dorfman}, "must be a design"),
        ({"mine": Partition("D", {2: 1})}, "population of 4; got one for 2. side_by_side"),
    ],
)
def test_compare_refuses(designs, words):
    with pytest.raises(ValueError, match=words):
        analysis.compare(4, 0.05, designs=designs)
