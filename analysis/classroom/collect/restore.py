"""Rebuild a submission: the teacher's parameters, given code and checks, and all else as it came.

What a student typed into one of the teacher's cells is kept as a cell of the student's own.
"""

import ast
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from analysis.classroom.collect.submissions import HandedCell
from analysis.classroom.source_cells import (
    ID_CELL,
    TEXT_STUB,
    Cell,
    Notebook,
    Question,
    Role,
    parameter_names,
    questions,
    role,
    wanted_names,
)
from analysis.display.words import listed

_ANSWERS = (Role.CODE, Role.WRITTEN)
# What a hand-out holds besides the cells of its source.
_OURS = re.compile(r"For: .*\nCopy: \w+|(#.*\n)*student_id *=.*")


@dataclass(frozen=True)
class Step:
    """Code to run, and how a note refers to it. What the student added has no role."""

    name: str
    role: Role | None
    place: str
    text: str
    #: It only shows something, and is run only if the student's code may need its variables.
    explores: bool = False
    #: In a second try: which try it belongs to, and the solutions that are lent to it.
    group: str = ""
    lent: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Answer:
    """All that a student offers for one question."""

    text: str = ""
    pictures: tuple[str, ...] = ()
    #: The code beside a written answer.
    support: tuple[HandedCell, ...] = ()
    #: The steps that may hold a coding answer, and whether its saved check shows a pass.
    steps: tuple[Step, ...] = ()
    saw_pass: bool = False


@dataclass
class Restored:
    """What to run, the answers by the name of the question, and what was amiss."""

    steps: list[Step] = field(default_factory=list)
    answers: dict[str, Answer] = field(default_factory=dict)
    #: Prose and pictures that are beside no written question.
    elsewhere: Answer = field(default_factory=Answer)
    #: The code of the parameters, as it was handed in.
    parameters: str = ""
    notes: list[str] = field(default_factory=list)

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
    try:
        with warnings.catch_warnings(action="ignore"):
            return [ast.unparse(node) for node in ast.parse(re.sub(r"(?m)^[%!].*", "", text)).body]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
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


def _placed(handed: Sequence[HandedCell], blank: Notebook) -> list[tuple[str, HandedCell | None]]:
    """Return the cells in the student's order, each with its id in the hand-out if it has one.

    Some editors drop ids and metadata, so a fixed cell is also known by its text. One that was
    deleted is listed without a cell, just before the next that was not.
    """
    order = [cell.id for cell in blank.cells]
    by_text = {c.source.strip(): c.id for c in blank.cells if role(c) not in _ANSWERS}
    fixed = [c for c in blank.cells if role(c) not in _ANSWERS]
    by_start = {c.source.partition("\n")[0]: c.id for c in fixed if c.source.startswith("#")}
    numbers = next(cell.id for cell in blank.cells if role(cell) is Role.PARAMETERS)
    by_start["# Your numbers"] = numbers
    claimed = {name for cell in handed for name in cell.ids}
    placed: list[tuple[str, HandedCell | None]] = []
    seen: set[str] = set()
    for cell in handed:
        same = by_text.get(cell.text.strip())
        name = same or next((i for i in cell.ids if i in order), "")
        if not name and (edited := by_start.get(cell.text.partition("\n")[0])) not in claimed:
            name = edited or ""
        if name and name not in seen:
            placed.append((name, cell))
            seen.add(name)
        elif not same and not _OURS.fullmatch(cell.text.strip()):
            placed.append(("", cell))
    for number, name in reversed(list(enumerate(order))):
        if name not in seen:
            later = (i for i, (other, _) in enumerate(placed) if other in order[number + 1 :][:1])
            # Given code must come before the student's, and a check after it.
            is_given = role(blank.cells[number]) in (Role.GIVEN, Role.PARAMETERS)
            earlier = [i for i, (other, _) in enumerate(placed) if other in order[:number]]
            place = max(earlier, default=-1) + 1 if is_given else next(later, len(placed))
            placed.insert(place, (name, None))
    return placed


def _sections(blank: Notebook) -> dict[str, Question | None]:
    """Return the question under which each cell of the hand-out stands."""
    waiting, found = questions(blank), {}
    current = None
    for cell in blank.cells:
        starts = cell.cell_type == "markdown" and re.search(r"(?m)^## \d+\. ", cell.source)
        if waiting and (starts or cell.id == waiting[0].answer_cell):
            current = waiting.pop(0)
        found[cell.id] = current
    return found


def _steps(cell: Cell, theirs: HandedCell | None, solved: Cell, place: str) -> Iterator[Step]:
    """Yield one of the teacher's code cells, between whatever the student typed into it."""
    kind = role(cell)
    # The numbers come from the key, and so do the checks.
    but = r"(check|record)\(|pass$" if kind is Role.CHECK else "(?!)"
    if kind is Role.PARAMETERS:
        but = rf"[(\[]?({'|'.join(parameter_names(cell))})\b[\w, )\]]*=|from analysis"
    above, below = _added_code(theirs.text, cell.source, but) if theirs else ("", "")
    if above:
        yield Step(f"{cell.id}-above", None, f"code added to {place}", above)
    if kind is not Role.PARAMETERS:
        explores = "explore" in cell.metadata.get("tags", ())
        yield Step(cell.id, kind, place, solved.source, explores)
    if below:
        yield Step(f"{cell.id}-below", None, f"code added to {place}", below)


def _binds(text: str, names: Iterable[str]) -> bool:
    name = f"(?:{'|'.join(names) or '(?!)'})"
    return bool(re.search(rf"(?m)^\s*(def {name}\b|[\w, (]*\b{name}\b[\w, )]*=(?!=))", text))


def _prose(cells: Iterable[HandedCell]) -> Answer:
    cells = list(cells)
    text = "\n\n".join(cell.text for cell in cells).replace(TEXT_STUB, "").strip()
    return Answer(text, tuple(picture for cell in cells for picture in cell.pictures))


def restore(handed: Sequence[HandedCell], blank: Notebook, source: Notebook) -> Restored:
    """Merge what was `handed` in with the `blank` hand-out and the checks of the `source`."""
    solved, ours = ({cell.id: cell for cell in book.cells} for book in (source, blank))
    asked, sections = questions(source), _sections(blank)
    places = {name: "the parameters" for name in ours if role(ours[name]) is Role.PARAMETERS}
    places |= {q.name: f"the check of question {q.number}" for q in asked}
    places |= {q.answer_cell: f"the answer to question {q.number}" for q in asked}
    handed_out = "\n".join([*(cell.source for cell in blank.cells), ID_CELL, "# Your numbers"])
    untouched = {_bare(cell.source) for cell in blank.cells if role(cell) is Role.CODE} | {""}

    done, section = Restored(), None
    # By the name of the question under which they stand, or by nothing.
    prose: dict[str, list[HandedCell]] = {name: [] for name in ("", *(q.name for q in asked))}
    code: dict[str, list[HandedCell]] = {name: [] for name in prose}
    where: dict[str, str] = {}
    passed, deleted = set(), []
    for number, (name, theirs) in enumerate(_placed(handed, blank)):
        section = sections[name] if name else section
        under, kind = section.name if section else "", role(ours[name]) if name else None
        place, steps = places.get(name, "a given cell"), []
        if kind not in (None, *_ANSWERS) and ours[name].cell_type == "code":
            steps = list(_steps(ours[name], theirs, solved[name], place))
        if theirs is None:
            deleted += [place] if steps or kind in (Role.PARAMETERS, *_ANSWERS) else []
        elif kind is Role.WRITTEN or (kind is None and theirs.kind != "code"):
            prose[under].append(theirs)
        elif kind is Role.GIVEN and not steps:
            added = _new_lines(theirs.text, ours[name].source)
            prose[under] += [replace(theirs, text=added)] if added else []
        elif kind in (None, Role.CODE):
            place = place if kind else "an added cell"
            steps = [Step(name or f"added-{number}", kind, place, theirs.text)]
            code[under].append(theirs)
        else:
            code[""].append(HandedCell("code", theirs.text))
            done.parameters = theirs.text if kind is Role.PARAMETERS else done.parameters
            if "Check passed." in theirs.output and not theirs.raised:
                passed.add(name)
        done.steps += steps
        where |= {step.name: under for step in steps}

    own = [s for s in done.steps if s.role in (None, Role.CODE) and _bare(s.text) not in untouched]
    for question in asked:
        if question.written:
            beside = tuple(cell for cell in code.pop(question.name) if cell.text.strip())
            answer = _prose(prose.pop(question.name))
            comments = "\n".join(_remarks(c.text, handed_out) for c in beside)
            answer = replace(answer, text=answer.text or comments.strip(), support=beside)
        else:
            names = wanted_names(source, question)
            found = [s for s in own if where[s.name] == question.name or _binds(s.text, names)]
            text = "\n\n".join(step.text for step in found).strip()
            answer = Answer(text, steps=tuple(found), saw_pass=question.name in passed)
        done.answers[question.name] = answer
    remarks = [_remarks(c.text, handed_out) for cells in code.values() for c in cells]
    rest = [cell for cells in prose.values() for cell in cells]
    done.elsewhere = _prose([*rest, *(HandedCell("markdown", text) for text in remarks if text)])
    # Some editors drop every cell's id, and then each answer is found by its place alone.
    found_anyway = {places[q.answer_cell] for q in asked if q.name in done.given}
    if gone := [place for place in dict.fromkeys(deleted) if place not in found_anyway]:
        done.notes.append(f"deleted: {listed(gone)}")
    return done
