"""Mark one student's work. A mark is final only when it is plain.

It is plain if the student's last version passes, as written or with correct functions in place of
their earlier ones, or if it fails for a reason of its own. Any other mark is only proposed, with a
doubt that the teacher rules on.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.classroom.checks import TOLERANCE, agree, rounded_from
from analysis.classroom.collect.which_file import Work
from analysis.classroom.findings import Finding, Kind, doubt, note
from analysis.classroom.key import Key
from analysis.classroom.mark.restore import Answer, Restored, binds, restore
from analysis.classroom.mark.runner import Outcome, Setting
from analysis.classroom.mark.trial import Trial
from analysis.classroom.source_cells import Question, Role
from analysis.display.words import listed

UNREADABLE = "unreadable"
_BLANK, _PACKAGE, _FAILED = "NotImplementedError", "PackageUsed", "CheckFailed"
#: A number this close, relatively, may have been worked out from rounded numbers.
_NEAR = 0.025
#: Signs of those in code: a call to round, a decimal, or a whole number that is typed as a value.
_ROUNDING = re.compile(r"round\(|\d\.\d|= *\d[\d, ]*(#.*)?$", re.M)
_Ran = Sequence[Outcome]
_Found = Iterator[Finding]
_NOT_ANSWERED = note(Kind.BLANK, "Not answered.")
#: The doubts for which full marks are always proposed.
_LIKELY_RIGHT = (Kind.RESTORED, Kind.SPOILT, Kind.CARRIED)


@dataclass(frozen=True)
class Score:
    """The `points` for a question if they are plain, and else any that marking proposes."""

    points: float | None
    answer: Answer = Answer()  # noqa: RUF009
    findings: tuple[Finding, ...] = ()
    proposed: float | None = None

    @property
    def reason(self) -> str:
        """What the student is told."""
        return " ".join(filter(None, (finding.for_student for finding in self.findings)))


@dataclass(frozen=True)
class Marked:
    """A score for each question, the findings about the whole file, and prose beside none."""

    work: Work
    scores: list[Score]
    findings: list[Finding]
    elsewhere: Answer = Answer()  # noqa: RUF009

    @property
    def trouble(self) -> str:
        """The status, if there was no notebook to mark."""
        if self.work.submission is None:
            return "missing"
        return "" if self.work.submission.cells else UNREADABLE


def _fault(checked: Outcome, ran: Sequence[Outcome], expected: Sequence[object]) -> Finding:
    """Say why an answer fails. Answers with the same cause get the same text for the teacher."""
    if not checked.error:
        pairs = zip(checked.records, expected, strict=False)
        hint = next((h for (value, h), wanted in pairs if not rounded_from(value, wanted)), "")
        said = f"The visible checks pass, but a hidden one does not.\nHint: {hint}"
        return Finding(Kind.WRONG, f"A hidden check fails: {hint}", said)
    if checked.hint:
        return Finding(Kind.WRONG, f"A visible check fails: {checked.hint}", checked.message)
    # A name that the check cannot find is best explained by what stopped the answer's cell.
    cause = next((o for o in ran if o.error and checked.error == "NameError"), checked)
    if cause.error == _BLANK:
        return note(Kind.BLANK, "The line `raise NotImplementedError()` is still there.")
    if cause.stopped:
        return note(Kind.STOPPED, f"The code {cause.message}.")
    summary = "calls analysis" if cause.error == _PACKAGE else f"raises {cause.error}"
    return Finding(Kind.ERROR, f"The code {summary}.", cause.message)


class _Marker:
    """Marks the coding questions of one notebook, in order."""

    def __init__(self, work: Work, restored: Restored, key: Key, setting: Setting) -> None:
        self.work, self.restored = work, restored
        self.trial = Trial(restored, key, work.variant, setting)
        self.other = work.seen and Trial(restored, key, work.seen, setting)
        self.first = self.trial.run()
        self.changed = list(dict.fromkeys(n for o in self.first.values() for n in o.changed))
        #: The questions so far that need a correct function, and those with a wrong answer.
        self.slips, self.wrong = list[Question](), list[Question]()
        #: The steps of answers that failed as written, and passed with help.
        self.recovered: set[str] = set()

    def score(self, question: Question) -> Score:
        """Score the next coding question."""
        name, answer = question.name, self.restored.answers[question.name]
        versions, wanted = self.restored.versions[name], self.trial.expected[name]
        if not versions and not self.first[name].passes(wanted):
            self.slips.append(question)
            return Score(0, answer, (_NOT_ANSWERED,))
        # The answer gets up to three tries, each with more help than the one before.
        run = self.first if self.first[name].passes(wanted) else self.trial.run(self.slips)
        checked, ran = run[name], [run.get(step.name, self.first[step.name]) for step in versions]
        hangs = any(outcome.stopped for outcome in (checked, *ran))
        helped = [] if checked.passes(wanted) or hangs else self.trial.with_all_help(question)
        last = helped[-1] if helped else checked
        if last.passes(wanted):
            points, found = question.points, list(self._allowances(question, checked, last))
            cause = next(self._doubts_of_a_pass(question, ran, was_helped=bool(helped)), None)
            if last is not self.first[name]:
                self.recovered |= {step.name for step in versions}
        else:
            points, found = 0, [_fault(checked, ran, wanted)]
            cause = next(self._doubts_of_a_failure(question, checked, ran, helped), None)
            self.wrong.append(question)
        if not checked.passes(wanted):
            self.slips.append(question)
        if cause is None:
            return Score(points, answer, tuple(found))
        passed_at_home = cause.kind is Kind.OBSTACLE and name in self.restored.passed
        proposed = question.points if cause.kind in _LIKELY_RIGHT or passed_at_home else 0
        return Score(None, answer, (cause, *found), proposed)

    def _allowances(self, question: Question, checked: Outcome, passed: Outcome) -> _Found:
        if passed is checked and passed is not self.first[question.name]:
            said = "This is right, given correct answers to the earlier questions."
            yield note(Kind.EARLIER_SLIP, said)
        if not agree(passed.values, self.trial.expected[question.name]):
            yield note(Kind.ROUNDED, "A rounded number was accepted.")

    def _doubts_of_a_pass(self, question: Question, ran: _Ran, was_helped: bool) -> _Found:
        for name in question.wanted:
            pairs = zip(self.restored.versions[question.name], ran, strict=True)
            errors = [outcome.error for step, outcome in pairs if binds(step.text, [name])]
            if len(errors) > 1 and errors[-1] not in ("", _PACKAGE):
                fault = f"last version of {name} raises {errors[-1]}"
                yield doubt(
                    Kind.DRAFT, f"the {fault}, so a draft may be what passes", f"Your {fault}."
                )
        if was_helped and self.changed:
            fault = f"notebook changes {listed(self.changed)}, and passes only with that undone"
            yield doubt(Kind.RESTORED, f"the {fault}", f"Your {fault}.")

    def _doubts_of_a_failure(
        self, question: Question, checked: Outcome, ran: _Ran, helped: _Ran
    ) -> _Found:
        """Yield the reasons why a failure may not be the answer's own, the best first."""
        wanted = self.trial.expected[question.name]
        is_personal = not question.functions
        # A name that is missing may belong to any cell.
        others = self.first.values() if checked.error == "NameError" else ()
        for outcome in (checked, *ran, *others):
            if outcome.obstacles:
                fault = f"notebook {listed(outcome.obstacles)}"
                yield doubt(Kind.OBSTACLE, f"the {fault}", f"Your {fault}.")
            if outcome.stopped:
                yield doubt(Kind.STOPPED, f"the code {outcome.message}")
        if any(outcome.passes(wanted) for outcome in helped):
            cause = "an earlier version passes, but the last does not"
            yield doubt(Kind.DRAFT, cause, "Your last version is the one that counts.")
        if is_personal:
            yield from self._doubts_of_the_numbers(question.name)
        if _PACKAGE in (outcome.error for outcome in (checked, *ran)):
            return
        if checked.error not in ("", _FAILED, _BLANK) and self.trial.alone(question).passes(wanted):
            fault = "answer passes by itself, but another cell makes it fail"
            yield doubt(Kind.SPOILT, f"the {fault}", f"Your {fault}.")
        if self.wrong:
            yield from self._doubts_of_a_slip(question, checked)
        slack = _NEAR if _ROUNDING.search(self.restored.answers[question.name].text) else TOLERANCE
        if is_personal and any(outcome.passes(wanted, slack) for outcome in (checked, *helped)):
            cause = "the answer is close, or is right to one digit, and may only have been rounded"
            yield doubt(Kind.ROUNDED, cause)
        fails_visibly = self.first[question.name].error and checked.error
        if fails_visibly and question.name in self.restored.passed:
            cause = "the saved notebook shows its checks passing, but they fail when it is run"
            yield doubt(Kind.SAW_PASS, cause)

    def _doubts_of_the_numbers(self, name: str) -> _Found:
        if self.other and self.other.run(self.slips)[name].passes(self.other.expected[name]):
            cause = "it is right for the numbers in the notebook, but they are not the student's"
            yield doubt(Kind.NUMBERS, cause)
        if self.work.submission and self.work.submission.computed_id:
            cause = "the id is not written out, so the numbers that the student saw are unknown"
            yield doubt(Kind.NUMBERS, cause)
        if self.changed:
            cause = f"the notebook changes {listed(self.changed)}, and the answer may rest on that"
            yield doubt(Kind.PARAMETERS, cause)

    def _doubts_of_a_slip(self, question: Question, checked: Outcome) -> _Found:
        """Look for a way in which an earlier slip survives the loan of a correct function."""
        theirs, ours = self.trial.beside_the_solution(question)
        slip_matters = not ours.error and not ours.passes(self.trial.expected[question.name])
        if slip_matters and theirs.passes(ours.values, _NEAR):
            cause = "it is what a sound method gives from the student's earlier, wrong answers"
            yield doubt(Kind.CARRIED, cause, "This carries a slip from an earlier question.")
        helpers = self.trial.helpers(question)
        for slip in self.wrong:
            if shared := sorted(helpers & self.trial.helpers(slip)):
                cause = f"it shares {listed(shared)} with question {slip.number}, which fails too"
                yield doubt(Kind.EARLIER_SLIP, cause)
        if checked.error not in ("", _FAILED, self.first[question.name].error):
            cause = "the code does not run with our versions of the student's earlier functions"
            yield doubt(Kind.EARLIER_SLIP, cause)

    def incidents(self) -> Iterator[Finding]:
        """Yield what went wrong in the student's cells."""
        told: set[str] = set()
        for step in self.trial.steps:
            outcome, is_own = self.first.get(step.name, Outcome()), step.role in (Role.CODE, None)
            if changed := [name for name in outcome.changed if name not in told]:
                told.update(changed)
                yield note(Kind.PARAMETERS, f"{step.place} changes {listed(changed)}")
            if outcome.stopped:
                yield note(Kind.STOPPED, f"{step.place} {outcome.message}")
            elif outcome.obstacles:
                yield note(Kind.OBSTACLE, f"{step.place} {listed(outcome.obstacles)}")
            elif outcome.error == _PACKAGE:
                if step.role in (Role.CODE, Role.CHECK):
                    yield note(Kind.ERROR, f"{step.place} called analysis, which marking refuses")
            elif outcome.error not in ("", _BLANK) and is_own and step.name not in self.recovered:
                yield note(Kind.ERROR, f"{step.place} raised {outcome.error}")


def _written(question: Question, work: Work, restored: Restored) -> Score:
    answer, elsewhere = restored.answers[question.name], restored.elsewhere
    if not answer.is_blank:
        return Score(None, answer)
    # Only the teacher can tell whether code, prose somewhere else or another file answers this.
    if answer.support or not elsewhere.is_blank or work.beside:
        said = "Nothing is written under this question."
        return Score(None, answer, (note(Kind.BLANK, said),))
    return Score(0, answer, (_NOT_ANSWERED,))


def mark(work: Work, key: Key, setting: Setting) -> Marked:
    """Mark a student's work."""
    if work.submission is None:
        zero = Score(0, findings=(note(Kind.BLANK, "Nothing was handed in."),))
        absent = note(Kind.BLANK, "no submission was found")
        return Marked(work, [zero] * len(key.questions), [absent])
    if not work.submission.cells:
        return Marked(work, [Score(None)] * len(key.questions), work.findings)
    numbers = work.variant.lines | (work.seen.lines if work.seen else set())
    restored = restore(work.submission.cells, key, numbers)
    marker = _Marker(work, restored, key, setting)
    scores = [_written(q, work, restored) if q.written else marker.score(q) for q in key.questions]
    findings = list(work.findings)
    if restored.deleted:
        findings.append(note(Kind.DELETED, f"deleted: {listed(restored.deleted)}"))
    findings += dict.fromkeys(marker.incidents())
    return Marked(work, scores, findings, restored.elsewhere)
