"""A Sphinx extension for what the pages refer to: labels, the paper's equations, and figures."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

_TAG = re.compile(r"\\tag\{[^}]+\}")


def _link_to_labels(app: Sphinx, doctree: nodes.document) -> None:
    """Let ``page.ipynb#label`` lead to a label. MyST alone allows only a heading there."""
    anchors = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for label, is_explicit in doctree.nametypes.items():
        if is_explicit and doctree.nameids.get(label):
            anchors[label] = (0, doctree.nameids[label], label)


def _keep_the_papers_numbers(_: Sphinx, doctree: nodes.document) -> None:
    r"""Set a formula that has a ``\tag`` ourselves: Sphinx wraps it in a way that forbids one."""
    for formula in doctree.findall(nodes.math_block):
        if _TAG.search(formula.astext()):
            source = rf"\begin{{equation*}}{formula.astext().strip()}\end{{equation*}}"
            formula.children = [nodes.Text(source)]
            formula["nowrap"] = True


def _number_figures_only_in_chapters(_: Sphinx, env: BuildEnvironment) -> list[str]:
    """Leave out the figure numbers that would run on from one unnumbered page to the next."""
    for page, numbers in env.toc_fignumbers.items():
        if not env.toc_secnumbers.get(page):
            numbers.pop("figure", None)
    return []


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.connect("doctree-read", _link_to_labels)
    app.connect("doctree-read", _keep_the_papers_numbers)
    app.connect("env-get-updated", _number_figures_only_in_chapters, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
