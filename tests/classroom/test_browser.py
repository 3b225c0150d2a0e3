"""The marking page and a feedback page, in Chromium with no network."""

import json
import shutil
from copy import copy

import pytest
from nbformat.v4 import new_code_cell
from playwright.sync_api import expect

from tests.classroom.course import Course, cell, insert, pasted, read_csv
from tests.publish.conftest import browser, visit  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("marking page")]

MARKUP = r"""The mean is $h = 1 + k(1 - q^k)$, and $$\frac{1}{k} < \sqrt{p}$$
<script>window.ran = 1</script> <img src="x" onerror="window.ran = 1"> </textarea></article>
<style>body { display: none }</style> [a link](https://example.org) [b](javascript:window.ran=1)
![outside](https://example.org/a.png) $\href{https://example.org}{x}$ $\text{<b>bold</b>}$
$\style{position:fixed}{y}$ $\frac{1}{$
"""
NAME = "Alpha <b>Beta</b>"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("pages"), "dorfman", [NAME, "Gamma Delta"])
    wrong = "def dorfman_tests(k, p):\n    return 1 + k * (1 - (1 - p) ** k)"
    notebook = course.solved(NAME, {"derivation": MARKUP, "formula-answer": wrong})
    pasted(cell(notebook, "rule"))
    course.hand_in(NAME, notebook)
    copied = course.solved(NAME, {"formula-answer": wrong})
    insert(copied, "laboratory-question", new_code_cell("prevalence = 0.2  # Scratch"))
    course.hand_in("Gamma Delta", copied, "Gamma Delta.ipynb")
    assert course.grade() == 0
    return course


@pytest.mark.parametrize("size", ["desktop", "phone"])
@pytest.mark.parametrize("which", ["marking", "feedback"])
def test_maths_and_pictures_show_and_markup_is_inert(course, visit, which, size):  # noqa: F811
    name = "marking.html" if which == "marking" else course.rows()[NAME]["feedback"]
    page = visit(course.results.as_uri(), size)
    page.goto((course.results / name).as_uri())
    if which == "marking":
        page.select_option("#question", index=1)
        assert "By independence" in page.inner_text(".question:visible .guide")
    above, below = (part.bounding_box() for part in page.locator("mfrac:visible > *").all()[:2])
    assert above["y"] + above["height"] <= below["y"]
    assert set(page.evaluate("[...document.images].map(image => image.naturalWidth)")) == {300}
    assert page.evaluate("window.ran") is None
    assert page.locator("main :is(script, style, [href], [style], [onerror], b)").count() == 0
    for text in ("<script>window.ran = 1</script>", NAME, "[a link](https://example.org)"):
        assert text in page.inner_text("main")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture
def own(course, tmp_path):
    """A copy of the marked course, which a test may change."""
    own = copy(course)
    own.folder = shutil.copytree(course.folder, tmp_path / "set")
    own.results = own.folder / "teacher"
    return own


def opened(course, page):
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto((course.results / "marking.html").as_uri())
    return page


def box(page, course, name, question):
    page.select_option("#student", course.copies[name].code)
    return page.locator(f"article[data-question='{question}']:visible")


def save(page, path):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(path)


def test_marks_typed_on_the_page_come_back(own, visit):  # noqa: F811
    page = opened(own, visit(own.results.as_uri()))
    assert page.inner_text("[role=status]") == "8 left in all."
    page.check(".seen:visible")
    page.select_option("#question", index=5)
    page.get_by_role("button", name="Accept the proposed 3").dblclick()
    for place in (1, 6, 7):
        page.select_option("#question", index=place)
        page.locator(".mark:visible").first.fill("1,5")
        page.keyboard.press("Enter")
        page.keyboard.type("2" if place < 7 else "9")
    page.locator("textarea:visible").first.fill("Use $q^k$ or q**k, <b>not</b> this.")
    page.click("#save")
    assert page.evaluate("document.activeElement.validationMessage") == "Give a number from 0 to 2."
    page.locator(".mark:visible").last.fill("0")

    # The two who forgot the group of one are listed together, and one of them is overruled.
    page.select_option("#question", index=2)
    assert (
        "needs no retest" in page.get_by_text("(2 students)").locator("visible=true").inner_text()
    )
    overruled = box(page, own, NAME, "formula")
    assert "Automatic mark: 0" in overruled.inner_text()
    overruled.locator(".mark").fill("2")
    assert page.locator(".mark:visible").count() == 7
    box(page, own, "Gamma Delta", "(file)").get_by_text("as it was handed in").click()
    assert "# Scratch" in page.inner_text(".notebook:visible")

    page.reload()
    assert page.inner_text("[role=status]") == "0 left in all. Not saved yet."
    save(page, own.results / "anything.txt")
    assert page.inner_text("[role=status]") == "0 left in all."
    assert own.grade() == 0
    rows = own.rows().values()
    assert [(row["status"], row["total"]) for row in rows] == [("marked", "16.5"), ("marked", "14")]
    for words in ("q**k, &lt;b&gt;not", "changed the automatic mark of 0", "needs no retest"):
        assert words in own.feedback(NAME)
    sheet = read_csv(own.results / "written.csv")
    assert [row["mark"] for row in sheet] == ["", "1.5", "2", "2", "3", "1.5", "2", "1.5", "0"]


def test_two_tabs_lose_nothing_and_two_markers_must_agree(own, visit):  # noqa: F811
    first = opened(own, visit(own.results.as_uri()))
    second = opened(own, first.context.new_page())
    box(first, own, NAME, "derivation").locator(".mark").fill("1")
    box(second, own, NAME, "rule").locator(".mark").fill("2")
    box(second, own, NAME, "derivation").locator("textarea").fill("From the second tab")
    expect(box(first, own, NAME, "rule").locator(".mark")).to_have_value("2")
    save(first, own.results / "a.json")

    other = opened(own, visit(own.results.as_uri()))
    for typed in ("3", ""):
        box(other, own, NAME, "derivation").locator(".mark").fill(typed)
    box(other, own, NAME, "rule").locator(".mark").fill("0.5")
    box(other, own, NAME, "rule").locator("textarea").fill("Thin")
    save(other, own.results / "b.json")
    assert own.grade() == 0
    row = own.rows()[NAME]
    assert (row["q1_derivation"], row["q6_rule"], row["status"]) == ("1", "", "review")
    assert "From the second tab" in own.feedback(NAME)

    other.reload()
    disputed = box(other, own, NAME, "rule")
    assert "This was given 0.5 and 2" in disputed.inner_text()
    disputed.get_by_role("button", name="Keep 2").click()
    save(other, own.results / "b.json")
    assert own.grade() == 0
    assert (own.rows()[NAME]["q6_rule"], own.rows()[NAME]["status"]) == ("2", "provisional")


@pytest.mark.release
def test_work_that_release_1_1_kept_in_the_browser_opens(own, visit):  # noqa: F811
    page, code = opened(own, visit(own.results.as_uri())), own.copies[NAME].code
    draft = {"copy": code, "question": "rule", "fingerprint": "", "time": 1700000000000}
    draft |= {"replaces": [None, ""], "mark": 1.5, "comment": "Typed before", "seen": True}
    name = "grouptest-marks-1-" + json.loads(page.get_attribute("header", "data-saved"))["class"]
    stored = json.dumps({f"{code} rule": draft})
    page.evaluate("([name, text]) => localStorage.setItem(name, text)", [name, stored])
    page.reload()
    assert box(page, own, NAME, "rule").locator("textarea").input_value() == "Typed before"
    assert "changed after" not in box(page, own, NAME, "rule").inner_text()
    save(page, own.results / "a.json")
    assert own.grade() == 0
    assert own.rows()[NAME]["q6_rule"] == "1.5"
    assert "review" not in own.rows()[NAME]["notes"]
