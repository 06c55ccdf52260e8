"""What the solutions in floats share: they know V inside the stretches, and take the rest from the boundaries."""

import math

import numpy as np

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.arithmetic import as_function
from ruinsym.algebra.results.base import Function
from ruinsym.models.dynamics import UP
from ruinsym.quantities.solver.problem import Problem


class InFloats(Function):
    """The derivative of V of the order `slopes`, at x or, for the `side` -1, at -x, since a result lives on x >= 0."""

    def __init__(self, problem: Problem, slopes: int = 0, side: int = 1) -> None:
        self.problem, self.slopes, self.side = problem, slopes, side

    def _derivative(self) -> Function:
        return type(self)(self.problem, self.slopes + 1, self.side)

    @property
    def kinks(self) -> np.ndarray:
        ends = self.side * np.array([end for part in self.problem.stretches for end in part[:2]], float)
        return np.unique(ends[(ends > 0) & (ends < math.inf)])

    @property
    def extent(self) -> float:
        return max(1.25 * self.kinks.max(initial=0), 10 * self.problem.stretches[-1].model.unit)

    def _put_beyond(self, way: int, places: np.ndarray, found: Measured) -> None:
        """Put in the derivative of V at the places past the end that lies this `way`. They hold its value there."""
        level, (_, past, order) = self.problem.boundary(way)
        if level.is_infinite:
            return
        gaps = way * (places - float(level))
        if (chosen := gaps >= 0 if way == UP else gaps > 0).any():
            paid = as_function(past * (way * x) ** order).diff(self.slopes)._estimates(gaps[chosen])
            for part, more, factor in zip(found, paid, (way**self.slopes, 1), strict=True):
                part[chosen] = factor * more + (part[chosen] if order > self.slopes else 0)
