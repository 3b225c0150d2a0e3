"""Rebuild a submission: the teacher's given code and checks, and all else as it came.

What a student typed into one of the teacher's cells follows it, as a cell of the student's own.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from analysis.classroom.checks import PASSED
from analysis.classroom.collect.submissions import HandedCell
from analysis.classroom.key import Key
from analysis.classroom.source_cells import ID_CELL, TEXT_STUB, Role, only_shows, role, syntax_of

_ANSWERS = (Role.CODE, Role.WRITTEN)
# What a hand-out holds besides the cells of its source.
_OUR_CELL = re.compile(r"For: .*\nCopy: \w+|(#.*\n)*student_id *=.*")
# Even if it was edited, a check or the looking up of numbers is none of the student's code.
_OUR_STATEMENT = re.compile(r"(check|record)\(|pass$|.*\bnumbers_for\b")
# A string that stands alone serves as a comment too.
_COMMENT = re.compile(r"""(?m)(?:^|\s)#+ ?(.*)|^(?:\"{3}|'{3})((?s:.*?))(?:\"{3}|'{3})""")
#: Cells with their ids in the hand-out. An added one has no id, and a deleted one is None.
_Placed = list[tuple[str, HandedCell | None]]


@dataclass(frozen=True)
class Step:
    """Code to run, and how a note refers to it. What the student added has no role."""

    name: str
    role: Role | None
    place: str
    text: str
    #: It only shows something, and is run only if the student's code may need its variables.
    explores: bool = False


@dataclass(frozen=True)
class Answer:
    """All that a student offers for one question."""

    text: str = ""
    pictures: tuple[str, ...] = ()
    #: The code beside a written answer.
    support: tuple[HandedCell, ...] = ()

    @property
    def is_blank(self) -> bool:
        """Whether it has neither text nor a picture."""
        return not self.text and not self.pictures


@dataclass
class Restored:
    """What to run, the answers by the name of the question, and what was amiss."""

    steps: list[Step]
    answers: dict[str, Answer] = field(default_factory=dict)
    #: The steps that may hold each coding answer, in order.
    versions: dict[str, list[Step]] = field(default_factory=dict)
    #: Prose and pictures that are beside no written question.
    elsewhere: Answer = field(default_factory=Answer)
    #: The checks whose saved output shows a pass.
    passed: set[str] = field(default_factory=set)
    deleted: list[str] = field(default_factory=list)

    @property
    def given(self) -> dict[str, object]:
        """The answers that are not blank."""
        return {name: (a.text, a.pictures) for name, a in self.answers.items() if not a.is_blank}


@dataclass
class _Section:
    """What the student put under one question's heading."""

    prose: list[HandedCell] = field(default_factory=list)
    code: list[HandedCell] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)


def statements(text: str) -> list[str] | None:
    """Return the statements of a cell in a standard form, or None if it is not Python."""
    body = syntax_of(re.sub(r"(?m)^[%!].*", "", text))
    try:
        return None if body is None else [ast.unparse(node) for node in body]
    except (ValueError, RecursionError):
        return None


def binds(text: str, names: Iterable[str]) -> bool:
    """Say whether code, which need not be valid, defines or sets any of these names."""
    name = f"(?:{'|'.join(names) or '(?!)'})"
    return bool(re.search(rf"(?m)^\s*(def {name}\b|[\w, (]*\b{name}\b[\w, )]*[-+*/]*=(?!=))", text))


def _bare(text: str) -> str:
    """Drop the comments and spacing from code, which do not count as a change."""
    return re.sub(r"(?m)^[ \t]*#.*|\s", "", text)


def _new_lines(text: str, original: str) -> str:
    known = {line.strip() for line in original.splitlines()} - {""}
    return "\n".join(line for line in text.splitlines() if line.strip() not in known).strip()


def _new_code(text: str, original: str) -> str:
    ours, theirs = statements(original) or [], statements(text)
    if theirs is None:
        return _new_lines(text, original)
    return "\n".join(s for s in theirs if s not in ours and not _OUR_STATEMENT.match(s))


def _comments(text: str) -> list[str]:
    found = _COMMENT.findall(text)
    return "\n".join(line or block for line, block in found).strip().splitlines()


def _is_part(line: str, whole: str) -> bool:
    """Say whether a line is what remains of another when some of it is deleted."""
    ours, theirs = (re.findall(r"\w+|[^\w\s.,:;]", text) for text in (whole, line))
    rest = iter(ours)
    return whole.startswith(line.strip()) or all(word in rest for word in theirs)


def _remarks(code: HandedCell, handed_out: str) -> str:
    """Return the comments in a cell that are the student's, and not ours whole or shortened."""
    given, lines = _comments(handed_out), _comments(_new_lines(code.text, handed_out))
    own = (s for s in lines if not s.strip() or not any(_is_part(s, whole) for whole in given))
    return "\n".join(own).strip()


def _prose(cells: Sequence[HandedCell], remarks: Iterable[str] = ()) -> Answer:
    texts = [*(cell.text for cell in cells), *filter(None, remarks)]
    pictures = tuple(picture for cell in cells for picture in cell.pictures)
    return Answer("\n\n".join(texts).replace(TEXT_STUB, "").strip(), pictures)


def _placed(handed: Sequence[HandedCell], key: Key) -> _Placed:
    """Return the cells in the student's order, and each that was deleted where it should stand.

    Some editors drop ids and metadata, so a fixed cell is also known by its text, or if that was
    edited by its first line.
    """
    fixed = [cell for cell in key.blank.cells if role(cell) not in _ANSWERS]
    by_text = {cell.source.strip(): cell.id for cell in fixed}
    by_start = {c.source.partition("\n")[0]: c.id for c in fixed if c.source.startswith("#")}
    by_start["# Your numbers"] = next(c.id for c in fixed if role(c) is Role.PARAMETERS)
    ours, claimed = [c.id for c in key.blank.cells], {name for cell in handed for name in cell.ids}
    placed: _Placed = []
    for cell in handed:
        same = by_text.get(cell.text.strip())
        name = same or next((i for i in cell.ids if i in ours), "")
        if not name and (edited := by_start.get(cell.text.partition("\n")[0])) not in claimed:
            name = edited or ""
        if name and name not in dict(placed):
            placed.append((name, cell))
        elif not same and not _OUR_CELL.fullmatch(cell.text.strip()):
            placed.append(("", cell))
    place = 0
    for name in ours:
        if name not in dict(placed):
            placed.insert(place, (name, None))
        place = [other for other, _ in placed].index(name) + 1
    return placed


def _places(key: Key) -> dict[str, str]:
    """Return how a note refers to each cell of code, and to each written answer."""
    places = {cell.id: "a given cell" for cell in key.blank.cells if cell.cell_type == "code"}
    places |= {c.id: "the parameters" for c in key.blank.cells if role(c) is Role.PARAMETERS}
    for question in key.questions:
        places[question.name] = f"the check of question {question.number}"
        places[question.answer_cell] = f"the answer to question {question.number}"
    return places


def _sections(placed: _Placed, key: Key, numbers: str) -> tuple[list[Step], dict[str, _Section]]:
    """Return all that is to be run, and what stands under each question or else under ""."""
    solved, places = {cell.id: cell for cell in key.source.cells}, _places(key)
    headings = {c: q.name for q in key.questions for c in (q.heading_cell, q.answer_cell, q.name)}
    sections, steps, under = defaultdict[str, _Section](_Section), [], ""
    for number, (name, theirs) in enumerate(placed):
        under, ours = headings.get(name, under), solved.get(name)
        section, kind, new = sections[under], ours and role(ours), []
        text, place = theirs.text if theirs else "", places.get(name, "an added cell")
        if kind is Role.PARAMETERS:
            new = [Step(name, kind, "the cell of parameters", _new_code(text, numbers))]
        elif ours and ours.cell_type == "code" and kind is not Role.CODE:
            new = [Step(name, kind, place, ours.source, only_shows(ours))]
            if added := _new_code(text, ours.source):
                new.append(Step(f"{name}-added", None, f"code added to {place}", added))
        elif theirs and ours and kind is Role.GIVEN:
            added = _new_lines(text, ours.source)
            section.prose += [replace(theirs, text=added)] if added else []
        elif theirs and (kind is Role.CODE or (kind is None and theirs.kind == "code")):
            new = [Step(name or f"added-{number}", kind, place, text)]
        elif theirs:
            section.prose.append(theirs)
        if new and theirs and text.strip():
            sections[under if kind in (None, Role.CODE) else ""].code.append(theirs)
        section.steps += new
        steps += new
    return steps, sections


def _written(section: _Section, handed_out: str) -> Answer:
    """Return a written answer. With no prose, the comments in its code are taken for it."""
    prose = _prose(section.prose)
    comments = "\n".join(_remarks(cell, handed_out) for cell in section.code).strip()
    return Answer(prose.text or comments, prose.pictures, tuple(section.code))


def _elsewhere(sections: Collection[_Section], handed_out: str) -> Answer:
    remarks = [_remarks(cell, handed_out) for section in sections for cell in section.code]
    return _prose([cell for section in sections for cell in section.prose], remarks)


def _deleted(placed: _Placed, key: Key, answered: Collection[str]) -> list[str]:
    """Name the code and the answers that are gone."""
    # Some editors drop every cell's id, and then each answer is found by its place alone.
    found = {question.answer_cell for question in key.questions if question.name in answered}
    gone = [name for name, theirs in placed if theirs is None and name not in found]
    places = _places(key)
    return list(dict.fromkeys(places[name] for name in gone if name in places))


def restore(handed: Sequence[HandedCell], key: Key, numbers: Iterable[str] = ()) -> Restored:
    """Merge the cells that were `handed` in with ours. `numbers` are the lines that we set."""
    placed, blank = _placed(handed, key), key.blank.cells
    steps, sections = _sections(placed, key, "\n".join(numbers))
    handed_out = "\n".join([*(cell.source for cell in blank), ID_CELL, "# Your numbers"])
    untouched = {_bare(cell.source) for cell in blank if role(cell) is Role.CODE} | {""}
    own = [s for s in steps if s.role in (None, Role.CODE) and _bare(s.text) not in untouched]
    done = Restored(steps)
    for question in key.questions:
        if question.written:
            done.answers[question.name] = _written(sections.pop(question.name), handed_out)
        else:
            under = sections[question.name].steps
            found = [step for step in own if step in under or binds(step.text, question.wanted)]
            done.answers[question.name] = Answer("\n\n".join(step.text for step in found).strip())
            done.versions[question.name] = found
    done.elsewhere = _elsewhere(sections.values(), handed_out)
    done.passed = {n for n, cell in placed if cell and PASSED in cell.output and not cell.raised}
    done.deleted = _deleted(placed, key, done.given)
    return done
