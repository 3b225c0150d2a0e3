"""Choose which of a student's files to mark, and the numbers to mark it on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from analysis.classroom.collect.owners import Owned
from analysis.classroom.collect.restore import Restored, restore
from analysis.classroom.collect.submissions import Submission
from analysis.classroom.key import Copy, Key
from analysis.classroom.source_cells import Notebook
from analysis.classroom.student_numbers import bare_id, public_row
from analysis.classroom.variants import PUBLIC_ROWS, Variant, public_variant
from analysis.display.words import listed


@dataclass
class Work:
    """What one student handed in.

    Attributes
    ----------
    variant, seen : Variant
        The student's own numbers, and any others that their notebook showed.
    notes, doubts : list of str
        A student reads the notes. The doubts are for the teacher alone, and hold up the total.
    gists : dict
        For a note that a doubt may repeat, the words that the doubt would have.
    """

    copy: Copy
    variant: Variant
    seen: Variant | None = None
    submission: Submission | None = None
    restored: Restored | None = None
    beside: list[Submission] = field(default_factory=list)
    late: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    gists: dict[str, list[str]] = field(default_factory=dict)


def _numbers(work: Work, submission: Submission, key: Key) -> None:
    """Find out which numbers the student worked with, and say so if they are not their own."""
    copy, typed = work.copy, submission.typed
    other = next((c for c in key.copies if c.code == submission.code), None)
    if typed is None:
        if other and other is not copy:
            work.notes.append("the file is another student's copy")
            work.doubts.append(f"the file is the copy of {other.student.label}")
            work.gists[work.notes[-1]] = work.doubts[-1:]
            work.seen = other.variant
        elif not other and not key.is_self_study:
            if submission.code:
                work.notes.append(f"the file is the copy {submission.code}, from another hand-out")
            books = public_variant(key.source, key.assignment, 0)
            lines = work.restored.parameters.splitlines() if work.restored else []
            if all(f"{name} = {value!r}" in lines for name, value in books.parameters.items()):
                work.notes.append("the file is the book's download, without this student's numbers")
                work.seen = books
        return
    other = key.typed_ids.get(bare_id(typed))
    is_own = key.is_self_study or bare_id(typed) in copy.student.identifiers or other is copy
    if submission.public:
        work.seen = public_variant(key.source, key.assignment, public_row(typed, PUBLIC_ROWS))
    elif other and not is_own:
        work.seen = other.variant
    if is_own and work.seen:
        work.variant, work.seen = work.seen, None
        work.notes += [] if key.is_self_study else ["marked on the public notebook's numbers"]
    elif not is_own:
        wrong = f"the id typed in the notebook, {typed!r}, is not this student's"
        work.notes.append(wrong if typed else "no id was typed in the notebook")
        if other:
            work.doubts.append(f"the id typed in the notebook is that of {other.student.label}")
            work.gists[work.notes[-1]] = work.doubts[-1:]


def choose(copy: Copy, files: Sequence[Owned], key: Key, blank: Notebook) -> Work:
    """Prefer a file with answers, then the latest by the date in its path, then the fullest."""
    work = Work(copy, copy.variant)
    notebooks = [
        (owned, restore(owned.submission.cells, blank, key.source))
        for owned in files
        if owned.submission.cells
    ]
    work.beside = [owned.submission for owned in files if not owned.submission.cells]
    if not notebooks:
        work.submission = next(iter(work.beside), None)
        work.notes = [f"{s.file} cannot be marked: {s.trouble}" for s in work.beside]
        work.late = any(s.origin and s.origin.late for s in work.beside)
        work.doubts += dict.fromkeys(owned.doubt for owned in files if owned.doubt)
        return work

    def rank(pair: tuple[Owned, Restored]) -> tuple[object, ...]:
        file, given = pair[0].submission, pair[1].given
        when = file.date or datetime.min
        return bool(given), not pair[0].doubt, when, file.code == copy.code, len(given), file.file

    owned, restored = max(notebooks, key=rank)
    best = work.submission = owned.submission
    work.restored, work.late = restored, bool(best.origin and best.origin.late)
    work.doubts += dict.fromkeys(owned.doubt for owned, _ in notebooks if owned.doubt)
    others = [(o.submission, theirs.given) for o, theirs in notebooks if o is not owned]
    if others:
        work.notes.append(f"several files: took {best.file}")
    for other, given in others:
        accounts = {s.origin.account for s in (best, other) if s.origin}
        earlier = other.date and best.date and other.date < best.date
        if len(accounts) > 1:
            work.doubts.append(f"{other.file} comes from another account; one may be a classmate's")
        elif given.keys() - restored.given.keys():
            work.doubts.append(f"{other.file} answers a question that the marked file does not")
        elif not earlier and not given.items() <= restored.given.items():
            work.doubts.append(f"{other.file} has other answers, and no date shows it is older")
    for other in work.beside:
        replaced = other.date and best.date and other.date < best.date
        if other.file.lower().endswith((".ipynb", ".zip")) and not replaced:
            work.doubts.append(f"{other.file} cannot be marked: {other.trouble}")
    if work.beside:
        work.notes.append(f"also handed in: {listed(other.file for other in work.beside)}")
        work.gists[work.notes[-1]] = [other.file for other in work.beside]
    if best.code == copy.code and not (best.origin or key.is_self_study or copy.stem in best.file):
        work.notes.append(f"the file was renamed to {best.file}")
    _numbers(work, best, key)
    return work
