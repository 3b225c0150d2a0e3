"""The numbered steps on each bench card."""

from collections.abc import Mapping

_SORT = "Sort the samples into the groups in the table. Groups can be worked on side by side."
_ALONE = "Test a sample that is in a group of one, and report its result."
_POOL = "Test each other group as one pool. If it is negative, report all its samples negative."

QUEUES = (
    "Sort the samples into the groups in the table, and do what follows with each group on its "
    "own, side by side."
)
INDIVIDUAL = ["Test each sample alone, and report its result."]
DORFMAN = [
    _SORT,
    _ALONE,
    _POOL,
    "If it is positive, test each of its samples alone, and report the results.",
]
MODIFIED_DORFMAN = [
    _SORT,
    _ALONE,
    _POOL,
    "If it is positive, test each of its samples alone except the last, and report the results.",
    "If those were all negative, report the last sample positive with no test. Otherwise test it "
    "too.",
]
HIERARCHY = [
    _SORT,
    _ALONE,
    _POOL,
    "Split each positive pool, in order, into the parts that the table of splits gives for its "
    "size, and test every part, side by side.",
    "Report the samples of a negative part negative, and the result of a sample that was tested "
    "alone. With each other positive part, go back to step 4.",
]
DEEP_HIERARCHY = [
    _SORT,
    "Round 1: test each group as one pool. A group of one is a sample tested alone.",
    "Report all the samples of a negative pool negative. Report the result of a sample that was "
    "tested alone.",
    "Find the size of each other positive pool in the table of splits. Keep its samples in order, "
    "and cut them from the front into the parts given: 2×9 + 1×10 means two pools of nine, then "
    "one of ten, and 3×1 means three samples alone.",
    "Test all these parts side by side, as the next round, and go back to step 3. Stop when every "
    "sample is reported.",
]
#: The last step of a card that pools. A design that infers never meets a contradiction, since it
#: takes a positive pool's word for its last suspect.
INFERRED = "Mark as inferred each positive that had no test of its own."
UNRESOLVED = (
    "Hold back a positive pool's negatives until some part of it is positive. If its parts are all "
    "negative, a test has erred: report its samples unresolved, name the pool, and retest each "
    "alone."
)
WARNING = (
    "WARNING: this test can err, and this card reports some samples positive with no test of their "
    "own. Confirm each with a single test before you report it. The plan's figures leave those "
    "tests out; plan again with confirm to count them."
)


def sterrett(infers: bool) -> list[str]:
    """Return the steps of S."""
    last = (
        "If all but the last are negative, report the last positive with no test."
        if infers
        else "Test the last one too, if you reach it."
    )
    return [
        _SORT,
        "Test one pool of all the group's unreported samples. If there is only one, test it alone "
        "and report it.",
        "If the pool is negative, report all its samples negative. The group is finished.",
        "If it is positive, test its samples alone, in order, reporting each, and stop at the "
        f"first positive. {last}",
        "If the group still has unreported samples, go back to step 2.",
    ]


def nested(infers: bool) -> list[str]:
    """Return the steps of R1."""
    last = (
        "report it positive with no further test"
        if infers
        else "test it alone unless you have just done so, report its result"
    )
    return [
        "Stand the samples in a queue, in order, with its front on the left. Always pool from the "
        "front. When you report a sample, take it out of the queue. Stop when the queue is empty.",
        "Count the samples in the queue, find that number in table A, and test the pool that it "
        "gives. If negative, report those samples negative and repeat this step. If positive, "
        "they are the suspects: put a marker just to their right, and go to step 3.",
        f"The suspects are the samples left of the marker. If there is only one, {last}, take the "
        "marker away, and go to step 2. Otherwise go to step 4.",
        "Count the suspects, find that number in table B, and test the part of them that it "
        "gives. If negative, report those samples negative, and leave the marker where it is. If "
        "positive, move the marker to just right of that pool. Either way, go to step 3.",
    ]


def learning(calls: Mapping[int, str], infers: bool) -> list[str]:
    """Return the steps of a design that learns, given the call that builds it for each size."""
    choices = []
    for size, call in calls.items():
        which = f" for a group of {size:,}" if len(calls) > 1 else ""
        choices.append(f"design = analysis.{call}{which}")
    build = "; or ".join(choices)
    last = (
        "It may report a last suspect positive with no test, and bench.inferred lists those."
        if infers
        else "bench.unresolved lists any that need a retest."
    )
    return [
        "This design's pools depend on all the results so far, which no one page can list, so run "
        "it with grouptest screen, or in Python as follows. Stand the samples in a queue, and "
        "number them from 0.",
        f"Type import analysis, then {build}, and then bench = analysis.Screening(design).",
        "bench.next_pool() gives the samples to pool; range(5, 9) is samples 5 to 8. Test them, "
        "and type bench.record(True) if the pool is positive, or bench.record(False) if not.",
        f"Repeat until bench.done is True. bench.positives lists the positive samples. {last} "
        "Report the others negative.",
    ]


def array(master_pool: bool, leftovers: bool) -> list[str]:
    """Return the steps of square arrays."""
    steps = ["Lay the samples out in the arrays in the table, in order, filling each row by row."]
    if master_pool:
        steps += [
            "Test each array as one pool. If it is negative, report all its samples negative.",
            "In each positive array, test every row as a pool, and every column.",
        ]
    else:
        steps.append("In each array, test every row as a pool, and every column.")
    steps += [
        "Test alone each sample whose row and column are both positive, and report its result. If "
        "only rows are positive, or only columns, test alone every sample in them.",
        "Report every other sample in the array negative.",
    ]
    if leftovers:
        steps.append(
            "Test each group that is left over as one pool. If it is negative, report its samples "
            "negative. If it is positive and holds several, test each alone. Report single results."
        )
    return steps
