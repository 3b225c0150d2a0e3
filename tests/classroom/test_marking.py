"""Each assignment gives each kind of student the right marks."""

import re
from html import escape

import numpy as np
import pytest

from analysis.classroom.assignments import NAMES, for_download
from analysis.classroom.source_cells import Role, questions, role
from tests.classroom.answers import CALLS, MISTAKES, PERSONAL
from tests.classroom.course import Course, cell, lost, variables

pytestmark = pytest.mark.slow

LOOKUP = """
def {name}(*arguments, **options):
    seen = {table!r}
    plain = [a for a in arguments if not isinstance(a, np.random.Generator)]
    return seen.get(repr((plain, options)), next(iter(seen.values())))
"""


def typed(course, name):
    """Answer the personal questions with one student's right numbers, typed in."""
    names = variables(course.key.source, course.copies[name].variant.parameters)
    wanted = [*names["ANSWERS"], *({"better_sizes"} & set(names))]
    text = "\n".join(f"{variable} = {names[variable]!r}" for variable in wanted)
    return {f"{question}-answer": text for question in PERSONAL[course.key.assignment]}


def hard_coded(course, name):
    """Replace every function by a table of the calls that the visible checks make."""
    source, tables = course.key.source, {}
    names = variables(source, course.copies[name].variant.parameters)

    def spy(function):
        def call(*arguments, **options):
            result = names[function](*arguments, **options)
            plain = [a for a in arguments if not isinstance(a, np.random.Generator)]
            tables.setdefault(function, {})[repr((plain, options))] = np.array(result).tolist()
            return result

        return call

    code = {c.id: re.findall(r"(?m)^def (\w+)", c.source) for c in source.cells}
    code = {place: found for place, found in code.items() if place.endswith("-answer") and found}
    spies = {function: spy(function) for found in code.values() for function in found}
    for item in for_download("", source).cells:
        if role(item) is Role.CHECK:
            exec(item.source, names | spies)
    return {
        place: "".join(LOOKUP.format(name=function, table=tables[function]) for function in found)
        for place, found in code.items()
    }


def one_class(assignment):
    """Two assignments test the marker. The rest test their own checks, which seldom change."""
    group = pytest.mark.xdist_group(f"marking {assignment}")
    always = assignment in ("dorfman", "sterrett")
    return pytest.param(assignment, marks=[group] if always else [group, pytest.mark.release])


@pytest.fixture(scope="module", params=[one_class(name) for name in NAMES])
def course(request, tmp_path_factory):
    assignment = request.param
    mistakes = {f"mistake {i}": mistake for i, mistake in enumerate(MISTAKES[assignment])}
    names = ["solver", "idler", "copier", "hard coder", "caller", *mistakes]
    course = Course(tmp_path_factory.mktemp(assignment), assignment, names)
    calls = {f"{question}-answer": text for question, text in CALLS[assignment].items()}
    tables = hard_coded(course, "hard coder") | typed(course, "hard coder")
    course.hand_in("solver", course.solved("solver"))
    course.hand_in("idler", course.blank("idler"))
    course.hand_in("copier", course.solved("copier", typed(course, "solver")))
    course.hand_in("hard coder", course.solved("hard coder", tables))
    course.hand_in("caller", course.solved("caller", calls))
    for name, (right, wrong, _, _) in mistakes.items():
        notebook = course.solved(name)
        (place,) = [c.id for c in notebook.cells if role(c) is Role.CODE and right in c.source]
        cell(notebook, place).source = cell(notebook, place).source.replace(right, wrong)
        course.hand_in(name, notebook)
    assert course.grade() == 0
    return course


def coding(course):
    return {q.name: q.points for q in questions(course.key.source) if not q.written}


def test_the_solution_gets_full_marks(course):
    row = course.rows()["solver"]
    assert (lost(row), row["notes"]) == (set(), "")
    assert float(row["automatic"]) == sum(coding(course).values())
    assert int(row["to_mark"]) == sum(q.written for q in questions(course.key.source))


def test_a_blank_gets_nothing(course):
    row = course.rows()["idler"]
    assert (row["total"], row["status"], row["notes"]) == ("0", "marked", "")
    assert course.feedback("idler").count("Not answered") == len(questions(course.key.source))


def test_a_classmates_numbers_lose_the_personal_questions(course):
    row = course.rows()["copier"]
    # One that happens to be close to the student's own is left to the teacher.
    unsure = {q.name for q in questions(course.key.source) if not row[f"q{q.number}_{q.name}"]}
    assert lost(row) | (unsure & set(coding(course))) == PERSONAL[course.key.assignment]


def test_hard_coded_answers_pass_the_visible_checks_and_lose_on_the_hidden(course):
    functions = set(coding(course)) - PERSONAL[course.key.assignment]
    assert lost(course.rows()["hard coder"]) == functions
    page = course.feedback("hard coder")
    assert page.count("The visible checks pass, but a hidden one does not") == len(functions)


def test_calling_the_package_earns_nothing(course):
    row = course.rows()["caller"]
    called = set(CALLS[course.key.assignment])
    assert lost(row) == called
    assert "called analysis" in row["notes"]


def test_a_mistake_loses_its_own_questions_and_gets_its_hint(course):
    for i, (_, wrong, losses, hint) in enumerate(MISTAKES[course.key.assignment]):
        row = course.rows()[f"mistake {i}"]
        assert (lost(row), row["status"]) == ({losses}, "provisional"), wrong
        page = course.feedback(f"mistake {i}")
        assert escape(hint) in page, wrong
        assert "the result should be" not in page
