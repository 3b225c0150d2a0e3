"""Work out whose each file is.

What a course system wrote into the path says who handed it in, and so comes first. Then come an
id or a whole name in the rest of the path, the copy's code, the id typed in the notebook, and
last of all a single word of a name.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from analysis.classroom.collect.archives import clean, files_in
from analysis.classroom.collect.submissions import Submission, read_submission
from analysis.classroom.course_systems.systems import is_receipt, origin
from analysis.classroom.key import Copy, Key
from analysis.classroom.student import PARTICIPANT, words
from analysis.classroom.student_numbers import bare_id

_CODE = re.compile(r"(?<![0-9a-z])c[0-9a-f]{9}(?![0-9a-f])")
# Shorter names and ids turn up in file names by chance, as in "final (2)".
_TELLING = 4


def _spellings(name: Sequence[str]) -> set[str]:
    """Return a name with the family name first or last, and with or without spaces."""
    orders = [[*name[i:], *name[:i]] for i in range(len(name))]
    return {gap.join(order) for order in orders for gap in (" ", "")}


def _likeliest(*signs: set[str]) -> set[str]:
    """Return the students whom every sign fits, and if there are none, those whom any fits."""
    anyone = set[str]().union(*signs)
    return anyone.intersection(*signs) or anyone


class _Class:
    """The codes of the copies, by each sign of a student."""

    def __init__(self, key: Key) -> None:
        self.copies = {copy.code: copy for copy in key.copies}
        self.ids, self.names, self.strong, self.weak = (
            defaultdict[str, set[str]](set) for _ in range(4)
        )
        name_words = {word for copy in key.copies for word in words(copy.student.name)}
        for code, copy in self.copies.items():
            name = words(copy.student.name)
            for identifier in copy.student.identifiers:
                self.ids[identifier].add(code)
                local = identifier.partition("@")[0]
                self.ids[local].add(code)
                sign = " ".join(words(local))
                is_word = sign in name_words and not sign.isdigit()
                (self.weak if is_word else self.strong)[sign].add(code)
            for spelling in _spellings(name):
                self.names[spelling].add(code)
                (self.strong if len(name) > 1 else self.weak)[spelling].add(code)
            for word in name:
                self.weak[word].add(code)
        self.typed = key.typed_ids

    def by_id(self, submission: Submission) -> set[str]:
        """Return those whose id the course system wrote into the path."""
        ids = map(bare_id, submission.origin.ids if submission.origin else ())
        return next((self.ids[text] for text in ids if text in self.ids), set())

    def may_be(self, name: str, code: str) -> bool | None:
        """Say whether a name in a path may be a student's, or None if either has no name."""
        own = self.copies[code].student.name
        if not words(name) or own.casefold() in self.ids:
            return None
        shared = sum(word in "".join(words(name)) for word in words(own))
        return shared >= min(2, len(words(own)))

    def is_groups(self, submission: Submission) -> bool:
        """Say whether a folder of Moodle's is named for no student, as that of a group is."""
        found = submission.origin
        if not found or not found.system.has_groups:
            return False
        if self.inside(submission) in self.by_id(submission):
            return False
        is_anonymous = re.fullmatch(PARTICIPANT, f"{found.name.strip()} 1", re.I)
        return not is_anonymous and all(self.may_be(found.name, c) is False for c in self.copies)

    def inside(self, submission: Submission) -> str:
        """Return whose copy the file itself says it is."""
        codes = [*_CODE.findall(submission.file.lower()), submission.code]
        typed = self.typed.get(bare_id(submission.typed or ""))
        return next((code for code in codes if code in self.copies), typed.code if typed else "")

    def in_path(self, submission: Submission, signs: dict[str, set[str]]) -> set[str]:
        """Return those who are named in a path, apart from the name that a copy came with."""
        path = submission.file.removesuffix(".ipynb")
        for code in _CODE.findall(path):
            path = path.replace(self.copies[code].stem, " ") if code in self.copies else path
        found = words(path)
        spans = {
            (start, end): signs[sign]
            for start in range(len(found))
            for end in range(start + 1, min(start + 8, len(found)) + 1)
            if (sign := bare_id(" ".join(found[start:end]))) in signs
            and (len("".join(found[start:end])) >= _TELLING or end - start == len(found))
        }
        # "Alpha Beta" is only a part of "Gamma Alpha Beta".
        whole = [
            codes
            for (start, end), codes in spans.items()
            if not any(a <= start and end <= b and b - a > end - start for a, b in spans)
        ]
        return _likeliest(*whole)

    def owner(self, submission: Submission, ids_are_known: bool) -> tuple[str, str]:
        """Return the code of the student who handed a file in, if any, and any doubt of it."""
        inside, found = self.inside(submission), submission.origin
        by_id = set() if self.is_groups(submission) else self.by_id(submission)
        by_name = self.names.get(" ".join(words(found.name)), set()) if found else set()
        named = _likeliest(by_id, by_name) or self.in_path(submission, self.strong)
        if inside in named:
            return inside, ""
        if len(named) == 1 and (by_id or by_name or not found):
            return min(named), ""
        if by_id and by_name:
            return min(by_id), f"{submission.file} has one student's id and another's name"
        if not found:
            named = {inside} if inside else named or self.in_path(submission, self.weak)
            return min(named) if len(named) == 1 else "", ""
        # The roster does not settle who the course system says handed it in.
        code = inside or (min(named) if len(named) == 1 else "")
        if not code:
            return "", ""
        similar = self.may_be(found.name, code)
        fits = not ids_are_known if similar is None else similar and not by_name
        doubt = f"{found.system.name} has {submission.file} from an account that may not be theirs"
        return code, "" if fits else doubt


def _read_all(place: Path, assignment: str) -> Iterable[Submission]:
    submissions, names = [], {}
    for file in files_in(place):
        if not is_receipt(file.path):
            submissions.append(read_submission(file, assignment))
        elif found := origin(file.path):
            # Blackboard's receipt has the name that goes with a username.
            text = clean(file.data[:500].decode("utf-8", "replace"))
            if line := re.match(r"\W*\w+ ?: (.+) \(.+\)", text):
                names[found.account] = line[1]
    for submission in submissions:
        if (found := submission.origin) and found.account in names:
            submission.origin = replace(found, name=names[found.account])
    return submissions


def sort_out(place: Path, key: Key) -> tuple[list[tuple[Copy, list[Submission]]], list[Submission]]:
    """Return each student with their files, and the files that are nobody's."""
    submissions = list(_read_all(place, key.assignment))
    if key.is_self_study:
        return [(key.copies[0], submissions)], []
    group = _Class(key)
    if submissions and all(map(group.is_groups, submissions)):
        raise ValueError(
            f"{place}: {submissions[0].file} is in a folder that is named for no student. A "
            "download by groups cannot be marked, since each student has their own numbers: "
            "download by student, or put each file in a folder named with its student's id"
        )
    ids_are_known = any(map(group.by_id, submissions))
    owners = [(submission, *group.owner(submission, ids_are_known)) for submission in submissions]
    accounts = defaultdict[str, set[str]](set)
    for submission, code, _ in owners:
        if code and submission.origin:
            accounts[submission.origin.account].add(code)
    files: dict[str, list[Submission]] = {code: [] for code in group.copies}
    strays = []
    for submission, code, doubt in owners:
        # A photo says nothing of whose it is, but the notebook beside it may.
        fellows = accounts[submission.origin.account] if submission.origin else set()
        if len(fellows) > 1 and submission.cells:
            doubt = doubt or f"{submission.file} comes from an account with other students' files"
        if code or len(fellows) == 1:
            submission.doubt = doubt
            files[code or min(fellows)].append(submission)
        else:
            strays.append(submission)
    return [(copy, files[copy.code]) for copy in key.copies], strays
