"""The tally of a long queue with an imperfect test, when its rule stops depending on its length.

`queue_chain` works back from the end of the queue, one state at a time; read its docstring first.
Far from the end, R1 always takes the same fresh pool. Every length of queue then has the same few
states, joined in the same way, so one step of array arithmetic serves for all of them:

1. Look up, for each state, the value that follows a negative result. That leaves a shorter queue,
   so it is already known.
2. Shift it along ``d``, as `queue_chain` does when people leave.
3. Add the values that follow a positive result, after which the queue is as long as before.

So for each ``d``, the value of state i is

    value[i] = own[i] + reads_negative[i] * shifted[i] + reads_positive[i] * value[next state],

where ``own`` counts the state's own test or flag, and the next state is the one after a positive
result. Put in the same formula for that state, and so on until a flag, which has no last term.
Then value[i] is the sum, over the states j, of

    reaches[j, i] * (own[j] + reads_negative[j] * shifted[j]),

where ``reaches[j, i]`` is the chance of coming from state i to state j by positive results alone.
Only ``shifted`` changes with the length of the queue, so the rest is worked out once.
"""

from dataclasses import replace

import numpy as np

from analysis.model import queue_chain
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.queue_rule import FLAG, QueueRule, State
from analysis.model.series import all_negative, decay


def _fresh(least: int, width: int, p: float) -> Floats:
    """Return the distribution of ``d``, given that it is at least `least`."""
    clean = all_negative(np.arange(width - least), decay(p))
    return np.concatenate([np.zeros(least), p * clean[:-1], clean[-1:]])


def tally(rule: QueueRule, steady_from: int, p: float, assay: Assay) -> Tally:
    """Return what `queue_chain.tally` does, for a fresh pool that is fixed from `steady_from`."""
    pool = rule.binomial_step(steady_from)
    start = steady_from + pool
    if rule.population < 2 * (start + pool):
        return queue_chain.tally(rule, p, assay)

    # The plain chain gives the values for the last `pool` lengths up to `start`.
    known: dict[State, Floats] = {}

    def keep(state: State, value: Floats) -> None:
        if steady_from < state[0] <= start:
            known[state] = value

    queue_chain.tally(replace(rule, population=start + pool + 1), p, assay, keep)
    suspects = [state[1] for state in sorted(known, key=rule.rank) if state[0] == start]
    count, width = len(suspects), known[start, 0].shape[1]
    # recent[n % pool, state, part of the tally, d] is the value when n people wait.
    recent = np.empty((pool, count, 3, width))
    for waiting in range(steady_from + 1, start + 1):
        recent[waiting % pool] = [known[waiting, m] for m in suspects]

    d = np.arange(width)
    # For each state, how many leave after a negative result, and the state that follows.
    sizes, if_negative = np.empty((2, count), dtype=np.intp)
    averages = np.empty((count, width, 2))  # [state, new d, which average]
    # source[d, state] is the column that step 2 reads: the new d, or one of the two averages.
    source = np.empty((width, count), dtype=np.intp)
    reads_negative = np.ones((width, count, 1))  # [d, state, 0]. A flagged person always leaves.
    own = np.zeros((width, 3, count))  # [d, part of the tally, state]
    reaches = np.tile(np.eye(count), (width, 1, 1))  # [d, to state, from state]
    for i, m in enumerate(suspects):
        size, positive, negative = rule.branch((start, m))
        sizes[i], if_negative[i] = size, suspects.index(negative[1])
        # Two averages are put after the columns for d: over any d, and over a large one.
        averages[i] = np.column_stack([_fresh(0, width, p), _fresh(width - 1 - size, width, p)])
        source[:, i] = np.where(d < size, width, d - size)
        source[-1, i] = width + 1
        if m == FLAG:
            own[:, 1, i], own[:, 2, i] = d == 0, d > 0
            continue
        own[:, 0, i] = 1
        reads_negative[:, i, 0] = np.where(d < size, 1 - assay.detects(size), assay.specificity)
        reads_positive = np.where(d < size, assay.detects(size), 1 - assay.specificity)
        # State i reaches itself, and all that the next state does. That one is earlier in the list.
        reaches[:, :, i] += reads_positive[:, None] * reaches[:, :, suspects.index(positive[1])]
    # Where each entry of step 2 comes from, when the values with their averages are laid flat.
    rows = np.arange(3 * count, dtype=np.intp).reshape(count, 3).T
    flat = np.ascontiguousarray(source[:, None, :] + (width + 2) * rows)
    # Step 3, for what is counted at this length and for what follows a negative result.
    here, onward = own @ reaches, reads_negative * reaches

    for waiting in range(start + 1, rule.population + 1):
        after = recent[(waiting - sizes) % pool, if_negative]  # Step 1: [state, part, new d]
        with_averages = np.concatenate([after, after @ averages], axis=2)
        shifted = with_averages.take(flat)  # Step 2: [d, part, state]
        recent[waiting % pool] = (here + shifted @ onward).T
    first = recent[rule.population % pool, suspects.index(0)]
    return Tally(*(first @ _fresh(0, width, p)).tolist())
