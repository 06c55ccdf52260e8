"""Ruin by a finite horizon."""

import math
import pickle

import numpy as np
import pytest
from sympy import Rational as R

import ruinsym as rs
from tests.support import MP, agree, as_printed, random_phase_type

EXPONENTIAL = rs.CramerLundberg(rs.Exponential(1), premium="11/10")


def test_published_values():
    assert as_printed(rs.finite_time_ruin_probability(EXPONENTIAL, 10).evalf(10), "0.0319030240905")
    assert as_printed(rs.finite_time_ruin_probability(EXPONENTIAL, 1)(0), "0.463400659402")


@pytest.mark.parametrize(("drift", "u", "horizon"), [(1, 2, 3), (1, 20, 2), (-1, 400, 390), (0, 1, 10**9)])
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
    assert abs(psi(u) - (1 - deterministic_survival(u, horizon, 1.25))) <= psi.error(u) <= 1e-4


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
        rs.CramerLundberg(random_phase_type(3, 14), loading="1/5"),
        rs.CramerLundberg(rs.Lomax("3/2", 1), premium=2),
        rs.CramerLundberg(rs.Uniform(0, 2), loading="1/5"),
        rs.CramerLundberg(rs.Empirical([0.3, 0.7, 0.9, 2.2, 3.1]), loading="1/5"),
    ],
    ids=["losing", "order 14", "lomax", "uniform", "empirical"],
)
def test_simulation_agrees(model):
    psi = pickle.loads(pickle.dumps(rs.finite_time_ruin_probability(model, 4)))
    assert rs.simulate(model, 1.45, 4).ruin_probability(confidence=0.9999).covers(psi(1.45))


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


def test_refusals():
    with pytest.raises(rs.RuinsymError, match="horizon is -1"):
        rs.finite_time_ruin_probability(EXPONENTIAL, -1)
    with pytest.raises(rs.RuinsymError, match="no closed form"):
        rs.finite_time_ruin_probability(EXPONENTIAL, 1).latex()
    psi = rs.finite_time_ruin_probability(EXPONENTIAL, "T")
    with pytest.raises(rs.RuinsymError, match="subs"):
        psi(1)
    assert as_printed(psi.subs({"T": 1})(0), "0.463400659402")
