"""How a chapter refuses what a reader typed or uploaded: with advice, and no traceback."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from analysis.files import values
from analysis.files.headers import quoted

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


def _about_missing(file: str) -> str:
    tables = sorted(path.name for path in Path().iterdir() if path.suffix.lower() in _TABLES)
    return (
        f"There is no file {file!r}. Put it in this notebook's folder: in the book's in-browser "
        "edition, press Open a file. "
        + (f"That folder has {quoted(tables)}." if tables else "That folder has no table yet.")
    )


def _advice(error: ValueError | OSError) -> str:
    if isinstance(error, OSError) and error.errno == errno.ENOENT:
        return _about_missing(str(error.filename))
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


@contextmanager
def advising() -> Iterator[None]:
    """Make Jupyter show a refusal as its advice alone, since none of the code is the reader's.

    The error keeps its type, and any value that it suggests is spelt as Python needs it. This
    also serves as a decorator.
    """
    try:
        with values.typed_in_python():
            yield
    except (ValueError, OSError) as error:
        # IPython shows the lines that this returns, in place of a traceback.
        vars(error)["_render_traceback_"] = partial(str.splitlines, _advice(error))
        raise
