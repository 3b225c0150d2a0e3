"""A student's variables while they are marked, and what marking does to them.

Both our own worker and a kernel of nbgrader's use this. It keeps honest mistakes from spreading,
and is no defence against code that sets out to do harm.
"""

import builtins
import linecache
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import wraps
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from numbers import Integral, Real
from types import ModuleType
from typing import Any, NoReturn

import numpy as np

import analysis
from analysis.classroom.checks import check, plain


class PackageUsed(Exception):
    """An answer called the package."""


class _Withheld(ModuleType):
    """Stands in for the package and all that is in it: it can be imported, but not called."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return _PUBLIC
        if name.startswith("__"):
            raise AttributeError(name)
        return _Withheld(f"{self.__name__}.{name}")

    def __call__(self, *_: object, **__: object) -> NoReturn:
        raise PackageUsed(f"{self.__name__} cannot be used in an answer; write the code yourself")


class _Finder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if _is_package(name) else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Withheld(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


_PUBLIC = list(analysis.__all__)
_CLASSROOM = "analysis.classroom"


def _is_package(name: str) -> bool:
    return name.partition(".")[0] == "analysis"


def withhold_package(names: dict[str, Any], but: str = "") -> None:
    """Make every call to the package fail, even through what `names` has already imported."""
    for name in [name for name in sys.modules if _is_package(name) and name != but]:
        del sys.modules[name]
    sys.meta_path.insert(0, _Finder())
    for name, value in list(names.items()):
        home = value.__name__ if type(value) is ModuleType else getattr(value, "__module__", "")
        if isinstance(home, str) and _is_package(home) and not home.startswith(_CLASSROOM):
            names[name] = _Withheld(home)


def _for_arrays_too(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a solution stand in for a student's function that took whole arrays."""

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except (ValueError, TypeError):
            if not any(np.ndim(value) for value in (*arguments, *options.values())):
                raise
            return np.vectorize(function, otypes=[float])(*arguments, **options)

    return call


def _ordinary(value: object) -> object:
    """Turn a number of another library, which a check may be unable to work with, into Python's."""
    if isinstance(value, int | float | np.generic):
        return value
    if isinstance(value, Real | Decimal) or getattr(value, "is_number", False) is True:
        return int(value) if isinstance(value, Integral) else plain(value)
    return value


def quotable(name: str, text: str) -> str:
    """Let an error quote its line of some code, and return the file name to compile that under."""
    linecache.cache[name] = (len(text), None, text.splitlines(keepends=True), name)
    return name


class Space:
    """A student's `names`, their parameters, and the `solutions` that may be lent to them."""

    def __init__(
        self, names: dict[str, Any], parameters: dict[str, Any], solutions: Iterable[str]
    ) -> None:
        self.names, self.parameters = names, parameters
        self._solved = dict(parameters)
        for text in solutions:
            exec(text, self._solved)
        self._lent: dict[str, Any] = {}

    def lend(self, more: Iterable[str] = ()) -> None:
        """Put more of the solutions or parameters in place of the student's, and all so far."""
        for name in more:
            value = self._solved[name]
            self._lent[name] = _for_arrays_too(value) if callable(value) else value
        self.names.update(self._lent)

    def changed(self) -> list[str]:
        """List the parameters that have another value than they were handed out with."""
        return [
            n for n, value in self.parameters.items() if plain(self.names.get(n, value)) != value
        ]

    def check(self, text: str, records: list[tuple[Any, str]]) -> None:
        """Run a check cell, and collect the value and the hint of each hidden check."""

        def record(value: object, hint: str) -> None:
            records.append((plain(value), hint))

        # A student's variable called `sum` or `check` must not change what a check does.
        names = {n: _ordinary(v) for n, v in self.names.items() if n not in vars(builtins)}
        ours = {"check": check, "record": record, "np": np}
        exec(compile(text, quotable("<check>", text), "exec"), names | self.parameters | ours)
