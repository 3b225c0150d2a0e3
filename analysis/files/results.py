"""Read a laboratory's past results: a row for each sample, tested alone."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.files.cases import beside
from analysis.files.column_names import SYNONYMS
from analysis.files.headers import plain_heading, quoted, rows_named
from analysis.files.refusals import advising
from analysis.files.sheets import TOTALS, Advice, Reading, Row, Sheet, read_sheet

if TYPE_CHECKING:
    import pandas as pd

# No word for a result may be here: a row that held it would pass for the header.
_HEADINGS = ("results", "test result", "final result", "outcome", "interpretation", "status")
_POSITIVE = ("positive", "pos", "detected", "reactive", "presence", "present")
_NEGATIVE = (
    "negative",
    "neg",
    "not detected",
    "undetected",
    "non reactive",
    "nonreactive",
    "absence",
    "absent",
)
_NOT_YET = ("pending", "not tested", "not done")
_WORDS = {
    "positive": (*_POSITIVE, "1", "yes", "y", "true", "+", "+ve"),
    "negative": (*_NEGATIVE, "not reactive", "0", "no", "n", "false", "-", "-ve"),
    "invalid": (
        *("invalid", "inconclusive", "indeterminate", "equivocal", "void", "failed", "rejected"),
        *(*_NOT_YET, "na", "n/a", "#n/a", "nan"),
    ),
    "blank": ("",),
}
_IDS = (*SYNONYMS["id"], "id", "sample name", "pool", "pool id", "well", "well position")
_TARGETS = ("target", "target name", "gene", "analyte", "assay", "detector", "reporter", "fluor")
_KINDS = {word: kind for kind, words in _WORDS.items() for word in words}
#: A file of results is read through parameters, and not through flags.
_ADVICE = Advice(
    no_header=(
        "Give the heading of the results as result_column. "
        "If they have none, type the word result in a cell above them"
    ),
    encoding="save it as CSV UTF-8, or as xlsx",
    sheet_option="results_sheet",
    choose_sheet="choose one as results_sheet",
)


# A column of results has a few words, many times over.
@lru_cache(256)
def _word(cell: str) -> str:
    """Drop case, spacing, the kind of dash, and what spreadsheets add to a sign or a digit."""
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", cell).casefold())
    text = " ".join(re.sub(r"(?<=[a-z])[-_](?=[a-z])", " ", text).split())
    text = re.sub(r"^'(?=[+-])", "", text)  # '+ is +
    return re.sub(r"(?<=^[01])([.,]00?|([.,]0+)?e\+0+)$", "", text)  # 1.0 and 1.00E+00 are 1


def kind_of(cell: str) -> str | None:
    """Return positive, negative, invalid or blank, or None for a word that we do not know."""
    return _KINDS.get(_word(cell))


def is_awaited(cell: str) -> bool:
    """Say whether a cell is empty, or says that the test has yet to be made."""
    return _word(cell) in ("", *_NOT_YET)


def refuse_lone_dashes(sheet: Sheet) -> None:
    """Refuse a dash for a result, unless plus signs show that results are written as signs."""
    words = [_word(sheet.text(row, "result")) for row in sheet.rows]
    if "-" in words and "+" not in words:
        cause = "a dash may mean negative or no result, since no row has a plus sign"
        raise sheet.error(sheet.rows[words.index("-")], "result", f"{cause}; write it as a word")


def sorted_rows(sheet: Sheet, way: str = "as result_column") -> dict[str, list[Row]]:
    """Return the rows of each kind, or refuse a word whose meaning is not certain.

    `way` is how the user names another column of results.
    """
    words = [(row, _word(sheet.text(row, "result"))) for row in sheet.rows]
    if strange := [row for row, word in words if word not in _KINDS]:
        later = [row.number for row in strange[1:]]
        others = f" (nor can {rows_named(later)} be read)" if later else ""
        raise sheet.error(
            strange[0],
            "result",
            f"{quoted([sheet.text(strange[0], 'result')])} is not a known result"
            f"{others}; write positive, negative or invalid, "
            f"or give another heading {way}",
        )
    negatives = {word for _, word in words if _KINDS[word] == "negative"}
    if "-" in negatives and negatives - {"-", "-ve"}:
        cause = "a dash may mean negative or no result, since other rows spell negative otherwise"
        dash = next(row for row, word in words if word == "-")
        raise sheet.error(dash, "result", f"{cause}; write negative or invalid")
    # Rows that repeat the header are skipped, and here they could be results.
    if _word(sheet.heading("result")) in _KINDS and any(
        word in _POSITIVE + _NEGATIVE for _, word in words
    ):
        raise ValueError(
            f"{sheet.name}: the heading {sheet.heading('result')!r} cannot be told from a result; "
            "head the column 'result'"
        )
    return {kind: [row for row, word in words if _KINDS[word] == kind] for kind in _WORDS}


def spellings(sheet: Sheet, kinds: dict[str, list[Row]], kind: str) -> str:
    """Say how many rows are of one kind, and how they spell it."""
    found = Counter(sheet.text(row, "result") for row in kinds[kind])
    how = f" ({quoted(list(found), 6)})" if found else ""
    return f"{len(kinds[kind]):,} {kind}{how}"


def _account(sheet: Sheet, kinds: dict[str, list[Row]]) -> list[str]:
    """Say what each spelling was taken for, and what was left out."""

    def placed(kind: str) -> str:
        numbers = [row.number for row in kinds[kind]]
        where = f" ({rows_named(numbers)})" if numbers else ""
        return f"{len(numbers):,} {kind}{where}"

    positive, negative = (spellings(sheet, kinds, kind) for kind in ("positive", "negative"))
    told = [
        f"read {positive} and {negative}, in the file's order",
        f"left out {placed('invalid')} and {placed('blank')}",
    ]
    if gaps := sheet.rows[-1].number - sheet.rows[0].number + 1 - len(sheet.rows):
        told.append(f"rows skipped because they are empty or repeat the header: {gaps:,}")
    return [sheet.account("did not use"), *(f"{sheet.name}: {text}" for text in told)]


def _rivals(sheet: Sheet) -> list[str]:
    """Return the headings of other columns that could as well be the results."""
    return [
        sheet.headings[i]
        for i in sheet.others()
        if plain_heading(sheet.headings[i]) in map(plain_heading, ("result", *_HEADINGS))
        and any(_KINDS.get(_word(row.cells[i])) in ("positive", "negative") for row in sheet.rows)
    ]


def _other_column(sheet: Sheet, headings: Sequence[str]) -> int | None:
    """Return the place of the first of these headings that the sheet has and did not use."""
    places = {plain_heading(sheet.headings[i]): i for i in reversed(sheet.others())}
    return next((places[name] for name in map(plain_heading, headings) if name in places), None)


def target_column(sheet: Sheet) -> int | None:
    """Return the place of the column that says what the assay looked for, if there is one."""
    return _other_column(sheet, _TARGETS)


def targets(rows: Sequence[Row], column: int | None) -> list[str]:
    """Return the targets that some rows name in that column, such as two viruses."""
    return [] if column is None else sorted({row.cells[column] for row in rows} - {""})


def _repeats(sheet: Sheet, valid: Sequence[Row]) -> list[str]:
    """Refuse a file with a row for each target of a sample, and caution about other repeats."""
    id_column, rows_of = _other_column(sheet, _IDS), defaultdict[str, list[Row]](list)
    # A row with no result counts here, since it may be that of the target that matters.
    for row in sheet.rows:
        rows_of["" if id_column is None else row.cells[id_column]].append(row)
    column = target_column(sheet)
    unnamed = targets(rows_of.pop("", []), column)
    several = [name for name, rows in rows_of.items() if len(targets(rows, column)) > 1]
    times = Counter(row.cells[id_column] for row in valid if id_column is not None)
    repeated = several or [sample for sample in rows_of if times[sample] > 1]
    if id_column is None or not repeated:
        if len(unnamed) < 2:
            return []
        return [
            f"{sheet.name}: CAUTION: each row is counted as a sample, although the rows have "
            f"different targets: {quoted(unnamed, 6)}. Keep one row for each sample"
        ]
    cause = f"column {sheet.headings[id_column]!r} repeats {quoted(repeated, 6)}"
    if several:
        names = quoted(targets(rows_of[several[0]], column), 6)
        raise ValueError(
            f"{sheet.name}: {cause}, with a row for each target ({names}), so a sample would "
            "count more than once. Keep only the rows of the target to screen for"
        )
    return [
        f"{sheet.name}: CAUTION: {cause}, and each row is counted as another sample. "
        "Delete controls and repeat tests"
    ]


def load_results(
    path: Path, column: str | None, sheet: str | None
) -> tuple[Sheet, list[tuple[Row, bool]], Sequence[str]]:
    """Return a file's table, its valid rows with whether each is positive, and notices."""
    reading = Reading(sheet=sheet, columns={"result": column} if column else {}, advice=_ADVICE)
    table = read_sheet(path, {"result": _HEADINGS}, [["result"]], reading, totals=TOTALS)
    if not column and (rivals := _rivals(table)):
        raise ValueError(
            f"{table.name}: the columns {quoted([table.heading('result'), *rivals])} could each "
            "be the results; give one as result_column"
        )
    kinds = sorted_rows(table)
    valid = [(row, kind == "positive") for kind in ("positive", "negative") for row in kinds[kind]]
    if not valid:
        raise ValueError(
            f"{table.name}: column {table.heading('result')!r} has no positive or negative result"
        )
    valid.sort(key=lambda pair: pair[0].number)
    repeats = _repeats(table, [row for row, _ in valid])
    return table, valid, [*table.notices, *_account(table, kinds), *repeats]


@advising()
def read_results(
    results_file: str | PathLike[str],
    result_column: str | None = None,
    results_sheet: str | None = None,
) -> "pd.DataFrame":
    """Read past results, one sample to a row, and print how they were read.

    It knows positive and negative, pos and neg, detected and not detected, reactive and
    non-reactive, presence and absence, 1 and 0, yes and no, true and false, and + and -. Rows that
    are blank, or say invalid, inconclusive or the like, are left out and counted. Any other word is
    refused with its row. So is a file in which a sample has a row for each of several targets. An
    id that repeats for another reason gets a caution.

    Parameters
    ----------
    results_file : str or path
        A CSV, TSV or xlsx file of at most 100,000 rows. A workbook needs openpyxl.
    result_column : str, optional
        The heading of the results, if it is not ``result``, ``outcome``, ``status`` or the like.
    results_sheet : str, optional
        Which sheet of a workbook to read, if several have that heading.

    Returns
    -------
    DataFrame
        In the file's order, indexed by the row's number there. The file's other columns stay
        text, and the last column, ``positive``, is True or False.
    """
    # The command checks a file before any kernel starts, and should not wait for pandas.
    import pandas as pd

    sheet, valid, notices = load_results(Path(results_file), result_column, results_sheet)
    print(*notices, sep="\n")
    columns: dict[str, object] = {"positive": [positive for _, positive in valid]}
    for i in reversed(sheet.others()):
        name = next(iter(beside(columns, {sheet.headings[i]: ""})))
        columns = {name: [str(row.cells[i]) for row, _ in valid], **columns}
    return pd.DataFrame(columns, index=pd.Index([row.number for row, _ in valid], name="row"))
