import re
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from analysis.notebooks import chapters
from analysis.notebooks.plain import plain_notebook
from analysis.publish import book
from tests.conftest import PHONE, ROOT, python
from tests.publish.conftest import SIZES

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]

TOC = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [TOC["root"], *(chapter["file"] for part in TOC["parts"] for chapter in part["chapters"])]
FIRST_PAGES = PAGES[: PAGES.index("book/summary") + 1]

#: Less margins of 2 cm.
A4 = {"width": 642, "height": 900}

INSPECT = """async () => {
  await window.MathJax?.startup?.promise;
  document.querySelectorAll("details").forEach((fold) => (fold.open = true));
  const main = document.querySelector("article") ?? document.querySelector("main");
  const prose = main.cloneNode(true);
  prose.querySelectorAll("pre, code, script, mjx-container").forEach((node) => node.remove());
  const images = [...main.querySelectorAll("img")];
  const bad = (image) => image.alt.split(" ").length < 4 || !image.naturalWidth;
  return {
    text: prose.textContent,
    badMaths: main.querySelectorAll("mjx-merror, [data-mjx-error]").length,
    badImages: images.filter(bad).length,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  };
}"""


def assert_readable(page):
    found = page.evaluate(INSPECT)
    raw = re.findall(r"\\[a-zA-Z(\[]+|\$|:::|\{cite|\]\(", found.pop("text"))
    assert (raw, found) == ([], {"badMaths": 0, "badImages": 0, "overflow": 0}), page.url


def tables_that_scroll(page):
    return page.eval_on_selector_all(
        "div.data-table > .scroll",
        "all => all.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.ariaLabel)",
    )


def assert_legible(page):
    assert_readable(page)
    widths = page.eval_on_selector_all("figure img", "all => all.map((image) => image.width)")
    assert min(widths, default=PHONE) >= PHONE, page.url


@pytest.mark.parametrize(
    "names",
    [
        FIRST_PAGES,
        pytest.param([*PAGES[len(FIRST_PAGES) :], "genindex"], marks=pytest.mark.release),
    ],
    ids=["to the end of the paper", "the rest"],
)
def test_every_page_from_a_file_on_a_phone(visit, addresses, names):
    page = visit(addresses["file"], "phone")
    for name in names:
        page.goto(f"{addresses['file']}/{name}.html")
        assert_legible(page)


@pytest.mark.release
def test_every_page_when_served_on_a_dark_desktop_and_in_print(visit, addresses):
    page = visit(addresses["server"], color_scheme="dark")
    # The planner would fetch Python from another host. `test_planner` opens it.
    for name in [name for name in [*PAGES, "genindex"] if name != "book/planner"]:
        page.goto(f"{addresses['server']}/{name}.html")
        assert_legible(page)
        assert tables_that_scroll(page) == [], name
        if page.locator("div.data-table").count():
            page.emulate_media(media="print")
            page.set_viewport_size(A4)
            assert tables_that_scroll(page) == [], name
            page.goto("about:blank")
            page.emulate_media(media="screen")
            page.set_viewport_size(SIZES["desktop"])


def test_on_a_phone_a_choice_closes_the_contents_and_an_outcome_stays_whole(visit, addresses):
    page = visit(addresses["file"], "phone")
    page.goto(f"{addresses['file']}/book/ungar.html")
    page.locator(".secondary-toggle:visible").tap()
    page.locator("dialog[open]").get_by_role("link", name="Exercises").tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#exercises > h2")).to_be_in_viewport()
    expect(page.locator(".outcome").first).to_have_css("white-space", "nowrap")


def test_no_number_runs_on_from_one_page_to_the_next(site):
    def numbers(page):
        soup = BeautifulSoup((site / "book" / page).read_text(encoding="utf-8"), "html.parser")
        return [tag.text.strip() for tag in soup.select("figcaption .caption-number")]

    assert "Exercise 1 " in (site / "book" / "coding.html").read_text(encoding="utf-8")
    assert numbers("index.html") == numbers("play.html") == []
    assert numbers("learning.html")[:2] == ["Fig. 13.1", "Fig. 13.2"]


@pytest.mark.parametrize(
    ("query", "place", "words"),
    [
        ("Table 1", "infinite.html#table-1", "best size"),
        ("Result 5", "finite.html#result-5", "two candidates"),
        ("equation (8)", "robustness.html#equation-8", "tag{8}"),
    ],
)
def test_a_search_for_a_part_of_the_paper_finds_it_first(visit, addresses, query, place, words):
    page = visit(addresses["server"])
    page.goto(f"{addresses['server']}/search.html?q={query}")
    first = page.locator("#search-results li").first
    expect(first.locator("a")).to_have_attribute("href", f"book/{place}")
    expect(first.locator(".context")).to_contain_text(words)


def test_every_link_and_anchor_exists(site):
    soups = {
        path.resolve(): BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        for path in (site / f"{name}.html" for name in PAGES)
    }
    anchors = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in soups.items()}
    links = [
        (path, urlsplit(tag["href"]))
        for path, soup in soups.items()
        for tag in soup.select("a[href]")
    ]
    assert len(links) > 1000
    for path, link in links:
        if not link.scheme:
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), (path.name, link)
            assert not link.fragment or unquote(link.fragment) in anchors[target], (path.name, link)


@pytest.mark.parametrize(
    ("source", "size"),
    [
        ("file", "desktop"),
        pytest.param("server", "phone", marks=pytest.mark.release),
        pytest.param("file", "phone", marks=pytest.mark.release),
        pytest.param("server", "desktop", marks=pytest.mark.release),
    ],
)
def test_the_menu_and_search(visit, addresses, source, size):
    page = visit(addresses[source], size)
    page.goto(f"{addresses[source]}/index.html")
    page.wait_for_url("**/book/index.html")

    if size == "phone":
        page.locator(".primary-toggle:visible").tap()
    page.locator("nav.bd-links:visible").get_by_text("Robustness").click()
    page.wait_for_url("**/robustness.html")
    page.locator(".search-button__button:visible").click()
    page.locator("input[type=search]:visible").fill("Huffman")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html*")
    # Results arrive one by one, and a click among them can miss.
    page.get_by_text("Search finished").wait_for()
    page.locator("#search-results a", has_text="coding theory").first.click()
    page.wait_for_url("**/coding.html*")


def test_a_solution_is_hidden_until_it_is_opened(visit, addresses):
    page = visit(addresses["file"])
    page.goto(f"{addresses['file']}/book/introduction.html")
    solution, opened = (
        page.locator(".solution").nth(1),
        page.locator(".solution:not(.toggle-hidden)"),
    )
    page.wait_for_selector(".solution.toggle-hidden")
    expect(opened).to_have_count(0)
    closed = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click(position={"x": 90, "y": 15})
    page.wait_for_function(
        "(low) => document.querySelectorAll('.solution')[1].offsetHeight > low", arg=closed + 20
    )
    assert (opened.count(), urlsplit(page.url).fragment) == (1, "")
    solution.locator(".toggle-button").click()
    expect(opened).to_have_count(0)


@pytest.mark.release
def test_each_chapter_downloads_as_a_plain_notebook_that_runs(site, tmp_path):
    for chapter in chapters.CHAPTERS:
        link = f"_sources/book/{chapter}.ipynb"
        assert link in (site / "book" / f"{chapter}.html").read_text(encoding="utf-8")
        download, source = (
            nbformat.read(path, 4) for path in (site / link, chapters.notebook_path(chapter))
        )
        nbformat.validate(download)
        assert not re.search(r":::|\{cite", "".join(cell.source for cell in download.cells))
        (wheel,) = site.glob("_downloads/*/*.whl")
        assert any(f"%pip install {wheel.name}" in cell.source for cell in download.cells)
        # Other tests run the code of the clean copies.
        assert [c.source for c in download.cells if c.cell_type == "code"] == [
            c.source for c in plain_notebook(source).cells if c.cell_type == "code"
        ]
    assert "_sources/book/api.md" not in (site / "book" / "api.html").read_text(encoding="utf-8")
    copy = tmp_path / "nested.ipynb"
    copy.write_bytes((site / "_sources" / "book" / "nested.ipynb").read_bytes())
    assert python("-m", "papermill", copy.name, "out.ipynb", cwd=tmp_path).returncode == 0


@pytest.mark.release
def test_buttons_wait_for_a_repository_address_and_an_in_browser_edition(site, tmp_path, visit):
    assert "mybinder.org" not in (site / "book" / "finite.html").read_text(encoding="utf-8")
    book.stage_sources(tmp_path)
    config = yaml.safe_load((tmp_path / "_config.yml").read_text(encoding="utf-8"))
    others = ["book/running", "book/assignments", "book/teaching", "book/planner"]
    toc = {"format": "jb-book", "root": "book/finite", "chapters": [{"file": f} for f in others]}
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump(toc), encoding="utf-8")
    # Only these pages are built, so their links lead nowhere.
    config["sphinx"]["config"]["suppress_warnings"] = ["myst", "bibtex", "ref"]
    config["repository"]["url"] = "https://github.com/owner/project"
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    built = book.render(tmp_path, "html").glob("book/*.html")
    pages = {path.stem: path.read_text(encoding="utf-8") for path in built}
    launch = "mybinder.org/v2/gh/owner/project/main?urlpath=lab/tree/notebooks/finite.ipynb"
    assert launch in pages["finite"]
    # This build has no in-browser edition, so nothing may lead there.
    assert not [name for name, page in pages.items() if re.search(r'href="[./]*live/', page)]
    assert "was built without" in pages["running"]
    page = visit(tmp_path.as_uri())
    page.goto((tmp_path / "_build" / "html" / "book" / "planner.html").as_uri())
    expect(page.locator(".planner-notice:visible")).to_contain_text("built without Python")


@pytest.mark.parametrize("chapter", ["robustness", "your_case"])
@pytest.mark.release
def test_a_standalone_page(visit, tmp_path, chapter):
    assert python("-m", "analysis", "run", chapter, "--output", tmp_path, cwd=ROOT).returncode == 0
    address = (tmp_path / f"{chapter}.html").as_uri()
    for size in ("desktop", "phone"):
        page = visit(address, size)
        page.goto(address)
        assert_readable(page)
        assert (page.locator("mjx-container svg").count() > 0) == (chapter == "robustness")
