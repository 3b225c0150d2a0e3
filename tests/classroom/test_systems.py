"""From each course system's export and download, back to the files that it imports."""

import zipfile

import pytest

from tests.classroom.course import ROSTERS, Course, read_csv, write_csv, zipped

MOODLE = "Alpha Beta_700{}_assignsubmission_file/"
BRIGHTSPACE = "31001-4400 - Alpha Beta - Oct 2, 2025 1105 AM/"
BLACKBOARD = "HW1_abeta_attempt_2025-10-02-10-00-00"
#: By the export: what precedes Alpha's file name, the file to import, and her feedback's name.
TRIPS = {
    "canvas.csv": (
        "betaalpha_LATE_50101_88001_",
        "Student,ID,SIS User ID,SIS Login ID,Section,HW1 (77)\n,,,,,Manual Posting\n"
        'Points Possible,,,,,20.00\n"Beta, Alpha",50101,U900001,abeta,S1,17.5\n'
        '"de Delta, Gamma Iota",50102,U900002,gdelta,S1,\n"Student, Test",50199,,abc123ff,S1,\n',
        "betaalpha_LATE_50101_88001_feedback.html",
    ),
    "moodle_worksheet_de.csv": (
        MOODLE.format(2),
        "\ufeffID,Vollständiger Name,E-Mail-Adresse,Status,Bewertung,Bestwertung,"
        "Zuletzt geändert (Bewertung)\n"
        'Teilnehmer/in7001,Ïota Käppa,jm@example.edu,Keine Abgabe,,"20,00",-\n'
        'Teilnehmer/in7002,Alpha Beta,aq@example.edu,Keine Abgabe,"17,5","20,00",-\n',
        MOODLE.format(2) + "feedback.html",
    ),
    "moodle_grades_en.csv": (
        MOODLE.format(1),
        "First name,Last name,ID number,Institution,Department,Email address,"
        "Assignment: HW1 (Real),Last downloaded from this course\n"
        "Alpha,Beta,,,,aq@example.edu,17.5,1700000000\n"
        "Gamma,Delta,900002,,,br@example.edu,-,1700000000\n",
        MOODLE.format(1) + "feedback.html",
    ),
    "d2l.csv": (
        BRIGHTSPACE,
        "OrgDefinedId,Username,HW1 Points Grade <Numeric MaxPoints:20>,End-of-Line Indicator\n"
        "#0900001,#abeta,17.5,#\n",
        BRIGHTSPACE + "feedback.html",
    ),
    "blackboard.xls": (
        BLACKBOARD + "_",
        '"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Last Access"\t"Availability"\t'
        '"HW1 [Total Pts: 20 Score] |664"\n"Beta"\t"Alpha"\t"abeta"\t"900001"\t""\t"Yes"\t"17.5"\n'
        '"Teach_PreviewUser"\t"Omega"\t"tt_previewuser"\t""\t""\t"Yes"\t""\n',
        None,
    ),
}


def handed_in(tmp_path, export, start, typed):
    course = Course(tmp_path, "dorfman", roster=export)
    course.inbox = tmp_path / "download.zip"
    files = {f"{start}dorfman.ipynb": course.filled(course.shared(typed))}
    course.inbox.write_bytes(zipped(files | {"index.html": "", f"{BLACKBOARD}.txt": "Name: x"}))
    return course


def give_marks(course):
    rows = read_csv(course.results / "written.csv")
    write_csv(
        course.results / "written.csv", [r | {"mark": "1.5" * bool(r["answer"])} for r in rows]
    )


def upload(course):
    (path,) = (course.results / "upload").glob("*grades.*")
    return path.read_text(encoding="utf-16" if path.suffix == ".xls" else "utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", TRIPS)
def test_only_a_final_mark_goes_back(tmp_path, capsys, name):
    start, expected, feedback = TRIPS[name]
    typed = "aq@example.edu" if "moodle" in name else "abeta"
    course = handed_in(tmp_path, ROSTERS / name, start, typed)
    assert course.grade("--gradebook", ROSTERS / name) == 0
    assert "13" not in upload(course)
    assert not list(course.results.glob("upload/*.zip"))
    give_marks(course)
    assert course.grade("--gradebook", ROSTERS / name) == 0
    assert upload(course) == expected
    assert "matches no student" not in capsys.readouterr().err
    (row,) = (row for row in course.rows().values() if row["status"] == "marked")
    assert row["notes"] == ("late" if "LATE" in start else "")
    packs = list(course.results.glob("upload/*.zip"))
    assert len(packs) == bool(feedback)
    for path in packs:
        with zipfile.ZipFile(path) as archive:
            assert archive.namelist() == [feedback]
            assert b"17.5 of 20 points" in archive.read(feedback)


@pytest.mark.slow
def test_another_export_than_the_roster_with_other_points_and_lateness(tmp_path, capsys):
    course = handed_in(
        tmp_path, ROSTERS / "moodle_grades_fr.csv", "Participant_7001_assignsubmission_file/", ""
    )
    sheet = "Identifier,Full name,Email address,Status,Grade,Maximum grade,Last modified (grade)\n"
    sheet += "Participant 7001,=A,cp@example.edu,Submitted - 2 hours late,{},100.00,-\n"
    sheet += "Participant 7009,Omega,o@example.edu,,7,100.00,-\n"
    (tmp_path / "sheet.csv").write_text(sheet.format(""), encoding="utf-8")
    assert course.grade("--gradebook", tmp_path / "sheet.csv") == 0
    give_marks(course)
    assert course.grade("--gradebook", tmp_path / "sheet.csv") == 0
    assert upload(course) == sheet.format("87.5").replace("=A", "'=A")
    assert course.rows()["Alpha Beta"]["late"] == "yes"
    out, err = capsys.readouterr()
    assert "before you upload any feedback" in out
    assert "Allow updating records" in out
    assert "scaled from 20 to 100.00 points" in out
    assert "not in the key, so not marked: 'Omega'" in err
    assert "has no row for 'Alpha Delta'" in err
    (tmp_path / "sheet.csv").write_text(sheet.format("50"), encoding="utf-8")
    assert course.grade("--gradebook", tmp_path / "sheet.csv") == 2
    assert "'Grade' has marks already" in capsys.readouterr().err


def test_the_column_for_the_marks_is_never_a_guess(tmp_path, capsys):
    course, export = Course(tmp_path, "dorfman", roster=ROSTERS / "canvas.csv"), tmp_path / "e.csv"
    for headings, cells, options, cause in [
        ("A (1),B (2)", ",", [], "has 'A (1)', 'B (2)'; name the column"),
        ("A (1)", "18", [], "'A (1)' has marks already"),
        ("A (1)", "EX", [], "'A (1)' has marks already"),
        ("Reading quiz: Dorfman (1),Homework 2 (2)", "9,", [], "Dorfman (1)' has marks already"),
        ("Dorfman (1)", "9", ["--column", "grade=Dorfman"], "no file in"),
        ("Current Score", "", [], "has no column for an assignment's marks"),
        ("A (1),B (2)", ",", ["--column", "grade=C"], "'C' is not exactly one of"),
        ("A (1),B (2)", ",", ["--column", "grade=b"], "no file in"),
        ("A (1),Dorfman (2)", ",", [], "no file in"),
        ("A (1)", "", ["--due", "1/10/2025"], "--due takes"),
    ]:
        export.write_text(
            f"Student,ID,Section,{headings}\nAlpha,50101,S,{cells}\n", encoding="utf-8"
        )
        assert course.grade("--gradebook", export, *options) == 2
        assert cause in capsys.readouterr().err
    assert course.grade("--column", "grade=A") == 2
    assert "are for --gradebook" in capsys.readouterr().err


@pytest.mark.slow
def test_late_files_alone_change_nobody_elses_marks_pages_or_upload(tmp_path, capsys):
    export = ROSTERS / "canvas.csv"
    course = handed_in(tmp_path, export, "betaalpha_50101_88001_", "abeta")
    whole, late = course.inbox, tmp_path / "late.zip"
    late.write_bytes(
        zipped({"dedelta_LATE_50102_2_a.ipynb": course.filled(course.shared("gdelta"))})
    )

    def alphas():
        with zipfile.ZipFile(course.results / "upload/canvas-feedback.zip") as archive:
            packed = archive.read("betaalpha_50101_88001_feedback.html")
        sheet = [row for row in read_csv(course.results / "written.csv") if row["id"] == "50101"]
        return (
            course.rows()["Beta, Alpha"],
            course.feedback("Beta, Alpha"),
            sheet,
            packed,
            upload(course),
        )

    assert course.grade() == 0
    give_marks(course)
    assert course.grade("--gradebook", export) == 0
    before = alphas()
    assert (before[0]["status"], before[0]["total"]) == ("marked", "17.5")
    for course.inbox, options in ((late, []), (late, ["--gradebook", export]), (whole, [])):
        assert course.grade(*options) == 0
        assert alphas() == before
        gamma = course.rows()["de Delta, Gamma Iota"]
        assert (gamma["status"], gamma["total"], gamma["late"]) == ("provisional", "13", "yes")
    assert "kept as marked before (--fresh would not): 'Beta, Alpha'" in capsys.readouterr().err
    # A file of marks that no longer hold must not stay to be uploaded.
    rows = read_csv(course.results / "written.csv")
    write_csv(course.results / "written.csv", [row | {"mark": "1"} for row in rows])
    assert course.grade() == 0
    assert not list(course.results.glob("upload/*grades.*"))
