"""The global minimum of a sum of exponentials or of a ratio N/D of two, whose signs are isolated with certainty.

For a sum, all zeros of the slope are compared. A ratio with D > 0 is below g just where N - gD is negative. So each
round takes g from the best local minimum so far, and finds a better one or shows that there is none (Dinkelbach, 1967).
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.term_algebra import collected, scaled
from ruinsym.algebra.numbers.constants import as_constant
from ruinsym.algebra.numbers.zero_test import rough, vanishes
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    enclose,
    interval_sign,
    is_complex,
    midpoint,
    rising,
    to_rational,
)
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import TermSum, by_modes
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.results.solving import crossing
from ruinsym.algebra.signs.sign_changes import Signs, sign_changes
from ruinsym.errors import PrecisionError

# Minima of a ratio count as equal if their distances from its limit agree so closely.
TIE = sp.Rational(1, 10**18)
POINT_BITS = 64  # of a point at which a value is stationary, so that the value has twice as many
_TIE_BITS = 1024  # other minima count as equal if they agree this far
_BITS = 128
_ROUNDS = 60  # each passes one local minimum at least
_OCTAVES = 60  # by which the last local minimum may lie past the extent of a ratio


class Minimum(NamedTuple):
    """The last `point` at which a function is least. That is oo if it falls for ever, and zoo if it has a pole."""

    point: sp.Expr
    is_proved: bool = False


def rounded(number: sp.Expr, bits: int = _BITS) -> sp.Rational:
    """A rational number that agrees with an exact one to about so many bits."""
    return to_rational(midpoint(enclose(number, bits).real))


def last_least(candidates: Iterable[Any], value: Callable[[Any, int], Interval]) -> Any:
    """The last of the candidates whose ``value(candidate, bits)`` is least."""
    best, *others = candidates
    for other in others:
        sides = (interval_sign(value(other, bits) - value(best, bits)) for bits in rising(64, _TIE_BITS))
        best = best if next(filter(None, sides), 0) == 1 else other
    return best


def isolated_minimum(f: Function, end: sp.Expr) -> Minimum | None:
    """The minimum on [0, `end`], or None for another kind of result."""
    (piece,), _ = f._pieces()
    if (whole := f if f.is_exponential else gathered(piece)) is not None:
        signs = _signs(whole.diff())
        if end is not sp.oo or signs.last >= 0:
            points = [sp.S.Zero, *_before(signs.rising, end), *[end] * (end is not sp.oo)]
            return Minimum(last_least(points[signs.first < 0 :], whole.enclosure), True)
    masks = {power: sp.Dummy() for power in piece.atoms(sp.exp)}  # so that exp(-x) stays where it is
    powers = {mask: power for power, mask in masks.items()}
    above, below = (part.xreplace(powers) for part in piece.xreplace(masks).as_numer_denom())
    top, bottom = gathered(above), gathered(below)
    if top is None or bottom is None:
        return None
    factors = (factor for factor in sp.Mul.make_args(below) if factor.has(x))
    bases = (gathered(factor.base if factor.is_Pow else factor) for factor in factors)
    if poles := [u for base in bases for u in _before(_signs(base).zeros, end)]:
        return Minimum(sp.zoo) if any(interval_sign(top.enclosure(pole, _BITS)) for pole in poles) else None
    side = interval_sign(bottom.enclosure(min(end / 2, sp.S.One), 8 * _BITS))
    return _least_ratio(top * side, bottom * side, end)


def _signs(f: Any) -> Signs:
    """Its changes of sign. Where a wave never fades they have no end, which is seen at once."""
    rates = [(midpoint(mode.root.real), is_complex(mode.root)) for mode in f.modes(_BITS)]
    if rates and max(rates)[1]:
        raise PrecisionError(f"{f.name} oscillates for ever")
    return sign_changes(f)


def _before(points: list[sp.Expr], end: sp.Expr) -> list[sp.Expr]:
    return [u for u in points if end is sp.oo or interval_sign(enclose(end - u, _TIE_BITS // 4)) == 1]


def _less(top: Any, bottom: Any, factor: sp.Expr) -> TermSum:
    """top - factor*bottom."""
    return TermSum(collected([*top.parts, *scaled(bottom.parts, -factor)]))


def _without_limit(top: Any, bottom: Any) -> Function:
    """The numerator of the ratio less its limit. Where the ratio is flat, that keeps the digits of what varies."""
    a, b = (max(f.parts, key=lambda term: (rough(term.rate).real, term.power)) for f in (top, bottom))
    is_shared = a.power == b.power and not rough(a.rate).imag and vanishes(a.rate - b.rate)
    return _less(top, bottom, a.coefficient / b.coefficient) if is_shared else top


def _least_ratio(top: Function, bottom: Function, end: sp.Expr) -> Minimum | None:
    if (top := _without_limit(top, bottom)).degree == 0:
        return Minimum(sp.S.Zero if end is sp.oo else end, True)
    above, below = Applied(by_modes(top), x), Applied(bottom, x)  # no formula of the top at 0 is worked out
    ratio, slope = Formula(above / below), Formula(above.diff(x) * below - above * below.diff(x))
    step = sp.Rational(ratio.extent)

    def value(point: sp.Expr) -> Number:
        return midpoint(ratio.enclosure(rounded(point, POINT_BITS), 2 * _BITS))

    def dip(low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """A local minimum in a stretch where the ratio is below its value at the ends."""
        tried = [high] if high is not sp.oo else (low + step * sp.S(2) ** k for k in range(-6, _OCTAVES))
        for stop in (rounded(u, POINT_BITS) for u in tried):
            if interval_sign(slope.enclosure(stop, 4 * _BITS)) == 1:
                return crossing(slope, rounded(low, POINT_BITS), stop, -1)
        return sp.oo

    edges = [u for u in (sp.S.Zero, end) if u is not sp.oo]
    poles = [u for u in edges if not interval_sign(bottom.enclosure(u, _BITS))]
    if (sides := {interval_sign(top.enclosure(u, _BITS)) for u in poles}) - {1}:
        return Minimum(sp.zoo) if -1 in sides else None
    best = last_least(points, ratio.enclosure) if (points := [u for u in edges if u not in poles]) else None
    level = value(min(step / 64, end / 2) if best is None else best)
    for _ in range(_ROUNDS):
        # As a fraction this might have a million digits.
        bar = level + abs(level) * float(TIE if best is None else -TIE)
        try:
            signs = _signs(_less(top, bottom, as_constant(sp.Float._new(bar._mpf_, 2 * _BITS))))
        except PrecisionError:  # a minimum many thousand e-folds out is found, but the walk to it is too long
            return None if best is None or best in edges else Minimum(best)
        stretches = list(pairwise([sp.S.Zero, *_before(signs.zeros, end), end]))[signs.first > 0 :: 2]
        if best is not None and not stretches:
            return Minimum(best, True)
        if not (dips := [u for u in (dip(*stretch) for stretch in stretches) if u is not sp.oo]):
            return Minimum(sp.oo, True)
        level = value(best := min(reversed(dips), key=value))
    raise PrecisionError("the optimum could not be told from its rivals; change a parameter slightly")
