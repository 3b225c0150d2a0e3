"""A mark is final only when it is plain. Any other is proposed, and goes to review."""

import sys

import pytest
from nbformat.v4 import new_code_cell

from tests.classroom.course import Course, cell, insert, read_csv, variables

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("plain marks")]

SLIP = "(n if infer else n + 1)", "(n + 1 if infer else n + 2)"
OLD_PYTHON = sys.version_info < (3, 12)
#: The points for questions 2, 3, 5 and 6, where ? is a review, and words from the notes.
EXPECTED = {
    "list above the heading": ("2 4 0 3", ""),
    "list beside the slip": ("2 4 0 3", ""),
    "typed from the slip": ("2 4 0 ?", "a sound method gives from the student's earlier"),
    "shared helper": ("0 4 ? 3", "it shares clear with question 2"),
    "two slips": ("2 4 0 0", ""),
    "wrong final": ("2 4 4 ?", "an earlier version passes, but the last does not"),
    "broken final": ("2 4 4 ?", "the last version of my_tests raises NameError"),
    "right final": ("2 4 4 3", ""),
    "other prevalence": ("2 4 4 ?", "changes prevalence, and passes only with that undone"),
    "edited parameters": ("2 4 4 ?", "changes prevalence and samples, and passes only"),
    "put back": ("2 4 4 3", ""),
    "one digit": ("2 4 4 ?", "right to one digit"),
    "new syntax": ("2 4 4 ?", "syntax of Python 3.12") if OLD_PYTHON else ("2 4 4 3", ""),
    "near miss": ("2 4 4 0", ""),
    "spoilt by scratch": ("2 4 4 ?", "passes by itself, but another cell makes it fail"),
    "own error": ("2 4 4 0", "question 6 raised TypeError"),
    "future": ("2 4 4 3", ""),
}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("plain"), "sterrett", EXPECTED, seed="11")
    work = {name: course.solved(name) for name in EXPECTED}

    def put(name, place, text):
        item = cell(work[name], place)
        item.source = text.replace("...", item.source)

    def change(name, place, old, new):
        assert old in cell(work[name], place).source
        cell(work[name], place).source = cell(work[name], place).source.replace(old, new)

    for name in (
        "list above the heading",
        "list beside the slip",
        "typed from the slip",
        "two slips",
    ):
        change(name, "cost-answer", *SLIP)
    costs = "costs = [sterrett_tests(k, prevalence) / k for k in range(1, 41)]"
    insert(work["list above the heading"], "laboratory-question", new_code_cell(costs))
    put("list beside the slip", "cost-answer", f"...\n{costs}")
    for name in ("list above the heading", "list beside the slip"):
        change(name, "laboratory-answer", "sterrett_tests(k, prevalence) / k", "costs[k - 1]")
        put(name, "laboratory-answer", "...\nmy_tests = samples * min(costs)")
    slipped = {"cost-answer": cell(work["typed from the slip"], "cost-answer").source}
    seen = variables(
        course.key.source, course.copies["typed from the slip"].variant.parameters, slipped
    )
    put(
        "typed from the slip",
        "laboratory-answer",
        "\n".join(f"{n} = {seen[n]:.4g}" for n in seen["ANSWERS"]),
    )
    change("two slips", "laboratory-answer", "without - my_tests", "without")
    insert(work["shared helper"], "modified-question", new_code_cell("def clear(p):\n    return p"))
    change("shared helper", "modified-answer", "1 - p", "clear(p)")
    change("shared helper", "cost-answer", "1 - p", "clear(p)")

    for name, final in (
        ("wrong final", "my_tests = samples / 2"),
        ("broken final", "my_tests = oops"),
    ):
        insert(work[name], "laboratory", new_code_cell(f"# Final\n{final}"), below=True)
    insert(
        work["right final"],
        "laboratory",
        new_code_cell(cell(work["right final"], "laboratory-answer").source),
        below=True,
    )
    put("right final", "laboratory-answer", "my_size = my_tests = my_saving = 1")

    put("other prevalence", "laboratory-answer", "prevalence = 0.2\n...")
    put("edited parameters", "parameters", "prevalence, samples = 0.2, 100")
    put(
        "put back",
        "laboratory-answer",
        "mine, prevalence = prevalence, 0.2\nprevalence = mine\n...",
    )
    saving = course.copies["one digit"].variant.answers["my_saving"]
    assert 1.05 * int(saving) < saving < 10
    put("one digit", "laboratory-answer", f"...\nmy_saving = round({int(saving)} + prevalence)")
    put("near miss", "laboratory-answer", "...\nmy_tests += my_tests / 100")
    insert(work["spoilt by scratch"], "modified", new_code_cell("min = 0"), below=True)
    put("own error", "laboratory-answer", "min = 0\n...")
    put("new syntax", "laboratory-answer", '...\nrow = {"k": my_size}\nprint(f"{row["k"]}")')
    put("future", "count-answer", "from __future__ import annotations\n...")
    change("future", "count-answer", '(rack):\n    "', '(rack: Rack):\n    "')
    change("future", "cost-answer", "infer=True", "infer: Flag = True")
    for name, notebook in work.items():
        course.hand_in(name, notebook)
    assert course.grade() == 0
    return course


@pytest.mark.parametrize("name", EXPECTED)
def test_what_is_final_and_what_is_reviewed(course, name):
    row, (points, words) = course.rows()[name], EXPECTED[name]
    columns = ("q2_modified", "q3_count", "q5_cost", "q6_laboratory")
    assert " ".join(row[column] or "?" for column in columns) == points
    assert row["status"] == ("review" if "?" in points else "provisional")
    assert words in row["notes"] if words else not row["notes"]


def test_a_review_comes_with_a_proposed_mark(course):
    rows = read_csv(course.results / "written.csv")
    proposed = {row["name"]: row["proposed_mark"] for row in rows if row["proposed_mark"]}
    assert proposed.keys() == {name for name in EXPECTED if "?" in EXPECTED[name][0]}
    full = {"typed from the slip", "other prevalence", "edited parameters", "spoilt by scratch"}
    assert {name for name in proposed if proposed[name] != "0"} == full


def test_feedback_has_the_question_and_the_reason(course):
    page = course.feedback("two slips")
    for words in ("Your laboratory can pool up to 40", "The saving is a small positive share"):
        assert words in page
    assert "not callable\nIn the line: my_size = min(" in course.feedback("own error")


def test_a_students_own_arrays_survive_a_slip_further_up(tmp_path):
    course = Course(tmp_path, "learner", ["Alpha", "Beta"])
    for name in course.copies:
        notebook = course.solved(name)
        for place, old, new in [
            ("weights-answer", "sum(share * p**a", "sum(p**a"),
            ("recursion-answer", "state: costs(*state)", "state: np.array(costs(*state))"),
            ("pools-answer", "row.index(min(row))", "int(np.argmin(row))"),
            (
                "rack-answer",
                "learning[0, N, 0]",
                "weighted_costs(N, my_prior)[0, N, 0].argmin() + 1",
            ),
            (
                "recursion-answer",
                "H(n - 1, a + 1)",
                "H(n - 1, a + 1)" if name == "Alpha" else "H(n - 1, a)",
            ),
        ]:
            assert old in cell(notebook, place).source
            cell(notebook, place).source = cell(notebook, place).source.replace(old, new)
        course.hand_in(name, notebook)
    assert course.grade() == 0
    alpha, beta = course.rows().values()
    assert (alpha["q1_weights"], alpha["q7_rack"], alpha["status"]) == ("0", "2", "provisional")
    # Beta's own recursion is wrong too, and ours, which stands in for it, returns lists.
    assert (beta["q4_recursion"], beta["q7_rack"]) == ("0", "")
    assert "review question 7" in beta["notes"]
