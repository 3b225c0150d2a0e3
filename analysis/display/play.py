"""The data behind the book's toys: the procedures' names, and every run that the rack can show."""

from typing import Any

import numpy as np

from analysis import LearningNested, Step, beta_prior, learning_nested, replay
from analysis.display.style import LOOKS
from analysis.display.words import FULL_NAMES, label, percent
from analysis.planning.best import NAMES, best_designs

#: The page's notebook, as saved from release 1.0, plots its curves at these.
PREVALENCES = (
    *(0.0005, 0.0007, 0.001, 0.0015, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.04),
    *(0.05, 0.07, 0.1, 0.13, 0.15, 0.2, 0.25, 0.27, 0.3, 0.32, 0.35, 0.38, 0.4, 0.45),
)
TUBES = 24
RACK_PREVALENCES = (0.04, 0.08, 0.16)
#: All that the learner is told: every prevalence up to this is as likely.
LEARNER_BOUND = 0.3
_RACKS = 30


def rack(prevalence: float, number: int) -> list[bool]:
    """Return the statuses in one of the toy's racks."""
    seed = [number, round(1000 * prevalence), 5]
    return [bool(draw < prevalence) for draw in np.random.default_rng(seed).random(TUBES)]


def _step(step: Step, reason: str, reasons: dict[str, int]) -> list[Any]:
    index = reasons.setdefault(reason, len(reasons))
    return [step.pool[0], len(step.pool), int(step.positive), index, list(step.flagged)]


def _learning_run(
    learner: LearningNested, statuses: list[bool], reasons: dict[str, int]
) -> list[list[Any]]:
    run, waiting, found, suspects = [], TUBES, 0, 0
    for step in replay(learner, statuses).steps:
        fresh = not suspects
        # Each half of a reason recurs far more often than the whole, so they are stored apart.
        belief, action = learner.belief_and_action(waiting, found, suspects, len(step.pool))
        waiting -= len(step.cleared) + len(step.flagged)
        found += len(step.flagged)
        suspects = len(step.pool) if step.positive else max(suspects - len(step.pool), 0)
        if step.flagged:
            suspects = 0
        estimate = percent(learner.posterior_mean(waiting, found, suspects=suspects))
        index = reasons.setdefault(belief, len(reasons))
        run.append([*_step(step, action, reasons), index, estimate, int(fresh)])
    return run


def _racks(p: float, learner: LearningNested, reasons: dict[str, int]) -> dict[str, Any]:
    designs, racks = best_designs(TUBES, p).values(), []
    for number in range(_RACKS):
        statuses = rack(p, number)
        runs = [
            [_step(step, step.reason, reasons) for step in replay(design, statuses).steps]
            for design in designs
        ]
        runs.append(_learning_run(learner, statuses, reasons))
        racks.append({"positives": np.flatnonzero(statuses).tolist(), "runs": runs})
    means = [f"{design.expected_tests(p):.1f}" for design in (*designs, learner)]
    return {"label": percent(p), "means": means, "racks": racks}


def toy_data() -> dict[str, Any]:
    """Return the procedures, which the explorer lists too, and everything that the rack can show.

    A step of a run is [first tube, pool size, result, index of its reason, flagged]. A negative
    result clears its pool. The learner's run comes last. Its steps go on with [index of what it
    believed beforehand, its estimate afterwards, whether the pool was taken with no suspects].
    """
    reasons: dict[str, int] = {}
    learner = learning_nested(TUBES, beta_prior(1, 1, upper_bound=LEARNER_BOUND))
    return {
        "procedures": [
            {"name": label(n), "full": FULL_NAMES[n], "colour": LOOKS[n].colour} for n in NAMES
        ],
        "rack": {
            "tubes": TUBES,
            "learner": {
                "name": "Learner",
                "full": f"told at most {percent(LEARNER_BOUND)}",
                "colour": LOOKS["learning"].colour,
                "estimate": percent(learner.posterior_mean(TUBES)),
            },
            "levels": [_racks(p, learner, reasons) for p in RACK_PREVALENCES],
            "reasons": list(reasons),
        },
    }
