"""A table for someone else's manuscript, which pdflatex sets within any width of page."""

import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from analysis.display.exhibit import USUAL_FORMAT, Exhibit, Formats, format_keys
from analysis.display.tabular import beyond_pdflatex, latex_text, tabular
from analysis.display.verdicts import marked_table
from analysis.model.checks import refuse
from analysis.paper.places import Placed

#: The lines of one piece of a table: what a page holds in 12-point type, under a caption.
_PIECE = 30
#: The characters that fit across an article's page. A wider table has its headings broken.
_PAGE = 64
#: The characters that can be shrunk into that width, and still be read.
_LEGIBLE = 120
#: The characters between two columns.
_GAP = 2
#: The characters in one line of a cell that holds a sentence.
_SENTENCE = 28
#: LaTeX fails if too many floats are waiting for a page.
_MOST_FLOATS = 15
_NEEDS = r"% The preamble needs \usepackage{booktabs,graphicx}"
_SHRINK_IF_WIDE = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"


def _stacked(lines: Sequence[str], align: str, anchor: str) -> str:
    """Return lines of text as one cell, level with its row at the top or the bottom."""
    text = r"\\".join(map(latex_text, lines))
    if len(lines) < 2:
        return text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _lines(cell: str, kind: str) -> list[str]:
    if kind == "sentence":
        return textwrap.wrap(cell, _SENTENCE)
    return [re.sub(r"^-(?=\d)", "−", cell)]


def _pieces(rows: Sequence[Sequence[list[str]]]) -> Iterator[list[Sequence[list[str]]]]:
    """Cut rows into pieces that fit a page. Unlike a longtable, a piece can be shrunk."""
    piece: list[Sequence[list[str]]] = []
    used = 0
    for row in rows:
        height = max(1, *map(len, row))
        if piece and used + height > _PIECE:
            yield piece
            piece, used = [], 0
        piece.append(row)
        used += height
    yield piece


def _bands(widths: Sequence[int]) -> Iterator[list[int]]:
    """Deal the columns into bands that can be shrunk and still be read. Each repeats the first."""
    band = [0]
    for column in range(1, len(widths)):
        if len(band) > 1 and sum(widths[c] for c in [*band, column]) > _LEGIBLE:
            yield band
            band = [0]
        band.append(column)
    yield band


def _widths(rows: Sequence[Sequence[list[str]]]) -> list[int]:
    """Return the length of the longest line in each column."""
    return [
        max((len(line) for cell in column for line in cell), default=0)
        for column in zip(*rows, strict=True)
    ]


def _boxes(table: Exhibit) -> Iterator[str]:
    """Yield each piece of a table, in a box that is no wider than the line."""
    rows = [list(map(_lines, row, table.kinds)) for row in table.cells(str).to_numpy()]
    aligns = ["r" if kind == "number" else "l" for kind in table.kinds]
    titles = [[title] for _, title in table.headings]
    is_wide = sum(width + _GAP for width in _widths([titles, *rows])) > _PAGE
    if is_wide and rows:
        titles = [
            textwrap.wrap(title, max(width, 10), break_long_words=False)
            for (title,), width in zip(titles, _widths(rows), strict=True)
        ]
    headings = [
        (latex_text(group), _stacked(title, align, "b"))
        for (group, _), title, align in zip(table.headings, titles, aligns, strict=True)
    ]
    narrow_gaps = r"\setlength{\tabcolsep}{4pt}" if is_wide else ""
    for band in _bands([width + _GAP for width in _widths([titles, *rows])]):
        spec = "".join(aligns[c] for c in band)
        for piece in _pieces([[row[c] for c in band] for row in rows]):
            cells = [
                [_stacked(cell, align, "t") for cell, align in zip(row, spec, strict=True)]
                for row in piece
            ]
            body = tabular(spec, [headings[c] for c in band], cells)
            yield f"{_SHRINK_IF_WIDE}{{{narrow_gaps}%\n{body}}}"


def _floats(boxes: Iterator[str], caption: str) -> Iterator[str]:
    for number, box in enumerate(boxes):
        title = rf"\caption{{{caption}}}"
        if number:
            title = rf"\addtocounter{{table}}{{-1}}\caption[]{{{caption} (continued)}}"
        if number and number % _MOST_FLOATS == 0:
            yield r"\clearpage"
        lines = [r"\begin{table}[!htbp]", r"\centering", title, r"\smallskip", box, r"\end{table}"]
        yield "\n".join(lines)


def _caution(characters: Sequence[str]) -> str:
    shown = " ".join(characters[:10])
    return f"pdflatex cannot set {shown} in its default fonts; load fonts that have them"


def source(table: Exhibit) -> str:
    """Return a table as LaTeX to paste or ``\\input``. With a caption it is a float."""
    if table.caption:
        body = "\n".join(_floats(_boxes(table), latex_text(table.caption)))
    else:
        body = "\n\\par\\medskip\n".join(rf"\noindent{box}" for box in _boxes(table))
    comments = [_NEEDS]
    if characters := beyond_pdflatex(body):
        comments.append(f"% {_caution(characters)}")
    return "\n".join([*comments, body, ""])


def _own_formats(frame: pd.DataFrame) -> Formats:
    """Return the formats that a frame carries, less those of rows and columns that it has lost."""
    columns, rows = format_keys(frame)
    carried = dict(frame.attrs.get("formats", ()))
    return {key: style for key, style in carried.items() if key in columns | rows} or USUAL_FORMAT


def latex(
    frame: "pd.DataFrame | pd.Series[Any] | Placed",
    caption: str | None = None,
    *,
    formats: Formats | None = None,
) -> str:
    r"""Return a table as LaTeX for pdflatex, with the digits that the book shows.

    The preamble needs ``\usepackage{booktabs,graphicx}``. A table wider than the line is shrunk to
    fit it. One that would then be too small to read, or that has more than 30 lines, is cut into
    pieces, which repeat its headings and its first column.

    Parameters
    ----------
    frame : DataFrame or Series
        Or the result of `in_paper`. Its text is literal: none is read as LaTeX.
    caption : str, optional
        Plain text. With it the result is a numbered ``table``. Without it there is only the
        ``tabular``, for an environment of your own.
    formats : str or mapping, optional
        As for `table`. By default, the package's tables and those from `tables` have the book's
        formats, and any other has three decimals.

    Warns
    -----
    UserWarning
        If the text has characters that pdflatex's default fonts lack, such as Cyrillic. They are
        kept as they are.

    Examples
    --------
    >>> from analysis import table_1
    >>> print(latex(table_1([0.001])["D'"]))  # doctest: +ELLIPSIS
    % The preamble needs \usepackage{booktabs,graphicx}
    ...
    p & k{*} & tests \\
    \midrule
    0.001 & 32 & 6.273 \\
    ...
    """
    if isinstance(frame, Placed):
        frame = marked_table(frame, "table", "").frame
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise refuse("frame", type(frame).__name__, "a DataFrame or a Series")
    if not isinstance(caption, str | None):
        raise refuse("caption", caption, "text, or None")
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if frame.columns.empty:
        raise refuse("frame", "no columns", "a table with at least one column")
    formats = _own_formats(frame) if formats is None else formats
    text = source(Exhibit(frame, caption=caption or "", formats=formats))
    if characters := beyond_pdflatex(text):
        warnings.warn(_caution(characters), stacklevel=2)
    return text
