"""The book's own Sphinx extension: toys, downloads, launch buttons, rebuilds and print."""

import json
import re
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from analysis.display.play import toy_data
from analysis.files import outputs
from analysis.notebooks.copies import FOLDER
from analysis.notebooks.plain import plain_notebook
from analysis.publish import print_layout, wheels

_TOYS = ("play-data.js", "toys.js", "recursions.js", "explorer.js", "rack.js")
_OUTCOME = re.compile("([+−](?: ?[+−])+)")


def _offer_launch(_: Sphinx, config: Config) -> None:
    """Binder can only launch a published repository, so the buttons wait for its address."""
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = True
        options["launch_buttons"] |= {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        }


def _clean_targets(_: Sphinx, page: str, __: str, context: dict[str, Any], ___: object) -> None:
    """Keep the launch and download buttons away from sources that are in the book's markup."""
    for group in context.get("header_buttons", ()):
        for button in list(group.get("buttons", ())):
            url = button.get("url", "")
            if url.endswith(".md"):
                group["buttons"].remove(button)
            elif "?urlpath=" in url:
                button["url"] = url.replace(f"tree/{page}", f"tree/{FOLDER}/{Path(page).name}")


def _page_scripts(app: Sphinx, page: str, _: str, context: dict[str, Any], __: object) -> None:
    if page == "book/play":
        app.add_css_file("toys.css")
        for name in _TOYS:
            app.add_js_file(name, loading_method="defer")
    if page == "search":
        app.add_js_file("search.js", loading_method="defer")
    if page == "book/running":
        app.add_js_file("install-line.js", loading_method="defer")
    # Jupyter Book loads Thebe on every page. It is unused, and its second copy is a script error.
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}".lower()]


def _with_install_line(notebook: Any) -> Any:
    """Tell whoever downloads a chapter how to get the package, just before its first code."""
    wheel = wheels.light_package_name()
    note = (
        f"> **To run this notebook,** download `{wheel}` from the book's page *Run it yourself*, "
        f"and put it beside this file. Then run `%pip install {wheel}` once, in a new cell. "
        "The package is not on PyPI."
    )
    kinds = [cell.cell_type for cell in notebook.cells]
    if "code" in kinds:
        cell = nbformat.v4.new_markdown_cell(note, id="how-to-install")  # type: ignore[no-untyped-call]
        notebook.cells.insert(kinds.index("code"), cell)
    return notebook


def _keep_outcomes_whole(app: Sphinx, doctree: nodes.document, _: str) -> None:
    """Keep a line from breaking inside an outcome such as ++−."""
    if app.builder.format != "html":
        return
    for text in list(doctree.findall(nodes.Text)):
        pieces = _OUTCOME.split(text)
        is_verbatim = isinstance(text.parent, nodes.FixedTextElement | nodes.literal | nodes.math)
        if len(pieces) > 1 and not is_verbatim:
            # The split leaves the outcomes at the odd places.
            parts = [
                nodes.inline(piece, piece, classes=["outcome"]) if place % 2 else nodes.Text(piece)
                for place, piece in enumerate(pieces)
            ]
            text.parent.replace(text, parts)


def _finish(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    site = Path(app.outdir)
    # A script, because a page opened from a file may not fetch JSON.
    data = json.dumps(toy_data(), separators=(",", ":"))
    (site / "_static" / _TOYS[0]).write_text(f"const TOY_DATA = {data};\n", encoding="utf-8")
    for path in (site / "_sources").rglob("*.ipynb"):
        # Sphinx copies the source, whose stored outputs may be older than those on the page.
        executed = site.parent / "jupyter_execute" / path.relative_to(site / "_sources")
        notebook = nbformat.read(executed if executed.exists() else path, as_version=4)  # type: ignore[no-untyped-call]
        nbformat.write(_with_install_line(plain_notebook(notebook)), path)  # type: ignore[no-untyped-call]


def _every_page(_: Sphinx, env: BuildEnvironment, *__: object) -> list[str]:
    """Sphinx cannot see that a page depends on the package, so none is ever up to date."""
    return sorted(env.found_docs)


def _share_the_folder(app: Sphinx) -> None:
    """List what this build writes, so that ``grouptest book`` may later replace it."""
    if app.builder.format != "html":
        return
    site = Path(app.outdir)
    strangers = outputs.strangers(site, "index.html")
    # Last of all, and after a failure too: the files are the build's either way.
    app.connect(
        "build-finished", lambda *_: outputs.adopt(site, "index.html", strangers), priority=999
    )


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.setup_extension("analysis.publish.links")
    app.setup_extension("analysis.publish.planner")
    app.setup_extension("analysis.publish.references")
    app.connect("config-inited", _offer_launch)
    app.connect("builder-inited", _share_the_folder, priority=1)
    app.connect("env-get-outdated", _every_page)
    app.connect("html-page-context", _clean_targets, priority=900)
    app.connect("html-page-context", _page_scripts, priority=900)
    app.connect("doctree-resolved", print_layout.adjust)
    app.connect("doctree-resolved", _keep_outcomes_whole)
    app.connect("build-finished", _finish)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
