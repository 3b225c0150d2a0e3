"""The kinds of chart in the book. Chapters compute the data, and these draw it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from analysis.display.canvas import blank, canvas, styled
from analysis.display.style import GREY, INK, PALE, POSITIVE, look
from analysis.display.words import FULL_NAMES, label, percent


def _scale(axes: Axes, which: str, kind: str) -> None:
    """Set an axis up from the words ``log``, ``percent``, ``whole`` and ``zero`` in `kind`."""
    axis: Axis = getattr(axes, f"{which}axis")
    if "log" in kind:
        axes.set(**{f"{which}scale": "log"})
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=7))
        axis.set_minor_formatter(NullFormatter())
    elif "whole" in kind:
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    elif which == "x":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if "zero" in kind:
        getattr(axes, f"set_{which}lim")(0, None)
    write = percent if "percent" in kind else lambda value: f"{value:,.10g}"
    axis.set_major_formatter(FuncFormatter(lambda value, _: write(value)))


def _legend(figure: Figure, handles: Sequence[Any]) -> None:
    """Put the legend above the axes, in as many columns as fit the figure's width."""

    def characters(columns: int) -> int:
        lengths = np.array_split([len(handle.get_label()) + 8 for handle in handles], columns)
        return sum(int(part.max()) for part in lengths)

    columns = max(n for n in range(1, len(handles) + 1) if n == 1 or characters(n) <= 60)
    figure.legend(handles=handles, loc="outside upper center", ncols=columns)


@styled
def curves(
    x: ArrayLike,
    series: Mapping[str, ArrayLike],
    xlabel: str,
    ylabel: str,
    *,
    xaxis: str = "",
    yaxis: str = "",
    points: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
    level: tuple[float, str] | None = None,
    band: tuple[float, float, str] | None = None,
    ylim: tuple[float, float] | None = None,
    steps: bool = False,
) -> Figure:
    """Draw a line for each series.

    `points` marks places on a series, `level` is a named horizontal line, and `band` a named
    range of x. `xaxis` and `yaxis` take the words ``log``, ``percent``, ``whole`` and ``zero``.
    """
    figure, axes = canvas()
    handles: list[Any] = []
    for position, (name, y) in enumerate(series.items()):
        colour, line, marker = look(name, position)
        options = {"drawstyle": "steps-mid" if steps else "default", "label": label(name)}
        options["marker"] = marker if np.size(x) <= 12 else ""
        handles += axes.plot(x, y, color=colour, linestyle=line, **options)  # type: ignore[arg-type]
        if points and name in points:
            axes.plot(
                *points[name], marker, color=colour, markersize=8, markeredgecolor="white", zorder=3
            )
    if level:
        handles.append(axes.axhline(level[0], color=GREY, linewidth=1, label=level[1]))
    if band:
        handles.append(axes.axvspan(*band[:2], color=PALE, alpha=0.6, linewidth=0, label=band[2]))
    axes.set(xlabel=xlabel, ylabel=ylabel)
    _scale(axes, "x", xaxis)
    _scale(axes, "y", yaxis)
    if ylim:
        axes.set_ylim(ylim)
    _legend(figure, handles)
    return figure


@styled
def bars(
    values: Mapping[str, float], xlabel: str, style: str = ",.1f", spelt_out: bool = False
) -> Figure:
    """Draw a horizontal bar for each value, with the value at its end."""
    figure, axes = canvas(0.9 + 0.42 * len(values))
    colours = [look(name, 3).colour for name in values]
    names = [
        f"{FULL_NAMES[n]} ({label(n)})" if spelt_out and n in FULL_NAMES else label(n)
        for n in values
    ]
    drawn = axes.barh(names, list(values.values()), color=colours)
    axes.bar_label(drawn, [format(value, style) for value in values.values()], padding=4)
    axes.invert_yaxis()
    axes.margins(x=0.16)
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=xlabel)
    _scale(axes, "x", "zero")
    return figure


@styled
def distributions(
    exact: Mapping[str, ArrayLike], samples: Mapping[str, ArrayLike], xlabel: str
) -> Figure:
    """Draw each exact distribution as bars, one above another, with simulated shares as dots."""
    figure = blank(1.0 + 1.05 * len(exact))
    panels = figure.subplots(len(exact), sharex=True, squeeze=False)[:, 0]
    for axes, (name, chances) in zip(panels, exact.items(), strict=True):
        mass = np.asarray(chances)
        seen = np.flatnonzero(mass > 1e-3 * mass.max())
        axes.bar(seen, mass[seen], width=0.85, color=look(name, 0).colour)
        counts = np.asarray(samples[name]).astype(np.intp, casting="same_kind")
        shares = np.bincount(counts, minlength=mass.size) / counts.size
        axes.plot(seen, shares[seen], "o", color=INK, markersize=2.5)
        axes.text(1, 0.8, label(name), transform=axes.transAxes, ha="right", weight="bold")
        axes.yaxis.set_major_locator(MaxNLocator(2))
        _scale(axes, "y", "percent")
    panels[-1].set(xlabel=xlabel)
    _scale(panels[-1], "x", "whole")
    figure.supylabel("Probability", fontsize="medium")
    return figure


@styled
def scatter(
    series: Mapping[str, tuple[ArrayLike, ArrayLike]],
    xlabel: str,
    ylabel: str,
    *,
    xaxis: str = "",
    yaxis: str = "",
    frontier: tuple[ArrayLike, ArrayLike, str] | None = None,
) -> Figure:
    """Draw each series as markers, with an optional named staircase behind them."""
    figure, axes = canvas(3.5 + 0.1 * len(series))
    handles: list[Any] = []
    for position, (name, (x, y)) in enumerate(series.items()):
        colour, _, marker = look(name, position)
        size = 9 if np.size(x) <= 30 else 3
        handles += axes.plot(x, y, marker, color=colour, markersize=size, label=label(name))
    if frontier:
        x, y, name = frontier
        handles += axes.step(x, y, where="post", color=PALE, linewidth=5, zorder=1, label=name)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    _scale(axes, "x", xaxis)
    _scale(axes, "y", yaxis)
    _legend(figure, handles)
    return figure


@styled
def regions(
    x: ArrayLike, y: ArrayLike, inside: ArrayLike, xlabel: str, ylabel: str, name: str
) -> Figure:
    """Colour the cells of a grid of prevalences and whole numbers where `inside` is true."""
    figure, axes = canvas()
    axes.grid(False)
    colours = ListedColormap(["#f1f1f1", POSITIVE])
    axes.pcolormesh(x, y, np.asarray(inside, dtype=float), cmap=colours, vmin=0, vmax=1)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    _scale(axes, "x", "percent")
    _scale(axes, "y", "whole")
    _legend(figure, [Patch(color=POSITIVE, label=name)])
    return figure


def digest(figure: Figure) -> str:
    """Sum up the data in a figure, in a way that does not depend on how it is rendered."""
    parts = []
    for axes in figure.axes:
        data = [np.asarray(line.get_ydata(), dtype=float) for line in axes.lines]
        data += [
            np.asarray(mesh.get_array())
            for mesh in axes.collections
            if mesh.get_array() is not None
        ]
        areas = [p.get_width() * p.get_height() for p in axes.patches if isinstance(p, Rectangle)]
        data += [np.array(areas)] if areas else []
        # Rounding first keeps a sum that is a short decimal from falling either way.
        parts += [
            f"{values.size} values, total {round(np.nansum(values), 9):z.5g}" for values in data
        ]
        parts += [" ".join(text.get_text().split()) for text in axes.texts]
    return "Figure: " + "; ".join(parts)
