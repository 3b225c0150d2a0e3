"""Turn the book's LaTeX into a PDF."""

import shutil
import subprocess
from pathlib import Path

from analysis.notebooks.sources import Failure

NAME = "nested-group-testing.pdf"
_INSTALL = (
    "install TeX Live or MacTeX; on Debian or Ubuntu: apt-get install latexmk texlive-xetex "
    "texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf tex-gyre"
)


def require_latex() -> None:
    """Refuse before any work is done if LaTeX is missing."""
    missing = [program for program in ("latexmk", "xelatex") if shutil.which(program) is None]
    if missing:
        raise ValueError(f"--pdf needs {' and '.join(missing)}; {_INSTALL}")


def typeset(folder: Path) -> Path:
    """Run LaTeX on what Sphinx wrote in `folder`, and return the PDF."""
    result = folder / NAME
    command = [
        "latexmk",
        "-xelatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        f"{result.stem}.tex",
    ]
    process = subprocess.run(
        command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    # Only its log tells that LaTeX left out a character that the font lacks, or broke a link.
    log = result.with_suffix(".log")
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []
    faults = ("!", "Missing character", "LaTeX Warning: Hyper reference")
    errors = [line for line in lines if line.startswith(faults)]
    if process.returncode or errors:
        cause = errors[0] if errors else process.stderr[-300:]
        raise Failure(f"LaTeX failed: {cause} If a package or font is missing, {_INSTALL}")
    return result
