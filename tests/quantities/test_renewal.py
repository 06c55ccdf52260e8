"""Sparre Andersen models."""

import pickle

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from tests.support import (
    MP,
    agree,
    as_printed,
    compile_latex,
    page_of,
    random_model,
    random_phase_type,
    symbols,
    to_mp,
)

ERLANGS = rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium="11/10")

# actuar 3.3-2 at u = 0, 1 and 5, with time rescaled to premium 1: the seed and the two orders come first.
ACTUAR = [
    (0, 1, 3, 0.7966230395302, 0.5303980019078, 0.1042312499559),
    (1, 2, 2, 0.7965213484283, 0.4602273514028, 0.05097303129974),
    (2, 3, 2, 0.8, 0.5317455990973, 0.104825621825),
    (3, 2, 4, 0.8113185144013, 0.7040318728914, 0.4076926846963),
    (4, 4, 3, 0.7985708659683, 0.5284721210261, 0.1024267607177),
    (5, 6, 5, 0.8002362055669, 0.561987258557, 0.1373952352454),
]


def test_erlang_claims_and_waits():
    psi = rs.ruin_probability(ERLANGS)
    for u, printed in {0: "0.873216346449", 1: "0.736432818138", 5: "0.356185337867"}.items():
        assert as_printed(psi.evalf(u), printed)
    assert rs.adjustment_coefficient(ERLANGS) == R(2, 11)
    assert not psi.expr.has(sp.Float)


@pytest.mark.parametrize("row", ACTUAR)
def test_agrees_with_actuar(row):
    seed, n, m, *expected = row
    model = rs.SparreAndersen(random_phase_type(seed, n), random_phase_type(seed + 50, m), loading="1/4")
    psi = pickle.loads(pickle.dumps(rs.ruin_probability(model)))
    np.testing.assert_allclose(psi([0, 1, 5]), expected, rtol=1e-11)
    assert agree(psi.expr.subs(rs.x, 1), psi.evalf(1, 40), 35)
    rate = to_mp(rs.adjustment_coefficient(model))
    product = model.claims.transform_at(-rate, 200) * model.waits.transform_at(
        rate * to_mp(model.premium), 200
    )
    assert abs(product - 1) < 1e-50
    assert agree(MP.log(to_mp(psi.evalf(500, 40) / psi.evalf(501, 40))), rate, 20)


@pytest.mark.parametrize("seed", range(6))
def test_exponential_waits_give_the_classical_formula(seed):
    classical = random_model(seed, perturbed=False)
    renewal = rs.SparreAndersen(
        classical.claims, rs.Exponential(classical.intensity), premium=classical.premium
    )
    assert rs.ruin_probability(renewal).expr == rs.ruin_probability(classical).expr
    assert rs.adjustment_coefficient(renewal) == rs.adjustment_coefficient(classical)


def test_exponential_claims_in_symbols():
    mu, rate, c = symbols("mu lambda c")
    model = rs.SparreAndersen(rs.Exponential(mu), rs.Erlang(2, rate), premium=c)
    root = rs.adjustment_coefficient(model)
    assert sp.expand((mu - root) * (rate + c * root) ** 2 - mu * rate**2) == 0
    assert sp.simplify(rs.ruin_probability(model).expr - (1 - root / mu) * sp.exp(-root * rs.x)) == 0


@pytest.mark.parametrize("claims", [rs.Erlang(2, "a"), rs.HyperExponential(["1/3", "2/3"], ["a", 2])])
def test_symbolic_formula_holds_at_other_values(claims):
    model = rs.SparreAndersen(claims, rs.Erlang(2, 2), premium="c")
    values = dict(zip(symbols("a c"), (R(7, 3), R(9, 5)), strict=True))
    formula = rs.ruin_probability(model).expr.xreplace(values | {rs.x: 2})
    assert agree(formula, rs.ruin_probability(model.subs(values)).evalf(2, 40), 30)
    assert agree(
        rs.adjustment_coefficient(model).xreplace(values), rs.adjustment_coefficient(model.subs(values)), 30
    )


@pytest.mark.parametrize("loading", ["1e-9", "1e3"])
def test_units_change_nothing(loading):
    def psi(money, time):
        claims = rs.HyperExponential(["1/2", "1/2"], [R(1, money), R(10**12, money)])
        waits = rs.Mixture(["1/2", "1/2"], [rs.Erlang(3, time), rs.Exponential(5 * time)])
        return rs.ruin_probability(rs.SparreAndersen(claims, waits, loading=loading)).evalf(3 * money, 25)

    assert psi(1, 1) == psi(10**6, 365)


def test_adjustment_coefficient_without_a_rational_transform():
    model = rs.SparreAndersen(rs.Exponential(1), rs.Deterministic(1), premium=2)
    assert agree(rs.adjustment_coefficient(model), 1 + MP.lambertw(-2 * MP.exp(-2)).real / 2, 40)


def test_simulation_agrees():
    model = rs.SparreAndersen(rs.Erlang(3, 2), rs.HyperExponential(["1/2", "1/2"], [1, 3]), loading=1)
    assert (
        rs.simulate(model, 2, paths=40_000)
        .ruin_probability(confidence=0.999)
        .covers(rs.ruin_probability(model)(2))
    )


def test_latex_compiles(tmp_path):
    laws = [
        rs.Erlang(3, 2),
        rs.HyperExponential(["1/3", "2/3"], [1, 2]),
        rs.Erlang(5, 2),
        rs.Exponential("mu"),
    ]
    models = [rs.SparreAndersen(law, rs.Erlang(2, 2), loading="1/5") for law in laws]
    formulas = [text for m in models for text in (m.latex(), rs.ruin_probability(m).latex(width=70))]
    assert "Overfull" not in compile_latex(page_of(formulas), tmp_path)


def test_without_net_profit_ruin_is_certain():
    with pytest.warns(rs.RuinsymWarning, match="no net profit"):
        assert rs.ruin_probability(rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=1)).expr == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.scale_function(ERLANGS), "Poisson"),
        (lambda: rs.approx.de_vylder(ERLANGS), "Poisson"),
        (lambda: rs.ruin_probability(ERLANGS, method="euler"), "Poisson"),
        (
            lambda: rs.lundberg_roots(rs.SparreAndersen(rs.Erlang(2, 2), rs.Uniform(0, 2), loading=1)),
            "rational",
        ),
        (
            lambda: rs.adjustment_coefficient(rs.SparreAndersen(rs.Lomax(3, 1), rs.Erlang(2, 2), loading=1)),
            "heavy",
        ),
        (
            lambda: rs.adjustment_coefficient(
                rs.SparreAndersen(rs.Uniform(0, 1), rs.Deterministic(1), premium=2)
            ),
            "covers",
        ),
        (lambda: rs.SparreAndersen(rs.Erlang(2, 2), 3, loading=1), "waits"),
        (lambda: rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), loading=1, premium=1), "not both"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
