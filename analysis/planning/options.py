"""Compare designs for one screening: their pools, cost, waiting time and errors."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from math import isnan
from typing import TypeVar

from analysis.bounds.coding import entropy_bound
from analysis.evaluate.accuracy import operating_characteristics
from analysis.files.settings import named
from analysis.model import checks
from analysis.model.checks import TooLarge
from analysis.model.design import Design
from analysis.planning.case import Case
from analysis.planning.families import FAMILIES

Result = TypeVar("Result")

ONLY_SINGLES = "The table of sensitivities allows no pool: it has only a size of 1."
NONE_DOES = "none meets the floor"
_LEVEL = 0.95
# Exact distributions are left out past these sizes, to keep an answer quick.
_QUICK_POPULATION = 100_000
_QUICK_QUEUE = 1_000
_QUICK_NOISY_QUEUE = 200


@dataclass(frozen=True)
class Option:
    """One design for a case. A figure that is None has its reason in `note`.

    `tests_95` is enough in 95% of screenings, and `max_rounds` in all. `above_bound` is the
    excess over the entropy bound, which holds for perfect tests only. `found` is the share of
    positives that are flagged, and `ppv` the share of flags that are right, if there are any.
    Under a floor on detection, `searched` says among which designs this one is the best.
    Only a reader's own design can fail to be `within_limits`, since ours are built for the case.

    Two fields repeat a part of `note`. `too_large` says what was left out because of the case's
    size, and `caveat` says why a tighter limit might give a design with fewer tests.
    """

    procedure: str
    design: Design | None = None
    pools: str = ""
    expected_tests: float | None = None
    saving: float | None = None
    tests_95: int | None = None
    expected_rounds: float | None = None
    max_rounds: int | None = None
    above_bound: float | None = None
    missed: float | None = None
    false_flags: float | None = None
    note: str = ""
    found: float | None = None
    ppv: float | None = None
    searched: str = ""
    too_large: str = ""
    within_limits: bool = True
    caveat: str = ""

    @property
    def pays(self) -> bool:
        """Whether it expects fewer tests than individual testing."""
        return (self.saving or 0) > 1e-12


def _if_quick(quick: bool, compute: Callable[[], Result]) -> Result | None:
    try:
        return compute() if quick else None
    except TooLarge:
        return None


def no_positives() -> str:
    """Return the caution for a prevalence of 0."""
    return (
        "CAUTION: a prevalence of 0 makes pools as large as they can be, but finding no positive "
        f"does not show that there are none. Give a bound, with {named('upper_bound')} or as "
        "upper_bound: after 0 of n, about 3/n."
    )


def cautions(option: Option, case: Case) -> list[str]:
    """Return what someone who sees only this option's row must still know."""
    notes = [no_positives()] if case.prevalence == 0 else []
    if not option.pays:
        where = "if the prevalence is at its bound" if case.is_bound else "here"
        notes.append(f"This design does not pay {where}: it needs no fewer tests than people.")
    if case.assay.largest_pool == 1 and case.population > 1:
        notes.append(ONLY_SINGLES)
    if option.found is not None and not case.assay.perfect:
        notes.append(
            f"It finds {checks.sure(option.found):.1%} of positives; "
            f"individual testing finds {case.assay.detects(1):.1%}."
        )
    return notes


def _is_baseline(name: str) -> bool:
    return name in FAMILIES and not FAMILIES[name].pools


def priced(name: str, design: Design, case: Case) -> Option:
    """Return a design's expected tests and errors, and none of the slower figures of `assess`."""
    n, p = case.population, case.prevalence
    result = operating_characteristics(design, p, **case.errors)
    tests = result.expected_tests
    return Option(
        procedure=name,
        design=design,
        pools=design.description,
        expected_tests=tests,
        saving=1 - tests / n,
        above_bound=tests - entropy_bound(n, p) if case.assay.perfect else None,
        missed=result.missed,
        false_flags=result.false_flags,
        found=None if isnan(result.sensitivity) else result.sensitivity,
        ppv=None if isnan(result.ppv) else result.ppv,
    )


def assess(name: str, design: Design, case: Case) -> Option:
    """Return a design's figures for a case."""
    n, p, assay, queue = case.population, case.prevalence, case.assay, design.longest_queue
    quick = queue <= (_QUICK_QUEUE if assay.perfect else _QUICK_NOISY_QUEUE)
    quick_worst_case = not design.sequential or queue <= _QUICK_QUEUE or case.max_rounds is not None
    option = replace(
        priced(name, design, case),
        tests_95=_if_quick(
            quick and n <= _QUICK_POPULATION, lambda: design.tests_enough(p, assay, _LEVEL)
        ),
        expected_rounds=_if_quick(
            quick or design.sequential, lambda: design.expected_rounds(p, **case.errors)
        ),
        max_rounds=_if_quick(quick_worst_case, design.most_rounds),
    )
    figures = {
        "the 95th percentile": option.tests_95,
        "the expected rounds": option.expected_rounds,
        "the most rounds": option.max_rounds,
    }
    lacking = [text for text, value in figures.items() if value is None]
    notes = [] if _is_baseline(name) else cautions(option, case)
    too_large = ""
    if lacking:
        too_large = f"Too large for {' or '.join(lacking)}."
        notes.append(too_large)
    return replace(option, note=" ".join(notes), too_large=too_large)


def _with_note(option: Option, text: str) -> Option:
    return replace(option, note=f"{option.note} {text}".strip())


def _option_of(name: str, case: Case) -> Option | None:
    family = FAMILIES[name]
    searched = family.searched(case) if case.has_floor and family.pools else ""
    try:
        if design := family.design(case):
            return replace(assess(name, design, case), searched=searched)
        if case.has_floor and family.usual(case):
            note = f"None finds at least {100 * (case.min_sensitivity or 0):.6g}% of positives."
            return Option(name, pools=NONE_DOES, note=note, searched=searched)
    except TooLarge as error:
        # Search again, under a cap that is small enough to work out. Do so only under a deadline:
        # without one, the search could take minutes, and R1 would need fewer tests anyway.
        cap = None if case.max_rounds is None else family.largest_searched
        if cap and cap < case.cap and (option := _option_of(name, replace(case, max_pool=cap))):
            limit = f"Pools of more than {cap:,} were not searched, and might need fewer tests."
            return replace(
                _with_note(option, limit), too_large=f"{option.too_large} {limit}".strip()
            )
        note = f"Too large: {error}."
        return Option(name, note=note, too_large=note)
    return None


def options_among(names: Iterable[str], case: Case) -> Iterator[Option]:
    """Yield the best design of each named family that has one for the case."""
    return filter(None, (_option_of(name, case) for name in names))


def _with_cheapest_unbeaten(options: list[Option], case: Case) -> list[Option]:
    """Let each of the other families try to beat the cheapest design, with `Family.improved`.

    A family that succeeds lists its new design, which is then the one for the rest to beat.
    """
    best = cheapest(options)
    if best.design is None:
        return options
    leader, settled = best.design, []
    for option in options:
        if option.design and option is not best:
            rival = FAMILIES[option.procedure].improved(leader, case)
            if rival is not leader:
                leader = rival
                settled.append(assess(option.procedure, rival, case))
                continue
        settled.append(option)
    return settled


def _caveat(options: list[Option], case: Case) -> str:
    """Say why the cheapest option may not be the cheapest that our own search can give.

    The text is empty if no cause applies, as is usual with a known prevalence and a perfect test.
    """
    if min(case.population, case.cap) == 1:
        return ""
    causes = []
    if case.is_bound:
        causes.append("the designs are made to do well below the bound too")
    if not case.assay.perfect:
        causes.append("some designs are sized for a perfect test")
    if case.confirm:
        causes.append("some sizes are chosen without counting the tests that confirm")
    lacking = {option.procedure for option in options if option.too_large and not option.design}
    if "R1" in lacking or (lacking and case.max_rounds is not None):
        causes.append("a design was too large to work out")
    if not causes:
        return ""
    where = " at the bound" if case.is_bound else ""
    caveat = f"Tighter limits may give fewer tests{where}, since {', and '.join(causes)}."
    if case.may_miss_positives and not case.has_floor:
        floor = named("min_sensitivity")
        caveat += f" {floor} also searches among designs that find fewer positives."
    return caveat


def compare_designs(
    case: Case, all_designs: bool = False, starting: Callable[[str], object] = lambda name: None
) -> list[Option]:
    """Return D, D', S and R1 for a case, or with `all_designs` the other designs too.

    Under a limit on rounds, all designs that are sure to keep it come back, cheapest first.
    Under a floor on detection, every family comes back, with or without a design.
    `starting` is called with each family's name as its search starts.

    Examples
    --------
    >>> [option.pools for option in compare_designs(Case(13, 0.05))]
    ['2×4, 1×5', '2×4, 1×5', '1×6, 1×7', 'first pool 13, then adaptive']
    >>> compare_designs(Case(100, 0.05, max_rounds=2))[0].procedure
    'array'
    """
    every = all_designs or case.min_sensitivity is not None or case.max_rounds is not None
    names = [name for name, family in FAMILIES.items() if every or family.always]
    options: list[Option] = []
    for name in names:
        starting(name)
        options += options_among([name], case)
    options = _with_cheapest_unbeaten(options, case)
    best, caveat = cheapest(options), _caveat(options, case)
    if best.design and caveat:
        options[options.index(best)] = replace(_with_note(best, caveat), caveat=caveat)
    return options if case.max_rounds is None else sorted(options, key=_merit)


def option_named(name: str, case: Case) -> Option | None:
    """Return one family's row of the comparison, or None if it has none."""
    if FAMILIES[name].may_improve(case):
        # `_with_cheapest_unbeaten` may replace this family's design, so compare them all.
        return next((o for o in compare_designs(case, True) if o.procedure == name), None)
    return _option_of(name, case)


def _merit(option: Option) -> tuple[float, float, bool]:
    """Rank by tests, then by rounds; if both tie, put individual testing first."""
    tests = float("inf") if option.expected_tests is None else checks.sure(option.expected_tests)
    return tests, option.max_rounds or float("inf"), not _is_baseline(option.procedure)


def cheapest(options: list[Option]) -> Option:
    """Return the option with the fewest expected tests, of those within the case's limits."""
    return min((option for option in options if option.within_limits), key=_merit)


def with_fallback(case: Case, options: list[Option]) -> list[Option]:
    """Reorder the options, so that the one to use comes first.

    That is the cheapest, if it saves tests. Otherwise it is individual testing, added if need be.
    """
    first = cheapest(options)
    if not first.pays:
        singly = (option for option in options if option.procedure == "individual")
        first = next(singly, None) or next(options_among(["individual"], case), first)
    if first.design is None:
        return options
    return [first, *(option for option in options if option is not first)]


def way_out(case: Case, itself: bool = False) -> tuple[Case, Option] | None:
    """Return the nearest case in which some design pays, and the first such design.

    It eases the case's own limits, one kind after another: a bound, a deadline, a cap. The
    floor on detection stays. With `itself`, the case as it stands is tried first.
    """
    names = [name for name, family in FAMILIES.items() if not family.learns]
    # Each list starts with the case's own limit, and goes on to easier ones.
    caps: list[int | None] = [None] if case.max_pool is None else [case.max_pool, None]
    deadlines = [case.max_rounds]
    if case.max_rounds is not None:
        deadlines += [rounds for rounds in (2, 3) if rounds > case.max_rounds]
    as_bound = [True, False] if case.is_bound else [False]
    for cap, deadline, is_bound in product(caps, deadlines, as_bound):
        eased = replace(case, max_pool=cap, max_rounds=deadline, is_bound=is_bound)
        if eased == case and not itself:
            continue
        for option in options_among(names, eased):
            if option.pays:
                return eased, option
    return None


def if_prevalence_were(
    case: Case, option: Option, true: float
) -> tuple[float | None, float | None]:
    """Return the expected tests at the `true` prevalence: of this design, and after planning again.

    Planning again can give a dearer design, since some are sized for a perfect test. The second
    number is then the same as the first.
    """

    def tests(design: Design | None) -> float | None:
        if design is None:
            return None
        return operating_characteristics(design, true, **case.errors).expected_tests

    if (kept := tests(option.design)) is None:
        return None, None
    plan_for = max(true, checks.MIN_PREVALENCE) if true > 0 else 0.0
    other = replace(case, prevalence=plan_for, is_bound=False)
    family = FAMILIES["R1" if FAMILIES[option.procedure].learns else option.procedure]
    again = _if_quick(True, lambda: tests(family.design(other)))
    return kept, None if again is None else min(kept, again)
