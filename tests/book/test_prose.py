"""Every decimal that is typed in a page's prose is one that the page computes.

A decimal of three or more significant digits must equal, as rounded, a number in the page's stored
outputs, which nbval holds, or in one of its ``assert`` statements, which every run holds. A number
that comes from a source and cannot be computed is listed in its cell's metadata, under that
source's key in the bibliography: ``"quoted": {"wan2021": ["8.09", "1.06"]}``.

Prose is a Markdown cell, a figure's caption and alt text, and the fixed words of `book.say`.
"""

import ast
import json
import re
from bisect import bisect_left
from copy import deepcopy
from decimal import Decimal
from pathlib import Path

import pytest

BOOK = Path(__file__).resolve().parents[2] / "book"
PAGES = sorted(path.stem for path in BOOK.glob("*.ipynb"))
SOURCES = re.findall(r"^@\w+\{(\w+),", (BOOK / "references.bib").read_text(encoding="utf-8"), re.M)

# A section's number, such as 2.2.1, is not a decimal.
DECIMAL = re.compile(r"(?<![\d.])((?:\d{1,3}(?:,\d{3})+|\d+)\.\d+)(?!\.?\d)( ?\\?%)?")
SHOWN_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)(%)?")
ADDRESS = re.compile(r"\]\([^)]*\)")


def read(page):
    return json.loads((BOOK / f"{page}.ipynb").read_text(encoding="utf-8"))["cells"]


def as_decimal(text):
    return Decimal(text.replace(",", ""))


def syntax_of(cell):
    return list(ast.walk(ast.parse("".join(cell["source"]))))


def constants_in(nodes, kind):
    parts = [part for node in nodes for part in ast.walk(node) if isinstance(part, ast.Constant)]
    return [part.value for part in parts if type(part.value) in kind]


def prose_in(cell):
    if cell["cell_type"] == "markdown":
        return ADDRESS.sub("]", "".join(cell["source"]))
    figure = cell["metadata"].get("mystnb", {})
    texts = [figure.get("figure", {}).get("caption", ""), figure.get("image", {}).get("alt", "")]
    if "remove-input" in cell["metadata"].get("tags", ()):
        texts += constants_in(ast.parse("".join(cell["source"])).body, [str])
    return "\n".join(texts)


def typed_in(cell):
    """Return each decimal of three or more significant digits, and whether it is a percentage."""
    found = DECIMAL.findall(prose_in(cell).replace("{,}", ","))
    return [
        (text, bool(sign)) for text, sign in found if len(as_decimal(text).as_tuple().digits) > 2
    ]


def asserted_in(cell):
    asserts = [node for node in syntax_of(cell) if isinstance(node, ast.Assert)]
    texts = [str(value) for value in constants_in(asserts, [int, float, str])]
    return numbers_in(" ".join(texts))


def shown_by(cell):
    texts = []
    for output in cell["outputs"]:
        forms = output.get("data", {"text/plain": output.get("text", "")})
        # A figure's text is a digest, which no reader sees.
        if "image/png" not in forms:
            texts.append("".join(forms["text/plain"]))
        for table in output.get("metadata", {}).get("tables", ()):
            texts += [str(value) for row in table["rows"] for value in row]
    typed = {text for text, _ in typed_in(cell)}
    return numbers_in(" ".join(texts), leaving_out=typed)


def numbers_in(text, leaving_out=()):
    numbers = set()
    for digits, is_percentage in SHOWN_NUMBER.findall(text):
        if digits not in leaving_out:
            numbers.add(as_decimal(digits))
            numbers.add(as_decimal(digits) / 100 if is_percentage else as_decimal(digits))
    return numbers


def is_rounding_of_any(number, ascending):
    half_unit = Decimal(5).scaleb(number.as_tuple().exponent - 1)
    nearest = bisect_left(ascending, number - half_unit)
    return nearest < len(ascending) and ascending[nearest] <= number + half_unit


def quoted_in(cell):
    return {text for texts in cell["metadata"].get("quoted", {}).values() for text in texts}


def unheld(cells):
    """Return the decimals that nothing holds, each after the id of its cell."""
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    held = sorted({number for cell in code for number in shown_by(cell) | asserted_in(cell)})
    loose = []
    for cell in cells:
        for text, is_percentage in typed_in(cell):
            number = as_decimal(text)
            readings = [number, number.scaleb(-2)] if is_percentage else [number]
            if text not in quoted_in(cell) and not any(
                is_rounding_of_any(n, held) for n in readings
            ):
                loose.append(f"{cell['id']}: {text}")
    return loose


@pytest.mark.parametrize("page", PAGES)
def test_every_decimal_is_shown_asserted_or_quoted(page):
    assert unheld(read(page)) == []


@pytest.mark.parametrize("page", PAGES)
def test_a_quotation_names_its_source_and_stands_in_its_cell(page):
    for cell in read(page):
        assert set(cell["metadata"].get("quoted", ())) <= set(SOURCES)
        assert quoted_in(cell) <= {text for text, _ in typed_in(cell)}


def test_one_wrong_digit_in_a_chapter_is_caught():
    cells = deepcopy(read("infinite"))
    cell = next(c for c in cells if c["cell_type"] == "markdown" and "0.19557" in prose_in(c))
    cell["source"] = "".join(cell["source"]).replace("0.19557", "0.29557", 1)
    assert unheld(cells) == [f"{cell['id']}: 0.29557"]


@pytest.mark.parametrize(
    ("prose", "code", "output", "is_held"),
    [
        ("costs 1.23 tests", "", "1.2345", True),
        ("costs 1.24 tests", "", "1.2345", False),
        ("costs 1.230 tests", "", "1.2345", False),
        ("costs $1{,}234.5$", "", "1,234.51", True),
        ("costs 2,234.5", "", "234.5", False),
        ("finds 81.9%", "", "0.8191", True),
        ("finds 81.9", "", "0.8191", False),
        ("a share of 0.819", "", "81.91%", True),
        ("costs 1.23", "assert round(cost, 2) == 1.23", "", True),
        ("costs 1.23", "cost = 1.23", "", False),
        ("Section 2.2.1, at 0.05 or 0.012, in [it](https://doi.org/10.1080/1)", "", "", True),
    ],
)
def test_what_counts_as_held(prose, code, output, is_held):
    cells = [
        {"cell_type": "markdown", "source": prose},
        {"cell_type": "code", "source": code, "outputs": [{"text": output}]},
    ]
    assert (unheld([cell | {"id": "a", "metadata": {}} for cell in cells]) == []) == is_held
