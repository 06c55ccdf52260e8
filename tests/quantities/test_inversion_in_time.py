"""The inverse in the discount rate, and what rests on it: horizons for every process, and Parisian delays."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, special, stats
from sympy import Rational as R
from sympy.core.function import AppliedUndef

import ruinsym as rs
from ruinsym import x
from tests.step_checker import check_steps

q = sp.Symbol("q", positive=True)
PLAIN = rs.CramerLundberg(rs.Exponential(1), premium="3/2")
# Exponential claims in disguise, which take the way of laws that are not rational.
DISGUISED = rs.CramerLundberg(rs.Gamma(1 + R(1, 10**14), scale=1), premium="3/2")
MIXED = rs.CramerLundberg(rs.HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2")
KOU_WANG = rs.TwoSided(
    rs.Exponential(50),
    "3/2",
    gains=rs.Exponential("100/3"),
    gain_intensity="3/2",
    premium="-1/10",
    sigma="1/5",
)
REGIMES = rs.MarkovModulated(
    [["-1/4", "1/4"], ["3/4", "-3/4"]],
    [
        rs.CramerLundberg(rs.Exponential(1), premium=2),
        rs.CramerLundberg(rs.Erlang(2, 3), 2, premium=1, sigma="1/2"),
    ],
)
POINTS = np.array([0, 0.3, 2, 7])
sweep = pytest.mark.sweep


def slow(*values):
    return pytest.param(*values, marks=sweep)


def assert_close(f, g, points=POINTS):
    assert (np.abs(f(points) - g(points)) <= f.error(points) + g.error(points) + 1e-13).all()


@pytest.mark.parametrize(
    "model",
    [
        PLAIN,
        slow(rs.CramerLundberg(rs.Erlang(3, 2), premium=2, sigma="1/2")),
        rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=2),
        rs.TwoSided(rs.Erlang(2, 2), gains=rs.Exponential(2), premium=1, sigma=1),
        rs.DualModel(rs.Erlang(2, 2), expenses="1/2"),
        slow(rs.CramerLundberg(rs.LogNormal(0, 1), loading="1/5")),
        slow(rs.LevyProcess(rs.GammaJumps(1, 1), loading="1/5")),
        slow(REGIMES),
    ],
    ids=lambda model: type(model).__name__,
)
def test_the_transform_of_the_time_of_ruin_inverts_to_the_horizon(model):
    assert_close(
        (rs.ruin_time_transform(model, q) / q).invert(q, 5), rs.finite_time_ruin_probability(model, 5)
    )


@pytest.mark.parametrize("model", [PLAIN, DISGUISED], ids=["rational", "numerical"])
def test_a_combination_whose_large_terms_cancel(model):
    W, Z = rs.scale_function(model, q), rs.second_scale_function(model, q)
    assert_close((Z / q - W / rs.phi(model, q)).invert("q", 5), rs.finite_time_ruin_probability(PLAIN, 5))


def test_the_density_of_a_brownian_passage_from_a_formula_with_a_radical():
    f = rs.ruin_time_transform(rs.BrownianMotion(0, sigma=1), q) * sp.exp(-sp.sqrt(2 * q))
    assert f.invert(q, 2)([0, 1.5]) == pytest.approx(stats.levy.pdf(2, scale=[1, 2.5**2]), rel=1e-11)


@pytest.mark.parametrize(
    "build",
    [
        lambda m: rs.gerber_shiu(m, q, "exp(-deficit)") / q,
        slow(lambda m: rs.exit_probabilities(m, "3/10", q).down / q),
        slow(lambda m: rs.ruin_time_transform(m, q).diff(q)),
        slow(lambda m: (rs.ruin_time_transform(m, q) ** 2).integral() / q),
    ],
)
def test_numerical_results_invert_as_closed_forms_do(build):
    assert_close(build(DISGUISED).invert(q, 5), build(PLAIN).invert(q, 5), POINTS[:3])


def test_kou_and_wang():
    psi = rs.finite_time_ruin_probability(KOU_WANG, 1)
    assert psi(0.3) == pytest.approx(0.2558430400814, abs=1e-13)


@sweep
def test_capital_for_a_two_sided_model():
    psi = rs.finite_time_ruin_probability(KOU_WANG, 1)
    assert psi(float(rs.required_capital(KOU_WANG, 0.01, 1).evalf(6))) == pytest.approx(0.01, rel=1e-4)


def test_dividends_up_to_a_horizon():
    """The figure is from de Hoog's inversion of W_q(1)/W_q'(2), at 30 digits."""
    V = pickle.loads(pickle.dumps(rs.value_function(MIXED, "1/20", barrier=2, horizon=5)))
    assert V(1) == pytest.approx(2.0657327485315353, abs=1e-12)
    assert V([-1, 3]) == pytest.approx([0, V(2) + 1]) and V.diff()(2 - 1e-12) == pytest.approx(1)
    assert_close(V, (rs.dividend_value(MIXED, q + R(1, 20), 2) / q).invert(q, 5))


def test_the_error_holds_at_an_atom_in_time():
    """Without a claim the level 2 is reached at the time (2 - x)/c, and not before."""
    up = (rs.exit_probabilities(PLAIN, 2, q).up / q).invert(q, 1)
    with pytest.warns(rs.RuinsymWarning, match="kink or a jump in time"):
        before, at = up([0.4999, 0.5])
    assert before <= up.error(0.4999) and abs(at - math.exp(-1)) <= up.error(0.5)


def test_regimes_and_layers():
    assert rs.finite_time_ruin_probability(REGIMES, 5)(2) == pytest.approx(0.2071642083375, abs=1e-12)
    equal = rs.Layered(["3/10"], [PLAIN, PLAIN])
    assert_close(rs.finite_time_ruin_probability(equal, 5), rs.finite_time_ruin_probability(PLAIN, 5))
    layered = rs.Layered([2], [MIXED, MIXED.varied("premium", "5/4")])
    assert rs.finite_time_ruin_probability(layered, 10**5)(1) == pytest.approx(0.5306204380885, rel=1e-10)
    capital = float(rs.required_capital(REGIMES, 0.01, 5))
    assert rs.finite_time_ruin_probability(REGIMES, 5)(capital) == pytest.approx(0.01, rel=1e-8)


@sweep
def test_the_derivations_of_parisian_ruin_define_their_names():
    check_steps(rs.parisian_ruin_probability(PLAIN, rs.Erlang(2, 2)))
    steps = rs.derivation(rs.parisian_ruin_probability(PLAIN, 1)).steps
    assert {f.func for step in steps for f in step.right.atoms(AppliedUndef)} <= {s.left.func for s in steps}


def test_the_time_that_brownian_motion_spends_below_zero():
    V = rs.value_function(rs.BrownianMotion(0, sigma=1), reward=x < 0, lower=-sp.oo, horizon=3)
    mean = integrate.quad(lambda t: stats.norm.sf(t**-0.5), 0, 3, epsabs=1e-13)[0]
    assert V([-1, 0, 1]) == pytest.approx([3 - mean, 1.5, mean], rel=1e-10)


@pytest.mark.parametrize("gains", [rs.Exponential(1), slow(rs.Gamma("5/2", scale=1))])
def test_the_dual_model_by_kendalls_identity(gains):
    """Ruin from u has an atom at u/c, and then the density u/t times that of the gains at ct - u."""
    counts, shape = np.arange(1, 60), float(gains.mean)

    def density(t):
        return 3 / t * stats.poisson.pmf(counts, t) @ stats.gamma.pdf(2 * t - 3, shape * counts)

    model = rs.DualModel(gains, expenses=2)
    psi = rs.finite_time_ruin_probability(model, 4)
    assert (
        abs(psi(3) - math.exp(-1.5) - integrate.quad(density, 1.5, 4, epsabs=1e-13)[0])
        <= psi.error(3) + 1e-12
    )
    assert psi([0, 8 - 1e-6, 8, 8.001]) == pytest.approx([1, math.exp(-4), math.exp(-4), 0], rel=1e-5)


@sweep
def test_the_dual_model_with_a_sample_of_gains():
    model = rs.DualModel(rs.Empirical([1, 2, 2, 5]), expenses=2)
    psi = rs.finite_time_ruin_probability(model, "17/4")
    assert rs.simulate(model, 3, "17/4").ruin_probability(confidence=0.9999).covers(psi(3))


@sweep
def test_derivatives_of_a_horizon():
    """For Brownian motion they follow from the formula by reflection."""
    psi = rs.finite_time_ruin_probability(rs.BrownianMotion("1/2", sigma=1), "T")
    (time,) = psi.free_symbols
    for symbol in (x, time):
        expected = psi.expr.diff(symbol).subs({time: 2, x: 1})
        assert psi.diff(symbol).subs({"T": 2})(1) == pytest.approx(float(expected), rel=1e-10)
    family = rs.finite_time_ruin_probability(PLAIN.varied("premium", "c"), 5)
    step = (family.subs({"c": "1.50001"})(1) - family.subs({"c": "1.49999"})(1)) / 2e-5
    assert family.diff("c").subs({"c": "3/2"})(1) == pytest.approx(step, rel=1e-8)
    slopes = (rs.finite_time_ruin_probability(model, 5).diff() for model in (PLAIN, DISGUISED))
    assert_close(*slopes)


def test_the_slope_of_a_horizon_for_claims_of_one_size():
    """For 1 < u + cT < 2 and u < 1 it survives no claim, or one after the time (1 - u)/c."""
    slope = rs.finite_time_ruin_probability(rs.CramerLundberg(rs.Deterministic(1), premium=2), "1/4").diff()
    assert slope(0.75) == pytest.approx(-math.exp(-1 / 4) / 2, rel=1e-4)


def test_fixed_parisian_delays():
    assert rs.parisian_ruin_probability(PLAIN, 1)(2) == pytest.approx(0.2201756201027, abs=1e-12)
    assert rs.parisian_ruin_probability(DISGUISED, 1)(2) == pytest.approx(0.2201756201027, rel=1e-9)
    brownian = rs.parisian_ruin_probability(rs.BrownianMotion("1/2", sigma=1), "r").subs({"r": 1})
    assert brownian(1) == pytest.approx(0.1042786557638, abs=1e-12)
    assert rs.parisian_ruin_probability(PLAIN, 0)(1) == rs.ruin_probability(PLAIN)(1)


@sweep
def test_a_fixed_delay_from_below_zero():
    """Brownian motion gets back from -1 in time with the probability of an inverse Gaussian law."""
    psi = rs.parisian_ruin_probability(rs.BrownianMotion("1/2", sigma=1), 1)
    back = special.ndtr(-0.5) + math.e * special.ndtr(-1.5)
    assert psi(-1) == pytest.approx(1 - back * (1 - psi(0)), rel=1e-10)


@sweep
def test_an_erlang_delay_of_growing_shape_tends_to_the_fixed_one():
    shapes = np.array([4, 6, 8, 12])
    values = [rs.parisian_ruin_probability(PLAIN, rs.Erlang(n, n))(2) for n in shapes.tolist()]
    gaps = np.array(values) - 0.2201756201027
    assert (np.diff(np.abs(gaps)) < 0).all() and abs(np.polyfit(1 / shapes, gaps, 3)[-1]) < abs(
        gaps[-1]
    ) / 100


@pytest.mark.parametrize(
    "delay",
    [
        rs.HyperExponential(["1/2", "1/2"], [1, 3]),
        rs.PhaseType([1, 0, 0], [[-3, 3, 0], [0, -3, 3], [1, 0, -3]]),
        rs.MatrixExponential("1/4 + 3/(2*(s + 2))"),
    ],
    ids=["real poles", "complex poles", "an atom at 0"],
)
def test_rational_delays(delay):
    """With exponential claims each deficit is exponential, and its recovery is a busy period of the queue M/M/1."""
    survival = sp.lambdify(x, delay.survival)

    def density(t):
        return (
            math.sqrt(1.5)
            * special.ive(1, 2 * math.sqrt(1.5) * t)
            * math.exp((2 * math.sqrt(1.5) - 2.5) * t)
            / t
        )

    back = integrate.quad(lambda t: density(t) * complex(survival(t)).real, 0, 60, epsabs=1e-13)[0]
    expected = 2 / 3 * math.exp(-2 / 3) * (1 - back) / (1 - 2 / 3 * back)
    assert rs.parisian_ruin_probability(PLAIN, delay)(2) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.invert("r", 1), "holds no rate 'r'"),
        (lambda f: f.invert(q, 0), "t is 0"),
        (lambda f: f.invert(q, -1), "t is -1"),
        (lambda f: (f / (q - 3)).invert(q, 5)(1), "has a pole or grows"),
        (lambda f: rs.scale_function(PLAIN, q).invert(q, 5)(1), "no Laplace transform"),
        (lambda f: f.invert(q, "t")(1), "subs"),
        (lambda f: rs.value_function(PLAIN, reward=1, horizon=-1), "horizon is -1"),
        (lambda f: rs.value_function(PLAIN, reward="exp(x)", horizon=1), "grows exponentially"),
        (lambda f: rs.parisian_ruin_probability(PLAIN, -1), "delay is -1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call(rs.ruin_time_transform(PLAIN, q))


def test_a_wave_in_the_formula_or_in_the_reward_is_followed_through_many_turns():
    assert (rs.invert(1 / rs.s) / (q**2 + 100)).invert(q, 50)(1) == pytest.approx(
        math.sin(500) / 10, rel=1e-10
    )
    V = rs.value_function(rs.BrownianMotion(10, sigma="1/100"), reward=sp.cos(x), lower=-sp.oo, horizon=50)
    rate = 10j - 0.5e-4
    assert V(0) == pytest.approx((np.expm1(50 * rate) / rate).real, rel=1e-10)


def test_a_negative_level_of_ruin_is_itself_safe_by_a_horizon():
    V = rs.value_function(PLAIN, at_ruin=1, lower=-2, horizon=3)
    assert V([-3, -2, -1]) == pytest.approx(
        [1, *rs.finite_time_ruin_probability(PLAIN, 3)([0, 1])], rel=1e-10
    )


@pytest.mark.sweep
def test_a_kink_in_time_warns_below_zero_too():
    with pytest.warns(Warning, match="kink"):
        rs.value_function(PLAIN, lower=-4, upper=-1, at_upper=1, horizon=2)(-4)
