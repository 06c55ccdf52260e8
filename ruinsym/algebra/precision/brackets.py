"""The one change of sign of a function whose values have errors: a bracket about it, as narrow as they allow.

This is the secant method with Brent's safeguard. An end moves only to a point whose sign is certain.
"""

import math
from collections.abc import Callable
from typing import Any

import mpmath

from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    context,
    interval_sign,
    intervals,
    midpoint,
)
from ruinsym.errors import PrecisionError

InFloats = Callable[[float], tuple[float, float]]  # a value and its absolute error
Real = Any  # a float or a `Number`, as the context has it
Look = tuple[int, Real, Real]  # the sign or 0 if it is not certain, the value, and its error

FLOAT_BITS = 50  # a bracket of this width still has distinct floats as its ends


def narrowed(
    value: Callable[[Number], Interval],
    start: Number | float,
    end: Number | float,
    before: int,
    bits: int,
    guess: Number | float | None = None,
) -> tuple[Number, Number]:
    """A part of [start, end] of relative width 2^-bits, or as narrow as the accuracy of `value` allows.

    The function has the sign `before` from `start` >= 0 up to its one change of sign, and the other one after.
    It is evaluated at neither end. An infinite `end` needs a `guess`.
    """
    ctx = context(bits + 16)

    def falling(point: Number) -> Look:
        found = value(point)
        centre, width = ctx.convert(midpoint(found)), ctx.convert(midpoint(found.delta))
        return before * (interval_sign(found) or 0), before * centre, width / 2

    return _search(falling, ctx, start, end, bits, guess, math.inf)


def narrowed_in_floats(
    function: InFloats,
    start: float,
    end: float,
    before: int,
    guess: float | None = None,
    at_start: float = math.inf,
) -> tuple[float, float]:
    """`narrowed` in float64, where a step costs far less. The rough size `at_start` saves one."""

    def falling(point: float) -> Look:
        if not 1e-290 < point < 1e290:
            raise OverflowError
        centre, error = map(float, function(point))
        if math.isnan(centre) or not error < math.inf:
            centre, error = 0, math.inf
        return before * ((centre > error) - (centre < -error)), before * centre, error

    return _search(falling, mpmath.fp, start, end, FLOAT_BITS, guess, at_start)


def _search(
    falling: Callable[[Real], Look],
    ctx: Any,
    start: Real,
    end: Real,
    bits: int,
    guess: Real,
    at_start: float,
) -> tuple[Real, Real]:
    low, high = ctx.convert(start), ctx.convert(end)

    def look(point: Real) -> Look:
        nonlocal low, high
        if side := (found := falling(point))[0]:
            low, high = (point, high) if side > 0 else (low, point)
        return found

    point = (low + high) / 2 if guess is None else ctx.convert(guess)
    last, slope = (low, ctx.mpf(at_start)), ctx.nan
    steps, stride = [ctx.inf, ctx.inf], 4
    for _ in range(4 * bits + 400 if low < high else 0):
        (side, height, error), least = look(point), ctx.ldexp(point, -bits - 2)
        if 4 * error < abs(last[1] - height) < ctx.inf and point != last[0]:
            slope = (height - last[1]) / (point - last[0])
        if not side:
            # Within the error of zero: close in from both sides, by Newton's step and half as much for the bend.
            for direction in (-1, 1):
                reach = max(
                    least, 1.5 * (error + abs(height)) / -slope if slope < 0 and error < ctx.inf else 0
                )
                top = 1000 * point
                while low < (probe := point + direction * reach) < min(high, top) and not look(probe)[0]:
                    reach *= 8
        if not side or high - low <= 4 * least:
            break
        last, secant = (point, height), point - height / slope if slope < 0 else ctx.nan
        is_inside = low - least <= secant <= min(high + least, 4 * stride * point)
        if is_inside and abs(secant - point) < steps[-2] / 2:
            following = min(max(secant, low + least), high - least)
        else:  # to the middle; while that is 0 or infinity or far off, in longer and longer strides
            middle = ctx.sqrt(low) * ctx.sqrt(high) if 4 * low < high else (low + high) / 2
            following = min(max(middle, point / stride), point * stride)
            stride = stride if following == middle else min(2 * stride, 2**64)
        steps, point = [steps[-1], abs(following - point)], following
    return low, high


def falling_root(
    function: InFloats, guess: float, most: float = math.inf, start: float = math.inf
) -> tuple[float, float] | None:
    """Two close floats in (0, most) at which `function` is certainly positive and certainly negative, if any.

    `start` is the value at 0, roughly.
    """
    try:
        low, high = narrowed_in_floats(function, 0, most, 1, guess, start)
    except OverflowError:  # the search has left the range of floats
        return None
    return (low, high) if high < most else None


def crossing(
    function: Callable[[Number, int], Number], guess: float, edge: Number, bits: int
) -> tuple[Number, Number]:
    """Two points, 2^-bits of their size apart, about the root of a function that rises through 0 once.

    ``function(t, bits)`` has that relative accuracy, so its sign is certain. It is negative from 0 to the root and
    positive from there to `edge`, which may be infinite and where it is never evaluated.
    """
    ctx, last = context(bits + 32), context(64).zero

    def value(point: Number) -> Interval:
        nonlocal last
        # A secant step needs as many bits of the value as it will add to those of the point, which has
        # 1.6 times the bits that the last step left unchanged.
        known = 8 * ctx.mag(point / (point - last)) // 5 if point != last else 0
        last = point
        return intervals(bits + 32).mpf(function(point, 32 + max(min(known, bits - known), 0)))

    low, high = narrowed(value, 0, edge, -1, bits, min(ctx.mpf(guess), ctx.convert(edge) / 2))
    if low and ctx.isfinite(high):
        return low, high
    raise PrecisionError(
        "the root of the Lundberg equation could not be located; check the model's parameters"
    )
