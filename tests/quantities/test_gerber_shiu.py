"""Discounted penalties, the time of ruin, the laws at ruin and the two-sided exit."""

import pickle

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from tests.support import (
    EXAMPLE_2,
    MP,
    REMARK_10,
    agree,
    compile_latex,
    page_of,
    random_model,
    symbols,
    to_mp,
)

Q, U = R(1, 10), 2
MODELS = {
    "erlang": rs.CramerLundberg(rs.Erlang(3, 2), loading=1),
    "perturbed": REMARK_10,
    "losing": rs.CramerLundberg(rs.Erlang(2, 1), premium=1, sigma="1/2"),
    "gamma": rs.CramerLundberg(rs.Gamma("5/2", rate=2), loading=1, sigma=1),
    "losing gamma": rs.CramerLundberg(rs.Gamma("1/2", rate=1), loading="-1/2"),
    "uniform": rs.CramerLundberg(rs.Uniform(0, 3), loading=1),
}


def covers(estimate, value):
    return abs(estimate.value - float(value)) <= 4 * estimate.standard_error + 1e-12


@pytest.mark.parametrize("seed", range(6))
def test_penalty_one_without_discount_is_psi(seed):
    model = random_model(seed)
    for cause in ("any", "jump", "creep"):
        assert rs.gerber_shiu(model, 0, 1, cause).expr == rs.ruin_probability(model, cause).expr


@pytest.mark.parametrize("seed", range(6))
def test_time_transform_from_scale_functions(seed):
    model = random_model(seed)
    scale, second = rs.scale_function(model, Q), rs.second_scale_function(model, Q)
    expected = second.evalf(U, 50) - Q / rs.phi(model, Q) * scale.evalf(U, 50)
    found = rs.ruin_time_transform(model, Q)
    assert agree(found.evalf(U, 40), expected, 35)
    assert agree(found.expr.subs(rs.x, U), expected, 35)


@pytest.mark.sweep
def test_a_discounted_penalty_for_forty_exponentials():
    model = rs.CramerLundberg(rs.HyperExponential(["1/40"] * 40, range(1, 41)), premium=2)
    known = rs.second_scale_function(model, 1)(1) - rs.scale_function(model, 1)(1) / float(rs.phi(model, 1))
    assert rs.ruin_time_transform(model, 1)(1) == pytest.approx(known, 1e-9)
    assert rs.deficit_at_ruin(model, 1, 1).survival(0) == pytest.approx(known, 1e-9)


def test_rational_phi_gives_rational_terms():
    model, q = EXAMPLE_2
    expected = rs.second_scale_function(model, q).expr - 3 * q * rs.scale_function(model, q).expr
    assert rs.ruin_time_transform(model, q).expr == sp.expand(expected)


@pytest.mark.parametrize("penalty", ["x**2 + 1", "exp(x/2)*cos(2*x)", "x*exp(-2*x)", "x*sin(x)"])
@pytest.mark.parametrize("name", ["erlang", "perturbed", "gamma"])
@pytest.mark.sweep
def test_solves_its_integro_differential_equation(name, penalty):
    model, m = MODELS[name], rs.gerber_shiu(MODELS[name], Q, penalty)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    t, density = (nodes + 1) / 2, sp.lambdify(rs.x, model.claims.density, "numpy")
    inner = np.sum(weights * U * t * m(U - U * t**2) * density(U * t**2))
    outer = sum(np.sum(weights * 5 * m(-10 * (t + k)) * density(U + 10 * (t + k))) for k in range(8))
    generator = float(model.variance) / 2 * m.diff(2)(U) + float(model.premium) * m.diff()(U)
    assert generator + float(model.intensity) * (inner + outer) == pytest.approx(
        float(model.intensity + Q) * m(U), rel=1e-8
    )
    assert abs(m(150)) < 1e-9


def test_exponential_claims_in_symbols():
    mu, rate, c, q = symbols("mu lambda c q")
    model = rs.CramerLundberg(rs.Exponential(mu), rate, premium=c)
    root = rs.lundberg_roots(model, q)[1]
    values = {mu: 2, rate: 3, c: 5, q: R(1, 7), rs.x: 1}
    expected = (1 + root / mu) * sp.exp(root * rs.x) * 2 / mu**2
    assert agree(rs.gerber_shiu(model, q, "y**2").expr.xreplace(values), expected.xreplace(values), 40)
    assert rs.gerber_shiu(model, q, lambda y: y**2) == rs.gerber_shiu(model, q, "x**2")
    mean = rs.ruin_time_moment(model, conditional=True).expr
    assert sp.simplify(mean - (c + rate * rs.x) / (c * (c * mu - rate))) == 0


@pytest.mark.parametrize("name", MODELS)
def test_moments_are_derivatives_of_the_transform(name):
    model, step = MODELS[name], R(1, 10**8)
    values = [to_mp(rs.ruin_time_transform(model, k * step).evalf(R(5, 2), 32)) for k in range(4)]
    first = -(-11 * values[0] + 18 * values[1] - 9 * values[2] + 2 * values[3]) / 6 * 10**8
    second = (2 * values[0] - 5 * values[1] + 4 * values[2] - values[3]) * 10**16
    assert agree(rs.ruin_time_moment(model).evalf(R(5, 2), 9), first, 8)
    assert agree(rs.ruin_time_moment(model, 2).evalf(R(5, 2), 9), second, 8)


def test_high_order_moment_formula():
    moment = rs.ruin_time_moment(rs.CramerLundberg(rs.Erlang(6, 3), loading=1), 2)
    assert agree(moment.expr.subs(rs.x, 1), moment.evalf(1, 40), 35)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.sweep
def test_simulation_agrees(name):
    model = MODELS[name]
    run = rs.simulate(model, U, None if model.has_net_profit else 2000, paths=30_000, seed=1)
    discount, time = np.exp(-float(Q) * run.time), np.where(run.ruined, run.time, 0)
    assert covers(run.mean(discount), rs.ruin_time_transform(model, Q)(U))
    assert covers(run.mean(discount * run.crept), rs.ruin_time_transform(model, Q, "creep")(U))
    assert covers(run.mean(discount * (run.deficit + 2)), rs.gerber_shiu(model, Q, "x + 2")(U))
    assert covers(run.mean(time), rs.ruin_time_moment(model)(U))
    assert covers(run.mean(time / run.ruined.mean()), rs.ruin_time_moment(model, conditional=True)(U))
    for q in (0, Q):
        weight = discount if q else run.ruined
        for y in (0.5, 2.5):
            assert covers(run.mean(weight * (run.deficit > y)), rs.deficit_at_ruin(model, U, q).survival(y))
            assert covers(
                run.mean(weight * (run.surplus_before > y)), rs.surplus_before_ruin(model, U, q).survival(y)
            )


@pytest.mark.parametrize("name", MODELS)
def test_exits_agree_with_simulation(name):
    run = rs.simulate(MODELS[name], U, upper=4, paths=20_000, seed=2)
    up, down = pickle.loads(pickle.dumps(rs.exit_probabilities(MODELS[name], 4, Q)))
    assert covers(run.mean(np.exp(-float(Q) * run.exit_time)), up(U))
    assert covers(run.mean(np.exp(-float(Q) * run.time)), down(U))
    assert [*up([-1, 4, 5]), *down([-1, 4, 5])] == [0, 1, 1, 1, 0, 0]
    assert sum(f(U) for f in rs.exit_probabilities(MODELS[name], 4)) == pytest.approx(1, rel=1e-10)


def test_exits_of_brownian_motion():
    up, down = rs.exit_probabilities(rs.BrownianMotion(0, variance=2), 900, 1)
    assert agree(up.evalf(800), MP.sinh(800) / MP.sinh(900), 28)
    assert up(850) == pytest.approx(np.exp(-50), rel=1e-12)
    assert agree(down.diff().evalf(899), -MP.cosh(1) / MP.sinh(900), 28)
    assert agree(up.expr.subs(rs.x, 1), MP.sinh(1) / MP.sinh(900), 40)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.sweep
def test_laws_hang_together(name):
    model, scale = MODELS[name], rs.scale_function(MODELS[name], Q)
    deficit, surplus = (
        law(model, U, Q, conditional=True) for law in (rs.deficit_at_ruin, rs.surplus_before_ruin)
    )
    nodes, weights = np.polynomial.legendre.leggauss(6)
    for found in (deficit, surplus):
        assert found.survival(0) + float(found.atom) == pytest.approx(1, rel=1e-6)
        mass = weights @ found.density(0.6 + 0.3 * nodes) * 0.3
        assert found.survival(0.9) + mass == pytest.approx(found.survival(0.3), rel=2e-6)
    for y in (0.7, 2.4):
        occupation = np.exp(-float(rs.phi(model, Q)) * y) * scale(U) - scale(U - y)
        expected = float(model.intensity) * model.claims.survival_at(y) * occupation
        assert surplus.density(y) * rs.ruin_time_transform(model, Q)(U) == pytest.approx(expected, rel=1e-6)


@pytest.mark.sweep
def test_numerical_laws_approach_the_closed_forms():
    exact, near = (
        rs.CramerLundberg(rs.Gamma(k, rate=2), loading=1, sigma="1/10") for k in (2, 2 + R(1, 10**9))
    )
    for law in (rs.deficit_at_ruin, rs.surplus_before_ruin):
        first, second = law(exact, 20, Q), law(near, 20, Q)
        np.testing.assert_allclose(second.survival([1, 25]), first.survival([1, 25]), rtol=1e-6)
        np.testing.assert_allclose(second.density([1, 25]), first.density([1, 25]), rtol=1e-6)


def test_deficit_from_zero_has_the_equilibrium_law():
    model = MODELS["erlang"]
    found = rs.deficit_at_ruin(model, 0, conditional=True).density.expr
    assert sp.expand(found - model.claims.equilibrium().density) == 0


def test_a_sample_of_claims():
    model = rs.CramerLundberg(rs.Empirical([0.4, 1.1, 1.7, 3.2]), loading=1)
    run = rs.simulate(model, U, paths=30_000)
    assert covers(run.mean(np.exp(-float(Q) * run.time) * run.deficit), rs.gerber_shiu(model, Q, "x")(U))
    large = rs.CramerLundberg(
        rs.Empirical(range(1, 400)), loading=1
    )  # from 0 the deficit has the equilibrium law
    assert rs.gerber_shiu(large, 0, "x")(0) == pytest.approx(799 / 12, rel=1e-9)


def test_decimal_surplus_and_heavy_tails():
    assert rs.deficit_at_ruin(EXAMPLE_2[0], "5.514588", "1/16", True).survival(0) == pytest.approx(
        1, rel=1e-12
    )
    model = rs.CramerLundberg(rs.Lomax(4, 3), loading=1)
    mean = rs.gerber_shiu(model, 0, "x")(0) / rs.ruin_probability(model)(0)
    assert mean == pytest.approx(float(model.claims.equilibrium().mean), rel=1e-10)


def test_latex_compiles(tmp_path):
    model = rs.CramerLundberg(rs.Erlang(2, 2), loading=1)
    results = [
        rs.ruin_time_transform(model, Q),
        rs.ruin_time_moment(model, 2, True),
        *rs.exit_probabilities(model, 3),
    ]
    results += [rs.surplus_before_ruin(model, 1).density, rs.deficit_at_ruin(model, 1).survival]
    formulas = [f"{f.latex_name}(x) = {f.latex(digits, width=60)}" for f in results for digits in (None, 5)]
    assert not any("- -" in formula or "+ -" in formula for formula in formulas)
    assert "Output written" in compile_latex(page_of(formulas), tmp_path)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.gerber_shiu(REMARK_10, Q, "exp(x)"), "infinite mean"),
        (lambda: rs.gerber_shiu(REMARK_10, Q, "Heaviside(surplus*deficit - 1)"), "linear inequality"),
        (lambda: rs.gerber_shiu(REMARK_10, -1, 1), "q is -1"),
        (lambda: rs.gerber_shiu(rs.CramerLundberg(rs.Lomax(2, 1), loading=1), 0, "x"), "moment 2"),
        (lambda: rs.ruin_time_moment(rs.CramerLundberg(rs.Lomax(2, 1), loading=1)), "moment 2"),
        (lambda: rs.ruin_time_moment(rs.CramerLundberg(rs.Exponential(1), premium=1)), "drift is 0"),
        (lambda: rs.deficit_at_ruin(rs.CramerLundberg(rs.Moments([1, 2]), premium=2), 1), "moments"),
        (lambda: rs.exit_probabilities(REMARK_10, 0), "upper is 0"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def test_a_penalty_without_a_rational_transform():
    """For exponential claims the deficit is exponential, and independent of the time of ruin."""
    by_claims = rs.ruin_time_transform(REMARK_10, Q, "jump")(1)
    assert rs.gerber_shiu(REMARK_10, Q, "sqrt(x)")(1) == pytest.approx(
        by_claims * np.sqrt(np.pi) / 2, rel=1e-6
    )
