r"""The best group size for an endless supply of people.

Let :math:`E(k) = h(k)/k` be the expected tests per person in groups of :math:`k`, where `costs`
gives :math:`h` for each procedure. Subtracting :math:`E(k)` from :math:`E(k+1)` directly would lose
most of the digits, so the difference is rearranged as
:math:`k(k+1)\,[E(k+1) - E(k)] = g(k) - 1`. One more person lowers the cost while :math:`g(k) < 1`,
where for the three procedures

.. math::

    g_D(k) &= k(k+1)\,p q^k \\
    g_{D'}(k) &= g_D(k) + (1 + kp)\,p q^{k-1} \\
    g_S(k) &= k(1 - q^{k+1}) + 2p - \sum_{j=1}^{k} (1 - q^j)

:math:`g_S` increases (Result 2), so for S the cost falls and then rises. The other two rise and
then fall. For D and D′ the cost therefore falls, rises, and at last falls again, but by then it
stays above one test per person. So in each case only one dip matters, and stepping from size to
size while the cost falls ends at the best one. The steps start at the rule of thumb,
:math:`\sqrt{1/p}` or for S :math:`\sqrt{2/p}`. That only saves time: the answer does not depend
on the rule being right.
"""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analysis.fixed_size.costs import DORFMAN_CUTOFF, PAIRWISE_CUTOFF, UNGAR_CUTOFF, Procedure
from analysis.model import checks
from analysis.model.checks import Floats, Integers
from analysis.model.series import all_negative, any_positive, decay, sum_any_positive

# A tie that rounding has split still goes to the smaller group.
_LEVEL = 1 - 4 * np.finfo(np.float64).eps
# Prevalences handled at once; the work arrays of one batch stay in the processor's cache.
_BATCH = 16_384


def _large_enough(procedure: Procedure, k: Floats, p: Floats, rate: Floats) -> Any:
    """Say where E(k + 1) >= E(k)."""
    if procedure is Procedure.STERRETT:
        sum_to_k = sum_any_positive(k + 1, rate)  # Its k + 1 terms are for j from 0 to k.
        return k * any_positive(k + 1, rate) + 2 * p - sum_to_k >= _LEVEL
    g = k * (k + 1) * p * all_negative(k, rate)
    if procedure is Procedure.MODIFIED_DORFMAN:
        g += (1 + k * p) * p * all_negative(k - 1, rate)
    return g >= _LEVEL


def _walk_downhill(procedure: Procedure, p: Floats) -> Floats:
    """Return the best size from 2 up, at prevalences where pooling pays."""
    rate = decay(p)
    k = np.maximum(np.round(np.sqrt((2 if procedure is Procedure.STERRETT else 1) / p)), 2)
    moving = np.arange(p.size)
    while moving.size:
        moving = moving[~_large_enough(procedure, k[moving], p[moving], rate[moving])]
        k[moving] += 1
    moving = np.arange(p.size)
    while moving.size:
        moving = moving[k[moving] > 2]
        moving = moving[_large_enough(procedure, k[moving] - 1, p[moving], rate[moving])]
        k[moving] -= 1
    return k


def best_size(procedure: Procedure, prevalence: ArrayLike, limit: int) -> Integers:
    """Return k* within `limit` for arguments that are already checked; `limit` itself at p = 0."""
    p = np.asarray(prevalence, dtype=np.float64)
    # The prevalence from which no pool pays: about 0.382 for D′ and S.
    cutoff = UNGAR_CUTOFF
    if procedure is Procedure.DORFMAN:
        # Under D, a pool of three pays up to about 0.307, but a pair only up to about 0.293.
        # A pair costs 3 - 2q², which is below 2 if q² > 1/2. `PAIRWISE_CUTOFF` is that same point.
        cutoff = DORFMAN_CUTOFF if limit > 2 else PAIRWISE_CUTOFF
    flat = p.ravel()
    k = np.where(flat == 0, np.int64(limit), np.int64(1))
    pooled = np.flatnonzero((flat > 0) & (flat < cutoff))
    for start in range(0, pooled.size, _BATCH):
        batch = pooled[start : start + _BATCH]
        k[batch] = np.minimum(_walk_downhill(procedure, flat[batch]), limit)
    return k.reshape(p.shape)


@overload
def optimal_group_size(
    procedure: str, prevalence: float, *, max_pool: int | None = None
) -> int: ...
@overload
def optimal_group_size(
    procedure: str, prevalence: ArrayLike, *, max_pool: int | None = None
) -> Integers: ...
def optimal_group_size(
    procedure: str, prevalence: ArrayLike, *, max_pool: int | None = None
) -> Any:
    """Return k*, the group size with the fewest expected tests per person.

    Parameters
    ----------
    procedure : str or Procedure
        ``"D"``, ``"D'"`` or ``"S"``.
    prevalence : float or array_like
        From 1e-12 to 1. At 0 a larger group is always better, so 0 needs `max_pool`.
    max_pool : int, optional
        The largest pool allowed.

    Returns
    -------
    int or ndarray
        1 where pooling does not pay. Ties go to the smaller size.

    See Also
    --------
    optimal_partition : The best groups for a given number of people.
    minimax_group_size : If you know only a bound on the prevalence.

    References
    ----------
    Section 2.2 of the paper. Through it: Samuels (1978), *Technometrics* 20, 497–500, for D; and
    Pfeifer and Enis (1978), *Journal of the American Statistical Association* 73, 588–592, for D′.

    Examples
    --------
    >>> optimal_group_size("S", 0.01)
    15
    >>> optimal_group_size("D", [0.001, 0.05, 0.35], max_pool=20).tolist()
    [20, 5, 1]
    """
    member, limit = Procedure(procedure), checks.pool_limit(max_pool)
    p = checks.probabilities("prevalence", prevalence)
    checks.resolvable(p)
    if max_pool is None and (p == 0).any():
        allowed = "above 0 unless max_pool is given (with no positives, larger is always better)"
        raise checks.refuse("prevalence", 0, allowed)
    return checks.plain(best_size(member, p, limit))
