"""Stopping rules on laws whose own frequencies lie beyond a short sum. Each error must cover the true one."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from tests.support import ruin_at_integers

CL = rs.CramerLundberg
MP = mpmath.MPContext()
MP.dps = 40


def covers(found, exact, slack=0):
    return abs(found.value - exact) <= found.error + slack * abs(exact)


@pytest.mark.parametrize(
    "claims, u",
    [
        (range(40, 70), 45),
        pytest.param(range(50, 150), 120, marks=pytest.mark.sweep),
        pytest.param(range(50, 150), 230, marks=pytest.mark.sweep),
        pytest.param([1] * 200 + [*range(80, 100)], 90, marks=pytest.mark.sweep),
    ],
)
def test_the_series_allows_for_the_ripple_of_rounded_claims(claims, u):
    psi = rs.ruin_probability(CL(rs.Empirical(claims), loading="1/5"), method="euler")
    assert covers(psi.estimate(R(u), 6), ruin_at_integers(claims, 0.2, u)[u], 1e-13)


@pytest.mark.sweep
def test_the_series_past_the_largest_claim_of_a_large_sample():
    claims = [*range(1, 230), 300]
    found = rs.ruin_probability(CL(rs.Empirical(claims), loading="1/5")).estimate(R(601), 14)
    assert covers(found, ruin_at_integers(claims, 0.2, 601)[601], 1e-13) and found.digits(14) >= 7


NARROW = {
    "narrow": rs.Erlang(60, 60),
    "rare and narrow": rs.Mixture(["99/100", "1/100"], [rs.Exponential(10), rs.Erlang(40, 4)]),
    "narrow and a long tail": rs.Mixture(["99/100", "1/100"], [rs.Erlang(40, 40), rs.Exponential("1/1000")]),
}


@pytest.mark.sweep
@pytest.mark.parametrize("name", NARROW)
@pytest.mark.parametrize("method", ["euler", "fft"])
def test_inversion_of_narrow_laws_against_their_closed_forms(name, method):
    model = CL(NARROW[name], loading="1/2")
    exact, found = (rs.scale_function(model, "1/100", method=m) for m in (None, method))
    for order in (0, 1, 2):
        f, g = exact.diff(order), found.diff(order)
        for u in map(R, ("0.9", "2.1", "5.5", "10.5", "21", "60")):
            for digits in (2, 6, 12) if method == "euler" else (6,):
                assert covers(g.estimate(u, digits), f.estimate(u, 30).value), (order, u, digits)


@pytest.mark.sweep
def test_interpolation_across_a_kink():
    psi = rs.ruin_probability(CL(rs.Uniform("1.3", "1.7"), loading=1))
    points = np.linspace(2.05, 3.95, 150)
    values, errors = psi._estimates(points)
    for k in range(0, 150, 7):
        assert abs(values[k] - psi.evalf(R(repr(float(points[k]))), 18)) <= errors[k]


def _weibull(k):
    return lambda y: k * y ** (k - 1) * MP.exp(-(y**k))


def _lognormal(sigma):
    return lambda y: MP.npdf(MP.ln(y), 0, sigma) / y


@pytest.mark.sweep
@pytest.mark.parametrize("bits", [20, 70])
@pytest.mark.parametrize(
    "law, density, span",
    [
        (rs.Weibull(5, 1), _weibull(5), (0, 2.6)),
        (rs.Weibull(50, 1), _weibull(50), (0.25, 1.1)),
        (rs.LogNormal(0, "1/50"), _lognormal(MP.mpf(1) / 50), (0.75, 1.3)),
        (rs.Capped(rs.LogNormal(0, "1/50"), 2), _lognormal(MP.mpf(1) / 50), (0.75, 1.3)),
    ],
)
def test_transforms_of_narrow_laws_at_high_frequencies(law, density, span, bits):
    """The error is relative to the transform on the real axis, which is about 1/e."""
    for frequency in (20, 63, 126, 314, 628, 1257):
        z, cuts = MP.mpc(1, frequency), MP.linspace(*span, 30 + frequency // 8)
        exact = MP.quad(
            lambda y, z=z: density(y) * MP.exp(-z * y), cuts, method="gauss-legendre", maxdegree=4
        )
        assert abs(law.transform_at(z, bits) - exact) < 2.0 ** (2 - bits), frequency


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore:.*short of the relative error 1e-12")
@pytest.mark.parametrize("centre", ["0.3", "7.77", "61"])
def test_an_integral_finds_a_narrow_hump(centre):
    hump = rs.invert("1/s") * sp.exp(-(((rs.x / R(centre) - 1) * 200) ** 2) / (1 + rs.x))
    exact = MP.quad(
        sp.lambdify(rs.x, hump.expr, "mpmath"), [float(centre) * (1 + k / 20) for k in range(-10, 11)]
    )
    area = hump.integral()
    assert area(100) == pytest.approx(float(exact), rel=1e-10)
    assert float(area.evalf(100, 12)) == pytest.approx(float(exact), rel=1e-10)


def test_the_moment_of_the_time_of_ruin_beside_a_kink():
    moment = rs.ruin_time_moment(CL(rs.Capped(rs.Exponential(1), 1.2), loading=0.02), 1)
    assert round(moment(1.21), 4) == 104.5292 and moment.error(1.2) < 1e-6 * moment(1.2)


def test_a_perturbed_surplus_is_ruined_at_once_from_zero():
    mean = rs.ruin_time_moment(CL(rs.Exponential(1), loading=0.1, sigma=1), 1, True)
    assert mean([0, 1])[0] == 0 and mean(1) > 0


def test_exit_far_above_pareto_claims():
    exits = rs.exit_probabilities(CL(rs.Pareto(2.5, 1000), 100, loading=0.2), 100000)
    assert round(exits.up(20000), 12) == 0.921551202822


@pytest.mark.parametrize("sigma", [0, "1/10"])
def test_values_near_zero_lie_within_their_errors(sigma):
    """There the sums leave out the impulse of W_q'. The scaled inversion keeps it."""
    points = np.array([1e-9, 0.003])
    for claims in (rs.Lomax("5/2", 1), rs.Gamma(3.5, rate=2)):
        model = rs.CramerLundberg(claims, loading="1/5", sigma=sigma)
        slope, second = (rs.scale_function(model, "1/10", method=m).diff() for m in (None, "scaled"))
        expected = np.array([float(second.evalf(u, 17)) for u in points])
        assert np.all(np.abs(slope(points) - expected) <= slope.error(points) + 2e-16 * expected)
