"""Write a course system's own export back with the marks in it, and pack the feedback for it."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.classroom.course_systems.roster import Roster, read_roster, recognise
from analysis.classroom.course_systems.systems import LATE, MOST_POINTS, UNKNOWN, Origin
from analysis.classroom.key import Key
from analysis.display.words import counted
from analysis.files.export import spreadsheet_text
from analysis.files.headers import Wanted, plain_heading, quoted, rows_named
from analysis.files.outputs import write_whole
from analysis.files.sheets import Reading

UPLOAD = "upload"
_NUMBER = r"\d+(?:[.,]\d+)?"
#: What an export has in place of a mark. Anything else is one, even a letter or "excused".
_NO_MARK = r"|-|N/A|(Needs (Grading|Marking)|In Progress).*"


@dataclass(frozen=True)
class Gradebook:
    """An export, the column for the marks, what that is out of, and the copy in each row."""

    roster: Roster
    column: int
    out_of: str
    codes: dict[int, str]
    has_bom: bool
    notices: list[str]

    def late(self) -> set[str]:
        """Return the copies that the export itself calls late, as Moodle's worksheet does."""
        sheet = self.roster.sheet
        places = [i for i, h in enumerate(sheet.headings) if re.fullmatch("Stat.*|Estado", h)]
        rows = (row for row in sheet.rows if any(re.search(LATE, row.cells[i]) for i in places))
        return {self.codes[row.number] for row in rows if row.number in self.codes}


def _column(roster: Roster, heading: str | None, assignment: str, ours: Container[int]) -> int:
    """Return the column for the marks. `ours` are the rows of the students in the key."""
    sheet, advice = roster.sheet, "name the column for the marks with --column grade=HEADING"
    if heading:
        places = Wanted({}, (), {"grade": heading}).places(sheet.headings).get("grade", [])
        # "HW1" will do for "HW1 (77)".
        start = f"{heading.lower()} "
        places = places or [i for i, h in enumerate(sheet.headings) if h.lower().startswith(start)]
        if len(places) != 1 or places[0] in sheet.columns.values():
            headings = quoted([sheet.headings[i] for i in sheet.others()])
            raise ValueError(f"{sheet.name}: {heading!r} is not exactly one of {headings}")
        return places[0]
    places = [
        i for i in sheet.others() if re.fullmatch(roster.system.grade, sheet.headings[i], re.I)
    ]
    places = [i for i in places if assignment in sheet.headings[i].lower()] or places
    if not places:
        raise ValueError(
            f"{sheet.name} has no column for an assignment's marks; create the assignment in the "
            f"course system and export again, or {advice}"
        )
    if len(places) > 1:
        raise ValueError(
            f"{sheet.name} has {quoted([sheet.headings[i] for i in places])}; {advice}"
        )
    cells = (row.cells[places[0]] for row in sheet.rows if row.number in ours)
    if not all(re.fullmatch(_NO_MARK, cell, re.I) for cell in cells):
        raise ValueError(
            f"{sheet.name}: {sheet.headings[places[0]]!r} has marks already; "
            f"{advice}, even if it is this one"
        )
    return places[0]


def _out_of(roster: Roster, column: int) -> str:
    """Return the most points, from the heading, from a row of them or from Moodle's column."""
    sheet, most = roster.sheet, set(map(plain_heading, MOST_POINTS))
    texts = re.findall(rf"(?:MaxPoints:|\[[^\]\d]*)({_NUMBER})", sheet.headings[column])
    texts += [
        row.cells[column] for row in sheet.rows if {"Points Possible", "Points"} & {*row.cells}
    ]
    texts += [
        sheet.rows[0].cells[i] for i, h in enumerate(sheet.headings) if plain_heading(h) in most
    ]
    return next((t for t in texts if re.fullmatch(_NUMBER, t) and t.strip("0.,")), "")


def read_gradebook(path: Path, reading: Reading, key: Key) -> tuple[Gradebook, Key]:
    """Read an export. Also return the key with any identifiers that only the export has."""
    columns = dict(reading.columns)
    heading = columns.pop("grade", None)
    roster = read_roster(path, replace(reading, columns=columns), others_are="")
    places, copies = recognise(roster, [copy.student for copy in key.copies]), list(key.copies)
    if not places:
        raise ValueError(f"{path.name} has none of the students in the key")
    column = _column(roster, heading, key.assignment, places)
    for row, place in places.items():
        student = copies[place].student.knowing(roster.students[row])
        # A key from release 1.0 may have only a part of the name.
        name = max(student.name, roster.students[row].name, key=lambda name: len(name.split()))
        copies[place] = replace(copies[place], student=replace(student, name=name))
    notices = list(roster.notices)
    if strangers := sorted(roster.students.keys() - places.keys()):
        names = quoted([roster.students[row].name for row in strangers], 5)
        notices.append(
            f"{path.name}, {rows_named(strangers)}: not in the key, so not marked: {names}"
        )
    if absent := [c.student.name for i, c in enumerate(copies) if i not in places.values()]:
        notices.append(f"{path.name} has no row for {quoted(absent, 5)}")
    has_bom = path.read_bytes().startswith(codecs.BOM_UTF8)
    codes = {row: copies[place].code for row, place in places.items()}
    book = Gradebook(roster, column, _out_of(roster, column), codes, has_bom, notices)
    return book, replace(key, copies=copies)


def write_marks(
    folder: Path, book: Gradebook, totals: Mapping[str, float], most: float
) -> dict[str, str]:
    """Write the file to import, given the final totals. Return what it holds, by its name.

    Every other student's cell stays as it was exported. Other assignments' columns are left out,
    so that an export which has gone stale cannot undo their marks.
    """
    sheet, system = book.roster.sheet, book.roster.system
    heading = sheet.headings[book.column]
    scale = float(book.out_of.replace(",", ".") or most) / most
    kept = [
        i
        for i, text in enumerate(sheet.headings)
        if i == book.column or re.fullmatch(system.keep, text, re.I)
    ]
    present = {text.casefold() for text in sheet.headings}
    needed = (
        date for grade, date in system.needs.items() if grade.casefold() == heading.casefold()
    )
    added = [date for date in needed if date.casefold() not in present]
    names = [i for name, i in sheet.columns.items() if name in ("name", "first name", "last name")]
    rows, filled = [[*(sheet.headings[i] for i in kept), *added]], 0
    for row in sheet.rows:
        cells = [str(spreadsheet_text(c)) if i in names else c for i, c in enumerate(row.cells)]
        if (total := totals.get(book.codes.get(row.number, ""))) is not None:
            mark = f"{round(total * scale, 2):g}"
            cells[book.column] = mark.replace(".", ",") if "," in book.out_of else mark
            filled += 1
        if any(cells[i] for i in kept):
            rows.append([*(cells[i] for i in kept), *("-" for _ in added)])
    text = io.StringIO()
    start = "" if system is UNKNOWN else f"{system.name.lower()}-"
    if system.tabs:
        csv.writer(text, delimiter="\t", quoting=csv.QUOTE_ALL).writerows(rows)
        name, encoding = f"{UPLOAD}/{start}grades.xls", "utf-16"
    else:
        csv.writer(text).writerows(rows)
        name, encoding = f"{UPLOAD}/{start}grades.csv", "utf-8-sig" if book.has_bom else "utf-8"
    write_whole(folder / name, text.getvalue(), encoding)
    how = f"out of {most:g}" if scale == 1 else f"scaled from {most:g} to {book.out_of} points"
    how += "" if book.out_of else ", which the column must be too"
    marks = f"{counted(filled, 'final mark')} under {heading!r}, {how}"
    return {name: f"{marks}. In {system.name}, use {system.import_at}"}


def pack_feedback(folder: Path, pages: Mapping[Origin, str]) -> dict[str, str]:
    """Zip pages under the names that their course system expects. Return as `write_marks` does."""
    packs = {}
    for system in dict.fromkeys(found.system for found in pages if found.system.feedback):
        own = {found.start: page for found, page in pages.items() if found.system is system}
        name = f"{UPLOAD}/{system.name.lower()}-feedback.zip"
        (folder / UPLOAD).mkdir(exist_ok=True)
        with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for start, page in own.items():
                archive.writestr(system.feedback.format(start=start), page)
        pages_of = counted(len(own), "final feedback page")
        packs[name] = f"{pages_of}. In {system.name}, use {system.feedback_at}"
    return packs
