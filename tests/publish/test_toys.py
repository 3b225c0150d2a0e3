import random

import pytest

import analysis
from analysis.display import play
from analysis.files import values
from analysis.planning.best import NAMES, best_design, best_designs

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


@pytest.fixture(params=[pytest.param("desktop", marks=pytest.mark.release), "phone"])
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


def explorer_cases():
    draw = random.Random(24)
    prevalences = (0, 1e-12, 1e-6, 0.29, 0.3, 0.31, 0.38, 0.39, 0.5, 1)
    sizes = ((1, None), (2, None), (3, 2), (25, 10), (100, 1), (100, None), (2000, None))
    cases = [(n, p, cap) for p in prevalences for n, cap in sizes]
    for _ in range(300):
        cap = draw.choice([None, draw.randint(2, 12), draw.randint(2, 100)])
        cases.append((round(2000 ** draw.random()), 0.45 * 10 ** -draw.uniform(0, 4), cap))
    return cases


def test_the_explorers_recursions_agree_with_the_package(visit, addresses):
    page, cases = visit(addresses["file"]), explorer_cases()
    page.goto(f"{addresses['file']}/book/play.html")
    both = "(c) => [recursions.bestDesigns(...c), recursions.entropyBound(...c)]"
    answers = page.evaluate(f"(cases) => cases.map({both})", list(map(list, cases)))
    for (n, p, cap), (found, bound) in zip(cases, answers, strict=True):
        *partitions, nested = designs = best_designs(n, p, cap).values()
        # The script works at 1e-12 in place of 0, which adds at most n² × 1e-12 tests.
        costs = [design.expected_tests(p or 1e-12) for design in designs]
        assert [design["tests"] for design in found] == pytest.approx(costs, rel=1e-11), (n, p, cap)
        assert [dict(d["groups"]) for d in found[:3]] == [d.groups for d in partitions], (n, p, cap)
        assert found[3]["firstPool"] == nested.binomial_step(n), (n, p, cap)
        assert bound == pytest.approx(analysis.entropy_bound(n, p), abs=1e-11)


def assert_explorer_shows(page, population, p, cap=None):
    designs = best_designs(population, p, cap).values()
    costs = [design.expected_tests(p) for design in designs]
    bound = analysis.entropy_bound(population, p)
    assert numbers(page.locator("#explorer .tests")) == [round(cost, 2) for cost in costs]
    assert numbers(page.locator("#explorer .above")) == [round(cost - bound, 2) for cost in costs]
    assert page.locator("#explorer .pools").all_inner_texts() == [d.description for d in designs]
    assert numbers(page.locator("#explorer-bound")) == [round(bound, 2)]


def test_the_explorer_by_keyboard_shows_the_packages_numbers(page):
    assert_explorer_shows(page, 96, 0.02)
    page.locator("#explorer-population").select_text()
    for text in ("500", "0.3%", "10"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    assert_explorer_shows(page, 500, 0.003, 10)
    for key, p in (("ArrowRight", 0.005), ("Home", 0.0001), ("End", 0.45)):
        page.keyboard.press(key)
        assert_explorer_shows(page, 500, p, 10)
    page.locator("#explorer-population").fill("2,000")
    page.locator("#explorer-cap").fill("")
    for text in ("0.3", "0,3 %", "1 in 1,500", "3/700", "2 per 1000", "1e-4", "0", "100%"):
        page.locator("#explorer-prevalence").fill(text)
        assert_explorer_shows(page, 2000, values.prevalence(text))
    assert "2,000 people at a prevalence of 100%" in page.locator("#explorer-case").inner_text()


@pytest.mark.parametrize("page", ["desktop"], indirect=True)
def test_the_explorer_refuses_beside_the_field_and_shows_no_old_answer(page):
    refused = {
        "population": ("2001", "0", "1.5", "", "<b>9</b>"),
        "prevalence": ("101%", "-1%", "1 in 0", "1 in 1.000", "%", "", "5"),
        "cap": ("0", "ten"),
    }
    for name, texts in refused.items():
        box, error = page.locator(f"#explorer-{name}"), page.locator(f"#explorer-{name}-error")
        sound = box.input_value()
        for text in texts:
            box.fill(text)
            assert error.inner_text(), text
            assert page.locator("#explorer .tests").count() == 0
        assert ("did you mean 5%?" in error.inner_text()) == (name == "prevalence")
        box.fill(sound)
        assert (error.inner_text(), page.locator("#explorer .tests").count()) == ("", 4)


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
