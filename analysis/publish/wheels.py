"""Wheels made from what is installed, so that building the book needs no network."""

import hashlib
import re
import zipfile
from base64 import urlsafe_b64encode
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path, PurePosixPath

from analysis import __version__
from analysis.notebooks.sources import PACKAGE, ROOT

NAME = "nested-group-testing"
#: What the chapters and assignments import. Pyodide has matplotlib 3.8.
_NEEDS = ("numpy>=2.0", "pandas>=2.2", "matplotlib>=3.8", "sympy>=1.13")
#: The light package lacks these folders. The book's sources hold the assignments' solutions.
_LEFT_OUT = ("_sources", "bench", "cli", "publish", "__main__.py")
#: Of these folders it has only the modules that a notebook imports.
_IN_PART = {
    "classroom": ("__init__", "checks", "student_numbers"),
    "notebooks": ("__init__", "chapters", "report", "sources"),
}
_TAG = "py3-none-any"
#: What an installer adds to a package, and what `pack` writes afresh.
_OF_THE_INSTALLATION = ("RECORD", "WHEEL", "INSTALLER", "REQUESTED", "direct_url.json")


def _stem(name: str, version: str) -> str:
    return f"{re.sub(r'[-_.]+', '_', name).lower()}-{version}"


def _file_name(name: str, version: str) -> str:
    return f"{_stem(name, version)}-{_TAG}.whl"


def _record(name: str, data: bytes) -> str:
    digest = urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def pack(
    folder: Path, name: str, version: str, files: Mapping[str, bytes], info: Mapping[str, bytes]
) -> Path:
    """Write a pure-Python wheel, with `info` in its dist-info. It holds no date."""
    stem = _stem(name, version)
    wheel = f"Wheel-Version: 1.0\nGenerator: grouptest\nRoot-Is-Purelib: true\nTag: {_TAG}\n"
    info = {**info, "WHEEL": wheel.encode()}
    members = dict(sorted(files.items())) | {f"{stem}.dist-info/{n}": info[n] for n in sorted(info)}
    record = f"{stem}.dist-info/RECORD"
    members[record] = ("".join(map(_record, members, members.values())) + f"{record},,\n").encode()
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / _file_name(name, version)
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in members.items():
            entry = zipfile.ZipInfo(member)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path


def description(name: str, version: str, *lines: str) -> bytes:
    """Return a wheel's METADATA."""
    return "\n".join(
        ["Metadata-Version: 2.4", f"Name: {name}", f"Version: {version}", *lines, ""]
    ).encode()


def licence(name: str) -> str:
    """Return the licence of an installed package."""
    files = metadata.distribution(name).files or ()
    found = (f for f in files if f.parts[0].endswith(".dist-info") and f.name == "LICENSE")
    if (file := next(found, None)) is None:
        raise ValueError(f"{name} was installed without its licence; install it again with pip")
    return file.read_text(encoding="utf-8")


def _is_light(path: Path) -> bool:
    top = path.parts[0]
    if top in _LEFT_OUT or path.suffix not in (".py", ".csv", ".typed"):
        return False
    return top not in _IN_PART or (path.parent.name == top and path.stem in _IN_PART[top])


def light_package_name() -> str:
    """Return the name of the file that `light_package` writes."""
    return _file_name(NAME, __version__)


def light_package(folder: Path) -> Path:
    """Write the package as notebooks need it: with no command, no book and so no solutions."""
    paths = filter(_is_light, (path.relative_to(PACKAGE) for path in PACKAGE.rglob("*")))
    files = {f"analysis/{path.as_posix()}": (PACKAGE / path).read_bytes() for path in paths}
    terms = ROOT / "LICENSE"
    info = {
        "METADATA": description(
            NAME,
            __version__,
            "Summary: What the book's chapters and assignments import, without the command",
            "License-Expression: MIT",
            "License-File: LICENSE",
            "Requires-Python: >=3.11",
            *(f"Requires-Dist: {need}" for need in _NEEDS),
        ),
        "licenses/LICENSE": terms.read_bytes() if terms.exists() else licence(NAME).encode(),
    }
    return pack(folder, NAME, __version__, files, info)


def repacked(name: str, folder: Path) -> Path:
    """Write an installed library as a wheel, with its licence, less its tests and compiled code."""
    found = metadata.distribution(name)
    if not found.files:
        raise ValueError(f"{name} was installed with no list of its files; install it with pip")
    files, info = {}, {}
    for file in found.files:
        top, *rest = file.parts
        if top.endswith(".dist-info"):
            if file.name not in _OF_THE_INSTALLATION:
                info[PurePosixPath(*rest).as_posix()] = file.read_binary()
        elif top != ".." and "tests" not in rest and file.suffix not in (".pyc", ".so", ".pyd"):
            files[file.as_posix()] = file.read_binary()
    return pack(folder, name, found.version, files, info)
