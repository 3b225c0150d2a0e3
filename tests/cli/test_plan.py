import csv
import io

import pytest

import analysis
from tests.conftest import ROOT, python


def test_a_plan_agrees_with_table_2(plan):
    rows = plan("--population", "100.0", "--prevalence", "1 in 100")
    costs = {row["procedure"]: round(row["expected_tests"], 3) for row in rows}
    assert costs == {"D": 19.562, "D'": 19.47, "S": 15.181, "R1": 8.32}
    dorfman = rows[0]
    # Three of the ten pools or fewer are positive 98.9% of the time; two or fewer, 93.7%.
    assert (dorfman["pools"], dorfman["tests_95"], dorfman["worst_rounds"]) == ("10×10", 40, 2)
    assert dorfman["saving"] == pytest.approx(0.80438, abs=1e-5)
    assert dorfman["above_bound"] == pytest.approx(19.562 - 8.079, abs=1e-3)
    nested = analysis.count_distribution(analysis.optimal_nested(100, 0.01), 0.01)
    assert rows[3]["tests_95"] == analysis.quantile(nested, 0.95)
    assert [row["cheapest"] for row in rows] == [False, False, False, True]


def test_a_huge_population_gets_the_rest(plan, grouptest):
    rows = plan("--population", "1e9", "--prevalence", "0.01%")
    assert all(row["tests_95"] is None and "Too large" in row["note"] for row in rows)
    assert round(rows[3]["expected_tests"], 4) == 1476306.6151
    rows = plan("--population", "1e9", "--prevalence", "1e-9")
    assert [row["expected_tests"] is None for row in rows] == [False, False, False, True]
    assert "R1: Too large" in grouptest("plan", "--population", "1e9", "--prevalence", "1e-9").out


def test_an_upper_bound_gives_the_minimax_design(plan):
    rows = plan("--population", 330, "--upper-bound", "5%")
    assert [row["pools"] for row in rows[:3]] == ["30×11", "33×10", "22×15"]
    assert rows[3]["expected_tests"] == analysis.optimal_nested(330, 0.025).expected_tests(0.05)


def test_when_pooling_does_not_pay(plan, grouptest):
    assert "Pooling does not pay" in grouptest("plan", "--population", 50, "--prevalence", 0.4).out
    rows = plan("--population", 50, "--prevalence", 0.35)
    assert ["does not pay" in row["note"] for row in rows] == [True, False, False, False]
    assert {row["worst_rounds"] for row in plan("--population", 50, "--prevalence", 0.4)} == {1}


@pytest.mark.slow
def test_errors_change_the_pools_and_add_columns(plan, grouptest):
    arguments = [
        "--population",
        1200,
        "--prevalence",
        "1%",
        "--sensitivity",
        "80%",
        "--specificity",
        "99%",
    ]
    dorfman = plan(*arguments)[0]
    assert dorfman["pools"] == "100×12"
    assert dorfman["missed"] == pytest.approx(12 * (1 - 0.8**2))
    assert "To allow for dilution" in grouptest("plan", *arguments).out


@pytest.mark.parametrize("rounds", [1, 2, 3, 5, 9, 40])
def test_a_limit_on_rounds(plan, rounds):
    rows = plan("--population", 12, "--prevalence", "2%", "--max-rounds", rounds)
    assert all(row["worst_rounds"] <= rounds for row in rows)
    costs = [round(row["expected_tests"], 9) for row in rows]
    assert costs == sorted(costs)
    assert rows[0]["cheapest"]
    names = [row["procedure"] for row in rows]
    assert "individual" in names
    assert rounds > 1 or names[0] == "individual"


@pytest.mark.parametrize("population", [1, 3, 4, 1000])
@pytest.mark.parametrize("prevalence", [0, 1e-12, 0.1, 1])
@pytest.mark.parametrize("more", [[], ["--max-pool", 1], ["--max-pool", 3, "--specificity", 0.9]])
@pytest.mark.slow
def test_every_design_at_the_edges(plan, population, prevalence, more):
    rows = plan("--population", population, "--prevalence", prevalence, "--all-designs", *more)
    assert len(rows) >= 7
    assert all(1 <= row["expected_tests"] <= 3 * population for row in rows)


def test_a_file_of_sites(tmp_path, grouptest):
    path = tmp_path / "sites.csv"
    path.write_text(
        "Site;Population;Prevalence;Upper bound;note\n=A1;100;1,0 %;;007\nB;;;5%;x\n",
        encoding="utf-16",
    )
    result = grouptest("plan", "--from", path, "--population", 330, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(result.out)))
    assert [(row["Site"], row["input_note"], row["pools"]) for row in rows[::4]] == [
        ("'=A1", "007", "10×10"),
        ("B", "x", "30×11"),
    ]
    assert (
        "Site: B, note: x\n330 people" in grouptest("plan", "--from", path, "--population", 330).out
    )


def test_a_sample_sheet(tmp_path, plan, grouptest):
    path = tmp_path / "samples.csv"
    path.write_text("id,risk,ward\n007,40%,a\n008,1%,b\n009,2%,c\n010,3%,d\n", encoding="utf-8")
    rows = plan("--risks", path)
    assert [(row["id"], row["ward"], row["pool"]) for row in rows] == [
        ("008", "b", 1),
        ("009", "c", 1),
        ("010", "d", 1),
        ("007", "a", 2),
    ]
    rows = plan("--risks", path, "--procedure", "sterrett")
    assert [row["id"] for row in rows] == ["007", "009", "008", "010"]
    assert "To allow for dilution" in grouptest("plan", "--risks", path, "--sensitivity", 0.9).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["--population", 96, "--prevalence", 5],
            "--prevalence: 5 is more than 1; did you mean 5%?",
        ),
        (["--population", 0, "--prevalence", 0.1], "--population: '0' is not a whole number"),
        (["--population", 96, "--prevalence", 1e-13], "below the limit"),
        (["--population", 96], "needs --population with --prevalence"),
        (["--prevalence", 0.1, "--upper-bound", 0.2], "not allowed with"),
        (["--from", "absent.csv"], "absent.csv: No such file"),
        (["--risks", "a.csv", "--population", 5], "--population does not go with --risks"),
        (["--populaton", 5], "unrecognized arguments"),
    ],
)
def test_bad_input(refused, arguments, message):
    assert message in refused("plan", *arguments)


def test_a_bad_row_or_a_misspelt_column_stops_the_plan(tmp_path, refused):
    path = tmp_path / "sites.csv"
    path.write_text("population,prevalence\n96,1%\n96,5\nx,1%\n", encoding="utf-8")
    assert "row 3, column 'prevalence'" in refused("plan", "--from", path)
    path.write_text("population,prevalence,max_pol\n96,1%,4\n", encoding="utf-8")
    assert "did you mean 'max_pool'" in refused("plan", "--from", path)


@pytest.mark.slow
def test_a_plan_loads_no_heavy_library():
    result = python(
        "-X",
        "importtime",
        "-m",
        "analysis",
        "plan",
        "--population",
        9,
        "--prevalence",
        0.1,
        cwd=ROOT,
    )
    assert result.returncode == 0
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "nbformat", "openpyxl", "IPython", "tqdm", "jinja2"}
