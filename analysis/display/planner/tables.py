"""The planner's tables, as HTML and CSV. `Exhibit` would need pandas."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import groupby

from analysis.display.cards.card_tables import CardTable
from analysis.display.cell_text import plain, written
from analysis.display.headings import RISK_CAPTION, columns, describe, risk_rows
from analysis.display.words import label
from analysis.files.export import rows_text
from analysis.planning.case import Case
from analysis.planning.options import Option
from analysis.planning.records import records
from analysis.planning.samples import RiskPlan


def _table(
    caption: str, headings: Sequence[tuple[str, str]], rows: Sequence[Sequence[str]], words: int
) -> str:
    """Lay out cells under (shared, own) headings. The first columns, so many, hold `words`."""

    def line(tag: str, cells: Sequence[str]) -> str:
        kinds = ["word"] * words + ["number"] * (len(cells) - words)
        pairs = zip(kinds, map(escape, cells), strict=True)
        return "".join(f'<{tag} class="{kind}">{text}</{tag}>' for kind, text in pairs)

    head = [line("th", [own for _, own in headings])]
    if any(shared for shared, _ in headings):
        runs = groupby(escape(shared) for shared, _ in headings)
        head.insert(0, "".join(f'<th colspan="{len(list(run))}">{text}</th>' for text, run in runs))
    body = [line("td", row) for row in rows]
    return (
        f'<div class="data-table"><p class="table-title">{escape(caption)}</p>'
        f'<div class="scroll" tabindex="0" role="region" aria-label="{escape(caption)}"><table>'
        f"<thead><tr>{'</tr><tr>'.join(head)}</tr></thead>"
        f"<tbody><tr>{'</tr><tr>'.join(body)}</tr></tbody></table></div></div>"
    )


def comparison(case: Case, options: Sequence[Option]) -> str:
    """Return the table that `grouptest plan` prints."""
    headings, formats = columns(case)
    rows = []
    for record in records(case, options):
        row = [label(str(record["procedure"]))]
        for name, (shared, own) in headings.items():
            row.append(written(plain(record[name]), formats.get(shared or own, ",.3f")))
        rows.append(row)
    return _table(describe(case), [("", "Design"), *headings.values()], rows, words=2)


def by_risk(plan: RiskPlan) -> str:
    """Return the table that `grouptest plan --risks` prints."""
    figures, formats = risk_rows(plan)
    rows = [
        [label(name), *(written(plain(row[key]), formats.get(key, ",.3f")) for key in row)]
        for name, row in figures.items()
    ]
    headings = [("", heading) for heading in ("Design", *figures["D"])]
    return _table(RISK_CAPTION, headings, rows, words=1)


def as_csv(rows: Sequence[Mapping[str, object]]) -> str:
    """Return rows that have the same fields."""
    return rows_text([rows[0].keys(), *(row.values() for row in rows)])


def on_a_card(table: CardTable) -> str:
    """Return one of a bench card's tables."""
    headings = [("", heading) for heading in table.headings]
    rows = [[written(cell, "g") for cell in row] for row in table.rows]
    return _table(table.caption, headings, rows, words=len(headings))
