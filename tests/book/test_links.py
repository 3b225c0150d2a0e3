"""Links between the pages lead somewhere, and one that names a place lands on it."""

import json
import re

import pytest

from analysis.notebooks import anchors
from analysis.notebooks.sources import BOOK

PAGES = sorted(path.name for path in [*BOOK.glob("*.ipynb"), *BOOK.glob("*.md")])
NAMES_A_PLACE = re.compile(
    r"\b(Results?|Tables?|Lemma|Sections? \d\.\d|Appendi(x|ces) [A-EJ]\b|[Ee]quations? \(|Exercise)"
)


def links_in(page):
    """Return the links in a page's prose and in the sentences that its code writes."""
    texts = [anchors.prose_of(page)]
    if page.endswith(".ipynb"):
        for cell in json.loads((BOOK / page).read_text(encoding="utf-8"))["cells"]:
            forms = [output.get("data", {}) for output in cell.get("outputs", ())]
            texts += ["".join(form.get("text/markdown", "")) for form in forms]
    return list(anchors.LINK.finditer("\n".join(texts)))


@pytest.mark.parametrize("page", PAGES)
def test_every_link_has_a_target(page):
    broken = []
    for link in links_in(page):
        target = link["page"] or page
        if target not in PAGES or link["anchor"] not in {None, *anchors.anchors_in(target)}:
            broken.append(link[0])
    assert broken == []


@pytest.mark.parametrize("page", PAGES)
def test_a_link_that_names_a_place_has_an_anchor(page):
    loose = [link for link in links_in(page) if not link["anchor"]]
    assert [link[0] for link in loose if NAMES_A_PLACE.search(link["text"])] == []
