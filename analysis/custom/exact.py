"""A rule's exact costs, in a form that serves for every prevalence.

Every outcome with k positives among n people has the chance p^k q^(n − k). So it is enough to add
up, once, what happens over the outcomes with each k. Any prevalence then only weighs those sums.

With perfect tests an outcome has one run. With errors it can lead to any sequence of results, and
the chance of a sequence is the product of the chances of its results, given the outcome.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from analysis.custom.rule import Group, Rule, Run
from analysis.evaluate.trees import every_ending
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.counts import Counts

MAX_WITH_ERRORS = 12


@dataclass(frozen=True, eq=False)
class Sums:
    """Sums over the outcomes with k positives, in row k of each array.

    ``tests[k, t]`` adds up the chance of using t tests, and `rounds` likewise. `found` and
    `false_flags` add up the expected numbers of positives and of negatives who are reported.
    """

    tests: Floats
    rounds: Floats
    found: Floats
    false_flags: Floats

    def _chances(self, p: float) -> Floats:
        positives = np.arange(self.found.size)
        return np.asarray(p**positives * (1 - p) ** positives[::-1])

    def tests_used(self, p: float) -> Counts:
        """Return the distribution of the number of tests."""
        return Counts(0, self._chances(p) @ self.tests).trimmed()

    def rounds_used(self, p: float) -> Counts:
        """Return the distribution of the number of rounds."""
        return Counts(0, self._chances(p) @ self.rounds).trimmed()

    def tally(self, p: float) -> Tally:
        """Return the expected tests, positives found and negatives flagged."""
        tests = self.tests @ np.arange(self.tests.shape[1])
        chances = self._chances(p)
        return Tally(*(float(chances @ sums) for sums in (tests, self.found, self.false_flags)))


def without_errors(population: int, outcomes: Mapping[tuple[int, int, int], int]) -> Sums:
    """Return the sums, from how many outcomes have each number of positives, tests and rounds."""
    rows = population + 1
    tests = np.zeros((rows, 1 + max(used for _, used, _ in outcomes)))
    rounds = np.zeros((rows, 1 + max(waited for _, _, waited in outcomes)))
    for (positives, used, waited), count in outcomes.items():
        tests[positives, used] += count
        rounds[positives, waited] += count
    return Sums(tests, rounds, np.arange(rows) * tests.sum(axis=1), np.zeros(rows))


class _Ending(NamedTuple):
    tests: int
    rounds: int
    reported: int


#: What follows each sequence of results, which is written as in `Rule.seen`.
Tree = dict[int, Group | _Ending]


def whole_tree(rule: Rule) -> Tree:
    """Run a rule on every sequence of results, with those that only an error can give."""

    def run(next_result: Callable[[], bool]) -> Run:
        return rule.run(lambda pools: [next_result() for _ in pools], remember=True)

    tree: Tree = {}
    for rounds, tests, reported in every_ending(run):
        sequence = 1
        for pools, results in rounds:
            for pool, positive in zip(pools, results, strict=True):
                tree[sequence] = pool
                sequence = 2 * sequence + positive
        tree[sequence] = _Ending(tests, len(rounds), reported.mask)
    return tree


def with_errors(population: int, tree: Tree, assay: Assay) -> Sums:
    """Return the sums for one imperfect test."""
    outcomes = np.arange(2**population)
    positives = np.bitwise_count(outcomes).astype(np.intp)

    @cache
    def reads_positive(pool: Group) -> Floats:
        detected = assay.detects(len(pool.people))
        return np.where(outcomes & pool.mask, detected, 1 - assay.specificity)

    # Each of these arrays has an entry for every true outcome.
    tests: dict[int, Floats] = defaultdict(lambda: np.zeros(outcomes.size))
    rounds: dict[int, Floats] = defaultdict(lambda: np.zeros(outcomes.size))
    found, false_flags = np.zeros(outcomes.size), np.zeros(outcomes.size)
    waiting: list[tuple[int, Floats]] = [(1, np.ones(outcomes.size))]
    while waiting:
        sequence, chances = waiting.pop()
        node = tree[sequence]
        if isinstance(node, Group):
            positive = reads_positive(node)
            waiting.append((2 * sequence, chances * (1 - positive)))
            waiting.append((2 * sequence + 1, chances * positive))
        else:
            tests[node.tests] += chances
            rounds[node.rounds] += chances
            found += chances * np.bitwise_count(outcomes & node.reported)
            false_flags += chances * np.bitwise_count(~outcomes & node.reported)

    def by_positives(values: Floats) -> Floats:
        return np.asarray(np.bincount(positives, values), dtype=np.float64)

    def table(chances: dict[int, Floats]) -> Floats:
        return np.column_stack([by_positives(chances[count]) for count in range(max(chances) + 1)])

    return Sums(table(tests), table(rounds), by_positives(found), by_positives(false_flags))
