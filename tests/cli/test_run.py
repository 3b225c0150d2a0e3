import csv
import json

import nbformat
import pandas as pd
import pytest

from analysis import book, table_1
from analysis.notebooks import chapters, run
from tests.conftest import VERSIONS, python

HOSTILE = '=1 <script>alert("x")</script> $x$ ../{a} `b`'


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_listing(grouptest):
    out = grouptest("run").out
    assert all(f"{chapter}: " in out for chapter in chapters.CHAPTERS)
    assert "People in Table 2 (default: 100)" in out


def test_chapters_go_by_name_number_or_file():
    assert {chapters.find(name) for name in ("your-case", "12", "book/your_case.ipynb")} == {
        "your_case"
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["finit"], "did you mean 'finite'?"),
        (["finite", "-p", "prevalance", "1%"], "did you mean 'prevalence'?"),
        (["finite", "-p", "prevalence", "5"], "prevalence: 5 is more than 1; did you mean 5%?"),
        (["finite", "-p", "population", "1e9"], "from 1 to 1,000,000"),
        (["finite", "-p", "population", "5", "-p", "population", "6"], "given twice"),
    ],
)
def test_parameters_are_checked_before_a_kernel_starts(refused, monkeypatch, arguments, message):
    monkeypatch.delattr(run.papermill, "execute_notebook")
    assert message in refused("run", *arguments)


@pytest.mark.slow
def test_one_run_with_a_foreign_kernel_registered(tmp_path, grouptest, refused, monkeypatch):
    foreign = tmp_path / "jupyter" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Other", "language": "python"}
    (foreign / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    (tmp_path / "analysis.py").write_text("raise SystemExit", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    out = tmp_path / "out {a}"
    arguments = ["run", "infinite", "-p", "prevalences", "[2%, 0.05]", "--output", out]
    assert grouptest(*arguments).status == 0
    assert [(row["p"], row["S: k*"]) for row in rows_of(out / "infinite_table_1.csv")] == [
        ("0.02", "11"),
        ("0.05", "7"),
    ]
    assert {row["p"] for row in rows_of(out / "infinite_table_1_against_paper.csv")} == {"0.05", ""}
    html = (out / "infinite.html").read_text(encoding="utf-8")
    assert not any(
        markup in html.split("<script>")[0] for markup in (":::", "{cite", ".ipynb", "http")
    )
    notebook = nbformat.read(out / "infinite.ipynb", 4)
    nbformat.validate(notebook)
    assert notebook.metadata.versions == VERSIONS
    tables = book.tables(out / "infinite.ipynb")
    pd.testing.assert_frame_equal(tables["table_1"], table_1([0.02, 0.05]), rtol=1e-14, atol=0)
    for suffix in ("csv", "tex"):
        assert {path.stem for path in out.glob(f"*.{suffix}")} == {f"infinite_{n}" for n in tables}
    assert "0.05 & 5 & 42.622 & 5 & 41.807 & 7 & 35.977" in (
        out / "infinite_table_1.tex"
    ).read_text(encoding="utf-8")

    (out / "infinite.ipynb").write_text("my edits", encoding="utf-8")
    assert "was edited" in refused(*arguments)


@pytest.mark.slow
def test_plain_papermill(tmp_path):
    given = [
        "-p",
        "prevalence",
        "2,5%",
        "-p",
        "prevalences",
        "[0.02,0.3]",
        "-p",
        "population",
        "96.0",
    ]
    result = python(
        "-m", "papermill", chapters.notebook_path("finite"), "out.ipynb", *given, cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    text = (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert "expected tests for 96 people" in text
    assert "6 of 8 printed values agree" in text


@pytest.mark.slow
def test_a_batch_survives_failures_and_finishes_only_what_is_missing(
    tmp_path, grouptest, monkeypatch
):
    path, out = tmp_path / "sites.csv", tmp_path / "out"

    def batch(last_prevalence):
        with path.open("w", encoding="utf-8", newline="") as file:
            rows = [
                [HOSTILE, 13, "5%", "007"],
                ["bad", 13, "5", ""],
                ["last", 7, last_prevalence, ""],
            ]
            csv.writer(file).writerows([["site", "population", "prevalence", "code"], *rows])
        assert grouptest("run", "your_case", "--from", path, "--output", out).status == 1
        return rows_of(out / "summary.csv")

    real = run._run

    def dies_on_the_last_row(chapter, parameters, folder):
        if parameters["label"] == "last":
            raise run.Failure("the kernel died")
        return real(chapter, parameters, folder)

    with monkeypatch.context() as patch:
        patch.setattr(run, "_run", dies_on_the_last_row)
        first, bad, last = batch("1%")
    assert (first["status"], first["code"], first["label"]) == ("done", "007", "'" + HOSTILE)
    assert round(float(first["tests R1"]), 3) == 3.878
    versions = [(f"{name}_version", version) for name, version in VERSIONS.items()]
    assert list(first.items())[-5:] == [("caution", ""), *versions]
    assert "row 3, column 'prevalence'" in bad["error"]
    assert (last["status"], last["error"], last["page"]) == ("failed", "the kernel died", "")
    html = (out / first["page"]).read_text(encoding="utf-8")
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    assert (out / first["page"]).resolve().parents[1] == out

    assert [row["status"] for row in batch("1%")] == ["reused", "failed", "done"]
    assert [row["status"] for row in batch("2%")] == ["reused", "failed", "done"]
    monkeypatch.setattr(run, "_edition", lambda _: "another version")
    assert [row["status"] for row in batch("2%")] == ["done", "failed", "done"]


def test_a_batch_keeps_a_users_summary(tmp_path, refused):
    (tmp_path / "summary.csv").write_text("population\n5\n", encoding="utf-8")
    assert "exists" in refused(
        "run", "summary", "--from", tmp_path / "summary.csv", "--output", tmp_path
    )
    assert (tmp_path / "summary.csv").read_text(encoding="utf-8") == "population\n5\n"
