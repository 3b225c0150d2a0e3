"""No advice is beaten by other advice of our own."""

import random
import time
from dataclasses import replace

import numpy as np
import pytest

import analysis
from analysis.cli import plan, shared
from analysis.display import plans
from analysis.fixed_size.designs import sterrett_rule
from analysis.model import queue_chain
from analysis.model.assay import Assay
from analysis.model.queue_rule import Queue
from analysis.planning import Case, cheapest, compare_designs, floor
from analysis.planning.families import FAMILIES
from analysis.planning.options import option_named
from analysis.planning.repeats import repeats
from tests.oracles import PROCEDURES

TABLE = {1: 0.97, 5: 0.9, 10: 0.85, 30: 0.7}


def best(case):
    return cheapest(compare_designs(case, all_designs=True))


def partitions(people, largest):
    if people == 0:
        yield ()
    for size in range(min(people, largest), 0, -1):
        for rest in partitions(people - size, size):
            yield (size, *rest)


@pytest.mark.parametrize("name", PROCEDURES)
@pytest.mark.parametrize(
    ("people", "cap"), [(13, 5), pytest.param(22, None, marks=pytest.mark.slow)]
)
def test_no_partition_beats_ours_up_to_the_bound(name, people, cap):
    counts = np.array([np.bincount(p, None, people + 1)[1:] for p in partitions(people, cap or 99)])
    for bound in (0.01, 0.05, 0.3, 0.4):
        p = bound * np.linspace(0, 1, 30) ** 2
        groups = [analysis.Partition(name, {size: 1}) for size in range(1, people + 1)]
        costs = np.array([group.expected_tests(p) for group in groups])
        ours = FAMILIES[name].design(Case(people, bound, True, cap))
        size = analysis.minimax_group_size(name, bound, max_pool=cap)
        if people % size == 0:
            assert ours.groups == {size: people // size}
            continue
        extra = counts @ costs - sum(n * costs[k - 1] for k, n in ours.groups.items())
        assert not ((extra <= 1e-10).all(axis=1) & (extra < -1e-9).any(axis=1)).any()
        assert ours.largest_pool <= (cap or people)


def test_those_left_over_are_shared_out():
    option = best(Case(22, 0.01, is_bound=True, max_rounds=2))
    assert (option.pools, round(option.expected_tests, 2)) == ("2×11", 4.30)


def looser(case, rng):
    yield replace(case, max_pool=None)
    yield replace(case, max_pool=case.max_pool + 1)
    yield replace(case, max_rounds=case.max_rounds + rng.randint(1, 9))
    yield replace(case, max_rounds=None)
    if case.min_sensitivity:
        yield replace(case, min_sensitivity=case.min_sensitivity - 0.1)


def some_case(rng, **more):
    return Case(
        rng.randint(5, 60),
        rng.choice([0.003, 0.01, 0.05, 0.1, 0.2, 0.3]),
        max_pool=rng.randint(2, 12),
        max_rounds=rng.choice([2, 3, 5, 8, 12, 20, 50]),
        **more,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_with_a_perfect_test_a_looser_limit_never_costs_more(seed):
    rng = random.Random(seed)
    case = some_case(rng)
    tight = best(case).expected_tests
    for eased in looser(case, rng):
        assert best(eased).expected_tests <= tight * (1 + 1e-11)
        assert not best(eased).caveat


ERRORS = {"sensitivity": TABLE, "specificity": 0.95}
CAUSES = [
    ({"is_bound": True}, {"below the bound"}),
    ({"confirm": True}, {"tests that confirm"}),
    (ERRORS, {"perfect test"}),
    (ERRORS | {"is_bound": True, "min_sensitivity": 0.7}, {"below the bound", "perfect test"}),
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_otherwise_it_costs_no_more_or_its_note_says_why(seed):
    rng = random.Random(seed)
    kind, causes = CAUSES[seed % 4]
    case = some_case(rng, **kind)
    tight = best(case).expected_tests
    every_cause = set().union(*(causes for _, causes in CAUSES))
    for eased in looser(case, rng):
        option = best(eased)
        named = {cause for cause in every_cause if cause in option.note}
        assert option.expected_tests <= tight * (1 + 1e-11) or named == causes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "eased", "cause"),
    [
        (Case(40, 0.01, False, 11, 1, 0.95, 4), {"max_pool": 12}, "sized for a perfect test"),
        (Case(17, 0.3, True, 11, max_rounds=12), {"max_rounds": 13}, "well below the bound"),
        (
            Case(28, 0.1, False, 8, TABLE, max_rounds=3, min_sensitivity=0.6),
            {"min_sensitivity": None},
            "designs that find fewer positives",
        ),
    ],
)
def test_where_a_looser_limit_does_cost_more_the_note_has_the_cause(case, eased, cause):
    option = best(replace(case, **eased))
    assert option.expected_tests > best(case).expected_tests
    assert cause in option.note


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "tests"),
    [
        # A floor far below what the arrays find lets in the leftover groups that go with them.
        (Case(115, 0.1, sensitivity=0.9, max_rounds=2), 61.43989),
        # This one is the design for a perfect test under a smaller cap.
        (Case(127, 0.003, False, None, TABLE, 0.99, 3, confirm=True), 7.78884),
    ],
)
def test_no_floor_finds_a_mixture_that_is_cheaper_and_as_sure(case, tests):
    assert round(best(case).expected_tests, 5) == tests


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_lower_floor_costs_no_more_and_no_floor_is_not_beaten(seed):
    rng = random.Random(seed)
    case = some_case(rng, sensitivity=rng.choice([0.8, 0.9, TABLE]), specificity=0.99)
    case = replace(case, max_pool=None, max_rounds=rng.choice([2, 3, 4, 6]))
    free = best(case)
    floored = [best(replace(case, min_sensitivity=free.found + up)) for up in (-0.1, -1e-9, 0.03)]
    costs = [option.expected_tests for option in floored if option.design]
    assert np.all(np.diff(costs) >= -1e-9)
    for option in floored[:2]:
        assert (
            option.expected_tests > free.expected_tests - 1e-9 or option.found < free.found - 1e-9
        )


@pytest.mark.slow
def test_more_time_under_a_bound_has_its_reason(grouptest):
    short, long = (best(Case(96, 0.3, is_bound=True, max_rounds=r)) for r in (3, 20))
    assert long.expected_tests > short.expected_tests
    assert "do well below the bound" in long.note
    out = grouptest("plan", "--population", 96, "--upper-bound", "30%", "--max-rounds", 20).out
    assert long.caveat in out


@pytest.mark.slow
def test_more_time_keeps_r1_in_parts():
    costs = [best(Case(92, 0.003, max_pool=11, max_rounds=r)).expected_tests for r in (200, 207)]
    assert costs[1] <= costs[0]


@pytest.mark.slow
def test_the_search_that_fits_is_made():
    option = option_named("hierarchy", Case(30_000, 5e-5, max_rounds=5))
    assert (round(option.expected_tests, 2), option.design.largest_pool) == (53.54, 3136)
    assert "Pools of more than 25,000 were not searched" in option.note


def test_what_a_floor_would_find_is_found_without_one():
    case = Case(96, 0.02, sensitivity=0.9, specificity=0.99, max_rounds=4)
    assert round(best(case).expected_tests, 2) == 16.25


@pytest.mark.slow
def test_a_family_may_beat_the_cheapest_of_another_and_screen_gets_the_same_design():
    case = Case(86, 0.1, sensitivity=TABLE, specificity=0.99, max_rounds=4)
    options = compare_designs(case)
    for option in options[:2]:
        assert option_named(option.procedure, case).pools == option.pools
    floored = best(replace(case, min_sensitivity=options[0].found))
    assert floored.expected_tests >= options[0].expected_tests - 1e-9


@pytest.mark.parametrize(
    ("table", "prevalence", "verdict"),
    [
        ("1: 95%", "2%", "The table of sensitivities allows no pool: it has only a size of 1."),
        ("1: 100%; 2: 100%", "30%", "The table of sensitivities allows no pool of more than 2"),
        ("1: 99%; 2: 99%", "45%", "Pooling does not pay here"),
    ],
)
def test_a_table_that_allows_no_pool_is_the_cause(grouptest, table, prevalence, verdict):
    given = ["--population", 12, "--prevalence", prevalence, "--sensitivity", table]
    assert verdict in grouptest("plan", *given, "--confirm").out


def test_a_design_is_shown_once_and_saved_twice(grouptest):
    case = Case(1200, 0.015, max_pool=10, max_rounds=3)
    options = compare_designs(case)
    assert repeats(case, options) == {"hierarchy": "three-stage", "R1 in parts": "S"}
    forms, saved = plans.table(case, options).forms()
    assert "hierarchy" not in forms["text/plain"] + forms["text/html"]
    assert len(saved["tables"][0]["rows"]) == len(options)
    given = ["--population", 1200, "--prevalence", "1.5%", "--max-pool", 10, "--max-rounds", 3]
    assert "for three-stage is also the one for hierarchy" in grouptest("plan", *given).out
    assert "\nhierarchy," in grouptest("plan", *given, "--format", "csv").out


def test_designs_that_only_cost_the_same_are_both_shown():
    case = Case(8, 0)
    assert repeats(case, compare_designs(case)) == {}


@pytest.mark.parametrize(("cap", "infer_last"), [(33, True), (37, False)])
@pytest.mark.slow
def test_a_long_steady_queue_has_the_tally_of_the_plain_chain(cap, infer_last):
    design = analysis.optimal_nested(413, 0.004, max_pool=cap, infer_last=infer_last)
    assert 2 * (design.steady_from + 2 * cap) <= 413
    assay = Assay(lambda size: 0.99 - size / 200, 0.97)
    plain = queue_chain.tally(design._rule, 0.02, assay)
    assert design.tally(0.02, assay) == pytest.approx(plain, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("prevalence", "least"), [(0.002, 0.8), (0.02, 0.85)])
def test_trials_on_a_short_queue_change_no_answer(monkeypatch, prevalence, least):
    case = Case(1100, prevalence, sensitivity=0.95, specificity=0.99, min_sensitivity=least)
    quick = FAMILIES["R1"].design(case)
    monkeypatch.setattr(floor, "_clearly_out", lambda *_: False)
    assert quick == FAMILIES["R1"].design(case)


@pytest.mark.parametrize("infer_last", [True, False])
def test_the_quick_graph_of_a_queue_is_the_plain_one(infer_last):
    rules = [sterrett_rule(size, infer_last) for size in (0, 1, 2, 7)]
    for prevalence, cap in [(0.01, None), (0.01, 7), (0.1, None), (0.5, None)]:
        rules.append(
            analysis.optimal_nested(60, prevalence, max_pool=cap, infer_last=infer_last)._rule
        )
    for rule in rules:
        assert rule.graph == Queue.graph.func(rule)


def test_a_long_search_says_what_it_is_doing(monkeypatch, capsys):
    said = []

    def slow(case, all_designs, starting):
        starting("R1")
        while not any("searching R1" in line for line in said):
            time.sleep(0.001)
        return compare_designs(case, all_designs)

    monkeypatch.setattr(shared, "PATIENCE", 0.002)
    monkeypatch.setattr(shared, "tell", said.extend)
    monkeypatch.setattr(plan, "compare_designs", slow)
    assert analysis.cli.main(["plan", "--population", "8", "--prevalence", "2%"]) == 0
    assert said[0].startswith("Still working after 0.002 s")
    assert "Still working" not in capsys.readouterr().out
