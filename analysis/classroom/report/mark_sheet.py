"""The sheet of the teacher's marks. It is read back, and never loses a mark.

It has a row for each written answer, for each coding question that marking was unsure of or could
not run, and for each file that is in doubt. Rows are found by a code that a spreadsheet leaves
alone, so they may be sorted and saved again.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.classroom.collect.restore import Answer
from analysis.classroom.key import Key
from analysis.classroom.mark.marking import UNREADABLE, Marked
from analysis.classroom.source_cells import FORMAT, questions, require_format
from analysis.classroom.variants import digest
from analysis.display.words import listed
from analysis.files.export import as_typed, spreadsheet_text, write_csv
from analysis.files.headers import quoted
from analysis.files.sheets import Reading, Row, Sheet, read_sheet

WRITTEN = "written.csv"
#: Stands in place of a question in a row about the file as a whole.
FILE = "(file)"
CHANGED = "The answer changed after it was marked. Look again, then clear this cell."
_HEADINGS = (
    *("question", "id", "name", "answer", "mark", "out_of", "comment", "review", "guide"),
    *("copy", "fingerprint", "format", "page_time"),
)
_NEEDED = ("question", "mark", "copy", "format")
# Keeps a row well within a spreadsheet's cell. The pages have the whole answer.
_LONGEST = 8_000


@dataclass(frozen=True)
class Entry:
    """What the teacher typed for one answer, and a fingerprint of the answer that they saw."""

    mark: float | None = None
    comment: str = ""
    review: str = ""
    fingerprint: str = ""
    own_columns: dict[str, str] = field(default_factory=dict)
    #: When it was last changed on the marking page, in milliseconds.
    page_time: int = 0


#: By the code of the copy and the name of the question.
Entries = dict[tuple[str, str], Entry]


def _typed(text: str) -> str:
    """Undo the apostrophe that kept a spreadsheet from running the text."""
    return text[1:] if text and spreadsheet_text(text[1:]) == text else text


def _mark(sheet: Sheet, row: Row, most: float) -> float | None:
    text = sheet.text(row, "mark").removeprefix("'")
    if not text:
        return None
    if re.fullmatch(r"(\d+[.,]?\d*|[.,]\d+)(E[+-]\d\d)?", text):
        mark = float(text.replace(",", "."))
        if mark <= most:
            return mark
    raise sheet.error(row, "mark", f"{text[:20]!r} is not a number from 0 to {most:g}")


def _account(sheet: Sheet) -> str:
    """Say which columns were read. The rest of ours are only there for the teacher to see."""
    read = [name for name in ("mark", "comment") if name in sheet.columns]
    taken = " and ".join(f"{name}s from {sheet.heading(name)!r}" for name in read)
    own = quoted([sheet.headings[i] for i in sheet.others()])
    return f"{sheet.name}: took {taken}" + (f"; only carried along {own}" if own else "")


def read_entries(path: Path, key: Key, reading: Reading) -> tuple[Entries, list[str]]:
    """Return what the teacher has typed so far, and notices."""
    notices = []
    if path.with_suffix(".xlsx").exists():
        notices.append(f"{path.stem}.xlsx is not read; save its marks as {path.name} (CSV UTF-8)")
    if not path.exists():
        return {}, notices
    sheet = read_sheet(path, dict.fromkeys(_HEADINGS, ()), [(name,) for name in _NEEDED], reading)
    most = {question.name: question.points for question in questions(key.source)} | {FILE: 0}
    codes = {copy.code for copy in key.copies}
    entries: Entries = {}
    for row in sheet.rows:
        if not sheet.text(row, "copy") and not sheet.text(row, "format"):
            raise sheet.error(row, "copy", "it is empty; delete rows that are no student's")
        version = re.sub(r"[.,]0+$", "", sheet.text(row, "format"))
        require_format(version, f"{sheet.name}, row {row.number},")
        code, question = sheet.text(row, "copy").lower(), sheet.text(row, "question").lower()
        if code not in codes:
            cause = "it is not in this key; for another class or assignment, use another --output"
            raise sheet.error(row, "copy", cause)
        if question not in most:
            raise sheet.error(row, "question", f"it must be one of {', '.join(most)}")
        if (code, question) in entries:
            raise sheet.error(row, "question", "an earlier row has this student and question")
        time = sheet.text(row, "page_time")
        entries[code, question] = Entry(
            _mark(sheet, row, most[question]),
            _typed(sheet.text(row, "comment")),
            _typed(sheet.text(row, "review")),
            sheet.text(row, "fingerprint"),
            {sheet.headings[i]: _typed(row.cells[i]) for i in sheet.others()},
            int(time[1:]) if re.fullmatch(r"t\d{1,15}", time) else 0,
        )
    return entries, [*notices, *sheet.notices, _account(sheet)]


def _fingerprint(answer: Answer, *more: str) -> str:
    return "f" + digest(answer.text, *answer.pictures, *filter(None, more))[:9]


def updated(entries: Entries, results: Sequence[Marked]) -> Entries:
    """Give all that awaits the teacher an entry, and flag each mark whose answer has changed."""
    fresh = {}
    for result in results:
        code, restored = result.work.copy.code, not result.trouble
        for score in result.scores:
            entry = entries.get((code, score.question.name), Entry())
            waits = score.question.written or score.points is None
            if not (waits or entry.mark is not None or entry.comment):
                continue
            # A mark for a blank answer may rest on what is written somewhere else.
            is_blank = restored and score.points is None and not score.answer.text
            around = [_fingerprint(result.elsewhere)] if restored and is_blank else []
            unchanged = [""]
            if result.trouble == UNREADABLE:
                # The mark rests on the files. An older sheet has a blank answer's fingerprint.
                around = sorted(file.checksum for file in result.work.beside)
                unchanged.append(_fingerprint(Answer()))
            fingerprint = _fingerprint(score.answer, score.doubt, *around)
            if entry.mark is not None and entry.fingerprint not in (*unchanged, fingerprint):
                entry = replace(entry, review=CHANGED)
            fresh[code, score.question.name] = replace(entry, fingerprint=fingerprint)
        entry = entries.get((code, FILE), Entry())
        if result.doubts or entry.comment:
            answers = (_fingerprint(score.answer) for score in result.scores)
            fingerprint = _fingerprint(Answer(), *result.doubts, *answers)
            if entry.fingerprint != fingerprint:
                entry = replace(entry, review="; ".join(result.doubts), fingerprint=fingerprint)
            fresh[code, FILE] = entry
    return fresh


def _shown(answer: Answer, waits: bool) -> str:
    text = answer.text
    if len(text) > _LONGEST:
        text = text[:_LONGEST] + " [continued on the marking page]"
    if answer.pictures:
        return f"{text} [see the picture on the marking page]".strip()
    return text or ("[see the marking page for what is written elsewhere]" if waits else "")


def write_entries(path: Path, entries: Entries, results: Sequence[Marked], key: Key) -> None:
    """Write the sheet question by question, with the blank answers last."""
    guides = {cell.id: " ".join(cell.source.split()) for cell in key.source.cells}
    own = list(dict.fromkeys(name for entry in entries.values() for name in entry.own_columns))
    rows = []
    for result in results:
        copy = result.work.copy
        items: list[tuple[int, str, str, object, str]] = [
            (0, FILE, "; ".join(result.doubts), "", "Look at the file, then clear the review cell.")
        ]
        for score in result.scores:
            q, answer = score.question, _shown(score.answer, score.points is None)
            unsure = f"Give a mark, since {score.doubt}." if score.doubt else ""
            if result.trouble == UNREADABLE:
                answer = f"[see {listed(file.file for file in result.work.beside)}]"
                unsure = "Give a mark, since there is no notebook to run."
            items.append(
                (q.number, q.name, answer, q.points, guides[q.name] if q.written else unsure)
            )
        for number, name, answer, most, guide in items:
            if entry := entries.get((copy.code, name)):
                cells = [
                    *(name, copy.student.id, copy.student.name, answer),
                    *("" if entry.mark is None else f"{entry.mark:g}", most),
                    *(entry.comment, entry.review, guide, copy.code, entry.fingerprint, FORMAT),
                    # The letter keeps a spreadsheet from rounding it.
                    f"t{entry.page_time}" if entry.page_time else "",
                    *(entry.own_columns.get(name, "") for name in own),
                ]
                rows.append(((number, not answer), cells))
    rows.sort(key=lambda row: row[0])
    write_csv(path, as_typed((cells for _, cells in rows), [*_HEADINGS, *own]))
