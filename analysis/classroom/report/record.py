"""The record of what people typed: a set of edits, which only grows.

Each edit says which edits its writer had seen, and it replaces only those. What nothing replaces
stands. So the order of reading never matters, and two marks that were given apart both stand until
someone who sees both chooses. templates/marking.js has the same rule.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import astuple, dataclass

from analysis.classroom.collect.archives import clean
from analysis.classroom.variants import digest

#: Stands in place of a question for the file as a whole. A mark of 0 accepts the file.
FILE = "(file)"
#: A person's own reason to keep a total in review is a hold.
FIELDS = MARK, COMMENT, HOLD = "mark", "comment", "hold"
#: The code of a copy, and the name of a question.
Place = tuple[str, str]


@dataclass(frozen=True, order=True)
class Edit:
    """One value that was typed into one field. It is empty if the field was cleared."""

    copy: str
    question: str
    field: str
    value: str
    #: The fingerprint of the answer that the writer was looking at.
    answer: str
    #: One tab of a browser, or one change to the sheet. It numbers its edits upwards.
    writer: str
    number: int = 0
    #: The last number that it had seen of each writer.
    saw: tuple[tuple[str, int], ...] = ()

    @property
    def id(self) -> str:
        """A short name, which a spreadsheet leaves alone."""
        return "e" + digest(*map(str, astuple(self)))[:9]

    def replaces(self, other: "Edit") -> bool:
        """Say whether this was typed over another edit of the same place."""
        seen = dict(self.saw) | {self.writer: self.number - 1}
        return self.field == other.field and seen.get(other.writer, -1) >= other.number


def as_value(typed: str | float | None) -> str:
    """Write a mark or a text in the form in which it comes back from a spreadsheet."""
    if isinstance(typed, str):
        return unicodedata.normalize("NFC", clean(typed).strip())
    return "" if typed is None else f"{typed:g}"


def all_seen(edits: Iterable[Edit]) -> tuple[tuple[str, int], ...]:
    """Return the `saw` of someone who has seen these edits, and so all that they replaced."""
    pairs = sorted(pair for edit in edits for pair in (*edit.saw, (edit.writer, edit.number)))
    return tuple(dict(pairs).items())


@dataclass(frozen=True)
class Given:
    """What people have given in one place: all its `edits`, replaced or not."""

    edits: Collection[Edit] = ()

    @property
    def standing(self) -> list[Edit]:
        """The edits that nothing replaces."""
        return sorted(e for e in self.edits if not any(other.replaces(e) for other in self.edits))

    def values(self, field: str) -> list[str]:
        """Return what stands in a field. To clear it removes nothing that one had not seen."""
        return sorted({edit.value for edit in self.standing if edit.field == field} - {""})

    def text(self, field: str) -> str:
        """Return a field as the sheet shows it: texts are joined, and a disputed mark is blank."""
        values = self.values(field)
        return "" if field == MARK and len(values) > 1 else "\n".join(values)

    def is_for(self, fingerprint: str) -> bool:
        """Say whether a mark was given to the answer as it now is."""
        return any(e.field == MARK and e.value and e.answer == fingerprint for e in self.standing)


def by_place(edits: Iterable[Edit]) -> defaultdict[Place, list[Edit]]:
    """Sort edits by their place."""
    places = defaultdict[Place, list[Edit]](list)
    for edit in sorted(edits):
        places[edit.copy, edit.question].append(edit)
    return places
