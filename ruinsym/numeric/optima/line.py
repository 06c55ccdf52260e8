"""The global minimum of a result on a range of x, by the strongest method that its kind allows."""

import math
from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import Interval, enclose, interval_sign
from ruinsym.algebra.results.applied import replaced
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import by_modes
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.numeric.inversion.estimated import over
from ruinsym.numeric.optima.bisection import is_positive, local_minima
from ruinsym.numeric.optima.exponentials import Minimum, isolated_minimum, last_least, rounded
from ruinsym.numeric.optima.grid import Terrain, reach_of, searched_minimum


def last_minimum(f: Function, terrain: Callable[[], Terrain], end: sp.Expr = sp.oo) -> Minimum:
    """The minimum on [0, `end`] of a result in numbers. Only a search asks for its `terrain`."""
    (piece, *others), _ = f._pieces()
    is_formula = f.is_exact and not others
    with suppress(PrecisionError):
        if is_formula and (best := isolated_minimum(f, end)) is not None:
            return best
    known = terrain()
    if (reach := reach_of(f, known) if end is sp.oo else float(end)) == math.inf:
        return Minimum(sp.oo)
    if (point := searched_minimum(f, reach, known)) is None:
        point = end
    with suppress(RuinsymError):  # not every formula has values on intervals
        # One with a floor is a dividend problem, which claims no proof of its level.
        if is_formula and point is not sp.oo and known.floor is None:
            return _proved(f, replaced(piece, _formula_at), point, sp.Rational(reach), end)
    return Minimum(point)


def _formula_at(f: Function, point: sp.Expr) -> sp.Expr:
    """Its formula, without sums over roots."""
    return (by_modes(f) if f.is_exponential else f).expr.xreplace({x: point})


def _proved(f: Function, formula: sp.Expr, guess: sp.Expr, reach: sp.Rational, end: sp.Expr) -> Minimum:
    """A simple fraction is tried first. That also serves a minimum so flat that no cell about it is convex."""
    level = short(guess) if guess.has(Constant) else None
    if level is not None and is_positive(formula - formula.xreplace({x: level}), 0, end):
        return Minimum(level, True)
    if (dips := local_minima(formula, rounded(guess, 64), reach, end)) is None:
        return Minimum(guess)
    return Minimum(last_least([sp.S.Zero, *dips, *[end] * (end is not sp.oo)], f.enclosure), True)


def short(number: sp.Expr) -> sp.Rational | None:
    """The simple fraction that a number may be, as far as ten digits tell."""
    fraction = rounded(number, 32).limit_denominator(10**4)
    return None if interval_sign(enclose(number - fraction, 32)) else fraction


def stationary(expr: sp.Expr, level: sp.Expr) -> sp.Expr:
    """An expression in results at a level. At the best level it hardly changes, so it has more digits than that."""
    f = Formula(expr)
    if f.is_exact or not level.has(Constant):
        return tidy(f.short_at(level))
    return Constant(Refining(_stationary, f, level))


def _stationary(f: Function, level: sp.Expr, bits: int) -> list[Interval]:
    return [over(level, bits + 8, lambda b: f.enclosure(b, bits))]  # `over` gives 8 bits up
