"""The decision tree of a small design, found by trying both results of every test."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import TypeVar

from analysis.evaluate.screening import Screening, run_moves
from analysis.model import checks
from analysis.model.design import Runnable, runnable

MAX_PEOPLE = 12
MAX_ENDINGS = 100_000

Ending = TypeVar("Ending")


@dataclass(frozen=True)
class Leaf:
    """The end of a branch of a :func:`decision_tree`.

    Attributes
    ----------
    positives : tuple of int
        Who was flagged.
    tests : int
        How many tests led here.
    """

    positives: tuple[int, ...]
    tests: int


@dataclass(frozen=True)
class Fork:
    """One test in a :func:`decision_tree`.

    Attributes
    ----------
    pool : tuple of int
        Who is tested.
    negative, positive : Fork or Leaf
        What follows each result.
    """

    pool: tuple[int, ...]
    negative: "Fork | Leaf"
    positive: "Fork | Leaf"


def every_ending(run: Callable[[Callable[[], bool]], Ending]) -> Iterator[Ending]:
    """Yield what `run` returns for every sequence of results. It is given a source of results.

    Each run is told its first results, and all its later ones are negative. Each of those could
    have been positive, and so starts another run. The runs that are told least start the most
    others, so taking them first shows soon if there are too many.
    """
    waiting: list[tuple[int, list[bool]]] = [(0, [])]
    found = 1
    results: list[bool] = []

    def next_result() -> bool:
        results.append(len(results) < len(told) and told[len(results)])
        return results[-1]

    while waiting:
        _, told = heappop(waiting)
        results.clear()
        yield run(next_result)
        found += len(results) - len(told)
        if found > MAX_ENDINGS:
            raise checks.TooLarge(f"there are more than {MAX_ENDINGS:,} sequences of results")
        for place in range(len(told), len(results)):
            heappush(waiting, (place, [*results[:place], True]))


def decision_tree(design: Runnable) -> Fork | Leaf:
    """Return the decision tree of a design for at most 12 people, with at most 100,000 leaves.

    A fork has a ``pool`` and the branches ``negative`` and ``positive``. A leaf has the
    ``positives`` that were found and the number of ``tests``. A design that tests what it
    could infer, as D does, also has branches that only a test error can reach.

    Examples
    --------
    >>> from analysis import Partition
    >>> tree = decision_tree(Partition("D'", {2: 1}))
    >>> tree.pool, tree.positive.pool, tree.positive.negative
    ((0, 1), (0,), Leaf(positives=(1,), tests=2))
    """
    checks.within("population", runnable(design).population, MAX_PEOPLE, "a decision tree")
    # Retests can make a tree vast however few the people, and this refuses one before it is grown.
    opening = design.opening(0)
    for _ in every_ending(lambda next_result: run_moves(opening, lambda _: next_result())):
        pass

    def grow(results: tuple[bool, ...]) -> Fork | Leaf:
        bench = Screening(design, results)
        if bench.done:
            return Leaf(tuple(bench.positives), len(results))
        return Fork(tuple(bench.next_pool()), grow((*results, False)), grow((*results, True)))

    return grow(())


def leaves(tree: Fork | Leaf) -> Iterator[Leaf]:
    """Yield the leaves from the all-negative side to the all-positive side."""
    if isinstance(tree, Leaf):
        yield tree
    else:
        yield from leaves(tree.negative)
        yield from leaves(tree.positive)
