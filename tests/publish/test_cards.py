"""Each bench card fills one printed page, and no more."""

import re
from unittest.mock import patch

import pytest

from analysis import book
from analysis.display import notebook_output
from analysis.notebooks.sources import BOOK

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


@pytest.mark.parametrize(
    "case",
    [
        {"population": 96, "prevalence": 0.02, "all_designs": True},
        {"population": 997, "prevalence": 0.0001, "all_designs": True},
        {"population": 5000, "prevalence": 0.002},
        {"population": 1000, "prevalence": 0.01},
        {"population": 999, "prevalence": 0.001, "max_rounds": 3000},
        {"population": 101, "upper_bound": 0.05, "all_designs": True},
    ],
    ids=lambda case: str(case["population"]),
)
@pytest.mark.release
def test_a_card_is_one_page(browser, case):
    shown = []
    with patch.object(notebook_output, "_publish", lambda forms, _: shown.append(forms)):
        book.Report(label="A long name " * 16, specificity=0.99, **case).show_cards()
    # A design that another family has too gets a sentence, and no card.
    cards = [forms["text/html"] for forms in shown if "text/html" in forms]
    css = "".join((BOOK / "_static" / n).read_text("utf-8") for n in ("page.css", "data-table.css"))
    page = browser.new_page()
    page.set_content(f"<!doctype html><style>{css}</style><main>{''.join(cards)}</main>")
    for paper in ("A4", "Letter"):
        pdf = page.pdf(
            format=paper, margin=dict.fromkeys(("top", "right", "bottom", "left"), "12mm")
        )
        assert len(re.findall(rb"/Type /Page\b", pdf)) == len(cards)
    page.close()
