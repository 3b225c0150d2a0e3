"""The error model: each test errs independently, given who is truly positive.

A pool that holds a positive reads positive with a chance that may depend on its size, which is
how dilution enters. The chance does not depend on how many positives the pool holds.
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from analysis.model import checks

#: One number, a table from pool size to sensitivity, or a function of the pool size.
Sensitivity = float | Mapping[int, float] | Callable[[int], float]


@dataclass(frozen=True)
class Validation:
    """Sensitivities measured at some pool sizes, in order of size.

    A size between two entries takes the larger size's value, and one above them all is refused.
    """

    sizes: tuple[int, ...]
    values: tuple[float, ...]

    @classmethod
    def of(cls, table: Any) -> "Validation":
        """Check a mapping, or a Series whose index holds the sizes."""
        rows = sorted(
            (
                checks.count("each pool size in sensitivity", size, 1),
                checks.probability(f"the sensitivity for a pool of {size}", value),
            )
            for size, value in table.items()
        )
        sizes = [size for size, _ in rows]
        if not sizes or len(set(sizes)) < len(sizes):
            raise checks.refuse("the pool sizes in sensitivity", sizes, "one or more, each once")
        return cls(tuple(sizes), tuple(value for _, value in rows))

    def __call__(self, size: int) -> float:
        if size > self.sizes[-1]:
            raise ValueError(
                f"sensitivity covers pools of up to {self.sizes[-1]:,}; got a pool of {size:,}. "
                "Add that size to the table, or build the design with max_pool"
            )
        return self.values[bisect_left(self.sizes, size)]

    def __str__(self) -> str:
        return "; ".join(f"{size}: {100 * value:.12g}%" for size, value in self.items())

    def items(self) -> list[tuple[int, float]]:
        """Return each size with its sensitivity."""
        return list(zip(self.sizes, self.values, strict=True))


@dataclass(frozen=True, eq=False)
class _Curve:
    """A user's function of the pool size, asked once for each size.

    No two are equal, so a result cached for one is not reused after the function has changed.
    """

    function: Callable[[int], float]

    @cached_property
    def _known(self) -> dict[int, float]:
        return {}

    def __call__(self, size: int) -> float:
        if size not in self._known:
            value = self.function(int(size))
            self._known[size] = checks.probability(f"the sensitivity for a pool of {size}", value)
        return self._known[size]


@dataclass(frozen=True, init=False)
class Assay:
    """The chance that one test is right on a positive pool, and on a negative one."""

    sensitivity: float | Callable[[int], float]
    specificity: float

    def __init__(self, sensitivity: Sensitivity = 1.0, specificity: float = 1.0) -> None:
        checked: float | Callable[[int], float]
        if isinstance(sensitivity, Validation | _Curve):
            checked = sensitivity
        elif checks.labels(sensitivity) is not None:
            checked = Validation.of(sensitivity)
        elif callable(sensitivity):
            checked = _Curve(sensitivity)
        elif isinstance(sensitivity, list | tuple):
            allowed = "a number, a mapping from pool size to sensitivity, or a function of the size"
            raise checks.refuse("sensitivity", sensitivity, allowed)
        else:
            checked = checks.probability("sensitivity", sensitivity)
        object.__setattr__(self, "sensitivity", checked)
        object.__setattr__(self, "specificity", checks.probability("specificity", specificity))

    @property
    def by_size(self) -> bool:
        """Whether the sensitivity is a table or a function, and not one number."""
        return callable(self.sensitivity)

    @property
    def table(self) -> Validation | None:
        """The sensitivities, if they are a table."""
        return self.sensitivity if isinstance(self.sensitivity, Validation) else None

    @property
    def written(self) -> float | str:
        """The sensitivity for a cell of a table: a number, or text such as ``1: 95%; 5: 90%``."""
        if callable(self.sensitivity):
            return str(self.table or "a function of the pool size")
        return self.sensitivity

    @property
    def largest_pool(self) -> int:
        """The largest pool whose sensitivity is known."""
        return self.table.sizes[-1] if self.table else checks.MAX_POPULATION

    @property
    def can_miss(self) -> bool:
        """Whether a positive pool may read negative."""
        return min(self.table.values) < 1 if self.table else self.sensitivity != 1

    @property
    def perfect(self) -> bool:
        """Whether the test never errs."""
        return not self.can_miss and self.specificity == 1

    def covering(self, largest_pool: int) -> "Assay":
        """Return this assay, or refuse at once a pool that is past its table."""
        if largest_pool > self.largest_pool:
            self.detects(largest_pool)
        return self

    def as_table(self, largest_pool: int) -> "Assay":
        """Return the same test, with a user's function replaced by its values up to a size.

        A result that keeps the table can be pickled, which one that keeps a lambda cannot.
        """
        if not isinstance(self.sensitivity, _Curve):
            return self
        table = {size: self.detects(size) for size in range(1, largest_pool + 1)}
        return Assay(table, self.specificity)

    def detects(self, size: int) -> float:
        """Return the chance that a pool of `size` that holds a positive reads positive."""
        return self.sensitivity(size) if callable(self.sensitivity) else self.sensitivity

    def reads_positive(self, chance: float, size: int) -> float:
        """Return the chance of a positive result on a pool that holds a positive with `chance`."""
        return self.detects(size) * chance + (1 - self.specificity) * (1 - chance)


class Tally(NamedTuple):
    """Expected numbers of tests, of positives found, and of negatives flagged."""

    tests: float
    found: float
    false_flags: float
