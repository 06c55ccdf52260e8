"""The terms of a closed form with decimal rates and coefficients."""

import math
from collections.abc import Callable
from functools import cmp_to_key

import sympy as sp

from ruinsym.algebra.exponentials.modes import Mode, value_at
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.roots import dominance
from ruinsym.algebra.precision.enclosures import (
    Number,
    bits_for,
    context,
    intervals,
    is_tight,
    midpoint,
    rising,
    to_float,
)

_HARMLESS_CANCELLATION = 2  # digits


def decimal_terms(modes_at: Callable[[int], list[Mode]], digits: int) -> list[Term]:
    """Rounded terms, dominant first. Where they cancel heavily, each keeps that many more digits."""
    lost = _cancelled_digits(modes_at)
    digits += lost if lost > _HARMLESS_CANCELLATION else 0
    bits = bits_for(digits)
    for working in rising(bits + 8, spare=1024):  # what still holds zero after this is zero
        found = modes_at(working)
        parts = [p for mode in found for v in (mode.root, mode.coefficient) for p in (v.real, v.imag)]
        if all(is_tight(part, bits) for part in parts):
            break

    def rounded(part: Number) -> sp.Expr:
        return sp.Integer(int(value)) if abs(value := to_float(part, digits)) - 1 == 0 else value

    return [term for mode in dominant_first(found) for term in mode.terms(rounded)]


def dominant_first(modes: list[Mode]) -> list[Mode]:
    """By falling real part, and then by falling power."""
    order = cmp_to_key(dominance)
    return sorted(modes, key=lambda mode: (order(midpoint(mode.root)), -mode.power))


def _cancelled_digits(modes_at: Callable[[int], list[Mode]]) -> int:
    """By how many digits the terms exceed their sum, at the natural scale of x where that is least."""
    ctx = context(64)
    speeds = sorted({ctx.mag(midpoint(mode.root)) for mode in modes_at(64) if midpoint(mode.root)})
    points = [ctx.ldexp(1, -speed) for speed in speeds[:: max(len(speeds) // 4, 1)]]
    for bits in rising(64, spare=4096):
        found, iv = modes_at(bits), intervals(bits)
        values = [abs(value_at(found, iv.mpf(point))) for point in points]
        if any(is_tight(value, 4) for value in values) or not points:
            break
    sizes = [Mode(mode.root.real, mode.power, abs(mode.coefficient)) for mode in found]
    ratios = [
        ctx.log10(midpoint(value_at(sizes, iv.mpf(point)) / value))
        for point, value in zip(points, values, strict=True)
        if is_tight(value, 4)
    ]
    return math.floor(min(ratios, default=0))
