"""Ruin under renewal arrivals with rational claims and any waits, as a sum of exponentials.

With the transforms N/D of a claim and w of a wait, Lundberg's equation G(s) = D(s) - N(s) w(q - cs) = 0 has as
many roots r_i in the left half-plane as D has, by Rouché's theorem. So n disjoint boxes that each hold a root hold
them all. The coefficient of exp(r_i x) is D(r_i)/D(0) times the product of r_j/(r_j - r_i) over the other roots.
"""

import math
from functools import lru_cache, partial
from itertools import combinations
from typing import Any

import sympy as sp

from ruinsym.algebra.exponentials.term_algebra import collected, scaled, value_at
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import Deferred, deferred
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.dense import value_and_slope, with_roots
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.brackets import crossing
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    approximate,
    ball,
    context,
    enclose,
    ends,
    intervals,
    midpoint,
)
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.errors import PrecisionError
from ruinsym.models.increment import Increment
from ruinsym.quantities.roots.renewal import excess

# Each step of the search takes two values of w a root, and for some laws each is a quadrature.
MOST_DEGREE = 30
_STEPS = 300  # roots that lie 2^-k apart take about k steps to part
_FIRST_BITS = 96


def _lundberg(increment: Increment, z: Number, radius: Number, bits: int) -> tuple[Interval, Interval]:
    """G(z), and G' on the square of this `radius` about z, which must be small beside Re z.

    Of w only values are known. But W(s) = w(q - cs) has |W''| <= max t^2 exp(t Re s) < 1/(Re s)^2, so its slope is
    that of a short chord, within the chord's length over (Re s)^2.
    """
    model, ctx, iv = increment.model, context(2 * bits), intervals(2 * bits)
    c, q = approximate(model.premium, 2 * bits), approximate(increment.q, 2 * bits)
    chord = ctx.ldexp(z.real, -bits // 2)
    here, there = (ctx.convert(model.waits.transform_at(q - c * point, bits)) for point in (z, z + chord))
    error = ctx.ldexp(1, 2 - bits)
    slope = ball(ctx.mpc(there - here) / chord, 2 * error / -chord + (2 * radius - chord) / z.real**2, iv)
    law, box = model.claims.rational, ball(ctx.mpc(z), radius, iv)
    top, bottom = ([enclose(a, 2 * bits) for a in part] for part in (law.numerator, law.denominator))
    centre, value = ball(ctx.mpc(z), ctx.zero, iv), ball(ctx.mpc(here), error, iv)
    (n, n_slope), d_slope = value_and_slope(top, box), value_and_slope(bottom, box)[1]
    found = value_and_slope(bottom, centre)[0] - value_and_slope(top, centre)[0] * value
    return found, d_slope - n_slope * (value + slope * (box - centre)) - n * slope


def _searched(increment: Increment, roots: list[Number], bits: int) -> list[Number]:
    """Aberth's iteration, which keeps the roots apart, and away from the one at or next to 0.

    Far out G grows only like D. With 0 divided out too it would level off there, and a point that has strayed would
    leave for infinity. So 0 repels only within twice the size of the starting points.
    """
    ctx, going = context(2 * bits), set(range(len(roots)))
    roots, others = [ctx.mpc(z) for z in roots], [ctx.zero] * increment.model.has_net_profit
    bound = roots[0].real / 2  # no root lies to the right of the first
    far = 2 * max(map(abs, roots))
    for _ in range(_STEPS):
        for i in sorted(going):
            z = roots[i]
            value, slope = (ctx.mpc(midpoint(part)) for part in _lundberg(increment, z, ctx.zero, bits))
            repulsion = sum(1 / (z - other) for other in roots + others * (abs(z) < far) if other is not z)
            step = value / (slope - value * repulsion)
            roots[i] = ctx.mpc(min((z - step).real, bound), (z - step).imag)
            if abs(step) < ctx.ldexp(abs(z), -2 * bits // 3):  # the next step would be below the error of w
                going.remove(i)
        if not going:
            break
    return roots


def _certified(increment: Increment, z: Number, bits: int) -> Interval | None:
    """A box that holds just one root, by Newton's method in intervals. One about the real axis holds a real root."""
    ctx, iv = context(2 * bits), intervals(2 * bits)
    radius = ctx.ldexp(abs(z.real), -bits // 2)
    z = ctx.mpc(z.real) if (is_real := abs(z.imag) < radius / 4) else z
    value, slope = _lundberg(increment, z, radius, bits)
    if not ends(abs(slope))[0] > 0 or not (reach := ends(abs(value) / abs(slope))[1]) < radius:
        return None
    return ball(z.real if is_real else z, reach, iv)


def _first_rate(increment: Increment) -> Number:
    """Roughly the real root, which lies between 0 and the claims' first pole."""
    claims = increment.model.claims
    near = approximate(-claims.abscissa, 128) * (1 - 2.0**-40)
    if excess(increment, near, 16) < 0:  # long waits leave it next to that pole
        return near
    return crossing(partial(excess, increment), 0.3 / claims.unit, near, 24)[0]


@lru_cache(maxsize=64)
def _boxes(increment: Increment, bits: int) -> list[Interval]:
    """The roots in an order that does not depend on `bits`. The others start from the roots for w = 1/2."""
    if bits > _FIRST_BITS:
        found = [midpoint(box) for box in _boxes(increment, _FIRST_BITS)]
    else:
        starts = poles(1 / (increment.model.claims.rational - 2))
        found = [approximate(root, 64) * complex(1, (k + 1) / 97) for k, root in enumerate(starts)]
        found[0] = -_first_rate(increment)
    for working in (bits, 2 * bits, 4 * bits, 8 * bits):
        found = _searched(increment, found, working)
        boxes: list[Any] = [_certified(increment, z, working) for z in found]
        if None not in boxes and all(ends(abs(a - b))[0] > 0 for a, b in combinations(boxes, 2)):
            return boxes
    raise PrecisionError("two roots of Lundberg's equation cannot be told apart")


def _enclosed(increment: Increment, bits: int) -> list[Interval]:
    return _boxes(increment, max(bits + 16, _FIRST_BITS) if bits > _FIRST_BITS else _FIRST_BITS)


def exponential_sum(increment: Increment) -> TermSum:
    """E[exp(-q tau); tau < inf]."""
    increment.model.require_numbers(increment.q)
    source, bottom = Refining(_enclosed, increment), increment.model.claims.rational.denominator
    boxes = source(_FIRST_BITS)
    roots = [Deferred(source, i) if box.imag else Constant(source, i) for i, box in enumerate(boxes)]
    tails = (
        value_and_slope(bottom, r)[0] / bottom[-1] * math.prod(z / (z - r) for z in roots if z != r)
        for r in roots
    )
    return TermSum(Term(coefficient, 0, root) for coefficient, root in zip(tails, roots, strict=True))


def _quotient(increment: Increment, i: int, bits: int) -> list[Interval]:
    """The coefficients of Q/(s - r_i). As expressions in the roots they would double in length with each root."""
    boxes = _enclosed(increment, bits)
    return with_roots([*boxes[:i], *boxes[i + 1 :]], boxes[0].ctx.one)


def deficit_tail(increment: Increment, psi: TermSum, u: sp.Expr) -> Function:
    """The transform of Psi(u + x) - Psi(u) Psi(x), over that of the maximum. The roots cancel, and D is left."""
    bottom, mass = increment.model.claims.rational.denominator, deferred(value_at(psi.parts, u))
    lead, top = (
        deferred(bottom[-1] / math.prod(-term.rate for term in psi.parts)),
        [sp.S.Zero] * len(psi.parts),
    )
    for i, (c, _, root, *_) in enumerate(psi.parts):
        weight, row = deferred(c * (sp.exp(root * u) - mass) * lead), Refining(_quotient, increment, i)
        top = [a + weight * Deferred(row, k) for k, a in enumerate(top)]
    powers = [ClosedForm(RationalFunction.from_coefficients([1, *[0] * k], bottom)) for k in range(len(top))]
    parts = (scaled(f.parts, deferred(a)) for a, f in zip(reversed(top), powers, strict=True))
    return TermSum(collected(term for terms in parts for term in terms))
