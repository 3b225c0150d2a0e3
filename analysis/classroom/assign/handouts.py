"""Write one notebook for the class, one for each student, and the teacher's key."""

import json
from collections.abc import Collection, Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from analysis.classroom import assignments, variants
from analysis.classroom.course_systems.roster import Roster, recognise
from analysis.classroom.key import KEY, SELF_STUDY, Copy, Key, read_key, write_key
from analysis.classroom.source_cells import FORMAT, ID_CELL, Cell, Notebook, Role, role
from analysis.classroom.student import Student
from analysis.classroom.student_numbers import TABLE_FORMAT, hashed
from analysis.classroom.variants import Variant, digest
from analysis.display.words import counted
from analysis.files import outputs
from analysis.files.export import as_typed, write_csv
from analysis.files.outputs import require_folder, safe_name, write_whole

STUDENTS = "students"
ANSWERS = KEY.with_name("answers.csv")
SOLUTIONS = KEY.with_name("solutions.ipynb")
_LOCKED = {"editable": False, "deletable": False}
#: A shorter roster is done too soon to need a progress bar.
_MANY = 10
_NEW: Any = nbformat.v4


@dataclass(frozen=True)
class Assigned:
    """The key, how many notebooks were written, and notices for the teacher."""

    key: Key
    written: int
    notices: list[str]


def _parameters(notebook: Notebook) -> Cell:
    return next(cell for cell in notebook.cells if role(cell) is Role.PARAMETERS)


def handout(blank: Notebook, copy: Copy) -> Notebook:
    """Put one student's parameters and name into the student's version of an assignment."""
    # Slow to import, and the class notebook does without it.
    from papermill.translators import PythonTranslator

    notebook = deepcopy(blank)
    for cell in notebook.cells:
        cell.metadata.update(deletable=False, editable=role(cell) in (Role.CODE, Role.WRITTEN))
    numbers = _parameters(notebook)
    numbers.source = PythonTranslator.codify(copy.variant.parameters, "Your numbers").strip()
    numbers.metadata.tags = ["injected-parameters"]
    # A raw cell is never rendered or run, so any name stays text.
    owner = f"For: {copy.student.label}\nCopy: {copy.code}"
    notebook.cells.insert(0, _NEW.new_raw_cell(owner, id="owner", metadata=dict(_LOCKED)))
    notebook.metadata.grouptest["copy"] = copy.code
    return notebook


def _with_table(blank: Notebook, listed: Sequence[Variant], **more: object) -> Notebook:
    """Replace the parameters by a cell for an id, and one that looks its numbers up."""
    notebook, names = deepcopy(blank), list(listed[0].parameters)
    rows = [[variant.parameters[name] for name in names] for variant in listed]
    table = json.dumps({"format": TABLE_FORMAT, "names": names, "rows": rows, **more})
    numbers = _parameters(notebook)
    numbers.source = (
        "# Your numbers\nfrom analysis.classroom import numbers_for\n\n"
        f"[{', '.join(names)}] = numbers_for(student_id, {table!r})"
    )
    numbers.metadata.update(_LOCKED, tags=[], jupyter={"source_hidden": True})
    asking = _NEW.new_code_cell(ID_CELL, id="student-id", metadata={"deletable": False})
    notebook.cells.insert(notebook.cells.index(numbers), asking)
    notebook.metadata.grouptest["format"] = FORMAT
    return notebook


def for_class(blank: Notebook, key: Key) -> Notebook:
    """Turn a notebook into one in which each student of a class types their id."""
    salt = digest("salt", key.assignment, key.seed or "")[:12]
    # In the roster's order, a row would tell whose numbers it holds.
    copies = sorted(key.copies, key=lambda copy: digest("row", copy.code))
    rows = {copy.code: row for row, copy in enumerate(copies)}
    ids = {hashed(salt, text): rows[copy.code] for text, copy in key.typed_ids.items()}
    return _with_table(blank, [c.variant for c in copies], salt=salt, ids=dict(sorted(ids.items())))


def public_notebook(name: str) -> Notebook:
    """Return the notebook for no class, in which any id gives one of a fixed set of variants."""
    source = assignments.load(name)
    listed = [variants.public_variant(source, name, row) for row in range(variants.PUBLIC_ROWS)]
    return _with_table(assignments.for_download(name, source), listed)


def public_notebooks() -> dict[str, Notebook]:
    """Return every assignment's public notebook, as the in-browser edition holds them."""
    return {name: public_notebook(name) for name in assignments.NAMES}


def _new_copy(key: Key, student: Student) -> Copy:
    # The letter keeps a spreadsheet from reading a code such as 12e45678 as a number.
    code = "c" + digest("code", key.assignment, key.seed or "", student.identity)[:9]
    parts = [key.assignment, safe_name(student.name), safe_name(student.id, 20), code]
    if key.seed is None:
        variant = variants.default_variant(key.source)
    else:
        variant = variants.draw_variant(key.source, key.assignment, key.seed, student.identity)
    stem = "-".join(dict.fromkeys(filter(None, parts)))
    return Copy(student, code, key.assignment if student == SELF_STUDY else stem, variant)


def _earlier_key(folder: Path, name: str, seed: str | None, self_study: bool) -> Key:
    """Return the key in a folder, or an empty one. A late student gets the class's own source."""
    require_folder(folder)
    if not (folder / KEY).exists():
        if (folder / ANSWERS).exists():
            raise ValueError(f"{folder / ANSWERS} exists; choose another folder with --output")
        return Key(name, seed, assignments.load(name), [])
    key = read_key(folder / KEY)
    for differs, what in (
        (key.assignment != name, f"the assignment {key.assignment}"),
        (key.is_self_study != self_study, "a class" if self_study else "a copy for self-study"),
        (key.seed != seed, "variants from another seed"),
    ):
        if differs:
            raise ValueError(f"{folder} holds {what}; choose another folder with --output")
    return key


def _write_answers(path: Path, key: Key) -> None:
    first = key.copies[0].variant
    rows = [
        [
            *(copy.student.id, copy.student.name, copy.student.email, f"{copy.stem}.ipynb"),
            *copy.variant.parameters.values(),
            *map(variants.shown_answer, copy.variant.answers.values()),
        ]
        for copy in key.copies
    ]
    headings = ["id", "name", "email", "notebook", *first.parameters, *first.answers]
    write_csv(path, as_typed(rows, headings))


def _progress(students: Collection[Any], task: str) -> Iterable[Any]:
    return tqdm(students, task, unit="student", disable=len(students) < _MANY)


def _enrolled(key: Key, roster: Roster | None) -> tuple[Key, list[str]]:
    """Return the key with a roster's students in it, and notices. Nobody's numbers change."""
    if roster is None:
        return replace(key, copies=key.copies or [_new_copy(key, SELF_STUDY)]), []
    copies, notices = list(key.copies), []
    places = recognise(roster, [copy.student for copy in copies])
    if gone := [c.student.label for i, c in enumerate(copies) if i not in places.values()]:
        notices.append(
            f"Kept {counted(len(gone), 'student')} not on this roster: {'; '.join(gone)}"
        )
    identities = {copy.student.identity for copy in copies}
    for row, student in _progress(roster.students.items(), "drawing variants"):
        if row in places:
            copy = copies[places[row]]
            student = replace(student.knowing(copy.student), identity=copy.student.identity)
            copies[places[row]] = replace(copy, student=student)
            continue
        while student.identity in identities:
            student = replace(student, identity=f"another {student.identity}")
        identities.add(student.identity)
        copies.append(_new_copy(key, student))
    return replace(key, copies=copies), notices


def assign(name: str, roster: Roster | None, seed: str | None, folder: Path) -> Assigned:
    """Hand out an assignment, or add students to one. No personal copy is ever written over."""
    key = _earlier_key(folder, name, seed, roster is None)
    earlier = len(key.copies)
    key, notices = _enrolled(key, roster)
    texts = {}

    def prepare(path: Path, notebook: Notebook, is_ours: bool) -> None:
        if not path.exists():
            texts[path] = assignments.as_text(notebook)
        elif not is_ours and path.read_bytes() != assignments.as_text(notebook).encode("utf-8"):
            raise ValueError(f"{path} exists; choose another folder with --output")

    prepare(folder / SOLUTIONS, key.source, bool(earlier))
    for place, copy in enumerate(_progress(key.copies, "making notebooks")):
        prepare(folder / STUDENTS / f"{copy.stem}.ipynb", handout(key.blank, copy), place < earlier)
    if roster:
        shared, text = folder / f"{name}.ipynb", assignments.as_text(for_class(key.blank, key))
        if not shared.exists() or shared.read_bytes() != text.encode("utf-8"):
            notices += [f"{shared} has changed; post it again"] if shared.exists() else []
            with outputs.publishing(folder, shared.name) as built:
                write_whole(built / shared.name, text)
    for path, text in texts.items():
        write_whole(path, text)
    # The key comes after the notebooks, so every student in it has one.
    write_key(folder / KEY, key)
    _write_answers(folder / ANSWERS, key)
    return Assigned(key, len(texts.keys() - {folder / SOLUTIONS}), notices)
