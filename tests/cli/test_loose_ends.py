"""`plan` with a deadline, with a bound alone, and with R1 for a sheet of risks."""

import re

import numpy as np
import pytest

import analysis
from analysis.planning import Case
from analysis.planning.families import FAMILIES
from analysis.planning.samples import plan_risks


def test_a_deadline_gets_the_best_hierarchy(plan):
    best = plan("--population", 1000, "--prevalence", "0.1%", "--max-rounds", 5)[0]
    assert (best["procedure"], best["cheapest"], best["worst_rounds"]) == ("hierarchy", True, 5)
    assert round(best["expected_tests"], 4) == 19.2798


@pytest.mark.parametrize(("p", "confirm"), [(0.02, False), (0.02, True), (0.35, False)])
@pytest.mark.parametrize("rounds", [3, 5, 9, 20, 40, 60, 200])
@pytest.mark.slow
def test_r1_is_cut_into_the_cheapest_equal_parts_that_are_sure_to_fit(rounds, p, confirm):
    cuts = [
        [
            analysis.optimal_nested(len(part), p, infer_last=not confirm)
            for part in np.array_split(range(24), parts)
        ]
        for parts in range(1, 13)
    ]
    fitting = [cut for cut in cuts if max(part.most_rounds() for part in cut) <= rounds]
    design = FAMILIES["R1 in parts"].design(Case(24, p, max_rounds=rounds, confirm=confirm))
    if len(fitting[0]) == 1:
        assert design is None
    else:
        best = min(sum(part.expected_tests(p) for part in cut) for cut in fitting)
        assert design.expected_tests(p) == pytest.approx(best, rel=1e-12)


@pytest.mark.slow
def test_a_bound_gets_the_minimax_nested_design(plan, grouptest):
    case = ["--population", 30, "--upper-bound", "20%"]
    assert "minimax nested design learns" in grouptest("plan", *case).out
    assert "minimax nested" not in [row["procedure"] for row in plan(*case)]
    (row,) = [r for r in plan(*case, "--all-designs") if r["procedure"] == "minimax nested"]
    design = analysis.minimax_nested(30, 0.2)
    assert row["expected_tests"] == design.expected_tests(0.2)
    out = grouptest("plan", *case, "--all-designs").out
    stated = float(re.search(r"at most ([\d.]+) tests more", out)[1])
    assert -1e-6 < stated - design.worst_regret < 0.01


@pytest.mark.slow
def test_many_people_under_a_bound_are_cut_into_parts(grouptest):
    out = grouptest("plan", "--population", 10**9, "--upper-bound", "5%", "--all-designs").out
    assert "10,000,000×100, adaptive in each" in out
    assert "parts of up to 100" in out


def follow_sheet(rows, positive, confirm):
    """Do as the remarks say, from the printed rows alone; return the pools tested."""
    pools, suspects = [], 0
    while rows:
        if suspects == 1:
            if confirm and pools[-1] != [rows[0]["id"]]:
                pools.append([rows[0]["id"]])
            rows, suspects = rows[1:], 0
            continue
        size = rows[0]["pool_next"]
        if suspects:
            entries = [
                list(map(int, re.findall(r"\d+", e))) for e in rows[0]["with_suspects"].split(";")
            ]
            (size,) = [part for *span, part in entries if span[0] <= suspects <= span[-1]]
        pools.append([row["id"] for row in rows[:size]])
        if positive.intersection(pools[-1]):
            suspects = size
        else:
            rows, suspects = rows[size:], max(suspects - size, 0)
    return pools


@pytest.mark.parametrize("confirm", [False, True])
def test_following_the_sheet_runs_r1_by_risk(sheet, plan, confirm):
    random = np.random.default_rng(0)
    risks = random.beta(0.7, 12, 60).round(4).tolist()
    path = sheet("id,risk\n" + "\n".join(f"S{i},{risk}" for i, risk in enumerate(risks)))
    rows = plan("--risks", path, "--procedure", "r1", "--max-pool", 16, *["--confirm"] * confirm)
    queue = plan_risks(risks, max_pool=16, confirm=confirm).results["R1"]
    assert queue.order == analysis.optimal_risk_nested(risks, max_pool=16).order
    for _ in range(20):
        statuses = random.random(60) < 0.1
        steps = analysis.replay(queue, statuses).steps
        positive = {f"S{i}" for i in np.flatnonzero(statuses)}
        assert follow_sheet(rows, positive, confirm) == [[f"S{i}" for i in s.pool] for s in steps]


def test_r1_is_offered_beside_the_others(sheet, grouptest, refused):
    path = sheet("id,risk\na,1%\nb,2%\nc,40%\nd,1%\n")
    out = grouptest("plan", "--risks", path).out
    assert re.search(r"R1 +– +1.53", out)
    assert "--procedure R1 lists its queue" in out
    assert "must be D, D', S or R1" in refused("plan", "--risks", path, "--procedure", "R2")
    many = sheet("id,risk\n" + "\n".join(f"{i},30%" for i in range(1001)))
    assert "only with --procedure R1" in grouptest("plan", "--risks", many).out


def test_a_queue_by_risk_has_a_tree():
    assert analysis.decision_tree(analysis.optimal_risk_nested([0.2, 0.01])).pool == (1, 0)
