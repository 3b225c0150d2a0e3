"""What people typed gives the same marks in any order of files and runs. No code is run."""

import json
from dataclasses import asdict, replace
from itertools import permutations
from random import Random

import pytest

from analysis.classroom import assignments
from analysis.classroom.collect.submissions import HandedCell, Submission
from analysis.classroom.collect.which_file import Work
from analysis.classroom.findings import Kind, doubt
from analysis.classroom.grades import _with_peoples_marks
from analysis.classroom.key import Copy, Key
from analysis.classroom.mark.marking import Marked, Score
from analysis.classroom.mark.restore import Answer
from analysis.classroom.report.record import Edit, all_seen
from analysis.classroom.report.saved_marks import RECORD, class_id
from analysis.classroom.report.standing import standings
from analysis.classroom.student import Student
from analysis.classroom.variants import Variant
from analysis.files.sheets import AS_FOUND
from tests.classroom.course import read_csv, write_csv

COPY = Copy(Student("a", "Alpha"), "ca", "alpha", Variant({}, {}, {}))
KEY = Key("sterrett", "", assignments.load("sterrett"), [COPY])
SCORES = [Score(None if q.written else 0, Answer("An answer")) for q in KEY.questions]
WORK = Work(COPY, COPY.variant, submission=Submission("a.ipynb", [HandedCell("code", "")]))
RESULT = Marked(WORK, SCORES, [])
SEEN = {box.question.name: box.fingerprint for box in standings([RESULT], [], KEY)[0].boxes}


class Page:
    """A marker's tab, which was opened when the record had these edits."""

    def __init__(self, name, edits=()):
        self.name, self.edits = name, list(edits)

    def type(self, value, question="inference", field="mark"):
        saw = all_seen(edit for edit in self.edits if edit.question == question)
        answer, number = SEEN[question], len(self.edits)
        self.edits.append(Edit("ca", question, field, value, answer, self.name, number, saw))
        return self

    def saved(self):
        return json.dumps(
            {"format": 2, "class": class_id(KEY), "edits": [*map(asdict, self.edits)]}
        )


def graded(folder, *files, result=RESULT):
    """Read some saved files, and take them away again."""
    folder.mkdir(exist_ok=True)
    paths = [folder / f"file {number}" for number in range(len(files))]
    for path, text in zip(paths, files, strict=True):
        path.write_text(text, encoding="utf-8")
    (student,), _ = _with_peoples_marks([result], folder, KEY, [], AS_FOUND)
    for path in paths:
        path.unlink()
    return {b.question.name: (b.marks, b.given.values("comment"), b.reviews) for b in student.boxes}


def type_in_sheet(folder, **cells):
    first, *rest = read_csv(folder / "written.csv")
    write_csv(folder / "written.csv", [first | cells, *rest])


@pytest.mark.parametrize("seed", range(8))
def test_any_files_in_any_order_over_any_runs(tmp_path, seed):
    """The second route is a plain list of what each marker had on their screen."""
    random, names = Random(seed), ["inference", "modified", "recursion"]
    pages, files, typed, covered = [Page("first")], [], {}, set()
    for step in range(25):
        page = random.choice(pages)
        if random.random() < 0.25:
            pages.append(Page(f"tab {step}", {*page.edits, *random.choice(pages).edits}))
            continue
        place = random.choice(names), random.choice(["mark", "comment"])
        covered |= {edit for edit in page.edits if (edit.question, edit.field) == place}
        typed[page.type(random.choice(["", "0", "1", "1.5"]), *place).edits[-1]] = place
        files += [page.saved()] if random.random() < 0.2 else []
    files += [page.saved() for page in pages]

    at_once = graded(tmp_path / "at once", *files)
    for name in names:
        marks, comments = (
            sorted(
                {e.value for e in typed if typed[e] == (name, field) and e not in covered} - {""}
            )
            for field in ("mark", "comment")
        )
        assert at_once[name][:2] == (list(map(float, marks)), comments)
        assert bool(at_once[name][2]) == (len(marks) > 1)
    files += random.sample(files, 2)
    random.shuffle(files)
    while files:
        size = random.randint(1, 6)
        in_turn, files = graded(tmp_path / "in turn", *files[:size]), files[size:]
    assert in_turn == at_once
    assert len({(path / RECORD).read_bytes() for path in tmp_path.iterdir()}) == 1


def old_file(time, *entries):
    marks = [
        {"copy": "ca", "question": question, "mark": mark, "comment": comment, "time": time}
        | {"fingerprint": "", "replaces": [None, ""], "seen": True}
        for question, mark, comment in entries
    ]
    return json.dumps({"format": 1, "class": class_id(KEY), "marks": marks})


def test_a_box_that_was_emptied_drops_nothing_and_a_comment_ends_no_dispute(tmp_path):
    files = [
        old_file(10, ("inference", 2, "Good"), ("recursion", 3, "")),
        old_file(20, ("inference", None, ""), ("recursion", 1, "")),
        old_file(30, ("recursion", 1, "An afterthought")),
    ]
    for number, order in enumerate(permutations(files)):
        for file in order:
            given = graded(tmp_path / str(number), file)
        assert given["inference"] == ([2], ["Good"], [])
        assert given["recursion"] == (
            [1, 3],
            ["An afterthought"],
            ["it was given 1 and 3, so choose a mark"],
        )


def test_the_sheet_is_one_more_marker(tmp_path):
    page = Page("a").type("2")
    graded(tmp_path)
    type_in_sheet(tmp_path, mark="1", comment="In the sheet")
    marks, comments, reviews = graded(tmp_path, page.type("On the page", field="comment").saved())[
        "inference"
    ]
    assert (marks, comments, len(reviews)) == ([1, 2], ["In the sheet", "On the page"], 1)
    type_in_sheet(tmp_path, review="")
    assert graded(tmp_path)["inference"][2] == reviews
    type_in_sheet(tmp_path, mark="1,5")
    assert graded(tmp_path, page.saved())["inference"] == ([1.5], comments, [])
    type_in_sheet(tmp_path, review="Ask Omega")
    assert (
        graded(tmp_path)["inference"]
        == graded(tmp_path)["inference"]
        == ([1.5], comments, ["Ask Omega"])
    )
    type_in_sheet(tmp_path, review="", mark="")
    assert graded(tmp_path, page.saved())["inference"] == ([], comments, [])


def test_a_stale_sheet_or_one_with_parts_deleted_drops_nothing(tmp_path):
    graded(tmp_path)
    stale = read_csv(tmp_path / "written.csv")
    expected = graded(tmp_path, Page("a").type("2").type("'=q**k\né", field="comment").saved())
    rows = read_csv(tmp_path / "written.csv")
    for some in (
        stale,
        rows[1:],
        [{k: v for k, v in row.items() if k != "comment"} for row in rows],
    ):
        write_csv(tmp_path / "written.csv", some)
        assert graded(tmp_path) == expected
    for lost in ("written.csv", RECORD):
        (tmp_path / lost).unlink()
        assert graded(tmp_path)["inference"][0] == [2]


def test_a_written_answer_that_is_only_code_is_flagged_when_it_changes(tmp_path):
    def answered(code):
        score = replace(SCORES[0], answer=Answer(support=(HandedCell("code", code),)))
        return replace(RESULT, scores=[score, *SCORES[1:]])

    graded(tmp_path, result=answered("print(1)"))
    type_in_sheet(tmp_path, mark="2")
    assert graded(tmp_path, result=answered("print(1)"))["inference"] == ([2], [], [])
    for _ in range(2):
        given = graded(tmp_path, result=answered("print(2)"))["inference"]
        assert given == ([2], [], ["the answer changed after it was marked"])
    type_in_sheet(tmp_path, review="")
    assert graded(tmp_path, result=answered("print(2)"))["inference"] == ([2], [], [])


def test_a_ruling_is_reopened_when_another_cell_changes_the_automatic_mark(tmp_path):
    def scored(points, proposed=None):
        findings = (doubt(Kind.EARLIER_SLIP, "a doubt"),) if points is None else ()
        score = replace(SCORES[1], points=points, proposed=proposed, findings=findings)
        return replace(RESULT, scores=[SCORES[0], score, *SCORES[2:]])

    graded(tmp_path, result=scored(None, proposed=0))
    first, second, *rest = read_csv(tmp_path / "written.csv")
    write_csv(tmp_path / "written.csv", [first, second | {"mark": "0"}, *rest])
    assert graded(tmp_path, result=scored(None, proposed=0))["modified"] == ([0], [], [])
    flag = "the answer or its automatic mark changed after it was marked"
    assert graded(tmp_path, result=scored(2))["modified"] == ([0], [], [flag])
    assert graded(tmp_path, result=scored(0))["modified"] == ([0], [], [])


def test_a_copy_of_the_sheet_is_read_under_any_name(tmp_path):
    graded(tmp_path)
    first, *rest = read_csv(tmp_path / "written.csv")
    copy = [first | {"mark": "1", "comment": "From a copy"}, *rest]
    copy = [{name.replace("_", " ").title(): text for name, text in row.items()} for row in copy]
    write_csv(tmp_path / "written (1).txt", copy, "utf-16", delimiter="\t")
    assert graded(tmp_path)["inference"] == ([1], ["From a copy"], [])
    type_in_sheet(tmp_path, mark="2")
    assert (
        graded(tmp_path)["inference"] == graded(tmp_path)["inference"] == ([2], ["From a copy"], [])
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (class_id(KEY), "0" * 12, "another class"),
        ('"format": 2', '"format": 3', "has format '3'"),
        ('"value": "2"', '"value": "9"', "is damaged"),
        ('"value": "2"', '"value": "nan"', "is damaged"),
        ('"copy": "ca"', '"copy": "cb"', "is damaged"),
        ("}]}", "", "is damaged"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        graded(tmp_path, Page("a").type("2").saved().replace(old, new))
    assert [path.name for path in tmp_path.iterdir()] == ["file 0"]


def test_a_saved_file_is_known_by_its_contents_however_it_was_saved_again(tmp_path):
    stored = json.loads(Page("a").type("2", field="comment").type("2").saved())
    text = json.dumps(dict(reversed(stored.items())), indent=4)
    (tmp_path / "notes.txt").write_text(text, encoding="utf-16")
    (tmp_path / "other.json").write_text('{"class": "Statistics 1"}', encoding="utf-8")
    assert graded(tmp_path)["inference"] == ([2], ["2"], [])
