"""Designs made of smaller ones that run at the same time."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from analysis.model import checks, counts
from analysis.model.assay import Assay, Tally
from analysis.model.counts import Counts
from analysis.model.design import Design, Move, checked


class SideBySide(Design):
    """Smaller designs that run at the same time, each on its own people."""

    MAX_DISTRIBUTION = 1_000_000

    @abstractmethod
    def parts(self) -> Sequence[tuple[Design, int]]:
        """Return each smaller design with its number of copies, in the order of the people."""

    @property
    def population(self) -> int:
        """The number of people."""
        return sum(part.population * copies for part, copies in self.parts())

    @property
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""
        return max((part.largest_pool for part, _ in self.parts()), default=0)

    @property
    def infers(self) -> bool:
        """Whether any part may report a positive with no test of its own."""
        return any(part.infers for part, _ in self.parts())

    @property
    def longest_queue(self) -> int:
        """The most people in one queue of S or R1."""
        return max((part.longest_queue for part, _ in self.parts()), default=0)

    def first_block(self) -> Design:
        """Return the smallest part that holds person 0 and runs on its own."""
        return self.parts()[0][0].first_block()

    def facts(self) -> dict[str, str]:
        """Add the worst case, unless it is not known or a long queue makes it slow to find."""
        facts = super().facts()
        if not any(part.sequential and part.population > 1_000 for part, _ in self.parts()):
            with suppress(checks.TooLarge):
                facts["most rounds"] = f"{self.most_rounds():,}"
        return facts

    def _placed(self, first: int) -> Iterator[tuple[Design, int]]:
        for part, copies in self.parts():
            for _ in range(copies):
                yield part, first
                first += part.population

    def opening(self, first: int) -> Sequence[Move]:
        return [move for part, start in self._placed(first) for move in part.opening(start)]

    def mean_tests(self, p: float) -> float:
        return float(sum(copies * part.mean_tests(p) for part, copies in self.parts()))

    def tally(self, p: float, assay: Assay) -> Tally:
        tallies = (copies * np.array(part.tally(p, assay)) for part, copies in self.parts())
        return Tally(*sum(tallies, np.zeros(3)).tolist())

    def _combined(self, combine: counts.Combine, measure: Callable[[Design], Counts]) -> Counts:
        result = Counts.of({0: 1.0})
        for part, copies in self.parts():
            result = combine(result, counts.repeated(combine, measure(part), copies))
        return result

    def tests_used(self, p: float, assay: Assay) -> Counts:
        purpose = "the distribution of tests (simulate can estimate it)"
        checks.within("population", self.population, self.MAX_DISTRIBUTION, purpose)
        return self._combined(counts.total, lambda part: part.tests_used(p, assay))

    def rounds_used(self, p: float, assay: Assay) -> Counts:
        return self._combined(counts.longest, lambda part: part.rounds_used(p, assay))

    def most_rounds(self) -> int:
        return max((part.most_rounds() for part, _ in self.parts()), default=0)


@dataclass(frozen=True, repr=False)
class Blocks(SideBySide):
    """Copies of smaller designs, run side by side. ``str`` describes them in words.

    Attributes
    ----------
    blocks : tuple of (Design, int)
        Each design with its number of copies, in the order of the people.
    """

    blocks: tuple[tuple[Design, int], ...]
    _description: str

    @property
    def description(self) -> str:
        """The pools to make, in a few words."""
        return self._description or "no groups"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "Designs run side by side"

    def __str__(self) -> str:
        return self.description

    def __repr__(self) -> str:
        return f"<Blocks for {self.population:,} people: {self}>"

    def parts(self) -> Sequence[tuple[Design, int]]:
        """Return the blocks."""
        return self.blocks


def side_by_side(designs: Iterable[Design]) -> Blocks:
    """Return a design that runs several at once, on consecutive people.

    Tests add up, and the rounds are those of the slowest. Whatever is exact for each of the
    designs is exact for the whole, and copies of one design are worked out only once.

    Parameters
    ----------
    designs : list of Design
        The first takes the people from 0, the next those after them, and so on.

    See Also
    --------
    custom_design : A design from your own function.

    Examples
    --------
    >>> from analysis import Partition, halving
    >>> plate = side_by_side([halving(8, 4)] * 11 + [Partition("D", {4: 2})])
    >>> plate.population, plate.expected_tests(0)
    (96, 13.0)
    """
    listed = checks.in_order("designs", designs)
    if not listed:
        raise checks.refuse("designs", listed, "a list of one or more designs")
    blocks = tuple((design, len(list(same))) for design, same in groupby(map(checked, listed)))
    checks.count("the population", sum(design.population * copies for design, copies in blocks))
    copies_of: Counter[str] = Counter()
    for design, copies in blocks:
        copies_of[design.description] += copies
    return Blocks(blocks, ", ".join(f"{n:,} of ({text})" for text, n in copies_of.items()))
