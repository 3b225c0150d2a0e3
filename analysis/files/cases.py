"""Read a user's file of cases or of samples, through the shared sheet reader."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.files import column_names, values
from analysis.files.headers import rows_named
from analysis.files.settings import named
from analysis.files.sheets import AS_FOUND, MAX_ROWS, TOTALS, Reading, Row, Sheet, read_sheet
from analysis.files.values import Reader
from analysis.fixed_size.unequal_risks import MAX_PEOPLE

MAX_CASES = 10_000

_TEXT = ("id", "label")
_COUNTS = ("positive", "tested")
_RATES = ("prevalence", "upper_bound")


@dataclass(frozen=True)
class Line:
    """One row: its values, or why it has none, and the user's other cells.

    A `caution` is a reading that they must see beside the row's results.
    """

    number: int
    values: dict[str, Any]
    others: dict[str, str]
    error: str = ""
    caution: str = ""


def beside(own: Mapping[str, object], others: Mapping[str, str]) -> dict[str, object]:
    """Put the user's columns before ours, renaming any of theirs that has one of our names."""
    row: dict[str, object] = {}
    for heading, text in others.items():
        while heading in own or heading in row:
            heading = f"input_{heading}"
        row[heading] = text
    return row | dict(own)


def _other_columns(sheet: Sheet) -> dict[str, int]:
    """Return the place of each column that no output field repeats, under a heading of its own."""
    others: dict[str, int] = {}
    for i in sorted({*sheet.others(), *(sheet.columns[n] for n in _COUNTS if n in sheet.columns)}):
        heading = sheet.headings[i]
        others[f"{heading} ({i + 1})" if heading in others else heading] = i
    return others


def _with_counts_settled(sheet: Sheet, chosen: Mapping[str, str], has_default: bool) -> Sheet:
    """Keep the counts of positive and tested only if the prevalence is to come from them."""
    is_chosen = any(chosen.get(name) for name in _COUNTS)
    has_rate = has_default or any(name in sheet.columns for name in _RATES)
    lacking = [name for name in _COUNTS if name not in sheet.columns]
    if lacking and (is_chosen or ("positive" in sheet.columns and not has_rate)):
        name_it = sheet.advice.name_column.format
        raise ValueError(
            f"{sheet.name}: a prevalence from counts needs both positive and tested. "
            f"If a column has the number {lacking[0]}, {name_it(name=lacking[0])}; "
            f"if one has a rate, {name_it(name='prevalence')}"
        )
    unused: tuple[str, ...] = ()
    if is_chosen:
        unused = ("prevalence",)
    elif lacking or has_rate:
        unused = _COUNTS
    notices = sheet.notices
    if has_default and unused == _COUNTS and not lacking:
        notices += (
            f"{sheet.name}: CAUTION: the counts of positive and tested are not used, since you "
            "gave a rate. To use them, "
            + sheet.advice.use_counts.format(heading=sheet.heading("positive")),
        )
    columns = {name: place for name, place in sheet.columns.items() if name not in unused}
    return replace(sheet, columns=columns, notices=notices)


def _row_values(
    sheet: Sheet, row: Row, readers: Mapping[str, Reader], given: dict[str, Any]
) -> None:
    """Put the values of a row's filled cells in `given`, as far as they can be read."""
    for name in readers:
        text = sheet.text(row, name)
        if text and (name in _TEXT or not values.is_blank(text)):
            try:
                given[name] = sheet.read(row, name, readers[name])
            except ValueError as error:
                if name not in ("upper_bound", "max_pool", "max_rounds", "confirm"):
                    raise
                way = sheet.advice.leave_unused.format(name=name)
                raise ValueError(f"{error} (to leave this column unused, {way})") from None
    has_counts = "positive" in sheet.columns
    if has_counts and not all(values.is_blank(sheet.text(row, name)) for name in _COUNTS):
        tested = sheet.read(row, "tested", values.count)
        positive = sheet.read(row, "positive", lambda t, **o: values.count(t, 0, tested, **o))
        given["prevalence"] = sheet.read(
            row, "positive", lambda *_, **__: readers["prevalence"](f"{positive}/{tested}")
        )


def _require_values(
    sheet: Sheet,
    row: Row,
    given: Mapping[str, Any],
    needed: Sequence[Sequence[str]],
    present: Mapping[str, str],
) -> None:
    """Refuse a row that has no value from one of the `needed` sets, and name its column."""
    for choices in needed:
        if given.keys().isdisjoint(choices):
            column = next(present[name] for name in choices if name in present)
            is_note = not any(map(values.is_figure, filter(None, row.cells)))
            note = "; if the row is a note, delete it" if is_note else ""
            raise sheet.error(row, column, f"the cell has no value{note}")


def _defaults_used(
    own: Mapping[int, Mapping[str, Any]],
    defaults: Mapping[str, Any],
    usual: Mapping[str, str],
    source: str,
) -> list[str]:
    """Say what stood in for the values that the rows lack, and what the rows overruled."""
    used, notices = [], []
    for name in {**usual, **defaults}:
        same = _RATES if name in _RATES else (name,)
        lacking = [number for number, given in own.items() if given.keys().isdisjoint(same)]
        if name in defaults and len(lacking) < len(own):
            notices.append(f"the {name} that you gave is not used where a row has its own value")
        if lacking and (name in defaults or not any(other in defaults for other in same)):
            value = f"{defaults[name]} (as you gave it)" if name in defaults else usual[name]
            where = f" in {rows_named(lacking)}" if len(lacking) < len(own) else ""
            used.append(f"{name} = {value}{where}")
    if both := [number for number, given in own.items() if given.keys() >= set(_RATES)]:
        notices.append(f"upper_bound is not used where there is a prevalence: {rows_named(both)}")
    if used:
        notices.insert(0, f"not in the {source}, so taken as: {'; '.join(used)}")
    return notices


def read_cases(
    path: Path,
    readers: Mapping[str, Reader],
    required: Sequence[Sequence[str]] | None,
    defaults: Mapping[str, Any],
    reading: Reading = AS_FOUND,
    *,
    usual: Mapping[str, str] | None = None,
    elsewhere: Mapping[str, str] | None = None,
    most: int = MAX_CASES,
) -> tuple[list[Line], Sequence[str]]:
    """Read a case from each row; return the lines, and notices for the user.

    An empty cell takes its value from `defaults`. One that has none there is an error if it
    leaves a set in `required` with no value, and is left out otherwise. With no `required`, a
    population or prevalence column must be filled in if it is there at all.

    `usual` says in words what the command does about a value that is left out. `elsewhere` names
    what it cannot take from this file, with what to do about a column that holds it.
    """
    elsewhere = elsewhere or {}
    counts = _COUNTS if "prevalence" in readers else ()
    names = {name: column_names.SYNONYMS.get(name, ()) for name in (*readers, *counts)}
    needed = [
        choices for choices in required or () if not any(name in defaults for name in choices)
    ]
    # The header needs a column from each of these sets. A count of positives gives a prevalence.
    header_needs = [
        [*choices, "positive"] if "prevalence" in choices else choices
        for choices in needed or [list(readers)]
    ]
    table = read_sheet(
        path,
        names | dict.fromkeys(elsewhere, ()),
        header_needs,
        reading,
        totals=(*TOTALS, "sum"),
        labels=_TEXT,
        bare="id" if list(readers) == ["id"] else "",
    )
    table = _with_counts_settled(table, reading.columns, any(name in defaults for name in _RATES))
    column_names.refuse_unused(table, readers, elsewhere, reading.columns)
    if len(table.rows) > most:
        raise ValueError(f"{table.name} has {len(table.rows):,} rows; the limit is {most:,}")
    # A prevalence from counts is blamed on the first of them when it is missing.
    present = {name: name for name in table.columns}
    if "positive" in present:
        present["prevalence"] = "positive"
    if required is None:
        needed = [[n] for n in ("population", "prevalence") if n in present and n not in defaults]
    doubts = {name: column_names.doubt(table, name, reading.columns) for name in table.columns}
    strays = {name: column_names.stray_units(table, name) for name in table.columns}
    other_columns = _other_columns(table)
    lines, own, at_zero = [], {}, []
    cautions = list(doubts.values())
    for row in table.rows:
        given: dict[str, Any] = {}
        cause = ""
        try:
            _row_values(table, row, readers, given)
            _require_values(table, row, given, needed, present)
            # No positives seen is no prevalence to plan for, so a bound is better if there is one.
            bound = given.get("upper_bound", defaults.get("upper_bound"))
            if given.get("prevalence") == 0 and bound is not None:
                given = {k: v for k, v in given.items() if k != "prevalence"}
                given["upper_bound"] = bound
                at_zero.append(row.number)
            own[row.number] = given
        except ValueError as error:
            cause = ". ".join([str(error), *filter(None, doubts.values())])
        # A row's own prevalence or bound outranks either one from the command line.
        overruled = () if given.keys().isdisjoint(_RATES) else _RATES
        found = {k: v for k, v in defaults.items() if k not in overruled} | given
        mine = [doubts.get(name) or strays.get(name, {}).get(row.number, "") for name in given]
        cautions += mine
        caution = " ".join(filter(None, mine))
        others = {heading: str(row.cells[i]) for heading, i in other_columns.items()}
        lines.append(Line(row.number, found, others, cause, caution))
    told = _defaults_used(own, defaults, usual or {}, reading.advice.source)
    if at_zero:
        told.append(f"the upper bound is used where the prevalence is 0: {rows_named(at_zero)}")
    told += column_names.options_above(
        table, [n for n in (*readers, *elsewhere) if n not in defaults]
    )
    told += filter(None, dict.fromkeys(cautions))
    notices = [table.account("only carried along"), *(f"{table.name}: {text}" for text in told)]
    return lines, (*table.notices, *notices)


def require_all(lines: Sequence[Line]) -> None:
    """Refuse a file that has a bad row, and say how many others are bad."""
    errors = [line.error for line in lines if line.error]
    if len(errors) > 1:
        raise ValueError(f"{errors[0]} ({len(errors):,} rows have errors)")
    if errors:
        raise ValueError(errors[0])


def read_samples(
    path: Path, reading: Reading = AS_FOUND, *, with_risks: bool = True
) -> tuple[list[Line], Sequence[str]]:
    """Read a sample sheet: an id in each row, and perhaps a risk. Ids stay as typed, and differ."""
    readers: dict[str, Reader] = {"id": lambda text, **_: text}
    elsewhere = {
        name: f"give it as {named(name)}" for name in ("max_pool", "sensitivity", "specificity")
    }
    if with_risks:
        readers["risk"] = values.share
    else:
        elsewhere |= dict.fromkeys(("risk", "prevalence"), reading.advice.use_risks)
    required = [[name] for name in readers]
    most = MAX_PEOPLE if with_risks else MAX_ROWS
    lines, notices = read_cases(
        path, readers, required, {}, reading, elsewhere=elsewhere, most=most
    )
    require_all(lines)
    first_row: dict[str, int] = {}
    for line in lines:
        name = line.values["id"]
        if first_row.setdefault(name, line.number) != line.number:
            where = f"{path.name}, row {line.number}, column 'id'"
            raise ValueError(f"{where}: {name!r} is a duplicate of the id in row {first_row[name]}")
    return lines, notices
