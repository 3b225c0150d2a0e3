"""Run a rule once, and refuse it if it misbehaves.

A rule is a function ``rule(people, test)`` that returns the people whom it calls positive.
Here a set of people is a bit mask, in which bit i stands for person i.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from reprlib import repr as brief
from typing import Any, NamedTuple, NoReturn

from analysis.model.checks import TooLarge
from analysis.model.design import Pool

#: A run is taken to be endless past this many tests, and this many more for each person.
TESTS_ALLOWED, TESTS_PER_PERSON = 1_000, 20
#: Pools that have been checked are kept, up to this many people in all.
_PEOPLE_KEPT = 2_000_000
_LONGEST_SHOWN = 40


class Group(NamedTuple):
    """Some people, in order and as a bit mask."""

    people: Pool
    mask: int


#: The pools of one round, and their results.
Round = tuple[Sequence[Group], Sequence[bool]]
#: Gives the results of one round's pools.
Answer = Callable[[Sequence[Group]], Sequence[bool]]


class Run(NamedTuple):
    """What a rule did from start to end. `reported` is who it called positive."""

    rounds: list[Round]
    tests: int
    reported: Group


class Endless(TooLarge):
    """A rule has gone on for so long that it is taken never to end."""


class Pause(BaseException):
    """Stops a rule that asks for results which are not in yet.

    It is no `Exception`, so that a rule's own ``except Exception`` lets it through.
    """

    def __init__(self, pools: Sequence[Group]) -> None:
        self.pools = pools


def members(mask: int) -> list[int]:
    """Return the people in a bit mask."""
    return [person for person in range(mask.bit_length()) if mask >> person & 1]


def signs(results: Sequence[bool]) -> str:
    """Write statuses or results as − and +."""
    text = "".join("+" if positive else "−" for positive in results[:_LONGEST_SHOWN])
    return text + "…" if len(results) > _LONGEST_SHOWN else text


def _listed(people: Pool) -> str:
    if not people:
        return "nobody"
    if len(people) <= _LONGEST_SHOWN:
        return str(list(people))
    return f"{len(people):,} people, {brief(list(people))}"


def _is_collection(value: object) -> bool:
    if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


class Rule:
    """A reader's function for a number of people, and what it has been seen to do."""

    def __init__(self, function: Callable[..., Any], population: int, name: str) -> None:
        self.function, self.population, self.name = function, population, name
        self.most_tests = TESTS_ALLOWED + TESTS_PER_PERSON * population
        #: The pools asked for after each sequence of results, or none where the rule ended. A
        #: sequence is written as a binary number that starts with an extra 1.
        self.seen: dict[int, Sequence[Group]] = {}
        #: The pools that have passed `group`, as the rule wrote them.
        self.groups: dict[tuple[Any, ...], Group] = {}

    def situation(self, positives: int) -> str:
        """Name an outcome, to begin a clause about what the rule does there."""
        if self.population <= _LONGEST_SHOWN:
            return f"on {signs([bool(positives >> i & 1) for i in range(self.population)])}"
        if not positives:
            return "when nobody is positive"
        return f"when the positives are {_listed(members(positives))}"

    def wrong(self, positives: int, reported: Group) -> ValueError:
        """Build the refusal of a rule that reports the wrong people with perfect tests."""
        return ValueError(
            f"the rule {self.name!r} is wrong: {self.situation(positives)} it reports "
            f"{_listed(reported.people)}, and should report {_listed(members(positives))}"
        )

    def group(self, given: tuple[Any, ...]) -> Group:
        """Return people who are known to be there, each once and in order."""
        people = sorted(set(map(int, given)))
        if people and people[-1] - people[0] + 1 == len(people):
            # A simulation adds up the statuses in a range without a loop.
            group = Group(range(people[0], people[-1] + 1), (1 << len(people)) - 1 << people[0])
        else:
            group = Group(tuple(people), sum(1 << person for person in people))
        if len(self.groups) * self.population < _PEOPLE_KEPT:
            self.groups[given] = group
        return group

    def run(self, answer: Answer, *, positives: int | None = None, remember: bool = False) -> Run:
        """Run the rule to its end, or until `answer` raises `Pause`.

        `positives` is the true outcome if it is known, for messages. With `remember`, later runs
        must do the same as this one wherever they have had the same results.
        """
        test = Tester(self, answer, positives, remember)
        try:
            returned = self.function(list(range(self.population)), test)
            reported = test.end(returned)
        except Exception as error:
            if test.interruption is None:
                error.add_note(f"This arose in the rule {self.name!r}, {test.situation()}.")
            raise
        return Run(test.rounds, test.tests, reported)


class Tester:
    """The `test` that a rule is given. It serves for one run."""

    def __init__(self, rule: Rule, answer: Answer, positives: int | None, remember: bool) -> None:
        self._rule, self._answer = rule, answer
        self._positives, self._remember = positives, remember
        self._sequence = 1
        self.rounds: list[Round] = []
        self.tests = 0
        #: What stopped the run. If the rule catches it and goes on, it is raised again.
        self.interruption: BaseException | None = None

    def __call__(self, pool: Iterable[int]) -> bool:
        """Test one pool, in a round of its own."""
        return self._round((self._group(pool, "tests"),))[0]

    def together(self, pools: Iterable[Iterable[int]]) -> list[bool]:
        """Test several pools in one round. An empty list of pools takes no round."""
        if not _is_collection(pools):
            self._refuse(f"it gives test.together {brief(pools)}, and not a list of pools")
        groups = tuple([self._group(pool, "tests") for pool in pools])
        return list(self._round(groups)) if groups else []

    def end(self, returned: Any) -> Group:
        """Return the people whom the rule has reported."""
        if self.interruption is not None:
            raise self.interruption
        reported = self._group(returned, "reports")
        # A rule that yields its people has run only now.
        if self.interruption is not None:
            raise self.interruption
        self._compare(())
        return reported

    def situation(self) -> str:
        """Say where the rule stands."""
        if self._positives is not None:
            return self._rule.situation(self._positives)
        results = [positive for _, results in self.rounds for positive in results]
        return f"after the results {signs(results)}" if results else "before any result"

    def _refuse(self, fault: str, kind: type[ValueError] = ValueError) -> NoReturn:
        message = f"the rule {self._rule.name!r} is refused: {self.situation()} {fault}"
        self.interruption = self.interruption or kind(message)
        raise self.interruption

    def _group(self, people: Any, verb: str) -> Group:
        if type(people) is not list and not _is_collection(people):
            self._refuse(f"it {verb} {brief(people)}, and not a list of people such as [0]")
        given = tuple(people)
        try:
            return self._rule.groups[given]
        except (KeyError, TypeError):
            pass
        last = self._rule.population - 1
        for person in given:
            whole = type(person) is int or (
                isinstance(person, Integral) and not isinstance(person, bool)
            )
            if not whole or not 0 <= person <= last:
                shown = int(person) if whole else brief(person)
                self._refuse(f"it {verb} {shown}, who is not there: the people are 0 to {last}")
        return self._rule.group(given)

    def _compare(self, pools: Sequence[Group]) -> None:
        """Refuse a rule that did something else when it last had these results."""
        seen = self._rule.seen
        if self._remember:
            earlier = seen.setdefault(self._sequence, pools)
        else:
            earlier = seen.get(self._sequence, pools)
        if earlier != pools:
            self._refuse(inconsistency(earlier, pools))

    def _round(self, pools: Sequence[Group]) -> Sequence[bool]:
        if self.interruption is not None:
            raise self.interruption
        for pool in pools:
            if not pool.mask:
                self._refuse("it tests nobody: a pool must hold at least one person")
        self.tests += len(pools)
        if self.tests > self._rule.most_tests:
            self._refuse(f"it has not ended after {self._rule.most_tests:,} tests", Endless)
        self._compare(pools)
        try:
            results = self._answer(pools)
        except BaseException as interruption:
            self.interruption = interruption
            raise
        for positive in results:
            self._sequence = 2 * self._sequence + positive
        self.rounds.append((pools, results))
        return results


def inconsistency(earlier: Sequence[Group], now: Sequence[Group]) -> str:
    """Say how a rule has acted in two ways on the same results. No pools means that it ended."""

    def action(pools: Sequence[Group]) -> str:
        shown = [list(pool.people) for pool in pools]
        if not shown:
            return "an end"
        return f"a test of {brief(shown[0])}" if len(shown) == 1 else f"tests of {brief(shown)}"

    return (
        f"it acts differently on the same results, with {action(earlier)} in one run and "
        f"{action(now)} in another. A rule may depend on nothing but its results"
    )
