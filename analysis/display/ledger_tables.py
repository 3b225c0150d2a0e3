"""The ledger as a table and as a sentence."""

from collections.abc import Sequence

from analysis import Partition
from analysis.display.table import Column, Table
from analysis.display.words import counted, listed
from analysis.paper.ledger import Entry, tally

SIGNS = {"truncated": "‡", "tie": "§", "erratum": "†", "mismatch": "!"}


def computed_value(entry: Entry) -> int | float | str | None:
    """Return the recomputed value, with a partition written as the printed ones are."""
    if isinstance(entry.computed, Partition):
        return ", ".join(f"{copies}x{size}" for size, copies in entry.computed.groups.items())
    return entry.computed


def entries_table(entries: Sequence[Entry], name: str, caption: str, folded: bool = False) -> Table:
    """Lay out rows of the ledger."""
    titles = ["place", "quantity", "U", "p", "printed", "computed", "verdict"]
    rows = [
        [e.place, e.quantity, e.U, e.p, e.printed, computed_value(e), e.verdict] for e in entries
    ]
    marks = {(r, 6): f" {SIGNS[e.verdict]}" for r, e in enumerate(entries) if e.verdict != "match"}
    return Table(name, caption, [Column(title, ".6f") for title in titles], rows, marks, folded)


def summary(entries: Sequence[Entry]) -> str:
    """Say in Markdown how many of `entries` agree with the paper."""
    if not entries:
        return "**Against the paper.** It prints no value for these parameters."
    counts, total = tally(entries), len(entries)
    if counts["match"] == total:
        few = {1: "The printed value agrees", 2: "Both printed values agree"}
        subject = few.get(total, f"All {total} printed values agree")
        return f"**Against the paper.** {subject} with the recomputation."
    kinds = {
        "truncated": counted(counts["truncated"], "truncated last digit"),
        "tie": counted(counts["tie"], "tie"),
        "erratum": counted(counts["erratum"], "erratum", "errata"),
    }
    rest = listed(f"{text} ({SIGNS[kind]})" for kind, text in kinds.items() if counts[kind])
    return (
        f"**Against the paper.** {counts['match']} of {counted(total, 'printed value')} agree. "
        f"That leaves {rest}; [the ledger](ledger.ipynb) gives the reasons."
    )
