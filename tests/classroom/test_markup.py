"""Comments and students' formulas appear as they were typed."""

import pytest
from bs4 import BeautifulSoup

from analysis.classroom.report.markup import rendered


@pytest.mark.parametrize(
    "text",
    [
        "se**2 and (1-sp)*P, or se**2 * k*p",
        "q**k - q**(k-1)",
        "h = 1\n+ k\n- p\n* q",
        "> 0, and # of tests",
        "3. E[X](1 - p) and __k__, \\* or &amp;",
        "It costs $5, and then $6",
    ],
)
def test_signs_of_arithmetic_are_not_markdown(text):
    assert BeautifulSoup(rendered(text), "html.parser").get_text().strip() == text


def test_mathematics_and_our_own_markdown_are_rendered():
    assert rendered("$q^k$, \\(q^k\\) and $$q^k$$").count("<msup>") == 3
    assert rendered("$q^k$ and $$q^k$$").count('display="block"') == 1
    assert "<strong>" in rendered("**Hint.**", is_ours=True)
