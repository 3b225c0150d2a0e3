"""What a chapter's cells call to put a sentence, a table or a figure on the page."""

import io
import re
import sys
from base64 import b64encode
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from analysis.display import plots, records
from analysis.display import verdicts as shown
from analysis.display.cards.bench_cards import Card
from analysis.display.exhibit import Exhibit, Formats
from analysis.display.style import PIXELS_PER_INCH
from analysis.model.checks import refuse, sure
from analysis.paper import verdicts
from analysis.paper.places import Placed, Values

_DOTS_PER_INCH = 200


def _publish(forms: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    """Send an output to the notebook; a plain script prints its text form."""
    ipython = sys.modules.get("IPython")
    if ipython and ipython.get_ipython():
        # Only an output can record them, since a kernel cannot reach its notebook's metadata.
        metadata = (metadata or {}) | {"versions": records.versions()}
        import_module("IPython.display").display(forms, metadata=metadata, raw=True)
    else:
        print(forms["text/plain"])


def say(*sentences: str, results: Mapping[str, float | None] | None = None) -> None:
    """Show a paragraph of Markdown whose numbers were just computed. Not for users' text.

    `results` are the figures that stand for this chapter in the summary of a batch of runs.
    """
    text = " ".join(filter(None, sentences))
    pairs = () if results is None else results.items()
    figures = [[name, value and sure(value)] for name, value in pairs]
    _publish({"text/markdown": text, "text/plain": text}, {"results": figures} if figures else None)


def in_place_of(card: Card, sentence: str) -> None:
    """Show a sentence instead of a card. The card's tables are still saved by ``grouptest run``."""
    _publish({"text/markdown": sentence, "text/plain": sentence}, card.forms()[1])


def show(item: Exhibit | Card | Figure) -> None:
    """Show a figure.

    Its text form sums up the data in it, so nbval, which skips images, still checks it.
    """
    if not isinstance(item, Figure):
        _publish(*item.forms())
        return
    image = io.BytesIO()
    item.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    forms = {"image/png": b64encode(image.getvalue()).decode(), "text/plain": plots.digest(item)}
    _publish(forms, {"image/png": {"width": round(PIXELS_PER_INCH * item.get_figwidth())}})


def table(
    frame: "pd.DataFrame | pd.Series[Any] | Placed",
    caption: str,
    *,
    name: str,
    formats: Formats = ",.3f",
    folded: bool = False,
) -> None:
    """Show a DataFrame in full, with a caption, as a real table on the web and in print.

    Parameters
    ----------
    frame : DataFrame or Series
        Or the result of `in_paper`, whose differences from the paper are then marked. Two levels
        of column labels give grouped headings. An index of whole numbers is shown if it has a name.
    caption : str
        Plain text.
    name : str
        Letters, digits and underscores. ``grouptest run`` names the table's files after it.
    formats : str or mapping
        For floats: one format, such as ``",.2f"``, or one for each column, group of columns, named
        row or named index. ``"%"`` writes a share with as many decimals as it needs.
    folded : bool
        Whether the page shows only the caption until it is opened.
    """
    if not re.fullmatch(r"\w+", name, re.ASCII):
        raise refuse("name", name, "letters, digits and underscores")
    if isinstance(frame, Placed):
        show(shown.marked_table(frame, name, caption, formats, folded))
    else:
        show(Exhibit(pd.DataFrame(frame), name, caption, formats, folded=folded))


def against_paper(*parts: Placed | Values, name: str) -> None:
    """Say how results of `in_paper` or `constants` compare with what the paper prints.

    A folded table lists each printed value beside ours. A difference that is not on record raises
    ``AssertionError``, which is what keeps it out of the built book.
    """
    values: Values = {}
    for part in parts:
        values |= part.values if isinstance(part, Placed) else part
    entries = verdicts.compare(values)
    verdicts.require_no_mismatch(entries)
    say(shown.summary(entries))
    if entries:
        caption = "Each printed value beside its recomputed value"
        show(shown.entries_table(entries, f"{name}_against_paper", caption, folded=True))
