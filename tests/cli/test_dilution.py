"""A sensitivity by pool size, and a floor on detection, as a laboratory would give them."""

import pytest

import analysis

TABLE = "1: 95%; 5: 90%; 10: 82%"
CASE = ["--population", 100, "--prevalence", "1%"]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "10:82%,5:90%,1:95%",
        "1=0.95, 5=0.9, 10=0.82;",
        "1: 95,0 %; 5: 0,9; 10: 82 %",
        "1:95% 5:90% 10:82%",
        "{1: 0.95, 5: 0.9, 10: 0.82}",
        '{"1": 0.95, "5": 0.9, "10": 0.82}',
    ],
)
def test_ways_to_write_a_table(plan, text):
    row = plan(*CASE, "--sensitivity", text)[0]
    assert (row["pools"], row["sensitivity"], row["max_pool"]) == ("10×10", TABLE, None)
    assert row["found"] == pytest.approx(0.82 * 0.95)
    assert row["expected_tests"] == pytest.approx(10 + 100 * 0.82 * (1 - 0.99**10))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1: 95; 5: 90", "at the pool size '1': 95 is more than 1; did you mean 95%?"),
        ("1: 95%; 1: 90%", "given twice"),
        ("0: 95%", "not a whole number"),
        ("95%; 5: 90%", "is not a table"),
        ("1: 95%; 5:", "the value is empty"),
        ("1-5: 95%", "not a whole number"),
    ],
)
def test_a_bad_table(refused, text, cause):
    assert cause in refused("plan", *CASE, "--sensitivity", text)


def test_what_a_table_leaves_open_is_said(grouptest):
    out = grouptest("plan", *CASE, "--sensitivity", "4: 90%; 8: 92%", "--max-pool", 30).out
    assert "Pools hold at most 8, the largest size in your table" in out
    assert "no entry for a single sample" in out
    assert "rises from a pool of 4 to 8" in out
    assert "CAUTION" not in grouptest("plan", *CASE, "--sensitivity", TABLE).out


@pytest.mark.parametrize("table", [{1: 0.95, 6: 0.9}, {6: 1}])
def test_the_table_caps_every_family(table):
    case = analysis.planning.Case(30, 0.02, is_bound=True, sensitivity=table)
    options = analysis.planning.compare_designs(case, all_designs=True)
    assert max(option.design.largest_pool for option in options) == 6


def test_a_table_and_a_floor_in_a_file(sheet, plan, refused):
    path = sheet(
        f"n,p,Sensitivity (%),Minimum sensitivity\n60,1%,{TABLE.replace('%', '')},85%\n60,1%,90,\n"
    )
    rows = [row for row in plan("--from", path) if row["procedure"] == "D"]
    assert [(r["sensitivity"], r["min_sensitivity"]) for r in rows] == [(TABLE, 0.85), (0.9, None)]
    assert rows[0]["pools"] == "12×5"
    path = sheet("n,p,se,Required detection\n60,1%,90%,85%\n")
    assert "did you mean 'min_sensitivity'" in refused("plan", "--from", path)


@pytest.mark.parametrize(
    ("floor", "verdict"),
    [
        ("80%", "Fewest tests that find at least 80% of positives: R1"),
        ("94%", "No design that saves tests finds 94% of positives: test everyone individually"),
        ("96%", "No design finds 96% of positives: even individual testing finds only 95.0%"),
    ],
)
@pytest.mark.slow
def test_the_verdict_under_a_floor(grouptest, floor, verdict):
    out = grouptest("plan", *CASE, "--sensitivity", TABLE, "--min-sensitivity", floor).out
    assert verdict in out
    assert "Searched for D, D′ and S: all covers by groups" in out


def test_a_floor_is_not_blamed_for_a_high_prevalence(grouptest):
    case = ["--population", 20, "--prevalence", "60%", "--sensitivity", 0.99]
    assert "Pooling does not pay" in grouptest("plan", *case, "--min-sensitivity", 0.9).out


def test_a_floor_with_a_perfect_test_or_a_sample_sheet(grouptest, sheet, plan, refused):
    assert "every design meets the floor" in grouptest("plan", *CASE, "--min-sensitivity", 1).out
    ids = sheet("id\n" + "\n".join(f"A{i}" for i in range(20)))
    case = ["--samples", ids, "--prevalence", "1%", "--sensitivity", TABLE, "--min-sensitivity"]
    assert max(row["position"] for row in plan(*case, "85%")) == 5
    assert "None finds at least 94%" in refused("plan", *case, "94%")
    assert "does not go with --risks" in refused("plan", "--risks", ids, "--min-sensitivity", 0.8)
