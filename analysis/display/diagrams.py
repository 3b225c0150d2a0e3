"""Diagrams drawn from a design itself: its decision tree, and one screening test by test."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from analysis import Design, Step, decision_tree, replay
from analysis.display.canvas import blank, canvas, styled
from analysis.display.style import GREY, INK, NEGATIVE, PALE, POSITIVE
from analysis.display.words import counted, label, numbered
from analysis.evaluate.trees import Fork, Leaf
from analysis.model.checks import refuse


class _Node(NamedTuple):
    text: str
    children: Sequence["_Node"] = ()


def _depth(node: _Node) -> int:
    return 1 + max(map(_depth, node.children), default=0)


def _leaves(node: _Node) -> int:
    return sum(map(_leaves, node.children)) or 1


def _lettering(leaves: int) -> float:
    """Return a font size at which this many leaves fit side by side."""
    if leaves <= 5:
        return 10.5
    return 9 if leaves <= 9 else 6


def _draw_tree(root: _Node, branches: tuple[str, str]) -> Figure:
    depth, width = _depth(root), _leaves(root)
    figure, axes = canvas(0.3 + min(0.85 * depth, 5.6))
    size, slots = _lettering(width), count()

    def place(node: _Node, level: int) -> float:
        below = [place(child, level + 1) for child in node.children]
        x = sum(below) / 2 if below else next(slots)
        for child, word, colour in zip(below, branches, (NEGATIVE, POSITIVE), strict=False):
            axes.annotate(
                "",
                (child, level + 1),
                (x, level),
                arrowprops={"arrowstyle": "-", "color": colour, "lw": 2},
            )
            blank = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(
                (x + child) / 2, level + 0.5, word, size=size, ha="center", va="center", bbox=blank
            )
        box = {
            "boxstyle": "round,pad=0.3",
            "facecolor": "white" if below else "#ededed",
            "edgecolor": GREY,
        }
        axes.text(x, level, node.text, size=size, ha="center", va="center", bbox=box, zorder=5)
        return x

    place(root, 0)
    axes.set(xlim=(-0.6, width - 0.4), ylim=(depth - 0.55, -0.4))
    axes.set_axis_off()
    return figure


@styled
def design_tree(design: Design) -> Figure:
    """Draw a design's decision tree. A leaf shows everyone's status and the tests used."""

    def node(tree: Fork | Leaf) -> _Node:
        if isinstance(tree, Fork):
            return _Node(f"test {numbered(tree.pool)}", [node(tree.negative), node(tree.positive)])
        signs = "".join("+" if i in tree.positives else "−" for i in range(design.population))
        return _Node(f"{signs}\n{counted(tree.tests, 'test')}")

    return _draw_tree(node(decision_tree(design)), ("−", "+"))


@styled
def code_tree(words: Sequence[str], weights: Sequence[float], names: Sequence[str]) -> Figure:
    """Draw a complete prefix code, with the probability of reaching each node."""

    def node(prefix: str) -> _Node:
        chance = sum(w for word, w in zip(words, weights, strict=True) if word.startswith(prefix))
        if prefix in words:
            return _Node(f"{names[words.index(prefix)]}: {chance:.4g}\nword {prefix}")
        return _Node(f"{chance:.4g}", [node(prefix + "0"), node(prefix + "1")])

    return _draw_tree(node(""), ("0", "1"))


def _draw_steps(axes: Axes, steps: Sequence[Step], statuses: Sequence[bool], dot: float) -> None:
    """Draw a dot for each person, and below them a row for each test."""
    for row, (step, inferred) in enumerate(zip(steps, _inferred(steps), strict=True), 1):
        colour = POSITIVE if step.positive else NEGATIVE
        for person in step.pool:
            axes.add_patch(
                Rectangle((person + 0.5, row - 0.36), 1, 0.72, color=colour, linewidth=0)
            )
        together = step.pool[-1] - step.pool[0] < len(step.pool)
        sign, ink = ("+", "white") if step.positive else ("−", INK)
        for middle in [(step.pool[0] + step.pool[-1]) / 2] if together else step.pool:
            axes.text(middle + 1, row, sign, ha="center", va="center", color=ink, weight="bold")
        for person in inferred:
            axes.plot(person + 1, row, "*", color=POSITIVE, markersize=11)
    for person, status in enumerate(statuses):
        fill = POSITIVE if status else "white"
        axes.plot(person + 1, -0.15, "o", markersize=dot, color=fill, markeredgecolor=GREY)
    axes.set(xlim=(0.4, len(statuses) + 0.6), ylim=(len(steps) + 0.6, -0.9))
    axes.set_yticks(range(1, len(steps) + 1, 1 + len(steps) // 30))
    axes.tick_params(length=0, labelsize=10)
    axes.grid(False, axis="y")
    axes.spines[:].set_visible(False)


def _inferred(steps: Sequence[Step]) -> list[set[int]]:
    """Return, for each step of a screening, who it flags with no positive test of their own."""
    alone = {step.pool[0] for step in steps if step.positive and len(step.pool) == 1}
    return [set(step.flagged) - alone for step in steps]


def _add_key(figure: Figure, runs: Iterable[Sequence[Step]]) -> None:
    handles = [
        Line2D([], [], marker="o", linestyle="", color=POSITIVE, label="truly positive"),
        Patch(color=POSITIVE, label="positive test"),
        Patch(color=NEGATIVE, label="negative test"),
        Line2D([], [], marker="*", markersize=11, linestyle="", color=POSITIVE, label="inferred"),
    ]
    if not any(any(_inferred(steps)) for steps in runs):
        handles.pop()
    figure.legend(
        handles=handles,
        loc="outside upper center",
        ncols=2 if len(handles) > 3 else 3,
        handlelength=1.2,
    )


@styled
def screening(design: Design, statuses: Sequence[bool]) -> Figure:
    """Draw one screening: a column for each person, a row for each test, a bar for each pool."""
    steps, n = replay(design, statuses).steps, len(statuses)
    figure, axes = canvas(1.5 + 0.23 * len(steps))
    _draw_steps(axes, steps, statuses, dot=min(11, 220 / n))
    axes.set(xlabel="Person", ylabel="Test")
    axes.set_xticks(range(1, n + 1, 1 + n // 17))
    _add_key(figure, [steps])
    return figure


@styled
def screenings(designs: Mapping[str, Design], statuses: Sequence[bool]) -> Figure:
    """Draw what each named design does with the same people, as `screening` does, two abreast."""
    if not designs:
        raise refuse("designs", designs, "one or more designs, by name")
    runs = {name: replay(design, statuses).steps for name, design in designs.items()}
    lengths = [len(steps) for steps in runs.values()]
    longest_of_row = [max(lengths[first : first + 2]) for first in range(0, len(runs), 2)]
    heights = [0.19 * (longest + 1.5) for longest in longest_of_row]
    figure = blank(0.8 + sum(heights) + 0.4 * len(heights))
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    for place, (name, steps) in enumerate(runs.items()):
        row, column = divmod(place, 2)
        axes = figure.add_subplot(grid[row, column])
        _draw_steps(axes, steps, statuses, dot=min(9, 105 / len(statuses)))
        axes.set_title(f"{label(name)}: {counted(len(steps), 'test')}", weight="bold")
        axes.set(xticks=[], ylim=(longest_of_row[row] + 0.6, -0.9))
        if column == 0:
            axes.set_ylabel("Test")
    _add_key(figure, runs.values())
    return figure


@styled
def partitions(options: Mapping[str, Mapping[int, int]]) -> Figure:
    """Draw each named way of cutting one population into groups as a row of blocks."""
    figure, axes = canvas(0.7 + 0.75 * len(options))
    for row, (name, groups) in enumerate(options.items()):
        start, population = 0, sum(size * copies for size, copies in groups.items())
        axes.text(0, row - 0.3, name, va="bottom")
        for size, copies in groups.items():
            # Groups too thin to tell apart are drawn as one block.
            together = copies if size < population / 40 else 1
            for _ in range(copies // together):
                width = size * together
                axes.add_patch(
                    Rectangle((start, row - 0.25), width, 0.45, facecolor=PALE, edgecolor=GREY)
                )
                if width >= population / 30:
                    text = str(size) if together == 1 else f"{together:,}×{size}"
                    axes.text(start + width / 2, row - 0.02, text, ha="center", va="center")
                start += width
        axes.set_xlim(-0.01 * population, 1.01 * population)
    axes.set_ylim(len(options) - 0.7, -0.7)
    axes.set_axis_off()
    return figure
