"""The marking page and a feedback page, in Chromium with no network."""

import json

import pytest

from analysis.classroom.report import marking_page
from analysis.classroom.report.mark_sheet import Entry
from tests.classroom.course import Course, cell, pasted, read_csv
from tests.publish.conftest import browser, visit  # noqa: F401

pytestmark = pytest.mark.slow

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
    notebook = course.solved(NAME, {"derivation": MARKUP})
    pasted(cell(notebook, "rule"))
    course.hand_in(NAME, notebook)
    course.hand_in("Gamma Delta", course.solved(NAME), "Gamma Delta.ipynb")
    assert course.grade() == 0
    return course


@pytest.mark.parametrize("size", ["desktop", "phone"])
@pytest.mark.parametrize("which", ["marking", "feedback"])
def test_maths_and_pictures_show_and_markup_is_inert(course, visit, which, size):  # noqa: F811
    name = "marking.html" if which == "marking" else course.rows()[NAME]["feedback"]
    page = visit(course.results.as_uri(), size)
    page.goto((course.results / name).as_uri())
    if which == "marking":
        page.select_option("select", index=1)
        assert "By independence" in page.inner_text(".question:visible .guide")
    above, below = (part.bounding_box() for part in page.locator("mfrac:visible > *").all()[:2])
    assert above["y"] + above["height"] <= below["y"]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [300]
    assert page.evaluate("window.ran") is None
    assert page.locator("main :is(script, style, [href], [style], [onerror], b)").count() == 0
    for text in ("<script>window.ran = 1</script>", NAME, "[a link](https://example.org)"):
        assert text in page.inner_text("main")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_marks_typed_on_the_page_come_back(course, visit):  # noqa: F811
    page = visit(course.results.as_uri())
    page.goto((course.results / "marking.html").as_uri())
    assert page.inner_text("[role=status]") == "7 left in all."
    page.check(".seen:visible")
    for place in (1, 2, 3):
        page.select_option("select", index=place)
        page.locator(".mark:visible").first.fill("1,5")
        page.keyboard.press("Enter")
        page.keyboard.type("2" if place < 3 else "9")
    page.locator("textarea:visible").first.fill("Use $q^k$, <b>not</b> this.")
    page.click("button")
    assert page.evaluate("document.activeElement.validationMessage") == "Give a number from 0 to 2."
    page.locator(".mark:visible").last.fill("0")
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    assert page.inner_text("[role=status]") == "0 left in all. Not saved yet."
    with page.expect_download() as download:
        page.click("button")
    saved = course.results / download.value.suggested_filename
    download.value.save_as(saved)
    assert course.grade() == 0
    rows = course.rows().values()
    assert [(row["status"], row["total"]) for row in rows] == [("marked", "17.5"), ("marked", "17")]
    assert "&lt;b&gt;not" in course.feedback(NAME)
    sheet = read_csv(course.results / "written.csv")
    assert [row["mark"] for row in sheet] == ["", "1.5", "2", "1.5", "2", "1.5", "0"]

    change = next(item for item in json.loads(saved.read_bytes())["marks"] if item["mark"] == 1.5)
    place = change["copy"], change["question"]

    def merged(entry):
        return marking_page.with_saved({place: entry}, [saved], course.key)[0][place]

    # A mark that was changed in the sheet afterwards stays, and one given meanwhile is not lost.
    assert merged(Entry(1, page_time=change["time"])).mark == 1
    assert "also given 1." in merged(Entry(1)).review
    assert merged(Entry(comment="From the sheet")).comment == "From the sheet"
    saved.write_text(json.dumps(json.loads(saved.read_bytes()) | {"class": "x"}), encoding="utf-8")
    with pytest.raises(ValueError, match="another class"):
        merged(Entry())
    saved.unlink()
