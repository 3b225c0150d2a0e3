"""Hand out an assignment, fill it in as students do, and read the marks."""

import base64
import csv
import io
import json
import re
import tarfile
import zipfile
from copy import deepcopy
from pathlib import Path

from bs4 import BeautifulSoup
from PIL import Image

from analysis.classroom import assignments
from analysis.classroom.key import KEY, read_key
from analysis.classroom.source_cells import Role, role
from analysis.cli import main

ROSTERS = Path(__file__).with_name("rosters")


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_csv(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)


def unpack(name, folder):
    with tarfile.open(Path(__file__).with_name(name)) as archive:
        for member in archive:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder): (path.read_bytes(), path.stat().st_mtime_ns) for path in files
    }


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def insert(notebook, name, *cells, below=False):
    place = notebook.cells.index(cell(notebook, name)) + below
    notebook.cells[place:place] = cells


def typed_in(notebook, typed):
    asking = cell(notebook, "student-id")
    asking.source = asking.source.replace('""', f'"{typed}"')
    return notebook


def zipped(files):
    """Return a zip archive of notebooks, texts and bytes, all with the same time."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, item in files.items():
            content = item if isinstance(item, str | bytes) else json.dumps(item)
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def photo(size=(300, 120)):
    data = io.BytesIO()
    Image.new("RGB", size, "teal").save(data, "PNG")
    return data.getvalue()


def pasted(item):
    item.source = "![image.png](attachment:image.png)"
    item.attachments = {"image.png": {"image/png": base64.b64encode(photo()).decode()}}


def variables(source, parameters, answers=None):
    """Run a source's code here, with the real package, and with some answers replaced."""
    names = dict(parameters)
    for item in source.cells:
        explores = "explore" in item.metadata.get("tags", ())
        wanted = role(item) in (Role.GIVEN, Role.TEACHER, Role.CODE)
        if item.cell_type == "code" and wanted and not explores:
            exec((answers or {}).get(item.id, item.source), names)
    return names


class Course:
    """One assignment, handed to students with the given names."""

    def __init__(self, folder, assignment, names=(), seed="1", roster=None, options=()):
        self.folder, self.inbox = folder / "set", folder / "inbox"
        self.results = self.folder / "teacher"
        self.inbox.mkdir()
        if roster is None:
            roster = folder / "roster.csv"
            write_csv(roster, [{"Name": n, "ID": f"0{7001 + i}"} for i, n in enumerate(names)])
        options = ["--roster", roster, "--seed", seed, "--output", self.folder, *options]
        assert main(["assign", assignment, *map(str, options)]) == 0
        self.key = read_key(self.folder / KEY)
        self.copies = {copy.student.name: copy for copy in self.key.copies}

    def blank(self, name):
        path = self.folder / "students" / f"{self.copies[name].stem}.ipynb"
        return assignments.parsed(path.read_text(encoding="utf-8"))

    def shared(self, typed):
        """Return the class notebook, with an id typed into it."""
        path = self.folder / f"{self.key.assignment}.ipynb"
        return typed_in(assignments.parsed(path.read_text(encoding="utf-8")), typed)

    def solved(self, name, answers=None):
        return self.filled(self.blank(name), answers)

    def filled(self, notebook, answers=None):
        for item in deepcopy(self.key.source).cells:
            if role(item) in (Role.CODE, Role.WRITTEN):
                text = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", item.source)
                cell(notebook, item.id).source = (answers or {}).get(item.id, text)
        return notebook

    def hand_in(self, name, notebook, file=None):
        path = self.inbox / (file or f"{self.copies[name].stem}.ipynb")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(notebook, indent=1), encoding="utf-8")
        return path

    def grade(self, *options):
        return main(["grade", str(self.inbox), "--key", str(self.folder), *map(str, options)])

    def rows(self):
        rows = read_csv(self.results / "grades.csv")
        return dict(zip(self.copies, rows, strict=True))

    def feedback(self, name):
        return (self.results / self.rows()[name]["feedback"]).read_text(encoding="utf-8")


def lost(row):
    """Return the questions that a row of the grade sheet gives no points for."""
    return {k.partition("_")[2] for k, v in row.items() if re.match(r"q\d+_", k) and v == "0"}


def marking_page(course):
    return BeautifulSoup((course.results / "marking.html").read_bytes(), "html.parser")


def doubts(work):
    return [finding.for_teacher for finding in work.findings if finding.is_doubt]


def notes(work):
    return [finding.for_student for finding in work.findings if finding.for_student]
