"""The planner's answer when each sample has its own risk, as from ``plan --risks``."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from analysis.display import advice
from analysis.display.headings import risk_rows
from analysis.display.planner import tables
from analysis.display.planner.form import as_choice, as_sentence, not_on_offer
from analysis.display.words import counted, percent
from analysis.files.cases import Line, beside
from analysis.model.assay import Assay
from analysis.model.checks import TooLarge
from analysis.planning.samples import QUICK_QUEUE, plan_risks

#: Choosing another design must not repeat a slow search.
_plan_risks = lru_cache(maxsize=2)(plan_risks)


def reading(lines: Sequence[Line]) -> str:
    """Say how the risks were read, since a bare 0.3 is 30%."""
    risks = [line.values["risk"] for line in lines]
    least, most = percent(min(risks), 6), percent(max(risks), 6)
    span = f"a risk of {least}" if least == most else f"risks from {least} to {most}"
    return f"Read {counted(len(risks), 'sample')}, with {span}."


def plan(lines: Sequence[Line], given: Mapping[str, Any], wanted: str) -> dict[str, Any]:
    """Compare the designs, and list the pools of `wanted`, or else of the cheapest."""
    risks = tuple(line.values["risk"] for line in lines)
    # A table of sensitivities can be a key of the cache only in the form that `Assay` gives it.
    given = {**given, "sensitivity": Assay(given.get("sensitivity", 1)).sensitivity}
    try:
        nested = wanted == "R1" and len(risks) > QUICK_QUEUE
        planned, cause = _plan_risks(risks, nested=nested, **given), ""
    except TooLarge as error:
        planned, cause = _plan_risks(risks, nested=False, **given), f"Too large: {error}."
    chosen = wanted if wanted in planned.results else planned.cheapest
    choices = {
        name: as_choice(name, f"{result.expected_tests:,.2f} tests")
        for name, result in planned.results.items()
    }
    choices.setdefault("R1", as_choice("R1", "slow to work out"))
    figures, _ = risk_rows(planned)
    places = planned.places(chosen)
    return {
        "headline": advice.risk_verdict(planned),
        "table": tables.by_risk(planned),
        "csv": tables.as_csv([{"Design": name, **row} for name, row in figures.items()]),
        "choices": list(choices.items()),
        "design": chosen,
        "choice_note": f"{not_on_offer(wanted, chosen)} {cause}".strip(),
        "steps": [as_sentence(remark) for remark in advice.risk_remarks(planned, chosen)],
        "pools_csv": tables.as_csv(
            [beside(lines[person].values | place, lines[person].others) for person, place in places]
        ),
    }
