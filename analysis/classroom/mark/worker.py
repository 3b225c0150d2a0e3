"""The process that runs one submission: ``python -m analysis.classroom.mark.worker``.

In the folder that it is given, it reads `job` and adds a line of JSON to `results` for each step
that ends. If a step runs out of time, it writes to `late` and exits.
"""

import ast
import builtins
import codeop
import faulthandler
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
from analysis.classroom.source_cells import syntax_of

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


def _limit_resources() -> None:
    if sys.platform != "win32":
        import resource

        for kind, most in (
            (resource.RLIMIT_DATA, MAX_MEMORY),
            (resource.RLIMIT_FSIZE, MAX_FILE),
            (resource.RLIMIT_CORE, 0),
        ):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def _interpreter(texts: list[str]) -> tuple[dict[str, Any], Callable[[str], str]]:
    """Return a namespace, and what turns a cell into Python. IPython is slow to start."""
    if all(syntax_of(text) is not None and "ipython" not in text.lower() for text in texts):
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
    _limit_resources()
    # As in Jupyter, an import from __future__ holds for all that follows.
    compiled: Any = codeop.Compile()
    yield {}
    for number, step in enumerate(job["steps"]):
        result: dict[str, Any] = {"error": "", "records": [], "obstacles": []}
        with _noting(result):
            if step["is_check"]:
                space.check(step["text"], result["records"])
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


def main(folder: Path) -> None:
    """Run the steps of a job."""
    job, own_id = json.loads((folder / "job").read_bytes()), os.getpid()
    with (folder / "results").open("ab", 0) as results, (folder / "late").open("ab") as late:
        for result in _outcomes(job):
            # After a fork, each step would be reported twice, and taken for the next.
            if os.getpid() != own_id:
                break
            results.write(f"{json.dumps(result)}\n".encode())
            # This ends even a loop that catches every error, and even if `grade` has been killed.
            faulthandler.dump_traceback_later(job["timeout"], file=late, exit=True)
        # A thread that a student started would keep the process alive.
        os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
