"""The generator of a process, applied to results.

Jumps down with the tail T act as -(T * f)' does, plus the part of the mean that falls below zero. That form needs no
density, and with the integrated tail and one more derivative it holds for jumps of unbounded variation too.
"""

from collections.abc import Sequence

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.separation import separated
from ruinsym.algebra.results.arithmetic import as_function
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.phases import rational_of
from ruinsym.models.dynamics import DOWN, Dynamics
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.jumps.compound import CompoundPoisson
from ruinsym.models.jumps.tail import Tail


def between_jumps(f: Function, premium: sp.Expr, variance: sp.Expr) -> Function:
    """c f' + sigma^2 f''/2."""
    return sum((c * f.diff(k) for k, c in ((1, premium), (2, variance / 2)) if c != 0), as_function(0))


def by_claims(f: Function, jumps: Jumps) -> Function:
    """The integral of f(x - y) - f(x) against a measure, with y f'(x) added where that is compensated."""
    found = as_function(0)
    for part in jumps.parts:
        tail = as_function(part.tail) if part.rational is not None or part.free_symbols else Tail(part, False)
        found += Tail(part, True).convolve(f).diff(2) if part.is_compensated else -tail.convolve(f).diff()
        found += _below_zero(f.below.xreplace({x: -x}), part) if f.below.has(x) else f.below * tail
    return found


def _below_zero(w: sp.Expr, jumps: Jumps) -> Function:
    """The integral of w(y - x) over the jumps y > x."""
    if jumps.rational is None:
        z = sp.Dummy("z")
        return Formula(sp.Integral(w.xreplace({x: z}) * jumps.density.xreplace({x: x + z}), (z, 0, sp.oo)))
    pairs = separated(jumps.rational.split()[1])
    return sum((ClosedForm(a) * _area(ClosedForm(b) * w) for a, b in pairs), as_function(0))


def _area(f: Function) -> sp.Expr:
    """Its integral to infinity. Symbols are taken to let that converge."""
    return f.integral(0, sp.oo) if (found := f.dickson_hipp(0).at(0)).has(sp.Integral) else found


def _after_gain(f: Function, law: Claims) -> Function:
    """E[f(x + Z)]. The density at y - x is a sum of products a(-x) b(y)."""
    pairs = separated(rational_of(law).split()[1])
    parts = ((f * ClosedForm(b)).dickson_hipp(0) * ClosedForm(-a.scaled(sp.S.NegativeOne)) for a, b in pairs)
    return sum(parts, f * law.mass_at_zero)


def in_states(dynamics: Dynamics, functions: Sequence[Function]) -> list[Function]:
    """The generator on one function for each state."""
    found = [between_jumps(f, *state[:2]) for f, state in zip(functions, dynamics.states, strict=True)]
    for i, j, rate in dynamics.rates:
        found[i] += rate * functions[j]
    for i, j, rate, law, side in dynamics.jumps:
        f = functions[j]
        if side == DOWN:
            found[i] += rate * f + by_claims(f, CompoundPoisson(law, rate))
        else:
            found[i] += rate * _after_gain(f, law)
    return found
