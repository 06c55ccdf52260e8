"""Thresholds and lump sums for a process without scale functions, as problems for the solver."""

from functools import cached_property

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.models.dynamics import UP
from ruinsym.models.layered import Layered
from ruinsym.models.process import Process
from ruinsym.quantities.solver.exact import Solution, value_at
from ruinsym.quantities.solver.problem import Part, Problem
from ruinsym.quantities.solver.stating import stated
from ruinsym.quantities.solver.value import payment, solved


def solved_threshold(model: Process, q: sp.Expr, rate: sp.Expr, level: sp.Expr) -> Function:
    """Above the level the premium is lower by the rate, which is a reward there."""
    stated(model, q)  # which refuses a process that the solver does not take
    below, upto = (sum(sign(level - end) in sides for end in model.levels) for sides in ((1,), (0, 1)))
    paying = (layer.varied("premium", layer.premium - rate) for layer in model.layers[upto:])
    layers = Layered(
        [*model.levels[:below], level, *model.levels[upto:]], [*model.layers[: below + 1], *paying]
    )
    return solved(layers, q, sp.Piecewise((0, x < level), (rate, True)))


class _Returning(Solution):
    """A solution in which the surplus goes on from `lower` after the payment above, in the state that it has then."""

    def __init__(self, problem: Problem, lower: sp.Expr) -> None:
        super().__init__(problem)
        self.lower = lower

    @cached_property
    def matrix(self) -> list[list[sp.Expr]]:
        rows, stretches = super().matrix, self.problem.stretches
        k = sum(sign(self.lower - stretch.start) in (0, 1) for stretch in stretches[1:])
        for row, (_, side, (state, phase, _), _, value) in zip(rows, self.conditions, strict=True):
            if side == UP and value is not None:
                for j, vector in enumerate(self.exponentials[k].free, self.places[k]):
                    after = value_at(vector[Part(state)], self.lower - stretches[k].origin)
                    row[j] -= after if phase is None else phase.mass * after
        return rows


def solved_impulse(model: Process, q: sp.Expr, cost: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> Function:
    """On reaching or passing `upper`, all above `lower` is paid, less the cost."""
    problem = stated(model, q, above=payment(x + upper - lower - cost), ends=(sp.S.Zero, upper))
    (*pieces, paid), breaks = _Returning(problem, lower).function()._pieces()
    place = sum(sign(lower - end) in (0, 1) for end in breaks[:-1])
    return Formula([*pieces, paid + pieces[place].xreplace({x: lower})], breaks).named("V")
