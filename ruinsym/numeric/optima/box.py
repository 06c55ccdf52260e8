"""The minimum of an expression in a few symbols, each on a range from 0. It is no proof.

The best dips of a grid are followed down by smaller and smaller patterns of points. A coordinate then stays at an end
or a corner if the slopes there say so, and Newton's method finds the others to any number of digits.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import product

import numpy as np
import sympy as sp
from numpy.lib.stride_tricks import sliding_window_view

from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.newton import newton
from ruinsym.algebra.precision.enclosures import (
    Interval,
    approximate,
    carried,
    enclose,
    interval_sign,
    intervals,
    is_tight,
    midpoint,
    to_rational,
)
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.applied import Applied, functions_in
from ruinsym.algebra.results.float_values import cases, in_floats
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.numeric.optima.exponentials import rounded
from ruinsym.numeric.optima.grid import Terrain, between

Point = Mapping[sp.Symbol, sp.Expr]

_POINTS = {True: (500, 60, 14), False: (24, 8, 4)}  # on each scale of an axis, by whether values are cheap
_RIVALS = 4
_PATTERNS = 80
_NEAR = 1e-4  # of a coordinate: from there Newton's method converges
_ROUGH, _FINE = 1e-6, 1e-8  # relative errors of values; lattices are quick at the first
_BITS = 64  # what float() asks for, so that one run of Newton's method serves
_HAIR = sp.Rational(1, 2**30)  # of a length: the step to one side of a corner

_slope = lru_cache(maxsize=64)(sp.diff)


def is_cheap(expr: sp.Expr, symbols: Iterable[sp.Symbol]) -> bool:
    """Whether whole arrays can be evaluated at once, since no root and no result moves with the symbols."""
    moving = [node for node in expr.atoms(ExactNumber) if node.free_symbols & set(symbols)]
    sources = (
        node.function if isinstance(node, Applied) else sp.Tuple(*getattr(node, "coefficients", [node]))
        for node in moving
    )
    return not any(source.free_symbols for source in sources)


def least_in_box(expr: sp.Expr, ends: Point, terrain: Terrain) -> tuple[Point, sp.Expr] | None:
    """The best point and the value there. None if the values fall on towards an infinite end."""
    symbols, tops = list(ends), np.array([float(end) for end in ends.values()])
    count = _POINTS[is_cheap(expr, ends)][len(symbols) - 1]
    for reach in terrain.unit * 64.0 ** np.arange(1, 6):
        spans = np.where(np.isinf(tops), reach, tops)
        axes = [_axis(span, count, terrain) for span in spans]
        heights = np.add(*_on_mesh(expr, symbols, axes, _ROUGH))
        if np.isinf(heights).all():
            raise RuinsymError("the objective has no finite value in the box")
        rims = [np.take(heights, -1, axis=k).min() for k in np.flatnonzero(np.isinf(tops))]
        if min(rims, default=math.inf) - heights.min() > _ROUGH * abs(heights.min()):
            break
    else:
        return None
    rivals = (_followed(expr, ends, start, steps, _ROUGH) for start, steps in _dips(heights, axes))
    height, centre, widths = min(rivals, key=lambda rival: rival[0])
    found = polished(expr, ends, terrain, list(map(sp.Rational, centre)), 4 * widths)
    if found is not None and not enclose(found[1], 32).real > height:
        return found
    # The slopes are no guide, as among the claims of a sample.
    _, centre, widths = _followed(expr, ends, centre, widths, _FINE)
    lows, highs = np.maximum(centre - 2 * widths, 0), np.minimum(centre + 2 * widths, tops)
    values, errors = _on_mesh(expr, symbols, np.linspace(lows, highs, 9).T, _FINE)
    is_steep = not np.ptp(values) <= 0.01 * (np.median(heights[np.isfinite(heights)]) - heights.min())
    if is_steep or (expr.has(sp.Piecewise) and all(f.is_exact for f in functions_in(expr))):
        where = ", ".join(f"{u:.3g}" for u in centre)
        raise PrecisionError(
            f"the objective is unbounded or has a kink, ({where}) from the low corner of the box"
        )
    # A parabola sinks between these points by at most 1/64 of its range; the rest is a margin for kinks.
    value = between(np.min(values - errors) - np.ptp(values) / 16, np.min(values + errors))[0]
    return {v: between(low, high)[0] for v, low, high in zip(symbols, lows, highs, strict=True)}, value


def _axis(span: float, count: int, terrain: Terrain) -> np.ndarray:
    """So many points each on a plain scale, on a logarithmic one, and at kinks."""
    spread = np.append(np.linspace(0, span, count), np.geomspace(min(span, terrain.unit) / 64, span, count))
    return np.union1d(spread, terrain.kinks[terrain.kinks < span][-count:])


def _dips(heights: np.ndarray, axes: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
    """The lowest points of a mesh that have no lower neighbour: their coordinates, and two steps of the mesh there."""
    windows = sliding_window_view(np.pad(heights, 1, constant_values=math.inf), (3,) * len(axes))
    is_dip = np.isfinite(heights) & (heights <= windows.reshape(*heights.shape, -1).min(axis=-1))
    for dip in np.argwhere(is_dip)[np.argsort(heights[is_dip])[:_RIVALS]]:
        yield np.array([(u[k], 2 * np.gradient(u)[k]) for u, k in zip(axes, dip, strict=True)]).T


def _on_mesh(
    expr: sp.Expr, symbols: Sequence[sp.Symbol], axes: Iterable[np.ndarray], tolerance: float
) -> Measured:
    """Values and errors at all combinations of the coordinates. Where there is none, the value is infinite."""
    mesh = np.meshgrid(*axes, indexing="ij")
    columns = {v: coordinates.ravel() for v, coordinates in zip(symbols, mesh, strict=True)}
    values, errors = np.zeros((2, mesh[0].size))
    with np.errstate(all="ignore"):
        for chosen, branch in cases(expr, columns):
            variables = {v: column[chosen] for v, column in columns.items()}
            if any(f.free_symbols for f in functions_in(branch)):
                rows = zip(*(map(sp.Rational, column) for column in variables.values()), strict=True)
                found = [_one(branch, dict(zip(symbols, row, strict=True)), _ROUGH) for row in rows]
                values[chosen], errors[chosen] = np.transpose(found)
            else:
                values[chosen], errors[chosen] = in_floats(branch, variables, tolerance)
    known = np.isfinite(values + errors)
    values[~known], errors[~known] = math.inf, 0
    return Measured(values.reshape(mesh[0].shape), errors.reshape(mesh[0].shape))


def _one(expr: sp.Expr, point: Point, tolerance: float) -> np.ndarray:
    """The value and its error at one point, or NaN."""
    with suppress(RuinsymError):
        return np.ravel(np.broadcast_arrays(*in_floats(expr.xreplace(point), {}, tolerance)))
    return np.full(2, math.nan)


def _followed(
    expr: sp.Expr, ends: Point, centre: np.ndarray, widths: np.ndarray, tolerance: float
) -> tuple[float, np.ndarray, np.ndarray]:
    """The least value, its point and the last widths of a pattern that shrinks where its best point is inside."""
    count, near = (9, _NEAR) if is_cheap(expr, ends) else (5, 100 * _NEAR)
    steps, first = np.linspace(-1, 1, count), widths
    for _ in range(_PATTERNS):
        axes = np.clip(centre + steps[:, None] * widths, 0, list(map(float, ends.values()))).T
        values, errors = _on_mesh(expr, list(ends), axes, tolerance)
        place = np.unravel_index(np.argmin(values + errors), values.shape)
        rivals = np.argwhere(values - errors <= values[place] + errors[place])
        spread = np.array([np.ptp(axis[k]) for axis, k in zip(axes, rivals.T, strict=True)])
        centre, before = np.array([axis[k] for axis, k in zip(axes, place, strict=True)]), centre
        if (spread > widths).any() or (widths <= near * np.maximum(centre, first)).all():
            break
        widths = widths if (abs(centre - before) > 0.9 * widths).any() else widths / 2
    return values[place] + errors[place], centre, widths


def polished(
    expr: sp.Expr, ends: Point, terrain: Terrain, start: Sequence[sp.Expr], widths: Sequence[float]
) -> tuple[Point, sp.Expr] | None:
    """The local minimum within `widths` of a start and its value, unless the slopes fail to show one."""
    choices = []
    for end, centre, width in zip(ends.values(), start, widths, strict=True):
        edges = [u for u in (sp.S.Zero, end) if u is not sp.oo and abs(float(u - centre)) <= width]
        corners = terrain.kinks[abs(terrain.kinks - float(centre)) <= width].tolist()
        is_sharp = not terrain.is_rounded and len(corners) <= _RIVALS
        choices.append([*edges, *map(terrain.exact, corners * is_sharp), None])
    ((_, expr),) = cases(expr, {v: np.array([float(u)]) for v, u in zip(ends, start, strict=True)})
    guess = {v: u or sp.Rational(width / 8) for v, u, width in zip(ends, start, widths, strict=True)}
    for pins in product(*choices):
        fixed = {v: pin for v, pin in zip(ends, pins, strict=True) if pin is not None}
        free = {v: u for v, u in guess.items() if v not in fixed}
        source = Refining(_stationary_point, rest := expr.xreplace(fixed), tuple(free.items()))
        with suppress(RuinsymError):
            near = fixed | dict(zip(free, _centre(source(_BITS)), strict=False))
            is_held = all(_is_held(expr, near, v, ends[v], terrain) for v in fixed)
            if is_held and all(near[v] < ends[v] for v in free):
                point = fixed | {v: Constant(source, k) for k, v in enumerate(free)}
                return {v: point[v] for v in ends}, Constant(source, len(free)) if free else rest
    return None


def _is_held(expr: sp.Expr, point: Point, symbol: sp.Symbol, end: sp.Expr, terrain: Terrain) -> bool:
    """Whether the values rise on each side of a corner, or are not seen to fall from an end."""
    here, hair = point[symbol], _HAIR * sp.Rational(min(terrain.unit, float(end)))
    sides = [side for side, edge in ((-1, 0), (1, end)) if here != edge]
    slope = _slope(expr, symbol)
    found = [_sign(side * slope, {**point, symbol: rounded(here) + side * hair}) for side in sides]
    return found == [1, 1] or found in ([1], [0], [None])


def _sign(expr: sp.Expr, point: Point) -> int | None:
    """From floats if they settle it: beside a kink, each further digit of a lattice is dear."""
    value, error = _one(expr, point, 1e-3)
    if abs(value) > error:
        return int(np.sign(value))
    return interval_sign(enclose(expr.xreplace(point), _BITS).real)


def _centre(box: Iterable[Interval]) -> tuple[sp.Expr, ...]:
    return tuple(to_rational(midpoint(part)) for part in box)


def _stationary_point(
    expr: sp.Expr, start: tuple[tuple[sp.Symbol, sp.Expr], ...], bits: int
) -> list[Interval]:
    """The coordinates at which the gradient vanishes, and the value. Differences of the gradient give the Jacobian.

    A numerical result sums a new series for each precision, so it is asked for one only.
    """
    symbols, is_exact = [v for v, _ in start], all(f.is_exact for f in functions_in(expr))
    formulas, enclosed = [expr, *(_slope(expr, v) for v in symbols)], cache(enclose)

    @cache
    def at(point: tuple[sp.Expr, ...], working: int) -> list[Interval]:
        """The value, and then the gradient."""
        parts = sp.Tuple(*formulas).xreplace(dict(zip(symbols, point, strict=True)))
        results = {node: enclosed(node, working) for node in parts.atoms(Applied)}
        return [enclose(part, working, results).real for part in parts]

    def row(point: tuple[sp.Expr, ...], k: int, working: int) -> list[Interval]:
        for halvings in (working // 3, 16, 7):  # a longer step where the gradient has few digits
            step = point[k] / 2**halvings
            moved = at((*point[:k], point[k] + step, *point[k + 1 :]), working)
            pairs = zip(moved[1:], at(point, working)[1:], strict=True)
            found = [(after - before) / enclose(step, working) for after, before in pairs]
            if is_tight(found[k], 6):
                break
        if interval_sign(found[k]) != 1:
            raise PrecisionError("the objective is too flat here to locate its optimum")
        return found

    def conditions(box: list[Interval], working: int) -> tuple[list, list]:
        point, working = _centre(box), working if is_exact else bits
        return at(point, working)[1:], [row(point, k, working) for k in range(len(point))]

    guess, aim = [approximate(u, 128) for _, u in start], bits + 32 * is_exact
    if (box := newton(conditions, guess, aim, 1024 * is_exact) if symbols else []) is None:
        raise PrecisionError("the optimum cannot be refined this far; ask for fewer digits")
    iv = intervals(aim + 32)
    value, *slopes = (carried(part, iv) for part in at(_centre(box), aim + 32 * is_exact))
    moves = (abs(slope) * carried(part.delta, iv) for slope, part in zip(slopes, box, strict=True))
    return [*box, value + sum(moves) * iv.mpf((-1, 1))]
