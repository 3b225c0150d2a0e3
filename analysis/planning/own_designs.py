"""A reader's own designs, as rows of a comparison."""

from collections.abc import Mapping
from dataclasses import replace

from analysis.evaluate.distribution import round_distribution
from analysis.model import checks
from analysis.model.design import Design, checked
from analysis.planning.case import Case
from analysis.planning.families import FAMILIES
from analysis.planning.options import Option, assess


def own_options(designs: Mapping[str, Design], case: Case) -> list[Option]:
    """Return an option for each named design, whether or not it keeps to the case's limits."""
    if not isinstance(designs, Mapping):
        raise checks.refuse("designs", designs, 'a mapping such as {"mine": design}')
    for name, design in designs.items():
        if not isinstance(name, str) or not name.strip() or name in FAMILIES:
            allowed = f"some text other than {', '.join(FAMILIES)}"
            raise checks.refuse("each name in designs", name, allowed)
        if checked(design).population != case.population:
            raise ValueError(
                f"the design {name!r} must be for the population of {case.population:,}; got one "
                f"for {design.population:,}. side_by_side joins small designs into a large one"
            )
    return [_option(name, design, case) for name, design in designs.items()]


def _option(name: str, design: Design, case: Case) -> Option:
    try:
        option = assess(name, design, case)
    except checks.TooLarge as error:
        note = f"Too large: {error}."
        return Option(name, pools=design.description, note=note, too_large=note)
    if not case.assay.perfect and option.max_rounds and not design.longest_queue:
        # A rule may take longer over results that contradict each other than over any true ones.
        with_errors = round_distribution(design, 0.5, **case.errors).size - 1
        option = replace(option, max_rounds=max(option.max_rounds, with_errors))
    broken = _limits_broken(design, option, case)
    note = " ".join([*broken, option.note]).strip()
    return replace(option, note=note, within_limits=not broken)


def _limits_broken(design: Design, option: Option, case: Case) -> list[str]:
    broken = []
    if design.largest_pool > case.cap:
        broken.append(f"It breaks max_pool, with a pool of {design.largest_pool:,}.")
    if case.max_rounds is not None and option.max_rounds is None:
        broken.append("It is not known to keep max_rounds.")
    elif case.max_rounds and option.max_rounds and option.max_rounds > case.max_rounds:
        broken.append(f"It breaks max_rounds: it may take {option.max_rounds:,}.")
    if case.confirm and design.infers:
        broken.append("It breaks confirm: it may report someone with no test of their own.")
    floor = case.min_sensitivity
    if floor is not None and option.found is not None and checks.sure(option.found) < floor:
        broken.append("It breaks min_sensitivity.")
    return broken
