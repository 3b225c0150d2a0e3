"""Export an assignment to a course of nbgrader's, and mark it from inside nbgrader's kernel.

In the export, each check cell starts with a hidden call to `autograde`, which finds the key in the
course folder. So neither a release nor nbgrader's feedback holds a solution or a hidden input.
"""

import re
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from analysis.classroom import assignments
from analysis.classroom.assign.handouts import for_class
from analysis.classroom.checks import CheckFailed, rounded_from
from analysis.classroom.key import Key, read_key, write_key
from analysis.classroom.mark.namespace import Space, withhold_package
from analysis.classroom.source_cells import Role, role
from analysis.classroom.student_numbers import bare_id
from analysis.classroom.variants import Variant
from analysis.files import outputs

_CALL = """\
### BEGIN HIDDEN TESTS
from analysis.classroom.plain_nbgrader import autograde

autograde(globals(), {assignment!r}, {question!r})
### END HIDDEN TESTS
"""


def _key_name(assignment: str) -> str:
    return f"grouptest-{assignment}.json"


def source_name(assignment: str) -> str:
    """Return where the source goes in a course."""
    return f"source/{assignment}/{assignment}.ipynb"


def export(key: Key, course: Path) -> None:
    """Write the source and a copy of the key into a course."""
    name = key.assignment
    notebook = assignments.without_teacher(name, key.source)
    for cell in notebook.cells:
        if role(cell) is Role.CHECK:
            visible = re.sub(assignments.HIDDEN, "", cell.source)
            cell.source = _CALL.format(assignment=name, question=cell.id) + visible
    with outputs.publishing(course, _key_name(name)) as built:
        text = assignments.as_text(notebook if key.is_self_study else for_class(notebook, key))
        outputs.write_whole(built / source_name(name), text)
        write_key(built / _key_name(name), key)


class _Session:
    """The marking of one notebook, which lasts as long as its kernel."""

    def __init__(self, names: dict[str, Any], assignment: str) -> None:
        here = Path.cwd()
        paths = (folder / _key_name(assignment) for folder in here.parents)
        path = next((path for path in paths if path.is_file()), None)
        if path is None:
            raise FileNotFoundError(f"{_key_name(assignment)} is not in the course's folder")
        self.key = read_key(path)
        self.variant = self._variant(names, here.parent.name)
        self.space = Space(names, self.variant.parameters, self.key.solutions)
        self.space.lend(self.variant.parameters)
        withhold_package(names, but=__name__)
        names["get_ipython"]().events.register("pre_run_cell", lambda *_: self.space.lend())

    def _variant(self, names: dict[str, Any], folder: str) -> Variant:
        """Go by nbgrader's id for the student, and failing that by the numbers in the notebook."""
        copies = self.key.copies
        copy = copies[0] if self.key.is_self_study else self.key.typed_ids.get(bare_id(folder))
        for other in () if copy else copies:
            if all(repr(names.get(k)) == repr(v) for k, v in other.variant.parameters.items()):
                copy = other
        if copy is None:
            raise LookupError(f"{folder!r} is not on the roster, and the numbers are no student's")
        return copy.variant

    def mark(self, name: str) -> None:
        question = next(question for question in self.key.questions if question.name == name)
        records: list[tuple[Any, str]] = []
        try:
            with redirect_stdout(None):
                self.space.check(question.check, records)
            for (value, hint), wanted in zip(records, self.variant.expected[name], strict=True):
                if not rounded_from(value, wanted):
                    raise CheckFailed("A hidden check failed.", hint)
        except Exception:
            # The later questions get a correct function in place of this one.
            self.space.lend(question.functions)
            raise


_sessions: dict[str, _Session] = {}


def autograde(names: dict[str, Any], assignment: str, question: str) -> None:
    """Raise an error unless a question passes its visible and hidden checks."""
    if assignment not in _sessions:
        _sessions[assignment] = _Session(names, assignment)
    _sessions[assignment].mark(question)
