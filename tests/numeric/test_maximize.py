"""The one optimiser: on formulas with known maxima, on results, under the dividend problems, and in symbols."""

import math
import pickle
from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq
from sympy import Rational as R
from sympy import oo

import ruinsym as rs
from tests.support import MP, agree, as_printed, symbols

CL, Q = rs.CramerLundberg, R(1, 20)
PLAIN, NOISY = (
    CL(rs.HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2", variance=v) for v in (0, "1/2")
)
E = CL(rs.Exponential("mu"), "lambda", premium="c")
VALUES = {"mu": 1, "lambda": 1, "c": 2, "q": R(1, 10), "P": 2, "k": R(3, 2), "beta": 1, "delta": R(1, 2)}
t, u = sp.symbols("t u", real=True)


@pytest.mark.parametrize(
    ("objective", "ends", "point"),
    [
        (t * sp.exp(-t), (0, oo), 1),
        (t * (1 - t), (-oo, oo), R(1, 2)),
        (t * sp.exp(-(t**2)), (0, oo), 1 / sp.sqrt(2)),
        (sp.sqrt(t) * (1 - t), (0, 1), R(1, 3)),
        (-t * sp.log(t), (0, 2), 1 / sp.E),
        (sp.sin(t) + t / 10, (0, 20), 20),
        (sp.sin(t) + t / 10, (0, 19), 4 * sp.pi + sp.acos(R(-1, 10))),
        (t / (1 + t**2), (-oo, 0), 0),
        (-sp.Abs(t - R(1, 3)), (-1, 1), R(1, 3)),
        ((1 - 2 * sp.exp(-t)) / (1 + t), (0, 1), 1),
        (sp.exp(-t) - sp.exp(1000 - 2 * t) - 1, (0, oo), 1000 + sp.log(2)),
        (sp.exp(-(10**8) * (t - 1 / sp.pi) ** 2) + sp.exp(-t * (1 + t) ** 60) / 2, (0, 1), 1 / sp.pi),
    ],
)
def test_one_symbol_and_a_formula_is_proved(objective, ends, point):
    best = rs.maximize(objective, {t: ends})
    assert best.is_proved and abs((best.point[t] - point).evalf(50, chop=True)) < 1e-40
    assert float(best.value) == pytest.approx(float(objective.subs(t, point)), rel=1e-14)


@pytest.mark.parametrize(
    ("objective", "box", "point"),
    [
        ("a*b*(3 - a - b)", {"a": (0, 2), "b": (0, 2)}, [1, 1]),
        ("a + b - b**2", {"a": (0, 1), "b": (0, 3)}, [1, R(1, 2)]),
        ("a*b*c*exp(-a - 2*b - c**2)", dict.fromkeys("abc", (0, "oo")), [1, R(1, 2), 1 / sp.sqrt(2)]),
        (-((sp.sqrt(2) - t) ** 2) - 100 * (u - t**2) ** 2, {t: (-3, 3), u: (-oo, oo)}, [sp.sqrt(2), 2]),
    ],
)
def test_several_symbols_have_digits_but_no_proof(objective, box, point):
    best = rs.maximize(objective, box)
    assert not best.is_proved and all(
        agree(best.point[v].evalf(45), sp.S(p), 40) for v, p in zip(box, point, strict=True)
    )


def test_it_finds_the_released_barrier_and_impulse_levels():
    best = rs.maximize(rs.dividend_value(NOISY, Q, "b", penalty=2).at(1), {"b": (0, oo)})
    assert (
        best.is_proved
        and as_printed(best.point["b"], "5.904457137038")
        and as_printed(best.value, "3.081556318989")
    )
    best = pickle.loads(
        pickle.dumps(
            rs.maximize(rs.impulse_value(NOISY, Q, "1/2", "a", "a + d").at(1), dict.fromkeys("ad", (0, 10)))
        )
    )
    levels = [best.point["a"], best.point["a"] + best.point["d"], best.value]
    assert all(map(as_printed, levels, ["2.823202054051", "8.639174165204", "3.627502637035"]))


@pytest.mark.sweep
def test_a_result_in_x_and_a_numerical_one():
    loeffen = CL(rs.Erlang(2, 1), 10, premium="107/5")
    H = rs.barrier_function(loeffen, "1/10")
    assert rs.maximize(H, {rs.x: (0, oo)}).point[rs.x] == 0
    assert as_printed(rs.maximize(H, {"x": (5, oo)}).point["x"], "10.3422967152")
    best = rs.maximize(
        rs.dividend_value(CL(rs.Lomax("3/2", 1), premium="9/4"), "1/10", "b").at(1), {"b": (0, 10)}
    )
    assert not best.is_proved and as_printed(best.point["b"].evalf(11), "2.831603987")
    assert float(best.value) == pytest.approx(5.073157775, rel=1e-9)


def test_a_parameter_that_moves_the_roots():
    model = CL(rs.Erlang(3, 3), loading="1/5")
    best = rs.maximize(
        rs.adjustment_coefficient(rs.proportional_reinsurance(model, "a", "3/10")), {"a": ("2/5", 1)}
    )
    assert agree(best.point["a"].evalf(25), rs.optimal_retention(model, "proportional", "3/10").retention, 24)


@pytest.mark.parametrize("q", ["1e-4", pytest.param("1e-5", marks=pytest.mark.sweep)])
def test_a_flat_objective(q):
    """G agrees with its limit to 85 and to 850 digits there. Its slope has the sign of (k Z - 1) W' - k q W^2."""
    model, k = CL(rs.Exponential(1), premium="0.8", sigma="1/3"), R(3, 2)
    level = sp.Rational(rs.optimal_barrier(model, q, injection_cost=k).level.evalf(20))
    W, Z = rs.scale_function(model, q), rs.second_scale_function(model, q)
    sides = [level * (1 + side * R(1, 10**17)) for side in (-1, 1)]
    slopes = [
        (k * Z.evalf(b, 2000) - 1) * W.diff().evalf(b, 2000) - k * R(q) * W.evalf(b, 2000) ** 2 for b in sides
    ]
    assert slopes[0] > 0 > slopes[1] and (q != "1e-4" or as_printed(level, "816.4550027"))


@pytest.mark.sweep
def test_a_flat_objective_for_a_numerical_law():
    laws = rs.Gamma("2.000000001", rate="2.000000001"), rs.Erlang(2, 2)
    found, exact = (
        rs.optimal_barrier(CL(law, premium="0.8"), "1e-4", injection_cost="3/2").level for law in laws
    )
    assert float(found) == pytest.approx(float(exact), rel=1e-7)


def test_lump_sums_for_discrete_claims():
    """W_q is a finite sum over the numbers of claims of each size."""

    def W(b, order=0):
        total = MP.zero
        for counts in product(range(13), range(7), range(3)):
            if (y := b - np.dot(counts, [1, 2, 5])) >= 0:
                n, rate = sum(counts), 1.05 / 1.92
                weight = math.prod(
                    (-p / 1.92) ** k / math.factorial(k) for p, k in zip([0.7, 0.2, 0.1], counts, strict=True)
                )
                total += (
                    weight
                    * (rate * y**n + (n and n * y ** (n - 1)) if order else y**n)
                    * math.exp(rate * y)
                    / 1.92
                )
        return float(total)

    best = rs.optimal_impulse(CL(rs.Discrete([1, 2, 5], ["7/10", "1/5", "1/10"]), loading="1/5"), Q, "1/10")
    upper = brentq(lambda b: W(b, 1) * (b - 2.1) - W(b) + W(2), 3.5, 3.99)
    assert best.lower == 2 and as_printed(sp.Float(upper), str(best.upper)) and len(str(best.upper)) > 5
    assert best.value(1) == pytest.approx(W(1) / W(upper, 1), rel=1e-6)
    values = {b: W(b) for b in np.arange(0, 12, 0.25)}
    assert all(values[b] - values[a] >= W(upper, 1) * (b - a - 0.1) for a in values for b in values if b > a)


@pytest.mark.sweep
def test_lump_sums_for_a_sample():
    sample = np.random.default_rng(1).gamma(2, 0.5, 400).round(4)
    model = CL(rs.Empirical(sample), loading="1/2")
    best, W = rs.optimal_impulse(model, Q, "1/2"), rs.scale_function(model, Q)
    low, high = np.meshgrid(*[np.linspace(0, 12, 601)] * 2)
    weights = np.where(high > low, (high - low - 0.5) / np.maximum(W(high) - W(low), 1e-9), 0)
    assert abs(best.value(1) / (W(1) * weights.max()) - 1) < 5e-6
    assert float(best.upper) == pytest.approx(high.flat[weights.argmax()], abs=0.1)


@pytest.mark.parametrize(
    ("policy", "condition"),
    [
        (lambda: rs.optimal_barrier(E, "q", penalty="P"), "P*q*W_q'(b)**2 - (P*q*W_q(b) + 1)*W_q''(b)"),
        (lambda: rs.optimal_barrier(E, "q", injection_cost="k"), "k*W_q(b)*Z_q'(b)"),
        (lambda: rs.optimal_impulse(E, "q", "beta"), "W_q'(c_2)"),
        (lambda: rs.optimal_barrier(CL(rs.Erlang(2, 2), premium="c"), "q"), "W_q''(b)"),
        (lambda: rs.optimal_threshold(CL(rs.Erlang(2, 2), premium=2), "1/10", "delta"), "'(b)"),
        (lambda: rs.optimal_barrier(rs.DualModel(rs.Erlang(2, 1), expenses=1), "q"), "Zbar_q(b)"),
    ],
)
@pytest.mark.sweep
def test_a_level_without_a_formula_prints_by_its_condition_and_takes_values(policy, condition):
    best = pickle.loads(pickle.dumps(policy()))
    assert "* is the root of" in repr(best) and condition in repr(best)
    assert best.latex().split(r" \text{ is the root of }")[0] in ("b^{*}", "c^{*}_{1}")
    assert "is the root of" in best.value.latex() and r"\tilde{b}" not in best.value.latex()
    numbers = best.subs(VALUES)
    for level, number in zip(best.levels.values(), numbers.levels.values(), strict=True):
        assert agree(level.subs({v: VALUES[v.name] for v in level.free_symbols}).evalf(25), number, 24)
    assert best.value.subs(VALUES)(1) == pytest.approx(numbers.value(1), rel=1e-12)


def test_maximize_in_symbols():
    best = rs.maximize("b*exp(-c*b)", {"b": (0, "d")})
    assert (
        repr(best) == "Optimum(b* is the root of b*c - 1 = 0 that is best, or 0, or d)" and not best.is_proved
    )
    assert (
        best.subs({"c": 2, "d": 1}).point["b"] == R(1, 2) and best.subs({"c": 2}).subs({"d": "1/4"}).is_proved
    )
    c, d = symbols("c d")
    assert best.value.subs({c: 2, d: R(1, 4)}) == sp.exp(-R(1, 2)) / 4
    with pytest.raises(rs.RuinsymError, match="no derivative"):
        best.point["b"].diff(c)


@pytest.mark.parametrize(
    ("objective", "box", "message"),
    [
        ("b", {"b": (0, oo)}, "unbounded"),
        ("1/(b - 1)**2", {"b": (0, 2)}, "unbounded"),
        ("-log(b)", {"b": (0, 2)}, "unbounded"),
        ("1/sqrt(2 - b)", {"b": (0, 2)}, "unbounded"),
        ("a*b", {"a": (0, 1), "b": (0, oo)}, "unbounded"),
        ("1/((a - 1/3)**2 + (b - 1/7)**2)", {"a": (0, 1), "b": (0, 1)}, "unbounded"),
        ("1 - exp(-b)", {"b": (0, oo)}, "only nears 1 towards b = oo"),
        (sp.Piecewise((t, t < 1), (0, True)), {t: (0, 2)}, "only nears 1 towards t = 1"),
        ("sqrt(1 - b)", {"b": (0, 2)}, "not real"),
        ("b", {"c": (0, 1)}, "symbols of the objective are: b"),
        ("b", {"b": (1, 0)}, "low < high"),
        ("b", {"b": 1}, r"give \(low, high\)"),
        ("b", {"b": (-1, 1)}, "positive symbol"),
        ("a*b", {"a": (0, 1), "b": ("a", 2)}, "free of the symbols"),
        ("a*b*c*d", dict.fromkeys("abcd", (0, 1)), "one to three"),
        (rs.invert("1/(s + b)"), {"b": (0, 1)}, "take it at a point"),
    ],
)
def test_bad_input(objective, box, message):
    with pytest.raises(rs.RuinsymError, match=message):
        rs.maximize(objective, box)


@pytest.mark.parametrize(
    ("objective", "ends", "point", "value"),
    [
        (sp.Piecewise((t, t < 1), (5, True)), (0, 1), 1, 5),
        (sp.Piecewise((10, t <= 1), (t * (3 - t), True)), (1, 3), 1, 10),
        (sp.Piecewise((10, sp.Eq(t, 1)), (t * (3 - t), True)), (0, 3), 1, 10),
        (sp.Piecewise((t, t**2 <= 2), (t - 10, True)), (0, 3), sp.sqrt(2), sp.sqrt(2)),
        (sp.Min(t**2, 6 - t), (0, 3), 2, 4),
    ],
)
def test_the_points_at_which_cases_change_count(objective, ends, point, value):
    best = rs.maximize(objective, {t: ends})
    assert (best.point[t], best.value, best.is_proved) == (point, value, True)


@pytest.mark.sweep
def test_a_jump_that_no_condition_locates_is_refused():
    with pytest.raises(rs.RuinsymError, match="a pole or a jump"):
        rs.maximize(sp.Piecewise((t, sp.exp(t) <= 2), (t - 10, True)), {t: (0, 3)})
    with pytest.raises(rs.RuinsymError, match="rounds a symbol"):
        rs.maximize(t - sp.floor(t) / 2, {t: (0, 2)})


def test_in_symbols_a_corner_is_named_among_the_candidates():
    assert "or c/(c + 1)" in repr(rs.maximize("Min(b, c*(1 - b))", {"b": (0, 1)}))
