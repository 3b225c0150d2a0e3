"""The book's two classroom pages."""

import re
import shutil
import subprocess
import sys

import pytest

import analysis
from analysis.classroom import assignments
from analysis.notebooks.sources import BOOK

BUILD = """
import sys
sys.modules["nbgrader"] = None
from sphinx.cmd.build import main
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.slow
@pytest.mark.release
def test_downloads_build_without_nbgrader_and_hold_no_solution(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    shutil.copyfile(BOOK / "assignments.md", source / "index.md")
    for name in ("teaching.md", "running.md"):
        (source / name).write_text("---\norphan: true\n---\n# Another page", encoding="utf-8")
    extensions = "extensions=myst_parser,analysis.classroom.assign.downloads"
    command = [sys.executable, "-c", BUILD, "-W", "-q", "-C", "-D", extensions, source, site]
    subprocess.run(command, check=True)
    page = (site / "index.html").read_text(encoding="utf-8")
    links = re.findall(r'href="(_downloads/[^"]+/(\w+)\.ipynb)"', page)
    assert tuple(name for _, name in links) == assignments.NAMES
    assert page.count("Learning goals") == len(links)
    for link, name in links:
        student = assignments.for_download(name, assignments.load(name))
        assert (site / link).read_text(encoding="utf-8") == assignments.as_text(student)
    for path in site.rglob("*"):
        if path.is_file():
            assert not re.search(rb"BEGIN (SOLUTION|HIDDEN)|\(1 point\)", path.read_bytes()), path


def test_the_numbers_of_the_dice_game():
    text, p = " ".join((BOOK / "teaching.md").read_text(encoding="utf-8").split()), 1 / 6
    r1, threes = analysis.optimal_nested(12, p), analysis.Partition("D", {3: 4})
    rules = {
        "singly": analysis.Partition("D", {1: 12}),
        "D, in one group of twelve": analysis.Partition("D", {12: 1}),
        "D, in groups of three": threes,
        "D′, in groups of three": analysis.Partition("D'", {3: 4}),
        "S, in groups of four": analysis.Partition("S", {4: 3}),
        "a pool of four": r1,
    }
    missed = 1 - analysis.operating_characteristics(threes, p, sensitivity=5 / 6).sensitivity
    spread = analysis.moments(analysis.count_distribution(r1, p)).variance ** 0.5
    for claim in [
        *(f"{rule} | {design.expected_tests(p):.2f} |" for rule, design in rules.items()),
        f"bound | {analysis.entropy_bound(12, p):.2f} |",
        f"deviation of {spread:.1f} tests",
        f"That pool is positive {1 - (1 - p) ** 12:.0%}",
        f"four is positive {1 - (1 - p) ** 4:.0%}",
        f"expects {threes.expected_tests(0.5):.1f} tests",
        f"singly misses {1 / 6:.0%} of them, and D misses {missed:.0%}",
    ]:
        assert claim in text
    assert r1.binomial_step(12) == 4
