"""A result that is known by estimates of its values, and perhaps by a formula that is too slow to give them."""

import math
from collections.abc import Callable
from itertools import takewhile

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.expansions.approach import Approach
from ruinsym.algebra.expansions.germ import Germ
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import (
    Interval,
    ball,
    context,
    enclose,
    ends,
    intervals,
    is_tight,
    midpoint,
    to_rational,
)
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.text.printing import to_text
from ruinsym.algebra.text.typesetting import with_decimals
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.progress import progress

LABELS = {
    "talbot": "Talbot's contour",
    "euler": "a Fourier series with Euler summation",
    "fft": "the FFT",
    "panjer": "Panjer's recursion",
    "scaled": "scaled Laplace inversion",
}


class Estimated(Function):
    """Float values meet the relative error `tolerance`, or an error is raised. ``error(u)`` estimates it.

    A subclass gives `_estimates` for arrays, or `_estimate` for one point. It may give `estimate` for more
    digits than floats have, and a `_formula`.
    """

    is_exact = False
    tolerance = 1e-6
    floor = 0.0

    @property
    def _formula(self) -> sp.Expr | None:
        return None

    @property
    def has_formula(self) -> bool:
        return self._formula is not None

    @property
    def expr(self) -> sp.Expr:
        if self._formula is None:
            raise RuinsymError(
                f"{self.name} has no closed form for this model; evaluate it at points, or get a formula from an "
                "approximation: approx.exponential_sum(model, tolerance) gives one with a bound on its error, for a "
                "ruin probability or, with q, a scale function; approx.pade and approx.scale_pade work from moments"
            )
        return self._formula

    def decimal(self, digits: int = 6) -> sp.Expr:
        return with_decimals(self.expr, digit_count(digits))

    def text(self, digits: int | None = None) -> str:
        return to_text(self.expr if digits is None else self.decimal(digits))

    def __repr__(self) -> str:
        if self.has_formula:
            return super().__repr__()
        return f"{self.name}(x), numerically by {LABELS.get(self.method, self.method)}"

    def _repr_latex_(self) -> str | None:
        return super()._repr_latex_() if self.has_formula else None

    def _estimate(self, point: float) -> tuple[float, float]:
        """The value at a point in [0, inf] and the estimate of its absolute error."""
        raise NotImplementedError

    def _estimates(self, points: np.ndarray) -> Measured:
        rows = [self._estimate(u) for u in progress(points.tolist(), self.name)]
        return Measured(*np.array(rows).reshape(-1, 2).T)

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        found = self._estimates(np.array([float(point)]))
        return Measured(*(context(64).mpf(float(part[0])) for part in found))

    def enclosure(self, point: sp.Expr, bits: int) -> Interval:
        return over(point, bits, lambda place: self._enclosure(place, bits))

    def _enclosure(self, point: sp.Expr, bits: int) -> Interval:
        (value, error), ctx = self._within_reach(point, math.ceil(bits * math.log10(2))), context(bits + 32)
        if not ctx.isfinite(error):
            raise PrecisionError(
                f"{self.name}({float(point):g}) is out of reach of the numerical method; use an approximation"
            )
        return ball(ctx.convert(value), ctx.convert(error), intervals(bits + 32))

    def _within_reach(self, point: sp.Expr, digits: int) -> Measured:
        """`estimate` for a caller that takes fewer digits where these would be dear."""
        return self.estimate(point, min(digits, 60))

    def _derivative(self) -> Function:
        raise RuinsymError(f"{self.name} is numerical here and has no derivative; evaluate it at points")

    def _initial(self, order: int) -> sp.Expr | None:
        """The exact derivative of this order at 0, if it is known."""
        return None

    def _far(self) -> tuple[sp.Expr, sp.Expr] | None:
        """C and r such that f(x) exp(-rx) tends to C, if they are known."""
        is_zero = not np.any(self._estimates(np.array([math.inf])))
        return (sp.S.Zero, sp.S.Zero) if is_zero else None

    def _limit_in(self, symbol: sp.Symbol, value: sp.Expr) -> Function:
        """By continuity, which holds for x > 0 wherever the recipe accepts the value."""
        if value.is_infinite:
            raise RuinsymError(
                f"{self.name} is numerical, so it has a limit only at a finite value of {symbol}; "
                "use an approximation"
            )
        return self.subs({symbol: value})

    @property
    def _has_explicit_formula(self) -> bool:
        """Whether it has a formula that is quick to expand: sums over implicit roots swell."""
        return self.has_formula and not self.expr.has(Root, sp.CRootOf, sp.Sum, sp.Integral)

    def _germ(self, point: sp.Expr, near: Approach) -> Germ:
        place, symbol = near.limit(point), near.symbol
        if near.for_series and not place.is_infinite and self._has_explicit_formula:
            return super()._germ(point, near)
        if place == 0:
            known = [*takewhile(lambda c: c is not None, map(self._initial, range(near.terms + 1)))]
            terms = [c * point**k / math.factorial(k) for k, c in enumerate(known)]
            if len(known) > near.terms or (known and point == 0):  # one more derivative bounds the remainder
                return near(sp.Add(*terms)) + near.bound(near.terms)
            near.roughen(
                f"{self.name} is numerical, with {len(known)} of its derivatives at 0 known and finite"
            )
            if known:
                return near(sp.Add(*terms)) + near.bound((len(known) - 1) * near(point).order + 1)
        near.roughen(f"{self.name} is numerical")
        f = self._limit_in(symbol, near.value) if symbol in self.free_symbols else self
        if not place.is_infinite:
            value = f.at(0) if place == 0 else Applied(f, place) if place.free_symbols else f.short_at(place)
            if value.has(sp.oo, -sp.oo):
                raise RuinsymError(f"{self.name} tends to {value}, at a rate that is not known")
            return Germ(Series([value]), near.orthant)
        if symbol in self.free_symbols or (far := self._far()) is None:
            raise RuinsymError(f"the behaviour of the numerical {self.name} at infinity is not known")
        return Germ(Series(far[:1]), near.orthant) * near(sp.exp(far[1] * point))

    @property
    def has_primitive(self) -> bool:  # type: ignore[override]
        return type(self)._antiderivative is not Estimated._antiderivative

    def _antiderivative(self) -> Function:
        t = sp.Dummy("t")
        return Formula(sp.Integral(Applied(self, t), (t, 0, x)))


def over(point: sp.Expr, bits: int, value: Callable[[sp.Expr], Interval]) -> Interval:
    """The values of a numerical function over the interval to which a point is known."""
    if not point.has(Constant):
        return value(point)
    span = enclose(point, bits)
    places = [midpoint(span)] if is_tight(span, bits - 2) else [midpoint(span), *ends(span)]
    found = [end for place in places for end in ends(value(to_rational(place)))]
    hull = intervals(bits + 32).mpf((min(found), max(found)))
    return hull * ball(context(64).one, context(64).ldexp(1, 8 - bits), hull.ctx)
