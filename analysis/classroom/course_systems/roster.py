"""Read a class list, as course systems export it, and find its students in an earlier list."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.classroom.course_systems.systems import System, exporter
from analysis.classroom.student import PARTICIPANT, Student, words
from analysis.files.headers import plain_heading
from analysis.files.sheets import AS_FOUND, TOTALS, Reading, Row, Sheet, read_sheet

MAX_STUDENTS = 2_000
_LONGEST = 200


def _headings(**columns: str) -> dict[str, list[str]]:
    return {name.replace("_", " "): text.split(", ") for name, text in columns.items()}


COLUMNS = _headings(
    name="full name, student name, student, display name, nom complet, vollständiger name, "
    "nombre completo, nome completo, volledige naam, naam, imię i nazwisko, fullständigt namn",
    first_name="given name, given names, forename, first, vorname, prénom, nombre, nome, "
    "nome próprio, primeiro nome, voornaam, imię, förnamn, fornavn, etunimi",
    last_name="surname, family name, last, nachname, familienname, nom de famille, nom, apellidos, "
    "apellido, cognome, sobrenome, apelido, achternaam, nazwisko, efternamn, efternavn, "
    "etternavn, sukunimi",
    student_id="student number, student no, id number, matriculation number, matrikelnummer, "
    "matrikelnr, id-nummer, numéro d'identification, numéro d'étudiant, matricule, número de id, "
    "número id, número de identificación, id de estudiante, número de identificação, "
    "codice identificativo, matricola, studentnummer, numer id, numer indeksu, org defined id, "
    "id, sis user id, user id, sid, integration id, identifier, identifiant, identificador, "
    "identificativo, identificatie, identyfikator",
    username="login, login id, sis login id, net id, anmeldename, benutzername, nom d'utilisateur, "
    "nombre de usuario, nome utente, nome de usuário, nome de utilizador, "
    "identificação de usuário, gebruikersnaam, nazwa użytkownika, användarnamn",
    email="email address, student email, mail, e-mail-adresse, adresse de courriel, courriel, "
    "adresse e-mail, dirección de correo, correo electrónico, dirección email, indirizzo email, "
    "endereço de email, e-mailadres, adres e-mail, e-postadress",
)
#: What release 1.0 looked for. A key that it wrote knows students as it read them.
_COLUMNS_1_0 = _headings(
    name="full name, student name, student, display name, nom complet, nombre",
    first_name="given name, given names, forename, first, vorname, prénom",
    last_name="surname, family name, last, nachname, nom, apellidos, apellido",
    student_id="student number, student no, id number, id, sis user id, org defined id, user id, "
    "sid, matriculation number, matrikelnummer, identifier",
    username="login, login id, sis login id, net id",
    email="email address, student email, mail, e-mail-adresse, adresse de courriel",
)
#: Rows that describe the columns, as Google Classroom's export has below its header.
_ABOUT_COLUMNS = ("date", "points", "class average")
_STAFF = r"instructor|teacher|professor|lecturer|tutor|ta|assistant|reader|grader|designer|observer"
_ID_HEADINGS = {
    plain_heading(heading)
    for name in ("student id", "username", "email")
    for heading in (name, *COLUMNS[name])
}


@dataclass(frozen=True)
class Roster:
    """A class list. `students` and `former` are by the number of the row."""

    sheet: Sheet
    system: System
    students: dict[int, Student]
    notices: list[str]
    #: The identity that release 1.0 gave to each row.
    former: Mapping[int, str] = field(default_factory=dict)


def _unwrapped(identifier: str) -> str:
    return re.sub(r"""^[#']|^="(.*)"$""", r"\1", identifier)


def _student(sheet: Sheet, row: Row, as_1_0: bool = False) -> Student:
    def cell(column: str) -> str:
        text = " ".join(sheet.text(row, column).split())
        if len(text) > _LONGEST:
            raise sheet.error(row, column, f"it is longer than {_LONGEST} characters")
        return "".join(c for c in text if c.isprintable() or c in "\u200c\u200d")

    name, first, last = cell("name"), cell("first name"), cell("last name")
    # Beside a column of first names, "Name" is often the family name, and the other way round.
    if first and last:
        name = f"{first} {last}"
    elif first not in name or last not in name:
        name = f"{first} {name} {last}".strip()
    ids = [_unwrapped(text) for text in (cell("student id"), cell("username")) if text]
    email = cell("email")
    own = [text for text in ids if as_1_0 or not re.fullmatch(PARTICIPANT, text, re.I)]
    number = next(iter(own or ([] if email else ids)), "")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", number, re.I):
        raise sheet.error(
            row, "student id", f"a spreadsheet rounded this id to {number}; export the list again"
        )
    ids += [_unwrapped(row.cells[i]) for i in _further_ids(sheet)]
    # A spreadsheet drops the zeros in front of an id, and that must not make a new student.
    bare = re.sub(r"^0*(\d+)(\.0+)?$", r"\1", number)
    identity = f"id:{bare}" if number else f"email:{email}" if email else f"name:{name}"
    others = tuple(dict.fromkeys(text for text in ids if words(text) and text != number))
    return Student(identity.casefold(), name or number or email, number, email, others)


def _further_ids(sheet: Sheet) -> list[int]:
    return [i for i in sheet.others() if plain_heading(sheet.headings[i]) in _ID_HEADINGS]


def _is_student(student: Student, row: Row, sheet: Sheet, system: System) -> bool:
    cells = zip(sheet.headings, row.cells, strict=True)
    roles = " ".join(cell for heading, cell in cells if plain_heading(heading) in ("role", "roles"))
    if re.search(rf"\b({_STAFF})\b", roles, re.I) and "student" not in words(roles):
        return False
    if student.name.casefold() in _ABOUT_COLUMNS and not student.identifiers:
        return False
    is_systems_own = re.search(system.not_student, "\t".join(row.cells), re.I)
    return bool(words(student.label)) and not is_systems_own


def _former(path: Path, reading: Reading) -> dict[int, str]:
    identities, seen = {}, Counter[str]()
    required = [("name", "last name", "student id", "username", "email")]
    try:
        sheet = read_sheet(path, _COLUMNS_1_0, required, replace(reading, columns={}))
        for row in sheet.rows:
            identity = _student(sheet, row, as_1_0=True).identity
            seen[identity] += 1
            if seen[identity] > 1 and identity.startswith("name:"):
                identity = f"namesake {seen[identity]}:{identity}"
            identities[row.number] = identity
    except ValueError:
        return {}
    return identities


def _as_taken(sheet: Sheet) -> Sheet:
    """Return the sheet with a name for every column that identifies a student."""
    columns = dict(sheet.columns)
    for number, place in enumerate(_further_ids(sheet), 1):
        columns["another id" if number == 1 else f"further id {number}"] = place
    for name, place in list(columns.items()):
        if re.fullmatch(PARTICIPANT, sheet.rows[0].cells[place], re.I):
            columns["Moodle's participant number"] = columns.pop(name)
    return replace(sheet, columns=columns)


def read_roster(path: Path, reading: Reading = AS_FOUND, others_are: str = "did not use") -> Roster:
    """Return the students in a file, with notices. `others_are` is said of its other columns."""
    sheet = read_sheet(path, COLUMNS, [tuple(COLUMNS)], reading, totals=TOTALS, labels=COLUMNS)
    system = exporter([sheet.headings, *(row.cells for row in sheet.rows[:5])])
    notices = [*sheet.notices, _as_taken(sheet).account(others_are)]
    students: dict[int, Student] = {}
    rows: dict[str, int] = {}
    namesakes = Counter[str]()
    for row in sheet.rows:
        student, place = _student(sheet, row), f"{sheet.name}, row {row.number}"
        if not _is_student(student, row, sheet, system):
            name = f" ({student.name})" if student.name else ""
            notices.append(f"{place}{name}: skipped, because it is not a student")
            continue
        if earlier := rows.get(student.identity):
            if student.id or student.email:
                other = students[earlier]
                if other.name.casefold() != student.name.casefold():
                    raise ValueError(
                        f"{place}: {student.label!r} has the same id as {other.label!r} "
                        f"in row {earlier}"
                    )
                notices.append(f"{place}: skipped, because it repeats row {earlier}")
                continue
            namesakes[student.identity] += 1
            nth = namesakes[student.identity] + 1
            student = Student(f"namesake {nth}:{student.identity}", f"{student.name} ({nth})")
            notices.append(
                f"{place}: has the name in row {earlier} and no id, so is called {student.name!r}"
            )
        students[row.number], rows[student.identity] = student, row.number
    if not 1 <= len(students) <= MAX_STUDENTS:
        raise ValueError(
            f"{sheet.name}: a roster must have from 1 to {MAX_STUDENTS:,} students; "
            f"it has {len(students):,}"
        )
    return Roster(sheet, system, students, notices, _former(path, reading))


def _alike(one: Student, other: Student) -> bool:
    """Say whether two names may be one person's. A list without names contradicts nothing."""
    nameless = any(student.name in (student.id, student.email) for student in (one, other))
    return nameless or bool(set(words(one.name)) & set(words(other.name)))


def _distinct(one: Student, other: Student) -> bool:
    """Say whether two lists give a name different ids or addresses, and none in common."""
    ids = [s.id for s in (one, other) if s.id and not re.fullmatch(PARTICIPANT, s.id, re.I)]
    comparable = len(ids) == 2 or bool(one.email and other.email)
    return comparable and not one.identifiers & other.identifiers


def recognise(roster: Roster, known: Sequence[Student]) -> dict[int, int]:
    """Return the place in `known` of the student in each row that has one.

    The surest signs go first, and one that fits two students on either side is not used.
    """
    found: dict[int, int] = {}

    def pair(
        of_row: Callable[[int], set[str]],
        of_known: Callable[[Student], set[str]],
        fits: Callable[[Student, Student], bool],
    ) -> None:
        places: dict[str, list[int]] = {}
        for place in set(range(len(known))) - set(found.values()):
            for sign in of_known(known[place]):
                places.setdefault(sign, []).append(place)
        pairs = {
            (row, place)
            for row in new.keys() - found.keys()
            for sign in of_row(row)
            for place in places.get(sign, ())
            if fits(new[row], known[place])
        }
        rows, taken = Counter(row for row, _ in pairs), Counter(place for _, place in pairs)
        found.update((row, place) for row, place in pairs if rows[row] == taken[place] == 1)

    def identity(student: Student) -> set[str]:
        return {student.identity}

    def name(student: Student) -> set[str]:
        return {" ".join(sorted(words(student.name)))}

    def as_before(one: Student, other: Student) -> bool:
        by_name = "name:" in other.identity
        return not _distinct(one, other) if by_name else _alike(one, other)

    new = roster.students
    pair(lambda row: new[row].identifiers, lambda student: student.identifiers, _alike)
    pair(lambda row: name(new[row]), name, lambda one, other: not _distinct(one, other))
    pair(lambda row: {roster.former.get(row, "")}, identity, as_before)
    pair(lambda row: identity(new[row]), identity, lambda *_: True)
    pair(lambda row: new[row].identifiers, lambda student: student.identifiers, lambda *_: True)
    return found
