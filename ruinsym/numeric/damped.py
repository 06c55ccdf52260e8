"""Integrals of exp(-zy) g(y) for complex z, at a cost that does not grow with the oscillation.

On each octave of y, or on its parts, g is a Chebyshev interpolant P. Partial integration is then exact (Filon's
idea): over [-1, 1] the integral of P(t) exp(-wt) is the difference of exp(-wt) sum_j P^(j)(t)/w^(j + 1) at the ends.
Below 1/|z|, where the octaves would never end, exp(-zy) is its power series.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from mpmath.libmp import to_fixed

from ruinsym.algebra.precision.chebyshev import LongRule
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.errors import PrecisionError
from ruinsym.numeric.sums import horner

Real = Callable[[Number, int], Number]  # a function of y > 0, to so many bits

_MOST_CELLS = 2000  # that are tried on one octave; a drop as steep as rounding allows takes a few hundred
_rule = lru_cache(maxsize=8)(LongRule)


class _Cell(NamedTuple):
    """A polynomial below 2^size. Its derivatives at each end are integers times 2^exponent."""

    low: Number
    high: Number
    size: int
    exponent: int
    ends: tuple[list[int], ...]

    def times_y(self, bits: int) -> "_Cell":
        """The ends of y times the polynomial, by Leibniz's rule."""
        places = bits + 16 - self.low.context.mag(self.high)
        centre, half = (to_fixed((self.high + side * self.low)._mpf_, places - 1) for side in (1, -1))
        zeros = ((centre | half) & -(centre | half)).bit_length() - 1
        centre, half = centre >> zeros, half >> zeros
        ends = tuple(
            [(centre + t * half) * d + j * half * e for j, (e, d) in enumerate(pairwise([0, *end, 0]))]
            for t, end in zip((-1, 1), self.ends, strict=True)
        )
        size = self.size + math.ceil(self.low.context.log(self.high, 2))
        return _Cell(self.low, self.high, size, self.exponent - places + zeros, ends)


def _cell(low: Number, high: Number, size: int, series: list[int], bits: int) -> _Cell:
    """From Chebyshev coefficients in units of 2^(size - bits - 8)."""
    ends = tuple(_rule(bits).derivatives(series, side) for side in (-1, 1))
    return _Cell(low, high, size, size - bits - 8, ends)


class Octaves:
    """A function on y > 0, held as polynomials to `bits` bits.

    It is smooth between `kinks`, and 0 past `end`. From the octave `top` on it has no further hump.
    """

    def __init__(self, function: Real, kinks: list[Number], end: Number | float, top: int, bits: int) -> None:
        self.function, self.kinks, self.end, self.top, self.bits = function, kinks, end, top, bits
        self._known: dict[int, list[list[_Cell]]] = {}  # for an octave and each k

    @classmethod
    def of_series(cls, edges: np.ndarray, coefficients: np.ndarray) -> "Octaves":
        """From Chebyshev series in floats between edges that start at 0. Integrals start at the octave of the next."""
        ctx, octaves = context(128), (np.frexp(np.maximum(edges[:-1], edges[1]))[1] - 1).tolist()
        self = cls(lambda y, bits: ctx.zero, [], ctx.mpf(edges[-1]), octaves[-1], 56)
        self._known = {octave: [[]] for octave in range(octaves[0], octaves[-1] + 2)}
        for octave, (low, high), row in zip(octaves, pairwise(edges.tolist()), coefficients, strict=True):
            size = math.frexp(np.abs(row).sum())[1]
            series = [int(c) for c in np.trim_zeros(np.rint(np.ldexp(row, 64 - size)), "b")]
            if series:
                self._known[octave][0].append(_cell(ctx.mpf(low), ctx.mpf(high), size, series, 56))
        return self

    def cells(self, octave: int, k: int = 0) -> list[_Cell]:
        """Those of y^k times the function, which cover [2^octave, 2^(octave + 1)] where it is not 0."""
        if octave not in self._known:
            low = context(self.bits + 64).ldexp(1, octave)
            edges = [low, *(kink for kink in self.kinks if low < kink < 2 * low), 2 * low]
            self._known[octave] = [list(self._fitted(list(pairwise(edges))[::-1]))]
        while len(rows := self._known[octave]) <= k:
            self._known[octave] = [*rows, [cell.times_y(self.bits) for cell in rows[-1]]]
        return rows[k]

    def _fitted(self, spans: list[tuple[Number, Number]]) -> Iterator[_Cell]:
        bits, ctx, largest = self.bits, context(2 * self.bits + 128), -math.inf
        for _ in range(_MOST_CELLS):
            if not spans:
                return
            low, high = map(ctx.convert, spans.pop())
            centre, half = (high + low) / 2, (high - low) / 2
            values = [self.function(centre + half * t, bits + 8) for t in _rule(bits).nodes]
            if not any(values):
                continue
            top = max(map(ctx.mag, values))
            series = _rule(bits).fitted(values, top)
            largest = max(largest, top + ctx.mag(half))
            # A drop between an end and the nearest node shows only at the end.
            edges = (self.function(centre + t * half * (1 - ctx.ldexp(1, -40)), bits + 8) for t in (-1, 1))
            ends = sum(series[::2]) - sum(series[1::2]), sum(series)
            gap = max(abs(ctx.ldexp(v, bits + 8 - top) - end) for v, end in zip(edges, ends, strict=True))
            is_poor = max(map(abs, series[-4:])) > 256 or gap > 1 << bits - 16
            if is_poor and top + ctx.mag(half) > largest - bits - 64:
                spans += [(centre, high), (low, centre)]
                continue
            while len(series) > 1 and abs(series[-1]) <= 16:
                series.pop()
            yield _cell(low, high, top, series, bits)
        raise PrecisionError("the law is too rough to be integrated; give a smoother one")

    def damped(self, z: Number, k: int, bits: int, start: int, stop: float = math.inf) -> Number:
        """The integral of y^k exp(-zy) times the function from 2^start to 2^stop, to 2^-bits of its largest cell."""
        ctx, parts, largest = context(bits + 16), [], -math.inf
        for octave in count(start):
            low, size = ctx.ldexp(1, octave), -math.inf
            if octave >= stop or low >= self.end:
                break
            for cell in self.cells(octave, k):
                damping = float(z.real * (cell.low if z.real > 0 else cell.high)) / math.log(2)
                bound = cell.size + ctx.mag(cell.high - cell.low) - damping
                size, largest = max(size, bound), max(largest, bound)
                if bound > largest - bits - 16:
                    parts.append(_integral(cell, z, int(bits + 16 + bound - largest) + k))
            if size <= largest - bits - 16 and (octave >= self.top or z.real * low > bits + 2 * k):
                break
        return ctx.fsum(parts)


def _integral(cell: _Cell, z: Number, bits: int) -> Number:
    half, degree = (cell.high - cell.low) / 2, len(cell.ends[0])
    if not z:
        whole = math.factorial(degree)
        area = sum((d << j + 1) * (whole // math.factorial(j + 1)) for j, d in enumerate(cell.ends[0]))
        return half * half.context.ldexp(area, cell.exponent) / whole
    # The terms of the sums outgrow the integral by `lost` bits, and each rounding is magnified by `spare`.
    gain = 2 - context(64).mag(z * half)
    longest = max(d.bit_length() + (j + 1) * gain for end in cell.ends for j, d in enumerate(end))
    lost = max(longest + cell.exponent - cell.size, 0)
    spare = max(max(gain, 0) * degree + bits + 16 + cell.exponent - cell.size, 0)
    places = bits + lost + abs(gain) + 16
    ctx = context(places + max(context(64).mag(z * cell.high), 0))
    w = ctx.convert(z)
    u = ctx.mpc(2 / (w * (ctx.convert(cell.high) - cell.low)))
    real, imag = (to_fixed(part._mpf_, places) for part in (u.real, u.imag))
    left, right = (
        ctx.mpc(*horner([(d << spare, 0) for d in end[::-1]], real, imag, places)) * ctx.exp(-w * y)
        for end, y in zip(cell.ends, (cell.low, cell.high), strict=True)
    )
    total = (left - right) / w * ctx.ldexp(1, cell.exponent - spare)
    return total if z.imag else total.real


class Head:
    """The part of a function below b = 2^octave, where it may be singular, from a `rule` for its integral there."""

    def __init__(self, rule: list[tuple[Number, Number]], octave: int, bits: int) -> None:
        self.rule, self.octave, self.bits = rule, octave, bits
        self._known: list[Number] = []

    def _moments(self, number: int) -> list[Number]:
        """At least so many integrals of (y/b)^j times the function."""
        if len(self._known) < number:
            bits, ctx, found = self.bits + 24, context(self.bits + 16), []
            places = bits - max((ctx.mag(weight) for _, weight in self.rule), default=0)
            ratios = [to_fixed(y._mpf_, bits - self.octave) for y, _ in self.rule]
            terms = [to_fixed(weight._mpf_, places) for _, weight in self.rule]
            for _ in range(number + 16):
                found.append(ctx.ldexp(sum(terms), -places))
                terms = [term * ratio >> bits for term, ratio in zip(terms, ratios, strict=True)]
            self._known = found
        return self._known

    def damped(self, z: Number, k: int, bits: int, skipped: int = 0) -> Number:
        """The integral of y^k exp(-zy) times it, for |z|b <= 1, by the series of exp without its first terms."""
        ctx, start = context(bits + 16), k + skipped
        w, total = -ctx.convert(z) * ctx.ldexp(1, self.octave), ctx.zero
        terms = next(n for n in count(1) if math.lgamma(n + 1) > 0.7 * bits + 8)  # as 1/n! < 2^-bits
        moments = self._moments(start + terms)
        for j in range(terms - 1, -1, -1):
            total = total * w / (skipped + j + 1) + moments[start + j]
        return total * (-z) ** skipped / math.factorial(skipped) * ctx.ldexp(1, self.octave * start)


def head_octave(z: Number, highest: int) -> int:
    """Where the head ends: below 1/|z|, and at one of few octaves, since each has a rule of its own."""
    return min(highest, -z.context.mag(z) // 4 * 4) if z else highest
