"""The paper's tables as DataFrames, computed from the mathematics alone.

Each function takes the paper's parameters by default and any others on request.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import analysis
from analysis.fixed_size.costs import FIXED_SIZE
from analysis.model import checks

PREVALENCES = (
    *(0.001, 0.005, 0.01, 0.03, 0.05, 0.07, 0.1, 0.13),
    *(0.15, 0.2, 0.25, 0.27, 0.3, 0.32, 0.35, 0.38),
)
TABLE_3_COLUMNS = {
    0.05: (0.001, 0.005, 0.01, 0.05),
    0.1: (0.001, 0.01, 0.05, 0.1),
    0.2: (0.001, 0.01, 0.1, 0.2),
}


def _listed(name: str, values: ArrayLike) -> list[float]:
    array = np.atleast_1d(checks.probabilities(name, values))
    if array.ndim != 1 or not array.size:
        raise checks.refuse(name, values, "a list of one or more numbers from 0 to 1")
    return list(array.tolist())


def table_1(prevalences: ArrayLike = PREVALENCES) -> pd.DataFrame:
    """Return the paper's Table 1: the best group sizes, and their cost.

    Parameters
    ----------
    prevalences : array_like, optional
        The rows; by default the paper's.

    Returns
    -------
    DataFrame
        Indexed by ``p``. Each of ``"D"``, ``"D'"`` and ``"S"`` has the columns ``"k*"`` and
        ``"tests"``, the expected tests per 100 people.

    Examples
    --------
    >>> table_1()["S"].loc[0.01].round(3).to_dict()
    {'k*': 15.0, 'tests': 15.172}
    """
    p = _listed("prevalences", prevalences)
    columns: dict[tuple[str, str], object] = {}
    for name in FIXED_SIZE:
        sizes = analysis.optimal_group_size(name, p)
        columns[name, "k*"] = sizes
        columns[name, "tests"] = 100 * analysis.expected_tests_per_person(name, sizes, p)
    return pd.DataFrame(columns, index=pd.Index(p, name="p"))


def table_2(prevalences: ArrayLike = PREVALENCES, population: int = 100) -> pd.DataFrame:
    """Return the paper's Table 2: the best partitions, R1, and the entropy bound.

    Parameters
    ----------
    prevalences : array_like, optional
        The rows; by default the paper's.
    population : int
        People to classify.

    Returns
    -------
    DataFrame
        Indexed by ``p``. Each of ``"D"``, ``"D'"`` and ``"S"`` has the columns ``"groups"``, as
        text such as ``2×4, 1×5``, and ``"tests"``. Then come ``("R1", "tests")`` and
        ``("Bound", "H(p)")``.

    Examples
    --------
    >>> table_2(prevalences=[0.05], population=13).loc[0.05, ("S", "groups")]
    '1×6, 1×7'
    """
    index, rows = _listed("prevalences", prevalences), []
    for p in index:
        row: dict[tuple[str, str], object] = {}
        for name in FIXED_SIZE:
            design = analysis.optimal_partition(name, population, p)
            row[name, "groups"], row[name, "tests"] = str(design), design.expected_tests(p)
        row["R1", "tests"] = analysis.optimal_nested(population, p).expected_tests(p)
        row["Bound", "H(p)"] = analysis.entropy_bound(population, p)
        rows.append(row)
    return pd.DataFrame(rows, pd.Index(index, name="p"), pd.MultiIndex.from_tuples(rows[0]))


def table_3(
    upper_bounds: ArrayLike = tuple(TABLE_3_COLUMNS),
    prevalences: ArrayLike | None = None,
    population: int = 100,
) -> pd.DataFrame:
    """Return the paper's Table 3: what designs made for a bound cost at true prevalences.

    Parameters
    ----------
    upper_bounds : array_like, optional
        The bounds U; by default the paper's.
    prevalences : array_like, optional
        The true prevalences under every bound. By default a bound gets the paper's, or else
        2%, 10%, 50% and 100% of itself.
    population : int
        People for R1.

    Returns
    -------
    DataFrame
        A column for each pair of ``U`` and ``true p``. The rows ``"D"``, ``"D'"`` and ``"S"``
        hold tests per 100 people at the minimax size; ``"R1 for U"`` and ``"R1 for U/2"`` hold
        tests for the whole population; and ``"k** for D"`` and the like hold the minimax sizes.

    Examples
    --------
    >>> float(table_3().loc["R1 for U", (0.05, 0.001)].round(3))
    7.468
    """
    given = None if prevalences is None else _listed("prevalences", prevalences)
    bounds, parts = _listed("upper_bounds", upper_bounds), []
    for bound in bounds:
        fractions = [checks.sure(bound * share) for share in (0.02, 0.1, 0.5, 1)]
        p = given or list(TABLE_3_COLUMNS.get(checks.sure(bound), fractions))
        sizes = {name: analysis.minimax_group_size(name, bound) for name in FIXED_SIZE}
        rows: dict[str, object] = {
            name: 100 * analysis.expected_tests_per_person(name, size, p)
            for name, size in sizes.items()
        }
        for name, guess in (("R1 for U", bound), ("R1 for U/2", bound / 2)):
            rows[name] = analysis.optimal_nested(population, guess).expected_tests(p)
        rows |= {f"k** for {name}": size for name, size in sizes.items()}
        parts.append(pd.DataFrame(rows, index=p))
    frame = pd.concat(parts, keys=bounds, names=["U", "true p"]).T
    # The sizes share their columns with costs, and so are floats. `book.latex` reads this.
    frame.attrs["formats"] = [(f"k** for {name}", ",.12g") for name in FIXED_SIZE]
    return frame


def policy_table(population: int = 13, prevalence: float = 0.05) -> pd.DataFrame:
    """Return the pool sizes of R1, as in Web Appendix I."""
    design = analysis.optimal_nested(population, prevalence)
    people = pd.Index(list(range(population, 1, -1)), name="people")
    rows = [[step(n) for n in people] for step in (design.binomial_step, design.defective_step)]
    return pd.DataFrame(rows, ["nothing known", "a positive among them"], people)
