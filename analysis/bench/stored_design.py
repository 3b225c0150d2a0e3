"""A design as plain data, and back again.

`plan`'s advice changes between releases, and can take seconds. So a screening stores the design
itself, and not the question that led to it: the size of every group, the shape of every tree and
the tables of every queue. Only a design that learns is too large for that. It is solved again
from its prior.

A stored design is a list of ``blocks``, each with its number of copies, which take the samples
one after another. A design by risk also has the ``order`` in which they take them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from analysis.fixed_size.designs import Partition
from analysis.fixed_size.risk_pools import RiskPartition
from analysis.model.design import Design, Move, Runnable, renumbered
from analysis.model.queue_rule import FLAG, Branch, Queue, QueueRule, State, after_pool
from analysis.model.side_by_side import Blocks
from analysis.nested.by_risk.design import RiskNested
from analysis.nested.learning.design import learning_nested
from analysis.nested.learning.minimax import MinimaxNested
from analysis.nested.optimal import Nested
from analysis.staged.arrays import SquareArray
from analysis.staged.hierarchies import Hierarchy

Stored = dict[str, Any]
Opening = Callable[[int], Sequence[Move]]


def _block(kind: str, size: int, copies: int = 1, **details: object) -> Stored:
    return {"kind": kind, "size": size, "copies": copies, **details}


def _groups(procedure: str, size: int, copies: int, infer_last: bool) -> Stored:
    return _block("group", size, copies, procedure=procedure, infer_last=infer_last)


def _branches(tree: Hierarchy) -> list[Any]:
    return [_branches(part) for part in tree.parts]


def _tree(branches: list[Any]) -> Hierarchy:
    return Hierarchy(tuple(map(_tree, branches)))


def _blocks(design: Design, copies: int = 1) -> list[Stored]:
    size = design.population
    if design.largest_pool == 1:
        return [_groups("D", 1, size * copies, False)]
    if isinstance(design, Blocks):
        return [block for part in design.blocks for block in _blocks(*part)] * copies
    if isinstance(design, Partition):
        name, infers = design.procedure.value, design.infer_last
        return [_groups(name, *group, infers) for group in design.groups.items()] * copies
    if isinstance(design, Hierarchy):
        return [_block("tree", size, copies, parts=_branches(design))]
    if isinstance(design, SquareArray):
        return [_block("array", size, copies, side=design.side, master_pool=design.master_pool)]
    if isinstance(design, Nested):
        pools = [design.binomial_step(n) for n in range(1, min(size, design.steady_from) + 1)]
        splits = [design.defective_step(m) for m in range(2, design.largest_pool + 1)]
        return [_block("queue", size, copies, pools=pools, splits=splits, infer_last=design.infers)]
    if isinstance(design, MinimaxNested):
        # Lists, and not tuples, so that the design equals itself when it is read back from JSON.
        prior = [list(pair) for pair in design.prior.items()]
        details = {"prior": prior, "max_pool": design.largest_pool}
        return [_block("learner", size, copies, infer_last=design.infers, **details)]
    raise TypeError(f"a {type(design).__name__} has no stored form")


def _whole(design: Runnable, blocks: list[Stored], order: list[int] | None) -> Stored:
    return {"largest_pool": design.largest_pool, "blocks": blocks, "order": order}


def stored(design: Design) -> Stored:
    """Return one of `plan`'s designs as data for JSON."""
    return _whole(design, _blocks(design), None)


def stored_by_risk(design: RiskPartition | RiskNested, procedure: str, infer_last: bool) -> Stored:
    """Return the same for a design by risk."""
    if isinstance(design, RiskPartition):
        blocks = [_groups(procedure, len(pool), 1, infer_last) for pool in design.pools]
        return _whole(design, blocks, [person for pool in design.pools for person in pool])
    if design.largest_pool == 1:
        return _whole(design, [_groups("D", 1, design.population, False)], design.order)
    places = [
        {"0": pool} | {str(suspects): size for suspects, size in splits.items()}
        for pool, splits in design.steps()
    ]
    queue = _block("queue by place", design.population, places=places, infer_last=infer_last)
    return _whole(design, [queue], design.order)


@dataclass(frozen=True)
class _TableByPlace(Queue):
    """A queue with a table for each place at its front: the pool for each number of suspects."""

    population: int
    places: list[dict[str, int]]
    infer_last: bool

    def branch(self, state: State) -> Branch:
        n, m = state
        if m == FLAG:
            return Branch(1, (n - 1, 0), (n - 1, 0))
        size = 1 if m == 1 else self.places[self.population - n][str(m)]
        return after_pool(n, m, size, self.infer_last)


def _queue(block: Stored) -> Queue:
    if block["kind"] == "queue by place":
        return _TableByPlace(block["size"], block["places"], block["infer_last"])
    pools, splits = block["pools"], block["splits"]
    # The last pool in the table serves every longer queue.
    return QueueRule(
        block["size"],
        lambda waiting: pools[min(waiting, len(pools)) - 1],
        lambda suspects: splits[suspects - 2],
        block["infer_last"],
    )


def _opening(block: Stored) -> Opening:
    """Return what gives a block's first moves, from the number of its first sample."""
    size = block["size"]
    match block["kind"]:
        case "group":
            return Partition(block["procedure"], {size: 1}, infer_last=block["infer_last"]).opening
        case "tree":
            return _tree(block["parts"]).opening
        case "array":
            return SquareArray(block["side"], block["master_pool"]).opening
        case "learner":
            options = {name: block[name] for name in ("max_pool", "infer_last")}
            return learning_nested(size, dict(block["prior"]), **options).opening
        case "queue" | "queue by place":
            queue = _queue(block)
            return lambda first: queue.enter(queue.start, first + size).moves
    raise ValueError(f"its design has a {block['kind']!r}, which needs a later release")


class Restored(Runnable):
    """A stored design, ready for `Screening`."""

    def __init__(self, design: Stored) -> None:
        self._blocks = [(_opening(b), b["size"], b["copies"]) for b in design["blocks"]]
        self._largest_pool: int = design["largest_pool"]
        self._order = design["order"]

    @cached_property
    def population(self) -> int:
        """The number of people."""
        return sum(int(size * copies) for _, size, copies in self._blocks)

    @property
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""
        return self._largest_pool

    def opening(self, first: int) -> Sequence[Move]:
        """Return the first round's moves, with people numbered from `first`."""
        moves: list[Move] = []
        start = 0 if self._order else first
        for opening, size, copies in self._blocks:
            for _ in range(copies):
                moves += opening(start)
                start += size
        if self._order:
            people = [first + person for person in self._order]
            return [renumbered(move, people) for move in moves]
        return moves
