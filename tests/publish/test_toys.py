import pytest

import analysis
from analysis.display import play
from analysis.planning.best import NAMES, best_costs, best_design

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


@pytest.fixture(params=["desktop", "phone"])
def page(request, visit, addresses):
    base = addresses["file" if request.param == "desktop" else "server"]
    tab = visit(base, request.param)
    tab.goto(f"{base}/book/play.html")
    return tab


def numbers(locator):
    return [float(text.replace(",", "")) for text in locator.all_inner_texts()]


def tubes(page, state):
    return [int(text.split()[0]) - 1 for text in page.locator(f".tube.{state}").all_inner_texts()]


def learner():
    prior = analysis.beta_prior(1, 1, upper_bound=play.LEARNER_BOUND)
    return analysis.learning_nested(play.TUBES, prior)


def test_the_explorer_by_keyboard_shows_the_packages_numbers(page):
    for population in (12, 10_000):
        page.get_by_label("People").select_option(f"{population:,}")
        page.locator("#explorer-prevalence").press("Home")
        for p in play.PREVALENCES:
            costs, bound = (
                list(best_costs(population, p).values()),
                analysis.entropy_bound(population, p),
            )
            assert numbers(page.locator("#explorer .tests")) == [round(cost, 2) for cost in costs]
            assert numbers(page.locator("#explorer .above")) == [
                round(cost - bound, 2) for cost in costs
            ]
            assert page.locator("#explorer .pools").all_inner_texts()[:3] == [
                str(best_design(name, population, p)) for name in NAMES[:3]
            ]
            assert numbers(page.locator("#explorer-bound")) == [round(bound, 2)]
            page.keyboard.press("ArrowRight")


def test_stepping_through_each_procedure_by_keyboard(page):
    page.locator("#rack-prevalence").select_option("16%")
    page.locator("#rack-new").press("Enter")
    statuses = play.rack(0.16, 1)
    designs = [*(best_design(name, play.TUBES, 0.16) for name in NAMES), learner()]
    records = [analysis.replay(design, statuses) for design in designs]
    for index, record in enumerate(records):
        page.locator("#rack-player").select_option(index=index)
        page.locator("#rack-test").focus()
        for step in record.steps:
            page.keyboard.press("Enter")
            message = page.locator("#rack-message").inner_text()
            assert message.startswith(step.reason)
            assert (": positive" in message.split("Test ")[-1]) == step.positive
            assert tubes(page, "pooled") == ([] if step is record.steps[-1] else list(step.pool))
        assert tubes(page, "positive") == record.positives
        assert len(tubes(page, "negative")) == play.TUBES - len(record.positives)
        assert numbers(page.locator("#rack-scores td:nth-child(2)")) == [r.tests for r in records]
    means = [round(design.expected_tests(0.16), 1) for design in designs]
    assert numbers(page.locator("#rack-scores td:nth-child(3)")) == means


def test_the_learner_shows_its_estimate_and_its_fresh_pools(page):
    design, statuses = learner(), play.rack(0.08, 0)
    steps = analysis.replay(design, statuses).steps
    assert page.locator("#rack-estimate").count() == 0
    page.locator("#rack-player").press("ArrowDown")
    estimate, bars = page.locator("#rack-estimate"), page.locator("#rack-pools li")
    page.locator("#rack-test").focus()
    for step in steps:
        assert f"put at about {estimate.inner_text()}." in step.reason
        page.keyboard.press("Enter")
    assert estimate.inner_text() == f"{100 * design.posterior_mean(0, sum(statuses)):.3g}%"
    assert bars.all_inner_texts() == ["5−", "7−", "12+", "5+", "4−"]
    heights = [bar.bounding_box()["height"] for bar in bars.all()]
    assert heights[0] < heights[1] < heights[2] > heights[3] > heights[4]
    page.locator("#rack-again").press("Enter")
    assert (estimate.inner_text(), bars.count()) == ("15%", 0)


def test_a_reader_who_copies_r1_gets_its_count(page):
    design = analysis.optimal_nested(play.TUBES, 0.08)
    records = (analysis.replay(design, play.rack(0.08, number)) for number in range(30))
    # A rack on which the page has to infer a positive for the reader.
    number, record = next(
        (number, record)
        for number, record in enumerate(records)
        if any(set(step.flagged) - set(step.pool) for step in record.steps)
    )
    page.locator("#rack-player").select_option("You")
    for _ in range(number):
        page.locator("#rack-new").click()
    page.locator("#rack-test").click()
    assert "at least one" in page.locator("#rack-message").inner_text()
    touch = page.viewport_size["width"] < 500
    for step in record.steps:
        for person in step.pool:
            tube = page.locator(f"#tube-{person + 1}")
            tube.tap() if touch else tube.press("Space")
        page.locator("#rack-test").click()
    assert tubes(page, "positive") == record.positives
    scores = numbers(page.locator("#rack-scores td:nth-child(2)"))
    assert scores[0] == scores[1 + NAMES.index("R1")] == record.tests


def test_the_score_adds_up_first_tries_at_one_prevalence(page):
    def test_every_tube_alone():
        for tube in range(1, play.TUBES + 1):
            page.evaluate(f"document.getElementById('tube-{tube}').click()")
            page.evaluate("document.getElementById('rack-test').click()")

    design = analysis.optimal_nested(play.TUBES, 0.08)
    r1 = sum(analysis.replay(design, play.rack(0.08, number)).tests for number in (0, 1))
    page.locator("#rack-player").select_option("You")
    for button in ("#rack-again", "#rack-again", "#rack-new"):
        page.locator(button).click()
        test_every_tube_alone()
    total = page.locator("#rack-total")
    assert total.inner_text().endswith(f"2 racks: you used 48 tests, and R1 used {r1}.")
    page.locator("#rack-prevalence").select_option("4%")
    assert total.inner_text() == ""


def test_print_shows_the_static_figures(page):
    assert (page.locator(".toy:visible").count(), page.locator("figure:visible").count()) == (2, 1)
    page.emulate_media(media="print")
    assert (page.locator(".toy:visible").count(), page.locator("figure:visible").count()) == (0, 3)
