"""Argument checks and size limits shared by the mathematics.

Every refusal is a ``ValueError`` that gives the name, the value and what is allowed.
"""

import re
import reprlib
import warnings
from collections.abc import Iterable, Iterator, Mapping, Set, ValuesView
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
#: Indices. In the browser they have 32 bits, and so has an integer whose type is left to NumPy.
Places = NDArray[np.intp]

MAX_POPULATION = 10**12
#: Below this, neighbouring pool sizes cost the same to double precision.
MIN_PREVALENCE = 1e-12


class TooLarge(ValueError):
    """A valid question whose size is past a stated limit."""


def refuse(name: str, value: object, allowed: str) -> ValueError:
    """Build the error for a bad argument."""
    shown = value.item() if isinstance(value, np.generic) else value
    one_line = reprlib.repr(shown).replace("\n", " ")
    return ValueError(f"{name} must be {allowed}; got {one_line}")


def within(name: str, value: int, limit: int, purpose: str) -> None:
    """Refuse a size that is past the limit of one computation."""
    if value > limit:
        raise TooLarge(f"{name} must be at most {limit:,} for {purpose}; got {value:,}")


def count(name: str, value: Any, least: int = 0) -> int:
    """Return a whole number; 96.0 counts as one, True does not."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or not least <= value <= MAX_POPULATION:
        raise refuse(name, value, f"a whole number from {least} to {MAX_POPULATION:,}")
    return int(value)


def probability(name: str, value: Any) -> float:
    """Return one number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value <= 1:  # type: ignore[operator]
        raise refuse(name, value, "a number from 0 to 1")
    return float(value)


def labels(values: Any) -> list[Any] | None:
    """Return the keys of a mapping or the index of a Series, and None for anything else."""
    if isinstance(values, Mapping) or (hasattr(values, "keys") and getattr(values, "ndim", 0) == 1):
        return list(values.keys())
    return None


def in_order(name: str, values: Any) -> list[Any]:
    """Return the items of a list, array, Series, range or iterator.

    A loop over a mapping or a DataFrame gives its labels, and a set has no order and no repeats,
    so any of them would pass for other items than the ones meant.
    """
    unordered = isinstance(values, Mapping | Set | str | bytes)
    if unordered or not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
        allowed = f"a list, array, Series or range, and not a {type(values).__name__}"
        raise refuse(name, values, allowed + (" of this shape" if hasattr(values, "ndim") else ""))
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def in_sequence(name: str, values: Any) -> list[Any]:
    """Return items whose order is their meaning. Refuse a Series whose labels give another order.

    Labels are checked if they are all whole numbers, or if they stand sorted as text, which puts
    "size 10" before "size 2". The numbers in them must then rise. Any other labels give no order,
    and nor do labels that repeat, as they do when several Series are joined.
    """
    items = in_order(name, values)
    keys = [str(key) for key in labels(values) or []]
    are_numbers = all(key.isdecimal() for key in keys)
    if len(set(keys)) == len(keys) and (are_numbers or keys == sorted(keys)):
        # With zeros in front of each number, sorting as text puts 2 before 10.
        padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), key) for key in keys]
        if padded != sorted(padded):
            raise ValueError(
                f"{name} must be in order, and its labels are not: {reprlib.repr(keys)}. Sort it "
                "by their numbers, or pass .to_numpy() to have it read from top to bottom"
            )
    return items


def by_position(name: str, values: Any) -> list[Any]:
    """Return items that results will refer to by their position, from 0.

    A mapping must have those positions as its keys. A Series is read from top to bottom, with a
    warning if its index holds other numbers, which could be taken for the positions.
    """
    keys = labels(values) or []
    positions = list(range(len(keys)))
    if isinstance(values, Mapping):
        if set(keys) != set(positions):
            raise refuse(name, values, "a list, or a mapping whose keys are 0, 1, 2 and so on")
        return [values[position] for position in positions]
    if all(isinstance(key, Integral) for key in keys) and keys != positions:
        advice = "look results up with .iloc, or pass .to_numpy() to say that this is meant"
        message = f"{name} is read from top to bottom, and its index is not used; {advice}"
        warnings.warn(message, stacklevel=3)
    return in_order(name, values)


def numbers(name: str, values: Any, allowed: str) -> Floats:
    """Return an array of floats, from one number or from any ordered collection of them."""
    if getattr(values, "mask", None) is not None and np.ma.is_masked(values):
        raise refuse(name, "a masked value", allowed)
    try:
        array = np.asarray(list(values) if isinstance(values, Iterator | ValuesView) else values)
        boxed = array.dtype == object and all(isinstance(item, Real) for item in array.flat)
        if array.dtype.kind in "iuf" or boxed:
            return array.astype(np.float64, copy=False)
    except (ValueError, OverflowError):
        pass
    raise refuse(name, values, allowed)


def probabilities(name: str, values: ArrayLike) -> Floats:
    """Return an array of numbers from 0 to 1."""
    allowed = "a number from 0 to 1"
    array = numbers(name, values, allowed)
    good = (array >= 0) & (array <= 1)
    if not good.all():
        raise refuse(name, array[~good][0], allowed)
    return array


def sizes(name: str, values: ArrayLike) -> Floats:
    """Return an array of whole numbers from 1 up, as floats for use in formulas."""
    allowed = f"a whole number from 1 to {MAX_POPULATION:,}"
    array = numbers(name, values, allowed)
    good = (array >= 1) & (array <= MAX_POPULATION) & (array == np.floor(array))
    if not good.all():
        bad = array[~good][0].item()
        raise refuse(name, int(bad) if bad.is_integer() and abs(bad) < 2**53 else bad, allowed)
    return array


def resolvable(prevalence: float | Floats) -> None:
    """Refuse a prevalence too small to optimise for."""
    tiny = np.asarray((prevalence > 0) & (prevalence < MIN_PREVALENCE))
    if tiny.any():
        value = np.asarray(prevalence)[tiny][0]
        raise refuse("prevalence", value, f"0 or from {MIN_PREVALENCE:g} to 1 to optimise a design")


def pool_limit(max_pool: int | None) -> int:
    """Return the largest pool allowed."""
    return MAX_POPULATION if max_pool is None else count("max_pool", max_pool, 1)


def flag(name: str, value: Any) -> bool:
    """Return a truth value given as True, False, 1 or 0."""
    if not isinstance(value, (Real, np.bool_)) or value not in (0, 1):
        raise refuse(name, value, "True or False (or 1 or 0)")
    return bool(value)


def plain(array: NDArray[Any]) -> Any:
    """Return a Python number for a scalar, and the array otherwise."""
    return array.item() if array.ndim == 0 else array


def sure(value: float) -> float:
    """Round to the twelve digits that are the same on every machine."""
    return float(f"{value:.12g}")
