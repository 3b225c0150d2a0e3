"""Import paths of earlier releases, which saved notebooks and pickles still use.

Nothing else here may use them. Each is a module made on demand from today's. Where a call has
changed too, an adapter in this folder gives it the shape that it had.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each path under ``analysis``, with the modules whose names it holds. A later one wins.
PATHS = {
    "accuracy": "evaluate.accuracy fixed_size.sizing_with_errors",
    "arrays": "staged.arrays",
    "assay": "model.assay",
    "checks": "model.checks",
    "classroom.downloads": "classroom.assign.downloads",
    "comparison": "planning.best _released.comparison",
    "design": "model.design model.side_by_side",
    "display.bench_cards": "display.cards.bench_cards",
    "display.card_steps": "display.cards.card_steps",
    "display.card_tables": "display.cards.card_tables",
    "display.cells": "display.notebook_output",
    "display.ledger_tables": "display.verdicts",
    "display.notebook": "display.notebook_output _released.notebook",
    "display.paper_tables": "_released.paper_tables",
    "display.plan_tables": "display.plans display.advice planning.frames",
    "display.table": "_released.table",
    "distribution": "evaluate.distribution",
    "files.meanings": "files.column_names",
    "files.tables": "files.export",
    "group_size": "fixed_size.best_size",
    "groups": "fixed_size.designs",
    "hierarchical": "staged.hierarchies",
    "lab_designs": "staged.best_sizes",
    "minimax": "fixed_size.minimax",
    "nested.learning_costs": "nested.learning.costs",
    "nested.learning_recursion": "nested.learning.recursion",
    "nested.learning_solver": "nested.learning.solver",
    "nested.minimax": "nested.learning.minimax",
    "nested.one_queue": "nested.queue_design",
    "nested.priors": "nested.learning.priors",
    "nested.regret": "nested.learning.regret",
    "nested.risk_chain": "model.risk_chain",
    "nested.risk_orders": "nested.by_risk.orders",
    "nested.risk_solver": "nested.by_risk.solver",
    "nested.unequal_risks": "nested.by_risk.design",
    "nested.whole_searches": "nested.errors_by_search",
    "nested_recursions": "nested.recursions",
    "nested_solver": "nested.solver",
    "paper.ledger": "paper.verdicts _released.values",
    "paper.tables": "paper.frames paper.places paper.constants _released.values",
    "partition": "fixed_size.best_partition",
    "procedures": "fixed_size.costs",
    "risks": "fixed_size.unequal_risks",
    "risks_exhaustive": "fixed_size.all_partitions",
    "screening": "evaluate.screening",
    "simulation": "evaluate.simulation",
    "statements": "paper.statements",
    "trees": "evaluate.trees",
    "unrestricted": "bounds.unrestricted",
    "workflow": "",
    "workflow.chapters": "notebooks.chapters _released.notebook",
    "workflow.classroom": "classroom.checks",
}
#: Modules that have become folders, with the module that now holds their names.
NOW_FOLDERS = {"nested.learning": "nested.learning.design"}


def _names_in(source: str) -> dict[str, object]:
    """Return what a module defines. Its private classes are included, since pickles name them."""
    names = vars(import_module(f"analysis.{source}"))
    return {name: value for name, value in names.items() if not name.startswith("__")}


class _Importer:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "analysis" or rest not in PATHS:
            return None
        return ModuleSpec(name, self, is_package=rest == "workflow")  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python."""

    def exec_module(self, module: ModuleType) -> None:
        for source in PATHS[module.__name__.partition(".")[2]].split():
            vars(module).update(_names_in(source))


def install() -> None:
    """Make the paths importable, after every real one."""
    sys.meta_path.append(_Importer())
    for path, source in NOW_FOLDERS.items():
        folder = import_module(f"analysis.{path}")
        for name, value in _names_in(source).items():
            vars(folder).setdefault(name, value)
