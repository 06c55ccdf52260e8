"""Nested integrals and convolutions, whose operands go into tables."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import ruinsym as rs
from ruinsym import x
from ruinsym.algebra.precision.chebyshev import Table
from ruinsym.algebra.precision.estimates import Measured

GAMMA = rs.ruin_probability(rs.CramerLundberg(rs.Gamma("5/2", scale=1), loading="1/5"))


def test_four_factors_against_the_power_of_the_transform():
    def transform(s):
        return 1 / s - 0.5 / (3 * s - 1 + (1 + s) ** -2.5)

    left = GAMMA.convolve(GAMMA).convolve(GAMMA).convolve(GAMMA)
    right = GAMMA.convolve(GAMMA.convolve(GAMMA.convolve(GAMMA)))
    for f, u in ((left, 1), (right, 30)):
        expected = float(mpmath.invertlaplace(lambda s: transform(s) ** 4, u))
        assert f(u) == pytest.approx(expected, rel=1e-10)


def test_repeated_integrals_against_cauchys_formula():
    found = (GAMMA * GAMMA).integral().integral().integral()
    assert found(1.0) == pytest.approx(quad(lambda y: (1 - y) ** 2 / 2 * GAMMA(y) ** 2, 0, 1)[0], rel=1e-10)
    exact = (rs.invert("1/s") / (1 + x**2)).integral().integral().integral()
    expected = 4 * np.arctan(3) + 1.5 - 1.5 * np.log(10)
    assert exact(3) == pytest.approx(expected, rel=1e-12) == float(exact.evalf(3))


def test_an_integral_to_infinity_as_a_value():
    W = rs.scale_function(rs.CramerLundberg(rs.Exponential(1), premium=2))
    expected = float(sp.sqrt(sp.pi) / 2 * (1 - sp.exp(sp.S(1) / 16) * sp.erfc(sp.S(1) / 4) / 2))
    assert (W * sp.exp(-(x**2))).integral()(np.inf) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "function",
    [
        lambda u: np.exp(-u) * np.cos(u),
        lambda u: np.abs(u - 3.3) ** 1.5,
        lambda u: np.where(u < 7.1, 1.0, 0.5 / u),
        lambda u: np.maximum(10 - u, 0),
        lambda u: np.exp(-(u**2)) / np.sqrt(u),
    ],
)
def test_a_table_keeps_within_its_errors(function):
    asked = []

    def counted(u):
        asked.append(len(u))
        return Measured(function(u), 1e-15 * np.abs(function(u)) * (1 + u * u))

    points = np.random.default_rng(1).uniform(0, 40, 50_000)
    values, errors = Table(counted, 1e-11)(points)
    assert np.all(np.abs(values - function(points)) <= errors + 1e-300)
    assert errors.max() < 1e-10 * np.abs(values).max() and sum(asked) < len(points) / 10
