"""Both treaties, the laws that they leave, and the best retention."""

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from tests.support import MP, agree, random_phase_type, symbols, to_mp

POISSON = rs.CramerLundberg(rs.Erlang(2, 2), 2, loading="1/5")
RENEWAL = rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 4), loading="1/5")
LAWS = [
    rs.HyperExponential(["1/3", "2/3"], [1, 2]),
    random_phase_type(4, 3),
    rs.MatrixExponential("2/((s + 1)*(s**2 + 2*s + 2))"),
    rs.Gamma("1/2", scale=2),
    rs.Uniform(1, 3),
    rs.Lomax(3, 2),
    rs.Pareto(3, 1),
    rs.LogNormal(0, 1),
    rs.Weibull("3/2", 1),
    rs.InverseGaussian(1, 2),
    rs.Empirical([0.5, 1.5, 4]),
    rs.Mixture(["1/2", "1/2"], [rs.Deterministic(3), rs.Coxian([1, 2], ["1/2"])]),
    rs.Geometric("1/3", first="1/4", step="1/2", successes=2),
    rs.Discrete([1, 3], ["1/2", "1/2"]).equilibrium(),
]


# adjCoef of actuar 3.3-2 at a reinsurer's loading of 3/10. It minimises a square, so it has about 7 digits.
@pytest.mark.parametrize(
    ("model", "treaty", "expected"),
    [
        (POISSON, "proportional", {0.5: 0.2450043945, 0.75: 0.2583522364, 1: 0.2267649499}),
        (POISSON, "excess-of-loss", {1: 0.3440487416, 2: 0.2626858076, 3: 0.2367058421}),
        (RENEWAL, "proportional", {0.5: 0.3636363587, 0.75: 0.3809523843, 1: 0.3333333352}),
        (RENEWAL, "excess-of-loss", {1: 0.605091549, 2: 0.4144139679, 3: 0.3563998486}),
    ],
)
def test_agrees_with_actuar(model, treaty, expected):
    curve = rs.adjustment_curve(model, treaty, "3/10")
    np.testing.assert_allclose(curve(list(expected)), list(expected.values()), rtol=1e-7)


@pytest.mark.parametrize("claims", LAWS, ids=lambda law: type(law).__name__)
def test_retained_laws(claims):
    model = rs.CramerLundberg(claims, loading=1)
    shared = rs.proportional_reinsurance(model, "3/4", "6/5").claims
    np.testing.assert_allclose(shared.survival_at([0.3, 1.2]), claims.survival_at([0.4, 1.6]), rtol=1e-12)
    kept = rs.excess_of_loss_reinsurance(model, 2, "6/5").claims
    t = 2 * ((np.arange(200_000) + 0.5) / 200_000) ** 2
    weights = claims.survival_at(t) * np.sqrt(8 * t) / 200_000
    for k in (1, 3):
        assert float(kept.moment(k)) == pytest.approx(k * weights @ t ** (k - 1), rel=2e-5)
    for z in (-1.5, 1 + 3j):
        assert complex(kept.transform_at(MP.mpmathify(z), 60)) == pytest.approx(
            1 - z * weights @ np.exp(-z * t), rel=5e-5
        )
    if not kept.transform.has(sp.Integral):
        assert agree(kept.transform.subs(rs.s, R(1, 3)), MP.convert(kept.transform_at(R(1, 3), 150)), 40)


def test_a_share_of_aggregate_losses_is_the_sum_of_the_shares():
    year = rs.DiscreteTime(rs.aggregate_claims(POISSON, 1), loading=1)
    halves = rs.aggregate_claims(rs.CramerLundberg(rs.Erlang(2, 4), 2, loading=1), 1)
    assert rs.proportional_reinsurance(year, "1/2", "6/5").claims == halves
    with pytest.raises(rs.RuinsymError, match="cap the single claims"):
        rs.excess_of_loss_reinsurance(year, 3, "6/5")


@pytest.mark.parametrize("claims", [rs.Erlang(2, 2), rs.Lomax(3, 2)])
def test_excess_of_loss_against_simulation_and_bounds(claims):
    model = rs.excess_of_loss_reinsurance(rs.CramerLundberg(claims, loading="4/5"), 2, 1)
    psi, bounds = rs.ruin_probability(model), rs.ruin_bounds(model, "1/1000", 5)
    assert all(bounds.lower(u) <= psi(u) <= bounds.upper(u) for u in (1, 2, 4))
    assert rs.simulate(model, 3, paths=30_000).ruin_probability(confidence=0.999).covers(psi(3))


@pytest.mark.parametrize(
    ("model", "treaty"),
    [
        *((model, treaty) for model in (POISSON, RENEWAL) for treaty in ("proportional", "excess-of-loss")),
        (rs.CramerLundberg(rs.Exponential(1), loading="1/5", sigma="1/2"), "proportional"),
        (rs.CramerLundberg(rs.Gamma("5/2", rate=1), loading="1/5"), "proportional"),
        (rs.CramerLundberg(rs.Lomax(3, 2), loading="1/5"), "excess-of-loss"),
    ],
)
def test_the_best_retention_beats_its_neighbours(model, treaty):
    best, curve = rs.optimal_retention(model, treaty, "3/10"), rs.adjustment_curve(model, treaty, "3/10")
    below, top, above = curve(float(best.retention) * np.array([1 - 1e-5, 1, 1 + 1e-5]))
    assert below < top > above
    assert float(best.adjustment_coefficient) == pytest.approx(top, rel=1e-13)
    if treaty != "proportional" and model is not RENEWAL:
        assert agree(to_mp(best.retention.evalf(15) * best.adjustment_coefficient.evalf(15)), MP.log(1.3), 13)


def test_best_share_for_exponential_claims_in_symbols():
    theta, xi = symbols("theta xi")
    best = rs.optimal_retention(rs.CramerLundberg(rs.Exponential("mu"), loading=theta), "proportional", xi)
    values = {theta: R(1, 5), xi: R(3, 10), symbols("mu"): 7}
    assert agree(best.retention.subs(values), ((1 - theta / xi) * (1 + 1 / sp.sqrt(1 + xi))).subs(values), 40)


@pytest.mark.parametrize("model", [POISSON, RENEWAL])
def test_dear_cover_is_not_bought(model):
    best = rs.optimal_retention(model, "proportional", 5)
    assert (best.retention, best.adjustment_coefficient) == (1, rs.adjustment_coefficient(model))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.proportional_reinsurance(POISSON, "1/3", "3/10"), "no net profit.*more than 1/3"),
        (lambda: rs.excess_of_loss_reinsurance(POISSON, "1/10", "3/10"), "no net profit"),
        (lambda: rs.proportional_reinsurance(POISSON, 2, "3/10"), r"\(0, 1\]"),
        (lambda: rs.excess_of_loss_reinsurance(POISSON, 0, "3/10"), "positive"),
        (lambda: rs.optimal_retention(POISSON, "proportional", "1/5"), "cede everything"),
        (lambda: rs.optimal_retention(POISSON, "stop-loss", 1), "choose from"),
        (
            lambda: rs.excess_of_loss_reinsurance(rs.CramerLundberg(rs.Moments([1]), loading=1), 1, 2),
            "moments",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def test_a_share_of_an_own_law_is_not_taken_from_the_names_of_its_arguments_alone():
    class Own(rs.Claims):
        def __init__(self, **given):
            (self.decay,) = given.values()
            self._freeze(**given)

        def _moment(self, k):
            return sp.factorial(k) / self.decay**k

    def half(**given):
        return rs.proportional_reinsurance(rs.CramerLundberg(Own(**given), premium=2), "1/2", "1/10")

    assert half(rate=sp.S(2)).claims.mean == sp.Rational(1, 4)
    with pytest.raises(rs.RuinsymError, match="cannot be rescaled"):
        half(alpha=sp.S(2))
