"""The bench cards for the designs that were compared for one case."""

from dataclasses import replace

from analysis.display.cards.bench_cards import MAX_ROW, Card, card
from analysis.display.words import label, people
from analysis.evaluate.accuracy import operating_characteristics
from analysis.model.design import Design
from analysis.planning.case import Case
from analysis.planning.families import FAMILIES
from analysis.planning.options import Option

#: The most people in a batch that gets cards.
MAX_BATCH = 1_000_000
_ZERO = "CAUTION: this card assumes that nobody is positive. Plan again with an upper bound."
#: The pieces of tables that fit on one card.
_PIECES = 4


def card_for(name: str, design: Design, case: Case, site: str = "") -> Card:
    """Return the card for a family's design."""
    perfect = case.assay.perfect
    made = card(name, design, case.prevalence, site=site, is_bound=case.is_bound, perfect=perfect)
    return made if case.prevalence else replace(made, preface=_ZERO)


def _longest_row(case: Case, whole_batch: Design | None) -> Design:
    """Return R1 for the longest queue of samples whose tables fit on a card."""
    row = min(case.population, MAX_ROW)
    while True:
        design = _nested(case, whole_batch, row)
        if len(card_for("R1", design, case).pieces()) <= _PIECES:
            return design
        row = row * 4 // 5


def _nested(case: Case, whole_batch: Design | None, row: int) -> Design:
    if case.has_floor and whole_batch is not None:
        case = replace(case, max_pool=whole_batch.largest_pool)
    design = FAMILIES["R1"].build(replace(case, population=row))
    assert design is not None, "R1 fits a queue if it fits the whole batch"
    return design


def nested_rows(case: Case, whole_batch: Design | None) -> list[tuple[Design, int]]:
    """Return the queues into which R1's card cuts a batch, each with its number of copies."""
    row = _longest_row(case, whole_batch)
    copies, left = divmod(case.population, row.population)
    if not left:
        return [(row, copies)]
    return [(row, copies), (_nested(case, whole_batch, left), 1)]


def _nested_card(case: Case, whole_batch: Design | None, site: str) -> Card:
    rows = nested_rows(case, whole_batch)
    row = rows[0][0]
    made = card_for("R1", row, case, site)
    if row.population == case.population:
        return made
    cost = sum(
        copies * operating_characteristics(part, case.prevalence, **case.errors).expected_tests
        for part, copies in rows
    )
    step = (
        f"R1's tables for {people(case.population)} would not fit on a card, so cut the batch "
        f"into queues of {row.population:,} samples, and a shorter one if some are left. That "
        f"expects {cost:,.2f} tests in all. Do what follows with each queue."
    )
    return replace(made, preface=f"{made.preface} {step}".strip())


def card_or_reason(option: Option, case: Case, site: str = "") -> Card | str:
    """Return an option's card, or else a sentence on why it has none."""
    name = option.procedure
    # R1's card cuts a batch into queues, so a batch too large to cost has one too.
    if name == "R1" and (option.design or not case.has_floor):
        return _nested_card(case, option.design, site)
    if option.design:
        return card_for(name, option.design, case, site)
    return f"There is no card for {label(name)}. {option.note}"
