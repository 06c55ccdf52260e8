"""The derivative of a transform in a parameter, by a central difference at a step far below the accuracy asked for."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.substitution import refuse_symbols, substitute
from ruinsym.algebra.precision.enclosures import Number
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.recipes import Bound
from ruinsym.errors import RuinsymError
from ruinsym.memory import remembered
from ruinsym.numeric.inversion.transform import Measured, Plan, Transform
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed

_PLACES = (12, 16, 20, 8, 24)  # the steps for curves are these binary places of the parameter, in turn
_NODES = (-4, -2, -1, 1, 2, 4)
_FINE, _COARSE = np.array([0, 1, -8, 8, -1, 0]) / 12, np.array([1, -8, 0, 0, 8, -1]) / 24


class Slope(Transform):
    """For a `family` of numerical inverses, at the value `centre` of its symbol."""

    floor = 1e-12

    def __init__(self, family: Bound, centre: sp.Expr) -> None:
        self.family, self.centre = family, centre
        if not self.free_symbols:
            super().__init__(**self._near.traits, tolerance=self._near.series_tolerance)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.family.function.free_symbols - {self.family.symbol} | self.centre.free_symbols

    def require_numbers(self) -> None:
        refuse_symbols("the derivative", [self])
        if Quick.POINT in self._near.quick:
            self._near.require_smooth()

    def subs(self, values: Mapping[str, sp.Expr]) -> "Slope":
        return Slope(self.family.subs(values), substitute(self.centre, values))

    def _step(self, places: int) -> sp.Expr:
        """So many binary places below the parameter."""
        return (abs(self.centre) or 1) * sp.Rational(1, 2**places)

    @remembered
    def _member(self, step: sp.Expr) -> Any:
        """The result at that distance from the centre."""
        return self.family.function.subs({self.family.symbol: self.centre + step})

    @remembered
    def _curve(self, step: sp.Expr, power: int) -> Function:
        """Its derivative of this order, or its repeated integral."""
        return self._curve(step, power + 1).integral() if power < 0 else self._member(step).diff(power)

    @cached_property
    def _near(self) -> Transform:
        """A member so close that it has the same singularities. The centre itself may have a closed form."""
        return self._member(self._step(80)).source

    def abscissa_of(self, power: int) -> sp.Expr:
        return self._near.abscissa_of(power)

    def shift(self, power: int) -> Number:
        return self._near.shift(power)

    def plan(self, method: str | None) -> Plan:
        plan = super().plan(method)
        if method or self.free_symbols or Quick.POINT in self._near.quick:
            return plan
        with suppress(RuinsymError):
            self._near.require_smooth()
            return Plan("fft", (_by_differences,), plan.points)
        return Plan("fft", (_by_differences,))

    def at(self, z: Number, bits: int) -> Number:
        places = (bits // 64 + 1) * 32 + 16
        step = self._step(places)
        before, after = self._member(-step).source, self._member(step).source
        difference = summed(lambda working: [after.at(z, working), -before.at(z, working)], bits, lost=places)
        return difference / constant(2 * step, bits)

    def continued(self, rates: Any, power: int, row: np.ndarray) -> np.ndarray:
        """By differences of order 4. The twin takes twice the step."""
        step = self._step(max(rates.bits // 5, 10) - rates.is_twin)
        a, b, c, d = (self._member(k * step).source.continued(rates, power, row) for k in (-2, -1, 1, 2))
        return (a - d + 8 * (c - b)) / (12 * rates.of(step))

    def start(self, order: int) -> sp.Expr | None:
        symbol, value = self.family.symbol, self.family.function.source.start(order)
        return None if value is None else substitute(value.diff(symbol), {symbol.name: self.centre})


def _by_differences(transform: Slope, power: int, points: np.ndarray, aim: float) -> Measured:
    """Central differences of order 4 between the members' curves. Those at twice the step give the error."""
    best = Measured.unknown(len(points))
    decay = np.exp(np.minimum(-float(transform.shift(power)) * points, 700))
    for places in _PLACES:
        if not len(pending := np.flatnonzero(best.misses(aim))):
            break
        step = transform._step(places)
        with suppress(RuinsymError):  # a step may leave the range of the parameter
            members = (transform._curve(k * step, power) for k in _NODES)
            rows = [f.sampled(points[pending], aim / 2**places) for f in members]
            (found, slack), scale = np.swapaxes(rows, 0, 1), decay[pending] / float(step)
            error = np.abs((_FINE - _COARSE) @ found) + np.abs(_FINE) @ slack
            best.improve(pending, _FINE @ found * scale, error * scale)
    return best
