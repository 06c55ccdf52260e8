import pickle

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym.algebra.precision.quadrature import cell_integrals
from ruinsym.algebra.signs.sign_changes import sign_changes
from ruinsym.quantities.dividends.optimality import SUGGESTED, TOO_CLOSE, _Gain, paying_is_best
from tests.support import EXAMPLE_2, EXAMPLE_3, EXAMPLE_4, MP, agree, as_printed, random_model, symbols

Q = R(1, 10)
LOMAX = {
    0: ("2.831603987", "5.073157775", [0.610719196934, 1.10898031723, 1.89425889417]),
    1: ("3.336811895", "4.68969343", [0.534514806702, 1.01597951669, 1.72255916054]),
}
DISCRETE = rs.CramerLundberg(rs.Discrete([1, 2, 5], ["7/10", "1/5", "1/10"]), loading="1/5")


def loeffen(variance=0, claims=None):
    return rs.CramerLundberg(claims or rs.Erlang(2, 1), 10, premium="107/5", variance=variance)


@pytest.mark.parametrize(
    "example, level",
    [(EXAMPLE_2, "0.642264651226"), (EXAMPLE_3, "1.3541835469"), (EXAMPLE_4, "0.86628887209")],
)
def test_examples_2_to_4(example, level):
    best = pickle.loads(pickle.dumps(rs.optimal_barrier(*example)))
    assert as_printed(best.level, level) and best.is_optimal is True
    assert abs(best.scale.diff(2).evalf(sp.Rational(best.level.evalf(500)), 3)) < R(1, 10**495)
    assert rs.optimal_bands(*example).boundaries == [rs.optimal_barrier(*example).level]


def test_equation_21():
    c, lam, mu, q = symbols("c lambda mu q")
    best = rs.optimal_barrier(rs.CramerLundberg(rs.Exponential(mu), lam, premium=c), q)
    root = sp.sqrt((mu * c - lam - q) ** 2 + 4 * mu * q * c)
    g1, g2 = ((lam + q - mu * c + side * root) / (2 * c) for side in (1, -1))
    (formula, condition), otherwise = best.level.args
    point = {c: 3, lam: R(5, 4), mu: R(7, 3), q: R(1, 9)}
    assert agree(
        formula.subs(point), (sp.log(g2**2 * (mu + g2) / (g1**2 * (mu + g1))) / (g1 - g2)).subs(point), 50
    )
    assert sp.expand(condition.lhs - (q + lam) ** 2 + c * lam * mu) == 0 and otherwise == (0, True)
    assert best.is_optimal is True
    example = best.subs({"mu": 2, "lambda": 1, "c": 2, "q": Q})
    assert as_printed(example.level, "3.04576428185") and example.level.has(sp.log)
    assert best.value.subs({"mu": 2, "lambda": 1, "c": 2, "q": Q})(1) == example.value(1)
    assert best.subs({"mu": "2/5", "lambda": "9/10", "c": 1, "q": Q}).level == 0


def test_brownian_motion_is_worth_its_drift_over_q_at_the_barrier():
    best = rs.optimal_barrier(rs.BrownianMotion(3, sigma=2), Q)
    assert best.value.evalf(best.level, 40) == sp.Float(30, 40)
    assert rs.optimal_barrier(rs.BrownianMotion(-1, sigma=2), Q).value.expr == rs.x


@pytest.mark.parametrize(
    "variance, level, last",
    [
        (0, "0", "10.3422967152"),
        (1, "0.215277754496", "10.392209662"),
        (2, "0.372143982129", "10.4408451794"),
        (3, "10.4882491847", "10.4882491847"),
        (4, "10.5344655405", "10.5344655405"),
    ],
)
def test_loeffen(variance, level, last):
    best = rs.optimal_barrier(loeffen(variance), Q)
    assert as_printed(best.level, level) and (variance or best.level == 0)
    assert as_printed(sign_changes(best.scale.diff(2)).rising[-1], last)
    assert best.is_optimal is (level == last)
    assert len(rs.optimal_bands(loeffen(variance), Q).boundaries) == (1 if level == last else 3)


def test_azcue_and_muler():
    boundaries, value = pickle.loads(pickle.dumps(rs.optimal_bands(loeffen(), Q)))
    assert boundaries[0] == 0 and all(map(as_printed, boundaries[1:], ["1.803018552", "10.21610735"]))
    assert value.expr.subs(rs.x, 0) == R(214, 101) and as_printed(value.evalf(5), "7.377233974")
    below = boundaries[2] - R(1, 10**60)
    assert agree(value.diff().evalf(below, 58), 1, 55) and value.decimal(12).subs(
        rs.x, 5
    ).doit() == pytest.approx(value(5))


def test_the_upper_band_is_a_barrier_over_what_lies_below():
    (_, start, top), value = rs.optimal_bands(loeffen(), Q)
    start, top = (R(str(level.evalf(30))) for level in (start, top))
    below = sp.Piecewise((start - rs.x + R(214, 101), rs.x < start), (0, True))
    solved = rs.value_function(loeffen(), Q, at_ruin=below, lower=start, barrier=top)
    assert solved([2, 5, 12]) == pytest.approx(value([2, 5, 12]), rel=1e-12)


def generator(model, q, value, point, breaks):
    """(Gamma - q)V by quadrature, from the values of V alone."""
    density = rs.invert(model.claims.transform)
    edges = np.union1d(np.linspace(0, point, 600), [b for b in breaks if b < point])
    jumps = cell_integrals(lambda u: value(u) * density(point - u), edges).sum() - value(point)
    local = float(model.variance) / 2 * value.diff(2)(point) + float(model.premium) * value.diff()(point)
    return local + float(model.intensity) * jumps - float(q) * value(point)


@pytest.mark.parametrize(
    "model, q, count",
    [
        (loeffen(0), Q, 3),
        (loeffen(1), Q, 3),
        (loeffen(3), Q, 1),
        (loeffen("1e-12"), Q, 3),
        (rs.CramerLundberg(rs.Erlang(8, 8), loading="1/10", sigma="1/10"), "0.0265", 3),
        pytest.param(
            rs.CramerLundberg(rs.Erlang(30, 30), loading="1/10", sigma="1/10"),
            "0.02",
            3,
            marks=pytest.mark.sweep,
        ),
        (
            rs.CramerLundberg(
                rs.Mixture(["9/10", "1/10"], [rs.Erlang(3, 3), rs.Erlang(4, "1/5")]), loading="0.07"
            ),
            "0.002",
            3,
        ),
    ],
)
def test_the_hamilton_jacobi_bellman_equation(model, q, count):
    boundaries, value = rs.optimal_bands(model, q)
    breaks = [float(b) for b in boundaries]
    assert len(breaks) == count and breaks == sorted(breaks)
    for point in np.linspace(0.03, 1.5 * breaks[-1] + 3, 12):
        gain, slack = generator(model, rs.exact(q), value, point, breaks), 1 - value.diff()(point)
        assert max(gain, slack) == pytest.approx(0, abs=1e-8)
        assert (slack == 0) == (np.searchsorted(breaks, point) % 2 == 1)
    assert value(breaks[-1]) >= rs.optimal_barrier(model, q).value(breaks[-1])


@pytest.mark.parametrize("seed", range(12))
def test_no_barrier_on_a_grid_is_better(seed):
    model = random_model(seed)
    best, slope = rs.optimal_barrier(model, "1/50"), rs.scale_function(model, "1/50").diff()
    grid = np.linspace(0, 3 * float(best.level) + 10, 2000)
    assert slope(float(best.level)) <= slope(grid).min() * (1 + 1e-12)
    assert rs.barrier_function(model, "1/50")(grid) == pytest.approx(1 / slope(grid))


@pytest.mark.parametrize(
    "claims, options, q",
    [
        (rs.Erlang(3, 1), {"loading": 1000}, "1e-12"),
        (rs.Erlang(3, 1), {"loading": "1e-9"}, "1e-12"),
        (rs.Erlang(3, 1), {"loading": 1, "sigma": "1e-6"}, 1000),
        (rs.Mixture(["1/2", "1/2"], [rs.Erlang(2, "1e-6"), rs.Erlang(2, "1e6")]), {"loading": 1}, "1e-3"),
        (rs.Erlang(30, 30), {"loading": 1, "sigma": "1/10"}, "1/100"),
    ],
)
def test_hard_models(claims, options, q):
    best = rs.optimal_barrier(rs.CramerLundberg(claims, **options), q)
    level, curvature = sp.Rational(best.level.evalf(30)), best.scale.diff(2)
    assert best.is_optimal is not None and curvature.evalf(level * (1 + R(1, 10**25))) > 0
    assert level == 0 or curvature.evalf(level * (1 - R(1, 10**25))) < 0


def test_units():
    money, time = 10**7, R(1, 365)
    model = rs.CramerLundberg(
        rs.Erlang(2, R(1, money)), 10 * time, premium=R(107, 5) * money * time, variance=money**2 * time
    )
    scaled, plain = rs.optimal_bands(model, Q * time), rs.optimal_bands(loeffen(1), Q)
    assert all(agree(a, money * b, 40) for a, b in zip(scaled.boundaries, plain.boundaries, strict=True))
    assert agree(scaled.value.evalf(5 * money), money * plain.value.evalf(5), 28)


def test_the_value_of_any_barrier():
    V, W = rs.dividend_value(*EXAMPLE_2, 2), rs.scale_function(*EXAMPLE_2)
    assert V([-1, 1, 2, 5]) == pytest.approx(
        np.array([0, W(1), W(2), W(2) + 3 * W.diff()(2)]) / W.diff()(2), rel=1e-12
    )
    assert agree(V.expr.subs(rs.x, 1), V.evalf(1), 28) and V.diff()(2) == 1
    assert V.integral()(3) == pytest.approx(float(MP.quad(lambda u: V(float(u)), [0, 2, 3])), rel=1e-12)
    assert rs.dividend_value(*EXAMPLE_2, "b").subs({"b": 2})(1) == V(1)
    far = rs.dividend_value(*EXAMPLE_2, 10**5)  # W overflows there
    assert far([10**5 - 3, 10**5 + 0.5]) == pytest.approx([3 / np.e, 3.5], rel=1e-12)


def test_the_barrier_function_peaks_at_the_barrier():
    H, level = rs.barrier_function(*EXAMPLE_2), float(rs.optimal_barrier(*EXAMPLE_2).level)
    assert H.diff()(level - 1e-9) > 0 > H.diff()(level + 1e-9) and H(10**4) == 0
    assert agree(H.diff(2).evalf(1), H.expr.diff(rs.x, 2).subs(rs.x, 1), 28)


@pytest.mark.parametrize("sigma", [0, 1])
def test_lomax_numerically_and_through_the_shifted_fit(sigma):
    level, value, scale = LOMAX[sigma]
    claims = rs.Lomax("3/2", 1)
    best = rs.optimal_barrier(rs.CramerLundberg(claims, premium="9/4", sigma=sigma), Q)
    assert (
        as_printed(best.level.evalf(14), level)
        and as_printed(best.value.evalf(1, 12), value)
        and best.is_optimal
    )
    errors = []
    for order in (4, 6, 8, 16):
        fit = rs.optimal_barrier(
            rs.CramerLundberg(rs.fit.shifted_pade(claims, order, 1.6), premium="9/4", sigma=sigma), Q
        )
        errors.append([abs(fit.scale([1, 5, 10]) - scale).max(), abs(fit.value(1) - float(value))])
    assert (np.diff(errors, axis=0) < 0).all() and max(errors[-1]) < 1e-9
    assert as_printed(fit.level, level) and fit.is_optimal


@pytest.mark.parametrize("variance", [0, 1, 3])
def test_the_numerical_search_agrees_with_the_closed_form(variance):
    model = loeffen(variance)
    exact, found = (
        rs.optimal_barrier(model, Q),
        rs.optimal_barrier(model, Q, rs.scale_function(model, Q, method="euler")),
    )
    assert float(found.level) == pytest.approx(float(exact.level), rel=1e-14)


def test_a_grid_refutes_but_only_suggests_a_yes():
    claims = rs.Gamma("2.000001", rate="1.0000005")
    assert rs.optimal_barrier(loeffen(0, claims), Q).is_optimal is False
    best = rs.optimal_barrier(loeffen(4, claims), Q)
    assert best.is_optimal is None and "a grid suggests that it is" in best.optimality.reason
    with pytest.warns(rs.RuinsymWarning, match="no proof"):
        assert rs.optimal_bands(loeffen(4, claims), Q).boundaries == [best.level]


def test_a_small_gain_far_out_is_no_noise():
    claims = rs.Mixture([0.999, 0.001], [rs.Exponential(1), rs.Gamma(2.5, scale=10000)])
    model = rs.CramerLundberg(claims, 1000, loading=0.368)
    best = rs.optimal_barrier(model, Q)
    assert best.is_optimal is False and 49_000 < best.optimality.witness < 52_000
    (gain,), (error,) = _Gain(model, 0.1, best.value, float(best.level))(np.array([50400.0]))
    assert round(gain, 1) == 17.2 and error < 0.01


@pytest.mark.parametrize("variance, penalty", [(0, 0), (1, 0), (2, 1), (3, 0), (4, 5)])
def test_the_sampled_gain_is_within_its_error(variance, penalty):
    model = loeffen(variance)
    best = rs.optimal_barrier(model, Q, penalty=penalty)
    level = float(best.level)
    points = level + np.array([0.01, 0.5, 3, 12])
    values, errors = _Gain(model, 0.1, best.value, level)(points)
    ruin = 10 * penalty * model.claims.survival_at(points)
    exact = [generator(model, Q, best.value, u, [level]) for u in points] - ruin
    assert (abs(values - exact) <= errors).all() and errors.max() < 1e-2


def test_a_margin_inside_the_noise_is_undecided():
    """With V = x + a and exponential claims, h = c - 1 - q (x + a) + (1 - a) exp(-x). It peaks at x = log(10)."""

    def verdict(top):
        model = rs.CramerLundberg(rs.Exponential(1), premium=R(13, 10) + sp.Rational(np.log(10) / 10) + top)
        value = rs.invert("1/s**2 + 2/s")
        return paying_is_best(model, Q, value, np.log(10) - 1e-6, np.log(10) + 1e-6)

    assert verdict(R(1, 10**9)).holds is False
    assert (verdict(0), verdict(-R(1, 10**9))) == (TOO_CLOSE, SUGGESTED)


@pytest.mark.parametrize("terms", [{}, {"penalty": 2}, {"injection_cost": 2}])
@pytest.mark.parametrize("variance", [0, 3])
def test_the_minimum_on_a_curve_holds_the_exact_one(variance, terms):
    model = loeffen(variance)
    exact = rs.optimal_barrier(model, Q, **terms).level
    found = rs.optimal_barrier(model, Q, rs.scale_function(model, Q, method="fft"), **terms).level
    assert found == exact == 0 or found.known[0] < exact < found.known[1] < found.known[0] * (1 + 1e-6)


def test_more_digits_of_a_lattice_barrier_on_request():
    """Below the limit, W_q does not depend on it."""
    laws = rs.Capped(rs.Exponential(1), 40), rs.Exponential(1)
    found, exact = (rs.optimal_barrier(rs.CramerLundberg(law, premium=2), Q).level for law in laws)
    assert as_printed(exact, str(found)) and len(str(found)) < 14 and agree(found.evalf(14), exact, 13)


def test_a_threshold_for_discrete_claims_solves_its_delay_equation():
    V, u = rs.threshold_value(DISCRETE, "1/20", "1/4", 2), np.array([0.5, 1.5, 2.5, 4.5, 8.5, 30])
    paid, slope = 0.25 * (u > 2), (V(u + 0.02) - V(u - 0.02)) / 0.04
    claims = 0.7 * V(u - 1) + 0.2 * V(u - 2) + 0.1 * V(u - 5)
    assert (1.92 - paid) * slope + paid + claims == pytest.approx(1.05 * V(u), abs=1e-4)
    assert V([2 - 1e-9, np.inf]) == pytest.approx([V(2), 5], rel=1e-6)


def test_the_dual_barrier_in_symbols_is_0_without_net_profit():
    best = rs.optimal_barrier(rs.DualModel(rs.Exponential("mu"), "lambda", expenses="a"), "q")
    poor = dict(zip(symbols("mu lambda a q"), (1, 1, 2, Q), strict=True))
    assert best.level.subs(poor) == 0 and r"\frac{\lambda}{\mu} > a" in best.latex()
    assert float(best.value.expr.subs(poor).subs(rs.x, 3)) == pytest.approx(3)


def test_a_barrier_at_a_kink_is_exact():
    best = rs.optimal_barrier(rs.CramerLundberg(rs.Deterministic("1/3"), loading=3), "1/2")
    grid = np.linspace(0, 2, 50)
    assert best.level == R(2, 3) and best.scale.diff().evalf("2/3", 12) < best.scale.diff()(grid).min()


@pytest.mark.sweep
def test_a_lattice_barrier_shows_only_its_safe_digits():
    model = rs.CramerLundberg(rs.Empirical([1, 2, 2.5]), loading="1/2", sigma=1)
    best = rs.optimal_barrier(model, "1/20")
    assert (
        9 < best.level < 10 and abs(best.scale.diff(2).estimate(sp.Rational(str(best.level)), 3).value) < 1e-9
    )


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: rs.optimal_barrier(loeffen(), 0), "positive discount rate"),
        (lambda: rs.optimal_bands(loeffen(), -1), "positive discount rate"),
        (lambda: rs.dividend_value(loeffen(), 0, 1), "positive discount rate"),
        (lambda: rs.dividend_value(loeffen(), Q, -1), "barrier is -1"),
        (lambda: rs.optimal_barrier(loeffen(), Q, "tijms"), "scale is"),
        (lambda: rs.optimal_barrier(loeffen(), Q, rs.approx.scale_pade(loeffen(), 1, 3)), "built for q = 1"),
        (lambda: rs.optimal_barrier(loeffen(), Q, rs.invert("1/((s - 1)**2 + 1)")), "not a positive real"),
        (lambda: rs.optimal_barrier(loeffen(), Q, rs.invert("1/(s - 1) + 5/(s + 1)")), "not increasing"),
        (lambda: rs.dividend_value(loeffen(), Q, "b")([1, 2]), "symbols b"),
        (lambda: rs.optimal_bands(loeffen(0, rs.Gamma("2.000001", rate="1.0000005")), Q), "rational"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


@pytest.mark.parametrize("sigma", [0, "1/10", 1])
@pytest.mark.parametrize("claims", [rs.Erlang(3, 3), rs.HyperExponential(["1/3", "2/3"], [1, 4])], ids=str)
def test_the_floats_of_a_threshold_keep_within_their_bounds_of_its_formula(claims, sigma):
    value = rs.threshold_value(rs.CramerLundberg(claims, premium="3/2", sigma=sigma), "1/20", "1/4", "7/3")
    points = np.array([0, 0.25, 2.25, 2.5, 40])
    floats, errors = value(points), value.error(points)
    assert "pieces" not in vars(value)
    for u, found, error in zip(points, floats, errors, strict=True):
        assert abs(value.evalf(sp.Rational(u), 25) - sp.Rational(found)) <= error <= 1e-12 * found


def test_a_barrier_at_0_among_infinitely_many_jumps_ruins_at_once():
    model = rs.LevyProcess(rs.GammaJumps(1, 1), loading=1)
    assert rs.dividend_value(model, Q, 0, penalty=2).expr == rs.x - 2


@pytest.mark.parametrize("claims", [rs.Exponential(1), rs.Gamma("5/2", rate="5/2")])
def test_lump_sums_at_a_huge_cost(claims):
    """Far out W is a multiple of exp(Phi_q x), so the upper level is the cost plus 1/Phi_q."""
    model = rs.CramerLundberg(claims, premium=2)
    best = rs.optimal_impulse(model, Q, 10**6)
    assert best.lower == 0 and agree(best.upper.evalf(25), 10**6 + 1 / rs.phi(model, Q), 24)


def test_lump_sums_at_a_high_cost_show_no_digits_of_the_search():
    model = rs.CramerLundberg(rs.LogNormal(0, 1), loading=1)
    upper = rs.optimal_impulse(model, Q, 4000).upper
    assert not upper.is_Rational and as_printed((4000 + 1 / rs.phi(model, Q)).evalf(18), str(upper))


def test_lump_sums_at_a_tiny_cost_keep_their_digits_for_gamma_claims():
    """At both levels W' is the slope g of the chord, although W cancels in that."""
    model = rs.CramerLundberg(rs.Gamma("5/2", rate="5/2"), loading="1/2")
    best = rs.optimal_impulse(model, "1/20", "1e-6")
    W, low, high = best.scale, R(float(best.lower)), R(float(best.upper))
    chord = (W.evalf(high, 20) - W.evalf(low, 20)) / (high - low - R(1, 10**6))
    assert all(abs(W.diff().evalf(level, 20) / chord - 1) < 1e-13 for level in (low, high))
