"""Correct work keeps its marks, however it is laid out; what marking cannot settle is reviewed."""

import io
import math
from contextlib import redirect_stderr
from copy import deepcopy

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from analysis.classroom.assign.handouts import public_notebook
from analysis.classroom.student_numbers import numbers_for
from tests.classroom.course import (
    Course,
    cell,
    insert,
    lost,
    marking_page,
    pasted,
    photo,
    read_csv,
    typed_in,
    variables,
    write_csv,
)

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("fairness")]

FORMULA = "def dorfman_tests(k, p):\n    return 1 if k == 1 else 1 + k * (1 - {power})"
WRONG = "def dorfman_tests(k, p):\n    return 1 + k * (1 - (1 - p) ** k)"
#: The automatic points, and words from the notes. The status is `review` if the notes say so.
EXPECTED = {
    "importer": (13, ""),
    "check typist": (13, ""),
    "duplicator": (10, "review question 2: an earlier version passes, but the last does not"),
    "late definer": (13, ""),
    "redefiner": (10, "review question 2: an earlier version passes"),
    "symbolist": (13, ""),
    "decimalist": (13, ""),
    "rounder": (13, ""),
    "early rounder": (10, "review question 5: the answer is close"),
    "dependant": (10, "review question 2: the notebook needs the package absent_package"),
    "idle importer": (13, "the answer to question 2 needs the package absent_package"),
    "scratcher": (10, "review question 5: the notebook changes prevalence, and passes only with"),
    "inline scratcher": (10, "review question 5: the notebook changes prevalence, and passes only"),
    "scratch typist": (10, "review question 5: the notebook changes prevalence"),
    "parameter editor": (10, "review question 5: the notebook changes prevalence"),
    "asker": (10, "review question 5: the notebook calls input()"),
    "vectoriser": (10, ""),
    "forgetter": (10, "review question 2: the saved notebook shows its checks passing"),
    "own id": (13, ""),
    "no id": (13, "no id was typed"),
    "mistyped id": (13, "'7999', is not this student's"),
    "borrowed id": (10, "review: the id typed in the notebook is that of importer"),
    "public own": (13, "marked on the public notebook's numbers"),
    "public mistyped": (10, "review question 5: it is right for the numbers in the notebook"),
    "public asker": (10, "review question 5: the id is not written out"),
    "prose": (13, ""),
    "stray prose": (13, ""),
    "photographer": (13, "also handed in: photographer/page.png"),
}
#: One has a wrong formula, and the other leaves these written answers blank.
LOST = {"vectoriser": {"formula"}, "late definer": {"derivation", "rule"}}


def literal(course, parameters, tests=lambda exact: exact):
    """Answer question 5 with numbers, as worked out for some parameters."""
    names = variables(course.key.source, parameters)
    return f"my_size = {names['my_size']}\nmy_tests = {tests(names['my_tests'])}"


def public_numbers(notebook):
    names = {"numbers_for": numbers_for}
    exec(cell(notebook, "student-id").source + "\n" + cell(notebook, "parameters").source, names)
    return {name: names[name] for name in ("prevalence", "samples")}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    with redirect_stderr(io.StringIO()) as said:
        course = Course(tmp_path_factory.mktemp("fair"), "dorfman", EXPECTED)
    course.said = said.getvalue()
    work = {name: course.solved(name) for name in EXPECTED}
    own = {name: copy.variant.parameters for name, copy in course.copies.items()}

    def put(name, place, text):
        item = cell(work[name], place)
        item.source = text.replace("...", item.source)

    put("importer", "setup", "...\nimport math")
    put("importer", "formula-answer", FORMULA.format(power="math.pow(1 - p, k)"))
    put("check typist", "optimum", cell(work["check typist"], "optimum-answer").source + "\n...")
    put("check typist", "optimum-answer", cell(course.blank("importer"), "optimum-answer").source)
    twin = deepcopy(cell(work["duplicator"], "formula-answer"))
    twin.source = WRONG
    insert(work["duplicator"], "formula-answer", twin, below=True)
    insert(work["duplicator"], "simulation", deepcopy(cell(work["duplicator"], "simulation")))
    put("late definer", "formula-answer", FORMULA.format(power="clear(k, p)"))
    insert(work["late definer"], "handing-in", new_code_cell("clear = lambda k, p: (1 - p) ** k"))
    insert(work["redefiner"], "picture", new_code_cell("def dorfman_tests(k, p):\n    return 0"))
    sympy = "sympy.Float((1 - p) ** k)"
    put("symbolist", "formula-answer", "import sympy\n" + FORMULA.format(power=sympy))
    put("symbolist", "laboratory-answer", "...\nmy_size = sympy.Integer(my_size)")
    put(
        "decimalist",
        "laboratory-answer",
        "...\nimport decimal\nmy_tests = decimal.Decimal(my_tests)",
    )
    put("rounder", "laboratory-answer", literal(course, own["rounder"], math.ceil))
    put(
        "early rounder", "laboratory-answer", literal(course, own["early rounder"], (1.004).__mul__)
    )
    needy = FORMULA.format(power="absent_package.power(1 - p, k)")
    put("dependant", "formula-answer", f"import absent_package\n{needy}")
    put("idle importer", "formula-answer", "import absent_package\n...")
    for name in ("scratcher", "scratch typist"):
        insert(work[name], "laboratory-question", new_code_cell("prevalence = 0.01"))
    put("inline scratcher", "laboratory-answer", "for prevalence in (0.01, 0.3):\n    pass\n...")
    put("parameter editor", "parameters", "...\nprevalence = 0.2")
    for name in ("scratch typist", "parameter editor"):
        put(name, "laboratory-answer", literal(course, own[name] | {"prevalence": 0.2}))
    put("asker", "laboratory-answer", "my_size = int(input())\nmy_tests = float(input())")
    put("vectoriser", "formula-answer", WRONG)
    arrays = "k = np.arange(2, largest + 1)\n    c = [1, *dorfman_tests(k, p) / k]"
    put(
        "vectoriser",
        "optimum-answer",
        f"def best_size(p, largest):\n    {arrays}\n    return 1 + np.argmin(c)",
    )
    put("forgetter", "formula-answer", FORMULA.format(power="deleted_helper(k, p)"))
    cell(work["forgetter"], "formula").outputs = [new_output("stream", text="Check passed.\n")]

    for name, typed in (("own id", None), ("no id", ""), ("mistyped id", "7999")):
        typed = course.copies[name].student.id.lstrip("0") if typed is None else typed
        work[name] = course.filled(course.shared(typed))
    put("own id", "laboratory-answer", literal(course, own["own id"]))
    theirs = {"laboratory-answer": literal(course, own["importer"])}
    work["borrowed id"] = course.filled(course.shared("07001"), theirs)
    public = public_notebook("dorfman")
    for name, typed in (
        ("public own", course.copies["public own"].student.id),
        ("public mistyped", "x"),
    ):
        work[name] = course.filled(typed_in(deepcopy(public), typed))
        put(name, "laboratory-answer", literal(course, public_numbers(work[name])))
    work["public asker"] = deepcopy(work["public mistyped"])
    put("public asker", "student-id", 'student_id = str("x")')

    for name in ("prose", "stray prose", "photographer", "late definer"):
        for question in ("derivation", "rule", "judgement"):
            put(name, question, "YOUR ANSWER HERE")
    put("late definer", "laboratory-answer", "# Set\n# YOUR CODE\n...")
    put("photographer", "derivation", "See the photo.")
    put("prose", "derivation-question", "...\n\nUnder the question.")
    insert(work["prose"], "rule", new_code_cell("# In a comment.\nprint(1)"), below=True)
    pasted(cell(work["prose"], "judgement"))
    put("stray prose", "formula-answer", "# Question 1: the mean is 1 + k(1 - q^k).\n...")
    insert(work["stray prose"], "optimum", new_markdown_cell("Question 6 is here."))
    for name, notebook in work.items():
        course.hand_in(name, notebook, f"{name}/work.ipynb")
    (course.inbox / "photographer/page.png").write_bytes(photo())
    assert course.grade() == 0
    course.first = course.rows()
    return course


@pytest.mark.parametrize("name", EXPECTED)
def test_no_marks_are_lost_to_a_guess(course, name):
    row, (points, words) = course.first[name], EXPECTED[name]
    waiting = "1" if name == "late definer" else "3"
    assert (row["automatic"], row["to_mark"]) == (str(points), waiting)
    assert words in row["notes"]
    assert row["status"] == ("review" if words.startswith("review") else "provisional")
    assert lost(row) == LOST.get(name, set())


def test_an_answer_that_passes_when_tried_again_is_not_said_to_fail(course):
    assert "raised" not in course.first["late definer"]["notes"]
    for name in ("late definer", "dependant"):
        assert "raised NameError" not in course.feedback(name)
    assert "question 5 raised NameError" not in course.first["forgetter"]["notes"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("dependant", "needs the package"),
        ("idle importer", "needs the package"),
        ("asker", "calls input()"),
        ("borrowed id", "the id typed"),
        ("scratch typist", "prevalence"),
        ("parameter editor", "prevalence"),
    ],
)
def test_the_teacher_is_told_once_and_the_student_is_told_too(course, name, words):
    assert course.first[name]["notes"].count(words) == 1
    assert words in course.feedback(name).partition("About your file")[2].partition("</ul>")[0]


def test_plain_code_is_shown_but_is_not_called_an_answer(course):
    last = course.feedback("late definer").rpartition("<section")[2]
    assert "Your answer" not in last
    page = (course.results / "marking.html").read_text(encoding="utf-8")
    for text in (last, page):
        assert "Supporting code</summary><pre>clear = lambda" in text


def test_assign_shows_its_progress(course):
    assert "drawing variants: 100%" in course.said
    assert "making notebooks: 100%" in course.said


def test_the_teacher_sees_answers_wherever_they_were_written(course):
    rows = read_csv(course.results / "written.csv")
    assert [row["answer"] for row in rows if row["name"] == "prose"] == [
        "Under the question.",
        "In a comment.",
        "![image.png](attachment:image.png) [see the picture on the marking page]",
    ]
    page = (course.results / "marking.html").read_text(encoding="utf-8")
    assert "Question 1: the mean is" in page
    assert "Question 6 is here." in page
    # The pasted picture, and the separate one under each of three answers, blank or not.
    answers = marking_page(course).select("article:not([data-question='(file)'])")
    assert sum("Also handed in" in answer.text for answer in answers) == 3
    assert sum(len(answer.select("img")) for answer in answers) == 4


def test_feedback_says_what_is_not_final_and_names_no_classmate(course):
    page = course.feedback("borrowed id")
    assert "This is not final" in page
    assert "importer" not in page
    assert "A rounded number was accepted" in course.feedback("rounder")


def test_a_review_ends_when_the_teacher_has_settled_it(course, tmp_path):
    settled = {"dependant": "18", "borrowed id": "18"}
    rows = read_csv(course.results / "written.csv")
    for row in rows:
        if row["name"] in settled:
            row.update(mark="" if row["question"] == "(file)" else "2", review="")
    write_csv(tmp_path / "written.csv", rows)
    inbox = tmp_path / "inbox"
    for name in settled:
        (inbox / name).mkdir(parents=True)
        (inbox / name / "work.ipynb").write_bytes((course.inbox / name / "work.ipynb").read_bytes())
    again = deepcopy(course)
    again.inbox, again.results = inbox, tmp_path
    assert again.grade("--output", tmp_path) == 0
    assert {n: r["total"] for n, r in again.rows().items() if r["status"] == "marked"} == settled
