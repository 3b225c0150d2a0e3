"""Text and rows of cells as LaTeX that any engine can set, with no package but booktabs."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby

# Symbols come from the mathematical fonts. Those of the text fonts may be bitmaps in pdflatex.
_SYMBOLS = {
    **{"′": "'", "″": "''", "−": "-", "<": "<", ">": ">", "|": "|", "°": r"^\circ"},
    **{"×": r"\times", "·": r"\cdot", "±": r"\pm", "÷": r"\div", "√": r"\surd", "∞": r"\infty"},
    **{"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∑": r"\Sigma"},
    **{"→": r"\rightarrow", "←": r"\leftarrow", "•": r"\bullet", "µ": r"\mu"},
    **{"⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil"},
    **{"†": r"\dagger", "‡": r"\ddagger", "§": r"\mathsection", "½": "1/2", "¼": "1/4"},
    **{char: f"^{digit}" for digit, char in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{char: f"_{digit}" for digit, char in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"⁻": "^-", "ⁿ": "^n", "ᵏ": "^k", "λ": r"\lambda", "Λ": r"\Lambda"},
    **{c: "\\" + unicodedata.name(c).split()[-1].lower() for c in "αβγδεζηθικμνξπρστυφχψω"},
    **{c: "\\" + unicodedata.name(c).split()[-1].title() for c in "ΓΔΘΞΠΣΦΨΩ"},
}
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*`"},
    **{char: f"${symbol}$" for char, symbol in _SYMBOLS.items()},
    **{"–": r"\textendash{}", "—": r"\textemdash{}", "…": r"\dots{}"},
    **{"‘": "{`}", "’": "'", "“": "{``}", "”": "''"},
    **{"\N{NO-BREAK SPACE}": "~", "\N{NARROW NO-BREAK SPACE}": r"\,", "\N{THIN SPACE}": r"\,"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}
_LATIN_LETTERS = {chr(code) for code in range(0xC0, 0x17F)} - set("ÐðÞþĄąĘęĮįŲųĐđĦħĸĿŀŉŊŋŦŧ")


def latex_text(text: str) -> str:
    r"""Escape text for LaTeX.

    Examples
    --------
    >>> print(latex_text("D′ saves 5% on 2×4"))
    D$'$ saves 5\% on 2$\times$4
    """
    composed = unicodedata.normalize("NFC", text)
    spaced = (" " if unicodedata.category(char) == "Cc" else char for char in composed)
    escaped = "".join(_LATEX.get(char, char) for char in spaced)
    # Two hyphens would join into a dash.
    return re.sub("-(?=-)", "-{}", escaped)


def beyond_pdflatex(source: str) -> list[str]:
    """Return the characters that pdflatex cannot set in its default fonts."""
    return sorted({char for char in source if not char.isascii()} - _LATIN_LETTERS)


def tabular(
    spec: str,
    headings: Sequence[tuple[str, str]],
    rows: Iterable[Iterable[str]],
    environment: str = "tabular",
) -> str:
    """Lay out cells that are LaTeX already. Each heading is a column's group, and its own title."""
    head = [r"\toprule"]
    if any(group for group, _ in headings):
        shared, rules, first = [], [], 1
        for group, run in groupby(group for group, _ in headings):
            span = len(list(run))
            shared.append(rf"\multicolumn{{{span}}}{{c}}{{{group}}}")
            if group:
                rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
            first += span
        head += [_row(shared), " ".join(rules)]
    head += [_row(title for _, title in headings), r"\midrule"]
    if environment == "longtable":
        head.append(r"\endhead")
    lines = [*head, *map(_row, rows), r"\bottomrule"]
    return "\n".join([rf"\begin{{{environment}}}{{{spec}}}", *lines, rf"\end{{{environment}}}"])


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
