"""What every chapter must have, and that it runs at awkward parameters."""

import ast
import re
from functools import cache

import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import analysis
from analysis import book
from analysis.notebooks import anchors, chapters
from analysis.notebooks.plain import SOURCE_NOTICE, plain_notebook, tags
from analysis.notebooks.sources import BOOK, ROOT
from tests.cells import released_notebooks, run_cells
from tests.conftest import PHONE

NOTEBOOKS = sorted(path.stem for path in BOOK.glob("*.ipynb"))
REMOVED = {"remove-input", "remove-cell"}
FOLDED = {"hide-input", "hide-cell"}

AWKWARD = {
    "one person": {"population": 1, "prevalence": 0.05, "max_rounds": 1, "runs": 1},
    "a prime": {
        "population": 97,
        "prevalence": "1 in 37",
        "max_pool": 5,
        "sensitivity": 0.9,
        "runs": 50,
    },
    "past the cut-off": {"population": 11, "prevalence": 0.45, "specificity": 0.5, "runs": 50},
    "everyone positive": {"population": 2, "prevalence": 1, "risks": [0, 1, 1], "runs": 50},
    "a tiny prevalence": {"population": 53, "prevalence": 1e-12, "runs": 50},
}


@cache
def notebook(name):
    return nbformat.read(chapters.notebook_path(name), 4)


def code_of(source):
    return [cell for cell in source.cells if cell.cell_type == "code"]


def forms_of(cell):
    return {form for output in cell.outputs for form in output.get("data", ["stream"])}


def stored(name, key):
    outputs = (output for cell in code_of(notebook(name)) for output in cell.outputs)
    return [item for output in outputs for item in output.get("metadata", {}).get(key, ())]


def prose_of(source):
    return "\n".join(cell.source for cell in source.cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_a_parameters_comment_shows_what_to_type(chapter):
    value = r'\[.*?\]|\{.*?\}|".*?"|True|False|[\d.]*\d%?'
    for name, (default, meaning) in chapters.describe(chapter).parameters.items():
        offers = re.findall(f"(?:such as|:) ((?:(?:{value})(?: or )?)+)", meaning)
        examples = re.findall(value, " ".join(offers))
        # A whole number is its own example.
        assert examples or default.isdecimal(), name
        for example in examples:
            chapters.checked(chapter, **{name: ast.literal_eval(example)})


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_parameters_figures_and_exercises(chapter):
    assert list(chapters.describe(chapter).parameters) == list(chapters.CHAPTERS[chapter])
    figures = [cell for cell in code_of(notebook(chapter)) if "image/png" in forms_of(cell)]
    assert figures
    assert all(c.metadata.mystnb.figure.caption and c.metadata.mystnb.image.alt for c in figures)
    prose = prose_of(notebook(chapter))
    exercises, executed = prose.count("{exercise}"), prose.count("{solution-start}")
    assert 4 <= exercises <= 6
    assert exercises == executed + prose.count("{solution}") == prose.count(":class: dropdown")
    assert executed > 0


@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_a_chapter_opens_with_its_answer_and_closes_once(chapter):
    opening = notebook(chapter).cells[0].source
    _, _, answer = opening.partition(":::{admonition} In short\n")
    assert anchors.LINK.search(answer)
    sections = re.findall(r"^## (.+)", prose_of(notebook(chapter)), re.M)
    assert sections[-3:] == ["What it means in practice", "Exercises", "Further reading"]
    assert "Summary" not in sections


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_work_is_on_the_page(name):
    for cell in code_of(notebook(name)):
        nodes = list(ast.walk(ast.parse(cell.source)))
        if tags(cell) & REMOVED:
            assert forms_of(cell) <= {"text/markdown", "text/plain"}, cell.source
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("analysis"):
                assert ast.unparse(node) == "from analysis import book"
                assert name not in chapters.CHAPTERS or not tags(cell) & (REMOVED | FOLDED)
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                public = {"analysis": analysis.__all__, "book": book.__all__}.get(node.value.id)
                assert public is None or node.attr in public, ast.unparse(node)
        assert "globals()" not in cell.source
        for output in cell.outputs:
            text = output.get("data", {}).get("text/plain", output.get("text", ""))
            # nbval cannot see what pandas leaves out, and NumPy's names for its types are noise.
            assert not re.search(r"\.\.\.|np\.(float|int|True|False)| at 0x", text), cell.source


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_clean_copy_has_no_markup_and_no_open_solution(name):
    clean = plain_notebook(notebook(name))
    assert SOURCE_NOTICE in tags(notebook(name).cells[1])
    assert not re.search(
        r":::|\{\w[\w:-]*\}`|```\{|^\(\S+\)=|\.ipynb[)#]|\.md[)#]", prose_of(clean), re.M
    )
    assert all(c.source.count("<details>") == c.source.count("</details>") for c in clean.cells)
    assert prose_of(clean).count("<summary>Solution") == prose_of(notebook(name)).count(
        "{exercise}"
    )
    assert plain_notebook(clean) == clean


@pytest.mark.parametrize(
    ("chapter", "release"),
    [(c, r) for r in ("1.0", "1.1") for c in chapters.CHAPTERS if c in released_notebooks(r)],
)
def test_a_run_keeps_the_files_and_fields_of_earlier_releases(chapter, release):
    saved = released_notebooks(release)[chapter]
    tables = {table["name"]: table["columns"] for table in stored(chapter, "tables")}
    assert len(tables) == len(stored(chapter, "tables"))
    for table in saved.tables:
        assert tables[table["name"]][: len(table["columns"])] == table["columns"]
    assert [name for name, _ in stored(chapter, "results")][: len(saved.results)] == saved.results


def test_every_printed_value_is_compared_in_a_chapter():
    tables = [t for chapter in chapters.CHAPTERS for t in stored(chapter, "tables")]
    rows = {tuple(r[:4]) for t in tables if t["name"].endswith("against_paper") for r in t["rows"]}
    assert len(rows) == len(analysis.ledger())


def assert_legible_on_a_phone(figure):
    width, height = figure.get_size_inches()
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    smallest = min(texts, key=Text.get_fontsize)
    assert smallest.get_fontsize() / 72 * PHONE / width >= 8.9, smallest
    box = figure.get_tightbbox()
    labels = [axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for part in [
        box,
        *(
            label.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
            for label in labels
            if label.get_text()
        ),
    ]:
        assert min(part.x0, part.y0, width - part.x1, height - part.y1) > -0.02, (
            f"text runs off the figure with {[label.get_text() for label in labels]}"
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
@pytest.mark.release
def test_the_code_on_the_page_runs_when_copied_out(name):
    shown = run_cells(cell.source for cell in code_of(notebook(name)) if not tags(cell) & REMOVED)
    assert [table["name"] for table in shown.tables] == [t["name"] for t in stored(name, "tables")]
    for figure in shown.figures:
        assert_legible_on_a_phone(figure)


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("chapter", chapters.CHAPTERS)
def test_awkward_parameters(chapter, case):
    given = AWKWARD[case]
    p = given["prevalence"]
    given = given | {"prevalences": np.array([p]), "table_population": given["population"]}
    given["upper_bounds"] = pd.Series([1e-8 if p == 1e-12 else p])
    given = {name: given[name] for name in chapters.CHAPTERS[chapter] if name in given}
    # A rerun executes the solutions too, and a clean copy must run without them.
    source = notebook(chapter)
    cells = code_of(source if case == "everyone positive" else plain_notebook(source))
    after = next(number for number, cell in enumerate(cells) if "parameters" in tags(cell))
    text = "\n".join(run_cells([cell.source for cell in cells], given, after).texts)
    assert text
    assert not re.findall(r"\b(?:nan|inf|None)\b|(?<![\w.,])1 (?:people|tests|rounds)\b", text)


def test_the_api_reference_lists_the_public_names():
    listed = re.findall(r":: analysis\.([\w.]+)", (BOOK / "api.md").read_text(encoding="utf-8"))
    names = [*analysis.__all__, "book", *(f"book.{name}" for name in book.__all__)]
    assert sorted(listed) == sorted(names)


def test_no_stored_output_holds_a_path_or_a_version():
    for path in BOOK.rglob("*.ipynb"):
        text = path.read_text(encoding="utf-8")
        assert str(ROOT) + "/" not in text
        assert "site-packages" not in text
        assert '"versions"' not in text


def test_the_book_module_holds_only_what_a_page_uses():
    code = "\n".join(cell.source for name in NOTEBOOKS for cell in code_of(notebook(name)))
    code += (BOOK / "running.md").read_text(encoding="utf-8")
    # `Placed` is there as the type that `in_paper` returns.
    assert [name for name in book.__all__ if f"book.{name}(" not in code] == ["Placed"]


def test_the_example_on_the_page_about_running_the_book(capsys):
    text = (BOOK / "running.md").read_text(encoding="utf-8")
    code = re.findall(r"```python\n(.*?)```", text, re.S)[0]
    exec(code, {})
    assert f"print `{capsys.readouterr().out.strip()}`" in text


@pytest.mark.slow
def test_clean_copies_link_to_each_other_and_keep_a_readers_edits(tmp_path, grouptest, refused):
    assert grouptest("notebooks", "--output", tmp_path).status == 0
    assert sorted(path.stem for path in tmp_path.glob("*.ipynb")) == NOTEBOOKS
    assert "(introduction.ipynb)" in prose_of(nbformat.read(tmp_path / "index.ipynb", 4))
    (tmp_path / "finite.ipynb").write_text("mine", encoding="utf-8")
    assert "finite.ipynb was edited" in refused("notebooks", "--output", tmp_path)
