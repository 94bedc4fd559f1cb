import math

import numpy as np
import pytest
from scipy import stats

from epibubble import InputError
from epibubble.model.distributions import parse_distribution, weighted_distribution


@pytest.mark.parametrize(
    ("form", "mean", "second_moment", "its_last_digit", "chi"),
    [("poisson:2,1,5", 2.23, 6.27, 0.01, 0.68), ("powerlaw:2.5,1,100", 1.80, 13.8, 0.1, 0.04)],
)
def test_published_moments(form, mean, second_moment, its_last_digit, chi):
    degrees = parse_distribution(form)
    assert degrees.mean == pytest.approx(mean, abs=0.01)
    assert degrees.second_moment == pytest.approx(second_moment, abs=its_last_digit)
    assert degrees.chi == pytest.approx(chi, abs=0.01)


@pytest.mark.parametrize(
    ("form", "pmf"),
    [
        ("poisson:3.5,0,30", stats.poisson(3.5).pmf),
        ("poisson:900,800,1000", stats.poisson(900).pmf),
        ("powerlaw:2.2,2,50", stats.zipf(2.2).pmf),
        ("negbin:4,0.5,3,200", stats.nbinom(0.5, 0.5 / 4.5).pmf),
        ("negbin:4,1e15,0,20", stats.poisson(4).pmf),
    ],
)
def test_families_are_scipys_truncated(form, pmf):
    degrees = parse_distribution(form)
    expected = pmf(degrees.values)
    np.testing.assert_allclose(degrees.probabilities, expected / expected.sum(), rtol=1e-9)


def test_negbin_variance():
    degrees = parse_distribution("negbin:3,2,0,500")
    assert degrees.second_moment - degrees.mean**2 == pytest.approx(3 + 3**2 / 2)


@pytest.mark.parametrize(("form", "mean"), [("fixed:0", 0), (" Fixed: 1", 1), ("poisson:0,0,4", 0)])
def test_degrees_that_do_not_branch(form, mean):
    degrees = parse_distribution(form)
    assert (degrees.mean, degrees.kappa, degrees.chi) == (mean, 0, math.inf)


def test_repeated_values_are_summed():
    degrees = weighted_distribution([3, 1, 3, 7], [1, 2, 1, 0], "file")
    assert (degrees.values.tolist(), degrees.probabilities.tolist()) == ([1, 3], [0.5, 0.5])


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("poison:2,1,5", "Did you mean 'poisson'"),
        ("poisson:2", "poisson:LAMBDA,MIN,MAX"),
        ("poisson:nan,1,5", "a number for each"),
        ("poisson:-2,1,5", "LAMBDA must be above 0"),
        ("poisson:2,5,1", "MAX must be a whole number from 5"),
        ("poisson:2,1,100001", "limit of 100,000"),
        ("powerlaw:2.5,0,10", "MIN must be 1 or more"),
        ("powerlaw:-2.5,1,10", "EXPONENT must be 0 or more"),
        ("negbin:2,0,0,10", "DISPERSION must be above 0"),
        ("fixed:1.5", "K must be a whole number"),
    ],
)
def test_mistakes_name_their_remedy(form, message):
    with pytest.raises(InputError, match=message):
        parse_distribution(form)


@pytest.mark.parametrize(
    ("values", "weights", "message"),
    [([1], [-1], "negative"), ([-1], [1], "whole number"), ([1, 2], [0, 0], "no weight")],
)
def test_bad_weights(values, weights, message):
    with pytest.raises(InputError, match=message):
        weighted_distribution(values, weights, "file")
