"""Designs that split a positive pool into smaller pools, stage by stage.

Every part of a positive pool is tested: nothing is inferred. A part of one person is not
retested.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import expm1

from analysis.model import checks, counts
from analysis.model.assay import Assay, Tally
from analysis.model.counts import Counts
from analysis.model.design import Design, Move, screen, singly
from analysis.model.series import all_negative, any_positive, decay

MAX_POOL = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy(Design):
    """One pool, with the parts to test if it is positive; with no parts, one person.

    :func:`three_stage`, :func:`halving` and :func:`multi_stage` build it.
    """

    parts: tuple["Hierarchy", ...] = ()

    @cached_property
    def population(self) -> int:
        """The number of people."""
        return sum(part.population for part in self.parts) or 1

    @property
    def largest_pool(self) -> int:
        """The first pool, which holds everyone."""
        return self.population

    @property
    def description(self) -> str:
        """The first pool, and the parts into which it is split."""
        return f"1×{self.population}{self.split_in_words}"

    @property
    def split_in_words(self) -> str:
        """What a description adds after the pool's size, such as " (split 3×4)"."""
        if not self.parts:
            return ""
        sizes = sorted(Counter(part.population for part in self.parts).items())
        split = " + ".join(f"{copies}×{size}" for size, copies in sizes)
        return f" (split {split})"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "A hierarchy of pools"

    def facts(self) -> dict[str, str]:
        """Add the number of stages."""
        return super().facts() | {"most rounds": str(self.most_rounds())}

    def __repr__(self) -> str:
        return f"<Hierarchy of {self.population} people in {self.most_rounds()} stages>"

    def opening(self, first: int) -> Sequence[Move]:
        if not self.parts:
            return [singly([first], "This part is one person: test them alone.")]

        def split() -> list[Move]:
            moves: list[Move] = []
            start = first
            for part in self.parts:
                moves += part.opening(start)
                start += part.population
            return moves

        people = range(first, first + self.population)
        return [screen(people, f"Pool these {len(people)}, and split them if positive.", split)]

    def tally(self, p: float, assay: Assay) -> Tally:
        sp, rate = assay.specificity, float(decay(p))

        def dirty(size: int) -> float:
            """Return `any_positive`. A search prices thousands of trees, and NumPy would lag."""
            return -expm1(-size * rate)

        @cache
        def below(node: Hierarchy, if_clean: float, if_dirty: float) -> Tally:
            """Return the tally of a pool and of all below it.

            The pool is tested with chance `if_dirty` if it holds a positive, and else `if_clean`.
            """
            size = node.population
            detected = if_dirty * assay.detects(size)
            if not node.parts:
                reached = p * if_dirty + (1 - p) * if_clean
                return Tally(reached, p * detected, (1 - p) * if_clean * (1 - sp))
            tests = dirty(size) * if_dirty + (1 - dirty(size)) * if_clean
            found = false_flags = 0.0
            for part, copies in Counter(node.parts).items():
                others = dirty(size - part.population)
                # A dirty part is tested with chance `detected`. So is a clean one, if the others in
                # the pool include a positive. If they do not, it takes a false positive.
                tested_if_clean = others * detected + (1 - others) * if_clean * (1 - sp)
                one = below(part, tested_if_clean, detected)
                tests += copies * one.tests
                found += copies * one.found
                false_flags += copies * one.false_flags
            return Tally(tests, found, false_flags)

        return below(self, 1.0, 1.0)

    def _distribution(self, combine: counts.Combine, p: float, assay: Assay) -> Counts:
        sp = assay.specificity

        @cache
        def joint(node: Hierarchy) -> tuple[Counts, Counts]:
            """Return the distribution of the count from this pool down, in two parts that add up.

            The first is for the case that everyone in it is negative, and the second for the rest.
            """
            size, rate = node.population, decay(p)
            se = assay.detects(size)
            stop_clean = Counts.of({1: float(all_negative(size, rate))})
            stop_dirty = Counts.of({1: float(any_positive(size, rate))})
            if not node.parts:
                return stop_clean, stop_dirty
            clean, dirty = joint(node.parts[0])
            for part_clean, part_dirty in map(joint, node.parts[1:]):
                dirty = combine(dirty, part_clean + part_dirty) + combine(clean, part_dirty)
                clean = combine(clean, part_clean)
            return (
                stop_clean * sp + clean.later() * (1 - sp),
                stop_dirty * (1 - se) + dirty.later() * se,
            )

        clean, dirty = joint(self)
        return clean + dirty

    def tests_used(self, p: float, assay: Assay) -> Counts:
        return self._distribution(counts.total, p, assay)

    def rounds_used(self, p: float, assay: Assay) -> Counts:
        return self._distribution(counts.longest, p, assay)

    def most_rounds(self) -> int:
        return 1 + max((part.most_rounds() for part in set(self.parts)), default=0)


_PERSON = Hierarchy()


@cache
def _halved(size: int, stages: int) -> Hierarchy:
    if size == 1:
        return _PERSON
    if stages == 2:
        return Hierarchy((_PERSON,) * size)
    return Hierarchy((_halved(size // 2, stages - 1), _halved(size - size // 2, stages - 1)))


def three_stage(subpools: Sequence[int]) -> Hierarchy:
    """Return the design that tests one pool, then its subpools, then their members.

    The sizes add up: ``three_stage([9, 3])`` is 12 people, split into a 9 and a 3. Compare
    ``multi_stage([9, 3])``, which is 9 people, split into threes.

    Parameters
    ----------
    subpools : sequence of int
        The sizes of two or more subpools, for up to 10,000 people in all.

    See Also
    --------
    multi_stage : Takes one size for each stage, starting with the whole pool.
    optimal_three_stage : Chooses the sizes for you.

    References
    ----------
    Li (1962), *Journal of the American Statistical Association* 57, 455–477, cited through Du and
    Hwang (1999), *Combinatorial Group Testing and Its Applications*.

    Examples
    --------
    >>> round(three_stage([3, 3, 3]).expected_tests(0.01), 4)
    1.5268
    """
    sizes = checks.sizes("subpools", subpools)
    if sizes.ndim != 1 or sizes.size < 2:
        raise checks.refuse("subpools", subpools, "a list of two or more sizes")
    checks.within("the sum of subpools", int(sizes.sum()), MAX_POOL, "a hierarchical pool")
    return Hierarchy(tuple(_halved(int(size), 2) for size in sizes))


def halving(size: int, stages: int | None = None) -> Hierarchy:
    """Return the design that halves each positive pool, and tests people singly at the end.

    Parameters
    ----------
    size : int
        People in the first pool, up to 10,000.
    stages : int, optional
        The most stages, from 2. By default, halving goes on until single people remain. A stage
        takes one round, so this is the limit that :func:`optimal_hierarchy` calls `rounds`, and
        :func:`compare` calls `max_rounds`.

    See Also
    --------
    optimal_halving : Chooses the sizes and the stages for you.

    References
    ----------
    Black, Bilder and Tebbs (2012), *Journal of the Royal Statistical Society C* 61, 277–290, study
    halving for people with unequal risks.

    Examples
    --------
    >>> round(halving(16, stages=4).expected_tests(0.01), 4)
    2.2366
    """
    size = checks.count("size", size, 1)
    checks.within("size", size, MAX_POOL, "a hierarchical pool")
    enough = size.bit_length() + 1
    if stages is None:
        return _halved(size, enough)
    return _halved(size, min(checks.count("stages", stages, 2), enough))
