"""The exact solution of a problem: a sum of exponentials on each stretch, and one linear system for all of them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.term_algebra import advanced, collected, mirrored, scaled, value_at
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import in_radicals
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.unknowns import Unknown, solved
from ruinsym.algebra.numbers.zero_test import rough
from ruinsym.algebra.results.applied import Applied, inline, replaced
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.quantities.roots.sampling import sample_values
from ruinsym.quantities.solver.exponentials import StretchSolutions, Vector
from ruinsym.quantities.solver.problem import Condition, Part, Problem, Stretch

# A term that grows by more than exp(300) over its stretch could overflow if taken from the start.
_STEEP = 300


class Solution:
    """The coefficients of a problem's `exponentials`, from its conditions."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.conditions = problem, problem.conditions
        models = [stretch.model for stretch in problem.stretches]
        assumed = [st.premium * st.lean for m in models for st in m.dynamics.states if st.variance == 0]
        for part in problem.stretches:
            assumed.append(part.model.drift if part.open_sides and part.q == 0 else part.q)
        sample = sample_values(models, assumed)
        self.exponentials = [StretchSolutions(problem, k, sample) for k in range(len(problem.stretches))]
        for own in self.exponentials:
            own.require_finite()
        self.places = [0, *accumulate(len(own.free) for own in self.exponentials)]

    def applied(self, condition: Condition, k: int, vector: Vector) -> sp.Expr:
        """What the condition measures of a function on stretch k."""
        step = self.problem.level(condition.stretch, condition.side) - self.problem.stretches[k].origin
        return value_at(vector[condition.part], step, condition.order)

    @cached_property
    def matrix(self) -> list[list[sp.Expr]]:
        rows = [[sp.S.Zero] * self.places[-1] for _ in self.conditions]
        for row, condition in zip(rows, self.conditions, strict=True):
            for k, side in condition.ends:
                entries = (side * self.applied(condition, k, vector) for vector in self.exponentials[k].free)
                row[self.places[k] : self.places[k + 1]] = entries
        return rows

    @cached_property
    def right(self) -> list[sp.Expr]:
        return [
            (c.value or sp.S.Zero)
            - sp.Add(*(side * self.applied(c, k, self.exponentials[k].forced) for k, side in c.ends))
            for c in self.conditions
        ]

    @cached_property
    def coefficients(self) -> list[sp.Expr]:
        return solved(self.matrix, self.right)

    def terms(self, k: int, weights: Sequence[sp.Expr] = ()) -> list[Term]:
        """V on stretch k, in x - origin, for these weights of the states: by default their law at the start."""
        own, factors = self.exponentials[k], self.coefficients[self.places[k] : self.places[k + 1]]
        vectors = zip([sp.S.One, *factors], [own.forced, *own.free], strict=True)
        weights = weights or own.dynamics.start
        found = collected(t for a, vector in vectors for t in scaled(at_start(vector, weights), a))
        return [
            t if t[0].has(ExactNumber) or not t[0].is_Add else t._replace(coefficient=normal(t[0]))
            for t in found
        ]

    def function(self) -> Function:
        """V on the whole line."""
        stretches = enumerate(self.problem.stretches)
        return joined(self.problem, [anchored(self.terms(k), stretch) for k, stretch in stretches])


def at_start(vector: Vector, weights: Sequence[sp.Expr]) -> list[Term]:
    """The mean of V over the states."""
    terms = [term for i, p in enumerate(weights) for term in scaled(vector[Part(i)], p)]
    return terms if sum(p != 0 for p in weights) == 1 else collected(terms)


def anchored(terms: list[Term], stretch: Stretch) -> sp.Expr:
    """The terms as an expression in x, in which each is measured from the end at which floats can hold it."""
    start, end, origin = stretch.start, stretch.end, stretch.origin
    if start is -sp.oo and sign(end) != 1:
        return inline(TermSum(mirrored(terms)), origin - x)
    width = end - origin
    is_known = width.is_number and width.is_finite
    steep = [t for t in terms if is_known and t.rate.is_number and rough(t.rate).real * float(width) > _STEEP]
    found = inline(TermSum(t for t in terms if t not in steep), x - origin)
    return found + inline(TermSum(mirrored(advanced(steep, width))), end - x) if steep else found


def joined(problem: Problem, inside: list[sp.Expr]) -> Function:
    """The result that has one expression in x on each stretch, and the values of the boundaries beyond them."""
    first, last = problem.stretches[0], problem.stretches[-1]
    pieces, breaks = list(inside), [stretch.start for stretch in problem.stretches[1:]]
    if first.start.is_finite:
        pieces, breaks = [_beyond(problem, -1, inside[0]), *pieces], [first.start, *breaks]
    if last.end.is_finite:
        pieces, breaks = [*pieces, _beyond(problem, 1, inside[-1])], [*breaks, last.end]
    wide = [k for k, end in enumerate(breaks) if not k or end != breaks[k - 1]]
    pieces, breaks = [*(pieces[k] for k in wide), pieces[-1]], [breaks[k] for k in wide]
    negative = sum(sign(end) in (-1, None) for end in breaks)
    skipped = sum(sign(end) in (-1, 0) for end in breaks)
    found: Function = Formula(pieces[skipped:], breaks[skipped:])
    if len(pieces) == skipped + 1 and isinstance(pieces[-1], Applied) and pieces[-1].point == x:
        found = pieces[-1].function._plain()
    cases = zip(pieces, [*(x < end for end in breaks[:negative]), True], strict=False)
    below = sp.Piecewise(*((in_radicals(replaced(piece, _formula)), when) for piece, when in cases))
    return found.named("V", below=below)


def _beyond(problem: Problem, side: int, nearest: sp.Expr) -> sp.Expr:
    """V past one end of the stretches, for the expression `nearest` of the last one on that side."""
    level, (_, past, order) = problem.boundary(side)
    if not order:
        return past.xreplace({x: side * (x - level)})
    edge = nearest.xreplace({x: level})
    if edge.free_symbols and not (written := replaced(edge, _formula)).has(Unknown):
        edge = sp.together(written)
    return edge + past * (x - level)


def _formula(f: Any, point: sp.Expr) -> sp.Expr:
    if not f.is_inline:
        return Applied(f, point)
    terms = sp.Add(*(term.expr for term in f.parts))
    return (f.expr if in_radicals(terms).has(sp.I) else terms).xreplace({x: point})  # which is real
