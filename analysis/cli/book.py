"""Execute every chapter and build the book."""

import argparse
from pathlib import Path

from analysis.cli.shared import tell


def register(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    where = "where to put it; DIR/index.html opens it (default: _build/html)"
    parser.add_argument(
        "--output", type=Path, default=Path("_build", "html"), metavar="DIR", help=where
    )
    parser.add_argument("--pdf", action="store_true", help="also make a PDF there; needs LaTeX")
    parser.add_argument(
        "--live",
        action="store_true",
        help="let readers run the chapters and assignments in their browser; needs the live extra",
    )
    parser.add_argument(
        "--pyodide",
        type=Path,
        metavar="DIR",
        help="with --live: an unpacked Pyodide release, so that readers need no network",
    )
    parser.add_argument(
        "--serve",
        action="store_true",
        help="serve it to this computer; without --live or --pdf, a built book is not built again",
    )


def execute(options: argparse.Namespace) -> int:
    """Build, and print the path of the result; or serve it, and print its address."""
    from analysis.classroom.assign.handouts import public_notebooks
    from analysis.publish import book, live, runtime, serve

    output = options.output
    if options.pyodide and not options.live:
        raise ValueError("--pyodide is for the in-browser edition; add --live")
    # Building again would take away the PDF and the in-browser edition that the reader came for.
    if options.serve and not (options.live or options.pdf) and book.is_built(output):
        tell([f"{output} is served as it was last built."])
    else:
        release = runtime.checked(options.pyodide) if options.pyodide else None
        edition = live.Edition(public_notebooks, release) if options.live else None
        results = book.build(output, options.pdf, edition)
        if not options.serve:
            print(*results, sep="\n")
            if edition:
                tell(["To run its chapters in a browser, serve it: grouptest book --serve"])
            return 0
    if not (output / live.FOLDER / "index.html").is_file():
        tell(["Its chapters do not run in the browser; add --live for that."])
    serve.serve(output)
    return 0
