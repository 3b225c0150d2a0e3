"""Notice when two families have found the same design, so that a person is shown it once."""

from collections.abc import Sequence
from math import isclose

from analysis.planning.case import Case
from analysis.planning.families import FAMILIES
from analysis.planning.options import Option, cheapest


def _same_design(one: Option, other: Option, case: Case) -> bool:
    """Say whether two families have found one design, to judge by all that it does."""
    if one.design is None or other.design is None:
        return False

    def figures(option: Option) -> list[float]:
        means = option.expected_tests, option.expected_rounds, option.missed, option.false_flags
        return [value or 0 for value in (*means, option.tests_95, option.max_rounds)]

    if one.design.largest_pool != other.design.largest_pool:
        return False
    if not all(map(isclose, figures(one), figures(other))):
        return False
    # At a prevalence of 0 or 1, designs that differ can have the same figures.
    return 0 < case.prevalence < 1 or isclose(
        one.design.mean_tests(0.1), other.design.mean_tests(0.1)
    )


def repeats(case: Case, options: Sequence[Option]) -> dict[str, str]:
    """Return the families whose design another has too, each with the one to show it under."""
    found: dict[str, str] = {}
    waiting = [option for option in options if option.procedure in FAMILIES]
    while waiting:
        # Let `cheapest` choose among equals, so that the name kept is the one `plan` recommends.
        first = cheapest(waiting)
        waiting.remove(first)
        found |= {o.procedure: first.procedure for o in waiting if _same_design(first, o, case)}
        waiting = [option for option in waiting if option.procedure not in found]
    return found
