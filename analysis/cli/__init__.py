"""The ``grouptest`` command.

Each module here but `shared` is one subcommand, and imports its heavy libraries only when it
runs. Bad input exits with 2, and work that fails exits with 1.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, NoReturn

from analysis import __version__
from analysis.files.outputs import in_one_line
from analysis.notebooks.sources import Failure

_COMMANDS = [found.name for found in iter_modules(__path__) if found.name != "shared"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {' '.join(message.split())} (see {self.prog} --help)\n")

    def print_help(self, file: Any = None) -> None:
        # argparse itself passes over a write that fails.
        print(self.format_help(), end="", file=file)


def _parser() -> argparse.ArgumentParser:
    about = "Nested group testing: build the book, check the paper, plan a screening, set a course."
    parser = _Parser(prog="grouptest", description=about)
    parser.add_argument("--version", action="version", version=f"grouptest {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        module = import_module(f"analysis.cli.{name}")
        summary = (module.__doc__ or "").splitlines()[0]
        # An abbreviation that works today would break when a later release adds a flag.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.register(command)
        command.set_defaults(execute=module.execute)
    return parser


def _complain(message: object, status: int) -> int:
    print(f"grouptest: {' '.join(str(message).split())}", file=sys.stderr)
    return status


class _StandardOutput(io.FileIO):
    """A file or pipe behind standard output, whose failure is reported once and by name."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # What is still in the buffer would fail again when Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            error.filename = "the output is incomplete"
            raise


def _prepare_output() -> None:
    """Make standard output UTF-8, and make sure that a write to it is either whole or an error."""
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):
        return
    if stream is sys.__stdout__ and not stream.isatty():
        # Unbuffered, as under PYTHONUNBUFFERED, Python drops what a full disk does not take.
        stream.flush()
        buffer = io.BufferedWriter(_StandardOutput(stream.fileno(), "w", closefd=False))
        sys.stdout = stream = io.TextIOWrapper(buffer, "utf-8", line_buffering=stream.write_through)
    # A path that the locale could not read goes out as the bytes that it came in as.
    stream.reconfigure(encoding="utf-8", errors="surrogateescape")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    _prepare_output()
    try:
        try:
            options = _parser().parse_args(arguments)
            status = int(options.execute(options))
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does.
        return 1
    except ValueError as error:
        return _complain(error, 2)
    except ModuleNotFoundError as error:
        advice = "in the project's folder, run pip install . in a new environment"
        return _complain(f"this command needs {error.name}, which is not installed; {advice}", 2)
    except OSError as error:
        return _complain(in_one_line(error), 2)
    except Failure as error:
        return _complain(error, 1)
    except KeyboardInterrupt:
        return _complain("interrupted", 130)
    return status
