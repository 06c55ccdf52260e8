import pickle

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.numeric.laguerre.coefficients import by_contour, from_rational, from_series
from ruinsym.numeric.laguerre.inversion import _Evaluated
from ruinsym.numeric.laguerre.series import LaguerreSeries
from tests.support import MP, agree, compile_latex, page_of

s, x = rs.s, rs.x


def test_three_ways_to_the_coefficients_agree():
    F, scale, rate = (s + 3) / ((s + 1) ** 2 * (s**2 + s + 4)), R(3), R(-5, 4)
    exact = from_rational(RationalFunction.of(F), 20, scale, rate)
    assert from_series(rs.power_series(F, 20, rate + scale), scale) == exact
    assert all(map(agree, by_contour(_Evaluated(F), 20, scale, rate), exact, [50] * 20))


def test_a_gamma_weight():
    shape, F = R(1, 2), sp.gamma(R(3, 2)) / (s + R(5, 4)) ** R(3, 2)  # of sqrt(x) exp(-5x/4)
    exact = from_series(rs.power_series(F, 40), sp.S.One, shape)
    assert all(map(agree, by_contour(_Evaluated(F), 6, R(1), R(-1), shape), exact, [40] * 6))
    f = LaguerreSeries(exact, 1, -1, shape, rest=Formula(sp.exp(-x)))
    expected = sp.sqrt(x) * sp.exp(-5 * x / 4) + sp.exp(-x)
    assert agree(f.evalf(2), expected.subs(x, 2), 24)
    assert f([0, 2, np.inf]) == pytest.approx([1, float(expected.subs(x, 2)), 0], rel=1e-12)
    short = LaguerreSeries([1, 2, 3], 2, -1, shape)
    assert agree(short.diff().evalf(1), short.expr.doit().diff(x).subs(x, 1), 28)
    assert agree(short.transform.subs(s, 1), MP.quad(lambda u: MP.exp(-u) * short(float(u)), [0, 1, 40]), 10)


@pytest.mark.parametrize(
    "transform, options, expected",
    [
        ("1/((s + 1)*(s + 4))", {}, (sp.exp(-x) - sp.exp(-4 * x)) / 3),
        ("1/(s**2 - 1)", {"beta": 2}, sp.sinh(x)),
        ("1/sqrt(s**2 + 1)", {"alpha": 4, "beta": 1}, sp.besselj(0, x)),
        ("log((s + 2)/(s + 1))", {"alpha": 3}, (sp.exp(-x) - sp.exp(-2 * x)) / x),
        ("exp(-1/(s + 1))/(s + 1)", {"alpha": 2}, sp.exp(-x) * sp.besselj(0, 2 * sp.sqrt(x))),
    ],
)
def test_known_pairs(transform, options, expected):
    f = pickle.loads(pickle.dumps(rs.laguerre_invert(transform, 60, **options)))
    assert agree(f.evalf("3/2"), expected.subs(x, R(3, 2)), 15)
    assert agree(f.diff(2).evalf(1), expected.diff(x, 2).subs(x, 1), 12)
    assert agree(f.integral().evalf(1), sp.Integral(expected, (x, 0, 1)).evalf(20), 15)
    points = [0.01, 1, 7, 30]
    assert f(points) == pytest.approx([float(f.evalf(u)) for u in points], rel=1e-12)
    assert not f.expr.has(sp.Float)


def test_the_default_scale_is_the_geometric_mean_of_the_extreme_poles():
    assert rs.laguerre_invert("1/((s + 1)*(s + 2)*(s + 9))", 3).scale == 6


def test_symbols():
    f = rs.laguerre_invert("1/(s + a)", 3, alpha="b")
    a, b = sp.symbols("a b", positive=True)
    assert sp.simplify(f.coefficients[2] - b * (a - b / 2) ** 2 / (a + b / 2) ** 3) == 0
    assert f.subs({"a": 1, "b": 2}).expr == sp.exp(-x)
    with pytest.raises(rs.RuinsymError, match="symbols a, b"):
        f([1, 2])


def test_an_integral_starts_at_zero():
    f = rs.laguerre_invert("1/(s + 1)", 40, alpha=1).integral()
    assert f([0, 1]) == pytest.approx([0, 1 - np.exp(-1)]) and f.integral()(0) == 0
    model = rs.CramerLundberg(rs.Gamma("5/2", rate=2), premium=2)
    assert rs.approx.laguerre_weeks(model, 1, 3).integral()(0) == 0


def test_many_terms():
    f = rs.laguerre_invert("1/((s + 1)*(s + 1000))", 1000)
    assert f(0.5) == pytest.approx(np.exp(-0.5) / 999, rel=1e-12)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (("1/(s - 1)", 5), "pole with real part 1"),
        (("s/(s + 1)", 5), "does not tend to 0"),
        (("1/sqrt(s + 1)", 5), "alpha has no default"),
        (("1/sqrt(s - 5)", 5, 1), "left of a singularity"),
        (("1/(s + 1)", 0), "terms"),
        (("1/(s + 1)", 2001), "limit"),
        (("1/(s + 1)", 5, -1), "alpha"),
        (("exp(-x)", 5), "expression in s"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(rs.RuinsymError, match=message):
        rs.laguerre_invert(*arguments)


def test_a_diverging_series_warns():
    with pytest.warns(rs.RuinsymWarning, match="coefficients grow"):
        rs.laguerre_invert("1/sqrt(s - 1)", 20, alpha=6)


def test_latex_compiles(tmp_path):
    f = rs.laguerre_invert("log((s + 2)/(s + 1))", 12, alpha=3)
    g = LaguerreSeries([1, R(-1, 2)], 2, -1, R(1, 2), rest=Formula(sp.exp(-x)))
    assert (
        g.latex(symbols={"x": "u"})
        == r"e^{-u} + \sqrt{u} e^{-u} \left(1 - \frac{1}{2} L_{1}^{(1/2)}(2 u)\right)"
    )
    assert "Overfull" not in compile_latex(page_of([f.latex(6, width=70), g.latex()]), tmp_path)
