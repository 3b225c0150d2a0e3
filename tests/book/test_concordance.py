"""The concordance on "The paper at a glance" lists every part of the paper, in its order."""

import re

import pytest

import analysis
from analysis.notebooks import anchors
from analysis.notebooks.sources import BOOK

#: The parts of the paper, as its source numbers them.
PARTS = """
Section 1; Ungar's cut-off
Section 2; Section 2.1; Equation (1); Equation (2); Result 1; Equation (3)
Section 2.2; Section 2.2.1; Samuels's theorem
Section 2.2.2; Equation (4); Conjecture for D′; Table 1
Section 2.2.3; Result 2; Conjecture for S; Section 2.2.4
Section 3; Equation (5); Equation (6); Result 3; Result 4; Result 5; Table 2
Section 4; Section 4.1; Section 4.2; Equation (7)
Section 5; Equation (8); Table 3
Section 6
Appendix A; Appendix B; Appendix C; Appendix D; Appendix E
Web Appendix F; Remark 1
Web Appendix G; Tree in G
Web Appendix H; First tree in H; Second tree in H
Web Appendix I; Equation (I.1); Lemma 1; Equation (I.2); Equation (I.3); Equation (I.4); Table in I
Web Appendix J
"""
#: A part that has a page to itself, and so needs no anchor.
WHOLE_PAGE = re.compile(r"Section \d|Web Appendix [F-I]")

_, _, _TABLES = anchors.prose_of("at_a_glance.ipynb").partition("## Concordance")
ROWS = re.findall(r"^\| \**([^|*]+)\** \| (\[.+?\)) \| (.+) \|$", _TABLES, re.M)


def test_every_part_is_listed_once_and_in_order():
    assert [part for part, _, _ in ROWS] == re.split(r"; |\n", PARTS.strip())


def test_it_has_every_place_where_the_paper_prints_a_value():
    assert set(analysis.ledger()["place"]) <= {part for part, _, _ in ROWS}


@pytest.mark.parametrize(("part", "place", "functions"), ROWS, ids=[row[0] for row in ROWS])
def test_a_part_leads_to_its_place_and_its_function(part, place, functions):
    link = anchors.LINK.fullmatch(place)
    if not WHOLE_PAGE.fullmatch(part):
        assert link["anchor"] in anchors.anchors_in(link["page"])
    if re.fullmatch(r"(Section \d\.|Equation|Result|Table \d|Lemma|Remark|Appendix).*", part):
        assert link["anchor"] == "-".join(re.findall(r"\w+", part.lower()))
    names = list(anchors.LINK.finditer(functions))
    assert names
    for name in names:
        assert name["anchor"] == "analysis." + name["text"].strip("`")
        assert name["anchor"] in anchors.anchors_in("api.md")


def test_each_equation_carries_the_papers_number_at_its_label_and_nowhere_else():
    prose = "\n\n".join(anchors.prose_of(path.name) for path in BOOK.glob("*.ipynb"))
    numbers = re.findall(r"Equation \((.+?)\)", PARTS)
    assert sorted(re.findall(r"\\tag\{(.+?)\}", prose)) == sorted(numbers)
    for number in numbers:
        label = f"(equation-{number.lower().replace('.', '-')})="
        formula = prose.partition(label)[2].split("$$")[1]
        assert rf"\tag{{{number}}}" in formula
