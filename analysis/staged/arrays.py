"""Square arrays: pool every row and every column, then test where positive ones cross.

If rows read positive and no column does, or the reverse, everyone in the positive lines is
tested. Only a test error can cause that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.model import checks
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.counts import Counts
from analysis.model.design import Design, Move, Outcome, screen, singly
from analysis.model.series import any_positive, decay

MAX_SIDE = 200


def _binomials(trials: int, chance: float) -> Floats:
    """Return the table whose entry (n, k) is the chance of k successes in n trials."""
    table = np.zeros((trials + 1, trials + 1))
    table[0, 0] = 1
    for n in range(trials):
        table[n + 1] = table[n] * (1 - chance)
        table[n + 1, 1:] += table[n, :-1] * chance
    return table


@dataclass(frozen=True)
class SquareArray(Design):
    """A square array of `side` by `side` people, numbered row by row.

    Parameters
    ----------
    side : int
        From 2 to 200.
    master_pool : bool
        Whether one pool of everyone is tested first.

    See Also
    --------
    optimal_array : Chooses the side for a population.

    References
    ----------
    Phatarfod and Sudbury (1994), *Statistics in Medicine* 13, 2337–2343, known to us from a
    summary; and, for test errors, Kim and others (2007), *Biometrics* 63, 1152–1163.

    Examples
    --------
    >>> round(SquareArray(10).expected_tests(0.01), 3)
    21.74
    >>> round(SquareArray(10, master_pool=True).expected_tests(0.01), 3)
    15.42
    """

    side: int
    master_pool: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "side", checks.count("side", self.side, 2))
        object.__setattr__(self, "master_pool", checks.flag("master_pool", self.master_pool))
        checks.within("side", self.side, MAX_SIDE, "a square array")

    @property
    def population(self) -> int:
        """The number of people."""
        return self.side**2

    @property
    def largest_pool(self) -> int:
        """The master pool if there is one, and otherwise a row."""
        return self.population if self.master_pool else self.side

    @property
    def description(self) -> str:
        """The rows and columns."""
        master = "one pool of everyone, then " if self.master_pool else ""
        return f"{master}{self.side} rows and {self.side} columns"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "A square array"

    def facts(self) -> dict[str, str]:
        """Add the worst case."""
        return super().facts() | {"most rounds": str(self.most_rounds())}

    def opening(self, first: int) -> Sequence[Move]:
        n, people = self.side, range(first, first + self.population)

        def crossings(results: Sequence[bool]) -> Outcome:
            rows = [i for i in range(n) if results[i]]
            columns = [j for j in range(n) if results[n + j]]
            if not rows and not columns:
                return Outcome(cleared=people)
            # If no row is positive, every row is suspect; and the same for columns.
            rows, columns = rows or list(range(n)), columns or list(range(n))
            suspects = [people[i * n + j] for i in rows for j in columns]
            retest = singly(suspects, "The positive lines point to this person.")
            return Outcome(cleared=sorted(set(people) - set(suspects)), moves=[retest])

        pools = [people[i * n : (i + 1) * n] for i in range(n)] + [people[j::n] for j in range(n)]
        lines = [Move(pools, "Pool every row and every column.", crossings)]
        if self.master_pool:
            return [screen(people, "Test the whole array as one pool.", lambda: lines)]
        return lines

    def tally(self, p: float, assay: Assay) -> Tally:
        """Work from the chance that one person is retested, if positive and if negative.

        That happens if their row and column both read positive. It also happens if their row does
        and no column does, or the reverse, which gives the terms with a factor of 2.
        """
        n, se, sp = self.side, assay.detects(self.side), assay.specificity
        rest, whole = (float(any_positive(k, decay(p))) for k in (n - 1, n))
        # `own`: a negative person's row reads positive. `quiet`: some other line reads negative.
        own, quiet = assay.reads_positive(rest, n), 1 - assay.reads_positive(whole, n)
        # For a negative person, the other columns all read negative with chance quiet ** (n - 1).
        # `row_clean` is the part of that in which the rest of their row is truly negative too.
        row_clean = ((1 - p) * (1 - own)) ** (n - 1)
        # `row_alone`: those columns read negative, and the row, dirty or clean, reads positive.
        row_alone = se * (quiet ** (n - 1) - row_clean) + (1 - sp) * row_clean
        if_positive = se * se + 2 * se * (1 - se) * quiet ** (n - 1)
        if_negative = own * own + 2 * (1 - own) * row_alone
        tests = 2.0 * n
        if self.master_pool:
            others = float(any_positive(n * n - 1, decay(p)))
            # `by_error` is the part of `if_negative` in which the whole array is clean. The master
            # pool lets that part through with chance 1 - sp, and the rest with chance `master`.
            by_error = (1 - others) * ((1 - sp) ** 2 + 2 * (1 - sp) * sp**n)
            master = assay.detects(n * n)
            if_positive *= master
            if_negative = master * max(if_negative - by_error, 0.0) + (1 - sp) * by_error
            tests = 1 + tests * assay.reads_positive(float(any_positive(n * n, decay(p))), n * n)
        positives, negatives = n * n * p * if_positive, n * n * (1 - p) * if_negative
        found = assay.detects(1) * positives
        return Tally(tests + positives + negatives, found, (1 - sp) * negatives)

    def _true_lines(self, p: float) -> Floats:
        """Return the chance of r rows and c columns that hold a positive, adding row by row."""
        n, rate, fresh = self.side, decay(p), _binomials(self.side, p)
        # Say that c columns are dirty so far. grow[c, c + k] is the chance that the next row is
        # dirty, and has k positives in the other n - c columns. If k is 0, it needs one in the c.
        grow = np.zeros((n + 1, n + 1))
        for c in range(n + 1):
            grow[c, c:] = fresh[n - c, : n - c + 1]
            grow[c, c] *= any_positive(c, rate)
        chances = np.zeros((n + 1, n + 1))
        chances[0, 0] = 1
        for _ in range(n):
            chances[1:] = chances[1:] * fresh[n, 0] + chances[:-1] @ grow
            chances[0] *= fresh[n, 0]
        return chances

    def _endings(self, p: float, assay: Assay) -> tuple[float, Floats]:
        """Return the chance of a negative master pool, and of each number of people retested."""
        n, lines, stopped = self.side, self._true_lines(p), 0.0
        if self.master_pool:
            onward = np.full_like(lines, assay.detects(n * n))
            onward[0, 0] = 1 - assay.specificity
            stopped, lines = float((lines * (1 - onward)).sum()), lines * onward
        true, false = _binomials(n, assay.detects(n)), _binomials(n, 1 - assay.specificity)
        # reads[r, s] is the chance that s rows read positive if r are dirty. Columns are the same.
        reads = np.array([np.convolve(true[r], false[n - r])[: n + 1] for r in range(n + 1)])
        # If s rows read positive, the retests span s rows, or all n if s is 0.
        spans = np.array([n, *range(1, n + 1)])
        retested = np.outer(spans, spans)
        retested[0, 0] = 0
        # Like `retested`, this is indexed by the numbers of rows and of columns that read positive.
        readings = reads.T @ lines @ reads
        mass = np.bincount(retested.ravel(), readings.ravel())
        return stopped, np.asarray(mass, dtype=np.float64)

    def tests_used(self, p: float, assay: Assay) -> Counts:
        stopped, retested = self._endings(p, assay)
        return Counts.of({1: stopped}) + Counts(self._master_pools + 2 * self.side, retested)

    def rounds_used(self, p: float, assay: Assay) -> Counts:
        stopped, retested = self._endings(p, assay)
        onward = Counts.of({1: float(retested[0]), 2: float(retested[1:].sum())})
        return Counts.of({1: stopped}) + onward.later(self._master_pools)

    def most_rounds(self) -> int:
        return self._master_pools + 2

    @property
    def _master_pools(self) -> int:
        """The tests, and the rounds, that come before the rows and columns."""
        return 1 if self.master_pool else 0
