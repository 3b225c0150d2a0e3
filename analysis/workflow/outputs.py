"""Write results so that nothing of the user's is lost and nothing half-written looks whole."""

import csv
import io
import json
import re
import shutil
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from uuid import uuid4

_MANIFEST = ".grouptest-files.json"
_MANIFEST_VERSION = 1
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def spreadsheet_text(value: object) -> object:
    """Keep a spreadsheet from running text as a formula, by a leading apostrophe.

    Examples
    --------
    >>> spreadsheet_text("=1+1"), spreadsheet_text("-3.5"), spreadsheet_text("North")
    ("'=1+1", '-3.5', 'North')
    """
    if not isinstance(value, str) or re.fullmatch(r"-\d+([.,]\d+)?", value):
        return value
    risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return f"'{value}" if risky else value


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as CSV that is safe to open in a spreadsheet."""
    lines = []
    for row in (headings, *rows):
        line = io.StringIO()
        # The default line ending makes the writer quote both kinds of line break.
        csv.writer(line).writerow([spreadsheet_text(value) for value in row])
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def safe_name(text: str, longest: int = 40) -> str:
    """Make a piece of a file name, valid on every system, from any text. It may be empty.

    Examples
    --------
    >>> safe_name("../Zoë's site #2")
    'zoe-s-site-2'
    """
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    name = "-".join(re.findall(r"[a-z0-9]+", letters.casefold()))[:longest].strip("-")
    return f"{name}-" if _RESERVED.fullmatch(name) else name


def write_whole(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a file under another name first, so that it is either complete or absent."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        partial.write_text(text, encoding=encoding, newline="")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_csv(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write CSV with the byte-order mark that Excel needs to see UTF-8."""
    write_whole(path, csv_text(headings, rows), encoding="utf-8-sig")


def _published(folder: Path) -> set[str]:
    """Return the files that `publish` put in a folder."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
    except FileNotFoundError:
        return set()
    except ValueError:
        manifest = None
    if not isinstance(manifest, dict) or manifest.get("version") != _MANIFEST_VERSION:
        raise ValueError(
            f"{folder / _MANIFEST} is damaged or from a later release; use another folder"
        )
    root = folder.resolve()
    return {name for name in manifest["files"] if (root / name).resolve().is_relative_to(root)}


def refuse_to_overwrite(folder: Path, names: Iterable[str]) -> None:
    """Refuse if any of `names` is in `folder` and was not put there by `publish`."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; --output needs a folder")
    ours = _published(folder)
    for name in names:
        if name not in ours and (folder / name).exists():
            raise ValueError(
                f"{folder / name} exists and is not from an earlier build; use another folder"
            )


def publish(built: Path, folder: Path, entry: str) -> None:
    """Replace an earlier build in `folder`, and leave every other file there alone.

    The `entry` file is removed first and put in place last, so it marks a whole build.
    """
    names = {path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()}
    refuse_to_overwrite(folder, names)
    earlier = _published(folder)

    def record(files: set[str]) -> None:
        manifest = {"version": _MANIFEST_VERSION, "files": sorted(files)}
        write_whole(folder / _MANIFEST, json.dumps(manifest, indent=0))

    record(names | earlier)
    for name in sorted(earlier, key=lambda name: name != entry):
        (folder / name).unlink(missing_ok=True)
    for name in sorted(names, key=lambda name: name == entry):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(built / name, folder / name)
    record(names)
