"""The coefficients of f(x) = x^a e^(rx) sum_n B_n L_n^(a)(alpha x), from the Laplace transform F of f.

With z = 1 - alpha/(s - r), term n has the transform Gamma(n + a + 1)/n! z^n/(s - r)^(a + 1). So the numbers
B_n Gamma(n + a + 1)/n! are the Taylor coefficients at z = 0 of (s - r)^(a + 1) F(s).

References
----------
Avram, Horváth, Provost and Solon (2019), equations 35 and 52.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import check_swell, size
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series, unify
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    approximate,
    ball,
    context,
    enclose,
    intervals,
)

Transform = Any  # a callable F(z, bits) with relative error about 2^-bits, hashable and picklable


def from_series(series: Series, scale: sp.Expr, shape: sp.Expr = sp.S.Zero) -> list[sp.Expr]:
    """Exact coefficients from as many Taylor coefficients f_k of the transform at s = rate + scale.

    B_n is alpha^(a + 1) times the sum over k of C(n, k) alpha^k f_k k!/Gamma(k + a + 1).
    """
    front = scale**shape / sp.gamma(shape + 1)
    if not series.field.is_QQ and series[0] != 0 and series[0].is_number:  # often all share its irrationality
        front, series = front * series[0], Series((series / series[0]).coefficients)
    field, (taylor, (alpha, a)) = unify(series, Series([scale, shape]))
    row, weight = [], field.one
    for k, c in enumerate(taylor):
        row.append(c * weight)
        weight *= alpha * field(k + 1) / (a + field(k + 1))
    found = []
    while row:
        check_swell(sum(map(size, row)) * size(row[-1]))
        found.append(row[0] * alpha)
        row = [first + second for first, second in pairwise(row)]
    return [front * c for c in Series(found, field).coefficients]


def from_rational(transform: RationalFunction, terms: int, scale: sp.Expr, rate: sp.Expr) -> list[sp.Expr]:
    """Exact coefficients for a = 0 and a strictly proper transform, in a number of steps linear in `terms`."""
    in_gap = transform.shifted(rate) * RationalFunction.variable()  # of s - r, which is alpha/(1 - z)
    return _at_reciprocal(in_gap.scaled(scale)).shifted(sp.S.One).scaled(-sp.S.One).series(terms).coefficients


def to_fraction(coefficients: Sequence[sp.Expr], scale: sp.Expr, rate: sp.Expr) -> RationalFunction:
    """The transform of the series with these coefficients, for a = 0."""
    in_z = RationalFunction.from_coefficients(coefficients[::-1])
    return (_at_reciprocal(in_z.shifted(sp.S.One).scaled(-scale)) / RationalFunction.variable()).shifted(
        -rate
    )


def _at_reciprocal(f: RationalFunction) -> RationalFunction:
    """F(1/s)."""
    gap, zero = len(f.den) - len(f.num), [f.ring.zero]
    return RationalFunction(f.num[::-1] + zero * gap, f.den[::-1] + zero * -gap, f.ring)


def by_contour(
    transform: Transform, terms: int, scale: sp.Expr, rate: sp.Expr, shape: sp.Expr = sp.S.Zero
) -> list[sp.Expr]:
    """The coefficients as constants that refine themselves."""
    first = 128 + 3 * min(terms, 64)  # so many bits that one pass serves most requests
    source = Refining(_at_least, Refining(_contour, transform, terms, scale, rate, shape), first)
    return [Constant(source, n) for n in range(terms)]


def _at_least(source: Refining, least: int, bits: int) -> list[Interval]:
    return list(source(max(bits, least)))


def _contour(
    transform: Transform, terms: int, scale: sp.Expr, rate: sp.Expr, shape: sp.Expr, bits: int
) -> list[Interval]:
    """Cauchy's integral by the trapezoidal rule, on a circle so small that aliasing stays below 2^-bits.

    The last Fourier coefficients, which are not used, measure that error.
    """
    count = max(1 << (2 * terms - 1).bit_length(), 32)
    halvings = -(-(bits + 12) // (count - 4))
    working = bits + halvings * terms + 32
    ctx, iv = context(working), intervals(bits + 16)
    alpha, r, a = (ctx.convert(approximate(v, working)) for v in (scale, rate, shape))
    turns = [ctx.expjpi(ctx.mpf(2 * j) / count) for j in range(count // 2 + 1)]
    gaps = [alpha / (1 - turn * ctx.ldexp(1, -halvings)) for turn in turns]
    upper = [gap ** (a + 1) * ctx.convert(transform(gap + r, working)) for gap in gaps]
    sums = _fourier(upper + [v.conjugate() for v in upper[-2:0:-1]], [t.conjugate() for t in turns[:-1]])
    found = [ctx.ldexp(total.real / count, halvings * n) for n, total in enumerate(sums[:terms])]
    noise = ctx.ldexp(max(map(abs, upper)), 8 - working)
    growth = max(map(abs, found)) / (max(map(abs, found[:4])) or 1)
    aliasing = 16 * growth * max(map(abs, sums[-4:])) / count
    weight, enclosures = enclose(1 / sp.gamma(shape + 1), bits + 16), []
    for n, value in enumerate(found):
        enclosures.append(ball(value, aliasing + ctx.ldexp(noise, halvings * n), iv) * weight)
        weight = weight * (n + 1) / (enclose(shape, bits + 16) + n + 1)
    return enclosures


def _fourier(values: list[Number], turns: list[Number]) -> list[Number]:
    """The discrete Fourier transform of 2^k values, given the first half of the roots of unity."""
    if len(values) == 1:
        return values
    even, odd = (_fourier(values[start::2], turns[::2]) for start in (0, 1))
    pairs = [(a, turn * b) for a, turn, b in zip(even, turns, odd, strict=True)]
    return [a + b for a, b in pairs] + [a - b for a, b in pairs]


def best_exponent(singularities: Sequence[complex]) -> sp.Rational:
    """The alpha/2, to four digits, with which a series in e^(-alpha x/2) L_n(alpha x) converges fastest.

    Its terms fall like the largest |p + alpha/2|/|p - alpha/2| over the singularities p of the transform,
    which lie in the left half-plane. Each of these ratios has one minimum, and so has their maximum.

    Examples
    --------
    >>> best_exponent([-1, -4])
    2
    """
    points = np.array(singularities, dtype=complex)
    low, high = np.log(np.abs(points).min()), np.log(np.abs(points).max())
    for _ in range(40):
        trials = np.linspace(low, high, 4)[1:3]
        ratios = np.abs(points) / np.exp(trials)[:, None]
        # Each rises as its ratio falls.
        margins = (-points.real / np.abs(points) / (ratios + 1 / ratios)).min(axis=1)
        low, high = (trials[0], high) if margins[0] < margins[1] else (low, trials[1])
    return sp.Rational(f"{np.exp(low):.3e}")
