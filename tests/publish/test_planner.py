"""The planner page in a browser. tests/cli/test_planner_answers.py checks its figures."""

import re
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from analysis.display.planner.answers import answer, batches, pools
from analysis.planning.inputs import INPUTS
from analysis.publish import runtime
from tests.publish import jupyter
from tests.publish.conftest import SIZES

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]

VISITOR = {"population": "500", "prevalence": "0.3%", "max_pool": "10"}
#: This takes far longer than the second that an overtaken request is given.
SLOW = "population=1e5&prevalence=1e-4&sensitivity=95%25&specificity=99%25&min_sensitivity=80%25"


def assert_points_to_the_explorer(page, words):
    notice = page.locator(".planner-notice:visible")
    expect(notice).to_contain_text(words, timeout=jupyter.PATIENCE)
    notice.get_by_role("link", name="The explorer").click()
    page.wait_for_url("**/play.html#*")
    expect(page.locator("#explorer .tests")).to_have_count(4)


def test_from_a_file_it_says_so(visit, addresses):
    page = visit(addresses["file"], "phone")
    for start in ("index", "your_case"):
        page.goto(f"{addresses['file']}/book/{start}.html")
        page.locator("article a[href='planner.html']").first.click()
        page.wait_for_url("**/planner.html")
    names = page.eval_on_selector_all("#planner-form [name]", "all => all.map((c) => c.name)")
    assert sorted(names) == sorted(INPUTS)
    assert_points_to_the_explorer(page, "cannot run from a file")


def test_with_no_way_to_python_it_says_so(page, addresses):
    page.goto(f"{addresses['server']}/book/planner.html")
    assert_points_to_the_explorer(page, "could not be fetched")
    assert all(address.startswith(runtime.ADDRESS) for address in page.outside)


@jupyter.needs_runtime
@pytest.mark.parametrize("file", ["pyodide.asm.wasm", "numpy-*.whl"])
def test_a_download_that_fails_is_reported(page, classroom_site, file):
    page.context.route(f"**/{file}", lambda route: route.abort())
    page.goto(f"{classroom_site}/book/planner.html")
    assert_points_to_the_explorer(page, "could not be fetched")


def settle(page):
    page.locator("#planner[data-state=ready]:not(.stale)").wait_for()


def saved(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).press("Enter")
    data = started.value.path().read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    return data.decode("utf-8-sig")


def rounded(text):
    """WebAssembly's last digits may differ."""
    return re.sub(r"\d+\.\d{8,}", lambda number: f"{float(number[0]):.9g}", text)


def printed_pages(page, paper):
    margin = dict.fromkeys(("top", "right", "bottom", "left"), "12mm")
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper, margin=margin)))


@jupyter.needs_runtime
def test_a_visitor_plans_by_keyboard_prints_and_saves(page, classroom_site):
    page.set_viewport_size(SIZES["phone"])
    page.goto(f"{classroom_site}/book/planner.html")
    page.get_by_label("People").focus()
    for text, key in (("500", "Tab"), ("<b>3</b>", "Tab"), ("10", "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    settle(page)
    expect(page.get_by_label("Prevalence", exact=True)).to_be_focused()
    expect(page.locator("#planner-prevalence-said")).to_contain_text("'<b>3</b>' is not a")
    expect(page.locator("#planner-answer")).to_be_hidden()

    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type("0.3%\n")
    settle(page)
    plan = answer(VISITOR)["plan"]
    expect(page.locator("#planner-headline")).to_have_text(plan["headline"])
    expect(page.locator("#planner-prevalence-said")).to_be_empty()
    assert rounded(saved(page, "Download the table")) == rounded(plan["csv"])
    assert page.evaluate("document.documentElement.scrollWidth") == SIZES["phone"]["width"]

    page.locator("#planner-design").press("ArrowDown")
    settle(page)
    expect(page.locator(".card-name")).to_contain_text("D (Dorfman) for 500 samples")
    expect(page.locator("#planner-chart .chosen")).to_have_text("D")
    ids = "\n".join(["=cmd()", "<i>é</i>", *(f"S{number:03}" for number in range(498))])
    page.get_by_label("Sample ids").fill(ids)
    assert saved(page, "Download the first pools") == pools(VISITOR, "D", ids)["csv"]
    assert dict(parse_qsl(urlsplit(page.url).query)) == VISITOR | {"design": "D"}
    assert page.outside == []


@jupyter.needs_runtime
def test_pasted_risks_and_batches_give_their_files_and_stay_out_of_the_address(
    page, classroom_site
):
    page.goto(f"{classroom_site}/book/planner.html?{urlencode(VISITOR)}")
    settle(page)
    risks = "\n".join(f"<i>{number}</i>\t{number % 9},5%" for number in range(40))
    page.get_by_text("Each sample has its own risk").click()
    page.get_by_label("Ids and risks").fill(risks)
    page.get_by_role("button", name="Plan", exact=True).click()
    settle(page)
    page.locator("#planner-design").select_option("S")
    settle(page)
    plan = answer(VISITOR, "S", risks)["plan"]
    expect(page.locator("#planner-headline")).to_have_text(plan["headline"])
    expect(page.locator("#planner-population-said")).to_contain_text("Not used")
    expect(page.get_by_role("button", name="Print the card")).to_be_hidden()
    assert saved(page, "Download the pools") == plan["pools_csv"]

    rows = "site,people\nNorth,30\nSouth,7"
    page.get_by_text("Many batches at once").click()
    page.get_by_label("Batches", exact=True).fill(rows)
    assert rounded(saved(page, "Download the plans")) == rounded(batches(VISITOR, rows)["csv"])
    assert dict(parse_qsl(urlsplit(page.url).query)) == VISITOR | {"design": "S"}

    page.get_by_label("Ids and risks").fill("")
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator(".card-name")).to_contain_text("S (Sterrett) for 500 samples")


@jupyter.needs_runtime
def test_an_address_brings_a_plan_back_and_each_card_prints_alone_on_one_page(page, classroom_site):
    query = "population=997&prevalence=1e-4&specificity=0.99&all_designs=true&design=S&<b>=1"
    page.emulate_media(color_scheme="dark")
    page.goto(f"{classroom_site}/book/planner.html?{query}")
    settle(page)
    expect(page.locator(".card-name")).to_contain_text("S (Sterrett) for 997 samples")
    expect(page.locator("#planner-specificity")).to_be_visible()
    expect(page.locator("#planner-ignored")).to_contain_text("address: <b>")
    for design in ("R1", "hierarchy", "array"):
        page.locator("#planner-design").select_option(design)
        settle(page)
        assert [printed_pages(page, paper) for paper in ("A4", "Letter")] == [1, 1], design
    page.emulate_media(media="print")
    assert page.locator("body").inner_text() == page.locator(".bench-card").inner_text()
    expect(page.locator(".card-name")).to_have_css("color", "rgb(0, 0, 0)")


@jupyter.needs_runtime
def test_a_new_entry_cancels_a_slow_one(page, classroom_site):
    page.goto(f"{classroom_site}/book/planner.html?{SLOW}")
    page.locator("#planner[data-state=working]").wait_for()
    with page.workers[0].expect_event("close"):
        page.locator("#planner-population").fill("12")
        page.keyboard.press("Enter")
    settle(page)
    expect(page.locator("#planner-table .table-title")).to_contain_text("12 people")
