"""Execute notebooks on this Python, whatever kernels the user has registered."""

import json
import logging
import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any, ClassVar, TypeVar

import nbformat
import yaml
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from tqdm import tqdm

from analysis.display.records import forget_machine
from analysis.files.outputs import write_whole
from analysis.notebooks.sources import ROOT, Failure

Job = TypeVar("Job")
Result = TypeVar("Result")

KERNEL = "python3"
WORKERS = min(os.cpu_count() or 1, 8)
_LONGEST_SOCKET_NAME = 100


@contextmanager
def own_kernel() -> Iterator[None]:
    """Within the block, and in processes started from it, `KERNEL` is this interpreter."""
    with tempfile.TemporaryDirectory(
        prefix="grouptest-kernel-", ignore_cleanup_errors=True
    ) as name:
        folder = Path(name)
        # -P keeps a user's own analysis.py in the working folder from hiding the package.
        command = [sys.executable, "-P", "-m", "ipykernel", "-f", "{connection_file}"]
        quiet = ["--HistoryManager.enabled=False", "--log-level=ERROR"]
        spec = {"argv": command + quiet, "display_name": "Python 3", "language": "python"}
        (folder / "kernels" / KERNEL).mkdir(parents=True)
        (folder / "kernels" / KERNEL / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
        settings = {"JUPYTER_PATH": name, "IPYTHONDIR": str(folder / "ipython")}
        before = {key: os.environ.get(key) for key in settings}
        os.environ.update(settings)
        try:
            yield
        finally:
            for key, value in before.items():
                if value is None:
                    del os.environ[key]
                else:
                    os.environ[key] = value


def local_sockets() -> dict[str, str]:
    """Return a kernel manager's settings for talking over sockets with a name of their own.

    A TCP port is chosen before the kernel starts, and another process may take it meanwhile.
    TCP remains on Windows, and where the name would be too long for a socket.
    """
    name = str(Path(tempfile.gettempdir()) / f"grouptest-{secrets.token_hex(8)}")
    usable = os.name == "posix" and len(os.fsencode(name)) <= _LONGEST_SOCKET_NAME
    return {"transport": "ipc", "ip": name} if usable else {}


class _Client(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Leave a dead kernel to be noticed at the first request.

        After a failure here, nbclient would print a traceback when Python exits.
        """
        try:
            await super().wait_for_ready(timeout)
        except RuntimeError:
            if await self.is_alive():
                raise


class Manager(AsyncKernelManager):
    """Ends a kernel at once, and knows which kernels are running.

    A kernel that is asked to stop may print "KeyboardInterrupt caught in kernel", or hang for
    ten seconds and print "IOStream.flush timed out". By then all its output has arrived.
    """

    running: ClassVar[set["Manager"]] = set()

    def __init__(self, **options: Any) -> None:
        super().__init__(**local_sockets(), client_factory=_Client, **options)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        """Start the kernel."""
        await super().start_kernel(**options)
        self.running.add(self)

    async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
        """Kill the kernel, and wait until it has gone."""
        self.kill()
        await self.finish_shutdown(pollinterval=0.01, restart=restart)

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        """Forget the kernel."""
        self.running.discard(self)
        await super().cleanup_resources(restart)

    def kill(self) -> None:
        """End the kernel at once, from any thread."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


@contextmanager
def side_by_side(
    work: Callable[[Job], Result], jobs: Iterable[Job]
) -> Iterator[list[Future[Result]]]:
    """Run jobs that execute notebooks. If the block is left early, their kernels are killed.

    Even one job runs in a thread. In the main one, nbclient would take Ctrl-C for itself.
    """
    loggers = [logging.getLogger(name) for name in ("traitlets", "papermill")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        # Whatever they log as an error they also raise, and the caller says it in one line.
        logger.setLevel(logging.CRITICAL)
    futures: list[Future[Result]] = []
    with own_kernel(), ThreadPoolExecutor(WORKERS) as pool:
        try:
            futures += (pool.submit(work, job) for job in jobs)
            yield futures
        finally:
            unfinished = {future for future in futures if not future.cancel()}
            while unfinished := wait(unfinished, 0.05).not_done:
                for manager in list(Manager.running):
                    manager.kill()
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


@contextmanager
def blaming(name: str, is_overdue: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Turn a kernel's trouble into one line that names its notebook.

    nbclient raises the same error for a cell that is too slow as for output that never arrives.
    `is_overdue` tells them apart: it says whether the current cell has used up its time.
    """
    try:
        yield
    except DeadKernelError as error:
        raise Failure(f"{name} failed: its kernel died, perhaps for lack of memory") from error
    except CellTimeoutError as error:
        cause = "a cell ran past the time limit" if is_overdue() else "some of its output was lost"
        raise Failure(f"{name} failed: {cause}") from error
    except RuntimeError as error:
        raise Failure(f"{name} failed: {error}") from error


def _cell_timeout() -> int:
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    return int(config["execute"]["timeout"])


def _executed(path: Path) -> str:
    notebook: Any = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    limit = _cell_timeout()
    cell_starts: list[float] = []
    client = NotebookClient(
        notebook,
        kernel_name=KERNEL,
        kernel_manager_class=Manager,
        record_timing=False,
        coalesce_streams=True,
        timeout=limit,
        on_cell_execute=lambda **_: cell_starts.append(monotonic()),
        raise_on_iopub_timeout=True,
    )
    try:
        with blaming(path.name, is_overdue=lambda: monotonic() - cell_starts[-1] >= limit):
            client.execute()
    except CellExecutionError as error:
        raise Failure(f"{path.name} failed with {error.ename}: {error.evalue}") from error
    # An editor's kernel name, or this machine's versions, must not reach the stored file.
    forget_machine(notebook)
    notebook.metadata.kernelspec = {
        "name": KERNEL,
        "display_name": "Python 3",
        "language": "python",
    }
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    return str(nbformat.writes(notebook)) + "\n"  # type: ignore[no-untyped-call]


def execute_in_place(paths: Sequence[Path]) -> None:
    """Execute notebooks side by side, and store their outputs only if every one succeeds."""
    with side_by_side(_executed, paths) as jobs:
        for job in tqdm(
            as_completed(jobs), "executing", len(jobs), unit="notebook", disable=None, leave=False
        ):
            job.result()
    for path, job in zip(paths, jobs, strict=True):
        write_whole(path, job.result())
