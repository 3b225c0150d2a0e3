"""The tournament on the teaching page runs, and gives the scores that the page states."""

import re

import pytest

from analysis.notebooks.sources import BOOK


@pytest.mark.slow
def test_the_tournament(capsys):
    page = (BOOK / "teaching.md").read_text(encoding="utf-8")
    section = page.partition("## A tournament of rules")[2]
    _, code, prose = re.split(r"```(?:python)?", section, maxsplit=2)
    names = {}
    exec(code.replace("entries = {", 'entries = {"Team Idle": lambda people, test: [], '), names)
    assert "Team Idle is out: the rule 'Team Idle' is wrong" in capsys.readouterr().out
    scores = names["league"].set_index("procedure")["expected_tests"]
    stated = [f"{scores[name]:.2f}" for name in ("Team Singly", "Team Threes", "S", "R1")]
    assert re.findall(r"\d+\.\d\d", prose) == stated
