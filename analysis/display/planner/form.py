"""Read the planner's form as `grouptest plan` reads its options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.display.words import FULL_NAMES, label, percent
from analysis.files import values
from analysis.planning.inputs import INPUTS, WITH_RISKS

#: What the page calls each of `plan`'s options.
LABELS = {name: entry.label for name, entry in INPUTS.items()} | {"procedure": "Design"}
#: A list of risks says all that these would.
_IN_THE_RISKS = ("population", "prevalence", "upper_bound")


@dataclass
class Entry:
    """What was typed, by the names of `INPUTS`.

    Attributes
    ----------
    given : dict
        The values that could be read.
    errors, missing : dict
        What to say beside a field that is wrong, or is needed and empty.
    readings : dict
        How a chance was read, if it was not typed as a percentage: 0.3 is 30%.
    """

    given: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    readings: dict[str, str] = field(default_factory=dict)


def as_sentence(text: object) -> str:
    """Write a refusal or a remark for the page."""
    words = str(text)
    return words[:1].upper() + words[1:] + ("" if words.endswith((".", "?")) else ".")


def as_choice(design: str, cost: str) -> str:
    """Write a design for the menu."""
    full = f" ({FULL_NAMES[design]})" if design in FULL_NAMES else ""
    return f"{label(design)}{full}: {cost}"


def not_on_offer(wanted: str, chosen: str) -> str:
    """Say so if the design that was asked for is not the one shown."""
    if wanted in ("", chosen):
        return ""
    return f"{label(wanted)} is not on offer here, so this is {label(chosen)}."


def read_form(fields: Mapping[str, str]) -> Entry:
    """Read every field, so that all the errors can be shown at once."""
    entry = Entry()
    filled = [name for name in INPUTS if not values.is_blank(fields.get(name))]
    for name in filled:
        try:
            value = entry.given[name] = INPUTS[name].read(fields[name])
        except ValueError as error:
            entry.errors[name] = as_sentence(error)
            continue
        if isinstance(value, float) and "%" not in fields[name]:
            entry.readings[name] = f"Read as {percent(value, 6)}."
    if "population" not in filled:
        entry.missing["population"] = "Give the number of people."
    if "prevalence" not in filled and "upper_bound" not in filled:
        entry.missing["prevalence"] = "Give the prevalence, or an upper bound under More options."
    if "prevalence" in filled and "upper_bound" in filled:
        entry.errors["upper_bound"] = "Give a prevalence or an upper bound, and not both."
    return entry


def read_with_risks(fields: Mapping[str, str]) -> Entry:
    """Read the fields that go with a list of risks, and say what becomes of the others."""
    entry = read_form({name: fields[name] for name in WITH_RISKS if name in fields})
    entry.missing.clear()
    for name in INPUTS:
        if name in WITH_RISKS or values.is_blank(fields.get(name)):
            continue
        if name in _IN_THE_RISKS:
            entry.readings[name] = "Not used: the list of risks takes its place."
        else:
            entry.errors[name] = "This does not go with a list of risks. Clear one or the other."
    return entry
