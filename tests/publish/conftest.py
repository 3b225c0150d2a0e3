"""One build of the book, a local server for it, and a browser."""

import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import sync_playwright

from analysis.cli import main
from analysis.publish import book, live
from tests.conftest import need_program
from tests.publish import jupyter

SIZES = {"desktop": {"width": 1280, "height": 900}, "phone": {"width": 360, "height": 740}}


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The book, from its stored outputs. nbval vouches for those, and `test_build` executes it."""
    folder = tmp_path_factory.mktemp("site")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(book, "execute_in_place", lambda _: None)
        assert main(["book", "--live", "--output", str(folder)]) == 0
    assert "6.2759" in (folder / "book" / "infinite.html").read_text(encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def addresses(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield {"file": site.as_uri(), "server": f"http://127.0.0.1:{server.server_port}"}
        server.shutdown()


@pytest.fixture(scope="session")
def classroom_site(site, tmp_path_factory):
    """The address, under a sub-path, of the book with its own Python. It reuses `site`'s pages."""
    host = tmp_path_factory.mktemp("host")

    def pages(stage, builder):
        return shutil.copytree(site, stage / builder, ignore=shutil.ignore_patterns(live.FOLDER))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(book, "execute_in_place", lambda _: None)
        patch.setattr(book, "render", pages)
        options = ["--pyodide", jupyter.runtime_folder(), "--output", host / "a course" / "book"]
        assert main(["book", "--live", *map(str, options)]) == 0
    with jupyter.served(host) as address:
        yield f"{address}/a%20course/book"


# Playwright keeps an event loop running, which notebook tests in the same process must not meet.
@pytest.fixture(scope="module")
def browser():
    program = need_program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=jupyter.NO_NETWORK)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open a tab that may load only from `base`. Any trouble in it fails the test at its end."""
    trouble, contexts = [], []

    def open_tab(base, size="desktop", **options):
        context = browser.new_context(viewport=SIZES[size], has_touch=size == "phone", **options)
        contexts.append(context)

        def block(route):
            trouble.append(f"outside request: {route.request.url}")
            route.abort()

        context.route(lambda url: not url.startswith((base, "data:", "blob:")), block)
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(f"{page.url}: {error}"))
        page.on(
            "console",
            lambda line: line.type == "error" and trouble.append(f"{page.url}: {line.text}"),
        )
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert not trouble


@pytest.fixture
def page(browser):
    """A tab for the in-browser edition. Its `outside` lists what it asked of other hosts."""
    context, outside = browser.new_context(viewport=SIZES["desktop"]), []
    context.set_default_timeout(jupyter.PATIENCE)
    local = ("http://127.0.0.1:", "data:", "blob:")
    context.on("request", lambda sent: sent.url.startswith(local) or outside.append(sent.url))
    page = context.new_page()
    page.outside = outside
    yield page
    context.close()
