r"""Powers of :math:`q = 1 - p`, and their sums, without cancellation.

Forming ``1 - p`` throws away most of the digits of a small ``p``. Everything here works
from the decay rate :math:`\lambda = -\ln q` instead, so that :math:`q^k = e^{-k\lambda}`.
"""

from collections.abc import Callable
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from analysis.model.checks import Floats

# exp(-800) is 0 in double precision, and 0 * 800 is 0 where 0 * inf is not.
_CERTAIN = 800.0
# Below this argument the remainder comes from its Taylor series; ten terms give 17 digits.
_SMALL = 0.1
_TAYLOR = [(-1) ** j / factorial(j + 2) for j in reversed(range(10))]


def at_each(prevalences: Floats, function: Callable[[float], float]) -> Floats:
    """Call a function of one prevalence on each entry of an array, and keep the array's shape."""
    values = [function(p) for p in prevalences.ravel().tolist()]
    return np.array(values, dtype=np.float64).reshape(prevalences.shape)


def decay(prevalence: ArrayLike) -> Floats:
    """Return -ln(1 - p), kept finite at p = 1."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-np.asarray(prevalence, dtype=np.float64)), _CERTAIN)


def all_negative(size: ArrayLike, rate: ArrayLike) -> Floats:
    """Return q**k, the chance that k people are all negative."""
    return np.asarray(np.exp(-np.multiply(size, rate)))


def any_positive(size: ArrayLike, rate: ArrayLike) -> Floats:
    """Return 1 - q**k, the chance that k people include a positive."""
    return np.asarray(-np.expm1(-np.multiply(size, rate)))


def _remainder(x: Floats) -> Floats:
    """Return (exp(-x) - 1 + x) / x**2 for x below `_SMALL`."""
    total = np.full_like(x, _TAYLOR[0])
    for coefficient in _TAYLOR[1:]:
        total *= x
        total += coefficient
    return total


def sum_any_positive(terms: ArrayLike, rate: ArrayLike) -> Floats:
    r"""Return the sum of 1 - q**j over j = 0, ..., n - 1.

    The closed form is :math:`n - (1 - q^n)/p`, whose two terms agree in their leading digits
    when :math:`np` is small. With :math:`\varphi(x) = e^{-x} - 1 + x` it equals
    :math:`(\varphi(n\lambda) - n\varphi(\lambda))/p`, in which those digits are gone. `_remainder`
    gives :math:`\rho(x) = \varphi(x)/x^2 = 1/2 - x/6 + \dots` from its series. So for a small
    :math:`x = n\lambda` the sum is computed as :math:`x (\lambda/p) (n\rho(x) - \rho(\lambda))`.
    """
    n, rate = np.asarray(terms, dtype=np.float64), np.asarray(rate, dtype=np.float64)
    x = n * rate
    safe = np.where(rate > 0, rate, 1.0)
    p = -np.expm1(-safe)
    series = n * _remainder(np.minimum(x, _SMALL)) - _remainder(np.minimum(rate, _SMALL))
    return np.asarray(np.where(x < _SMALL, x * (safe / p) * series, n + np.expm1(-x) / p))
