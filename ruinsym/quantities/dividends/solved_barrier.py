"""A barrier for a process without scale functions: renewal arrivals, gains, layers and regimes.

Its value comes from the solver. It is no product of a function of the start and one of the barrier, so the best barrier
depends on the start.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exponentials.term_algebra import derivative, value_at
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.precision.enclosures import Interval, enclose, interval_sign
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function
from ruinsym.errors import RuinsymError
from ruinsym.models.dynamics import DOWN
from ruinsym.models.layered import Layered
from ruinsym.models.process import Process
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.optima.grid import Terrain
from ruinsym.quantities.solver.floats import FloatSolution
from ruinsym.quantities.solver.problem import Boundary, Problem
from ruinsym.quantities.solver.results import Large, solution
from ruinsym.quantities.solver.stating import stated
from ruinsym.quantities.solver.value import DIVIDENDS, payment, solved

_RISE = sp.Symbol("rise", positive=True)  # of the barrier, above the start of its layer
# Of differences, in units: the first term left out is then as small as their rounding.
_STEP, _TERMS = 2.0**-9, 5
_DEAR = 12  # coefficients, from which on each exact slope takes a tenth of a second


def at_zero(penalty: sp.Expr, cost: sp.Expr | None) -> Boundary:
    """What holds below 0: the penalty, or the slope that the cost of injections gives."""
    return payment(-penalty) if cost is None else Boundary(cost, cost, order=1)


def solved_value(model: Process, q: sp.Expr, level: sp.Expr, below: Boundary) -> Function:
    """The value of the barrier at `level`."""
    if level == 0 and below.order and any(state.variance != 0 for state in _bottom(model).dynamics.states):
        raise RuinsymError("barrier is 0, where a perturbed surplus needs injections without end; raise it")
    return solved(model, q, below=below, above=DIVIDENDS, ends=(sp.S.Zero, level))


def _bottom(model: Process) -> Process:
    return model.layers[sum(sign(level) in (0, -1) for level in model.levels)]


class Shortfall(Estimated):
    """-V(u), or with `order` 1 its slope, as a function of the barrier.

    The search runs in floats. Digits come from one exact solution for each layer, with the barrier as a symbol.
    """

    tolerance, method = 1e-10, "eigenvectors"

    def __init__(self, model: Process, q: sp.Expr, below: Boundary, u: sp.Expr, order: int = 0) -> None:
        self.model, self.q, self.boundary, self.u, self.slopes = model, q, below, u, order
        states, _, _, start = _bottom(model).dynamics
        falls = all(state.moves(DOWN) for state, p in zip(states, start, strict=True) if p)
        # If ruin comes at once from the start, only the slope of V there tells the barriers apart.
        self.is_lost = bool(u == 0 and not below.order and falls)

    def _key(self) -> tuple:
        return self.model, self.q, self.boundary, self.u, self.slopes

    def _derivative(self) -> Function:
        if self.slopes:
            return super()._derivative()
        return Shortfall(self.model, self.q, self.boundary, self.u, 1)

    def _problem(self, model: Process, level: sp.Expr) -> Problem:
        return stated(model, self.q, below=self.boundary, above=DIVIDENDS, ends=(sp.S.Zero, level))

    @cached_property
    def _highest(self) -> Problem:
        return self._problem(self.model, max([0, *self.model.levels]) + sp.S.One)

    @cached_property
    def terrain(self) -> Terrain:
        """The value has corners where the barrier meets the start or a new layer."""
        corners = {float(level): level for level in sorted({self.u, *self.model.levels}) if level > 0}
        is_dear = len(self._highest.conditions) >= _DEAR
        return Terrain(
            self.model.unit, kinks=np.array(list(corners)), exact=corners.__getitem__, has_dear_digits=is_dear
        )

    @cached_property
    def extent(self) -> float:
        """Past the corners, the value falls with the barrier at the rate of the least rising root."""
        roots = FloatSolution(self._highest, np.zeros(1)).free[-1].rates.real
        reach = 1 / roots[roots > 0].min(initial=math.inf)
        return float(self.terrain.kinks.max(initial=0) + self.model.unit + reach)

    def _estimate(self, point: float) -> tuple[float, float]:
        """A slope is from Newton's series of differences, taken away from a corner that lies just ahead."""
        step = _STEP * self.model.unit
        step *= -1 if any(0 < corner - point <= _TERMS * step < point for corner in self.terrain.kinks) else 1
        places, order = point + step * np.arange(1 + _TERMS * self.slopes), int(self.is_lost)
        runs = (Large(self._problem(self.model, sp.Rational(b)), order) for b in places)
        values, errors = np.hstack([run._rough(np.array([float(self.u)])) for run in runs])
        if not self.slopes:
            return -values[0], errors[0]
        terms = [(-1) ** k * np.diff(values, k)[0] / (k * step) for k in range(1, _TERMS + 1)]
        return sum(terms), abs(terms[-1]) + 2**_TERMS * errors.max() / abs(step)

    def sampled(self, points: np.ndarray, tolerance: float) -> Measured:
        values, errors = self._estimates(points)
        for k in np.flatnonzero(~(errors <= tolerance * np.abs(values)) & (points > 0)):
            value, error = self.estimate(sp.Rational(points[k]), 3 - min(round(math.log10(tolerance)), 0))
            values[k], errors[k] = value, error + abs(value) / 2**52
        return Measured(values, errors)

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        return Function.estimate(self, point, digits)

    def short_at(self, point: sp.Expr) -> sp.Expr:
        """A slope is infinite at 0 if paying all at once beats any low barrier. The exact solution starts above 0."""
        if point != 0:
            return super().short_at(point)
        hair, loss = 2.0**-30 * self.model.unit, Shortfall(self.model, self.q, self.boundary, self.u)
        (first, second), errors = loss._estimates(np.array([0, hair]))
        is_jump = second - first > errors.sum() + 1e-6 * abs(first)
        return (sp.oo if is_jump else self._at(sp.Rational(hair))) if self.slopes else self._at(point)

    def _enclosure(self, point: sp.Expr, bits: int) -> Interval:
        if point == 0:
            value = solved_value(self.model, self.q, point, self.boundary)
            return -value.diff(int(self.is_lost)).enclosure(self.u, bits)
        count = sum(bool(level < point) for level in self.model.levels)
        formula, start, unknowns = _in_rise(self, count, bool(point <= self.u))
        # The whole formula is too long to take the value.
        parts = {part: part.xreplace({_RISE: point - start}) for part in (_RISE, *unknowns)}
        for working in (bits + 16, 4 * bits + 128):  # far out, where it is flat, much cancels
            values = {part: enclose(number, working) for part, number in parts.items()}
            if interval_sign(box := enclose(formula, working, values).real):
                break
        return box


@lru_cache(maxsize=32)
def _in_rise(f: Shortfall, count: int, is_above: bool) -> tuple[sp.Expr, sp.Expr, set]:
    """Its formula in the rise of the barrier, the level from which that counts, and its unknowns.

    The barrier lies above `count` levels, and the layers above it play no part. The start may lie above it.
    """
    levels, layers = f.model.levels[:count], f.model.layers[: count + 1]
    found = solution(f._problem(Layered(levels, layers) if count else layers[0], max([0, *levels]) + _RISE))
    *lower, top = stretches = found.problem.stretches
    k, place = (len(lower), top.end) if is_above else (sum(bool(part.end <= f.u) for part in lower), f.u)
    terms = derivative(found.terms(k)) if f.is_lost else found.terms(k)
    value = -(value_at(terms, place - stretches[k].origin) + f.u - place).diff(_RISE, f.slopes)
    return value, top.start, value.atoms(Unknown)
