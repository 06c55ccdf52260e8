"""The definite integral of a result: from its primitive, from its tail at the rate 0, or by quadrature."""

import math
from contextlib import suppress

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import Refining
from ruinsym.algebra.numbers.float_first import float_first
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import Interval
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.crossings import accepted_error
from ruinsym.algebra.results.limits import extended
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.results.tails import Divergence, as_it_stands, has_quadrature, tail_and_conditions
from ruinsym.errors import PrecisionError, RuinsymError, shown


def definite(f: Function, start: Parameter, end: Parameter) -> sp.Expr:
    """The integral from `start` to `end`. An impulse at 0 counts if the range holds 0 and a point to its right."""
    if start is None or end is None:
        raise RuinsymError("give both ends of the integral, or neither for the integral from 0 to x")
    a, b = extended(f, start, "a"), extended(f, end, "b")
    if -sp.oo in (a, b):
        raise RuinsymError("an end of the integral is -oo; give a finite number")
    if a == b:
        return sp.S.Zero
    if a is sp.oo:
        return -definite(f, b, a)
    if b is sp.oo:
        # Where digits are dear, the whole less the part up to a would have too few of them.
        if (whole := f._area()) is not None and (a == 0 or whole.is_infinite or not accepted_error(f)):
            return whole if whole.is_infinite else whole - definite(f, sp.S.Zero, a)
        try:
            tail, conditions = tail_and_conditions(f, sp.S.Zero)
        except Divergence as divergence:
            if divergence.value is None:
                raise
            return divergence.value
        if not has_quadrature(tail):
            found = tidy(_at(tail, a) + (f.impulses[-1] if f.impulses and sign(a) in (0, -1) else 0))
            return sp.Piecewise((found, sp.And(*conditions)), (sp.nan, True))
    # Where digits are dear, a difference of two values of the primitive would have too few of them.
    elif a == 0 or not accepted_error(f):
        with suppress(RuinsymError):
            if not has_quadrature(primitive := f.integral()):
                upper, lower = (_at(primitive, u) if u != 0 else sp.S.Zero for u in (b, a))
                return tidy(upper - lower)
    return _by_quadrature(f, a, b)


@derived
def dickson_hipp(f: Function, r: Parameter) -> Function:
    """The discounted tail at any rate for which it converges. In symbols that is assumed where it is left open."""
    if (rate := extended(f, r, "r")).is_infinite:
        raise RuinsymError(f"r is {shown(rate)}; give a finite number or a parameter")
    tail = tail_and_conditions(f, rate)[0]
    if has_quadrature(tail):
        tail.method = "quadrature"
        if not tail.free_symbols:  # a refusal now names its cause, which one at a point could not
            damped = (f * sp.exp(-rate * x)).named(shown(Applied(f, x) * sp.exp(-rate * x)))
            # Before all is damped away.
            start = min(f.extent, 1 / float(rate)) if sign(rate) == 1 else f.extent
            _by_quadrature(damped, sp.Integer(2) ** math.ceil(math.log2(start)), sp.oo)
    return tail


def _at(f: Function, point: sp.Expr) -> sp.Expr:
    """Without the long formula that a point with radicals in it would give."""
    return f.short_at(point) if point.is_number and sign(point) == 1 else f.at(point)


def _by_quadrature(f: Function, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """Each piece has an integral of its own, so that none has a jump."""
    t, parts = sp.Dummy("t"), []
    for piece, start, end in [(f.below, -sp.oo, sp.S.Zero), *f._spans()]:
        low, high = (sp.Min(sp.Max(u, start), end) for u in (a, b))
        if piece != 0 and low != high:
            parts.append(as_it_stands(piece.xreplace({x: t}), t, low, high))
    area = Formula(sp.Add(*parts)).named(f"int_{f.name}", rf"\int {f.latex_name}")
    if area.free_symbols or not parts:
        return area.at(0)
    value, error = (float(part[0]) for part in area._rough(np.zeros(1)))
    # An integral that cancels has no digit of its own, but its error is small beside the function.
    places = float(a) + min(float(b - a), f.extent) * np.array([0.0137, 0.173, 0.71])
    if not 100 * error <= max(abs(value), 1e-6 * np.abs(f(places)).max() * abs(places[0] - places[2])):
        cause = "has a singularity that is not integrable"
        if b is sp.oo:
            _by_quadrature(f, a, a + 2 * sp.Rational(f.extent))  # which refuses such a singularity
            cause = "is not seen to fall fast enough for large x"
        raise PrecisionError(f"the integral does not converge: {f.name} {cause}")
    return float_first(Refining(_area, area), (value - error, value + error))


def _area(area: Formula, bits: int) -> list[Interval]:
    return [area.enclosure(sp.S.Zero, bits)]
