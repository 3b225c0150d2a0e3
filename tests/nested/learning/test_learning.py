"""R1 that learns the prevalence, against exact fractions, enumeration and every rival."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.evaluate.estimation import estimate_prevalence
from analysis.evaluate.trees import leaves
from analysis.model.assay import Assay
from analysis.model.checks import TooLarge
from analysis.nested.learning.design import learning_nested
from analysis.nested.learning.priors import beta_prior
from analysis.nested.learning.recursion import learning_recursion
from tests.nested import every_procedure
from tests.oracles import enumerate_errors, mean_by_replay

TWO = {0.02: 3, 0.3: 1}


def points(prior):
    """Return a prior, and its moments as fractions."""
    total = sum(map(Fraction, prior.values()))
    exact = {Fraction(str(p)): Fraction(weight) / total for p, weight in prior.items()}
    return prior, cache(lambda a, b: sum(w * p**a * (1 - p) ** b for p, w in exact.items()))


def beta(*arguments):
    alpha, other, bound = (Fraction(str(number)) for number in arguments)

    @cache
    def moment(a, b):
        if b:
            return moment(a, b - 1) - moment(a + 1, b - 1)
        return moment(a - 1, 0) * bound * (alpha + a - 1) / (alpha + other + a - 1) if a else 1

    return beta_prior(*arguments), moment


PRIORS = [
    points(TWO),
    points({0.001: 1000, 0.1: 1, 0.9: 2}),
    points({0: 5, 0.15: 1, 1: 1}),
    beta(1, 1, 1),
    beta(1, 9, 1),
    beta(1, 1, 0.2),
    beta(0.05, 0.3, 0.6),
    beta(2500, 47500, 1),
    beta(3e11, 1e12, 0.5),
    beta(1e-6, 1e-6, 0.999),
]


@pytest.mark.parametrize("cap", [None, 4])
@pytest.mark.parametrize(("prior", "moment"), PRIORS, ids=[repr(prior) for prior, _ in PRIORS])
@pytest.mark.slow
def test_every_step_is_that_of_the_recursion_in_fractions(prior, moment, cap):
    design = learning_nested(13, prior, max_pool=cap)
    exact = learning_recursion(13, cache(lambda a, b: Fraction(moment(a, b))), max_pool=cap)
    assert design.prior_expected_tests == pytest.approx(float(exact.cost), rel=1e-13)
    assert {s: design.binomial_step(*s) for s in exact.binomial_step} == exact.binomial_step
    assert {s: design.defective_step(*s) for s in exact.defective_step} == exact.defective_step


@pytest.mark.parametrize("seed", range(3))
def test_longer_queues_cost_what_the_recursion_says(seed):
    random = np.random.default_rng(seed)
    p, weights = 10 ** random.uniform(-3, -0.2, 4), random.dirichlet([0.4] * 4)
    exact = learning_recursion(32, cache(lambda a, b: float(weights @ (p**a * (1 - p) ** b))))
    design = learning_nested(32, pd.Series(weights, index=p))
    assert design.prior_expected_tests == pytest.approx(exact.cost, rel=1e-12)


@pytest.mark.parametrize(
    ("bound", "cost"), [(0.05, 16.886880642516), (0.1, 28.282841136215), (0.2, 45.470020315896)]
)
def test_a_hundred_people_under_a_uniform_prior(bound, cost):
    design = learning_nested(100, beta_prior(1, 1, bound))
    assert design.prior_expected_tests == pytest.approx(cost, abs=1e-11)
    nodes, weights = np.polynomial.legendre.leggauss(51)
    assert design.expected_tests(bound * (nodes + 1) / 2) @ weights / 2 == pytest.approx(cost)


@pytest.mark.parametrize(("n", "cap"), [(4, 4), (5, 2), pytest.param(5, 5, marks=pytest.mark.slow)])
def test_no_nested_procedure_does_better(n, cap):
    if n == cap:
        assert len(every_procedure.total_tests(n, cap)) == analysis.count_nested_procedures(n)
    p = [0, 0.05, 0.2, 0.45, 0.9]
    costs = every_procedure.costs(n, cap, p)
    for weights in np.random.default_rng(0).dirichlet([0.5] * 5, 12):
        design = learning_nested(n, dict(zip(p, weights, strict=True)), max_pool=cap)
        assert design.prior_expected_tests == pytest.approx((costs @ weights).min(), rel=1e-13)


@pytest.mark.parametrize(("prior", "moment"), PRIORS[3:], ids=[repr(p) for p, _ in PRIORS[3:]])
def test_posterior_means_of_a_beta_are_exact(prior, moment):
    design = learning_nested(30, prior, max_pool=2)
    for a, b in product([0, 1, 15], [0, 2, 15]):
        exact = float(moment(a + 1, b) / Fraction(moment(a, b)))
        assert design.posterior_mean(30 - a - b, a) == pytest.approx(exact, rel=1e-12, abs=0)
    exact = float((moment(3, 4) - moment(3, 9)) / (moment(2, 4) - moment(2, 9)))
    assert design.posterior_mean(24, 2, suspects=5) == pytest.approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("cap", [None, 7])
@pytest.mark.parametrize("p", [0, 1e-9, 0.004, 0.05, 0.35, 1])
def test_one_prevalence_gives_r1(p, cap):
    known = analysis.optimal_nested(40, p, max_pool=cap)
    priors = [{p: 2, 0.5: 0}]
    if 1e-9 < p < 1:
        priors.append({p: 1, p * (1 + 1e-9): 1})
    for design in (learning_nested(40, prior, max_pool=cap) for prior in priors):
        for n, found in product(range(1, 37), [0, 4]):
            assert design.binomial_step(n, found) == known.binomial_step(n)
        for m in range(2, min(known.largest_pool + 3, cap or 37)):
            assert design.defective_step(m, 37, 1) == known.defective_step(m)
        true = [0, 0.01, 0.3, 1]
        assert design.expected_tests(true) == pytest.approx(known.expected_tests(true), rel=1e-12)
        assert design.largest_pool == known.largest_pool


SMALL = [
    learning_nested(6, TWO),
    learning_nested(6, beta_prior(0.5, 2), max_pool=3),
    learning_nested(5, {0: 1}),
    learning_nested(5, {0: 1, 1: 1}),
    learning_nested(5, {0.1: 1, 0.9: 2}),
    learning_nested(3, {0.6: 1, 1: 1}),
    learning_nested(1, TWO),
    learning_nested(0, TWO),
]


@pytest.mark.parametrize("design", SMALL, ids=repr)
def test_what_it_says_of_itself_is_what_it_does_on_every_rack(design):
    assert design.expected_tests(0.17) == pytest.approx(mean_by_replay(design, 0.17), rel=1e-13)
    runs = [analysis.replay(design, rack) for rack in product([0, 1], repeat=design.population)]
    assert design.expected_tests([[0, 1]]).tolist() == [[runs[0].tests, runs[-1].tests]]
    assert design.most_rounds() == max(run.rounds for run in runs)
    pools = [len(step.pool) for run in runs for step in run.steps]
    assert design.largest_pool == max(pools, default=0)
    assert len(list(leaves(analysis.decision_tree(design)))) == len(runs)


@pytest.mark.parametrize(("se", "sp"), [(1, 1), (0.9, 0.8), ({1: 0.95, 3: 0.9, 8: 0.8}, 0.97)])
@pytest.mark.parametrize("design", SMALL, ids=repr)
def test_distributions_and_error_rates_match_enumeration(design, se, sp):
    by_size = (lambda k: se[min(size for size in se if size >= k)]) if isinstance(se, dict) else se
    seen, errors = (
        enumerate_errors(design, 0.2, by_size, sp),
        {"sensitivity": se, "specificity": sp},
    )
    assert analysis.count_distribution(design, 0.2, **errors) == pytest.approx(seen.tests)
    assert analysis.round_distribution(design, 0.2, **errors) == pytest.approx(seen.rounds)
    assert design.tests_enough(0.2, Assay(se, sp), 0.9) == analysis.quantile(seen.tests, 0.9)
    result = analysis.operating_characteristics(design, 0.2, **errors)
    assert (result.expected_tests, result.missed, result.false_flags) == pytest.approx(
        (seen.mean, seen.missed, seen.false_flags), abs=1e-12
    )


@pytest.mark.slow
def test_the_chain_and_the_count_of_histories_agree_on_a_long_queue():
    design = learning_nested(100, beta_prior(0.5, 8))
    mean = analysis.moments(analysis.count_distribution(design, 0.07)).mean
    assert design.expected_tests(0.07) == pytest.approx(mean, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("prior", [{0: 1, 1e-12: 1e-290, 0.05: 1e-200, 1: 1}, beta_prior(1e-12, 9)])
@pytest.mark.release
def test_a_thousand_people_and_an_extreme_prior_do_not_underflow(prior):
    design = learning_nested(1000, prior, max_pool=8)
    ends = [analysis.replay(design, [status] * 1000).tests for status in (0, 1)]
    assert design.expected_tests([0, 1]) == pytest.approx(ends, rel=1e-12)
    tests = analysis.simulate(design, 0.3, 60).tests
    assert abs(tests.mean() - design.expected_tests(0.3)) < 4 * tests.std() / np.sqrt(60)


def test_pools_grow_after_negatives_and_shrink_after_positives():
    design = learning_nested(100, beta_prior(1, 9))
    clear = [len(step.pool) for step in analysis.replay(design, [0] * 100).steps]
    assert clear[0] < clear[1] < clear[2]
    assert design.binomial_step(90, 0) > design.binomial_step(90, 1) > design.binomial_step(90, 5)


def test_after_impossible_results_it_believes_the_prevalence_least_contradicted():
    design = learning_nested(20, {0: 1, 1: 1})
    assert [design.binomial_step(17, found) for found in range(4)] == [17, 17, 1, 1]


def test_reasons_say_what_has_been_learnt():
    steps = analysis.replay(learning_nested(8, beta_prior(1, 9)), [1] + [0] * 7).steps
    assert steps[0].reason.startswith("Before any result, the prevalence is put at about 10%.")
    assert steps[1].reason.startswith("After a positive pool, the prevalence is put at about 1")
    after = next(step for step in steps if step.pool[0] == 1)
    assert after.reason.startswith("After 1 positive and 0 negative,")
    assert "about 18.2%. Nothing is known about the 7 who remain" in after.reason
    assert "under 0.001%" in analysis.replay(SMALL[2], [0] * 5).steps[0].reason


def test_a_series_is_the_mapping_with_its_repeats_added():
    design = learning_nested(6, pd.Series([1, 2, 1], index=[0.3, 0.02, 0.02]))
    assert design == SMALL[0] != learning_nested(6, TWO, max_pool=2)
    assert repr(design) == "learning_nested(6, {0.02: 0.75, 0.3: 0.25})"
    assert design.facts()["expected tests under the prior"] == f"{design.prior_expected_tests:.3f}"


def test_yesterdays_estimate_gives_a_prior_that_is_nearly_as_good_as_knowing():
    r = estimate_prevalence(900, 5000, 10)
    design = learning_nested(96, Counter([r.lower, r.upper] + 4 * [r.estimate]))
    known = analysis.optimal_nested(96, r.estimate).expected_tests(r.estimate)
    assert 0 <= design.expected_tests(r.estimate) - known + 1e-12 < 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: learning_nested(5, 0.1), "prior must be a mapping"),
        (lambda: learning_nested(5, [0.1, 0.2]), "prior must be a mapping"),
        (lambda: learning_nested(5, {}), "prior must be a mapping"),
        (lambda: learning_nested(5, {5: 1}), "each prevalence in prior"),
        (lambda: learning_nested(5, {1e-20: 1}), "prevalence must be 0 or from"),
        (lambda: learning_nested(5, {0.1: -1}), "each weight in prior"),
        (lambda: learning_nested(5, {0.1: float("nan")}), "each weight in prior"),
        (lambda: learning_nested(5, {0.1: 0}), "total weight"),
        (lambda: learning_nested(5, TWO, max_pool=0), "max_pool"),
        (lambda: learning_nested(1001, TWO), "at most 1,000"),
        (lambda: learning_nested(600, beta_prior(1, 1, 0.001)), "lower max_pool"),
        (lambda: beta_prior(0, 1), "a must be"),
        (lambda: beta_prior(1, float("inf")), "b must be"),
        (lambda: beta_prior(1, 1, 0), "upper_bound must be"),
        (lambda: SMALL[0].binomial_step(7), "n must be at most the population"),
        (lambda: SMALL[0].binomial_step(5, 2), "found must be at most the 1"),
        (lambda: SMALL[0].defective_step(4, 3), "m must be at most n"),
        (lambda: SMALL[0].posterior_mean(3, suspects=4), "suspects must be at most n"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("n", "figure", "sensitivity"),
    [
        (401, analysis.count_distribution, 1),
        (201, analysis.operating_characteristics, 0.9),
        (101, analysis.count_distribution, 0.9),
    ],
)
def test_past_its_limits_it_points_to_simulation(n, figure, sensitivity):
    with pytest.raises(TooLarge, match=f"at most {n - 1} .* simulate"):
        figure(learning_nested(n, {0.1: 1}), 0.1, sensitivity=sensitivity)
