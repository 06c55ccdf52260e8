"""A problem's solution as a result: exact at once, or for a large system in floats first."""

import math
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.precision.enclosures import Interval, ball, context, intervals
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.steps import noted
from ruinsym.models.dynamics import DOWN, UP
from ruinsym.quantities.solver import solver_steps
from ruinsym.quantities.solver.exact import Solution, joined
from ruinsym.quantities.solver.floats import FloatSolution
from ruinsym.quantities.solver.half_line import on_half_line
from ruinsym.quantities.solver.in_floats import InFloats
from ruinsym.quantities.solver.problem import Problem

_EXACT_FIRST = 24  # coefficients; with more, intervals take over a second
_RUNS, _MARGIN = 3, 16  # the error of a run is taken to be at most 16 times the spread of three


@lru_cache(maxsize=16)
def solution(problem: Problem) -> Solution:
    """The exact solution, remembered."""
    return Solution(problem)


def result(problem: Problem) -> Function:
    """V on the whole line, for the law of the states at the start."""
    found = on_half_line(problem)
    if found is None and (problem.free_symbols or not _is_dear(problem)):
        found = solution(problem).function()
    if found is not None:
        return noted(found, lambda names: solver_steps.steps(names, solution(problem)))
    if any(stretch.open_sides and stretch.rewards for stretch in problem.stretches):
        solution(problem)  # only the exact roots tell whether the reward is finite
    whole = joined(problem, [Applied(Large(problem, side=-1), -x)] * len(problem.stretches))
    return Large(problem).named("V", below=whole.below)


def _is_dear(problem: Problem) -> bool:
    """Whether intervals would take long: for many coefficients, or for a payment whose mean is a quadrature."""
    means = (c.value for c in problem.conditions if c.value is not None and c.part.phase)
    return len(problem.conditions) > _EXACT_FIRST or (
        sp.Tuple(*means).has(Constant) and not sp.Tuple(problem.below.past, problem.above.past).has(Constant)
    )


class Large(InFloats):
    """The solution of a large system, or a derivative of it.

    Floats come from three runs in float64 that round differently. Points at which those disagree, more digits and
    formulas come from the exact solution.
    """

    is_exact, tolerance, method = False, 1e-10, "eigenvectors"

    def _key(self) -> Hashable:
        return self.problem, self.slopes, self.side

    @cached_property
    def exact(self) -> Function:
        whole = solution(self.problem).function().diff(self.slopes)
        return whole if self.side == 1 else Formula(whole.below.xreplace({x: -x}) * (-1) ** self.slopes)

    @cached_property
    def runs(self) -> FloatSolution | None:
        with suppress(np.linalg.LinAlgError):
            return FloatSolution(self.problem, np.zeros(_RUNS), is_noisy=True)
        return None

    def _rough(self, points: np.ndarray) -> Measured:
        if self.runs is None:
            return Measured.unknown(len(points))
        low, high = float(self.problem.stretches[0].start), float(self.problem.stretches[-1].end)
        places = self.side * points
        found = self.runs(np.clip(places, low, high), self.slopes)
        values = found.real.mean(axis=0)
        errors = _MARGIN * np.abs(found - values).max(axis=0) + 2.0**-46 * np.abs(values)
        for way in (DOWN, UP):
            self._put_beyond(way, places, Measured(values, errors))
        values *= self.side**self.slopes
        return Measured(np.nan_to_num(values), np.nan_to_num(errors, nan=math.inf, posinf=math.inf))

    def _estimates(self, points: np.ndarray) -> Measured:
        values, errors = self._rough(points)
        if (missed := ~(errors <= self.tolerance * np.abs(values) + 1e-305)).any():
            values[missed], errors[missed] = self.exact._estimates(points[missed])
        return Measured(values, errors)

    def enclosure(self, point: sp.Expr, bits: int) -> Interval:
        """Up to 64 bits the floats serve, so that a sign or a rough value never waits for the exact solution."""
        if bits > 64 or not point.is_Rational:
            return self.exact.enclosure(point, bits)
        value, error = (context(64).mpf(float(part[0])) for part in self._estimates(np.array([float(point)])))
        return ball(value, error, intervals(bits))

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        return super().estimate(point, digits) if digits <= 10 else self.exact.estimate(point, digits)

    @property
    def expr(self) -> sp.Expr:
        return self.exact.expr

    @property
    def transform(self) -> sp.Expr:
        return self.exact.transform

    def decimal(self, digits: int = 6) -> sp.Expr:
        return self.exact.decimal(digits)

    def text(self, digits: int | None = None) -> str:
        return self.exact.text(digits)

    def _in_digits(self, digits: int | None) -> sp.Expr:
        return self.exact._in_digits(digits)

    def __repr__(self) -> str:
        """A prompt does not wait for the exact solution."""
        return f"{self.name}(x), {len(self.problem.conditions)} exponentials in all; text(6) writes them out"

    def _repr_latex_(self) -> None:
        return None

    def _plain(self) -> Function:
        return self.exact

    def _antiderivative(self) -> Function:
        return self.exact._antiderivative()
