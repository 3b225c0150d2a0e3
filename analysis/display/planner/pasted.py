"""Read what is pasted into the planner, as `grouptest plan` reads a file."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from analysis.display.planner.form import as_sentence
from analysis.files import cases
from analysis.files.sheets import Advice, Reading
from analysis.planning.inputs import A_CASE, READERS, USUAL

#: The rows, and notices for the visitor.
Pasted = tuple[list[cases.Line], Sequence[str]]

#: The page has no way to name a column but its heading.
_ADVICE = Advice(
    no_header="Head each column with one of {names}",
    maybe_heading="if that is a heading, change it to the word {name}",
    name_column="change its heading to {name}",
    leave_unused="give it another heading",
    use_counts="empty the form's prevalence or upper bound",
    give_setting="give it in the form",
    use_risks="paste the list under “Each sample has its own risk”",
    source="list",
)
_IDS = Reading(
    advice=replace(
        _ADVICE, no_header="Put one id on each line, or head the column of ids with the word id"
    )
)
_RISKS = Reading(
    advice=replace(
        _ADVICE,
        no_header="Put an id, a comma and a risk on each line, or head two columns id and risk",
    ),
    unheaded=("id", "risk"),
)


def _read(text: str, read_file: Callable[[Path], Pasted]) -> Pasted:
    with tempfile.TemporaryDirectory() as folder:
        # Messages begin with the file's name.
        path = Path(folder, "Your list")
        path.write_text(text, encoding="utf-8", errors="replace")
        lines, notices = read_file(path)
    return lines, [as_sentence(notice.removeprefix(f"{path.name}: ")) for notice in notices]


def ids(text: str) -> Pasted:
    """Read a list for ``plan --samples``."""
    return _read(text, lambda path: cases.read_samples(path, _IDS, with_risks=False))


@lru_cache(maxsize=1)
def risks(text: str) -> Pasted:
    """Read a list for ``plan --risks``. It comes again with each change to the form."""
    return _read(text, lambda path: cases.read_samples(path, _RISKS))


def batches(text: str, given: Mapping[str, Any]) -> Pasted:
    """Read a table for ``plan --from``. What a row lacks comes from `given`."""
    reading = Reading(advice=_ADVICE)
    lines, notices = _read(
        text, lambda path: cases.read_cases(path, READERS, A_CASE, given, reading, usual=USUAL)
    )
    cases.require_all(lines)
    return lines, notices
