"""What an output carries in its metadata, where nbval does not look: tables, and versions.

A table's record has its ``name``, and the ``columns`` and ``rows`` of its CSV file. Version 2 adds
its ``caption``, its ``formats`` and the ``frame`` itself. A record with no version is version 1.
"""

import platform
from collections.abc import Iterable, Iterator, Sequence
from math import isfinite, isnan
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from analysis import __version__
from analysis.model.checks import sure

TABLE_VERSION = 2


def versions() -> dict[str, str]:
    """Return the versions of what computes a result."""
    return {
        "package": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "pandas": pd.__version__,
    }


def attached(notebook: Any, key: str) -> Iterator[Any]:
    """Yield the items that a notebook's outputs list under `key`."""
    for output in outputs_of(notebook):
        yield from output.get("metadata", {}).get(key, ())


def outputs_of(notebook: Any) -> Iterator[Any]:
    """Yield every output of a notebook."""
    for cell in notebook["cells"]:
        yield from cell.get("outputs", ())


def encoded(value: Any) -> Any:
    """Return a cell or a label as JSON can hold it. An object of any other kind becomes text."""
    if isinstance(value, tuple):
        return [encoded(part) for part in value]
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        if isnan(value):
            return None
        return float(value) if isfinite(value) else {"float": str(float(value))}
    return None if value is None or value is pd.NA else str(value)


def decoded(value: Any) -> Any:
    """Undo `encoded`."""
    if isinstance(value, list):
        return tuple(decoded(part) for part in value)
    return float(value["float"]) if isinstance(value, dict) else value


def frame_record(frame: pd.DataFrame) -> dict[str, Any]:
    """Return a frame's labels and cells, with every digit."""
    return {
        "index": encoded(tuple(frame.index)),
        "index_names": encoded(tuple(frame.index.names)),
        "columns": encoded(tuple(frame.columns)),
        "column_names": encoded(tuple(frame.columns.names)),
        "data": [encoded(tuple(row)) for row in frame.to_numpy(dtype=object)],
    }


def _axis(labels: Sequence[Any], names: Sequence[Any]) -> "pd.Index[Any]":
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(labels, names=list(names))
    axis: pd.Index[Any] = pd.Index(list(labels), name=names[0], tupleize_cols=False)
    return axis


def frame_from(record: dict[str, Any]) -> pd.DataFrame:
    """Undo `frame_record`, and convert nothing: a count stays whole beside a fraction."""
    parts = {key: decoded(value) for key, value in record.items()}
    return pd.DataFrame(
        list(parts["data"]),
        _axis(parts["index"], parts["index_names"]),
        _axis(parts["columns"], parts["column_names"]),
        dtype=object,
    )


def _sure_digits(values: Iterable[Any]) -> list[Any]:
    kept: list[Any] = []
    for value in values:
        if isinstance(value, list):
            kept.append(_sure_digits(value))
        else:
            kept.append(sure(value) if isinstance(value, float) else value)
    return kept


def forget_machine(notebook: Any) -> None:
    """Take from the outputs what differs between machines: versions, and a float's last digits."""
    for output in outputs_of(notebook):
        output.get("metadata", {}).pop("versions", None)
    for table in attached(notebook, "tables"):
        table["frame"] = {key: _sure_digits(part) for key, part in table["frame"].items()}
