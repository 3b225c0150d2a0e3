from math import erfc, log10, sqrt

import mpmath
import numpy as np
import pytest

from analysis import Partition, operating_characteristics
from analysis.model.viral_loads import ViralLoads


def plain_sum(loads, size, most):
    """Sum over every whole load up to `most`; larger ones are taken to be detected."""
    at_least = [1.0] + [
        sum(w * erfc((log10(v) - mean) / (sd * sqrt(2))) / 2 for w, mean, sd in loads.mixture)
        for v in range(2, most + 2)
    ]
    r, below, total = loads.share / size, np.eye(1, loads.threshold)[0], at_least[-1]
    for chance in -np.diff(at_least):
        below = below * (1 - r) + np.append(0, below[:-1]) * r
        total += chance * (1 - below.sum())
    return total


@pytest.mark.parametrize(
    ("loads", "size", "most"),
    [
        (ViralLoads(), 1, 5500),
        (ViralLoads([(1, 1, 1)], share=0.5, threshold=1), 3, 200),
        (ViralLoads([(0.5, 0, 0.3), (0.5, 2, 0.01)], share=0.9, threshold=40), 2, 200),
        (ViralLoads([(1, 1.5, 0.5)], share=1, threshold=30), 1, 50),
    ],
)
def test_the_quadrature_is_the_sum_over_every_load(loads, size, most):
    assert loads.sensitivity(size) == pytest.approx(plain_sum(loads, size, most), abs=1e-6)


@pytest.mark.parametrize("size", [10**4, 10**12])
def test_in_a_large_pool_the_copies_are_poisson(size):
    loads = ViralLoads([(1, log10(size) + 2, 1)], threshold=3)

    def detected(z):
        mean = 5 * 10**z
        return mpmath.npdf(z) * (1 - mpmath.exp(-mean) * (1 + mean + mean**2 / 2))

    exact = float(mpmath.quad(detected, [-8, -1, 0, 1, 8]))
    assert loads.sensitivity(size) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(("threshold", "missed"), [(108, 0.025), (174, 0.05), (342, 0.1)])
def test_the_authors_thresholds_give_their_false_negative_rates(threshold, missed):
    assert round(1 - ViralLoads(threshold=threshold).sensitivity(1), 3) == missed


@pytest.mark.slow
def test_the_curve_is_a_sensitivity():
    curve = ViralLoads().sensitivity
    assert round(curve(69), 2) == 0.59
    assert (np.diff([curve(size) for size in range(1, 100)]) < 0).all()
    exact = operating_characteristics(Partition("D", {6: 1}), 0.01, sensitivity=curve)
    assert exact.missed == pytest.approx(0.06 * (1 - curve(6) * curve(1)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mixture": (1, 6, 1)}, "mixture must be a list of"),
        ({"mixture": []}, "mixture must be a list of"),
        ({"mixture": [(0.5, 6, 1), (0.4, 3, 1)]}, "sum of the weights in mixture .* 0.9"),
        ({"mixture": [(2, 6, 1), (-1, 3, 1)]}, "each of the weights"),
        ({"mixture": [(1, 1e6, 1)]}, "base-10 logarithm"),
        ({"mixture": [(1, 6, float("nan"))]}, "standard deviation"),
        ({"share": 0}, "share must be"),
        ({"threshold": 0}, "threshold must be"),
        ({"threshold": 10_001}, "at most 10,000"),
    ],
)
def test_bad_parameters_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ViralLoads(**options)
