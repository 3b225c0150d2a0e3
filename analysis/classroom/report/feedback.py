"""A student's feedback page: one file, with no script, and no solution or hidden input."""

from collections.abc import Mapping
from html import escape

from analysis.classroom.mark.marking import UNREADABLE, Marked, Score
from analysis.classroom.report import markup
from analysis.classroom.report.mark_sheet import FILE
from analysis.classroom.variants import Variant

_STYLE = """
section { border-left: 4px solid #888; margin: 1.5rem 0; padding-left: 1rem; }
.full { border-color: #009e73; } .short { border-color: #d55e00; } .total { font-size: 1.25rem; }
"""


def numbers(variant: Variant) -> str:
    """Write a student's parameters."""
    return escape(", ".join(f"{name} = {value}" for name, value in variant.parameters.items()))


def _comment(text: str) -> str:
    return f"<p><em>Your teacher writes:</em></p>{markup.rendered(text)}" if text else ""


def _section(score: Score, comment: str) -> str:
    question, points = score.question, score.points
    if points is None:
        kind, verdict = "", f"Your teacher has yet to mark this, out of {question.points:g}."
    else:
        kind = "full" if points == question.points else "short"
        verdict = f"{points:g} of {question.points:g} points."
    answer = markup.prose(score.answer) if question.written else markup.code(score.answer.text)
    return (
        f'<section class="{kind}"><h2>{question.number}. {escape(question.title)}</h2>'
        f'<p class="lines"><strong>{verdict}</strong> {escape(score.reason)}</p>{_comment(comment)}'
        f"{markup.folded('Your answer', answer, kind != 'full')}"
        f"{markup.support(score.answer, kind != 'full')}</section>"
    )


def page(title: str, result: Marked, comments: Mapping[str, str], status: str) -> str:
    """Return the page, given the teacher's comments by the name of the question."""
    scores, who = result.scores, result.work.copy.student.label
    total = sum(score.points or 0 for score in scores)
    most = sum(score.question.points for score in scores)
    rest = " so far. This is not final." if status in ("provisional", "review", UNREADABLE) else ""
    notes = "".join(
        f"<li>{escape(note)}</li>" for found in result.findings if (note := found.for_student)
    )
    about = (notes and f"<ul>{notes}</ul>") + _comment(comments.get(FILE, ""))
    parts = [
        f"<main><h1>{escape(title)}</h1><p>Feedback for <bdi>{escape(who)}</bdi></p>",
        f'<p class="total"><strong>{total:g} of {most:g} points</strong>{rest}</p>',
        f"<p>Your numbers: {numbers(result.work.variant)}</p>",
        about and f"<section><h2>About your file</h2>{about}</section>",
        *(_section(score, comments.get(score.question.name, "")) for score in scores),
        "</main>",
    ]
    return markup.document(f"{title}: {who}", "\n".join(parts), _STYLE)
