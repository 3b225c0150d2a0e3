"""Choose the design for a new screening, as `plan` would."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from analysis.fixed_size.costs import Procedure
from analysis.model import checks
from analysis.planning.case import Case
from analysis.planning.families import FAMILIES
from analysis.planning.options import (
    Option,
    cheapest,
    compare_designs,
    option_named,
    options_among,
    priced,
)
from analysis.planning.samples import RiskPlan, plan_risks


def family_name(text: str) -> str:
    """Return the name in `FAMILIES` that some spelling stands for.

    Examples
    --------
    >>> family_name("Three stage"), family_name("r1-in-parts"), family_name("sterrett")
    ('three-stage', 'R1 in parts', 'S')
    """

    def words(name: str) -> list[str]:
        return name.casefold().replace("-", " ").replace("_", " ").split()

    with suppress(ValueError):
        return Procedure(text).value
    for name in FAMILIES:
        if words(name) == words(text):
            return name
    raise checks.refuse("--procedure", text, f"one of {', '.join(FAMILIES)}")


def for_case(case: Case, name: str | None, all_designs: bool) -> Option:
    """Return the named family's design, or else the cheapest. It is refused if there is none."""
    if name is None:
        best = cheapest(compare_designs(case, all_designs))
        # Where no design saves tests, `plan` says to test everyone alone.
        option = best if best.pays else next(options_among(["individual"], case))
    elif FAMILIES[name].learns and (design := FAMILIES[name].design(case)):
        # Its expected rounds would take as long to find as the design itself.
        option = priced(name, design, case)
    else:
        lacking = Option(name, note="`plan --all-designs` lists those that have one.")
        option = option_named(name, case) or lacking
    if option.design is None:
        raise ValueError(f"{name or 'plan'} has no design for these options. {option.note}")
    return option


def for_risks(
    risks: Sequence[float], given: Mapping[str, Any], name: str | None
) -> tuple[str, RiskPlan]:
    """Return the named procedure, or else the cheapest, and the plan that has its pools."""
    plan = plan_risks(risks, only=name, **given)
    return name or plan.cheapest, plan
