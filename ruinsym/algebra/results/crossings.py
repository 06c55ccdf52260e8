"""Where a result without proved zeros passes a level: on a grid and in floats, then with more digits on request."""

import math
from collections.abc import Callable

import numpy as np
import sympy as sp

from ruinsym.algebra.numbers.constants import Refining
from ruinsym.algebra.numbers.float_first import float_first
from ruinsym.algebra.precision.brackets import FLOAT_BITS, narrowed, narrowed_in_floats
from ruinsym.algebra.precision.enclosures import (
    Interval,
    approximate,
    ball,
    context,
    enclose,
    ends,
    interval_sign,
    intervals,
    to_rational,
)
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.float_values import in_floats
from ruinsym.errors import PrecisionError, shown, warn

_GRID = 256
_ROUGH = 1e-3  # the relative error that settles most signs, and at which the coarsest lattice will do
_OCTAVES = 200  # by which the search may go past the extent of a result
_ZOOMS = 12  # each 8 times, which takes a step of the grid down to 1e-13 of the extent
_MOST_CROSSINGS = 100  # with more, the grid no longer follows the oscillation
_DEAR_DIGITS = 55  # the most that are asked of a costly transform

Values = Callable[[np.ndarray], Measured]


def accepted_error(f: Function) -> float:
    """The relative error up to which a figure from the floats of `f` is given first; 0 if all digits are cheap."""
    is_dear = Quick.POINT not in f.quick or f.tolerance > 1e-9 or (not f.is_exact and f.has_formula)
    return 1e-5 if is_dear else 0.0


def digits_of(f: Function, point: sp.Expr, bits: int) -> Interval:
    """The value with `bits` bits, or with as many as there are, whatever they cost."""
    if f.is_exact:
        return f.enclosure(point, bits)
    digits, ctx = math.ceil(bits * math.log10(2)), context(bits + 32)
    try:
        value, error = f.estimate(point, min(digits, _DEAR_DIGITS) if accepted_error(f) else digits)
    except PrecisionError:
        if digits <= 16:
            raise
        return digits_of(f, point, 3 * bits // 4)
    return ball(ctx.convert(value), ctx.convert(error), intervals(bits + 32))


def crossings(f: Function, part: Function, level: sp.Expr, start: sp.Expr, end: sp.Expr) -> list[sp.Expr]:
    """The points of [start, end) at which `f`, which is `part` there, is seen to pass a level."""
    height, slack = in_floats(level, {})
    by_curve = Quick.CURVE in part.quick and not part.is_exact
    finest = part.tolerance * (2 if part.tolerance > 1e-9 else 0.25)

    def at(points: np.ndarray, tolerance: float = _ROUGH) -> Measured:
        """Roughly from a curve where there is one, and more finely only where that leaves the sign open."""
        values, errors = part.sampled(points, tolerance) if by_curve else part._rough(points)
        if by_curve and tolerance > finest and (unsure := ~(8 * errors < abs(values - height))).any():
            values[unsure], errors[unsure] = at(points[unsure], max(tolerance * _ROUGH, finest))
        return Measured(values, errors + slack)

    def fine(point: float) -> tuple[float, float]:
        value, error = at(np.array([point]), finest)
        return float(value[0]) - height, float(error[0])

    with np.errstate(all="ignore"):
        points, values, errors = _zoomed(at, _grid(at, part, float(start), float(end), height), height)
    values -= height
    sure = np.flatnonzero(errors < np.abs(values))
    is_crossed = np.diff(np.sign(values[sure])) != 0
    if is_crossed.sum() > _MOST_CROSSINGS:
        raise PrecisionError(f"{f.name} oscillates about {shown(level)}, too often to list the solutions")
    for k in sure[:-1][~is_crossed & (np.diff(sure) > 1)][:1] + 1:
        if errors[k] < math.inf:
            warn(f"near x = {points[k]:.6g}, {f.name} is within its error of {shown(level)} and may touch it")
    is_close = abs(values[0]) <= errors[0] < math.inf
    found = [start] if is_close and not interval_sign((part - level).enclosure(start, 64)) else []
    for left, right in zip(sure[:-1][is_crossed], sure[1:][is_crossed], strict=True):
        before, gap = int(np.sign(values[left])), abs(values[right] - values[left])
        low, high = narrowed_in_floats(fine, points[left], points[right], before)
        # At a solution the values close in with the points, at least like their fourth root; at a jump or a
        # pole they do not.
        share = max((high - low) / (points[right] - points[left]), 2.0**-FLOAT_BITS)
        if share > 1 / 64 or sum(abs(fine(u)[0]) for u in (low, high)) <= gap * share**0.25:
            source = Refining(at_level, f, level, sp.Rational(low), sp.Rational(high), before)
            is_dear = accepted_error(f) or any(piece.has(sp.Integral) for piece in part._pieces()[0])
            found.append(float_first(source, (low, high) if is_dear else None))
    return found


def _grid(at: Values, f: Function, low: float, high: float, height: float) -> np.ndarray:
    """Rows of points, values and errors. An infinite range is followed for as long as the level may be reached."""
    length = f.extent if high == math.inf else high - low
    points = low + length * np.union1d(np.linspace(0, 1, _GRID + 1), np.geomspace(1e-9, 1, _GRID // 4))
    parts, gain = [np.array([points, *at(points)])], math.inf
    for octave in range(_OCTAVES if high == math.inf else 0):
        points = low + length * 2.0 ** (octave + np.linspace(0, 1, 9)[1:])
        (values, errors), before = at(points), parts[-1][1, -1]
        parts.append(np.array([points, values, errors]))
        last, gain = gain, (values[-1] - before) * np.sign(height - before)
        # Dear values are given up once they turn away, or slow down a thousand octaves short of the level.
        is_coming = gain > errors[-1] and (gain > last or 1000 * gain > abs(values[-1] - height))
        is_wanted = octave < 3 or is_coming or (f.is_exact and Quick.CURVE in f.quick)
        if not (is_wanted and (errors < np.abs(values - height)).any()):
            break
    return np.hstack(parts)


def _zoomed(at: Values, grid: np.ndarray, height: float) -> np.ndarray:
    """With more points about each dip towards the level that is deep enough to hide two solutions."""
    for _ in range(_ZOOMS):
        points, values, errors = grid
        sizes = np.where(errors < np.abs(values - height), values - height, np.nan)
        rises = np.array([sizes[:-2], sizes[2:]]) / sizes[1:-1] - 1
        if not len(dips := np.flatnonzero((rises.min(axis=0) >= 0) & (rises.max(axis=0) > 1 / 4))):
            break
        more = np.setdiff1d(np.linspace(points[dips], points[dips + 2], 19)[1:-1], points)
        grid = np.insert(grid, np.searchsorted(points, more), [more, *at(more)], axis=1)
    return grid


def at_level(
    f: Function, level: sp.Expr, low: sp.Rational, high: sp.Rational, before: int, bits: int
) -> list[Interval]:
    """What refines the point between two others at which `f` less a level leaves the sign `before`."""
    iv, (left, right) = intervals(bits + 32), (approximate(end, 64) for end in (low, high))
    height = iv.mpf(ends(enclose(level, bits + 32)))
    found = narrowed(
        lambda u: iv.mpf(ends(digits_of(f, to_rational(u), bits + 8))) - height, left, right, before, bits
    )
    return [iv.mpf(found)]
