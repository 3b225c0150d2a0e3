"""Designs by risk answer a design's questions, and the answers are those of enumeration."""

import pickle

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis import book
from analysis.fixed_size.unequal_risks import cut_by_risk
from analysis.model.assay import Assay
from analysis.nested.by_risk.design import queue_by_risk
from tests.oracles import enumerate_errors

RISKS = np.array([0.12, 0.02, 0.6, 0.0, 0.09])
NAMES = ["D", "D'", "S", "R1"]
QUESTIONS = [
    analysis.count_distribution,
    analysis.round_distribution,
    analysis.operating_characteristics,
    lambda design, *prevalence: design.expected_rounds(*prevalence),
]


def diluted(size):
    return 0.97 - 0.03 * size


def by_risk(name, risks, **options):
    if name == "R1":
        return analysis.optimal_risk_nested(risks, **options)
    return analysis.optimal_risk_partition(name, risks, **options)


def assert_as_enumerated(design, risks, se, sp, **errors):
    truth = enumerate_errors(design, risks, se, sp)
    assert analysis.count_distribution(design, **errors) == pytest.approx(truth.tests, abs=1e-14)
    assert analysis.round_distribution(design, **errors) == pytest.approx(truth.rounds, abs=1e-14)
    mean_rounds = np.arange(truth.rounds.size) @ truth.rounds
    assert design.expected_rounds(**errors) == pytest.approx(mean_rounds, rel=1e-12)
    result = analysis.operating_characteristics(design, **errors)
    assert (result.expected_tests, result.missed, result.false_flags) == pytest.approx(
        (truth.mean, truth.missed, truth.false_flags), abs=1e-13
    )
    assert result.sensitivity == pytest.approx(1 - truth.missed / sum(risks))
    assert result.specificity == pytest.approx(1 - truth.false_flags / (len(risks) - sum(risks)))
    return truth


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("infer_last", [True, False])
@pytest.mark.parametrize(("se", "sp"), [(1, 1), (diluted, 0.9)])
@pytest.mark.parametrize("cap", [1, 2, 4])
@pytest.mark.slow
def test_at_its_own_risks_and_with_its_own_test(name, infer_last, se, sp, cap):
    arguments = RISKS, Assay(se, sp), np.full(RISKS.size, cap), infer_last
    if name == "R1":
        design = queue_by_risk(*arguments)
    else:
        design = cut_by_risk(analysis.Procedure(name), *arguments)
    truth = assert_as_enumerated(design, RISKS, se, sp)
    assert design.expected_tests == pytest.approx(truth.mean, rel=1e-12)
    assert design.count_distribution() == pytest.approx(truth.tests, abs=1e-14)
    if sp < 1:  # Only then can every sequence of results occur.
        assert design.most_rounds() == truth.rounds.size - 1


@pytest.mark.parametrize("name", NAMES)
def test_with_another_test(name):
    design = by_risk(name, RISKS, sensitivity=0.9, specificity=0.95)
    assert_as_enumerated(design, RISKS, 0.7, 0.95, sensitivity=0.7)
    assert_as_enumerated(design, RISKS, 1, 1, sensitivity=1, specificity=1)
    with pytest.raises(ValueError, match="covers pools of up to 1;"):
        analysis.count_distribution(design, sensitivity={1: 0.9})


def test_the_best_of_all_partitions_answers_too():
    risks = [0.05, 0.4, 0.05, 1]
    assert_as_enumerated(book.best_of_all_partitions("S", risks), risks, 1, 1)


@pytest.mark.parametrize("name", NAMES)
def test_equal_risks_give_the_ordinary_design(name):
    design, ordinary = by_risk(name, [0.05] * 13), analysis.best_design(name, 13, 0.05)
    for member in ("population", "largest_pool", "description"):
        assert getattr(design, member) == getattr(ordinary, member)
    assert design.most_rounds() == ordinary.most_rounds()
    expected = analysis.count_distribution(ordinary, 0.05)
    assert analysis.count_distribution(design) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", NAMES)
def test_the_risks_are_kept_as_given(name):
    given = pd.Series(RISKS.copy(), index=list("abcde"))
    design = by_risk(name, given)
    given["a"] = design.risks[1] = 0.5
    assert design.risks.tolist() == RISKS.tolist()


@pytest.mark.parametrize("name", NAMES)
def test_nobody(name):
    design = by_risk(name, [])
    assert analysis.count_distribution(design).tolist() == [1]
    assert analysis.round_distribution(design).tolist() == [1]
    assert (design.expected_rounds(), design.most_rounds(), design.largest_pool) == (0, 0, 0)
    assert design.description == "no groups"
    assert analysis.operating_characteristics(design).expected_tests == 0


@pytest.mark.parametrize("name", ["S", "R1"])
def test_a_simulation_is_as_planned_unless_a_prevalence_is_given(name):
    errors = {"sensitivity": 0.6, "specificity": 0.9}
    design = by_risk(name, RISKS, **errors)
    planned = analysis.simulate(design, runs=40)
    spelt_out = analysis.simulate(design, RISKS, 40, **errors)
    assert planned.tests.tolist() == spelt_out.tests.tolist()
    assert planned.missed.any()
    assert not analysis.simulate(design, RISKS, 40).missed.any()


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_prevalence_is_refused_where_it_would_be_ignored_and_needed_elsewhere(question):
    with pytest.raises(ValueError, match="prevalence must be left out for a design by risk"):
        question(by_risk("D", RISKS), 0.1)
    with pytest.raises(ValueError, match="prevalence must be a number from 0 to 1; got None"):
        question(analysis.halving(4), None)


def test_pools_made_by_hand_have_no_risks():
    with pytest.raises(ValueError, match="no risks; make them with optimal_risk_partition"):
        analysis.count_distribution(analysis.RiskPartition([[0]], 1, 0, 0))


def test_pools_made_for_a_lambda_can_be_pickled():
    design = by_risk("S", RISKS, sensitivity=lambda size: 1 - size / 50)
    copy = pickle.loads(pickle.dumps(design))
    assert analysis.operating_characteristics(copy).missed == pytest.approx(design.missed)
