"""What `plan` says is true, and can be used at the bench."""

import csv
import io
import subprocess
import sys
from math import ceil, sqrt

import pytest

import analysis
from analysis.planning import Case, compare_designs
from analysis.planning.options import if_prevalence_were
from tests.conftest import ROOT

CASE = ["--population", 96, "--prevalence", "2%"]


@pytest.mark.slow
def test_the_share_found_is_in_the_fields_the_note_and_the_headline(plan, grouptest):
    dorfman, *_, nested = plan(*CASE, "--sensitivity", 0.8)
    assert list(dorfman)[18:22] == ["max_rounds", "found", "ppv", "confirm"]
    assert (dorfman["found"], dorfman["ppv"]) == (pytest.approx(0.8**2), 1)
    runs = analysis.simulate(analysis.optimal_nested(96, 0.02), 0.02, 3000, sensitivity=0.8)
    found = 96 * 0.02 - runs.missed.mean()
    assert nested["found"] == pytest.approx(found / (96 * 0.02), abs=0.03)
    assert nested["ppv"] == pytest.approx(found / (found + runs.false_flags.mean()), abs=0.03)
    assert "It finds 43.6% of positives" in nested["note"]
    out = grouptest("plan", *CASE, "--sensitivity", 0.8).out
    assert "Fewest tests: R1, with 10.50 on average, but it finds 43.6% of positives" in out


@pytest.mark.parametrize("rate", ["--prevalence", "--upper-bound"])
@pytest.mark.slow
def test_confirm_flags_nobody_without_a_test(plan, rate):
    arguments = ["--population", 30, rate, "5%", "--sensitivity", 0.8, "--all-designs"]
    assert [row["ppv"] < 1 for row in plan(*arguments)[:4]] == [False, True, True, True]
    # With no false positive from a single test, only an inference can flag a negative.
    assert {(row["ppv"], row["confirm"]) for row in plan(*arguments, "--confirm")} == {(1, True)}


@pytest.mark.parametrize(
    ("arguments", "cause", "way"),
    [
        (["--upper-bound", "35%"], "sized for every prevalence", "35%: D′ (48×2) expects 92.52"),
        (["--prevalence", "1%", "--max-rounds", 1], "One round leaves no time", "2 rounds: D ("),
        (["--prevalence", "35%", "--max-rounds", 2], "Within 2 rounds", "3 rounds: D′ (48×2)"),
        (["--prevalence", "1%", "--max-pool", 1], "pools of at most 1", "larger pools: D ("),
    ],
)
def test_a_limit_is_not_blamed_on_pooling(grouptest, plan, arguments, cause, way):
    out = grouptest("plan", "--population", 96, *arguments).out
    assert cause in out
    assert way in out
    notes = " ".join(row["note"] for row in plan("--population", 96, *arguments))
    assert "Pooling does not pay" not in out + notes


def test_no_positives_seen_is_not_a_prevalence_of_zero(sheet, grouptest, plan):
    path = sheet("site,n,prevalence\nB,1400,0/25\n")
    assert "--upper-bound" in grouptest("plan", "--from", path).out
    assert all("--upper-bound" in row["note"] for row in plan("--from", path))


@pytest.mark.parametrize("is_bound", [False, True])
@pytest.mark.slow
def test_a_best_plan_never_costs_more(is_bound):
    case = Case(48, 0.02, is_bound, sensitivity=0.7, specificity=0.9)
    for option in compare_designs(case, all_designs=True):
        for true in (0.01, 0.04):
            kept, best = if_prevalence_were(case, option, true)
            assert best <= kept


@pytest.mark.parametrize("cap", [[], ["--max-pool", 60]])
def test_each_pool_is_capped_by_its_own_risks(sheet, plan, grouptest, cap):
    risks = [0.001] * 49 + [0.3] * 47
    path = sheet("id,risk\n" + "".join(f"s{i},{risk}\n" for i, risk in enumerate(risks)))
    arguments = ["--risks", path, "--sensitivity", 0.8, "--procedure", "S", *cap]
    pools = {}
    for row in plan(*arguments):
        pools.setdefault(row["pool"], []).append(row["risk"])
    assert all(len(pool) <= ceil(3 / sqrt(max(pool))) for pool in pools.values())
    assert max(map(len, pools.values())) > 40
    assert " 5.211 " in grouptest("plan", *arguments).out


def test_a_list_of_ids_is_pooled_in_its_own_order(sheet, plan, grouptest, refused):
    path = sheet("Sample ID,Well\n" + "".join(f"{i:03},A{i}\n" for i in range(13)))
    rows = plan("--samples", path, "--prevalence", "5%")
    assert [row["pool"] for row in rows] == [1] * 4 + [2] * 4 + [3] * 5
    assert rows[7] == {"Well": "A7", "id": "007", "procedure": "D", "pool": 2, "position": 4}
    assert plan("--samples", path, "--prevalence", "5%", "--procedure", "S")[-1]["position"] == 7
    assert "needs --prevalence" in refused("plan", "--samples", path)
    assert "does not fit" in refused(
        "plan", "--samples", path, "--prevalence", 0.1, "--max-rounds", 1
    )


def test_a_list_with_no_heading_loses_no_id(sheet, plan, grouptest):
    arguments = ["--samples", sheet("S1\nS2\n\nS3\n"), "--prevalence", "2%"]
    assert [row["id"] for row in plan(*arguments)] == ["S1", "S2", "S3"]
    assert "every line is an id, starting with 'S1'" in grouptest("plan", *arguments).err
    assert len(plan(*arguments, "--column", "id=S1")) == 2


@pytest.mark.slow
def test_csv_has_excels_mark_in_a_file_and_not_in_a_pipe(tmp_path):
    command = [sys.executable, "-m", "analysis", "plan", *map(str, CASE), "--format", "csv"]
    piped = subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stdout
    assert next(csv.DictReader(io.StringIO(piped.decode("utf-8"))))["procedure"] == "D"
    for _ in range(2):
        with (tmp_path / "plan.csv").open("ab") as file:
            subprocess.run(command, stdout=file, check=True, cwd=ROOT)
    assert (tmp_path / "plan.csv").read_bytes() == b"\xef\xbb\xbf" + piped * 2
