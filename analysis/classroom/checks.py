"""The two kinds of check in an assignment.

A visible `check` holds its expected value. A hidden one only calls `record`: its expected value
is what the solved source recorded, which stays in the key and never meets a student's code.
"""

import ast
import inspect
import linecache
import reprlib
from collections.abc import Iterator, Sequence, ValuesView
from contextlib import suppress
from itertools import islice
from math import ceil, floor, isclose, isfinite
from numbers import Real
from typing import Any

import numpy as np

TOLERANCE = 1e-6
#: Saved notebooks hold these words, and marking looks for them there, so they must not change.
PASSED = "Check passed."
_MOST_ITEMS = 5_000
_TEXT = {"str", "bytes"}


class CheckFailed(AssertionError):
    """A visible check did not pass."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(f"{message}\nHint: {hint}" if hint else message)
        self.hint = hint

    def _render_traceback_(self) -> list[str]:
        """Make Jupyter show the hint alone, since the traceback is none of the student's code."""
        return str(self).splitlines()


def plain(value: Any, depth: int = 3) -> Any:
    """Reduce an answer to floats, lists and text, so that no object can claim to equal another.

    Examples
    --------
    >>> plain((np.int64(2), np.array([0.5]), True, None))
    [2.0, [0.5], 1.0, 'None']
    """
    if hasattr(type(value), "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    kinds = {kind.__name__ for kind in type(value).__mro__}
    # SymPy's comparisons and matrices, known by name so that SymPy need not be installed.
    if "BooleanAtom" in kinds:
        value = bool(value)
    elif "MatrixBase" in kinds:
        value = list(value)
    if isinstance(value, complex) and not value.imag:
        value = value.real
    if isinstance(value, Sequence | ValuesView | Iterator) and depth and not kinds & _TEXT:
        return [plain(item, depth - 1) for item in islice(value, _MOST_ITEMS)]
    if isinstance(value, Real) or hasattr(value, "__float__"):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    return reprlib.repr(value)


def agree(got: object, expected: object) -> bool:
    """Compare two results of `plain`, to about six significant digits."""
    if isinstance(got, list) and isinstance(expected, list):
        return len(got) == len(expected) and all(map(agree, got, expected))
    if isinstance(got, float) and isinstance(expected, float):
        return isclose(got, expected, rel_tol=TOLERANCE, abs_tol=1e-10)
    return got == expected


def rounded_from(got: object, expected: object, slack: float = 0) -> bool:
    """Say whether `got` agrees with `expected` but for rounding, up, down or to the nearest.

    It must keep two significant digits. With `slack`, one digit will do, and so will
    any relative error up to the slack, such as rounding on the way leaves.

    Examples
    --------
    >>> rounded_from(1235.0, 1234.56), rounded_from(3.0, 3.39), rounded_from(10.0, 11.0)
    (True, False, False)
    """
    if agree(got, expected):
        return True
    if isinstance(got, list) and isinstance(expected, list):
        pairs = zip(got, expected, strict=False)
        return len(got) == len(expected) and all(rounded_from(a, b, slack) for a, b in pairs)
    if not (isinstance(got, float) and isinstance(expected, float)):
        return False
    if not isfinite(expected) or expected.is_integer():
        return False
    return abs(got - expected) <= slack * abs(expected) or any(
        agree(got, way(expected * 10**places) / 10**places)
        for places in range(12)
        if abs(expected) * 10**places >= (1 if slack else 10)
        for way in (floor, ceil)
    )


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value[:12]))}{', ...' if len(value) > 12 else ''}]"
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _subject() -> str:
    """Return the code of what the running check looks at, since its cell is folded away."""
    caller = inspect.stack(0)[2]
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse("".join(linecache.getlines(caller.filename)))):
            match node:
                case ast.Call(ast.Name("check"), [got, *_]) if node.lineno == caller.lineno:
                    return ast.unparse(got)
    return "the result"


def check(got: object, expected: object, hint: str, *mistakes: tuple[object, str]) -> None:
    """Pass if `got` is `expected`, and otherwise fail with a hint.

    Each of `mistakes` is the value that a known mistake gives, and the hint for that mistake.

    Examples
    --------
    >>> check(1 / 3, 0.3333333, "Divide.")
    Check passed.
    """
    value, wanted = plain(got), plain(expected)
    if agree(value, wanted):
        print(PASSED)
        return
    if got is None:
        hint = "None usually means that a function has no return statement."
    elif rounded_from(value, wanted):
        hint = "This is the right number, but rounded. Leave it unrounded."
    hint = next((text for wrong, text in mistakes if agree(value, plain(wrong))), hint)
    if expected is True:
        raise CheckFailed("Check failed.", hint)
    found = f"{_subject()} should be {_shown(wanted)}, but is {_shown(value)}"
    raise CheckFailed(f"Check failed: {found}.", hint)


def record(value: object, hint: str) -> None:
    """Show the value of a hidden check. Marking replaces this with a function that collects it."""
    print(f"Hidden check: {_shown(plain(value))}")
