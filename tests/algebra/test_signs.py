import random

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import x
from ruinsym.algebra.exact.parameters import expression
from ruinsym.algebra.exponentials.operators import grouped
from ruinsym.algebra.precision.enclosures import intervals
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.taylor_models import taylor_model
from tests.support import MP, to_mp


@pytest.mark.parametrize(
    "formula",
    [
        "0",
        "2*exp(-x) - 6*exp(-2*x) + 6*exp(-3*x)",
        "exp(-x)*(1 - 2*exp(-x))**2",
        "(exp(-x) - 2*exp(-sqrt(2)*x))**2",
        "(x - 1)**2*exp(-x)",
        "exp(-x)*(1 + cos(x))",
        "exp(-x)*(cos(x) + sin(2*x))**2",
        "exp(-x)*(1 + cos(x)) + exp(-2*x) - exp(-3*x)",
        "exp(-x)*(3 + cos(x) + sin(sqrt(2)*x)) - exp(-2*x)",
        "exp(-x)*(1.2 + cos(x) + cos(2*x)) - exp(-3*x)",
        "exp(-x) - 2.71828*x*exp(-2*x)",
        "(1 - exp(-x))**3*exp(-x) + x**4*exp(-pi*x)",
        "(exp(-x) - 2*exp(-pi*x) + exp(-5*x)/9)**2 + 1e-6*exp(-x)",
        "a*exp(-b*x)",
    ],
)
def test_nonnegative(formula):
    assert rs.check_nonnegative(formula).holds is True


@pytest.mark.parametrize(
    "formula",
    [
        "-exp(-x)",
        "exp(-x)*((1 - 2*exp(-x))**2 - 1e-40)",
        "exp(-x) - 1e-20*exp(-0.999*x)",
        "exp(-x) - 2.71829*x*exp(-2*x)",
        "exp(-x)*(1 + 1.000001*sin(x))",
        "exp(-x)*(1 + cos(x)) - exp(-2*x)",
        "exp(-x) + 1e-9*exp(-x/2)*cos(x)",
        "exp(-pi*x) - exp(-x) + x**2*exp(-x/3)*1000 - 3*x*exp(-2*x)",
        "((x - 7)**2 - 1e-30)*exp(-x)",
    ],
)
def test_a_no_has_a_witness(formula):
    verdict = rs.check_nonnegative(formula)
    assert verdict.holds is False and not verdict
    assert expression(formula).subs(x, verdict.witness).evalf(20, maxn=500) < 0


def test_undecided_is_said_openly():
    verdict = rs.check_nonnegative("a*exp(-x) - b*exp(-2*x)")
    assert verdict.holds is None and "symbols" in verdict.reason
    with pytest.raises(rs.RuinsymError, match="undecided"):
        bool(verdict)


def test_nonincreasing():
    assert rs.check_nonincreasing("(1 + x)*exp(-x)").holds is True
    verdict = rs.check_nonincreasing("exp(-x)*(3 + 2.2*cos(x))")
    assert expression("exp(-x)*(3 + 2.2*cos(x))").diff(x).subs(x, verdict.witness) > 0


@pytest.mark.parametrize("seed", range(30))
def test_random_sums_are_decided_and_no_grid_contradicts(seed):
    rng = random.Random(seed)
    expr = sp.exp(-x / 2) * rng.randint(1, 9) + sum(
        rng.randint(-9, 12)
        * x ** rng.randint(0, 2)
        * sp.exp(-sp.Rational(rng.randint(600, 5000), 997) * x)
        * sp.cos(rng.randint(0, 2) * x)
        for _ in range(6)
    )
    verdict = rs.check_nonnegative(expr)
    if verdict:
        assert sp.lambdify(x, expr, "numpy")(np.linspace(0, 80, 8001)).min() >= 0
    else:
        assert expr.subs(x, verdict.witness) < 0


@pytest.mark.parametrize(
    "formula",
    [
        # tangencies
        "(exp(-x) - 2*exp(-pi*x) + exp(-5*x)/9)**2",
        "(1 - 3*x*exp(-x))**2*exp(-x)",
        "(exp(-x) - sqrt(2)*exp(-sqrt(3)*x))**2",
        "exp(-x)*(exp(-x/100) - 0.5)**2*(1 + exp(-x))",
        "(x - 5)**2*x**100*exp(-x)",
        "(x - sqrt(2))**2*exp(-x)*(3 + cos(x))",
        "exp(-x)*(x*cos(x) - 1)**2",
        "(exp(-x) - 3*x*exp(-2*x))**2 + 1e-100*exp(-x)",
        "cos(x) - 1 + x**2/2",
        # dominant waves
        "(1 + cos(x))*(2 + sin(sqrt(2)*x))*exp(-x)",
        "(cos(x) + cos(sqrt(2)*x))**2*exp(-x)",
        "exp(-x)*(2 + cos(x) + cos(sqrt(2)*x))",
        "exp(-x)*(1 + cos(x + 1))",
        "exp(-x)*(1 + cos(x)) + exp(-2*x)*(1 - 2*cos(x))",
        "exp(-x)*(x**2 + 1 + x*cos(x))",
        # wide scales
        "exp(-x)*(1 + 0.9*cos(1e6*x)*exp(-x/1000)) - exp(-3*x)/20",
        "exp(-1e-6*x) - exp(-x) + exp(-1e6*x) - exp(-2e6*x)",
        "exp(-x) - exp(-(1 + 1e-80)*x)",
        # symbols
        "2*exp(-mu*x) - 6*exp(-2*mu*x) + 6*exp(-3*mu*x)",
        "exp(-a*x) - exp(-(a + b)*x)",
        "c*exp(-a*x)*(1 + cos(b*x))",
        # other formulas
        "sqrt(x)*exp(-x)*(x**2 - 2*x + 1)",
        "x**(5/2) - 2*x**(3/2) + sqrt(x)",
        "(1 + x)**(-3/2)",
    ],
)
@pytest.mark.sweep
def test_hard_cases_that_hold(formula):
    assert rs.check_nonnegative(formula).holds is True


@pytest.mark.parametrize(
    "formula",
    [
        "exp(-x)*(1.999 + cos(x) + cos(sqrt(2)*x))",
        "exp(-x) + 1e-9*exp(-0.999*x)*cos(x)",
        "exp(-x)*(1 + 1e-12*exp(x/1000)*(cos(x) + cos(pi*x)))",
        "exp(-x)*(1 + 1e-30*x*cos(x))",
        "exp(-x)*(x*(1 + cos(x)) + 1 + 2*cos(x))",
        "exp(-x)*(1 + cos(x)) - 1e-40*exp(-2*x)",
        "exp(-x)*(1 - 1e-20 + cos(x + 1))",
        "(exp(-x) - 3*x*exp(-2*x))**2 - 1e-100*exp(-2*x)",
        "2*exp(-(1 + 1e-80)*x) - exp(-x)",
        "2*exp(-(1/3 + 1e-70)*x)*(1 + x) - exp(-x/3)",
        "exp(-1e-6*x) - 3*exp(-1e6*x) + 2.1*exp(-1e7*x)",
        "sin(x) - x",
        "sqrt(x)*(x - 1)",
        "1/(x - 1)",
    ],
)
@pytest.mark.sweep
def test_hard_cases_that_fail(formula):
    verdict = rs.check_nonnegative(formula)
    assert verdict.holds is False
    with mpmath.workdps(300):
        assert sp.lambdify(x, expression(formula), "mpmath")(mpmath.mpmathify(verdict.witness.evalf(300))) < 0


def test_a_witness_in_symbols():
    formula = expression("exp(-mu*x) - 7*exp(-2*mu*x) + 7*exp(-3*mu*x)")
    assert formula.subs(x, rs.check_nonnegative(formula).witness) < 0


def test_the_creeping_approximation_is_nonnegative_in_symbols():
    """Avram, Horváth and Pistorius (2012), Theorem 1."""
    assert rs.check_nonnegative(rs.invert("(s + a)/(s**2 + (a + b + k)*s + a*k)")).holds is True


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.sweep
def test_a_minimum_just_above_or_below_zero(seed):
    """The least value comes from a grid and Newton's method, and a constant moves it to +-1e-25."""
    rng, unit = random.Random(seed), sp.Integer(10) ** (6 * (seed % 3 - 1))
    irrational = sp.sqrt(2) if seed % 4 == 0 else 1
    g = -20 * x * sp.exp(-x) + sum(
        rng.randint(-9, 9)
        * x ** rng.randint(0, 1)
        * sp.exp(-sp.Rational(rng.randint(600, 9000), 997) * x)
        * sp.cos(rng.randint(0, 5) * irrational * x)
        for _ in range(rng.choice([2, 5] if seed % 4 == 0 else [3, 12, 25]))
    )
    grid = np.linspace(0, 40, 40_001)
    best = grid[sp.lambdify(x, g, "numpy")(grid).argmin()]
    with mpmath.workdps(50):
        best = best and mpmath.findroot(sp.lambdify(x, g.diff(x), "mpmath"), (best, best + 1e-5))
        least = sp.Rational(mpmath.nstr(sp.lambdify(x, g, "mpmath")(mpmath.mpf(best)), 40))
    for side in (1, -1):
        f = ((g - least + side * sp.Rational(1, 10**25)) * sp.exp(-x / 7)).xreplace({x: x * unit})
        assert rs.check_nonnegative(f).holds is (side == 1)


@pytest.mark.parametrize("seed", range(20))
def test_a_taylor_model_encloses_its_function(seed):
    rng, iv = random.Random(seed), intervals(128)
    f = rs.invert(
        f"(s - {rng.randint(0, 9)})/((s + 1)**{rng.randint(1, 9)}*(s**2 + s + {rng.randint(1, 9)})**2)"
    )
    place, step = rng.choice([0, 1, 7, 40]), MP.mpf(2) ** rng.randint(-3, 1)
    model = taylor_model(grouped(f.modes(128), iv), place, step, 128, iv)
    points = [MP.mpf(k) / 8 for k in range(9)]
    exact = [to_mp(f.evalf(sp.Rational(float((place + t) * step)), 60)) for t in points]
    values = [MP.polyval(model.coefficients[::-1], t) for t in points]
    scale = MP.mpf(2) ** MP.nint(MP.log(values[-1] / exact[-1], 2))
    assert all(abs(a - scale * b) <= model.error < 2**48 for a, b in zip(values, exact, strict=True))


@pytest.mark.parametrize("sigma", [0, "1e-2"])
def test_true_ruin_probabilities_of_high_order(sigma):
    psi = rs.ruin_probability(rs.CramerLundberg(rs.Erlang(60, 1), loading="1e-3", sigma=sigma))
    assert rs.check_nonnegative(psi) and rs.check_nonincreasing(psi)
    assert not rs.check_nonincreasing(psi.diff())


@pytest.mark.parametrize(
    "tail",
    [
        sp.uppergamma(sp.Symbol("a", positive=True), 2 * x),
        rs.Gamma("5/2", rate=2).survival,
        rs.Gamma("7/3", rate=2).equilibrium().survival,
        rs.Gamma("5/2", rate=2).equilibrium().survival,
        rs.Uniform(1, 2).equilibrium().survival,
        rs.Deterministic(1).survival,
        rs.Pareto(3, 2).survival,
        rs.LogNormal(0, 1).survival,
    ],
)
def test_gamma_type_and_piecewise_tails(tail):
    assert rs.check_nonnegative(tail) and rs.check_nonincreasing(tail)


def test_gamma_type_and_piecewise_failures():
    assert rs.check_nonincreasing(rs.Uniform(1, 2).density).witness == 1
    assert 0 < rs.check_nonincreasing(rs.Gamma("5/2", rate=2).density).witness < sp.Rational(3, 4)
    lowered = rs.Gamma("7/3", rate=1).survival - sp.Rational(1, 1000)
    assert lowered.subs(x, rs.check_nonnegative(lowered).witness) < 0
    assert rs.check_nonnegative(Formula([1 - x, (x - 2) ** 2, sp.exp(-x)], [1, 3]))
    assert 1 < rs.check_nonnegative(Formula([1 - x, 1], ["1001/1000"])).witness < sp.Rational(1001, 1000)
    assert rs.check_nonincreasing("1/(x - 1)").holds is None


def test_a_laguerre_series_is_decided_like_any_sum_of_exponentials():
    f = rs.laguerre_invert("1/(s + 1)", 8, alpha=1)
    found = rs.check_nonnegative(f)
    assert found.holds is False and f.expr.subs(rs.x, found.witness) < 0
