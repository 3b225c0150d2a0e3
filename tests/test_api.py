"""What holds across the public names: arrays, test errors, seeds and the types returned."""

import inspect
import re
from functools import partial
from types import UnionType

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis import book
from tests.oracles import enumerate_errors

DESIGNS = [
    analysis.Partition("D'", {1: 1, 3: 1}),
    analysis.optimal_nested(4, 0.1),
    analysis.learning_nested(4, {0.05: 1, 0.3: 1}),
    analysis.SquareArray(2),
]
OF_A_PREVALENCE = [
    partial(analysis.entropy_bound, 7),
    partial(analysis.huffman_bound, 7),
    partial(analysis.unrestricted_optimum, 3),
    *(design.expected_rounds for design in DESIGNS),
    *(partial(design.expected_rounds, specificity=0.9) for design in DESIGNS),
    *(partial(design.expected_tests, sensitivity=0.9) for design in DESIGNS),
]


@pytest.mark.parametrize("function", OF_A_PREVALENCE)
def test_an_array_of_prevalences(function):
    prevalences = [0, 0.1, 0.5, 1]
    singly = [function(p) for p in prevalences]
    assert {type(value) for value in singly} == {float}
    for given in (prevalences, pd.Series(prevalences, [3, 2, 1, 0]), iter(prevalences)):
        assert function(given).tolist() == pytest.approx(singly, rel=1e-14)
    table = function(np.reshape(prevalences, (2, 2)))
    assert table == pytest.approx(np.reshape(singly, (2, 2)), rel=1e-14)
    assert function([]).shape == (0,)
    for bad in ([0.1, 2], [0.1, np.nan], "5%", None, True, [[0.1], [0.1, 0.2]]):
        with pytest.raises(ValueError, match="prevalence must be a number from 0 to 1"):
            function(bad)


@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_expected_tests_with_errors(design):
    truth = enumerate_errors(design, 0.2, 0.8, 0.9)
    tests = design.expected_tests(0.2, sensitivity=0.8, specificity=0.9)
    assert tests == pytest.approx(truth.mean, rel=1e-12)
    with pytest.raises(ValueError, match="covers pools of up to 1;"):
        design.expected_tests(0.2, sensitivity={1: 1})


def test_a_generator_as_the_seed():
    run = partial(analysis.simulate, DESIGNS[0], 0.3, 30)
    generator = np.random.default_rng(5)
    first, second = run(seed=generator), run(seed=generator)
    assert first.tests.tolist() == run(seed=5).tests.tolist()
    assert first.tests.tolist() != second.tests.tolist()
    with pytest.raises(ValueError, match="or a NumPy Generator; got -1"):
        run(seed=-1)


def test_compare_names_its_options():
    parameters = inspect.signature(analysis.compare).parameters
    assert {"upper_bound", "confirm", "min_sensitivity"} < set(parameters)
    assert all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters.values())


def public_functions():
    for module in (analysis, book):
        for name in module.__all__:
            if inspect.isfunction(value := getattr(module, name)):
                yield value


def test_every_class_that_is_returned_can_be_imported():
    returned = set()
    for function in public_functions():
        annotation = inspect.signature(function).return_annotation
        returned.update(annotation.__args__ if isinstance(annotation, UnionType) else [annotation])
    ours = [kind for kind in returned if getattr(kind, "__module__", "").startswith("analysis.")]
    assert len(ours) > 15
    assert {kind.__name__ for kind in ours} - {*analysis.__all__, *book.__all__} == set()


def test_see_also_names_only_public_things():
    named = []
    for name in analysis.__all__:
        text = inspect.getdoc(getattr(analysis, name))
        if section := re.search(r"See Also\n-+\n(.*?)(\n\n|$)", text, re.S):
            named += re.findall(r"^(\w+) :", section[1], re.M)
    assert named
    assert set(named) <= set(analysis.__all__)
