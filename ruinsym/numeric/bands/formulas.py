"""A SymPy formula in ``x`` as pieces, by ball arithmetic on its tree."""

import math
import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import enclose, interval_sign, intervals, midpoint
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.numeric.bands.pieces import AT_CENTRE, TERMS, UNIT, Cells, Pieces, adapted, as_ball

# Functions whose derivative in the last argument is elementary.
_BY_SLOPE = (sp.erf, sp.erfc, sp.uppergamma, sp.lowergamma)
_ELEMENTARY = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.Piecewise, sp.Heaviside)
_MOST_NODES = 1500
_MOST_CELLS = 2500
_T = sp.Dummy("t", positive=True)


def can_enclose(expr: sp.Expr) -> bool:
    """Whether `on_cells` knows every function in a formula, and it is short enough.

    Examples
    --------
    >>> can_enclose(sp.erfc(sp.log(x))), can_enclose(sp.Integral(sp.exp(-_T**_T), (_T, x, sp.oo)))
    (True, False)
    """
    for count, node in enumerate(sp.preorder_traversal(expr)):
        if count > _MOST_NODES or isinstance(node, sp.Integral | sp.Sum) or node in (sp.oo, sp.I):
            return False
        if isinstance(node, sp.Piecewise):
            if not all(test is sp.true or hasattr(test, "lts") for _, test in node.args):
                return False
        elif isinstance(node, (*_BY_SLOPE, sp.expint)):
            if any(part.has(x) for part in node.args[:-1]):
                return False
        elif isinstance(node, sp.Expr) and node.args and node.has(x) and not isinstance(node, _ELEMENTARY):
            return False
    return True


@lru_cache(maxsize=64)
def _slope(function: sp.Expr) -> sp.Expr:
    return function.diff(_T)


def on_cells(expr: sp.Expr, cells: Cells) -> Pieces:
    """A formula that `can_enclose` accepts. The error is infinite on cells too near to a singularity.

    Examples
    --------
    >>> found = on_cells(sp.erfc(sp.sqrt(x)), Cells.between(np.array([1, 1.25])))
    >>> round(float(found(np.array([1.0]))[0]), 12), bool(found.error[0] < 1e-14)
    (0.15729920705, True)
    """
    with np.errstate(all="ignore"):
        return _Walk(x, Pieces.variable(cells))(expr)


def falling_pieces(expr: sp.Expr, start: sp.Expr, cells: Cells, aim: float) -> Pieces:
    """A formula that is known to fall from `start` at 0, to about the error `aim`. It may be singular at 0."""
    top, doubt = as_ball(enclose(start, 128).real)

    def build(cells: Cells) -> Pieces:
        found = on_cells(expr, cells)
        if cells.left[0] or found.error[0] <= aim:
            return found
        last = on_cells(expr, Cells(cells.width[:1], np.zeros(1)))
        drop = float((last - top).size[0]) + doubt
        between = Pieces.constant(cells, top - drop / 2, drop / 2 + doubt + UNIT * top)
        return between.where((cells.left == 0) & (between.error < found.error), found)

    # A series costs as much on one cell as on fifty, so the singular cell is cut down at once.
    widths = cells.width[0] * 2.0 ** -np.arange(0, min(600, math.log2(cells.width[0]) + 800), 6)
    if build(cells.take(np.arange(1))).error[0] > aim:
        for some in np.array_split(widths, 8):
            if (close := (on_cells(expr, Cells(some, 0 * some)) - top).size < 2 * aim).any():
                cells = Cells.octaves(some[np.argmax(close)], cells.left[-1])
                break
    return adapted(build, cells, aim, 1e-7 * top, _MOST_CELLS)


class _Walk(Evaluator[Pieces]):
    """Formulas in a `symbol` that stands for the function `argument`."""

    def __init__(self, symbol: sp.Symbol, argument: Pieces) -> None:
        super().__init__({symbol: argument, sp.nan: Pieces.constant(argument.cells, 0, math.inf)})
        self.symbol, self.varying, self.cells = symbol, (symbol,), argument.cells

    def value(self, node: sp.Expr) -> Pieces:
        is_product = node.is_Mul or node.is_Pow or isinstance(node, sp.exp)
        return self._product(node) if is_product and node.has(self.symbol) else super().value(node)

    def constant(self, number: sp.Expr) -> Pieces:
        return Pieces.constant(self.cells, *as_ball(enclose(number, 128).real))

    def other(self, node: sp.Expr) -> Pieces:
        if isinstance(node, sp.log):
            return self(node.args[0]).log()
        if isinstance(node, sp.Heaviside):
            return self._by_sign(node.args[0], self(sp.S.One), self(sp.S.Zero))
        if isinstance(node, sp.expint):
            order, z = node.args
            return self(z ** (order - 1)) * self._by_slope(sp.uppergamma(1 - order, z, evaluate=False))
        return super().other(node) if node.is_Piecewise else self._by_slope(node)

    def branch(self, condition: Any, then: Callable[[], Pieces], otherwise: Callable[[], Pieces]) -> Pieces:
        return self._by_sign(condition.gts - condition.lts, then(), otherwise())

    def _product(self, node: sp.Expr) -> Pieces:
        """Powers share one exponential. A huge or tiny constant joins that, or the special function that it offsets."""
        front, rest = node.as_independent(self.symbol, as_Add=False)
        size = enclose(front, 128).real
        is_extreme = bool(interval_sign(size)) and not 1e-20 < abs(midpoint(size)) < 1e20
        factors, exponents = [], []
        for factor in sp.Mul.make_args(rest):
            if isinstance(factor, sp.exp):
                exponents.append(self(factor.args[0]))
            elif isinstance(factor, sp.Pow) and factor.exp.is_Integer and 0 < factor.exp <= 8:
                factors += [self(factor.base)] * int(factor.exp)
            elif isinstance(factor, sp.Pow):
                exponents.append(self(sp.log(factor.base, evaluate=False)) * self(factor.exp))
            elif is_extreme and isinstance(factor, _BY_SLOPE):
                factors.append(self._by_slope(factor, front))
                size, is_extreme = size**0, False
            else:
                factors.append(self(factor))
        if is_extreme and exponents:
            exponents.append(Pieces.constant(self.cells, *as_ball(size.ctx.ln(abs(size)))))
            size = size.ctx.mpf(interval_sign(size))
        factors += [reduce(operator.add, exponents).exp()] if exponents else []
        return reduce(operator.mul, factors).scaled(*as_ball(size))

    def _by_sign(self, side: sp.Expr, positive: Pieces, negative: Pieces) -> Pieces:
        """One of two functions by the sign of `side`, and a band that holds both where that may change."""
        test = self(side)
        centre, both = test.coefficients[:, 0], positive.widened((positive - negative).size)
        return positive.where(centre > test.spread, negative.where(-centre > test.spread, both))

    def _by_slope(self, node: sp.Expr, front: sp.Expr = sp.S.One) -> Pieces:
        """F(u) = front*node, as F at the centre plus the integral of F'(u) u'. The error of u counts times |F'|."""
        function, inner = front * node.func(*node.args[:-1], _T, evaluate=False), self(node.args[-1])
        inner, centres = inner.widened(TERMS * UNIT * inner.norm), inner.coefficients @ AT_CENTRE
        slope, iv = _Walk(_T, inner)(_slope(function)), intervals(64)
        anchors = [
            as_ball(enclose(function, 64, {_T: iv.mpf(centre)}).real) if is_known else (0.0, math.inf)
            for centre, is_known in zip(centres.tolist(), slope.error < math.inf, strict=True)
        ]
        start = Pieces.constant(self.cells, *np.transpose(anchors))
        return (start + (slope * inner.slope()).primitive(0)).widened(slope.size * inner.error)
