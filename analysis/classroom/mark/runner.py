"""Run a submission in a process of its own, and outlive whatever it does.

When a step hangs or kills the process, the submission starts again without that step, so the
other questions are still marked. A Jupyter kernel would add open ports and start more slowly.
"""

import json
import os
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

from analysis.classroom.collect.archives import clean
from analysis.classroom.collect.restore import Step
from analysis.classroom.source_cells import Role
from analysis.notebooks.sources import Failure

STOPS = TIMEOUT, CRASH = "timeout", "crash"
_START_SECONDS = 120
# After this many added cells have hung or crashed, the other added cells are left out.
_PATIENCE = 3


@dataclass(frozen=True)
class Outcome:
    """How a step ended: the kind of error, if any, and the value and hint of each hidden check.

    `obstacles` are what the code needed and marking lacks, and `changed` the parameters it set.
    """

    error: str = ""
    message: str = ""
    records: list[tuple[Any, str]] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Setting:
    """One student's parameters, the seconds that a step may take, and the signal to give up."""

    parameters: dict[str, Any]
    timeout: float
    stop: Event


def _environment(folder: Path) -> dict[str, str]:
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return {
        **os.environ,
        **threads,
        "MPLBACKEND": "agg",
        "IPYTHONDIR": str(folder / "ipython"),
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        # The worker starts in another folder, and must find the same package.
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
    }


def _end(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _wait(process: subprocess.Popen[bytes], results: Path, timeout: float, stop: Event) -> bool:
    """Wait while steps keep ending, and say whether one ran out of time."""
    size, deadline = 0, time.monotonic() + _START_SECONDS
    while process.poll() is None:
        if stop.wait(0.02):
            raise Failure("marking was stopped")
        with suppress(OSError):
            if (now := results.stat().st_size) > size:
                size, deadline = now, time.monotonic() + timeout
        if time.monotonic() > deadline:
            return True
    return False


def _outcomes(lines: Sequence[bytes]) -> list[Outcome]:
    outcomes = []
    # A process that is killed may leave half a line.
    with suppress(ValueError, KeyError, TypeError):
        for result in map(json.loads, lines):
            records = [(value, clean(hint)) for value, hint in result["records"]]
            error, message = clean(result["error"]), clean(result["message"])
            obstacles, changed = (list(map(clean, result[n])) for n in ("obstacles", "changed"))
            outcomes.append(Outcome(error, message, records, obstacles, changed))
    return outcomes


def _attempt(
    steps: Sequence[Step], setting: Setting, solutions: Sequence[str]
) -> tuple[list[Outcome], bool]:
    """Return the outcomes of the steps that ended, and whether the next ran out of time."""
    with tempfile.TemporaryDirectory(prefix="grouptest-mark-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        job, results, work = folder / "job.json", folder / "results.jsonl", folder / "work"
        work.mkdir()
        task = {
            "steps": [
                {"is_check": s.role is Role.CHECK, "text": s.text, "lent": s.lent} for s in steps
            ],
            "parameters": setting.parameters,
            "solutions": solutions,
            "seconds": int(setting.timeout * len(steps)) + _START_SECONDS,
        }
        job.write_text(json.dumps(task), encoding="utf-8")
        with results.open("w+b") as written:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker", str(job), str(results)],
                cwd=work,
                env=_environment(folder),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            try:
                late = _wait(process, results, setting.timeout, setting.stop)
            finally:
                _end(process)
            lines = written.read().splitlines()
    if not lines:
        raise Failure(f"the process that runs submissions did not start: {process.args!r}")
    return _outcomes(lines[1:])[: len(steps)], late


def run(
    steps: Sequence[Step], setting: Setting, solutions: Sequence[str] = ()
) -> dict[str, Outcome]:
    """Run steps in order, and return the outcomes by name. `solutions` is code to lend from."""
    remaining, added = list(steps), 0
    stopped: dict[str, Outcome] = {}
    while True:
        outcomes, late = _attempt(remaining, setting, solutions)
        if len(outcomes) == len(remaining):
            return stopped | {s.name: o for s, o in zip(remaining, outcomes, strict=True)}
        culprit = remaining[len(outcomes)]
        # A second try is given up whole.
        lost = [s for s in remaining if s is culprit or "" != s.group == culprit.group]
        stopped |= dict.fromkeys(
            (step.name for step in lost),
            Outcome(TIMEOUT, f"timed out after {setting.timeout:g} s (an endless loop?)")
            if late
            else Outcome(CRASH, "crashed Python"),
        )
        added += culprit.role is None and not culprit.group
        remaining = [
            step
            for step in remaining
            if step.name not in stopped and (added < _PATIENCE or step.role or step.group)
        ]
