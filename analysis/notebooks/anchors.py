"""The places in a page that a link can land on.

A link is written ``[Result 1](infinite.ipynb#result-1)``. What follows the ``#`` is either a
heading, in lower case with hyphens for spaces, or a label that stands on a line of its own, such as
``(result-1)=``, just above a heading, a result, an equation or a paragraph. In the API
reference it is a full name, such as ``analysis.table_1``.
"""

import json
import re
from functools import cache

from analysis.notebooks.sources import BOOK

#: A link to a page of the book. A link within one page leaves the page out.
LINK = re.compile(
    r"\[(?P<text>[^\]]+)\]\((?=[\w#])(?P<page>\w+\.(?:ipynb|md))?(?:#(?P<anchor>[\w.-]+))?\)"
)
LABEL = re.compile(r"^\(([\w-]+)\)=\n?", re.M)
_LABEL_OR_HEADING = re.compile(r"^(?:\(([\w-]+)\)=\n+)?#{1,3} (.+)|^\(([\w-]+)\)=", re.M)
_DOCUMENTED = re.compile(r"^\.\. (?:auto|py:)\w+:: (analysis\.[\w.]+)", re.M)
_CODE_BLOCK = re.compile(r"^```.*?^```", re.M | re.S)


@cache
def prose_of(page: str) -> str:
    """Return the Markdown of a page, given its file's name."""
    text = (BOOK / page).read_text(encoding="utf-8")
    if page.endswith(".md"):
        return text
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
    return "\n\n".join("".join(cell["source"]) for cell in cells)


def headings_by_anchor(prose: str) -> dict[str, str]:
    """Return each anchor in a page's Markdown, with the heading of the section that it is in."""
    found: dict[str, str] = {}
    current = ""
    prose = _CODE_BLOCK.sub("", prose)
    for label_above, heading, label_within in _LABEL_OR_HEADING.findall(prose):
        current = heading or current
        slug = re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
        for anchor in filter(None, (label_above, slug, label_within)):
            found.setdefault(anchor, current)
    return found


@cache
def anchors_in(page: str) -> set[str]:
    """Return all that may follow the ``#`` in a link to a page, given its file's name."""
    prose = prose_of(page)
    return {*headings_by_anchor(prose), *_DOCUMENTED.findall(prose)}
