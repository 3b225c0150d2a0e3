import io

import pandas as pd
import pytest

import analysis
from analysis.model import queue_chain
from analysis.planning.families import FAMILIES, Family


@pytest.mark.parametrize(
    "options",
    [
        {"prevalence": 0.02},
        {"upper_bound": 0.05, "max_pool": 8},
        {"prevalence": 0.02, "sensitivity": 0.9, "specificity": 0.99},
        {"prevalence": 0.01, "max_rounds": 3},
        {"prevalence": 0.02, "sensitivity": 0.95, "min_sensitivity": 0.92},
        {"prevalence": 1e-9, "population": 10**9},
    ],
)
@pytest.mark.slow
def test_compare_has_the_rows_and_columns_of_plan(grouptest, options):
    options = {"population": 96} | options
    flags = [part for name, v in options.items() for part in ("--" + name.replace("_", "-"), v)]
    text = grouptest("plan", *flags, "--all-designs", "--format", "csv").out
    frame = analysis.compare(**options, all_designs=True)
    printed = pd.read_csv(io.StringIO(text), dtype=frame.dtypes.to_dict())
    pd.testing.assert_frame_equal(
        frame, printed.fillna({"note": "", "pools": "", "searched": ""}), rtol=1e-12
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "got neither"),
        ({"prevalence": 0.1, "upper_bound": 0.2}, "got both"),
        ({"prevalence": 0.1, "max_pol": 4}, "max_pool.*got 'max_pol'"),
        ({"prevalence": 0.1, "max_rounds": 0}, "max_rounds must be a whole number"),
        ({"upper_bound": 5}, "upper_bound must be a number from 0 to 1; got 5"),
        ({"prevalence": 0.1, "sensitivity": 95}, "sensitivity must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        analysis.compare(96, **options)


def test_best_design():
    assert analysis.best_design("sterrett", 13, 0.05) == analysis.Partition("S", {6: 1, 7: 1})
    assert analysis.best_design("r1", 96, 0.02, max_pool=8).largest_pool == 8
    with pytest.raises(ValueError, match="name must be D, D', S or R1; got 'R2'"):
        analysis.best_design("R2", 13, 0.05)


def test_a_new_family_is_one_entry(monkeypatch, grouptest):
    monkeypatch.setitem(FAMILIES, "split once", Family(lambda c: analysis.halving(c.population, 3)))
    row = analysis.compare(8, 0.05, all_designs=True).iloc[-1]
    assert (row.procedure, row.pools, row.worst_rounds) == ("split once", "1×8 (split 2×4)", 3)
    for rounds, listed in ((2, False), (3, True)):
        out = grouptest("plan", "--population", 8, "--prevalence", "5%", "--max-rounds", rounds).out
        assert ("split once" in out) == listed


def test_r1_with_errors_is_worked_out_once(monkeypatch):
    calls, tally = [], queue_chain.tally
    monkeypatch.setattr(queue_chain, "tally", lambda *a: calls.append(a) or tally(*a))
    row = analysis.compare(50, 0.01, sensitivity=0.9).iloc[3]
    assert (len(calls), row.expected_rounds) == (1, row.expected_tests)
