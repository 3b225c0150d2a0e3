"""Arithmetic on distributions of counts.

Every operation adds or multiplies non-negative numbers, so small probabilities keep their
digits and an impossible count keeps a probability of exactly zero.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from analysis.model.checks import Floats

#: Probabilities below this are dropped from the two ends of a distribution.
NEGLIGIBLE = 1e-100
_SPARSE = 50


@dataclass(frozen=True, eq=False)
class Counts:
    """``mass[i]`` is the probability of the count ``first + i``. The total may be below 1."""

    first: int
    mass: Floats

    @staticmethod
    def of(chances: Mapping[int, float]) -> "Counts":
        """Build a distribution from the probability of each count."""
        first = min(chances)
        mass = np.zeros(max(chances) - first + 1)
        for value, chance in chances.items():
            mass[value - first] = chance
        return Counts(first, mass)

    def __add__(self, other: "Counts") -> "Counts":
        first, mine, theirs = _aligned(self, other)
        return Counts(first, mine + theirs)

    def __mul__(self, chance: float) -> "Counts":
        return Counts(self.first, self.mass * chance)

    def later(self, steps: int = 1) -> "Counts":
        """Add a constant to the count."""
        return Counts(self.first + steps, self.mass)

    def trimmed(self) -> "Counts":
        """Drop negligible ends."""
        kept = (self.mass > NEGLIGIBLE).nonzero()[0]
        if not kept.size:
            return Counts(self.first, self.mass[:1] * 0)
        return Counts(self.first + int(kept[0]), self.mass[kept[0] : kept[-1] + 1])

    def array(self) -> Floats:
        """Return the array whose entry t is the probability of the count t."""
        trimmed = self.trimmed()
        return np.concatenate([np.zeros(trimmed.first), trimmed.mass])


Combine = Callable[[Counts, Counts], Counts]


def _aligned(a: Counts, b: Counts) -> tuple[int, Floats, Floats]:
    first = min(a.first, b.first)
    length = max(a.first + a.mass.size, b.first + b.mass.size) - first
    left, right = np.zeros(length), np.zeros(length)
    left[a.first - first : a.first - first + a.mass.size] = a.mass
    right[b.first - first : b.first - first + b.mass.size] = b.mass
    return first, left, right


def total(a: Counts, b: Counts) -> Counts:
    """Return the distribution of the sum of two independent counts."""
    sparse, other = sorted((a.mass, b.mass), key=np.count_nonzero)
    places = sparse.nonzero()[0].tolist()
    # A large group under D takes one test or very many, and nothing between.
    if _SPARSE * len(places) < sparse.size:
        mass = np.zeros(sparse.size + other.size - 1)
        for place in places:
            mass[place : place + other.size] += sparse[place] * other
    else:
        mass = np.convolve(a.mass, b.mass)
    return Counts(a.first + b.first, mass).trimmed()


def longest(a: Counts, b: Counts) -> Counts:
    """Return the distribution of the larger of two independent counts."""
    first, left, right = _aligned(a, b)
    below = np.concatenate([[0.0], left.cumsum()[:-1]])
    return Counts(first, left * right.cumsum() + right * below).trimmed()


def repeated(combine: Combine, one: Counts, copies: int) -> Counts:
    """Combine independent copies of a whole distribution, by repeated squaring."""
    result = Counts.of({0: 1.0})
    for bit in f"{copies:b}":
        result = combine(result, result)
        if bit == "1":
            result = combine(result, one)
        # Squaring doubles the rounding error in the total, which is known to be 1.
        result = result * (1 / float(result.mass.sum()))
    return result


def mean(mass: Floats) -> float:
    """Return the mean of a count, where ``mass[t]`` is the probability of t."""
    return float(np.arange(mass.size) @ mass)


def quantile(mass: Floats, level: float) -> int:
    """Return the smallest count that is enough with probability `level` or more."""
    # Summing from the top keeps a small tail exact; the margin absorbs the rounding of 1 - level.
    at_least = mass[::-1].cumsum()[::-1]
    beyond = np.append(at_least[1:], 0)
    return int(np.argmax((beyond <= (1 - level) * (1 + 1e-12)) & (mass > 0)))
