"""Refresh the outputs stored in the book's notebooks: ``python -m analysis.notebooks.refresh``.

Nothing is written unless the whole ledger holds and every notebook runs, so a refresh cannot
turn a mismatch into a pass.
"""

import json
import sys
from base64 import b64decode
from pathlib import Path

from analysis.files.outputs import write_whole
from analysis.notebooks.kernels import execute_in_place
from analysis.notebooks.sources import BOOK, ROOT, Failure
from analysis.paper import verdicts


def _copy_front_figure() -> None:
    """Keep the README's picture the same as the front page's."""
    cells = json.loads((BOOK / "index.ipynb").read_text(encoding="utf-8"))["cells"]
    forms = [output["data"] for cell in cells for output in cell.get("outputs", ())]
    image = next(form["image/png"] for form in forms if "image/png" in form)
    write_whole(ROOT / "docs" / "front-page.png", b64decode(image))


if __name__ == "__main__":
    try:
        verdicts.require_no_mismatch(verdicts.all_entries())
        execute_in_place([Path(name) for name in sys.argv[1:]] or sorted(BOOK.glob("*.ipynb")))
    except (verdicts.Mismatch, Failure) as error:
        sys.exit(f"{error.__cause__ or ''}{error}\nNo notebook was changed.")
    if len(sys.argv) == 1:
        _copy_front_figure()
