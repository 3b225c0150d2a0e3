"""A screening to plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analysis.model import checks
from analysis.model.assay import Assay, Sensitivity


@dataclass(frozen=True)
class Case:
    """A screening to plan. With `is_bound`, the prevalence is only known to be at most this.

    With `confirm`, a last suspect is tested, and never inferred to be positive. With
    `min_sensitivity`, a design must find at least that share of the positives.
    """

    population: int
    prevalence: float
    is_bound: bool = False
    max_pool: int | None = None
    sensitivity: Sensitivity = 1.0
    specificity: float = 1.0
    max_rounds: int | None = None
    confirm: bool = False
    min_sensitivity: float | None = None

    def __post_init__(self) -> None:
        p = checks.probability("upper_bound" if self.is_bound else "prevalence", self.prevalence)
        checks.resolvable(p)
        plain = {"population": checks.count("population", self.population, 1), "prevalence": p}
        plain["confirm"] = checks.flag("confirm", self.confirm)
        for name in ("max_pool", "max_rounds"):
            if getattr(self, name) is not None:
                plain[name] = checks.count(name, getattr(self, name), 1)
        if self.min_sensitivity is not None:
            plain["min_sensitivity"] = checks.probability("min_sensitivity", self.min_sensitivity)
        for name, value in (plain | self.errors).items():
            object.__setattr__(self, name, value)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Case":
        """Build a case from inputs named as `plan`'s options. A prevalence outranks a bound."""
        rest = {name: value for name, value in given.items() if name != "upper_bound"}
        if rest.get("prevalence") is not None:
            return cls(**rest)
        return cls(**rest | {"prevalence": given["upper_bound"], "is_bound": True})

    @property
    def inputs(self) -> dict[str, object]:
        """The case under the names of `plan`'s options."""
        return {
            "population": self.population,
            "prevalence": None if self.is_bound else self.prevalence,
            "upper_bound": self.prevalence if self.is_bound else None,
            "max_pool": self.max_pool,
            "sensitivity": self.assay.written,
            "specificity": self.specificity,
            "max_rounds": self.max_rounds,
        }

    @property
    def assay(self) -> Assay:
        """The accuracy of one test."""
        return Assay(self.sensitivity, self.specificity)

    @property
    def errors(self) -> dict[str, Any]:
        """The accuracy of one test, as keyword arguments."""
        assay = self.assay
        return {"sensitivity": assay.sensitivity, "specificity": assay.specificity}

    @property
    def cap(self) -> int:
        """The largest pool that is allowed, and that the sensitivity covers."""
        return min(checks.pool_limit(self.max_pool), self.assay.largest_pool)

    @property
    def has_floor(self) -> bool:
        """Whether a floor on detection is given, and the test could fall below one."""
        return self.min_sensitivity is not None and self.assay.can_miss

    @property
    def may_miss_positives(self) -> bool:
        """Whether the prevalence is known and above 0, and the test can miss a positive."""
        return self.assay.can_miss and self.prevalence > 0 and not self.is_bound

    @property
    def guess(self) -> float:
        """The prevalence to build for: as in the paper, half of a bound."""
        return self.prevalence / 2 if self.is_bound else self.prevalence
