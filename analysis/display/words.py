"""Numbers and names as the book writes them."""

import re
from collections.abc import Iterable, Sequence

from analysis.fixed_size import costs

FULL_NAMES = costs.FULL_NAMES | {"R1": "optimal nested"}


def label(name: str) -> str:
    """Write a procedure's name with a true prime."""
    return re.sub(r"\bD'(?!\w)", "D′", name)


def percent(share: float, digits: int = 3) -> str:
    """Write a share as a percentage, never in exponent form.

    Examples
    --------
    >>> percent(0.025), percent(1), percent(1e-8), percent(0.6789, 2)
    ('2.5%', '100%', '0.000001%', '68%')
    """
    rounded = float(f"{100 * share:z.{digits}g}")  # The z drops the sign of a negative zero.
    return f"{rounded:.12f}".rstrip("0").rstrip(".") + "%"


def prevalence_or_bound(prevalence: float, is_bound: bool) -> str:
    """Write a prevalence as ``2%``, or a bound on it as ``at most 2%``."""
    written = percent(prevalence, 6)
    return f"at most {written}" if is_bound else written


def counted(number: int, one: str, many: str | None = None) -> str:
    """Write a count with its noun.

    Examples
    --------
    >>> counted(1, "test"), counted(1200, "person", "people")
    ('1 test', '1,200 people')
    """
    if number == 1:
        return f"{number:,} {one}"
    return f"{number:,} {many or one + 's'}"


def people(number: int) -> str:
    """Write a number of people."""
    return counted(number, "person", "people")


def listed(items: Iterable[object]) -> str:
    """Join items as in a sentence.

    Examples
    --------
    >>> listed([1, 2, 3]), listed([])
    ('1, 2 and 3', 'none')
    """
    *first, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def numbered(pool: Sequence[int]) -> str:
    """Write people as readers count them, from 1.

    Examples
    --------
    >>> numbered(range(4)), numbered([0, 2])
    ('1–4', '1, 3')
    """
    if len(pool) > 4 and isinstance(pool, range) and pool.step > 1:
        return f"{pool[0] + 1}, {pool[1] + 1}, … {pool[-1] + 1}"
    if len(pool) > 2 and pool[-1] - pool[0] == len(pool) - 1:
        return f"{pool[0] + 1}–{pool[-1] + 1}"
    return ", ".join(str(person + 1) for person in pool)


def printable(text: str) -> str:
    """Put a user's text on one line, with nothing in it that a terminal would obey."""
    return "".join(char if char.isprintable() else "?" for char in " ".join(text.split()))
