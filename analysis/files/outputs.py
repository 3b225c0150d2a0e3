"""Write results so that nothing of the user's is lost and nothing half-written looks whole."""

import hashlib
import json
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

_MANIFEST_VERSION = 1
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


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


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Blame `path` for a failure. A full disk names no file, and other errors a scratch one."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def write_whole(path: Path, text: str | bytes, encoding: str = "utf-8") -> None:
    """Write a file under another name first, so that it is either complete or absent."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        with _naming(path):
            partial.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def in_one_line(error: BaseException) -> str:
    """Say why a file could not be read or written. Any other error is given as it is."""
    if isinstance(error, shutil.Error) and isinstance(error.args[0], list):
        # A copy of a folder goes on after a failure, and then lists every one.
        _, target, cause = error.args[0][0]
        return cause if str(target) in cause else f"{target}: {cause}"
    if not isinstance(error, OSError):
        return str(error)
    cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, PermissionError):
        cause += "; if it is open in another program, close it and try again"
    return cause


def _manifest(folder: Path, entry: str) -> Path:
    return folder / f".{entry}.files.json"


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _published(folder: Path, entry: str) -> dict[str, list[str]]:
    """Return the files that `publish` wrote, each with the checksums that it may have.

    One that it was replacing when it was killed has two. In a list from release 1.0 it has none.
    """
    manifest, root = _stored(folder, entry), folder.resolve()
    files: dict[str, list[str]] = {}
    for name, checksum in [*manifest["files"].items(), *manifest.get("pending", {}).items()]:
        if (root / name).resolve().is_relative_to(root):
            files.setdefault(name, [])
            if checksum:
                files[name].append(checksum)
    return files


def _stored(folder: Path, entry: str) -> dict[str, Any]:
    path = _manifest(folder, entry)
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        return {"files": {}}
    except ValueError:
        manifest = None
    if not isinstance(manifest, dict) or manifest.get("version") != _MANIFEST_VERSION:
        raise ValueError(f"{path} is damaged or from a later release; use another folder")
    return manifest


def _record(folder: Path, entry: str, **parts: Mapping[str, str | None]) -> None:
    manifest = {"version": _MANIFEST_VERSION, **parts}
    write_whole(_manifest(folder, entry), json.dumps(manifest, indent=0, sort_keys=True))


def is_whole(folder: Path, entry: str) -> bool:
    """Say whether `publish` finished in `folder`, and all that it wrote is still there."""
    try:
        files, finished = _published(folder, entry), "pending" not in _stored(folder, entry)
    except ValueError:
        return False
    return finished and entry in files and all(files[n] and (folder / n).is_file() for n in files)


def require_folder(folder: Path) -> None:
    """Refuse an output folder that is a file."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; --output needs a folder")


def refuse_to_overwrite(folder: Path, entry: str, names: Iterable[str]) -> None:
    """Refuse if publishing `entry` and `names` would replace a file of the user's."""
    require_folder(folder)
    ours = _published(folder, entry)
    for name in (entry, *names):
        path = folder / name
        if path.exists() and name not in ours:
            raise ValueError(f"{path} exists and would be overwritten; use another --output")
    for name, checksums in ours.items():
        path = folder / name
        if path.exists() and _checksum(path) not in checksums:
            cause = "was edited" if checksums else "was left by a failed run, and may hold edits"
            raise ValueError(f"{path} {cause}; move it, or use another --output")


def _checksums(folder: Path) -> dict[str, str]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): _checksum(path) for path in paths}


def _swap(moves: Iterable[tuple[Path, Path]]) -> None:
    """Make every move, or none."""
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def publish(built: Path, folder: Path, entry: str) -> None:
    """Replace an earlier result in `folder`, and leave every other file there alone.

    If that fails, as it does on Windows when a file is open, the earlier result stays whole. The
    `entry` file goes first and comes back last, so it marks a whole result even after a crash.
    """
    new = _checksums(built)
    refuse_to_overwrite(folder, entry, new)
    earlier = [name for name in _published(folder, entry) if (folder / name).exists()]
    before = {name: _checksum(folder / name) for name in earlier}
    was_whole = is_whole(folder, entry)
    folder.mkdir(parents=True, exist_ok=True)
    # Inside the folder, so that every move is a rename.
    with tempfile.TemporaryDirectory(".partial", ".", folder, ignore_cleanup_errors=True) as name:
        incoming, outgoing = Path(name, "new"), Path(name, "old")
        for file in new:
            (incoming / file).parent.mkdir(parents=True, exist_ok=True)
            with _naming(folder / file):
                shutil.copyfile(built / file, incoming / file)
        moves = [(folder / n, outgoing / n) for n in sorted(earlier, key=lambda n: n != entry)]
        moves += [(incoming / n, folder / n) for n in sorted(new, key=lambda n: n == entry)]
        _record(folder, entry, files=before, pending=new)
        try:
            _swap(moves)
        except BaseException:
            if was_whole and all((folder / n).exists() for n in before):
                _record(folder, entry, files=before)
            raise
        _record(folder, entry, files=new)


def forget(folder: Path, entry: str) -> None:
    """Remove the list of a result's files, so that the result can be published somewhere else."""
    _manifest(folder, entry).unlink(missing_ok=True)


def strangers(folder: Path, entry: str) -> dict[str, str]:
    """Return the checksum of each file in `folder` that is no part of a published result."""
    ours = _published(folder, entry)
    return {name: value for name, value in _checksums(folder).items() if name not in ours}


def adopt(folder: Path, entry: str, but: Mapping[str, str]) -> None:
    """Record what another program built in `folder` as a result, `but` for unchanged strangers."""
    files = _checksums(folder)
    files.pop(_manifest(folder, entry).name, None)
    _record(
        folder,
        entry,
        files={name: value for name, value in files.items() if but.get(name) != value},
    )


@contextmanager
def publishing(folder: Path, entry: str) -> Iterator[Path]:
    """Give a scratch folder to write in, and `publish` it if the block ends without an error."""
    with tempfile.TemporaryDirectory(prefix="grouptest-") as name:
        yield Path(name)
        publish(Path(name), folder, entry)
