"""Definite integrals without a closed form: many at once in float64, or one to any number of digits."""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.chebyshev import TERMS, fitted, left_out, nodes
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    approximate,
    ball,
    context,
    intervals,
    rising,
    to_rational,
)
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.errors import PrecisionError

# From flat arrays of points, and of the number of the integral that each belongs to: values and errors.
Integrands = Callable[[np.ndarray, np.ndarray], Measured]

_WEIGHTS = fitted(np.eye(TERMS))[:, ::2] @ (1 / (1 - np.arange(0, TERMS, 2) ** 2))  # Fejér's, on [0, 1]
_MOST_NODES = 60_000  # of the trapezoidal rule
_ROUNDING = 2.0**-50  # a node, its weight, their product and the sum each round once
_MOST_CELLS = 400  # that are halved at once in one integral; more mean that noise is taken for shape
_NEAR = 7  # stretches, which reach 8,000 times the first scale
_TOGETHER = 1000  # integrals, whose nodes then take some 10 MB
_STRETCHES = 40  # of an integral to infinity, which then has gone 2^240 times its first scale

_QUADRATURE_BITS = 400
_MOST_HALVINGS = 8
_LOGARITHMS = 11  # stretches of an infinite range, which then ends at e^2047


def integrals(
    function: Integrands,
    start: np.ndarray,
    end: np.ndarray,
    aim: float,
    kinks: Callable[[np.ndarray], np.ndarray],
    depth: int,
    length: float,
    centres: Iterable[Any] = (),
) -> Measured:
    """The integrals from each `start` to each `end`, towards `aim` times the integral of the absolute value.

    Cells crowd at both ends, down to 8^-`depth` of the range, and are cut at the rows of points that `kinks` gives
    for the numbers of some integrals. An infinite range is covered by stretches. The first has the given `length`,
    and each ends at least twice as far out as the one before. What lies past the last is bounded by a geometric
    series and joins the error, which so is infinite unless the integrand is seen to decay. Each of the `centres`, a
    number or one for each integral, divides the range into two that are taken on their own.
    """
    if centres := [np.where(np.isfinite(c), c, start) for c in centres]:
        edges, n = _ordered(start, end, *centres), len(centres) + 1
        ranges = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        found = integrals(
            lambda u, k: function(u, k // n), *ranges, aim, lambda k: kinks(k // n), depth, length
        )
        return Measured(*(part.reshape(-1, n).sum(axis=1) for part in found))
    (total, error, whole, last), rest = np.zeros((4, len(start))), np.full(len(start), math.inf)
    for going in np.array_split(np.arange(len(start)), len(start) // _TOGETHER + 1):
        for k in range(_STRETCHES):
            if not len(going):
                break
            low, high = (length * 2.0 ** (n + n * n // 8) for n in (k, k + 1))
            is_finite, origin = end[going] != math.inf, start[going] - length
            if not k:
                stops = np.where(is_finite, end[going], origin + high)
                cuts = _cuts(start[going], stops, kinks(going), depth)
                part, slack, size = _between(function, going, cuts, aim, whole[going])
            else:  # in the logarithm one cell holds many octaves of a power. Far out, no hump is looked for
                places = np.log(np.maximum((kinks(going) - origin[:, None]) / low, 1))
                cuts = _cuts(0 * origin, 0 * origin + math.log(high / low), places, 2 * (k < _NEAR))
                far = partial(_in_logarithm, function, start - length, low)
                part, slack, size = _between(far, going, cuts, aim, whole[going])
            # Far out, values overflow or drown in their errors. The bound from the stretch before then stands.
            is_clear = slack < np.maximum(size, rest[going] / 4) + 1e-280
            is_kept = is_finite | is_clear | (rest[going] == math.inf)
            going, part, slack, size, is_finite = (v[is_kept] for v in (going, part, slack, size, is_finite))
            total[going], error[going] = total[going] + part, error[going] + slack
            size = size + np.where(slack < 1e-280, 0, slack)
            ratio = np.where(size == 0, 0, size / last[going])
            whole[going], last[going] = whole[going] + size, size
            # All may have underflowed so far, before a hump: then look on.
            is_falling = (ratio < 1) & ((whole[going] > 0) | (k >= _NEAR))
            bound = np.where(is_falling, size * np.maximum(2 * ratio / (1 - ratio), 1), math.inf)
            rest[going] = np.where(is_finite, 0, bound)
            going = going[(rest[going] > aim * whole[going]) & np.isfinite(size)]
    return Measured(total, error + rest)


def _in_logarithm(
    function: Integrands, origins: np.ndarray, unit: float, logs: np.ndarray, numbers: np.ndarray
) -> Measured:
    speeds = unit * np.exp(logs)
    return Measured(*(part * speeds for part in function(origins[numbers] + speeds, numbers)))


def _cuts(low: np.ndarray, high: np.ndarray, kinks: np.ndarray, depth: int) -> np.ndarray:
    """For each integral a row of points that crowd at both ends. `high` may be the smaller."""
    near = 8.0 ** -np.arange(1, depth + 1)
    inner = low[:, None] + (high - low)[:, None] * np.array([*near, 0.5, *(1 - near)])
    return _ordered(low, high, inner, kinks)


def _ordered(low: np.ndarray, high: np.ndarray, *columns: np.ndarray) -> np.ndarray:
    """Rows that lead from `low` to `high` through the points of the `columns`. One outside counts as the nearer end."""
    ends = np.column_stack([low, high])
    cuts = np.sort(np.clip(np.column_stack([ends, *columns]), *np.sort(ends).T[:, :, None]))
    return np.where((low <= high)[:, None], cuts, cuts[:, ::-1])


def _between(
    function: Integrands, numbers: np.ndarray, cuts: np.ndarray, aim: float, before: np.ndarray
) -> np.ndarray:
    """Over each row of `cuts`: the integral, its error, and the integral of the absolute value.

    This is Fejér's rule. A cell is halved while its series leaves out more than a share of the `aim`, which is
    relative to all that has been seen of the integral, its part `before` included.
    """
    rows, columns = np.nonzero(cuts[:, :-1] != cuts[:, 1:])
    low, high, found = cuts[rows, columns], cuts[rows, columns + 1], np.zeros((3, len(cuts)))
    for left in range(60, -1, -1):  # so many halvings resolve a singularity like that of 1/sqrt(t)
        if not len(rows):
            break
        sampled = function(nodes(low, high).ravel(), np.repeat(numbers[rows], TERMS))
        values, errors = (np.broadcast_to(part, len(rows) * TERMS).reshape(-1, TERMS) for part in sampled)
        width = np.abs(high - low)
        size = width * (np.abs(values) @ _WEIGHTS)
        # Even at a jump, where the terms fall like 1/n, the rule misses less than this.
        miss, noise = 2 * width * left_out(fitted(values)), width * (errors @ _WEIGHTS) + _ROUNDING * size
        seen = before + found[2] + np.bincount(rows, size, len(cuts))
        again = (miss > np.maximum(aim / 16 * seen[rows], 4 * noise)) & (width > 2.0**-44 * np.abs(high))
        again &= (np.bincount(rows, again)[rows] < _MOST_CELLS) & (left > 0)
        parts = (high - low) * (values @ _WEIGHTS), miss + noise, size
        found += [np.bincount(rows, np.where(again, 0, part), len(cuts)) for part in parts]
        middle = ((low + high) / 2)[again]
        rows = np.tile(rows[again], 2)
        low, high = np.append(low[again], middle), np.append(middle, high[again])
    return found


@cache
def gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and weights of Gauss's rule on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def cell_integrals(function: Callable[[np.ndarray], np.ndarray], edges: np.ndarray) -> np.ndarray:
    """The integral of a vectorised function over each cell between `edges`, which are fine enough for Gauss's rule."""
    widths, rule = np.diff(edges), zip(*gauss(8), strict=True)
    return widths * sum(weight * function(edges[:-1] + node * widths) for node, weight in rule)


def closing_in(centres: Iterable[float], ratio: float = 8.0) -> list[float]:
    """Edges of cells that shrink by `ratio` towards each centre from both sides, down to 2^-36 of it."""
    shares = ratio ** -np.arange(1, 36 / math.log2(ratio) + 1)
    return [centre * (1 + share) for centre in centres for share in (*shares, *-shares)]


def sums_beyond(parts: np.ndarray) -> np.ndarray:
    """The sum from each index on, and then 0. It runs from the far end, so that small values stay accurate."""
    return np.append(np.cumsum(parts[::-1])[::-1], 0)


def line_integral(integrand: Callable[[Number], Number], step: float, bits: int) -> Number:
    """The integral over the real line of an analytic function with one hump, near 0 and about `step` wide.

    The trapezoidal rule converges geometrically here, so each halving of the step doubles the digits.
    `integrand` must carry 32 bits more than `bits`.
    """
    ctx = context(bits + 32)
    width, values = ctx.mpf(step), [integrand(ctx.zero)]
    top, ends = ctx.mag(values[0]), []
    for direction in (-1, 1):
        for k in range(1, _MOST_NODES):
            values.append(integrand(direction * k * width))
            top = max(top, ctx.mag(values[-1]))
            if ctx.mag(values[-1]) < top - bits - 24:
                break
        ends.append(direction * k)
    start, cells, total = ends[0] * width, ends[1] - ends[0], ctx.fsum(values) * width
    while cells < _MOST_NODES:
        middles = ctx.fsum(integrand(start + (k + 0.5) * width) for k in range(cells)) * width
        change, total = ctx.mag(middles - total), (middles + total) / 2
        width, cells = width / 2, 2 * cells
        if change < top + ctx.mag(step) - 0.7 * bits - 12:
            return total
    raise PrecisionError("the integral for the claims' transform does not converge; ask for fewer digits")


def power_end(
    function: Callable[[Number, int], Number], octave: int, decay: float, bits: int
) -> list[tuple[Number, Number]]:
    """Points and weights for the integral of `function` between 2^octave and 0 or, if `decay` < 0, infinity.

    There y*function(y) must vanish at least like y^decay. With y = 2^octave exp(-v/decay) and
    v = exp(t - exp(-t)), the integrand falls doubly exponentially both ways, as the trapezoidal rule needs.
    """
    ctx, found = context(bits + 32), []

    def integrand(t: Number) -> Number:
        fall = ctx.exp(-t)
        v = ctx.exp(t - fall)
        y = ctx.ldexp(ctx.exp(-v / decay), octave)
        found.append((y, function(y, bits + 16) * y * v * (1 + fall) / abs(decay)))
        return found[-1][1]

    step = line_integral(integrand, 0.25, bits) / ctx.fsum(value for _, value in found)
    return [(y, value * step) for y, value in found]


def taylor_on_circle(
    at: Callable[[Number, int], Number],
    point: Number,
    reach: Number | float,
    terms: int,
    bits: int,
    spare: int = 8192,
) -> list[Number]:
    """Taylor coefficients of a real function by Cauchy's integral, on a circle 1/256 of the way to a singularity."""
    for working in rising(bits + 12 * terms + 32, spare):
        ctx = context(working)
        count, radius = working // 16 * 2 + 2, ctx.ldexp(reach, -8)
        turns = [ctx.expjpi(ctx.mpf(2 * j) / count) for j in range(count)]
        upper = [at(radius * turn + point, working) for turn in turns[: count // 2 + 1]]
        values = upper + [value.conjugate() for value in upper[-2:0:-1]]
        sums = [ctx.fdot((v, turns[-j * k % count]) for j, v in enumerate(values)).real for k in range(terms)]
        if min(map(ctx.mag, sums)) > max(map(ctx.mag, values)) + ctx.mag(count) + bits + 8 - working:
            return [total / count / radius**k for k, total in enumerate(sums)]
    raise PrecisionError(f"{terms} Taylor coefficients are out of reach here; ask for fewer")


def enclosed_integral(integral: sp.Integral, bits: int) -> Interval:
    """A definite integral by the tanh-sinh rule, widened by its estimate of the error."""
    if bits > _QUADRATURE_BITS:
        raise PrecisionError(
            "an integral without a closed form gives about 100 digits at most; ask for fewer"
        )
    ctx = context(bits + 32)
    *inner, (t, low, high) = integral.limits
    body = sp.Integral(integral.function, *inner) if inner else integral.function
    start = ctx.convert(approximate(low, bits + 32))
    end = start + 1 if high is sp.oo else ctx.convert(approximate(high, bits + 32))
    if start == end:
        return intervals(bits).mpf(0)
    cuts = [start + ctx.ldexp(end - start, -k) for k in range(max(ctx.mag(end - start), 0) + 1, -1, -1)]

    def integrand(u: Number) -> Number:
        """Past `end` the variable is a logarithm, in which a power falls exponentially."""
        speed = ctx.exp(u - end) if u > end > start else 1
        point = end + speed - 1 if speed > 1 else u
        return speed * ctx.convert(approximate(body.xreplace({t: to_rational(point)}), bits + 8))

    def over(left: Number, right: Number) -> tuple[Number, Number, Number, Number]:
        value, error = ctx.quad(integrand, [left, right], error=True)
        # mpmath rounds its estimate to a power of 10, from a guess at the order; each may cost a digit.
        return 100 * error, value, left, right

    pieces, rest = [over(*ends) for ends in pairwise([start, *cuts])], ctx.zero
    for k in range(_LOGARITHMS if high is sp.oo else 0):
        pieces.append(over(end + 2**k - 1, end + 2 ** (k + 1) - 1))
        # Each stretch is as long as all before it, so once they fall by half the rest is less than the last.
        before, last = (abs(value) + error for error, value, *_ in pieces[-2:])
        rest = last if 2 * last <= before else ctx.inf
        if rest <= ctx.ldexp(max(abs(piece[1]) for piece in pieces), -bits):
            break
    for _ in range(_MOST_HALVINGS):  # of the worst piece, which may hold a narrow hump
        pieces.sort()
        if pieces[-1][0] <= ctx.ldexp(ctx.fsum(abs(piece[1]) for piece in pieces), -bits // 2):
            break
        left, right = pieces.pop()[2:]
        pieces += [over(left, (left + right) / 2), over((left + right) / 2, right)]
    error, value = (ctx.fsum(piece[k] for piece in pieces) for k in (0, 1))
    return ball(value, error + rest + ctx.ldexp(abs(value), -bits), intervals(bits))
