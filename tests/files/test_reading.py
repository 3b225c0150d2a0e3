import os
from pathlib import Path

import openpyxl
import pytest

from analysis.files import grids, values
from analysis.files.cases import read_cases, read_samples
from analysis.files.sheets import Reading

READERS = {"population": values.count, "prevalence": values.share}
CLEAN = "site,population,prevalence\nZoë's café,10000,0.025\n007,96,0.1\n"
EXPECTED = [("Zoë's café", 10000, 0.025), ("007", 96, 0.1)]


def read(path, **options):
    lines, _ = read_cases(path, READERS, [["population"], ["prevalence"]], {}, Reading(**options))
    return [line.error or (*line.others.values(), *line.values.values()) for line in lines]


def saved(tmp_path, content, name="sites.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "text",
    [
        "0.025",
        ".025",
        "2.5%",
        "2,5 %",
        "2,5\u00a0%",
        "1/40",
        "1 in 40",
        "1 IN 40",
        "2.5e-2",
        "2,5E-02",
        "0,025",
        "25‰",
        "25 per 1,000",
        "2,500 per 100,000",
        "２.５％",
        0.025,
    ],
)
def test_prevalences(text):
    assert values.share(text) == 0.025


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5", r"did you mean 5%\?"),
        ("150%", "not from 0 to 1"),
        ("-0.1", "not from 0 to 1"),
        ("nan", "not a probability"),
        ("1/0", "not a probability"),
        ("", "empty"),
        ("1 in 1.000", "could be 1000 or 1"),
        (True, "not a probability"),
        ("1e999999", "not a probability"),
    ],
)
def test_bad_prevalences(text, message):
    with pytest.raises(ValueError, match=message):
        values.share(text)


@pytest.mark.parametrize(
    "text",
    [
        "10000",
        "10,000",
        "10 000",
        "10\u202f000",
        "10'000",
        "10000.0",
        "10000,00",
        "10,000.00",
        "10.000,00",
        "1e4",
        10000.0,
    ],
)
def test_counts(text):
    assert values.count(text) == 10000


@pytest.mark.parametrize("text", ["0", "-3", "96.5", "1,5", "ten", "10.000", "1e13", "5%"])
def test_bad_counts(text):
    with pytest.raises(ValueError, match=r"whole number|could be 10000 or 10"):
        values.count(text)


@pytest.mark.parametrize(
    "text",
    [
        "[0.01, 0.02]",
        "0.01,0.02",
        "1%,2%",
        "1%; 2%",
        "0,01; 0,02",
        "1/100,1/50",
        ["1%", 0.02],
        "['1%', '2%']",
    ],
)
def test_lists(text):
    assert values.several(text, values.share) == [0.01, 0.02]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in (
                "utf-8",
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "mac_roman",
                "cp850",
            )
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ",").replace("10000", "10.000"),
        f"```csv\n{CLEAN}```\n",
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Sites, by population; 2024\n,,\n\n" + CLEAN.replace("\n", ",,\n\n"),
        CLEAN.replace("population", " Batch Size ").replace("prevalence", "PREVALENCE"),
        'site,population,Prevalence (%)\nZoë\'s café,"10,000",2.5\n007,96.0,10%',
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert read(saved(tmp_path, content)) == EXPECTED


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Sites")
    for row in (
        ["A title"],
        [],
        [None, "Site", "Population", "Prevalence %"],
        [None, "Zoë's café", 1e4, 2.5],
        [],
        [None, 7, 96, 0.1],
    ):
        sheet.append(row)
    sheet["B6"].number_format, sheet["D6"].number_format = "000", "0.0%"
    book.save(tmp_path / "sites.xlsx")
    assert read(tmp_path / "sites.xlsx") == EXPECTED
    book.copy_worksheet(sheet)
    book.save(tmp_path / "sites.xlsx")
    with pytest.raises(ValueError, match="choose one with --sheet"):
        read(tmp_path / "sites.xlsx")
    assert read(tmp_path / "sites.xlsx", sheet="Sites") == EXPECTED


def test_an_encoding_is_never_guessed_silently(tmp_path):
    path = saved(tmp_path, CLEAN.encode("cp1252"))
    assert "read as cp1252" in read_cases(path, READERS, None, {})[1][0]
    path = saved(tmp_path, CLEAN.replace("Zoë's café", "Москва").encode("cp1251"))
    with pytest.raises(ValueError, match=r"row 2 is not UTF-8.*--encoding"):
        read(path)
    assert read(path, encoding="cp1251")[0][0] == "Москва"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("population,prevalence\n", "no rows below it"),
        ("population,rate\n5,0.1", "has the headings 'population', 'rate', and lacks 'prevalence'"),
        ("population,prevalence\n96,2,5%", "row 2 has 3 cells"),
        ("population,prevalence,Prevalence\n96,0.1,0.2", "columns 2 and 3 are both 'prevalence'"),
        ('site,population,prevalence\n"a,96,0.1\nb,96,0.1\n', "row 2 opens a quotation mark"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0junk", "old or password-protected"),
        (b"\x00\x01\x00\x00junk", "not a CSV"),
    ],
)
def test_files_that_cannot_be_read(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"^sites.csv: .*{message}"):
        read(saved(tmp_path, content))


def test_a_bad_cell_is_located(tmp_path):
    path = saved(tmp_path, "Title\n\nPopulation,Prevalence\n96,5\n\n,1%\n10.000,0.1\n")
    assert read(path) == [
        "sites.csv, row 4, column 'Prevalence': 5 is more than 1; did you mean 5%?",
        "sites.csv, row 6, column 'Population': the cell has no value",
        "sites.csv, row 7, column 'Population': '10.000' could be 10000 or 10; "
        "write it without the point",
    ]


def test_a_cell_that_looks_broken_under_another_separator(tmp_path):
    path = saved(tmp_path, 'population,site,prevalence\n96,"x, y;",1%\n')
    assert read(path) == [("x, y;", 96, 0.01)]


def test_a_total_row_is_left_out_with_a_notice(tmp_path):
    lines, notices = read_samples(saved(tmp_path, "id,risk\na,0.1\nb,0.2\nTotal,0.3\n"))
    assert [line.values["id"] for line in lines] == ["a", "b"]
    assert notices[0] == "sites.csv: row 4 looks like a total, and is left out"


def test_the_size_limit(tmp_path):
    with pytest.raises(ValueError, match="limit of 20 MB"):
        read(saved(tmp_path, b"x" * (grids.MAX_BYTES + 1)))


def test_ids_stay_as_typed_and_must_differ(tmp_path):
    lines, _ = read_samples(saved(tmp_path, "Sample ID,Risk\n007,1%\n7,2%\nNA,0\n1e3,1\n"))
    assert [line.values["id"] for line in lines] == ["007", "7", "NA", "1e3"]
    with pytest.raises(
        ValueError, match="row 4, column 'id': '007' is a duplicate of the id in row 2"
    ):
        read_samples(saved(tmp_path, "id,risk\n007,1%\n7,2%\n007,0\n"))


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="a pipe has no path here")
def test_a_bare_list_is_read_from_a_pipe():
    reading_end, writing_end = os.pipe()
    with os.fdopen(reading_end, "rb"):
        with os.fdopen(writing_end, "wb") as pipe:
            pipe.write(b"A1\nA2\n")
        lines, _ = read_samples(Path(f"/dev/fd/{reading_end}"), with_risks=False)
    assert [line.values["id"] for line in lines] == ["A1", "A2"]
