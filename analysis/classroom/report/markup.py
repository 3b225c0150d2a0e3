"""Turn a student's or a teacher's Markdown into HTML that can do nothing.

Raw HTML and links stay text, and mathematics becomes MathML, which browsers show with no script.
"""

import re
from functools import cache, lru_cache
from html import escape, unescape
from importlib.util import find_spec
from xml.etree.ElementTree import Element

from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

_LONGEST, _LONGEST_FORMULA = 100_000, 5_000
_TAGS = re.compile(
    "m(ath|row|i|n|o|text|space|frac|sqrt|root|sub|sup|subsup|under|over|underover|table|tr|td"
    "|style|phantom|padded)"
)
_ATTRIBUTES = re.compile(
    "display|displaystyle|mathvariant|linethickness|stretchy|fence|form|accent|columnalign"
    "|movablelimits"
)


def notices() -> list[str]:
    """Say what to install if mathematics cannot be rendered."""
    advice = 'the pages show mathematics as it was typed; to render it, pip install ".[classroom]"'
    return [] if find_spec("latex2mathml") else [advice]


def _mathml(element: Element) -> str:
    """Write a formula, keeping only the elements and attributes that lay it out."""
    tag = element.tag if _TAGS.fullmatch(element.tag) else "mrow"
    kept = [(k, v) for k, v in element.attrib.items() if _ATTRIBUTES.fullmatch(k)]
    if tag == "mspace" and re.fullmatch(r"\d(\.\d+)?em", element.get("width", "")):
        kept.append(("width", element.attrib["width"]))
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in kept)
    inside = escape(unescape(element.text or "")) + "".join(map(_mathml, element))
    return f"<{tag}{attributes}>{inside}</{tag}>"


@lru_cache(4096)
def _formula(tex: str, display: bool) -> str:
    try:
        from latex2mathml.converter import convert_to_element

        # A macro can expand without end.
        if len(tex) <= _LONGEST_FORMULA and not re.search(r"\\(def|(re)?new[a-z]+and|newenv)", tex):
            rows = re.sub(r"\{(aligned|align|eqnarray|gather)\*?\}", "{align*}", tex)
            rows = re.sub(r"\\(begin|end)\{equation\*?\}", "", rows)
            return _mathml(convert_to_element(rows, display="block" if display else "inline"))
    except Exception:  # Faulty TeX fails in many ways inside the library, and is shown as typed.
        pass
    return f"<code>{escape(tex)}</code>"


@cache
def _markdown(is_ours: bool) -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False})
    if not is_ours:
        # Most of Markdown's signs are arithmetic too, as in q**k, - p or E[X](1 - p).
        parser = MarkdownIt("zero", {"breaks": True}).enable(["newline", "fence", "backticks"])
    parser.use(dollarmath_plugin, allow_labels=False, allow_digits=is_ours, double_inline=True)
    for name in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(
            name, lambda _, tokens, i, *__: _formula(tokens[i].content, tokens[i].markup != "$")
        )
    return parser.use(amsmath_plugin).enable("table")


@lru_cache(256)
def rendered(text: str, is_ours: bool = False) -> str:
    """Render mathematics, code and tables, and leave the rest as typed unless the text is ours."""
    # A pasted picture follows the text.
    text = re.sub(r"!\[[^\]\n]{0,200}\]\(attachment:[^)\n]{0,200}\)", "", text[:_LONGEST])
    text = re.sub(r"(?s)(?<!\\)\\\((.{1,500}?)\\\)", r"$\1$", text)
    text = re.sub(r"(?s)(?<!\\)\\\[(.{1,2000}?)\\\]", r"$$\1$$", text)
    return str(_markdown(is_ours).render(text))
