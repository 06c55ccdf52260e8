import random

import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import s, x
from tests.support import symbols


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("perturbed", [False, True])
@pytest.mark.parametrize("phi", [0, R(2, 5)])
def test_interlacing_roots_come_back(seed, perturbed, phi):
    points = [R(k, 4) for k in sorted(random.Random(seed).sample(range(1, 60), 2 * seed + 2 + perturbed))]
    roots, poles = points[::2], points[1::2]
    case = rs.rat(roots, poles, phi, 3)
    assert rs.lundberg_roots(case.model, case.q) == [phi, *(-root for root in roots)]
    assert case.model.claims.rates == tuple(poles) if seed else case.model.claims.rate == poles[0]
    assert (case.model.variance / 2 if perturbed else case.model.premium) == 3
    assert (case.q == 0) == (phi == 0) and case.laplace_exponent.subs(s, phi) == case.q
    if not phi:
        assert sp.expand(case.ruin_probability.expr + case.model.drift * case.scale_function.expr) == 1


def test_repeated_poles_and_conjugate_roots():
    model = rs.CramerLundberg(rs.Erlang(3, 2), 1, premium="7")
    case = rs.rat(["1/2", "5/2 + sqrt(-1)", 2.5 - 1j], [2, 2, 2])
    assert case.ruin_probability.expr.has(sp.cos(x)) and case.model.claims.density.has(x**2)
    assert rs.rat([-root for root in rs.lundberg_roots(model)[1:]], [2, 2, 2], leading=7).model == model


def test_symbols_brownian_motion_and_zero_drift():
    a, b, c = symbols("a b c")
    assert rs.rat([a], [b], leading=c).model == rs.CramerLundberg(rs.Exponential(b), c * (b - a), premium=c)
    assert rs.rat([3], [], phi=1).model == rs.BrownianMotion(2, variance=2)
    assert rs.rat([0], [1]).scale_function.expr == 1 + x


@pytest.mark.parametrize(
    ("roots", "poles", "cause"),
    [
        ([2], [1], "negative"),
        (["1/2", "3/4"], [1, 2], "negative"),
        ([1, 2, 3], [4], "3 roots and 1 poles"),
        ([1, 2], [2, 3], "both a root and a pole"),
        ([-1], [2], "positive real part"),
        ([1, 2 + 1j], [3], "conjugate"),
    ],
)
def test_bad_input(roots, poles, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        rs.rat(roots, poles)
