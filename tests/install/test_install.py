"""The commands work in an empty folder, from a wheel and from a git address, with no network."""

import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.conftest import copy_project, python
from tests.install.environments import git_address, new_environment, succeed, wheel

pytestmark = [pytest.mark.slow, pytest.mark.release]


@pytest.mark.parametrize("source", [wheel, git_address])
def test_an_installed_package(tmp_path, source):
    project, home, empty = (tmp_path / name for name in ("project", "env", "empty"))
    for folder in (project, empty):
        folder.mkdir()
    interpreter, _ = new_environment(home, source(copy_project(project)))
    scripts = interpreter.parent
    project.rename(tmp_path / "gone")
    where = succeed(
        python(
            "-c",
            "import analysis; print(analysis.__file__)",
            cwd=empty,
            interpreter=interpreter,
            PYTHONPATH="",
        )
    )
    assert Path(where.strip()).is_relative_to(home)

    def grouptest(*arguments):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [scripts / "grouptest", *arguments]
        return succeed(
            subprocess.run(
                command,
                cwd=empty,
                env=environment,
                capture_output=True,
                encoding="utf-8",
                check=False,
            )
        )

    assert "0 mismatch" in grouptest("verify")
    assert "8.32" in grouptest("plan", "--population", "100", "--prevalence", "1%")
    assert (empty / grouptest("run", "summary", "-p", "population", "7").strip()).is_file()
    assert (empty / grouptest("notebooks").strip()).is_file()
    assert sorted(path.name for path in empty.iterdir()) == ["notebooks", "runs"]


def with_requirements(*names):
    """Return these distributions and all that they need."""
    found, waiting = {}, list(names)
    while waiting:
        distribution = metadata.distribution(waiting.pop())
        if found.setdefault(distribution.name, distribution) is distribution:
            needs = map(Requirement, distribution.requires or ())
            waiting += [r.name for r in needs if not r.marker or r.marker.evaluate({"extra": ""})]
    return found.values()


RUN_NOTEBOOKS = """
import json, sys
from importlib.util import find_spec
from pathlib import Path
from matplotlib.figure import Figure
from analysis.notebooks.sources import BOOK
assert not any(map(find_spec, ["jinja2", "IPython", "nbformat", "yaml", "sphinx"]))
assert bool(find_spec("sympy")) == (sys.argv[1] == "proofs")
Figure.savefig = lambda *_, **__: None
proofs = {"proofs", "conjectures"}
paths = [p for p in BOOK.rglob("*.ipynb") if (p.stem in proofs) == (sys.argv[1] == "proofs")]
for path in paths:
    names = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
print(len(paths))
"""


def test_the_light_route_runs_every_chapter_and_assignment(tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    interpreter, packages = new_environment(tmp_path / "env", copy_project(project), borrow=False)
    ran = 0
    for names, which in ((["numpy", "pandas", "matplotlib"], "others"), (["sympy"], "proofs")):
        for distribution in with_requirements(*names):
            for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
                (packages / top).symlink_to(distribution.locate_file(top))
        result = python(
            "-c", RUN_NOTEBOOKS, which, cwd=tmp_path, interpreter=interpreter, PYTHONUTF8=1
        )
        ran += int(succeed(result).splitlines()[-1])
    assert ran == len(list((project / "book").rglob("*.ipynb")))
    command = ["-m", "analysis", "run", "summary"]
    result = python(*command, cwd=tmp_path, interpreter=interpreter)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "which is not installed" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="sets a POSIX locale")
def test_a_checkout_under_an_accented_path_in_a_locale_without_utf_8(tmp_path):
    project = tmp_path / "Zoë"
    project.mkdir()
    interpreter, _ = new_environment(tmp_path / "env", copy_project(project), "--editable")
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": 0, "PYTHONUTF8": 0, "PYTHONPATH": ""}

    def run(*arguments):
        return succeed(python("-P", *arguments, cwd=project, interpreter=interpreter, **ascii_only))

    assert run("-c", "import analysis; print(ascii(analysis.__file__))").count("Zo\\udcc3") == 1
    case = ["-p", "label", "Zoë", "-p", "population", "9", "-p", "prevalence", "2%"]
    page = project / run("-m", "analysis", "run", "your_case", *case).strip()
    assert "<bdi>Zoë</bdi>" in page.read_text(encoding="utf-8")
    # Other tests build the whole book.
    for path in [*(project / "book").glob("*.ipynb"), *(project / "book").glob("*.md")]:
        path.unlink()
    (project / "book" / "index.md").write_text("# D′ and Zoë\n", encoding="utf-8")
    (project / "_toc.yml").write_text("format: jb-book\nroot: book/index\n", encoding="utf-8")
    run("-m", "analysis", "book")
    assert "D′ and Zoë" in (project / "_build/html/book/index.html").read_text(encoding="utf-8")
