"""Exports of instruments: a preamble, sections, and a row for each target."""

import csv
import io
from dataclasses import astuple

import pytest
from openpyxl import Workbook

from analysis import book, estimate_prevalence
from analysis.files import cases
from analysis.files.cases import read_samples
from analysis.files.sheets import Reading

PREAMBLE = "File Name,run1.eds\nOperator,AB\nBarcode\nInstrument Type,Cycler X\nBlock,96-well\n"
TABLE = "Sample,Wells,Call\nS1,A1,Absence\nS2,A2,Presence\nS3,A3,Absence\n"
CURVES = "[Amplification]\nWells,Cycle,Rn,Delta\n" + "A1,1,0.5,0.1\n" * 120


@pytest.fixture(params=["csv", "padded semicolons", "xlsx"])
def save(request, tmp_path):
    def write(text):
        rows, path = list(csv.reader(io.StringIO(text))), tmp_path / "export"
        if request.param == "xlsx":
            workbook = Workbook()
            for row in rows:
                workbook.active.append(row)
            workbook.save(path)
            return path
        if request.param != "csv":
            width = max(map(len, rows))
            text = "".join(";".join(row + [""] * (width - len(row))) + "\n" for row in rows)
        path.write_text(text, encoding="utf-8")
        return path

    return write


def ids(path, **columns):
    lines, _ = read_samples(path, Reading(columns=columns), with_risks=False)
    return [line.values["id"] for line in lines]


@pytest.mark.parametrize(
    "text",
    [
        f"{PREAMBLE}\n{TABLE}",
        PREAMBLE + TABLE,
        f"Operator,AB\nName,Run 4\nBarcode,123\n\n{TABLE}",
        f"{PREAMBLE}\n{CURVES}\n[Results]\n{TABLE}\n{CURVES}",
        f"{CURVES}[Results]\n{TABLE}[End]\n",
        f"{TABLE}\nMelt curve\nWells,Temperature,Fluor\nA1,60,3\n",
        "[Plate 1]\n" + TABLE.replace("S3", "\n[Plate 2]\nSample,Wells,Call\nS3"),
    ],
    ids=["preamble", "no gap", "filled", "sections", "no gaps", "plain title", "plates"],
)
def test_only_the_table_is_read(save, text):
    path = save(text)
    assert ids(path) == ["S1", "S2", "S3"]
    assert book.read_results(path, "Call")["positive"].tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            f"{PREAMBLE}\n{TABLE}".replace("Sample", "Tube"),
            r"row 3 \('Barcode'\) and row 7 \('Tube",
        ),
        (f"Barcode,123\nOperator,AB\n\n{TABLE}", r"row 1 \('Barcode', '123'\) and row 4"),
        (f"[Setup]\nBarcode,Wells,Dye\nB1,A1,FAM\n[Results]\n{TABLE}", "row 2 .* and row 5"),
    ],
    ids=["unknown heading", "first line", "two sections"],
)
def test_two_possible_headers_are_named_and_a_column_settles_it(save, text, rows):
    path = save(text)
    with pytest.raises(ValueError, match=f"{rows}.* could each be the header"):
        ids(path)
    assert ids(path, id="Tube" if "Tube" in text else "Sample") == ["S1", "S2", "S3"]


def test_a_section_that_may_go_on_with_the_table_is_refused(save):
    with pytest.raises(ValueError, match=r"row 5 \('\[Plate 2\]'\) may or may not end the table"):
        ids(save(f"{TABLE}[Plate 2]\nS4,A1,Absence\n"))


def test_a_value_that_is_spelt_like_a_heading_is_no_header(save):
    rows = "A,Sample\nB,Sample\n\nC,Sample\nD,Sample\nE,Sample\n"
    assert ids(save(f"id,Type\n{rows}")) == list("ABCDE")


def test_a_heading_that_was_given_is_not_asked_for_again(save):
    with pytest.raises(ValueError, match=r"lacks 'Cal'\. Check the heading that you gave"):
        book.read_results(save(f"{CURVES}\n{TABLE}"), "Cal")


def test_a_sample_is_not_counted_twice_in_silence(save, capsys):
    rows = "A1,S1,Virus,neg\nA1,S1,Control,pos\nA2,S2,Virus,pos\nA2,S2,Control,pos\n"
    with pytest.raises(ValueError, match="'Sample' repeats 'S1', 'S2', with a row for each target"):
        book.read_results(save(f"Well,Sample,Target,Call\n{rows}"), "Call")
    book.read_results(save(f"Well,Sample,Cible,Call\n{rows}"), "Call")
    assert "CAUTION: column 'Sample' repeats 'S1', 'S2'" in capsys.readouterr().out
    book.read_results(save(f"Puits,Tube,Target,Call\n{rows}"), "Call")
    assert "different targets: 'Control', 'Virus'" in capsys.readouterr().out
    book.read_results(save(TABLE), "Call")
    assert "CAUTION" not in capsys.readouterr().out


def test_a_file_of_pools_gives_an_estimate(save):
    rows = "T1,50,pos\nT2,50,neg\nT3,25,neg\nT4,10,neg\nT5,5,neg\nT6,40,pos\n"
    pools = book.read_results(save(f"Trap,Insects,Result\n{rows}"))
    result = estimate_prevalence(pools.positive, 1, pools.Insects)
    assert astuple(result) == pytest.approx((0.015293, 0.002517, 0.048461), abs=5e-7)


def test_a_column_for_an_option_is_told_what_to_do_instead(save, refused, grouptest):
    path = save("id,risk,max_pool\nA,1%,5\nB,2%,5\n")
    said = refused("plan", "--risks", path)
    assert "did you mean" not in said
    assert "give it as --max-pool" in said
    assert "--column max_pool=" in said
    assert grouptest("plan", "--risks", path, "--max-pool", 5, "--column", "max_pool=").status == 0


def test_only_a_file_of_risks_has_their_lower_limit(save, monkeypatch):
    monkeypatch.setattr(cases, "MAX_PEOPLE", 2)
    assert len(ids(save(TABLE))) == 3
    with pytest.raises(ValueError, match="has 3 rows; the limit is 2"):
        read_samples(save("id,risk\nA,1%\nB,1%\nC,1%\n"))
