from fractions import Fraction

import mpmath
import numpy as np
import pytest

from analysis import Partition, Procedure, expected_tests, expected_tests_per_person
from tests.oracles import PROCEDURES, mean_by_replay, printed_cost


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("size", range(1, 9))
def test_enumeration_gives_the_closed_form(procedure, size):
    p = Fraction(3, 20)
    exact = mean_by_replay(Partition(procedure, {size: 1}), p)
    assert exact == printed_cost(procedure, size, p)
    assert expected_tests(procedure, size, 0.15) == pytest.approx(float(exact), rel=1e-14, abs=0)


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.slow
def test_thirteen_digits_at_every_prevalence(procedure):
    random = np.random.default_rng(1)
    prevalences = [*10 ** random.uniform(-12, 0, 150), 1e-12, 1 - 1e-9, 1.0]
    with mpmath.workdps(60):
        for p in prevalences:
            for k in {2, 3, 17, int(p**-0.5) + 1, int(0.1 / p) + 1, int(1 / p), 10**12}:
                exact = float(printed_cost(procedure, k, mpmath.mpf(p)))
                assert expected_tests(procedure, k, p) == pytest.approx(exact, rel=1e-13, abs=0)


def test_nobody_positive_and_everybody_positive():
    assert [expected_tests(name, 5, 0) for name in PROCEDURES] == [1, 1, 1]
    assert [expected_tests(name, 5, 1) for name in PROCEDURES] == [6, 6, 9]


def test_broadcasting_and_scalars():
    table = expected_tests_per_person("S", np.arange(1, 5)[:, None], [0.01, 0.1, 0.2])
    assert table.shape == (4, 3)
    assert table[2, 1] == expected_tests("S", 3, 0.1) / 3
    assert type(expected_tests("D", np.int64(4), np.float64(0.1))) is float


@pytest.mark.parametrize(
    "name", ["D'", "D′", "d’", "modified dorfman", "Modified-Dorfman", "dprime"]
)
def test_names(name):
    assert Procedure(name) is Procedure.MODIFIED_DORFMAN


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("R1", 4, 0.1), "procedure must be D, D' or S.*got 'R1'"),
        (("D", 0, 0.1), "size must be a whole number.*got 0"),
        (("D", 2.5, 0.1), "size .*got 2.5"),
        (("D", True, 0.1), "size .*got True"),
        (("D", 10**400, 0.1), "size "),
        (("D", 4, 5), "prevalence must be a number from 0 to 1; got 5"),
        (("D", 4, [0.1, float("nan")]), "prevalence .*got nan"),
        (("D", 4, "0.1"), "prevalence .*got '0.1'"),
        (("D", 4, None), "prevalence .*got None"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        expected_tests(*arguments)
