"""The transform (F(r) - F(s))/(s - r) of a discounted tail, for a transform F that a series inverts well."""

from functools import cached_property

import numpy as np
import sympy as sp

from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.precision.enclosures import Interval, Number, ball, context, enclose, ends, intervals
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.numeric.inversion.transform import Transform
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed


class DiscountedTail(Transform):
    """It has the singularities of F, which is z^power times `source`, and none at r."""

    def __init__(self, source: Transform, power: int, rate: sp.Expr) -> None:
        super().__init__(**source.traits, tolerance=source.tolerance, floor=source.floor)
        self.source, self.power, self.rate = source, power, rate

    @cached_property
    def abscissa(self) -> sp.Expr:
        return self.source.abscissa_of(self.power)

    def at(self, z: Number, bits: int) -> Number:
        ctx = context(2 * bits + 64)
        gap = ctx.convert(z) - constant(self.rate, ctx.prec)
        if ctx.mag(gap) < ctx.mag(z) - bits - 8:  # a node has met r
            gap = ctx.ldexp(abs(z), -bits - 8)
            z = gap + constant(self.rate, ctx.prec)

        def terms(working: int) -> list[Number]:
            working = -(-working // 32) * 32
            rate, point = constant(self.rate, working + 16), context(working + 16).convert(z)
            first, second = (self.source.value(v, self.power, working) for v in (rate, point))
            return [first, -second]

        return summed(terms, bits) / gap

    @cached_property
    def at_rate(self) -> tuple[float, float]:
        """r and F(r)."""
        rate = constant(self.rate, 96)
        return float(rate), float(self.source.value(rate, self.power, 64).real)

    def in_floats(self, z: np.ndarray) -> Measured | None:
        if (found := self.source.in_floats(z)) is None:
            return None
        (rate, start), (values, errors) = self.at_rate, (part * z**self.power for part in found)
        quotient = (start - values) / (z - rate)
        rounding = 2.0**-51 * (abs(start) + np.abs(values) + np.abs(quotient * z))  # of F(r), F(z) and r
        return Measured(quotient, (np.abs(errors) + rounding) / np.abs(z - rate))

    def limit(self, power: int) -> sp.Expr | None:
        last = self.source.limit(self.power + power) if power >= 0 else None
        return None if last is None else last / self.rate

    def start(self, order: int) -> sp.Expr | None:
        """T f(0) is F(r), and (T f)' = r T f - f."""
        if not order:
            return None if self.power else Constant(Refining(_at_rate, self.source, self.rate))
        before, own = self.start(order - 1), self.source.start(self.power + order - 1)
        return None if before is None or own is None else self.rate * before - own


def _at_rate(source: Transform, rate: sp.Expr, bits: int) -> list[Interval]:
    values = [source.value(end, 0, bits + 8).real for end in ends(enclose(rate, bits + 8))]
    slack = abs(values[1] - values[0]) + values[0].context.ldexp(abs(values[0]), -bits - 4)
    return [ball(values[0], slack, intervals(bits + 16))]
