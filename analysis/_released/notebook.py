"""The calls with which a chapter checked its parameters and its results."""

from collections.abc import Mapping
from typing import Any

from analysis.display.notebook_output import against_paper
from analysis.notebooks.chapters import CHAPTERS, read_parameters
from analysis.paper.places import Values


def checked(chapter: str, variables: Mapping[str, object]) -> dict[str, Any]:
    # A chapter may have gained parameters since the notebook was saved.
    given = {name: variables[name] for name in CHAPTERS[chapter] if name in variables}
    return read_parameters(chapter, given)


def compare_with_paper(values: Values, name: str) -> None:
    against_paper(values, name=name)
