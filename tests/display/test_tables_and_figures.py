import matplotlib
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from analysis import Partition, book, table_2, table_3
from analysis.display import diagrams, exhibit, plots
from analysis.display.exhibit import Exhibit
from analysis.display.style import LOOKS
from analysis.display.verdicts import marked_table


def html_rows(table):
    soup = BeautifulSoup(table.html(), "html.parser")
    return [[cell.text for cell in row.select("th, td")] for row in soup.select("tr")]


@pytest.mark.parametrize("jinja", [True, False])
def test_text_stays_text_in_every_form(jinja, monkeypatch):
    hostile = '<script>alert(1)</script> $x$ \\input{a} 5% \x1b[2J D\'Arcy <td class="a" > {0}'
    frame = pd.DataFrame([[hostile]], pd.Index([hostile], name=hostile), [hostile])
    table = Exhibit(frame, "t", hostile, marks={(0, 0): "†"})
    assert "\\input" not in table.latex()
    assert "5\\%" in table.latex()
    assert "\x1b" not in table.text()
    monkeypatch.setattr(exhibit, "find_spec", lambda _: jinja)
    assert "<script>" not in table.html()
    assert html_rows(table) == [[hostile, hostile], [hostile, hostile + "†"]]


def test_table_2_is_whole_and_marks_each_difference():
    table = marked_table(book.in_paper(table_2(), "Table 2"), "table_2", "")
    groups, titles, *rows = html_rows(table)
    assert groups == ["", "D", "D′", "S", "R1", "Bound"]
    assert (len(rows), len(titles)) == (16, 9)
    names = table.stored()["columns"]
    marked = {
        (row[0], name, cell[-1])
        for row in rows
        for name, cell in zip(names, row, strict=True)
        if not cell[-1].isdigit()
    }
    assert marked == {
        ("0.05", "R1: tests", "‡"),
        ("0.2", "Bound: H(p)", "‡"),
        ("0.25", "D: groups", "§"),
        *((p, column, "†") for p in ("0.27", "0.3") for column in ("D: groups", "D: tests")),
    }
    assert table.html().count("<mark>") == table.latex().count("\\textbf") == 7
    assert "\\multicolumn{2}{c}{D$'$}" in table.latex()


def test_table_3_shows_sizes_as_whole_numbers():
    rows = html_rows(marked_table(book.in_paper(table_3(), "Table 3"), "table_3", ""))
    assert rows[0] == ["", "U = 0.05", "U = 0.1", "U = 0.2"]
    assert rows[-1][:2] == ["k** for S", "15†"]


def test_no_row_or_digit_is_left_out():
    table = Exhibit(pd.DataFrame({"x": [n + 0.123456789 for n in range(500)]}), formats=".9f")
    for form in (table.html(), table.text(), table.latex()):
        assert form.count(".123456789") == 500


def test_formats_go_by_column_group_or_index_and_a_stray_one_is_refused():
    frame = pd.DataFrame({("a", "x"): [0.5], ("a", "y"): [0.5], ("b", "z"): [float("nan")]})
    frame.index = pd.Index([0.025], name="p")
    table = Exhibit(frame, formats={"a": ".2f", "y": ".1%", "p": "%"})
    assert html_rows(table)[-1] == ["2.5%", "0.50", "50.0%", "–"]
    with pytest.raises(ValueError, match="each key of formats"):
        Exhibit(frame, formats={"w": "g"}).text()


def test_curves_plot_their_data_in_each_procedures_look():
    before = dict(matplotlib.rcParams)
    figure = plots.curves([1, 2], {"S": [3, 4], "D'": [5, 6]}, "Size", "Tests")
    lines = figure.axes[0].lines
    assert [(line.get_label(), list(line.get_ydata())) for line in lines] == [
        ("S", [3, 4]),
        ("D′", [5, 6]),
    ]
    assert lines[0].get_color() == LOOKS["S"].colour
    assert plots.digest(figure) == "Figure: 2 values, total 7; 2 values, total 11"
    assert dict(matplotlib.rcParams) == before


def test_ungars_tree_is_drawn_from_the_design():
    texts = {text.get_text() for text in diagrams.design_tree(Partition("S", {2: 1})).axes[0].texts}
    assert texts >= {"test 1, 2", "test 1", "test 2", "−−\n1 test", "−+\n2 tests", "++\n3 tests"}


def test_a_screening_has_a_cell_for_each_person_in_each_pool():
    axes = diagrams.screening(Partition("D'", {3: 1}), [False, False, True]).axes[0]
    cells = [(round(patch.get_y() + 0.36), round(patch.get_x() + 0.5)) for patch in axes.patches]
    assert cells == [(1, 1), (1, 2), (1, 3), (2, 1), (3, 2)]
