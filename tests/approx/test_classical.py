"""The approximations for heavy and light traffic, by a saddlepoint, and for a finite horizon."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import approx, x
from tests.step_checker import Checker, check_steps

# Burnecki, Miśta and Weron (2005), chapter 15, in billions. Their intensity is known here to three digits only.
MIXTURE = rs.CramerLundberg(rs.HyperExponential([0.0584, 0.9416], [0.359, 7.5088]), 34.2, loading=0.3)
POINTS = [0, 1, 5, 10, 20, 50]
IN_MOMENTS = rs.CramerLundberg(rs.Moments.symbolic(3), "lambda", loading="theta")
GAMMA = rs.CramerLundberg(rs.Gamma("5/2", rate=2), premium=2)
NOISY = rs.CramerLundberg(rs.Erlang(2, 2), premium="3/2", sigma="1/2")
m1, m2, m3, theta = rs.symbols("m_1 m_2 m_3 theta")


def test_the_published_table_of_the_exponential_approximation():
    printed = [0.747418, 0.656048, 0.389424, 0.202900, 0.055081, 0.001102]
    assert approx.exponential(MIXTURE)(POINTS) == pytest.approx(printed, abs=5.1e-7)


@pytest.mark.parametrize(
    ("horizon", "printed"),
    [
        (1, [0.663843, 0.444333, 0.172753, 0.070517, 0.013833, 0.000141]),
        (5, [0.663843, 0.587255, 0.338098, 0.152503, 0.030919, 0.000311]),
        (20, [0.663843, 0.587260, 0.359660, 0.194858, 0.057143, 0.001254]),
    ],
)
def test_the_published_table_of_segerdahls_approximation(horizon, printed):
    assert approx.segerdahl(MIXTURE, horizon)(POINTS) == pytest.approx(printed, abs=1e-5)


@pytest.mark.parametrize(
    ("method", "printed"),
    [
        (approx.heavy_traffic, sp.exp(-2 * theta * m1 * x / m2)),
        (
            approx.lundberg,
            (1 + (theta * x - m2 / (2 * m1)) * 4 * theta * m1**2 * m3 / (3 * m2**3))
            * sp.exp(-2 * m1 * theta * x / m2),
        ),
        (
            approx.exponential,
            sp.exp(-1 - (2 * m1 * theta * x - m2) / sp.sqrt(m2**2 + 4 * theta * m1 * m3 / 3)),
        ),
    ],
)
def test_the_printed_formulas(method, printed):
    values = {m1: 2, m2: 7, m3: 41, theta: sp.Rational(1, 3), x: 5}
    assert abs((method(IN_MOMENTS).expr - printed).subs(values).evalf(30, chop=True)) < 1e-25


def order_of_error(error):
    return math.log2(error(sp.Rational(1, 100)) / error(sp.Rational(1, 200)))


@pytest.mark.parametrize("sigma", [0, 1])
@pytest.mark.parametrize(
    ("method", "order"), [(approx.heavy_traffic, 1), (approx.lundberg, 2), (approx.corrected_diffusion, 3)]
)
def test_the_error_falls_with_the_loading(method, order, sigma):
    def error(loading):
        model = rs.CramerLundberg(rs.Erlang(2, 1), loading=loading, sigma=sigma)
        return abs(method(model)(1 / loading) - rs.ruin_probability(model)(1 / loading))

    assert order_of_error(error) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(("method", "order"), [(approx.diffusion, 1), (approx.corrected_diffusion, 2)])
def test_the_error_by_a_horizon_falls_with_the_loading(method, order):
    def error(loading):
        model, end = rs.CramerLundberg(rs.Exponential(1), loading=loading), 3 / loading**2
        return abs(method(model, end)(1 / loading) - rs.finite_time_ruin_probability(model, end)(1 / loading))

    assert order_of_error(error) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(
    ("claims", "sigma"),
    [(rs.Erlang(2, 1), 0), (rs.Erlang(2, 1), 1), (rs.Gamma("1/2", rate=1), 0), (rs.Gamma("1/2", rate=1), 1)],
    ids=str,
)
def test_light_traffic_is_the_first_order_in_the_intensity(claims, sigma):
    def error(intensity):
        model = rs.CramerLundberg(claims, intensity, premium=1, sigma=sigma)
        return rs.ruin_probability(model)(2) - approx.light_traffic(model)(2)

    assert order_of_error(error) == pytest.approx(2, abs=0.1)


def test_light_traffic_at_the_ends():
    sample = rs.CramerLundberg(rs.Empirical(range(1, 31)), loading=2)
    assert approx.light_traffic(GAMMA)([0, math.inf]) == pytest.approx([5 / 8, 0])
    assert str(approx.light_traffic(sample).evalf(0, 25)) == "0." + "3" * 25


def test_light_traffic_for_a_sample_and_for_lognormal_claims():
    sample = np.random.default_rng(1).gamma(2, 1, 50).round(2)
    f = approx.light_traffic(rs.CramerLundberg(rs.Empirical(sample), 2, premium=10))
    assert f([0, 1, 3, 99]) == pytest.approx([np.maximum(sample - u, 0).mean() / 5 for u in (0, 1, 3, 99)])
    f = approx.light_traffic(rs.CramerLundberg(rs.LogNormal(0, 1), premium=2))
    excess = mpmath.quad(lambda y: mpmath.ncdf(-mpmath.log(y)), [3, 30, 300, mpmath.inf])
    assert f([0, 3]) == pytest.approx([math.exp(0.5) / 2, float(excess) / 2])


@pytest.mark.parametrize("u", [1e-6, 0.5, 1.999999, 7, 500])
def test_the_saddlepoint_for_exponential_claims(u):
    """Given L > 0 it is exponential, here with mean 2, and the saddlepoint is explicit."""
    with mpmath.workdps(60):
        y = mpmath.mpf(u) / 2
        w = mpmath.sign(y - 1) * mpmath.sqrt(2 * (y - 1 - mpmath.log(y)))
        expected = (mpmath.ncdf(-w) + mpmath.npdf(w) * (1 / (y - 1) - 1 / w)) / 2
    f = approx.saddlepoint(rs.CramerLundberg(rs.Exponential(1), premium=2))
    assert f(u) == pytest.approx(float(expected), rel=1e-12, abs=0)


def test_the_saddlepoint_at_the_mean_and_at_the_ends():
    f = approx.saddlepoint(rs.CramerLundberg(rs.Exponential(1), premium=2))
    assert abs(f.evalf(2, 30) - (sp.S.Half - 1 / (3 * sp.sqrt(2 * sp.pi))) / 2) < 1e-29
    assert list(f([-1, 0, math.inf])) == [1, 0.5, 0]


@pytest.mark.parametrize("model", [GAMMA, NOISY], ids=["gamma", "perturbed"])
def test_the_saddlepoint_against_numerical_derivatives(model):
    kappa, start = sp.lambdify(rs.s, model.laplace_exponent, "mpmath"), rs.ruin_probability(model)(0)
    with mpmath.workdps(30):

        def K(t):
            return mpmath.log(1 - (1 + float(model.drift) * t / kappa(-t)) / start)

        t = mpmath.mpf(float(rs.adjustment_coefficient(model))) / 2
        point, w = mpmath.diff(K, t), mpmath.sqrt(2 * (t * mpmath.diff(K, t) - K(t)))
        tail = mpmath.ncdf(-w) + mpmath.npdf(w) * (1 / (t * mpmath.sqrt(mpmath.diff(K, t, 2))) - 1 / w)
    assert approx.saddlepoint(model)(float(point)) == pytest.approx(start * float(tail), rel=1e-11)


@pytest.mark.parametrize("drift", [1, -1])
def test_a_horizon_is_exact_for_the_model_that_a_method_fits(drift):
    exponential = rs.CramerLundberg(rs.Exponential("1/2"), premium=2 + drift)
    assert approx.de_vylder(exponential, horizon=3).model == exponential
    assert approx.de_vylder(exponential, horizon=3)(2) == rs.finite_time_ruin_probability(exponential, 3)(2)
    passage = mpmath.quad(lambda t: 2 * mpmath.npdf(2 + drift * t, 0, mpmath.sqrt(8 * t)) / t, [0, 1, 3])
    assert approx.diffusion(exponential, 3)(2) == pytest.approx(float(passage))
    if drift > 0:
        assert approx.corrected_diffusion(rs.BrownianMotion(1, variance=8), 3)(2) == pytest.approx(
            float(passage)
        )


@pytest.mark.parametrize(
    ("method", "eventual"),
    [
        (approx.diffusion, approx.diffusion),
        (approx.de_vylder, approx.de_vylder),
        (approx.corrected_diffusion, approx.corrected_diffusion),
        (approx.segerdahl, approx.segerdahl),
    ],
)
def test_a_long_horizon_gives_eventual_ruin(method, eventual):
    f = method(GAMMA, horizon=2000)
    assert f([0, 4]) == pytest.approx(eventual(GAMMA)([0, 4]), rel=1e-9)
    assert f.name == "Psi_T" and f(-1) == 1 and pickle.loads(pickle.dumps(f))(4) == f(4)


@pytest.mark.parametrize("method", [approx.segerdahl, approx.corrected_diffusion, approx.diffusion])
def test_a_formula_in_symbols_agrees_with_numbers(method):
    general = rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c")
    values = dict(zip(rs.symbols("mu lambda c T"), [2, 3, 4, 5], strict=True))
    expected = method(general.subs(values), 5)(1)
    assert float(method(general, "T").expr.subs(values).subs(x, 1)) == pytest.approx(expected)
    levy = rs.LevyProcess(rs.GammaJumps(1, 1), loading="1/10")
    assert method(levy, 400)(10) == pytest.approx(approx.de_vylder(levy, horizon=400)(10), rel=0.15)


@pytest.mark.parametrize(
    "model", [NOISY, pytest.param(GAMMA, marks=pytest.mark.sweep)], ids=["perturbed", "gamma"]
)
@pytest.mark.parametrize(
    ("name", "horizon"),
    [
        (name, None)
        for name in ("heavy_traffic", "lundberg", "exponential", "light_traffic", "corrected_diffusion")
    ]
    + [(name, 4) for name in ("segerdahl", "corrected_diffusion", "diffusion")],
)
def test_each_step_is_true(name, horizon, model):
    check_steps(approx.by_name(name)(model, horizon=horizon), exponent=model.laplace_exponent)


@pytest.mark.parametrize("method", [approx.segerdahl, approx.corrected_diffusion, approx.diffusion])
def test_the_ends_of_a_formula_for_a_horizon(method):
    f = method(NOISY, 50)
    assert list(f([1e4, math.inf])) == [0, 0] and f(1e-300) == pytest.approx(f(0))
    assert (1 - f)(0) == pytest.approx(1 - f(0)) and method(NOISY, "T").subs({"T": 50})(3) == f(3)


def test_the_steps_of_the_saddlepoint_are_true():
    f, checker, tilt = approx.saddlepoint(GAMMA), Checker({}), sp.Rational(1, 5)
    *steps, last = rs.derivation(f).steps
    for step in steps:
        checker.take(*step[:3])
    point, value = (float(checker.value(side, tilt)) for side in (last.left.args[0], last.right))
    assert f(point) == pytest.approx(value, rel=1e-11)


def test_compare_takes_a_horizon():
    model = rs.CramerLundberg(rs.Exponential(1), premium="11/10")
    table = rs.compare(model, [10], horizon=10)
    assert table.reference == pytest.approx([0.0319030240905])
    assert set(table.values) == {"de_vylder", "diffusion", "corrected_diffusion", "segerdahl"}
    assert (
        table.errors["de_vylder"][0]
        < 1e-9
        < table.errors["corrected_diffusion"][0]
        < table.errors["diffusion"][0]
    )
    assert (
        "Psi_T" in table.text()
        and "takes no horizon" in rs.compare(model, 1, "renyi", horizon=1).notes["renyi"]
    )


HEAVY = rs.CramerLundberg(rs.Lomax("5/2", 1), loading=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: approx.lundberg(HEAVY), "m_3"),
        (lambda: approx.de_vylder(HEAVY, horizon=1), "m_3"),
        (lambda: approx.diffusion(rs.CramerLundberg(rs.Lomax("1/2", 1), premium=1), 1), "finite mean"),
        (lambda: approx.saddlepoint(HEAVY), "adjustment coefficient"),
        (lambda: approx.segerdahl(HEAVY, 1), "adjustment coefficient"),
        (lambda: approx.light_traffic(IN_MOMENTS), "moments alone"),
        (
            lambda: approx.light_traffic(rs.LevyProcess(rs.GammaJumps(1, 1), premium=2, sigma=1)),
            "finite intensity",
        ),
        (lambda: approx.diffusion(GAMMA, -1), "horizon"),
        (lambda: approx.de_vylder(NOISY, "creep", horizon=1), "any cause"),
        (
            lambda: approx.de_vylder(rs.CramerLundberg(rs.Moments([1, 2, 60]), premium="1/9"), horizon=1),
            "premium",
        ),
        (lambda: rs.compare(GAMMA, [1], q=1, horizon=1), "leave out q"),
        (lambda: rs.compare(GAMMA, [1], "talbot", horizon=1), "eventual ruin"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
