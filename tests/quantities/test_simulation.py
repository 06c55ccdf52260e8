"""The simulator itself. The tests of each quantity compare it with their formulas."""

import numpy as np
import pytest
from sympy import Rational, S, sqrt

import ruinsym as rs
from tests.support import REMARK_10

MODEL = rs.CramerLundberg(rs.Exponential(1), premium=2)


def test_a_seed_fixes_the_paths():
    first, again, other = (rs.simulate(REMARK_10, 1, 5, paths=100, seed=seed).time for seed in (3, 3, 4))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_a_model_draws_its_own_waits_and_losses():
    """The seeded numbers are NumPy's own, in the order in which they have always been asked for."""
    one, two = rs.Deterministic(1), rs.Deterministic(2)
    both = rs.TwoSided(one, 1, gains=two, gain_intensity=3)
    renewal = rs.SparreAndersen(rs.Uniform(0, 1), rs.Uniform(1, 3), premium=1)
    dual = rs.DualModel(rs.Uniform(0, 1), 5, expenses=1)
    uniform, exponential = np.random.default_rng(7).random(20), np.random.default_rng(7).exponential(1, 20)
    for model, rate, waits, losses in [
        (MODEL, 1, exponential, exponential),
        (both, 4, exponential / 4, np.where(uniform < 1 / 4, 1, -2)),
        (dual, 5, exponential / 5, -uniform),
        (renewal, S.Half, 1 + 2 * uniform, uniform),
        (rs.DiscreteTime(rs.Uniform(0, 1), premium=1, interest=0.1), 1, 1, uniform),
        (rs.BrownianMotion(1, sigma=1), 0, np.inf, exponential),
    ]:
        assert model.event_rate == rate
        assert model.draw_waits(np.random.default_rng(7), 20) == pytest.approx(waits)
        assert model.draw_losses(np.random.default_rng(7), 20) == pytest.approx(losses)
    assert rs.LevyProcess(rs.GammaJumps(1, 1), premium=2).event_rate is S.Infinity
    assert str(rs.TwoSided(one, "a", gains=two, gain_intensity="b").event_rate) == "a + b"
    assert rs.MarkovModulated([[-2, 2], [1, -1]], [MODEL, both]).event_rate == 5


def test_intervals_cover_as_often_as_they_say():
    runs = (rs.simulate(MODEL, 0, paths=200, seed=seed) for seed in range(200))
    assert 0.72 < np.mean([run.ruin_probability(confidence=0.8).covers(0.5) for run in runs]) < 0.88


def test_causes_of_ruin():
    run = rs.simulate(REMARK_10, 1, paths=50_000)
    for cause in ("any", "jump", "creep"):
        assert run.ruin_probability(cause, 0.999).covers(rs.ruin_probability(REMARK_10, cause)(1))


def test_no_ruin_still_has_an_interval():
    estimate = rs.simulate(MODEL, 100, 1, paths=1000).ruin_probability()
    assert estimate.low == estimate.value == 0 and 0.003 < estimate.high < 0.004


@pytest.mark.parametrize("model", [MODEL, REMARK_10])
def test_sample_paths_end_at_ruin_or_at_the_horizon(model):
    paths = rs.sample_paths(model, 1, 10, paths=30)
    assert {ruined for _, _, ruined in paths} == {True, False}
    for times, levels, ruined in paths:
        assert (times[0], levels[0]) == (0, 1) and (np.diff(times) >= 0).all() and (levels[:-1] > 0).all()
        assert levels[-1] <= 0 if ruined else times[-1] == pytest.approx(10)


UNITS = [
    (Rational(7, 10), 1),
    (Rational(1, 10), Rational(1, 12)),
    (sqrt(2) * 10**30, Rational(1, 3 * 10**20)),
]
TINY = Rational(1, 10**25)


def yearly(money=1, time=1):
    losses = {0: 0.5, money: 0.3, 3 * money: 0.2}
    return rs.SparreAndersen(losses, rs.Deterministic(time), premium=S(money) / time)


def gambler(money=1, time=1):
    stake, rate = rs.Deterministic(money), S.One / time
    return rs.TwoSided(stake, rate, gains=stake, gain_intensity=2 * rate)


def dual(money=1, time=1):
    return rs.DualModel(rs.Deterministic(money), S.Half / time, expenses=S(money) / time)


def capped(money=1, time=1):
    claims, waits = rs.Capped(rs.Uniform(0, 6 * money), 3 * money), {0: 0.25, time: 0.25, 3 * time: 0.5}
    return rs.SparreAndersen(claims, waits, premium=S(money) / time)


@pytest.mark.parametrize(("money", "time"), UNITS)
@pytest.mark.parametrize("model", [yearly, gambler, dual, capped])
def test_paths_know_no_unit(model, money, time):
    plain = rs.simulate(model(), 3, 12, paths=500, upper=7)
    scaled = rs.simulate(model(money, time), 3 * money, 12 * time, paths=500, upper=7 * money)
    for name, unit in {"time": time, "exit_time": time, "deficit": money, "surplus_before": money}.items():
        assert getattr(scaled, name) / float(unit) == pytest.approx(getattr(plain, name), rel=1e-9, abs=1e-9)
    drawn = rs.sample_paths(model(), 3, 12, 30), rs.sample_paths(model(money, time), 3 * money, 12 * time, 30)
    for (_, levels, ruined), (_, others, same) in zip(*drawn, strict=True):
        assert ruined == same and np.array_equal(np.sign(levels[levels <= 0]), np.sign(others[others <= 0]))


@pytest.mark.parametrize(
    ("model", "u", "horizon", "right"),
    [
        (rs.SparreAndersen({0: 0.5, 0.7: 0.3, 2.1: 0.2}, rs.Deterministic(1), premium=0.7), 1.4, 3, 0.104),
        (gambler(0.1), 0.3, 60, 1 / 16),
        (yearly(time=Rational(1, 12)), 2, 1, 0.325699455556),
        (yearly(), 2, 1, 0),
        (yearly(), 2 - TINY, 1, 0.2),
        (yearly(), 1, 1 - TINY, 0),
        (dual(Rational(1, 10)), 0.3, 3, np.exp(-1.5)),
        (dual(Rational(1, 10)), 0.3, 3 - TINY, 0),
        (rs.SparreAndersen(rs.Deterministic(1), {0: 0.5, 1: 0.5}, premium=1), 1, 1, 1 / 2),
    ],
)
def test_ties_are_decided_as_in_exact_arithmetic(model, u, horizon, right):
    """In the last row the claims at times 0 and 1 are geometric in number: 1/4 + 1/4 * 1/2 + 1/2 * 1/4."""
    assert rs.simulate(model, u, horizon, paths=20_000).ruin_probability(confidence=0.999).covers(right)


@pytest.mark.parametrize(("upper", "right"), [(0.3, 4 / 5), (Rational(3, 10) + TINY, 24 / 31), (0.1, 1)])
def test_a_path_that_lands_on_the_upper_level_has_reached_it(upper, right):
    """From step k, the gambler reaches step n with probability (1 - 2^-(k + 1))/(1 - 2^-(n + 1))."""
    run = rs.simulate(gambler(0.1), 0.1, paths=20_000, upper=upper)
    assert run.mean(np.isfinite(run.exit_time), 0.999).covers(right)


H = rs.CramerLundberg(rs.HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2")
STEPPED = [rs.CramerLundberg(rs.Erlang(2, 2), premium=c, variance="1/4") for c in (2, "3/2", "6/5")]
REGIMES = (
    [["-1/4", "1/4"], ["3/4", "-3/4"]],
    [MODEL, rs.CramerLundberg(rs.Erlang(2, 3), 2, premium=1, sigma=0.5)],
)
RENEWAL = rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=2)
SLOW = pytest.mark.sweep


@pytest.mark.parametrize(
    ("model", "u", "horizon", "right"),
    [
        pytest.param(rs.Layered([2], [H, H.varied("premium", "5/4")]), 1, None, 0.5306204380885, marks=SLOW),
        pytest.param(rs.Layered([1, 3], STEPPED), 0.5, None, 0.646066424196, marks=SLOW),
        pytest.param(rs.MarkovModulated(*REGIMES, start=1), 2, None, 0.4096320641146, marks=SLOW),
        (rs.MarkovModulated(*REGIMES), 2, 5, 0.2071642083375),
        (rs.Layered([1, 2], [RENEWAL] * 3), 1, 4, rs.finite_time_ruin_probability(RENEWAL, 4)),
        (rs.Layered([0.1, 0.3], [yearly(Rational(1, 10))] * 3), 0.2, 12, 0.325699455556),
        (rs.Layered([1], [STEPPED[1]] * 2), 1, 2, rs.finite_time_ruin_probability(STEPPED[1], 2)),
    ],
)
def test_layers_and_regimes(model, u, horizon, right):
    """The figures come from the linear system of the generator's equation, solved apart from the package."""
    run = rs.simulate(model, u, horizon, paths=10_000)
    assert run.ruin_probability(confidence=0.999).covers(right(u) if callable(right) else right)


@SLOW
def test_a_brownian_path_between_two_drifts_and_variances():
    """Exits go by the scale function, whose slope is exp(-the integral of 2c/sigma^2)."""
    model = rs.Layered([1], [rs.BrownianMotion(1, variance=2), rs.BrownianMotion(0, variance="1/4")])
    run = rs.simulate(model, 1, paths=10_000, upper=2)
    assert run.ruin_probability(confidence=0.999).covers(np.exp(-1))
    # V'' + V' = -1 below 1 and V'' = -8 above, with V(0) = V(2) = 0
    assert run.mean(np.minimum(run.time, run.exit_time), 0.999).covers(5 - 6 / np.e)


def test_a_path_rests_where_the_premium_stops():
    """A layer without a premium is a barrier, under which ruin comes after the mean time W(b)^2/W'(b) - int W."""
    run, W = (
        rs.simulate(rs.Layered([1], [MODEL, MODEL.varied("premium", 0)]), 1, 500, 10_000),
        rs.scale_function(MODEL),
    )
    assert run.mean(run.time, 0.999).covers(W(1) ** 2 / W.diff()(1) - W.integral()(1))
    for times, levels, _ in rs.sample_paths(rs.Layered([1], [MODEL, MODEL.varied("premium", -1)]), 0, 3):
        assert levels.max() <= 1 and (np.diff(levels) <= 2.000001 * np.diff(times)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.simulate(MODEL, 1, -1), "horizon is -1"),
        (lambda: rs.simulate(MODEL, 1, 1e9), "limit"),
        (lambda: rs.simulate(MODEL, 1, 1, paths=10**9), "limit"),
        (lambda: rs.simulate(MODEL, 5, upper=4), "above upper"),
        (lambda: rs.simulate(rs.CramerLundberg(rs.Lomax(3, 1), loading=1), 1), "give a horizon"),
        (lambda: rs.simulate(rs.CramerLundberg(rs.Exponential("mu"), loading=1), 1, 1), "mu"),
        (lambda: rs.simulate(MODEL, 1, 1, paths=10).mean([1, 2]), "each path"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
