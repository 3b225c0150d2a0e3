"""Expected tests, finds and false flags for one group under D, D′ or S with an imperfect test.

People may differ in risk, and are listed in the order in which they are retested.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from analysis.fixed_size.costs import Procedure
from analysis.model.assay import Assay, Tally
from analysis.model.checks import Floats
from analysis.model.series import any_positive, decay

MAX_GROUP = 100_000

_TEST, _FIND, _FALSE_FLAG = np.eye(3)


def _alone(p: float, assay: Assay) -> tuple[Floats, Floats]:
    """Return the tally of testing one person if negative, and p times the tally if positive."""
    return _TEST + (1 - assay.specificity) * _FALSE_FLAG, p * (_TEST + assay.detects(1) * _FIND)


def sterrett_tallies(from_last: Iterable[float], assay: Assay, infer_last: bool) -> Iterator[Tally]:
    """Yield the tally of S on the last person, on the last two, and so on.

    The group is built up from its end, one person at a time. S can come to the people so far in
    two ways: it tests them as a fresh pool ("pooled"), or it is going through them one by one after
    a positive pool ("search"). Each way has two tallies:

    - ``_clean`` is the tally if these people are all negative;
    - ``_dirty`` is the tally if they include a positive, times the chance that they do.

    `clean` and `dirty` alone are the chances of those two cases. A tally is held as an array of
    three, so that adding `_TEST` or `_FIND` counts one test or one find.
    """
    se, sp = assay.detects(1), assay.specificity
    people = iter(from_last)
    p = next(people)
    clean, dirty = 1 - p, p
    pooled_clean, pooled_dirty = _alone(p, assay)
    search_clean, search_dirty = (_FALSE_FLAG, p * _FIND) if infer_last else _alone(p, assay)
    yield Tally(*(clean * pooled_clean + pooled_dirty).tolist())
    for size, p in enumerate(people, 2):
        # A search tests the new person first. If they read positive they are flagged, and the rest
        # are pooled. Otherwise the search goes on. This is what follows if they truly are positive:
        if_positive = se * (_FIND + clean * pooled_clean + pooled_dirty)
        if_positive += (1 - se) * (clean * search_clean + search_dirty)
        # And this if they are negative but the rest are dirty, times the chance that the rest are.
        if_negative = (1 - sp) * (dirty * _FALSE_FLAG + pooled_dirty) + sp * search_dirty
        # Up to here, the chances and tallies were for the rest. Now they take in the new person.
        clean, dirty = clean * (1 - p), dirty + clean * p
        search_dirty = dirty * _TEST + p * if_positive + (1 - p) * if_negative
        search_clean = _TEST + (1 - sp) * (_FALSE_FLAG + pooled_clean) + sp * search_clean
        # A pool takes one test, and is searched if it reads positive.
        pooled_dirty = dirty * _TEST + assay.detects(size) * search_dirty
        pooled_clean = _TEST + (1 - sp) * search_clean
        yield Tally(*(clean * pooled_clean + pooled_dirty).tolist())


def unexplained(others: Floats, assay: Assay) -> tuple[float, float]:
    """Return the chance that a pool reads positive and all of `others` in it read negative.

    The first value is for a last person who is positive, the second for one who is negative.
    """
    se, sp, size = assay.detects(1), assay.specificity, others.size + 1
    reads_negative = others * (1 - se) + (1 - others) * sp
    silent = float(reads_negative.prod())
    if silent == 0:
        return 0.0, 0.0
    # By Bayes' rule, each one's chance of being positive, given that they read negative.
    missed = others * (1 - se) / reads_negative
    # The chance that any of them is: 1 - prod(1 - missed), by logarithms to keep its digits.
    any_missed = float(-np.expm1(-decay(missed).sum()))
    return assay.detects(size) * silent, silent * assay.reads_positive(any_missed, size)


def group_tally(procedure: Procedure, risks: Floats, assay: Assay, infer_last: bool) -> Tally:
    """Return the tally of one group whose people have the given risks."""
    if procedure is Procedure.STERRETT or risks.size == 1:
        *_, whole = sterrett_tallies(risks[::-1].tolist(), assay, infer_last)
        return whole
    pooled, se, sp = assay.detects(risks.size), assay.detects(1), assay.specificity
    rates = decay(risks)
    others_positive = any_positive(1, rates.sum() - rates)
    retested_if_negative = pooled * others_positive + (1 - sp) * (1 - others_positive)
    tests = 1 + risks.size * assay.reads_positive(float(any_positive(1, rates.sum())), risks.size)
    found = pooled * se * float(risks.sum())
    false_flags = (1 - sp) * float((1 - risks) @ retested_if_negative)
    if procedure is Procedure.MODIFIED_DORFMAN and infer_last:
        p = float(risks[-1])
        if_positive, if_negative = unexplained(risks[:-1], assay)
        tests -= p * if_positive + (1 - p) * if_negative
        found += p * if_positive * (1 - se)
        false_flags += (1 - p) * if_negative * sp
    return Tally(tests, found, false_flags)
