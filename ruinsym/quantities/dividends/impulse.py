"""Dividends with a fixed cost beta for each payment: at the level c_2, pay down to c_1.

The value is W_q(x)/g up to c_2 and has slope 1 beyond, with g = (W_q(c_2) - W_q(c_1))/(c_2 - c_1 - beta). The best
pair has the least g (Avram, Grahovac and Vardar-Acar, 2017).
"""

from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.term_algebra import value_at
from ruinsym.algebra.numbers.constants import as_constant
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import approximate
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.exponential_sum import plus_exponential
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.sign_changes import between_turns, sign_changes
from ruinsym.algebra.signs.verdict import Verdict
from ruinsym.algebra.text.printing import to_text
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.models.dynamics import UP
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.numeric.optima.box import Point, least_in_box, polished
from ruinsym.numeric.optima.exponentials import POINT_BITS, TIE, rounded
from ruinsym.numeric.optima.grid import Terrain
from ruinsym.numeric.optima.line import stationary
from ruinsym.numeric.optima.maximize import best_levels, sentences
from ruinsym.quantities.dividends.barrier import Barrier
from ruinsym.quantities.dividends.optimality import level_is_optimal
from ruinsym.quantities.dividends.policy import Policy, checked_scale, discount_rate
from ruinsym.quantities.dividends.terrain import terrain_of
from ruinsym.quantities.solver.exact import Solution
from ruinsym.quantities.solver.problem import Part, Problem
from ruinsym.quantities.solver.stating import stated
from ruinsym.quantities.solver.value import payment

_LEVELS = sp.symbols("c_1 c_2", nonnegative=True)
_ZOOMS = 5  # the levels then have 6 digits and g has 12, about all that floats show
# Past so many e-folds W overflows a grid in floats. It is then one exponential, and the best pair is 0 and the reach.
_STEEP = 680
_BITS = 256  # of g: far more than the tie, since W cancels in it where the cost is small


@derived
def impulse_value(
    model: Process,
    q: Parameter,
    cost: Parameter,
    lower: Parameter,
    upper: Parameter,
    scale: Function | None = None,
) -> Function:
    """The expected discounted dividends until ruin, less a fixed `cost` for each payment from `upper` to `lower`.

    Parameters
    ----------
    model : a risk process
        Without scale functions, its laws must be rational.
    q : parameter
        The discount rate, positive.
    cost, lower, upper : parameter
        None is negative, and `upper` is above `lower`.
    scale : result, optional
        An approximation to use for W_q.

    Returns
    -------
    Function
        V(x).

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> impulse_value(BrownianMotion(0, variance=2), 1, "1/2", 0, 2)([2, 3])
    array([1.5, 2.5])
    """
    q, cost = discount_rate(q), nonnegative(cost, "cost")
    lower, upper = nonnegative(lower, "lower"), positive(upper, "upper")
    if sign(upper - lower) in (0, -1):
        raise RuinsymError(f"upper is {shown(upper)}; it must be above lower, which is {shown(lower)}")
    if (W := checked_scale(model, q, scale)) is None:
        return _by_solver(model, q, cost, lower, upper)
    return _for_pair(W, cost, lower, upper)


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


def _by_solver(model: Process, q: sp.Expr, cost: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> Function:
    """On reaching or passing `upper`, all above `lower` is paid, less the cost."""
    problem = stated(model, q, above=payment(x + upper - lower - cost), ends=(sp.S.Zero, upper))
    (*pieces, paid), breaks = _Returning(problem, lower).function()._pieces()
    place = sum(sign(lower - end) in (0, 1) for end in breaks[:-1])
    return Formula([*pieces, paid + pieces[place].xreplace({x: lower})], breaks).named("V")


def _for_pair(W: Function, cost: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> Any:
    low = Applied(W, lower) if lower != 0 else W.short_at(lower)
    weight = (upper - lower - cost) / (Applied(W, upper) - low)
    return _value(W, upper, weight, weight * low - lower - cost)


def _value(W: Function, upper: sp.Expr, weight: sp.Expr, excess: sp.Expr) -> Function:
    return W._passed_on(Formula([Applied(W, x) * weight, x + excess], [upper]).named("V"))


def _loss(W: Function, cost: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    """-1/g for a pair of levels, and 0 where they are out of order."""
    rise = Applied(W, upper) - Applied(W, lower)
    return sp.Piecewise(((lower + cost - upper) / rise, lower < upper), (0, True))


def refined_pair(W: Function, cost: sp.Expr, pair: tuple[sp.Expr, sp.Expr], width: float) -> list[sp.Expr]:
    """c_1, c_2, g and W(c_2)/g - c_2, from a pair that is within `width` of the best."""
    loss, terrain = _loss(W, cost, *_LEVELS), Terrain(float(pair[1]))
    return _parts(W, polished(loss, dict.fromkeys(_LEVELS, sp.oo), terrain, pair, [width] * 2))


def _parts(W: Function, found: tuple[Point, sp.Expr] | None) -> list[sp.Expr]:
    if found is None:
        raise PrecisionError("the best pair of levels could not be found; change a parameter slightly")
    (lower, upper), slope = found[0].values(), tidy(-1 / found[1])
    return [lower, upper, slope, stationary(Applied(W, x) / slope - x, upper)]


@np.errstate(all="ignore")
def _rough_pair(W: Function, cost: sp.Expr, reach: float) -> tuple[sp.Expr, sp.Expr]:
    """A start from finer and finer grids in floats, which spares most rounds of the proof."""
    pair, width = np.array([0, reach]), reach
    for _ in range(_ZOOMS):
        lows, highs = points = (pair[:, None] + np.linspace(-width, width, 65)).clip(0)
        before, after = W._rough(points.ravel()).value.reshape(2, -1)
        gains = (highs - lows[:, None] - float(cost)).clip(0) / (after - before[:, None])
        i, j = np.unravel_index(np.argmax(np.nan_to_num(gains, posinf=0)), gains.shape)
        pair, width = np.array([lows[i], highs[j]]) if 0 < gains[i, j] < np.inf else pair, width / 16
    return sp.Rational(pair[0]), sp.Rational(pair[1])


def _isolated_pair(W: Function, cost: sp.Expr, pair: tuple[sp.Expr, sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    """A pair that is proved to be within `TIE` of the best, for a sum of exponentials.

    A pair beats a given g just where W - gx falls from c_1 to c_2 by more than g beta. The greatest fall runs between
    zeros of W' - g, which are isolated with certainty, and gives a lower g.
    """
    turns = sign_changes(W.diff(2)).zeros
    while True:
        level = approximate(-1 / _loss(W, cost, *pair), _BITS) * (1 - approximate(TIE, _BITS))
        slope = as_constant(sp.Float._new(level._mpf_, _BITS))  # as a fraction it might have a million digits
        zeros = between_turns(plus_exponential(W.diff(), -slope, sp.S.Zero), turns, sp.oo, _BITS)
        points = [sp.S.Zero, *(rounded(u, POINT_BITS) for u in zeros)]
        values = {u: approximate(Applied(W, u) / slope - u, _BITS) for u in points}
        fall, best = max((values[a] - values[b], (a, b)) for a, b in combinations_with_replacement(points, 2))
        if fall <= approximate(cost, _BITS):
            return pair
        pair = best


class Impulse(Policy):
    """The best policy that pays down to `lower` whenever the surplus reaches `upper`, at a fixed `cost` each time.

    Attributes
    ----------
    lower, upper, cost : expression
    value : Function
        V(x).
    scale : Function
        The W_q that these come from.
    is_optimal : bool or None
        Whether it is best among all policies that bear this cost.
    optimality : Verdict
        The same, with its reason.

    See Also
    --------
    optimal_impulse

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> best = rs.optimal_impulse(model, "1/10", cost=1)
    >>> best.lower.evalf(6), best.upper.evalf(6)
    (1.56414, 8.47949)
    """

    def __init__(
        self, model: SpectrallyNegative, q: Parameter, scale: Function | None, cost: Parameter
    ) -> None:
        super().__init__(model, q, scale)
        self.cost = nonnegative(cost, "cost")
        self._terms = (self.cost,)
        if self.cost == 0:
            self._barrier = Barrier(model, q, scale)
            self.lower = self.upper = self._barrier.level
            return
        if self.scale.free_symbols or self.cost.free_symbols:
            (low, high), W, box = _LEVELS, self.scale, dict.fromkeys(_LEVELS, (sp.S.Zero, sp.oo))
            rise = Applied(W, high) - Applied(W, low)
            chord = [(high - low - self.cost) * Applied(W.diff(), u) - rise for u in box]
            self.lower, self.upper = best_levels(-_loss(W, self.cost, low, high), box, chord)
        else:
            self.lower, self.upper, self._slope, self._excess = self._best_pair()

    def _best_pair(self) -> list[sp.Expr]:
        """c_1, c_2, g and W(c_2)/g - c_2.

        The pair of 0 and the `reach` has g <= Phi_q W(reach). Since g = W'(c_2) >= Phi_q W(c_2), c_2 lies no higher.
        """
        W, cost = self.scale, self.cost
        terrain = terrain_of(self.model, self.q, lambda rate: rate * Applied(W, x))
        reach = float(cost) + 1 / terrain.rate
        if W.is_exponential:
            return refined_pair(W, cost, _isolated_pair(W, cost, _rough_pair(W, cost, reach)), 0)
        if terrain.rate * reach > _STEEP:
            return refined_pair(W, cost, (sp.S.Zero, sp.Rational(reach)), 0)
        # At a high cost c_2 is next to the reach, and would be taken for that end of the box.
        box = dict.fromkeys(_LEVELS, sp.Rational(reach + 1 / terrain.rate))
        return _parts(W, least_in_box(_loss(W, cost, *_LEVELS), box, terrain))

    @property
    def levels(self) -> dict[str, sp.Expr]:
        return {"c_1": self.lower, "c_2": self.upper}

    def __repr__(self) -> str:
        conditions = sentences([self.lower, self.upper])
        return f"Impulse({conditions or f'lower={to_text(self.lower)}, upper={to_text(self.upper)}'})"

    def _value(self) -> Function:
        if self.cost == 0:
            return self._barrier.value
        if self.upper.free_symbols:
            value = _for_pair(self.scale, self.cost, self.lower, self.upper)
            value.shorthands = {level: sp.Symbol(level.label) for level in (self.lower, self.upper)}
            return value
        return _value(self.scale, self.upper, 1 / self._slope, self._excess)

    def _decided(self) -> Verdict:
        return level_is_optimal(self, self.upper, self.cost == 0)


def optimal_impulse(
    model: SpectrallyNegative, q: Parameter, cost: Parameter, scale: Function | None = None
) -> Impulse:
    """The two levels between which to pay dividends, when each payment has a fixed `cost`.

    For a closed form the pair is proved to be the best of all pairs. Otherwise it is the best that a grid shows.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, positive.
    cost : parameter
        Not negative. At 0 both levels are the best barrier.
    scale : result, optional
        An approximation to use for W_q.

    Returns
    -------
    Impulse
        With `lower`, `upper`, `value` and `is_optimal`.

    See Also
    --------
    impulse_value, optimal_barrier

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2")
    >>> optimal_impulse(model, "1/20", cost="1/2")
    Impulse(lower=2.435367985..., upper=8.029813408...)
    """
    return Impulse(as_levy(model, "optimal_impulse"), q, scale, cost)
