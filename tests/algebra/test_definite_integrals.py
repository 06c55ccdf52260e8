"""`integral(a, b)` and `dickson_hipp` on each kind of result."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import ruinsym as rs
from ruinsym import x

CL, R, oo = rs.CramerLundberg, sp.Rational, sp.oo
ONE = rs.invert("1/s")
b, c, q, r, mu, lam = rs.symbols("b c q r mu lambda")
GENERAL = CL(rs.Exponential(mu), lam, premium=c)
CUBIC = CL(rs.Erlang(3, 3), premium=2)
GAMMA = CL(rs.Gamma("5/2", scale=1), loading="1/5")
NUMBERS = {mu: 1, lam: 1, c: 2, q: R(1, 10), b: 3}


@pytest.mark.parametrize("shape", [1, 3])
def test_the_area_under_the_ruin_probability_in_symbols(shape):
    """It is the mean of the maximal loss, lambda m_2/(2 drift)."""
    found = rs.ruin_probability(CL(rs.Erlang(shape, mu), lam, premium=c)).integral(0, oo)
    assert sp.cancel(found - lam * shape * (shape + 1) / mu**2 / (2 * (c - lam * shape / mu))) == 0


@pytest.mark.parametrize(
    ("claims", "digits"),
    [
        (rs.Erlang(3, 3), 30),
        (rs.Gamma("5/2", scale=1), 9),
        (rs.LogNormal(0, 1), 6),
        (rs.Discrete([1, 2, 5], ["7/10", "1/5", "1/10"]), 6),
        pytest.param(rs.Lomax(4, 1), 8, marks=pytest.mark.sweep),
    ],
    ids=str,
)
def test_the_area_in_numbers_lies_within_its_error(claims, digits):
    psi = rs.ruin_probability(CL(claims, loading="1/5"))
    found, expected = (2 * psi).integral(0, "oo"), claims.moment(2) / claims.mean * 5  # by quadrature
    assert sp.simplify(2 * psi.integral(0, "oo") - expected) == 0
    assert abs(found.evalf(digits) / expected - 1) < 10.0 ** (1 - digits)
    assert found.is_Rational or found.known[0] <= expected <= found.known[1]
    assert float(psi.integral(2, -1)) == pytest.approx(-1 - quad(psi, 0, 2, points=[1])[0], rel=1e-6)


def test_the_area_under_a_power_tail_is_exact():
    psi = rs.ruin_probability(CL(rs.Lomax("5/2", 1), loading="1/5"))
    assert psi.integral(0, oo) == 10
    assert float(psi.integral(2, oo)) == pytest.approx(10 - quad(psi, 0, 2)[0], rel=1e-9)
    assert rs.ruin_probability(CL(rs.Lomax("3/2", 1), loading=1)).integral(1, oo) is oo


@pytest.mark.sweep
@pytest.mark.parametrize("sigma", [0, 1])
def test_the_area_from_a_transform_is_that_of_the_closed_form(sigma):
    """Weibull claims of shape 1 are exponential, and a named method makes their results numerical."""
    model = CL(rs.Weibull(1, 2), premium=3, sigma=sigma)
    for cause in ("any", "jump", "creep"):
        found = rs.ruin_probability(model, cause, method="euler").integral(0, oo)
        assert float(found) == pytest.approx(float(rs.ruin_probability(model, cause).integral(0, oo)))
    discounted = rs.ruin_time_transform(CL(rs.Gamma("1/2", rate=1), premium=1, sigma=sigma), 1)
    assert float(discounted.integral(0, oo)) == pytest.approx(quad(discounted, 0, 40)[0], rel=1e-8)


@pytest.mark.sweep
def test_the_transform_of_the_scale_function_comes_with_its_condition():
    W = rs.scale_function(GENERAL, q)
    expected = 1 / (GENERAL.laplace_exponent.subs(rs.s, r) - q)
    assert sp.cancel(W.dickson_hipp(r).at(0) - expected) == 0
    found = (W * sp.exp(-r * x)).integral(0, oo)
    assert sp.cancel(found.args[0].expr - expected) == 0 and found.args[0].cond.is_Relational
    assert found.subs(NUMBERS).subs(r, 1) == R(5, 7) and found.subs(NUMBERS).subs(r, R(1, 20)) is sp.nan
    with pytest.raises(rs.RuinsymError, match="diverges"):
        W.dickson_hipp(r).subs({mu: 1, lam: 1, c: 2, q: 1, r: "1/20"})


@pytest.mark.sweep
def test_pieces_in_symbols():
    V = rs.dividend_value(GENERAL, q, b)
    known = V.subs(NUMBERS)
    assert float(V.integral(0, b).subs(NUMBERS)) == pytest.approx(quad(known, 0, 3)[0], rel=1e-12)
    expected = quad(lambda y: np.exp(-y) * known(y), 0, 50, points=[3])[0]
    assert float(V.dickson_hipp(r).at(0).subs(NUMBERS).subs(r, 1)) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("build", "is_closed"),
    [
        (lambda: rs.scale_function(CUBIC, "1/10"), True),
        (lambda: rs.dividend_value(CUBIC, "1/10", 3), True),
        (lambda: rs.value_function(CUBIC, "1/10", reward=1, upper=3), True),
        (lambda: rs.ruin_probability(CUBIC).shift(3), True),
        (lambda: 1 / (1 + rs.ruin_probability(CUBIC).shift(3)), False),
        (lambda: rs.scale_function(GAMMA, "1/10"), False),
        (lambda: rs.ruin_probability(GAMMA) ** 2, False),
    ],
)
@pytest.mark.sweep
def test_the_discounted_tail_by_its_definition(build, is_closed):
    f = build()
    tail = pickle.loads(pickle.dumps(f.dickson_hipp(1)))
    nodes, weights = np.polynomial.legendre.leggauss(60)

    def area(start, end, rate):
        y = start + (end - start) * (nodes + 1) / 2
        return (end - start) / 2 * weights @ (np.exp(-rate * y) * f(y))

    for u, cuts in ((-1, [-1, 0, 3, 45]), (1, [1, 3, 45]), (4, [4, 50])):
        assert tail(u) == pytest.approx(np.exp(u) * sum(map(area, cuts, cuts[1:], [1] * 3)), rel=1e-9)
    assert float(f.integral(1, 5)) == pytest.approx(area(1, 3, 0) + area(3, 5, 0), rel=1e-9)
    assert not is_closed or (tail.is_exact and not tail.expr.has(sp.Integral))


@pytest.mark.sweep
def test_more_digits_on_request():
    W = rs.scale_function(CL(rs.Exponential(1), premium=2))
    found = (W * sp.exp(-(x**2))).integral(0, np.inf)
    expected = sp.sqrt(sp.pi) / 2 * (1 - sp.exp(R(1, 16)) * sp.erfc(R(1, 4)) / 2)
    assert abs(found.evalf(18) - expected.evalf(30)) < 1e-18


@pytest.mark.parametrize(
    ("formula", "ends", "expected"),
    [
        (1 / (1 + x) ** R(5, 4), (0, oo), 4),
        (sp.exp(-((x - 300) ** 2)), (0, oo), float(mpmath.sqrt(mpmath.pi))),
        (sp.exp(-(x**2)) + sp.exp(-((x - 300) ** 2)), (0, oo), 1.5 * float(mpmath.sqrt(mpmath.pi))),
        (sp.exp(-(x**2)) + sp.exp(-sp.Abs(x - 300)), (10**5, 0), -2 - float(mpmath.sqrt(mpmath.pi)) / 2),
        (sp.exp(-x) / sp.sqrt(x), (0, oo), float(mpmath.sqrt(mpmath.pi))),
        (1 / x, (1, 2), np.log(2)),
        (x * sp.sin(x**2), (0, sp.sqrt(2 * sp.pi)), 0),
    ],
)
def test_the_error_covers_tails_humps_and_singularities(formula, ends, expected):
    low, high = (ONE * formula).integral(*ends).known
    assert low <= expected <= high < low + 1e-9


HUMPS, ROOT_PI = ONE * (sp.exp(-(x**2)) + sp.exp(-((x - 300) ** 2))), np.sqrt(np.pi)


def test_every_quadrature_finds_a_far_hump():
    near, far, rate = ROOT_PI / 2, ROOT_PI, 0.01
    assert HUMPS.integral()([100, 300, 1000]) == pytest.approx(near + far * np.array([0, 0.5, 1]), rel=1e-11)
    damped = near * np.exp(rate**2 / 4) * float(mpmath.erfc(rate / 2)), far * np.exp((rate / 2) ** 2 - 3)
    assert HUMPS.dickson_hipp(rate)([0, 100]) == pytest.approx([sum(damped), np.e * damped[1]], rel=1e-11)
    assert HUMPS.convolve(ONE + sp.exp(-(x**2)))(1000) == pytest.approx(near + far, rel=1e-11)


@pytest.mark.sweep
def test_a_hump_is_found_in_many_digits_in_symbols_and_under_two_integrals():
    whole = sp.sqrt(sp.pi) * R(3, 2)
    assert abs(HUMPS.integral().evalf(1000, 18) - whole.evalf(30)) < 1e-17
    assert float(HUMPS.integral().at(1000)) == pytest.approx(float(whole), rel=1e-11)
    for ends, share in (((0, 1000), 1), ((1000, 0), -1), ((100, 300), R(1, 3))):
        found = HUMPS.integral(b, c).subs(dict(zip((b, c), ends, strict=True)))
        assert float(found) == pytest.approx(float(whole * share), rel=1e-11)
    # The area under T f is that under f(x)(1 - exp(-rx))/r.
    near = np.exp(25) * float(mpmath.erfc(5))
    expected = (ROOT_PI / 2 * (1 - near) + ROOT_PI) / 10
    assert float(HUMPS.dickson_hipp(10).integral(0, oo)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.sweep
def test_a_hump_is_found_in_a_levy_density_and_in_a_payment_at_ruin():
    jumps = rs.JumpDensity((1 + sp.exp(300 - 100 * (x - 300) ** 2)) * sp.exp(-x) / sp.sqrt(1 + x))
    area = quad(lambda y: np.exp(-y - 100 * y**2) / np.sqrt(301 + y), -1, 1, epsabs=0, epsrel=1e-12)[0]
    assert jumps.tail_at(np.array([100.0, 290.0])) == pytest.approx(area, rel=1e-10)
    # From 0, the deficit has the density of the claims' tail times intensity/premium.
    payment = sp.exp(-(x**2)) + 10**7 * sp.exp(-((x - 300) ** 2))
    weighted = sp.lambdify(x, payment / (1 + x) ** 3)
    expected = quad(weighted, 0, 10)[0] + quad(weighted, 290, 310)[0]
    value = rs.value_function(CL(rs.Lomax(3, 1), premium=1), at_ruin=payment)
    assert value(0) == pytest.approx(expected, rel=1e-6)


@pytest.mark.sweep
def test_numerical_results_in_symbols():
    psi = rs.ruin_probability(CL(rs.Gamma("5/2", scale=1), premium=c))
    assert float(psi.integral(0, oo).subs(c, 3)) == pytest.approx(8.75, rel=1e-9)
    assert psi.dickson_hipp(r).subs({c: 3, r: 0})(0) == pytest.approx(8.75, rel=1e-9)


@pytest.mark.sweep
@pytest.mark.parametrize("claims", [rs.Uniform(0, 2), rs.Discrete([1, 2], ["3/4", "1/4"])], ids=str)
def test_the_mean_greatest_loss_by_a_horizon(claims):
    """Simulated paths are the second method."""
    model, rng = CL(claims, loading="1/5"), np.random.default_rng(1)
    times = rng.exponential(size=(200_000, 16)).cumsum(axis=1)
    losses = claims.draw(rng, times.size).reshape(times.shape).cumsum(axis=1) - float(model.premium) * times
    greatest = np.where(times <= 2, losses, 0).max(axis=1)
    low, high = rs.finite_time_ruin_probability(model, 2).integral(0, oo).known
    assert high - low < 1e-4 and abs(low - greatest.mean()) < 4 * greatest.std() / len(greatest) ** 0.5


def test_an_impulse_counts_from_zero():
    f = rs.invert("(s + 2)/(s + 1)")
    assert (f.integral(0, oo), f.integral(0, 1), f.integral(1, oo)) == (2, 2 - sp.exp(-1), sp.exp(-1))


def test_infinite_integrals():
    W = rs.scale_function(CUBIC, "1/10")
    assert (W.integral(0, oo), (-W).integral(2, oo), W.integral(oo, 1)) == (oo, -oo, -oo)
    assert (ONE / (1 + x)).integral(0, oo) == oo == (1 - rs.ruin_probability(GAMMA)).integral(0, oo)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: (ONE * sp.cos(x)).integral(0, oo), "does not decay"),
        (lambda: rs.scale_function(CUBIC, 1).dickson_hipp(rs.phi(CUBIC, 1)), "does not decay"),
        (lambda: rs.scale_function(GAMMA, 1).dickson_hipp("1/10"), "diverges"),
        (lambda: rs.ruin_probability(GAMMA).dickson_hipp(-1), "diverges|fast enough"),
        (lambda: (ONE / ((2 + x) * sp.log(2 + x))).integral(0, oo), "fast enough"),
        (lambda: (ONE / x).integral(0, 1), "singularity"),
        (lambda: (ONE / (x - 1)).integral(0, 2), "singularity"),
        (lambda: (ONE * sp.exp(-x) / (x - 1) ** 2).integral(0, oo), "singularity"),
        (lambda: ONE.integral(1), "both ends"),
        (lambda: ONE.integral(-oo, 0), "finite"),
        (lambda: ONE.dickson_hipp(oo), "finite"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        call()
