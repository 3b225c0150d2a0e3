"""Every design that `plan` can recommend runs, through the command, as `replay` runs it."""

import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from analysis import replay
from analysis.bench import progress, record
from analysis.bench.findings import findings
from analysis.bench.stored_design import Restored, stored, stored_by_risk
from analysis.planning import Case, compare_designs
from analysis.planning.families import FAMILIES
from analysis.planning.samples import plan_risks
from tests.bench.laboratory import read_truly, results, rows, to_test, write_results, write_samples

N = 23
RISKS = np.random.default_rng(0).uniform(0, 0.2, N).round(3).tolist()
FLOOR = {"sensitivity": 0.95, "specificity": 0.99, "min_sensitivity": 0.8}
CASES = [
    {"prevalence": 0.04},
    {"prevalence": 0.04, "max_rounds": 12, "confirm": True},
    {"upper_bound": 0.1, "max_pool": 9},
    {"prevalence": 0.02, **FLOOR},
]
RELEASED = Path(__file__).with_name("format_1.jsonl")


def flags(given):
    pairs = (("--" + name.replace("_", "-"), value) for name, value in given.items())
    return [part for flag, value in pairs for part in ([flag] if value is True else [flag, value])]


def finish(grouptest, folder, statuses, random):
    """Return results in parts and in any order, with invalid wells. Return the pools tested."""
    tested = []
    while pools := to_test(folder):
        truth = read_truly(pools, statuses)
        part = [truth[i] for i in random.permutation(len(truth))[: -(-3 * len(truth) // 4)]]
        part = [(label, "invalid" if random.random() < 0.1 else word) for label, word in part]
        tested += [pools[label] for label, word in part if word != "invalid"]
        path = write_results(folder.parent / "plate.csv", part)
        assert grouptest("screen", folder, "--results", path).status == 0
    return tested


def check(grouptest, folder, design, seed):
    random = np.random.default_rng(seed)
    statuses = random.random(N) < 0.15
    tested, steps = finish(grouptest, folder, statuses, random), replay(design, statuses).steps
    assert sorted(tested) == sorted(list(step.pool) for step in steps)
    assert results(folder) == ["positive" if status else "negative" for status in statuses]
    inferred = [row["basis"].startswith("inferred") for row in rows(folder / "results.csv")]
    assert inferred == [statuses[i] and [i] not in tested for i in range(N)]


@pytest.mark.slow
def test_every_family(grouptest, tmp_path):
    samples, seen = write_samples(tmp_path / "ids.csv", N), Counter()
    for given in CASES:
        for option in compare_designs(Case.of(given | {"population": N}), all_designs=True):
            seen[option.procedure] += option.design is not None
            folder = tmp_path / f"{option.procedure} {CASES.index(given)}"
            named = ["--procedure", option.procedure, *flags(given)]
            start = grouptest("screen", folder, "--samples", samples, *named)
            assert start.status == (0 if option.design else 2)
            if option.design:
                if "upper_bound" in given:
                    again = grouptest("screen", folder, "--samples", samples, *named)
                    assert "already started" in again.out
                check(grouptest, folder, option.design, seen.total())
    assert set(+seen) == set(FAMILIES)


@pytest.mark.slow
@pytest.mark.parametrize("given", [{}, {"confirm": True, "sensitivity": 0.9, "max_pool": 6}])
@pytest.mark.parametrize("name", ["D", "D'", "S", "R1"])
def test_by_risk(grouptest, tmp_path, name, given):
    samples, folder = write_samples(tmp_path / "ids.csv", N, RISKS), tmp_path / "run"
    grouptest("screen", folder, "--risks", samples, "--procedure", name, *flags(given))
    check(grouptest, folder, plan_risks(RISKS, **given).results[name], 1)


@pytest.mark.parametrize("given", [*CASES[:3], {"prevalence": 0.04, "max_rounds": 2}])
def test_the_default_is_the_cheapest(grouptest, tmp_path, given):
    plan = grouptest("plan", "--population", N, *flags(given), "--format", "json")
    (best,) = [row for row in json.loads(plan.out) if row["cheapest"]]
    samples = write_samples(tmp_path / "ids.csv", N)
    start = grouptest("screen", tmp_path / "run", "--samples", samples, *flags(given))
    assert f"({best['pools']}). It expects {best['expected_tests']:.2f} tests" in start.err


def designs(random):
    """Yield each design for a random case, with its stored form."""
    n, confirm = int(random.choice([1, 2, 17, 60, 131])), bool(random.integers(2))
    p, cap = random.choice([0.001, 0.02, 0.1, 0.3, 0.5]), random.choice([None, 1, 4, 20])
    deadline, is_bound = random.choice([None, None, 3, 25]), n < 60 and bool(random.integers(2))
    case = Case(n, p, is_bound, cap, max_rounds=deadline, confirm=confirm)
    for family in FAMILIES.values():
        if design := family.design(case):
            yield design, stored(design)
    plan = plan_risks(random.uniform(0, 2 * p, n).tolist(), max_pool=cap, confirm=confirm)
    for name, design in plan.results.items():
        yield design, stored_by_risk(design, name, not confirm)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_stored_design_is_the_same_design(seed):
    random = np.random.default_rng(seed)
    for design, data in designs(random):
        restored = Restored(json.loads(json.dumps(data)))
        for share in (0.03, 0.3, 1):
            statuses = random.random(design.population) < share
            ours, theirs = (
                [(list(step.pool), step.round) for step in replay(one, statuses).steps]
                for one in (restored, design)
            )
            assert ours == theirs


@pytest.mark.parametrize("name", [name for name in FAMILIES if name != "R1 in parts"])
def test_with_a_test_that_errs_nobody_is_cleared_against_the_evidence(name):
    random = np.random.default_rng(0)
    for confirm in (False, True):
        design = stored(FAMILIES[name].design(Case(10, 0.1, True, confirm=confirm)))
        for _ in range(4):
            state = record.Record("", {}, name, design, list("abcdefghij"), [], [[]] * 10)
            now, given = progress.advance(state), {}
            while now.waiting:
                word = "positive" if random.random() < 0.45 else "negative"
                state.entries.append(record.Entry("", {random.choice(now.waiting): word}))
                now = progress.advance(state)
                found = [finding.result for finding in findings(state, now)]
                assert all(found[i] == result for i, result in given.items())
                given = {i: result for i, result in enumerate(found) if result != "pending"}
            assert len(given) == 10
            assert [i for i in range(10) if given[i] == "unresolved"] == now.screening.unresolved
            for step in now.tests.values():
                assert not step.positive or {given[i] for i in step.pool} != {"negative"}


@pytest.mark.slow
@pytest.mark.parametrize("line", RELEASED.read_text("utf-8").splitlines(), ids=lambda _: "")
def test_a_screening_in_format_1_goes_on_with_the_same_pools(grouptest, tmp_path, line):
    """Each was stored half done, with the pools that its release went on to ask for."""
    saved, folder = json.loads(line), tmp_path / "run"
    folder.mkdir()
    (folder / "screening.json").write_text(json.dumps(saved["file"]), encoding="utf-8")
    assert re.search(r"^Last entry", grouptest("screen", folder).out)
    statuses = [i in saved["positives"] for i in range(len(saved["file"]["ids"]))]
    assert sorted(finish(grouptest, folder, statuses, np.random.default_rng(0))) == saved["later"]
    assert results(folder) == ["positive" if status else "negative" for status in statuses]
