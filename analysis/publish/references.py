"""A Sphinx extension for labels, their place in a search, and the numbers of what they name."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

_TAG = re.compile(r"\\tag\{[^}]+\}")
_PART_OF_THE_PAPER = re.compile(r"(section|equation|result|lemma|remark|appendix)-([\w-]{1,5})")


def _link_to_labels(app: Sphinx, doctree: nodes.document) -> None:
    """Let ``page.ipynb#label`` lead to a label. MyST alone allows only a heading there."""
    anchors = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for label, is_explicit in doctree.nametypes.items():
        if is_explicit and doctree.nameids.get(label):
            anchors[label] = (0, doctree.nameids[label], label)
    for signature in doctree.findall(addnodes.desc_signature):
        for name in signature["ids"]:
            anchors[name] = (0, name, name)


def _let_search_find_the_papers_parts(_: Sphinx, doctree: nodes.document) -> None:
    """Make the place that is labelled ``result-5`` the first hit of a search for "Result 5"."""
    for target in list(doctree.findall(nodes.target)):
        if found := _PART_OF_THE_PAPER.fullmatch(target.get("refid", "")):
            kind, number = found[1], found[2].replace("-", ".")
            # A label on a heading becomes an empty element, which has no text to quote.
            anchor = doctree.ids[found[0]]["ids"][0]
            names = (f"{kind} {number}", f"{kind} ({number})")
            entries = [("single", name, anchor, "main", None) for name in names]
            target.parent.insert(target.parent.index(target), addnodes.index(entries=entries))


def _keep_the_papers_numbers(_: Sphinx, doctree: nodes.document) -> None:
    r"""Set a formula that has a ``\tag`` ourselves: Sphinx wraps it in a way that forbids one."""
    for formula in doctree.findall(nodes.math_block):
        if _TAG.search(formula.astext()):
            source = rf"\begin{{equation*}}{formula.astext().strip()}\end{{equation*}}"
            formula.children = [nodes.Text(source)]
            formula["nowrap"] = True


def _keep_numbers_within_pages(_: Sphinx, env: BuildEnvironment) -> list[str]:
    """Outside the chapters, give figures no number, and count each page's exercises from 1.

    Sphinx would let both run on from one unnumbered page to the next.
    """
    for page, numbers in env.toc_fignumbers.items():
        if not env.toc_secnumbers.get(page):
            numbers.pop("figure", None)
            exercises = enumerate(numbers.get("exercise", ()), 1)
            numbers["exercise"] = {label: (number,) for number, label in exercises}
    return []


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.connect("doctree-read", _link_to_labels)
    app.connect("doctree-read", _let_search_find_the_papers_parts)
    app.connect("doctree-read", _keep_the_papers_numbers)
    app.connect("env-get-updated", _keep_numbers_within_pages, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
