"""The matplotlib figure on which every chart and diagram is drawn, and its settings."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.display.style import GREY, WIDTH

Arguments = ParamSpec("Arguments")

_SETTINGS: Any = {
    "font.size": 10.5,
    "font.family": "DejaVu Sans",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "grid.color": "#ebebeb",
    "legend.frameon": False,
    "legend.fontsize": 10,
    "legend.handlelength": 2.4,
    "legend.columnspacing": 1.1,
    "lines.linewidth": 2,
    "figure.facecolor": "white",
}


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw with the book's settings, and leave the caller's own settings alone."""

    @wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_SETTINGS):
            figure = draw(*args, **kwargs)
            # Ticks are made at the first draw, and must get the same settings.
            figure.draw_without_rendering()
            return figure

    return wrapper


class BookFigure(Figure):
    """A figure that is saved with TrueType fonts. Journals refuse matplotlib's usual Type 3."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure, as matplotlib does."""
        fonts: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
        # PdfPages writes its fonts when it is closed, and the text must be encoded to match them.
        backend = sys.modules.get("matplotlib.backends.backend_pdf")
        if backend and isinstance(fname, backend.PdfPages):
            fonts = {}
        with matplotlib.rc_context(fonts):
            super().savefig(fname, **options)


def blank(height: float) -> Figure:
    """Return an empty figure as wide as the text."""
    return BookFigure(figsize=(WIDTH, height), layout="constrained")


def canvas(height: float = 3.5) -> tuple[Figure, Axes]:
    """Return a figure as wide as the text, with one pair of axes."""
    figure = blank(height)
    return figure, figure.add_subplot()
