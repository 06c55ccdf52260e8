import random

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import x
from ruinsym.algebra.numbers import expression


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
