"""Stated problems, against independent values, the generator's equation, plain models and simulation."""

import pickle
import random

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import CramerLundberg as CL
from ruinsym import Erlang, Exponential, Layered, MarkovModulated, value_function, x
from ruinsym.quantities.solver import results
from tests.step_checker import check_steps
from tests.support import compile_latex, page_of

R, psi = sp.Rational, rs.ruin_probability
b, c, delta, q = rs.symbols("b c delta q")
E = CL(Exponential("mu"), "lambda", premium=c)
ONE = CL(Exponential(1), premium=2)
H = CL(rs.HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2")
NOISY = CL(Erlang(2, 2), premium="3/2", variance="1/4")
RENEWAL = rs.SparreAndersen(Erlang(2, 2), Erlang(2, 2), premium=2)
BOTH = rs.TwoSided(Exponential(1), gains=Exponential(3), gain_intensity=2, premium="1/2", variance="1/4")
OMEGA = sp.Piecewise((2, x < -1), (R(1, 2), x < 0), (0, True))
BAND = sp.Piecewise((R(11, 10), (x >= 1) & (x < 2)), (R(1, 10), True))
VALUES = {"mu": 1, "lambda": 1, "c": 2, "q": R(1, 10), "b": 2, "delta": R(1, 2)}


def regimes(start):
    models = [ONE, CL(Erlang(2, 3), 2, premium=1, variance="1/4")]
    return MarkovModulated([["-1/4", "1/4"], ["3/4", "-3/4"]], models, start=start)


def premiums(model, levels, rates):
    return Layered(levels, [model.varied("premium", rate) for rate in rates])


# From the unrolled linear system, solved apart from this package with 50 digits.
KNOWN = {
    "threshold": (lambda: psi(premiums(H, [2], ["3/2", "5/4"])), {1: 0.5306204380885, 3: 0.3282151459301}),
    "three layers": (
        lambda: psi(premiums(NOISY, [1, 3], [2, "3/2", "6/5"])),
        {0.5: 0.646066424196, 2: 0.4590909877146, 5: 0.2527585527414},
    ),
    "occupation": (
        lambda: value_function(NOISY, BAND, upper=3, at_upper=1),
        {0.5: 0.1922177156089, 2.5: 0.8477523759716},
    ),
    "bankruptcy": (
        lambda: value_function(H, OMEGA, reward=OMEGA, lower=-sp.oo),
        {1: 0.2702796681225, -0.5: 0.5866411064987},
    ),
    "renewal penalty": (lambda: rs.gerber_shiu(RENEWAL, "1/10", "exp(-deficit)"), {1: 0.08017912386372}),
    "renewal barrier": (lambda: value_function(RENEWAL, "1/10", barrier=3), {1: 6.438341608159}),
    "two-sided up": (lambda: rs.exit_probabilities(BOTH, 3, "1/10").up, {1: 0.4394345507427}),
    "two-sided down": (lambda: rs.exit_probabilities(BOTH, 3, "1/10").down, {1: 0.4213898559222}),
    "two-sided barrier": (lambda: value_function(BOTH, "1/10", barrier=3), {1: 1.461147829293}),
    "regime 0": (lambda: psi(regimes(0)), {2: 0.2712825826496}),
    "regime 1": (lambda: psi(regimes(1)), {2: 0.4096320641146}),
    "barrier in regime 0": (lambda: value_function(regimes(0), "1/10", barrier=4), {2: 4.729546209727}),
    "barrier in regime 1": (lambda: value_function(regimes(1), "1/10", barrier=4), {2: 3.524014413764}),
}


@pytest.mark.parametrize("in_floats", [False, True], ids=["exact", "floats"])
@pytest.mark.parametrize("name", KNOWN)
def test_known_values(name, in_floats, monkeypatch):
    if in_floats:
        monkeypatch.setattr(results, "_EXACT_FIRST", 0)
    build, values = KNOWN[name]
    assert build()(list(values)) == pytest.approx(list(values.values()), rel=1e-12)


def test_the_scale_matrices():
    W, Z = rs.scale_function(regimes(0), "1/10"), rs.second_scale_function(regimes(0), "1/10")
    rows = [[0.880787216676, -0.3216128843841], [-0.9648386531524, 4.881639327522]]
    assert W(1) == pytest.approx(np.array(rows), rel=1e-12) and W([1, 2, 3]).shape == (3, 2, 2)
    assert W[1, 0](1) == pytest.approx(float(W.expr[1, 0].subs(x, 1)))
    up = W(2) @ np.linalg.inv(W(4))  # Ivanovs and Palmowski (2012)
    for i in (0, 1):
        exits = rs.exit_probabilities(regimes(i), 4, "1/10")
        assert (exits.up(2), exits.down(2)) == pytest.approx((up[i].sum(), (Z(2) - up @ Z(4))[i].sum()))
        paid = (W(2) @ np.linalg.inv(W.diff()(4)))[i].sum()
        assert value_function(regimes(i), "1/10", barrier=4)(2) == pytest.approx(paid)
    column = regimes(0).generator([W[0, 1], W[1, 1]])
    assert [g(1) for g in column] == pytest.approx(W(1)[:, 1] / 10)


def random_layer(draw):
    law = draw.choice([Exponential(draw.randint(1, 3)), Erlang(2, draw.randint(2, 4))])
    noise, premium = draw.choice([0, 0, R(1, 2)]), R(draw.randint(-1, 6), 2)
    if draw.random() < 0.3:
        return rs.TwoSided(law, gains=Exponential(draw.randint(1, 2)), premium=premium, sigma=noise)
    return CL(law, premium=premium, sigma=noise)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.sweep) for seed in range(quick, slow))]


@pytest.mark.parametrize("seed", seeds(2, 14))
def test_the_equation_and_its_conditions_hold(seed):
    draw = random.Random(seed)
    model = Layered([1], [random_layer(draw), random_layer(draw)])
    rate = sp.Piecewise((R(draw.randint(0, 2), 2), x < 2), (1, True))
    reward, top = draw.choice([1, x, sp.exp(-x)]), draw.choice(["upper", "barrier"])
    V = value_function(model, rate, reward=reward, at_ruin=1 + x, **{top: 3})
    points, step = np.array([0.4, 1.5, 2.6]), 1e-9
    paid = [float(rate.subs(x, u)) * V(u) - float(sp.S(reward).subs(x, u)) for u in points]
    assert model.generator(V)(points) == pytest.approx(paid, abs=1e-10)
    low, high = (layer.dynamics.states[0] for layer in model.layers)
    assert V(-2) == 3 and (not low.moves(-1) or V(0) == pytest.approx(1))
    if low.moves(1) or high.moves(-1):
        assert V(1 - step) == pytest.approx(V(1), abs=1e-6)
    if low.moves(1) and high.moves(-1):
        assert V.diff()(1 - step) == pytest.approx(V.diff()(1), abs=1e-6)
    if high.moves(1):
        assert (
            V(3 - step) == pytest.approx(0, abs=1e-6)
            if top == "upper"
            else V.diff()(3 - step) == pytest.approx(1)
        )


@pytest.mark.parametrize("seed", seeds(1, 5))
def test_simulation_and_floats_agree(seed, monkeypatch):
    draw = random.Random(seed)
    shocks = {(0, 1): Exponential(2)}
    lower = MarkovModulated([[-1, 1], [2, -2]], [random_layer(draw), random_layer(draw)], shocks=shocks)
    model = Layered([1], [lower, MarkovModulated([[-2, 2], [1, -1]], [ONE.varied("premium", 4), ONE])])
    exact = psi(model)
    assert (
        rs.simulate(model, "3/2", paths=8000, seed=seed)
        .ruin_probability(confidence=0.9999)
        .covers(exact(1.5))
    )
    monkeypatch.setattr(results, "_EXACT_FIRST", 0)
    rough = psi(model)
    assert rough([0.5, 1.5, 40]) == pytest.approx(exact([0.5, 1.5, 40]), rel=1e-10)
    assert rough.diff()(0.5) == pytest.approx(exact.diff()(0.5), rel=1e-9, abs=1e-15)
    assert rough.evalf(2, 25) == exact.evalf(2, 25)


def test_equal_layers_and_equal_regimes_give_the_plain_model():
    """The layers are hundreds of mean claims wide, and the chain has a double eigenvalue."""
    assert psi(Layered([400, 800], [H] * 3)).evalf(900, 20) == psi(H).evalf(900, 20)
    points = [450.0, 990.0]
    assert value_function(H, 1, barrier=1000)(points) == pytest.approx(
        rs.dividend_value(H, 1, 1000)(points), 1e-11, 0
    )
    chain = [[-2, 1, 1], [1, -2, 1], [1, 1, -2]]
    assert psi(MarkovModulated(chain, [ONE] * 3, start=1)).expr == psi(ONE).expr


def test_a_root_that_is_the_pole_of_another_layer():
    """R is 1/2 below, and so is the rate of the claims above. The value is continuous in that rate."""
    values = [
        psi(Layered([1], [ONE, CL(Exponential(rate), premium=3)]))(0.5) for rate in ("1/2", "0.5000001")
    ]
    assert values[0] == pytest.approx(values[1], rel=1e-6)


def test_layers_without_profit_or_premium():
    flat = psi(premiums(ONE, [2], [1, 2]))
    assert sp.expand(flat.expr.args[0].expr) == R(3, 4) - x / 4  # the drift is 0 below 2, and W_0 = 1 + x
    barrier = rs.dividend_value(ONE, "1/10", 2)(1)
    for premium in (0, -1):  # the surplus rests at 2, or slides there, and all that it earns is paid
        reward = sp.Piecewise((2 - premium, x >= 2), (0, True))
        assert value_function(premiums(ONE, [2], [2, premium]), "1/10", reward=reward)(1) == pytest.approx(
            barrier
        )


def test_a_sticky_level_is_the_limit_of_small_noise():
    top = ONE.varied("sigma", 1)
    found, near = (psi(Layered([1], [low, top]))([0.5, 2]) for low in (ONE, ONE.varied("sigma", "1e-4")))
    assert found == pytest.approx(near, rel=1e-7)


def test_closed_classes_of_regimes_keep_their_own_fate():
    mixed = MarkovModulated([[0, 0], [0, 0]], [ONE, ONE.varied("premium", "1/2")], start=["1/4", "3/4"])
    assert sp.expand(psi(mixed).expr - psi(ONE).expr / 4) == R(3, 4)
    with pytest.raises(rs.RuinsymError, match="net profit"):
        rs.adjustment_coefficient(mixed)


def test_waits_whose_density_oscillates():
    waits = rs.MatrixExponential.from_density("2*exp(-x)*(1 - cos(x))")
    model = rs.SparreAndersen(Exponential(1), waits, premium=1)
    assert value_function(model, at_ruin=1, upper=200)(1) == pytest.approx(psi(model)(1))
    assert value_function(model, 1, reward=1, upper=3, at_upper=1, at_ruin=1)(1) == pytest.approx(1)


def test_rewards_whose_rate_is_a_root():
    assert value_function(ONE.varied("premium", "1/2"), reward=1).expr == 2 * x + 2  # by Wald's identity
    assert value_function(ONE, reward=psi(ONE)).equals(rs.ruin_time_moment(ONE))
    assert value_function(ONE, 1, reward=x, lower=-sp.oo).expr == x + 1


def test_payments_beyond_the_levels():
    """Exponential jumps overshoot by their own law."""
    down, up = (
        value_function(BOTH.varied("variance", 0), 1, upper=2, **{end: 1}) for end in ("at_ruin", "at_upper")
    )
    root = value_function(BOTH.varied("variance", 0), 1, upper=2, at_ruin="sqrt(x)")
    assert root(1) == pytest.approx(down(1) * np.sqrt(np.pi) / 2, rel=1e-9)
    still = BOTH.varied("variance", 0).varied("premium", 0)
    chance, level = (value_function(still, 1, upper=2, at_upper=paid) for paid in (1, x))
    assert level(1) == pytest.approx(chance(1) * (2 + 1 / 3)) and level(5) == 5 and 0 < chance(1) < up(1)
    assert value_function(ONE, 1, barrier=0).expr == x + 1


def test_ruin_under_a_threshold_in_symbols():
    """Lin and Pavlova (2006), in the form of Kyprianou and Loeffen (2010)."""
    f, W = psi(premiums(E, [b], [c, c - delta])), rs.scale_function(E)
    known = (1 - (E.drift - delta) * W / (1 - delta * W.at(b))).subs(VALUES)
    assert f.subs(VALUES).evalf(1, 30) == known.evalf(1, 30)
    assert f.expr.subs({rs.exact(k): v for k, v in VALUES.items()}).subs(x, 1).evalf() == pytest.approx(
        known(1)
    )
    assert len(f.latex().split(r"\\")[0]) < 150


@pytest.mark.sweep
def test_a_larger_system_prints_its_equations_and_has_derivatives(tmp_path):
    f = value_function(premiums(NOISY, [b], ["3/2", c]), q, at_ruin=1)
    assert r"a_{7} \text{ solve }" in f.latex()
    compile_latex(page_of([f.latex(width=70), rs.scale_function(regimes(0), "1/10").latex(3)]), tmp_path)
    at, step = {"b": 2, "c": 2, "q": R(1, 10)}, R(1, 10**12)
    for name in ("b", "c"):
        rise = f.subs(at | {name: 2 + step}).evalf(1, 30) - f.subs(at).evalf(1, 30)
        assert f.diff(name).subs(at)(1) == pytest.approx(float(rise / step), rel=1e-9)
    assert pickle.loads(pickle.dumps(f)).subs(at)(1) == f.subs(at)(1)


@pytest.mark.sweep
def test_a_derivative_is_refused_where_its_formula_assumed_another_premium():
    f = value_function(premiums(E, [b], [c, c - delta]), q, at_ruin=1)
    with pytest.raises(rs.RuinsymError, match="does not hold"):
        f.subs({"delta": 3, "mu": 1, "lambda": 1, "q": 1, "b": 2}).diff("c").subs({"c": 2})


def test_the_derivation_gives_each_condition_with_its_reason():
    titles = " ".join(step.title for step in check_steps(value_function(E, q, barrier=b), VALUES))
    assert all(
        words in titles for words in ("generator's equation", "Lundberg's", "A claim past 0", "V'(b) = 1")
    )
    check_steps(psi(regimes(1)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Layered([2, 1], [ONE] * 3), "rising order"),
        (lambda: Layered([1], [ONE]), "one model more"),
        (lambda: Layered([1], [ONE, RENEWAL]), "must agree"),
        (lambda: Layered([1], [ONE, Exponential(1)]), "needs a process"),
        (lambda: MarkovModulated([[-1, 2], [1, -1]], [ONE] * 2), "no generator"),
        (lambda: MarkovModulated([[1, -1], [1, -1]], [ONE] * 2), "no generator"),
        (lambda: MarkovModulated([[0]], [ONE] * 2), "as many"),
        (lambda: MarkovModulated([[0]], [RENEWAL]), "Poisson arrivals"),
        (lambda: MarkovModulated([[-1, 1], [1, -1]], [ONE] * 2, start=[1, 1]), "sum of start"),
        (lambda: MarkovModulated([[-1, 1], [1, -1]], [ONE] * 2, start=2), "from 0 to 1"),
        (lambda: MarkovModulated([[0, 0], [0, 0]], [ONE] * 2, start="stationary"), "several stationary"),
        (
            lambda: MarkovModulated([[0, 0], [1, -1]], [ONE] * 2, shocks={(0, 1): Exponential(1)}),
            "never switches",
        ),
        (lambda: value_function(ONE, upper=1, barrier=1), "not both"),
        (lambda: value_function(ONE, upper=-1), "below lower"),
        (lambda: value_function(ONE, at_upper=1), "never stops"),
        (lambda: value_function(ONE, x), "must be a constant"),
        (lambda: value_function(ONE, -1), "not be negative"),
        (lambda: value_function(ONE, 1, reward="sqrt(x)"), "powers of x"),
        (lambda: value_function(ONE, upper="b", lower=1), "which of"),
        (lambda: value_function(ONE, reward=1), "infinite"),
        (lambda: value_function(ONE, 1, reward="exp(x)"), "infinite"),
        (lambda: value_function(ONE, barrier=1, lower=-sp.oo), "infinite"),
        (lambda: value_function(ONE, at_ruin="exp(2*x)"), "infinite"),
        (lambda: value_function(ONE, at_ruin="exp(2*x)", upper=2), "infinite"),
        (
            lambda: value_function(
                Layered(range(1, 200), [CL(Erlang(40, 40), premium=2)] * 200), 1, at_ruin=1
            ),
            "limit",
        ),
        (lambda: psi(MarkovModulated([[0]], [CL(rs.Lomax(3, 1), premium=2)])), "from fit"),
        (lambda: RENEWAL.generator(x), "no Markov process"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


@pytest.mark.parametrize("model", [NOISY, BOTH, rs.DualModel(Erlang(2, 2), expenses=1)])
def test_the_generator_multiplies_an_exponential_by_kappa(model):
    kappa = model.laplace_exponent.subs(rs.s, R(1, 2))
    assert model.generator(sp.exp(x / 2)).equals(kappa * sp.exp(x / 2))


def test_the_generator_for_discrete_claims():
    """x^2 from 0 on: c f' and the mean of f(x - Z) - f(x), by hand."""
    model = CL(rs.Discrete([1, 2], ["1/2", "1/2"]), premium=2)
    assert model.generator(rs.invert("2/s**3"))([0.5, 3]) == pytest.approx([1.75, 5.5])


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore::ruinsym.RuinsymWarning")
def test_the_generator_for_jumps_of_unbounded_variation():
    """The transform of the result is kappa times that of f, here at s = 3."""
    model = rs.LevyProcess(rs.TemperedStableJumps(1, 2, "3/2"), drift="1/2")
    nodes, weights = np.polynomial.legendre.leggauss(40)
    points = 6 * ((nodes + 1) / 2) ** 2
    values = model.generator(rs.invert("1/(s + 1)**3"))(points) * np.exp(-3 * points)
    assert values @ (weights * 3 * (nodes + 1)) == pytest.approx(
        float(model.laplace_exponent.subs(rs.s, 3)) / 64, 1e-6
    )


def test_the_time_at_a_barrier_is_the_dividends_over_the_premium():
    plain, paid = (value_function(ONE, R(1, 10), reward=r, barrier=2) for r in (0, x >= 2))
    assert paid([0, 1, 2]) == pytest.approx(1.5 * plain([0, 1, 2]), rel=1e-12)
    # Killed at the rate 1 at the barrier, V is k (2 - exp(-x/2)), and the equation there, 2 - 2V' = V, gives k = 1.
    killed = value_function(ONE, sp.Piecewise((0, x < 2), (1, True)), barrier=2)
    assert killed(1) == pytest.approx(2 - np.exp(-0.5), rel=1e-12)


def test_absolute_values_in_a_reward_and_under_the_generator():
    cases = sp.Piecewise((1 - x, x < 1), (x - 1, True))
    assert value_function(ONE, 1, reward=abs(x - 1))(2) == value_function(ONE, 1, reward=cases)(2)
    assert ONE.generator(abs(x))(1) == pytest.approx(1 + 2 / np.e, rel=1e-12)


def test_the_generator_of_a_solution_in_pieces_prints_as_zero():
    V, layers = value_function(ONE, 1, barrier=2), Layered([2], [ONE, CL(Exponential(2), premium=1)])
    assert str(ONE.generator(V) - V).startswith("f(x) = 0 for 0 <= x < 2;")
    assert str(layers.generator(psi(layers))) == "Af(x) = 0"


def test_a_level_of_unknown_sign_holds_on_both_sides_of_zero():
    level = sp.Symbol("l", real=True)
    V = value_function(ONE, 1, lower=-sp.oo, upper=level, at_upper=1)
    found = [float(V.at(u).subs(level, end)) for u, end in ((1, 2), (-2, -1), (-1, -2))]
    assert found == pytest.approx([np.exp(-(0.5**0.5))] * 2 + [1], rel=1e-12)


def test_a_float_on_a_negative_level_is_not_ruined():
    assert value_function(ONE, 1, reward=1, lower="-1/10")(-0.1) == pytest.approx(0.5**0.5, rel=1e-12)


def test_the_value_at_a_barrier_is_summed_before_it_is_rounded():
    assert str(value_function(ONE, 1, lower=1, barrier=1)).endswith("; x for x >= 1")


def test_a_problem_wholly_below_zero_takes_a_horizon():
    V = value_function(rs.BrownianMotion(0, sigma=1), lower=-sp.oo, upper=0, at_upper=1, horizon=1)
    assert V(-1) == pytest.approx(float(sp.erfc(1 / sp.sqrt(2))), rel=1e-10)


@pytest.mark.sweep
def test_limits_and_digits_below_zero_agree_with_the_shifted_problem():
    low, high = value_function(ONE, q, reward=1, lower=-2, upper=1), value_function(ONE, reward=1, upper=3)
    assert low.limit(q, 0)(-1) == pytest.approx(high(1), rel=1e-12)
    low, high = (value_function(ONE, 1, lower=u, barrier=u + 2, horizon=3).diff() for u in (-3, 0))
    assert float(low.evalf(-2, 14)) == pytest.approx(high(1), rel=1e-10)


def test_regimes_that_are_never_entered_do_not_count():
    poor, good = CL(Exponential(1), premium="1/2"), CL(Exponential(4), premium=2)
    assert rs.adjustment_coefficient(MarkovModulated([[-1, 1], [0, 0]], [poor, good], start=1)) == R(7, 2)
    apart = MarkovModulated([[0, 0], [0, 0]], [ONE, poor])
    assert float(rs.required_capital(apart, "1/100")) == pytest.approx(2 * np.log(50), rel=1e-12)


def test_waves_are_real_below_zero():
    V = value_function(ONE, 1, reward=sp.cos(x), lower=-sp.oo)
    assert V.below == (sp.cos(x) - sp.sin(x)) / 3
    assert str(ONE.generator(V) - V + sp.cos(x)) == "f(x) = 0"


def test_the_printed_formula_below_zero_has_the_values_of_the_result():
    V = value_function(NOISY, at_ruin=1, lower=-1)
    read = sp.sympify(str(V.below), {"x": x, "Root": rs.Root}).subs(x, R(-1, 2))
    assert complex(read) == pytest.approx(psi(NOISY)(0.5), rel=1e-12)


@pytest.mark.sweep
def test_the_generator_of_a_function_whose_mean_below_zero_is_a_quadrature():
    mean = sp.Integral(sp.exp(-x) / (1 + (1 - x) ** 2), (x, 0, sp.oo)).evalf()
    assert ONE.generator(1 / (1 + x**2))(1) == pytest.approx(-1 + float(mean) - 0.5, rel=1e-9)


def test_a_derivation_names_injections_and_the_pole_of_a_gain():
    dual = rs.DualModel(Exponential(1), 2, expenses=1)
    text = str(rs.derivation(rs.dividend_value(dual, 1, 2, injection_cost=2)))
    assert "by injections, at a cost: V'(0) = 2" in text
    assert "the pole 1 - s cancel" in text
