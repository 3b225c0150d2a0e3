import pytest

from analysis import book
from tests.cells import run_cells


def cards(capsys, **case):
    book.Report(**case).show_cards()
    return capsys.readouterr().out


def test_what_the_verdict_advises_has_a_card(capsys):
    shown = cards(capsys, population=96, upper_bound="35%")
    assert "48 groups of 2" in shown.rpartition("D′ (modified Dorfman)")[2]
    assert "Individual for 96 samples" in shown


def test_a_deadline_brings_the_cards_that_keep_it(capsys):
    shown = cards(capsys, label="North", population=96, prevalence="2%", max_rounds=2)
    titles = [
        line.partition(" for ")[0] for line in shown.splitlines() if " for 96 samples" in line
    ]
    assert titles == ["Array", "D (Dorfman)", "Individual"]
    assert shown.count("Site: North") == 3
    assert "For S, use the card for individual." in shown


def test_the_recommended_card_comes_first(capsys):
    assert cards(capsys, population=96, prevalence="2%").startswith("R1")
    assert cards(capsys, population=12, upper_bound="60%").startswith("Individual")


def test_a_card_for_a_prevalence_of_zero_says_so(capsys):
    assert cards(capsys, population=40, prevalence=0).count("assumes that nobody is positive") == 4


def test_its_advice_names_parameters_and_not_the_commands_options(capsys):
    book.Report(population=12, prevalence="2%", sensitivity="95%").show_comparison()
    shown = capsys.readouterr().out
    assert "“confirm” tests that sample" in shown
    assert "“min_sensitivity” also searches" in shown


def test_half_a_case_is_refused_in_the_notebook_too():
    assert book.Report(label=None, population=None, prevalence=None).population == 96
    with pytest.raises(ValueError, match="needs prevalence or upper_bound"):
        book.Report(population=384, prevalence=None)


def cards_of(**case):
    code = f"from analysis import book\nbook.Report(population=96, **{case}).show_cards()"
    return run_cells([code]).texts[:-1]


def test_cards_keep_to_the_floor():
    table = {1: 0.95, 5: 0.9, 10: 0.82}
    cards = cards_of(prevalence=0.01, sensitivity=table, min_sensitivity=0.8)
    (nested,) = [card for card in cards if card.startswith("R1")]
    assert "the first 5" in nested
    assert "the first 10" not in nested
    none = cards_of(prevalence=0.01, sensitivity=table, min_sensitivity=0.99)
    assert all(text.startswith("There is no card") for text in none)
    assert "individual. None finds at least 99%" in none[-1]


@pytest.mark.slow
def test_a_design_that_is_too_large_has_no_card():
    code = "book.Report(population=30_000, prevalence=1e-9, all_designs=True).show_cards()"
    texts = run_cells(["from analysis import book", code]).texts
    assert any(text.startswith("There is no card for hierarchy. Too large") for text in texts)
