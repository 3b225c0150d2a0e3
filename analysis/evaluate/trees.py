"""The decision tree of a small design, found by trying both results of every test."""

from collections.abc import Iterator
from dataclasses import dataclass

from analysis.evaluate.screening import Screening
from analysis.model import checks
from analysis.model.design import Runnable, runnable

MAX_PEOPLE = 12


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


def decision_tree(design: Runnable) -> Fork | Leaf:
    """Return the decision tree of a design for at most 12 people.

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
