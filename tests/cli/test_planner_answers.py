"""The planner page's Python says what `plan` says. No browser is needed to show that."""

import argparse
import csv
import io
import json
import re
from itertools import combinations

import pytest
from bs4 import BeautifulSoup

from analysis import book
from analysis.cli import plan as command
from analysis.display import notebook_output
from analysis.display.planner import by_risk
from analysis.display.planner.answers import reply
from analysis.display.planner.form import as_sentence
from analysis.planning import samples
from analysis.planning.inputs import INPUTS
from tests.conftest import ROOT, python

VISITOR = {"population": "500", "prevalence": "0.3%", "max_pool": "10"}
NOISY = {"population": "48", "prevalence": "2%", "sensitivity": "95%", "specificity": "0.99"}
CASES = [
    VISITOR,
    {"population": "1", "prevalence": "1 in 40"},
    {"population": "20", "prevalence": "0"},
    {"population": "30", "prevalence": "45 %"},
    {"population": "24", "upper_bound": "5%", "all_designs": "yes"},
    {"population": "1,200", "prevalence": "1,5%", "max_pool": "10", "max_rounds": "3"},
    {"population": "1e12", "prevalence": "1%"},
    NOISY | {"confirm": "true"},
    NOISY | {"sensitivity": "1: 95%; 5: 90%; 10: 82%", "min_sensitivity": "80%"},
    NOISY | {"population": "12", "min_sensitivity": "99%"},
]


def ask(fields, **more):
    task = "pools" if "ids" in more else "batches" if "rows" in more else "answer"
    return json.loads(reply(json.dumps({"task": task, "fields": fields, **more})))


def on_the_page(text):
    """Put the page's words for the command's."""
    for name, entry in INPUTS.items():
        text = text.replace("--" + name.replace("_", "-"), f"“{entry.label}”")
    text = text.replace("--procedure R1", "“Design: R1”")
    return text.replace("in the report of 'grouptest run your_case'", "below")


def options(fields):
    flags = {name: "--" + name.replace("_", "-") for name in fields}
    alone = ("confirm", "all_designs")
    return [flag if name in alone else f"{flag}={fields[name]}" for name, flag in flags.items()]


def words(html):
    soup = BeautifulSoup(html, "html.parser")
    return soup.get_text(" ").split()


def test_the_form_has_a_field_for_each_option_of_plan_that_is_not_about_a_file():
    parser = argparse.ArgumentParser()
    command.register(parser)
    files = {"file", "risks", "samples", "procedure", "column", "encoding", "sheet", "format"}
    assert set(vars(parser.parse_args([]))) - files == set(INPUTS)


@pytest.mark.slow
@pytest.mark.parametrize("fields", CASES, ids=lambda fields: " ".join(fields.values()))
def test_the_figures_and_words_are_plans(grouptest, fields):
    plan = ask(fields)["plan"]
    assert plan["csv"] == on_the_page(grouptest("plan", *options(fields), "--format", "csv").out)
    caption, table, advice = grouptest("plan", *options(fields)).out.strip().split("\n\n")
    soup = BeautifulSoup(plan["table"], "html.parser")
    assert soup.select_one(".table-title").text == caption
    _, titles, _, *rows = [re.split(r"  +", line.strip()) for line in table.splitlines()]
    shown = [[cell.text for cell in row if cell.text] for row in soup.select("tr")[1:]]
    assert shown == [titles, *rows]
    ours = [remark for remark in plan["remarks"] if not remark.startswith("The chart")]
    assert [plan["headline"], *ours] == list(map(as_sentence, on_the_page(advice).splitlines()))
    # A card may say how to run, at the bench, a design that no page can list.
    assert not re.search("--|grouptest", json.dumps(plan | {"card": ""}))


@pytest.mark.slow
@pytest.mark.parametrize("fields", [CASES[3], CASES[4], CASES[7], VISITOR | {"population": "2500"}])
def test_the_cards_are_those_of_the_report(monkeypatch, fields):
    cards = []
    monkeypatch.setattr(notebook_output, "_publish", lambda forms, _: cards.append(forms))
    monkeypatch.setattr(notebook_output, "in_place_of", lambda card, _: notebook_output.show(card))
    book.Report(**fields).show_cards()
    expected = [words(forms["text/html"]) for forms in cards]
    choices = ask(fields)["plan"]["choices"]
    assert len(choices) >= 4
    for name, _ in choices:
        assert words(ask(fields, design=name)["plan"]["card"]) in expected


def test_the_card_is_for_the_advised_design_unless_another_is_on_offer():
    assert ask(VISITOR)["plan"]["design"] == "R1"
    assert ask(CASES[3])["plan"]["design"] == "individual"
    assert "Sterrett" in ask(VISITOR, design="S")["plan"]["card"]
    other = ask(VISITOR, design="<b>array")["plan"]
    assert other["choice_note"] == "<b>array is not on offer here, so this is R1."
    assert "<b>" not in other["card"] + other["table"] + other["chart"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("population", "1.500"),
        ("prevalence", "5"),
        ("prevalence", "<img src=x>"),
        ("max_pool", "0"),
        ("sensitivity", "1: 95%; 1: 90%"),
        ("specificity", "40%"),
    ],
)
def test_a_bad_value_gets_plans_refusal_beside_its_field(grouptest, name, text):
    fields = VISITOR | {name: text}
    answer, cause = ask(fields), grouptest("plan", *options(fields)).err.split(": ", 2)[2]
    assert answer["errors"] == {name: as_sentence(cause.strip())}
    assert "plan" not in answer


def test_what_is_missing_doubled_or_easily_misread_is_said():
    assert set(ask({"max_pool": "x", "confirm": "perhaps"})["errors"]) == {"max_pool", "confirm"}
    assert set(ask({"max_pool": "no limit"})["missing"]) == {"population", "prevalence"}
    assert set(ask(VISITOR | {"upper_bound": "1%"})["errors"]) == {"upper_bound"}
    assert ask({"prevalence": "0.3"})["readings"] == {"prevalence": "Read as 30%."}


def test_the_chart_puts_each_design_where_its_figures_say_and_keeps_the_names_apart():
    plan = ask({"population": "96", "prevalence": "2%", "all_designs": "yes"})["plan"]
    rows = {row["procedure"]: row for row in csv.DictReader(io.StringIO(plan["csv"]))}
    points = {g["data-design"]: g for g in BeautifulSoup(plan["chart"], "html.parser").select("g")}
    # Individual testing is left out, and so is a design that the table shows under another name.
    assert [name.replace("'", "′") for name in (*points, "individual")] == [
        row.td.text for row in BeautifulSoup(plan["table"], "html.parser").select("tbody tr")
    ]
    for field, axis, sign in (("expected_rounds", "cx", 1), ("expected_tests", "cy", -1)):
        ranked = sorted(points, key=lambda name: float(rows[name][field]))
        places = [sign * float(points[name].circle[axis]) for name in ranked]
        assert places == sorted(places)
        assert places[0] < places[-1]
    boxes = []
    for name in (point.find("text") for point in points.values()):
        width = 6 * len(name.text)
        left = float(name["x"]) - (width if name["text-anchor"] == "end" else 0)
        boxes.append((left, left + width, float(name["y"])))
    for (_, right, y), (left, _, other_y) in combinations(sorted(boxes), 2):
        assert right < left or abs(y - other_y) > 12


@pytest.mark.parametrize("design", ["D", "S"])
def test_the_pools_for_pasted_ids_are_those_of_plan_samples(grouptest, sheet, design):
    ids = "Ward\tSample ID\n" + "".join(f"Süd\t{i}\n" for i in ["=1+1", "007", *range(21)])
    fields = {"prevalence": "3%", "max_pool": "6"}
    arguments = ["--samples", sheet(ids), "--procedure", design, "--format", "csv"]
    pasted = ask(fields | {"population": "23"}, design=design, ids=ids)
    assert pasted["csv"] == grouptest("plan", *options(fields), *arguments).out
    assert "'=1+1" in pasted["csv"]


def pools_of(fields, design):
    ids = "\n".join(f"S{number}" for number in range(int(fields["population"])))
    pools = {}
    for row in csv.DictReader(io.StringIO(ask(fields, design=design, ids=ids)["csv"])):
        pools.setdefault(row["pool"], []).append(int(row["id"][1:]))
    return pools


def test_no_pasted_id_is_lost_and_the_pools_follow_the_card():
    array = pools_of({"population": "9", "prevalence": "5%", "max_rounds": "2"}, "array")
    assert sorted(array.values()) == [
        [0, 1, 2],
        [0, 3, 6],
        [1, 4, 7],
        [2, 5, 8],
        [3, 4, 5],
        [6, 7, 8],
    ]
    # R1's card cuts this batch at 1,000, and each part has a first pool.
    nested = pools_of({"population": "1100", "prevalence": "1%", "max_pool": "4"}, "R1")
    assert (nested["1"], nested["2"]) == ([0, 1, 2, 3], [1000, 1001, 1002, 1003])
    assert len(nested[""]) == 1092


@pytest.mark.parametrize(
    ("ids", "cause"),
    [
        ("", "it is empty"),
        ("a\nb\na", "duplicate of the id in row 1"),
        ("a\nb", "has 2 ids, and the plan is for 3 people"),
        ("Tube\na\nb\nc", "if that is a heading, change it"),
        ("a, b, c", "Put one id on each line"),
    ],
)
def test_a_bad_list_is_refused_with_what_to_do(ids, cause):
    assert cause in ask({"population": "3", "prevalence": "1%"}, design="D", ids=ids)["refusal"]


RISKS = "Ward\tSample ID\tRisk (%)\n" + "".join(
    f"Süd\t{name}\t{(7 * place) % 23},5\n" for place, name in enumerate(["=1+1", *range(13)])
)


@pytest.mark.parametrize(
    ("fields", "design"),
    [
        ({}, "R1"),
        ({"max_pool": "3"}, "D"),
        ({"sensitivity": "95%", "specificity": "99%"}, "S"),
        ({"sensitivity": "1: 95%; 5: 90%", "confirm": "yes"}, "D'"),
    ],
)
def test_the_plan_for_pasted_risks_is_that_of_plan_risks(grouptest, sheet, fields, design):
    plan = ask(fields, design=design, risks=RISKS)["plan"]
    arguments = ["plan", *options(fields), "--risks", sheet(RISKS), "--procedure", design]
    assert plan["pools_csv"] == grouptest(*arguments, "--format", "csv").out
    _, table, advice = grouptest(*arguments).out.strip().split("\n\n")
    (_, *titles), _, *rows = [re.split(r"  +", line.strip()) for line in table.splitlines()]
    soup = BeautifulSoup(plan["table"], "html.parser")
    assert [[cell.text for cell in row] for row in soup.select("tr")] == [
        ["Design", *titles],
        *rows,
    ]
    assert plan["steps"] == on_the_page(advice).splitlines()
    saved = [float(row["Expected tests"]) for row in csv.DictReader(io.StringIO(plan["csv"]))]
    assert [f"{tests:.2f}" for tests in saved] == [row[2] for row in rows]
    name, _, tests, saving, *_ = rows[saved.index(min(saved))]
    assert plan["headline"].startswith(f"Fewest tests: {name}, with {tests} on average")
    assert f"saves {saving}" in plan["headline"]


@pytest.mark.parametrize("text", ["a, 2.5%\nb, 1 in 10", "\na\t2,5%\nb\t0,1\n", "a;0,025\nb;10%"])
def test_risks_need_no_headings(text):
    answer = ask({}, risks=text)
    assert answer["plan"] == ask({}, risks="id,risk\na,0.025\nb,0.1")["plan"]
    assert answer["readings"]["risks"].startswith("Read 2 samples, with risks from 2.5% to 10%.")


def test_with_risks_no_other_field_is_passed_over_in_silence():
    answer = ask(VISITOR, design="array", risks="a,60%\nb,70%")
    assert set(answer["readings"]) == {"population", "prevalence", "risks"}
    assert answer["plan"]["choice_note"] == "array is not on offer here, so this is D."
    assert answer["plan"]["headline"].endswith("test everyone individually.")
    refused = ask({"max_rounds": "2", "max_pool": "0"}, risks="a,1%\nb,3")
    assert set(refused["errors"]) == {"max_rounds", "max_pool", "risks"}
    assert refused["errors"]["risks"].startswith("Your list, row 2, column 'risk': 3 is more than")
    assert "plan" not in refused


def test_r1_for_many_risks_is_worked_out_on_request_if_it_can_be(monkeypatch):
    for module in (by_risk, samples):
        monkeypatch.setattr(module, "QUICK_QUEUE", 2)
    monkeypatch.setattr(by_risk, "_plan_risks", samples.plan_risks)
    risks = "a,1%\nb,2%\nc,3%"
    plan = ask({}, risks=risks)["plan"]
    assert "R1" in dict(plan["choices"])
    assert "R1" not in plan["table"]
    assert "R1" in ask({}, design="R1", risks=risks)["plan"]["table"]
    monkeypatch.setattr("analysis.nested.by_risk.design.MAX_PEOPLE", 2)
    assert "at most 2 for R1" in ask({}, design="R1", risks=risks)["plan"]["choice_note"]


def test_the_plans_for_pasted_batches_are_those_of_plan_from(grouptest, sheet):
    rows = "Site\tPeople\tPrevalence\n=Süd\t12\t2,5%\nNorth\t9\t\nWest\t5\t0\n"
    fields = {"prevalence": "4%", "max_pool": "6", "all_designs": "yes"}
    theirs = grouptest("plan", *options(fields), "--from", sheet(rows), "--format", "csv")
    ours = ask(fields, rows=rows)
    assert ours["csv"] == on_the_page(theirs.out)
    assert "prevalence = 0.04 (as you gave it) in row 3" in " ".join(ours["notices"])
    assert ours["notices"][-1].startswith("CAUTION: a prevalence of 0")
    assert "“Largest pool”" in ask({"max_pool": "x"}, rows=rows)["refusal"]


@pytest.mark.parametrize(
    ("box", "text", "advice"),
    [
        ("ids", "id,risk\na,1%", "paste the list under “Each sample has its own risk”"),
        ("ids", "id,max pool\na,4", "give it as “Largest pool”"),
        ("ids", "Pool limit: 4\nid,ward\na,b", "give it in the form"),
        ("risks", "a 1%\nb 2%", "Put an id, a comma and a risk on each line"),
        ("risks", "tube,score\na,1%", "head two columns id and risk"),
        ("risks", "id,risk,sensitivity\na,1%,90%", "give it another heading"),
        ("rows", "a,b\n1,2", "Head each column with one of population"),
        ("rows", "n,p,pool limit\n4,1%,2", "change its heading to max_pool"),
        ("rows", "n,p,se\n4,1%,0.9", "give it another heading to leave it unused"),
        ("rows", "n,p,max_pool\n4,1%,big", "unused, give it another heading"),
        ("rows", "n,positive,tested\n4,1,50", "empty the form's prevalence"),
        ("rows", "n,positive\n4,1", "change its heading to tested"),
        ("risks", "id,risk\n--max-pool,1%\n--max-pool,2%", "'--max-pool' is a duplicate"),
    ],
)
def test_advice_on_what_is_pasted_names_only_what_the_page_has(box, text, advice):
    fields = {} if text == "n,positive\n4,1" else {"population": "1", "prevalence": "1%"}
    design = {} if box == "rows" else {"design": "D"}
    said = json.dumps(ask(fields, **design, **{box: text}), ensure_ascii=False)
    assert advice in said
    assert not re.search(r"(?<!')--|grouptest|(this|the) file", said)


@pytest.mark.slow
def test_an_answer_needs_no_library_but_numpy():
    code = (
        "import sys; from analysis.display.planner.answers import *;"
        "fields = dict(population='4', prevalence='2%', all_designs='yes');"
        "[answer(fields, name) for name, _ in answer(fields)['plan']['choices']];"
        "pools(fields, 'D', 'a\\nb\\nc\\nd'); answer({}, risks='a,1%')['plan'];"
        "batches(fields, 'people\\n3'); print(*sys.modules)"
    )
    loaded = set(python("-c", code, cwd=ROOT).stdout.split())
    assert "numpy" in loaded
    assert not loaded & {"pandas", "matplotlib", "jinja2", "openpyxl"}
