"""No column is taken, passed over or defaulted in silence."""

import io
import re
import zipfile

import openpyxl
import pytest

from analysis.files import cases
from analysis.notebooks import chapters
from analysis.planning.inputs import A_CASE


def test_a_command_says_once_how_it_read_a_file(sheet, grouptest):
    path = sheet("site,n,Prevalence (%),max pool\nA,96,2,8\nB,48,1,\nC,24,1,\n")
    err = grouptest("plan", "--from", path, "--specificity", "99%").err
    assert err.splitlines() == [
        "sheet.csv: took population from 'n', prevalence from 'Prevalence (%)' as per cent, "
        "max_pool from 'max pool'; only carried along 'site'",
        "sheet.csv: not in the file, so taken as: max_pool = no limit in rows 3, 4; "
        "sensitivity = 100%; specificity = 0.99 (as you gave it); max_rounds = no limit; "
        "confirm = no; "
        "min_sensitivity = none",
    ]


def test_a_roster_says_so_too_and_takes_named_columns(sheet, grouptest, refused, tmp_path):
    path = sheet("Aluno,Matrícula,Turma\nAlpha Beta,7,B\n")
    command = ["assign", "dorfman", "--roster", path, "--seed", "s", "--output", tmp_path / "out"]
    assert "has the headings 'Aluno', 'Matrícula', 'Turma'" in refused(*command)
    result = grouptest(*command, "--column", "name=Aluno", "--column", "student_id=matricula")
    assert "took name from 'Aluno', student id from 'Matrícula'; did not use 'Turma'" in result.err


def test_what_a_row_overrules_is_said(sheet, grouptest, plan):
    path = sheet("population,prevalence,upper_bound\n96,,20%\n96,1%,20%\n96,,\n")
    rows = plan("--from", path, "--prevalence", "2%")[::4]
    assert [(r["prevalence"], r["upper_bound"]) for r in rows] == [
        (None, 0.2),
        (0.01, None),
        (0.02, None),
    ]
    err = grouptest("plan", "--from", path, "--prevalence", "2%").err
    assert "the prevalence that you gave is not used where a row has its own" in err
    assert "upper_bound is not used where there is a prevalence: row 3" in err


@pytest.mark.parametrize(
    ("heading", "name", "text", "value"),
    [
        ("Max pool size (validated)", "max_pool", "5", 5),
        ("Pool cap", "max_pool", "5", 5),
        ("Largest pool", "max_pool", "5", 5),
        ("Samples per pool", "max_pool", "5", 5),
        ("Assay sensitivity (%)", "sensitivity", "90", 0.9),
        ("Sens.", "sensitivity", "0.9", 0.9),
        ("Test specificity", "specificity", "99%", 0.99),
        ("Rounds allowed", "max_rounds", "3", 3),
    ],
)
@pytest.mark.slow
def test_a_heading_that_means_an_option(sheet, refused, plan, heading, name, text, value):
    path = sheet(f"population,prevalence,{heading}\n96,1%,{text}\n")
    assert f"--column {name}=HEADING" in refused("plan", "--from", path)
    assert plan("--from", path, "--column", f"{name}={heading}")[0][name] == value
    assert plan("--from", path, "--column", f"{name}=")[0][heading] == text


def test_the_columns_of_a_surveillance_file_are_only_carried(sheet, plan):
    extra = "confirmed,round,capacity,Upper 95% CI,specimen type,Positive,Positive (%),tested"
    row = plan("--from", sheet(f"n,prevalence,{extra}\n96,1%,4,2,900,0.02,swab,5,10,50\n"))[0]
    assert (list(row)[:8], row["prevalence"]) == (extra.split(","), 0.01)


def test_a_sample_sheet_cannot_hold_an_option(sheet, refused):
    path = sheet("id,risk,sensitivity\na,1%,0.8\n")
    assert "give it as --sensitivity" in refused("plan", "--risks", path)
    path = sheet("id,risk\na,1%\n")
    assert "use --risks" in refused("plan", "--samples", path, "--prevalence", "2%")


def test_se_may_be_a_standard_error(sheet, grouptest, refused, plan):
    path = sheet("site,n,Prevalence (%),SE\nA,40,12.5,0.8\n")
    result, caution = grouptest("plan", "--from", path), "'SE' is taken as the test's sensitivity"
    assert caution in result.out
    assert caution in result.err
    assert all(caution in row["note"] for row in plan("--from", path))
    assert plan("--from", path, "--column", "sensitivity=")[0]["sensitivity"] == 1
    assert "CAUTION" not in grouptest("plan", "--from", path, "--column", "sensitivity=SE").err
    assert "standard error" in refused("plan", "--from", sheet("n,p,SE\n40,0.1,0.01\n"))


def test_a_prevalence_from_counts(sheet, plan, refused):
    path = sheet("site,tested,positive\nA,77,10\n")
    assert "row 1 has the headings 'site', 'tested', 'positive'" in refused("plan", "--from", path)
    row = plan("--from", path, "--column", "population=tested")[0]
    assert (row["population"], row["prevalence"], row["positive"]) == (77, 10 / 77, "10")
    named = ["--column", "positive=pos", "--column", "tested=n"]
    assert plan("--from", sheet("n,pos,prevalence\n80,2,9%\n"), *named)[0]["prevalence"] == 0.025
    assert "from 0 to 80" in refused("plan", "--from", sheet("n,pos\n80,81\n"), *named)
    assert "needs both" in refused("plan", "--from", sheet("n,pos\n80,2\n"), *named[:2])


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("rate", "takes NAME=HEADING"),
        ("rate=p", "no NAME 'rate'"),
        ("max_pool=Cap", "row 1 has the headings 'n', 'p', and lacks 'Cap'"),
    ],
)
def test_a_bad_column_option(sheet, refused, column, message):
    assert message in refused("plan", "--from", sheet("n,p\n9,0.1\n"), "--column", column)


def test_file_options_need_a_file(refused):
    assert "no file" in refused("plan", "--population", 9, "--prevalence", 0.1, "--column", "a=b")


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        ("Prevalence (‰)", "0.8"),
        ("Prevalence per 1,000", "0.8"),
        ("prevalence_per_1000", "0.8"),
        ("Prevalence (per mille)", "0.8"),
        ("Prévalence pour 1 000", "0,8"),
        ("Prevalence per 100,000 people", "80"),
        ("Prevalence /100k", "80"),
        ("Prevalence per 10⁵", "80"),
        ("Prevalence per million", "800"),
        ("prevalence_pct", "0.08"),
        ("Prevalence (‰)", "0.08%"),
    ],
)
def test_a_unit_in_the_heading(sheet, plan, heading, text):
    assert plan("--from", sheet(f"n;{heading}\n10;{text}\n"))[0]["prevalence"] == 0.0008


def test_other_numbers_in_headings(sheet, plan, refused):
    path = sheet("Population (thousands),Upper 95% limit\n0.096,0.05\n")
    row = plan("--from", path, "--column", "upper_bound=Upper 95% limit")[0]
    assert (row["population"], row["upper_bound"]) == (96, 0.05)
    path = sheet('n,"Prevalence per 100,000"\n96,"1,250"\n')
    assert "could be 1250 or 1.250" in refused("plan", "--from", path)


@pytest.fixture
def workbook(tmp_path):
    def save(*rows, merged=(), formats=None, hidden=()):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        for cell, style in (formats or {}).items():
            book.active[cell].number_format = style
        for number in hidden:
            book.active.row_dimensions[number].hidden = True
        book.save(tmp_path / "sheet.xlsx")
        return tmp_path / "sheet.xlsx"

    return save


@pytest.mark.parametrize(
    ("style", "prevalence"),
    [
        ('0.0"%"', 0.005),
        ("0.0\\%", 0.005),
        ('0.0\\ "%";[Red]-0.0', 0.005),
        ("0.0‰", 0.0005),
        ('0.0" per 100,000"', 5e-6),
        ("0.0%", 0.5),
        ("0.0_%", 0.5),
        ("#,##0.00", 0.5),
    ],
)
def test_a_unit_in_the_number_format(workbook, plan, style, prevalence):
    path = workbook(["n", "p"], [9, 0.5], formats={"B2": style})
    assert plan("--from", path)[0]["prevalence"] == prevalence


def test_merged_cells_are_not_blank(workbook, plan):
    path = workbook(
        ["Site", None, "n", "p", "max_pool", "sensitivity", "specificity"],
        ["A", None, 9, 0.01, 5, 0.9],
        ["B", None, 9, 0.01, None, 0.8, 1],
        [],
        merged=["A1:B1", "A2:B2", "A3:B4", "E2:E3", "F2:G2"],
    )
    rows = plan("--from", path)[::4]
    assert [(r["Site"], r["max_pool"], r["specificity"]) for r in rows] == [
        ("A", 5, 0.9),
        ("B", 5, 1),
    ]
    assert list(rows[0])[:2] == ["Site", "procedure"]


def test_a_formula_is_read_only_if_its_value_is_stored(workbook, plan, refused):
    path = workbook(["n", "p", "max_pool", "own"], [9, 0.01, "=2+3", "=A2"])
    assert "cell C2 is a formula with no stored value" in refused("plan", "--from", path)
    original = path.read_bytes()
    for kind, stored, cap in ((b"", b"5", 5), (b' t="str"', b"", None)):
        with zipfile.ZipFile(io.BytesIO(original)) as old, zipfile.ZipFile(path, "w") as new:
            cell = b'<c r="C2"%s><f>2+3</f><v>%s</v></c>' % (kind, stored)
            for name in old.namelist():
                new.writestr(name, re.sub(rb'<c r="C2".*?</c>', cell, old.read(name)))
        row = plan("--from", path)[0]
        assert (row["max_pool"], row["own"]) == (cap, "=A2")


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("id,risk,antibody\na,0.01,IgG\nb,0.01,IgM\nc,0.02,Total", 3),
        ("antibody,id,risk\nIgG,1,0.01\nIgM,2,0.01\nTotal,3,0.02", 3),
        ("antibody,id,risk\nIgG,1,0.01\nIgM,2,0.01\nTotal,,0.02", 2),
        ("id,risk\na,0.01\nTotal,0.01", 1),
    ],
)
def test_total_ends_a_table_only_as_a_label(sheet, plan, text, people):
    assert len(plan("--risks", sheet(text))) == people


def test_a_report_never_falls_back_on_the_example(sheet, refused):
    message = refused("run", "your_case", "--from", sheet("site,tested,positivity\nA,584,12%\n"))
    assert "has the headings 'site', 'tested', 'positivity', and lacks" in message
    assert "--column" in message
    assert "no value" in refused("run", "your_case", "--from", sheet("site,n,p\nA,96,\n"))
    assert "needs prevalence or upper_bound" in refused("run", "your_case", "-p", "population", 5)
    assert "needs population and prev" in refused("run", "your_case", "-p", "label", "North")


@pytest.mark.parametrize(
    "text",
    [
        "Prevalence per 1000 donors\nn,prevalence\n9,0.8\n",
        "n,prevalence,Unit\n9,0.8,per 1000\n",
        "n,Prevalence (%),upper bound\n9,,0.8\n",
    ],
)
def test_a_unit_that_stands_elsewhere_gets_a_caution(sheet, plan, text):
    assert "is read as a fraction" in plan("--from", sheet(text))[0]["note"]
    assert "CAUTION" not in plan("--from", sheet(text.replace("0.8", "0.8%")))[0]["note"]


def test_a_multiplier_is_no_unit_of_a_rate(sheet, refused):
    assert "write 'per 1,000'" in refused("plan", "--from", sheet("n,Prevalence (x1000)\n9,0.5\n"))


def test_a_bound_stands_in_for_a_prevalence_of_zero_alone(sheet, plan, grouptest):
    arguments = [
        "--from",
        sheet("n,tested,positive\n50,1200,12\n50,900,0\n"),
        "--upper-bound",
        "1/300",
    ]
    assert "counts of positive and tested are not used" in grouptest("plan", *arguments).err
    rows = plan(*arguments, "--column", "positive=positive")[::4]
    assert [(r["prevalence"], r["upper_bound"]) for r in rows] == [(0.01, None), (None, 1 / 300)]
    assert plan("--from", sheet("n,p,u\n50,0,2%\n"))[0]["upper_bound"] == 0.02


def test_rows_that_may_not_be_meant_get_a_caution(workbook, grouptest):
    rows = [["Max pool size", 5], ["id"], ["a"], ["b"], ["Total: 2"], ["Checked"]]
    err = grouptest("plan", "--samples", workbook(*rows, hidden=[4]), "--prevalence", "2%").err
    assert "hidden, but read like any other: row 4." in err
    assert "labelled as a total, but read like any other: row 5." in err
    assert "row 1 has 'Max pool size', '5', which is not used" in err


def test_a_header_of_two_rows_and_a_total_that_is_a_formula(workbook, plan):
    rows = [["site", "N", "Prevalence (%)"], [None, None, "Estimate"], ["A", 96, 2]]
    path = workbook(*rows, ["Total", "=SUM(B3:B3)"], merged=["A1:A2", "B1:B2"])
    assert [(r["site"], r["prevalence"]) for r in plan("--from", path)[::4]] == [("A", 0.02)]


def test_a_bound_of_none_does_not_stand_in_for_a_prevalence_of_zero(sheet):
    readers, path = chapters.CHAPTERS["your_case"], sheet("n,p\n50,0\n")
    (line,), _ = cases.read_cases(path, readers, A_CASE, {"upper_bound": None})
    assert line.values == {"population": 50, "prevalence": 0}
