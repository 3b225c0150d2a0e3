"""The output fields of `plan`."""

from collections.abc import Sequence

from analysis.files.cases import Line, beside
from analysis.planning.case import Case
from analysis.planning.options import Option, cheapest


def records(case: Case, options: Sequence[Option]) -> list[dict[str, object]]:
    """Return the output fields of `plan` for each option. New fields go last."""
    best = cheapest(list(options))
    return [
        {
            "procedure": option.procedure,
            "pools": option.pools,
            "expected_tests": option.expected_tests,
            "saving": option.saving,
            "tests_95": option.tests_95,
            "expected_rounds": option.expected_rounds,
            "worst_rounds": option.max_rounds,
            "above_bound": option.above_bound,
            "missed": option.missed,
            "false_flags": option.false_flags,
            "cheapest": option is best and option.design is not None,
            "note": option.note,
            **case.inputs,
            "found": option.found,
            "ppv": option.ppv,
            "confirm": case.confirm,
            "min_sensitivity": case.min_sensitivity,
            "searched": option.searched,
        }
        for option in options
    ]


def line_records(line: Line, case: Case, options: Sequence[Option]) -> list[dict[str, object]]:
    """Return the same for a row of a user's file, with its caution and their own columns."""
    return [
        beside(record | {"note": f"{line.caution} {record['note']}".strip()}, line.others)
        for record in records(case, options)
    ]
