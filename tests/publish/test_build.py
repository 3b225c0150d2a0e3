import os
import re
import shutil
import subprocess

import nbformat
import pytest

from analysis.files import outputs
from analysis.notebooks.sources import Failure
from analysis.publish import book, pdf
from tests.conftest import copy_project, need_program, python
from tests.install.environments import new_environment, succeed, wheel


def test_a_users_page_is_not_overwritten(tmp_path, refused):
    (tmp_path / "index.html").write_text("mine", encoding="utf-8")
    assert "index.html exists" in refused("book", "--output", tmp_path)
    assert (tmp_path / "index.html").read_text(encoding="utf-8") == "mine"


def test_without_latex_the_pdf_says_what_to_install(tmp_path, refused, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt-get install latexmk" in refused("book", "--pdf", "--output", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.release
def test_a_warning_fails_the_build(tmp_path, capsys):
    book.stage_sources(tmp_path)
    shutil.copyfile(tmp_path / "book" / "notation.md", tmp_path / "book" / "index.md")
    (tmp_path / "book" / "index.ipynb").unlink()
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/index\n", encoding="utf-8")
    with (tmp_path / "book" / "index.md").open("a", encoding="utf-8") as page:
        page.write("\n[A broken link](nowhere.md)\n")
    with pytest.raises(Failure, match="did not build"):
        book.render(tmp_path, "html")
    assert "nowhere" in capsys.readouterr().err


def read_pdf(reader, path, form):
    command = [reader, form, path, "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def words_outside_the_margins(reader, path):
    """The page and text of each word past the right margin, or down in the footer."""
    boxes = read_pdf(reader, path, "-bbox")
    word = re.compile(r'xMax="([\d.]+)" yMax="([\d.]+)">([^<]*)')
    pages = [word.findall(page) for page in boxes.split("<page ")[1:]]
    assert sum(map(len, pages)) > 50_000
    # In points: the text block ends at 523 across and 770 down, and the footer at 802.
    return [
        (number, text)
        for number, page in enumerate(pages, 1)
        for right, bottom, text in page
        if float(right) > 530 or 778 < float(bottom) < 798
    ]


@pytest.mark.slow
@pytest.mark.release
def test_an_installed_wheel_builds_the_book_and_a_pdf_with_real_tables(tmp_path):
    need_program("latexmk")
    reader = need_program("pdftotext")
    project, home, site = (tmp_path / name for name in ("project", "env", "site"))
    project.mkdir()
    interpreter, _ = new_environment(home, wheel(copy_project(project)))
    command = ["-m", "analysis", "book", "--live", "--pdf", "--output", site]
    succeed(python(*command, cwd=home, interpreter=interpreter, PYTHONPATH=""))
    assert "6.2759" in (site / "book" / "infinite.html").read_text(encoding="utf-8")
    assert (site / "live" / "files" / "chapters" / "infinite.ipynb").is_file()
    text = read_pdf(reader, site / pdf.NAME, "-layout")
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert "0.001 32 6.2759 32 6.2729 45 4.5844" in lines
    assert any(line.endswith("(3)") for line in lines)
    assert any(line.startswith("Table A") for line in lines)
    # The bibliography has no second heading, there or in the contents. Docstrings may have one.
    bibliography = lines[lines.index("BIBLIOGRAPHY") :]
    assert "references" not in [line.lower() for line in bibliography]
    assert not any(re.fullmatch(r"References \d+", line, re.I) for line in lines)
    assert not any(raw in text for raw in ("\\frac", "\\begin", "<div", "Figure: ", " at 0x", "??"))
    assert not words_outside_the_margins(reader, site / pdf.NAME)


def test_jupyter_book_2_is_named_before_anything_runs(tmp_path, refused, monkeypatch):
    monkeypatch.setattr(book.metadata, "version", lambda _: "2.1.0")
    monkeypatch.delattr(book, "execute_in_place")
    assert "needs Jupyter Book 1, and this Python has version 2.1.0" in refused(
        "book", "--output", tmp_path
    )


@pytest.mark.slow
@pytest.mark.release
def test_both_ways_to_build_work_in_any_order(tmp_path):
    root = copy_project(tmp_path)
    for path in [*(root / "book").glob("*.ipynb"), *(root / "book").glob("*.md")]:
        path.unlink()
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/index\n", encoding="utf-8")
    figure = {"figure": {"caption": "The caption.", "name": "fig-one"}, "image": {"alt": "A bar."}}
    cells = [
        nbformat.v4.new_markdown_cell("# One page"),
        nbformat.v4.new_code_cell("import analysis\nprint('edition', analysis.EDITION)"),
        nbformat.v4.new_code_cell(
            "from analysis import book\nbook.show(book.bars({'D': 1}, 'x'))",
            metadata={"mystnb": figure},
        ),
    ]
    notebook = nbformat.v4.new_notebook(cells=cells)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, root / "book" / "index.ipynb")
    site = root / "_build" / "html"
    site.mkdir(parents=True)
    (site / "CNAME").write_text("mine", encoding="utf-8")
    direct = ["-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    # ipykernel drops the first entry of the path if that is its working folder.
    path = os.pathsep.join([str(root / "book"), str(root)])
    for edition, command in enumerate([direct, direct, ["-m", "analysis", "book"], direct]):
        with (root / "analysis" / "__init__.py").open("a", encoding="utf-8") as package:
            package.write(f"EDITION = {edition}\n")
        result = python(*command, cwd=root, PYTHONPATH=path)
        assert result.returncode == 0, result.stdout + result.stderr
        download = (site / "_sources" / "book" / "index.ipynb").read_text(encoding="utf-8")
        assert f"edition {edition}" in (site / "book" / "index.html").read_text(encoding="utf-8")
        assert f"edition {edition}" in download
        assert download.count("The caption.") == 1
        outputs.refuse_to_overwrite(site, "index.html", [])
    assert (site / "CNAME").read_text(encoding="utf-8") == "mine"
