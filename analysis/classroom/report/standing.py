"""Where a student stands, once people's marks are laid over the automatic ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from analysis.classroom.findings import Finding
from analysis.classroom.key import Key
from analysis.classroom.mark.marking import UNREADABLE, Marked, Score
from analysis.classroom.report.record import (
    COMMENT,
    FILE,
    HOLD,
    MARK,
    Edit,
    Given,
    as_value,
    by_place,
)
from analysis.classroom.source_cells import Question
from analysis.classroom.variants import digest
from analysis.display.words import listed

#: The file as a whole has a box like any question.
WHOLE_FILE = Question(FILE, 0, "Files", 0, False)
#: Starts a fingerprint of this release. Those of releases 1.0 and 1.1 start with "f".
TODAYS = "w"


@dataclass(frozen=True)
class Box:
    """One student's answer to one question, with the automatic score and what people gave."""

    result: Marked
    question: Question
    score: Score
    given: Given
    #: In the box for the whole file, those of the questions.
    inner: Sequence["Box"] = ()

    @property
    def contents(self) -> list[str]:
        """All that the student offers for the question."""
        result, answer = self.result, self.score.answer
        parts = [answer.text, *answer.pictures, *(cell.text for cell in answer.support)]
        if self.question.written and not answer.text:
            parts += [result.elsewhere.text, *result.elsewhere.pictures]
        if self.question.written or result.trouble:
            parts += sorted(file.checksum for file in result.work.beside)
        return parts

    @property
    def fingerprint(self) -> str:
        """Changes with anything that a person's mark may rest on, and not with our wording."""
        parts = self.contents
        if self.question is WHOLE_FILE:
            parts += [finding.kind for finding in self.doubts]
            parts += [part for box in self.inner for part in box.contents]
        elif not self.question.written:
            # A change in another cell can mend or break this answer.
            parts += [as_value(self.score.points), as_value(self.score.proposed)]
        return TODAYS + digest(*parts)[:9]

    @property
    def doubts(self) -> list[Finding]:
        """Why marking left this to a person."""
        return [finding for finding in self.score.findings if finding.is_doubt]

    @property
    def marks(self) -> list[float]:
        """The marks that people gave. More than one is a disagreement."""
        return sorted(map(float, self.given.values(MARK)))

    @property
    def points(self) -> float | None:
        """The mark that counts, if there is one yet."""
        if not self.marks:
            return self.score.points
        return self.marks[0] if len(self.marks) == 1 else None

    @property
    def flags(self) -> list[str]:
        """What someone must look at, even if they have given a mark."""
        flags, is_current = self.given.values(HOLD), self.given.is_for(self.fingerprint)
        if self.question is WHOLE_FILE:
            flags += [] if is_current else [finding.for_teacher for finding in self.doubts]
        elif len(self.marks) > 1:
            flags.append(f"it was given {listed(f'{m:g}' for m in self.marks)}, so choose a mark")
        elif self.marks and not is_current and self.points != self.score.points:
            what = "answer" if self.question.written else "answer or its automatic mark"
            flags.append(f"the {what} changed after it was marked")
        return flags

    @property
    def reviews(self) -> list[str]:
        """All that keeps the student in review."""
        if self.marks or self.score.proposed is None:
            return self.flags
        return [*self.flags, f"{self.doubts[0].for_teacher} (proposed: {self.score.proposed:g})"]

    @property
    def is_unexplained(self) -> bool:
        """Whether a person took points off, and nothing tells the student why."""
        is_short = self.points is not None and self.points < self.question.points
        has_hint = self.score.points != self.question.points and self.score.reason
        return is_short and not has_hint and not self.given.values(COMMENT)


@dataclass(frozen=True)
class Standing:
    """A student's box for the `file`, and one for each question."""

    result: Marked
    file: Box
    boxes: list[Box]

    @property
    def total(self) -> float:
        """The points so far."""
        return sum(box.points or 0 for box in self.boxes)

    @property
    def out_of(self) -> float:
        """The most points."""
        return sum(box.question.points for box in self.boxes)

    @property
    def to_mark(self) -> int:
        """How many written answers await a person."""
        return sum(b.question.written and b.points is None for b in self.boxes if not b.marks)

    @property
    def trouble(self) -> str:
        """The status if there is no notebook, until a person has marked every question."""
        return "" if all(box.marks for box in self.boxes) else self.result.trouble

    @property
    def status(self) -> str:
        """One word for the grade sheet. Only `marked` is final."""
        if self.trouble:
            return self.trouble
        if any(box.reviews for box in (self.file, *self.boxes)):
            return "review"
        return "provisional" if self.to_mark else "marked"

    @property
    def notes(self) -> list[str]:
        """For the teacher: the reviews, and then the findings that say something more."""
        causes: dict[str, list[str]] = {}
        for box in self.boxes:
            for cause in box.reviews:
                causes.setdefault(cause, []).append(str(box.question.number))
        notes = [f"review: {'; '.join(self.file.flags)}"] if self.file.flags else []
        for cause, numbers in causes.items():
            questions = "questions" if len(numbers) > 1 else "question"
            notes.append(f"review {questions} {', '.join(numbers)}: {cause}")
        notes += ["late"] if self.result.work.late else []
        if self.result.trouble and not self.trouble:
            files = [file.file for file in self.result.work.beside]
            return [*notes, f"marked by hand from {listed(files) if files else 'no file'}"]
        said = {finding.kind for box in self.boxes if not box.marks for finding in box.doubts}
        more = [f.for_teacher for f in self.result.findings if f.kind not in said]
        notes += [text for text in more if text not in self.file.flags]
        if self.trouble == UNREADABLE:
            notes.append("ask for the .ipynb, or mark every question by hand")
        return notes


def standings(results: Sequence[Marked], edits: Iterable[Edit], key: Key) -> list[Standing]:
    """Lay the record over a class's automatic results."""
    places, found = by_place(edits), []
    for result in results:
        code, scores = result.work.copy.code, zip(key.questions, result.scores, strict=True)
        boxes = [Box(result, q, score, Given(places[code, q.name])) for q, score in scores]
        score, given = Score(0, findings=tuple(result.findings)), Given(places[code, FILE])
        found.append(Standing(result, Box(result, WHOLE_FILE, score, given, boxes), boxes))
    return found
