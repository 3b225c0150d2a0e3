"""The record as a sheet, in which marks may also be typed.

Each row names the edits that it shows, so a cell that differs from them is a new edit. Rows are
found by a code that a spreadsheet leaves alone, so they may be sorted and saved again.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.classroom.key import Key
from analysis.classroom.mark.marking import UNREADABLE
from analysis.classroom.report import earlier_formats
from analysis.classroom.report.record import (
    COMMENT,
    FILE,
    HOLD,
    MARK,
    Edit,
    Given,
    Place,
    all_seen,
    as_value,
    by_place,
)
from analysis.classroom.report.saved_marks import most_points
from analysis.classroom.report.standing import WHOLE_FILE, Box, Standing
from analysis.classroom.variants import digest
from analysis.display.words import listed
from analysis.files.export import as_typed, spreadsheet_text, write_csv
from analysis.files.headers import quoted
from analysis.files.sheets import Reading, Row, Sheet, read_sheet
from analysis.files.stored import require_format

WRITTEN, FORMAT = "written.csv", 3
#: Only the rows of format 2 have a `page_time`.
_HEADINGS = (
    *("question", "id", "name", "answer", "mark", "out_of", "comment", "review", "guide"),
    *("copy", "fingerprint", "format", "page_time", "proposed_mark", "edit_ids"),
)
_COLUMNS = {MARK: "mark", COMMENT: "comment", HOLD: "review"}
_NEEDED = ("question", "mark", "copy", "format")
# Keeps a row well within a spreadsheet's cell. The pages have the whole answer.
_LONGEST = 8_000


@dataclass
class Typed:
    """What is new in the sheet, the cells of any columns that the teacher added, and notices."""

    edits: set[Edit] = field(default_factory=set)
    own_columns: dict[Place, dict[str, str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def _typed(text: str) -> str:
    """Undo the apostrophe that kept a spreadsheet from running the text."""
    return as_value(text[1:] if text and spreadsheet_text(text[1:]) == text else text)


def _review_id(review: str) -> str:
    """Name the text that we put under `review`, to tell it from any that a person types there."""
    return "r" + digest(_typed(review))[:5]


def _cells(sheet: Sheet, row: Row, question: str, most: float) -> dict[str, str]:
    """Return what a row has in each field."""
    text = sheet.text(row, "mark").removeprefix("'")
    is_number = re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)(E[+-]\d\d)?", text)
    mark = float(text.replace(",", ".")) if is_number else None
    if text and (mark is None or mark > most):
        raise sheet.error(row, "mark", f"{text[:20]!r} is not a number from 0 to {most:g}")
    comment, review = (_typed(sheet.text(row, name)) for name in ("comment", "review"))
    if question == FILE:
        mark = None if review else 0
    cells = {MARK: as_value(mark), COMMENT: comment, HOLD: review}
    # A column that was deleted clears nothing.
    return {name: cells[name] for name in cells if _COLUMNS[name] in sheet.columns}


def _rows(sheet: Sheet, key: Key) -> dict[Place, Row]:
    most, codes, rows = most_points(key), {copy.code for copy in key.copies}, {}
    for row in sheet.rows:
        if not sheet.text(row, "copy") and not sheet.text(row, "format"):
            raise sheet.error(row, "copy", "it is empty; delete rows that are no student's")
        require_format(_version(sheet, row), f"{sheet.name}, row {row.number},", FORMAT)
        code, question = sheet.text(row, "copy").lower(), sheet.text(row, "question").lower()
        if code not in codes:
            cause = "it is not in this key; for another class or assignment, use another --output"
            raise sheet.error(row, "copy", cause)
        if question not in most:
            raise sheet.error(row, "question", f"it must be one of {', '.join(most)}")
        if (code, question) in rows:
            raise sheet.error(row, "question", "an earlier row has this student and question")
        rows[code, question] = row
    return rows


def _version(sheet: Sheet, row: Row) -> str:
    return re.sub(r"[.,]0+$", "", sheet.text(row, "format"))


def _changes(
    place: Place, cells: dict[str, str], answer: str, ids: set[str], known: Sequence[Edit]
) -> Iterator[Edit]:
    """Yield an edit for each cell that is not as it was written."""
    shown, review = Given([edit for edit in known if edit.id in ids]), cells.get(HOLD)
    # Our own words under `review` are no hold, unless the record that explains them is lost.
    has_record = len(ids) == len(shown.edits) + 1
    if review and _review_id(review) in ids and has_record:
        del cells[HOLD]
    # A file is accepted only by clearing its review.
    if place[1] == FILE and review != "":
        del cells[MARK]
    for name, value in cells.items():
        # To clear the review of an answer that has changed gives it the same mark again.
        confirms = name == MARK and value and review == "" and not shown.is_for(answer)
        if confirms or value != _typed(shown.text(name)):
            saw = all_seen(edit for edit in shown.edits if edit.field == name)
            yield Edit(*place, name, value, answer, digest(value, answer, str(saw))[:12], 0, saw)


def is_copy(path: Path) -> bool:
    """Know the sheet by a heading, whatever its name. Dropping zeros lets this match UTF-16."""
    with path.open("rb") as file:
        start = file.read(1_000).replace(b"\0", b"")
    return bool(re.search(rb"(?i)edit.?ids", start)) and not start.startswith((b"{", b"<"))


def read_typed(path: Path, key: Key, reading: Reading, files: Collection[set[Edit]]) -> Typed:
    """Read the sheet, given the edits of the record and of each saved file."""
    typed = Typed()
    if path.with_suffix(".xlsx").exists():
        advice = f"save its marks as {path.name} (CSV UTF-8)"
        typed.notices.append(f"{path.stem}.xlsx is not read; {advice}")
    if not path.exists():
        return typed
    sheet = read_sheet(path, dict.fromkeys(_HEADINGS, ()), [(name,) for name in _NEEDED], reading)
    rows, most = _rows(sheet, key), most_points(key)
    times = {
        place: int(re.sub(r"\D", "", sheet.text(row, "page_time"))[:15] or 0)
        for place, row in rows.items()
    }
    known = by_place(set[Edit]().union(*files))
    taken = by_place(earlier_formats.taken_by(times, files))
    for place, row in rows.items():
        cells, answer = _cells(sheet, row, place[1], most[place[1]]), sheet.text(row, "fingerprint")
        if _version(sheet, row) == str(FORMAT):
            ids = set(sheet.text(row, "edit_ids").split())
            typed.edits.update(_changes(place, cells, answer, ids, known[place]))
        else:
            shown, marks = _typed(sheet.text(row, "answer")), Given(taken[place]).values(MARK)
            if len(marks) > 1 and cells[MARK] and not cells.get(HOLD):
                cause = f"it was given {listed(marks)} before this release; the sheet's mark stands"
                typed.notices.append(str(sheet.error(row, "mark", cause)))
            typed.edits.update(
                earlier_formats.from_sheet(place, cells, answer, shown, times[place], taken[place])
            )
        typed.own_columns[place] = {sheet.headings[i]: _typed(row.cells[i]) for i in sheet.others()}
    # The rest of our columns are only there for the teacher to see.
    read = [f"{n}s from {sheet.heading(n)!r}" for n in (MARK, COMMENT) if n in sheet.columns]
    own = quoted([sheet.headings[i] for i in sheet.others()])
    account = f"{sheet.name}: took {listed(read)}" + (f"; only carried along {own}" if own else "")
    typed.notices += [*sheet.notices, account]
    return typed


def _answer_and_guide(box: Box) -> tuple[str, str]:
    question, answer = box.question, box.score.answer
    doubts, text = "; ".join(finding.for_teacher for finding in box.doubts), answer.text
    guide = f"Give a mark, since {doubts}." if doubts else ""
    if question is WHOLE_FILE:
        return doubts, "Look at the file, then clear the review cell."
    if len(text) > _LONGEST:
        text = text[:_LONGEST] + " [continued on the marking page]"
    if box.result.trouble == UNREADABLE:
        text = f"[see {listed(file.file for file in box.result.work.beside)}]"
        guide = "Give a mark, since there is no notebook to run."
    elif answer.pictures:
        text = f"{text} [see the picture on the marking page]".strip()
    elif not text and box.score.points is None:
        text = "[see the marking page for what is written elsewhere]"
    return text, " ".join(question.solution.split()) if question.written else guide


def write_sheet(
    path: Path, students: Sequence[Standing], own: Mapping[Place, dict[str, str]]
) -> None:
    """Write, question by question, all that is a person's to mark or that one has typed in."""
    headings, rows = list(dict.fromkeys(name for cells in own.values() for name in cells)), []
    for box in (box for student in students for box in (student.file, *student.boxes)):
        copy, question, edits = box.result.work.copy, box.question, box.given.standing
        theirs = own.get((copy.code, question.name), {})
        is_used = any(edit.value for edit in edits) or any(theirs.values())
        if question.written or box.score.points is None or box.doubts or is_used:
            (answer, guide), review = _answer_and_guide(box), "; ".join(box.flags)
            mark = "" if question is WHOLE_FILE else box.given.text(MARK)
            most = "" if question is WHOLE_FILE else question.points
            cells = [
                *(question.name, copy.student.id, copy.student.name, answer, mark, most),
                *(box.given.text(COMMENT), review, guide, copy.code, box.fingerprint, FORMAT, ""),
                as_value(box.score.proposed),
                " ".join([_review_id(review), *(edit.id for edit in edits)]),
                *(theirs.get(name, "") for name in headings),
            ]
            rows.append(((question.number, not answer), cells))
    rows.sort(key=lambda row: row[0])
    write_csv(path, as_typed((cells for _, cells in rows), [*_HEADINGS, *headings]))
