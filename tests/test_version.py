"""The version is written in one place, and the citation file keeps up with it."""

import yaml

import analysis
from tests.conftest import ROOT


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == analysis.__version__
