"""The process that runs one submission: ``python -m analysis.classroom.mark.worker``.

It reads steps from a file and appends one line of JSON to another for each step that ends.
"""

import ast
import builtins
import codeop
import json
import os
import random
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from analysis.classroom.checks import CheckFailed
from analysis.classroom.collect.archives import clean
from analysis.classroom.mark.namespace import PackageUsed, Space, quotable, withhold_package

MAX_MEMORY = 2 * 2**30
MAX_FILE = 100 * 2**20
_LONGEST_MESSAGE = 600
_CELL = "<cell"
#: By the release of Python, what a line may look like that only that release can read.
_NEW_SYNTAX = {
    (3, 12): r"""(?i)\b(r?f|fr)["'].*\{|^\s*type \w+.*=|^\s*(def|class) \w+\[""",
    (3, 14): r"""(?i)\b(r?t|tr)["'].*\{|^\s*except [\w.]+,""",
}


class NoInput(EOFError):
    """Code asked for something to be typed."""


def _no_input(*_: object) -> NoReturn:
    raise NoInput("nobody can answer input() during marking")


def _limit_resources(seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        # The limit on time ends an endless loop even if the marking process has been killed.
        for kind, most in (
            (resource.RLIMIT_DATA, MAX_MEMORY),
            (resource.RLIMIT_FSIZE, MAX_FILE),
            (resource.RLIMIT_CPU, seconds),
            (resource.RLIMIT_CORE, 0),
        ):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def _is_plain(text: str) -> bool:
    try:
        ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return not re.search("ipython", text, re.I)


def _interpreter(texts: list[str]) -> tuple[dict[str, Any], Callable[[str], str]]:
    """Return a namespace, and what turns a cell into Python. IPython is slow to start."""
    if all(map(_is_plain, texts)):
        return {"__name__": "__main__", "display": print}, str
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    shell: Any = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    # A cell's `%pip install` or shell command does nothing.
    shell.system = shell.getoutput = lambda *_, **__: []
    for name in ("pip", "conda", "mamba", "uv", "matplotlib"):
        shell.register_magic_function(lambda _: None, magic_name=name)
    return shell.user_ns, shell.transform_cell


def _obstacle(error: BaseException) -> str:
    """Say what this computer lacks, if that is why code failed that may work on the student's."""
    if isinstance(error, ModuleNotFoundError):
        package = clean(error.name or "").partition(".")[0]
        return f"needs the package {package}, which is not installed"
    if isinstance(error, SyntaxError):
        for (major, minor), pattern in _NEW_SYNTAX.items():
            if sys.version_info < (major, minor) and re.search(pattern, error.text or ""):
                return f"may use syntax of Python {major}.{minor}, which is newer than the marker's"
    for kind, words in (
        (ImportError, "needs another version of a package"),
        (NoInput, "calls input()"),
        (OSError, "needs a file or a connection that marking lacks"),
        (MemoryError, "ran out of memory"),
    ):
        if isinstance(error, kind):
            return words
    return ""


@contextmanager
def _noting(result: dict[str, Any]) -> Iterator[None]:
    """Keep the first error of a step, and every obstacle."""
    try:
        yield
    except BaseException as error:
        kind, message = type(error).__name__, clean(str(error)[:_LONGEST_MESSAGE])
        if not isinstance(error, CheckFailed | PackageUsed):
            message = f"{kind}: {message}".removesuffix(": ")
            frames = traceback.extract_tb(error.__traceback__)
            if lines := [frame.line or "" for frame in frames if frame.filename.startswith(_CELL)]:
                message += f"\nIn the line: {clean(lines[-1][:_LONGEST_MESSAGE])}"
        if not result["error"]:
            hint = error.hint if isinstance(error, CheckFailed) else ""
            result.update(error=kind, message=message, hint=hint)
        if (obstacle := _obstacle(error)) and obstacle not in result["obstacles"]:
            result["obstacles"].append(obstacle)


def _outcomes(job: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield an empty result when all is ready, and then that of each step."""
    names, as_python = _interpreter([step["text"] for step in job["steps"]])
    withhold_package(names)
    builtins.input = _no_input
    names.update(job["parameters"])
    space = Space(names, job["parameters"], job["solutions"])
    space.lend(job["lent"])
    # Marking again gives the same marks, even to code that draws without a seed.
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    _limit_resources(job["seconds"])
    # As in Jupyter, an import from __future__ holds for all that follows.
    compiled: Any = codeop.Compile()
    yield {}
    for number, step in enumerate(job["steps"]):
        result: dict[str, Any] = {"error": "", "records": [], "obstacles": []}
        with _noting(result):
            if step["is_check"]:
                space.check(step["text"], result["records"], job["hidden_only"])
            else:
                text = as_python(step["text"])
                name = quotable(f"{_CELL} {number}>", text)
                # A line that fails only here, or only compares with the package, stops no other.
                for statement in ast.parse(text).body:
                    with _noting(result):
                        exec(compiled(ast.Module([statement], []), name, "exec"), names)
                    space.lend()
            result["changed"] = space.changed()
        yield result


def main(job_file: Path, results_file: Path) -> None:
    """Run the steps of a job."""
    job = json.loads(job_file.read_text(encoding="utf-8"))
    with results_file.open("a", encoding="utf-8", buffering=1) as results:
        for result in _outcomes(job):
            results.write(json.dumps(result) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
    # A thread that a student started would keep the process alive.
    os._exit(0)
