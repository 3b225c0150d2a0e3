"""Read the tables of an executed notebook back as DataFrames."""

import json
from collections.abc import Hashable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.display import records
from analysis.display.exhibit import Exhibit

#: Writes a count without decimals although it is held as a float, and rounds nothing.
_WHOLE = ",.12g"


def _notebook(path: Path) -> dict[str, Any]:
    advice = "give the executed .ipynb file"
    if path.is_dir():
        raise ValueError(f"{path} is a folder; {advice} in it")
    try:
        notebook = json.loads(path.read_bytes())
    except ValueError:
        notebook = None
    if not isinstance(notebook, dict) or not isinstance(notebook.get("cells"), list):
        raise ValueError(f"{path} is not a whole Jupyter notebook; {advice}")
    return notebook


def _require_finished(path: Path, notebook: Mapping[str, Any]) -> None:
    """Keep the first tables of a broken run from passing for all of them."""
    outputs = list(records.outputs_of(notebook))
    for output in outputs:
        if output.get("output_type") == "error":
            raise ValueError(f"{path} stopped at {output['ename']}: {output['evalue']}")
    run = notebook.get("metadata", {}).get("papermill", {})
    states = {
        cell.get("metadata", {}).get("papermill", {}).get("status") for cell in notebook["cells"]
    }
    if run.get("exception") or states & {"pending", "running", "failed"}:
        raise ValueError(f"papermill did not finish {path}; run it again")
    if not outputs:
        raise ValueError(f"{path} has no outputs; execute it, and save it")


def _number_types(cells: "pd.Series[Any]") -> set[type]:
    return {type(cell) for cell in cells} & {int, float}


def _given_formats(table: Exhibit) -> dict[Hashable, str]:
    if not isinstance(table.formats, str):
        return dict(table.formats)
    # By a column's own title, which it keeps when its group is picked out or added to.
    titles = (key[-1] if isinstance(key, tuple) else key for key in table.frame.columns)
    return dict.fromkeys(titles, table.formats)


def _frame(record: Mapping[str, Any], versions: Mapping[str, str]) -> pd.DataFrame:
    """Return a table with ordinary dtypes, and formats under which it looks as it did."""
    table = Exhibit.from_stored(record)
    cells, formats = table.frame, _given_formats(table)
    frame = pd.DataFrame(np.where(cells.isna(), np.nan, cells), cells.index, cells.columns)
    frame = frame.infer_objects()
    # A count becomes a float in a column that has a gap, or in a row such as Table 3's sizes.
    is_count_row = np.array(
        [isinstance(name, str) and _number_types(row) == {int} for name, row in cells.iterrows()],
        dtype=bool,
    )
    for position, (key, column) in enumerate(cells.items()):
        types = _number_types(column)
        if frame.dtypes.iloc[position].kind != "f" or int not in types:
            continue
        if types == {int}:
            formats[key] = _WHOLE
        elif int not in _number_types(column[~is_count_row]):
            formats |= dict.fromkeys(cells.index[is_count_row], _WHOLE)
        else:
            # Counts and fractions in no order, as in the ledger, stay as they are.
            frame.isetitem(position, column.to_numpy())
    # The formats are pairs because pandas saves `attrs` as JSON, where a key cannot be a tuple.
    frame.attrs = {"formats": list(formats.items()), "versions": dict(versions)}
    return frame


def tables(path: str | PathLike[str]) -> dict[str, pd.DataFrame]:
    """Return the tables of an executed chapter, by the names that `table` gave them.

    Parameters
    ----------
    path : str or Path
        A notebook that ``grouptest run`` or papermill wrote, or that you ran and saved. One that
        stopped at an error, or that papermill did not finish, is refused.

    Returns
    -------
    dict of DataFrame
        Each has the index and the columns that it had in the chapter, and every digit. Its
        ``attrs["versions"]`` has the versions of the ``package``, ``python``, ``numpy`` and
        ``pandas`` that computed it, and its ``attrs["formats"]`` has the digits for `latex`.

    Notes
    -----
    The outputs that come with the book are the same on every machine, so they have twelve digits
    and no versions. So do those of releases 1.0 and 1.1, whose tables come back laid out as their
    CSV files are.
    """
    path = Path(path)
    notebook = _notebook(path)
    _require_finished(path, notebook)
    found = {}
    for output in records.outputs_of(notebook):
        metadata = output.get("metadata", {})
        for record in metadata.get("tables", ()):
            if record.get("version", 1) not in (1, records.TABLE_VERSION):
                raise ValueError(f"{path} is from a later release; upgrade the package to read it")
            name = record["name"]
            if name in found:
                raise ValueError(f"{path} has two tables named {name!r}; give each its own name")
            found[name] = _frame(record, metadata.get("versions", {}))
    return found
