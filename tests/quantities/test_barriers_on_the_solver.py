"""Barriers for processes without scale functions, barriers that depend on the start, and their derivations."""

import pickle
import re

import numpy as np
import pytest
from sympy import Rational as R

import ruinsym as rs
from tests.step_checker import Checker, in_numbers
from tests.support import as_printed

CL, Q = rs.CramerLundberg, R(1, 10)
H, NOISY = (CL(rs.HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2", variance=v) for v in (0, "1/2"))
RENEWAL = rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=2)
BOTH = rs.TwoSided(
    rs.Exponential(1), gains=rs.Exponential(3), gain_intensity=2, premium="1/2", variance="1/4"
)
RATES = [["-1/4", "1/4"], ["3/4", "-3/4"]]
REGIMES = rs.MarkovModulated(
    RATES, [CL(rs.Exponential(1), premium=2), CL(rs.Erlang(2, 3), 2, premium=1, variance="1/4")]
)
LAYERS = rs.Layered([2], [H, H.varied("premium", "5/4")])
sweep = pytest.mark.sweep


@pytest.mark.parametrize(
    ("model", "barrier", "u", "printed"),
    [(RENEWAL, 3, 1, "6.438341608159"), (BOTH, 3, 1, "1.461147829293"), (REGIMES, 4, 2, "4.729546209727")],
)
def test_values_from_the_unrolled_system(model, barrier, u, printed):
    assert as_printed(rs.dividend_value(model, Q, barrier).evalf(u, 16), printed)


@pytest.mark.parametrize(
    ("model", "terms", "level", "value"),
    [
        (rs.Layered([1], [H, H]), {"penalty": 2}, "5.348241823732", "3.764757962025"),
        pytest.param(rs.MarkovModulated(RATES, [H, H]), {"u": 1}, "4.772848332841", None, marks=sweep),
        pytest.param(rs.Layered([3], [NOISY, NOISY]), {}, "5.282599585541", "4.166756211348", marks=sweep),
        pytest.param(
            rs.Layered([3], [NOISY, NOISY]),
            {"injection_cost": "3/2"},
            "2.922822582129",
            "7.254777197041",
            marks=sweep,
        ),
    ],
)
def test_equal_layers_and_regimes_give_the_plain_barrier(model, terms, level, value):
    best = rs.optimal_barrier(model, "1/20", **terms)
    assert as_printed(best.level.evalf(16), level)
    assert not value or (best.value(1) == pytest.approx(float(value), rel=1e-11) and best.is_optimal is None)


@sweep
@pytest.mark.parametrize(("model", "u"), [(RENEWAL, 1), (BOTH, 0), (REGIMES, 6), (LAYERS, 1)])
def test_no_barrier_on_a_grid_is_better(model, u):
    best, start = pickle.loads(pickle.dumps(rs.optimal_barrier(model, Q, u=u))), u or 1e-6
    level = R(repr(round(float(best.level), 3)))
    others = [level - R(1, 100), level + R(1, 100), *(R(k, 2) for k in (0, 1, 3, 5, 9, 14))]
    assert all(rs.dividend_value(model, Q, b)(start) < best.value(start) for b in others)
    assert (best.level == 2) == (model is LAYERS)


@sweep
def test_the_best_barrier_depends_on_the_start():
    first, second = (rs.optimal_barrier(RENEWAL, Q, u=u) for u in (0, 1))
    assert 1e-4 < float(first.level) - float(second.level) < 1e-3
    point, step = second.optimality.witness, R(1, 100)
    assert second.is_optimal is False and second.value(point) < second.value(point - step) + step


def test_a_high_start_prefers_the_second_dip():
    model = CL(rs.Erlang(2, 1), 10, premium="107/5")
    low, high = (rs.optimal_barrier(model, Q, u=u) for u in (1, 5))
    assert low.level == 0 and as_printed(high.level, "10.3422967152") and high.is_optimal is False
    assert high.value(5) > low.value(5) and high.value(1) < low.value(1)


@sweep
def test_the_dual_model_takes_a_penalty():
    model = rs.DualModel(rs.Exponential(1), expenses="3/4")
    assert as_printed(rs.optimal_barrier(model, "1/50", penalty="1e-20").level, "6.973420933662")
    assert rs.optimal_barrier(rs.DualModel(rs.Exponential(1), expenses=2), Q, penalty="1/100").level == 0


@pytest.mark.parametrize(
    "model",
    [rs.Layered([2], [NOISY, NOISY]), pytest.param(rs.MarkovModulated(RATES, [NOISY, NOISY]), marks=sweep)],
)
def test_thresholds_and_lump_sums_on_the_solver_agree_with_the_formulas(model):
    for value, terms in (
        (rs.threshold_value, ("1/4", 1)),
        (rs.threshold_value, ("1/4", 2)),
        (rs.impulse_value, ("1/2", "5/2", 4)),
    ):
        assert value(model, Q, *terms)([0.5, 3, 5]) == pytest.approx(
            value(NOISY, Q, *terms)([0.5, 3, 5]), rel=1e-10
        )


@pytest.mark.parametrize("model", [RENEWAL, BOTH, pytest.param(REGIMES, marks=sweep)])
def test_small_lump_sums_and_high_rates_tend_to_the_barrier(model):
    barrier, points = rs.dividend_value(model, Q, 3), [1, 5]
    assert rs.impulse_value(model, Q, 0, 3 - R(1, 10**7), 3)(points) == pytest.approx(
        barrier(points), rel=1e-6
    )
    assert rs.threshold_value(model, Q, 10**7, 3)(points) == pytest.approx(barrier(points), rel=1e-5)


@sweep
def test_the_derivation_has_the_conditions():
    best, checker = rs.optimal_barrier(CL(rs.Exponential(2), premium=2), Q, penalty=1), Checker({})
    *steps, condition, (*_, level, _), _ = rs.derivation(best).steps
    (b,) = condition.right.free_symbols
    for title, left, right, _ in steps:
        checker.take(title, *(in_numbers(side.xreplace({b: level}), {}) for side in (left, right)))
    assert "V'(b) = 1" in steps[-2].title and "first-order" in condition.title and level == best.level
    assert abs(checker.value(in_numbers(condition.right.xreplace({b: level}), {}))) < 1e-40
    assert "V(0) = 0" in rs.derivation(
        rs.dividend_value(rs.DualModel(rs.Exponential(1), expenses="3/4"), Q, 2)
    ).text(5)
    assert "V'(3) = 1" in rs.derivation(rs.dividend_value(H, Q, 3)).text(5)
    solved = rs.derivation(rs.optimal_barrier(LAYERS, Q)).latex(5)
    assert "V'(2) = 1" in solved and "first-order condition" in solved


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.optimal_barrier(RENEWAL, Q, u=-1), "u is -1"),
        (lambda: rs.optimal_barrier(RENEWAL, 0), "positive discount rate"),
        (lambda: rs.optimal_barrier(RENEWAL, Q, rs.scale_function(H, Q)), "leave it out"),
        (lambda: rs.dividend_value(BOTH, Q, 0, injection_cost=2), "without end"),
        (
            lambda: rs.optimal_barrier(rs.SparreAndersen(rs.Lomax(3, 1), rs.Erlang(2, 2), premium=2), Q),
            "rational",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


@pytest.mark.sweep
def test_a_best_barrier_just_under_a_lower_premium_is_that_level_exactly():
    below = rs.CramerLundberg(rs.Erlang(3, 3), premium="3/2")
    best = rs.optimal_barrier(rs.Layered([2], [below, below.varied("premium", "5/4")]), "1/20")
    assert best.level == 2 and best.value(1) == pytest.approx(
        rs.dividend_value(below, "1/20", 2)(1), rel=1e-12
    )


@pytest.mark.parametrize(
    "model",
    [
        rs.DualModel(rs.Erlang(2, 2), expenses="1/2"),
        rs.MarkovModulated([[-1, 1], [1, -1]], [rs.BrownianMotion(c, sigma=1) for c in (1, 2)]),
    ],
)
def test_a_level_in_symbols_among_numbers_prints_as_a_short_system(model):
    for value in (
        lambda b: rs.exit_probabilities(model, b, "1/10").up,
        lambda b: rs.threshold_value(model, "1/10", "1/4", b),
    ):
        general = value("b")
        assert len(general.latex()) < 2000 and " solve " in repr(general)
        assert not re.search(r"\d{6}", general.text(4))
        assert general.subs({"b": 3})(1) == pytest.approx(value(3)(1), rel=1e-12)


def test_parisian_ruin_with_three_square_roots_against_simulated_paths():
    model = rs.SparreAndersen(rs.Erlang(2, 2), rs.Erlang(2, 2), premium=2)
    rng, surplus, paths, ruined = np.random.default_rng(0), np.full(200_000, 0.5), 200_000, 0
    while count := len(surplus := surplus[surplus < 14]):
        waits, claims = rng.gamma(2, 0.5, (2, count))
        is_late = rng.exponential(0.5, count) < np.clip(-surplus / 2, 0, waits)
        ruined, surplus = ruined + is_late.sum(), (surplus + 2 * waits - claims)[~is_late]
    found = rs.parisian_ruin_probability(model, rs.Exponential(2))(0.5)
    assert abs(found - ruined / paths) < 4 * np.sqrt(found * (1 - found) / paths)
