"""Mark a class, and write the grade sheet, the pages and what goes back to the course system."""

import csv
from collections.abc import Container, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from threading import Event

from tqdm import tqdm

from analysis.classroom.collect.owners import sort_out
from analysis.classroom.collect.which_file import Work, choose
from analysis.classroom.course_systems import gradebook
from analysis.classroom.course_systems.gradebook import UPLOAD
from analysis.classroom.course_systems.roster import COLUMNS
from analysis.classroom.key import Copy, Key, locate, read_key
from analysis.classroom.mark import earlier_runs
from analysis.classroom.mark.marking import Marked, mark
from analysis.classroom.mark.restore import restore
from analysis.classroom.mark.runner import Setting
from analysis.classroom.report import earlier_formats, mark_sheet, markup, pages, saved_marks
from analysis.classroom.report.record import Edit
from analysis.classroom.report.standing import Standing, standings
from analysis.display.words import counted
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
    uploads: dict[str, str]
    system: str


def _page_name(copy: Copy) -> str:
    return f"{FEEDBACK}/{copy.stem}.html"


def _collect(
    place: Path, key: Key, due: datetime | None, late: Container[str] = ()
) -> tuple[list[Work], list[str]]:
    """Return every student's work, and notices. The gradebook calls some copies `late`."""
    owned, strays = sort_out(place, key)
    works = [
        choose(copy, files, key, lambda f: restore(f.cells, key).given) for copy, files in owned
    ]
    notices = [
        f"{stray.file} matches no student; "
        + (stray.trouble or "put their id in its name, or add them to the roster and assign again")
        for stray in strays
    ]
    dates = [(work, work.submission.date) for work in works if work.submission]
    for work, date in dates:
        work.late |= work.copy.code in late or bool(due and date and date.replace(second=0) > due)
    if due and (undated := sum(date is None for _, date in dates)):
        notices.append(f"--due says nothing of {counted(undated, 'file')} with no date in the path")
    return works, notices


def _mark_all(works: Sequence[Work], key: Key, timeout: float) -> list[Marked]:
    setting = Setting(timeout, Event(), key.solutions)
    with ThreadPoolExecutor(WORKERS) as pool:
        try:
            ended = as_completed([pool.submit(mark, work, key, setting) for work in works])
            return [job.result() for job in tqdm(ended, "marking", len(works), unit="student")]
        finally:
            setting.stop.set()
            pool.shutdown(cancel_futures=True)


def _earlier_rows(folder: Path) -> list[dict[str, str]]:
    """Return the last run's grade sheet."""
    if not (folder / GRADES).exists():
        return []
    with (folder / GRADES).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _refuse_to_forget(folder: Path, works: Iterable[Work]) -> None:
    """Refuse to count as missing someone whom an earlier release marked."""
    marked = {row["feedback"] for row in _earlier_rows(folder) if row["submission"]}
    for work in works:
        if not work.submission and _page_name(work.copy) in marked:
            raise ValueError(
                f"{work.copy.student.label} has no file here, but is marked in {folder / GRADES} "
                "by a release that kept no work; grade the whole download once before any late "
                "files, or add --fresh to count everyone with no file as missing"
            )


def _finals(rows: Iterable[Mapping[str, object]]) -> set[tuple[object, str]]:
    return {(row["feedback"], str(row["total"])) for row in rows if row["status"] == "marked"}


def _keep_upload(folder: Path, built: Path, rows: Iterable[Mapping[str, object]]) -> dict[str, str]:
    """Keep the marks that an earlier run wrote into a gradebook, if they all still hold."""
    names = {f"{UPLOAD}/{path.name}" for path in folder.glob(f"{UPLOAD}/*grades.*")}
    if not names or not _finals(_earlier_rows(folder)) <= _finals(rows):
        return {}
    names -= outputs.strangers(folder, GRADES).keys()
    for name in names:
        outputs.write_whole(built / name, (folder / name).read_bytes())
    return dict.fromkeys(names, "the marks of an earlier run; add --gradebook for any new ones")


def _number(points: float | None) -> float | None:
    return None if points is None else int(points) if points % 1 == 0 else round(points, 6)


def _row(student: Standing) -> dict[str, object]:
    work, points = student.result.work, {box.question: box.points for box in student.boxes}
    return {
        "id": work.copy.student.id,
        "name": work.copy.student.name,
        "email": work.copy.student.email,
        "status": student.status,
        "total": _number(student.total),
        "out_of": _number(student.out_of),
        "automatic": _number(sum(points[q] or 0 for q in points if not q.written)),
        "written": _number(sum(points[q] or 0 for q in points if q.written)),
        "to_mark": student.to_mark,
        **{f"q{q.number}_{q.name}": _number(points[q]) for q in points},
        "notes": "; ".join(student.notes),
        "submission": work.submission.file if work.submission else "",
        "feedback": _page_name(work.copy),
        "late": "yes" if work.late else "",
    }


def _publish(built: Path, key: Key, students: Sequence[Standing]) -> dict[str, str]:
    """Write the pages, and pack the final ones for the course system. Return the uploads."""
    outputs.write_whole(built / pages.MARKING, pages.marking_page(key, students))
    final_pages = {}
    for student in students:
        work, text = student.result.work, pages.feedback_page(key, student)
        outputs.write_whole(built / _page_name(work.copy), text)
        if student.status == "marked" and work.submission and work.submission.origin:
            final_pages[work.submission.origin] = text
    return gradebook.pack_feedback(built, final_pages)


def _read_marks(
    folder: Path, key: Key, named: Sequence[Path], reading: Reading
) -> tuple[dict[Path, set[Edit]], mark_sheet.Typed]:
    """Return the edits in each saved file and each copy of the sheet, and the sheet's own."""
    sheet = folder / mark_sheet.WRITTEN
    # Excel keeps a locked file, whose name starts with ~$, beside one that is open.
    found = [p for p in sorted(folder.glob("[!.]*")) if p.is_file() and not p.match("~$*")]
    copies = [path for path in (*found, *named) if path != sheet and mark_sheet.is_copy(path)]
    saved = [path for path in (*filter(saved_marks.is_saved, found), *named) if path not in copies]
    files = {path: saved_marks.read_saved(path, key) for path in saved}
    typed = mark_sheet.read_typed(sheet, key, reading, files.values())
    for path in copies:
        files[path] = mark_sheet.read_typed(path, key, reading, files.values()).edits
    return files, typed


def _with_peoples_marks(
    results: Sequence[Marked], folder: Path, key: Key, saved: Sequence[Path], reading: Reading
) -> tuple[list[Standing], list[str]]:
    """Add what is new in the saved files and the sheet to the record. Also return notices."""
    files, typed = _read_marks(folder, key, saved, reading)
    edits = typed.edits.union(*files.values())
    edits.update(earlier_formats.with_todays_fingerprints(standings(results, edits, key)))
    students, notices = standings(results, edits, key), typed.notices
    saved_marks.write_record(folder, edits, key)
    mark_sheet.write_sheet(folder / mark_sheet.WRITTEN, students, typed.own_columns)
    for path, theirs in files.items():
        if new := theirs - files.get(folder / saved_marks.RECORD, set()):
            notices.append(f"{path.name}: took {counted(len(new), 'new entry', 'new entries')}")
    if silent := sum(box.is_unexplained for student in students for box in student.boxes):
        notices.append(f"{counted(silent, 'mark')} below full marks, with no comment to say why")
    return students, notices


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
    fresh: bool = False,
) -> Graded:
    """Mark every student in a key. Results go beside the key, unless `output` names a folder.

    `export` is the course system's gradebook, and `saved` are files from the marking page. A
    student with no file keeps the result of an earlier run, unless this one is `fresh`.
    """
    key_file = locate(key_place)
    key, folder = read_key(key_file), output or key_file.parent
    for path, what in ((key_file, "the key"), (folder, "the output folder")):
        if path.resolve().is_relative_to(submissions.resolve()):
            raise ValueError(f"{what} is inside {submissions}; give submissions their own folder")
    outputs.refuse_to_overwrite(
        folder, GRADES, [pages.MARKING, earlier_runs.MARKED_WORK, *map(_page_name, key.copies)]
    )
    reading, export_reading = _shared_out(reading, export is not None)
    book, key = gradebook.read_gradebook(export, export_reading, key) if export else (None, key)
    # A slip in the marks is refused now, and they are read again later in case of a new save.
    _read_marks(folder, key, saved, reading)
    works, notices = _collect(submissions, key, due, book.late() if book else ())
    if not any(work.submission for work in works):
        raise ValueError(f"no file in {submissions} belongs to a student in {key_file}")
    kept, about_kept = ({}, []) if fresh else earlier_runs.kept(folder, works)
    new = [work for work in works if work.copy.code not in kept]
    if not fresh:
        _refuse_to_forget(folder, new)
    folder.mkdir(parents=True, exist_ok=True)
    marked = kept | {result.work.copy.code: result for result in _mark_all(new, key, timeout)}
    results = [marked[copy.code] for copy in key.copies]
    students, more = _with_peoples_marks(results, folder, key, saved, reading)
    rows = list(map(_row, students))
    totals = {s.result.work.copy.code: s.total for s in students if s.status == "marked"}
    with outputs.publishing(folder, GRADES) as built:
        if book:
            uploads = gradebook.write_marks(built, book, totals, students[0].out_of)
        else:
            uploads = _keep_upload(folder, built, rows)
        uploads |= _publish(built, key, students)
        earlier_runs.write_results(built, results)
        write_csv(built / GRADES, as_typed(rows))
    origins = (work.submission.origin for work in works if work.submission)
    system = next((found.system.name for found in origins if found), "")
    notices = [*(book.notices if book else ()), *notices, *about_kept, *more, *markup.notices()]
    return Graded(folder, rows, notices, uploads, system)
