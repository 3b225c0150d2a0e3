"""The teacher's marking page, and the files of marks that it saves.

A page cannot write to disk, so it offers its changes as a download. Each change has the time at
which it was made, and the sheet remembers the last that it took: a file may be read any number of
times, and an old one undoes nothing.
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

from analysis.classroom import source_cells
from analysis.classroom.collect.archives import clean
from analysis.classroom.collect.submissions import MOST_PICTURES, Submission
from analysis.classroom.key import Key
from analysis.classroom.mark.marking import UNREADABLE, Marked, Score
from analysis.classroom.report import markup
from analysis.classroom.report.feedback import numbers
from analysis.classroom.report.mark_sheet import FILE, WRITTEN, Entries, Entry
from analysis.classroom.variants import digest
from analysis.display.words import counted

PAGE, SAVED, SAVED_FORMAT = "marking.html", "*-marks*.json", 1
_STYLE = """
header { position: sticky; top: 0; z-index: 1; background: Canvas; padding: .5rem 0;
  border-bottom: 1px solid #888; display: flex; flex-wrap: wrap; gap: .4rem 1rem; }
header select { max-width: 100%; } button, input, select, textarea { font: inherit; }
html { scroll-padding-top: 7rem; } section { margin-top: 1rem; }
.question { display: grid; gap: 0 1.5rem; align-items: start;
  grid-template-columns: minmax(0, 1fr); }
.question[hidden] { display: none; }
@media (min-width: 62rem) { body { max-width: 76rem; }
  .question { grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); }
  .guide { position: sticky; top: 3.5rem; max-height: calc(100vh - 4rem); overflow-y: auto; } }
article { border-left: 4px solid #d55e00; margin: 0 0 1.75rem; padding-left: 1rem; }
article.done { border-color: #009e73; } .small { font-size: .85rem; opacity: .85; }
.doubt { background: #e69f0033; padding: .3rem .6rem; }
.entry { display: flex; flex-wrap: wrap; gap: .4rem 1rem; align-items: start; margin-top: .5rem; }
.mark { width: 3.5rem; } textarea { flex: 1 1 14rem; } :invalid { outline: 3px solid #d55e00; }
"""


def _class_id(key: Key) -> str:
    return digest("class", key.assignment, key.copies[0].code)[:12]


def _files(files: Sequence[Submission]) -> str:
    """Name files that are not notebooks, and show those that are pictures."""
    shown, room = "", MOST_PICTURES
    for file in files:
        if file.picture and room:
            shown += f"<p>{escape(file.file)}</p>{markup.pictures([file.picture])}"
            room -= 1
        else:
            cause = f"only {MOST_PICTURES} pictures are" if file.picture else file.trouble
            shown += f"<p>{escape(file.file)} is not shown here: {escape(cause)}.</p>"
    return shown


def _answer(result: Marked, score: Score) -> str:
    work, answer = result.work, score.answer
    if result.trouble == UNREADABLE:
        advice = "Ask for the .ipynb, or mark every question from what was handed in."
        return f'<p class="doubt">{advice}</p>{_files(work.beside)}'
    if not score.question.written:
        doubt = score.doubt or f"marking itself now gives {score.points or 0:g}"
        return (
            f'<p class="doubt">Give a mark: {escape(doubt)}.</p>{markup.code(answer.text)}'
            f'<p class="lines small">{escape(score.reason)}</p>'
        )
    shown = markup.prose(answer) or "<p><em>Nothing is written under this question.</em></p>"
    shown += markup.support(answer, True)
    if not result.trouble:
        is_blank = not (answer.text or answer.pictures)
        shown += markup.folded("Written elsewhere", markup.prose(result.elsewhere), is_blank)
        # An answer may say no more than "see the photo".
        shown += markup.folded("Also handed in", _files(work.beside), True)
        programs = [markup.code(s.answer.text) for s in result.scores if not s.question.written]
        shown += markup.folded("Their code", "".join(programs))
    return shown


def _article(result: Marked, score: Score | None, entry: Entry) -> str:
    work, name = result.work, score.question.name if score else FILE
    variant = work.seen or work.variant
    answers = ", ".join(f"{k} = {source_cells.shown_answer(v)}" for k, v in variant.answers.items())
    data = {
        "copy": work.copy.code,
        "question": name,
        "fingerprint": entry.fingerprint,
        "time": entry.page_time,
        "waits": "yes" if score and score.points is None else "",
    }
    controls = ""
    if score:
        mark, most = "" if entry.mark is None else f"{entry.mark:g}", f"{score.question.points:g}"
        body = _answer(result, score)
        body += f'<p class="doubt">{escape(entry.review)}</p>' if entry.review else ""
        default = "" if score.points is None else f"{score.points:g}"
        controls = (
            f'<label>Mark <input class="mark" inputmode="decimal" data-most="{most}" value="{mark}"'
            f' placeholder="{default}"> / {most}</label>'
        )
    else:
        body = "".join(f'<p class="doubt">{escape(doubt)}</p>' for doubt in result.doubts)
        body += f"<p>Marked: {escape(work.submission.file)}</p>" if work.submission else ""
    if entry.review or not score:
        ticked = "" if entry.review else " checked"
        controls += f'<label><input class="seen" type="checkbox"{ticked}> Looked at</label>'
    attributes = "".join(f' data-{k}="{escape(str(v))}"' for k, v in data.items())
    return (
        f"<article{attributes}><h3><bdi>{escape(work.copy.student.label)}</bdi></h3>"
        f'<p class="small">{escape(result.trouble.title() + ". " if result.trouble else "")}'
        f"{numbers(variant)}. Right answers: {escape(answers)}</p>{body}"
        f'<div class="entry">{controls}<textarea rows="1" aria-label="Comment" '
        f'placeholder="Comment for the student">{escape(entry.comment)}</textarea></div></article>'
    )


def _guide(key: Key, question: source_cells.Question) -> str:
    """Return the question as it was asked, and its model answer."""
    heading = f"## {question.number}. "
    asked = next((c.source for c in key.source.cells if heading in c.source), "")
    model = source_cells.code_of(key.source, question.answer_cell)
    model = re.sub(r" *#+ (BEGIN|END) SOLUTION\n?", "", model)
    shown = markup.rendered(model, True) if question.written else markup.code(model)
    return f'{markup.rendered(asked, True)}<h3>Marking guide</h3><div class="said">{shown}</div>'


def _is_idle(score: Score, entry: Entry) -> bool:
    """Say whether a written answer is blank, and the teacher has no cause to look at it."""
    untouched = entry.mark is None and not (entry.comment or entry.review)
    return score.question.written and score.points is not None and untouched


def page(key: Key, results: Sequence[Marked], entries: Entries) -> str:
    """Return the page: question by question, with the blank answers last and folded away."""
    parts = []
    if doubted := [r for r in results if (r.work.copy.code, FILE) in entries]:
        articles = [_article(r, None, entries[r.work.copy.code, FILE]) for r in doubted]
        guide = (
            "<h2>Files in doubt</h2><p>Tick a student to accept the file that was marked. "
            "To mark another, remove or rename the wrong one, and run <code>grade</code> again.</p>"
        )
        parts.append(("Files in doubt", guide, articles))
    for place, question in enumerate(source_cells.questions(key.source)):
        listed = [r for r in results if (r.work.copy.code, question.name) in entries]
        listed.sort(key=lambda result: result.scores[place].points is not None)
        articles, idle = [], list[str]()
        for result in listed:
            score, entry = result.scores[place], entries[result.work.copy.code, question.name]
            (idle if _is_idle(score, entry) else articles).append(_article(result, score, entry))
        if listed:
            summary = f"{counted(len(idle), 'blank answer')}, counted as 0"
            articles.append(markup.folded(summary, "".join(idle)))
            parts.append((f"{question.number}. {question.title}", _guide(key, question), articles))
    title, saved = source_cells.title(key.source), f"{key.assignment}-marks.json"
    body = (
        f"<h1>{escape(title)}</h1><p>When you have marked, choose <b>Save marks</b>, put <code>"
        f"{escape(saved)}</code> in the folder of this page, and run <code>grouptest grade</code> "
        "again. Enter moves to the next student.</p>"
        f'<header data-class="{_class_id(key)}" data-file="{escape(saved)}" '
        f'data-format="{SAVED_FORMAT}"><select aria-label="Question"></select>'
        '<button>Save marks</button><span role="status"></span></header><main>'
    )
    for name, guide, articles in parts:
        body += (
            f'\n<section class="question" data-title="{escape(name)}">'
            f'<div class="guide">{guide}</div><div>{"".join(articles)}</div></section>'
        )
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return markup.document(f"Marking: {title}", body + "</main>", _STYLE, script)


def _changes(path: Path, key: Key) -> list[tuple[tuple[str, str], Entry, list[Any], bool]]:
    """Return each change in a file: its place, its entry, the marks it replaced, and its tick."""
    damaged = ValueError(f"{path} is damaged, or is not a file that the marking page saved")
    try:
        stored = json.loads(path.read_bytes())
        version, class_id = stored["format"], stored["class"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged from None
    source_cells.require_format(version, str(path), SAVED_FORMAT)
    if class_id != _class_id(key):
        raise ValueError(f"{path} holds marks for another class or assignment; move it away")
    most = {question.name: question.points for question in source_cells.questions(key.source)} | {
        FILE: 0
    }
    codes, changes = {copy.code for copy in key.copies}, []
    try:
        for item in stored["marks"]:
            mark = None if item["mark"] is None else float(item["mark"])
            if item["copy"] not in codes or not 0 <= (mark or 0) <= most[item["question"]]:
                raise damaged
            comment, seen = clean(item["comment"]).strip(), clean(item["fingerprint"])
            entry = Entry(mark, comment, fingerprint=seen, page_time=int(item["time"]))
            place = item["copy"], item["question"]
            changes.append((place, entry, list(item["replaces"]), bool(item["seen"])))
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise damaged from None
    return changes


def with_saved(entries: Entries, paths: Iterable[Path], key: Key) -> tuple[Entries, list[str]]:
    """Bring in what was saved from the page and is new, and return notices."""
    entries, notices = dict(entries), []
    changes = [(change, path) for path in paths for change in _changes(path, key)]
    taken = dict.fromkeys(paths, 0)
    for (place, new, replaces, seen), path in sorted(changes, key=lambda c: c[0][1].page_time):
        old = entries.get(place, Entry())
        if new.page_time <= old.page_time:
            continue
        review = "" if seen and new.fingerprint == old.fingerprint else old.review
        if old.mark not in (None, new.mark, *replaces):
            if new.mark is None:
                new = replace(new, mark=old.mark)
            else:
                review = f"This was also given {old.mark:g}. Choose a mark, then clear this cell."
        # The page did not know of a comment that was typed in the sheet since.
        if old.comment not in (new.comment, *replaces):
            new = replace(new, comment=f"{old.comment}\n{new.comment}".strip())
        entries[place] = replace(new, review=review, own_columns=old.own_columns)
        taken[path] += 1
    for path, count in taken.items():
        notices += [f"{path.name}: copied {count:,} of its entries to {WRITTEN}"] if count else []
    return entries, notices
