"""The chapters that take parameters, and how each parameter is read.

`grouptest run` checks parameters here before a kernel starts. Each chapter checks them here
again, so that plain papermill, which passes ``5%`` and ``[3,4]`` as text, works too.
"""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from analysis.files import values
from analysis.files.refusals import advising
from analysis.files.results import load_results
from analysis.files.values import Reader
from analysis.notebooks.sources import BOOK
from analysis.planning.inputs import A_CASE, ACCURACY, BOUND, SENSITIVITY


def _count(most: int, least: int = 1) -> Reader:
    return partial(values.count, least=least, most=most)


def _list(read: Reader) -> Reader:
    return lambda value, **options: values.several(value, partial(read, **options))


def _optional(read: Reader) -> Reader:
    return lambda value, **options: None if values.is_blank(value) else read(value, **options)


def _text(value: object, **_: object) -> str:
    text = "" if value is None else " ".join(str(value).split())
    if len(text) > 200:
        raise ValueError("a label must have at most 200 characters")
    return text


def _name(value: object, **_: object) -> str | None:
    """Keep the name of a file, a column or a sheet as it is typed."""
    return None if value is None or str(value).strip() in ("", "None") else str(value)


_PREVALENCE = partial(values.share, least=1e-12)
_SEED = _count(2**32, least=0)
_CAP = _optional(values.count)

CHAPTERS: dict[str, dict[str, Reader]] = {
    "introduction": {"population": _count(100), "prevalence": _PREVALENCE, "seed": _SEED},
    "infinite": {"prevalence": _PREVALENCE, "prevalences": _list(_PREVALENCE)},
    "finite": {
        "population": _count(1_000_000),
        "prevalence": _PREVALENCE,
        "table_population": _count(100_000),
        "prevalences": _list(_PREVALENCE),
    },
    "nested": {
        "population": _count(1_000_000),
        "prevalence": _PREVALENCE,
        "table_population": _count(100_000),
        "prevalences": _list(_PREVALENCE),
    },
    "robustness": {
        "upper_bounds": _list(BOUND),
        "prevalences": _optional(_list(_PREVALENCE)),
        "population": _count(100_000),
    },
    "summary": {"population": _count(100_000), "prevalence": _PREVALENCE},
    "how_good": {"population": _count(1_000), "prevalence": _PREVALENCE},
    "risk_and_time": {
        "population": _count(1_000),
        "prevalence": _PREVALENCE,
        "max_pool": _CAP,
        "runs": _count(5_000),
        "seed": _SEED,
    },
    "imperfect_tests": {
        "population": _count(1_000),
        "prevalence": _PREVALENCE,
        "sensitivity": SENSITIVITY,
        "specificity": ACCURACY,
    },
    "unequal_risks": {
        "population": _count(10_000),
        "prevalence": _PREVALENCE,
        "risks": _optional(_list(values.share)),
        "seed": _SEED,
    },
    "lab_designs": {
        "population": _count(1_000),
        "prevalence": _PREVALENCE,
        "max_pool": _CAP,
        "max_rounds": _count(10_000),
    },
    "your_case": {
        "label": _text,
        "population": _optional(_count(1_000_000)),
        "prevalence": _optional(values.prevalence),
        "max_pool": _CAP,
        "sensitivity": SENSITIVITY,
        "specificity": ACCURACY,
        "upper_bound": _optional(BOUND),
        "max_rounds": _CAP,
        "confirm": values.flag,
        "all_designs": values.flag,
        "min_sensitivity": _optional(values.share),
    },
    "learning": {
        "population": _count(200),
        "upper_bounds": _list(BOUND),
        "prevalence": _PREVALENCE,
        "seed": _SEED,
    },
    "known_risks": {
        "population": _count(1_000),
        "prevalence": _PREVALENCE,
        "risks": _optional(_list(values.share)),
        "max_pool": _CAP,
        "seed": _SEED,
    },
    "deadline": {
        "population": _count(10_000),
        "prevalence": _PREVALENCE,
        "max_rounds": _count(10_000),
        "max_pool": _CAP,
    },
    "real_samples": {
        "population": _count(1_000),
        "prevalence": _PREVALENCE,
        "sensitivity": SENSITIVITY,
        "specificity": ACCURACY,
        "min_sensitivity": values.share,
        "seed": _SEED,
        "results_file": _name,
        "result_column": _name,
        "results_sheet": _name,
    },
    "own_procedure": {"population": _count(1_000), "prevalence": _PREVALENCE, "size": _count(12)},
    "proofs": {"prevalence": _PREVALENCE},
    "balanced_groups": {"population": _count(1_000_000), "prevalence": _PREVALENCE},
    "ungar": {"prevalence": _PREVALENCE},
    "coding": {"prevalence": _PREVALENCE},
    "policy": {"population": _count(1_000), "prevalence": _PREVALENCE},
    "conjectures": {"prevalence": _PREVALENCE},
}


#: The chapters whose reruns are for a laboratory, and show no code.
REPORTS = ("your_case",)


def unknown(kind: str, name: str, known: Collection[str]) -> ValueError:
    """Build the error for a misspelt name, with the nearest known name if there is one."""
    near = get_close_matches(name.lower(), known, n=1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(known)}"
    return ValueError(f"there is no {kind} {name!r}; {hint}")


def find(name: str) -> str:
    """Return the chapter that a name, a file name or a chapter number stands for."""
    key = Path(name).name.lower().removesuffix(".ipynb").replace("-", "_").replace(" ", "_")
    numbered = list(CHAPTERS)[: list(CHAPTERS).index("own_procedure") + 1]
    if key.isdecimal() and 1 <= int(key) <= len(numbered):
        return numbered[int(key) - 1]
    if key not in CHAPTERS:
        raise unknown("chapter", name, CHAPTERS)
    return key


def notebook_path(chapter: str) -> Path:
    """Return the source of a chapter."""
    return BOOK / f"{chapter}.ipynb"


def read_parameters(chapter: str, given: Mapping[str, object]) -> dict[str, Any]:
    """Check some of a chapter's parameters, and return their values."""
    readers, result = CHAPTERS[chapter], {}
    for spelt, value in given.items():
        name = spelt.replace("-", "_")
        if name not in readers:
            raise unknown(f"parameter of {chapter} named", spelt, readers)
        try:
            result[name] = readers[name](value)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return result


def is_own_case(given: Mapping[str, object]) -> bool:
    """Say whether the parameters of `your_case` describe a screening. Half of one is refused."""
    has = {name for name, value in given.items() if value is not None and value != ""}
    lacking = [" or ".join(names) for names in A_CASE if not has.intersection(names)]
    if lacking and (len(lacking) < len(A_CASE) or "label" in has):
        raise ValueError(
            f"your_case needs {' and '.join(lacking)} too; "
            "it will not fill in a report on your own case from its example"
        )
    return not lacking


def check_results(given: Mapping[str, Any]) -> Sequence[str]:
    """Read the file of results that the parameters name, if any, and return the notices."""
    column, sheet = given.get("result_column"), given.get("results_sheet")
    if given.get("results_file"):
        return load_results(Path(given["results_file"]), column, sheet)[2]
    if column or sheet:
        raise ValueError(f"{'result_column' if column else 'results_sheet'} needs results_file")
    return ()


@advising()
def checked(chapter: str, **parameters: object) -> Any:
    """Return a chapter's parameters as numbers, in the order given, or refuse a bad one.

    It reads ``"2%"`` and ``"1 in 50"``, and takes an array, a Series or a range for a list.
    One parameter comes back alone, and several as a tuple.

    Examples
    --------
    >>> checked("summary", population="1,000", prevalence="2%")
    (1000, 0.02)
    """
    if chapter not in CHAPTERS:
        raise unknown("chapter", chapter, CHAPTERS)
    found = tuple(read_parameters(chapter, parameters).values())
    return found[0] if len(found) == 1 else found


class Description(NamedTuple):
    """A chapter's title, and the default and meaning of each of its parameters."""

    title: str
    parameters: dict[str, tuple[str, str]]


def _unwrapped(comment: str) -> str:
    return " ".join(line.removeprefix("# ") for line in comment.splitlines())


def describe(chapter: str) -> Description:
    """Read a chapter's title and its ``parameters`` cell, where a comment precedes each name."""
    cells = json.loads(notebook_path(chapter).read_text(encoding="utf-8"))["cells"]
    source = next(c["source"] for c in cells if "parameters" in c["metadata"].get("tags", ()))
    found = re.findall(r"^((?:# .+\n)+)(\w+) = (\[[^]]*\]|.+)", "".join(source), re.M)
    defaults = {
        name: (" ".join(text.split()).replace("[ ", "[").replace(", ]", "]"), _unwrapped(comment))
        for comment, name, text in found
    }
    title = next(line for line in cells[0]["source"] if line.startswith("# "))
    return Description(title[2:].strip(), defaults)
