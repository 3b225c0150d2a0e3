"""The in-browser edition: JupyterLite, with the book's notebooks and all that they import.

The kernel loads the package as it starts. So no notebook holds a cell that installs anything, and
one that a student uploads works as the book's own do.
"""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat

from analysis.notebooks.plain import plain_notebook
from analysis.notebooks.sources import BOOK, Failure
from analysis.publish import runtime, wheels

FOLDER = "live"
#: Tells the planner page where Python and the light package are.
FOR_THE_PLANNER = "planner.json"
#: Folders of their own keep these apart from each other, and from the notebooks that users upload.
CHAPTERS, ASSIGNMENTS = "chapters", "assignments"
#: The bar above each notebook leans on JupyterLite's insides, so only these versions will do.
_PINNED = {"jupyterlite-core": "0.6.4", "jupyterlite-pyodide-kernel": "0.6.1"}
#: The kernel needs comm, tables need Jinja, the proofs need SymPy, and workbooks openpyxl.
_LIBRARIES = ("comm", "jinja2", "markupsafe", "sympy", "mpmath", "openpyxl", "et-xmlfile")
_APPS = ("notebooks", "tree", "edit", "consoles")
_KERNEL = "@jupyterlite/pyodide-kernel-extension"
_BROWSER = Path(__file__).with_name("browser")
_START = """\
import logging, sys
import grouptest_guards, pyodide_kernel as kernel

# Pyodide's matplotlib announces its font cache at every start, in red, under the first cell.
logging.getLogger("matplotlib.font_manager").setLevel("ERROR")
# The notebook's folder is in the browser's storage, which is slow to ask, so imports ask it last.
sys.path.sort(key=lambda folder: folder in ("", "."))
grouptest_guards.install(get_ipython(), kernel.stdout_stream, kernel.stderr_stream)
del logging, sys, grouptest_guards, kernel
"""


@dataclass(frozen=True)
class Edition:
    """What goes in besides the chapters.

    With no `release`, the reader's browser fetches Python from Pyodide's official address.
    """

    #: Gives the students' notebooks by name. The solved sources are never read here.
    assignments: Callable[[], Mapping[str, Any]]
    release: runtime.Release | None = None


def require_extra() -> None:
    """Refuse before any work is done if the `live` extra is not installed."""
    for name in (*_PINNED, "jupyter-server", *_LIBRARIES):
        try:
            found = metadata.version(name)
        except metadata.PackageNotFoundError:
            found = None
        if found is None or found != _PINNED.get(name, found):
            need = f"{name} {_PINNED.get(name, '')}".strip()
            raise ValueError(
                f"--live needs {need}, and this Python has {found or 'none'}; "
                'in the project\'s folder, run pip install ".[live]"'
            )


def address(notebook: str = "") -> str:
    """Return the address, from the site's root, that opens a notebook or else lists them all."""
    page = f"notebooks/index.html?path={notebook}" if notebook else "tree/index.html"
    return f"{FOLDER}/{page}"


def foreseen_names() -> list[str]:
    """Return the files that a user is likeliest to have in the way, to refuse before a build."""
    chapters = [f"files/{CHAPTERS}/{path.name}" for path in BOOK.glob("*.ipynb")]
    return [f"{FOLDER}/{name}" for name in ("index.html", "jupyter-lite.json", *chapters)]


def _write_notebook(notebook: Any, path: Path) -> None:
    """Write a notebook with no outputs, so that every result in it is the reader's own."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
            cell.metadata.pop("execution", None)
            cell.source = re.sub(r"(?m)^(import analysis) +# to install .*", r"\1", cell.source)
    # By this the page can tell that a reader's saved copy comes from an earlier build.
    sources = json.dumps([cell.source for cell in notebook.cells])
    notebook.metadata["grouptest_edition"] = hashlib.sha256(sources.encode()).hexdigest()[:12]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8")  # type: ignore[no-untyped-call]


def _write_notebooks(book: Path, assignments: Mapping[str, Any], files: Path) -> None:
    chapters = {path.name: path for path in book.glob("*.ipynb")}
    for name, path in chapters.items():
        notebook = plain_notebook(nbformat.read(path, 4), chapters)  # type: ignore[no-untyped-call]
        _write_notebook(notebook, files / CHAPTERS / name)
    for name, notebook in assignments.items():
        _write_notebook(notebook, files / ASSIGNMENTS / f"{name}.ipynb")


def _write_wheels(folder: Path) -> list[Path]:
    about = {"METADATA": wheels.description("grouptest-start", "1")}
    modules = {
        "grouptest_start.py": _START.encode(),
        "grouptest_guards.py": Path(__file__).with_name("kernel_guards.py").read_bytes(),
    }
    start = wheels.pack(folder, "grouptest-start", "1", modules, about)
    return [wheels.light_package(folder), start, *(wheels.repacked(n, folder) for n in _LIBRARIES)]


def _settings(ours: list[Path], offline: bool) -> dict[str, Any]:
    # The kernel's worker resolves these, from extensions/@jupyterlite/NAME/static.
    addresses = [f"../../../../{path.parent.name}/{path.name}" for path in ours]
    kernel = {
        # This loads Pyodide from `indexURL`, and reports a download that fails.
        "pyodideUrl": "./load-python.js",
        "disablePyPIFallback": offline,
        "loadPyodideOptions": {
            "indexURL": "./pyodide/" if offline else runtime.ADDRESS,
            "packages": [*runtime.PACKAGES, *addresses],
            "env": {"PYTHONSTARTUP": "/lib/python3.12/site-packages/grouptest_start.py"},
        },
    }
    # Storage keeps its default name, which holds the site's path: two sites do not share it.
    return {
        "appUrl": "./tree",
        "faviconUrl": "./tree/favicon.ico",
        "exposeAppInBrowser": True,
        # It asks for icons that only a Jupyter server has.
        "disabledExtensions": ["@jupyter-notebook/notebook-extension:tab-icon"],
        "litePluginSettings": {f"{_KERNEL}:kernel": kernel},
        "settingsOverrides": {
            # Every cell is drawn, so that the browser can search and print the whole chapter.
            # So is every output, since the kernel limits them.
            "@jupyterlab/notebook-extension:tracker": {
                "windowingMode": "none",
                "maxNumberOutputs": 10_000,
            },
            # It would put the bench cards in a small box that scrolls.
            "@jupyter-notebook/notebook-extension:scroll-output": {"autoScrollOutputs": False},
        },
    }


def _kernel_extension() -> Path:
    """Find the kernel by its own list of files, which holds wherever pip put it."""
    for file in metadata.distribution("jupyterlite-pyodide-kernel").files or ():
        if file.as_posix().endswith(f"{_KERNEL}/package.json"):
            return Path(str(file.locate())).resolve().parent
    raise Failure("jupyterlite-pyodide-kernel has lost its files; install it again with pip")


def _run_jupyterlite(source: Path, target: Path) -> None:
    options = {
        "apps": _APPS,
        "output_dir": str(target),
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        # Other extensions in this environment, such as nbgrader's, expect a server.
        "ignore_sys_prefix": True,
        "federated_extensions": [str(_kernel_extension())],
    }
    config = json.dumps({"LiteBuildConfig": options})
    (source / "jupyter_lite_config.json").write_text(config, encoding="utf-8")
    environment = {k: v for k, v in os.environ.items() if not k.startswith("JUPYTERLITE_")}
    process = subprocess.run(
        [sys.executable, "-P", "-m", "jupyterlite_core", "build"],
        cwd=source,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=environment | {"PYTHONIOENCODING": "utf-8"},
        check=False,
    )
    if process.returncode:
        print(*process.stdout.splitlines()[-30:], sep="\n", file=sys.stderr)
        raise Failure("JupyterLite did not build; the output folder is unchanged")


def _add_bar(target: Path) -> None:
    """Put the book's own bar and styles on JupyterLite's pages."""
    shutil.copytree(_BROWSER, target, copy_function=shutil.copyfile, dirs_exist_ok=True)
    for name in ("data-table.css", "page.css"):
        shutil.copyfile(BOOK / "_static" / name, target / name)
    for folder, root in (("", "."), *((app, "..") for app in _APPS)):
        page = target / folder / "index.html"
        ours = (
            f'<meta charset="utf-8" /><script src="{root}/bar.js"></script>'
            f'<link rel="stylesheet" href="{root}/bar.css" />'
            f'<link rel="icon" href="{root}/tree/favicon.ico" />'
        )
        text = page.read_text(encoding="utf-8").replace("<head>", f"<head>{ours}", 1)
        page.write_text(text, encoding="utf-8")


def _write_licences(path: Path) -> None:
    parts = [
        "Each wheel holds its own licence. Those of the libraries inside JupyterLite "
        "are in the files named third-party-licenses.json.\n\nPyodide is under the Mozilla Public "
        f"License 2.0. Its source is at https://github.com/pyodide/pyodide/tree/{runtime.VERSION}.\n",
        *(f"{name}\n\n{wheels.licence(name)}" for name in _PINNED),
    ]
    path.write_text("\n\n".join(parts), encoding="utf-8")


def add(site: Path, book: Path, edition: Edition) -> None:
    """Add the edition to a rendered `site`, with the chapters in the folder `book`."""
    target, release = (site / FOLDER).resolve(), edition.release
    with tempfile.TemporaryDirectory(prefix="grouptest-live-") as name:
        source = Path(name)
        _write_notebooks(book, edition.assignments(), source / "files")
        settings = _settings(_write_wheels(source / "wheels"), offline=release is not None)
        config = {"jupyter-lite-schema-version": 0, "jupyter-config-data": settings}
        (source / "jupyter-lite.json").write_text(json.dumps(config), encoding="utf-8")
        _run_jupyterlite(source, target)
        shutil.move(source / "wheels", target / "wheels")
    if release:
        release.copy_to(target / "pyodide")
    places = {
        "pyodide": "pyodide/" if release else runtime.ADDRESS,
        "package": f"wheels/{wheels.light_package_name()}",
    }
    (target / FOR_THE_PLANNER).write_text(json.dumps(places), encoding="utf-8")
    _add_bar(target)
    _write_licences(target / "licences.txt")
