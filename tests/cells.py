"""Run a notebook's code in this process, which is much quicker than starting a kernel."""

import ast
import json
import warnings
from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from analysis.display import notebook_output


@cache
def released_notebooks(release):
    """Return the code of each notebook of a release, and the tables and sentences it stored."""
    path = Path(__file__).parent / "released" / f"notebooks_{release.replace('.', '_')}.jsonl"
    notebooks = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    return {notebook["name"]: SimpleNamespace(**notebook) for notebook in notebooks}


def run_cells(sources, parameters=None, after=None):
    """Run code cells, with `parameters` set after cell number `after`; return what they show."""
    shown = SimpleNamespace(texts=[], tables=[], sentences=[], figures=[], variables={})

    def publish(forms, metadata=None):
        shown.texts.append(forms["text/plain"])
        shown.tables += (metadata or {}).get("tables", [])
        shown.sentences += [forms["text/markdown"]] if "text/markdown" in forms else []

    def save(figure, *_, **__):
        shown.figures.append(figure)

    with (
        patch.object(notebook_output, "_publish", publish),
        patch.object(notebook_output.Figure, "savefig", save),
        warnings.catch_warnings(action="error"),
        redirect_stdout(StringIO()) as printed,
    ):
        # Left by other tests' kernels, and reported whenever the collector happens to run.
        warnings.simplefilter("ignore", ResourceWarning)
        for number, source in enumerate(sources):
            code = ast.parse(source)
            last = code.body.pop() if code.body and isinstance(code.body[-1], ast.Expr) else None
            exec(compile(code, f"cell {number}", "exec"), shown.variables)
            if last:
                value = eval(
                    compile(ast.Expression(last.value), f"cell {number}", "eval"), shown.variables
                )
                shown.texts += [] if value is None else [repr(value)]
            if number == after:
                shown.variables |= parameters or {}
    shown.texts.append(printed.getvalue())
    return shown
