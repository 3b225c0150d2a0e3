"""The page of a rerun keeps text as text, and carries MathJax only if it has a formula."""

import nbformat
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from analysis.notebooks.page import standalone_page

MARKUP = '<b class="math x">&amp; {{ title }}</b>'


def page_of(*cells, title="Title", parameters=None):
    text = standalone_page(new_notebook(cells=list(cells)), title, parameters or {}, True)
    return BeautifulSoup(text, "html.parser")


def test_text_stays_text():
    outputs = [
        nbformat.v4.new_output("stream", text=MARKUP),
        nbformat.v4.new_output("display_data", {"image/png": "AAAA+/=="}),
    ]
    metadata = {"tags": ["hide-input"], "mystnb": {"image": {"alt": MARKUP}}}
    cell = new_code_cell("1 < 2", outputs=outputs, metadata=metadata)
    page = page_of(cell, title=MARKUP, parameters={"label": MARKUP})
    assert page.title.text == page.select_one("main > pre").text == page.img["alt"] == MARKUP
    assert page.img["src"] == "data:image/png;base64,AAAA+/=="
    assert page.select_one("details.code pre").text.strip() == "1 < 2"
    assert (page.b, page.script) == (None, None)


def test_a_formula_brings_mathjax():
    page = page_of(new_markdown_cell("If $a<b$."))
    assert page.select_one(".math").text == r"\(a<b\)"
    assert len(page.select("script")) == 2
