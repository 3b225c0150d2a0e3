"""The obvious NumPy methods, for the benchmarks to race against."""

import numpy as np


def r1_by_search(population, p):
    """Try every pool up to 1.5/p for every queue up to 40/p, and extend the cost linearly."""
    largest, states = int(1.5 / p), min(population, int(40 / p))
    q = np.exp(np.arange(largest + 1) * np.log1p(-p))
    F = np.zeros(largest + 1)
    for m in range(2, largest + 1):
        F[m] = 1 - q[m] + (F[1:m] + q[1:m] * F[m - 1 : 0 : -1]).min()
    # W is stored backwards, so that every slice is contiguous.
    W = np.zeros(states + 1)
    for n in range(1, states + 1):
        x, at = min(n, largest), states - n
        W[at] = 1 + (F[1 : x + 1] + q[1 : x + 1] * W[at + 1 : at + 1 + x]).min()
    return W[0] + p * (W[1:].sum() + (population - states) * W[0])


def best_sizes_by_scan(p):
    """Evaluate equation (3) at every size up to 150, for every prevalence."""
    q, power = 1 - p, (1 - p) ** 2
    least, best = np.ones_like(p), np.ones(p.size, dtype=int)
    for k in range(2, 151):
        power *= q
        cost = (2 * k - (k - 2) * q - (1 - power) / p) / k
        best[cost < least] = k
        least = np.minimum(least, cost)
    return best


def minimax_by_grid(upper_bound):
    """Evaluate equation (3) at 1,000 sizes and 2,000 prevalences, and add the limit 1/k."""
    k, q = np.arange(1, 1001)[:, None], 1 - np.linspace(upper_bound / 2000, upper_bound, 2000)
    cost = (2 * k - (k - 2) * q - (1 - q ** (k + 1)) / (1 - q)) / k
    return 1 + np.maximum((cost - cost.min(axis=0)).max(axis=1), 1 / k[:, 0]).argmin()
