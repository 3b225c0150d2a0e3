"""What course systems export and take back. Each system is one row of `SYSTEMS`.

docs/classroom.md says what each layout was checked against.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from analysis.classroom.student import PARTICIPANT
from analysis.files.headers import plain_heading

#: In Moodle's worksheet: the headings of the grade, of its maximum, and of the date of the grade.
_WORKSHEET = (
    ("Grade", "Maximum grade", "Last modified (grade)"),
    ("Bewertung", "Bestwertung", "Zuletzt geändert (Bewertung)"),
    ("Note", "Note maximale", "Dernière modification (note)"),
    ("Calificación", "Calificación máxima", "Última modificación (calificación)"),
    ("Valutazione", "Voto massimo", "Ultima modifica (valutazione)"),
    ("Nota", "Nota máxima", "Última modificação (nota)"),
    ("Cijfer", "Maximaal cijfer", "Laatst gewijzigd (beoordeling)"),
)
MOST_POINTS = tuple(most for _, most, _ in _WORKSHEET)
LATE = r"\d.* (late|zu spät|en retard|de retard|tarde|después|in ritardo|atrasad[oa]|te laat)\b"
_MONTHS = (
    *("jan ene gen", "feb fev", "mar mrt maa", "apr avr abr", "may mai mei mag", "jun juin giu"),
    *("jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic"),
)


@dataclass(frozen=True)
class System:
    """One layout. The patterns ignore case.

    Attributes
    ----------
    export : str
        Is found in the first rows of its export, whose cells are joined by tabs.
    not_student : str
        Is found in a row of the export that is no student's.
    grade, keep : str
        The headings that can take marks, and the other headings that go back with them.
    needs : mapping
        By the heading of the marks, a further column without which the import is refused.
    path : str
        How a name in its bulk download starts. It may capture the student's `id`, `participant`
        number or `name`, an `account` that is in no export, a `date` and `late`.
    has_groups : bool
        Whether that name and number may be a group's.
    receipt : str
        A file that the system itself adds to the download.
    feedback : str
        The name of a feedback page in a bulk upload, given the `start` that `path` matched.
    """

    name: str
    export: str
    grade: str
    import_at: str
    keep: str = ".*"
    needs: Mapping[str, str] = field(default_factory=dict, hash=False)
    not_student: str = "(?!)"
    tabs: bool = False
    path: str = "(?!)"
    has_groups: bool = False
    receipt: str = "(?!)"
    feedback: str = ""
    feedback_at: str = ""


SYSTEMS = (
    System(
        "Canvas",
        export=r"\A(Student|LastName\tFirstName\tID)\t|\bSIS (User|Login) ID\b",
        not_student=r"(^|\t)(Points Possible|Student\W*Test|Test\W*Student)(\t|$)"
        r"|\t\t[0-9a-f]{32,}\t",
        grade=r".+ \(\d+\)",
        keep=r"Student|LastName|FirstName|(SIS User |SIS Login |Integration )?ID"
        r"|Root Account|Section",
        import_at="Grades > Import",
        path=r"(?P<name>[^_]*)(?P<late>_late)?_(?!20\d\d_\d\d_)(?P<id>\d+)_"
        r"(\d+_|(?=(text|link)\.html))",
        feedback="{start}feedback.html",
        feedback_at="the assignment's Re-Upload Submissions",
    ),
    System(
        "Moodle",
        export=rf"^{PARTICIPANT}\t",
        grade="|".join(grade for grade, _, _ in _WORKSHEET),
        needs={grade: date for grade, _, date in _WORKSHEET},
        import_at="the assignment's Upload grading worksheet, before you upload any feedback. "
        'Otherwise Moodle skips the rows, unless you tick "Allow updating records that have been '
        'modified more recently in Moodle than in the spreadsheet"',
        path=r"(?P<name>.*?)_(?P<participant>\d+)_assignsubmission_[a-z]+",
        has_groups=True,
        feedback="{start}/feedback.html",
        feedback_at="the assignment's Upload multiple feedback files in a zip, after the marks",
    ),
    System(
        "Brightspace",
        export=r"OrgDefinedId|End-of-Line Indicator",
        not_student=r"\bZZDemo\b|\bZZStudent\b",
        grade=r".+ Points Grade( <.*>)?",
        keep=r"OrgDefinedId|Username|End-of-Line Indicator",
        import_at="Grades > Enter Grades > Import",
        path=r"(?P<account>\d+)-\d+ - (?P<name>.+?) ?- (?P<date>[^-]*\b\d{4}\b[^-]*?)(?= - |$)",
        receipt=r"(.*/)?index\.html",
        feedback="{start}/feedback.html",
        feedback_at="the assignment's Add Feedback Files",
    ),
    System(
        "Blackboard",
        export=r"\|\d+(\t|$)|\tAvailability\b",
        not_student=r"_previewuser\b",
        grade=r"(?!(Weighted )?Total \[).+\|\d+",
        keep=r"[^|]*",
        tabs=True,
        import_at="Grade Center > Work Offline > Upload",
        path=r"(?P<ids>.+)_(attempt|versuch|tentative|intento|tentativo|tentativa|poging)_"
        r"(?P<date>\d{4}(-\d\d){5})",
        receipt=r".*_\d{4}(-\d\d){5}\.txt",
    ),
    System(
        "Moodle",
        export=r"\A.*\t(Institution|Instituição|Institución|Istituzione|Instituut)\t|\(Real\)\t",
        grade=r".+:.+\((Real|Brut|Punkte|Reale|Echt)\)",
        keep=r"(?!.+ \(.+\)$).*",
        import_at="Grades > Import, identifying students by email address",
    ),
)
UNKNOWN = System("your course system", export="", grade="(?!)", import_at="its grade import")


def exporter(rows: Sequence[Sequence[str]]) -> System:
    """Return the system whose export starts with these rows, of which the first is the header."""
    text = "\n".join("\t".join(row) for row in rows[:5])
    return next((s for s in SYSTEMS if re.search(s.export, text, re.I | re.M)), UNKNOWN)


@dataclass(frozen=True)
class Origin:
    """What a course system wrote into the path of a file, before the student's own file name."""

    system: System
    start: str
    name: str
    #: What may be the student's id, the likeliest first.
    ids: tuple[str, ...]
    #: The same for all of one student's files, and for no others.
    account: str
    date: datetime | None
    late: bool


def origin(file: str) -> Origin | None:
    """Read a path in a bulk download.

    Examples
    --------
    >>> found = origin("31001-4400 - Alpha Beta - Oct 2, 2025 105 PM/work.ipynb")
    >>> found.system.name, found.name, str(found.date)
    ('Brightspace', 'Alpha Beta', '2025-10-02 13:05:00')
    """
    for part in file.split("/"):
        # Canvas's pattern is the loosest, so it comes last.
        for system in reversed(SYSTEMS):
            if found := re.match(system.path, part, re.I):
                said = {name: text for name, text in found.groupdict().items() if text}
                # A title and a username may both hold underscores.
                pieces = said.get("ids", "").split("_")
                ids = ["_".join(pieces[i:]) for i in range(1, len(pieces))]
                ids += [said["id"]] if "id" in said else []
                ids += [f"participant {said['participant']}"] if "participant" in said else []
                account = said.get("account") or (ids or pieces)[0]
                date, name = date_in(said.get("date", "")), said.get("name", "")
                return Origin(system, found[0], name, tuple(ids), account, date, "late" in said)
    return None


def is_receipt(file: str) -> bool:
    """Say whether a course system added this file to its download."""
    return any(re.fullmatch(system.receipt, file, re.I) for system in SYSTEMS)


def date_in(text: str) -> datetime | None:
    """Find a date that has the year first or the month in words, with its time if it has one.

    Examples
    --------
    >>> str(date_in("2 oktober 2025 1205")), str(date_in("try_2025-09-30-23-59-01"))
    ('2025-10-02 12:05:00', '2025-09-30 23:59:01')
    """
    clock = r"(?:\D{1,6}?(?P<H>\d\d?)[-:_.h ]{0,3}(?P<M>\d\d)(?:[-:_.](?P<S>\d\d))?(?!\d))?"
    clock += r"(?:\s?(?P<half>[ap])\.? ?m\b)?"
    word = r"(?P<m>[^\W\d_]{3,})"
    for day in (
        r"(?P<Y>20\d\d)-(?P<m>\d\d)-(?P<d>\d\d)",
        rf"{word}\.? (?P<d>\d\d?),? (?P<Y>20\d\d)",
        rf"(?P<d>\d\d?)\.? (?:de )?{word}[.,]* (?:de )?(?P<Y>20\d\d)",
    ):
        if found := re.search(day + clock, text, re.I):
            name = plain_heading(found["m"])
            months = [n for n, s in enumerate(_MONTHS, 1) if name.startswith(tuple(s.split()))]
            hour, minute, second = (int(found[part] or 0) for part in "HMS")
            if found["half"]:
                hour = hour % 12 + 12 * (found["half"].lower() == "p")
            with suppress(ValueError):
                month = months[0] if months else int(name)
                return datetime(int(found["Y"]), month, int(found["d"]), hour, minute, second)
    return None
