"""R1 that learns the prevalence: the best nested procedure for a prior, as a design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.model import checks, queue_chain
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.counts import Counts
from analysis.model.queue_rule import END, FLAG, Branch, Queue, State, after_pool
from analysis.nested.learning import costs, priors, solver
from analysis.nested.learning.priors import Prior
from analysis.nested.learning.solver import Policy
from analysis.nested.queue_design import OneQueue

# These visit every state that can be reached, and there are two to five times N**2 of them.
MAX_DISTRIBUTION = 400
MAX_NOISY = 200
MAX_NOISY_DISTRIBUTION = 100


@dataclass(frozen=True, eq=False)
class _Rule(Queue):
    """R1's queue, with the positives found as a third part of the state."""

    population: int
    policy: Policy
    means: Floats
    infer_last: bool

    @property
    def start(self) -> State:
        return (self.population, 0, 0) if self.population else END

    def branch(self, state: State) -> Branch:
        n, m, found = state
        if m == FLAG:
            onward = (n - 1, 0, found + 1) if n > 1 else END
            return Branch(1, onward, onward)
        x = 1 if m == 1 else self.policy.pool(self.population - n, found, m)
        _, positive, negative = after_pool(n, m, x, self.infer_last)
        return Branch(x, (*positive, found), END if negative == END else (*negative, found))

    def rank(self, state: State) -> tuple[int, ...]:
        # `Queue.sweep` holds a state's value until its last use. Taking one count of positives at a
        # time brings that soon, which saves memory.
        return (-state[2], *super().rank(state))

    def posterior_mean(self, classified: int, found: int, suspects: int) -> float:
        """Return the mean prevalence, averaged over which suspect is the first positive."""
        if not suspects:
            return float(self.means[classified, found])
        # Each suspect's chance of being positive if those ahead are negative, and of being first.
        positive = self.means[classified : classified + suspects, found]
        is_first = positive.copy()
        is_first[1:] *= (1 - positive[:-1]).cumprod()
        afterwards = self.means[classified + 1 : classified + suspects + 1, found + 1]
        return float(is_first @ afterwards / is_first.sum())

    def reason(self, state: State, size: int) -> str:
        return " ".join(self.belief_and_action(state, size))

    def belief_and_action(self, state: State, size: int) -> tuple[str, str]:
        """Return the two sentences of a reason: what has been learnt, and what is done next."""
        n, suspects, found = state
        classified = self.population - n
        mean = self.posterior_mean(classified, found, suspects)
        about = f"about {100 * mean:.3g}%" if mean >= 1e-5 else "under 0.001%"
        seen = []
        if classified:
            seen.append(f"{found:,} positive and {classified - found:,} negative")
        if suspects:
            seen.append("a positive pool")
        when = f"After {', and '.join(seen)}" if seen else "Before any result"
        return f"{when}, the prevalence is put at {about}.", super().reason(state, size)


@dataclass(frozen=True)
class LearningNested(OneQueue):
    """R1 that learns the prevalence as it goes. :func:`learning_nested` builds it.

    Its next pool depends on three numbers: the `n` people who remain, the suspects among them, and
    the positives `found` so far. All the others who have left the queue were negative.
    """

    _population: int
    _prior: Prior
    _limit: int
    _policy: Policy = field(compare=False)
    _infer_last: bool

    @property
    def population(self) -> int:
        """The number of people."""
        return self._population

    @cached_property
    def largest_pool(self) -> int:
        """The most people that ever go into one test."""
        # Once a positive has been found, a hunt can start at any place. Until then, fresh pools are
        # taken only where a run of negative pools leads.
        pools, classified = self._policy.pools, 0
        largest = int(pools[:, 1:].max(initial=0))
        while classified < self._population:
            pool = int(pools[classified, 0])
            largest, classified = max(largest, pool), classified + pool
        return largest

    @property
    def description(self) -> str:
        """The first pool; each later one depends on the results."""
        n = self._population
        if self.largest_pool > 1:
            return f"first pool {self.binomial_step(n):,}, then learns"
        return f"{n:,}×1" if n else "no groups"

    @property
    def title(self) -> str:
        """What kind of design this is."""
        return "R1 that learns the prevalence"

    @cached_property
    def prior_expected_tests(self) -> float:
        """The expected number of perfect tests if the prevalence is drawn from the prior."""
        return float(self._prior.count_chances(self._population) @ self._by_positives)

    def facts(self) -> dict[str, str]:
        """Add the cost under the prior."""
        cost = f"{self.prior_expected_tests:,.3f}"
        return super().facts() | {"expected tests under the prior": cost}

    def _call(self, name: str, belief: object) -> str:
        cap = "" if self._limit == checks.MAX_POPULATION else f", max_pool={self._limit}"
        option = "" if self._infer_last else ", infer_last=False"
        return f"{name}({self._population}, {belief!r}{cap}{option})"

    def __repr__(self) -> str:
        return self._call("learning_nested", self._prior)

    def _place(self, n: int, found: int, least: int) -> tuple[int, int]:
        """Check a state, and return the people classified and the positives among them."""
        classified = self._population - checks.count("n", n, least)
        if classified < 0:
            raise checks.refuse("n", n, f"at most the population, {self._population:,}")
        if checks.count("found", found) > classified:
            raise checks.refuse("found", found, f"at most the {classified:,} already classified")
        return classified, int(found)

    def binomial_step(self, n: int, found: int = 0) -> int:
        """Return how many to pool when `n` people remain, with no suspects among them.

        Examples
        --------
        >>> design = learning_nested(100, {0.01: 1, 0.1: 1})
        >>> [design.binomial_step(70, found) for found in range(4)]
        [70, 21, 8, 7]
        """
        return self._policy.pool(*self._place(n, found, 1), 0)

    def defective_step(self, m: int, n: int, found: int = 0) -> int:
        """Return how many to pool from `m` suspects, at the front of the `n` people who remain.

        Examples
        --------
        >>> learning_nested(100, {0.01: 1, 0.1: 1}).defective_step(8, 70, found=2)
        4
        """
        classified, found = self._place(n, found, 1)
        m = checks.count("m", m, 2)
        if m > min(n, self._limit):
            raise checks.refuse("m", m, f"at most n and max_pool, so {min(n, self._limit):,}")
        if m <= self._policy.widths[classified, found]:
            return self._policy.pool(classified, found, m)
        return solver.best_split(self._rule.means[classified : classified + m, found])

    def posterior_mean(self, n: int, found: int = 0, *, suspects: int = 0) -> float:
        """Return the mean prevalence, given all the results so far, when `n` people remain.

        The first `suspects` of them are known to include a positive. With no suspects, the mean is
        also the chance that the next person is positive.

        Examples
        --------
        >>> design = learning_nested(100, {0.01: 1, 0.1: 1})
        >>> round(design.posterior_mean(100), 3), round(design.posterior_mean(70, found=2), 3)
        (0.055, 0.089)
        """
        place = self._place(n, found, 0)
        if checks.count("suspects", suspects) > n:
            raise checks.refuse("suspects", suspects, f"at most n, {n:,}")
        return self._rule.posterior_mean(*place, int(suspects))

    def belief_and_action(self, n: int, found: int, suspects: int, size: int) -> tuple[str, str]:
        """Return the reason for pooling `size` people in a state, as two separate sentences."""
        return self._rule.belief_and_action((n, suspects, found), size)

    @cached_property
    def _rule(self) -> _Rule:
        return _Rule(
            self._population, self._policy, self._prior.means(self._population), self._infer_last
        )

    @cached_property
    def _by_positives(self) -> Floats:
        return costs.mean_by_positives(self._policy, self._infer_last)

    def mean_tests_at_each(self, prevalences: Floats) -> Floats:
        means = costs.at_prevalences(self._by_positives, prevalences.ravel())
        return means.reshape(prevalences.shape)

    def mean_tests(self, p: float) -> float:
        return float(self.mean_tests_at_each(np.array(p, dtype=np.float64)))

    def _small_rule(self, limit: int, figure: str) -> _Rule:
        """Return the rule, if it is small enough to give a figure exactly."""
        if self._population > limit:
            raise checks.TooLarge(
                f"population must be at most {limit:,} for {figure} of a design that learns; "
                f"got {self._population:,}. Use simulate for an estimate"
            )
        return self._rule

    @cached_property
    def _last_tally(self) -> dict[tuple[float, Assay], Tally]:
        """A tally can take seconds, and the accuracy and the rounds both ask for the same one."""
        return {}

    def tally(self, p: float, assay: Assay) -> Tally:
        if not self.sequential:
            n = self._population
            return Tally(float(n), n * p * assay.detects(1), n * (1 - p) * (1 - assay.specificity))
        if (p, assay) not in self._last_tally:
            rule = self._small_rule(MAX_NOISY, "the exact error rates")
            self._last_tally.clear()
            self._last_tally[p, assay] = queue_chain.tally(rule, p, assay)
        return self._last_tally[p, assay]

    def tests_used(self, p: float, assay: Assay) -> Counts:
        if not self.sequential:
            return Counts.of({self._population: 1.0})
        if assay.perfect:
            self._small_rule(MAX_DISTRIBUTION, "the exact distribution")
        else:
            self._small_rule(MAX_NOISY_DISTRIBUTION, "the distribution, with test errors,")
        return self._distribution(p, assay)

    def tests_enough(self, p: float, assay: Assay, level: float) -> int:
        if not (assay.perfect and self.sequential):
            return super().tests_enough(p, assay, level)
        rule = self._small_rule(MAX_DISTRIBUTION, "the exact distribution")
        return queue_chain.perfect_quantile(rule, p, level)

    def most_rounds(self) -> int:
        if not self.sequential:
            return 1
        return queue_chain.most_tests(self._small_rule(MAX_DISTRIBUTION, "the worst case"))


def learning_nested(
    population: int,
    prior: Mapping[float, float] | Prior,
    *,
    max_pool: int | None = None,
    infer_last: bool = True,
) -> LearningNested:
    """Return the nested procedure with the fewest expected tests when the prevalence is uncertain.

    It is R1 with a memory: its pools grow after negatives, and shrink after positives. It takes
    each result as true. Expected tests are exact at any size; distributions and the worst case up
    to 400 people; error rates up to 200; and distributions with test errors up to 100. Past those,
    use :func:`simulate`.

    Parameters
    ----------
    population : int
        Up to 500 with any prior. Up to 1,000 if the pools worth trying are mostly below 50 people,
        which a `max_pool` of 50 ensures.
    prior : mapping, Series or beta_prior
        Up to 10,000 prevalences, each with a weight; the weights need not sum to 1. One prevalence
        gives R1. A prevalence of 0 is taken as 1e-12, and 1 as 1 - 1e-12, so that no result is
        impossible. If the prior has only 0 and 1, the design believes in 1 while positives
        outnumber negatives so far, and in 0 while negatives outnumber positives.
    max_pool : int, optional
        The largest pool allowed. The result is the best nested procedure under that cap.
    infer_last : bool
        With False the pools are the same, but a last suspect is tested and not inferred.
        :func:`compare` and ``grouptest plan`` ask for that with ``confirm``.

    See Also
    --------
    beta_prior : A smooth prior.
    minimax_nested : If you know only a bound on the prevalence.
    optimal_nested : If you know the prevalence.

    References
    ----------
    The idea very likely goes back to Sobel and Groll (1966), "Binomial group-testing with an
    unknown proportion of defectives", *Technometrics*. We have not opened it, and give its title
    and journal as we recall them.

    Examples
    --------
    >>> from analysis import beta_prior
    >>> design = learning_nested(100, beta_prior(1, 1, upper_bound=0.2))
    >>> round(design.prior_expected_tests, 3)
    45.47
    >>> design.expected_tests([0.01, 0.2]).round(1).tolist()
    [10.5, 75.0]
    """
    n, limit = checks.count("population", population), checks.pool_limit(max_pool)
    checks.within("population", n, solver.MAX_PEOPLE, "a design that learns")
    belief, infer_last = priors.checked(prior), checks.flag("infer_last", infer_last)
    return LearningNested(n, belief, limit, solver.solve(n, belief, limit), infer_last)
