r"""Positives that cluster in households.

A household is infected with chance :math:`\pi`, whatever its size. It then has one first case,
who is any of its members, and each of the others is infected with chance :math:`a`. With a mean
size of :math:`\mu`, the prevalence is :math:`p = \pi\,(1 + (\mu - 1)\,a)/\mu`, which fixes
:math:`\pi`.

A population is a stretch taken at random from an endless list of people, household by household.
Its first and last households may be incomplete. So every place on the list has the chance
:math:`p` of a positive, however few the people are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.tables import by_size, shares_of_one

MAX_HOUSEHOLD = 1_000
MAX_POOL = 20_000


@dataclass(frozen=True)
class Households:
    """How large households are, and how an infection spreads within one.

    The defaults are Wan, Zhang and Frazier's for SARS-CoV-2 in the United States
    (arXiv:2111.07517).

    Parameters
    ----------
    shares : sequence of float, or mapping of int to float
        The shares of households, not of people, with 1, 2, 3, ... members, up to 1,000. They sum
        to 1. A mapping or a Series has the sizes as its keys.
    attack_rate : float
        The chance that a household's first case infects each other member.

    Examples
    --------
    >>> Households({2: 0.5, 4: 0.5}, attack_rate=0.3)
    Households(shares=(0.0, 0.5, 0.0, 0.5), attack_rate=0.3)
    """

    shares: tuple[float, ...] = (0.284, 0.345, 0.151, 0.127, 0.058, 0.035)
    attack_rate: float = 0.166

    def __post_init__(self) -> None:
        given = by_size("shares", self.shares, first=1)
        largest = max(given, default=0)
        checks.within("the largest size in shares", largest, MAX_HOUSEHOLD, "a household")
        shares = shares_of_one("shares", [given.get(size + 1, 0) for size in range(largest)])
        object.__setattr__(self, "shares", tuple(shares.tolist()))
        object.__setattr__(self, "attack_rate", checks.probability("attack_rate", self.attack_rate))

    @cached_property
    def _mean_size(self) -> float:
        return sum(size * share for size, share in enumerate(self.shares, 1))

    def infected_share(self, p: float) -> float:
        """Return the share of households that must be infected to give a prevalence."""
        most = (1 + (self._mean_size - 1) * self.attack_rate) / self._mean_size
        if p > most * (1 + 1e-12):
            allowed = f"at most {most:.6g}, at which every one of these households is infected"
            raise checks.refuse("prevalence", p, allowed)
        return min(p / most, 1.0)

    def all_negative(self, prevalence: float, max_pool: int) -> Floats:
        """Return the chances that 0, 1, ..., `max_pool` neighbours on the list are all negative.

        The list runs household by household. The result suits :func:`exchangeable_partition`,
        and is exact for pools cut from the list as it stands, which is ``pooling="list"`` in
        :func:`simulate`. Such cuts divide some households, so pools of whole households are
        usually negative a little more often. `max_pool` is at most 20,000.

        Examples
        --------
        >>> Households({2: 1}, attack_rate=1).all_negative(0.1, 3).round(3).tolist()
        [1.0, 0.9, 0.855, 0.81]
        """
        infected = self.infected_share(checks.probability("prevalence", prevalence))
        largest = checks.count("max_pool", max_pool, 1)
        checks.within("max_pool", largest, MAX_POOL, "pools of households")
        shares, sizes = np.array(self.shares), np.arange(1, len(self.shares) + 1)
        # A pool may start in the middle of a household, with r of its members still to come. For
        # each size s >= r, it does so in a household of s with chance (share of s) / (mean size).
        # For each r, these are the sums over s >= r of the share, and of the share divided by s.
        reach, per_head = (x[::-1].cumsum()[::-1] for x in (shares, shares / sizes))
        # The chance that k people are all negative, if they start with a whole household (fresh),
        # and if they start at a random place. Each is the first household's part, times the rest.
        fresh, anywhere = np.ones((2, largest + 1))
        for k in range(1, largest + 1):
            # There is an entry for each r. For a whole household, r is its size.
            inside = np.minimum(sizes, k)
            escape, rest = infected * (1 - self.attack_rate) ** inside, fresh[k - inside]
            # Those inside the pool are negative if their household is not infected, or if they
            # escape and its first case is outside, which has chance 1 - inside / s.
            negative = 1 - infected + escape * (1 - inside / sizes)
            fresh[k] = (shares * negative) @ rest
            # The same formula, times the share of s, and summed over s >= r.
            starts = reach * (1 - infected) + escape * (reach - inside * per_head)
            anywhere[k] = starts @ rest / self._mean_size
        return anywhere.clip(0, 1)

    def draw(
        self, population: int, p: float, random: "np.random.Generator"
    ) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Return how many of each household are on a list, and who on that list is positive."""
        shares = np.array(self.shares)
        # The list starts at a random person, who is likelier to live in a large household.
        by_people = shares * np.arange(1, shares.size + 1) / self._mean_size
        sizes = 1 + by_people.cumsum()[:-1].searchsorted(random.random(1), side="right")
        start = int(random.integers(sizes[0]))
        while (short := start + population - int(sizes.sum())) > 0:
            uniform = random.random(int(short / self._mean_size) + 10)
            sizes = np.append(sizes, 1 + shares.cumsum()[:-1].searchsorted(uniform, side="right"))
        ends = sizes.cumsum()
        infected = random.random(sizes.size) < self.infected_share(p)
        statuses = np.repeat(infected, sizes)
        statuses[statuses] = random.random(int(sizes[infected].sum())) < self.attack_rate
        statuses[ends[infected] - 1 - random.integers(sizes[infected])] = True
        listed = np.diff((ends - start).clip(0, population), prepend=0)
        return listed[listed > 0], statuses[start : start + population]
