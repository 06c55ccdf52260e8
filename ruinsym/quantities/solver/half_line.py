"""A payment at ruin alone, with one law of the claims: the conditions then have a solution in closed form.

Let D have the poles of the claims, and Q the roots that V is made of. The conditions say that V's transform N/Q agrees
at those poles with -w(-s), where w is the transform of the payment. That fixes N modulo D, and no root is needed.
"""

from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.splitting import interpolant
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.gathering import gathered
from ruinsym.claims.laws.phases import rational_of
from ruinsym.models.dynamics import DOWN, UP
from ruinsym.models.process import Process
from ruinsym.quantities.roots.lundberg import left_roots
from ruinsym.quantities.solver.problem import Problem, infinite_mean


def descent(model: Process, q: sp.Expr) -> RationalFunction | None:
    """D/Q for monic D and Q, if the surplus falls only in its first state, or by claims of one law that lead there."""
    states, _, jumps, start = model.dynamics
    claims = {(jump.target, jump.law) for jump in jumps if jump.side == DOWN}
    falls_elsewhere = any(i for i, _ in claims) or any(state.moves(DOWN) for state in states[1:])
    if start[0] != 1 or len(claims) > 1 or falls_elsewhere:
        return None
    poles = next((rational_of(law).denominator for _, law in claims), [sp.S.One])
    roots = left_roots(model, q).numerator
    roots += [sp.S.Zero] * (len(poles) + states[0].moves(DOWN) - len(roots))  # without net profit or discount
    return RationalFunction.from_coefficients([c * roots[0] for c in poles], [c * poles[0] for c in roots])


def on_half_line(problem: Problem) -> Function | None:
    """V for such a problem, and None for any other."""
    (first, *others), (creeping, past, order) = problem.stretches, problem.below
    if others or first.rewards or order or first.start != 0 or first.open_sides != [UP]:
        return None
    payment: Any = gathered(past)
    if payment is None or (ratio := descent(first.model, first.q)) is None:
        return None
    edges = [jump.law.abscissa for jump in first.model.dynamics.jumps if jump.side == DOWN]
    if past.has(x) and any(sign(term.rate + edge) in (0, 1) for term in payment.parts for edge in edges):
        raise infinite_mean(past)
    creeps = int(first.model.dynamics.states[0].moves(DOWN))
    transform = interpolant(ratio**-1, payment.rational, creeps * (creeping - past.xreplace({x: 0})))
    return ClosedForm(transform).named("V", below=past.xreplace({x: -x}))
