"""What a chapter needs besides the mathematics: ``from analysis import book``.

It checks a chapter's parameters, puts tables, figures and sentences on the page, compares
results with the paper, and takes tables away again. It needs NumPy, pandas and matplotlib, and
nothing else. A notebook saved from the book keeps working, so every name here is a promise.
"""

from analysis.display.diagrams import code_tree, design_tree, partitions, screening, screenings
from analysis.display.manuscript import latex
from analysis.display.notebook_output import against_paper, say, show, table
from analysis.display.plots import bars, curves, distributions, regions, scatter
from analysis.display.read_back import tables
from analysis.display.words import counted, label, listed, numbered, people, percent
from analysis.files.results import read_results
from analysis.fixed_size.all_partitions import best_of_all_partitions
from analysis.notebooks.chapters import checked
from analysis.notebooks.report import Report
from analysis.paper.constants import constants
from analysis.paper.places import Placed, in_paper
from analysis.paper.statements import minimax_from, result_5_excess, square_root_rule
from analysis.planning.best import nested_in_parts

__all__ = [
    "Placed",
    "Report",
    "against_paper",
    "bars",
    "best_of_all_partitions",
    "checked",
    "code_tree",
    "constants",
    "counted",
    "curves",
    "design_tree",
    "distributions",
    "in_paper",
    "label",
    "latex",
    "listed",
    "minimax_from",
    "nested_in_parts",
    "numbered",
    "partitions",
    "people",
    "percent",
    "read_results",
    "regions",
    "result_5_excess",
    "say",
    "scatter",
    "screening",
    "screenings",
    "show",
    "square_root_rule",
    "table",
    "tables",
]
