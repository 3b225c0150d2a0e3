"""How one cell of a table is written. It needs no pandas, which a browser is slow to load."""

from math import isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np

from analysis.display.words import percent
from analysis.model.checks import sure


def plain(value: Any) -> object:
    """Return a cell as a Python number, as text, or as None if it is missing."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        # Without its unsure digits, an exact half rounds the same way on every machine.
        return sure(float(value)) if isfinite(value) else None
    return None if value is None else str(value)


def written(value: object, style: str) -> str:
    """Write a plain value. `style` is the format of a float, or ``"%"``."""
    if isinstance(value, float):
        return percent(value, 6) if style == "%" else format(value, "z" + style)
    if isinstance(value, int):
        return f"{value:,}"
    return "–" if value is None else str(value)
