"""The solved sources are right, well posed, and leak nothing into a student's version."""

import re
from collections import Counter

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from nbgrader import preprocessors

import analysis
from analysis.classroom import assignments, check, variants
from analysis.classroom.checks import CheckFailed, agree, plain
from analysis.classroom.collect.submissions import HandedCell
from analysis.classroom.key import Key
from analysis.classroom.mark.restore import restore
from analysis.classroom.source_cells import CODE_STUB, TEXT_STUB, Role, questions, role
from analysis.notebooks.kernels import KERNEL, Manager, own_kernel
from analysis.paper import ledger
from tests.classroom.answers import CALLS, NOT_EQUIVALENT
from tests.classroom.course import Course, cell, variables

each_assignment = pytest.mark.parametrize("name", assignments.NAMES)


def drawn(name, count):
    source = assignments.load(name)
    others = [variants.draw_variant(source, name, "seed", str(i)) for i in range(count)]
    return source, [variants.default_variant(source), *others]


@each_assignment
def test_goals_reading_and_points(name):
    source = assignments.load(name)
    nbformat.validate(source)
    assert "**Learning goals.**" in source.cells[0].source
    assert "**Reading.**" in source.cells[0].source
    assert "**Libraries.**" in cell(source, "how").source
    asked = questions(source)
    assert sum(question.points for question in asked) == 20
    assert {question.written for question in asked} == {True, False}
    for question in asked:
        heading = f"## {question.number}. {question.title} ({question.points} points)"
        assert cell(source, f"{question.name}-question").source.startswith(heading)
        text = cell(source, question.name).source
        if question.written:
            assert " ".join(text.split()).count("(1 point)") == question.points
        else:
            visible, hidden = text.split("BEGIN HIDDEN TESTS")
            assert "check(" in visible
            assert "record(" in hidden


@each_assignment
def test_the_download_is_what_nbgrader_releases_and_holds_no_secret(name):
    source = assignments.load(name)
    download = assignments.for_download(name, source)
    release = assignments.without_teacher(name, source)
    for step in (
        preprocessors.CheckCellMetadata(),
        preprocessors.ClearSolutions(code_stub={"python": CODE_STUB}, text_stub=TEXT_STUB),
        preprocessors.ClearHiddenTests(),
    ):
        release, _ = step.preprocess(release, {})
    assert [(c.id, c.source) for c in download.cells] == [(c.id, c.source) for c in release.cells]
    text = "\n".join(item.source for item in download.cells)
    for secret in ("record(", "def draw", "def margin", "(1 point)", "BEGIN"):
        assert secret not in text
    for item in download.cells:
        if role(item) is Role.CODE:
            assert not re.search(r"(?m)^\s*(return |my_\w+ =)", item.source)


def test_a_question_with_a_short_heading_or_none_takes_nothing_from_the_one_before():
    source = assignments.load("dorfman")
    cell(source, "formula-question").source = "## 2. No points\n\nFirst."
    cell(source, "simulation-question").source = "Second."
    assert [(q.title, q.heading_cell, q.asked.strip()) for q in questions(source)[1:3]] == [
        ("No points", "formula-question", "First."),
        ("", "simulation-answer", "Second."),
    ]


@pytest.mark.parametrize(
    ("comment", "kept"), [("YOUR HERE", ""), ("np", "np"), ("The mean is k", "The mean is k")]
)
def test_a_comment_is_the_students_unless_it_is_what_remains_of_one_of_ours(comment, kept):
    key = Key("dorfman", "", assignments.load("dorfman"), [])
    handed = [HandedCell("code", f"# {comment}\nx = 1", ("formula-answer",))]
    assert restore(handed, key).elsewhere.text == kept


def test_an_unpaired_marker_is_refused():
    source = assignments.load("dorfman")
    cell(source, "formula").source = cell(source, "formula").source.replace("END HIDDEN", "END")
    with pytest.raises(ValueError, match="formula has a marker"):
        assignments.for_download("dorfman", source)


@pytest.mark.slow
@each_assignment
def test_every_variant_passes_its_visible_checks(name):
    source, some = drawn(name, 8)
    assert len({str(variant.answers) for variant in some}) == len(some)
    for variant in some:
        names = variables(source, variant.parameters)
        for item in source.cells:
            if role(item) is Role.CHECK:
                exec(item.source, names)


@pytest.mark.slow
@each_assignment
def test_the_key_agrees_with_the_package(name):
    source, (variant,) = drawn(name, 0)
    skipped = NOT_EQUIVALENT.get(name, ())
    calls = {f"{q}-answer": text for q, text in CALLS[name].items() if q not in skipped}
    names = variables(source, variant.parameters, calls)
    for place, expected in variant.expected.items():
        values = []
        exec(cell(source, place).source, names | {"record": lambda v, _, to=values: to.append(v)})
        assert agree(plain(values, 4), expected), place


def clear_winner(costs):
    best, second = np.sort(costs)[:2]
    assert second > best * (1 + 1e-5)
    return int(np.argmin(costs))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "procedure"), [("dorfman", "D"), ("sterrett", "S")])
def test_group_sizes_have_no_tie(name, procedure):
    for variant in drawn(name, 40)[1]:
        p = variant.parameters["prevalence"]
        costs = analysis.expected_tests_per_person(procedure, np.arange(1, 200), p)
        assert variant.answers["my_size"] == 1 + clear_winner(costs)


@pytest.mark.slow
def test_partitions_have_no_tie():
    for variant in drawn("partitions", 12)[1]:
        n, p = variant.parameters["population"], variant.parameters["prevalence"]
        even = [[len(part) for part in np.array_split(range(n), g)] for g in range(1, n + 1)]
        winner = even[clear_winner([analysis.expected_tests("D", s, p).sum() for s in even])]
        assert variant.answers["my_sizes"] == sorted(winner)
        assert Counter(winner) == analysis.optimal_partition("D", n, p).groups


def test_first_pools_are_the_packages():
    for variant in drawn("nested", 25)[1]:
        design = analysis.optimal_nested(**variant.parameters)
        assert variant.answers["my_pool"] == design.binomial_step(design.population)


def test_a_tie_is_drawn_again():
    source = assignments.load("dorfman")
    low, high = 0.01, 0.011  # The best size falls from 11 to 10 in between.
    for _ in range(60):
        p = (low + high) / 2
        low, high = (p, high) if analysis.optimal_group_size("D", p) == 11 else (low, p)
    cell(source, "teacher").source += (
        f"\nproposals = iter([{p!r}, 0.02])"
        "\ndraw = lambda random: {'prevalence': next(proposals), 'samples': 100}"
    )
    assert variants.draw_variant(source, "dorfman", "", "").parameters["prevalence"] == 0.02


def test_the_slips_are_the_ledgers_errata():
    source, (variant,) = drawn("partitions", 0)
    entries = [
        entry for entry in ledger.ledger() if entry.quantity == "OP_D" and entry.place == "Table 2"
    ]
    printed = {
        float(entry.p): {int(k): int(n) for n, k in re.findall(r"(\d+)[x×](\d+)", entry.printed)}
        for entry in entries
    }
    shown = variables(source, variant.parameters)["printed"]
    assert {p: Counter(sizes) for p, sizes in shown.items()} == printed
    assert variant.answers["slips"] == [float(e.p) for e in entries if e.verdict == "erratum"]


@pytest.mark.slow
def test_the_marking_guides_claims():
    for variant in drawn("dorfman", 40)[1]:
        p, k = variant.parameters["prevalence"], int(variant.answers["my_size"])
        smaller, best = analysis.expected_tests_per_person("D", [k - 2, k], p)
        assert smaller < 1.2 * best
        assert best < 2 * p**0.5
        assert abs(k - p**-0.5) < 1.3
    for variant in drawn("sterrett", 40)[1]:
        assert variant.answers["my_saving"] < 0.05 * variant.answers["my_tests"]


def test_a_right_number_that_was_rounded_is_not_given_the_hint_for_a_wrong_one():
    with pytest.raises(CheckFailed, match="Leave it unrounded"):
        check(3.183, 3.182969, "Use the recursion.")


def test_check_picks_the_hint_for_the_mistake():
    class Agreeable:
        def __eq__(self, other):
            return True

    for got, hint in [(2, "doubled"), (3, "general"), (None, "return"), (Agreeable(), "general")]:
        with pytest.raises(CheckFailed, match=hint):
            check(got, 1, "general", (2, "doubled"))
    with pytest.raises(CheckFailed, match=r"float\('nan'\) should be 1, but is nan"):
        check(float("nan"), 1, "general")


@pytest.mark.slow
@each_assignment
@pytest.mark.release
def test_a_finished_class_notebook_runs_in_jupyter_without_nbgrader(name, tmp_path):
    course = Course(tmp_path, name, ["Student A"])
    notebook = course.filled(course.shared("7001"))
    nbformat.validate(notebook)
    absent = "import sys; sys.modules.update(nbgrader=None, nbformat=None, papermill=None)"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(absent))
    with own_kernel():
        client = NotebookClient(notebook, kernel_name=KERNEL, kernel_manager_class=Manager)
        client.execute(cwd=str(tmp_path))
    for parameter, value in course.key.copies[0].variant.parameters.items():
        shown = "".join(output.text for output in cell(notebook, "parameters").outputs)
        assert f"{parameter} = {value}\n" in shown
    for question in questions(notebook):
        if not question.written:
            assert "Check passed." in cell(notebook, question.name).outputs[0].text
