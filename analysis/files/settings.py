"""How a message names a setting: as an option of the command, or as a field of a form."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_LABELS: ContextVar[Mapping[str, str] | None] = ContextVar("labels", default=None)


@contextmanager
def in_a_form(labels: Mapping[str, str]) -> Iterator[None]:
    """Have messages call each setting by its label. It may also be a decorator."""
    before = _LABELS.set(labels)
    try:
        yield
    finally:
        _LABELS.reset(before)


def named(setting: str, value: str = "") -> str:
    """Name a setting, and perhaps a value for it, as the user sees them.

    Examples
    --------
    >>> named("max_pool"), named("max_pool", "8")
    ('--max-pool', '--max-pool 8')
    >>> with in_a_form({"max_pool": "Largest pool"}):
    ...     named("max_pool"), named("max_pool", "8")
    ('“Largest pool”', '“Largest pool: 8”')
    """
    labels = _LABELS.get()
    if labels is None:
        return f"--{setting.replace('_', '-')} {value}".strip()
    return f"“{labels[setting]}: {value}”" if value else f"“{labels[setting]}”"
