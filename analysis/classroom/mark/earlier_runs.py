"""The work that earlier runs marked, so that a download of late files changes nobody else's."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from analysis.classroom.mark.marking import Marked
from analysis.classroom.stored import read_stored, rebuilt
from analysis.files.outputs import write_whole

#: It mirrors `Marked` and all that is in it, so a change to those classes needs a new format.
MARKED_WORK, FORMAT = "marked-work.json", 1


def write_results(folder: Path, results: Sequence[Marked]) -> None:
    """Store the automatic result of each student who has handed something in."""
    stored = {"format": FORMAT, "results": [asdict(r) for r in results if r.work.submission]}
    write_whole(folder / MARKED_WORK, json.dumps(stored) + "\n")


def read_results(folder: Path) -> dict[str, Marked]:
    """Return the stored results, if any, by the code of the copy."""
    if not (folder / MARKED_WORK).exists():
        return {}
    results = read_stored(
        folder / MARKED_WORK,
        FORMAT,
        "a file that grouptest grade wrote",
        lambda s: rebuilt(list[Marked], s["results"]),
    )
    return {result.work.copy.code: result for result in results}
