"""The work that earlier runs marked, so that a download of late files changes nobody else's."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from analysis.classroom.collect.which_file import Work
from analysis.classroom.findings import Kind, doubt
from analysis.classroom.mark.marking import Marked
from analysis.files.headers import quoted
from analysis.files.outputs import write_whole
from analysis.files.stored import read_stored, rebuilt

#: It mirrors `Marked` and all that is in it. To add or change a field there needs a new format.
MARKED_WORK, FORMAT = "marked-work.json", 1


def write_results(folder: Path, results: Sequence[Marked]) -> None:
    """Store the automatic result of each student who has handed something in."""
    stored = {"format": FORMAT, "results": [asdict(r) for r in results if r.work.submission]}
    write_whole(folder / MARKED_WORK, json.dumps(stored) + "\n")


def _read_results(folder: Path) -> dict[str, Marked]:
    """Return the stored results, if any, by the code of the copy."""
    path, what = folder / MARKED_WORK, "a file that grouptest grade wrote"
    if not path.exists():
        return {}
    results = read_stored(path, FORMAT, what, lambda s: rebuilt(list[Marked], s["results"]))
    return {result.work.copy.code: result for result in results}


def kept(folder: Path, works: Sequence[Work]) -> tuple[dict[str, Marked], list[str]]:
    """Return the earlier results that stand, by the code of the copy, and notices."""
    results, standing, replaced = _read_results(folder), {}, []
    for work in works:
        result, new = results.get(work.copy.code), work.submission
        if not result or not (old := result.work.submission):
            continue
        result = replace(result, work=replace(result.work, copy=work.copy))
        work.superseded = list(result.work.superseded)
        if not new or new.checksum in work.superseded:
            standing[work.copy.code] = result
        elif old.cells and not new.cells:
            cause = doubt(Kind.OTHER_FILE, f"{new.file} is no notebook, so {old.file} stands")
            result.work.beside = work.beside
            findings = list(dict.fromkeys([*result.findings, cause]))
            standing[work.copy.code] = replace(result, findings=findings)
        elif new.checksum != old.checksum:
            work.superseded.append(old.checksum)
            replaced.append(work.copy.student.name)
    names = [result.work.copy.student.name for result in standing.values()]
    news = {
        "No new notebook here, so kept as marked before (--fresh would not)": names,
        "Marked on another file than before": replaced,
    }
    return standing, [f"{what}: {quoted(whose, 5)}" for what, whose in news.items() if whose]
