"""The formulas for uniform, deterministic and gamma claims, and the lattice bounds."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym.numeric.inversion.scaled import scaled_sum
from tests.support import MP, agree, as_printed, compile_latex, page_of, random_model


@pytest.mark.parametrize("claims", [rs.Deterministic("3/4"), rs.Uniform(0, 1), rs.Uniform("3/4", 1)], ids=str)
@pytest.mark.sweep
def test_finite_sums_and_their_pieces_equal_the_inverted_transform(claims):
    case = rs.CramerLundberg(claims, loading="1/5")
    scale = rs.scale_function(case, "1/10")
    for f in (rs.ruin_probability(case), scale, scale.diff()):
        pieces = f.piecewise(2)
        for u in (R(3, 4), R(19, 10)):
            value = f.evalf(u, 20)
            assert agree(f.expr.subs(rs.x, u).doit(), value, 19) and agree(pieces.subs(rs.x, u), value, 19)
    second = rs.second_scale_function(case, "1/10")
    assert agree(second.piecewise(2).subs(rs.x, R(3, 2)), second.evalf("3/2", 20), 19)


def test_the_sum_for_deterministic_claims_is_erlangs_formula():
    psi = rs.ruin_probability(rs.CramerLundberg(rs.Deterministic(1), "rho", premium=1))
    rho = rs.exact("rho")
    erlang = (1 - rho) * sum(
        (rho * (k - R(5, 2))) ** k * sp.exp(rho * (R(5, 2) - k)) / sp.factorial(k) for k in range(3)
    )
    assert sp.expand(psi.expr.subs(rs.x, R(5, 2)).doit() - 1 + erlang) == 0


def test_pieces_under_perturbation():
    psi = rs.ruin_probability(rs.CramerLundberg(rs.Deterministic(1), premium=2, variance=2), "jump")
    assert agree(psi.piecewise(3).subs(rs.x, R(5, 2)), psi.evalf("5/2", 25), 24)
    with pytest.raises(rs.RuinsymError, match="limit of 40 kinks"):
        psi.piecewise(1000)


def by_quadrature(formula, u, digits):
    """The gamma formula at u. Near an even shape its integrand has a narrow peak, on which the variable is centred."""
    (cut,) = formula.atoms(sp.Integral)
    (t,), waves = cut.variables, {f: f.evalf(50) for f in cut.atoms(sp.sin, sp.cos)}
    (gap,) = (p.base for p in cut.atoms(sp.Pow) if p.exp == 2 and p.base.has(t))
    body, gap = (sp.lambdify(t, e.xreplace(waves).subs(rs.x, u), "mpmath") for e in (cut.function, gap))
    with mpmath.workdps(digits + 10):
        peak = mpmath.findroot(gap, (0, 1), "bisect", verify=False) if gap(0) < 0 else 1
        left = mpmath.quad(lambda v: body(peak * (1 - v)) * peak, [0, 1e-6, 1])
        area = sp.Float(left + mpmath.quad(lambda v: body(peak + v), [0, 1e-6, 1, 100, mpmath.inf]), 35)
    return formula.xreplace({cut: area}).subs(rs.x, u).evalf(30)


@pytest.mark.parametrize(
    ("shape", "loading"), [("1/100", 100), ("1/2", 0.2), ("2 + 1e-9", 0.2), ("41/2", "1e-9")]
)
def test_grandell_segerdahl_equals_the_inverted_transform(shape, loading):
    case = rs.CramerLundberg(rs.Gamma(shape, rate=shape), loading=loading)
    psi = rs.grandell_segerdahl(case)
    for u in (0, R(1, 100), 30):
        assert psi(u) == pytest.approx(float(by_quadrature(psi.expr, u, 12)), rel=1e-11)
    assert agree(by_quadrature(psi.diff().expr, 1, 25), psi.diff().evalf(1, 25), 24)


def test_the_printed_gamma_formula_lacks_the_complex_roots():
    psi = rs.grandell_segerdahl(rs.CramerLundberg(rs.Gamma("5/2", rate="5/2"), loading="1/5"))
    printed, waves = psi.decimal(15).as_independent(sp.cos, as_Add=True)
    without = float(printed.subs(rs.x, 1).evalf(14))
    assert as_printed(without, "0.671422")
    assert as_printed(without + waves.subs(rs.x, 1), "0.670505359751")
    whole = rs.CramerLundberg(rs.Gamma(2, rate=1), loading=1)
    assert rs.grandell_segerdahl(whole) == rs.ruin_probability(whole)


def test_the_scaled_sum_is_the_printed_double_sum():
    def loss(j):  # the Pollaczek-Khinchine transform for unit exponential claims and loading 1/5
        return (1 + j * MP.ln(1.25)) / (1 + 6 * j * MP.ln(1.25))

    cut = int(27 / 1.25**3)
    terms = (
        MP.binomial(27, j) * MP.binomial(j, k) * (-1) ** (j - k) * loss(j)
        for k in range(cut + 1)
        for j in range(k, 28)
    )
    assert agree(1 - scaled_sum(loss, 27, cut), MP.fsum(terms), 40)
    assert float(1 - scaled_sum(loss, 27, cut)) == pytest.approx(np.exp(-0.5) / 1.2, rel=0.03)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("count", [300, 40_000])
def test_bounds_enclose_closed_forms_everywhere(seed, count):
    case = random_model(seed)
    upto = round(40 / float(rs.adjustment_coefficient(case)), 2)
    lower, upper = rs.ruin_bounds(case, rs.exact(upto) / count, upto)
    points = np.concatenate(
        [[-1, 0, np.inf], np.linspace(0, upto, 301), np.random.default_rng(seed).uniform(0, 2 * upto, 300)]
    )
    values = rs.ruin_probability(case)(points)
    assert (lower(points) <= values).all() and (values <= upper(points)).all()
    assert count == 300 or upper(upto) < 3 * lower(upto)


def test_bounds_close_in_as_the_step_shrinks():
    case = rs.CramerLundberg(rs.Lomax(2, 1), loading=1, sigma=1, stable=rs.Stable("3/2", 1))
    coarse, fine = (rs.ruin_bounds(case, step, 5) for step in (0.1, 0.01))
    assert coarse.lower(5) < fine.lower(5) < rs.ruin_probability(case)(5) < fine.upper(5) < coarse.upper(5)
    assert fine.upper(5) - fine.lower(5) < (coarse.upper(5) - coarse.lower(5)) / 8
    with pytest.raises(rs.RuinsymError, match="10,000,000 lattice points"):
        rs.ruin_bounds(case, 1e-9, 1)


def test_the_new_formulas_compile(tmp_path):
    symbolic = rs.CramerLundberg(rs.Deterministic("a"), "lambda", premium="c")
    gamma = rs.CramerLundberg(rs.Gamma("5/2", rate=1), loading="1/5")
    stable = rs.CramerLundberg(
        rs.Pareto("a", 1), "lambda", premium="c", sigma="sigma", stable=rs.Stable("alpha", "eta")
    )
    things = [
        symbolic,
        stable,
        rs.PhaseType([1, 0], [[-2, "1/2"], [0, "-mu"]]),
        rs.CramerLundberg(rs.Empirical([1, 2]), loading=1, stable=rs.Stable(1.5, 1)),
        rs.ruin_probability(symbolic),
        rs.scale_function(rs.CramerLundberg(rs.Uniform(1, 2), premium=2), "q"),
        rs.ruin_probability(rs.CramerLundberg(rs.Uniform(0, 1), loading="1/5")),
        rs.heavy_tail_asymptotic(stable),
        rs.cramer_lundberg_asymptotic(gamma),
    ]
    formulas = [thing.latex() for thing in things] + [rs.grandell_segerdahl(gamma).latex(4)]
    assert r"\kappa(s) = c s + \lambda" in formulas[0] and "pmatrix" in formulas[2]
    compile_latex(page_of(formulas), tmp_path)
