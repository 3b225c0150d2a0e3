"""Follow each card as a technician would, from its printed tables alone."""

import re

import numpy as np
import pytest

import analysis  # noqa: F401 (a card's code uses it)
from analysis import Screening, replay
from analysis.display.cards.bench_cards import CONTENTS, card, deep_hierarchy
from analysis.display.style import LOOKS
from analysis.model.side_by_side import Blocks
from analysis.planning import Case, compare_designs
from analysis.planning.best import best_design
from analysis.planning.families import FAMILIES
from analysis.staged.best_hierarchy import optimal_hierarchy
from analysis.staged.chains import multi_stage
from analysis.staged.hierarchies import Hierarchy

CASES = [
    (1, 0.1, None),
    (13, 0.05, None),
    (96, 0.02, None),
    (1000, 0.003, None),
    (500, 0.01, 12),
    (300, 0.3, None),
    (9, 0.5, None),
]


def numbers(text):
    return [int(digits.replace(",", "")) for digits in re.findall(r"\d[\d,]*", text)]


def rows(table):
    return table.stored()["rows"]


def look_up(table, count):
    (pool,) = [pool for span, pool in rows(table) if numbers(span)[0] <= count <= numbers(span)[-1]]
    if pool.startswith("all"):
        return count - sum(numbers(pool))
    return 1 if pool == "the first alone" else numbers(pool)[0]


def follow_r1(tables, row, test):
    positives = []
    while row:
        marker = look_up(tables[0], len(row))
        if not test(row[:marker]):
            row = row[marker:]
            continue
        while marker > 1:
            size = look_up(tables[1], marker)
            row, marker = (row, size) if test(row[:size]) else (row[size:], marker - size)
        positives.append(row.pop(0))
    return positives


def follow_group(name, group, test):
    positives = []
    while group and test(group):
        if len(group) == 1:
            return positives + group
        if name != "S":
            found = [sample for sample in group[:-1] if test([sample])]
            return found + group[-1:] if (name == "D'" and not found) or test(group[-1:]) else found
        while len(group) > 1 and not test(group[:1]):
            group = group[1:]
        positives, group = [*positives, group[0]], group[1:]
    return positives


@pytest.mark.parametrize("name", ["D", "D'", "S", "R1"])
@pytest.mark.parametrize(("population", "p", "cap"), CASES)
@pytest.mark.slow
def test_following_a_card_runs_the_design(name, population, p, cap):
    design = best_design(name, population, p, max_pool=cap)
    tables = card(name, design, p).tables
    for seed in range(8):
        statuses, pools = np.random.default_rng(seed).random(population) < min(3 * p, 0.6), []

        def test(pool, statuses=statuses, pools=pools):
            pools.append(list(pool))
            return statuses[pool].any()

        if name == "R1":
            positives = follow_r1(tables, list(range(population)), test)
        else:
            positives = []
            for span, make in rows(tables[0]):
                first, (copies, size) = numbers(span)[0] - 1, numbers(make)
                for start in range(first, first + copies * size, size):
                    positives += follow_group(name, list(range(start, start + size)), test)
        assert positives == np.flatnonzero(statuses).tolist()
        assert sorted(pools) == sorted(list(step.pool) for step in replay(design, statuses).steps)


def test_the_example_on_a_card():
    example = card("S", best_design("S", 7, 0.05), 0.05).example
    assert example.replace("\u00a0", " ").endswith(
        "sample 3 is positive, you test 1–7 (+); 1 (−); 2 (−); 3 (+); 4–7 (−)."
    )


def test_every_family_has_a_card_and_a_look():
    assert set(CONTENTS) == set(FAMILIES)
    assert set(LOOKS) >= set(FAMILIES)


def test_a_card_refuses_a_design_of_another_family():
    with pytest.raises(TypeError, match="this card is for a Nested; got a Partition"):
        card("R1", best_design("S", 7, 0.05), 0.05)


def blocks(table):
    """Yield the samples of each group or array, and the side of an array."""
    for span, make in rows(table):
        first, (copies, size, *side) = numbers(span)[0] - 1, numbers(make)
        size *= side[0] if side else 1
        for start in range(first, first + copies * size, size):
            yield list(range(start, start + size)), side[0] if side else None


def follow_splits(splits, pool, test):
    if not test(pool):
        return []
    if len(pool) == 1:
        return pool
    counts = numbers(splits[len(pool)]) or [len(pool), 1]
    positives = []
    for copies, size in zip(counts[::2], counts[1::2], strict=True):
        for _ in range(copies):
            positives += follow_splits(splits, pool[:size], test)
            pool = pool[size:]
    return positives


def follow_array(samples, side, master_pool, test):
    if master_pool and not test(samples):
        return []
    grid = np.reshape(samples, (side, side))
    lines = [[i for i, line in enumerate(each.tolist()) if test(line)] for each in (grid, grid.T)]
    return [int(sample) for sample in grid[np.ix_(*lines)].flat if test([sample])]


@pytest.mark.parametrize("name", ["three-stage", "halving", "array", "array with master pool"])
@pytest.mark.parametrize(
    ("population", "p", "cap"), [*CASES[1:], (35, 0.008, 18), (997, 0.012, None)]
)
def test_following_a_card_runs_a_staged_design(name, population, p, cap):
    design = FAMILIES[name].design(Case(population, p, max_pool=cap))
    layout, *tables = card(name, design, p).tables
    statuses, pools, positives = np.random.default_rng(1).random(population) < 5 * p, [], []

    def test(pool):
        pools.append(list(pool))
        return statuses[pool].any()

    for samples, side in blocks(layout):
        if side:
            positives += follow_array(samples, side, "master" in name, test)
        elif "array" in name:
            positives += follow_group("D", samples, test)
        else:
            mine = [t for t in tables if numbers(t.caption) in ([], [len(samples)])]
            positives += follow_splits(dict(rows(mine[0])) if mine else {}, samples, test)
    assert positives == np.flatnonzero(statuses).tolist()
    assert sorted(pools) == sorted(list(step.pool) for step in replay(design, statuses).steps)


def follow_rounds(splits, group, test):
    positives, pools, number = [], [group], 1
    while pools:
        parts = []
        for pool in filter(test, pools):
            if len(pool) == 1:
                positives += pool
                continue
            place = [len(pool), number, len(group)]
            (words,) = [to for of, to in splits if numbers(of) == place[: len(numbers(of))]]
            counts, samples = numbers(words), iter(pool)
            for copies, size in zip(counts[::2], counts[1::2], strict=True):
                parts += [[next(samples) for _ in range(size)] for _ in range(copies)]
        pools, number = parts, number + 1
    return positives


#: A pool of 4 is split in one way in round 2 and in another in round 3.
BY_ROUND = Hierarchy((multi_stage([4, 2]), multi_stage([8, 4])))


@pytest.mark.parametrize(
    "design",
    [
        optimal_hierarchy(1000, 0.002, 8),
        optimal_hierarchy(100, 0.3, 4),
        optimal_hierarchy(5, 0.5, 4),
        Blocks(((BY_ROUND, 2),), "by round"),
        Blocks(((multi_stage([8, 4]), 1), (BY_ROUND, 1)), "by group"),
    ],
    ids=str,
)
def test_following_a_card_runs_a_deep_hierarchy(design):
    layout, *tables = deep_hierarchy("card", design)[1]
    splits = [row for table in tables for row in rows(table)]
    for share in (0.05, 1):
        statuses, pools = np.random.default_rng(1).random(design.population) < share, []

        def test(pool, statuses=statuses, pools=pools):
            pools.append(pool)
            return statuses[pool].any()

        positives = [i for group, _ in blocks(layout) for i in follow_rounds(splits, group, test)]
        assert sorted(positives) == np.flatnonzero(statuses).tolist()
        assert sorted(pools) == sorted(list(step.pool) for step in replay(design, statuses).steps)


@pytest.mark.parametrize("confirm", [False, True])
@pytest.mark.parametrize("p", [0.02, 0.45])
def test_a_card_that_infers_with_an_imperfect_test_carries_the_warning(p, confirm):
    warned = []
    for option in compare_designs(Case(20, p, specificity=0.9, confirm=confirm), all_designs=True):
        forms, _ = card(option.procedure, option.design, p, site="<b>Zoë", perfect=False).forms()
        for text in forms.values():
            assert ("WARNING" in text) == bool(
                re.search("positive with no (further )?test[.,]", text)
            )
            assert "Zoë" in text
        assert "<b>" not in forms["text/html"]
        warned += [option.procedure] * ("WARNING" in text)
    assert warned == (["D'", "S", "R1"] if p < 0.4 and not confirm else [])


def test_following_a_card_runs_r1_in_parts():
    design = FAMILIES["R1 in parts"].design(Case(97, 0.02, max_rounds=40))
    layout, *tables = card("R1 in parts", design, 0.02).tables
    statuses, pools = np.random.default_rng(1).random(97) < 0.1, []

    def test(pool):
        pools.append(list(pool))
        return statuses[pool].any()

    positives = [i for row, _ in blocks(layout) for i in follow_r1(tables, row, test)]
    assert len(rows(layout)) == 2
    assert positives == np.flatnonzero(statuses).tolist()
    assert sorted(pools) == sorted(list(step.pool) for step in replay(design, statuses).steps)


def test_the_code_on_the_learners_card_builds_the_design():
    design = FAMILIES["minimax nested"].design(Case(12, 0.2, True, max_pool=5, confirm=True))
    steps = " ".join(card("minimax nested", design, 0.2, is_bound=True).steps)
    assert eval(re.search(r"design = (analysis.*?\))", steps)[1]) == design


@pytest.mark.parametrize("confirm", [False, True])
def test_a_card_speaks_of_what_screening_can_report(confirm):
    for name, family in FAMILIES.items():
        case = Case(5, 0.1, True, max_rounds=5 if "parts" in name else None, confirm=confirm)
        design = family.design(case)
        # The first pool is positive, and nothing after it is.
        bench = Screening(design, [True])
        bench.record_available(lambda _: False)
        last_step = card(name, design, 0.1).steps[-1]
        assert ("unresolved" in last_step) == bool(bench.unresolved)
        assert ("inferred" in last_step) == bool(bench.inferred)


def test_the_card_says_queue_and_its_csv_file_keeps_its_heading():
    forms, metadata = card("R1", best_design("R1", 13, 0.05), 0.05).forms()
    assert not re.search(r"\brow\b", forms["text/plain"])
    assert metadata["tables"][0]["columns"] == ["Samples in the row", "Pool"]
