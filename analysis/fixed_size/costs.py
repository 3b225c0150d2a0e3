r"""The three fixed-size procedures and their expected number of tests.

For one group of :math:`k \ge 2` people, each positive with probability :math:`p = 1 - q`:

.. math::

    h_D(k) &= 1 + k(1 - q^k) \\
    h_{D'}(k) &= h_D(k) - p q^{k-1} \\
    h_S(k) &= 1 + (k - 2)p + \sum_{j=1}^{k} (1 - q^j)

A group of one costs one test. These are the paper's equations (1) to (3) times :math:`k`, the
last rearranged into a sum of positive terms, because the printed form cancels when :math:`p`
is small.
"""

from enum import StrEnum
from math import sqrt
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analysis.model import checks
from analysis.model.checks import Floats
from analysis.model.series import all_negative, any_positive, decay, sum_any_positive

#: From this prevalence up, no procedure beats testing everyone singly (Ungar).
UNGAR_CUTOFF = (3 - sqrt(5)) / 2
#: From this prevalence up, D does not beat testing everyone singly (Samuels).
DORFMAN_CUTOFF: float = 1 - 3 ** (-1 / 3)
#: From this prevalence to Ungar's cut-off, the best nested procedure tests pairs (Yao and Hwang).
PAIRWISE_CUTOFF = 1 - 1 / sqrt(2)


class Procedure(StrEnum):
    """A procedure for one group. The constructor also takes the usual names, in any case.

    Examples
    --------
    >>> Procedure("sterrett") is Procedure.STERRETT
    True
    >>> print(Procedure("D′"))
    D'
    """

    DORFMAN = "D"
    MODIFIED_DORFMAN = "D'"
    STERRETT = "S"

    @classmethod
    def _missing_(cls, value: object) -> "Procedure":
        key = "".join(c for c in str(value).lower() if c not in " _-")
        key = key.replace("′", "'").replace("’", "'").replace("prime", "'")
        for member in cls:
            if key in (member.value.lower(), member.name.lower().replace("_", "")):
                return member
        allowed = "D, D' or S (or dorfman, modified dorfman, sterrett)"
        raise checks.refuse("procedure", value, allowed)


FULL_NAMES = {"D": "Dorfman", "D'": "modified Dorfman", "S": "Sterrett"}
FIXED_SIZE = tuple(FULL_NAMES)


def group_cost(procedure: Procedure, size: ArrayLike, prevalence: ArrayLike) -> Floats:
    """Return h(k) for arguments that are already checked."""
    k, p = np.asarray(size, dtype=np.float64), np.asarray(prevalence, dtype=np.float64)
    rate = decay(p)
    if procedure is Procedure.STERRETT:
        tests = 1 + (k - 2) * p + sum_any_positive(k + 1, rate)
    else:
        tests = 1 + k * any_positive(k, rate)
        if procedure is Procedure.MODIFIED_DORFMAN:
            tests = tests - p * all_negative(k - 1, rate)
    return np.where(k == 1, 1.0, tests)


@overload
def expected_tests(procedure: str, size: int, prevalence: float) -> float: ...
@overload
def expected_tests(procedure: str, size: ArrayLike, prevalence: ArrayLike) -> Floats: ...
def expected_tests(procedure: str, size: ArrayLike, prevalence: ArrayLike) -> Any:
    """Return the expected number of tests for one group, the paper's h(k, p).

    Parameters
    ----------
    procedure : str or Procedure
        ``"D"``, ``"D'"`` or ``"S"``.
    size : int or array_like
        People in the group.
    prevalence : float or array_like
        Chance that a person is positive. Broadcasts against `size`.

    See Also
    --------
    expected_tests_per_person : The same, divided by the size.
    Partition : Several groups. Its method of this name takes test errors too.

    References
    ----------
    Section 2.1 of the paper. Through it: Dorfman (1943), *Annals of Mathematical Statistics* 14,
    436–440, for D; Sobel and Groll (1959), *Bell System Technical Journal* 38, 1179–1252, for D′;
    and Sterrett (1957), *Annals of Mathematical Statistics* 28, 1033–1036, for S.

    Examples
    --------
    >>> round(expected_tests("D", 5, 0.05), 4)
    2.1311
    >>> expected_tests("S", [1, 2], 0.5).tolist()
    [1.0, 2.25]
    """
    k, p = checks.sizes("size", size), checks.probabilities("prevalence", prevalence)
    return checks.plain(group_cost(Procedure(procedure), k, p))


@overload
def expected_tests_per_person(procedure: str, size: int, prevalence: float) -> float: ...
@overload
def expected_tests_per_person(procedure: str, size: ArrayLike, prevalence: ArrayLike) -> Floats: ...
def expected_tests_per_person(procedure: str, size: ArrayLike, prevalence: ArrayLike) -> Any:
    """Return the expected number of tests per person, the paper's E(k, p).

    Takes the arguments of :func:`expected_tests`.

    Examples
    --------
    >>> round(expected_tests_per_person("S", 7, 0.05), 5)
    0.35977
    """
    tests = expected_tests(procedure, size, prevalence)
    return checks.plain(np.asarray(tests / checks.sizes("size", size)))
