"""Time each step of `grouptest screen`, from the start of the command to its end."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from analysis import replay
from analysis.bench import folder, progress, record
from analysis.bench.findings import findings
from analysis.bench.record import Entry
from analysis.bench.stored_design import Restored
from tests.bench.laboratory import read_truly, results, to_test, write_results, write_samples

TARGET_SECONDS = {1_200: 1, 50_000: 5}
DESIGNS = {
    "D": "--prevalence 1.5% --procedure D",
    "three rounds": "--prevalence 1.5% --max-pool 10 --max-rounds 3",
    "array": "--prevalence 1.5% --procedure array",
    "R1": "--prevalence 1.5%",
    "individual": "--prevalence 1.5% --procedure individual",
    "minimax nested": "--upper-bound 3% --procedure minimax-nested",
    "by risk": "--max-pool 32",
    "by risk, S": "--max-pool 32 --procedure S",
}


def seconds(*arguments):
    """Return the command's seconds of CPU. An installed package has its bytecode cached."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    before = sum(os.times()[2:4])
    command = [sys.executable, "-m", "analysis", "screen", *arguments]
    subprocess.run(command, check=True, capture_output=True, env=environment)
    return sum(os.times()[2:4]) - before


def skip_to_the_last_round(place, statuses):
    """Enter all results but the last round's, which for R1 would take thousands of commands."""
    state = record.load(place / folder.RECORD)
    steps = replay(Restored(state.design), statuses).steps
    pools = {f"{state.code}-{number}": list(step.pool) for number, step in enumerate(steps, 1)}
    state.pools, state.entries = pools, []
    for step, pair in zip(steps, read_truly(pools, statuses), strict=True):
        if step.round < steps[-1].round:
            state.entries.append(Entry("typed", dict([pair])))
    folder.store(place, state, findings(state, progress.advance(state)), changed=True)


def time_steps(scratch, population, name):
    """Return the time to start, and that of the slowest later step."""
    random, place = np.random.default_rng(0), scratch / "run"
    statuses = random.random(population) < 0.015
    risks = random.beta(0.5, 33, population).round(6) if name.startswith("by risk") else None
    samples = write_samples(scratch / "ids.csv", population, risks)
    source = "--samples" if risks is None else "--risks"
    start = seconds(place, source, samples, *DESIGNS[name].split())

    def enter():
        plate = write_results(scratch / "plate.csv", read_truly(to_test(place), statuses))
        return seconds(place, "--results", plate)

    later = [enter(), seconds(place, "--undo")]
    skip_to_the_last_round(place, statuses)
    later += [enter(), seconds(place)]
    assert results(place) == ["positive" if status else "negative" for status in statuses]
    return start, max(later)


def main(report):
    """Pass each name, time and target to `report`."""
    for population, target in TARGET_SECONDS.items():
        for name in DESIGNS:
            with tempfile.TemporaryDirectory() as scratch:
                start, later = time_steps(Path(scratch), population, name)
            report(f"screen, {name}, N={population:,}, start, s", start, target)
            report(f"screen, {name}, N={population:,}, slowest later step, s", later, target)
