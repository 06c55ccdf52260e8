"""Sums of terms in atoms: their algebra against values and quadrature, what cancels, and what must not."""

import math
import pickle
import random

import pytest
import sympy as sp
from scipy.integrate import quad
from sympy import Rational as R

import ruinsym as rs
from ruinsym import x
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.zero_test import vanishes
from ruinsym.algebra.results.exponential_sum import by_modes
from tests.support import random_model

CL, W = rs.CramerLundberg, rs.scale_function
E = CL(rs.Exponential("mu"), "lambda", premium="c")
E2 = CL(rs.Erlang(2, "mu"), "lambda", premium="c")
CUBIC = CL(rs.Erlang(3, 3), premium=2)
a, b, q = rs.symbols("a b q")
VALUES = {"c": 3, "mu": 2, "lambda": 1, "q": R(1, 5), "b": R(3, 2)}


def at_values(expr):
    return complex(
        expr.xreplace({rs.exact(name): sp.S(v) for name, v in VALUES.items()} | {x: R(7, 10)}).evalf(20)
    )


def test_a_product_of_a_shifted_result():
    f, g = W(CUBIC, "1/10"), rs.ruin_time_transform(CUBIC, "1/10")
    found = f.shift(-1) * g
    assert isinstance(found, rs.ClosedForm) and found.degree == 9  # of 12 sums of two roots, three come twice
    assert found(2) == pytest.approx(f(3) * g(2), rel=1e-12) == float(found.expr.subs(x, 2))


def test_reaching_a_level_with_two_discount_rates():
    """The value is that of the linear system on three layers, at 50 digits."""
    model = CL(rs.Erlang(2, 2), premium="3/2", sigma="1/2")
    A, B = W(model, "1/10"), W(model, "11/10")
    f = A + B.convolve(A.shift(-1)).shift(1)
    h = f - A.convolve(f.shift(-2)).shift(2)
    assert (h / h.at(3))([0.5, 2.5]) == pytest.approx([0.1922177156089, 0.8477523759716], rel=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_operations_on_repeated_and_complex_rates(seed):
    rng = random.Random(seed)
    wave = rs.invert(f"1/((s + 1)**{rng.randint(1, 3)}*(s**2 + s + {rng.randint(1, 4)})**2)")
    f, g = wave.shift(-1), (rs.ruin_probability(random_model(seed)) + wave).shift("-1/2")
    assert f(1) == pytest.approx(wave(2), rel=1e-12) == float(f.expr.subs(x, 1))
    assert (f * g).diff()(1) == pytest.approx(f.diff()(1) * g(1) + f(1) * g.diff()(1), rel=1e-10)
    assert f.convolve(g)(2) == pytest.approx(quad(lambda y: f(y) * g(2 - y), 0, 2)[0], rel=1e-9)
    assert g.integral()(2) == pytest.approx(quad(g, 0, 2)[0], rel=1e-9)
    assert pickle.loads(pickle.dumps(g.expr)).subs(x, 1).evalf(15) == pytest.approx(g(1), rel=1e-12)


def test_a_symbolic_shift_of_a_result_in_numbers_stays_real():
    f = W(CUBIC, "1/10")
    found = f.shift(-b)
    assert not found.expr.has(sp.I) and at_values(found.expr) == pytest.approx(f(2.2), rel=1e-12)


def test_what_cancels_is_gone_and_nothing_else():
    f = W(CUBIC, "1/10")
    assert (f.shift(-1).shift(-1) - f.shift(-2)).degree == 0
    for tiny in (R(1, 10**400), sp.exp(-900)):
        assert (f.shift(-1) * (1 + tiny) - f.shift(-1)).degree == f.degree
    assert (f.shift(-1) + f.shift(-300) - f.shift(-1)).degree == f.degree
    near = W(CUBIC.varied("premium", 2 + R(1, 10**200)), "1/10")
    assert (f.shift(-1) - near.shift(-1)).equals(0) is False
    for _ in range(8):  # the eighth difference keeps a part in 10^240 of the terms
        f = f.shift(-R(1, 10**30)) - f
    assert float(f.evalf(1) * 10**240) == pytest.approx(W(CUBIC, "1/10").diff(8)(1), rel=1e-12)


def test_tiny_data_do_not_cancel_inside_a_computed_number():
    near = CUBIC.varied("premium", 2 + R(1, 10**200))
    f, g = (by_modes(rs.ruin_probability(model)).shift(-1) for model in (CUBIC, near))
    assert not f.equals(g)
    slope = rs.ruin_sensitivity(CUBIC, "premium")(2)
    assert float((g - f).evalf(1) * 10**200) == pytest.approx(slope, rel=1e-12)
    assert not vanishes(f.short_at(R(1)) - g.short_at(R(1)))


def test_what_is_zero_only_for_some_values_does_not_vanish():
    assert not vanishes(sp.sqrt(a**2 - 10 * a + 25) + a - 5)
    assert not vanishes(rs.Root([1, -a - 5, 5 * a], 0) - 5)
    assert not vanishes(sp.Max(a, 5) - 5)


@pytest.mark.parametrize(
    "value",
    [
        sp.sqrt(1 / (a**2 - 10 * a + 25)) - 1 / (5 - a),
        sp.sqrt(a + 25 - 10 * sp.sqrt(a)) + sp.sqrt(a) - 5,
        sp.sqrt(5 - a) * sp.sqrt(6 - a) - sp.sqrt(a**2 - 11 * a + 30),
        sp.log(a**2 - 200 * a * b + 10000 * b**2) - 2 * sp.log(100 * b - a),
        sp.atan(a - R(1, 100)) + sp.atan(1 / (a - R(1, 100))) - sp.pi / 2,
        sp.LambertW(-a / 5 * sp.exp(-a / 5)) + a / 5,
        sp.ceiling(a / 5) - 1,
        *((-1) ** sp.Symbol("n", integer=True) + one for one in (1, -1)),
    ],
)
def test_another_branch_lies_far_from_the_samples(value):
    assert not vanishes(value)


def test_many_exponentials_near_one_do_not_cancel():
    f = rs.invert("1/s - 1/(s + 1)") ** 20
    assert abs(f.shift(-R(1, 10**30)).evalf(0, 10) * 10**600 - 1) < 1e-9


def test_terms_combine_with_an_impulse():
    f, g = rs.invert("1/(s + 2)").shift(-1), rs.invert("s/(s + 1)")
    for found in (f.convolve(g), g.convolve(f)):
        assert found.equals(sp.exp(-2) * (2 * sp.exp(-2 * x) - sp.exp(-x)))
    assert [(f + g).impulses, (f * g).impulses] == [[1], [sp.exp(-2)]]


def test_a_high_power_in_symbols_has_few_terms():
    psi = rs.ruin_probability(E2)
    found = psi**10
    assert found.degree == 11 and at_values(found.expr) == pytest.approx(
        psi.subs(VALUES)(0.7) ** 10, rel=1e-12
    )


def test_a_moment_in_symbols_is_given_or_refused_at_once():
    moment, in_numbers = (rs.ruin_time_moment(model, 3) for model in (E2, E2.subs(VALUES)))
    area = quad(lambda y: in_numbers(y) * math.exp(-y), 0, 60)[0]
    assert at_values(moment.transform.subs(rs.s, 1)) == pytest.approx(area, rel=1e-9)
    with pytest.raises(rs.RuinsymError, match="swell"):
        rs.ruin_time_moment(E2, 10)


@pytest.mark.sweep
def test_high_derivatives_in_symbols():
    psi = rs.ruin_probability(E2)
    assert at_values(psi.diff(200).expr) == pytest.approx(psi.subs(VALUES).diff(200)(0.7), rel=1e-10)
    with pytest.raises(rs.RuinsymError, match="swell"):
        psi.diff("c", 10)


def test_a_derivative_in_a_symbol_under_a_radical():
    """The transform is exp(-(m + sqrt(m^2 + 2q)) x)."""
    m = rs.symbols("m")
    slope = rs.ruin_time_transform(rs.BrownianMotion(m, sigma=1), q).diff(m)
    assert slope.equals(sp.exp(-(m + sp.sqrt(m**2 + 2 * q)) * x).diff(m))
    assert slope.subs({m: 1, q: 4})(1) == pytest.approx(-4 / 3 * float(sp.exp(-4)), rel=1e-12)


def test_no_symbol_is_lost_that_came_through_a_function():
    values = {"c": 2, "mu": 1, "lambda": 1, "q": 0}
    assert rs.gerber_shiu(E, q, lambda y, z: sp.exp(-q * z)).subs(values).expr == sp.exp(-x / 2) / 2
    z = rs.symbols("z")  # a parameter may share its name with the function's own argument
    found = rs.gerber_shiu(E, 0, lambda deficit: z * deficit).subs(values)
    assert found.free_symbols == {z} and found.subs({"z": 3}).expr == 3 * sp.exp(-x / 2) / 2


def test_no_symbol_is_lost_that_came_through_a_constant():
    heavy = W(CL(rs.Lomax("3/2", 1), premium="9/4"), "1/10")
    f = rs.ruin_probability(CUBIC).shift(-1) / heavy.at(b) + rs.Root([1, 0, 1, -a], 0)
    assert f.free_symbols == {a, b}
    assert f.subs({a: 2, b: 5})(1) == pytest.approx(
        rs.ruin_probability(CUBIC)(2) / 1.10898031723 + 1, rel=1e-10
    )


def test_a_call_at_a_number_keeps_the_symbols():
    slope = W(E, q).diff()
    assert at_values(slope(5)) == pytest.approx(slope.subs(VALUES)(5), 1e-13)
    with pytest.raises(rs.RuinsymError, match="holds the symbols"):
        slope([1, 5])


def test_a_sum_over_two_rates_in_symbols_keeps_its_fraction():
    f = W(E2, q) + W(E2, q + a)
    assert not f.transform.has(rs.Root) and sp.cancel(f.transform.subs(a, 0) - 2 * W(E2, q).transform) == 0


@pytest.mark.parametrize("wave", [sp.cos, sp.sin])
@pytest.mark.parametrize("power", [0, 1, 2, 3, 30])
def test_the_transform_of_a_wave_is_part_of_that_of_its_complex_exponential(power, wave):
    whole = sp.expand(math.factorial(power) * (3 + 2 * sp.I) ** (power + 1) / 13 ** (power + 1))
    found = Term(R(1), power, R(-1), wave, R(2)).transform.subs(rs.s, 2)
    assert found == (sp.re if wave is sp.cos else sp.im)(whole)
