"""A Laguerre series as a result: rest(x) + x^a e^(rx) sum_n B_n L_n^(a)(alpha x).

It stays in the Laguerre basis, where its terms do not cancel as powers of x would.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exact.substitution import refuse_symbols, substitute
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.numbers.constants import Constant, Refining, as_constant, folded
from ruinsym.algebra.polynomials.rational import lowest_terms_at
from ruinsym.algebra.polynomials.series import Series, unify
from ruinsym.algebra.precision.enclosures import (
    Interval,
    bits_for,
    enclose,
    interval_sign,
    intervals,
    is_tight,
    midpoint,
    rising,
    to_float,
)
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function, to_float64
from ruinsym.algebra.results.exponential_sum import by_modes, extent_of
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.text import typesetting
from ruinsym.algebra.text.printing import to_text
from ruinsym.errors import RuinsymError

_UNIT = 2.0**-53


class LaguerreSeries(Function):
    """rest(x) + x^shape exp(rate*x) times the sum of ``coefficients[n]`` L_n^(shape)(scale*x).

    The parameters are exact expressions or constants that refine themselves, and `rest` is another result.

    Examples
    --------
    >>> f = LaguerreSeries([1, sp.S.Half], scale=2, rate=-1)
    >>> f
    f(x) = exp(-x)*(1 + laguerre(1, 2*x)/2)
    >>> f.diff().coefficients, f(0)
    ((-2, -1/2), 1.5)
    """

    start: sp.Expr | None = None  # the value at 0, where it is known although the terms cancel

    def __init__(
        self, coefficients: Sequence[Any], scale: Any, rate: Any, shape: Any = 0, rest: Function | None = None
    ) -> None:
        self.coefficients, self.rest = tuple(sp.S(c, strict=True) for c in coefficients), rest
        self.scale, self.rate, self.shape = (sp.S(v, strict=True) for v in (scale, rate, shape))

    def _summands(self, digits: int | None) -> tuple[list[sp.Expr], sp.Expr, list[sp.Expr]]:
        """The terms of the rest, the weight of the series, and its terms."""
        scale, rate, shape = (
            v if digits is None else typesetting.with_decimals(v, digits)
            for v in (self.scale, self.rate, self.shape)
        )
        kind, fixed = (sp.laguerre, ()) if shape == 0 else (sp.assoc_laguerre, (shape,))
        terms = [
            c * kind(n, *fixed, scale * x, evaluate=False) if n else c
            for n, c in enumerate(self._shown(digits))
            if c != 0
        ]
        rest = 0 if self.rest is None else self.rest.decimal(digits) if digits else folded(self.rest.expr)
        return [term for term in sp.Add.make_args(rest) if term != 0], x**shape * sp.exp(rate * x), terms

    def _shown(self, digits: int | None) -> Sequence[sp.Expr]:
        if digits is None:
            return self.coefficients
        if not all(isinstance(c, Constant) for c in self.coefficients):
            return [typesetting.with_decimals(c, digits) for c in self.coefficients]
        for bits in rising(bits_for(digits) + 32, spare=512):  # what still holds zero after this is zero
            found = [c.enclosure(bits) for c in self.coefficients]
            if all(is_tight(c, bits_for(digits)) for c in found):
                break
        return [to_float(midpoint(c), digits) if is_tight(c, bits_for(digits)) else sp.S.Zero for c in found]

    def _formula(self, digits: int | None) -> sp.Expr:
        rest, weight, terms = self._summands(digits)
        return sp.Add(*rest, weight * sp.Add(*terms))

    @property
    def expr(self) -> sp.Expr:
        return self._formula(None)

    def decimal(self, digits: int = 6) -> sp.Expr:
        return self._formula(digit_count(digits))

    @property
    def transform(self) -> sp.Expr:
        a, gap = self.shape, s - self.rate
        terms = [
            c * sp.gamma(n + a + 1) / math.factorial(n) * (gap - self.scale) ** n / gap ** (n + a + 1)
            for n, c in enumerate(self.coefficients)
        ]
        return folded(sp.Add(*terms, 0 if self.rest is None else self.rest.transform))

    def text(self, digits: int | None = None) -> str:
        rest, weight, terms = self._summands(None if digits is None else digit_count(digits))
        if len(terms) < 2:
            return typesetting.text_sum([], [*rest, *(weight * term for term in terms)])
        series = f"{to_text(weight)}*({typesetting.text_sum([], terms)})"
        return f"{typesetting.text_sum([], rest)} + {series}" if rest else series

    def _key(self) -> Hashable:
        return self.coefficients, self.scale, self.rate, self.shape, self.rest

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        own = sp.Tuple(*self.coefficients, self.scale, self.rate, self.shape).free_symbols
        return own if self.rest is None else own | self.rest.free_symbols

    def enclosure(self, point: sp.Expr, bits: int) -> Interval:
        """An interval that holds the value at an exact point >= 0, computed with `bits` bits."""
        refuse_symbols(self.name, [self])
        if point == 0 and self.start is not None:
            return enclose(self.start, bits)
        if point == 0 and self.shape != 0 and not self.shape.is_positive:
            raise RuinsymError(f"{self.name} has no finite value at 0")
        working = bits + 2 * len(self.coefficients) + 16  # the recurrence widens intervals
        y, a = enclose(self.scale * point, working), enclose(self.shape, working)
        polynomials = laguerre_polynomials(y, a, len(self.coefficients))
        total = sum(p * enclose(c, bits) for c, p in zip(self.coefficients, polynomials, strict=True))
        total *= enclose(point**self.shape, working) * y.ctx.exp(enclose(self.rate * point, working))
        return total if self.rest is None else total + self.rest.enclosure(point, bits)

    @property
    def is_exponential(self) -> bool:
        return self.shape == 0 and (self.rest is None or self.rest.is_exponential)

    @property
    def extent(self) -> float:
        others = self.rest.modes(64) if self.rest and self.rest.is_exponential else ()
        return extent_of([Mode(enclose(self.rate, 64), 0, enclose(1, 64)), *others])

    def modes(self, bits: int) -> list[Mode]:
        """For shape 0, the same function in powers of x."""
        refuse_symbols(self.name, [self])
        assert self.is_exponential
        count = len(self.coefficients)
        iv = intervals(bits + count + 32)
        weights = [iv.mpf(enclose(c, bits + count)) for c in reversed(self.coefficients)]
        sums = lowest_terms_at(weights, iv.mpf(1), count)
        root, scale = enclose(self.rate, bits + 32), iv.mpf(enclose(self.scale, bits + 32))
        found = [Mode(root, k, c * (-scale) ** k / math.factorial(k)) for k, c in enumerate(sums)]
        found = [mode for mode in found if interval_sign(mode.coefficient) != 0]
        return found if self.rest is None else self.rest.modes(bits) + found

    @cached_property
    def _rounded(self) -> tuple[np.ndarray, np.ndarray, list[float]]:
        """The coefficients in float64, bounds on their errors, and scale, rate and shape."""
        refuse_symbols(self.name, [self])
        found = [enclose(c, 96) for c in self.coefficients]
        values = np.array([float(midpoint(c)) for c in found])
        errors = np.array([float(c.delta.b) for c in found])
        return values, errors, [float(as_constant(v)) for v in (self.scale, self.rate, self.shape)]

    def _estimates(self, points: np.ndarray) -> Measured:
        coefficients, errors, (scale, rate, shape) = self._rounded
        rest, rest_error = (0.0, 0.0) if self.rest is None else self.rest._rough(points)
        with np.errstate(all="ignore"):
            total, error, envelope = np.zeros((3, len(points)))
            for n, values in enumerate(laguerre_polynomials(scale * points, shape, len(coefficients))):
                total += coefficients[n] * values
                envelope = np.maximum(envelope, np.abs(values))
                # The three-term recurrence adds a rounding at each step, and each grows at most linearly.
                error += (_UNIT * abs(coefficients[n]) * (n + 2) ** 2 + errors[n]) * envelope
            weight = points**shape * np.exp(rate * points)
            values = rest + weight * total
            # A few roundings in the products, and an exponential magnifies the three of its argument by its size.
            error = weight * (error + np.abs(total) * _UNIT * (4 + 3 * np.abs(rate * points))) + rest_error
            safe = np.isfinite(values) & (error <= self.tolerance * np.abs(values)) & (weight > 1e-290)
        values[~safe] = [self._float(point) for point in points[~safe].tolist()]
        return Measured(values, np.where(safe, error, 0) + np.abs(values) * 2.0**-52)

    def _float(self, point: float) -> float:
        if point < math.inf:
            return to_float64(self._value(sp.Rational(point), 16), self.name, point)
        if sign(self.rate) != -1:
            raise RuinsymError(f"u is infinite; give finite points for {self.name}")
        return 0.0 if self.rest is None else self.rest(point)

    def _mapped(self, rule: Callable[[list, Any, Any], list], count: int) -> list[sp.Expr]:
        """rule(coefficients, scale, rate): exact, or as constants where it would be a long sum of them."""
        parts = (*self.coefficients, self.scale, self.rate)
        if any(part.has(Constant) for part in parts) and not any(part.free_symbols for part in parts):
            source = Refining(_on_enclosures, rule, parts)
            return [Constant(source, n) for n in range(count)]
        field, ((*coefficients, scale, rate),) = unify(Series(parts))
        return Series(rule(coefficients, scale, rate), field).coefficients

    def _derivative(self) -> Function:
        if self.shape != 0:
            return Formula(self.expr.doit())._derivative()
        coefficients = self._mapped(_slope, len(self.coefficients))
        return LaguerreSeries(coefficients, self.scale, self.rate, 0, self.rest and self.rest.diff())

    def _antiderivative(self) -> Function:
        if self.shape != 0 or self.rate == 0:
            return Formula(self.expr.doit())._antiderivative()
        *coefficients, level = self._mapped(_primitive, len(self.coefficients) + 1)
        rest = closed_form(level) if self.rest is None else self.rest.integral() + level
        found = LaguerreSeries(coefficients, self.scale, self.rate, 0, rest)
        found.start = sp.S.Zero
        return found

    def _discounted_tail(self, rate: sp.Expr) -> Function | None:
        is_numerical = self.is_exponential and not self.free_symbols
        return by_modes(self)._discounted_tail(rate) if is_numerical else None

    def _slope(self, symbol: sp.Symbol) -> Function:
        return Formula(self.expr.doit())._slope(symbol)

    def _substituted(self, values: Mapping[str, sp.Expr]) -> Function:
        return LaguerreSeries(
            *substitute((self.coefficients, self.scale, self.rate, self.shape, self.rest), values)
        )


def laguerre_polynomials(y: Any, a: Any, count: int) -> Iterator[Any]:
    """L_0^(a)(y), L_1^(a)(y), ... for an interval or an array."""
    before, current = 0, y**0
    for n in range(count):
        yield current
        before, current = current, ((2 * n + 1 + a - y) * current - (n + a) * before) / (n + 1)


def _slope(coefficients: list, scale: Any, rate: Any) -> list:
    """L_n' is minus the sum of the polynomials before it."""
    found, later = [coefficients[-1] * rate], coefficients[-1]
    for c in reversed(coefficients[:-1]):
        found.append(c * rate - scale * later)
        later = c + later
    return found[::-1]


def _primitive(coefficients: list, scale: Any, rate: Any) -> list:
    """The series whose `_slope` is the given one, and last the constant that makes it 0 at 0."""
    found = [coefficients[-1] / rate]
    later = found[0]
    for c in reversed(coefficients[:-1]):
        found.append((c + scale * later) / rate)
        later = later + found[-1]
    return [*found[::-1], -later]


def _on_enclosures(rule: Callable, parts: tuple[sp.Expr, ...], bits: int) -> list[Interval]:
    *coefficients, scale, rate = (enclose(part, bits) for part in parts)
    return rule(coefficients, scale, rate)
