"""The fixed Talbot method: the trapezoidal rule on the contour z = shift + r t (cot t + i), |t| < pi.

One contour serves all x within a factor of 4. Every other node gives a second, coarser sum, and the
difference is the estimate of the error. That cannot reveal a singularity outside the contour, so the
transform must state a height above which it has none.
"""

import math
from functools import lru_cache

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.errors import RuinsymError
from ruinsym.memory import remembered
from ruinsym.numeric.inversion.integrand import Integrand, first_level, next_level
from ruinsym.numeric.special import constant

Rule = list[tuple[Number, Number]]  # nodes with their weights

_WIDEST = 600  # the most r*x, since the terms cancel by exp(r*x) and their number grows with it
_FIRST_LEVEL = 28  # bits of the coarser sum; the finer has twice as many, which is all that floats hold


@lru_cache(maxsize=32)
def _contour(count: int, bits: int) -> Rule:
    """The nodes of the upper half of the contour for r = 1, each with its weight."""
    ctx = context(bits)
    rule = [(ctx.mpc(1), ctx.mpc(0.5) / count)]
    for k in range(1, count):
        angle = ctx.pi * k / count
        cot = ctx.cot(angle)
        rule.append((angle * ctx.mpc(cot, 1), ctx.mpc(1, angle + (angle * cot - 1) * cot) / count))
    return rule


@remembered
def _terms(transform: Integrand, power: int, band: int, level: int) -> tuple[int, Rule]:
    """The working precision, and pairs (a, c): the inverse at x = t 4^band is exp(shift x) Re sum c exp(at)."""
    reach = max(level / 7, 8, 1.5 * transform.height * 4.0**band if transform.height else 0)
    if reach > _WIDEST:
        raise RuinsymError(
            "method is 'talbot', but this far out its contour cannot enclose the complex poles; use 'euler'"
        )
    bits = max(level, 42) + int(1.5 * reach) + 8
    shift = transform.shift(power)
    ctx = context(bits + max(shift.context.mag(shift) + 2 * band if shift else 0, 0))
    terms, at = [], transform.for_octave(power, 2 * band)
    for node, weight in _contour(2 * int(max(level, 3.5 * reach)), bits):
        node = ctx.convert(node) * reach
        needed = bits + int(min(node.real / 3 + 10 * abs(power), 0))  # exp(node/4) damps the rest
        if needed < 0:
            break
        value = at(node * ctx.ldexp(1, -2 * band) + shift, min(needed // 16 * 16 + 16, bits))
        terms.append((node, value * weight * ctx.ldexp(reach, -2 * band)))
    return bits, terms


@remembered
def _float_terms(transform: Integrand, power: int, band: int, level: int) -> tuple[np.ndarray, ...]:
    """The pairs of `_terms` in float64, and the relative error of each. The first level tries floats throughout."""
    if level == _FIRST_LEVEL and not transform.height and abs(band) < 100:
        nodes, weights = _float_contour()
        z = nodes * 4.0**-band + float(transform.shift(power))
        if (found := transform.in_floats(z)) is not None:
            # Eight roundings for the weight and the products, one for each power of z, and those of exp(node).
            slack = found.error / np.abs(found.value) + (8 + abs(power) + np.abs(nodes)) * 2.0**-52
            return nodes, found.value * z**power * weights * 4.0**-band, slack
    nodes, weights = np.array(_terms(transform, power, band, level)[1], complex).T
    return nodes, weights, (3 + np.abs(nodes)) * 2.0**-53


@lru_cache(maxsize=1)
def _float_contour() -> np.ndarray:
    """The rule that `_terms` uses at the first level, without the nodes whose terms underflow."""
    rule = 8 * np.array(_contour(2 * _FIRST_LEVEL, 64), complex)
    return rule[rule[:, 0].real > -700].T


def in_floats(
    transform: Integrand, power: int, points: np.ndarray, aim: float, level: int = _FIRST_LEVEL
) -> Measured:
    """The sums in float64, for a whole array, from 2*level nodes."""
    values, errors = np.empty(len(points)), np.empty(len(points))
    bands = (np.frexp(points)[1] + 1) // 2
    for band in np.unique(bands).tolist():
        nodes, weights, slack = _float_terms(transform, power, band, level)
        inside = np.flatnonzero(bands == band)
        for chunk in np.array_split(inside, len(inside) // 4096 + 1):
            with np.errstate(all="ignore"):
                parts = weights * np.exp(np.outer(np.ldexp(points[chunk], -2 * band), nodes))
                even, odd = parts[:, ::2].real.sum(axis=1), parts[:, 1::2].real.sum(axis=1)
                values[chunk] = even + odd
                errors[chunk] = np.abs(even - odd) + np.abs(parts) @ slack + 1e-300
    return Measured(values, np.where(np.isfinite(values), errors, math.inf))


def at_point(transform: Integrand, power: int, point: sp.Expr, bits: int) -> Measured:
    """The sums in multiple precision, with more nodes until `bits` bits are safe."""
    band, level = (context(64).mag(constant(point, 64)) + 1) // 2, first_level(bits)
    while True:
        working, terms = _terms(transform, power, band, level)
        ctx = context(working)
        place = ctx.ldexp(constant(point, working), -2 * band)
        parts = [(ctx.exp(place * node) * weight).real for node, weight in terms]
        even, odd = ctx.fsum(parts[::2]), ctx.fsum(parts[1::2])
        error = abs(even - odd) + ctx.ldexp(ctx.fsum(parts, absolute=True), 6 - working)
        growth = transform.growth(power, point, working)
        found = Measured((even + odd) * growth, error * growth)
        if found.has_bits(bits) or level >= transform.effort.bits:
            return found
        level = min(next_level(level, found, bits), transform.effort.bits)
