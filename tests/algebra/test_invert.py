import pickle
import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import s, x
from ruinsym.algebra.results.exponential_sum import TermSum
from tests.support import MP, agree, symbols, to_mp

TRANSFORMS = [
    1 / (s * (s + 1) ** 3),
    (s + 3) / (s**2 + s - 1),
    (2 * s + 1) / (s**2 + s + 1) ** 3,
    s / (s**2 - 2) ** 2,
    (s**2 + 5) / ((s**3 + 2 * s + 1) * (s + 2)),
    (s + 1) / ((s**3 + s + 1) ** 2 * s),
    1 / (s**2 + sp.sqrt(2) * s + sp.sqrt(3)),
    (s + 1) / (s**3 + sp.pi * s + 1),
    1 / ((s + sp.sqrt(2)) ** 2 * (s**2 - 2)),
    1 / ((s**14 + s + 3) * (s**2 - 3) * (s**2 + 1) * (3 * s + 1)),
]


def talbot(transform, point):
    numerator, denominator = ([to_mp(c) for c in sp.Poly(p, s).all_coeffs()] for p in sp.fraction(transform))
    return MP.invertlaplace(lambda z: MP.polyval(numerator, z) / MP.polyval(denominator, z), point)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_formula_floats_and_digits_agree_with_talbot(transform):
    f, expected = rs.invert(transform), talbot(transform, MP.mpf(3) / 2)
    assert not f.expr.has(sp.Float, sp.I)
    assert agree(f.evalf("3/2", 35), expected, 33)
    assert agree(f(1.5), expected, 12)
    assert agree(f.expr.subs(x, R(3, 2)), expected, 33)
    assert agree(f.decimal(45).subs(x, R(3, 2)), expected, 25)


@pytest.mark.parametrize(
    "transform", [*TRANSFORMS, (s**4 + 1) / (s + 1) ** 2, 1 / (s * (s + symbols("a")) ** 2)]
)
def test_partial_fractions_sum_back(transform):
    assert agree(
        *(f.subs({s: R(7, 3), symbols("a"): 5}) for f in (rs.partial_fractions(transform), transform)), 50
    )


def test_a_sum_of_terms_equals_the_same_fraction():
    whole = rs.invert("1/(s + 1) + 1/(s + 2)")
    terms = TermSum(whole.parts)
    assert whole == terms and terms == whole and terms != rs.invert("1/(s + 1)") != terms


def test_partial_fractions_agree_with_sympy():
    transform = (s**5 + 2) / ((s + 1) ** 2 * (2 * s + 1) * (s**2 + 1))
    found, expected = (sp.Add.make_args(f) for f in (rs.partial_fractions(transform), sp.apart(transform)))
    assert set(map(sp.cancel, found)) == set(map(sp.cancel, expected))


def test_small_factors_are_found_at_high_degree():
    expr = rs.invert(TRANSFORMS[-1]).expr
    assert expr.has(sp.exp(sp.sqrt(3) * x)) and expr.has(sp.cos(x)) and expr.has(sp.exp(-x / 3))
    assert [total.poly.degree() for total in expr.atoms(sp.RootSum)] == [14]


def test_clustered_roots_keep_their_digits():
    gap = R(1, 10**20)
    f = rs.invert(1 / ((s + 1) * (s + 1 + gap) * (s + 1 + 2 * gap)))
    assert agree(f.evalf(2, 40), sp.exp(-2) * (1 - sp.exp(-2 * gap)) ** 2 / (2 * gap**2), 39)
    points = np.array([1e-9, 0.5, 30.0])
    assert f(points) == pytest.approx(points**2 * np.exp(-points) / 2, rel=1e-12, abs=0)
    assert agree(f.decimal(6).subs(x, 2), 2 * sp.exp(-2), 4)
    ring = rs.invert(1 / ((s + 1) ** 7 - R(1, 10**140)))
    assert agree(ring(3.0), 3**6 * sp.exp(-3) / 720, 12)


@pytest.mark.parametrize("seed", range(6))
def test_widely_spread_and_ill_conditioned_roots(seed):
    rng = random.Random(seed)
    rates = {R(rng.randint(1, 99)) * R(10) ** rng.randint(-12 * (seed % 2), 1) for _ in range(25)}
    f = rs.invert(sum(1 / (s + rate) for rate in rates))
    for point in (R(1, 100), 1, 3 / min(rates)):
        assert agree(f.evalf(point, 40), sum(sp.exp(-rate * point) for rate in rates), 39)


def test_values_at_the_edges():
    f = rs.invert(1 / s - 1 / (s + 1))
    assert f(0) == 0 and f(-1) == 0 and f(np.inf) == 1
    assert f(1e-200) == pytest.approx(1e-200, rel=1e-12, abs=0)
    assert f([[1, 2], [3, 4]]).shape == (2, 2) and f([]).shape == (0,)
    assert isinstance(f("1/2"), float) and f("1/2") == f(R(1, 2)) == f(0.5)
    assert rs.invert(s / (s + 1) ** 2).evalf(1).is_zero
    assert agree(rs.invert(1 / (s + 1)).evalf(10**6, 20), MP.exp(-(10**6)), 19)
    with pytest.raises(rs.RuinsymError, match="NaN"):
        f([1, np.nan])
    with pytest.raises(rs.RuinsymError, match="use evalf"):
        rs.invert(1 / (s - 1))(1000)


def test_every_printed_digit_is_rounded_once():
    f = rs.invert(1 / (s + 1))
    for digits in range(2, 50):
        assert str(f.evalf(1, digits)) == MP.nstr(MP.exp(-1), digits, strip_zeros=False)


def test_calculus():
    f = rs.invert((s + 3) / ((s + 1) ** 2 * (s**2 + 4)))
    assert sp.expand(f.diff(3).expr - f.expr.diff(x, 3)) == 0
    assert f.integral().diff() == f and f.integral()(0) == 0
    assert sp.cancel(f.integral().transform - f.transform / s) == 0


def test_a_polynomial_part_is_an_impulse():
    f = rs.invert((s + 2) / (s + 1))
    assert f.expr == sp.DiracDelta(x) + sp.exp(-x)
    assert f.integral().expr == 2 - sp.exp(-x)


def test_substitution_may_merge_roots():
    a, b = symbols("a b")
    f = rs.invert(1 / ((s + a) * (s + b)))
    assert f.subs({"a": 2, b: 2}).expr == x * sp.exp(-2 * x)
    assert rs.invert(1 / (s**2 + a**2)).expr == sp.sin(a * x) / a
    with pytest.raises(rs.RuinsymError, match="symbols a, b"):
        f([1, 2])


def test_the_callers_precision_neither_matters_nor_changes():
    with mpmath.workdps(5):
        value = rs.invert(1 / (s**3 + 3 * s + 7)).evalf(1, 40)
        assert mpmath.mp.dps == 5
    assert agree(value, talbot(1 / (s**3 + 3 * s + 7), 1), 35)


def test_results_pickle_after_use():
    f = rs.invert(TRANSFORMS[4]).diff()
    before = f(1), f.expr
    copy = pickle.loads(pickle.dumps(f))
    assert (copy(1), copy.expr) == before


def test_bad_transforms():
    for transform, cause in [("exp(-s)/s", "not rational"), ("1/(s + 1)**501", "limit"), ("x/s", "holds x")]:
        with pytest.raises(rs.RuinsymError, match=cause):
            rs.invert(transform)


def test_a_common_power_of_s_cancels_over_a_number_field():
    assert rs.invert("(s**3 + sqrt(2)*s**2)/(s**4 + 3*s**3)") == rs.invert("(s + sqrt(2))/(s*(s + 3))")


@pytest.mark.parametrize("rates", [["1/2", "3/2"], [1 - sp.Rational(1, 10**20), 1 + sp.Rational(1, 10**20)]])
def test_a_first_guess_where_the_slope_vanishes(rates):
    a, b = map(sp.S, rates)
    exact = (sp.exp(-a) - sp.exp(-b)) / (b - a)
    assert abs(rs.invert(1 / sp.expand((rs.s + a) * (rs.s + b))).evalf(1, 20) - exact.evalf(80)) < 1e-19
    W = rs.scale_function(
        rs.BrownianMotion(1, sigma=1), "1/10"
    )  # the guess -1 lies halfway between its roots
    assert abs(W.evalf(1, 20) - W.expr.subs(rs.x, 1).evalf(30)) < 1e-19
