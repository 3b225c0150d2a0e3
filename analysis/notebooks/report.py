"""The parts of the report on a reader's own screening."""

from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.display import advice, headings, notebook_output, plans
from analysis.display.cards import case_cards
from analysis.display.words import label, percent, prevalence_or_bound
from analysis.files.refusals import advising
from analysis.files.settings import in_a_form
from analysis.model.checks import MAX_POPULATION
from analysis.notebooks import chapters
from analysis.planning.case import Case
from analysis.planning.families import FAMILIES
from analysis.planning.inputs import INPUTS
from analysis.planning.options import cheapest, compare_designs, way_out, with_fallback
from analysis.planning.repeats import repeats

_EXAMPLE = {"label": "Example batch", "population": 96, "prevalence": 0.02}
#: The cell of parameters is the reader's form, in which each setting goes by its own name.
_PARAMETERS = {name: name for name in INPUTS}


class Report:
    """A screening, compared and put on bench cards. It takes the parameters of *Your own case*.

    With no population, prevalence, bound or label it is the example. With only some, it refuses.

    Attributes
    ----------
    costs : dict
        The expected tests of each design that could be worked out.
    population : int
        People to screen.
    """

    @advising()
    @in_a_form(_PARAMETERS)
    def __init__(self, **parameters: Any) -> None:
        given = chapters.read_parameters("your_case", parameters)
        if not chapters.is_own_case(given):
            given |= _EXAMPLE
        self._label = given.pop("label", "")
        all_designs = given.pop("all_designs", False)
        self._case = Case.of(given)
        self._unused_bound = None if self._case.is_bound else given.get("upper_bound")
        self._options = compare_designs(self._case, all_designs)
        self.population = self._case.population
        self.costs = {o.procedure: o.expected_tests for o in self._options if o.design}

    def show_case(self) -> None:
        """Show what is being planned."""
        case = self._case
        rows = {
            "Name": self._label or "not given",
            "People": f"{case.population:,}",
            "Prevalence": prevalence_or_bound(case.prevalence, case.is_bound),
            "Largest pool": "no limit" if case.cap == MAX_POPULATION else f"{case.cap:,}",
            "Sensitivity of one test": headings.sensitivity(case),
            "Specificity of one test": percent(case.specificity, 6),
            "Most rounds": "no limit" if case.max_rounds is None else f"{case.max_rounds:,}",
            "Last suspect": "tested" if case.confirm else "inferred",
        }
        if case.min_sensitivity is not None:
            rows["Least share of positives to find"] = percent(case.min_sensitivity, 6)
        if self._unused_bound is not None:
            rows["Upper bound"] = f"{percent(self._unused_bound, 6)}, not used"
        frame = pd.DataFrame(list(rows.items()), columns=["Item", "Value"])
        notebook_output.table(frame, "The screening", name="case")

    @in_a_form(_PARAMETERS)
    def show_comparison(self) -> None:
        """Show the verdict, the designs side by side, and how to read them."""
        case, options = self._case, self._options
        costs = {option.procedure: option.expected_tests for option in options}
        # The paper's four keep their place in a batch's summary, whatever the order here.
        names = [name for name, family in FAMILIES.items() if family.always or name in costs]
        results = {f"tests {name}": costs.get(name) for name in names}
        notebook_output.say(f"**{advice.verdict(case, options)}**", results=results)
        notebook_output.show(plans.table(case, options))
        notebook_output.say(*advice.remarks(case, options, cards="below"))

    def show_wrong_guess(self) -> None:
        """Show what each design costs if the prevalence is half or double."""
        notebook_output.show(plans.wrong_guess_table(self._case, self._options))

    def show_cards(self) -> None:
        """Show a bench card for each design, starting with the one that the verdict advises."""
        case, options = self._case, self._options
        carded = with_fallback(case, options)
        same = repeats(case, carded)
        for option in carded:
            card = case_cards.card_or_reason(option, case, self._label)
            if isinstance(card, str):
                notebook_output.say(card)
            elif first := same.get(option.procedure):
                sentence = f"For {label(option.procedure)}, use the card for {label(first)}."
                notebook_output.in_place_of(card, sentence)
            else:
                notebook_output.show(card)
        way = None if cheapest(options).pays else way_out(case)
        if way is None:
            return
        eased, option = way
        # A design made for the bound itself breaks none of the laboratory's limits.
        if option.design and eased == replace(case, is_bound=False):
            card = case_cards.card_for(option.procedure, option.design, case, self._label)
            tables = [replace(table, name=f"{table.name}_for_bound") for table in card.tables]
            preface = "These pools are made for the bound itself, and still pay there."
            notebook_output.show(replace(card, tables=tables, preface=preface))
