"""The parts of the report on a reader's own screening."""

from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.display import advice, notebook_output, plans
from analysis.display.cards import bench_cards
from analysis.display.words import label, people, percent, prevalence_or_bound
from analysis.evaluate.accuracy import operating_characteristics
from analysis.model.checks import MAX_POPULATION
from analysis.model.design import Design
from analysis.notebooks import chapters
from analysis.planning.case import Case
from analysis.planning.families import FAMILIES
from analysis.planning.options import cheapest, compare_designs, way_out

_EXAMPLE = {"label": "Example batch", "population": 96, "prevalence": 0.02}
_ZERO = "CAUTION: this card assumes that nobody is positive. Plan again with an upper bound."
#: The pieces of tables that fit on one card.
_PIECES = 4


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
            "Sensitivity of one test": plans.sensitivity(case),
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

    def show_comparison(self) -> None:
        """Show the verdict, the designs side by side, and how to read them."""
        case, options = self._case, self._options
        costs = {option.procedure: option.expected_tests for option in options}
        # The paper's four keep their place in a batch's summary, whatever the order here.
        names = [name for name, family in FAMILIES.items() if family.always or name in costs]
        results = {f"tests {name}": costs.get(name) for name in names}
        notebook_output.say(f"**{advice.verdict(case, options)}**", results=results)
        notebook_output.show(plans.table(case, options))
        notebook_output.say(*advice.remarks(case, options))

    def show_wrong_guess(self) -> None:
        """Show what each design costs if the prevalence is half or double."""
        notebook_output.show(plans.wrong_guess_table(self._case, self._options))

    def _card(self, name: str, design: Design) -> bench_cards.Card:
        case = self._case
        options = {"is_bound": case.is_bound, "perfect": case.assay.perfect}
        card = bench_cards.card(name, design, case.prevalence, site=self._label, **options)
        return card if case.prevalence else replace(card, preface=_ZERO)

    def _nested_card(self, whole_batch: Design | None) -> bench_cards.Card:
        """Return R1's card, for the longest row of samples whose tables fit on it."""
        case, family = self._case, FAMILIES["R1"]
        if case.has_floor and whole_batch is not None:
            case = replace(case, max_pool=whole_batch.largest_pool)
        row = min(case.population, bench_cards.MAX_ROW)
        while True:
            design = family.build(replace(case, population=row))
            assert design is not None, "R1 fits a row if it fits the whole batch"
            card = self._card("R1", design)
            if len(card.pieces()) <= _PIECES:
                break
            row = row * 4 // 5
        if row == case.population:
            return card
        whole, left = divmod(case.population, row)
        rest = family.build(replace(case, population=left)) if left else None
        cost = sum(
            copies * operating_characteristics(part, case.prevalence, **case.errors).expected_tests
            for part, copies in ((design, whole), (rest, 1))
            if part
        )
        step = (
            f"R1's tables for {people(case.population)} would not fit on a card, so cut the batch "
            f"into rows of {row:,} samples, and a shorter one if some are left. That expects "
            f"{cost:,.2f} tests in all. Do what follows with each row."
        )
        return replace(card, preface=f"{card.preface} {step}".strip())

    def show_cards(self) -> None:
        """Show a bench card for each design, and for what the verdict advises if none pays."""
        case, pays = self._case, cheapest(self._options).pays
        designs = {option.procedure: option.design for option in self._options}
        if not pays:
            designs["individual"] = FAMILIES["individual"].design(case)
        for name, design in designs.items():
            # R1's card cuts a batch into rows, so a batch too large to cost has one too.
            if name == "R1" and (design or not case.has_floor):
                notebook_output.show(self._nested_card(design))
            elif design:
                notebook_output.show(self._card(name, design))
            else:
                note = next(option.note for option in self._options if option.procedure == name)
                notebook_output.say(f"There is no card for {label(name)}. {note}")
        way = None if pays else way_out(case)
        if way is None:
            return
        eased, option = way
        # A design made for the bound itself breaks none of the laboratory's limits.
        if option.design and eased == replace(case, is_bound=False):
            card = self._card(option.procedure, option.design)
            tables = [replace(table, name=f"{table.name}_for_bound") for table in card.tables]
            preface = "These pools are made for the bound itself, and still pay there."
            notebook_output.show(replace(card, tables=tables, preface=preface))
