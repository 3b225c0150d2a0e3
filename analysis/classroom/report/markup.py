"""Turn a student's or a teacher's Markdown into HTML that can do nothing.

Raw HTML and links stay text, and mathematics becomes MathML, which browsers show with no script.
"""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from html import escape, unescape
from importlib.util import find_spec
from xml.etree.ElementTree import Element

from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from analysis.classroom.collect.restore import Answer

_LONGEST, _LONGEST_FORMULA = 100_000, 5_000
_TAGS = re.compile(
    "m(ath|row|i|n|o|text|space|frac|sqrt|root|sub|sup|subsup|under|over|underover|table|tr|td"
    "|style|phantom|padded)"
)
_ATTRIBUTES = re.compile(
    "display|displaystyle|mathvariant|linethickness|stretchy|fence|form|accent|columnalign"
    "|movablelimits"
)
_STYLE = """
:root { color-scheme: light dark; }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 50rem; margin: 0 auto 2rem; padding: 0 1rem;
  overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.2rem; margin: 0; } h3 { font-size: 1rem; margin: 0; }
p { margin: .4rem 0; } .lines { white-space: pre-line; } summary { cursor: pointer; }
pre { background: #8882; padding: .6rem; margin: .4rem 0; white-space: pre-wrap;
  font-size: .85rem; }
.said { contain: paint; overflow-x: auto; background: #8881; padding: .2rem .75rem;
  margin: .4rem 0; }
.said :is(h1, h2, h3) { font-size: 1rem; margin: .4rem 0; }
img { max-width: 100%; display: block; margin: .5rem 0; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.1em; }
math[display=block] { margin: .5rem 0; }
mtd[columnalign=left] { text-align: left; } mtd[columnalign=right] { text-align: right; }
table { border-collapse: collapse; } td, th { border: 1px solid #888; padding: .1rem .5rem; }
"""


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


def rendered(text: str, is_ours: bool = False) -> str:
    """Render mathematics, code and tables, and leave the rest as typed unless the text is ours."""
    # A pasted picture follows the text.
    text = re.sub(r"!\[[^\]\n]{0,200}\]\(attachment:[^)\n]{0,200}\)", "", text[:_LONGEST])
    text = re.sub(r"(?s)(?<!\\)\\\((.{1,500}?)\\\)", r"$\1$", text)
    text = re.sub(r"(?s)(?<!\\)\\\[(.{1,2000}?)\\\]", r"$$\1$$", text)
    return str(_markdown(is_ours).render(text))


def code(text: str) -> str:
    """Show text as it was typed."""
    return f"<pre>{escape(text[:_LONGEST])}</pre>" if text.strip() else ""


def pictures(addresses: Sequence[str]) -> str:
    """Show the pictures that were read from a submission."""
    return "".join(f'<img alt="A picture by the student" src="{escape(a)}">' for a in addresses)


def prose(answer: Answer) -> str:
    """Show a written answer and its pictures."""
    inside = rendered(answer.text) + pictures(answer.pictures)
    return f'<div class="said">{inside}</div>' if inside else ""


def support(answer: Answer, is_open: bool) -> str:
    """Show the code that stands under a written question, with what it printed."""
    cells = (code(c.text) + code(c.output) + pictures(c.pictures) for c in answer.support)
    return folded("Supporting code", "".join(cells), is_open)


def folded(summary: str, inside: str, is_open: bool = False) -> str:
    """Put HTML, if there is any, under a line that opens it."""
    return inside and f"<details{' open' * is_open}><summary>{summary}</summary>{inside}</details>"


def document(title: str, body: str, style: str, script: str = "") -> str:
    """Return a page that loads nothing, and runs no script but this one."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'"
    if script:
        checksum = base64.b64encode(hashlib.sha256(script.encode("utf-8")).digest()).decode("ascii")
        policy += f"; script-src 'sha256-{checksum}'"
        body += f"<script>{script}</script>"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f"<title>{escape(title)}</title><style>{_STYLE}{style}</style></head>\n"
        f"<body>{body}</body></html>\n"
    )
