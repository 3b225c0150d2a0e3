"""Mark a folder or a zip of submissions. This runs the students' code on your computer."""

import argparse
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.cli import shared

if TYPE_CHECKING:
    from analysis.classroom.grades import Graded


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument(
        "submissions",
        type=Path,
        metavar="SUBMISSIONS",
        help="the course system's bulk download, or a folder of handed-in notebooks",
    )
    parser.add_argument(
        "--key", type=Path, required=True, metavar="DIR", help="the folder that assign wrote"
    )
    parser.add_argument(
        "--gradebook",
        type=Path,
        metavar="FILE",
        help="the course system's export, to be written back with the final marks in it",
    )
    parser.add_argument(
        "--marks",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="saved marks, or a copy of written.csv, from outside the output folder; may repeat",
    )
    parser.add_argument(
        "--fresh",
        action="store_true",
        help="forget the files of earlier runs, so that students with no file here are missing",
    )
    parser.add_argument("--due", metavar="TIME", help='such as "2025-10-01 17:00"; notes lateness')
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: beside the key")
    parser.add_argument("--timeout", metavar="SECONDS", help="for one cell; default: 20")
    shared.add_file_options(parser)


def _due(text: str) -> datetime:
    try:
        due = datetime.fromisoformat(text.strip())
    except ValueError:
        due = None
    if due is None or due.tzinfo:
        raise ValueError(
            f'--due takes the course\'s local time, as "2025-10-01 17:00"; got {text!r}'
        )
    return due if len(text.strip()) > len("2025-10-01") else due.replace(hour=23, minute=59)


def _next_steps(done: "Graded", has_export: bool) -> None:
    from analysis.classroom import grades
    from analysis.classroom.mark.marking import UNREADABLE
    from analysis.classroom.report import mark_sheet, pages
    from analysis.display.words import counted, listed

    print(f"\nGrades: {done.folder / grades.GRADES}\nFeedback: {done.folder / grades.FEEDBACK}")
    for name, advice in done.uploads.items():
        print(f"Upload: {done.folder / name} has {advice}")
    statuses = Counter(str(row["status"]) for row in done.rows)
    del statuses["marked"]
    if done.uploads and statuses:
        counts = listed(f"{count:,} {status}" for status, count in statuses.items())
        print(f"Not final, and so not in what you upload: {counts}")
    if done.system and not has_export:
        print(f"For a file of marks that {done.system} can import, add --gradebook and its export")
    waiting = sum(int(str(row["to_mark"])) for row in done.rows if row["status"] != UNREADABLE)
    doubted = statuses["review"]
    tasks = [f"mark {counted(waiting, 'written answer')}"] if waiting else []
    if doubted:
        tasks.append(f"review {counted(doubted, 'student')}")
    if tasks:
        print(
            f"{listed(tasks).capitalize()} in {done.folder / pages.MARKING}",
            f"(or in {mark_sheet.WRITTEN} beside it), then run this command again",
        )
    if statuses[UNREADABLE]:
        print(
            f"No notebook could be read for {counted(statuses[UNREADABLE], 'student')}: ask for",
            f"the .ipynb, or mark every question by hand in {done.folder / pages.MARKING},",
            "then run this command again",
        )


def execute(options: argparse.Namespace) -> int:
    """Mark, and print each student's total with anything that went wrong."""
    from analysis.classroom import grades
    from analysis.classroom.report import mark_sheet
    from analysis.display.words import printable
    from analysis.files import values
    from analysis.files.export import as_typed

    try:
        seconds = grades.TIMEOUT if options.timeout is None else options.timeout
        timeout = values.count(seconds, 1, 3_600)
    except ValueError as error:
        raise ValueError(f"--timeout: {error}") from None
    reading = shared.reading(options, mark_sheet.WRITTEN)
    if not options.gradebook and (options.sheet or "grade" in reading.columns):
        raise ValueError("--sheet and --column grade are for --gradebook, and none is given")
    done = grades.grade(
        options.submissions,
        options.key,
        options.output,
        timeout=timeout,
        reading=reading,
        export=options.gradebook,
        saved=options.marks,
        due=None if options.due is None else _due(options.due),
        fresh=options.fresh,
    )
    shared.tell(map(printable, done.notices))
    shown = ["id", "name", "status", "total", "out_of", "notes"]
    shared.print_frame(as_typed(done.rows)[shown], "table")
    _next_steps(done, options.gradebook is not None)
    return 0
