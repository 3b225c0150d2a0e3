"""List the files in a folder or a zip archive, and in the archives inside those.

Nothing is unpacked to disk, so no name in an archive can lead anywhere.
"""

import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

MAX_BYTES = 50_000_000
MAX_FILES = 20_000
#: For the whole download, and for one archive inside it.
MAX_UNPACKED, MAX_INNER = 4_000_000_000, 500_000_000
MAX_DEPTH = 3


@dataclass(frozen=True)
class File:
    """A file's path, with any archives that hold it, and its content or why it cannot be read."""

    path: str
    data: bytes = b""
    trouble: str = ""


class _TooMuch(ValueError):
    """The download as a whole is past a limit."""


def clean(text: str) -> str:
    """Replace what cannot be stored or shown: control characters and lone surrogates."""
    text = text.replace("\r\n", "\n")
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "\ufffd", text)


def _parts(entry: zipfile.ZipInfo) -> list[str]:
    name = entry.filename
    # Many programs write UTF-8 without the flag that says so.
    if not entry.flag_bits & 0x800:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return [part for part in re.split(r"[/\\]", name) if part.strip(".")]


def _hidden(parts: list[str]) -> bool:
    litter = parts[-1:] in (["Thumbs.db"], ["desktop.ini"], [])
    return litter or any(part.startswith((".", "__MACOSX", "__pycache__")) for part in parts)


class _Walk:
    def __init__(self) -> None:
        self.files = self.size = 0

    def count(self, files: int, size: int) -> None:
        self.files, self.size = self.files + files, self.size + size
        if self.files > MAX_FILES:
            raise _TooMuch(f"it holds more than the limit of {MAX_FILES:,} files")
        if self.size > MAX_UNPACKED:
            raise _TooMuch(f"it unpacks to more than the limit of {MAX_UNPACKED // 10**6:,} MB")

    def file(self, parts: list[str], stream: IO[bytes], size: int, depth: int) -> Iterator[File]:
        is_zip = parts[-1].lower().endswith(".zip")
        most = MAX_INNER if is_zip else MAX_BYTES
        if size > most:
            raise ValueError(f"it is larger than the limit of {most // 10**6} MB")
        data = stream.read(size)
        if not is_zip:
            yield File(_path(parts), data)
        elif depth >= MAX_DEPTH:
            raise ValueError(f"it is an archive inside {MAX_DEPTH} others")
        else:
            yield from self.archive(parts, io.BytesIO(data), depth + 1)

    def archive(self, above: list[str], source: IO[bytes] | Path, depth: int) -> Iterator[File]:
        with zipfile.ZipFile(source) as archive:
            entries = [e for e in archive.infolist() if not (e.is_dir() or _hidden(_parts(e)))]
            size = sum(entry.file_size for entry in entries)
            if above and (size > MAX_INNER or len(entries) > MAX_FILES // 10):
                limits = f"{MAX_INNER // 10**6} MB or {MAX_FILES // 10:,} files"
                raise ValueError(f"it unpacks to more than the limit of {limits}")
            self.count(len(entries), size)
            for entry in sorted(entries, key=lambda entry: entry.filename):
                parts = [*above, *_parts(entry)]
                try:
                    if entry.flag_bits & 1:
                        raise ValueError("it needs a password")
                    with archive.open(entry) as stream:
                        yield from self.file(parts, stream, entry.file_size, depth)
                except Exception as error:  # A damaged archive fails in many ways.
                    yield _failed(parts, error)

    def folder(self, folder: Path) -> Iterator[File]:
        paths = []
        for path in folder.rglob("*"):
            if not path.is_dir() and not _hidden(list(path.relative_to(folder).parts)):
                self.count(1, 0)
                paths.append(path)
        for path in sorted(paths):
            parts = list(path.relative_to(folder).parts)
            try:
                if path.is_symlink() or not path.is_file():
                    raise ValueError("it is a link or a special file")
                with path.open("rb") as stream:
                    yield from self.file(parts, stream, path.stat().st_size, 0)
            except Exception as error:
                yield _failed(parts, error)


def _path(parts: list[str]) -> str:
    return unicodedata.normalize("NFC", " ".join(clean("/".join(parts)).splitlines()))


def _failed(parts: list[str], error: Exception) -> File:
    if isinstance(error, _TooMuch):
        raise error
    cause = str(error) if type(error) is ValueError else getattr(error, "strerror", None)
    return File(_path(parts), trouble=cause or "it is a damaged archive, or is in one")


def files_in(place: Path) -> Iterator[File]:
    """Yield every file but the hidden ones."""
    try:
        if place.is_dir():
            yield from _Walk().folder(place)
        else:
            yield from _Walk().archive([], place, 1)
    except zipfile.BadZipFile:
        raise ValueError(f"{place} is neither a folder nor a whole zip archive") from None
    except _TooMuch as error:
        raise ValueError(f"{place}: {error}") from None
