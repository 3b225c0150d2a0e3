"""Time the designs that learn the prevalence."""

import tracemalloc

import numpy as np

from analysis.nested.learning.design import learning_nested
from analysis.nested.learning.minimax import minimax_nested
from analysis.nested.learning.priors import beta_prior


def plain_numpy(population, bound):
    """The recursion over H and G for a uniform prior, with every a and every x in one array."""
    nodes, weights = np.polynomial.legendre.leggauss(population // 2 + 1)
    p, powers = bound * (nodes + 1) / 2, np.arange(population + 1)[:, None]
    w = (p**powers * weights / 2) @ ((1 - p) ** powers).T
    H, G = np.zeros((population + 1,) * 2), np.zeros((population + 1,) * 3)
    for n in range(1, population + 1):
        count = population - n + 1
        a = np.arange(count)
        b = population - n - a
        here = w[a, b]
        G[1, n, :count] = H[n - 1, 1 : count + 1]
        for m in range(2, n + 1):
            x = np.arange(1, m)
            rest = (G[1:m, n, :count] + G[m - x, n - x, :count]).min(axis=0)
            G[m, n, :count] = here - w[a, b + m] + rest
        H[n, :count] = here + (G[1 : n + 1, n, :count] + H[n - 1 :: -1, :count]).min(axis=0)
    return H[population, 0]


def cost(population, bound):
    return learning_nested(population, beta_prior(1, 1, bound)).prior_expected_tests


def main(seconds, report, race):
    """Run with the timing functions of `tests.benchmarks`. A low bound is the hardest case."""
    for bound in (0.2, 0.05, 0.001):
        race(
            f"R1 that learns, N=100, uniform to {bound}",
            lambda bound=bound: cost(100, bound),
            0.3,
            "plain NumPy",
            lambda bound=bound: plain_numpy(100, bound),
            3,
        )
    for bound in (0.2, 0.001):
        name = f"R1 that learns, N=384, uniform to {bound}"
        report(f"{name}, s", seconds(lambda bound=bound: cost(384, bound), 1)[0], 30)
        tracemalloc.start()
        cost(384, bound)
        report(f"{name}, MB allocated", tracemalloc.get_traced_memory()[1] / 1e6, 2000)
        tracemalloc.stop()
    for bound, target in ((0.2, 1.7), (0.1, 1.1), (0.05, 1)):
        taken, design = seconds(lambda bound=bound: minimax_nested(100, bound))
        report(f"minimax nested, N=100, U={bound}, s", taken, 10)
        report(f"minimax nested, N=100, U={bound}, worst regret", design.worst_regret, target)
