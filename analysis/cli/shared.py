"""Options and printing that several subcommands have in common."""

import argparse
import os
import stat
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import TYPE_CHECKING

from analysis.files.sheets import Reading

if TYPE_CHECKING:
    import pandas as pd

    from analysis.display.exhibit import Formats

#: Seconds of silence before a command says what it is doing.
PATIENCE = 5.0


def add_format(parser: argparse.ArgumentParser) -> None:
    """Add ``--format``."""
    choices = ("table", "csv", "json")
    parser.add_argument("--format", choices=choices, default="table", help="default: table")


def add_file_options(parser: argparse.ArgumentParser, workbooks: bool = True) -> None:
    """Add the options that settle what a user's file leaves open."""
    parser.add_argument(
        "--column",
        action="append",
        type=text,
        default=[],
        metavar="NAME=HEADING",
        help="which of your columns is which; may repeat. With no HEADING, no column is NAME",
    )
    parser.add_argument("--encoding", help="of a CSV file that is not Unicode, such as cp1251")
    if workbooks:
        parser.add_argument("--sheet", type=text, help="which sheet of a workbook to read")


def text(argument: str) -> str:
    """Return an argument as text. Bytes that the locale could not read are taken as UTF-8."""
    if not any("\udc80" <= char <= "\udcff" for char in argument):
        return argument
    try:
        return os.fsencode(argument).decode("utf-8")
    except UnicodeDecodeError:
        raise argparse.ArgumentTypeError(
            "it is neither UTF-8 nor in the locale's encoding"
        ) from None


def reading(options: argparse.Namespace, file: object) -> Reading:
    """Return what the options say about reading `file`, and refuse them if there is none."""
    sheet = getattr(options, "sheet", None)
    for flag, value in (
        ("column", options.column),
        ("encoding", options.encoding),
        ("sheet", sheet),
    ):
        if value and not file:
            raise ValueError(f"--{flag} is for reading a file, and no file is given")
    columns: dict[str, str] = {}
    for pair in options.column:
        name, sign, heading = (part.strip() for part in pair.partition("="))
        name = name.lower().replace("-", "_")
        if not (name and sign):
            raise ValueError(f"--column takes NAME=HEADING, such as prevalence=Rate; got {pair!r}")
        if name in columns:
            raise ValueError(f"--column names {name} twice")
        columns[name] = heading
    return Reading(options.encoding, sheet, columns)


def tell(notices: Iterable[str]) -> None:
    """Print notices on standard error."""
    for notice in notices:
        print(notice, file=sys.stderr)


@contextmanager
def showing_progress(doing: Callable[[], str]) -> Iterator[None]:
    """Say every few seconds, on standard error, what a long computation is `doing`."""
    finished = threading.Event()

    def report() -> None:
        for ticks in count(1):
            if finished.wait(PATIENCE):
                return
            tell([f"Still working after {ticks * PATIENCE:g} s: {doing()}"])

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        finished.set()
        reporter.join()


def _starts_a_file() -> bool:
    try:
        status = os.fstat(sys.stdout.fileno())
    except (OSError, ValueError):
        return False
    return stat.S_ISREG(status.st_mode) and status.st_size == 0


def print_frame(frame: "pd.DataFrame", form: str, formats: "Formats" = "g") -> None:
    """Print a table in the form that ``--format`` names."""
    from analysis.display.exhibit import Exhibit
    from analysis.files.export import csv_text, json_text

    if form == "table":
        print(Exhibit(frame, formats=formats).text())
    elif form == "json":
        print(json_text(frame), end="")
    else:
        # Excel reads UTF-8 only after this mark. A program at the end of a pipe does not get it.
        mark = "\ufeff" if _starts_a_file() else ""
        print(mark + csv_text(frame), end="")
