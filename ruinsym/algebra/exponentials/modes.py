"""The inverse of a rational transform as a sum of exponentials with enclosed rates and coefficients.

This needs only the square-free parts of the denominator, never its factors.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import sympy as sp

from ruinsym.algebra.exponentials.terms import Term, in_waves, linear_terms
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.dense import Dense
from ruinsym.algebra.polynomials.horner import Horner
from ruinsym.algebra.polynomials.isolation import isolate
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import divide
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    ball,
    carried,
    enclose,
    interval_sign,
    intervals,
    is_complex,
    is_tight,
    midpoint,
    rising,
)


class Mode(NamedTuple):
    """The real part of coefficient * x^power * exp(root*x). A complex mode stands for a conjugate pair.

    Its numbers are intervals, or for a sum in decimals exact.
    """

    root: Interval
    power: int
    coefficient: Interval

    def terms(self, rounded: Callable[[Number], sp.Expr]) -> list[Term]:
        """In real form, with each of its four real numbers `rounded`, or 0 where its interval holds that."""
        parts = (part for number in (self.root, self.coefficient) for part in (number.real, number.imag))
        return in_waves(self.power, *(rounded(midpoint(p)) if interval_sign(p) else sp.S.Zero for p in parts))


class HasModes(Protocol):
    """What a proof of sign needs of a numerical sum of exponentials."""

    name: str

    def modes(self, bits: int) -> list[Mode]:
        """The terms with enclosed rates and coefficients of about `bits` correct bits."""

    @property
    def order_at_zero(self) -> int:
        """How many of f(0), f'(0), ... are known to vanish."""

    @property
    def degree(self) -> int | None:
        """The number of poles of the transform, where that is known exactly."""

    @property
    def explicit_terms(self) -> Sequence[Term]:
        """The exact terms, dominant first, or none if some are not explicit."""


def modes(function: RationalFunction, bits: int) -> list[Mode]:
    """The modes of a strictly proper numerical transform, with about `bits` correct bits."""
    found = []
    for part, order in dense.square_free(function.den, function.ring):
        if len(part) == 2:
            found += [
                Mode(enclose(term.rate, bits + 64), term.power, enclose(term.coefficient, bits + 64))
                for term in linear_terms(function, part, order)
            ]
        else:
            found += _enclosed(function, part, order, bits)
    return found


def _enclosed(function: RationalFunction, part: Dense, order: int, bits: int) -> list[Mode]:
    """Laurent coefficients at the roots of `part`, from Taylor coefficients of numerator and denominator."""
    ring, iv = function.ring, intervals(bits + 32)
    top = [Horner(dense.taylor(function.num, k, ring), ring) for k in range(order)]
    bottom = [Horner(dense.taylor(function.den, order + k, ring), ring) for k in range(order)]
    for working in rising(bits + 40 + 4 * function.degree, spare=16_384):
        found, tight = [], True
        for centre, radius in isolate(part, ring, working, function.hint):
            values, slopes = ([ball(*p(centre, working, radius), iv) for p in ps] for ps in (top, bottom))
            tight = tight and is_tight(values[0], bits) and is_tight(slopes[0], bits)
            laurent = divide(values, slopes, order, iv)
            root = ball(centre, radius, intervals(working))
            for power, c in enumerate(reversed(laurent)):
                c = c * 2 if is_complex(root) else c
                found.append(Mode(root, power, c / math.factorial(power) if power > 1 else c))
        if tight:
            break
    return found


def value_at(found: list[Mode], point: Interval) -> Interval:
    """An interval that holds the sum of the modes at a point."""
    iv = point.ctx
    total = iv.mpf(0)
    for root, power, coefficient in found:
        weight = point**power if power else 1
        total += (iv.exp(carried(root, iv) * point) * carried(coefficient, iv)).real * weight
    return total
