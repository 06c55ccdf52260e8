"""Each law's numbers against its own formulas, by quadrature."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R
from sympy import stats

import ruinsym as rs
from ruinsym.numeric.special import scaled_expint
from tests.support import MP, agree, to_mp

CONTINUOUS = [
    "Gamma(5/2, scale=2/5)",
    "Uniform(1/2, 2)",
    "Lomax(7/2, 2)",
    "Pareto(3, 1/2)",
    "LogNormal(0, 1)",
    "LogNormal(1/4, 1/10)",
    "Weibull(2/3, 1)",
    "Weibull(3, 2)",
    "InverseGaussian(1, 2)",
    "Coxian([1, 2], [1/2])",
    "HyperExponential([2, -1], [1, 2])",
    "Mixture([1/4, 3/4], [Lomax(4, 1), Erlang(2, 3)])",
]
ALL = [
    *CONTINUOUS,
    "Deterministic(3/2)",
    "Empirical([1, 1/2, 0, 4, 1])",
    "PhaseType([1, 0], [[-2, 1], [1, -3]])",
]
QUICK = MP.clone()
QUICK.dps = 18


def expectation(law, function):
    density = sp.lambdify(
        rs.x, law.density, [{"exp": QUICK.exp, "log": QUICK.ln, "mpf": QUICK.mpf}, "mpmath"]
    )
    cuts = sorted({0, 0.5, 1, 1.5, 2, 4, 8, 16, 32})
    return QUICK.quad(lambda t: function(t) * density(t), cuts, maxdegree=5)


@pytest.mark.parametrize("text", CONTINUOUS)
def test_transform_and_its_taylor_series_are_integrals_of_the_density(text):
    law, z = rs.parse_claims(text), QUICK.mpc(1.5, 2)
    assert abs(law.transform_at(z, 60) - expectation(law, lambda t: QUICK.exp(-z * t))) < 1e-11
    third = expectation(law, lambda t: -(t**3) * QUICK.exp(-2 * t) / 6)
    assert abs(law.taylor_at(2, 4, 60)[3] / third - 1) < 1e-11


@pytest.mark.parametrize(
    "text", [t for t in ALL if not t.startswith(("LogN", "Wei"))] + ["Weibull(2, 3)", "Weibull(1/2, 3)"]
)
def test_transform_has_the_digits_asked_for(text):
    law = rs.parse_claims(text)
    for z in (R(1, 1024), R(3, 2) + 7 * sp.I, R(1, 8) - 40 * sp.I):
        assert agree(MP.convert(law.transform_at(to_mp(z), 110)), law.transform.subs(rs.s, z), 32)


@pytest.mark.parametrize("text", ALL)
def test_tail_stop_loss_and_draws_agree(text):
    law, points = rs.parse_claims(text), np.array([0.25, 1.25, 1.75, 3])
    for values, formula in ((law.survival_at, law.survival), (law.stop_loss, law.stop_loss_expr)):
        assert values(points) == pytest.approx(
            [float(formula.subs(rs.x, R(u))) for u in points], rel=1e-11, abs=0
        )
    assert law.stop_loss(points) == pytest.approx(rs.Claims._stop_loss(law, points), rel=1e-9, abs=1e-20)
    assert (law.stop_loss(-1), law.survival_at(-1), law.survival_at(np.inf)) == (
        pytest.approx(law.unit + 1),
        1,
        0,
    )
    for drawn in (law, law.equilibrium()):
        claims = drawn.draw(np.random.default_rng(1), 4000)
        assert (claims[:, None] > points).mean(axis=0) == pytest.approx(drawn.survival_at(points), abs=0.03)
    assert pickle.loads(pickle.dumps(law)) == law == rs.parse_claims(repr(law))


@pytest.mark.parametrize(
    "text",
    ["LogNormal(1, 1/20)", "LogNormal(-2, 1/3)", "LogNormal(1, 3)", "Weibull(3, 2)", "Weibull(3/4, 2)"],
)
def test_series_that_cancel_keep_their_digits(text):
    law = rs.parse_claims(text)
    for z in (MP.mpc(0.01, 0.05), MP.mpc(2, 15)):
        assert agree(MP.convert(law.transform_at(z, 100)), MP.convert(law._integral(z, 0, 120)), 29)


def test_equilibrium_of_a_law_without_a_formula_for_it():
    law = rs.Uniform(0, 1).equilibrium()
    assert [law.moment(k) for k in (1, 2)] == [R(1, 3), R(1, 6)]
    assert law.stop_loss(0.5) == pytest.approx(1 / 24, rel=1e-13)
    assert agree(MP.convert(law.taylor_at(1, 6, 100)[5]), law.transform.diff(rs.s, 5).subs(rs.s, 1) / 120, 29)


@pytest.mark.parametrize("order", [R(5, 2), R(3), R(-2), R(-7, 3), 2 + R(1, 10**20), R(101, 2), sp.sqrt(2)])
def test_exponential_integral(order):
    for z in (
        MP.mpf("1e-9"),
        MP.mpf(30),
        MP.mpc(-40, 3),
        MP.mpc(2, 90),
        MP.mpc(-104, 1),
        MP.mpf(110),
        MP.mpc(-500, 20),
    ):
        assert agree(MP.convert(scaled_expint(order, z, 100)), MP.exp(z) * MP.expint(to_mp(order), z), 29)


def test_the_stop_loss_of_a_sum_holds_far_out():
    year = rs.aggregate_claims(rs.CramerLundberg(rs.Exponential(1), premium=2), 1)
    assert year.stop_loss(1e30) == 0
    claims = rs.Lomax("3/2", "1/2")
    year = rs.aggregate_claims(rs.CramerLundberg(claims, premium=2), 3)
    assert year.stop_loss([1e8, 1e22]) == pytest.approx(3 * claims.stop_loss([1e8, 1e22]), rel=1e-7, abs=0)


def test_moments_are_exact_or_infinite():
    assert rs.InverseGaussian("m", "b").moment(2) == rs.exact("m**2 + m**3/b")
    assert (
        rs.Pareto(2, 1).moment(2)
        is rs.Mixture(["1/2", "1/2"], [rs.Lomax(2, 1), rs.Uniform(0, 1)]).moment(2)
        is sp.oo
    )
    assert rs.Weibull(2, 1).mean == sp.sqrt(sp.pi) / 2
    assert rs.Gamma(3, scale="1/2") == rs.Erlang(3, 2) and rs.Weibull(1, 2) == rs.Exponential("1/2")
    assert rs.Gamma("1/2", scale=2) == rs.Gamma("1/2", rate="1/2")


def test_density_derivatives():
    for law in (rs.Lomax("3/2", 2), rs.Weibull(2, 3), rs.Gamma(2, rate=3), rs.Gamma("9/2", rate=1)):
        assert law.density_derivatives(4) == [law.density.diff(rs.x, k).subs(rs.x, 0) for k in range(4)]


def test_empirical_values_mean_what_was_typed():
    rng = np.random.default_rng(2)
    floats = np.concatenate(
        [rng.lognormal(0, 3, 300), rng.integers(1, 10**6, 300) / rng.integers(1, 999, 300), [0.1]]
    )
    assert rs.Empirical(floats).sample == tuple(map(rs.exact, floats))
    mixed = rs.Empirical([Decimal("2.50"), Fraction(1, 3), "0.1", 7, np.int32(2), 0.25, "1/7"])
    assert mixed.sample == (R(5, 2), R(1, 3), R(1, 10), 7, 2, R(1, 4), R(1, 7))
    assert rs.Empirical([2, 1]) == rs.Empirical([1, 2, 2, 1]) != rs.Empirical([1, 2, 2])


def test_transform_of_a_large_sample_equals_the_plain_sum():
    law = rs.Empirical(np.random.default_rng(3).lognormal(0, 1, 1500).round(6))
    values = [MP.mpf(v.p) / v.q for v in law.sample]
    for z in (MP.mpf("-0.3"), MP.mpf("1e-9"), MP.mpc(0.5, 3), MP.mpf(4000)):
        assert agree(MP.convert(law.transform_at(z, 120)), MP.fsum(MP.exp(-z * v) for v in values) / 1500, 35)
    assert agree(
        MP.convert(law.taylor_at(1, 3, 120)[2]), MP.fsum(v**2 * MP.exp(-v) for v in values) / 3000, 35
    )


@pytest.mark.parametrize(
    "variable",
    [
        stats.Exponential("Z", 3),
        stats.Erlang("Z", 2, 3),
        2 * stats.Gamma("Z", R(1, 2), 3),
        stats.ChiSquared("Z", 3),
        stats.Uniform("Z", 1, 3),
        stats.Lomax("Z", 4, 3),
        stats.Pareto("Z", 2, 3),
        stats.LogNormal("Z", 1, 2),
        stats.Weibull("Z", 2, 3),
        stats.Rayleigh("Z", 2),
        stats.Wald("Z", 2, 3),
    ],
)
def test_sympy_random_variables(variable):
    factor, base = variable.as_coeff_Mul()
    expected = stats.density(base)(R(5, 2) / factor) / factor
    assert agree(rs.CramerLundberg(variable, loading=1).claims.density.subs(rs.x, R(5, 2)), expected, 40)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.Gamma(2), "rate= or scale="),
        (lambda: rs.Uniform(2, 1), "above low"),
        (lambda: rs.Empirical([]), "empty"),
        (lambda: rs.Empirical([1, -2.5]), r"sample\[1\] is -5/2"),
        (lambda: rs.Empirical([1.0, np.nan]), r"sample\[1\]"),
        (lambda: rs.Empirical([0, 0]), "only zeros"),
        (lambda: rs.Empirical(["a"]), "rational numbers"),
        (lambda: rs.LogNormal(0, 1).transform, "no closed form"),
        (lambda: rs.Deterministic(1).density, "no density"),
        (lambda: rs.Lomax(1, 1).equilibrium(), "infinite mean"),
        (lambda: rs.Lomax("a", 1).survival_at(1), "symbols a"),
        (lambda: rs.Lomax(2, 1).taylor_at(0, 2, 50), "only above 0"),
        (lambda: rs.Gamma("1/2", rate=1).density_derivatives(1), "not known to be finite"),
        (lambda: rs.Moments([1]).transform_at(1, 50), "moments alone"),
        (lambda: rs.CramerLundberg(stats.Normal("Z", 0, 1), loading=1), "one of the families"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
