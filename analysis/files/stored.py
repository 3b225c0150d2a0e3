"""Read back the JSON files that an earlier run wrote."""

import json
from collections.abc import Callable
from dataclasses import is_dataclass
from enum import EnumType
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

_Content = TypeVar("_Content")
_fields = cache(get_type_hints)


def require_format(version: object, what: str, latest: int) -> None:
    """Refuse anything that was stored in a format that this release does not know."""
    if str(version) not in map(str, range(1, latest + 1)):
        raise ValueError(
            f"{what} has format {str(version)[:20]!r}, and this release reads up to {latest}; "
            "if a later release wrote it, upgrade nested-group-testing"
        )


def read_stored(
    path: Path, latest: int, what: str, build: Callable[[Any], _Content], version_at: str = "format"
) -> _Content:
    """Return what `build` makes of a file. If that fails, the file is damaged."""
    damaged = ValueError(f"{path} is damaged, or is not {what}")
    try:
        stored = json.loads(path.read_bytes())
        version = stored[version_at]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged from None
    require_format(version, str(path), latest)
    try:
        return build(stored)
    except Exception as error:  # Damage fails in many ways, also inside other libraries.
        raise damaged from error


def rebuilt(kind: Any, value: Any) -> Any:
    """Undo `dataclasses.asdict` and JSON, for a value of this type."""
    outer, inner = get_origin(kind), get_args(kind)
    if outer is UnionType:
        return None if value is None else rebuilt(inner[0], value)
    if outer in (list, tuple):
        return outer(rebuilt(inner[0], item) for item in value)
    if isinstance(kind, type) and is_dataclass(kind):
        fields = _fields(kind).items()
        return kind(**{name: rebuilt(part, value[name]) for name, part in fields if name in value})
    return kind(value) if isinstance(kind, EnumType) else value
