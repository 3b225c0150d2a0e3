"""Estimates of the prevalence, against other software and against their definitions."""

import collections
import re
import warnings
from dataclasses import FrozenInstanceError, astuple
from decimal import Decimal, localcontext
from functools import cache, partial
from math import comb, expm1, log, sqrt

import numpy as np
import pandas as pd
import pytest

from analysis.evaluate.estimation import estimate_prevalence
from analysis.nested.learning.design import learning_nested
from tests.oracles import peer_rows

Z = 1.959963984540054


@pytest.mark.parametrize("row", peer_rows("prevalence_estimates"), ids=lambda row: row["size"])
def test_other_software_agrees(row):
    counts = [[int(n) for n in row[name].split()] for name in ("positive", "pools", "size")]
    theirs = [float(row[name]) for name in ("p", "lower", "upper")]
    tolerance = 1e-10 if row["interval"] == "CP" else 1e-4
    assert astuple(estimate_prevalence(*counts)) == pytest.approx(theirs, abs=tolerance)


def at_most(positive, pools, size, p):
    with localcontext(prec=60):
        clean = (1 - Decimal(p)) ** size
        terms = (
            comb(pools, x) * (1 - clean) ** x * clean ** (pools - x) for x in range(positive + 1)
        )
        return sum(terms)


@pytest.mark.parametrize("level", [0.01, 0.95, 1 - 1e-9])
@pytest.mark.parametrize(
    ("positive", "pools", "size"), [(1, 2, 3), (29, 30, 4), (150, 400, 1), (3, 10**12, 1000)]
)
def test_each_end_of_the_exact_interval_leaves_its_tail(positive, pools, size, level):
    result = estimate_prevalence(positive, pools, size, level=level)
    above = 1 - at_most(positive - 1, pools, size, result.lower)
    below = at_most(positive, pools, size, result.upper)
    assert [float(above), float(below)] == pytest.approx([(1 - level) / 2] * 2, rel=1e-9, abs=0)


def test_the_exact_interval_covers_at_least_as_often_as_it_says():
    results = [estimate_prevalence(x, 12, 5) for x in range(13)]
    for p in np.linspace(0.001, 0.9, 200):
        hit = 1 - (1 - p) ** 5
        covered = [x for x, result in enumerate(results) if result.lower <= p <= result.upper]
        assert sum(comb(12, x) * hit**x * (1 - hit) ** (12 - x) for x in covered) >= 0.95


@pytest.mark.parametrize(
    ("positive", "pools", "size"),
    [
        ([0, 0, 1, 2], [5] * 4, [1, 5, 10, 50]),
        ([1, 9], [2, 9], [1, 10**6]),
        ([1, 2], [10**12] * 2, [10**6, 10**12]),
        ([10**10, 10**11], [10**12] * 2, [1, 10]),
    ],
)
def test_the_likelihood_falls_by_the_right_amount(positive, pools, size):
    def likelihood(p):
        q, rows = 1 - Decimal(p), zip(positive, pools, size, strict=True)
        return sum(x * (1 - q**k).ln() + (n - x) * k * q.ln() for x, n, k in rows)

    result = estimate_prevalence(positive, pools, size)
    with localcontext(prec=60):
        peak = likelihood(result.estimate)
        assert peak > max(likelihood(result.estimate * (1 + step)) for step in (-1e-9, 1e-9))
        drops = [float(peak - likelihood(end)) for end in (result.lower, result.upper)]
    assert result.lower < result.estimate < result.upper
    assert drops == pytest.approx([Z**2 / 2] * 2, rel=1e-5)


def test_huge_counts_give_the_normal_interval():
    result = estimate_prevalence(3 * 10**11, 10**12, 1)
    reach = Z * sqrt(0.3 * 0.7 / 10**12)
    assert [0.3 - result.lower, result.upper - 0.3] == pytest.approx([reach] * 2, rel=1e-5)


def test_no_positive_pool():
    assert astuple(estimate_prevalence(0, 30, 10)) == pytest.approx((0, 0, 1 - 0.025 ** (1 / 300)))
    several = estimate_prevalence(0, [10, 20], [10, 5])
    assert astuple(several) == (0, 0, pytest.approx(-expm1(-(Z**2) / 2 / 200)))


def test_no_negative_pool():
    lower = 1 - (1 - 0.025 ** (1 / 30)) ** 0.1
    assert astuple(estimate_prevalence(30, 30, 10)) == (1, pytest.approx(lower), 1)
    estimate, lower, upper = astuple(estimate_prevalence([3, 4], [3, 4], [1, 5]))
    assert estimate == upper == 1
    assert 3 * log(lower) + 4 * log(1 - (1 - lower) ** 5) == pytest.approx(-(Z**2) / 2)


def test_one_size_is_exact_however_it_is_written():
    plain = estimate_prevalence(3, 24, 7)
    assert estimate_prevalence([1, 2, 0], [20, 4, 0], [7, 7, 9]) == plain
    assert estimate_prevalence(pd.Series([1, 2]), np.array([12.0, 12.0]), np.int32(7)) == plain
    with pytest.raises(FrozenInstanceError):
        plain.estimate = 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, 4, 2), "positive must be at most the number of pools, 4; got 5"),
        ((0.1, 4, 2), "positive must be a whole number"),
        (("3", 4, 2), "positive must be a whole number"),
        ((1, 4, 0), "size must be a whole number from 1"),
        ((0, 0, 2), "pools must be at least 1"),
        (([], [], []), "pools must be at least 1"),
        (([1], [4, 4], [2, 3]), "lengths of the lists must be equal"),
        (({2: 1}, 4, 2), "positive must be a list"),
    ],
)
def test_bad_counts_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        estimate_prevalence(*arguments)


@pytest.mark.parametrize("level", [0, 1.0, 95, float("nan"), "95%"])
def test_bad_levels_are_refused(level):
    with pytest.raises(ValueError, match="level must be a number above 0 and below 1"):
        estimate_prevalence(1, 4, 2, level=level)


@pytest.mark.parametrize("row", peer_rows("prevalence_with_errors"), ids=lambda row: row["pools"])
def test_other_software_agrees_for_a_test_that_errs(row):
    counts = [[int(n) for n in row[name].split()] for name in ("positive", "pools", "size")]
    result = estimate_prevalence(
        *counts, sensitivity=float(row["Se"]), specificity=float(row["Sp"])
    )
    theirs = [float(row[name]) for name in ("p", "lower", "upper") if row[name]]
    assert astuple(result)[: len(theirs)] == pytest.approx(theirs, abs=1e-6)


def coverage(pools, size, runs, **assumed):
    """Draw people at 1.5%, pool them, and test the pools at 82% and 99.5%."""
    rng, covered = np.random.default_rng(23), 0
    estimate = cache(partial(estimate_prevalence, pools=pools, size=size, **assumed))
    for _ in range(runs):
        positive = []
        for count, people in zip(pools, size, strict=True):
            holds = (rng.random((count, people)) < 0.015).any(axis=1)
            positive.append(int((rng.random(count) < np.where(holds, 0.82, 0.005)).sum()))
        result = estimate(tuple(positive))
        covered += result.lower <= 0.015 <= result.upper
    return covered / runs


@pytest.mark.slow
@pytest.mark.parametrize(("pools", "size"), [([840], [10]), ([300, 300, 200], [5, 10, 25])])
def test_the_interval_covers_simulated_weeks_only_if_it_allows_for_the_test(pools, size):
    # Three standard errors of 300 runs are 0.038.
    assert coverage(pools, size, 300, sensitivity=0.82, specificity=0.995) > 0.95 - 0.038
    assert coverage(pools, size, 60) < 0.8


def on_a_grid(positive, pools, size, sensitivity, specificity):
    p = np.geomspace(1e-6, 1 - 1e-9, 40_000)
    clean = (1 - p[:, None]) ** np.array(size)
    reads = np.array(sensitivity) * (1 - clean) + (1 - specificity) * clean
    return p, np.log(reads) @ positive + np.log1p(-reads) @ (np.array(pools) - positive)


@pytest.mark.parametrize(("alone", "spans_both"), [(3, False), (8, True), (15, False)])
def test_the_highest_of_two_peaks_is_found(alone, spans_both):
    counts = [alone, 7], [20, 20], [1, 100]
    p, heights = on_a_grid(*counts, 0.8, 0.95)
    assert np.count_nonzero(np.diff(np.sign(np.diff(heights))) < 0) == 2
    result = estimate_prevalence(*counts, sensitivity=0.8, specificity=0.95)
    kept = heights >= heights.max() - Z**2 / 2
    assert result.estimate == pytest.approx(p[heights.argmax()], rel=1e-3)
    assert [result.lower, result.upper] == pytest.approx(p[kept][[0, -1]], rel=1e-3)
    assert (np.diff(np.flatnonzero(kept)).max() > 1) == spans_both


def test_the_sensitivity_may_depend_on_the_size():
    counts = [2, 9], [40, 30], [5, 25]
    p, heights = on_a_grid(*counts, [0.95, 0.7], 0.99)
    result = estimate_prevalence(*counts, sensitivity={5: 0.95, 25: 0.7}, specificity=0.99)
    assert result.estimate == pytest.approx(p[heights.argmax()], rel=1e-3)
    with pytest.raises(ValueError, match="covers pools of up to 10"):
        estimate_prevalence(*counts, sensitivity={10: 0.9})


@pytest.mark.parametrize("size", [[5, 5], [5, 10]])
def test_results_that_such_a_test_could_hardly_give(size):
    test = {"sensitivity": 0.8, "specificity": 0.95}
    with warnings.catch_warnings(action="error"):
        few = estimate_prevalence(0, 10, size, **test)
        many = estimate_prevalence(9, 10, size, **test)
    assert 0 == few.lower == few.estimate < few.upper < 1
    assert 0 < many.lower < many.estimate == many.upper == 1
    with pytest.warns(UserWarning, match="2 positive pools of 1,000 are too few .* about 50.0"):
        assert estimate_prevalence(1, 500, size, **test).estimate == 0
    with pytest.warns(UserWarning, match="are too many for this sensitivity, .* about 800.0"):
        assert estimate_prevalence(490, 500, size, **test).estimate == 1
    # With nobody positive, 60 pools all read negative with a chance of 0.95**60, or 4.6%.
    with pytest.warns(UserWarning, match="unusually few .* misleadingly short"):
        assert estimate_prevalence(0, 30, size, **test).upper > 0


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ({"sensitivity": 0.3, "specificity": 0.7}, "must be above 1; got 1.0"),
        ({"sensitivity": 82}, "sensitivity must be a number from 0 to 1"),
    ],
)
def test_a_test_that_says_nothing_is_refused(test, message):
    with pytest.raises(ValueError, match=message):
        estimate_prevalence(1, 4, 2, **test)


def test_a_row_for_each_pool_may_hold_truth_values_and_text():
    positive, size = pd.Series([True, False, True]), pd.Series(["50", "50.0", "10"])
    assert estimate_prevalence(positive, 1, size) == estimate_prevalence(1, [2, 1], [50, 10])
    with pytest.raises(ValueError, match="pools must be 1 where positive is True or False"):
        estimate_prevalence(positive, 3, size)
    with pytest.raises(ValueError, match="same labels in different orders"):
        estimate_prevalence(positive, 1, size.sort_values())
    for text in ("1.000", "", "about 50"):
        with pytest.raises(ValueError, match="size must be a whole number"):
            estimate_prevalence([True], 1, [text])


@pytest.mark.parametrize(("positive", "weights"), [(0, [5, 1]), (3, [1, 4, 1]), (20, [1, 5])])
def test_the_recipe_for_a_prior_keeps_its_weights(positive, weights):
    recipe = re.search(r"``(collections\..*?)``", estimate_prevalence.__doc__)[1]
    r = estimate_prevalence(positive, 20, 10)
    prior = eval(recipe, {"collections": collections, "r": r})
    assert [prior[p] for p in sorted(prior)] == weights
    assert learning_nested(5, prior).population == 5
