import analysis
from analysis.display import play
from analysis.planning.best import best_designs


def test_only_a_negative_result_clears_anyone_as_the_rack_assumes():
    for p in play.RACK_PREVALENCES:
        for design in best_designs(play.TUBES, p).values():
            for number in range(30):
                for step in analysis.replay(design, play.rack(p, number)).steps:
                    assert list(step.cleared) == ([] if step.positive else list(step.pool))


def test_every_run_of_the_learner_is_the_packages():
    data = play.toy_data()["rack"]
    prior = analysis.beta_prior(1, 1, upper_bound=play.LEARNER_BOUND)
    design, reasons = analysis.learning_nested(play.TUBES, prior), data["reasons"]
    for p, level in zip(play.RACK_PREVALENCES, data["levels"], strict=True):
        for number, rack in enumerate(level["racks"]):
            statuses, estimate = play.rack(p, number), data["learner"]["estimate"]
            steps = analysis.replay(design, statuses).steps
            for step, stored in zip(steps, rack["runs"][-1], strict=True):
                first, size, _, action, _, belief, afterwards, fresh = stored
                assert list(range(first, first + size)) == list(step.pool)
                assert f"{reasons[belief]} {reasons[action]}" == step.reason
                # The toy works out the state for itself, and the design's own words must agree.
                assert f"put at about {estimate}." in step.reason
                assert fresh == ("suspects" not in step.reason)
                estimate = afterwards
            assert estimate == f"{100 * design.posterior_mean(0, sum(statuses)):.3g}%"
