"""Turn the marks of releases 1.0 and 1.1 into edits of today's record.

Their page stored a time, and the values that were typed over. So each value counts as a writer,
whose numbers are times. templates/marking.js does the same for work kept in a browser.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from analysis.classroom.mark.marking import UNREADABLE
from analysis.classroom.report.record import (
    COMMENT,
    FILE,
    HOLD,
    MARK,
    Edit,
    Place,
    all_seen,
    as_value,
)
from analysis.classroom.report.standing import TODAYS, Box, Standing
from analysis.classroom.variants import digest

_OLD = "old "


def _fingerprint(*parts: str) -> str:
    return "f" + digest(*parts)[:9]


def from_saved(item: Mapping[str, Any]) -> Iterator[Edit]:
    """Convert an entry of a saved file of format 1."""
    place, time = (item["copy"], item["question"]), int(item["time"])
    mark = (0 if item["seen"] else None) if place[1] == FILE else item["mark"]
    # The values that were typed over are listed in turn: a mark, a comment, a mark, and so on.
    replaced = {MARK: item["replaces"][0::2], COMMENT: item["replaces"][1::2]}
    for field, value in ((MARK, as_value(mark)), (COMMENT, as_value(item["comment"]))):
        saw = tuple(sorted({(_OLD + as_value(old), time - 1) for old in replaced[field]}))
        yield Edit(*place, field, value, item["fingerprint"], _OLD + value, time, saw)


def taken_by(times: Mapping[Place, int], files: Iterable[set[Edit]]) -> set[Edit]:
    """Return the edits of the files that an old sheet, with these times, has already taken in."""
    taken = set[Edit]()
    for edits in files:
        old = {edit for edit in edits if edit.writer.startswith(_OLD)}
        if all(edit.number <= times.get((edit.copy, edit.question), inf) for edit in old):
            taken |= old
        taken |= {edit for edit in old if edit.number == times.get((edit.copy, edit.question))}
    return taken


def from_sheet(
    place: Place,
    typed: Mapping[str, str],
    fingerprint: str,
    answer: str,
    time: int,
    taken: Sequence[Edit],
) -> Iterator[Edit]:
    """Convert a row of format 1 or 2. It stands in place of the edits that it has `taken` in.

    But a blank row replaces only the last of them, since release 1.1 dropped a mark in that way.
    """
    if answer and fingerprint:
        fingerprint += " " + _fingerprint(*answer.split())
    for field, value in typed.items():
        saw = all_seen(e for e in taken if e.field == field and (value or e.number == time))
        # Any doubt of a file is found again.
        if (value or saw) and (place[1], field) != (FILE, HOLD):
            yield Edit(*place, field, value, fingerprint, _OLD + value, time, saw)


def _was_given_to(edit: Edit, box: Box) -> bool:
    """Say whether an old fingerprint is that of the answer as it now is."""
    result, answer, had = box.result, box.score.answer, set(edit.answer.split())
    if result.trouble == UNREADABLE and edit.question != FILE:
        files = sorted(file.checksum for file in result.work.beside)
        return not had or bool(had & {_fingerprint(""), _fingerprint("", *files)})
    if box.question.written:
        parts, around = [answer.text, *answer.pictures], result.elsewhere
        with_around = _fingerprint(*parts, _fingerprint(around.text, *around.pictures))
        return not had or bool(had & {_fingerprint(*parts), with_around})
    # The others held the wording of a doubt. But the sheet also showed the code, or the doubts.
    shown = answer.text or "; ".join(finding.for_teacher for finding in box.doubts)
    return len(had) < 2 or _fingerprint(*shown.split()) in had


def with_todays_fingerprints(students: Iterable[Standing]) -> Iterator[Edit]:
    """Repeat each old mark whose answer is unchanged, once, so that a later change is noticed."""
    for box in (box for student in students for box in (student.file, *student.boxes)):
        old = [e for e in box.given.standing if e.field == MARK and e.writer.startswith(_OLD)]
        # Of the forms of one edit, a repeat says most, and then the sheet's.
        old.sort(key=lambda edit: (edit.answer.startswith(TODAYS), len(edit.answer)))
        for edit in {(edit.writer, edit.number): edit for edit in old}.values():
            if not edit.answer.startswith(TODAYS) and _was_given_to(edit, box):
                yield replace(edit, answer=box.fingerprint)
