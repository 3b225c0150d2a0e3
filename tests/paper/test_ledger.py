import csv
import io
import json
from fractions import Fraction

import numpy as np
import pytest

import analysis
from analysis.nested.recursions import cubic_recursion
from analysis.paper import frames, verdicts
from analysis.paper.differences import RECORDED
from analysis.paper.places import Key, in_paper
from tests.oracles import plain_partition_costs, printed_cost

ENTRIES = verdicts.all_entries()


def test_the_verdicts():
    assert verdicts.tally(ENTRIES) == {
        "match": 308,
        "truncated": 6,
        "tie": 1,
        "erratum": 15,
        "mismatch": 0,
    }
    assert {entry.key for entry in ENTRIES if entry.verdict != "match"} == set(RECORDED)
    assert len({entry.reason for entry in ENTRIES if entry.verdict == "erratum"}) == 3
    assert [entry.key for entry in ENTRIES] == list(verdicts.printed_rows())


def exact_nested_cost(built_for, p, population=100):
    """Evaluate a policy of the cubic recursion in exact fractions, by that recursion."""
    policy, q = cubic_recursion(population, built_for), 1 - p
    H, G = {0: 0}, {}

    def suspects(m, n):
        if m > 1 and (m, n) not in G:
            x = policy.defective_step[m]
            chance = (1 - q**x) / (1 - q**m)
            G[m, n] = 1 + chance * suspects(x, n) + (1 - chance) * suspects(m - x, n - x)
        return G[m, n] if m > 1 else H[n - 1]

    for n in range(1, population + 1):
        x = policy.binomial_step[n]
        H[n] = 1 + q**x * H[n - x] + (1 - q**x) * suspects(x, n)
    return H[population]


def test_the_truncated_values_by_other_routes():
    binomial_entropy = 100 * (np.log2(5) - 1.6)
    routes = {
        "28.958": exact_nested_cost(0.05, Fraction(1, 20)),
        "9.311": exact_nested_cost(0.05, Fraction(1, 200)),
        "10.985": 10 * printed_cost("D'", 10, Fraction(1, 1000)),
        "72.192": binomial_entropy,
    }
    for entry in (entry for entry in ENTRIES if entry.verdict == "truncated"):
        assert entry.computed == pytest.approx(float(routes[entry.printed]), rel=1e-12)
        assert 0.0005 < routes[entry.printed] - Fraction(entry.printed) < 0.001


@pytest.mark.parametrize(
    ("p", "best"), [("0.25", "91.234375"), ("0.27", "94.487317"), ("0.3", "99.043")]
)
def test_the_dorfman_partitions_in_exact_fractions(p, best):
    def cost(k):
        return printed_cost("D", k, Fraction(p))

    assert plain_partition_costs(cost, 100)[100] == 33 * cost(3) + 1 == Fraction(best)
    assert (32 * cost(3) + cost(4) == Fraction(best)) == (p == "0.25")


@pytest.mark.parametrize(("bound", "printed"), [(0.05, 14), (0.1, 10)])
def test_the_minimax_errata_by_a_dense_search(bound, printed):
    p, sizes = np.linspace(1e-5, bound, 5000), np.arange(2, 500)
    costs = np.array([printed_cost("S", k, p) / k for k in sizes])
    worst = np.maximum((costs - costs.min(axis=0)).max(axis=1), 1 / sizes)
    assert sizes[worst.argmin()] == printed + 1
    errata = [e for e in ENTRIES if e.quantity == "100E_S(k**)" and float(e.U) == bound]
    assert len(errata) == 4
    for entry in errata:
        theirs, ours = (
            100 * printed_cost("S", k, Fraction(entry.p)) / k for k in (printed, printed + 1)
        )
        assert verdicts.agrees(entry.printed, float(theirs))
        assert entry.computed == pytest.approx(float(ours), rel=1e-12)


def test_three_suspects_in_exact_fractions():
    assert cubic_recursion(3, Fraction(1, 20)).defective_step[3] == 1


def test_the_one_value_at_exactly_half_a_unit():
    assert 25 * printed_cost("D'", 4, Fraction(1, 10)) == Fraction("57.5675")
    assert verdicts.agrees("57.567", 57.5675)
    assert not verdicts.agrees("57.567", 57.5675 + 1e-9)


@pytest.mark.parametrize(
    ("key", "computed"),
    [
        (Key("Table 1", "100E_D", None, 0.001), 6.27596),
        (Key("Table 1", "100E_D", None, 0.001), float("nan")),
        (Key("Table 1", "k*_D", None, 0.001), 33),
        (Key("Table 2", "H_D(100)", None, 0.27), 94.518),
        (Key("Table 2", "H_D(100)", None, 0.27), 94.4874),
        (Key("Table 2", "E_1(100)", None, 0.05), 28.958),
        (Key("Table 2", "E_1(100)", None, 0.05), 28.9588),
        (Key("Table 2", "OP_D", None, 0.25), analysis.Partition("D", {3: 32, 4: 1})),
        (Key("Table 2", "OP_D", None, 0.25), analysis.Partition("D", {2: 50})),
        (Key("Section 4", "pairwise cut-off (closed form)"), 0.2929),
    ],
)
def test_a_new_changed_or_vanished_difference_is_a_mismatch(key, computed):
    assert [entry.verdict for entry in verdicts.compare({key: computed})] == ["mismatch"]


def test_other_parameters_are_compared_only_where_the_paper_prints_them():
    def compared(frame, place, population=100):
        return verdicts.compare(in_paper(frame, place, population=population).values)

    assert compared(frames.table_2([0.05], population=96), "Table 2", 96) == []
    assert {entry.p for entry in compared(frames.table_1([0.02, 0.05]), "Table 1")} == {"0.05"}
    entries = compared(frames.table_3(population=96), "Table 3", 96)
    assert entries
    assert not any("H" in entry.quantity for entry in entries)


@pytest.mark.slow
def test_verify_in_each_format(grouptest):
    table, as_csv, as_json = (
        grouptest("verify", "--format", form) for form in ("table", "csv", "json")
    )
    assert (table.status, as_csv.status, as_json.status) == (0, 0, 0)
    assert "330 values: 308 match, 6 truncated, 1 tie, 15 erratum, 0 mismatch" in table.out
    rows = list(csv.DictReader(io.StringIO(as_csv.out)))
    assert list(rows[0])[:7] == ["place", "quantity", "U", "p", "printed", "computed", "verdict"]
    assert rows == [
        {name: str(value) for name, value in row.items()} for row in json.loads(as_json.out)
    ]
    assert len(rows) == 330


def test_verify_lists_only_the_differences(grouptest):
    table = grouptest("verify", "--differences")
    rows, _, summary = table.out.split("\n\n")
    assert (table.status, len(rows.splitlines())) == (0, 2 + 22)
    assert summary == "330 values: 308 match, 6 truncated, 1 tie, 15 erratum, 0 mismatch\n"
    rows = json.loads(grouptest("verify", "--differences", "--format", "json").out)
    assert len(rows) == 22
    assert {row["verdict"] for row in rows} == {"truncated", "tie", "erratum"}


def test_verify_fails_on_a_value_that_is_not_recomputed(grouptest, monkeypatch):
    monkeypatch.setattr(verdicts, "constants", dict)
    assert grouptest("verify").status == 1
    result = grouptest("verify", "--differences")
    assert (result.status, "was not recomputed" in result.out) == (1, True)
