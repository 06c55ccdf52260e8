"""`solve` gives all solutions and no others for closed forms, and the safe digits for numerical results."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import x

CL, R = rs.CramerLundberg, sp.Rational
ONE = rs.invert("1/s")
ERLANG = CL(rs.Erlang(2, 2), premium=2)
LOMAX = CL(rs.Lomax("3/2", 1), premium="9/4")
ATOMS = CL(rs.Discrete([1, 2, 5], ["7/10", "1/5", "1/10"]), loading="1/5")
LOGNORMAL = CL(rs.LogNormal(0, 1), loading="1/5")


def floats(points):
    return [float(point) for point in points]


def test_a_zero_shared_with_the_denominator_is_no_solution():
    psi = rs.ruin_probability(CL(rs.Exponential(1), premium=2))
    chord = (psi - psi.at(1)) / (x - 1)
    assert chord.solve(5) == []
    expected = mpmath.findroot(lambda u: (mpmath.exp(-u / 2) - mpmath.exp(-0.5)) / 2 / (u - 1) + 0.1, 3)
    assert floats(chord.solve("-1/10")) == pytest.approx([float(expected)], rel=1e-13)


def test_a_level_that_holds_a_constant():
    slope, best = rs.scale_function(ERLANG, "1/10").diff(), rs.optimal_barrier(ERLANG, "1/10").level
    left, right = slope.solve(slope.at(best + R(1, 1000)))
    assert abs((right - best).evalf(30) - R(1, 1000)) < 1e-25
    assert left < best and abs(slope.evalf(left, 30) - slope.evalf(right, 30)) < 1e-28
    assert floats(slope.solve(slope.at(best))) == pytest.approx([float(best)], rel=1e-14)


def test_a_level_with_few_digits():
    slope = rs.scale_function(ERLANG, "1/10").diff()
    level = rs.ruin_probability(LOGNORMAL).at(1) / 5
    assert slope(floats(slope.solve(level))) == pytest.approx([0.750835 / 5] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ((x - 1) ** 2 * sp.exp(-x), [1]),
        ((x - 1) ** 3 * (x - 3) * sp.exp(-x), [1, 3]),
        ((sp.exp(3 * x) - sp.exp(x) - 1) ** 2, [np.log(1.324717957244746)]),  # the plastic number
        (sp.Piecewise((sp.cos(x), x < 6), (5, True)), [np.pi / 2, 3 * np.pi / 2]),
    ],
)
@pytest.mark.sweep
def test_contacts_and_finite_pieces(formula, expected):
    assert floats((ONE * formula).solve(0)) == pytest.approx(expected, rel=1e-13)


def test_a_solution_at_a_break_counts_once():
    best = rs.optimal_barrier(ERLANG, "1/10")
    assert best.value.solve(best.value.at(best.level)) == [best.level]
    assert best.value.solve(best.value.at(0)) == [0]


def test_a_piece_that_divides_by_zero_has_no_solution():
    W = rs.scale_function(ERLANG, "1/10")
    (point,) = floats((W / W.shift(1)).solve("6/5"))
    assert W(point) / W(point - 1) == pytest.approx(1.2, rel=1e-12)


@pytest.mark.parametrize("formula", [sp.cos(x), sp.sin(sp.sqrt(x))])
def test_endless_solutions_are_refused(formula):
    with pytest.raises(rs.PrecisionError, match="oscillates"):
        (ONE * formula).solve(0)


def test_ruin_by_a_horizon_gives_the_capital():
    (point,) = rs.finite_time_ruin_probability(LOGNORMAL, 5).solve(0.3)
    assert float(point) == pytest.approx(float(rs.required_capital(LOGNORMAL, 0.3, 5)), rel=1e-6)
    assert str(pickle.loads(pickle.dumps(point))) == str(point)


@pytest.mark.sweep
def test_discrete_claims():
    """The slope of W_q jumps at 1, which is no solution."""
    W = rs.scale_function(ATOMS, "1/20")
    (point,) = rs.dividend_value(ATOMS, "1/20", 3).solve(3)
    # Below the least claim W_q = exp((1 + q)x/c)/c, and c W' = (1 + q)W - E W(x - claim).
    slope = (1.05 * W(3) - 0.7 * W(2) - 0.2 * W(1)) / 1.92
    assert float(point) == pytest.approx(np.log(3 * slope * 1.92) * 1.92 / 1.05, rel=1e-5)
    points = floats(W.diff().solve("2/5"))
    assert W.diff()(0.999) > 0.4 > W.diff()(1.001) and min(abs(u - 1) for u in points) > 0.1
    assert W.diff()(points) == pytest.approx([0.4] * 2, rel=1e-5)


@pytest.mark.sweep
def test_the_grid_finds_close_far_and_first_solutions():
    W, best = rs.scale_function(LOMAX, "1/10"), 2.831603987
    slope = W.diff()
    assert floats(slope.solve(slope.at("2.8326"))) == pytest.approx([2 * best - 2.8326, 2.8326], rel=1e-6)
    with pytest.warns(rs.RuinsymWarning, match="may touch"):
        assert slope.solve(slope.at(best)) == []
    assert W(floats(W.solve(10**30))) == pytest.approx([1e30], rel=1e-9)
    assert W.solve("4/9") == [0]
    assert floats((ONE * sp.sqrt(x) * sp.exp(-x / 1000)).solve(1)) == pytest.approx(
        [float(-500 * mpmath.lambertw(-0.002, k).real) for k in (0, -1)], rel=1e-12
    )
