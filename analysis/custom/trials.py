"""Try a rule with perfect tests: on every outcome if there are few, and otherwise on a sample.

A sample cannot prove a rule right, so `check_ending` also examines every later run.
"""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from itertools import chain, cycle, islice
from random import Random

from analysis.custom.rule import Group, Rule, Run
from analysis.custom.watchdog import watching

#: Up to this many people, every outcome is tried.
MAX_EXACT = 16
_SAMPLED_POSITIVES = (1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 10, 20, 50, 200)
_REPEATS = 16
#: The watchdog sees the first so many runs, and then one in so many.
_WATCHED = 256


def _outcomes(population: int) -> list[int]:
    """Return the outcomes to try. The fewest positives come first, to give a simple refusal."""
    if population <= MAX_EXACT:
        return sorted(range(2**population), key=int.bit_count)
    random = Random(0)
    outcomes = [0, 1, 1 << population - 1]
    for positives in _SAMPLED_POSITIVES:
        people = random.sample(range(population), min(positives, population))
        outcomes.append(sum(1 << person for person in people))
    return outcomes


def _run_on(rule: Rule, positives: int, watched: bool) -> Run:
    def answer(pools: Sequence[Group]) -> list[bool]:
        return [pool.mask & positives != 0 for pool in pools]

    with watching(rule, positives) if watched else nullcontext():
        run = rule.run(answer, positives=positives, remember=True)
    if run.reported.mask != positives:
        raise rule.wrong(positives, run.reported)
    return run


def trial_runs(rule: Rule) -> Iterator[Run]:
    """Yield the run on each outcome that is tried, or refuse the rule."""
    outcomes = _outcomes(rule.population)
    for number, positives in enumerate(outcomes, 1):
        run = _run_on(rule, positives, watched=number <= _WATCHED or number % _WATCHED == 0)
        if rule.population > MAX_EXACT:
            check_ending(rule, run)
        yield run
    # With very few people, the runs above give a rule little chance to contradict itself.
    for positives in islice(cycle(outcomes), _REPEATS):
        _run_on(rule, positives, watched=False)


def check_ending(rule: Rule, run: Run) -> None:
    """Refuse a rule if some outcome gives this run's results, and is not the one reported.

    This needs no true statuses. Call someone a suspect if no negative pool held them. Perfect
    tests can give the results only if every positive pool holds a suspect, and then they do so
    when all the suspects are positive. That is the only such outcome just when each suspect is
    the only one in some positive pool.
    """
    suspects = (1 << rule.population) - 1
    positive_pools = []
    for pool, positive in chain.from_iterable(zip(*tests, strict=True) for tests in run.rounds):
        if positive:
            positive_pools.append(pool.mask)
        else:
            suspects &= ~pool.mask
    certain = 0
    for mask in positive_pools:
        held = mask & suspects
        if not held:
            # A test has erred, and the rule may make of that what it likes.
            return
        if held.bit_count() == 1:
            certain |= held
    reported = run.reported.mask
    if reported & ~suspects or not all(mask & reported for mask in positive_pools):
        raise rule.wrong(suspects, run.reported)
    if doubtful := suspects & ~certain:
        # The report fits the results, but so does the outcome in which this person differs.
        unreported = suspects & ~reported
        raise rule.wrong(reported ^ _first(unreported or doubtful), run.reported)


def _first(people: int) -> int:
    return people & -people
