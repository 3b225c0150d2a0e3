"""Time a reader's own rules: exact figures at the limits, and a simulation of a million people."""

import analysis
from tests.benchmarks.samples import seconds
from tests.custom.rules import dorfman, halving, sterrett

TARGET_SECONDS = 10


def exactly(rule, people, **errors):
    analysis.count_distribution(analysis.custom_design(rule, people), 0.05, **errors)


def simulated(rule, p, **errors):
    design = analysis.side_by_side([analysis.custom_design(rule, 100)] * 10_000)
    analysis.simulate(design, p, 1, **errors)


def main(report):
    """Pass each name, time and target to `report`."""
    errors = {"sensitivity": 0.95, "specificity": 0.99}
    for rule in (dorfman, halving, sterrett):
        times = {
            "16 people exactly": seconds(exactly, rule, 16),
            "12 people exactly, with errors": seconds(exactly, rule, 12, **errors),
            "a million simulated in groups of 100, p=0.01": seconds(simulated, rule, 0.01),
            "the same with errors": seconds(simulated, rule, 0.01, **errors),
            "the same with no errors, p=0.1": seconds(simulated, rule, 0.1),
        }
        for name, taken in times.items():
            report(f"{rule.__name__} as a rule, {name}, s", taken, TARGET_SECONDS)
