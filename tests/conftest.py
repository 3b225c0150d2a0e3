import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from analysis import __version__
from analysis.cli import main

ROOT = Path(__file__).resolve().parents[1]
#: The width that a figure gets on a phone 360 pixels wide.
PHONE = 345
VERSIONS = {
    "package": __version__,
    "python": sys.version.split()[0],
    "numpy": np.__version__,
    "pandas": pd.__version__,
}

# The tests start hundreds of processes, side by side. None need compile the package again, or
# keep spare threads spinning.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_xdist_auto_num_workers(config):
    """Slow tests often wait for a kernel or a browser, so one more worker keeps the cores busy."""
    return (os.cpu_count() or 1) + 1 if config.getoption("dist") == "loadgroup" else None


def pytest_collection_finish():
    """Spare the garbage collector from searching the tests and the libraries again and again."""
    gc.freeze()


@pytest.fixture
def grouptest(capsys):
    """Run the command in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def refused(grouptest):
    """Run the command on bad input, and return its one line of complaint."""

    def run(*arguments):
        result = grouptest(*arguments)
        assert (result.status, result.out) == (2, "")
        assert result.err.count("\n") == 1
        return result.err

    return run


def copy_project(folder):
    """Copy what a clone would hold of the package and the book."""
    ignore = shutil.ignore_patterns("__pycache__", ".ipynb_checkpoints")
    for name in ("analysis", "book"):
        shutil.copytree(ROOT / name, folder / name, ignore=ignore)
    files = "pyproject.toml hatch_build.py README.md LICENSE _config.yml _toc.yml .gitignore"
    for name in files.split():
        shutil.copyfile(ROOT / name, folder / name)
    return folder


def python(*arguments, cwd, interpreter=sys.executable, **environment):
    """Run Python in another process."""
    command = [str(interpreter), *map(str, arguments)]
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", check=False
    )


def need_program(*names):
    """Return the path of one of these programs. Without it, skip; in CI, fail."""
    for name in names:
        if path := shutil.which(name):
            return path
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
