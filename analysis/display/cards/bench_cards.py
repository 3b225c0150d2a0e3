"""Printable instructions, one page for each design, that a technician can follow unaided."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any, TypeVar

from analysis import Blocks, Hierarchy, Nested, Partition, Screening, SquareArray
from analysis.display.cards import card_steps, card_tables
from analysis.display.cards.card_tables import CardTable
from analysis.display.tabular import latex_text
from analysis.display.words import (
    FULL_NAMES,
    counted,
    label,
    numbered,
    prevalence_or_bound,
)
from analysis.model.design import Design

_EXAMPLE_TESTS = 12
#: For a longer queue of samples, the tables of R1 run to many pages. Saved notebooks use this name.
MAX_ROW = 1_000
#: A longer table is set in several pieces, side by side.
_PIECE = 16
_RECORD = ("Test", "Samples in it", "+ or −")
_RECORD_LINES, _RECORD_COLUMNS = 7, 3
_BLANKS = ("Date", "Operator", "Samples reported positive")

Contents = tuple[list[str], list[CardTable]]
Kind = TypeVar("Kind", bound=Design)


@dataclass(frozen=True)
class Card:
    """Numbered steps, the tables that they refer to, a worked example, and room for results."""

    title: str
    site: str
    warning: str
    steps: Sequence[str]
    tables: Sequence[CardTable]
    example: str
    preface: str = ""

    def pieces(self) -> list[CardTable]:
        """Return the tables, cut into pieces short enough to stand side by side."""
        return [
            replace(
                table,
                rows=table.rows[start : start + _PIECE],
                caption=f"{table.caption}, cont." if start else table.caption,
            )
            for table in self.tables
            for start in range(0, len(table.rows), _PIECE)
        ]

    def html(self, table_html: Callable[[CardTable], str]) -> str:
        """Build the card without a template, since the light package may have no Jinja."""
        head = "".join(f"<th>{title}</th>" for title in _RECORD) * _RECORD_COLUMNS
        empty_cells = "<td></td>" * (len(_RECORD) * _RECORD_COLUMNS)
        lines = f"<tr>{empty_cells}</tr>" * _RECORD_LINES
        warning = f'<p class="card-warning">{escape(self.warning)}</p>' if self.warning else ""
        preface = f"<p>{escape(self.preface)}</p>" if self.preface else ""
        steps = "".join(f"<li>{escape(step)}</li>" for step in self.steps)
        tables = "".join(map(table_html, self.pieces()))
        blanks = "".join(f"<span>{text}:</span>" for text in _BLANKS)
        return (
            '<div class="bench-card tex2jax_ignore mathjax_ignore">'
            f'<p class="card-name">{escape(self.title)}</p>'
            f'<p class="card-site">Site: <bdi>{escape(self.site)}</bdi></p>'
            f"{warning}{preface}<ol>{steps}</ol>"
            f'<div class="card-tables">{tables}</div>'
            f"<p>{escape(self.example)}</p>"
            '<div class="card-record"><p>Results (go on overleaf if you need to)</p>'
            f"<table><thead><tr>{head}</tr></thead><tbody>{lines}</tbody></table>"
            f'<p class="card-blanks">{blanks}</p>'
            "</div></div>"
        )

    def _latex(self) -> str:
        cells = len(_RECORD) * _RECORD_COLUMNS
        head = " & ".join(map(latex_text, _RECORD * _RECORD_COLUMNS))
        lines = rf"\rule{{0pt}}{{3ex}}{' &' * (cells - 1)} \\ \hline " * _RECORD_LINES
        pieces = "".join(
            rf"\begin{{minipage}}[t]{{0.24\linewidth}}\vspace{{0pt}}{piece.exhibit().latex()}"
            r"\end{minipage} "
            for piece in self.pieces()
        )
        return (
            rf"\clearpage\noindent\textbf{{{latex_text(self.title)}}}\par\noindent "
            rf"Site: {latex_text(self.site)}\par\noindent\textbf{{{latex_text(self.warning)}}}"
            + rf" {latex_text(self.preface)}\begin{{enumerate}}"
            + "".join(rf"\item {latex_text(step)}" for step in self.steps)
            + rf"\end{{enumerate}}\noindent {pieces}\par\noindent {latex_text(self.example)}\par"
            + rf"\medskip\noindent{{\small\begin{{tabular}}{{|{'c|' * cells}}}\hline {head} \\ "
            + rf"\hline {lines}\end{{tabular}}}}\par\bigskip\noindent "
            + " ".join(rf"{text}: \hrulefill" for text in _BLANKS)
            + r"\par"
        )

    def forms(self) -> tuple[dict[str, str], dict[str, Any]]:
        """Return a notebook output and its metadata."""
        steps = [f"{number}. {step}" for number, step in enumerate(self.steps, 1)]
        tables = [f"{table.caption}\n{table.exhibit().text()}" for table in self.tables]
        lines = [self.title, f"Site: {self.site}", self.warning, self.preface]
        lines += [*steps, *tables, self.example]
        forms = {
            "text/html": self.html(lambda table: table.exhibit().html()),
            "text/latex": self._latex(),
            "text/plain": "\n".join(filter(None, lines)),
        }
        return forms, {"tables": [table.stored() for table in self.tables]}


def _as(kind: type[Kind], design: Design) -> Kind:
    """Return a design as the class that a card is written for, or refuse another."""
    if not isinstance(design, kind):
        raise TypeError(f"this card is for a {kind.__name__}; got a {type(design).__name__}")
    return design


def _blocks_of(kind: type[Kind], design: Design) -> list[tuple[Kind, int]]:
    """Return the parts that run side by side, each with its number of copies."""
    return [(_as(kind, part), copies) for part, copies in _as(Blocks, design).blocks]


def _layout(file: str, blocks: Sequence[tuple[Design, int]]) -> CardTable:
    sizes = [(part.population, copies) for part, copies in blocks]
    return card_tables.layout(file, card_tables.groups(sizes))


def _fixed_size(file: str, design: Design) -> Contents:
    partition = _as(Partition, design)
    if partition.largest_pool <= 1:
        steps = card_steps.INDIVIDUAL
    elif partition.procedure == "S":
        steps = card_steps.sterrett(partition.infers)
    elif partition.infers:
        steps = card_steps.MODIFIED_DORFMAN
    else:
        steps = card_steps.DORFMAN
    return steps, [_layout(file, partition.parts())]


def _nested(_: str, design: Design) -> Contents:
    steps = card_steps.nested(design.infers) if design.sequential else card_steps.INDIVIDUAL
    return steps, card_tables.policy(_as(Nested, design))


def _nested_in_parts(file: str, design: Design) -> Contents:
    queues = _blocks_of(Nested, design)
    longest = max((queue for queue, _ in queues), key=lambda queue: queue.population)
    first, *later = card_steps.nested(longest.infers)
    # The steps refer to one another by number, so cutting the batch cannot be a step of its own.
    steps = [f"{card_steps.QUEUES} {first}", *later]
    return steps, [_layout(file, queues), *card_tables.policy(longest, file)]


def _learning(file: str, design: Design) -> Contents:
    if not isinstance(design, Blocks):
        return card_steps.learning({design.population: repr(design)}, design.infers), []
    calls = {queue.population: repr(queue) for queue, _ in design.blocks}
    steps = [card_steps.QUEUES, *card_steps.learning(calls, design.infers)]
    return steps, [_layout(file, design.blocks)]


def _hierarchies(file: str, design: Design) -> Contents:
    pools = _blocks_of(Hierarchy, design)
    splits = card_tables.splits(file, [pool for pool, _ in pools])
    steps = card_steps.HIERARCHY if splits else card_steps.INDIVIDUAL
    return steps, [_layout(file, pools), *splits]


def deep_hierarchy(file: str, design: Design) -> Contents:
    """Return the steps and tables for trees of any depth, whose parts need not be equal."""
    pools = _blocks_of(Hierarchy, design)
    splits = card_tables.splits_by_round(file, [pool for pool, _ in pools])
    steps = card_steps.DEEP_HIERARCHY if splits else card_steps.INDIVIDUAL
    return steps, [_layout(file, pools), *splits]


def _arrays(file: str, design: Design) -> Contents:
    (first, copies), *rest = _as(Blocks, design).blocks
    array = _as(SquareArray, first)
    make = f"{counted(copies, 'array')} of {array.side} by {array.side}"
    rows = [(copies * array.population, make)]
    for leftovers, _ in rest:
        rows += card_tables.groups(_as(Partition, leftovers).groups.items())
    table = card_tables.layout(file, rows)
    return card_steps.array(array.master_pool, bool(rest)), [table]


#: The steps and tables for each of `plan`'s families, from a file name and the design.
CONTENTS: dict[str, Callable[[str, Design], Contents]] = {
    **dict.fromkeys(("D", "D'", "S", "individual"), _fixed_size),
    "R1": _nested,
    "R1 in parts": _nested_in_parts,
    "minimax nested": _learning,
    "hierarchy": deep_hierarchy,
    **dict.fromkeys(("three-stage", "halving"), _hierarchies),
    **dict.fromkeys(("array", "array with master pool"), _arrays),
}


def _example(design: Design) -> str:
    """Follow the first block, or the front of the queue, when one sample in it is positive."""
    block = design.first_block()
    first_pool = block.opening(0)[0].pools[0]
    positive, bench = min(2, len(first_pool) - 1), Screening(block)
    while not bench.done and len(bench.steps) < _EXAMPLE_TESTS:
        bench.record(positive in bench.next_pool())
    tests = [
        f"{numbered(step.pool)}\u00a0({'+' if step.positive else '−'})" for step in bench.steps
    ]
    ending = "." if bench.done else "; and so on."
    is_one_of_several = block is not design and block.population > 1
    scope = f"of the first {block.population:,} " if is_one_of_several else ""
    case = f"if {scope}only sample {positive + 1} is positive"
    return f"Example: {case}, you test {'; '.join(tests)}{ending}"


def card(
    name: str,
    design: Design,
    prevalence: float,
    *,
    site: str = "",
    is_bound: bool = False,
    perfect: bool = True,
) -> Card:
    """Return the card for a family's design. Unless the test is `perfect`, inference is flagged."""
    full = FULL_NAMES.get(name, name)
    file = "card_" + "_".join(full.lower().replace("-", " ").split())
    steps, tables = CONTENTS[name](file, design)
    if design.largest_pool > 1:
        steps = [*steps, card_steps.INFERRED if design.infers else card_steps.UNRESOLVED]
    title = f"{label(name)} ({full})" if name in FULL_NAMES else name[0].upper() + name[1:]
    title += f" for {counted(design.population, 'sample')}, "
    title += f"at a prevalence of {prevalence_or_bound(prevalence, is_bound)}"
    warning = card_steps.WARNING if design.infers and not perfect else ""
    return Card(title, site, warning, steps, tables, _example(design))
