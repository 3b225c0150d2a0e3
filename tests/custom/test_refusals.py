"""A rule that misbehaves is refused, with what shows it."""

import re
import sys
import traceback
from itertools import count, product

import pytest

import analysis
from analysis import Screening, custom_design
from analysis.custom import watchdog
from analysis.custom.rule import Rule, Run
from analysis.custom.trials import check_ending
from analysis.evaluate import trees
from tests.custom.rules import dorfman, sterrett


def skips_person_2(people, test):
    return [person for person in people if person != 2 and test([person])]


def never_satisfied(people, test):
    while test(people):
        pass
    return []


def swallows_the_refusal(people, test):
    try:
        test([])
    except ValueError:
        return dorfman(people, test)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (skips_person_2, "on −−+− it reports nobody, and should report [2]"),
        (lambda p, test: dorfman(p, test)[:1], "on ++−− it reports [0], and should report [0, 1]"),
        (lambda p, test: p, "on −−−− it reports [0, 1, 2, 3], and should report nobody"),
        (lambda p, test: test([]), "on −−−− it tests nobody"),
        (lambda p, test: test.together([p, []]), "it tests nobody"),
        (swallows_the_refusal, "it tests nobody"),
        (lambda p, test: test([4]), "it tests 4, who is not there: the people are 0 to 3"),
        (lambda p, test: test([-1]), "it tests -1, who is not there"),
        (lambda p, test: test([0.5]), "it tests 0.5, who is not there"),
        (lambda p, test: test([p]), "it tests [0, 1, 2, 3], who is not there"),
        (lambda p, test: test(0), "it tests 0, and not a list of people"),
        (lambda p, test: test.together(p), "it tests 0, and not a list of people"),
        (lambda p, test: test.together(3), "and not a list of pools"),
        (lambda p, test: None, "it reports None, and not a list of people"),
        (lambda p, test: {i: test([i]) for i in p}, "and not a list of people"),
        (lambda p, test: [test([i]) for i in p], "it reports False, who is not there"),
        (never_satisfied, "on +−−− it has not ended after 1,080 tests"),
    ],
)
def test_a_bad_rule(rule, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        custom_design(rule, 4)


@pytest.mark.skipif(sys.gettrace() is not None, reason="a debugger has the only tracer")
@pytest.mark.parametrize("loop", ["while True: pass", "while people:\n  people = people[:9]"])
def test_a_loop_that_tests_nobody(loop, monkeypatch):
    monkeypatch.setattr(watchdog, "MOST_LINES", 1000)
    names = {}
    exec(f"def stuck(people, test):\n if not test(people): return []\n {loop}", names)
    with pytest.raises(ValueError, match=r"on \+− it has not ended after 1,000 lines"):
        custom_design(names["stuck"], 2)
    assert sys.gettrace() is None


@pytest.mark.parametrize("population", [2, 30])
def test_a_rule_that_acts_differently(population):
    runs = count()

    def restless(people, test):
        order = people if next(runs) < 5 else people[::-1]
        return [person for person in order if test([person])]

    with pytest.raises(ValueError, match=r"acts differently on the same results, with a test of"):
        custom_design(restless, population)


def test_a_rule_that_changes_later():
    first = [0]

    def changing(people, test):
        test(first)
        return dorfman(people, test)

    design = custom_design(changing, 3)
    first[0] = 1
    for use in (lambda: analysis.simulate(design, 0.1), lambda: Screening(design, [True])):
        with pytest.raises(ValueError, match=r"\[0\] in one run and a test of \[1\] in another"):
            use()


def test_a_large_rule_is_refused_by_a_run_that_was_lucky():
    with pytest.raises(ValueError, match=r"when the positives are \[2\] it reports nobody"):
        custom_design(skips_person_2, 1000)


def test_a_fault_that_the_sample_missed_is_caught_when_it_happens():
    def rarely_wrong(people, test):
        found = dorfman(people, test)
        return [] if found == [3, 4] else found

    design = custom_design(rarely_wrong, 50)
    statuses = [person in (3, 4) for person in range(50)]
    for use in (analysis.replay, lambda d, s: analysis.simulate(d, list(map(float, s)))):
        with pytest.raises(ValueError, match=r"are \[3, 4\] it reports nobody"):
            use(design, statuses)


def test_the_check_of_an_ending_against_a_list_of_all_outcomes():
    rule = Rule(dorfman, 3, "any")
    groups = [rule.group(tuple(i for i in range(3) if mask >> i & 1)) for mask in range(8)]
    for pools in [(7, 3, 5), (1, 2, 7), (1, 2, 4), (3, 6, 2), (1, 1, 6)]:
        for results, reported in product(product([False, True], repeat=3), groups):
            fitting = {o for o in range(8) if tuple(o & pool > 0 for pool in pools) == results}
            run = Run([([groups[pool] for pool in pools], results)], 3, reported)
            if witnesses := fitting - {reported.mask}:
                with pytest.raises(ValueError, match="is wrong") as refusal:
                    check_ending(rule, run)
                assert any(rule.situation(o) in str(refusal.value) for o in witnesses)
            else:
                check_ending(rule, run)


def test_an_error_inside_the_rule_keeps_its_traceback():
    def trusting(people, test):
        if not test(people):
            return []
        found = [person for person in people if test([person])]
        return [found[0], *found[1:]]

    with pytest.raises(ZeroDivisionError) as error:
        custom_design(lambda people, test: 1 / test(people), 2)
    assert error.value.__notes__ == ["This arose in the rule '<lambda>', on −−."]

    bench = Screening(custom_design(trusting, 2), [True, False])
    with pytest.raises(IndexError) as error:
        bench.record(False)
    assert traceback.extract_tb(error.tb)[-1].name == "trusting"
    assert error.value.__notes__ == ["This arose in the rule 'trusting', after the results +−−."]
    assert bench.record(True).flagged == [1]


def test_past_the_limits_the_refusal_points_to_simulate():
    large = analysis.side_by_side([custom_design(sterrett, 17)] * 2)
    for figure in (analysis.count_distribution, analysis.operating_characteristics):
        with pytest.raises(ValueError, match=r"at most 16 .* got 17 .* Use simulate"):
            figure(large, 0.1)
        with pytest.raises(ValueError, match=r"at most 12 .* with test errors.* Use simulate"):
            figure(large, 0.1, sensitivity=0.9)


def test_too_many_sequences_of_results(monkeypatch):
    def until_two_agree(people, test):
        last = test(people)
        while (result := test(people)) != last:
            last = result
        return people if result else []

    monkeypatch.setattr(trees, "MAX_ENDINGS", 50)
    design = custom_design(until_two_agree, 1)
    assert design.expected_tests(0.3) == pytest.approx(2)
    with pytest.raises(ValueError, match=r"more than 50 sequences of results\. Use simulate"):
        design.expected_tests(0.3, sensitivity=0.9)
    with pytest.raises(ValueError, match="more than 50 sequences of results"):
        analysis.decision_tree(design)
    assert analysis.simulate(design, 0.3, 50, sensitivity=0.7).tests.max() > 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((4, dorfman), "rule must be a function of two arguments"),
        ((lambda people: [], 4), r"got a function of \(people\)"),
        ((dorfman, 0), "population must be a whole number from 1"),
        ((dorfman, 10_001), "at most 10,000 .*side_by_side"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        custom_design(*arguments)
