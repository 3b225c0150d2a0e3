"""A comparison of designs as tables."""

from collections.abc import Sequence

import pandas as pd

from analysis.display.exhibit import Exhibit
from analysis.display.headings import columns, describe
from analysis.display.words import percent
from analysis.fixed_size.risk_pools import RiskPartition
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
    rows = {
        name: {
            "Pools": len(result.pools) if isinstance(result, RiskPartition) else None,
            "Expected tests": result.expected_tests,
            "Saving": 1 - result.expected_tests / result.population,
            "Missed": result.missed,
            "Falsely flagged": result.false_flags,
            **dict(zip(("Found", "PPV"), plan.shares(name), strict=True)),
        }
        for name, result in plan.results.items()
    }
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Procedure")
    formats = {"Pools": ",.0f", "Expected tests": ",.2f", "Saving": ".1%"}
    if plan.assay.perfect:
        frame = frame[list(formats)]
    else:
        formats |= {"Found": ".1%", "PPV": ".1%"}
    return Exhibit(frame, "risk_pools", "Pools made from people sorted by risk", formats)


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
