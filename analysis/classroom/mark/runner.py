"""Run a submission in a process of its own, and outlive whatever it does.

When a step hangs or kills the process, the submission starts again without that step, so the
other questions are still marked. A Jupyter kernel would add open ports and start more slowly.
"""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Any

from analysis.classroom.checks import rounded_from
from analysis.classroom.mark.restore import Step
from analysis.classroom.source_cells import Role
from analysis.notebooks.sources import Failure

_START_SECONDS = 120
# After this many added cells have hung or crashed, the other added cells are left out.
_PATIENCE = 3
_THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ENVIRONMENT = _THREADS | {"MPLBACKEND": "agg", "PYTHONHASHSEED": "0", "PYTHONUTF8": "1"}


@dataclass(frozen=True)
class Outcome:
    """How a step ended: the kind of error, if any, and the value and hint of each hidden check.

    `obstacles` are what the code needed and marking lacks, and `changed` the altered parameters.
    """

    error: str = ""
    message: str = ""
    #: That of a visible check that failed.
    hint: str = ""
    records: list[tuple[Any, str]] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    #: It ran out of time, or crashed Python.
    stopped: bool = False

    @property
    def values(self) -> list[Any]:
        """What the hidden checks recorded."""
        return [value for value, _ in self.records]

    def passes(self, expected: list[Any], slack: float = 0) -> bool:
        """Say whether this run of a check passes, with the slack of `rounded_from`."""
        return not self.error and rounded_from(self.values, expected, slack)


Outcomes = dict[str, Outcome]


@dataclass(frozen=True)
class Setting:
    """The seconds that a step may take, the signal to give up, and how the steps are run."""

    timeout: float
    stop: Event
    #: The code that defines a correct version of each function.
    solutions: Sequence[str]
    parameters: dict[str, Any] = field(default_factory=dict)
    #: The names that are put back to ours after each statement.
    lent: Sequence[str] = ()


def _job(steps: Sequence[Step], setting: Setting) -> dict[str, object]:
    """Describe a job for the worker. It imports matplotlib, which is slow, only if that is used."""
    texts = [step.text for step in steps] + list(setting.solutions if setting.lent else ())
    lean = [re.sub(r"(?m)^import matplotlib\.pyplot as plt$", "", text) for text in texts]
    texts = texts if any("plt" in text for text in lean) else lean
    return {
        "steps": [{"is_check": s.role is Role.CHECK, "text": texts.pop(0)} for s in steps],
        "solutions": texts,
        "parameters": setting.parameters,
        "lent": setting.lent,
        "timeout": setting.timeout,
    }


def _work(folder: Path, seconds: float, stop: Event) -> None:
    """Run the worker. It ends itself when a step takes too long, so `seconds` is a last resort."""
    # The worker starts in another folder, and must find the same package.
    path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.worker", str(folder)],
        cwd=folder / "work",
        env=os.environ | _ENVIRONMENT | {"PYTHONPATH": path, "IPYTHONDIR": str(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    deadline = time.monotonic() + seconds
    try:
        while process.poll() is None and time.monotonic() < deadline:
            if stop.wait(0.02):
                raise Failure("marking was stopped")
    finally:
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


def _attempt(steps: Sequence[Step], setting: Setting) -> tuple[list[Outcome], bool]:
    """Return the outcomes of the steps that ended, and whether the next ran out of time."""
    with tempfile.TemporaryDirectory(prefix="grouptest-mark-", ignore_cleanup_errors=True) as name:
        folder, outcomes = Path(name), []
        (folder / "work").mkdir()
        (folder / "job").write_text(json.dumps(_job(steps, setting)), encoding="utf-8")
        with (folder / "results").open("w+b") as results, (folder / "late").open("w+b") as late:
            _work(folder, _START_SECONDS + setting.timeout * len(steps), setting.stop)
            if not results.readline():
                raise Failure(f"the process that runs submissions did not start: {sys.executable}")
            # A process that is killed may leave half a line.
            with suppress(ValueError, TypeError):
                for line in results:
                    outcomes.append(Outcome(**json.loads(line)))
            return outcomes[: len(steps)], bool(late.read(1))


def run(steps: Sequence[Step], setting: Setting) -> Outcomes:
    """Run steps in order, and return the outcomes by name."""
    remaining, added = list(steps), 0
    ended = dict.fromkeys((step.name for step in steps), Outcome())
    while True:
        outcomes, late = _attempt(remaining, setting)
        if len(outcomes) == len(remaining):
            return ended | {s.name: o for s, o in zip(remaining, outcomes, strict=True)}
        culprit = remaining.pop(len(outcomes))
        too_long = f"timed out after {setting.timeout:g} s (an endless loop?)"
        ended[culprit.name] = Outcome("Stop", too_long if late else "crashed Python", stopped=True)
        added += culprit.role is None
        remaining = [step for step in remaining if added < _PATIENCE or step.role]
