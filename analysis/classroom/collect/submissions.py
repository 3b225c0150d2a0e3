"""Read one file that was handed in."""

import ast
import base64
import hashlib
import io
import json
import re
import warnings
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from PIL import Image, ImageOps

from analysis.classroom.collect.archives import File, clean
from analysis.classroom.course_systems.systems import Origin, date_in, origin
from analysis.classroom.source_cells import FORMAT, ID_CELL, syntax_of
from analysis.files.stored import require_format

MAX_CELLS = 1_000
MOST_PICTURES = 20
_PICTURE_SIDE, _LONGEST_OUTPUT = 1_600, 4_000
_INLINE = re.compile(r"data:image/[a-z]+;base64,([A-Za-z0-9+/=]+)")
#: What a file is, by a pattern for its ending.
_KINDS = {
    "pdf": "a PDF",
    "py": "a Python script",
    "html?": "an HTML page",
    "docx?": "a Word document",
    "png|jpe?g|gif|webp|bmp|hei[cf]|tiff?": "a picture that cannot be read",
}
# A literal that Python refuses: its quotation marks are curly or unpaired, or zeros lead it.
_MISTYPED = re.compile(r"""(?:["'“”‘’]+([^"'“”‘’]*?)["'“”‘’]*|(\d+))(?: +#.*)?""")


@dataclass(frozen=True)
class HandedCell:
    """A cell as it was handed in, with the ids that it claims and the output that was saved."""

    kind: str
    text: str
    ids: tuple[str, ...] = ()
    #: As data URLs.
    pictures: tuple[str, ...] = ()
    output: str = ""
    raised: bool = False


@dataclass
class Submission:
    """One file. If it cannot be marked, it has no `cells` and `trouble` says why."""

    file: str
    cells: list[HandedCell] = field(default_factory=list)
    trouble: str = ""
    #: The code of a personal copy.
    code: str = ""
    #: What was typed as the id in a class notebook, and whether that is the public one.
    typed: str | None = None
    public: bool = False
    #: Whether the id is left to code, such as `input()`, so that the numbers shown are unknown.
    computed_id: bool = False
    #: If the file is itself a picture.
    picture: str = ""
    #: Of its content.
    checksum: str = ""
    #: Any reason to doubt that it belongs to the student to whom it was given.
    doubt: str = ""

    @cached_property
    def origin(self) -> Origin | None:
        """What a course system wrote into its path."""
        return origin(self.file)

    @property
    def date(self) -> datetime | None:
        """When it was handed in, by its path."""
        return self.origin.date if self.origin else date_in(self.file)


def picture(data: bytes) -> str:
    """Return an image as a data URL, encoded afresh and no larger than a page needs; or nothing."""
    try:
        with warnings.catch_warnings(action="ignore"):
            stored = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "WEBP", "BMP"))
            stored.thumbnail((_PICTURE_SIDE, _PICTURE_SIDE))
            upright = ImageOps.exif_transpose(stored).convert("RGBA")
    except Exception:  # A damaged image fails in many ways inside the library.
        return ""
    # Dark ink on a transparent ground must stay readable on a dark page.
    page = Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert("RGB")
    encoded = io.BytesIO()
    page.save(encoded, "JPEG", quality=85)
    return f"data:image/jpeg;base64,{base64.b64encode(encoded.getvalue()).decode('ascii')}"


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: object) -> str:
    return "".join(map(str, value)) if isinstance(value, list) else str(value or "")


def _cell(stored: dict[str, Any]) -> HandedCell:
    metadata = _table(stored.get("metadata"))
    ids = (_table(metadata.get("nbgrader")).get("grade_id"), stored.get("id"), metadata.get("id"))
    kind, text = str(stored["cell_type"]), clean("".join(stored["source"]))
    outputs = stored.get("outputs")
    outputs = list(map(_table, outputs)) if isinstance(outputs, list) else []
    bundles = [_table(output.get("data")) for output in outputs]
    shown = [_text(output.get("text")) for output in outputs]
    shown += [_text(bundle.get("text/plain")) + "\n" for bundle in bundles if len(bundle) == 1]
    bundles += map(_table, _table(stored.get("attachments")).values())
    images = [_text(v) for bundle in bundles for k, v in bundle.items() if k.startswith("image/")]
    if kind != "code":
        images += _INLINE.findall(text)
        text = _INLINE.sub("attachment:picture", text)
    return HandedCell(
        kind,
        text,
        tuple(i for i in ids if isinstance(i, str)),
        tuple(filter(None, map(_decoded, images[:MOST_PICTURES]))),
        clean("".join(shown)[:_LONGEST_OUTPUT]),
        any(output.get("output_type") == "error" for output in outputs),
    )


def _decoded(text: str) -> str:
    try:
        return picture(base64.b64decode(text))
    except ValueError:
        return ""


def _literal(value: str) -> str:
    """Return the text or the number that was typed as a value, or nothing if it is computed."""
    if (body := syntax_of(value)) is None:
        found = _MISTYPED.fullmatch(value)
        return found[1] or found[2] or "" if found else ""
    match body:
        case [ast.Expr(ast.Constant(str() | int() | float() as typed)), *_]:
            return clean(str(typed))
    return ""


def _instead(submission: Submission, data: bytes) -> str:
    """Say what a file is that holds no notebook: by its content, and failing that its name."""
    name = PurePosixPath(submission.file.lower())
    ending = name.suffix[1:]
    if data.startswith(b"%PDF-"):
        ending = "pdf"
    elif re.match(rb"\W*<(!doctype )?html", data[:100], re.I):
        ending = "html"
    kind = next((kind for ends, kind in _KINDS.items() if re.fullmatch(ends, ending)), "")
    if submission.picture:
        kind = "a picture"
    elif not kind and ".ipynb" not in name.suffixes and re.fullmatch(r"[a-z]\w{0,4}", ending):
        kind = f"a .{ending} file"
    return f"it is {kind}, not a notebook" if kind else "it is corrupt, or is not a notebook"


def _fill(submission: Submission, data: bytes, assignment: str) -> None:
    # Even a file that was cut short may still say whose it is.
    if stamp := re.search(rb"Copy: (c[0-9a-f]{9})", data):
        submission.code = stamp[1].decode("ascii")
    try:
        stored = json.loads(data)
        count = len(stored["cells"])
        cells = [_cell(cell) for cell in stored["cells"][:MAX_CELLS]]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        submission.picture = picture(data)
        raise ValueError(_instead(submission, data)) from None
    code = "\n".join(cell.text for cell in cells if cell.kind == "code")
    # A class notebook still asks for an id when its table has been typed over.
    asks = ID_CELL.partition("\n")[0] in code or any("student-id" in cell.ids for cell in cells)
    if (has_table := "numbers_for(" in code) or asks:
        values = re.findall(r"(?m)^student_id *=(.*)", code)
        typed = [_literal(value.strip()[:1_000]).strip() for value in values]
        submission.typed = next(filter(None, reversed(typed)), "")[:200]
        submission.computed_id = not submission.typed and any(
            re.match(r" *(?!None\b)[^\W\d]", value) for value in values
        )
        submission.public = has_table and '"salt":' not in code
    if ours := _table(_table(stored.get("metadata")).get("grouptest")):
        submission.code = clean(str(ours.get("copy", submission.code)))[:20]
        require_format(ours.get("format"), "it", FORMAT)
        if ours.get("assignment") != assignment:
            raise ValueError("it is a different assignment")
    if not 1 <= count <= MAX_CELLS:
        raise ValueError(f"it has {count:,} cells, and must have from 1 to {MAX_CELLS:,}")
    submission.cells = cells


def read_submission(file: File, assignment: str) -> Submission:
    """Read a file, which may be anything."""
    checksum = hashlib.sha256(file.data).hexdigest()
    submission = Submission(file.path, trouble=file.trouble, checksum=checksum)
    if not file.trouble:
        try:
            _fill(submission, file.data, assignment)
        except ValueError as error:
            submission.trouble = str(error)
    return submission
