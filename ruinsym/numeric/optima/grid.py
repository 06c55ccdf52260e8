"""The last global minimum of a result that is known only numerically, such as W_q'.

The function is read off its computed curve on a grid. Each dip that may be the lowest is then narrowed, in
floats, to a kink or to a change of sign of the slope. Further digits are computed on request. A grid can miss a dip
that is narrower than its step, so this is no proof.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import exact
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.float_first import FloatFirst, float_first
from ruinsym.algebra.precision.brackets import falling_root, narrowed
from ruinsym.algebra.precision.enclosures import (
    Interval,
    approximate,
    ball,
    enclose,
    ends,
    interval_sign,
    intervals,
    to_rational,
)
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.results.base import Function
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.numeric.optima.exponentials import last_least

_AT_ONCE = 1e30  # a tolerance that the cheapest pass meets
_SIGN = 0.25  # one that settles a sign
_ENOUGH = 1e-6  # no dearer pass is made for a level of this relative width
_ROUGH_BITS = 32
_MARGIN = 0.01  # a dip whose samples are this far above the lowest is no rival
_RIVALS = 6
_DEAR_POINTS = 100
_RIGHT = 1 + 2.0**-44  # this factor moves a point to the right of a kink
_GROWTH = 600  # the greatest exponent in exp(rate*x): floats overflow at 709
_FAR = 1e40  # units, beyond which a minimum is as good as none
FEW_KINKS = 8

_Span = tuple[float, float]


class Terrain(NamedTuple):
    """What is known of an objective beforehand.

    Attributes
    ----------
    unit, finest : float
        A typical length, and the shortest on which it varies near 0, by default 1/64 of that.
    kinks : array
        Where it or its slope may change abruptly. They are corners unless it `is_rounded`.
    exact : callable
        From a kink to the exact number that it stands for.
    floor : result
        A rising lower bound, which varies at about the `rate`.
    has_dear_digits : bool
        Whether formulas that hold the best point should keep to the digits that floats give.
    """

    unit: float = 1.0
    finest: float = math.inf
    kinks: np.ndarray = np.empty(0)
    is_rounded: bool = False
    exact: Callable[[float], sp.Expr] = exact
    floor: Function | None = None
    rate: float = 0.0
    has_dear_digits: bool = False


def reach_of(f: Function, terrain: Terrain) -> float:
    """A point beyond which f stays above its least value: by its floor, or else as far as its shape suggests.

    It is infinite if f is never seen to rise again.
    """
    unit, rate, least = terrain.unit, terrain.rate or 1e-20 / terrain.unit, _start(f)
    for k in range(math.floor(math.log(min(unit, 1 / rate), 8)), math.ceil(math.log(_GROWTH / rate, 8))):
        points = 8.0**k * 2 ** (np.arange(12) / 4)
        points = points[: max(np.searchsorted(points, _GROWTH / rate), 1)]
        values, errors = _sampled(f, points, _MARGIN)
        lower, slack = (values, errors) if terrain.floor is None else terrain.floor.sampled(points, _MARGIN)
        lowest = np.minimum.accumulate(np.minimum(values + errors, least))
        is_past = (lower - slack > lowest) & (bool(terrain.rate) | (points > 8 * f.extent))
        if is_past.any():
            return float(points[is_past][0])
        least = lowest[-1]
    return math.inf


def searched_minimum(f: Function, reach: float, terrain: Terrain) -> sp.Expr | None:
    """The last point of [0, `reach`] where f is least: 0, a kink or a `Constant`. None stands for `reach` itself.

    f is any result in numbers that is smooth but at the kinks. It may be infinite at 0.
    """
    points = _grid(terrain, reach, Quick.CURVE in f.quick)
    values, errors = _at_once(f, points)
    if f.quick == Quick.BOTH and _vague(values, errors, _MARGIN).sum() > _DEAR_POINTS:
        points = _grid(terrain, reach, False)  # the curve has too few digits, so each point is dear
        values, errors = _at_once(f, points)
    values, errors = _sharpened(f, points, values, errors)
    padded = np.concatenate([[np.inf], values, [np.inf]])
    near = values <= values.min() + _MARGIN * abs(values.min())
    dips = np.flatnonzero((values <= padded[:-2]) & (values < padded[2:]) & near)
    unsure = values - errors <= (values + errors).min()
    found: list[tuple[sp.Expr | None, _Span]] = []
    covered = np.zeros(len(points), bool)
    for k in dips[np.argsort(values[dips])]:
        if not covered[k] and len(found) < _RIVALS:
            higher = np.flatnonzero(values - errors > values[k] + errors[k])
            left, right = higher[higher < k].max(initial=0), higher[higher > k].min(initial=len(points) - 1)
            covered[left : right + 1] = True
            found.append(_local_minimum(f, terrain, points[left], points[k], points[right]))
    spans = [(u, u) for u in points[unsure & ~covered]]
    if f.is_exact and not spans:
        levels = [level for level, _ in sorted(found, key=lambda pair: pair[1])]
        return last_least(levels, lambda u, bits: f.enclosure(sp.Rational(reach) if u is None else u, bits))
    if len(found) > 1:
        least, slack = np.array([_least_within(f, span) for _, span in found]).T
        found = [found[k] for k in np.flatnonzero(least - slack <= (least + slack).min())]
    if len(found) == 1 and not spans:
        return found[0][0]
    hull = np.ravel(spans + [span for _, span in found])
    return between(hull.min(), hull.max())[0]


def _start(f: Function) -> float:
    try:
        return float(f(0))
    except RuinsymError:
        return math.inf


def _grid(terrain: Terrain, reach: float, is_cheap: bool) -> np.ndarray:
    """0, the kinks, and points that are evenly spread on a plain and on a logarithmic scale."""
    finest = min(reach / 64, terrain.unit / 64, terrain.finest)
    per_octave, uniform = (64, 1024) if is_cheap else (4, 100)
    steps = np.arange(math.ceil(per_octave * math.log2(reach / finest)) + 1) / per_octave
    smooth = np.append(0.9999 * reach * 2**-steps, np.linspace(0, reach, uniform + 1))
    return np.union1d(smooth, terrain.kinks[terrain.kinks < reach])


def _sampled(f: Function, points: np.ndarray, tolerance: float) -> Measured:
    """A point at which floats give a formula no value is out of the race."""
    values, errors = f._rough(points) if f.is_exact else f.sampled(points, tolerance)
    is_lost = np.isinf(errors) & f.is_exact
    return Measured(np.where(is_lost, math.inf, values), np.where(is_lost, 0, errors))


def _at_once(f: Function, points: np.ndarray) -> Measured:
    values, errors = _sampled(f, np.append(points[1:-1] * _RIGHT, points[-1] / _RIGHT), _AT_ONCE)
    return Measured(np.append(_start(f), values), np.append(0, errors))


def _vague(values: np.ndarray, errors: np.ndarray, tolerance: float) -> np.ndarray:
    """Which values may be the least, and miss the tolerance."""
    return np.asarray((values - errors <= (values + errors).min()) & (errors > tolerance * np.abs(values)))


def _sharpened(f: Function, points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> Measured:
    """Values that may be the least are made accurate, and the others give way to their lower bounds."""
    for tolerance in (_MARGIN / 2, 1e-4):
        if (vague := _vague(values, errors, tolerance)).any():
            values[vague], errors[vague] = f.sampled(points[vague] * _RIGHT, tolerance)
    unsure = values - errors <= (values + errors).min()
    if not np.all(errors[unsure] <= _MARGIN * np.abs(values[np.isfinite(values)]).max()):
        raise PrecisionError(
            f"{f.name} is too inaccurate here to locate its optimum; use an approximation of it"
        )
    return Measured(np.where(unsure, values, values - errors), np.where(unsure, errors, 0))


def _least_within(f: Function, span: _Span) -> tuple[float, float]:
    if not span[1]:
        return _start(f), 0.0
    values, errors = f.sampled(np.linspace(*span, 4)[1:] * _RIGHT, 1e-9)
    return values.min(), errors.max() + np.ptp(values)


def _local_minimum(
    f: Function, terrain: Terrain, low: float, lowest: float, high: float
) -> tuple[sp.Expr | None, _Span]:
    """The minimum between two points near a third, and floats about it."""
    slope, kinks, hair = f.diff(), terrain.kinks, max((high - low) / 2**30, high / 2**44)
    first = None if lowest else _first_sign(slope, sp.Rational(hair))
    if first == 1:
        return sp.S.Zero, (0.0, 0.0)
    if lowest == high and _signs(slope, np.array([high - hair]), _SIGN) == -1:
        return None, (high - hair, high - hair)
    corners = [] if terrain.is_rounded else kinks[(kinks >= low) & (kinks <= high)].tolist()
    if len(corners) > FEW_KINKS:
        return between(low, high)
    for corner in sorted(corners, key=lambda corner: abs(corner - lowest)):
        if low <= corner <= high:
            sides = np.array([corner - hair, corner + hair])
            before, after = _signs(slope, sides, _SIGN)
            is_flat = not (before or _signs(slope, np.linspace(low, corner, 5)[1:-1], _SIGN).any())  # a tie
            is_least = after == 1 and (before == -1 or (is_flat and 2 * low < corner) or _drops(f, sides))
            # Or f falls to the corner, and jumps up past it.
            if is_least or (before == -1 and _drops(f, np.array([sides[1], corner]))):
                return terrain.exact(corner), (corner, corner)
            if after == -1 and corner < high:
                low = sides[1]
            elif before == 1 and corner > low and not _drops(f, sides):
                high = sides[0]
    return _smooth_minimum(slope, terrain, (low, high), is_flat_at_zero=first == 0)


def _smooth_minimum(
    slope: Function, terrain: Terrain, span: _Span, is_flat_at_zero: bool
) -> tuple[sp.Expr, _Span]:
    """The zero of the slope in a span without corners. Where further digits are dear, it keeps to those of floats."""
    kinks = len(terrain.kinks)
    has_curve, has_digits = Quick.CURVE in slope.quick, Quick.POINT in slope.quick
    width = 1e-15 if has_curve else _ENOUGH / 100 if terrain.has_dear_digits else 1e-3
    span = _change_of_sign(slope, span, _AT_ONCE, width)
    enough = _ENOUGH if has_digits or kinks > FEW_KINKS * (FEW_KINKS + 3) // 2 else _ENOUGH / 100
    low, high = span = _change_of_sign(slope, span, _SIGN, enough) if has_curve else span
    before, after = _signs(slope, np.array([low or high, high]), _SIGN)
    if is_flat_at_zero and after == 1 and not low:  # and never seen to fall
        return sp.S.Zero, (0.0, 0.0)
    if low and before == after != 0 and slope.is_exact and not kinks:  # it never turns, but the values dip
        raise PrecisionError("the objective has a pole or a jump beside its best point; narrow the range")
    if after != 1 or (low and before != -1):
        return between(low, high)
    source, width = Refining(_zero, slope, sp.Rational(low), sp.Rational(high)), (high - low) / high
    if not has_digits and width > 100 * _ENOUGH and not kinks:  # close to 0 the lattice has few digits
        low, high = map(float, ends(source.function(*source.args, 22)[0]))
        span = math.nextafter(low, 0), math.nextafter(high, math.inf)
    if not has_digits or (terrain.has_dear_digits and width <= (_ENOUGH if has_curve else 100 * _ENOUGH)):
        return LatticeLevel(source, 0, span), span
    return float_first(source, span if has_curve and width <= _ENOUGH else None), span


def _signs(f: Function, points: np.ndarray, tolerance: float) -> np.ndarray:
    """1, -1, or 0 for unsure."""
    values, errors = f._rough(points) if f.is_exact else f.sampled(points, _AT_ONCE)
    if tolerance < _AT_ONCE and (unsure := np.abs(values) <= errors).any():
        values[unsure], errors[unsure] = f.sampled(points[unsure], tolerance)
    return np.asarray(np.sign(values) * (np.abs(values) > errors))


def _first_sign(slope: Function, hair: sp.Expr) -> int | None:
    """The sign of the slope just after 0. It is 0 if that is unsure and the slope starts at exactly 0."""
    start = None
    with suppress(RuinsymError):  # a formula in results has no value where one of them is infinite
        if (start := slope.short_at(sp.S.Zero)) != 0 and not isinstance(start, Constant):
            return sign(start if start.is_finite else sp.sign(start))
    if (found := interval_sign(slope.enclosure(hair, _ROUGH_BITS << 3 * slope.is_exact))) or start is None:
        return found or None
    return interval_sign(enclose(start, _ROUGH_BITS))


def _drops(f: Function, sides: np.ndarray) -> bool:
    """Whether f jumps down between two close points, as W' does at an atom of the claims."""
    for tolerance in (_AT_ONCE, _ENOUGH):
        (before, after), errors = f.sampled(sides, tolerance)
        if before - after > errors.sum() + _ENOUGH * abs(before):
            return True
    return False


def _change_of_sign(slope: Function, span: _Span, tolerance: float, width: float) -> _Span:
    """The part of a span outside which the slope is surely negative on the left and positive on the right."""
    (low, high), count = span, 255 if tolerance == _AT_ONCE and Quick.CURVE in slope.quick else 7
    for _ in range(12):
        if high - low <= width * high:
            break
        points = np.linspace(low, high, count + 2)
        signs = _signs(slope, points[1:-1], tolerance)
        first, last = np.argmin(np.append(signs == -1, False)), np.argmin(np.append(signs[::-1] == 1, False))
        low, high = float(points[first]), float(points[-1 - last])
        if first + last < count // 2:
            break
    return low, high


def only_dip(slope: Function, guess: float, end: sp.Expr, has_dear_digits: bool) -> sp.Expr:
    """The minimum on (0, `end`] of a function whose slope is negative up to it and positive from there on."""

    def fall(point: float) -> tuple[float, float]:
        value, error = slope.sampled(np.array([min(point, float(end))]), _AT_ONCE)
        return -float(value[0]), float(error[0])

    if end is not sp.oo and sum(fall(math.inf)) >= 0:
        return end
    if (found := falling_root(fall, guess, min(float(end) * _RIGHT, _FAR * guess))) is None:
        return sp.oo
    low, high = found[0], min(found[1], float(end))
    known = (low, high) if has_dear_digits and high - low <= 10 * _ENOUGH * high else None
    return float_first(Refining(_zero, slope, sp.Rational(low), sp.Rational(high)), known)


class LatticeLevel(FloatFirst):
    """A level whose further digits take seconds each. Formulas that hold it keep to the known ones."""

    def enclosure(self, bits: int) -> Interval:
        return self.at_hand(bits)


def between(low: float, high: float) -> tuple[sp.Expr, _Span]:
    """A level of which no more is known than that it lies between two points."""
    return Constant(Refining(_span, sp.Rational(low), sp.Rational(high))), (low, high)


def _span(low: sp.Expr, high: sp.Expr, bits: int) -> list[Interval]:
    return [intervals(64).mpf((approximate(low, 64), approximate(high, 64)))]


def _zero(slope: Function, low: sp.Expr, high: sp.Expr, bits: int) -> list[Interval]:
    def value(u: Any) -> Interval:
        if Quick.POINT not in slope.quick:  # its enclosures keep to the lattice
            return ball(*slope.estimate(to_rational(u), 3), intervals(64))
        rough = slope.enclosure(to_rational(u), max(_ROUGH_BITS, bits // 3))
        # Near the zero its terms cancel.
        return rough if interval_sign(rough) else slope.enclosure(to_rational(u), bits + 16)

    left, right = (approximate(end, 64) for end in (low, high))
    return [intervals(bits + 32).mpf(narrowed(value, left, right, -1, bits))]
