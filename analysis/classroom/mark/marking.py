"""Mark one student's work.

The notebook first runs from top to bottom. A question that fails is tried again in the other ways
in which the student may have seen it pass, and with correct functions in place of their earlier
ones. It costs its points only if every try fails and nothing suggests that the fault is ours.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

from analysis.classroom.checks import agree, rounded_from
from analysis.classroom.collect.restore import Answer, Restored, Step, statements
from analysis.classroom.collect.which_file import Work
from analysis.classroom.mark import runner
from analysis.classroom.mark.runner import Outcome, Setting
from analysis.classroom.source_cells import (
    Notebook,
    Question,
    Role,
    code_of,
    functions,
    questions,
    solutions,
)
from analysis.classroom.variants import Variant
from analysis.display.words import listed

#: The trouble with files that hold no notebook to run. Every question is then the teacher's.
UNREADABLE = "unreadable"
_BLANK, _PACKAGE = "NotImplementedError", "PackageUsed"
#: An answer this close, relatively, may have been worked out from rounded numbers.
_NEAR = 0.025
_Outcomes = dict[str, Outcome]


@dataclass(frozen=True)
class Score:
    """The points for a question, or None if they are the teacher's to give.

    The `reason` is for the student. A `doubt` tells the teacher why code could not be marked.
    """

    question: Question
    points: float | None
    answer: Answer = Answer()  # noqa: RUF009
    reason: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class Marked:
    """A student's result. If there was nothing to mark, `trouble` says why in a word.

    `gists` has, for a note that a doubt may repeat, the words that the doubt would have.
    """

    work: Work
    scores: list[Score]
    notes: list[str]
    doubts: list[str]
    trouble: str = ""
    gists: dict[str, list[str]] = field(default_factory=dict)


def _passes(checked: Outcome, expected: list[Any], slack: float = 0) -> bool:
    values = [value for value, _ in checked.records]
    return not checked.error and rounded_from(values, expected, slack)


def _fault(checked: Outcome, ran: Sequence[Outcome], expected: list[Any]) -> str:
    """Say why a coding question fails, given the outcomes of its check and of its answer."""
    if not checked.error:
        for (value, hint), wanted in zip(checked.records, expected, strict=False):
            if not rounded_from(value, wanted):
                return f"The visible checks pass, but a hidden one does not.\nHint: {hint}"
        return "The hidden checks did not all run."
    # A name that the check cannot find is best explained by what stopped the answer's cell.
    causes = [outcome for outcome in ran if outcome.error and checked.error == "NameError"]
    cause = next(iter(causes), checked)
    if cause.error == _BLANK:
        return "The line `raise NotImplementedError()` is still there."
    return f"The code {cause.message}." if cause.error in runner.STOPS else cause.message


def _lean(steps: Sequence[Step]) -> list[Step]:
    """Drop the given lines that import matplotlib, which is slow, if nothing uses it."""
    line = re.compile(r"(?m)^import matplotlib\.pyplot as plt$")
    lean = [replace(s, text=line.sub("", s.text)) if s.role is Role.GIVEN else s for s in steps]
    return list(steps) if any("plt" in step.text for step in lean) else lean


class _Trial:
    """One submission, run on one set of numbers."""

    def __init__(self, restored: Restored, source: Notebook, variant: Variant, setting: Setting):
        self.restored, self.source, self.expected = restored, source, variant.expected
        self.setting = replace(setting, parameters=variant.parameters)
        self.coding = [question for question in questions(source) if not question.written]
        self.first = runner.run(_lean([s for s in restored.steps if not s.explores]), self.setting)
        self.failed = [
            q for q in self.coding if not _passes(self.first[q.name], self.expected[q.name])
        ]
        self.tries = {q.name: list(self._tries(q)) for q in self.failed}
        self.second = self._again() if any(self.tries.values()) else {}

    def _earlier(self, question: Question, among: Sequence[Question]) -> tuple[str, ...]:
        earlier = (q for q in among if q.number < question.number)
        return tuple(name for q in earlier for name in functions(self.source, q))

    def _stopped(self, name: str) -> bool:
        return self.first.get(name, Outcome()).error in runner.STOPS

    def _tries(self, question: Question) -> Iterator[list[Step]]:
        """Yield the further tries. Each runs the answer's cells, and the check after each one."""
        cells = self.restored.answers[question.name].steps
        check = next(step for step in self.restored.steps if step.name == question.name)
        slipped = self._earlier(question, self.failed)
        given = [s.text for s in self.restored.steps if s.role is Role.GIVEN and not s.explores]
        provided = tuple(re.findall(r"(?m)^(?:def )?(\w+)(?:\(| = )", "\n".join(given)))
        loans = [slipped, (*self._earlier(question, self.coding), *provided)]
        if self._stopped(check.name) or any(self._stopped(cell.name) for cell in cells):
            loans = [slipped] if slipped or cells[1:] else []
        for number, lent in enumerate(dict.fromkeys(loans) if cells else ()):
            group = f"{question.name} {number}"
            steps = [step for cell in cells for step in (cell, check)]
            yield [
                replace(step, name=f"{group} {i}", group=group, lent=lent)
                for i, step in enumerate(steps)
            ]

    def _again(self) -> _Outcomes:
        lacks_a_name = any(outcome.error == "NameError" for outcome in self.first.values())
        whole = [
            step
            for step in self.restored.steps
            if step.role is not Role.CHECK and not self._stopped(step.name)
            if lacks_a_name or not step.explores
        ]
        tries = [step for some in self.tries.values() for steps in some for step in steps]
        lendable = [Step("", Role.GIVEN, "", text) for text in solutions(self.source)]
        lean = _lean([*whole, *tries, *lendable])
        count = len(whole) + len(tries)
        return runner.run(lean[:count], self.setting, [step.text for step in lean[count:]])

    def checks(self, question: Question) -> list[Outcome]:
        """Return the outcome of every run of a question's check."""
        steps = (step for steps in self.tries.get(question.name, ()) for step in steps)
        again = [self.second[step.name] for step in steps if step.role is Role.CHECK]
        return [self.first[question.name], *again]

    def passed(self, question: Question, slack: float = 0) -> Outcome | None:
        """Return the first run of a question's check that passes."""
        wanted = self.expected[question.name]
        return next((o for o in self.checks(question) if _passes(o, wanted, slack)), None)

    def score(self, question: Question) -> Score:
        """Score a coding question."""
        answer, wanted = self.restored.answers[question.name], self.expected[question.name]
        slips = self._earlier(question, [q for q in self.failed if not self.passed(q)])
        if passed := self.passed(question):
            reasons = []
            if passed is not self.first[question.name] and slips:
                reasons.append("This is right, given correct answers to the earlier questions.")
            if not agree([value for value, _ in passed.records], wanted):
                reasons.append("A rounded number was accepted.")
            return Score(question, question.points, answer, " ".join(reasons))
        if not answer.steps:
            return Score(question, 0, answer, "Not answered.")
        checked = self.first[question.name]
        ran = [self.first.get(step.name, Outcome()) for step in answer.steps]
        if self._earlier(question, self.failed):
            # The hint must be about this question's own fault.
            *ran, checked = (self.second[step.name] for step in self.tries[question.name][0])
            ran = ran[::2]
        doubt = self._doubt(question, checked, ran)
        return Score(question, None if doubt else 0, answer, _fault(checked, ran, wanted), doubt)

    def _doubt(self, question: Question, checked: Outcome, ran: list[Outcome]) -> str:
        """Say why a failure may not be the student's."""
        outcomes = [*self.first.values(), checked, *ran]
        if obstacles := dict.fromkeys(words for o in outcomes for words in o.obstacles):
            return f"the notebook {listed(obstacles)}"
        for outcome in outcomes if checked.error == "NameError" else (checked, *ran):
            if outcome.error in runner.STOPS:
                return f"the code {outcome.message}"
        if self.is_personal(question):
            if changed := self.changed():
                return f"the notebook changes {listed(changed)}, and the answer may rest on that"
            if self.passed(question, _NEAR):
                return "the answer is close, and may only have been rounded on the way"
        visible = all(outcome.error for outcome in self.checks(question))
        if visible and self.restored.answers[question.name].saw_pass and checked.error != _PACKAGE:
            return "the saved notebook shows its checks passing, but they fail when it is run"
        is_error = checked.error not in ("", "CheckFailed", self.first[question.name].error)
        if is_error and self.first[question.name].error in ("", "CheckFailed"):
            return "the code does not run with our versions of the student's earlier functions"
        return ""

    def is_personal(self, question: Question) -> bool:
        """Say whether a question's answer depends on the student's numbers."""
        words = re.findall(r"\w+", code_of(self.source, question.answer_cell))
        return not functions(self.source, question) and bool({*words} & {*self.setting.parameters})

    def changed(self) -> list[str]:
        """List the parameters that the student's code sets."""
        return list(dict.fromkeys(name for o in self.first.values() for name in o.changed))

    def _recovered(self) -> set[str]:
        """Name the steps of the answers that failed at first, and passed when tried again."""
        steps: dict[bool, set[str]] = {True: set(), False: set()}
        for question in self.failed:
            answer = self.restored.answers[question.name]
            steps[bool(self.passed(question))] |= {step.name for step in answer.steps}
        return steps[True] - steps[False]

    def incidents(self) -> dict[str, list[str]]:
        """Return what went wrong in the student's cells, each with its gist if it has one."""
        notes, recovered = {}, self._recovered()
        for step in self.restored.steps:
            outcome = self.first.get(step.name, Outcome())
            if outcome.changed:
                changes = f"changes {listed(outcome.changed)}"
                notes[f"{step.place} {changes}; marking undid that"] = [changes]
            if outcome.error in runner.STOPS:
                notes[f"{step.place} {outcome.message}"] = [outcome.message] if step.role else []
            elif outcome.obstacles:
                obstacles = listed(dict.fromkeys(outcome.obstacles))
                notes[f"{step.place} {obstacles}"] = outcome.obstacles
            elif outcome.error == _PACKAGE:
                if step.role in (Role.CODE, Role.CHECK):
                    notes[f"{step.place} called analysis, which marking refuses"] = []
            elif step.name in recovered:
                continue
            elif step.role in (Role.CODE, None) and outcome.error not in ("", _BLANK):
                notes[f"{step.place} raised {outcome.error}"] = []
        return notes


def _edited_parameters(work: Work, restored: Restored) -> list[str]:
    """List the parameters to which their own cell gives a value that no hand-out gave."""
    variants = filter(None, (work.variant, work.seen))
    handed_out = {f"{name} = {value!r}" for v in variants for name, value in v.parameters.items()}
    lines = [line for line in statements(restored.parameters) or () if "numbers_for" not in line]
    edited = [line.partition("=")[0] for line in lines if line not in handed_out]
    return [
        name for name in work.variant.parameters if name in re.findall(r"\w+", " ".join(edited))
    ]


def _written(question: Question, work: Work, restored: Restored) -> Score:
    answer, elsewhere = restored.answers[question.name], restored.elsewhere
    if answer.text or answer.pictures:
        return Score(question, None, answer)
    # Only the teacher can tell whether code, prose somewhere else or another file answers this.
    if answer.support or elsewhere.text or elsewhere.pictures or work.beside:
        return Score(question, None, answer, "Nothing is written under this question.")
    return Score(question, 0, answer, "Not answered.")


def mark(work: Work, source: Notebook, timeout: float, stop: Event) -> Marked:
    """Mark a student's work against the solved `source`."""
    restored = work.restored
    if restored is None:
        if work.submission is None:
            zeros = [Score(question, 0) for question in questions(source)]
            return Marked(work, zeros, ["no submission was found"], [], "missing")
        by_hand = [Score(question, None) for question in questions(source)]
        return Marked(work, by_hand, work.notes, work.doubts, UNREADABLE)
    setting = Setting({}, timeout, stop)
    trial, other = _Trial(restored, source, work.variant, setting), None
    edited, scores = _edited_parameters(work, restored), []
    for question in questions(source):
        score = _written(question, work, restored) if question.written else trial.score(question)
        if not score.points and score.answer.steps and trial.is_personal(question):
            if work.seen and (other := other or _Trial(restored, source, work.seen, setting)):
                doubt = (
                    "it is right for the numbers in the notebook, but they are not the student's"
                )
                score = (
                    replace(score, points=None, doubt=doubt) if other.passed(question) else score
                )
            if work.submission and work.submission.computed_id and not score.doubt:
                doubt = "the id is not written out, so the numbers that the student saw are unknown"
                score = replace(score, points=None, doubt=doubt)
            if edited and not score.doubt:
                doubt = f"the notebook changes {listed(edited)}, and the answer may rest on that"
                score = replace(score, points=None, doubt=doubt)
        scores.append(score)
    incidents = trial.incidents()
    if edited:
        note = f"{listed(edited)} changed among the parameters; marking undid that"
        incidents[note] = [f"changes {listed(edited)}"]
    notes = [*work.notes, *restored.notes, *incidents]
    doubts = list(work.doubts)
    if not any(score.doubt for score in scores):
        # The checks pass, but an answer did not run as it did for the student.
        answers = [s for s in restored.steps if s.role or not s.name.startswith("added-")]
        lacks = (w for s in answers for w in trial.first.get(s.name, Outcome()).obstacles)
        doubts += [f"the notebook {words}" for words in dict.fromkeys(lacks) if "package" in words]
    return Marked(work, scores, notes, doubts, gists=work.gists | incidents)
