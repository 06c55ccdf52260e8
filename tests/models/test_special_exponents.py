"""Exponents in gamma, beta, digamma and hyperbolic functions: the meromorphic and the Lamperti families."""

import math

import mpmath
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import s

pytestmark = pytest.mark.filterwarnings("ignore:.*assumed to be a Laplace exponent")

THETA = "4*s - sqrt(s + 1)*coth(pi*sqrt(s + 1)) + coth(pi)"
sweep = pytest.mark.sweep


def test_a_lamperti_exponent():
    model = rs.LevyProcess.from_exponent("gamma(s + 3/2)/gamma(s)")
    expected = math.sqrt(1 - 1 / math.e) / math.gamma(1.5)
    assert rs.scale_function(model, 0)(1) == pytest.approx(expected, rel=1e-10)


@sweep
def test_beta_in_sympy_is_the_same():
    model = rs.LevyProcess.from_exponent(1 / sp.beta(sp.Symbol("s"), sp.Rational(3, 2)))
    assert rs.scale_function(model, 0)(1) == pytest.approx(math.sqrt(1 - 1 / math.e), rel=1e-10)


def test_the_adjustment_coefficient_lies_past_a_root_that_is_no_branch_point():
    root = rs.adjustment_coefficient(rs.LevyProcess.from_exponent(THETA))
    assert float(root) == pytest.approx(1.91118132826221, rel=1e-14)


@sweep
@pytest.mark.parametrize(
    ("text", "pole"),
    [
        (THETA, -2),
        ("s/2 + (s + 1)**(3/2)*coth(pi*sqrt(s + 1)) - coth(pi)", -2),
        ("3*s - digamma(s + 1) + digamma(1)", -1),
        ("s*digamma(s + 2)", -2),
        ("gamma(s + 2)/gamma(s + 1/2) + 4*s - 1/gamma(1/2)", -2),
        ("3*s + polygamma(1, s + 1) - polygamma(1, 1)", -1),
        ("s**2/2 + 3*s + beta(1 + s, -1/2) - beta(1, -1/2)", -1),
        ("2*s - sqrt(s)*tanh(sqrt(s))", -(sp.pi**2) / 4),
        ("s - log(cosh(sqrt(s)))", -(sp.pi**2) / 4),
    ],
)
def test_meromorphic_exponents_against_mpmath(text, pole):
    model = rs.LevyProcess.from_exponent(text)
    continuous = text.replace("log(cosh(sqrt(s)))", "(sqrt(s) + log((1 + exp(-2*sqrt(s)))/2))")
    kappa = sp.lambdify(s, sp.sympify(continuous), "mpmath")
    assert model.abscissa == pole
    with mpmath.workdps(30):
        rate = mpmath.mpf(rs.adjustment_coefficient(model).evalf(25))
        assert 0 < rate < -pole and abs(kappa(-rate)) < 1e-20
        third = mpmath.diff(kappa, 0, 3, method="quad", radius=0.25).real
        assert float(model.jumps.moment(3)) == pytest.approx(-float(third), rel=1e-12)
        expected = mpmath.invertlaplace(lambda z: 1 / (kappa(z) - 0.125), 1, method="dehoog")
    assert rs.scale_function(model, "1/8")(1) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize("text", ["s*gamma(s - 1)", "s*digamma(s)", "s*coth(s)", "tanh(1 + s)*sinh(s + 2)"])
def test_series_at_poles_and_of_hyperbolic_functions(text):
    exact = sp.lambdify(s, sp.sympify(text), "mpmath")
    expected = [
        mpmath.diff(exact, 0, k, method="quad", radius=0.25).real / math.factorial(k) for k in range(3)
    ]
    found = [float(c) for c in rs.power_series(text, 3).coefficients]
    assert found == pytest.approx([float(c) for c in expected], abs=1e-12)


def test_max_and_min_in_a_typed_penalty():
    model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    above, below = (rs.gerber_shiu(model, 0, text)(0) for text in ("Max(deficit - 1, 0)", "Min(deficit, 1)"))
    assert (above, below) == pytest.approx([math.exp(-1) / 2, (1 - math.exp(-1)) / 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gamma(0)", "not finite"),
        ("gamma(20000)", "above the limit"),
        ("beta(1)", "two arguments"),
        ("polygamma(90, 2)", "up to 8"),
        ("Max(sqrt(-1), 1)", "real arguments"),
    ],
)
def test_typed_functions_keep_to_their_limits(text, message):
    with pytest.raises(rs.RuinsymError, match=message):
        rs.exact(text)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.heavy_tail_asymptotic(rs.BrownianMotion(1, sigma=1)), "has no jumps"),
        (
            lambda: rs.required_loading(
                rs.LevyProcess(rs.TemperedStableJumps(1, 1, "3/2"), drift=1), 5, 0.01
            ),
            "unbounded variation",
        ),
    ],
)
def test_refusals_name_the_true_cause(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
