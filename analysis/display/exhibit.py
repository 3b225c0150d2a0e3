"""A DataFrame as a page or a terminal shows it. pandas writes the HTML and the text.

All text in a frame is literal: none is read as markup.
"""

import re
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from importlib.util import find_spec
from itertools import groupby
from numbers import Real
from typing import Any

import pandas as pd

from analysis.display import records
from analysis.display.cell_text import plain, written
from analysis.display.tabular import latex_text, tabular
from analysis.display.words import label, printable
from analysis.model.checks import refuse

Formats = str | Mapping[Any, str]
USUAL_FORMAT = ",.3f"

# A longer table runs over pages in print.
_ONE_PAGE = 34
# Cells longer than this are sentences, and may wrap.
_SENTENCE = 30


def _kind(column: "pd.Series[Any]") -> str:
    lengths = [len(value) for value in column if isinstance(value, str)]
    if not lengths:
        return "number"
    return "sentence" if max(lengths) > _SENTENCE else "word"


def _names(key: Hashable) -> list[Hashable]:
    """Return the keys of `formats` that reach a row or a column, the most particular first."""
    return [key, *key[::-1]] if isinstance(key, tuple) else [key]


def format_keys(frame: pd.DataFrame) -> tuple[set[Hashable], set[Hashable]]:
    """Return the keys of `formats` that name columns or the index, and those that name rows."""
    columns = {name for key in frame.columns for name in _names(key)}
    columns |= {name for name in frame.index.names if name is not None}
    rows = {name for key in frame.index for name in _names(key) if isinstance(name, str)}
    return columns, set(rows - columns)


def _heading(key: Hashable, names: list[Hashable]) -> tuple[str, str]:
    """Return the heading that a column shares with its neighbours, and its own."""
    parts = key if isinstance(key, tuple) else (key,)
    texts = [f"{part:g}" if isinstance(part, float) else label(str(part)) for part in parts]
    if len(parts) > 1 and names[0] and isinstance(parts[0], Real):
        texts[0] = f"{names[0]} = {texts[0]}"
    *group, title = [text for text in texts if text] or [""]
    return ", ".join(group), title


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A DataFrame with what a page adds to it. An index other than the default is shown too.

    Attributes
    ----------
    name : str
        Names the table's CSV file.
    formats : str or mapping
        For floats: one format, or one for each column, group of columns, named row or named index.
        ``"%"`` writes a share with as many decimals as it needs.
    marks : mapping
        A footnote sign for each (row, column) position that is to stand out.
    folded : bool
        Whether a page shows only the caption until it is opened. Print leaves such a table out.
    whole : DataFrame, optional
        What the CSV file holds, if `frame` leaves out rows that a person need not see.
    """

    frame: pd.DataFrame
    name: str = "table"
    caption: str = ""
    formats: Formats = USUAL_FORMAT
    marks: Mapping[tuple[int, int], str] = field(default_factory=dict)
    folded: bool = False
    whole: pd.DataFrame | None = None

    @cached_property
    def _levels(self) -> int:
        index = self.frame.index
        return 0 if index.name is None and pd.api.types.is_integer_dtype(index) else index.nlevels

    @cached_property
    def headings(self) -> list[tuple[str, str]]:
        """The group and the title of each column that is shown."""
        index, columns = self.frame.index, self.frame.columns
        corners = [name or columns.names[-1] or "" for name in index.names[: self._levels]]
        headings = [_heading(key, list(columns.names)) for key in columns]
        return [("", str(name)) for name in corners] + headings

    @cached_property
    def _values(self) -> pd.DataFrame:
        """The index and the cells as plain values."""
        index, rows = self.frame.index, []
        for key, cells in zip(index, self.frame.to_numpy(dtype=object), strict=True):
            keys = (key if index.nlevels > 1 else (key,))[: self._levels]
            named = [label(part) if isinstance(part, str) else part for part in keys]
            rows.append([None if value is pd.NA else plain(value) for value in (*named, *cells)])
        return pd.DataFrame(rows, columns=range(len(self.headings)), dtype=object)

    def _styles(self) -> list[list[str]]:
        """Return the format of each cell. That of a row comes before that of a column."""
        names = self.frame.index.names[: self._levels]
        if isinstance(self.formats, str):
            return [["g"] * len(names) + [self.formats] * self.frame.shape[1]] * len(self.frame)
        formats = self.formats
        of_columns, of_rows = format_keys(self.frame)
        for key in formats:
            if key not in of_columns and key not in of_rows:
                allowed = "a column, a group, a row's name or the index's name"
                raise refuse("each key of formats", key, allowed)
        index = [formats.get(name, "g") for name in names]
        columns = [
            next((formats[name] for name in _names(key) if name in formats), USUAL_FORMAT)
            for key in self.frame.columns
        ]
        styles = []
        for key in self.frame.index:
            own = [formats[name] for name in _names(key) if name in formats and name in of_rows]
            styles.append(index + ([own[0]] * len(columns) if own else columns))
        return styles

    @cached_property
    def kinds(self) -> list[str]:
        """Whether each column holds numbers, words or sentences."""
        return [_kind(column) for _, column in self._values.items()]

    def cells(self, literal: Callable[[str], str], marked: str = "{}") -> pd.DataFrame:
        """Return every cell and heading as text that is safe in one kind of output."""
        rows = [
            [literal(written(value, style)) for value, style in zip(row, styles, strict=True)]
            for row, styles in zip(self._values.to_numpy(), self._styles(), strict=True)
        ]
        for (r, c), sign in self.marks.items():
            rows[r][c + self._levels] = marked.format(rows[r][c + self._levels] + sign)
        headings = [(literal(group), literal(title)) for group, title in self.headings]
        columns: pd.Index[Any] = pd.MultiIndex.from_tuples(headings)
        if not any(group for group, _ in headings):
            columns = columns.get_level_values(1)
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def text(self) -> str:
        """Return the table for a terminal, without its caption."""
        cells = self.cells(printable)
        titles, columns = cells.columns.get_level_values(-1), cells.to_numpy().T
        widths = [
            max(map(len, [title, *texts])) for title, texts in zip(titles, columns, strict=True)
        ]
        shared, start = [], 0
        for group, run in groupby(printable(group) for group, _ in self.headings):
            stop = start + len(list(run))
            room = sum(widths[start:stop]) + 2 * (stop - start - 1)
            widths[start] += max(len(group) - room, 0)
            fits = group and len(group) + 2 <= room
            shared.append(f" {group} ".center(room, "-") if fits else group.rjust(room))
            start = stop
        # `to_string` would set words flush right, so the cells reach it padded.
        padded = {
            c: [
                (text.rjust(width) if self.kinds[c] == "number" else text.ljust(width)) + " "
                for text in (titles[c], "-" * width, *columns[c])
            ]
            for c, width in enumerate(widths)
        }
        body = pd.DataFrame(padded, dtype=object).to_string(header=False, index=False)
        lines = ["  ".join(shared), *body.splitlines()]
        return "\n".join(line.rstrip() for line in lines).lstrip("\n")

    def html(self) -> str:
        """Return the table in a box that scrolls sideways on a narrow screen."""
        cells, caption = self.cells(escape, "<mark>{}</mark>"), escape(self.caption)
        if find_spec("jinja2"):
            rules: Any = [
                {
                    "selector": f"td:nth-child({c}), thead tr:last-child th:nth-child({c})",
                    "props": "text-align: left"
                    + ("; min-width: 13rem; white-space: normal" if kind == "sentence" else ""),
                }
                for c, kind in enumerate(self.kinds, 1)
                if kind != "number"
            ]
            styler = type(cells.style)(cells, uuid=self.name, cell_ids=False).hide()
            styler.set_table_styles(rules)
            with pd.option_context("styler.render.max_elements", cells.size + 1):
                table = styler.to_html(sparse_columns=True)
        else:
            # Styler needs Jinja, which the light installation may lack.
            with pd.option_context("display.max_colwidth", None):
                table = cells.to_html(index=False, escape=False, border=0)
        outer, title = ("details", "summary") if self.folded else ("div", "p")
        return (
            f'<{outer} class="data-table tex2jax_ignore mathjax_ignore">'
            f'<{title} class="table-title">{caption}</{title}>'
            f'<div class="scroll" tabindex="0" role="region" aria-label="{caption}">'
            f"{_compact(table)}</div></{outer}>"
        )

    def latex(self) -> str:
        """Return the table for the PDF, shrunk to the page's width if it must be."""
        if self.folded:
            return "{}"
        share = 0.42 / max(self.kinds.count("sentence"), 1)
        wrapped = rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"
        spec = "".join({"number": "r", "word": "l"}.get(kind, wrapped) for kind in self.kinds)
        long = len(self.frame) > _ONE_PAGE
        headings = [(latex_text(group), latex_text(title)) for group, title in self.headings]
        rows = self.cells(latex_text, r"\textbf{{{}}}").to_numpy()
        table = tabular(spec, headings, rows, "longtable" if long else "tabular")
        caption = rf"\textit{{{latex_text(self.caption)}}}"
        if long:
            return rf"\begingroup\small\par\noindent{caption}{table}\endgroup"
        return (
            rf"\par\medskip\noindent\begin{{minipage}}{{\linewidth}}\small {caption}\par\smallskip"
            rf"\centering\adjustbox{{max width=\linewidth}}{{{table}}}"
            r"\end{minipage}\par\medskip"
        )

    def stored(self) -> dict[str, Any]:
        """Return the table's record. Its `rows` have twelve digits, and its `frame` has all."""
        formats = self.formats if isinstance(self.formats, str) else tuple(self.formats.items())
        return {
            "name": self.name,
            "columns": [f"{group}: {title}" if group else title for group, title in self.headings],
            "rows": self._values.to_numpy().tolist(),
            "version": records.TABLE_VERSION,
            "caption": self.caption,
            "formats": records.encoded(formats),
            "frame": records.frame_record(self.frame),
        }

    @classmethod
    def from_stored(cls, record: Mapping[str, Any]) -> "Exhibit":
        """Return the table that `stored` recorded, without its marks."""
        if "version" not in record:
            frame = pd.DataFrame(record["rows"], columns=record["columns"], dtype=object)
            return cls(frame, record["name"])
        formats = records.decoded(record["formats"])
        formats = formats if isinstance(formats, str) else dict(formats)
        return cls(records.frame_from(record["frame"]), record["name"], record["caption"], formats)

    def forms(self) -> tuple[dict[str, str], dict[str, Any]]:
        """Return a notebook output and its metadata."""
        forms = {"text/html": self.html(), "text/latex": self.latex(), "text/plain": self.text()}
        # The unrounded numbers go in the metadata, which nbval does not compare.
        table = self if self.whole is None else replace(self, frame=self.whole)
        return forms, {"tables": [table.stored()]}

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, Any]]:
        return self.forms()


def _compact(table: str) -> str:
    """Put each row on one line, without the ids and classes that triple a table's size."""
    table = re.sub(r'<(t[dh])(?: id="[^"]*")? class="[^"]*" ?', r"<\1 ", table).replace(" >", ">")
    return re.sub(r">\s+<(?=/?t[dhr])", "><", table).replace("<tr", "\n<tr")
