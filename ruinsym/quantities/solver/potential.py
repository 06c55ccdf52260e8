"""The density of the discounted time that the surplus spends at each level, from one transposed system.

A reward at the single level y gives, on its stretch, the residues of (F(s) - q)^-1 exp(s (x - y)): those at the rising
roots for x < y, and less those at the others for x > y. That moves the right side of the conditions by exponentials
in y, and V(u) is a fixed combination of the entries of that side.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise

import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.term_algebra import (
    advanced,
    collected,
    derivative,
    mirrored,
    product,
    scaled,
    start,
)
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.unknowns import solved
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.claims.laws.phases import Phase
from ruinsym.models.dynamics import DOWN, UP, Dynamics
from ruinsym.models.process import Process
from ruinsym.quantities.solver.exact import Solution, anchored, at_start, joined
from ruinsym.quantities.solver.problem import Problem, Stretch
from ruinsym.quantities.solver.results import solution
from ruinsym.quantities.solver.stating import cut


def _from(model: Process, q: sp.Expr, u: sp.Expr, upper: sp.Expr) -> tuple[Solution, int, list[sp.Expr]]:
    """The exponentials, the stretch that holds `u`, and the share in V(u) of the right side of each condition."""
    parts = cut(model, sp.S.Zero, upper, sp.Piecewise((0, x < u), (1, True)))
    found = solution(Problem(tuple(Stretch(low, high, layer, q) for low, high, layer, _ in parts)))
    home, at_u = [part[3] for part in parts].index(1), [sp.S.Zero] * found.places[-1]
    own = found.exponentials[home]
    values = (start(at_start(vector, own.dynamics.start)) for vector in own.free)
    at_u[found.places[home] : found.places[home + 1]] = values
    return found, home, solved(list(zip(*found.matrix, strict=True)), at_u)


def ruin_by_phase(model: Process, q: sp.Expr, u: sp.Expr) -> dict[Phase, sp.Expr]:
    """The weight of each phase in the discounted density of the deficit at ruin from `u`."""
    (found, _, shares), weights = _from(model, q, u, sp.oo), dict[Phase, sp.Expr]()
    for share, condition in zip(shares, found.conditions, strict=True):
        if condition.value is not None and (phase := condition.part.phase):
            weights[phase] = weights.get(phase, 0) + share
    return weights


def time_spent(model: Process, q: sp.Expr, u: sp.Expr, upper: sp.Expr) -> Function:
    """The density of the discounted time at each level, from `u` until the surplus leaves [0, upper]."""

    def clocks(dynamics: Dynamics) -> list[tuple]:
        return [([state.clock * state.mass for state in dynamics.states], [Term(sp.S.One, 0, sp.S.Zero)])]

    return TermSum([]) if u == upper else potential(model, q, u, upper, clocks)


def potential(
    model: Process, q: sp.Expr, u: sp.Expr, upper: sp.Expr, weighted: Callable[[Dynamics], Iterable[tuple]]
) -> Function:
    """The same density, where time in a state counts with a weight that depends on the level.

    `weighted` gives pairs of a weight for each state and the terms of a function that multiplies them.
    """
    found, home, shares = _from(model, q, u, upper)
    problem, pieces = found.problem, []
    for k, (stretch, own) in enumerate(zip(problem.stretches, found.exponentials, strict=True)):
        terms: list[Term] = []
        for weights, factor in weighted(own.dynamics):
            density: list[Term] = []
            for root, _ in own.roots:
                seen = DOWN if root in own.dropped[UP] else UP  # the end that sees this residue
                vector, level = own.residue(own.column(weights), root), problem.level(k, seen)
                felt = at_start(vector, own.dynamics.start) if (k, seen) == (home, DOWN) else []
                for share, condition in zip(shares, found.conditions, strict=True):
                    for place, side in condition.ends:
                        if place == k and condition.side * side == seen:
                            part = vector[condition.part]
                            felt += scaled(derivative(part) if condition.order else part, seen * side * share)
                density += mirrored(advanced(felt, level - stretch.start)) if felt else []
            terms += product(density, advanced(factor, stretch.start))
        pieces.append(anchored(collected(terms), stretch))
    return joined(problem, pieces)


def rests_at_a_level(model: Process) -> bool:
    """Whether the surplus can come to a level between layers, and stay there for a while."""
    for lower, upper in pairwise(model.layers):
        for below, above in zip(lower.dynamics.states, upper.dynamics.states, strict=True):
            passes = (
                (below.variance != 0 and above.variance != 0)
                or (above.variance == 0 and above.moves(UP))
                or (below.variance == 0 and below.moves(DOWN))
            )
            if (below.moves(UP) or above.moves(DOWN)) and not passes:
                return True
    return False
