"""Recompute every value that the paper prints, and compare."""

import argparse
from dataclasses import replace

from analysis.cli import shared


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    shared.add_format(parser)


def execute(options: argparse.Namespace) -> int:
    """Print the ledger; the status is 1 if any row is a mismatch."""
    from analysis.display.ledger_tables import computed_value, entries_table
    from analysis.paper.ledger import ledger, tally

    entries = ledger()
    counts = tally(entries)
    if options.format == "table":
        print(replace(entries_table(entries, "ledger", ""), marks={}).text(), end="\n\n")
        reasons = dict.fromkeys((e.verdict, e.place, e.reason) for e in entries if e.reason)
        print(*(f"{verdict} in {place}: {reason}" for verdict, place, reason in reasons), sep="\n")
        print(
            f"\n{len(entries)} values:",
            ", ".join(f"{n} {verdict}" for verdict, n in counts.items()),
        )
    else:
        shared.print_records(
            [vars(e) | {"computed": computed_value(e)} for e in entries], options.format
        )
    return 1 if counts["mismatch"] else 0
