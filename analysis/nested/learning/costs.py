r"""The expected tests of a policy that learns, at every true prevalence at once.

A *rack* is one way for the :math:`N` people to be positive or negative. Two racks with the same
number of positives are equally likely, whatever the prevalence. So it is enough to know the mean
tests on the racks with 0, 1, 2, ... positives. The cost at any prevalence is the average of those
:math:`N + 1` numbers, weighted by the binomial distribution.

The means come from counting, for each test that the policy can make, the racks on which it is made.
A *history* is the beginning of a rack: the statuses of the people classified so far. It leads to a
*place*, which is the number of those people and of the positives among them.

- After some histories the policy takes a fresh pool. (Others end in the middle of a pool.) That
  test is made on every rack that begins with such a history. `_histories` counts these.
- A test among :math:`m` suspects is made only if one of them is the rack's next positive. So extend
  the history up to and including that positive, in each of the :math:`m` ways. The test is made on
  every rack that begins with one of these extended histories. `_splitting_tests` counts these.

Last, every history is continued in all possible ways to a whole rack.
"""

import numpy as np

from analysis.model.checks import Floats
from analysis.nested.learning.priors import binomial_chances, racks
from analysis.nested.learning.solver import Policy

# Work on many prevalences goes in batches of about this many numbers.
_BATCH = 250_000
# A batch of searches passes over the whole table of places many times, so these are larger.
_SUSPECTS_IN_A_BATCH = 2_000_000


def _histories(policy: Policy) -> Floats:
    """Return the number of histories after which a fresh pool is taken, at each place."""
    side = len(policy.pools)
    # `all_histories` counts every history of `classified` people, by its number of positives. It is
    # a row of Pascal's triangle.
    reaching, all_histories = np.zeros((side, side)), np.zeros(side)
    reaching[0, 0] = all_histories[0] = 1
    positives = np.arange(side)
    for classified, pools in enumerate(policy.pools[:-1]):
        # Any history followed by a positive starts a new hunt.
        reaching[classified + 1, 1:] += all_histories[:-1]
        all_histories[1:] = all_histories[1:] + all_histories[:-1]
        # A fresh pool that is negative is followed by another.
        row = slice(classified + 1)
        reaching[classified + pools[row], positives[row]] += reaching[classified, row]
    reaching[-1] = 0
    return reaching


def _splitting_tests(policy: Policy, reaching: Floats, infer_last: bool) -> Floats:
    """Return the tests of the searches that end at each place, added up over its histories.

    A search "ends at" a place if the next person is the positive that it finds. So the place does
    not yet count that person. `reaching` comes from `_histories`.
    """
    side, before, pools = len(reaching), policy.before.ravel(), policy.pools.ravel()
    changes = np.zeros(side * side)
    searches = (pools > 1).nonzero()[0]
    for batch in np.array_split(searches, 1 + int(pools.sum()) // _SUSPECTS_IN_A_BATCH):
        # Each search has an entry in these three: where its suspects start, how many they are, and
        # how many histories lead to it.
        place, suspects, histories = batch, pools[batch], reaching.take(batch)
        while place.size:
            # One test is made whichever suspect is the first positive. So add it where the
            # suspects start, and take it off where they end: the running sum fills in between.
            changes += np.bincount(place, histories, changes.size)
            changes -= np.bincount(place + suspects * side, histories, changes.size)
            x = policy.splits[before[place] + suspects].astype(np.intp)
            if not infer_last:
                alone = suspects - x == 1
                last = (place + x * side)[alone]
                changes += np.bincount(last, histories[alone], changes.size)
                changes -= np.bincount(last + side, histories[alone], changes.size)
            # Replace each search by the two that can follow it: among the x who were pooled, and
            # among the rest, who start x negatives further on. Drop those with a lone suspect.
            suspects = np.concatenate([x, suspects - x])
            unsettled = suspects > 1
            place = np.concatenate([place, place + x * side])[unsettled]
            suspects, histories = suspects[unsettled], np.tile(histories, 2)[unsettled]
    # Adding a count and later taking it off leaves a rounding error in the rest of its column. That
    # is tiny beside the number of all histories at a place, which never falls down a column.
    return changes.reshape(side, side).cumsum(axis=0)


def mean_by_positives(policy: Policy, infer_last: bool = True) -> Floats:
    """Return the mean number of perfect tests on racks with 0, 1, 2, ... positives."""
    tests = _histories(policy)
    # The positive that a search finds makes one more person classified, and one more found.
    tests[1:, 1:] += _splitting_tests(policy, tests, infer_last)[:-1, :-1]
    # Each history goes on with a negative or with a positive, as in Pascal's triangle.
    for classified in range(1, len(tests)):
        tests[classified] += tests[classified - 1]
        tests[classified, 1:] += tests[classified - 1, :-1]
    return np.asarray(tests[-1] / racks(len(tests) - 1))


def at_prevalences(by_positives: Floats, p: Floats) -> Floats:
    """Return the expected tests at each of a list of prevalences."""
    batches = np.array_split(p, 1 + p.size * by_positives.size // _BATCH)
    population = by_positives.size - 1
    return np.concatenate([binomial_chances(population, some) @ by_positives for some in batches])
