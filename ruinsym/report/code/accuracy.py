"""How many digits a formula keeps in double precision, measured against the result's own values."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import ROUND_DOWN, Context
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.precision.enclosures import context, special_value
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.algebra.results.applied import Applied, written_out
from ruinsym.algebra.results.base import Function
from ruinsym.errors import RuinsymError, warn
from ruinsym.numeric.laguerre.series import laguerre_polynomials
from ruinsym.report.code.doubles import Literal, Rounder, from_zero, literal, taylor_polynomial

_SAME_NAME = ("exp", "expm1", "log", "cos", "sin", "cosh", "sinh", "floor", "real")
_NUMPY: dict[str, Callable] = {name: getattr(np, name) for name in _SAME_NAME}
_NUMPY |= {"Abs": np.abs, "Max": np.maximum, "Min": np.minimum, "And": np.logical_and, "Or": np.logical_or}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}
_POINTS = 60  # about 8 for each power of ten
_GOOD, _UNSAFE = 1e-13, 1e-8  # relative errors: one that needs no other form, and half the digits of a double


def measured(f: Function, formula: sp.Expr) -> tuple[sp.Expr, list[str]]:
    """The most accurate way to write a formula without symbols, and comments on its error. It may warn."""
    trial = _Trial(f, formula)
    errors, points = trial.errors(formula), trial.points
    if not len(points):
        return formula, []
    pieces = list(formula.args) if isinstance(formula, sp.Piecewise) else [(formula, sp.true)]
    previous = 0
    for near in _near_zero(f):
        if errors.max() <= _GOOD:
            break
        closer = trial.errors(near)
        mixed = [np.append(closer[:k], errors[k:]) for k in range(len(points) + 1)]
        cut = min(range(len(mixed)), key=lambda k: np.log(np.maximum(mixed[k], _GOOD / 50)).sum())
        if cut and 10 * closer[:cut].max() < errors[:cut].max():
            end = x < literal(float(Context(3, ROUND_DOWN).create_decimal(points[cut - 1])))
            pieces = pieces[1:] if 0 < previous <= cut else pieces
            pieces = [(near, end), *pieces] if cut < len(points) else [(near, sp.true)]
            errors, previous = mixed[cut], cut
    formula = sp.Piecewise(*pieces, evaluate=False) if len(pieces) > 1 else pieces[0][0]
    errors = trial.errors(formula)
    largest = f"about {max(errors.max(), 2e-16):.0e}"
    largest += "" if errors.max() <= _GOOD else f", near x = {points[errors.argmax()]:.1e}"
    remark = f"Largest relative error measured on [{points[0]:.1e}, {points[-1]:.1e}]: {largest}."
    errors[points < 1e-3 * trial.unit] = 0  # a zero at 0 costs only digits of values that are next to nothing
    if errors.max() <= _UNSAFE:
        return formula, [remark]
    problem = (
        f"double precision is unsafe for {f.name}: through cancellation or overflow only about "
        f"{int(-np.log10(errors.max()))} digits are right near x = {points[errors.argmax()]:.3g}"
    )
    warn(f"{problem}; use evalf, or export to 'mathematica'")
    return formula, [remark, f"WARNING: {problem}."]


def _near_zero(f: Function) -> Iterator[sp.Expr]:
    """Other ways to write a result that starts as an exponential polynomial."""
    factor, first = (Applied(f, x) if f.is_exponential else f._pieces()[0][0]).as_independent(x, as_Add=False)
    if isinstance(first, Applied) and first.point == x and first.function.degree is not None:
        for form in (from_zero, taylor_polynomial):
            yield form(first.function) * Rounder().rounded(written_out(factor))


class _Trial:
    """Points across the scales of a formula, with the true values there."""

    def __init__(self, f: Function, formula: sp.Expr) -> None:
        with np.errstate(all="ignore"):
            scales = [scale for scale in _scales(formula) if 1e-280 < scale < 1e280] or [1.0]
        self.unit = min(scales)
        grid = np.geomspace(1e-6 * min(scales), 30 * max(scales), _POINTS)
        ends = [0.999 * end for end in _breaks(formula) if end > 0]
        if formula.has(sp.nan):  # the pieces stop
            grid = np.geomspace(1e-6 * min(scales), max(ends), _POINTS // 3)
        values = {}
        for point in sorted({*grid, *ends}):
            with suppress(RuinsymError):  # it overflows
                values[point] = f(point)
        self.points = np.array([point for point, value in values.items() if abs(value) > 1e-290])
        self.values = np.array([values[point] for point in self.points])

    def errors(self, formula: sp.Expr) -> np.ndarray:
        """The relative error at each point. One beside a zero of the function counts as its neighbours do."""
        with np.errstate(all="ignore"):
            errors = np.abs(_AsCoded({x: self.points})(Rounder.real(formula)) / self.values - 1)
        crossing = np.flatnonzero(np.diff(np.sign(self.values)))
        errors[crossing] = errors[crossing + 1] = 0
        return np.fmin(errors, 1)  # which NaN is too


def _breaks(formula: sp.Expr) -> list[float]:
    return [_size(side) for rel in formula.atoms(sp.Rel) if x in rel.args for side in rel.args if side != x]


def _scales(formula: sp.Expr) -> list[float]:
    """The lengths over which the formula's functions change, and the points where its pieces meet."""
    slopes = (f.args[-1].diff(x) for f in formula.atoms(sp.Function) - formula.atoms(sp.Piecewise))
    return _breaks(formula) + [1 / _size(slope) for slope in slopes if slope != 0 and not slope.has(x)]


def _mittag_leffler(a: float, b: float, z: complex, order: float) -> complex:
    if not abs(z) ** (1 / a) < 1000:  # where the exported series stops too
        return math.nan
    point = sp.Rational(z.real) + sp.I * sp.Rational(z.imag)
    value = complex(MittagLeffler(sp.Rational(a), sp.Rational(b), point, int(order)))
    return value if z.imag else value.real


def _special(kind: type, *arguments: Any) -> complex:
    ctx, name = context(64), kind.__name__
    if name == "mittag_leffler":
        return _mittag_leffler(*arguments)
    if name == "complex_erfc":
        return complex(ctx.erfc(ctx.mpc(arguments[0])))
    if name.endswith("laguerre"):  # by the same recurrence as in the code
        shape = arguments[1] if kind is sp.assoc_laguerre else 0
        return list(laguerre_polynomials(arguments[-1], shape, int(arguments[0]) + 1))[-1]
    try:
        return float(ctx.re(special_value(kind, [*map(ctx.mpf, arguments)], ctx)))
    except (ValueError, ArithmeticError):
        return math.nan


def _size(constant: sp.Expr) -> float:
    return abs(_AsCoded({x: np.zeros(1)})(constant)[0])


class _AsCoded(Evaluator[Any]):
    """The formula as the code computes it: one rounding for each operation."""

    def constant(self, number: Any) -> Any:
        plain = {sp.I: 1j, sp.true: True}.get(number)
        return np.full(len(self(x)), plain or float(number.name if isinstance(number, Literal) else number))

    def power(self, base: Any, exponent: sp.Expr) -> Any:
        return np.power(base, self(exponent))

    def branch(self, condition: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        return np.where(self(condition), then(), otherwise())

    def other(self, node: Any) -> Any:
        if node.is_Atom or node.is_Piecewise:
            return self.constant(node) if node.is_Atom else super().other(node)
        name, arguments = type(node).__name__, [*map(self, node.args)]
        if isinstance(node, sp.Rel):
            return _RELATIONS.get(node.rel_op, operator.ne)(*arguments)
        if name in _NUMPY:
            return reduce(_NUMPY[name], arguments) if len(arguments) > 1 else _NUMPY[name](*arguments)
        return np.array([_special(type(node), *row) for row in zip(*arguments, strict=True)])
