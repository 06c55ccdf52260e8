"""An expression in results on arrays, in float64, with a running estimate of the error.

Where floats will not do, the error is NaN.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.chebyshev import Table
from ruinsym.algebra.precision.enclosures import enclose, ends, midpoint
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.precision.quadrature import closing_in, integrals
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.algebra.results.applied import Applied, functions_in
from ruinsym.algebra.results.humps import centres, fixed_centres
from ruinsym.errors import RuinsymError

_ROUNDING = 2.0**-51  # two units in the last place, which covers NumPy's functions too
_TINY = 1e-320  # what underflow may lose
_UNKNOWN = Measured(np.nan, np.nan)

# Each function with the size of its derivative.
_FUNCTIONS: dict[type, tuple[Callable, Callable]] = {
    sp.exp: (np.exp, np.exp),
    sp.log: (np.log, lambda u: 1 / np.abs(u)),
    sp.cos: (np.cos, np.ones_like),
    sp.sin: (np.sin, np.ones_like),
    sp.Abs: (np.abs, np.ones_like),
}

Variables = Mapping[sp.Symbol, np.ndarray]
Tables = dict[Any, Table]  # by result or inner integral


def in_floats(
    node: sp.Expr, variables: Variables, tolerance: float | None = None, tables: Tables | None = None
) -> Measured:
    """Values and errors at flat arrays of the variables. A constant gives numbers.

    With a `tolerance` the results in it are `sampled`. Under an integral sign its dear parts go into `tables`, so
    that each further level of nested integrals adds to the work instead of multiplying it.
    """
    return _Floats(variables, tolerance, tables)(node)


class _Floats(Evaluator[Measured]):
    functions = {*_FUNCTIONS, sp.Max, sp.Min}

    def __init__(self, variables: Variables, tolerance: float | None, tables: Tables | None) -> None:
        super().__init__({symbol: Measured(values, 0.0) for symbol, values in variables.items()})
        self.variables, self.tolerance, self.tables = variables, tolerance, tables
        self.varying = (Applied, *variables, *[sp.Integral] * bool(variables))

    def value(self, node: sp.Expr) -> Measured:
        try:
            return super().value(node)
        except RuinsymError:  # W_q overflows where a ratio of its values need not
            return _UNKNOWN

    def constant(self, number: sp.Expr) -> Measured:
        return _constant(number)

    def sum(self, terms: Sequence[Measured]) -> Measured:
        values, errors = zip(*terms, strict=True)
        return Measured(sum(values), sum(errors) + _ROUNDING * sum(map(abs, values)))

    def product(self, factors: Sequence[Measured]) -> Measured:
        value, error = factors[0]
        for factor, slack in factors[1:]:
            value, error = value * factor, error * (abs(factor) + slack) + abs(value) * slack
            error = error + _ROUNDING * abs(value) + _TINY * (value != 0)
        return Measured(value, error)

    def power(self, base: Measured, exponent: sp.Expr) -> Measured:
        (power, slack), size = self(exponent), np.abs(base.value)
        value, relative = np.power(base.value, power), np.divide(base.error, size)
        # First order, with a quarter more for the higher ones; that also serves the functions below.
        spread = np.where(relative < 0.1, 1.25 * relative * np.abs(power), np.nan) + _ROUNDING
        error = np.abs(value) * (spread + (0 if exponent.is_Integer else slack * np.abs(np.log(size))))
        if exponent.is_Rational and exponent > 0:  # near a zero of the base, a bound on the size is enough
            error = np.where(relative < 0.1, error, 2 * np.power(size + base.error, power))
        return Measured(value, error + _TINY)

    def function(self, kind: type, arguments: Sequence[Measured]) -> Measured:
        values, errors = zip(*arguments, strict=True)
        if kind in (sp.Max, sp.Min):
            return Measured(reduce(np.maximum if kind is sp.Max else np.minimum, values), sum(errors))
        value, slope = (function(values[0]) for function in _FUNCTIONS[kind])
        return Measured(value, 1.25 * slope * errors[0] + _ROUNDING * np.abs(value) + _TINY)

    def other(self, node: sp.Expr) -> Measured:
        variables, tolerance, tables = self.variables, self.tolerance, self.tables
        if isinstance(node, Applied):
            return _applied(node, variables, tolerance, tables)
        if not isinstance(node, sp.Integral):
            return _UNKNOWN if node.has(Applied, sp.Integral) else _one_by_one(node, variables)
        if tables is None:
            return _integral(node, variables, tolerance, {})
        return _inner_integral(node, variables, tolerance, tables)


def _constant(number: sp.Expr) -> Measured:
    low, high = ends(box := enclose(number, 64).real)
    return Measured(
        float(midpoint(box)), float(high - low) + _ROUNDING * abs(float(high)) + _TINY * bool(high)
    )


def _one_by_one(node: sp.Expr, variables: Variables) -> Measured:
    """A special function, which NumPy lacks."""
    rows = []
    for values in zip(*variables.values(), strict=True):
        rows.append(_UNKNOWN)
        if np.isfinite(values).all():
            with suppress(RuinsymError):
                rows[-1] = _constant(
                    node.xreplace(dict(zip(variables, map(sp.Rational, values), strict=True)))
                )
    return Measured(*np.array(rows).reshape(-1, 2).T)


def _applied(node: Applied, variables: Variables, tolerance: float | None, tables: Tables | None) -> Measured:
    f = node.function
    plain = f._rough if tables is None else f._for_integral
    at = plain if tolerance is None else partial(f.sampled, tolerance=tolerance)
    # A sum of exponentials, and what gives whole curves only, is as quick as a table.
    if tables is not None and not f.is_exponential and Quick.POINT in f.quick:
        edges = [*f.kinks, *closing_in(map(float, fixed_centres(sp.Tuple(*f.pieces))))]
        at = partial(_from_table, tables, node.args[0], at, f.integral_tolerance, edges)
    return _at_point(lambda points: at(np.maximum(points, 0)), node.point, variables)


def _at_point(function: Callable[[np.ndarray], Measured], point: sp.Expr, variables: Variables) -> Measured:
    """An uncertain point adds the change of the function across it."""
    inner, slack = in_floats(point, variables)
    if np.isnan((points := np.atleast_1d(inner)) + slack).any():
        return _UNKNOWN
    if point.is_Symbol or point == 0:
        return function(points)
    values, errors = (part.reshape(2, -1) for part in function(np.append(points, points + slack)))
    return Measured(values[0], errors[0] + 2 * np.abs(values[1] - values[0]))


def _from_table(
    tables: Tables, key: Any, function: Callable, tolerance: float, kinks: Any, points: np.ndarray
) -> Measured:
    if key not in tables:  # a cell ends at the last point, since values past it may overflow
        tables[key] = Table(function, tolerance / 16, [*kinks, np.nextafter(points.max(), np.inf)])
    # Integrals with the same limits share their nodes, which count once towards a fit.
    distinct, places = np.unique(points, return_inverse=True)
    return Measured(*(part[places] for part in tables[key](distinct)))


@lru_cache(maxsize=256)
def _in_one_variable(node: sp.Integral) -> tuple[sp.Integral, sp.Dummy, sp.Expr] | None:
    """The integral as a function of y alone, with y and what it stands for: x - t under a convolution, say."""
    y, symbols = sp.Dummy("y"), sorted(node.free_symbols, key=str)
    for point in (*node.limits[-1][:0:-1], *symbols):
        for v in (v for v in symbols if point.diff(v).is_Rational and point.diff(v)):
            if (found := node.xreplace({v: v + (y - point) / point.diff(v)})).free_symbols == {y}:
                return (found, y, point) if isinstance(found, sp.Integral) else None
    return None


def _inner_integral(
    node: sp.Integral, variables: Variables, tolerance: float | None, tables: Tables
) -> Measured:
    if (found := _in_one_variable(node)) is None:
        return _integral(node, variables, tolerance, tables)
    single, y, point = found

    def at(points: np.ndarray) -> Measured:
        return _integral(single, {y: points}, tolerance, tables)

    edges = closing_in(map(float, fixed_centres(single, y)))
    return _at_point(partial(_from_table, tables, single, at, _tolerance_of(node), edges), point, variables)


def _tolerance_of(node: sp.Integral) -> float:
    return max((f.integral_tolerance for f in functions_in(node)), default=1e-12)


def _integral(node: sp.Integral, variables: Variables, tolerance: float | None, tables: Tables) -> Measured:
    *inner, (t, *limits) = node.limits
    body = sp.Integral(node.function, *inner) if inner else node.function
    count, functions = len(next(iter(variables.values()))), functions_in(body)
    (start, early), (end, late) = (
        (np.broadcast_to(part, count) for part in ((np.inf, 0) if v is sp.oo else in_floats(v, variables)))
        for v in limits
    )

    def outer(numbers: np.ndarray) -> Variables:
        return {symbol: values[numbers] for symbol, values in variables.items()}

    def kinks(numbers: np.ndarray) -> np.ndarray:
        found = [np.empty((len(numbers), 0))]
        for part in (part for part in body.atoms(Applied) if part.point.free_symbols <= {t, *variables}):
            if len(part.function.kinks) and (speed := part.point.diff(t)).is_Rational and speed:
                offset = in_floats(part.point - speed * t, outer(numbers)).value + np.zeros(len(numbers))
                found.append((part.function.kinks - offset[:, None]) / float(speed))
        return np.hstack(found)

    length = min((f.extent for f in functions), default=10.0)
    for power in body.atoms(sp.exp) if np.isinf(end).any() else ():
        if power.has(t) and (speed := power.exp.diff(t)).free_symbols <= set(variables):
            length = min(length, 8 / np.abs(in_floats(speed, variables).value).max())
    total, error = integrals(
        lambda points, numbers: in_floats(body, {**outer(numbers), t: points}, tolerance, tables),
        start,
        end,
        _tolerance_of(node) / 16,
        kinks,
        15 if all(f.is_exact for f in functions) else 8,
        length,
        (in_floats(c, variables).value for c in centres(body, t) if c.free_symbols <= set(variables)),
    )
    # Limits that are rounded move the integral by about its mean over the range.
    blur = np.divide(early + late, np.abs(end - start), out=np.zeros(count), where=end != start)
    return Measured(total, error + np.abs(total) * blur)


def cases(expr: sp.Expr, variables: Variables) -> Iterator[tuple[np.ndarray, sp.Expr]]:
    """Each smooth formula that a piecewise one takes, after the points at which it does.

    A float counts as the level that it is nearest to.
    """
    conditions, count = list(expr.atoms(sp.Rel)), len(next(iter(variables.values())))
    sides = np.zeros((count, len(conditions)), int)
    for k, condition in enumerate(conditions):
        sides[:, k] = np.sign(np.nan_to_num(in_floats(condition.lhs - condition.rhs, variables).value))
    for row in {tuple(row) for row in sides.tolist()}:
        truths = {c: c.func(side, 0) for c, side in zip(conditions, row, strict=True)}
        yield (sides == row).all(axis=1), expr.xreplace(truths)
