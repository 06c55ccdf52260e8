import pickle

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import approx, s
from ruinsym.approx.gamma_laguerre import _Density, _keeps_sign
from ruinsym.numeric.laguerre.coefficients import by_contour
from ruinsym.numeric.laguerre.series import LaguerreSeries
from tests.support import REMARK_10, agree, compile_latex, page_of

UNIFORM = rs.CramerLundberg(rs.Uniform(0, 1), loading="1/5")


@pytest.mark.parametrize("terms", [1, 5])
def test_one_term_is_exact_for_exponential_claims(terms):
    model = rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c")
    result = approx.laguerre(model, terms)
    assert sp.simplify(result.expr / rs.ruin_probability(model).expr) == 1
    assert all(result.subs({"mu": 2, "lambda": 1, "c": 1}).admissibility)


@pytest.mark.parametrize("r", [1, "1/2", "3/2"])
@pytest.mark.parametrize("model", [UNIFORM, REMARK_10], ids=["uniform", "perturbed"])
def test_it_matches_the_mass_and_the_moments_of_the_loss(model, r):
    result = approx.laguerre(model, 4, r, m=3)
    loss = 1 - sp.Add(*(s * term for term in sp.Add.make_args(result.transform)))
    for k, moment in enumerate(rs.aggregate_loss_moments(model, 3), 1):
        assert agree((-1) ** k * loss.diff(s, k).subs(s, 0), moment, 40)
    assert agree(result.evalf(0), 1 if model.is_perturbed else R(5, 6), 29)
    assert not result.expr.atoms(sp.Float)
    gap = R(1, 10**10)
    slope = (result.evalf(1 + gap, 40) - result.evalf(1 - gap, 40)) / (2 * gap)
    assert agree(result.diff().evalf(1), slope, 15)


@pytest.mark.parametrize("r", [1, R(3, 2)])
def test_the_contour_gives_the_exact_coefficients(r):
    exact = approx.laguerre(UNIFORM, 20, r, m=3).density.coefficients
    found = by_contour(_Density(UNIFORM), 20, R(1, 3), R(-1, 3), sp.S(r) - 1)
    assert all(agree(a.evalf(40), b, 35) for a, b in zip(found, exact, strict=True))


def test_it_converges():
    result = pickle.loads(pickle.dumps(approx.laguerre(REMARK_10, 220, m="3/2")))
    assert agree(result.evalf(2, 40), rs.ruin_probability(REMARK_10).evalf(2, 40), 35)


def test_moments_alone_serve_with_a_scale():
    model = rs.CramerLundberg(rs.Moments([R(1, k + 1) for k in range(1, 7)]), loading="1/5")
    with pytest.warns(rs.RuinsymWarning, match="not checked"):
        assert approx.laguerre(model, 6, m=2).expr == approx.laguerre(UNIFORM, 6, m=2).expr


def test_a_light_tail_without_an_adjustment_coefficient():
    model = rs.CramerLundberg(rs.InverseGaussian(1, 1), loading=5)
    assert agree(approx.laguerre(model, 60).evalf(1), rs.ruin_probability(model).evalf(1, 8), 2)


@pytest.mark.parametrize("r", [1, "3/2"])
@pytest.mark.parametrize("terms", [2, 3, 14, 15])
def test_the_verdicts_agree_with_the_values(terms, r):
    result = approx.laguerre(rs.CramerLundberg(rs.Erlang(3, 1), loading="1/5"), terms, r)
    _, nonnegative, nonincreasing = result.admissibility
    grid = np.linspace(0.01, 1500, 40)
    for verdict, f, side in [(nonnegative, result, 1), (nonincreasing, result.diff(), -1)]:
        if verdict.holds:
            assert (side * f(grid) >= 0).all()
        else:
            assert side * f.evalf(verdict.witness) < 0


@pytest.mark.parametrize("shape", [0, R(1, 2), R(-1, 2)])
def test_the_sign_of_a_series_agrees_with_the_roots_of_its_polynomial(shape):
    for coefficients in (
        [R(-1, 2) ** n / sp.factorial(n) for n in range(21)],
        [3, -1, 2],
        [1, -3],
        [1, 0, 9],
    ):
        polynomial = sp.Poly(sum(c * sp.assoc_laguerre(n, shape, s) for n, c in enumerate(coefficients)), s)
        is_positive = polynomial.count_roots(0) == 0 and bool(polynomial.eval(0) > 0)
        verdict = _keeps_sign(LaguerreSeries(coefficients, 1, -1, shape), "it is negative")
        assert verdict.holds is is_positive and (is_positive or polynomial.eval(verdict.witness) < 0)


def test_the_formula_compiles(tmp_path):
    results = [approx.laguerre(UNIFORM, 6), approx.laguerre(UNIFORM, 3, "3/2", 2)]
    compile_latex(page_of(f.latex(digits, width=70) for f in results for digits in (None, 4)), tmp_path)
