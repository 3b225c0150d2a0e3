"""Compare designs for your own screening."""

import argparse
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

from analysis.bench.choice import family_name
from analysis.cli import shared
from analysis.display import advice
from analysis.display.words import label, printable
from analysis.files import cases
from analysis.files.settings import named
from analysis.files.sheets import Reading
from analysis.fixed_size.costs import FIXED_SIZE
from analysis.planning import Case, Option, compare_designs, samples
from analysis.planning.best import procedure_name
from analysis.planning.inputs import A_CASE, READERS, USUAL, WITH_RISKS
from analysis.planning.options import no_positives, options_among

_SCREEN = (
    "'grouptest screen DIR', with the same options, lays out any of plan's designs and takes the "
    "results."
)


def add_case_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that describe a screening, apart from its size."""
    known = parser.add_mutually_exclusive_group()
    known.add_argument("--prevalence", metavar="P", help="as 0.025, 2.5%% or '1 in 40'")
    known.add_argument(
        "--upper-bound", metavar="U", help="if the prevalence is only known to be at most U"
    )
    parser.add_argument("--max-pool", metavar="K", help="the largest pool allowed")
    parser.add_argument(
        "--sensitivity",
        metavar="SE",
        help="of one test (default: 1), or by pool size: '1: 95%%; 5: 90%%; 10: 82%%'",
    )
    parser.add_argument("--specificity", metavar="SP", help="of one test (default: 1)")
    parser.add_argument(
        "--confirm",
        action="store_true",
        default=None,
        help="test the last suspect, and never infer a positive; for a test that can err",
    )
    parser.add_argument(
        "--max-rounds",
        metavar="R",
        help="compare all designs that are sure to end in R rounds",
    )
    parser.add_argument(
        "--min-sensitivity",
        metavar="S",
        help="compare each family's cheapest design that finds at least this share of positives",
    )
    parser.add_argument(
        "--all-designs",
        action="store_true",
        help="add hierarchies, arrays, individual testing and, for a bound, a design that learns",
    )


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument("--population", metavar="N", help="how many people")
    add_case_options(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--from",
        dest="file",
        type=Path,
        metavar="FILE",
        help="plan each row of a CSV, TSV or xlsx file",
    )
    source.add_argument(
        "--risks",
        type=Path,
        metavar="FILE",
        help="make pools from a sheet with an id and a risk in each row",
    )
    source.add_argument(
        "--samples",
        type=Path,
        metavar="FILE",
        help="make pools from a list of ids, at one --prevalence or --upper-bound",
    )
    parser.add_argument(
        "--procedure", help="with --samples: D (the default), D' or S; with --risks, also R1"
    )
    shared.add_file_options(parser)
    shared.add_format(parser)


def given_options(options: argparse.Namespace) -> dict[str, Any]:
    """Read those of the options for a screening that were given."""
    given = {}
    for name, read in READERS.items():
        if (text := getattr(options, name, None)) is not None:
            try:
                given[name] = read(text)
            except ValueError as error:
                raise ValueError(f"{named(name)}: {error}") from None
    return given


def _compare_each(
    lines: list[cases.Line], all_designs: bool
) -> list[tuple[cases.Line, Case, list[Option]]]:
    planned: list[tuple[cases.Line, Case, list[Option]]] = []
    started = ["D"]

    def doing() -> str:
        batch = f", in batch {len(planned) + 1:,} of {len(lines):,}" if len(lines) > 1 else ""
        return f"searching {label(started[-1])}{batch}"

    compare = cache(partial(compare_designs, all_designs=all_designs, starting=started.append))
    with shared.showing_progress(doing):
        for line in lines:
            case = Case.of(line.values)
            planned.append((line, case, compare(case)))
    return planned


def _plan_cases(lines: list[cases.Line], options: argparse.Namespace) -> None:
    from analysis.display import plans
    from analysis.files.export import as_typed
    from analysis.planning.records import line_records

    planned = _compare_each(lines, options.all_designs)
    if options.format != "table":
        rows = (row for batch in planned for row in line_records(*batch))
        shared.print_frame(as_typed(rows), options.format)
        if any(case.prevalence == 0 for _, case, _ in planned):
            shared.tell([no_positives()])
        return
    blocks = []
    for line, case, designs in planned:
        own = ", ".join(f"{heading}: {text}" for heading, text in line.others.items())
        table = plans.table(case, designs)
        words = [advice.verdict(case, designs), *advice.remarks(case, designs)]
        words = [line.caution, *words] if line.caution else words
        blocks.append(
            "\n".join([printable(own), table.caption, "", table.text(), "", *words]).lstrip()
        )
    print(*blocks, sep="\n\n\n")


def sample_sheet(
    given: dict[str, Any], options: argparse.Namespace, reading: Reading, procedure: str
) -> tuple[list[cases.Line], list[str]]:
    """Read the file of --risks or --samples, and refuse the options that do not go with it.

    `procedure` is what the command takes if none is named.
    """
    if options.samples and "prevalence" not in given and "upper_bound" not in given:
        raise ValueError("--samples needs --prevalence or --upper-bound")
    allowed = WITH_RISKS if options.risks else [name for name in READERS if name != "population"]
    unused = [name for name in given if name not in allowed]
    if options.risks and options.all_designs:
        unused.append("all_designs")
    if unused:
        raise ValueError(
            f"{named(unused[0])} does not go with --{'risks' if options.risks else 'samples'}"
        )
    path = options.risks or options.samples
    lines, notices = cases.read_samples(path, reading, with_risks=bool(options.risks))
    usual = {name: text for name, text in USUAL.items() if name in allowed and name not in given}
    if not options.procedure:
        usual["procedure"] = procedure
    if not usual:
        return lines, list(notices)
    taken = "; ".join(f"{name} = {text}" for name, text in usual.items())
    return lines, [*notices, f"Not given, so taken as: {taken}"]


def _print_pools(
    lines: list[cases.Line],
    places: Iterable[tuple[int, dict[str, object]]],
    words: list[str],
    form: str,
) -> None:
    from analysis.files.export import as_typed

    rows = (
        cases.beside(lines[person].values | place, lines[person].others) for person, place in places
    )
    shared.print_frame(as_typed(rows), form)
    if form == "table":
        print("", *words, sep="\n")
    else:
        shared.tell(words)


def _plan_risks(given: dict[str, Any], options: argparse.Namespace, reading: Reading) -> None:
    from analysis.display import plans

    chosen = procedure_name(options.procedure or "D", "--procedure")
    lines, notices = sample_sheet(given, options, reading, "D")
    shared.tell(notices)
    risks = [line.values["risk"] for line in lines]
    with shared.showing_progress(lambda: "making pools by risk"):
        plan = samples.plan_risks(risks, nested=chosen == "R1", **given)
    words = [plans.risk_table(plan).text(), "", *advice.risk_remarks(plan, chosen)]
    _print_pools(lines, plan.places(chosen), words, options.format)


def _plan_samples(given: dict[str, Any], options: argparse.Namespace, reading: Reading) -> None:
    from analysis.display import plans

    chosen = family_name(options.procedure or "D")
    if chosen not in FIXED_SIZE:
        raise ValueError(f"plan --samples lays out D, D' and S, and not {chosen}. {_SCREEN}")
    if options.all_designs:
        raise ValueError(f"--all-designs does not go with --samples. {_SCREEN}")
    lines, notices = sample_sheet(given, options, reading, "D")
    case = Case.of(given | {"population": len(lines)})
    with shared.showing_progress(lambda: "sizing the groups"):
        listed = list(options_among(FIXED_SIZE, case))
    mine = next((option for option in listed if option.procedure == chosen), None)
    if mine is None:
        raise ValueError(f"{label(chosen)} does not fit --max-rounds {case.max_rounds}. {_SCREEN}")
    if mine.design is None:
        raise ValueError(f"{label(chosen)} has no pools to offer. {mine.note} {_SCREEN}")
    shared.tell(notices)
    table = plans.table(case, listed)
    words = [table.caption, "", table.text(), "", advice.pools_listed(chosen)]
    if mine.note and case.prevalence > 0:
        words.append(mine.note)
    words += [*advice.remarks(case, listed), _SCREEN]
    pools = samples.first_pools(mine.design)
    _print_pools(lines, samples.places(chosen, pools), words, options.format)


def execute(options: argparse.Namespace) -> int:
    """Print the plan."""
    given = given_options(options)
    reading = shared.reading(options, options.file or options.risks or options.samples)
    if options.risks:
        _plan_risks(given, options, reading)
        return 0
    if options.samples:
        _plan_samples(given, options, reading)
        return 0
    if options.procedure:
        raise ValueError(
            "--procedure goes with --risks or --samples; other plans show every procedure"
        )
    if options.file:
        lines, notices = cases.read_cases(
            options.file, READERS, A_CASE, given, reading, usual=USUAL
        )
        cases.require_all(lines)
        shared.tell(notices)
    elif all(any(name in given for name in choices) for choices in A_CASE):
        lines = [cases.Line(1, given, {})]
    else:
        raise ValueError(
            "plan needs --population with --prevalence or --upper-bound, "
            "or else --from, --risks or --samples"
        )
    _plan_cases(lines, options)
    return 0
