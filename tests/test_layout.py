"""Imports point one way. ruff's SLF and PLC2701 keep modules off each other's private names."""

import ast
import sys

import pytest

from tests.conftest import ROOT, python

PACKAGE = ROOT / "analysis"
#: From the bottom up. Each may import only itself and those before it.
LAYERS = [
    *("model", "fixed_size", "bounds", "nested", "staged", "evaluate", "custom"),
    *("files", "planning", "bench", "paper", "display", "notebooks", "book", "publish"),
    *("classroom", "cli"),
]
MATHEMATICS = LAYERS[: LAYERS.index("evaluate") + 1]


def imports(layer):
    """Yield the full name of everything that a layer imports, at any depth of its code."""
    paths = list((PACKAGE / layer).rglob("*.py")) or [PACKAGE / f"{layer}.py"]
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, path
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_everything_has_a_layer():
    found = {path.stem for path in PACKAGE.glob("[!_]*") if path.suffix == ".py" or path.is_dir()}
    assert found == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    above = [*LAYERS[LAYERS.index(layer) + 1 :], "_released"]
    inside = [name.split(".") for name in imports(layer) if name.split(".")[0] == "analysis"]
    assert [name for name in inside if name[1:2] and name[1] in above] == []
    # The package's own namespace gathers names from `planning` and below.
    if LAYERS.index(layer) <= LAYERS.index("planning"):
        assert [name for name in inside if not name[1:] or name[1] not in LAYERS] == []


def test_imports_point_down_inside_classroom():
    stages = ["course_systems", "assign", "collect", "mark", "report", "grades", "plain_nbgrader"]
    for path in (PACKAGE / "classroom").glob("[!_]*"):
        # What all stages share is below them all.
        above = stages[stages.index(path.stem) + 1 :] if path.stem in stages else stages
        names = [name.split(".") for name in imports(f"classroom/{path.stem}")]
        assert [n for n in names if n[:2] == ["analysis", "classroom"] and n[2] in above] == []


@pytest.mark.parametrize("layer", MATHEMATICS)
def test_the_mathematics_imports_numpy_alone_and_does_no_io(layer):
    outside = {name.split(".")[0] for name in imports(layer)} - {"analysis"}
    assert outside - sys.stdlib_module_names <= {"numpy"}
    assert not outside & {"csv", "importlib", "io", "json", "os", "pathlib", "subprocess", "sys"}


def test_importing_the_package_loads_nothing_heavy():
    heavy = {"pandas", "matplotlib", "IPython", "sympy", "nbformat", "analysis.paper"}
    loaded = python("-c", "import sys, analysis; print(*sys.modules)", cwd=ROOT).stdout.split()
    assert "numpy" in loaded
    assert not heavy & set(loaded)
