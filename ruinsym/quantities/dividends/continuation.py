"""Band policies for a rational exponent kappa(s) - q = P(s)/Q(s), one band after another.

Write the value as V = Q(D) w, with D = d/dx and w = 0 below zero. Then the generator gives
h = (Gamma - q) V = P(D) w, so the integro-differential equation becomes a pair of linear differential
equations: P(D) w = 0 where nothing is paid, and D^2 Q(D) w = 0 where all is paid. At a boundary, w passes
its derivatives on as initial values.

Let V pay all above a barrier b, with h > 0 first at b + t_1, and let V_t stop paying at b + t. Its slope
at x changes with t at the rate W'(x - b - t) h(b + t), so it falls as t runs from 0 to t_1. The next band
is where the least slope of V_t has just come down to 1. Without any h > 0, V satisfies the
Hamilton–Jacobi–Bellman equation max(h, 1 - V') = 0 and is optimal.

References
----------
Azcue and Muler (2005); Avram, Palmowski and Pistorius (2015), as cited by Avram, Horváth, Provost and Solon
(2019), section 1.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.exponentials.operators import applied, derivatives_at
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.newton import newton
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Interval,
    approximate,
    enclose,
    ends,
    interval_sign,
    intervals,
    is_tight,
    midpoint,
    rising,
    to_rational,
)
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import ExponentialSum, plus_exponential
from ruinsym.algebra.signs.sign_changes import Signs, sign_changes
from ruinsym.errors import PrecisionError

_BISECTIONS = 100

Polynomial = tuple[sp.Expr, ...]  # highest power first


class Equations(NamedTuple):
    """The scale function, P and Q, and the fundamental solutions of the two differential equations."""

    scale: ClosedForm
    generator: Polynomial
    output: Polynomial
    waiting: ClosedForm
    paying: ClosedForm

    @classmethod
    def of(cls, scale: ClosedForm) -> "Equations":
        transform = scale.regular
        top, bottom = tuple(transform.numerator), tuple(transform.denominator)
        waiting = RationalFunction.from_coefficients([1], bottom).with_hint(transform.hint)
        paying = RationalFunction.from_coefficients([1], [*top, 0, 0])
        return cls(scale, bottom, top, ClosedForm(waiting), ClosedForm(paying))


class Paying(NamedTuple):
    """A region that pays down to its lower end: w from there on, and how many derivatives of h vanish there."""

    equations: Equations
    state: Refining
    zeros: int
    offset: sp.Expr = sp.S.Zero  # of h: with a penalty P, w stands for V + P, and h = P(D) w + qP

    def gain(self) -> Signs:
        """The signs of h, as a function of the distance from the lower end."""
        h = Refining(_operated, self.state, self.equations.generator)
        if self.offset != 0:
            h = plus_exponential(ExponentialSum(h), self.offset, sp.S.Zero).source
        return sign_changes(ExponentialSum(h, [sp.S.Zero] * self.zeros).named("(Gamma - q)V"))


class NoDividends(NamedTuple):
    """After `gap` comes a stretch of `length` without dividends, with this `value`; then `above`."""

    gap: sp.Expr
    length: sp.Expr
    value: ExponentialSum
    above: Paying


def above_level(
    scale: ClosedForm, level: sp.Expr, fine: sp.Expr = sp.S.Zero, is_barrier: bool = True
) -> Paying:
    """The region above a level at which V' is 1. At the best barrier, unless that is 0, V'' vanishes too.

    With a penalty P and fine = qP, V + P is W/divisor - fine * (the integral of W) up to the level.
    """
    equations, slope = Equations.of(scale), scale.diff()
    below, divisor, curvature = equations.waiting, slope.short_at(level), scale.diff(2)
    if fine != 0:
        divisor = tidy(divisor / (1 + fine * scale.short_at(level)))
        below = ClosedForm(below.rational * (1 - fine * divisor / RationalFunction.variable()))
        curvature = curvature - fine * divisor * slope if level == 0 else curvature
    zeros = curvature.order_at_zero if level == 0 else int(is_barrier)
    return _paying_from(equations, Refining(_divided, below, divisor), level, zeros)._replace(offset=fine)


def _paying_from(equations: Equations, below: Refining, point: sp.Expr, zeros: int) -> Paying:
    """h has the zero of V'' at the barrier, and one order more without perturbation."""
    classic = len(equations.generator) == len(equations.output) + 1
    return Paying(equations, Refining(_continued_at, equations.paying, below, point), zeros + classic)


def next_band(region: Paying, first_gain: sp.Expr) -> NoDividends:
    """The band above a paying region in which h turns positive at `first_gain`."""
    low, high = sp.S.Zero, to_rational(ends(enclose(first_gain, 64))[0])
    for _ in range(_BISECTIONS):
        gap = (low + high) / 2
        slope = _waiting_value(region, gap)[1].diff()
        signs = sign_changes(slope.diff())
        minima = [(approximate(slope.short_at(y), 64), y) for y in signs.rising if y + gap > first_gain]
        least, place = min(minima, key=lambda pair: pair[0], default=(2, None))
        low, high = (low, gap) if least < 1 or signs.last < 0 else (gap, high)
        if place is not None:
            guess = _newton(region, gap, to_rational(approximate(place, 32)), 96, 2048)
            if guess and (band := _verified(region, first_gain, guess)):
                return band
    raise PrecisionError("two band policies cannot be told apart; change a parameter slightly")


def _waiting_value(region: Paying, gap: sp.Expr) -> tuple[Refining, ExponentialSum]:
    state = Refining(_continued_at, region.equations.waiting, region.state, gap)
    return state, ExponentialSum(Refining(_operated, state, region.equations.output))


def _verified(region: Paying, first_gain: sp.Expr, guess: Sequence[Interval]) -> NoDividends | None:
    """The band at a solution of V' = 1 and V'' = 0, if h < 0 before it and V' > 1 everywhere else after it."""
    source = Refining(_boundaries, region, *(to_rational(midpoint(part)) for part in guess))
    gap, length = Constant(source, 0), Constant(source, 1)
    if sign(first_gain - gap) != 1:
        return None
    state, value = _waiting_value(region, gap)
    slope = value.diff()
    signs = sign_changes(slope.diff())
    others = [y for y in signs.rising if interval_sign(enclose(y - length, 64))]
    if signs.last < 0 or len(others) != len(signs.rising) - 1:
        return None
    if any(y + gap > first_gain and sign(slope.short_at(y) - 1) != 1 for y in others):
        return None
    return NoDividends(gap, length, value, _paying_from(region.equations, state, length, 1))


def _boundaries(region: Paying, gap: sp.Rational, length: sp.Rational, bits: int) -> list[Interval]:
    found = _newton(region, gap, length, bits, 16_384)
    if found is None:
        raise PrecisionError("the boundaries of a band cannot be refined this far; ask for fewer digits")
    return found


def _newton(region: Paying, gap: sp.Expr, length: sp.Expr, bits: int, spare: int) -> list[Interval] | None:
    start = [approximate(v, 2 * bits + 128) for v in (gap, length)]
    return newton(partial(_conditions, region), start, bits, spare)


def _conditions(region: Paying, point: Sequence[Interval], bits: int) -> tuple[list, list]:
    """V' - 1 and V'' at the end of a band, and their Jacobian in its gap and its length."""
    (gap, length), equations = point, region.equations
    before = region.state(bits)
    state = _continued(equations.waiting, before, gap, bits)
    _, first, second, third = derivatives_at(_applied(state, equations.output, bits), length, 4)
    (gain,) = derivatives_at(_applied(before, equations.generator, bits), gap, 1)
    _, slope, curvature = derivatives_at(equations.scale.modes(bits), length, 3)
    return [first - 1, second], [[slope * gain + second, second], [curvature * gain + third, third]]


def _applied(modes: list[Mode], operator: Polynomial, bits: int) -> list[Mode]:
    return applied(modes, [enclose(c, bits + 32) for c in operator], intervals(bits + 32))


def _operated(state: Refining, operator: Polynomial, bits: int) -> list[Mode]:
    """The modes of operator(D) w, with as much precision as its cancellation takes."""
    for working in rising(bits + 2 * len(operator), spare=1024):
        modes = _applied(state(working), operator, working)
        if all(is_tight(mode.coefficient, bits) for mode in modes):
            break
    return modes


def _divided(f: ClosedForm, divisor: sp.Expr, bits: int) -> list[Mode]:
    return _applied(f.modes(bits), (1 / divisor,), bits)


def _continued_at(fundamental: ClosedForm, before: Refining, point: sp.Expr, bits: int) -> list[Mode]:
    return _continued(fundamental, before(bits), enclose(point, bits + 32), bits)


def _continued(fundamental: ClosedForm, before: list[Mode], point: Interval, bits: int) -> list[Mode]:
    """The solution of R(D) w = 0 that takes over from `before` at `point`, where `fundamental` inverts 1/R.

    Its transform is T/R, where T is the polynomial part of R(s) (w(0)/s + w'(0)/s^2 + ...).
    """
    transform = fundamental.regular
    equation = [enclose(c / transform.numerator[0], bits + 32) for c in transform.denominator]
    values = derivatives_at(before, point, transform.degree)
    top = [sum(a * b for a, b in zip(equation, values[k::-1], strict=False)) for k in range(len(values))]
    return applied(fundamental.modes(bits), top, intervals(bits + 32))
