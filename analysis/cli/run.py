"""Rerun a chapter with your own parameters; with no chapter, list them."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.cli import shared
from analysis.files import cases, outputs
from analysis.files.sheets import Reading
from analysis.notebooks import chapters
from analysis.planning.inputs import A_CASE
from analysis.planning.options import no_positives

_RUNS = Path("runs")


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument("chapter", nargs="?", metavar="CHAPTER", help="its name or number")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        type=shared.text,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="a parameter; write a list as '1%%; 2%%' or '[0.01, 0.02]'",
    )
    parser.add_argument(
        "--from",
        dest="file",
        type=Path,
        metavar="FILE",
        help="run once for each row of a CSV, TSV or xlsx file",
    )
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: a folder under runs/")
    shared.add_file_options(parser)


def _list_chapters() -> None:
    for chapter in chapters.CHAPTERS:
        title, parameters = chapters.describe(chapter)
        print(f"{chapter}: {title}")
        for name, (default, meaning) in parameters.items():
            print(f"    {name:17}{meaning} (default: {default})")


def _with_results_checked(line: cases.Line, notices: list[str]) -> cases.Line:
    """Fail a row whose file of results cannot be read, and add a good file's notices."""
    if line.error:
        return line
    try:
        notices += [text for text in chapters.check_results(line.values) if text not in notices]
    except OSError as error:
        return replace(line, error=f"row {line.number}: {error.filename}: {error.strerror}")
    except ValueError as error:
        return replace(line, error=f"row {line.number}: {error}")
    return line


def _run_file(
    chapter: str, given: dict[str, Any], options: argparse.Namespace, reading: Reading
) -> int:
    required = A_CASE if chapter == "your_case" else None
    # The example's numbers are no default for a row, which is refused without its own.
    never = {name for names in required or () for name in names} | {"label"}
    usual = {
        n: text for n, (text, _) in chapters.describe(chapter).parameters.items() if n not in never
    }
    readers = chapters.CHAPTERS[chapter]
    lines, notices = cases.read_cases(options.file, readers, required, given, reading, usual=usual)
    notices = list(notices)
    lines = [_with_results_checked(line, notices) for line in lines]
    if all(line.error for line in lines):
        cases.require_all(lines)
    from analysis.files.export import as_typed
    from analysis.notebooks.run import SUMMARY, run_rows, version_fields

    lines = [
        replace(line, caution=f"{line.caution} {no_positives()}".strip())
        if line.values.get("prevalence") == 0
        else line
        for line in lines
    ]
    folder = options.output or _RUNS / chapter
    outputs.refuse_to_overwrite(folder, SUMMARY, [])
    shared.tell([*notices, *(line.error for line in lines if line.error)])
    rows = run_rows(chapter, lines, folder)
    shown = as_typed(rows).drop(columns=["page", "error", "caution", *version_fields()])
    formats = {name: "g" if name in chapters.CHAPTERS[chapter] else ",.2f" for name in shown}
    shared.print_frame(shown, "table", formats)
    print(f"\n{folder / SUMMARY}")
    for caution in dict.fromkeys(line.caution for line in lines if line.caution):
        print(caution)
    unread = {line.number for line in lines if line.error}
    shared.tell(
        f"row {row['row']}: {row['error']}"
        for row in rows
        if row["error"] and row["row"] not in unread
    )
    return int(any(row["error"] for row in rows))


def execute(options: argparse.Namespace) -> int:
    """Run, and print where the results are. The status is 1 if any row failed."""
    has_results = any(name.replace("-", "_") == "results_file" for name, _ in options.parameter)
    if has_results and not options.file and (options.column or options.sheet or options.encoding):
        raise ValueError(
            "--column, --sheet and --encoding are for --from; "
            "for results_file, use -p result_column HEADING or -p results_sheet NAME"
        )
    reading = shared.reading(options, options.file)
    if options.chapter is None:
        if options.parameter or options.file or options.output:
            raise ValueError("name a chapter to run; 'grouptest run' alone lists them")
        _list_chapters()
        return 0
    chapter = chapters.find(options.chapter)
    given = chapters.read_parameters(chapter, dict(options.parameter))
    if len(given) < len(options.parameter):
        raise ValueError("a parameter is given twice; write a list as one value, such as '1%; 2%'")
    if options.file:
        return _run_file(chapter, given, options, reading)
    if chapter == "your_case":
        if given.get("prevalence") is not None and given.get("upper_bound") is not None:
            raise ValueError("give prevalence or upper_bound, and not both")
        if not chapters.is_own_case(given):
            shared.tell(["No population or prevalence is given, so this report is the example."])
    shared.tell(chapters.check_results(given))
    from analysis.notebooks.run import folder_name, run_once

    print(run_once(chapter, given, options.output or _RUNS / folder_name(chapter, given)))
    return 0
