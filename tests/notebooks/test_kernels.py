"""A kernel's trouble is one line that names the notebook, and a success is silent."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest
from nbclient import NotebookClient

from analysis.notebooks import chapters, kernels, run
from analysis.notebooks.sources import Failure
from tests.conftest import ROOT, python

pytestmark = [pytest.mark.slow, pytest.mark.release]


def saved(path, *sources, tags=()):
    cells = [nbformat.v4.new_code_cell(source, metadata={"tags": list(tags)}) for source in sources]
    notebook = nbformat.v4.new_notebook(cells=cells)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, path)
    return path


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import os; os._exit(1)", "its kernel died"),
        ("import time; time.sleep(600)", "a cell ran past the time limit"),
    ],
)
def test_trouble_names_the_chapter(tmp_path, monkeypatch, capfd, source, cause):
    monkeypatch.setattr(kernels, "_cell_timeout", lambda: 3 if "sleep" in source else 300)
    path = saved(tmp_path / "finite.ipynb", source)
    before = path.read_bytes()
    with pytest.raises(Failure, match=f"^finite.ipynb failed: {cause}"):
        kernels.execute_in_place([path])
    assert (path.read_bytes(), capfd.readouterr().err) == (before, "")


def test_lost_output_fails(tmp_path, monkeypatch):
    # The message that ends a cell's output never arrives.
    real = NotebookClient.process_message

    def lossy(client, message, *rest):
        return None if message["msg_type"] == "status" else real(client, message, *rest)

    monkeypatch.setattr(NotebookClient, "process_message", lossy)
    with pytest.raises(Failure, match="some of its output was lost"):
        kernels.execute_in_place([saved(tmp_path / "finite.ipynb", "print(1)")])


def test_a_kernel_that_has_finished_has_no_last_words_and_leaves_nothing(tmp_path, capfd):
    source = """
import atexit, os, ipykernel
atexit.register(os.write, 2, b"last words")
print(os.getpid(), ipykernel.get_connection_info(unpack=True)["ip"])
"""
    path = saved(tmp_path / "finite.ipynb", source)
    kernels.execute_in_place([path])
    pid, address = nbformat.read(path, 4).cells[0].outputs[0].text.split()
    assert (capfd.readouterr().err, kernels.Manager.running) == ("", set())
    assert not psutil.pid_exists(int(pid))
    if sys.platform != "win32":
        assert Path(address).is_absolute()
        assert not list(Path(address).parent.glob(f"{Path(address).name}*"))


def test_a_kernel_that_dies_as_it_starts_is_one_line(tmp_path):
    (tmp_path / "ipykernel.py").write_text("", encoding="utf-8")
    saved(tmp_path / "finite.ipynb", "1")
    script = """
import os, pathlib
from analysis.notebooks import kernels
os.environ["PYTHONPATH"] = os.getcwd()
try:
    kernels.execute_in_place([pathlib.Path("finite.ipynb")])
except kernels.Failure as error:
    print(error)
"""
    result = python("-P", "-c", script, cwd=tmp_path)
    assert result.stdout.startswith("finite.ipynb failed: its kernel died")
    assert result.stderr == ""


def test_a_hidden_cells_warning_goes_to_the_terminal_and_not_the_report(
    tmp_path, monkeypatch, capsys
):
    source = "import warnings; warnings.warn('the ' + 'cache is cold')"
    path = saved(tmp_path / "source.ipynb", source, tags=["hide-input"])
    monkeypatch.setattr(chapters, "notebook_path", lambda _: path)
    monkeypatch.setattr(chapters, "describe", lambda _: chapters.Description("Title", {}))
    page = run.run_once("finite", {}, tmp_path / "out")
    assert "the cache is cold" in capsys.readouterr().err
    for written in (page, page.with_suffix(".ipynb")):
        assert "the cache is cold" not in written.read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("command", [["run", "risk_and_time"], ["book"]])
def test_ctrl_c_prints_one_line_and_leaves_no_kernel(tmp_path, command):
    line = [sys.executable, "-m", "analysis", *command, "--output", tmp_path / "out"]
    with subprocess.Popen(
        line,
        cwd=ROOT,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        started = []
        while not any(sum(kernel.cpu_times()[:2]) > 1 for kernel in started):
            assert process.poll() is None
            time.sleep(0.05)
            started = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGINT)
        err = process.stderr.read().removeprefix("Executing the chapters\n")
    assert (process.returncode, err) == (130, "grouptest: interrupted\n")
    assert not any(kernel.is_running() for kernel in started)
    assert not list(tmp_path.rglob("*.html"))
