"""A comparison of designs in words: what to do, and what to know before doing it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil

from analysis.bounds.coding import entropy_bound
from analysis.display.words import counted, label, listed, people, percent
from analysis.files.settings import named
from analysis.fixed_size.costs import FIXED_SIZE
from analysis.fixed_size.minimax import minimax_group_size
from analysis.model.assay import Assay
from analysis.model.checks import sure
from analysis.model.design import Design
from analysis.nested.learning.minimax import MinimaxNested
from analysis.planning.case import Case
from analysis.planning.families import MINIMAX_PART
from analysis.planning.options import (
    ONLY_SINGLES,
    Option,
    cautions,
    cheapest,
    no_positives,
    way_out,
)
from analysis.planning.repeats import repeats
from analysis.planning.samples import QUICK_QUEUE, RiskPlan

_ERRORS = (
    "Missed and falsely flagged are expected numbers of people. 'Found' is the share of positives "
    "that are flagged, and 'PPV' the share of flags that are right."
)
_IN_THE_REPORT = "in the report of 'grouptest run your_case'"
_QUEUE = (
    "The list is R1's queue: stand the samples in the order of 'position', and always pool from "
    "the front. A negative pool leaves the queue. Each test takes a round.",
    "With no suspects, pool as many as the front sample's 'pool_next' says. The samples of a "
    "positive pool are the new suspects, in place of any earlier ones.",
    "With several suspects, look up their number in the front sample's 'with_suspects'. With one, "
    "{last}; it leaves the queue, and there are no suspects again.",
    "The steps are the best for this order and a perfect test. A better order may exist.",
)


def _share(value: float | None) -> str:
    """Round as the table does."""
    return f"{sure(value or 0):.1%}"


def _dilution(assay: Assay) -> list[str]:
    """Say how the sensitivity was applied to pools of different sizes."""
    if not assay.by_size:
        return [
            "Pools of every size are given the same sensitivity. To allow for dilution, give it by "
            "pool size, as '1: 95%; 5: 90%; 10: 82%'."
        ]
    lines = [
        "Each test errs independently, with the sensitivity of its pool's size. In real samples a "
        "weak positive is weak in every test, so these figures tend to understate the share found, "
        "most of all for designs with many stages."
    ]
    if table := assay.table:
        lines.append(
            f"Pools hold at most {table.sizes[-1]:,}, the largest size in your table, and a size "
            "that it lacks takes the sensitivity of the next larger one."
        )
        if table.sizes[0] > 1:
            lines.append(
                "CAUTION: the table has no entry for a single sample, so a test of one sample is "
                f"given the sensitivity of a pool of {table.sizes[0]:,}."
            )
        rises = [
            f"{smaller:,} to {larger:,}"
            for smaller, larger in pairwise(table.sizes)
            if table(larger) > table(smaller)
        ]
        if rises:
            lines.append(
                f"CAUTION: the sensitivity rises from a pool of {listed(rises)}. It is used as "
                "given, but dilution would make it fall."
            )
    return lines


def _below_floor(case: Case, options: Sequence[Option]) -> str | None:
    """Say so if it is the floor on detection that keeps every design from paying."""
    floor, alone = percent(case.min_sensitivity or 0, 6), f"{case.assay.detects(1):.1%}"
    if not any(option.design for option in options):
        return f"No design finds {floor} of positives: even individual testing finds only {alone}."
    if way_out(replace(case, min_sensitivity=None), itself=True) and not way_out(case):
        return (
            f"No design that saves tests finds {floor} of positives: test everyone individually, "
            f"which finds {alone}."
        )
    return None


def _table_stops_short(case: Case) -> str | None:
    """Say so if it is the end of the table of sensitivities that keeps every design from paying."""
    table = case.assay.table
    if table is None or table.sizes[-1] >= case.population:
        return None
    last, advice = table.sizes[-1], "Add the sensitivity of larger pools to it"
    if last == 1:
        return f"{ONLY_SINGLES} {advice}, or give one number for every size."
    longer = dict(table.items()) | {case.population: table.values[-1]}
    if way_out(case) or not way_out(replace(case, sensitivity=longer), itself=True):
        return None
    return (
        f"The table of sensitivities allows no pool of more than {last:,}, and with those nothing "
        f"beats individual testing. {advice}, which may pay."
    )


def _nothing_pays(case: Case) -> str:
    """Say why no design beats individual testing, which is not always that pooling cannot."""
    if case.population == 1:
        return "One sample cannot be pooled: test it."
    if cause := _table_stops_short(case):
        return cause
    if (way := way_out(case)) is None:
        where = " if the prevalence is at its bound" if case.is_bound else " here"
        return f"Pooling does not pay{where}: test everyone individually."
    eased, option = way
    causes, changes = [], []
    if eased.max_pool != case.max_pool:
        causes.append(f"With pools of at most {case.max_pool}, nothing beats individual testing.")
        changes.append("larger pools")
    if eased.max_rounds != case.max_rounds:
        causes.append(
            "One round leaves no time to retest a positive pool, so test everyone individually."
            if case.max_rounds == 1
            else f"Within {case.max_rounds} rounds, no design listed beats individual testing."
        )
        changes.append(counted(eased.max_rounds or 0, "round"))
    if eased.is_bound != case.is_bound:
        if not causes:
            causes.append(
                "These designs are sized for every prevalence up to the bound, and at the bound "
                "itself none of them beats individual testing."
            )
        changes.append(f"a design made for a prevalence of {percent(case.prevalence, 6)}")
    return (
        f"{' '.join(causes)} Pooling can pay with {listed(changes)}: {label(option.procedure)} "
        f"({option.pools}) expects {option.expected_tests:,.2f} tests, not {case.population:,}."
    )


def verdict(case: Case, options: Sequence[Option]) -> str:
    """Say which design is cheapest and what it finds, or why none pays."""
    best = cheapest(list(options))
    if not best.pays:
        if case.has_floor and (cause := _below_floor(case, options)):
            return cause
        return _nothing_pays(case)
    name = label(best.procedure)
    start = f"Fewest tests: {name}, with {best.expected_tests:,.2f} on average"
    saving = f"That saves {best.saving:.1%} over individual testing"
    if case.assay.perfect or best.found is None:
        return f"{start}. {saving}."
    if not case.assay.can_miss:
        right = f"{_share(best.ppv)} of its flags are right"
        return f"{start}. It finds 100% of positives, and {right}. {saving}."
    text = f"{start}, but it finds {_share(best.found)} of positives."
    if case.has_floor:
        floor = percent(case.min_sensitivity or 0, 6)
        text = (
            f"Fewest tests that find at least {floor} of positives: "
            f"{name}, with {best.expected_tests:,.2f} on average. It finds {_share(best.found)}."
        )
    text += f" {saving}, which finds {case.assay.detects(1):.1%}."
    surest = max((option for option in options if option.pays), key=lambda o: o.found or 0)
    if (surest.found or 0) > best.found + 5e-4:
        text += (
            f" Of the designs here that save tests, {label(surest.procedure)} finds the most: "
            f"{_share(surest.found)}, with {surest.expected_tests:,.2f} tests."
        )
    return text


def _inference(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    return [
        f"{listed(map(label, names))} may report a sample positive with no test of its own, which "
        f"is unsafe when tests err. {named('confirm')} tests that sample."
    ]


def _floor(case: Case, options: Sequence[Option]) -> list[str]:
    """Say over what the designs that meet a floor on detection were sought."""
    if case.min_sensitivity is None:
        return []
    if not case.has_floor:
        return ["The test misses no positive, so every design meets the floor."]
    searches: dict[str, list[str]] = {}
    for option in options:
        if option.searched:
            searches.setdefault(option.searched, []).append(label(option.procedure))
    return [f"Searched for {listed(names)}: {text}." for text, names in searches.items()]


def _learning(case: Case, design: Design | None) -> list[str]:
    """Explain the minimax nested design, or point to it."""
    if design is None:
        # With either of these every design was considered, so --all-designs would add none.
        if case.max_rounds is not None or case.min_sensitivity is not None:
            return []
        return [
            "The minimax nested design learns the prevalence as it goes, and wastes few tests at "
            f"any prevalence up to the bound. {named('all_designs')} lists it."
        ]
    part = design.first_block()
    assert isinstance(part, MinimaxNested)
    cut = "" if part is design else f"It is run on parts of up to {MINIMAX_PART}, side by side. "
    regret_rounded_up = ceil(100 * part.worst_regret - 1e-6) / 100
    proviso = ", apart from those that confirm a last suspect" if case.confirm else ""
    return [
        f"The minimax nested design learns the prevalence as it goes. {cut}With a perfect test on "
        f"{people(part.population)}, at any prevalence up to the bound, it expects at most "
        f"{regret_rounded_up:.2f} tests more than the R1 that knows it{proviso}."
    ]


def same_designs(case: Case, options: Sequence[Option]) -> list[str]:
    """Say which families have found a design that is shown under another's name."""
    others: dict[str, list[str]] = {}
    for name, first in repeats(case, options).items():
        others.setdefault(first, []).append(label(name))
    return [
        f"The design for {label(first)} is also the one for {listed(names)}."
        for first, names in others.items()
    ]


def _groups_under_bound(case: Case, designs: Mapping[str, Design]) -> list[str]:
    """Say how D, D′ and S came by their groups."""
    minimax, others = [], []
    for name in (name for name in FIXED_SIZE if name in designs):
        size = minimax_group_size(name, case.prevalence, max_pool=case.cap)
        if designs[name].largest_pool == min(size, case.population):
            minimax.append(f"{designs[name].largest_pool:,} for {label(name)}")
        else:
            others.append(f"{size:,} for {label(name)}")
    lines = [f"The minimax group sizes for this case are {listed(minimax)}."] if minimax else []
    if others:
        lines.append(
            f"The minimax size would be {listed(others)}. Those groups differ from it, to share "
            "out the people left over or to keep your limits."
        )
    return lines


def remarks(case: Case, options: Sequence[Option], cards: str = _IN_THE_REPORT) -> list[str]:
    """Return what a reader needs in order to read the table rightly.

    `cards` says where that reader finds the bench cards.
    """
    lines = [no_positives()] if case.prevalence == 0 else []
    lines += same_designs(case, options)
    lines.append("'95%' is the number of tests that is enough in 95% of screenings.")
    designs = {option.procedure: option.design for option in options if option.design}
    if case.assay.perfect:
        bound = entropy_bound(case.population, case.prevalence)
        lines.append(f"'Above bound' is the mean less the information bound of {bound:,.2f} tests.")
    else:
        lines += [_ERRORS, *_inference([name for name in designs if designs[name].infers])]
    if case.assay.by_size or not case.assay.perfect:
        lines += _dilution(case.assay)
    if (
        "hierarchy" in designs.keys() - repeats(case, options)
        and designs["hierarchy"].largest_pool > 1
    ):
        lines.append(
            "After 'then' come the hierarchy's pool sizes in each later round. Its bench card, "
            f"{cards}, gives every split."
        )
    lines += _floor(case, options)
    if case.is_bound:
        lines += _groups_under_bound(case, designs)
        lines += [
            "R1, hierarchies and arrays are built for half the bound. All designs are sized for a "
            "perfect test, and all figures are for a prevalence at the bound.",
            *_learning(case, designs.get("minimax nested")),
        ]
    lines += [option.caveat for option in options if option.caveat]
    too_large: dict[str, list[str]] = {}
    for option in options:
        if option.too_large:
            too_large.setdefault(option.too_large, []).append(label(option.procedure))
    return lines + [f"{listed(names)}: {text}" for text, names in too_large.items()]


def pools_listed(procedure: str) -> str:
    """Say whose pools a sample sheet's result shows."""
    return f"The pools listed are for {label(procedure)}. Retest each in the order of 'position'."


def risk_verdict(plan: RiskPlan) -> str:
    """Say which procedure is cheapest for one sample sheet, and what it finds."""
    name = plan.cheapest
    best = plan.results[name]
    saving = 1 - best.expected_tests / best.population
    if saving <= 1e-12:
        return "No design listed beats individual testing here: test everyone individually."
    start = f"Fewest tests: {label(name)}, with {best.expected_tests:,.2f} on average"
    saves = f"That saves {saving:.1%} over individual testing"
    found, _ = plan.shares(name)
    if found is None or not plan.assay.can_miss:
        return f"{start}. {saves}."
    alone = f"{plan.assay.detects(1):.1%}"
    return f"{start}, but it finds {_share(found)} of positives. {saves}, which finds {alone}."


def risk_remarks(plan: RiskPlan, procedure: str) -> list[str]:
    """Return what a reader needs in order to use the pools of one procedure."""
    lines, choice = [pools_listed(procedure)], named("procedure", "R1")
    if procedure == "R1":
        last = "test it alone unless you just did" if plan.confirm else "it is positive"
        lines = [step.format(last=last) for step in _QUEUE]
    elif "R1" in plan.results:
        lines.append(f"R1 takes a round for every test. {choice} lists its queue and steps.")
    else:
        lines.append(f"Above {QUICK_QUEUE:,} samples, R1 is worked out only with {choice}.")
    if not plan.assay.perfect:
        found, _ = plan.shares(procedure)
        if found is not None:
            lines.append(
                f"They find {_share(found)} of positives; "
                f"individual testing finds {plan.assay.detects(1):.1%}."
            )
        lines.append(_ERRORS)
        if not plan.confirm:
            lines += _inference([name for name in plan.results if name != "D"])
    if plan.assay.by_size or not plan.assay.perfect:
        lines += _dilution(plan.assay)
    if plan.assay.can_miss:
        lines.append(
            "A pool holds at most 3/√(its highest risk) people, rounded up, since larger ones save "
            "tests by missing positives."
        )
    return lines


def design_started(case: Case, option: Option) -> list[str]:
    """Say which design a screening starts with, and what to expect of it."""
    rounds = "" if option.expected_rounds is None else f" in {option.expected_rounds:,.1f} rounds"
    where = ", at the bound" if case.is_bound else ""
    lines = [
        f"Design: {label(option.procedure)} ({option.pools}). It expects "
        f"{option.expected_tests:,.2f} tests{rounds}{where}.",
    ]
    if option.design and option.design.largest_pool > 1:
        lines += cautions(option, case)
    if option.design and option.design.sequential:
        lines.append("Each test waits for the one before. --max-rounds gives a quicker design.")
    elif option.design and option.design.longest_queue and option.expected_rounds is None:
        lines.append("Within each part, each test waits for the one before.")
    if option.design and option.design.infers and not case.assay.perfect:
        lines += _inference([option.procedure])
    return lines


def risk_design_started(plan: RiskPlan, procedure: str) -> list[str]:
    """Say the same for a design by risk."""
    tests = plan.results[procedure].expected_tests
    lines = [f"Design: {label(procedure)}, by risk. It expects {tests:,.2f} tests."]
    if procedure == "R1":
        lines.append("Each test waits for the one before. --procedure D takes two rounds.")
    if not plan.assay.perfect:
        if (found := plan.shares(procedure)[0]) is not None:
            lines.append(f"It finds {_share(found)} of positives.")
        lines += _inference([] if plan.confirm or procedure == "D" else [procedure])
    return lines
