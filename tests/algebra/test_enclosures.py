"""Every interval function, and every NumPy function that a proof trusts, against Arb's balls."""

import operator
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.algebra.precision.enclosures import context, enclose, ends, intervals, is_tight

flint = pytest.importorskip("flint")
acb, arb = flint.acb, flint.arb
y, z = sp.symbols("y z")


@pytest.fixture(autouse=True)
def many_bits():
    before, flint.ctx.prec = flint.ctx.prec, 1500
    yield
    flint.ctx.prec = before


def as_arb(number):
    sign, man, exp, _ = number._mpf_
    return arb((-1) ** sign * int(man)) * arb(2) ** exp if man else arb(float(number))


def holds(box, value):
    """Arb's ball is far narrower than ours, so one that is not surely outside is inside."""
    parts = zip((box.real, box.imag), (acb(value).real, acb(value).imag), strict=True)
    return all(not (v < as_arb(ends(part)[0]) or v > as_arb(ends(part)[1])) for part, v in parts)


def hard_point(draw, reach=8):
    """A power of 2, a number beside one or beside a zero of log or cos, or any; some with more bits than a context."""
    ctx, tiny = context(320), draw.choice((-1, 1)) * Fraction(1, 2 ** draw.randint(1, 250))
    plain = Fraction(draw.getrandbits(64) | 1, 2**64) * Fraction(2) ** draw.randint(-reach, reach)
    near = Fraction(2) ** draw.randint(-3, 3) + tiny
    point = draw.choice((tiny, near, near, plain, plain, Fraction(2) ** draw.randint(-reach, reach), None))
    if point is None:
        return ctx.make_mpf((context(64).pi * draw.randint(1, 40) / 2)._mpf_)
    return ctx.mpf(point.numerator) / point.denominator or ctx.one


def box_about(draw, point, iv):
    """The point, or an interval that has it at an end or inside."""
    below, above = (draw.choice((0, 0, abs(point) / 2 ** draw.randint(0, 80))) for _ in range(2))
    return iv.mpf((point - below, point + above))


UNARY = {
    "exp": (sp.exp(z), acb.exp),
    "log": (sp.log(z), acb.log),
    "cos": (sp.cos(z), acb.cos),
    "sin": (sp.sin(z), acb.sin),
    "abs": (sp.Abs(z), abs),
    "root": (sp.sqrt(z), acb.sqrt),
    "power": (z ** sp.Rational(-7, 3), lambda u: u ** (acb(-7) / 3)),
    "odd power": (z**-7, lambda u: u**-7),
    "even power": (z**12, lambda u: u**12),
    "constants": (z * sp.pi + sp.E, lambda u: u * arb.pi() + arb(1).exp()),
}


@pytest.mark.parametrize("name", UNARY)
@pytest.mark.parametrize("count", [120, pytest.param(1500, marks=pytest.mark.sweep)])
def test_elementary_functions_enclose(name, count):
    (expr, reference), draw = UNARY[name], random.Random(f"{name} {count}")
    for k in range(count):
        iv = intervals(draw.choice((32, 64, 64, 128, 640)))
        real, imag = (draw.choice((-1, 1)) * hard_point(draw) for _ in range(2))
        box, point = box_about(draw, real, iv), acb(as_arb(real))
        if k % 3 == 0:
            box, point = iv.mpc(box, box_about(draw, imag, iv)), acb(as_arb(real), as_arb(imag))
        found = enclose(expr, iv.prec, {z: box})
        assert ends(found.real)[1] == np.inf or holds(found, reference(point)), (box, found)


def test_arithmetic_encloses():
    draw, iv = random.Random(1), intervals(64)
    for _ in range(400):
        a, b, c = (draw.choice((-1, 1)) * hard_point(draw) for _ in range(3))
        b = draw.choice((b, -a))
        first, second = box_about(draw, a, iv), box_about(draw, b, iv)
        for operation in (operator.add, operator.sub, operator.mul, operator.truediv):
            assert holds(operation(first, second), operation(as_arb(a), as_arb(b)))
            assert holds(operation(first, iv.mpc(second, c)), operation(as_arb(a), acb(as_arb(b), as_arb(c))))
        assert holds(iv.sqrt(abs(first)), abs(as_arb(a)).sqrt())
    assert ends(1 / iv.mpf((-1, 1))) == (-np.inf, np.inf)


def test_a_box_across_the_cut_holds_both_sides():
    iv = intervals(64)
    for imag in ((-1, 0), (-1, 1)):
        found = iv.ln(iv.mpc(-2, iv.mpf(imag)))
        assert holds(found, acb(-2).log()) and holds(found, acb(-2, -0.001).log())


SPECIAL = {
    **{f(z): getattr(acb, f.__name__) for f in (sp.gamma, sp.erf, sp.erfc, sp.erfi, sp.atan, sp.tan)},
    **{f(z): getattr(acb, f.__name__) for f in (sp.sinh, sp.cosh, sp.tanh)},
    **{sp.loggamma(z): acb.lgamma, sp.Ei(z): acb.ei, sp.LambertW(z): acb.lambertw},
    **{sp.asin(z / 64): lambda u: (u / 64).asin(), sp.acos(z / 64): lambda u: (u / 64).acos()},
    **{sp.gamma(-z - sp.S.One / 3): lambda u: (-u - acb(1) / 3).gamma(), sp.Ei(-z): lambda u: (-u).ei().real},
    **{sp.polygamma(n, z): lambda u, n=n: u.polygamma(n) for n in (0, 1)},
    sp.erfc(z * (1 + 2 * sp.I) / 3): lambda u: (u * acb(1, 2) / 3).erfc(),
}
WITH_ORDER = {
    sp.uppergamma(y, z): acb.gamma_upper,
    sp.uppergamma(-y, z): lambda u, a: u.gamma_upper(-a),
    sp.lowergamma(y, z): acb.gamma_lower,
    sp.expint(y, z): acb.expint,
    sp.besseli(y, z): acb.bessel_i,
    sp.besselk(y, z): acb.bessel_k,
}


@pytest.mark.parametrize("expr", [*SPECIAL, *WITH_ORDER], ids=str)
@pytest.mark.parametrize("count", [6, pytest.param(100, marks=pytest.mark.sweep)])
def test_special_functions_enclose(expr, count):
    draw, iv, finite = random.Random(f"{expr} {count}"), intervals(64), 0
    for _ in range(count):
        point, order = min(abs(hard_point(draw, 5)), context(64).mpf(60)), context(64).mpf(draw.uniform(0, 9))
        found = enclose(expr, 64, {z: box_about(draw, point, iv), y: box_about(draw, order, iv)})
        u = acb(as_arb(point))
        value = SPECIAL[expr](u) if expr in SPECIAL else WITH_ORDER[expr](u, acb(as_arb(order)))
        finite += (is_finite := ends(found.real)[1] < np.inf)
        assert not is_finite or holds(found, value), (point, order, found)
    assert finite >= count / 2


def test_a_pole_inside_the_argument_leaves_nothing_known():
    for expr in (sp.gamma(z), sp.tan(z), sp.polygamma(1, z), sp.Ei(z + 1)):
        assert ends(enclose(expr, 64, {z: intervals(64).mpf((-1.75, -0.5))})) == (-np.inf, np.inf)


@pytest.mark.parametrize("point", [1, 9000, 10000, 10001, 10400, 30000, 10**9])
def test_incomplete_gamma_functions_of_a_large_order(point):
    order = sp.Rational(100003, 10)
    a, u = acb(100003) / 10, acb(point)
    if point < 20000:  # Arb's own functions give up near the order
        lower = u**a * (-u).exp() / a * u.hypgeom([1], [a + 1], n=25000)
        upper = a.gamma() - lower
    else:
        lower = a.gamma() - (upper := u.gamma_upper(a))
    for kind, value in ((sp.uppergamma, upper), (sp.lowergamma, lower)):
        found = enclose(kind(order, point, evaluate=False), 64)
        assert value.rel_accuracy_bits() > 100 and holds(found, value) and is_tight(found, 56)


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p", "cos", "sin", "sqrt"])
def test_numpy_is_within_two_units_in_the_last_place(name):
    flint.ctx.prec, rng = 200, np.random.default_rng(0)
    powers = 2.0 ** np.arange(-200, 10)
    points = np.concatenate([rng.uniform(0, 700, 700), powers, 1 + powers, np.pi / 2 * np.arange(1, 300)])
    points = np.concatenate([points, 10 ** rng.uniform(-20, 2, 700), 1 - powers[powers < 1]])
    points = points if name in ("log", "log1p", "sqrt") else np.append(points, -points)
    for t, value in zip(points.tolist(), getattr(np, name)(points).tolist(), strict=True):
        exact = getattr(arb(t), name)()
        assert abs(value - exact) <= abs(exact) * 2.0**-51, t


def test_numpy_on_complex_numbers_and_powers():
    flint.ctx.prec, rng = 200, np.random.default_rng(0)
    points = rng.uniform(-700, 700, 1000) + 1j * rng.uniform(-1, 1, 1000) * 10 ** rng.uniform(-9, 6, 1000)
    for t, value, size in zip(points.tolist(), np.exp(points).tolist(), np.abs(points).tolist(), strict=True):
        assert abs(value - acb(t).exp()) < abs(acb(t).exp()) * 2.0**-50
        assert abs(size - abs(acb(t))) < size * 2.0**-51
    bases, powers = 10 ** rng.uniform(-9, 9, 1000), rng.uniform(-30, 30, 1000)
    for a, b, value in zip(bases.tolist(), powers.tolist(), np.power(bases, powers).tolist(), strict=True):
        assert abs(value - arb(a) ** arb(b)) < value * 2.0**-51


def test_what_cancels_beside_a_power_of_two():
    assert rs.check_nonnegative("exp(-x) + 1 + 2**-120 - exp(2**-120)").holds is False
    f = rs.invert("1/(s-1) - 1/s - 1/s**2")
    assert f(2.0**-90) == pytest.approx(2.0**-181, rel=1e-14, abs=0) and 0 < f.error(2.0**-90) < 2.0**-220
