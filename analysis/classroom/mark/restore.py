"""Rebuild a submission: the teacher's given code and checks, and all else as it came.

What a student typed into one of the teacher's cells is kept as a cell of the student's own.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from analysis.classroom.checks import PASSED
from analysis.classroom.collect.submissions import HandedCell
from analysis.classroom.source_cells import (
    ID_CELL,
    TEXT_STUB,
    Cell,
    Notebook,
    Role,
    questions,
    role,
    syntax_of,
)

_ANSWERS = (Role.CODE, Role.WRITTEN)
# What a hand-out holds besides the cells of its source.
_OURS = re.compile(r"For: .*\nCopy: \w+|(#.*\n)*student_id *=.*")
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


@dataclass
class Restored:
    """What to run, the answers by the name of the question, and what was amiss."""

    steps: list[Step] = field(default_factory=list)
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
        return {n: (a.text, a.pictures) for n, a in self.answers.items() if a.text or a.pictures}


def _bare(text: str) -> str:
    """Drop the comments and spacing from code, which do not count as a change."""
    lines = (line for line in text.splitlines() if not line.lstrip().startswith("#"))
    return "".join("".join(lines).split())


def _new_lines(text: str, original: str) -> str:
    known = {line.strip() for line in original.splitlines()} - {""}
    return "\n".join(line for line in text.splitlines() if line.strip() not in known).strip()


def _comments(text: str) -> str:
    """Return the comments in code, and the strings that stand alone as comments do."""
    found = re.findall(r"""(?m)(?:^|\s)#+ ?(.*)|^(?:\"{3}|'{3})((?s:.*?))(?:\"{3}|'{3})""", text)
    return "\n".join(line or block for line, block in found).strip()


def _is_part(line: str, whole: str) -> bool:
    """Say whether a line is what remains of another when some of it is deleted."""
    ours, theirs = (re.findall(r"\w+|[^\w\s.,:;]", text) for text in (whole, line))
    rest = iter(ours)
    return whole.startswith(line.strip()) or all(word in rest for word in theirs)


def _remarks(text: str, handed_out: str) -> str:
    """Return the comments in code that are the student's, and not ours whole or shortened."""
    given = _comments(handed_out).splitlines()
    lines = _comments(_new_lines(text, handed_out)).splitlines()
    own = (s for s in lines if not s.strip() or not any(_is_part(s, whole) for whole in given))
    return "\n".join(own).strip()


def statements(text: str) -> list[str] | None:
    """Return the statements of a cell in a standard form, or None if it is not Python."""
    body = syntax_of(re.sub(r"(?m)^[%!].*", "", text))
    try:
        return None if body is None else [ast.unparse(node) for node in body]
    except (ValueError, RecursionError):
        return None


def _added_code(text: str, original: str, but: str) -> tuple[str, str]:
    """Return the code that was typed above and below the last statement of a given cell."""
    ours, theirs = statements(original) or [], statements(text)
    if theirs is None:
        return _new_lines(text, original), ""
    last = max((i for i, line in enumerate(theirs) if line in ours), default=len(theirs))
    above, below = (
        "\n".join(line for line in part if line not in ours and not re.match(but, line))
        for part in (theirs[:last], theirs[last:])
    )
    return above, below


def _recognised(handed: Sequence[HandedCell], blank: Notebook) -> _Placed:
    """Return the cells in the student's order, each with its id in the hand-out if it has one.

    Some editors drop ids and metadata, so a fixed cell is also known by its text, or if that was
    edited by its first line.
    """
    fixed = [cell for cell in blank.cells if role(cell) not in _ANSWERS]
    by_text = {cell.source.strip(): cell.id for cell in fixed}
    by_start = {c.source.partition("\n")[0]: c.id for c in fixed if c.source.startswith("#")}
    by_start["# Your numbers"] = next(c.id for c in fixed if role(c) is Role.PARAMETERS)
    ours, claimed = {c.id for c in blank.cells}, {name for cell in handed for name in cell.ids}
    placed: _Placed = []
    for cell in handed:
        same = by_text.get(cell.text.strip())
        name = same or next((i for i in cell.ids if i in ours), "")
        if not name and (edited := by_start.get(cell.text.partition("\n")[0])) not in claimed:
            name = edited or ""
        if name and name not in dict(placed):
            placed.append((name, cell))
        elif not same and not _OURS.fullmatch(cell.text.strip()):
            placed.append(("", cell))
    return placed


def _put_back_deleted(placed: _Placed, blank: Notebook) -> None:
    """List each cell that the student deleted, by its id alone, where it should stand."""
    order = [cell.id for cell in blank.cells]
    for number, cell in reversed(list(enumerate(blank.cells))):
        names = [name for name, _ in placed]
        if cell.id in names:
            continue
        # Given code must come before the student's, and a check after it.
        if role(cell) in (Role.GIVEN, Role.PARAMETERS):
            place = max((names.index(n) + 1 for n in order[:number] if n in names), default=0)
        else:
            place = names.index(order[number + 1]) if number + 1 < len(order) else len(placed)
        placed.insert(place, (cell.id, None))


def _headings(blank: Notebook) -> dict[str, str]:
    """Return the name of the question under which each cell of the hand-out stands, if any."""
    waiting, found, current = questions(blank), {}, ""
    for cell in blank.cells:
        starts = cell.cell_type == "markdown" and re.search(r"(?m)^## \d+\. ", cell.source)
        if waiting and (starts or cell.id == waiting[0].answer_cell):
            current = waiting.pop(0).name
        found[cell.id] = current
    return found


def _steps(cell: Cell, theirs: HandedCell | None, solved: str, place: str) -> Iterator[Step]:
    """Yield one of the teacher's code cells, between whatever the student typed into it."""
    kind = role(cell)
    if kind is Role.PARAMETERS:
        yield Step(cell.id, kind, "the cell of parameters", theirs.text if theirs else "")
        return
    but = r"(check|record)\(|pass$" if kind is Role.CHECK else "(?!)"
    above, below = _added_code(theirs.text, cell.source, but) if theirs else ("", "")
    if above:
        yield Step(f"{cell.id}-above", None, f"code added to {place}", above)
    yield Step(cell.id, kind, place, solved, "explore" in cell.metadata.get("tags", ()))
    if below:
        yield Step(f"{cell.id}-below", None, f"code added to {place}", below)


def binds(text: str, names: Iterable[str]) -> bool:
    """Say whether code, which need not be valid, defines or sets any of these names."""
    name = f"(?:{'|'.join(names) or '(?!)'})"
    return bool(re.search(rf"(?m)^\s*(def {name}\b|[\w, (]*\b{name}\b[\w, )]*[-+*/]*=(?!=))", text))


def _prose(cells: Iterable[HandedCell]) -> Answer:
    cells = list(cells)
    text = "\n\n".join(cell.text for cell in cells).replace(TEXT_STUB, "").strip()
    return Answer(text, tuple(picture for cell in cells for picture in cell.pictures))


@dataclass
class _Section:
    """What the student put under one question's heading."""

    prose: list[HandedCell] = field(default_factory=list)
    code: list[HandedCell] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)


def _places(blank: Notebook) -> dict[str, str]:
    """Return how a note refers to the parameters, to each check and to each answer."""
    places = {cell.id: "the parameters" for cell in blank.cells if role(cell) is Role.PARAMETERS}
    for question in questions(blank):
        places[question.name] = f"the check of question {question.number}"
        places[question.answer_cell] = f"the answer to question {question.number}"
    return places


def _by_question(
    placed: _Placed, blank: Notebook, source: Notebook
) -> tuple[list[Step], dict[str, _Section]]:
    """Return all that is to be run, and what stands under each question or else under ""."""
    ours = {cell.id: cell for cell in blank.cells}
    places, headings = _places(blank), _headings(blank)
    sections, steps, under = defaultdict[str, _Section](_Section), [], ""
    for number, (name, theirs) in enumerate(placed):
        under = headings.get(name, under)
        section, kind, new = sections[under], role(ours[name]) if name else None, []
        if kind not in (None, *_ANSWERS) and ours[name].cell_type == "code":
            place = places.get(name, "a given cell")
            new = list(
                _steps(
                    ours[name], theirs, next(c.source for c in source.cells if c.id == name), place
                )
            )
            sections[""].code += [theirs] if theirs else []
        elif theirs and kind is Role.GIVEN:
            added = _new_lines(theirs.text, ours[name].source)
            section.prose += [replace(theirs, text=added)] if added else []
        elif theirs and (kind is Role.CODE or (kind is None and theirs.kind == "code")):
            place = places.get(name, "an added cell")
            new = [Step(name or f"added-{number}", kind, place, theirs.text)]
            section.code.append(theirs)
        elif theirs:
            section.prose.append(theirs)
        section.steps += new
        steps += new
    return steps, sections


def _written(section: _Section, handed_out: str) -> Answer:
    """Return a written answer. With no prose, the comments in its code are taken for it."""
    support = tuple(cell for cell in section.code if cell.text.strip())
    comments = "\n".join(_remarks(cell.text, handed_out) for cell in support)
    answer = _prose(section.prose)
    return replace(answer, text=answer.text or comments.strip(), support=support)


def _elsewhere(sections: Sequence[_Section], handed_out: str) -> Answer:
    remarks = [_remarks(cell.text, handed_out) for section in sections for cell in section.code]
    prose = [cell for section in sections for cell in section.prose]
    return _prose([*prose, *(HandedCell("markdown", text) for text in remarks if text)])


def _deleted(placed: _Placed, blank: Notebook, answered: Collection[str]) -> list[str]:
    """Name the code and the answers that are gone."""
    # Some editors drop every cell's id, and then each answer is found by its place alone.
    found = {question.answer_cell for question in questions(blank) if question.name in answered}
    places = {cell.id: "a given cell" for cell in blank.cells if cell.cell_type == "code"}
    places |= _places(blank)
    gone = (name for name, theirs in placed if theirs is None and name not in found)
    return list(dict.fromkeys(places[name] for name in gone if name in places))


def restore(handed: Sequence[HandedCell], blank: Notebook, source: Notebook) -> Restored:
    """Merge what was `handed` in with the `blank` hand-out and the checks of the `source`."""
    placed = _recognised(handed, blank)
    _put_back_deleted(placed, blank)
    steps, sections = _by_question(placed, blank, source)
    handed_out = "\n".join([*(cell.source for cell in blank.cells), ID_CELL, "# Your numbers"])
    untouched = {_bare(cell.source) for cell in blank.cells if role(cell) is Role.CODE} | {""}
    own = [s for s in steps if s.role in (None, Role.CODE) and _bare(s.text) not in untouched]
    done = Restored(steps)
    for question in questions(source):
        if question.written:
            done.answers[question.name] = _written(sections.pop(question.name), handed_out)
        else:
            names, under = question.wanted, sections[question.name].steps
            found = [step for step in own if step in under or binds(step.text, names)]
            done.answers[question.name] = Answer("\n\n".join(step.text for step in found).strip())
            done.versions[question.name] = found
    done.elsewhere = _elsewhere([sections.pop("", _Section()), *sections.values()], handed_out)
    done.passed = {n for n, c in placed if c and PASSED in c.output and not c.raised}
    done.deleted = _deleted(placed, blank, done.given)
    return done
