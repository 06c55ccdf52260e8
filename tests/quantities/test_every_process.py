"""Each quantity for the processes without scale functions, against another quantity that is found another way."""

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import CramerLundberg as CL
from ruinsym import Erlang, Exponential, s

psi, Q, STEP = rs.ruin_probability, sp.Rational(1, 10), sp.Rational(1, 10**9)
ONE = CL(Exponential(1), premium=2)
QUICK = {
    "regimes": rs.MarkovModulated([[-1, 1], [2, -2]], [ONE, CL(Exponential(2), 3, premium="5/4")], start=1)
}
SLOW = {
    "renewal": rs.SparreAndersen(Erlang(2, 2), Erlang(2, 2), premium=2),
    "two-sided": rs.TwoSided(
        Exponential(1), gains=Exponential(3), gain_intensity=2, premium="1/2", sigma="1/2"
    ),
    "dual": rs.DualModel(Erlang(2, 2), expenses="3/4"),
    "layers": rs.Layered([2], [ONE, CL(Erlang(2, 2), premium="5/4")]),
}


@pytest.fixture(params=[*QUICK, *(pytest.param(name, marks=pytest.mark.sweep) for name in SLOW)])
def model(request):
    return (QUICK | SLOW)[request.param]


def test_the_bound_and_the_asymptotic(model):
    f, rate = psi(model), float(rs.adjustment_coefficient(model))
    assert all(rs.lundberg_bound(model)([0, 1, 5, 50]) >= f([0, 1, 5, 50]) * (1 - 1e-12))
    assert rs.cramer_lundberg_asymptotic(model)(90) == pytest.approx(f(90), 1e-9, 0)
    assert f.diff()(90) / f(90) == pytest.approx(-rate)
    assert any(complex(root) == pytest.approx(-rate) for root in rs.lundberg_roots(model.layers[-1]))


@pytest.mark.sweep
def test_sensitivity_is_a_difference_quotient(model):
    rise = psi(model.varied("premium", model.premium + STEP)).evalf(1, 25) - psi(model).evalf(1, 25)
    assert rs.ruin_sensitivity(model, "premium")(1) == pytest.approx(float(rise / STEP), 1e-7)


def test_the_mean_time_of_ruin_is_a_slope_of_its_transform(model):
    values = [rs.ruin_time_transform(model, k * STEP).evalf(1, 35) for k in range(3)]
    assert rs.ruin_time_moment(model)(1) == pytest.approx(float((values[0] - values[1]) / STEP), 1e-5)
    bend = (values[0] - 2 * values[1] + values[2]) / STEP**2
    assert rs.ruin_time_moment(model, 2)(1) == pytest.approx(float(bend), 1e-4)


def test_the_laws_at_ruin_are_penalties(model):
    deficit, surplus = rs.deficit_at_ruin(model, 1, Q), rs.surplus_before_ruin(model, 1, Q)
    assert deficit.survival(1.5) == pytest.approx(rs.gerber_shiu(model, Q, lambda y, z: z > 1.5)(1))
    assert surplus.survival(1.5) == pytest.approx(rs.gerber_shiu(model, Q, lambda y, z: y > 1.5)(1))
    for law in (deficit, surplus):
        assert law.survival(0) + float(law.atom) == pytest.approx(rs.ruin_time_transform(model, Q)(1))
        assert law.density(0.5) == pytest.approx(-law.survival.diff()(0.5))


def test_the_surplus_exits_or_is_killed_inside(model):
    inside = Q * rs.potential_density(model, Q, 1, 3).integral(0, 3)
    assert float(inside) + sum(f(1) for f in rs.exit_probabilities(model, 3, Q)) == pytest.approx(1)


@pytest.mark.sweep
def test_capital_and_loading_meet_their_probability(model):
    capital = rs.required_capital(model, "1/100")
    assert psi(model)(float(capital)) == pytest.approx(0.01)
    beyond = float(psi(model).integral(sp.Rational(float(capital)), sp.oo))
    assert float(rs.tail_value_at_ruin(model, "1/100")) == pytest.approx(float(capital) + 100 * beyond)
    priced = model.varied("loading", float(rs.required_loading(model, 3, "1/100")))
    assert psi(priced)(3) == pytest.approx(0.01)


def test_the_maximal_loss_and_the_extrema(model):
    if model.levels:
        with pytest.raises(rs.RuinsymError, match="no meaning for layers"):
            rs.pollaczek_khinchine(model)
        return
    transform, factors = rs.pollaczek_khinchine(model), rs.wiener_hopf(model, Q)
    assert complex(-transform.diff(s).subs(s, 0)) == pytest.approx(
        float(rs.aggregate_loss_moments(model, 1)[0])
    )
    lowest = 1 - rs.ruin_time_transform(model, Q).dickson_hipp(1)(0)
    assert complex(factors.negative.subs(s, 1)) == pytest.approx(lowest)
    reached = rs.value_function(
        model, Q, lower=-sp.oo, upper=60, at_upper=1
    )  # its value at 60 - y is P(sup > y)
    highest = 1 - float((reached * sp.exp(rs.x - 60)).integral(0, 60))
    assert complex(factors.positive.subs(s, -1)) == pytest.approx(highest)


def test_poisson_arrivals_in_disguise_give_the_classical_values():
    classical = CL(Erlang(2, 2), premium=2)
    for model in (
        rs.SparreAndersen(Erlang(2, 2), Exponential(1), premium=2),
        rs.Layered([-1], [classical] * 2),
    ):
        for quantity in (
            lambda m: rs.parisian_ruin_probability(m, Exponential(3))([-2, 1]),
            lambda m: rs.gerber_shiu(m, Q, "surplus*deficit")([0, 1]),
            lambda m: [float(v) for v in rs.ruin_derivatives_at_zero(m, 2)],
        ):
            assert quantity(model) == pytest.approx(quantity(classical))


def test_without_a_premium_the_surplus_before_ruin_has_an_atom():
    model = rs.TwoSided(Exponential(1), gains=Exponential(1), gain_intensity=3)
    survival = rs.surplus_before_ruin(model, 1).survival
    assert survival(0.5) == pytest.approx(rs.gerber_shiu(model, 0, lambda y, z: y > 0.5)(1))
    assert survival(1 - 1e-9) - survival(1) == pytest.approx(float(sp.exp(-1)) / 4, 1e-7)


@pytest.mark.parametrize("cause", ["jump", "creep"])
def test_a_penalty_in_a_symbol_by_its_cause(cause):
    model = CL(Exponential(1), premium=2, sigma=1)
    found = rs.gerber_shiu(model, 0, "P", cause).subs({"P": 3})
    assert found(1) == pytest.approx(3 * rs.ruin_probability(model, cause)(1), rel=1e-12)


@pytest.mark.parametrize(
    "law", [lambda m: rs.gerber_shiu(m, 0, "surplus"), lambda m: rs.surplus_before_ruin(m, 1).density]
)
def test_the_surplus_before_ruin_at_an_intensity_in_a_symbol(law):
    general, plain = (rs.TwoSided(Exponential(1), rate, gains=Exponential(2), premium=2) for rate in ("a", 1))
    found = law(general).expr.subs(*general.free_symbols, 1).subs(rs.x, 2)
    assert float(found) == pytest.approx(law(plain)(2), rel=1e-12)


def test_the_bare_surplus_as_a_penalty_for_gamma_claims():
    laws = rs.Gamma("2.000000001", rate=2), rs.Erlang(2, 2)
    found, exact = (rs.gerber_shiu(CL(law, premium=2), 0, "surplus")(1) for law in laws)
    assert found == pytest.approx(exact, rel=1e-6)


def test_moments_of_a_certain_ruin_in_a_symbol():
    general, plain = (CL(Exponential(1), premium="1/2", sigma=sigma) for sigma in ("sigma", 1))
    found = rs.ruin_time_moment(general, 2).expr.subs(*general.free_symbols, 1).subs(rs.x, 1)
    h = rs.exact("1e-15")
    first, second = (rs.ruin_time_transform(plain, k * h).evalf(1, 50) for k in (1, 2))
    assert float(found) == pytest.approx(float((1 - 2 * first + second) / h**2), rel=1e-10)


@pytest.mark.sweep
def test_the_deficit_for_many_phases_after_gamma_waits():
    waits = rs.Gamma("2.000000001", rate="2.000000001"), rs.Erlang(2, 2)
    models = (rs.SparreAndersen(claims=rs.Erlang(16, 16), waits=law, loading=1) for law in waits)
    found, exact = (rs.deficit_at_ruin(model, 2).survival([0, 0.5]) for model in models)
    assert found == pytest.approx(exact, rel=1e-7)
