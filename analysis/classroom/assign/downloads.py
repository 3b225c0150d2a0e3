"""A Sphinx extension: ``{assignment} NAME`` describes an assignment and offers it for download.

The student's version is derived as the book is built, so it is never stored and cannot go stale.
"""

import os
from pathlib import Path
from typing import Any

from docutils import nodes, statemachine  # type: ignore[import-untyped, unused-ignore]
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from analysis.classroom import assignments
from analysis.classroom.source_cells import questions
from analysis.files.outputs import write_whole
from analysis.publish import live


class Assignment(SphinxDirective):
    """An assignment's opening, goals, reading and questions, and a link to its notebook."""

    required_arguments = 1

    def run(self) -> list[Any]:
        """Write the notebook among the build's own files, and return the description."""
        name = assignments.find(self.arguments[0])
        notebook = assignments.for_download(name, assignments.load(name))
        path = Path(self.env.doctreedir, "assignments", f"{name}.ipynb")
        write_whole(path, assignments.as_text(notebook))
        # The download role takes a path from the source folder, even one that leads out of it.
        target = Path(os.path.relpath(path, self.env.srcdir)).as_posix()
        lines = [*notebook.cells[0].source.splitlines()[1:], "", "**Questions**", ""]
        lines += [
            f"{q.number}. {q.title} ({'written' if q.written else 'code'}, {q.points:g} points)"
            for q in questions(notebook)
        ]
        lines += ["", f"**Notebook:** {{download}}`{name}.ipynb </{target}>`"]
        lines += ["", "```{live} Do this assignment in your browser"]
        lines += [f":notebook: {live.ASSIGNMENTS}/{name}.ipynb", "```"]
        box = nodes.container()
        self.state.nested_parse(statemachine.StringList(lines), self.content_offset, box)
        return list(box.children)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the directive."""
    app.setup_extension("analysis.publish.links")
    app.add_directive("assignment", Assignment)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
