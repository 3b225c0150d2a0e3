"""A design that follows a reader's own function.

A design gives its next pools and then waits, whereas a function runs from start to end. To wait
for real results, the design therefore runs the rule afresh in each round: it answers from the
results in hand, and stops the rule at the first pools that are new. A simulation can give every
result at once, so there the rule runs straight through.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from inspect import signature
from typing import Any

from analysis.custom import exact
from analysis.custom.rule import Answer, Group, Pause, Round, Rule, Run, inconsistency
from analysis.custom.trials import MAX_EXACT, check_ending, trial_runs
from analysis.model import checks
from analysis.model.assay import Assay, Tally
from analysis.model.checks import TooLarge
from analysis.model.counts import Counts
from analysis.model.design import Design, Finished, Move, Outcome, Pool

MAX_PEOPLE = 10_000
_ESTIMATE = "Use simulate to estimate them"


def _shifted(people: Pool, first: int) -> Pool:
    if isinstance(people, range):
        return range(people.start + first, people.stop + first)
    return tuple([person + first for person in people]) if first else people


def _infers(run: Run) -> bool:
    tested_alone = 0
    for pools, _ in run.rounds:
        for pool in pools:
            if len(pool.people) == 1:
                tested_alone |= pool.mask
    return bool(run.reported.mask & ~tested_alone)


class Custom(Design):
    """A rule that has passed its trials. :func:`custom_design` builds it."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._infers = False
        outcomes: Counter[tuple[int, int, int]] = Counter()
        for run in trial_runs(rule):
            outcomes[len(run.reported.people), run.tests, len(run.rounds)] += 1
            self._infers = self._infers or _infers(run)
        self._largest_pool = max(len(pool.people) for pools in rule.seen.values() for pool in pools)
        self._outcomes = outcomes
        self._last_with_errors: tuple[Assay, exact.Sums] | None = None

    @property
    def population(self) -> int:
        """The number of people."""
        return self._rule.population

    @property
    def largest_pool(self) -> int:
        """The most people in one test, in the rule's trials."""
        return self._largest_pool

    @property
    def infers(self) -> bool:
        """Whether, in its trials, the rule reported someone who had had no test of their own."""
        return self._infers

    @property
    def description(self) -> str:
        """The rule's name and its number of people."""
        return f"{self._rule.name} on {self.population:,}"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return f"The rule {self._rule.name!r}"

    def __repr__(self) -> str:
        return f"<Custom design: {self.description}>"

    def facts(self) -> dict[str, str]:
        """Say how far the rule has been checked."""
        tried = self._outcomes.total()
        if self.population > MAX_EXACT:
            return {
                "right on": f"a sample of {tried} outcomes; each later run is checked too",
                "largest pool seen": f"{self.largest_pool:,}",
            }
        return {
            "right on": f"all {tried:,} outcomes",
            "largest pool": f"{self.largest_pool:,}",
            "most rounds": f"{self.most_rounds():,}",
        }

    def _run(self, answer: Answer) -> Run:
        run = self._rule.run(answer)
        check_ending(self._rule, run)
        return run

    def _finish(self, first: int, test: Callable[[Pool], bool]) -> Finished:
        run = self._run(lambda pools: [test(_shifted(pool.people, first)) for pool in pools])
        return run.tests, len(run.rounds), {first + person for person in run.reported.people}

    def _after(self, history: Sequence[Round], first: int) -> Outcome:
        """Return what the rule does once it has had these rounds."""
        in_hand = iter(history)

        def answer(pools: Sequence[Group]) -> Sequence[bool]:
            earlier, results = next(in_hand, (None, ()))
            if earlier is None:
                raise Pause(pools)
            if earlier != pools:
                raise self._inconsistent(earlier, pools)
            return results

        try:
            run = self._run(answer)
        except Pause as pause:
            return Outcome(moves=[self._move(history, pause.pools, first)])
        if len(run.rounds) < len(history):
            raise self._inconsistent(history[len(run.rounds)][0], ())
        flagged = _shifted(run.reported.people, first)
        cleared = sorted(set(range(first, first + self.population)).difference(flagged))
        return Outcome(cleared, list(flagged))

    def _inconsistent(self, earlier: Sequence[Group], now: Sequence[Group]) -> ValueError:
        return ValueError(f"the rule {self._rule.name!r} is refused: {inconsistency(earlier, now)}")

    def _move(self, history: Sequence[Round], pools: Sequence[Group], first: int) -> Move:
        def then(results: Sequence[bool]) -> Outcome:
            return self._after([*history, (pools, tuple(results))], first)

        return Move(
            [_shifted(pool.people, first) for pool in pools],
            f"The rule {self._rule.name!r} asks for this pool.",
            then,
            provisional=True,
            finish=None if history else partial(self._finish, first),
        )

    def opening(self, first: int) -> Sequence[Move]:
        no_results = 1
        return [self._move((), self._rule.seen[no_results], first)]

    def _within(self, limit: int, purpose: str) -> None:
        if self.population > limit:
            raise TooLarge(
                f"population must be at most {limit} for {purpose}; got {self.population:,} in "
                f"the rule {self._rule.name!r}. {_ESTIMATE}"
            )

    @cached_property
    def _without_errors(self) -> exact.Sums:
        self._within(MAX_EXACT, "a rule's exact figures")
        return exact.without_errors(self.population, self._outcomes)

    @cached_property
    def _tree(self) -> exact.Tree:
        self._within(exact.MAX_WITH_ERRORS, "a rule's exact figures with test errors")
        try:
            return exact.whole_tree(self._rule)
        except TooLarge as error:
            raise TooLarge(f"no exact figures with test errors: {error}. {_ESTIMATE}") from None

    def _sums(self, assay: Assay) -> exact.Sums:
        if assay.perfect:
            return self._without_errors
        if self._last_with_errors is None or self._last_with_errors[0] != assay:
            self._last_with_errors = assay, exact.with_errors(self.population, self._tree, assay)
        return self._last_with_errors[1]

    def tally(self, p: float, assay: Assay) -> Tally:
        return self._sums(assay).tally(p)

    def tests_used(self, p: float, assay: Assay) -> Counts:
        return self._sums(assay).tests_used(p)

    def rounds_used(self, p: float, assay: Assay) -> Counts:
        return self._sums(assay).rounds_used(p)

    def most_rounds(self) -> int:
        """Return the number of rounds in the worst case, with perfect tests."""
        return int(self._without_errors.rounds.shape[1]) - 1


def _check_arguments(rule: Any) -> None:
    allowed = "a function of two arguments, people and test"
    if not callable(rule):
        raise checks.refuse("rule", rule, allowed)
    try:
        parameters = signature(rule)
    except ValueError:
        # Some built-in functions do not say what they take.
        return
    try:
        parameters.bind("people", "test")
    except TypeError:
        raise ValueError(f"rule must be {allowed}; got a function of {parameters}") from None


def custom_design(
    rule: Callable[[list[int], Any], Iterable[int]], population: int, *, name: str | None = None
) -> Design:
    """Return a design that follows your own function, to be costed, run and drawn like any other.

    For up to 16 people the rule is tried at once on every outcome. Its expected tests, rounds
    and distributions are then exact at any prevalence. With test errors they are exact for up to
    12 people, if the rule can meet at most 100,000 sequences of results.

    A rule for more people is tried on a sample of outcomes, which gives its ``largest_pool``, and
    each later run is checked too. It can be replayed, stepped through and simulated.

    Parameters
    ----------
    rule : function
        ``rule(people, test)`` returns the people whom it calls positive. `people` is the list
        0 … N − 1. ``test(pool)`` gives True or False, and takes one round.
        ``test.together(pools)`` gives a list of results, all in one round. A pool is any
        collection of people, and someone who is listed twice is in it once.

        What the rule returns is the last word: it may retest someone, or infer. So nobody is
        cleared or flagged until its last test. It is run many times, and must depend on nothing
        but its results. With test errors it also meets results that contradict each other.
    population : int
        From 1 to 10,000.
    name : str, optional
        For descriptions and messages. By default it is the function's name.

    Raises
    ------
    ValueError
        If the rule is wrong with perfect tests, tests nobody or someone who is not there, does
        not end, or is seen to act differently on the same results. The message gives an outcome
        that shows it. An error inside the rule is passed on, with its traceback.

    See Also
    --------
    side_by_side : Copies of a small design, for exact figures on a large population.
    simulate : Estimates for a rule that is too large for exact figures.

    Examples
    --------
    >>> def dorfman(people, test):
    ...     if not test(people):
    ...         return []
    ...     results = test.together([[person] for person in people])
    ...     return [person for person, positive in zip(people, results) if positive]
    >>> round(custom_design(dorfman, 5).expected_tests(0.05), 4)
    2.1311
    >>> custom_design(lambda people, test: people if test(people) else [], 2, name="hasty")
    Traceback (most recent call last):
    ValueError: the rule 'hasty' is wrong: on +− it reports [0, 1], and should report [0]
    """
    _check_arguments(rule)
    n = checks.count("population", population, 1)
    checks.within("population", n, MAX_PEOPLE, "one rule (side_by_side takes copies of it)")
    if name is None:
        name = getattr(getattr(rule, "func", rule), "__name__", type(rule).__name__)
    if not isinstance(name, str) or not name.strip():
        raise checks.refuse("name", name, "some text")
    return Custom(Rule(rule, n, name))
