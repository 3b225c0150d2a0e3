import matplotlib

from analysis import Partition
from analysis.display import diagrams, paper_tables, plots
from analysis.display.style import LOOKS
from analysis.display.table import Column, Table
from analysis.paper import tables


def test_text_stays_text_in_every_form():
    hostile = "<script>alert(1)</script> $x$ \\input{a} 5% \x1b[2J"
    table = Table("t", hostile, [Column(hostile)], [[hostile]])
    assert "<script>" not in table.html()
    assert "\\input" not in table.latex()
    assert "5\\%" in table.latex()
    assert "\x1b" not in table.text()


def test_table_2_is_whole_and_marks_each_difference():
    table = paper_tables.table_2(tables.table_2(), 100)
    assert (len(table.rows), len(table.columns)) == (16, 9)
    marked = {
        (table.rows[r][0], table.columns[c].name, sign) for (r, c), sign in table.marks.items()
    }
    assert marked == {
        (0.05, "R1: tests", "‡"),
        (0.2, "Bound: H(p)", "‡"),
        (0.25, "D: groups", "§"),
        *((p, column, "†") for p in (0.27, 0.3) for column in ("D: groups", "D: tests")),
    }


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
