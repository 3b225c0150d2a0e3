"""A comparison of designs as tables."""

from collections.abc import Sequence

import pandas as pd

from analysis.display.exhibit import Exhibit
from analysis.display.headings import RISK_CAPTION, columns, describe, risk_rows
from analysis.display.words import percent
from analysis.planning.case import Case
from analysis.planning.frames import options_frame
from analysis.planning.options import Option, if_prevalence_were
from analysis.planning.repeats import repeats
from analysis.planning.samples import RiskPlan


def table(case: Case, options: Sequence[Option]) -> Exhibit:
    """Lay out the options side by side. A design that two families find is shown once."""
    headings, formats = columns(case)
    frame = options_frame(case, options).set_index("procedure").rename_axis("Design")
    frame = frame[list(headings)].set_axis(pd.MultiIndex.from_tuples(headings.values()), axis=1)
    shown = frame.drop(list(repeats(case, options)))
    return Exhibit(shown, "comparison", describe(case), formats, whole=frame)


def risk_table(plan: RiskPlan) -> Exhibit:
    """Compare the procedures on one sample sheet."""
    rows, formats = risk_rows(plan)
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Procedure")
    return Exhibit(frame, "risk_pools", RISK_CAPTION, formats)


def wrong_guess_table(case: Case, options: Sequence[Option]) -> Exhibit:
    """Show what each option costs if the prevalence is half or double what was planned for."""
    columns = {("", "As planned"): [option.expected_tests for option in options]}
    truths = {"Half": case.prevalence / 2, "Double": min(2 * case.prevalence, 1.0)}
    for word, true in truths.items():
        costs = [if_prevalence_were(case, option, true) for option in options]
        for place, title in enumerate(("this plan", "best plan")):
            columns[f"{word}: {percent(true)}", title] = [pair[place] for pair in costs]
    frame = pd.DataFrame(columns, pd.Index([o.procedure for o in options], name="Design"))
    return Exhibit(frame, "wrong_guess", "Expected tests if the prevalence is wrong", ",.2f")
