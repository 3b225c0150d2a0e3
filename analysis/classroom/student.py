"""A student, and the forms in which names and ids are compared."""

import re
import unicodedata
from dataclasses import dataclass, replace

from analysis.classroom.student_numbers import bare_id

#: Moodle's number for a student in one assignment, which is not the student's own id.
PARTICIPANT = (
    r"(?:Participante?|Teilnehmer(?:/in)?|Partecipante|Deelnemer|Uczestnik|Deltagare|Deltager"
    r"|Deltaker|Osallistuja|Účastník|Partaidea) ?(\d+)"
)


def words(text: str) -> list[str]:
    """Split a name or a path into words, without case or accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _comparable(identifier: str) -> str:
    found = re.fullmatch(PARTICIPANT, identifier, re.I)
    return f"participant {found[1]}" if found else bare_id(identifier)


@dataclass(frozen=True)
class Student:
    """A student. The `identity` settles their variant; the rest is as the roster has it."""

    identity: str
    name: str
    id: str = ""
    email: str = ""
    other_ids: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """The name, with whatever tells it from the same name on another row."""
        extra = self.id or self.email
        return f"{self.name} ({extra})" if extra and extra != self.name else self.name

    @property
    def identifiers(self) -> set[str]:
        """Every id, username and address, in the form in which they are compared."""
        return {_comparable(text) for text in (self.id, self.email, *self.other_ids) if text}

    def knowing(self, other: "Student") -> "Student":
        """Return this student, with any further identifiers that another list gives them."""
        known, texts = self.identifiers, (other.id, other.email, *other.other_ids)
        new = [text for text in texts if text and _comparable(text) not in known]
        return replace(self, other_ids=(*self.other_ids, *new))
