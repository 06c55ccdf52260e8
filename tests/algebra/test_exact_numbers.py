"""A root, a barrier and a capital behave alike, in Python and inside SymPy."""

import math
import pickle
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym.algebra.numbers.constants import Constant, Refining, as_constant
from ruinsym.algebra.numbers.float_first import FloatFirst
from ruinsym.algebra.precision.enclosures import enclose, ends, intervals
from tests.support import agree

x, c = rs.x, sp.Symbol("c", positive=True)
UNIT_CLAIMS = rs.CramerLundberg(rs.Deterministic(1), premium=2)
ADJUSTMENT = -sp.LambertW(-sp.exp(R(-1, 2)) / 2, -1) - R(1, 2)  # exp(R) = 1 + 2R


def seven_digits(bits):
    return [intervals(bits).mpf(["123.456781", "123.456789"])]


@cache
def erlang_ruin(premium):
    return rs.ruin_probability(rs.CramerLundberg(rs.Erlang(3, 3), premium=premium))


@pytest.mark.parametrize(
    ("make", "exact"),
    [
        (lambda: as_constant(10 * sp.pi), 10 * sp.pi),
        (lambda: rs.Root([1, 0, 0, -2000], 0), sp.cbrt(2000)),
        (lambda: rs.adjustment_coefficient(UNIT_CLAIMS), ADJUSTMENT),
    ],
    ids=["constant", "root", "adjustment coefficient"],
)
def test_a_number_converts_like_its_formula(make, exact):
    number, digits = make(), exact.evalf(50)
    assert float(number) == float(digits) == complex(number).real == mpmath.mpf(number)
    assert (int(number), round(number), math.floor(number)) == (int(digits), round(digits), int(digits))
    assert str(round(number, 3)) == f"{float(digits):.3f}" == f"{number:.3f}"
    assert f"{number:.30f}" == f"{digits:.30f}" and f"{number:>12.2e}" == f"{float(digits):>12.2e}"
    assert digits - R(1, 10**30) < number < digits + R(1, 10**30)
    assert agree((1 / number + 1).evalf(40), 1 / digits + 1, 39)
    assert len({number, make(), pickle.loads(pickle.dumps(number))}) == 1


def test_who_asks_for_no_digits_gets_the_safe_ones():
    k = Constant(Refining(seven_digits))
    assert {str(k), str(k.evalf()), str(sp.N(k)), f"{k}", str(round(k, 9))} == {"123.4568"}
    assert (str(round(k, 2)), int(k), int(2 * k), str(round(1.1 * k, 1))) == ("123.46", 123, 246, "135.8")
    assert "135.8025".startswith(str((1.1 * k).evalf())[:6]) and len(str((1.1 * k).evalf())) <= 8
    for formula in (lambda v: 1.1 * v, lambda v: sp.exp(-v / 100), lambda v: 1 / (v - 100), sp.gamma):
        assert float(formula(k)) == pytest.approx(float(formula(R("123.456785"))), rel=1e-12)
    assert sorted([124, k, 123.4]) == [123.4, k, 124]


@pytest.mark.parametrize("formula", [lambda v: v, lambda v: 2 * v, sp.sqrt, sp.log, sp.cos, lambda v: v * x])
def test_digits_that_it_lacks_are_never_shown(formula):
    with pytest.raises(rs.PrecisionError, match="ask for fewer"):
        formula(Constant(Refining(seven_digits))).evalf(20)


def test_a_number_known_from_floats_refines_where_digits_are_shown():
    k = FloatFirst(as_constant(sp.pi).source, 0, (3.14159, 3.14160))
    assert (str(k), float(2 * k), str((2 * k).evalf())[:5]) == (
        "3.1416",
        pytest.approx(6.28319, abs=1e-12),
        "6.283",
    )
    assert agree(sp.log(k).evalf(), sp.log(sp.pi).evalf(20), 14) and agree((k + 1).evalf(8), sp.pi + 1, 7)
    assert agree(sp.N(2 * k * x).subs(x, 1), 2 * sp.pi, 14) and R("3.141592653") < k < R("3.141592654")


def test_a_special_function_of_a_loose_number_is_as_loose():
    low, high = ends(enclose(sp.loggamma(Constant(Refining(seven_digits))), 128))
    assert low < math.lgamma(123.456781) < math.lgamma(123.456789) < high < low + 1e-3


def test_a_capital_is_a_number():
    def capital():
        return rs.required_capital(rs.CramerLundberg(rs.LogNormal(0, 1), loading=0.2), 0.01)

    k = capital()
    assert rs.ruin_probability(rs.CramerLundberg(rs.LogNormal(0, 1), loading=0.2))(float(k)) == pytest.approx(
        0.01
    )
    assert float(round(k, 2)) == pytest.approx(round(float(k), 2), abs=1e-3) and int(k) == int(float(k))
    assert float(1.1 * k) == pytest.approx(1.1 * float(k))
    assert k == capital() == pickle.loads(pickle.dumps(k)) and hash(k) == hash(capital())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 0, -2], 2), "degree"),
        (([0, 1], 0), "degree"),
        (([1, 0, -2], -1), "at least 0"),
        (([1, 0, -2], 0.5), "integer"),
        (([1, 1j], 0), "real"),
        (([1, sp.I * c], 0), "real"),
        (([1, "__import__('os')"], 0), "unexpected"),
        ((3, 0), "list"),
    ],
)
def test_a_bad_root_names_the_cause(arguments, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        rs.Root(*arguments)


def test_roots_move_with_the_premium():
    slope, step = erlang_ruin(c).expr.diff(c).subs({c: 2, x: 1}).evalf(20), R(1, 10**10)
    assert agree(
        slope, (erlang_ruin(2 + step).evalf(1, 40) - erlang_ruin(2 - step).evalf(1, 40)) / (2 * step), 17
    )
    assert float(slope) == pytest.approx(-0.215815946546, abs=1e-12)


def test_a_sum_over_roots_integrates():
    w = rs.scale_function(rs.CramerLundberg(rs.Erlang(2, 1), 10, premium="107/5"), "1/10")
    area = sp.integrate(w.expr, (x, 0, 1))
    assert not area.free_symbols and float(area) == pytest.approx(0.0589542, abs=1e-7)
    assert float(area) == pytest.approx(float(mpmath.quad(lambda u: w(float(u)), [0, 1])), rel=1e-12)
    # The mean of the maximal loss is m2/(2 (c - m1)).
    assert agree(sp.integrate(erlang_ruin(2).expr, (x, 0, sp.oo)).evalf(20), R(2, 3), 19)
    assert sp.integrate(w.expr, (x, 0, sp.oo)).has(sp.Integral, sp.oo)


def test_a_formula_with_three_roots_serves_numerical_work():
    points, formula = np.linspace(0, 8, 9), erlang_ruin(c).expr
    assert sp.lambdify((x, c), formula)(points, 2) == pytest.approx(erlang_ruin(2)(points), rel=1e-12)
    assert sp.lambdify(x, erlang_ruin(2).expr)(points) == pytest.approx(erlang_ruin(2)(points), rel=1e-12)
    assert erlang_ruin(float(sp.nsolve(formula.subs(x, 1) - 0.1, c, 2)))(1) == pytest.approx(0.1, rel=1e-12)


@pytest.mark.parametrize(
    "formula", [lambda: erlang_ruin(2).expr - R(1, 10), lambda: rs.Root([1, 3, c, -1], 0) - 1]
)
def test_solve_does_not_claim_that_there_is_no_solution(formula):
    with pytest.raises(NotImplementedError):
        sp.solve(formula())


def test_a_moving_root_is_a_function_of_its_symbols():
    root = rs.Root([1, 3, c, -1], 0)
    assert sp.latex(root**2) == f"{{{sp.latex(root)}}}^{{2}}"
    for expr in (root * c, erlang_ruin(2).expr.subs(x, c) * sp.exp(c)):  # they tend to 1 and to 0
        with pytest.raises(NotImplementedError):
            sp.gruntz(expr, c, sp.oo)


@pytest.mark.parametrize("module", ["numpy", "mpmath"])
def test_common_subexpressions_leave_a_sum_over_roots_whole(module):
    premium = rs.symbols("x0")  # the first name that cse would choose
    psi = rs.ruin_probability(rs.CramerLundberg(rs.Erlang(3, 3), premium=premium))
    both = sp.lambdify((rs.x, premium), [psi.expr, psi.expr.diff(premium)], module, cse=True)
    assert [*map(float, both(1, 2))] == pytest.approx([psi.subs({premium: 2})(1), -0.215815946546], rel=1e-11)
