"""A Sphinx extension for the planner page: its form, with a field for each of `plan`'s inputs."""

from pathlib import Path
from typing import Any

from docutils import nodes
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from analysis.files import values
from analysis.planning.inputs import INPUTS, OF_A_CASE
from analysis.publish import links, live

PAGE = "book/planner"
_TEMPLATES = Path(__file__).with_name("templates")


class Planner(SphinxDirective):
    """``{planner}`` is the form, with room for its answer."""

    def run(self) -> list[Any]:
        """Return the form. Its script says so if this build has no Python for it."""
        templates = Environment(
            loader=FileSystemLoader(_TEMPLATES), autoescape=True, undefined=StrictUndefined
        )
        html = templates.get_template("planner.html").render(
            inputs=INPUTS,
            headings=list(OF_A_CASE),
            flags=[name for name, entry in INPUTS.items() if entry.read is values.flag],
            counts=[name for name, entry in INPUTS.items() if entry.read is values.count],
            python=f"../{live.FOLDER}/{live.FOR_THE_PLANNER}" if self.config[links.SETTING] else "",
        )
        return [nodes.raw("", html, format="html")]


def _add_scripts(app: Sphinx, page: str, *_: object) -> None:
    if page == PAGE:
        app.add_css_file("planner.css")
        # Ahead of the theme's scripts, so that Python starts to load at once.
        for name in ("planner-python.js", "planner.js"):
            app.add_js_file(name, priority=100, loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.add_directive("planner", Planner)
    app.connect("html-page-context", _add_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
