"""Mark a class, and write the grade sheet, the pages and what goes back to the course system."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from threading import Event

from tqdm import tqdm

from analysis.classroom import assignments, source_cells
from analysis.classroom.collect.owners import sort_out
from analysis.classroom.collect.which_file import Work, choose
from analysis.classroom.course_systems import gradebook
from analysis.classroom.course_systems.gradebook import Gradebook
from analysis.classroom.course_systems.roster import COLUMNS
from analysis.classroom.findings import Kind, note
from analysis.classroom.key import Copy, Key, locate, read_key
from analysis.classroom.mark.marking import UNREADABLE, Marked, mark
from analysis.classroom.mark.runner import Setting
from analysis.classroom.report import feedback, mark_sheet, marking_page, markup
from analysis.classroom.report.mark_sheet import FILE, Entries, Entry
from analysis.display.words import counted, listed
from analysis.files import outputs
from analysis.files.export import as_typed, write_csv
from analysis.files.sheets import AS_FOUND, Reading
from analysis.notebooks.kernels import WORKERS

GRADES, FEEDBACK = "grades.csv", "feedback"
TIMEOUT = 20


@dataclass(frozen=True)
class Graded:
    """The folder that was written, the rows of the grade sheet, and notices for the teacher.

    `uploads` has the name of each file for the course system, and what to do with it. `system`
    names the course system that the submissions came from, if any.
    """

    folder: Path
    rows: list[dict[str, object]]
    notices: list[str]
    uploads: list[tuple[str, str]]
    system: str


def _page_name(copy: Copy) -> str:
    return f"{FEEDBACK}/{copy.stem}.html"


def _collect(place: Path, key: Key, due: datetime | None) -> tuple[list[Work], list[str]]:
    """Return every student's work, and notices."""
    owned, strays = sort_out(place, key)
    blank = assignments.for_download(key.assignment, key.source)
    works = [choose(copy, files, key, blank) for copy, files in owned]
    notices = [
        f"{stray.file} matches no student; "
        + (stray.trouble or "put their id in its name, or add them to the roster and assign again")
        for stray in strays
    ]
    dates = [(work, work.submission.date) for work in works if work.submission]
    for work, date in dates:
        work.late |= bool(due and date and date.replace(second=0) > due)
    if due and (undated := sum(date is None for _, date in dates)):
        notices.append(f"--due says nothing of {counted(undated, 'file')} with no date in the path")
    return works, notices


def _mark_all(works: Sequence[Work], key: Key, timeout: float) -> list[Marked]:
    stop, blank = Event(), assignments.for_download(key.assignment, key.source)
    setting = Setting(timeout, stop, source_cells.solutions(key.source))
    with ThreadPoolExecutor(WORKERS) as pool:
        try:
            jobs = [pool.submit(mark, work, blank, key.source, setting) for work in works]
            for job in tqdm(as_completed(jobs), "marking", len(jobs), unit="student"):
                job.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return [job.result() for job in jobs]


def _with_marks(result: Marked, entries: Entries) -> Marked:
    scores = []
    for score in result.scores:
        given = entries.get((result.work.copy.code, score.question.name), Entry()).mark
        scores.append(
            score
            if given is None
            else replace(
                score,
                points=given,
                findings=tuple(replace(f, is_doubt=False) for f in score.findings),
            )
        )
    if result.trouble == UNREADABLE and all(score.points is not None for score in scores):
        files = listed(file.file for file in result.work.beside)
        found = [note(Kind.OTHER_FILE, f"marked by hand from {files}")]
        return replace(result, scores=scores, findings=found)
    return replace(result, scores=scores)


def _number(points: float | None) -> float | None:
    return None if points is None else int(points) if points % 1 == 0 else round(points, 6)


def _reviews(result: Marked, entries: Entries) -> list[str]:
    """List what the teacher must look at before a total is final."""
    code = result.work.copy.code
    reviews = ["review: " + e.review for e in [entries.get((code, FILE), Entry())] if e.review]
    causes: dict[str, list[str]] = {}
    for score in result.scores:
        flag = entries.get((code, score.question.name), Entry()).review.partition(". ")[0]
        if cause := score.doubt or flag[:1].lower() + flag[1:]:
            causes.setdefault(cause, []).append(str(score.question.number))
    for cause, numbers in causes.items():
        reviews.append(f"review question{'s' * (len(numbers) > 1)} {', '.join(numbers)}: {cause}")
    return reviews


def _notes(result: Marked, reviews: Sequence[str]) -> list[str]:
    """List the reviews, and then the student's notes that say something more."""
    said = {f.kind for score in result.scores for f in score.findings if f.is_doubt}
    notes = [f.for_teacher for f in result.findings if not f.is_doubt and f.kind not in said]
    if result.trouble == UNREADABLE:
        notes.append("ask for the .ipynb, or mark every question by hand")
    return [*reviews, *["late"] * result.work.late, *notes]


def _row(result: Marked, entries: Entries) -> dict[str, object]:
    work, scores, reviews = result.work, result.scores, _reviews(result, entries)
    waiting = sum(score.points is None and score.question.written for score in scores)
    status = "review" if reviews else "provisional" if waiting else "marked"
    return {
        "id": work.copy.student.id,
        "name": work.copy.student.name,
        "email": work.copy.student.email,
        "status": result.trouble or status,
        "total": _number(sum(score.points or 0 for score in scores)),
        "out_of": _number(sum(score.question.points for score in scores)),
        "automatic": _number(sum(s.points or 0 for s in scores if not s.question.written)),
        "written": _number(sum(s.points or 0 for s in scores if s.question.written)),
        "to_mark": waiting,
        **{f"q{s.question.number}_{s.question.name}": _number(s.points) for s in scores},
        "notes": "; ".join(_notes(result, reviews)),
        "submission": work.submission.file if work.submission else "",
        "feedback": _page_name(work.copy),
        "late": "yes" if work.late else "",
    }


def _publish(
    folder: Path, key: Key, results: Sequence[Marked], entries: Entries, book: Gradebook | None
) -> tuple[list[dict[str, object]], list[tuple[str, str]]]:
    rows, totals, pages = [], {}, {}
    with outputs.publishing(folder, GRADES) as built:
        outputs.write_whole(built / marking_page.PAGE, marking_page.page(key, results, entries))
        for result in (_with_marks(result, entries) for result in results):
            row, copy, submission = _row(result, entries), result.work.copy, result.work.submission
            names = [FILE, *(score.question.name for score in result.scores)]
            comments = {name: entries.get((copy.code, name), Entry()).comment for name in names}
            text = feedback.page(
                source_cells.title(key.source), result, comments, str(row["status"])
            )
            outputs.write_whole(built / _page_name(copy), text)
            rows.append(row)
            if row["status"] == "marked":
                totals[copy.code] = sum(score.points or 0 for score in result.scores)
                if submission and submission.origin:
                    pages[submission.origin] = text
        most = sum(question.points for question in source_cells.questions(key.source))
        uploads = [gradebook.write_marks(built, book, totals, most)] if book else []
        uploads += gradebook.pack_feedback(built, pages)
        write_csv(built / GRADES, as_typed(rows))
    return rows, uploads


def _shared_out(reading: Reading, has_export: bool) -> tuple[Reading, Reading]:
    """Return how to read the sheet of marks, and how to read the export."""
    theirs = {"grade", *(name.replace(" ", "_") for name in COLUMNS)} if has_export else set()
    pairs = reading.columns.items()
    return (
        Reading(reading.encoding, None, {k: v for k, v in pairs if k not in theirs}),
        replace(reading, columns={k: v for k, v in pairs if k in theirs}),
    )


def grade(
    submissions: Path,
    key_place: Path,
    output: Path | None = None,
    *,
    timeout: float = TIMEOUT,
    reading: Reading = AS_FOUND,
    export: Path | None = None,
    saved: Sequence[Path] = (),
    due: datetime | None = None,
) -> Graded:
    """Mark every student in a key. Results go beside the key, unless `output` names a folder.

    `export` is the course system's gradebook, and `saved` are files from the marking page.
    """
    key_file = locate(key_place)
    key, folder = read_key(key_file), output or key_file.parent
    for path, what in ((key_file, "the key"), (folder, "the output folder")):
        if path.resolve().is_relative_to(submissions.resolve()):
            raise ValueError(f"{what} is inside {submissions}; give submissions their own folder")
    outputs.refuse_to_overwrite(folder, GRADES, [marking_page.PAGE, *map(_page_name, key.copies)])
    reading, export_reading = _shared_out(reading, export is not None)
    book, key = gradebook.read_gradebook(export, export_reading, key) if export else (None, key)

    def teachers_marks() -> tuple[Entries, list[str]]:
        entries, notices = mark_sheet.read_entries(folder / mark_sheet.WRITTEN, key, reading)
        paths = [*sorted(folder.glob(marking_page.SAVED)), *saved]
        entries, more = marking_page.with_saved(entries, paths, key)
        return entries, notices + more

    # A slip in the marks is refused now, and they are read again later in case of a new save.
    teachers_marks()
    works, notices = _collect(submissions, key, due)
    if not any(work.submission for work in works):
        raise ValueError(f"no file in {submissions} belongs to a student in {key_file}")
    late = book.late() if book else set()
    for work in works:
        work.late |= work.copy.code in late and work.submission is not None
    folder.mkdir(parents=True, exist_ok=True)
    results = _mark_all(works, key, timeout)
    entries, more = teachers_marks()
    entries = mark_sheet.updated(entries, results)
    mark_sheet.write_entries(folder / mark_sheet.WRITTEN, entries, results, key)
    rows, uploads = _publish(folder, key, results, entries, book)
    origins = (work.submission.origin for work in works if work.submission)
    system = next((found.system.name for found in origins if found), "")
    notices = [*(book.notices if book else ()), *notices, *more, *markup.notices()]
    return Graded(folder, rows, notices, uploads, system)
