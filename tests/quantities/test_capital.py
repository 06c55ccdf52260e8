"""Capital, loadings, sensitivities and the queue."""

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from tests.support import MP, REMARK_10, agree, symbols, to_mp

ERLANG = rs.CramerLundberg(rs.Erlang(2, 2), loading="1/4")
RENEWAL = rs.SparreAndersen(rs.Erlang(3, 2), rs.Erlang(2, 2), loading="1/4")
GAMMA = rs.CramerLundberg(rs.Gamma("1/2", scale="1/2"), loading="1/5")


def test_exponential_claims_in_symbols():
    mu, theta, p = symbols("mu theta p")
    model = rs.CramerLundberg(rs.Exponential(mu), loading=theta)
    values = {mu: 2, theta: R(1, 4), p: R(1, 100)}
    assert sp.simplify(rs.required_capital(model, p).subs(values) - 5 * sp.log(80) / 2) == 0
    assert rs.required_capital(model, p).subs(values | {p: R(9, 10)}) == 0
    loading = rs.required_loading(model, "u", p).subs(values | {symbols("u"): 3})
    assert agree(sp.exp(-6 * loading / (1 + loading)) / (1 + loading), R(1, 100), 40)


@pytest.mark.parametrize("model", [ERLANG, REMARK_10, RENEWAL, GAMMA])
@pytest.mark.parametrize("level", [R(1, 200), R(1, 10**30)])
def test_capital_meets_the_probability(model, level):
    capital = rs.required_capital(model, level).evalf(25)
    assert agree(rs.ruin_probability(model).evalf(capital, 25), level, 21)


def test_capital_at_published_points():
    assert float(rs.required_capital(GAMMA, 0.0923264579181)) == pytest.approx(5, rel=1e-11)
    lognormal = rs.CramerLundberg(rs.LogNormal(0, 1), loading="1/5")
    assert float(rs.required_capital(lognormal, 0.371443)) == pytest.approx(10, rel=1e-5)
    exponential = rs.CramerLundberg(rs.Exponential(1), premium=1.1)
    assert float(rs.required_capital(exponential, 0.0319030240905, horizon=10)) == pytest.approx(
        10, rel=1e-11
    )
    assert float(rs.required_loading(exponential, 10, 0.0319030240905, 10).evalf(10)) == pytest.approx(
        0.1, rel=1e-9
    )
    assert float(rs.required_loading(GAMMA, 5, 0.0923264579181)) == pytest.approx(0.2, rel=1e-11)
    renewal = rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=5)
    assert float(rs.required_loading(renewal, 5, 0.356185337867)) == pytest.approx(0.1, rel=1e-11)
    assert rs.required_capital(ERLANG, 0.9) == 0
    assert rs.required_loading(GAMMA, 0, "1/3") == 2


@pytest.mark.parametrize("model", [ERLANG, REMARK_10, RENEWAL, GAMMA])
def test_tail_value_is_the_mean_of_higher_values(model):
    capital, psi = float(rs.required_capital(model, 0.01)), rs.ruin_probability(model)
    nodes, weights = np.polynomial.laguerre.laggauss(40)
    rate = float(rs.adjustment_coefficient(model))
    expected = capital + np.sum(weights * np.exp(nodes) * psi(capital + nodes / rate)) / rate / 0.01
    assert float(rs.tail_value_at_ruin(model, 0.01)) == pytest.approx(expected, rel=1e-8)


def test_tail_value_at_its_edges():
    assert rs.tail_value_at_ruin(ERLANG, "9/10") == rs.aggregate_loss_moments(ERLANG, 1)[0] / R(9, 10)
    assert rs.tail_value_at_ruin(rs.CramerLundberg(rs.Lomax("3/2", 1), loading=1), 0.1) is sp.oo


def test_simulation_agrees():
    model = rs.CramerLundberg(rs.Erlang(2, 2), loading=1)
    run = rs.simulate(model, float(rs.required_capital(model, 0.05)), paths=40_000)
    assert run.ruin_probability(confidence=0.999).covers(0.05)
    priced = rs.CramerLundberg(model.claims, loading=float(rs.required_loading(model, 2, 0.1)))
    assert rs.simulate(priced, 2, paths=40_000).ruin_probability(confidence=0.999).covers(0.1)


@pytest.mark.parametrize("law", [lambda rate: rs.Erlang(2, rate), lambda rate: rs.Gamma("5/2", rate=rate)])
@pytest.mark.parametrize("sigma", [0, R(1, 2)])
def test_sensitivities_are_difference_quotients(law, sigma):
    def model(rate=3, intensity=2, sigma=sigma, **price):
        return rs.CramerLundberg(law(rate), intensity, sigma=sigma, **(price or {"premium": 2}))

    step, centre = R(1, 10**10), {"rate": 3, "intensity": 2, "premium": 2, "loading": model().loading}
    for name, value in (centre | ({"sigma": sigma} if sigma else {})).items():
        if name == "rate":
            found = rs.ruin_sensitivity(model(rate="b"), "b", at={"b": 3})
        else:
            found = rs.ruin_sensitivity(model(), name)
        for u in (0, 4):
            low, high = (
                to_mp(rs.ruin_probability(model(**{name: value + h})).evalf(u, 26)) for h in (-step, step)
            )
            assert found(u) == pytest.approx(float((high - low) * MP.mpf(10) ** 10 / 2), rel=1e-10)


def test_sensitivity_in_symbols():
    model = rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c")
    for symbol in symbols("mu lambda c"):
        assert (
            sp.simplify(
                rs.ruin_sensitivity(model, symbol).expr - rs.ruin_probability(model).expr.diff(symbol)
            )
            == 0
        )


def test_waiting_time_against_lindleys_recursion():
    rng, waits = np.random.default_rng(0), np.zeros(20_000)
    for _ in range(300):
        waits = np.maximum(waits + rng.uniform(0, 1, len(waits)) - rng.exponential(1, len(waits)), 0)
    assert rs.waiting_time(rs.Uniform(0, 1), 1)(0.5) == pytest.approx(np.mean(waits > 0.5), abs=0.012)
    assert rs.waiting_time(rs.Erlang(2, 4), 1).transform.subs(rs.s, 0) == R(3, 8)  # lambda m_2/(2 (1 - rho))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        *((lambda p=p: rs.required_capital(ERLANG, p), "between 0 and 1") for p in (0, 1, -0.1, 1.5)),
        (lambda: rs.required_capital(rs.CramerLundberg(rs.Exponential(1), premium=1), 0.1), "net profit"),
        (lambda: rs.required_capital(ERLANG, 0.1, horizon=-1), "horizon"),
        (lambda: rs.required_capital(ERLANG, "p"), "give numbers for p"),
        (lambda: rs.required_loading(REMARK_10, 0, 0.1), "positive u"),
        (lambda: rs.required_loading(ERLANG, 30, 0.1, horizon=1), "no premium"),
        (lambda: rs.ruin_sensitivity(ERLANG, "rate"), "choose from"),
        (lambda: rs.waiting_time(rs.Exponential(1), 1), "below 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
