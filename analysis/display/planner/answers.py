"""Answer the planner's form. The page's worker calls `reply`, and the page shows what it returns.

Everything that the page inserts as markup is made here or in the modules beside this one, from
numbers and the package's own words. What a visitor typed comes back only as plain text.
"""

import json
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from analysis import Blocks
from analysis.display import advice
from analysis.display.cards import case_cards
from analysis.display.planner import by_risk, pasted, tables
from analysis.display.planner.chart import chart
from analysis.display.planner.form import (
    LABELS,
    as_choice,
    as_sentence,
    not_on_offer,
    read_form,
    read_with_risks,
)
from analysis.display.words import counted, label, listed, people
from analysis.files.cases import beside
from analysis.files.settings import in_a_form
from analysis.model.design import Design
from analysis.planning import samples
from analysis.planning.case import Case
from analysis.planning.options import Option, compare_designs, no_positives, with_fallback
from analysis.planning.records import line_records, records
from analysis.planning.repeats import repeats

#: Choosing another design, or asking for its pools, must not repeat a slow search.
_compare = lru_cache(maxsize=4)(compare_designs)


def _planned(given: Mapping[str, Any]) -> tuple[Case, list[Option]]:
    case = Case.of({name: value for name, value in given.items() if name != "all_designs"})
    return case, _compare(case, given.get("all_designs", False))


def _choices(case: Case, options: list[Option]) -> dict[str, Option]:
    """Return the options that can be carried out. The one that the verdict advises is first."""
    return {option.procedure: option for option in with_fallback(case, options) if option.design}


def _named(option: Option) -> str:
    rounds = "" if option.expected_rounds is None else f", {option.expected_rounds:,.1f} rounds"
    return as_choice(option.procedure, f"{option.expected_tests:,.2f} tests{rounds}")


def _card(case: Case, option: Option) -> dict[str, str]:
    if case.population > case_cards.MAX_BATCH:
        return {"no_card": f"A card is for at most {people(case_cards.MAX_BATCH)}."}
    card = case_cards.card_or_reason(option, case)
    return {"no_card": card} if isinstance(card, str) else {"card": card.html(tables.on_a_card)}


def _plan(case: Case, options: list[Option], wanted: str) -> dict[str, Any]:
    remarks = advice.remarks(case, options, cards="below")
    same = repeats(case, options)
    distinct = [option for option in options if option.procedure not in same]
    if undrawn := [label(o.procedure) for o in distinct if o.design and o.expected_rounds is None]:
        remarks.append(f"The chart leaves out {listed(undrawn)}, for want of the expected rounds.")
    choices = _choices(case, options)
    result = {
        "headline": as_sentence(advice.verdict(case, options)),
        "table": tables.comparison(case, distinct),
        "remarks": [as_sentence(remark) for remark in remarks],
        "chart": chart(distinct),
        "csv": tables.as_csv(records(case, options)),
        "choices": [[name, _named(option)] for name, option in choices.items()],
    }
    if not choices:
        return result | {"no_card": "There is no design to put on a card."}
    chosen = wanted if wanted in choices else next(iter(choices))
    result["choice_note"] = not_on_offer(wanted, chosen)
    return (
        result
        | {"design": chosen, "point": same.get(chosen, chosen)}
        | _card(case, choices[chosen])
    )


def _answer_by_risk(fields: Mapping[str, str], design: str, risks: str) -> dict[str, Any]:
    entry = read_with_risks(fields)
    try:
        lines, notices = pasted.risks(risks)
    except ValueError as error:
        entry.errors["risks"] = as_sentence(error)
    else:
        entry.readings["risks"] = " ".join([by_risk.reading(lines), *notices])
    said = {"errors": entry.errors, "readings": entry.readings}
    if entry.errors:
        return said
    return said | {"plan": by_risk.plan(lines, entry.given, design)}


def answer(fields: Mapping[str, str], design: str = "", risks: str = "") -> dict[str, Any]:
    """Return what to say beside each field and, if all are sound, the plan.

    The card is for `design`, or else for the design that the headline advises. A pasted list of
    `risks` takes the place of the population and the prevalence.

    Examples
    --------
    >>> answer({"population": "500", "prevalence": "0.3%", "max_pool": "10"})["plan"]["design"]
    'R1'
    >>> answer({"population": "500", "prevalence": "3"})["errors"]
    {'prevalence': '3 is more than 1; did you mean 3%?'}
    """
    if risks.strip():
        return _answer_by_risk(fields, design, risks)
    entry = read_form(fields)
    said = {"errors": entry.errors, "missing": entry.missing, "readings": entry.readings}
    if entry.errors or entry.missing:
        return said
    return said | {"plan": _plan(*_planned(entry.given), design)}


def _as_on_its_card(case: Case, option: Option) -> Design:
    assert option.design is not None, "only options with a design are offered"
    if option.procedure == "R1":
        return Blocks(tuple(case_cards.nested_rows(case, option.design)), option.pools)
    return option.design


def pools(fields: Mapping[str, str], design: str, ids: str) -> dict[str, Any]:
    """Return the first round's pools for a pasted list as CSV, with notices about it.

    The columns are those of ``plan --samples``. A sample has a row for each pool that it is in,
    or one with no pool if it waits for a later round.
    """
    case, options = _planned(read_form(fields).given)
    lines, notices = pasted.ids(ids)
    if len(lines) != case.population:
        raise ValueError(
            f"Your list has {counted(len(lines), 'id')}, and the plan is for "
            f"{people(case.population)}. Change one to fit the other. " + " ".join(notices)
        )
    first = samples.first_pools(_as_on_its_card(case, _choices(case, options)[design]))
    places = list(samples.places(design, first))
    waiting = sorted(set(range(len(lines))) - {person for person, _ in places})
    places += [(person, dict(places[0][1], pool=None, position=None)) for person in waiting]
    rows = [beside(lines[person].values | place, lines[person].others) for person, place in places]
    summary = f"The first round of {label(design)} has {counted(len(first), 'pool')}."
    if waiting:
        summary += (
            f" The file ends with {counted(len(waiting), 'sample')} in none, which must wait."
        )
    if len(places) > len(lines):
        summary += " A sample that is in two pools has a row for each."
    return {"csv": tables.as_csv(rows), "notices": [summary, *notices]}


def batches(fields: Mapping[str, str], rows: str) -> dict[str, Any]:
    """Return the plans for a pasted table as CSV, as ``plan --from`` does, with notices."""
    entry = read_form(fields)
    if entry.errors:
        raise ValueError(f"First put right “{LABELS[next(iter(entry.errors))]}” in the form")
    all_designs = entry.given.pop("all_designs", False)
    lines, notices = pasted.batches(rows, entry.given)
    planned, cases = [], [Case.of(line.values) for line in lines]
    for line, case in zip(lines, cases, strict=True):
        planned += line_records(line, case, _compare(case, all_designs))
    summary = f"Planned {counted(len(lines), 'batch', 'batches')}, with a row for each design."
    at_zero = any(case.prevalence == 0 for case in cases)
    told = [summary, *notices, *([no_positives()] if at_zero else [])]
    return {"csv": tables.as_csv(planned), "notices": told}


_TASKS: dict[str, Callable[..., dict[str, Any]]] = {
    "answer": answer,
    "pools": pools,
    "batches": batches,
}


@in_a_form(LABELS)
def reply(request: str) -> str:
    """Take the name of a `task` and its arguments as JSON, and return the result or a refusal."""
    arguments = json.loads(request)
    try:
        result = _TASKS[arguments.pop("task")](**arguments)
    except ValueError as error:
        result = {"refusal": as_sentence(str(error).strip())}
    except MemoryError:
        result = {"refusal": "This case needs more memory than a browser gives. Try fewer people."}
    return json.dumps(result)
