"""The assignment `learner` agrees with the package, and no tie can make a right answer wrong."""

import pytest

import analysis
from analysis.classroom import assignments, variants
from analysis.classroom.checks import agree, plain
from tests.classroom.answers import CALLS
from tests.classroom.course import cell, variables

SOURCE = assignments.load("learner")


@pytest.mark.parametrize("student", range(8))
@pytest.mark.slow
def test_a_students_answers_are_the_packages(student):
    variant = variants.draw_variant(SOURCE, "learner", "seed", str(student))
    calls = {f"{question}-answer": text for question, text in CALLS["learner"].items()}
    package = variables(SOURCE, variant.parameters, calls)
    for name, answer in variant.answers.items():
        assert agree(plain(package[name]), answer), name

    own = variables(SOURCE, variant.parameters)
    size, prior = own["population"], own["my_prior"]
    least = min(own["weighted_costs"](size, prior)[0, size, 0])
    assert least == pytest.approx(analysis.learning_nested(size, prior).prior_expected_tests)


def test_breaking_ties_the_other_way_changes_no_answer():
    largest = """
def best_pools(N, prior):
    return {
        state: max(x for x, cost in enumerate(row, 1) if cost <= min(row) * (1 + 1e-9))
        for state, row in weighted_costs(N, prior).items()
    }
"""
    variant = variants.default_variant(SOURCE)
    names = variables(SOURCE, variant.parameters, {"pools-answer": largest})
    for place, expected in variant.expected.items():
        values = []
        exec(cell(SOURCE, place).source, names | {"record": lambda v, _, to=values: to.append(v)})
        assert agree(plain(values, 4), expected), place


def test_the_marking_guides_pair():
    names = variables(SOURCE, variants.default_variant(SOURCE).parameters)
    prior = {0.1: 0.75, 0.6: 0.25}
    table = names["weighted_costs"](3, prior)
    pooled = [table[0, 2, a][1] / names["weight"](a, 1 - a, prior) for a in (0, 1)]
    for value in (*pooled, min(table[0, 2, 0]), table[0, 3, 0][0]):
        assert f"{value:.3f}" in cell(SOURCE, "pair").source
