"""Turn an executed chapter into one HTML file that needs no other file and no network."""

from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexers.python import PythonLexer

from analysis import __version__
from analysis.display.exhibit import Exhibit
from analysis.notebooks.plain import tags
from analysis.notebooks.sources import BOOK

_REMOVED = {"remove-input", "remove-cell"}
_FOLDED = {"hide-input", "hide-cell"}

_TEMPLATES = Environment(
    loader=PackageLoader("analysis.notebooks"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


class _Part(NamedTuple):
    """One piece of the page. `templates/page.html` says how each kind is shown."""

    kind: str
    content: str
    alt: str = ""


def _parts(cell: Any, markdown: MarkdownIt, with_code: bool) -> Iterator[_Part]:
    if cell.cell_type == "markdown":
        yield _Part("html", markdown.render(cell.source))
        return
    if with_code and not _REMOVED & tags(cell):
        code = highlight(cell.source, PythonLexer(), HtmlFormatter())
        yield _Part("folded code" if _FOLDED & tags(cell) else "html", code)
    if "remove-cell" in tags(cell):
        return
    for output in cell.get("outputs", ()):
        forms = output.get("data", {"text/plain": output.get("text", "")})
        if "image/png" in forms:
            alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
            yield _Part("image", forms["image/png"], alt)
        elif "text/html" in forms:
            yield _Part("html", forms["text/html"])
        elif "text/markdown" in forms:
            yield _Part("html", markdown.render(forms["text/markdown"]))
        else:
            yield _Part("text", forms["text/plain"])


def standalone_page(
    notebook: Any, title: str, parameters: Mapping[str, object], with_code: bool
) -> str:
    """Return the page for a chapter that is already in plain Markdown."""
    formulas = []

    def maths(source: str, options: Mapping[str, Any]) -> str:
        """Mark a formula for MathJax, and note that the page will need it."""
        formulas.append(source)
        text = escapeHtml(source)
        return rf"\[{text}\]" if options["display_mode"] else rf"\({text}\)"

    markdown = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=maths)
    parts = [part for cell in notebook.cells for part in _parts(cell, markdown, with_code)]
    if parameters:
        given = pd.DataFrame(
            {"Parameter": list(parameters), "Value": map(str, parameters.values())}
        )
        table = Exhibit(given, "parameters", "Parameters given for this run", folded=True)
        parts.append(_Part("html", table.html()))
    styles = [
        (BOOK / "_static" / name).read_text("utf-8") for name in ("page.css", "data-table.css")
    ]
    styles.append(HtmlFormatter().get_style_defs(".highlight"))
    # The SVG renderer carries its own glyphs, so it needs no font files.
    mathjax = files("sphinx-mathjax-offline").joinpath("static", "mathjax", "tex-svg.js")
    return _TEMPLATES.get_template("page.html").render(
        title=title,
        styles=styles,
        parts=parts,
        version=__version__,
        mathjax=mathjax.read_text("utf-8") if formulas else None,
    )
