"""Choose which of a student's files to mark, and the numbers to mark it on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from analysis.classroom.collect.submissions import Submission
from analysis.classroom.findings import Finding, Kind, doubt, note
from analysis.classroom.key import Copy, Key
from analysis.classroom.student_numbers import bare_id, public_row
from analysis.classroom.variants import PUBLIC_ROWS, Variant, public_variant
from analysis.display.words import listed

#: The answers that are not blank, by the name of the question.
Answers = dict[str, object]


@dataclass
class Work:
    """What one student handed in: the file to mark, and those `beside` it that are no notebooks.

    `variant` has the student's own numbers, and `seen` any others that their notebook showed.
    """

    copy: Copy
    variant: Variant
    seen: Variant | None = None
    submission: Submission | None = None
    beside: list[Submission] = field(default_factory=list)
    late: bool = False
    findings: list[Finding] = field(default_factory=list)
    #: The checksums of the files that earlier runs marked, and that this one has replaced.
    superseded: list[str] = field(default_factory=list)


def _numbers_of_a_copy(work: Work, submission: Submission, key: Key) -> Iterator[Finding]:
    """Find out which numbers a personal copy holds."""
    other = next((copy for copy in key.copies if copy.code == submission.code), None)
    if other and other is not work.copy:
        work.seen = other.variant
        whose = f"the file is the copy of {other.student.label}"
        yield doubt(Kind.NUMBERS, whose, "the file is another student's copy")
    elif not other and not key.is_self_study:
        if submission.code:
            whose = f"the file is the copy {submission.code}, from another hand-out"
            yield note(Kind.NUMBERS, whose)
        books = public_variant(key.source, key.assignment, 0)
        if books.lines <= {line for cell in submission.cells for line in cell.text.splitlines()}:
            work.seen = books
            whose = "the file is the book's download, without this student's numbers"
            yield note(Kind.NUMBERS, whose)


def _numbers_of_an_id(work: Work, typed: str, is_public: bool, key: Key) -> Iterator[Finding]:
    """Find out which numbers a class notebook gave for the id that was typed in it."""
    copy, other = work.copy, key.typed_ids.get(bare_id(typed))
    is_own = key.is_self_study or bare_id(typed) in copy.student.identifiers or other is copy
    if is_public:
        work.seen = public_variant(key.source, key.assignment, public_row(typed, PUBLIC_ROWS))
    elif other and not is_own:
        work.seen = other.variant
    wrong = f"the id typed in the notebook, {typed!r}, is not this student's"
    if is_own and work.seen:
        work.variant, work.seen = work.seen, None
        if not key.is_self_study:
            yield note(Kind.NUMBERS, "marked on the public notebook's numbers")
    elif other and not is_own:
        whose = f"the id typed in the notebook is that of {other.student.label}"
        yield doubt(Kind.NUMBERS, whose, wrong)
    elif not is_own:
        yield note(Kind.NUMBERS, wrong if typed else "no id was typed in the notebook")


def _is_older(one: Submission, other: Submission) -> bool:
    return bool(one.date and other.date and one.date < other.date)


def _rivals(
    best: Submission, files: Sequence[Submission], given: dict[str, Answers]
) -> Iterator[str]:
    """Say why another file may be the one to mark. `given` has each notebook's answers."""
    answers = given[best.file]
    for other in files:
        if not other.cells:
            if other.file.lower().endswith((".ipynb", ".zip")) and not _is_older(other, best):
                yield f"{other.file} cannot be marked: {other.trouble}"
        elif other.origin and best.origin and other.origin.account != best.origin.account:
            yield f"{other.file} comes from another account; one may be a classmate's"
        elif given[other.file].keys() - answers.keys():
            yield f"{other.file} answers a question that the marked file does not"
        elif not _is_older(other, best) and not given[other.file].items() <= answers.items():
            yield f"{other.file} has other answers, and no date shows it is older"


def choose(
    copy: Copy, files: Sequence[Submission], key: Key, answers_in: Callable[[Submission], Answers]
) -> Work:
    """Prefer a file with answers, then the latest by the date in its path, then the fullest."""
    work = Work(copy, copy.variant, beside=[file for file in files if not file.cells])
    notebooks, found = [file for file in files if file.cells], work.findings
    found += dict.fromkeys(doubt(Kind.OWNER, f.doubt) for f in notebooks or files if f.doubt)
    if not notebooks:
        work.submission = next(iter(files), None)
        work.late = any(file.origin and file.origin.late for file in files)
        found += [note(Kind.OTHER_FILE, f"{f.file} cannot be marked: {f.trouble}") for f in files]
        return work
    # Marking restores the chosen notebook anyway, so a lone one need not be restored here too.
    given: dict[str, Answers] = {notebooks[0].file: {}}
    if len(notebooks) > 1:
        given = {file.file: answers_in(file) for file in notebooks}

    def rank(file: Submission) -> tuple[object, ...]:
        answers, when = len(given[file.file]), file.date or datetime.min
        return answers > 0, not file.doubt, when, file.code == copy.code, answers, file.file

    best = work.submission = max(notebooks, key=rank)
    work.late = bool(best.origin and best.origin.late)
    found += [doubt(Kind.OTHER_FILE, cause) for cause in _rivals(best, files, given)]
    if len(notebooks) > 1:
        found.append(note(Kind.OTHER_FILE, f"several files: took {best.file}"))
    if names := [file.file for file in work.beside]:
        found.append(note(Kind.OTHER_FILE, f"also handed in: {listed(names)}"))
    if best.code == copy.code and not (best.origin or key.is_self_study or copy.stem in best.file):
        found.append(note(Kind.OTHER_FILE, f"the file was renamed to {best.file}"))
    if best.typed is None:
        found += _numbers_of_a_copy(work, best, key)
    else:
        found += _numbers_of_an_id(work, best.typed, best.public, key)
    return work
