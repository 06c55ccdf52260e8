"""Carrying out a plan of inversion: cheap schemes first, and dearer ones only for the points they miss."""

import math

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.chebyshev import TERMS, Table
from ruinsym.algebra.precision.enclosures import context, to_rational
from ruinsym.numeric.inversion.integrand import SPARING, best_of
from ruinsym.numeric.inversion.transform import Measured, Plan, Transform
from ruinsym.numeric.special import constant

_FLOAT_BITS = 40  # the most that a scheme in float64 is asked for
_FEW_OCTAVES = 3
_PATIENCE = 3 * TERMS  # points of a cell, since a fit may fail


def at_point(source: Transform, plan: Plan, power: int, point: sp.Expr, bits: int) -> Measured | None:
    """The first estimate with `bits` safe bits, or else the best."""
    if point == 0:
        return _at_zero(source, power, bits)
    # Floats come first if they can give the bits, and are otherwise the last resort. The bits hold a guard of 7.
    ways, slack = ((_from_floats, _by_points), 3) if bits <= _FLOAT_BITS else ((_by_points, _from_floats), 6)
    return best_of((way(source, plan, power, point, bits) for way in ways), bits - slack)


def _at_zero(source: Transform, power: int, bits: int) -> Measured | None:
    """The limit from the right, from two very small points."""

    def close(depth: int) -> Measured | None:
        place = context(64).ldexp(source.unit, -depth)
        if power:
            return _by_points(source, Transform.plan(source, None), power, to_rational(place), bits)
        z = context(bits + 16).convert(1 / place)
        # The mean of the function over about that length needs no series.
        mean = z * source.value(z, 0, bits + 8).real
        return Measured(mean, abs(mean) / 2 ** (bits + 4))

    near, nearer = close(2 * bits + 64), close(3 * bits + 64)
    if near is None or nearer is None:
        return None
    if abs(nearer.value) + nearer.error < abs(near.value) / 2 ** (bits // 4):
        return Measured(near.value * 0, near.error * 0)
    return Measured(nearer.value, abs(nearer.value - near.value) + nearer.error)


def _by_points(source: Transform, plan: Plan, power: int, point: sp.Expr, bits: int) -> Measured | None:
    return best_of((scheme(source, power, point, bits) for scheme in plan.points), bits)


def _from_floats(source: Transform, plan: Plan, power: int, point: sp.Expr, bits: int) -> Measured | None:
    if not 1e-290 < (place := float(constant(point, 64))) < 1e290:
        return None
    (value,), (error,) = _by_arrays(source, plan, power, np.array([place]), 2.0 ** -min(bits, _FLOAT_BITS))
    growth = source.growth(power, point, 64)
    return Measured(growth * float(value), growth * float(error)) if error < math.inf else None


def _by_arrays(source: Transform, plan: Plan, power: int, points: np.ndarray, aim: float) -> Measured:
    best = Measured.unknown(len(points))
    for scheme in plan.arrays:
        if len(pending := np.flatnonzero(best.misses(aim))):
            best.improve(pending, *scheme(source, power, points[pending], aim))
    return best


def on_array(source: Transform, plan: Plan, power: int, points: np.ndarray, aim: float) -> Measured:
    """Float64 values and errors at ascending positive points, towards the relative error `aim`."""
    values, errors = best = _by_arrays(source, plan, power, points, aim)
    exponents, is_sparing = float(source.shift(power)) * points, source.effort == SPARING and not power
    floor = source.floor * np.exp(np.minimum(-exponents, 700)) if is_sparing else 0.0
    pending = np.flatnonzero(best.misses(aim, floor) & bool(plan.points))
    with np.errstate(over="ignore", invalid="ignore"):
        octaves = np.split(pending, np.flatnonzero(np.diff(np.frexp(points[pending])[1])) + 1)
        for k, group in enumerate(octaves, start=1):
            best.improve(group, *_interpolated(source, plan, power, points[group], aim))
            last = abs(values[group[-1]]) + errors[group[-1]] if len(octaves) - k > _FEW_OCTAVES else math.inf
            if is_sparing and not exponents.any() and last < aim * source.floor:
                # A heavy tail only falls, and each octave would take seconds.
                rest = np.concatenate(octaves[k:])
                values[rest], errors[rest] = 0, last
                break
        # Two products, and an exponential, which magnifies the rounding of its argument by its size.
        errors = errors + np.abs(values) * (2 + np.minimum(np.abs(exponents), 1500)) * 2.0**-52
        half = np.exp(exponents / 2)
        return Measured(*(np.where(part == 0, 0, part * half * half) for part in (values, errors)))


def _one_by_one(source: Transform, plan: Plan, power: int, points: np.ndarray, aim: float) -> Measured:
    (values, errors), bits = Measured.unknown(len(points)), max(math.ceil(-math.log2(aim)) + 3, 1)
    for i, place in enumerate(points.tolist()):
        point = sp.Rational(repr(place))  # so that 0.3 is on a kink at 3/10, not beside it
        if (found := _by_points(source, plan, power, point, bits)) is not None:
            growth = source.growth(power, point, 64)
            values[i], errors[i] = float(found.value / growth), float(found.error / growth)
    return Measured(values, errors)


def _interpolated(source: Transform, plan: Plan, power: int, points: np.ndarray, aim: float) -> Measured:
    """Many points of one octave from a table, and one by one where that misses the aim."""
    values, errors = Measured.unknown(len(points))
    if len(points) > _PATIENCE:
        ends = points[0], np.nextafter(points[-1], math.inf)
        table = Table(lambda nodes: _one_by_one(source, plan, power, nodes, aim / 4), aim, ends, _PATIENCE)
        values, errors = table.interpolated(points)
    missed = ~(errors <= aim * np.abs(values))
    values[missed], errors[missed] = _one_by_one(source, plan, power, points[missed], aim)
    return Measured(values, errors)
