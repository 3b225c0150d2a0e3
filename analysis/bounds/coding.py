r"""Lower bounds from coding theory.

The results of any procedure, read as bits, form a prefix code for the :math:`2^N` possible
outcomes. So no procedure beats the best such code (Huffman's), and no code beats the entropy.
"""

import heapq
from collections import deque
from math import comb, exp, fsum, inf, ldexp, log
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.series import at_each, decay

MAX_HUFFMAN = 1_000
# Scaled by 2**_SCALE, the chance of one outcome that matters is a normal float at N = 1,000.
_SCALE = 500
# Outcomes rarer than this in all share one leaf, which moves the bound by under N times this.
_RARE = 1e-25


@overload
def entropy_bound(population: int, prevalence: float) -> float: ...
@overload
def entropy_bound(population: int, prevalence: ArrayLike) -> Floats: ...
def entropy_bound(population: int, prevalence: ArrayLike) -> Any:
    """Return the paper's H(p): the entropy, in bits, of everyone's status.

    No procedure expects fewer perfect tests. An array of prevalences gives an array of bounds.

    See Also
    --------
    huffman_bound : A bound that is at least as high, and at most one test higher.

    Examples
    --------
    >>> round(entropy_bound(100, 0.05), 3)
    28.64
    >>> entropy_bound(100, [0, 0.5]).tolist()
    [0.0, 100.0]
    """
    n, p = checks.count("population", population), checks.probabilities("prevalence", prevalence)
    # p ln(p) tends to 0 with p, so any finite logarithm will do there.
    log_p = np.log(np.where(p > 0, p, 1))
    bits_per_person = ((1 - p) * decay(p) - p * log_p) / log(2)
    return checks.plain(np.asarray(n * bits_per_person))


def huffman_code(weights: ArrayLike) -> list[str]:
    """Return a shortest prefix code, one word of 0s and 1s for each probability in `weights`.

    At each fork, 0 leads to the side that holds the earliest of the outcomes.

    References
    ----------
    Huffman (1952), *Proceedings of the I.R.E.* 40, 1098–1101, cited through the paper.

    Examples
    --------
    >>> huffman_code([0.81, 0.09, 0.09, 0.01])
    ['0', '10', '110', '111']
    """
    chances = checks.probabilities("weights", checks.by_position("weights", weights))
    if chances.ndim != 1 or not chances.size:
        raise checks.refuse("weights", weights, "a list of one or more probabilities")
    words = [""] * chances.size
    heap = sorted((chance, -index, [index]) for index, chance in enumerate(chances.tolist()))
    while len(heap) > 1:
        zero, one = sorted([heapq.heappop(heap), heapq.heappop(heap)], key=lambda item: -item[1])
        for bit, (_, _, members) in (("0", zero), ("1", one)):
            for index in members:
                words[index] = bit + words[index]
        heapq.heappush(heap, (zero[0] + one[0], zero[1], zero[2] + one[2]))
    return words


def _outcome_weights(n: int, p: float) -> list[tuple[float, int]]:
    """Return each distinct scaled probability with the number of outcomes that have it."""
    classes, rare = [], []
    for positives in range(n + 1):
        outcomes = comb(n, positives)
        # The root of the weight cannot underflow where the weight itself matters.
        root = p ** (positives / 2) * exp(-(n - positives) / 2 * float(decay(p)))
        weight = ldexp(root, _SCALE // 2) ** 2
        if outcomes * weight < ldexp(_RARE, _SCALE):
            rare.append(outcomes * weight)
        else:
            classes.append((weight, outcomes))
    return sorted(classes + ([(fsum(rare), 1)] if rare else []))


def _mean_word_length(n: int, p: float) -> float:
    """Run Huffman's method on classes of equally likely outcomes.

    The method merges the two lightest items until one is left. Each merge adds a bit to the word
    of every outcome in it, so the mean length is the sum of all the merged weights.

    Outcomes with the same number of positives are equally likely, so a whole class can be paired
    off in one step. Merged weights come out in increasing order. The lightest item is therefore
    at the front of one of two queues: the classes not yet used, and the results of merging.
    """
    # Each entry is a weight and how many items have it. The last one only marks the end.
    unused = deque([*_outcome_weights(n, p), (inf, 0)])
    merged: deque[tuple[float, int]] = deque()
    costs = []
    left_over = None  # The weight of an item that found no partner in its own class.
    while merged or len(unused) > 1:
        if merged and merged[0][0] < unused[0][0]:
            weight, items = merged.popleft()
        else:
            weight, items = unused.popleft()
        if left_over is not None:
            merged.append((left_over + weight, 1))
            costs.append(left_over + weight)
            items -= 1
        if items > 1:
            pairs = items >> 1  # Halving by a shift is faster, on numbers of 300 digits.
            merged.append((2 * weight, pairs))
            costs.append(2 * weight * pairs)
        is_odd = items & 1
        left_over = weight if is_odd else None
    return ldexp(fsum(costs), -_SCALE)


@overload
def huffman_bound(population: int, prevalence: float) -> float: ...
@overload
def huffman_bound(population: int, prevalence: ArrayLike) -> Floats: ...
def huffman_bound(population: int, prevalence: ArrayLike) -> Any:
    """Return the mean length of a Huffman code for all 2**N outcomes, for up to 1,000 people.

    No procedure expects fewer perfect tests. An array of prevalences gives an array of bounds.

    See Also
    --------
    entropy_bound : A slightly lower bound, for any number of people.
    unrestricted_optimum : What the best procedure really costs, for up to five people.

    References
    ----------
    Huffman (1952), *Proceedings of the I.R.E.* 40, 1098–1101, cited through the paper.

    Examples
    --------
    >>> round(huffman_bound(100, 0.001), 6)
    1.693428
    """
    n = checks.count("population", population)
    prevalences = checks.probabilities("prevalence", prevalence)
    checks.within("population", n, MAX_HUFFMAN, "the Huffman bound")
    return checks.plain(at_each(prevalences, lambda p: _mean_word_length(n, p)))
