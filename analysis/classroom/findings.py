"""What collecting and marking find out about a file or an answer.

Other code goes by a finding's kind, and never by its words, which may change.
"""

from dataclasses import dataclass
from enum import StrEnum, auto


class Kind(StrEnum):
    """What a finding is about."""

    # The files: whose they are, which to mark, whose numbers they hold, and their cells.
    OWNER = auto()
    OTHER_FILE = auto()
    NUMBERS = auto()
    DELETED = auto()
    # An answer that fails for a reason of its own.
    BLANK = auto()
    WRONG = auto()
    ERROR = auto()
    # What may keep a mark from being plain.
    DRAFT = auto()
    PARAMETERS = auto()
    #: The answer passes once the parameters are put back.
    RESTORED = auto()
    #: The answer passes without the student's other cells.
    SPOILT = auto()
    ROUNDED = auto()
    EARLIER_SLIP = auto()
    #: The answer is what a sound method gives from an earlier slip.
    CARRIED = auto()
    OBSTACLE = auto()
    STOPPED = auto()
    SAW_PASS = auto()


@dataclass(frozen=True)
class Finding:
    """One thing found. A student never reads the teacher's text, which may name a classmate.

    Either text may be empty. A doubt keeps a total from being final until a person has ruled on it.
    """

    kind: Kind
    for_teacher: str
    for_student: str = ""
    is_doubt: bool = False


def note(kind: Kind, text: str) -> Finding:
    """Return a finding that teacher and student both read, and that holds nothing up."""
    return Finding(kind, text, text)


def doubt(kind: Kind, for_teacher: str, for_student: str = "") -> Finding:
    """Return a finding that the teacher must rule on."""
    return Finding(kind, for_teacher, for_student, is_doubt=True)
