"""Inverse transforms without a root, for the checks of a case. Nothing here is shared with what they check.

If D is monic of degree n, the inverse transform of N/D at x is the coefficient of s^(n-1) in N(s) exp(xs)
modulo D. The exponential comes from its Taylor series and repeated squaring.
"""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number, context

Polynomial = Any  # a member of `POLYNOMIALS`
POLYNOMIALS, s = sp.ring("s", sp.QQ)


def rational(text: str) -> Any:
    """The text of a fraction as a coefficient of polynomials."""
    return sp.QQ(*Fraction(text).as_integer_ratio())


def real(value: Any, ctx: Any) -> Number:
    """A fraction, or the text of one or of a decimal, as a number of the context."""
    if isinstance(value, str) and "/" not in value:
        sign, figures, exponent = Decimal(value).as_tuple()
        return ctx.mpf(int(Decimal((sign, figures, 0)))) * ctx.mpf(10) ** exponent
    fraction = rational(value) if isinstance(value, str) else value
    return ctx.mpf(int(fraction.numerator)) / int(fraction.denominator)


def span(text: str, digits: int, ctx: Any) -> tuple[Number, Number]:
    """The numbers that round to a decimal of so many digits, and a little more, so that a tie is among them."""
    number, centre = Decimal(text), real(text, ctx)
    half = 0.50001 * ctx.mpf(10) ** (number.adjusted() + 1 - digits) * bool(number)
    return centre - half, centre + half


class Remainders:
    """Arithmetic of `bits` bits modulo the polynomial `bottom`. A remainder is a list, lowest power first."""

    def __init__(self, bottom: Polynomial, bits: int) -> None:
        self.ctx, self.bits, self.bottom = context(bits), bits, bottom
        self.modulus = self._numbers(bottom)[:-1]

    def _numbers(self, f: Polynomial) -> list[Number]:
        return [real(c / self.bottom.LC, self.ctx) for c in reversed(f.to_dense())]

    def _reduced(self, f: list) -> list:
        n = len(self.modulus)
        while len(f) > n:
            lead = f.pop()
            f[-n:] = [a - lead * b for a, b in zip(f[-n:], self.modulus, strict=True)]
        return f + [self.ctx.zero] * (n - len(f))

    def product(self, f: list, g: list) -> list:
        """The remainder of a product."""
        return self._reduced(list(np.convolve(f, g)))

    def exponential(self, step: Number) -> list:
        """The remainder of exp(step*s). The roots are within twice `radius`, so each term gains depth - 1 bits."""
        ctx, n = self.ctx, len(self.modulus)
        radius = max(abs(c) ** (ctx.one / (n - k)) for k, c in enumerate(self.modulus))
        depth = math.isqrt(self.bits // n) + 2
        halvings = max(ctx.mag(radius * step), 0) + depth if step else 0
        step, power = ctx.ldexp(step, -halvings), self._reduced([ctx.one])
        for k in range(n + self.bits // (depth - 1), 0, -1):
            power = self._reduced([ctx.one, *(c * step / k for c in power)])
        for _ in range(halvings):
            power = self.product(power, power)
        return power

    def inverse(self, top: Polynomial) -> Callable[[list], Number]:
        """For an `exponential`, the inverse transform of top/bottom at its point. s*top gives the derivative."""
        multiples = [self._reduced(self._numbers(top % self.bottom))]  # of top, by each power of s
        for _ in self.modulus[1:]:
            multiples.append(self._reduced([self.ctx.zero, *multiples[-1]]))
        return partial(self.ctx.fdot, [remainder[-1] for remainder in multiples])
