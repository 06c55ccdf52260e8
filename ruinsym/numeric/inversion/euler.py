"""The Fourier series on a vertical line, with Euler summation: the one Fourier inversion, in the surplus and in time.

With z_k = shift + (A + i pi k)/T, the inverse at x is exp((shift + A/T) x)/T times the real part of
F(z_0)/2 + sum_k F(z_k) exp(i pi k x/T), up to exp(-2A) times its value at x + 2T. The series is summed to n
terms and then averaged over m more with binomial weights.

`Window` gives the nodes and the weights as arrays. `at_point` sums the series in integers, to any number of digits,
with one line for all x from 2T/3 to 4T/3.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import sub
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from mpmath.libmp import to_fixed

from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.memory import recall
from ruinsym.numeric.inversion.integrand import Integrand, first_level, next_level
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import horner

Pieces = Iterable[Sequence[tuple[Integrand, sp.Expr]]]  # in groups: transforms, each with its own point

_FIRST_TERMS = 16  # before the average; a smooth function needs no more


@lru_cache(maxsize=64)
def _fading(terms: int, plain: int, averaged: int, bits: int) -> list[int]:
    """Euler's weights times 2^bits: term k counts as often as a binomial variable of that order is k - plain or more.

    The part of the binomial law that lies outside the terms is left out, and the first term counts half.
    """
    low, high = max(-plain, 0), min(averaged, terms - plain)
    masses = accumulate(range(low, high), lambda mass, j: mass * (averaged - j) // (j + 1), initial=1 << bits)
    tails = list(accumulate(reversed(list(masses))))[::-1]
    found = [1 << bits - 1] + [1 << bits] * plain + [(tail << bits) // tails[0] for tail in tails[1:]]
    return (found + [0] * terms)[:terms]


class Window(NamedTuple):
    """The series for one time t, with T = `stretch`*t and 2A = `nats`. It magnifies errors by exp(A/stretch).

    Its average spans all the terms, which keeps the effect of a kink local.
    """

    nats: int
    stretch: int = 1

    @property
    def bits(self) -> int:
        """A precision that two nested series can spare their losses from."""
        return int(self.nats * (1 + 1 / self.stretch) / math.log(2)) + 24

    def terms_for(self, turns: float) -> int:
        """The number of terms that a smooth function needs, if it swings through `turns` radians up to t."""
        return math.ceil((4 * self.nats * (self.stretch + 1) + 2 * self.stretch * turns) / math.pi / 8) * 8

    def rule(self, t: Any, terms: int, bits: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The z_k, and the w_k for which f(t) is the real part of the sum of w_k F(z_k): in floats, or with `bits`."""
        (nats, stretch), k, ctx = self, np.arange(terms), context(bits or 64)
        # So wide that what the terms leave out of the binomial law is below the aliasing, once it is magnified.
        half = int(terms**2 / (4 * nats * (1 + 1 / stretch)))
        fading = np.array(_fading(terms, terms // 2 - half, 2 * half, ctx.prec), object if bits else float)
        first, step = ctx.mpf(nats) / (2 * stretch), ctx.mpc(0, ctx.pi) / stretch
        turns = [ctx.exp(first + j * step) / (stretch * t) / 2**ctx.prec for j in range(2 * stretch)]
        if not bits:
            first, step, turns = float(first), complex(step), [*map(complex, turns)]
        return (k.astype(fading.dtype) * step + first) / t, np.array(turns)[k % (2 * stretch)] * fading


class _Series:
    """The sum for the x of one octave, to `level` bits, with n terms before the average and m in it.

    Its coefficients are integers times 2^`exponent`, the highest k first.
    """

    def __init__(self, transform: Integrand, power: int, octave: int, level: int, n: int) -> None:
        self.m = m = 5 * level // 3 + 6
        bits, shift, at = m + 10, transform.shift(power), transform.for_octave(power, octave)
        ctx = context(bits + 16 + max(shift.context.mag(shift) + octave if shift else 0, 0))
        speed = ctx.ldexp(ctx.mpf(4) / 3, -octave)
        line, step = level * ctx.ln2 / 2 * speed + shift, ctx.pi * speed
        values = [at(ctx.mpc(line, k * step), bits) * speed for k in range(n + m + 1)]
        top = max((ctx.mag(value) for value in values if value), default=0)
        self.exponent = top - bits - 16
        fixed = [[to_fixed(part._mpf_, -self.exponent) for part in (v.real, v.imag)] for v in values]

        def weighted(factors: Iterable[int]) -> list[tuple[int, int]]:
            return [(a * w >> m, b * w >> m) for (a, b), w in zip(fixed, factors, strict=True)][::-1]

        whole, fewer = (_fading(n + m + 1, plain, m, m) for plain in (n, n // 2))
        self.whole, self.change = weighted(whole), weighted(map(sub, whole, fewer))
        # The size of the function, over its growth, as far as x + 2T.
        far = at(speed / 3 + shift, bits) * speed / 3
        self.size = max(ctx.ldexp(level, top - 1) if any(values) else ctx.zero, 4 * abs(far))


def _sum(transform: Integrand, power: int, point: sp.Expr, level: int, n: int) -> tuple[Number, ...]:
    """The value, the error that a higher level would lower, and the error that more terms would lower."""
    octave = context(64).mag(constant(point, 64))
    key = power, octave, level, n
    series = recall(transform, ("euler", *key), lambda: _Series(transform, *key))
    ctx, places = context(series.m + 48), series.m + 40
    place, growth = constant(point, places + 8), transform.growth(power, point, places + 8)
    turn = ctx.ldexp(place * 4 / 3, -octave)
    cos, sin = (to_fixed(part._mpf_, places) for part in ctx.cospi_sinpi(turn))
    scale = ctx.ldexp(growth * ctx.exp(level * ctx.ln2 / 2 * turn), series.exponent)
    # The modulus of the change has no accidental zeros. Its factor allows for convergence as slow as 1/n.
    change = sum(map(abs, horner(series.change, cos, sin, places))) * (4 + 2 * series.m // n)
    hidden = _hidden(transform, power, place, ctx.ldexp(ctx.pi * n * 4 / 3, -octave))
    value = horner(series.whole, cos, sin, places)[0]
    return scale * value, ctx.ldexp(growth * series.size, -level), scale * change + hidden


def _hidden(transform: Integrand, power: int, place: Number, frequency: Number) -> Number:
    """The ripple of atoms above the last frequency. The factor 2 is for the negative frequencies."""
    ctx = context(64)
    if transform.atoms is None or not 1e-280 < place < 1e280:
        return ctx.zero
    start, share = transform.atoms.hidden(float(place), float(frequency))
    if share == -math.inf:
        return ctx.zero
    z = ctx.mpc(max(transform.shift(power), ctx.zero) + start / 64, start)
    return 2 * abs(z * transform.value(z, power, 24)) * ctx.exp(share)


def _terms_for_ringing(transform: Integrand, point: sp.Expr, level: int) -> int:
    """Enough terms to pass the frequency of an oscillation that still matters. No estimate would miss it then."""
    (frequency, damping), place = transform.ringing, min(float(constant(point, 64)), 1e300)
    needed = frequency * place if damping * place < 0.7 * level + 4 else 0
    return max(_FIRST_TERMS, 1 << int(needed).bit_length())


def add_up(
    transform: Integrand, pieces: Callable[[], Pieces], power: int, bits: int, most_terms: int
) -> Measured | None:
    """The sum of several inverses. Groups of `pieces` are taken until they no longer matter."""
    level, n, ctx, best = first_level(bits), _FIRST_TERMS, context(64), None
    while True:
        working = context(2 * level + 64)
        value = floor = rest = working.zero
        before = ctx.inf
        for group in pieces():
            n = max(n, *(_terms_for_ringing(piece, point, level) for piece, point in group))
            if n > 4 * most_terms:
                return best
            values, floors, rests = zip(*(_sum(p, power, point, level, n) for p, point in group), strict=True)
            value, floor, rest = value + working.fsum(values), floor + sum(floors), rest + sum(rests)
            size = ctx.fsum(values, absolute=True)
            if 4 * size <= before <= ctx.ldexp(abs(value), -bits - 4):
                floor += size
                break
            before = size
        found = Measured(value, floor + rest)
        best = found if best is None or found.error < best.error else best
        if found.has_bits(bits):
            return found
        if rest > 8 * floor and n < most_terms:
            n *= 2
        elif rest <= 8 * floor and level < transform.effort.bits:
            level = min(next_level(level, found, bits), transform.effort.bits)
        else:
            return best


def at_point(
    transform: Integrand, power: int, point: sp.Expr, bits: int, most_terms: int = 4096
) -> Measured | None:
    """One inverse, with a higher level or more terms until `bits` bits are safe."""
    most_terms = min(most_terms, transform.effort.terms)
    return add_up(transform, lambda: [[(transform, point)]], power, bits, most_terms)
