"""Models with gains, against published values, the generator's equation and simulation."""

import pickle

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import s, x
from tests.support import MP, agree, as_printed

R = sp.Rational
DUAL = rs.DualModel(rs.Exponential(1), expenses="3/4")
BOTH = rs.TwoSided(rs.Exponential(1), gains=rs.Exponential(2), gain_intensity=1, premium=1)
MIXED = {"gains": rs.HyperExponential(["1/2", "1/2"], [1, 3]), "gain_intensity": 3}
MODELS = {
    "premium": rs.TwoSided(rs.Erlang(2, 2), **MIXED, premium="1/2"),
    "no premium": rs.TwoSided(rs.Erlang(2, 2), **MIXED, premium=0),
    "expenses": rs.TwoSided(rs.Erlang(2, 2), **MIXED, premium="-1/4"),
    "noise": rs.TwoSided(rs.Erlang(2, 2), **MIXED, premium=0, sigma=1),
    "no profit": rs.TwoSided(rs.Erlang(2, 2), 3, **MIXED, premium=0, sigma=1),
    "dual": rs.DualModel(rs.Gamma("3/2", rate=1), expenses=1, sigma="1/2"),
}


def test_published_values():
    rate = (sp.sqrt(13) - 3) / 2
    assert sp.simplify(rs.ruin_probability(BOTH).expr - (1 - rate) * sp.exp(-rate * x)) == 0
    assert sp.simplify(rs.adjustment_coefficient(BOTH) - rate) == 0
    assert rs.ruin_probability(DUAL).expr == sp.exp(-x / 3)
    best = rs.optimal_barrier(DUAL, "1/50")
    assert as_printed(best.level.evalf(18), "6.973420933662") and best.is_optimal
    for value in (
        best.value,
        rs.dividend_value(DUAL, "1/50", best.level),
        pickle.loads(pickle.dumps(best)).value,
    ):
        assert as_printed(value.evalf(2, 18), "5.878350597962")
        assert value(0) == 0 and value(10) == pytest.approx(12.5 + 10 - 6.973420933662, rel=1e-12)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("ignore:.*no net profit")
def test_ruin_agrees_with_simulation(name):
    model = MODELS[name]
    run = rs.simulate(model, 1, horizon=60, paths=20_000, seed=3)
    for cause, counted in (("any", True), ("creep", run.crept), ("jump", ~run.crept)):
        mean = run.mean(np.exp(-run.time / 5) * counted, confidence=0.9999)
        assert mean.covers(rs.ruin_time_transform(model, "1/5", cause)(1))
    run = rs.simulate(model, 1, horizon=None if model.has_net_profit else 200, paths=10_000, seed=4)
    for cause in ("any", "creep"):
        assert run.ruin_probability(cause, confidence=0.9999).covers(rs.ruin_probability(model, cause)(1))


@pytest.mark.parametrize("name", ["no premium", "expenses", "noise"])
def test_the_ruin_time_transform_solves_the_generators_equation(name):
    model, u = MODELS[name], 1.5
    f = rs.ruin_time_transform(model, "1/5")
    nodes, weights = np.polynomial.legendre.leggauss(80)

    def integral(law, end, side):
        y = end * (nodes + 1) / 2
        return end / 2 * weights @ (sp.lambdify(x, law.density)(y) * f(u + side * y))

    down = integral(model.claims, u, -1) + model.claims.survival_at(u) - f(u)
    local = float(model.premium) * f.diff()(u) + float(model.variance) / 2 * f.diff(2)(u)
    assert local + down + 3 * (integral(model.gains, 30, 1) - f(u)) == pytest.approx(f(u) / 5, rel=1e-10)
    assert (f(0) == pytest.approx(1, rel=1e-14)) == model.is_perturbed


@pytest.mark.parametrize("model", [BOTH, DUAL, *MODELS.values()], ids=["both", "plain dual", *MODELS])
def test_the_factors_multiply_to_the_resolvent(model):
    factors, point = rs.wiener_hopf(model, "1/5"), sp.I / 3
    product = (factors.positive * factors.negative).subs(s, point)
    assert agree(product, (1 / (1 - 5 * model.laplace_exponent)).subs(s, point), 25)
    # Each is the transform of a law on its own half-line, so it is 1 at 0 and falls that way.
    for factor, side in zip(factors, (-1, 1), strict=True):
        values = [complex(factor.subs(s, side * R(k)).evalf(20)).real for k in ("1e-12", "1/2", 2, 9)]
        assert values[0] == pytest.approx(1) and values == sorted(values, reverse=True) and values[-1] > 0


def test_the_factors_without_discounting():
    assert rs.wiener_hopf(DUAL, 0) == (0, 1 / (3 * s + 1))
    assert rs.wiener_hopf(BOTH.mirror, 0) == (rs.wiener_hopf(BOTH, 0).negative.subs(s, -s), 0)


def test_symbols():
    a, b, mu, nu, c = sp.symbols("a b mu nu c", positive=True)
    rate = (b * mu - a * nu) / (a + b)
    psi = rs.ruin_probability(rs.TwoSided(rs.Exponential(mu), a, gains=rs.Exponential(nu), gain_intensity=b))
    assert sp.simplify(psi.expr - (1 - rate / mu) * sp.exp(-rate * x)) == 0
    dual = rs.DualModel(rs.Exponential(mu), a, expenses=c)
    assert sp.simplify(rs.ruin_probability(dual).expr - sp.exp(-(a / c - mu) * x)) == 0
    level = rs.optimal_barrier(dual, "q").level.subs({mu: 1, a: 1, c: R(3, 4), rs.exact("q"): R(1, 50)})
    assert as_printed(level, "6.973420933662")
    general = rs.TwoSided(rs.Exponential(mu), gains=rs.Exponential(2), premium=c)
    formula = rs.ruin_time_transform(general, "q").expr.subs({mu: 1, c: 1, rs.exact("q"): 2, x: 1})
    assert agree(formula, rs.ruin_time_transform(BOTH, 2).evalf(1, 25), 20)


@pytest.mark.parametrize("model", [rs.DualModel(rs.Erlang(2, 1), expenses=1, sigma=1), MODELS["dual"]])
def test_the_dual_barrier_is_best_and_solves_the_generators_equation(model):
    best = rs.optimal_barrier(model, "1/10")
    level, value = float(best.level), best.value
    assert all(rs.dividend_value(model, "1/10", level + step)(1) < value(1) for step in (-0.3, 0.3))
    assert value.diff()(level - 1e-9) == pytest.approx(1, abs=1e-7)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    t = (nodes + 1) / 2  # a gain is (level - 1) t^2, which smooths the density at 0
    y, density = (level - 1) * t**2, sp.lambdify(x, model.gains.density)
    inside = (level - 1) * weights @ (t * density(y) * value(1 + y))
    beyond = value(level) * model.gains.survival_at(level - 1) + model.gains.stop_loss(level - 1)
    local = float(model.variance) / 2 * value.diff(2)(1) - value.diff()(1)
    assert local + inside + beyond == pytest.approx(1.1 * value(1), rel=1e-6)


def test_a_dual_model_without_profit_pays_out_at_once():
    model = rs.DualModel(rs.Exponential(1), expenses=2)
    best = rs.optimal_barrier(model, "1/10")
    assert best.level == 0 and best.value.expr == x
    with pytest.warns(rs.RuinsymWarning, match="no net profit"):
        assert rs.ruin_probability(model).expr == 1


def test_heavy_gains_and_capital():
    model = rs.DualModel(rs.Lomax("1/2", 1), expenses=5)
    rate = MP.findroot(lambda z: 5 * z - 1 + MP.exp(z) * MP.expint(1.5, z) / 2, 0.1)
    assert agree(rs.ruin_probability(model).evalf(2, 25), MP.exp(-2 * rate), 24)
    assert rs.required_capital(DUAL, "1/100") == 3 * sp.log(100)
    assert rs.ruin_probability(MODELS["noise"])(
        float(rs.required_capital(MODELS["noise"], 0.01))
    ) == pytest.approx(0.01)


@pytest.mark.parametrize("roots", [["1/2", "3/2"], ["1/2", "3/2", 3]], ids=["no creeping", "creeping"])
@pytest.mark.parametrize("upward", [[3], [3, 6]], ids=["gains alone", "rising"])
def test_rat_with_upward_roots_has_rational_answers(roots, upward):
    case = rs.rat(roots, [1, 2], "1/3", 5, upward_roots=upward, upward_poles=[2, 5])
    for root in (R(1, 3), *upward, *(-R(root) for root in roots)):
        assert case.laplace_exponent.subs(s, root) == case.q
    assert (case.model.variance != 0) == (len(roots) + len(upward) == 5)
    terms = case.ruin_time_transform.terms
    assert [-term.rate for term in terms] == list(map(R, roots)) and all(
        t.coefficient.is_Rational for t in terms
    )
    positive = (2 - s) * (5 - s) / 10 / sp.Mul(*(1 - s / root for root in (R(1, 3), *upward)))
    assert sp.cancel(rs.wiener_hopf(case.model, case.q).positive - positive) == 0


def test_rat_gives_the_dual_model():
    case = rs.rat(["1/3"], [], leading="3/4", upward_poles=[1])
    assert case.model == DUAL and case.q == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.DualModel(rs.Exponential(1), expenses=0), "expenses is 0"),
        (lambda: rs.TwoSided(rs.Exponential(1), gains=2), "gains is 2"),
        (lambda: rs.scale_function(DUAL, 1), "needs a CramerLundberg"),
        (
            lambda: rs.optimal_barrier(rs.DualModel(rs.Lomax(3, 1), expenses=1), 1, penalty=1),
            "rational gains",
        ),
        (lambda: rs.proportional_reinsurance(BOTH, "1/2", 1), "needs a CramerLundberg"),
        (lambda: rs.lundberg_roots(rs.TwoSided(rs.Uniform(0, 1), gains=rs.Exponential(1))), "not rational"),
        (lambda: rs.rat([1], [2], upward_roots=[3]), "1 upward roots and 0 upward poles"),
        (lambda: rs.rat([1], [2], upward_roots=[1], upward_poles=[3]), "gain intensity"),
        (lambda: rs.rat([1], [2], phi=3, upward_poles=[3]), "cancels"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def test_the_commands(command):
    dual = ("--gains", "Exponential(1)", "--expenses", "3/4")
    assert command("ruin", *dual).out == "Psi(x) = exp(-x/3)\n"
    assert "6.97342093366" in command("dividends", *dual, "--q", "1/50", "--digits", 12).out
    assert (
        "sqrt(13)"
        in command("ruin", "--claims", "Exponential(1)", "--gains", "Exponential(2)", "--premium", 1).out
    )
    assert "TwoSided" in command("rat", "--roots", "1/2", "--poles", 1, "--upward-poles", 3).out
    assert "--expenses" in command("ruin", *dual[:2], "--premium", 1).err
    assert "model is DualModel" in command("approx", "de_vylder", *dual).err
