"""A last row that only resembles a total is still read."""

from types import SimpleNamespace

from analysis.classroom import assignments
from analysis.classroom.course_systems.roster import read_roster
from analysis.classroom.key import Key
from analysis.classroom.report import mark_sheet
from analysis.classroom.source_cells import questions
from analysis.files.sheets import AS_FOUND


def test_a_student_called_sum_is_kept_and_a_total_is_not(tmp_path):
    path, text = tmp_path / "class.csv", "First name,Last name,ID\nA,One,1\nB,Two,2\nC,Sum,3\n"
    for content in (text, text + "Total,,\n"):
        path.write_text(content, encoding="utf-8")
        students = read_roster(path).students.values()
        assert [student.name for student in students] == ["A One", "B Two", "C Sum"]


def test_a_mark_beside_the_word_total_is_kept(tmp_path):
    source, codes = assignments.load("dorfman"), ["ca", "cb", "cc"]
    name = next(question.name for question in questions(source) if question.written)
    key = Key("dorfman", "", source, [SimpleNamespace(code=code) for code in codes])
    rows = "".join(f"{name},1,Total?,{code},1\n" for code in codes)
    path = tmp_path / mark_sheet.WRITTEN
    path.write_text("question,mark,comment,copy,format\n" + rows, encoding="utf-8")
    edits = mark_sheet.read_typed(path, key, AS_FOUND, []).edits
    assert {e.copy: e.value for e in edits if e.field == "mark"} == dict.fromkeys(codes, "1")
