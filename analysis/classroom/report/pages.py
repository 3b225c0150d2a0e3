"""The teacher's marking page and a student's feedback page. Each is one file that loads nothing."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from analysis.classroom.collect.submissions import MOST_PICTURES, HandedCell
from analysis.classroom.key import Key
from analysis.classroom.report import markup, saved_marks
from analysis.classroom.report.record import as_value
from analysis.classroom.report.standing import WHOLE_FILE, Box, Standing
from analysis.classroom.variants import shown_answer
from analysis.display.words import counted

MARKING = "marking.html"
_FOLDER = Path(__file__).with_name("templates")


def _without_table(cell: HandedCell) -> HandedCell:
    """Leave out the whole class's numbers, which every class notebook holds."""
    return replace(cell, text=re.sub(r"""'\{"format": [^']*'""", "...", cell.text))


_TEMPLATES = Environment(
    loader=FileSystemLoader(_FOLDER), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.filters.update(rendered=markup.rendered, number=as_value, shown=shown_answer)
_TEMPLATES.filters.update(asdict=asdict, without_table=_without_table)
_TEMPLATES.globals.update(counted=counted, MOST_PICTURES=MOST_PICTURES)


def _heap(box: Box) -> tuple[int, str]:
    """Return the rank and the heading under which a box is listed. Ranks from 3 are folded away."""
    score = box.score
    if box.reviews or box.doubts:
        return 0, "To review"
    if score.points is None:
        return 1, "To mark"
    if box.question is WHOLE_FILE:
        return 3, "No doubts"
    if score.points == box.question.points:
        return 3, "Full marks"
    cause = score.findings[0].for_teacher
    return (2, cause) if score.answer.text else (4, f"{cause} Counted as 0")


def _heaps(boxes: Sequence[Box]) -> list[tuple[tuple[int, str], list[Box]]]:
    """Put together the answers to one question that share a cause, the commonest first."""
    heaps: dict[tuple[int, str], list[Box]] = {}
    for box in boxes:
        heaps.setdefault(_heap(box), []).append(box)
    return sorted(heaps.items(), key=lambda heap: (heap[0][0], -len(heap[1])))


def marking_page(key: Key, students: Sequence[Standing]) -> str:
    """Return the page with a box for every mark."""
    columns = zip(*((student.file, *student.boxes) for student in students), strict=True)
    script = (_FOLDER / "marking.js").read_text(encoding="utf-8")
    return _TEMPLATES.get_template("marking.html").render(
        key=key,
        students=students,
        sections=[(boxes[0].question, _heaps(boxes)) for boxes in columns],
        handed_out={c.source for c in key.blank.cells},
        saved={"format": saved_marks.FORMAT, "class": saved_marks.class_id(key)},
        script=script,
        checksum=base64.b64encode(hashlib.sha256(script.encode("utf-8")).digest()).decode("ascii"),
    )


def feedback_page(key: Key, student: Standing) -> str:
    """Return a page with no script, and no solution or hidden input."""
    return _TEMPLATES.get_template("feedback.html").render(key=key, student=student, script="")
