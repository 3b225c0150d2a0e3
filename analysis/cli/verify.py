"""Recompute every value that the paper prints, and compare."""

import argparse

from analysis.cli import shared


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    shared.add_format(parser)
    parser.add_argument(
        "--differences", action="store_true", help="leave out the values that match the paper"
    )


def execute(options: argparse.Namespace) -> int:
    """Print the ledger; the status is 1 if any row is a mismatch."""
    from analysis.paper.verdicts import all_entries, entries_frame, tally

    entries = all_entries()
    shown = [entry for entry in entries if entry.verdict != "match" or not options.differences]
    frame = entries_frame(shown)
    counts = tally(entries)
    if options.format == "table":
        shared.print_frame(frame.drop(columns="reason"), "table", ".6f")
        print()
        reasons = dict.fromkeys((e.verdict, e.place, e.reason) for e in entries if e.reason)
        print(*(f"{verdict} in {place}: {reason}" for verdict, place, reason in reasons), sep="\n")
        print(
            f"\n{len(entries)} values:",
            ", ".join(f"{n} {verdict}" for verdict, n in counts.items()),
        )
    else:
        shared.print_frame(frame, options.format)
    return 1 if counts["mismatch"] else 0
