"""Read the planner's form as `grouptest plan` reads its options."""

import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis.display.words import percent
from analysis.files import cases, values
from analysis.files.sheets import Advice, Reading
from analysis.planning.inputs import INPUTS

_PASTED = Reading(
    advice=Advice(
        no_header="Put one id on each line, or head the column of ids with the word id",
        maybe_heading="if that is a heading, change it to the word id",
    )
)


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
    """Write a refusal or a remark for the page, where each of `plan`'s options is a field.

    Examples
    --------
    >>> as_sentence("try a smaller --max-pool")
    'Try a smaller “Largest pool”.'
    """
    words = str(text)
    for name, entry in INPUTS.items():
        words = re.sub(rf"(?<!\S)--{name.replace('_', '-')}\b", f"“{entry.label}”", words)
    return words[:1].upper() + words[1:] + ("" if words.endswith((".", "?")) else ".")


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


def read_ids(text: str) -> tuple[list[cases.Line], list[str]]:
    """Read a pasted list as `plan --samples` reads a file; return its lines, and notices."""
    with tempfile.TemporaryDirectory() as folder:
        # Messages begin with the file's name.
        path = Path(folder, "Your list")
        path.write_text(text, encoding="utf-8", errors="replace")
        lines, notices = cases.read_samples(path, _PASTED, with_risks=False)
    return lines, [as_sentence(notice.removeprefix(f"{path.name}: ")) for notice in notices]
