import math
import random

import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import s
from tests.support import symbols


def same(a, b):
    return sp.cancel(a - b, extension=True) == 0


def taylor(expr, terms):
    return [sp.simplify(expr.diff(s, k).subs(s, 0)) / math.factorial(k) for k in range(terms)]


@pytest.mark.parametrize(
    "f",
    [
        sp.exp(-s) * sp.cos(2 * s + 1),
        sp.log(2 + s) / (1 - s),
        (1 + s / 3) ** R(-5, 2),
        sp.exp(1 - sp.sqrt(1 + 2 * s)),
        sp.sin(s) ** 2 + sp.erf(s) + sp.tan(s),
        2**s * (1 + s) ** -symbols("a"),
    ],
)
def test_series_agree_with_derivatives(f):
    for found, expected in zip(rs.power_series(f, 5).coefficients, taylor(f, 5), strict=True):
        assert sp.simplify(found - expected) == 0


def test_series_through_a_removable_singularity_and_about_a_point():
    assert rs.power_series("1/s**2 - (1 - exp(-s))/s**3 - 1/(2*s)", 2).coefficients == [R(-1, 6), R(1, 24)]
    assert rs.power_series(1 / s, 3, at=2).coefficients == [R(1, 2), R(-1, 4), R(1, 8)]
    for singular in (1 / s, sp.sqrt(s), sp.log(s)):
        with pytest.raises(rs.RuinsymError, match="pole|singular"):
            rs.power_series(singular, 3)


@pytest.mark.parametrize(("m", "n"), [(0, 0), (3, 0), (0, 3), (2, 5), (6, 2), (20, 20)])
def test_the_exponential_has_the_classical_table(m, n):
    def polynomial(p, z):
        return sum(R(math.comb(p, k), math.perm(m + n, k)) * z**k for k in range(p + 1))

    assert same(rs.pade(sp.exp(s), m, n), polynomial(m, s) / polynomial(n, -s))


def test_algebraic_and_symbolic_coefficients():
    root, (a, b, c, d) = sp.sqrt(2), symbols("a b c d")
    assert same(rs.pade(sp.exp(root * s), 1, 1), (2 + root * s) / (2 - root * s))
    assert taylor(rs.pade([a, b, c, d], 1, 2), 4) == [a, b, c, d]
    assert same(rs.pade((a + s) / (b + c * s), 3, 3), (a + s) / (b + c * s))
    assert same(rs.pade(1 / (1 + root * s), 2, 3), 1 / (1 + root * s))


def test_degenerate_blocks():
    assert {rs.pade(sp.cos(s), m, n) for m in (0, 1) for n in (0, 1)} == {1}
    assert same(rs.pade(sp.cos(s), 3, 3), (12 - 5 * s**2) / (12 + s**2))
    assert rs.pade([0, 0, 0, 1], 1, 2) == 0
    with pytest.raises(rs.RuinsymError, match="degenerate"):
        rs.two_point_pade([1, 0, 1], 1, 1, [])


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.sweep
def test_two_point_conditions_are_met(seed):
    rng = random.Random(seed)
    m, n = rng.randint(0, 3), rng.randint(1, 4)
    count = rng.randint(0, m + n + 1)
    near, far = ([R(rng.randint(1, 999), 7) for _ in range(k)] for k in (m + n + 1 - count, count))
    found = rs.two_point_pade(near, m, n, far)
    assert taylor(found, len(near)) == near
    assert taylor(sp.cancel((found * s ** (n - m)).subs(s, 1 / s)), count) == far


def test_a_prescribed_pole():
    found = rs.two_point_pade(sp.exp(-s), 1, 2, [3], poles=[-sp.sqrt(2)])
    assert sp.expand(sp.denom(sp.together(found)).subs(s, -sp.sqrt(2))) == 0
    assert taylor(found, 2) == [1, -1]
    assert sp.simplify(sp.limit(s * found, s, sp.oo)) == 3


def test_bad_requests():
    for kinked in ("Max(s, 0)", "Heaviside(s)", sp.Piecewise((s, s > 0), (0, True))):
        with pytest.raises(rs.RuinsymError, match="no power series"):
            rs.power_series(kinked, 2)
    assert rs.power_series("Max(s, 0)", 3, at=1).coefficients == [1, 1, 0]
    with pytest.raises(rs.RuinsymError, match="need 4 coefficients"):
        rs.pade([1, 2, 3], 1, 2)
    with pytest.raises(rs.RuinsymError, match="limit"):
        rs.pade(sp.exp(s), 1, 201)
    with pytest.raises(rs.RuinsymError, match="swell"):
        rs.pade(symbols("c:40"), 19, 20)
