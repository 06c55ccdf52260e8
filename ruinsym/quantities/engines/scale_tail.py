"""The discounted tail of W_q, whose transform (F(r) - F(s))/(s - r) for F = 1/(kappa - q) a lattice inverts too."""

from functools import cached_property

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number
from ruinsym.numeric.inversion.discounted import DiscountedTail
from ruinsym.numeric.inversion.transform import Measured
from ruinsym.quantities.engines.curves import Rest
from ruinsym.quantities.engines.on_curves import CurveTransform


class ScaleTail(CurveTransform):
    """That of the transform `scale` of W_q, at the `rate` r."""

    def __init__(self, scale: CurveTransform, rate: sp.Expr) -> None:
        super().__init__(scale.model, scale.q)
        self.tail = DiscountedTail(scale, 0, rate)
        self.side = scale.root_side(0)

    @cached_property
    def abscissa(self) -> sp.Expr:
        return self.tail.abscissa

    def root_side(self, power: int) -> int:
        return self.side

    def at(self, z: Number, bits: int) -> Number:
        return self.tail.at(z, bits)

    def limit(self, power: int) -> sp.Expr | None:
        return self.tail.limit(power)

    def start(self, order: int) -> sp.Expr | None:
        return self.tail.start(order)

    def in_floats(self, z: np.ndarray) -> Measured | None:
        return self.tail.in_floats(z)

    def curve(self, power: int, points: np.ndarray, aim: float, most: int = 2**22) -> Measured:
        """At high frequencies F(s)/(r - s) is -F(s)(1/s + r/s^2 + ...).

        The first `power` terms carry the kinks of single claims, which a lattice puts in exactly if it is told.
        """
        (rate, start), n = self.tail.at_rate, max(power, 0)
        weights = {0: sp.S.Zero} | {-k - 1: -(sp.Rational(rate) ** k) for k in range(n)}
        rest = Rest(
            lambda z, jumps, divisor: [start / (z - rate), (rate / z) ** n / (divisor * (rate - z))], 2
        )
        return self.exponent.inverse(weights, 0, power, float(self.shift(power)), points, aim, most, rest)
