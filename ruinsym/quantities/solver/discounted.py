"""A problem that ends at a horizon. Its transform in time is V/q_T, where V has q_T added to every discount rate."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.errors import RuinsymError
from ruinsym.memory import recall
from ruinsym.models.process import Process
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.quantities.solver.exact import joined
from ruinsym.quantities.solver.floats import FloatSolution
from ruinsym.quantities.solver.in_floats import InFloats
from ruinsym.quantities.solver.problem import Problem
from ruinsym.quantities.solver.results import solution
from ruinsym.quantities.solver.stating import stated

_RATE = sp.Symbol("q_T", positive=True)


def by_horizon(solved: Callable, model: Process, q: sp.Expr, parts: tuple, horizon: Parameter) -> Function:
    """The value that ``solved(model, q, *parts)`` gives, but counted up to the horizon only."""
    horizon = positive(horizon, "horizon")
    if not model.is_rational:
        raise RuinsymError(
            "a horizon for this problem needs rational laws; take them from fit, or, without layers, build the "
            "quantity with a symbol q and use (f/q).invert(q, horizon)"
        )
    if (problem := stated(model, q, *parts)).free_symbols:
        return (solved(model, q + _RATE, *parts) / _RATE).invert(_RATE, horizon)
    far_out = (terms for part in problem.stretches if part.open_sides for _, terms in part.rewards)
    if any(term.rate != 0 for terms in far_out for term in terms):
        try:  # only the exact roots tell how fast such a reward grows
            solution(_raised(problem, 1 / (16 * horizon)))
        except RuinsymError:
            raise RuinsymError(
                "the mean of this reward is infinite or grows exponentially in time, which the inversion cannot "
                "follow; bound the reward, or give upper and lower"
            ) from None
    inside = Applied(_discounted(model, q, parts, 1), x)
    return (joined(problem, [inside] * len(problem.stretches)) / _RATE).invert(_RATE, horizon)


def _raised(problem: Problem, rate: sp.Expr) -> Problem:
    return replace(problem, stretches=tuple(part._replace(q=part.q + rate) for part in problem.stretches))


@derived
def _discounted(model: Process, q: sp.Expr, parts: tuple, side: int) -> Function:
    found = Discounted(stated(model, q, *parts), side=side)
    return found.named("V_p", below=Applied(_discounted(model, q, parts, -1), -x) if side == 1 else 0)


class Discounted(InFloats, Estimated):
    """That V, or a derivative of it. Only more digits than floats need its formula."""

    is_exact = True
    free_symbols = {_RATE}

    @cached_property
    def exact(self) -> Function:
        """V in the symbol q_T."""
        return solution(_raised(self.problem, _RATE)).function().diff(self.slopes)

    def _continued(self, rates: Any, row: np.ndarray) -> np.ndarray:
        if rates.bits:
            rates.require_small(len(self.problem.conditions))
            formula = Applied(self.exact, x) if self.side == 1 else self.exact.below
            return rates.of(formula, {x: self.side * row}) * self.side**self.slopes
        shifts = rates.nodes[:, 0].astype(complex)
        runs = recall(rates, self.problem, lambda: FloatSolution(self.problem, shifts, rates.is_twin))
        return runs(self.side * row[0], self.slopes) * self.side**self.slopes
