"""Pools for a sheet of samples: at one prevalence, or by each sample's own risk."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from analysis.fixed_size.costs import FIXED_SIZE, Procedure
from analysis.fixed_size.risk_pools import RiskPartition
from analysis.fixed_size.sizing_with_errors import noisy_pool_limit
from analysis.fixed_size.unequal_risks import cut_by_risk
from analysis.model import checks
from analysis.model.assay import Assay, Sensitivity
from analysis.model.design import Design
from analysis.nested.by_risk.design import RiskNested, queue_by_risk

#: For more people than this, R1 takes seconds, and is worked out only if it is asked for.
QUICK_QUEUE = 1_000


def places(
    procedure: str, pools: Iterable[Sequence[int]]
) -> Iterator[tuple[int, dict[str, object]]]:
    """Yield each person, pool by pool, with the fields that say where they go."""
    for number, pool in enumerate(pools, 1):
        for position, person in enumerate(pool, 1):
            yield person, {"procedure": procedure, "pool": number, "position": position}


def queue_places(queue: RiskNested) -> Iterator[tuple[int, dict[str, object]]]:
    """Yield each person in R1's queue, with what to pool when they are at its front."""
    for index, (size, splits) in enumerate(queue.steps()):
        fields: dict[str, object] = {
            "procedure": "R1",
            "pool": None,
            "position": index + 1,
            "pool_next": size,
            "with_suspects": _splits_in_words(splits),
        }
        yield queue.order[index], fields


def _splits_in_words(splits: dict[int, int]) -> str:
    """Write the pool for each number of suspects, as in ``2 to 3: pool 1; 4: pool 2``."""
    phrases = []
    for pool, run in groupby(sorted(splits), key=lambda suspects: splits[suspects]):
        first, *more = run
        span = f"{first} to {more[-1]}" if more else str(first)
        phrases.append(f"{span}: pool {pool}")
    return "; ".join(phrases)


def first_pools(design: Design) -> list[Sequence[int]]:
    """Return the pools of a design's first round."""
    return [pool for move in design.opening(0) for pool in move.pools]


@dataclass(frozen=True)
class RiskPlan:
    """Each procedure's pools, for people of whom `positives` are expected to be positive."""

    results: dict[str, RiskPartition | RiskNested]
    positives: float
    assay: Assay
    confirm: bool

    @property
    def cheapest(self) -> str:
        """The procedure that expects the fewest tests. Of those that tie, the simplest."""
        return min(self.results, key=lambda name: checks.sure(self.results[name].expected_tests))

    def places(self, procedure: str) -> Iterator[tuple[int, dict[str, object]]]:
        """Yield each person with the fields that say where they go under one procedure."""
        result = self.results[procedure]
        if isinstance(result, RiskNested):
            return queue_places(result)
        return places(procedure, result.pools)

    def shares(self, procedure: str) -> tuple[float | None, float | None]:
        """Return the share of positives that are found, and the share of flags that are right."""
        result = self.results[procedure]
        found = self.positives - result.missed
        flags = found + result.false_flags
        share_found = found / self.positives if self.positives else None
        share_right = found / flags if flags else None
        return share_found, share_right


def plan_risks(
    risks: Sequence[float],
    *,
    max_pool: int | None = None,
    sensitivity: Sensitivity = 1,
    specificity: float = 1,
    confirm: bool = False,
    nested: bool = False,
    only: str | None = None,
) -> RiskPlan:
    """Make pools under D, D' and S, and a queue for R1 if that is quick or `nested` asks for it.

    If the test can miss, a pool is capped by its highest risk, as it would be at that prevalence.
    With `only`, no other procedure is worked out.
    """
    assay, chances = Assay(sensitivity, specificity), checks.probabilities("risks", risks)
    caps = np.full(chances.size, checks.pool_limit(max_pool))
    if assay.can_miss:
        caps = np.minimum(caps, [noisy_pool_limit(risk) for risk in risks])
    names = [*FIXED_SIZE, "R1"] if nested or chances.size <= QUICK_QUEUE else list(FIXED_SIZE)
    results: dict[str, RiskPartition | RiskNested] = {}
    for name in [only] if only else names:
        if name == "R1":
            results[name] = queue_by_risk(chances, assay, caps, not confirm)
        else:
            results[name] = cut_by_risk(Procedure(name), chances, assay, caps, not confirm)
    return RiskPlan(results, float(chances.sum()), assay, confirm)
