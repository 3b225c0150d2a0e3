"""What the headings in a file of cases or samples mean, and which must not be passed over."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches

from analysis.files.headers import plain_heading, quoted
from analysis.files.sheets import Sheet
from analysis.files.units import split_unit
from analysis.files.values import is_figure

SYNONYMS = {
    "population": ("population size", "batch size", "people", "samples", "n"),
    "prevalence": ("p",),
    "upper_bound": ("max prevalence", "u"),
    "max_pool": ("max pool size", "maximum pool", "maximum pool size"),
    "max_rounds": ("maximum rounds",),
    "sensitivity": ("se",),
    "specificity": ("sp",),
    "min_sensitivity": ("minimum sensitivity",),
    "label": ("site", "name"),
    "id": ("sample id", "specimen id", "patient id", "sample", "specimen", "barcode", "name"),
    "risk": ("probability", "prevalence", "p"),
    "positive": ("positives", "n positive", "number positive"),
    "tested": ("n tested", "number tested"),
}
_MOST = "max|largest|limit|cap(?!acity|ture|illary)|atmost|validated|allowed"
_LEAST = "^min|minimum|lowest|floor|atleast|required"
_POOL = "(pool|groupsize)"
#: A heading that matches plainly means the option, though we cannot be sure that it is its value.
_MEANS = {
    "max_pool": rf"({_MOST}).*{_POOL}|{_POOL}.*({_MOST})|^poolsize$|perpool$|^cap$",
    "max_rounds": rf"({_MOST}).*(rounds|stages)|(rounds|stages).*({_MOST})|^rounds$|deadline",
    "min_sensitivity": rf"({_LEAST}).*(sensitivit|detect|found)|(sensitivit|detect).*({_LEAST})$",
    "sensitivity": r"sensitivit|sensibili|^(test|assay)?sens$|^ppa$",
    "specificity": r"specificit|spezifit|especificid|^(test|assay)?spec$|^npa$",
    "population": r"^population|batchsize",
    "prevalence": r"prevalen|positivity|positiverate",
    "upper_bound": r"upperbound",
    "risk": r"^risk|risk$|^probability",
}
_SETTINGS = ("max_pool", "max_rounds", "sensitivity", "specificity", "min_sensitivity")
_RATES = ("prevalence", "upper_bound", "risk")
#: Short headings that we take for an option, with what else they often mean.
_DOUBTFUL = {"se": "a standard error", "sp": "a species"}


def refuse_unused(
    sheet: Sheet, names: Collection[str], elsewhere: Mapping[str, str], chosen: Collection[str]
) -> None:
    """Refuse a column that would pass for the user's own while its option took a default.

    `names` are what the command reads from the file. `elsewhere` are what it takes in another
    way, each with that way. `chosen` are the names that the user has already settled.
    """
    spoken_for = {plain_heading(name) for name in (*sheet.columns, *chosen)}
    if spoken_for & {"prevalence", "upperbound", "positive", "risk"}:
        spoken_for |= {"prevalence", "upperbound"}
    missing = {plain_heading(name): name for name in (*names, *elsewhere)}
    missing = {plain: name for plain, name in missing.items() if plain not in spoken_for}
    suspects = [(sheet.heading(name), name) for name in elsewhere if name in sheet.columns]
    for heading in (sheet.headings[i] for i in sheet.others()):
        plain = plain_heading(heading)
        near = [missing[key] for key in get_close_matches(plain, missing, n=1, cutoff=0.8)]
        # Surveillance files often count the confirmed.
        near = [name for name in near if not plain.startswith("confirm")]
        near += [n for n in missing.values() if n in _MEANS and re.search(_MEANS[n], plain)]
        suspects += [(heading, name) for name in near]
    if suspects:
        heading, name = suspects[0]
        where = f"{sheet.name}, column {heading!r}"
        advice = sheet.advice
        unused = advice.leave_unused.format(name=name)
        if name not in elsewhere:
            raise ValueError(
                f"{where}: did you mean {name!r}? If so, {advice.name_column.format(name=name)}. "
                f"To carry the column along unused, {unused}"
            )
        raise ValueError(
            f"{where}: {name} is not read from this {advice.source}. "
            f"To have it count, {elsewhere[name]}. "
            f"While the column is there and is not read, {unused} to carry it along"
        )


def doubt(sheet: Sheet, name: str, chosen: Collection[str]) -> str:
    """Return a caution if the heading taken for `name` may mean something else."""
    heading = sheet.heading(name)
    other = _DOUBTFUL.get(plain_heading(heading))
    if not other or plain_heading(name) in map(plain_heading, chosen):
        return ""
    return (
        f"CAUTION: the column {heading!r} is taken as the test's {name}. "
        f"If it is {other}, {sheet.advice.leave_unused.format(name=name)} to leave it unused."
    )


def options_above(sheet: Sheet, names: Collection[str]) -> list[str]:
    """Return a caution for each row above the header that gives an option its value."""
    return [
        f"CAUTION: row {number} has {quoted(cells)}, which is not used; "
        + sheet.advice.give_setting.format(name=name)
        for number, cells in sheet.above.items()
        for name in names
        if name in _SETTINGS and name not in sheet.columns
        if re.search(_MEANS[name], plain_heading(re.split(r"[:=]", cells[0])[0]))
        if re.search(r"\d", "".join(cells))
    ]


def stray_units(sheet: Sheet, name: str) -> dict[int, str]:
    """Return a caution for each row whose bare rate is read as a fraction, with a unit nearby."""
    if name not in _RATES or split_unit(sheet.heading(name))[1].per != 1:
        return {}
    in_every_row = [cell for cells in sheet.above.values() for cell in cells]
    in_every_row += [h for h in sheet.headings if re.search(_MEANS["prevalence"], plain_heading(h))]
    units = [i for i, h in enumerate(sheet.headings) if plain_heading(h) in ("unit", "units")]
    shared_hint = _first_unit(in_every_row)
    if not shared_hint and not units:
        return {}
    cautions = {}
    for row in sheet.rows:
        text = row.cells[sheet.columns[name]]
        hint = shared_hint or _first_unit(row.cells[i] for i in units)
        if hint and is_figure(text) and not re.search(r"[%‰/a-df-z]", text):
            cautions[row.number] = (
                f"CAUTION: {sheet.heading(name)!r} is read as a fraction, so 0.5 is 50%, although "
                f"the {sheet.advice.source} also says {quoted([hint])}. "
                "If that is its unit, put it in the heading."
            )
    return cautions


def _first_unit(texts: Iterable[str]) -> str:
    """Return the first text that names the unit of a rate, or nothing."""
    return next((text for text in texts if split_unit(text)[1].per != 1), "")
