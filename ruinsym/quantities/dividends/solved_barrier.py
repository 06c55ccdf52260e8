"""A barrier for a process without scale functions: renewal arrivals, gains, layers and regimes.

Its value comes from the solver. It is no product of a function of the start and one of the barrier, so the best barrier
depends on the start.
"""

import math
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exponentials.term_algebra import derivative
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.precision.enclosures import Interval, enclose, interval_sign
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.signs.verdict import UNDECIDED, Verdict
from ruinsym.errors import RuinsymError
from ruinsym.models.dynamics import DOWN
from ruinsym.models.layered import Layered
from ruinsym.models.process import Process
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.optima.grid import Terrain
from ruinsym.quantities.dividends.optimality import fails_at
from ruinsym.quantities.solver.exact import Solution, value_at
from ruinsym.quantities.solver.floats import FloatSolution
from ruinsym.quantities.solver.problem import Boundary, Problem
from ruinsym.quantities.solver.results import Large, solution
from ruinsym.quantities.solver.stating import stated
from ruinsym.quantities.solver.value import DIVIDENDS, payment, solved

_RISE = sp.Symbol("rise", positive=True)  # of the barrier, above the start of its layer
_SAMPLES = 200
_STEP, _TERMS = (
    2.0**-9,
    5,
)  # of differences, in units: the first term left out is then as small as their rounding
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


def is_lost_at_once(model: Process, u: sp.Expr, below: Boundary) -> bool:
    """Whether ruin comes at once from the start, so that only the slope of V there tells the barriers apart."""
    states, _, _, start = _bottom(model).dynamics
    return (
        u == 0
        and not below.order
        and all(state.moves(DOWN) for state, p in zip(states, start, strict=True) if p)
    )


class Shortfall(Estimated):
    """-V(u), or with `order` 1 its slope, as a function of the barrier.

    The search runs in floats. Digits come from one exact solution for each layer, with the barrier as a symbol.
    """

    tolerance, method = 1e-10, "eigenvectors"

    def __init__(self, model: Process, q: sp.Expr, below: Boundary, u: sp.Expr, order: int = 0) -> None:
        self.model, self.q, self.boundary, self.u, self.slopes = model, q, below, u, order
        self._is_lost = is_lost_at_once(model, u, below)

    def _key(self) -> tuple:
        return self.model, self.q, self.boundary, self.u, self.slopes

    def _derivative(self) -> Function:
        return (
            super()._derivative() if self.slopes else Shortfall(self.model, self.q, self.boundary, self.u, 1)
        )

    @cached_property
    def _highest(self) -> Problem:
        return _problem(self.model, self.q, self.boundary, max([0, *self.model.levels]) + sp.S.One)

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
        places, order = point + step * np.arange(1 + _TERMS * self.slopes), int(self._is_lost)
        runs = (Large(_problem(self.model, self.q, self.boundary, sp.Rational(b)), order) for b in places)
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
            return -value.diff(int(self._is_lost)).enclosure(self.u, bits)
        count = sum(bool(level < point) for level in self.model.levels)
        formula, start, unknowns = _formula(*self._key(), count, bool(point <= self.u))
        parts = {
            part: part.xreplace({_RISE: point - start}) for part in (_RISE, *unknowns)
        }  # the whole is too long
        for working in (bits + 16, 4 * bits + 128):  # far out, where it is flat, much cancels
            values = {part: enclose(number, working) for part, number in parts.items()}
            if interval_sign(box := enclose(formula, working, values).real):
                break
        return box


def _problem(model: Process, q: sp.Expr, below: Boundary, level: sp.Expr) -> Problem:
    return stated(model, q, below=below, above=DIVIDENDS, ends=(sp.S.Zero, level))


def _with_symbol(model: Process, q: sp.Expr, below: Boundary, count: int) -> Solution:
    """The solution for a barrier that lies above so many levels. The layers above it do not count."""
    levels, layers = model.levels[:count], model.layers[: count + 1]
    return solution(
        _problem(Layered(levels, layers) if count else layers[0], q, below, max([0, *levels]) + _RISE)
    )


@lru_cache(maxsize=32)
def _formula(
    model: Process, q: sp.Expr, below: Boundary, u: sp.Expr, order: int, count: int, is_above: bool
) -> tuple[sp.Expr, sp.Expr, set]:
    """A `Shortfall` in the rise of the barrier, the level from which that counts, and its unknowns."""
    found = _with_symbol(model, q, below, count)
    *lower, top = found.problem.stretches
    k, place = (
        len(lower) if is_above else sum(bool(part.end <= u) for part in lower),
        top.end if is_above else u,
    )
    terms = derivative(found.terms(k)) if is_lost_at_once(model, u, below) else found.terms(k)
    value = value_at(terms, place - found.problem.stretches[k].origin) + u - place
    value = -value.diff(_RISE, order)
    return value, top.start, value.atoms(Unknown)


def slope_verdict(value: Function, level: sp.Expr) -> Verdict:
    """A "no" where the value surely has a slope below 1. No "yes" is proved for these processes."""
    points = np.array([float(f"{u:.4g}") for u in np.linspace(0, float(level), _SAMPLES)[1:-1]])
    slopes, errors = value.diff()._rough(points)
    if (slopes + errors < 1).any():
        return fails_at(float(points[np.argmin(slopes + errors)]), "pay")
    return UNDECIDED.because(
        "for this process a policy that depends on the phase, the regime or the level may be better"
    )
