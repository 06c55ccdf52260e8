"""A proof that no point of a range beats the minimum of a formula, by interval arithmetic on ever smaller cells.

A cell holds no better point if the values on it are too high, if its slope keeps its sign, or if it is concave. A
convex cell in which the slope turns holds one local minimum. At infinity, and where the formula is singular at an
end, the provers of signs take over.
"""

from typing import Any

import sympy as sp

from ruinsym.algebra.checks.formula_signs import decide
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import Interval, enclose, ends, interval_sign, intervals, is_complex
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.results.solving import crossing
from ruinsym.numeric.optima.exponentials import rounded

_BITS = 128
_CELLS = 1500  # a few seconds' work
_CUT = sp.Rational(4099, 8192)  # of a cell, and not its half, so that no end is a round number
_EDGE = 2**-12  # the share of the range that the provers of signs get at a singular end


def is_positive(formula: sp.Expr, low: Any, high: sp.Expr) -> bool:
    """Whether the provers of signs show that a formula is nonnegative between two points."""
    body = formula.xreplace({x: low + x})
    return bool(decide(Formula(body) if high is sp.oo else Formula([body, 0], [high - low]), False).holds)


def local_minima(formula: sp.Expr, guess: sp.Expr, reach: sp.Rational, end: sp.Expr) -> list[sp.Expr] | None:
    """All inner points of [0, `end`] that may be best, or None if that stays open. Cells go up to `reach`."""
    orders = [formula, formula.diff(x), formula.diff(x, 2)]

    def over(order: int, low: sp.Expr, high: sp.Expr) -> Interval:
        cell = intervals(_BITS).mpf((ends(enclose(low, _BITS))[0], ends(enclose(high, _BITS))[1]))
        box = enclose(orders[order], _BITS, {x: cell})
        return cell.ctx.mpf(("-inf", "inf")) if is_complex(box) else box

    least, found, cells = over(0, guess, guess), [], [(sp.S.Zero, reach if end is sp.oo else end)]
    if end is sp.oo and not is_positive(orders[1], reach, end):
        level = rounded(formula.xreplace({x: guess}))
        if not is_positive(formula - level - abs(level) / 2**64, reach, end):
            return None
    for count, (low, high) in enumerate(cells):
        values = over(0, low, high)
        if count > _CELLS:
            return None
        if not values.ctx.isinf(values.delta.b):
            if interval_sign(values - least) == 1 or interval_sign(over(1, low, high)):
                continue
            bend, before, after = (
                interval_sign(over(*part)) for part in ((2, low, high), (1, low, low), (1, high, high))
            )
            if is_dip := (bend, before, after) == (1, -1, 1):
                found.append(crossing(Formula(orders[1]), low, rounded(high), -1))
            if is_dip or bend == -1 or (bend == 1 and (before in (0, 1) or after in (0, -1))):
                continue
        is_edge = (low == 0 or high == end) and high - low < _EDGE * reach
        if is_edge and any(is_positive(side * orders[1], low, high) for side in (1, -1)):
            continue
        middle = low + (rounded(high) - low) * _CUT
        cells += [(low, middle), (middle, high)]
    return sorted(found, key=rounded)
