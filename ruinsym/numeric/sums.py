"""Sums to a relative accuracy, whatever cancels in them."""

from collections.abc import Callable, Sequence
from itertools import accumulate, repeat
from operator import mul
from typing import Any

import numpy as np
from mpmath.libmp import to_fixed

from ruinsym.algebra.precision.enclosures import Number, context

_GUARD = 16


def summed(terms: Callable[[int], Sequence[Number | int]], bits: int, lost: int = 0) -> Number:
    """The sum of ``terms(working bits)``, with the precision raised by as much as cancels.

    `lost` is a first guess of that. A sum that stays below the rounding error of thousands of bits is 0.
    """
    extra = max(lost, 0) + _GUARD
    while True:
        ctx = context(bits + extra)
        parts = [ctx.convert(part) for part in terms(bits + extra)]
        total, size = ctx.fsum(parts), max(map(ctx.mag, parts))
        if not any(parts) or not ctx.isfinite(total):
            return total
        cancelled = size - ctx.mag(total) if total else bits + extra
        if cancelled <= extra - 4:
            return total
        if extra > 4096 + 2 * bits + lost:
            return ctx.zero
        extra = cancelled + _GUARD if cancelled < bits + extra - 8 else 2 * extra + bits


class _Diverges(Exception):
    """The terms of a series do not become small soon enough."""


def power_sum(
    coefficient: Callable[[int, int], Number], ratio: Callable[[Any], Number], bits: int
) -> Number | None:
    """sum_n coefficient(n, bits) ratio(context)^n, or None if that takes too many terms or digits.

    The series may diverge, if it is asymptotic: its error must be about the first term left out.
    """
    size = float(context(64).log(abs(ratio(context(64))), 2))

    def terms(working: int) -> list[Number]:
        top = first = context(64).mag(coefficient(0, 64))
        for count in range(1, 3 * bits + 100):
            term = context(64).mag(coefficient(count, 64)) + count * size
            top = max(top, term)
            if term < top - working - 4 or top > first + 2 * bits + 200:
                break
        if term >= top - working - 4:
            raise _Diverges
        ctx = context(-(-working // 128) * 128)
        powers = accumulate(repeat(ratio(ctx), count - 1), mul, initial=ctx.one)
        return [power * coefficient(n, ctx.prec) for n, power in enumerate(powers)]

    try:
        return summed(terms, bits)
    except _Diverges:
        return None


def horner(coefficients: list[tuple[int, int]], cos: int, sin: int, places: int) -> tuple[int, int]:
    """A complex polynomial, highest power first, at (cos + i sin)/2^places, all in integers."""
    real = imag = 0
    for a, b in coefficients:
        real, imag = (real * cos - imag * sin >> places) + a, (real * sin + imag * cos >> places) + b
    return real, imag


def over_gaps(poles: np.ndarray, places: np.ndarray, columns: np.ndarray, bits: int) -> np.ndarray:
    """The matrix of 1/(place - pole), with a row for each pole, times `columns`. All are arrays of mpmath numbers.

    It is summed in integers, which is twenty times quicker. Their unit lies `bits` below the smallest product.
    """
    ctx, parts = context(bits), (poles[:, None], places, columns)
    shift = bits + 32 + 2 * max(abs(ctx.mag(np.abs(part).max() or 1)) for part in parts)
    fixed = np.frompyfunc(lambda z: (to_fixed(z.real._mpf_, shift), to_fixed(z.imag._mpf_, shift)), 1, 2)
    (a, b), (c, d), (e, f) = map(fixed, parts)
    squares = (c - a) ** 2 + (d - b) ** 2
    real, imag = (c - a << 2 * shift) // squares, (b - d << 2 * shift) // squares
    unfixed = np.frompyfunc(lambda u, v: ctx.mpc((u, -2 * shift), (v, -2 * shift)), 2, 1)
    return unfixed(real @ e - imag @ f, real @ f + imag @ e)
