"""Refresh the outputs stored in the book's notebooks: ``python -m analysis.workflow.refresh``.

Nothing is written unless the whole ledger holds and every notebook runs, so a refresh cannot
turn a mismatch into a pass.
"""

import sys
from pathlib import Path

from analysis.paper import ledger
from analysis.workflow.kernels import execute_in_place
from analysis.workflow.sources import BOOK, Failure

if __name__ == "__main__":
    try:
        ledger.require_no_mismatch(ledger.ledger())
        execute_in_place([Path(name) for name in sys.argv[1:]] or sorted(BOOK.glob("*.ipynb")))
    except (ledger.Mismatch, Failure) as error:
        sys.exit(f"{error.__cause__ or ''}{error}\nNo notebook was changed.")
