"""A result whose values come from inverting its transform numerically."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import one_of
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import context
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.recipes import Bound
from ruinsym.errors import PrecisionError, RuinsymError, shown, warn
from ruinsym.numeric.inversion import evaluation
from ruinsym.numeric.inversion.discounted import DiscountedTail
from ruinsym.numeric.inversion.estimated import LABELS, Estimated
from ruinsym.numeric.inversion.integrand import without_impulses
from ruinsym.numeric.inversion.slopes import Slope
from ruinsym.numeric.inversion.transform import Measured, Plan, Transform
from ruinsym.numeric.special import constant

METHODS = tuple(LABELS)

_MANY_POINTS = 100  # from here on floats are tried for all points of an evalf together


class NumericalInverse(Estimated):
    """The inverse of the transform `source`, by `method` or by a method that is valid for it.

    Float values meet the relative error `tolerance`, or an error is raised. A method chosen by name gives its
    best instead, with a warning. ``error(u)`` is the estimate of the absolute error.

    Parameters
    ----------
    source : transform
    method : {"talbot", "euler", "fft", "panjer", "scaled"}, optional
    power : int
        The transform is multiplied by s to this power, which differentiates or integrates the inverse.

    Examples
    --------
    >>> f = NumericalInverse(Transform(lambda z, bits: 1 / z**0.5, height=0))
    >>> f.method, f.evalf(1, 20)
    ('talbot', 0.56418958354775628695)
    """

    def __init__(self, source: Transform, method: str | None = None, power: int = 0) -> None:
        self.source, self.power = source, power
        self.chosen = None if method is None else one_of(method, "method", METHODS)
        self.method = self._plan.name

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The plan is chosen afresh."""
        vars(self).update({name: value for name, value in state.items() if name != "_plan"})

    @cached_property
    def _plan(self) -> Plan:
        return self.source.plan(self.chosen)

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return max(self.source.tolerance, self._plan.tolerance)

    @property
    def integral_tolerance(self) -> float:
        """Floats lose digits at kinks, and in a second derivative."""
        return max(self.tolerance, 1e-6 if self.power > 1 else min(self.source.series_tolerance, 1e-6))

    @cached_property
    def _formula(self) -> sp.Expr | None:
        return self.source.formula(self.power)

    @property
    def floor(self) -> float:  # type: ignore[override]
        return 0.0 if self.power else self.source.floor

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.source.free_symbols

    @property
    def extent(self) -> float:
        rate = abs(float(self.source.shift(self.power)))
        return 3 / rate if rate else 20 * self.source.unit

    @cached_property
    def _start(self) -> sp.Expr | None:
        """The exact value at 0, which may be infinite, if it is known."""
        return sp.S.Zero if self.power < 0 else self.source.start(self.power)

    def _starts(self) -> list[sp.Expr]:
        """The values at 0 that differentiation drops from the transform."""
        if (starts := self.source.impulses(self.power)) is None:
            raise RuinsymError(
                f"{self.name} is not known to be integrable at 0; use the function it derives from"
            )
        return starts

    @property
    def transform(self) -> sp.Expr:
        if (expr := self.source.expr) is None:
            return super().transform
        return s**self.power * expr - sp.Add(*(c * s**k for k, c in enumerate(self._starts()[::-1])))

    def _estimates(self, points: np.ndarray) -> Measured:
        return self._by_plan(self._plan, points, self._aim)

    def _rough(self, points: np.ndarray) -> Measured:
        plan = self._plan._replace(points=()) if Quick.POINT not in self.quick else self._plan
        return self._by_plan(plan, points, self._aim)

    def _for_integral(self, points: np.ndarray) -> Measured:
        plan, aim = self._plan if self.chosen else self.source.quickest_plan, self.integral_tolerance
        if Quick.POINT not in self.quick and self.power > 0 and not self.chosen:
            return self._by_plan(self.source.plan_for_jumps._replace(points=()), points, self._aim)
        if Quick.POINT not in self.quick or not plan.arrays:
            return self._rough(points)
        values, errors = self._by_plan(plan._replace(points=()), points, aim / 64 if aim >= 1e-6 else aim / 2)
        # A series for each point is dear. Near a kink it gains little, and near a zero the digits do not count.
        short = errors > aim / 2 * np.maximum(np.abs(values), np.median(np.abs(values)))
        if short.any() and (aim < 1e-6 or not np.isfinite(errors).all()):
            values[short], errors[short] = self._by_plan(plan, points[short], aim / 2)
        return Measured(values, errors)

    @property
    def _aim(self) -> float:
        """A lattice's estimate has a wide margin of its own."""
        return self.tolerance * (0.25 if Quick.POINT in self.quick else 0.9)

    def _by_plan(self, plan: Plan, points: np.ndarray, aim: float) -> Measured:
        self.source.require_numbers()
        distinct, places = np.unique(points, return_inverse=True)
        inner = (distinct > 0) & (distinct < math.inf)
        values, errors = found = np.zeros((2, len(distinct)))
        found[:, inner] = evaluation.on_array(self.source, plan, self.power, distinct[inner], aim)
        start = self._start if len(distinct) and not distinct[0] else None
        is_unbounded = start in (sp.oo, -sp.oo)
        for i in np.flatnonzero(~inner)[int(is_unbounded) :]:
            value, error = self._limit() if distinct[i] else self.estimate(sp.S.Zero, 12)
            values[i], errors[i] = float(value), float(error + abs(value) / 2**53)
        if len(large := distinct[np.isinf(values)]):
            raise RuinsymError(f"{self.name}({large[0]:g}) is too large for a float; use evalf")
        if is_unbounded:
            values[0] = math.inf if start is sp.oo else -math.inf
        return Measured(values[places], errors[places])

    def _limit(self) -> Measured:
        if (limit := self.source.limit(self.power)) is None:
            raise RuinsymError(f"u is infinite, and {self.name} has no known finite limit")
        return Measured(constant(limit, 64), 0)

    def _missed(self, point: float, error: float, share: float, problem: str) -> None:
        if not math.isfinite(error):
            raise self._out_of_reach(point)
        if self.chosen:
            return warn(f"by {LABELS[self.chosen]}, {problem}")
        if Quick.POINT not in self.quick and self.power > 0:
            return warn(problem)  # it jumps at sums of claims, and near a zero has no relative accuracy
        try:
            return super()._missed(point, error, share, problem)
        except PrecisionError as refusal:
            raise PrecisionError(f"{refusal}, or name a method to accept its best") from None

    def _out_of_reach(self, point: Any) -> PrecisionError:
        advice = "leave the method out" if self.chosen else "try a point nearer the size of the claims"
        return PrecisionError(
            f"{self.name}({shown(point)}) is out of reach of the method {self.method!r}; {advice}"
        )

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        self.source.require_numbers()
        bits = math.ceil(digits * math.log2(10)) + 7
        if point == 0 and (start := self._start) is not None:
            if start in (sp.oo, -sp.oo):
                raise RuinsymError(f"{self.name}(0) is infinite, so it has no digits; evaluate it above 0")
            return Measured(constant(start, bits + 16), context(64).zero)
        if bits > self.source.effort.bits - 16:
            most = int((self.source.effort.bits - 23) / math.log2(10))
            raise PrecisionError(
                f"digits is {digits}, but {self.name} can give at most {most} digits; ask for fewer"
            )
        found = evaluation.at_point(self.source, self._plan, self.power, point, bits)
        if found is None:
            raise self._out_of_reach(point)
        return found

    @property
    def quick(self) -> Quick:
        if self.chosen is None:
            return self.source.quick
        return Quick.CURVE if self.chosen in ("fft", "panjer") else Quick.POINT

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        return self._by_plan(self._plan if self.chosen else self.source.quickest_plan, points, tolerance)

    def _within_reach(self, point: sp.Expr, digits: int) -> Measured:
        if Quick.POINT not in self.quick and point != 0:
            # Fifty times finer than the tolerance of a lattice, which formulas in this value can then afford.
            return Measured(*(float(part[0]) for part in self.sampled(np.array([float(point)]), 2e-8)))
        return self.estimate(point, min(digits, self.source.effort.digits))

    def _initial(self, order: int) -> sp.Expr | None:
        start = sp.S.Zero if self.power + order < 0 else self.source.start(self.power + order)
        return None if start is None or start.has(sp.oo, -sp.oo, sp.nan) else start

    def _far(self) -> tuple[sp.Expr, sp.Expr] | None:
        return self.source.far(self.power)

    def _at(self, point: sp.Expr) -> sp.Expr:
        start = None if point != 0 else self._start
        return super()._at(point) if start is None else start

    def _together(self, points: Sequence[sp.Expr], digits: int) -> dict[sp.Expr, Measured]:
        self.source.require_numbers()
        inner = sorted({u for u in points if 1e-280 < u < 1e280}, key=float)
        if len(inner) <= _MANY_POINTS or digits > 12:
            return {}
        aim = 10.0**-digits / 4
        found = evaluation.on_array(self.source, self._plan, self.power, np.array(inner, float), aim)
        return {
            point: Measured(*map(context(64).mpf, (value, error)))
            for point, value, error in zip(inner, *found, strict=True)
            if 1e-280 < abs(value) < math.inf and error < 2 * aim * abs(value)
        }

    def _continued(self, rates: Any, row: np.ndarray) -> np.ndarray:
        is_start = (row[0] == 0) & (self._initial(0) is not None)
        sides = partial(self.source.continued, rates, self.power), lambda _: rates.of(self._start)
        return rates.by_cases(row[0], 1 * is_start, sides)

    def _slope(self, symbol: sp.Symbol) -> "NumericalInverse":
        return NumericalInverse(Slope(Bound(self, symbol), symbol), None, self.power)

    def _substituted(self, values: Mapping[str, sp.Expr]) -> Function:
        if (source := self.source.subs(values)) is None:
            return super()._substituted(values)
        return type(self)(source, self.chosen, self.power)

    def _area(self) -> sp.Expr | None:
        return None if self.power or self.free_symbols else self.source.area()

    def _discounted_tail(self, rate: sp.Expr) -> Function | None:
        if self.free_symbols or rate.free_symbols:
            return None
        source = self.source.discounted(self.power, rate)
        if source is None and self.source.series_tolerance <= 1e-10:
            source = DiscountedTail(self.source, self.power, rate)
        method = self.chosen if self.chosen in ("talbot", "euler") else None
        return None if source is None else NumericalInverse(source, method)

    def _cancelled(self, terms: Mapping[Function, sp.Expr], constant: sp.Expr) -> sp.Expr | None:
        plain = [f for f in terms if isinstance(f, NumericalInverse) and not f.chosen]
        parts = [(f.source, f.power, terms[f]) for f in plain]
        if len(parts) < len(terms) or (found := self.source.cancelled(parts, constant)) is None:
            return None
        factor, source = found
        return factor if source is None else factor * Applied(type(self)(source), x)

    def _derivative(self) -> "NumericalInverse":
        return type(self)(self.source, self.chosen, self.power + 1)

    def _antiderivative(self) -> "NumericalInverse":
        if self.power <= 0:
            return type(self)(self.source, self.chosen, self.power - 1)
        source = self.source
        source.require_numbers()
        at, abscissa = partial(without_impulses, source, self._starts()), source.abscissa_of(self.power)
        regular = Transform(at, abscissa=abscissa, tolerance=source.tolerance, **source.traits)
        return NumericalInverse(regular, None, -1)
