"""Adjust the book's document tree for LaTeX, so that print matches the web edition."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_NUMBERED = r"\setcounter{secnumdepth}{1}\captionsetup[figure]{labelformat=default}"
_UNNUMBERED = r"\setcounter{secnumdepth}{-1}\captionsetup[figure]{labelformat=empty}"


def _latex(source: str) -> nodes.raw:
    return nodes.raw("", source, format="latex")


def _label_equations(page: addnodes.start_of_file) -> None:
    """Sphinx writes no label that starts with ``equation-``, so a link to one would be dead."""
    for target in list(page.findall(nodes.target)):
        name = target.get("refid", "")
        if name.startswith("equation-"):
            label = rf"\phantomsection\label{{\detokenize{{{page['docname']}:{name}}}}}"
            target.parent.insert(target.parent.index(target), _latex(label))


def adjust(app: Sphinx, doctree: nodes.document, _: str) -> None:
    """Free the tables, size the figures, and number only the chapters that the web numbers."""
    if app.builder.format != "latex":
        return
    # MyST-NB takes every LaTeX output for a formula, and ours are tables and cards.
    for formula in list(doctree.findall(nodes.math_block)):
        if "text_latex" in formula["classes"]:
            formula.parent.replace(formula, _latex(formula.astext()))
    for image in doctree.findall(nodes.image):
        image["width"] = "64%"
    for page in doctree.findall(addnodes.start_of_file):
        _label_equations(page)
        numbered = bool(app.env.toc_secnumbers.get(page["docname"]))
        page.insert(0, _latex(r"\clearpage" + (_NUMBERED if numbered else _UNNUMBERED)))
