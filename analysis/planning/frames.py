"""A comparison of designs as a DataFrame."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from inspect import signature
from typing import ParamSpec

import pandas as pd

from analysis.model import checks
from analysis.model.assay import Sensitivity
from analysis.model.design import Design
from analysis.planning.case import Case
from analysis.planning.options import Option, compare_designs
from analysis.planning.own_designs import own_options
from analysis.planning.records import records

Arguments = ParamSpec("Arguments")

# Stated, so that a column keeps its type when some or all of it is missing.
_TYPES = dict.fromkeys(("tests_95", "worst_rounds", "max_pool", "max_rounds"), "Int64")
_TYPES |= dict.fromkeys(
    (
        *("expected_tests", "saving", "expected_rounds", "above_bound", "missed", "false_flags"),
        *("prevalence", "upper_bound", "found", "ppv", "min_sensitivity"),
    ),
    "float64",
)
# The digits that `book.latex` gives: those of `plan`'s table, and all of what the user gave.
_FORMATS = {
    **dict.fromkeys(("expected_tests", "above_bound"), ",.2f"),
    **dict.fromkeys(("saving", "found", "ppv"), ".1%"),
    **dict.fromkeys(("prevalence", "upper_bound", "sensitivity", "specificity"), "%"),
    "min_sensitivity": "%",
    "expected_rounds": ",.1f",
}


def options_frame(case: Case, options: Sequence[Option]) -> pd.DataFrame:
    """Return a row for each option."""
    frame = pd.DataFrame(records(case, options)).astype(_TYPES)
    frame.attrs["formats"] = list(_FORMATS.items())
    return frame


def _refusing_unknown_options(
    function: Callable[Arguments, pd.DataFrame],
) -> Callable[Arguments, pd.DataFrame]:
    """Refuse a misspelt option with a list of the right ones.

    Python would raise a TypeError. Programs written for release 1.1 catch a ValueError.
    """
    known = list(signature(function).parameters)

    @wraps(function)
    def checked(*arguments: Arguments.args, **options: Arguments.kwargs) -> pd.DataFrame:
        for name in options:
            if name not in known:
                raise checks.refuse("an option", name, f"one of {', '.join(known)}")
        return function(*arguments, **options)

    return checked


@_refusing_unknown_options
def compare(
    population: int,
    prevalence: float | None = None,
    *,
    upper_bound: float | None = None,
    max_pool: int | None = None,
    sensitivity: Sensitivity = 1,
    specificity: float = 1,
    max_rounds: int | None = None,
    confirm: bool = False,
    all_designs: bool = False,
    min_sensitivity: float | None = None,
    designs: Mapping[str, Design] | None = None,
) -> pd.DataFrame:
    """Return the rows and columns of ``grouptest plan --format csv``, a row for each design.

    Parameters
    ----------
    population : int
        People to screen.
    prevalence : float, optional
        Give this or `upper_bound`.
    upper_bound : float, optional
        The highest prevalence thought possible. The figures are then for a prevalence at the bound.
    max_pool : int, optional
        The largest pool allowed.
    sensitivity, specificity
        Of one test, as for :func:`operating_characteristics`.
    max_rounds : int, optional
        A deadline. Every design that is sure to keep it is listed, cheapest first.
        :func:`optimal_hierarchy` calls this `rounds`, and :func:`halving` calls it `stages`.
    confirm : bool
        Whether to test a last suspect, whom the other results already show to be positive.
        ``confirm=True`` here is ``infer_last=False`` in :class:`Partition` and
        :func:`optimal_nested`.
    all_designs : bool
        Whether to list hierarchies, arrays and individual testing beside D, D′, S and R1. Under a
        bound it adds the minimax nested design too.
    min_sensitivity : float, optional
        The share of all positives that a design must find. Every kind of design is then listed.
    designs : mapping, optional
        Your own designs by name, each for the whole population. Their rows come last. One that
        breaks `max_pool`, `max_rounds`, `confirm` or `min_sensitivity` says so in ``note``, and is
        never marked ``cheapest``.

    Returns
    -------
    DataFrame
        Where a figure is missing, because the case is too large or no design of the family meets
        `min_sensitivity`, ``note`` says so.

    See Also
    --------
    best_design : One of the paper's procedures as a design, which can be run and simulated.
    custom_design : A design from your own function.

    Examples
    --------
    >>> designs = compare(13, 0.05).set_index("procedure")
    >>> designs["expected_tests"].round(3).to_dict()
    {'D': 5.615, "D'": 5.489, 'S': 4.685, 'R1': 3.878}
    """
    if prevalence is None and upper_bound is None:
        raise ValueError("give one of prevalence and upper_bound; got neither")
    if prevalence is not None and upper_bound is not None:
        raise ValueError("give one of prevalence and upper_bound; got both")
    case = Case.of(
        {
            "population": population,
            "prevalence": prevalence,
            "upper_bound": upper_bound,
            "max_pool": max_pool,
            "sensitivity": sensitivity,
            "specificity": specificity,
            "max_rounds": max_rounds,
            "confirm": confirm,
            "min_sensitivity": min_sensitivity,
        }
    )
    all_designs = checks.flag("all_designs", all_designs)
    own = [] if designs is None else own_options(designs, case)
    return options_frame(case, [*compare_designs(case, all_designs), *own])
