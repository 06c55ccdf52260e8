"""Ruin by a finite horizon."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats
from sympy import Rational as R

import ruinsym as rs
from ruinsym.quantities.horizon.curve import HorizonCurve
from tests.support import MP, agree, as_printed, random_phase_type

EXPONENTIAL = rs.CramerLundberg(rs.Exponential(1), premium="11/10")


def test_published_values():
    assert as_printed(rs.finite_time_ruin_probability(EXPONENTIAL, 10).evalf(10), "0.0319030240905")
    assert as_printed(rs.finite_time_ruin_probability(EXPONENTIAL, 1)(0), "0.463400659402")


@pytest.mark.parametrize(("drift", "u", "horizon"), [(1, 2, 3), (1, 9, 2), (-1, 400, 390), (0, 1, 10**9)])
def test_brownian_motion_by_reflection(drift, u, horizon):
    root = MP.sqrt(horizon)
    expected = MP.ncdf(-(u + drift * horizon) / root) + MP.exp(-2 * drift * u) * MP.ncdf(
        (drift * horizon - u) / root
    )
    psi = rs.finite_time_ruin_probability(rs.BrownianMotion(drift, sigma=1), horizon)
    assert agree(psi.evalf(u, 20), expected, 19)
    assert abs(psi(u) - expected) <= psi.error(u)


def deterministic_survival(u, horizon, premium):
    """Claims of size 1: the count must stay at or below each integer level until the surplus line passes it."""
    masses, time = [MP.one], MP.zero
    for level in range(int(u), int(u + premium * horizon) + 1):
        span = min(MP.mpf(level + 1 - u) / premium, horizon) - time
        poisson = [MP.exp(-span) * span**k / math.factorial(k) for k in range(level + 1)]
        masses = [
            MP.fsum(m * poisson[n - j] for j, m in enumerate(masses[: n + 1])) for n in range(level + 1)
        ]
        time += span
    return MP.fsum(masses)


@pytest.mark.parametrize(("u", "horizon"), [(0, 2.25), (1, 2.25), (2.5, 5)])
def test_deterministic_claims_by_counting(u, horizon):
    psi = rs.finite_time_ruin_probability(rs.CramerLundberg(rs.Deterministic(1), premium="5/4"), horizon)
    assert abs(psi(u) - (1 - deterministic_survival(u, horizon, 1.25))) <= psi.error(u) <= 1e-10


@pytest.mark.sweep
@pytest.mark.parametrize("sigma", [0, 1])
def test_nested_series_agrees_with_residues(sigma):
    laws = rs.Erlang(2, 2), rs.Gamma(2 + R(1, 10**20), rate=2)
    exact, nested = (
        rs.finite_time_ruin_probability(rs.CramerLundberg(law, loading=0.2, sigma=sigma), 5) for law in laws
    )
    for u in (0, 3, 15):
        assert abs(nested(u) - exact(u)) <= nested.error(u) + 1e-15 <= 1e-6 * exact(u) + 1e-15
    assert agree(nested.evalf(3, 12), exact.evalf(3, 12), 11)


@pytest.mark.parametrize(
    "model",
    [
        rs.CramerLundberg(rs.Erlang(3, 3), 2, loading="-1/5", sigma="1/2"),
        pytest.param(rs.CramerLundberg(random_phase_type(3, 14), loading="1/5"), marks=pytest.mark.sweep),
        rs.CramerLundberg(rs.Lomax("3/2", 1), premium=2),
        rs.CramerLundberg(rs.Uniform(0, 2), loading="1/5"),
        rs.CramerLundberg(rs.Empirical([0.3, 0.7, 0.9, 2.2, 3.1]), loading="1/5"),
    ],
    ids=["losing", "order 14", "lomax", "uniform", "empirical"],
)
def test_simulation_agrees(model):
    psi = pickle.loads(pickle.dumps(rs.finite_time_ruin_probability(model, 4)))
    assert rs.simulate(model, 1.45, 4).ruin_probability(confidence=0.9999).covers(psi(1.45))


@pytest.mark.parametrize(
    ("claims", "premium", "horizon", "u", "printed"),
    [
        (rs.Deterministic(1000), 12000, 5, 12500, "0.00577283426"),
        (rs.Empirical([1000, 1000, 1000, 2000]), 14000, 5, 12500, "0.0605489964"),
        (rs.Gamma(200, scale=5), 12000, 2.5, 4000, "0.166298700"),
        (rs.Deterministic(1000), 12000, 1, 8000, "0.0056824869"),
    ],
)
def test_narrow_claims(claims, premium, horizon, u, printed):
    assert as_printed(
        rs.finite_time_ruin_probability(rs.CramerLundberg(claims, 10, premium=premium), horizon)(u), printed
    )


def by_last_exit(rate, premium, sigma, horizon, u):
    """Claims of size 1 and a Brownian part: the formula of Michna, Palmowski and Pistorius, on graded panels."""
    counts = np.arange(40)

    def laws(t, shift):
        t = np.reshape(t, (-1, 1))
        spread = sigma * np.sqrt(t)
        return stats.poisson.pmf(counts, rate * t), (shift + premium * t - counts) / spread, spread

    centres = np.concatenate([(counts - u) / premium, horizon - counts / premium, [0, horizon]])
    edges = np.unique(np.add.outer(centres, np.outer([1, -1], np.geomspace(1e-13, 1, 45))).clip(0, horizon))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + halves * (1 + nodes)).ravel().clip(1e-16, horizon * (1 - 1e-15))
    masses, places, spread = laws(times, u)
    density = (masses * stats.norm.pdf(places) / spread).sum(axis=1)
    masses, places, spread = laws(horizon - times, 0)
    escape = (masses * spread * (places * stats.norm.cdf(places) + stats.norm.pdf(places))).sum(axis=1)
    masses, places, _ = laws(horizon, u)
    return (masses * stats.norm.sf(places)).sum() + (halves * weights).ravel() @ (
        density * escape / (horizon - times)
    )


@pytest.mark.parametrize(
    ("sigma", "u"),
    [
        (0.5, 1),
        (0.01, 1.5),
        *(
            pytest.param(*case, marks=pytest.mark.sweep)
            for case in [(0.02, 2), (1e-4, 2), (1e-6, 2.0003), (0.1, 1)]
        ),
    ],
)
def test_perturbed_atoms_on_and_beside_their_kinks(sigma, u):
    """The premium earns two claims, so a whole u is a kink both in the surplus and in time."""
    psi = rs.finite_time_ruin_probability(
        rs.CramerLundberg(rs.Deterministic(1), premium=1.25, sigma=sigma), 1.6
    )
    assert abs(psi(u) - by_last_exit(1, 1.25, sigma, 1.6, u)) <= psi.error(u) <= 1e-6 * psi(u)


@pytest.mark.sweep
def test_the_series_passes_the_ripple_of_narrow_claims():
    model = rs.CramerLundberg(rs.Deterministic(1), 10, premium=12, sigma=1e-5)
    psi = rs.finite_time_ruin_probability(model, 5)
    assert (
        abs(psi(12.5) - 0.00577283426332) <= psi.error(12.5) + 1e-11
    )  # the perturbation adds less than that


@pytest.mark.parametrize(("rate", "u"), [(300, 20), pytest.param(20_000, 200, marks=pytest.mark.sweep)])
def test_a_series_that_stops_short_of_a_ripple_counts_it_as_its_error(rate, u):
    model = rs.CramerLundberg(rs.Deterministic(1), rate, loading=0.01)
    (value,), (error,) = HorizonCurve(model, 1)(np.array([float(u)]), 1e-6, 1e-3, most=512)
    assert error / 8 < abs(value - rs.finite_time_ruin_probability(model, 1)(u)) < error


def test_claims_of_infinite_mean():
    """From 2.5 a claim of 8 ruins at any time within the horizon, so a cap there changes nothing."""
    whole, capped = (
        rs.finite_time_ruin_probability(rs.CramerLundberg(law, premium=5), 1)(2.5)
        for law in (rs.Pareto(0.8, 1), rs.Capped(rs.Pareto(0.8, 1), 8))
    )
    assert whole == pytest.approx(capped, rel=2e-6)


def test_residues_in_floats_against_those_in_mpmath():
    model = rs.CramerLundberg(rs.Erlang(3, 1), 2, loading=0.1, sigma=1)
    psi, points = rs.finite_time_ruin_probability(model, 2), np.array([0.01, 3, 40, 90])
    values, errors = psi._in_floats(points, 1e-10, 0)
    assert (errors <= 1e-10 * values).all() and values[-1] < 1e-12
    assert abs(values[1] - psi.evalf(3, 16)) <= errors[1]
    assert abs(values[2] - psi.evalf(40, 14)) <= errors[2]


def test_rational_claims_of_high_order_whose_terms_cancel():
    law = rs.HypoExponential([R(10 + k, 10) for k in range(14)])
    model = rs.CramerLundberg(law, 10, loading=0.3)
    assert rs.finite_time_ruin_probability(model, 10**4)(100) == pytest.approx(
        rs.ruin_probability(model)(100), rel=1e-6
    )


@pytest.mark.parametrize("loading", [-0.3, 0.01, 0.2, 4])
def test_the_integral_for_exponential_claims_agrees_with_residues(loading):
    psi = rs.finite_time_ruin_probability(rs.CramerLundberg(rs.Exponential(0.01), 7, loading=loading), 2)
    for u in (0, 150, 1200):
        assert abs(psi(u) - psi.evalf(u, 16)) <= psi.error(u)


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.sweep) for k in range(1, 16))])
def test_the_curve_agrees_with_residues(seed):
    """From a hundredth of a claim in the horizon to a million, and from certain ruin to tiny values."""
    rng = np.random.default_rng(seed)
    shape, scale, rate = (
        int(rng.integers(1, 6)),
        int(rng.choice([1, 700])),
        rng.choice([0.01, 1, 30, 1e3, 1e6]),
    )
    spread, loading = shape * scale * math.sqrt(rate), rng.choice([-0.01, 0, 0.01, 0.3, 4])
    exact, curve = (
        rs.finite_time_ruin_probability(
            rs.CramerLundberg(law, rate, loading=loading, sigma=seed % 2 * spread), 1
        )
        for law in (rs.Erlang(shape, R(1, scale)), rs.Gamma(shape + R(1, 10**20), scale=scale))
    )
    points = np.array([0, 0.3 * scale, 1.7 * shape * scale, 2 * spread, 7 * spread])
    assert (np.abs(curve(points) - exact(points)) <= curve.error(points) + exact.error(points)).all()


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(6))
def test_samples_against_a_recursion_over_periods(seed):
    """By Seal's formula, also with one claim off the integers by 1e-9, and by the series, on its kinks."""
    rng = np.random.default_rng(seed)
    claims = np.ceil(
        np.minimum(rng.lognormal(3, rng.uniform(0.1, 1.2), rng.choice([5, 60, 2000])), 400)
    ).astype(int)
    premium, rate = int(rng.choice([100, 700])), rng.uniform(0.7, 1.1) / claims.mean()
    size = 2 * premium + 500
    weights, period = (
        rate * np.arange(size) * np.bincount(claims, minlength=size) / len(claims),
        np.zeros(size),
    )
    period[0] = np.exp(-rate)
    for y in range(1, size):
        period[y] = weights[y:0:-1] @ period[:y] / y
    survival = np.ones(size)
    for _ in range(premium):
        survival = np.convolve(np.append(0, survival[1:]), period)[1 : len(survival)]
    at = np.array([0, 7, claims[1], 90, 301])
    for sample in (claims, [claims[0] + R(1, 10**9), *claims[1:]]):
        model = rs.CramerLundberg(rs.Empirical(sample), rate * premium, premium=premium)
        psi = rs.finite_time_ruin_probability(model, 1)
        assert (np.abs(psi(at) - 1 + survival[at]) <= psi.error(at) + 1e-9).all()
    values, errors = HorizonCurve(model, 1)(at * 1.0, 1e-5, 1e-3)
    assert (np.abs(values - 1 + survival[at]) <= errors + 1e-9).all()
    assert (errors <= 1e-5 * np.maximum(values, 1e-3)).all()


@pytest.mark.parametrize(
    "model",
    [
        EXPONENTIAL,
        pytest.param(rs.CramerLundberg(rs.Exponential(3), 2, loading=-0.2), marks=pytest.mark.sweep),
        rs.BrownianMotion(2, sigma=3),
    ],
)
def test_formulas_agree_with_residues(model):
    psi = rs.finite_time_ruin_probability(model, 2)
    assert float(psi.expr.subs(rs.x, 1).evalf(14)) == pytest.approx(float(psi.evalf(1, 14)), rel=1e-12)
    assert "T" in rs.finite_time_ruin_probability(model, "T").latex()


def test_renewal_arrivals():
    claims = rs.Erlang(2, 2)
    poisson, renewal = (
        rs.finite_time_ruin_probability(model, 3)
        for model in (
            rs.CramerLundberg(claims, 2, premium=3),
            rs.SparreAndersen(claims, rs.Exponential(2), premium=3),
        )
    )
    assert renewal(1.5) == pytest.approx(poisson(1.5), rel=1e-10)
    model = rs.SparreAndersen(claims, rs.Erlang(2, 2), premium="11/10")
    assert rs.finite_time_ruin_probability(model, 10**6)(5) == pytest.approx(0.356185337867, rel=1e-10)
    assert (
        rs.simulate(model, 1, 4)
        .ruin_probability(confidence=0.9999)
        .covers(rs.finite_time_ruin_probability(model, 4)(1))
    )


def test_the_time_of_ruin_under_renewal_arrivals():
    claims, q = rs.Erlang(2, 2), R(1, 10)
    poisson = rs.ruin_time_transform(rs.CramerLundberg(claims, 2, premium=3), q)
    renewal = rs.ruin_time_transform(rs.SparreAndersen(claims, rs.Exponential(2), premium=3), q)
    assert renewal(1.5) == pytest.approx(poisson(1.5), rel=1e-11)
    model = rs.SparreAndersen(claims, rs.Erlang(2, 2), premium="11/10")
    assert rs.ruin_time_transform(model, 0) == rs.ruin_probability(model)
    # E[exp(-q tau)] is Psi_T at an exponential horizon.
    nodes, weights = np.polynomial.laguerre.laggauss(24)
    mean = weights @ [rs.finite_time_ruin_probability(model, t / 2)(1) for t in nodes.tolist()]
    assert rs.ruin_time_transform(model, "q").subs({"q": 2})(1) == pytest.approx(mean, rel=1e-7)


def test_limits_in_time_and_units():
    psi = rs.ruin_probability(EXPONENTIAL)
    assert rs.finite_time_ruin_probability(EXPONENTIAL, 10**6)(5) == pytest.approx(psi(5), rel=1e-10)
    assert rs.finite_time_ruin_probability(EXPONENTIAL, math.inf) == psi
    assert rs.finite_time_ruin_probability(EXPONENTIAL, 1e-12)(5) == pytest.approx(
        1e-12 * math.exp(-5), rel=1e-9
    )
    assert list(rs.finite_time_ruin_probability(EXPONENTIAL, 0)([-1, 0, 1])) == [1, 0, 0]
    rescaled = rs.CramerLundberg(rs.Exponential("1e-6"), 365, loading="1/10")
    np.testing.assert_allclose(
        rs.finite_time_ruin_probability(rescaled, "10/365")([1e6, 5e7]),
        rs.finite_time_ruin_probability(EXPONENTIAL, 10)([1, 50]),
        rtol=2e-10,
    )


def test_extreme_points_and_horizons_on_the_curve():
    model = rs.CramerLundberg(rs.LogNormal(0, 1), loading=0.2)
    start, near, *far = rs.finite_time_ruin_probability(model, 1)([0, 1e-300, 1e12, 1e300])
    assert (near, far) == (pytest.approx(start, rel=1e-8), [0, 0])
    assert rs.finite_time_ruin_probability(model, 1e9)(30) == pytest.approx(rs.ruin_probability(model)(30))


def test_the_error_of_seals_formula_holds_over_a_long_horizon():
    model = rs.CramerLundberg(rs.Discrete(["1/2", 1, "13/4"], ["9/28", "3/7", "1/4"]), premium="3/2")
    psi = rs.finite_time_ruin_probability(model, 300)
    assert abs(psi(0) - 0.92811589679934) <= psi.error(0) / 10
    assert str(psi.evalf(0, 10)) == "0.9281158968"


def test_a_horizon_keeps_its_symbols():
    psi = rs.finite_time_ruin_probability(rs.CramerLundberg(rs.Exponential(1), premium="c"), "T")
    assert {symbol.name for symbol in (1 - psi).free_symbols} == {"c", "T"}
    assert as_printed(1 - (1 - psi).subs({"c": "11/10", "T": 1})(0), "0.463400659402")
    assert "Psi" in rs.to_code(psi, "mathematica")
    with pytest.raises(rs.RuinsymError, match="unevaluated integral"):
        rs.to_code(psi, "python")
    space = {}
    exec(
        rs.to_code(rs.finite_time_ruin_probability(rs.BrownianMotion("m", sigma=1), 4), "python", "f"), space
    )
    assert space["f"](2.0, 0.0) == pytest.approx(2 * stats.norm.sf(1))


@pytest.mark.parametrize("rate", [pytest.param(2, marks=pytest.mark.sweep), 60])
def test_the_quick_method_of_a_bootstrap_agrees_with_the_usual_one(rate):
    claims = rs.Empirical(np.random.default_rng(3).lognormal(7, 1, 400).round(2))
    model, seen = rs.CramerLundberg(claims, rate, loading=0.2), []

    def statistic(resampled):
        seen.append((resampled, psi := rs.finite_time_ruin_probability(resampled, 1)))
        return psi(9000)

    rs.bootstrap(model, statistic, resamples=3, confidence=0.5)
    (_, own), (resampled, quick) = seen[:2]
    assert (own.tolerance, quick.tolerance) == (1e-6, 1e-3)
    value, error = rs.finite_time_ruin_probability(resampled, 1).sampled(np.array([9000.0]), 1e-4)
    assert abs(quick(9000) - value) <= quick.error(9000) + error


def test_a_bootstrap_takes_the_few_digits_that_a_plateau_leaves():
    """Two claims of 400 are the level itself, so Psi_T is flat about the capital in some resamples."""
    claims = rs.Empirical(np.random.default_rng(1).lognormal(0, 1, 400).round(4))

    def capital(model):
        return 16 if model.claims == claims else rs.required_capital(model, 0.005, 1)

    found = rs.bootstrap(rs.CramerLundberg(claims, loading=0.2), capital, resamples=20, confidence=0.9)
    assert 5 < found.low < 16 < found.high < 30


def test_refusals():
    with pytest.raises(rs.RuinsymError, match="horizon is -1"):
        rs.finite_time_ruin_probability(EXPONENTIAL, -1)
    with pytest.raises(rs.RuinsymError, match="no closed form"):
        rs.finite_time_ruin_probability(rs.CramerLundberg(rs.Erlang(2, 2), loading=1), 1).latex()
    psi = rs.finite_time_ruin_probability(EXPONENTIAL, "T")
    with pytest.raises(rs.RuinsymError, match="subs"):
        psi(1)
    assert as_printed(psi.subs({"T": 1})(0), "0.463400659402")
