r"""Lower bounds from coding theory.

A *rack* is one way for everyone to be positive or negative, so :math:`N` people have :math:`2^N` of
them. (The book's chapter on coding calls them outcomes.) Write down the results that a procedure
gets on one rack as a *word* of 0s and 1s. The procedure stops as soon as it knows the rack, so no
word is the beginning of another: the words form a *prefix code*. Each test adds one bit, so the
mean length of a word is the expected number of tests. So no procedure beats the shortest such code
(Huffman's), and no code beats the entropy.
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
# Racks with the same number of positives form a class. The classes whose total chance is below
# this are merged into one rack, which moves the bound by under N times this.
_RARE = 1e-25
# In any other class, one rack can still have a chance as low as 1e-325, at N = 1,000. That is
# too small for a float, so every chance is multiplied by 2**_SCALE.
_SCALE = 500


@overload
def entropy_bound(population: int, prevalence: float) -> float: ...
@overload
def entropy_bound(population: int, prevalence: ArrayLike) -> Floats: ...
def entropy_bound(population: int, prevalence: ArrayLike) -> Any:
    """Return the entropy, in bits, of everyone's status. The paper writes it H(p).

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

    At each fork, 0 leads to the side that holds the earliest of the weights.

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
    # Each entry is a weight, a tie-breaker, and the indices merged into it, earliest first. The
    # tie-breaker is minus the earliest index, so that of equal weights the later is merged first.
    heap = sorted((chance, -index, [index]) for index, chance in enumerate(chances.tolist()))
    while len(heap) > 1:
        weight, _, indices = heapq.heappop(heap)
        other_weight, _, other_indices = heapq.heappop(heap)
        earlier, later = sorted([indices, other_indices])
        for bit, side in (("0", earlier), ("1", later)):
            for index in side:
                words[index] = bit + words[index]
        heapq.heappush(heap, (weight + other_weight, -earlier[0], earlier + later))
    return words


def _rack_weights(n: int, p: float) -> list[tuple[float, int]]:
    """Return each distinct scaled probability with the number of racks that have it."""
    classes, rare = [], []
    for positives in range(n + 1):
        racks = comb(n, positives)
        # The chance itself may underflow before it is scaled. Its square root does so only in a
        # class that is rare anyway, so scale that, and then square it.
        root = p ** (positives / 2) * exp(-(n - positives) / 2 * float(decay(p)))
        weight = ldexp(root, _SCALE // 2) ** 2
        if racks * weight < ldexp(_RARE, _SCALE):
            rare.append(racks * weight)
        else:
            classes.append((weight, racks))
    return sorted(classes + ([(fsum(rare), 1)] if rare else []))


def _mean_word_length(n: int, p: float) -> float:
    """Run Huffman's method on classes of equally likely racks.

    The method merges the two lightest items until one is left. Each merge adds a bit to the word
    of every rack in it, so the mean length is the sum of all the merged weights.

    Racks with the same number of positives are equally likely, so a whole class can be paired
    off in one step. Merged weights come out in increasing order. The lightest item is therefore
    at the front of one of two queues: the classes not yet used, and the results of merging.
    """
    # Each entry is a weight and how many items have it. The last one only marks the end.
    unused = deque([*_rack_weights(n, p), (inf, 0)])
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
    """Return the mean length of a Huffman code for all 2**N racks, for up to 1,000 people.

    A rack is one way for everyone to be positive or negative. No procedure expects fewer perfect
    tests than this bound. An array of prevalences gives an array of bounds.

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
