"""Tables and figures as they reach a manuscript, tried in pdflatex."""

import io
import json
import re
import subprocess

import matplotlib
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages

import analysis
from analysis import book
from analysis.display import manuscript, records, tabular
from analysis.display.exhibit import Exhibit
from analysis.notebooks.sources import BOOK
from tests.conftest import need_program

HOSTILE = r"[a] *b \input{x} $y$ 5% #1 a_b ^ ~ & <|> -- !` Zoë" + "\n\n\x1b"


def typeset(folder, sources, options="", packages="booktabs,graphicx"):
    """Set each source on pages of its own, within the margins; return how much each was shrunk."""
    # graphicx keeps to itself the scale of a box, so each is measured as it goes by.
    spy = (
        r"\let\plain\resizebox\renewcommand{\resizebox}[3]"
        r"{\sbox0{#3}\typeout{WIDTH \the\wd0 \space OF \the\linewidth}\plain{#1}{#2}{#3}}"
    )
    body = "\n\\clearpage\n".join(sources)
    start = rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (folder / "paper.tex").write_text(f"{start}{spy}\n{body}\n\\end{{document}}\n", "utf-8")
    command = [need_program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    result = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    log = (folder / "paper.log").read_text(encoding="utf-8", errors="replace")
    assert result.returncode == 0, log[-1500:]
    assert re.findall(r"^(?:Overfull|Missing character|.*Float too large).*", log, re.M) == []
    widths = re.findall(r"WIDTH ([\d.]+)pt ?OF ([\d.]+)pt", log)
    return [min(float(line) / float(box), 1) for box, line in widths]


def rows_of(source):
    return [line.removesuffix(r" \\").split(" & ") for line in source.splitlines() if " & " in line]


def without_marks(text):
    return re.sub(r"[†‡§\s]", "", text)


def stored_notebooks():
    return {path: json.loads(path.read_bytes()) for path in sorted(BOOK.glob("*.ipynb"))}


def test_our_tables_have_the_books_digits():
    row = rows_of(book.latex(analysis.table_2([0.001])))[-1]
    assert (row[0], row[-2:]) == ("0.001", ["1.766", "1.141"])
    table_3 = analysis.table_3(0.05, [0.001])
    for table in (table_3, book.in_paper(table_3, "Table 3")):
        rows = rows_of(book.latex(table))
        assert (rows[-5], rows[-1]) == (["R1 for U", "7.468"], ["k{*}{*} for S", "15"])
    assert rows_of(book.latex(table_3.loc[["R1 for U"]]))[-1] == ["R1 for U", "7.468"]
    comparison = analysis.compare(13, 0.0005)[["expected_tests", "prevalence"]]
    assert rows_of(book.latex(comparison))[1] == ["1.08", r"0.05\%"]


def test_formats_and_captions():
    series = pd.Series([-0.5, 2], ["a", "b"], name="x")
    bare = book.latex(series, formats={"x": ".1f", "b": ".2f"})
    assert rows_of(bare)[1:] == [["a", "$-$0.5"], ["b", "2.00"]]
    assert r"\begin{table}" not in bare
    assert r"\caption{5\% of D$'$}" in book.latex(series, "5% of D′")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"frame": {"a": [1]}}, "a DataFrame or a Series"),
        ({"frame": pd.DataFrame()}, "at least one column"),
        ({"frame": pd.Series([1.0]), "caption": 3}, "caption"),
        ({"frame": pd.Series([1.0]), "formats": {"y": "g"}}, "each key of formats"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        book.latex(**arguments)


def test_letters_that_pdflatex_lacks_are_kept_and_named():
    with pytest.warns(UserWarning, match="cannot set Ж"):
        source = book.latex(pd.DataFrame({"site": ["Ж"]}))
    assert "% pdflatex cannot set Ж" in source
    assert "\nЖ \\\\" in source


def test_a_long_table_keeps_every_row_and_one_number():
    source = book.latex(pd.DataFrame({"n": range(100), "m": 0}), "Long")
    assert [row[0] for row in rows_of(source) if row[0] != "n"] == list(map(str, range(100)))
    assert source.count(r"\caption") == source.count(r"\addtocounter{table}{-1}") + 1 == 4


def test_a_very_wide_table_keeps_every_column_beside_its_first():
    frame = pd.DataFrame([range(100, 160)], ["row"], [f"c{n}" for n in range(60)])
    pieces = [row for row in rows_of(book.latex(frame)) if row[0] == "row"]
    assert len(pieces) > 1
    assert [cell for row in pieces for cell in row[1:]] == list(map(str, range(100, 160)))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_pdflatex_sets_the_papers_tables_and_any_text(tmp_path):
    tables = [analysis.table_1(), analysis.table_2(), analysis.table_3()]
    sources = [book.latex(table, "A caption") for table in tables]
    characters = sorted({*tabular._LATEX, *tabular._LATIN_LETTERS})
    hostile = pd.DataFrame([[HOSTILE, ""]], pd.Index([HOSTILE], name="(a)"), [HOSTILE, "[b]"])
    sources += [book.latex(hostile, HOSTILE), book.latex(pd.Series(characters))]
    sources += [book.latex(tables[1].iloc[:0]), book.latex(pd.Series(range(2000)), "Many pages")]
    assert min(typeset(tmp_path, sources)[:3]) > 0.7


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.parametrize("options", ["", "12pt,a4paper", "twocolumn"])
def test_pdflatex_sets_every_table_of_the_book(tmp_path, options):
    tables = [t for nb in stored_notebooks().values() for t in records.attached(nb, "tables")]
    assert len(tables) > 90
    sources = [manuscript.source(Exhibit.from_stored(table)) for table in tables]
    whole = [analysis.ledger(), analysis.compare(96, 0.02, all_designs=True, sensitivity=0.9)]
    sources += [book.latex(frame, "A caption") for frame in whole]
    scales = typeset(tmp_path, sources, options)
    assert len(scales) >= len(sources)
    assert options or min(scales) > 0.6


@pytest.mark.slow
@pytest.mark.release
def test_pdflatex_sets_the_latex_that_is_stored_with_the_outputs(tmp_path):
    outputs = [o for nb in stored_notebooks().values() for o in records.outputs_of(nb)]
    sources = [
        "".join(o["data"]["text/latex"]) for o in outputs if "tables" in o.get("metadata", ())
    ]
    assert any("D$'$" in source for source in sources)
    typeset(tmp_path, sources, packages="adjustbox,array,booktabs,longtable,fullpage")


@pytest.mark.slow
@pytest.mark.release
def test_every_table_read_back_has_the_digits_of_its_page():
    for path, notebook in stored_notebooks().items():
        frames = book.tables(path)
        for output in records.outputs_of(notebook):
            for record in output.get("metadata", {}).get("tables", ()):
                table = Exhibit.from_stored(record)
                source = book.latex(frames[table.name], table.caption)
                assert source == manuscript.source(table), (path.name, table.name)
                page = without_marks("".join(output["data"]["text/plain"]))
                rows = table.text().splitlines()[-len(table.frame) :]
                assert without_marks("".join(rows)) in page


@pytest.mark.parametrize(
    "draw",
    [
        lambda: book.curves([1, 2], {"D'": [3, 4]}, "Size", "Tests"),
        pytest.param(
            lambda: book.distributions({"S": [0, 1]}, {"S": [1]}, "Tests"), marks=pytest.mark.slow
        ),
        pytest.param(
            lambda: book.screenings({"S": analysis.Partition("S", {2: 1})}, [True, False]),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_saved_figure_has_no_type_3_font(draw):
    saved = io.BytesIO()
    draw().savefig(saved, format="pdf")
    assert b"/Type3" not in saved.getvalue()
    assert b"/FontFile2" in saved.getvalue()
    assert matplotlib.rcParams["pdf.fonttype"] == 3


@pytest.mark.slow
def test_pdf_pages_keeps_its_own_fonts_and_so_its_text():
    saved = io.BytesIO()
    with matplotlib.rc_context({"pdf.compression": 0}), PdfPages(saved) as pages:
        pages.savefig(book.curves([1, 2], {"S": [3, 4]}, "Size", "Tests"))
    assert b"/Type3" in saved.getvalue()
    assert b"\0S\0i" not in saved.getvalue()
