"""Python in the browser: every chapter, the package itself, and an assignment to its mark."""

import json
import math
import re
import shutil
from functools import partial

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

import analysis
from analysis.classroom import assignments
from analysis.classroom.source_cells import Role, questions, role
from analysis.notebooks.plain import tags
from analysis.notebooks.sources import BOOK
from analysis.publish import kernel_guards, live, runtime
from tests import at_the_limits
from tests.classroom.course import Course, cell, lost
from tests.conftest import ROOT
from tests.publish import jupyter

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site"), jupyter.needs_runtime]

NOTEBOOKS = sorted(path.stem for path in BOOK.glob("*.ipynb"))


def shown(item):
    """Return a cell's outputs as words. A figure's text form sums up the data that it plots."""
    parts = []
    for output in item.outputs:
        forms = output.get("data", {"text/plain": output.get("text", "")})
        parts += [forms["text/plain"], *(["(figure)"] if "image/png" in forms else [])]
    # Pyodide has 32-bit integers, and an older pandas, which holds text as objects.
    text = re.sub(r"(dtype[:=] ?'?)(int|str|object)\w*", r"\1", " ".join(parts))
    # Its matplotlib draws a shaded band as a polygon, whose area the summary then leaves out.
    if "band=" in item.source:
        text = re.sub(r"; 1 values, total [^;\s]+", "", text)
    return text.split()


def assert_as_stored(run, name):
    assert jupyter.errors(run) == []
    stored = {item.id: item for item in nbformat.read(BOOK / f"{name}.ipynb", 4).cells}
    code = [item for item in run.cells if item.cell_type == "code"]
    assert all(item.execution_count for item in code)
    assert any(item.outputs for item in code)
    assert {c.id: shown(c) for c in code} == {c.id: shown(stored[c.id]) for c in code}


def run_chapter(page, base, name):
    if name == "index":
        page.goto(f"{base}/{live.address(f'{live.CHAPTERS}/index.ipynb')}")
    else:
        page.goto(f"{base}/book/{name}.html")
        jupyter.follow(page, page.get_by_role("link", name="Run this chapter").click)
    return jupyter.run_all(page)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_chapter_runs_to_its_end_with_the_stored_results(page, classroom_site, name):
    assert_as_stored(run_chapter(page, classroom_site, name), name)
    assert page.outside == []


def test_by_default_python_alone_comes_from_outside_and_only_after_the_click(page, site):
    def answer(route):
        path = jupyter.runtime_folder() / route.request.url.removeprefix(runtime.ADDRESS)
        kind = {".js": "text/javascript", ".wasm": "application/wasm"}.get(path.suffix)
        route.fulfill(path=path, content_type=kind, headers={"Access-Control-Allow-Origin": "*"})

    page.context.route(f"{runtime.ADDRESS}*", answer)
    with jupyter.served(site.parent) as host:
        page.goto(f"{host}/{site.name}/book/ungar.html", wait_until="networkidle")
        assert page.outside == []
        assert_as_stored(run_chapter(page, f"{host}/{site.name}", "ungar"), "ungar")
    assert f"{runtime.ADDRESS}pyodide.asm.wasm" in page.outside
    assert [url for url in page.outside if not url.startswith(runtime.ADDRESS)] == []


LEDGER = """
import json, numpy, analysis
print(numpy.dtype(int).itemsize, analysis.ledger().to_json(orient="records", double_precision=15))
"""
DOCTESTS = """
import doctest, importlib, pathlib, analysis
root, tried = pathlib.Path(analysis.__file__).parent, 0
for path in root.rglob("*.py"):
    name = ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__")
    if ">>>" in path.read_text(encoding="utf-8"):
        module = importlib.import_module(name)
        tried += doctest.testmod(module, optionflags=doctest.ELLIPSIS).attempted
print(tried)
"""


def test_the_ledger_the_doctests_and_the_limits_on_32_bits(page, classroom_site, tmp_path):
    limits = (ROOT / "tests" / "at_the_limits.py").read_text(encoding="utf-8")
    sources = [LEDGER, DOCTESTS, f"{limits}\nprint(json.dumps(results()))"]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    notebook.metadata.kernelspec = {"name": "python", "display_name": "Python"}
    nbformat.write(notebook, tmp_path / "package.ipynb")
    page.goto(f"{classroom_site}/{live.address()}")
    jupyter.open_file(page, tmp_path / "package.ipynb")
    run = jupyter.run_all(page)
    assert jupyter.errors(run) == []
    ledger, doctests, there = ("".join(o.text for o in item.outputs) for item in run.cells)
    here = json.loads(analysis.ledger().to_json(orient="records", double_precision=15))
    assert ledger.startswith("4 ")
    assert json.loads(ledger[2:]) == [
        {k: pytest.approx(v, rel=1e-9) if isinstance(v, float) else v for k, v in row.items()}
        for row in here
    ]
    # An example that fails is printed before the count.
    assert doctests.strip().isdigit(), doctests
    assert int(doctests) > 100
    assert json.loads(there) == {
        name: pytest.approx(values, rel=1e-9, abs=0, nan_ok=True)
        for name, values in at_the_limits.results().items()
    }


def work(page, name, typed):
    """Type an id, and the model answers."""
    jupyter.type_into(page, "student-id", f'student_id = "{typed}"')
    for item in assignments.load(name).cells:
        if role(item) in (Role.CODE, Role.WRITTEN):
            answer = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", item.source)
            jupyter.type_into(page, item.id, answer)


def assert_full_marks_for_code(course, run, name, file):
    assert jupyter.errors(run) == []
    code = [question for question in questions(course.key.source) if not question.written]
    for question in code:
        assert "Check passed." in cell(run, question.name).outputs[0].text
    shutil.copyfile(file, course.inbox / file.name)
    assert course.grade() == 0
    row = course.rows()[name]
    assert (row["status"], lost(row)) == ("provisional", set())
    assert math.isclose(float(row["automatic"]), sum(question.points for question in code))
    return row


def test_a_teachers_class_notebook_from_upload_to_mark(page, classroom_site, tmp_path):
    course = Course(tmp_path, "dorfman", ["Alpha", "Beta"])
    page.goto(f"{classroom_site}/{live.address()}")
    jupyter.open_file(page, course.folder / "dorfman.ipynb")
    (error,) = jupyter.errors(jupyter.run_all(page))
    assert "Type your id" in error.evalue

    work(page, "dorfman", "7002")
    jupyter.type_into(page, "formula-answer", "def dorfman_tests(k, p):\n    return k")
    jupyter.run_all(page)
    expect(page.locator(".jp-OutputArea").get_by_text("Hint:")).to_be_in_viewport(timeout=60_000)
    stopped = page.locator("#book-bar").get_by_text("The run stopped")
    assert stopped.is_visible()

    work(page, "dorfman", "7002")
    run = jupyter.run_all(page)
    assert not stopped.is_visible()
    numbers = course.copies["Beta"].variant.parameters
    assert f"prevalence = {numbers['prevalence']}" in " ".join(shown(cell(run, "parameters")))
    assert_full_marks_for_code(course, run, "Beta", jupyter.download(page, tmp_path))
    assert course.rows()["Alpha"]["status"] == "missing"


@pytest.mark.parametrize("name", assignments.NAMES)
def test_an_assignment_from_the_books_page_to_its_mark(page, classroom_site, tmp_path, name):
    course = Course(tmp_path, name, ["Alpha"])
    page.goto(f"{classroom_site}/book/assignments.html")
    links = page.get_by_role("link", name="Do this assignment in your browser")
    jupyter.follow(page, links.nth(assignments.NAMES.index(name)).click)
    work(page, name, "7001")
    run = jupyter.run_all(page)
    row = assert_full_marks_for_code(course, run, "Alpha", jupyter.download(page, tmp_path))
    assert "public notebook's numbers" in row["notes"]


def run_cell(page, cell_id, source):
    """Type into a cell and run it. Return what it shows."""
    jupyter.type_into(page, cell_id, source)
    page.keyboard.press("Control+Enter")
    return page.locator(".jp-Cell.jp-mod-active .jp-OutputArea")


def test_a_readers_own_case_and_files(page, classroom_site, tmp_path):
    page.goto(f"{classroom_site}/{live.address(f'{live.CHAPTERS}/your_case.ipynb')}")
    jupyter.wait_until_open(page)
    (given,) = (c for c in jupyter.notebook(page).cells if "parameters" in tags(c))
    label = '=Zoë, "<b>North</b>"'
    case = 'population = 500\nprevalence = "0.3%"\nmax_pool = 10'
    jupyter.type_into(page, given.id, f"{given.source}\nlabel = {label!r}\n{case}")
    run = jupyter.run_all(page)
    assert jupyter.errors(run) == []
    verdict = page.locator(".jp-OutputArea").get_by_text("Fewest tests:")
    expect(verdict).to_be_in_viewport(timeout=60_000)
    page.wait_for_timeout(1000)
    expect(page.get_by_role("region", name="500 people, prevalence 0.3%")).to_be_in_viewport()

    for button in page.get_by_role("button", name="Save as CSV").all():
        jupyter.download(page, tmp_path, button)
    read = partial(pd.read_csv, encoding="utf-8-sig")
    assert read(tmp_path / "your_case_case.csv")["Value"][0] == f"'{label}"
    costs = analysis.compare(500, 0.003, max_pool=10)["expected_tests"].tolist()
    saved = read(tmp_path / "your_case_comparison.csv")
    assert saved["Tests: mean"].tolist() == pytest.approx(costs, rel=1e-11)

    cards = page.locator(".jp-OutputArea:has(.bench-card)")
    assert cards.evaluate("(area) => area.scrollHeight - area.clientHeight") == 0
    # The design that the verdict advises comes first.
    for place, name in enumerate(("R1 (optimal nested)", "D (Dorfman)")):
        cards.get_by_role("button", name="Print this card").nth(place).click()
        expect(page.frame_locator("#book-print").locator(".card-name")).to_contain_text(name)
    paper = page.context.new_page()
    buttons = cards.get_by_role("button", name="Save this card").all()
    assert len(buttons) == 4
    for button in buttons:
        paper.goto(jupyter.download(page, tmp_path, button).as_uri())
        assert paper.locator(".card-site bdi").inner_text() == label
        assert len(re.findall(rb"/Type /Page\b", paper.pdf(format="A4"))) == 1
    paper.close()

    rows = [["Name", "Result"], ["Zoë", "positive"], ["Søren", "negative"]]
    (tmp_path / "log.csv").write_bytes("\r\n".join(map(";".join, rows)).encode("cp1252"))
    pd.DataFrame(rows).to_excel(tmp_path / "log.xlsx", header=False, index=False)
    for name in ("log.csv", "log.xlsx"):
        reading = f'book.read_results("{name}").to_numpy().tolist()'
        missing = run_cell(page, given.id, reading)
        expect(missing).to_contain_text("press Open a file", timeout=60_000)
        assert "Traceback" not in missing.inner_text()
        jupyter.choose(page, tmp_path / name)
        jupyter.says(page, f'results_file = "{name}"')
        found = run_cell(page, given.id, reading)
        expect(found).to_contain_text("[['Zoë', True], ['Søren', False]]", timeout=60_000)
    slip = run_cell(page, given.id, "prevalence = 0.3%")
    expect(slip).to_contain_text('Write prevalence = "0.3%"', timeout=60_000)
    slip = run_cell(page, given.id, "prevalence = 1 in 300")
    expect(slip).to_contain_text('Write prevalence = "1 in 300"', timeout=60_000)


def test_a_loop_that_prints_for_ever_can_be_stopped_and_mended(page, classroom_site, tmp_path):
    loop = "k = 0\nwhile k < 100:\n    print(k)"
    cells = [new_code_cell(loop, id="loop"), new_code_cell("k", id="after")]
    notebook = new_notebook(cells=cells)
    notebook.metadata.kernelspec = {"name": "python", "display_name": "Python"}
    nbformat.write(notebook, tmp_path / "loop.ipynb")
    page.goto(f"{classroom_site}/{live.address()}")
    jupyter.open_file(page, tmp_path / "loop.ipynb")
    jupyter.press(page, "Run all")
    page.get_by_text("as much as the page can take").wait_for()
    jupyter.press(page, "Stop")
    stopped = jupyter.says(page, "Stopped.")
    printed = cell(jupyter.notebook(page), "loop").outputs[0].text
    assert printed == "0\n" * kernel_guards.MAX_LINES

    jupyter.type_into(page, "loop", f"{loop}\n    k += 1")
    run = jupyter.run_all(page)
    assert shown(cell(run, "loop")) == [str(k) for k in range(100)]
    assert shown(cell(run, "after")) == ["100"]
    assert not stopped.is_visible()
