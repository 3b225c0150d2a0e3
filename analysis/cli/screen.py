"""Run a screening: ids in, pools out, results in, until each sample has its result."""

import argparse
import gc
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis import __version__
from analysis.bench import choice, folder, progress, record, stored_design
from analysis.bench.findings import RESULTS, Finding, findings
from analysis.bench.progress import Progress
from analysis.bench.record import Entry, Record
from analysis.cli import plan, shared
from analysis.display import advice
from analysis.display.words import counted, label, printable
from analysis.files.pool_results import PoolResult, read_pool_results, typed_result
from analysis.files.sheets import Reading
from analysis.notebooks.sources import Failure
from analysis.planning import Case
from analysis.planning.best import procedure_name

#: A message names at most so many pools or samples. The sheets have them all.
_SHOWN = 12


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    parser.add_argument(
        "folder",
        type=Path,
        metavar="DIR",
        help="the screening's folder; alone, says where it stands",
    )
    step = parser.add_mutually_exclusive_group()
    step.add_argument("--samples", type=Path, metavar="FILE", help="start, from a list of ids")
    step.add_argument(
        "--risks", type=Path, metavar="FILE", help="start, from an id and a risk in each row"
    )
    step.add_argument(
        "--results", type=Path, metavar="FILE", help="record the columns 'pool' and 'result'"
    )
    step.add_argument(
        "--record",
        action="append",
        type=shared.text,
        metavar="POOL=RESULT",
        help="record one result: positive, negative or invalid; may repeat",
    )
    step.add_argument("--undo", action="store_true", help="take back the last entry")
    parser.add_argument(
        "--procedure",
        type=shared.text,
        metavar="NAME",
        help="the design to start, as plan names it (default: plan's cheapest)",
    )
    plan.add_case_options(parser)
    shared.add_file_options(parser)


def _new_record(
    given: dict[str, Any], options: argparse.Namespace, reading: Reading
) -> tuple[Record, list[str]]:
    """Read the samples and choose their design. Return notices too."""
    name = options.procedure
    if options.risks:
        name = None if name is None else procedure_name(name, "--procedure")
        lines, notices = plan.sample_sheet(given, options, reading, "the cheapest")
        name, pools = choice.for_risks([line.values["risk"] for line in lines], given, name)
        design = stored_design.stored_by_risk(pools.results[name], name, not pools.confirm)
        notices += advice.risk_design_started(pools, name)
    else:
        name = None if name is None else choice.family_name(name)
        # Testing everyone alone is the same at any prevalence, so none need be given.
        needs_no_rate = name == "individual" and "upper_bound" not in given
        inputs = {"prevalence": 1} | given if needs_no_rate else given
        lines, notices = plan.sample_sheet(inputs, options, reading, "the cheapest")
        case = Case.of(inputs | {"population": len(lines)})
        with shared.showing_progress(lambda: "choosing the design"):
            option = choice.for_case(case, name, options.all_designs)
        assert option.design is not None
        name, design = option.procedure, stored_design.stored(option.design)
        notices += advice.design_started(case, option)
    typed = {key: getattr(options, key) for key in given}
    ids = [str(line.values["id"]) for line in lines]
    cells = [list(line.others.values()) for line in lines]
    return Record(__version__, typed, name, design, ids, list(lines[0].others), cells), notices


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _SHOWN:,} more" if names[_SHOWN:] else ""
    return ", ".join(map(printable, names[:_SHOWN])) + more


def _described(entry: Entry) -> str:
    results = [f"{pool} {result}" for pool, result in entry.results.items()]
    if len(results) > 3:
        kinds = Counter(entry.results.values())
        results = [f"{number:,} {kind}" for kind, number in sorted(kinds.items(), reverse=True)]
    return f"{', '.join(results)} ({printable(entry.source)}, {entry.time})"


def _standing(place: Path, state: Record, now: Progress, found: Sequence[Finding]) -> list[str]:
    """Say where the screening stands, and what to do next."""

    def ids(samples: Sequence[int]) -> str:
        return _some([state.ids[sample] for sample in samples])

    counts = Counter(finding.result for finding in found)
    lines = [
        f"Screening {state.code} ({label(state.procedure)}), {counted(len(found), 'sample')}, "
        f"after {counted(len(now.tests), 'test')}: "
        + ", ".join(f"{counts[result]:,} {result}" for result in RESULTS)
        + "."
    ]
    if inferred := now.screening.inferred:
        lines.append(f"Positive by inference, with no test of their own: {ids(inferred)}.")
    if unresolved := now.screening.unresolved:
        lines += [
            "UNRESOLVED: these pools were positive, but all their parts were negative: "
            f"{_some(now.labels(now.screening.contradictions))}.",
            f"Do not report their samples negative. Retest each alone: {ids(unresolved)}.",
            "To record the retests, start a screening in a new folder with "
            f"--samples {place / folder.UNRESOLVED} --procedure individual",
        ]
    was_invalid = state.invalid()
    if again := [pool for pool in now.waiting if pool in was_invalid]:
        lines.append(f"Invalid, so test again under the same label: {_some(again)}.")
    if now.waiting:
        lines.append(
            f"To test now: {counted(len(now.waiting), 'pool')}, in {place / folder.TO_TEST}"
        )
        if len(now.waiting) <= _SHOWN:
            lines += [f"  {pool}: {ids(state.pools[pool])}" for pool in now.waiting]
    else:
        lines.append(f"No pool is left to test. The results are in {place / folder.RESULTS}")
    return lines


def _store(place: Path, state: Record, now: Progress, changed: bool) -> list[str]:
    """Write the folder, and return where the screening stands."""
    found = findings(state, now)
    try:
        shared.tell(folder.store(place, state, found, changed))
    except folder.SheetNotWritten as error:
        raise Failure(error) from None
    return _standing(place, state, now, found)


def _start(place: Path, new: Record, notices: list[str]) -> list[str]:
    for name in (folder.TO_TEST, folder.RESULTS, folder.UNRESOLVED):
        if (place / name).exists() and not (place / folder.RECORD).exists():
            raise ValueError(f"{place / name} would be overwritten; use a new folder")
    place.mkdir(parents=True, exist_ok=True)
    with folder.locked(place):
        if (place / folder.RECORD).exists():
            old = record.load(place / folder.RECORD)
            if (old.ids, old.cells, old.design) != (new.ids, new.cells, new.design):
                raise ValueError(
                    f"{place} holds a screening with other samples or pools. To go on with it, "
                    "give the folder alone; to start another, use a new folder"
                )
            lines = _store(place, old, progress.resume(old), changed=False)
            return ["This screening was already started. Nothing has changed.", *lines]
        lines = _store(place, new, progress.advance(new), changed=True)
    shared.tell(notices)
    return lines


def _go_on(place: Path, options: argparse.Namespace, reading: Reading) -> list[str]:
    if not (place / folder.RECORD).exists():
        raise ValueError(f"{place} holds no screening; start one with --samples or --risks")
    results: list[PoolResult] = [typed_result(text) for text in options.record or ()]
    notices: list[str] = []
    if options.results:
        results, notices = read_pool_results(options.results, reading)
    with folder.locked(place):
        state = record.load(place / folder.RECORD)
        now, changed, news = progress.resume(state), False, []
        source = options.results.name if options.results else "typed"
        if options.undo:
            entry, now = progress.undo(state)
            changed, news = True, [f"Took back: {_described(entry)}"]
        elif results and (later := progress.enter(state, results, source)):
            now, changed, news = later, True, [f"Recorded: {_described(state.entries[-1])}"]
        elif results:
            news = ["These results were already recorded. Nothing has changed."]
        elif state.standing():
            news = [f"Last entry: {_described(state.standing()[-1])}"]
        lines = _store(place, state, now, changed)
    shared.tell(notices)
    return [*news, *lines]


def _step(options: argparse.Namespace) -> list[str]:
    place, given = options.folder, plan.given_options(options)
    reading = shared.reading(options, options.samples or options.risks or options.results)
    if place.is_file():
        raise ValueError(f"{place} is a file; screen needs the screening's folder first")
    if options.samples or options.risks:
        return _start(place, *_new_record(given, options, reading))
    if given or options.procedure is not None or options.all_designs:
        raise ValueError(
            "the design's options go with --samples or --risks: it is fixed when a screening starts"
        )
    return _go_on(place, options, reading)


def execute(options: argparse.Namespace) -> int:
    """Take one step, and say where the screening stands."""
    # A large screening is a million small objects, all in use. Searching them for garbage, again
    # and again, would take much of the command's time.
    gc.disable()
    try:
        print(*_step(options), sep="\n")
    finally:
        gc.enable()
    return 0
