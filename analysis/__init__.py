"""Nested group testing: the mathematics of Malinovsky and Albert's paper, and some beyond it.

The names in ``__all__``, and those of `analysis.book`, are the public API. The folders inside the
package serve the book and the ``grouptest`` command.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis import _released
from analysis.bounds.coding import entropy_bound, huffman_bound, huffman_code
from analysis.bounds.unrestricted import Unrestricted, unrestricted_design, unrestricted_optimum
from analysis.custom.design import custom_design
from analysis.evaluate.accuracy import (
    OperatingCharacteristics,
    operating_characteristics,
)
from analysis.evaluate.distribution import (
    Moments,
    count_distribution,
    moments,
    quantile,
    round_distribution,
)
from analysis.evaluate.estimation import PrevalenceEstimate, estimate_prevalence
from analysis.evaluate.screening import Replay, Screening, Step, replay
from analysis.evaluate.simulation import Simulation, simulate
from analysis.evaluate.trees import Fork, Leaf, decision_tree
from analysis.fixed_size.best_partition import optimal_partition
from analysis.fixed_size.best_size import optimal_group_size
from analysis.fixed_size.costs import (
    UNGAR_CUTOFF,
    Procedure,
    expected_tests,
    expected_tests_per_person,
)
from analysis.fixed_size.designs import Partition
from analysis.fixed_size.exchangeable import exchangeable_partition, exchangeable_tests
from analysis.fixed_size.minimax import minimax_group_size, regret, worst_regret
from analysis.fixed_size.risk_pools import RiskPartition
from analysis.fixed_size.sizing_with_errors import partition_with_errors
from analysis.fixed_size.unequal_risks import optimal_risk_partition
from analysis.model.design import Design
from analysis.model.households import Households
from analysis.model.side_by_side import Blocks, side_by_side
from analysis.model.viral_loads import ViralLoads
from analysis.nested.by_risk.design import RiskNested, optimal_risk_nested
from analysis.nested.learning.design import LearningNested, learning_nested
from analysis.nested.learning.minimax import MinimaxNested, minimax_nested
from analysis.nested.learning.priors import BetaPrior, beta_prior
from analysis.nested.optimal import Nested, optimal_nested
from analysis.nested.recursions import count_nested_procedures
from analysis.planning.best import best_design
from analysis.staged.arrays import SquareArray
from analysis.staged.best_hierarchy import optimal_hierarchy
from analysis.staged.best_sizes import optimal_array, optimal_halving, optimal_three_stage
from analysis.staged.chains import multi_stage
from analysis.staged.hierarchies import Hierarchy, halving, three_stage

if TYPE_CHECKING:
    from analysis.paper.frames import table_1, table_2, table_3
    from analysis.paper.verdicts import ledger
    from analysis.planning.frames import compare

#: pyproject.toml reads the version from here. docs/contributing.md says when to raise it.
__version__ = "1.2.0"

__all__ = [
    "UNGAR_CUTOFF",
    "BetaPrior",
    "Blocks",
    "Design",
    "Fork",
    "Hierarchy",
    "Households",
    "Leaf",
    "LearningNested",
    "MinimaxNested",
    "Moments",
    "Nested",
    "OperatingCharacteristics",
    "Partition",
    "PrevalenceEstimate",
    "Procedure",
    "Replay",
    "RiskNested",
    "RiskPartition",
    "Screening",
    "Simulation",
    "SquareArray",
    "Step",
    "Unrestricted",
    "ViralLoads",
    "best_design",
    "beta_prior",
    "compare",
    "count_distribution",
    "count_nested_procedures",
    "custom_design",
    "decision_tree",
    "entropy_bound",
    "estimate_prevalence",
    "exchangeable_partition",
    "exchangeable_tests",
    "expected_tests",
    "expected_tests_per_person",
    "halving",
    "huffman_bound",
    "huffman_code",
    "learning_nested",
    "ledger",
    "minimax_group_size",
    "minimax_nested",
    "moments",
    "multi_stage",
    "operating_characteristics",
    "optimal_array",
    "optimal_group_size",
    "optimal_halving",
    "optimal_hierarchy",
    "optimal_nested",
    "optimal_partition",
    "optimal_risk_nested",
    "optimal_risk_partition",
    "optimal_three_stage",
    "partition_with_errors",
    "quantile",
    "regret",
    "replay",
    "round_distribution",
    "side_by_side",
    "simulate",
    "table_1",
    "table_2",
    "table_3",
    "three_stage",
    "unrestricted_design",
    "unrestricted_optimum",
    "worst_regret",
]

# These return DataFrames, and pandas takes longer to load than all the rest.
_ON_FIRST_USE = {
    "compare": "planning.frames",
    "ledger": "paper.verdicts",
    "table_1": "paper.frames",
    "table_2": "paper.frames",
    "table_3": "paper.frames",
}

_released.install()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _ON_FIRST_USE:
            return getattr(import_module(f"analysis.{_ON_FIRST_USE[name]}"), name)
        if name in _released.PATHS:
            return import_module(f"analysis.{name}")
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
