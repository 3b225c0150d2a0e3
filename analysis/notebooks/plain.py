"""Rewrite a chapter's MyST markup as the plain Markdown that Jupyter shows.

Citations become names and years, results become quotations, and figures get their captions. A
solution becomes one closed fold, with its code and output as text, so that Run All cannot open it.
"""

import re
from collections.abc import Collection, Iterator
from copy import deepcopy
from functools import cache
from itertools import count
from typing import Any
from urllib.parse import quote

from pybtex.database import parse_file

from analysis.notebooks import anchors
from analysis.notebooks.sources import BOOK

#: On the cell that tells whoever opens a source in Jupyter how to get a clean copy.
SOURCE_NOTICE = "source-notice"
#: The tags of code that the page folds away or leaves out.
HIDDEN = {"remove-input", "remove-cell", "hide-input", "hide-cell"}
_DIRECTIVE = re.compile(r"^:::\{([\w-]+)\} ?(.*)\n((?::\w+:.*\n)*)((?s:.*?))^:::$", re.M)
_OPEN, _CLOSE = "<details><summary>Solution</summary>\n\n", "\n\n</details>"


@cache
def _references() -> dict[str, tuple[str, str]]:
    references = {}
    for key, entry in parse_file(BOOK / "references.bib", encoding="utf-8").entries.items():
        names = [" ".join(person.last_names).strip("{}") for person in entry.persons["author"]]
        references[key] = (
            " and ".join(names) if len(names) < 3 else f"{names[0]} et al.",
            entry.fields["year"],
        )
    return references


def _citation(found: re.Match[str]) -> str:
    cited = [_references()[key.strip()] for key in found[2].split(",")]
    if found[1] == "t":
        return "; ".join(f"{names} ({year})" for names, year in cited)
    return "(" + "; ".join(f"{names}, {year}" for names, year in cited) + ")"


def tags(cell: Any) -> set[str]:
    """Return a cell's tags."""
    return set(cell.metadata.get("tags", ()))


def _figure(cell: Any, part: str, key: str) -> str:
    return str(cell.metadata.get("mystnb", {}).get(part, {}).get(key, ""))


def _as_markdown(cell: Any) -> Iterator[str]:
    """Yield what the book shows of a cell inside a solution."""
    if cell.cell_type == "markdown":
        yield cell.source
    if cell.cell_type != "code" or "remove-cell" in tags(cell):
        return
    if "remove-input" not in tags(cell):
        yield f"```python\n{cell.source}\n```"
    for output in cell.outputs:
        forms = output.get("data", {"text/plain": output.get("text", "")})
        if "image/png" in forms:
            image = "".join(forms["image/png"].split())
            yield f"![{_figure(cell, 'image', 'alt')}](data:image/png;base64,{image})"
        else:
            yield forms.get("text/markdown") or f"```text\n{forms['text/plain'].rstrip()}\n```"


def _with_solutions_joined(cells: list[Any]) -> Iterator[Any]:
    """Yield the cells, with each solution that runs over several made into one."""
    opened = None
    for cell in cells:
        if opened is None:
            opened = cell
        else:
            opened.source = "\n\n".join([opened.source, *_as_markdown(cell)])
        if opened.source.count("{solution-start}") == opened.source.count("{solution-end}"):
            yield opened
            opened = None
    if opened is not None:
        raise ValueError(f"the solution that starts in cell {opened.id} has no end")


def plain_notebook(notebook: Any, beside: Collection[str] = ()) -> Any:
    """Return a copy of a chapter that reads well outside the book; a second pass changes nothing.

    A link stays only if its page is among the files `beside` this one. Any other becomes its text.
    """
    exercises = count(1)
    prose = "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")

    def directive(found: re.Match[str]) -> str:
        kind, title, _, body = found.groups()
        if kind == "solution":
            return _OPEN + body + _CLOSE
        if kind == "solution-start":
            return _OPEN + body
        if kind == "solution-end":
            return body + _CLOSE
        if kind == "exercise":
            named = f" ({title})" if title else ""
            return f"**Exercise {next(exercises)}{named}.** {body}"
        return "\n".join(f"> {line}".rstrip() for line in [f"**{title}**", "", *body.splitlines()])

    def link(found: re.Match[str]) -> str:
        text, page, anchor = found.groups()
        if not beside or (page and page not in beside):
            return text
        # Jupyter has anchors only for headings, and spells them in its own way.
        heading = anchors.headings_by_anchor(anchors.prose_of(page) if page else prose).get(anchor)
        if heading is None:
            return found[0]
        return f"[{text}]({page or ''}#{quote(heading.replace(' ', '-'))})"

    def plain(text: str) -> str:
        text = re.sub(r"\{cite:([pt])\}`([^`]+)`", _citation, _DIRECTIVE.sub(directive, text))
        return anchors.LINK.sub(link, anchors.LABEL.sub("", text))

    result, cells = deepcopy(notebook), []
    for cell in _with_solutions_joined([c for c in result.cells if SOURCE_NOTICE not in tags(c)]):
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = plain(cell.source)
        for output in cell.get("outputs", ()):
            if "text/markdown" in output.get("data", ()):
                output.data["text/markdown"] = plain(output.data["text/markdown"])
        if HIDDEN & tags(cell) and "parameters" not in tags(cell):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if figure := cell.metadata.get("mystnb", {}).pop("figure", None):
            caption = {"cell_type": "markdown", "id": f"{cell.id}-caption"}
            caption["metadata"] = type(cell)(tags=["caption"])
            cells.append(type(cell)(caption | {"source": f"_{plain(figure['caption'])}_"}))
    result.cells = cells
    return result
