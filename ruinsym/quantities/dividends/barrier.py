"""Barrier policies: pay out all surplus above a level b.

The value is W_q(x)/W_q'(b) up to b and has slope 1 beyond, so the best barrier is the last global minimum
of W_q' on [0, inf).

References
----------
Avram, Horváth, Provost and Solon (2019), equations 2, 5 and 21.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import enclose, interval_sign
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED
from ruinsym.algebra.steps import noted
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.numeric.optima.line import last_minimum
from ruinsym.numeric.optima.maximize import best_levels, maximize
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.dividends.barrier_steps import best_steps, by_scale
from ruinsym.quantities.dividends.optimality import (
    fails_at,
    level_is_optimal,
    slope_verdict,
)
from ruinsym.quantities.dividends.policy import (
    LevelPolicy,
    best_level,
    checked_scale,
    chosen_scale,
    discount_rate,
    implicit_level,
    lowest_slope_of,
    require_scale,
)
from ruinsym.quantities.dividends.solved_barrier import Shortfall, at_zero, solved_value
from ruinsym.quantities.dividends.value import (
    Payoff,
    barrier_value,
    checked_terms,
    in_two_pieces,
    second_scale,
)
from ruinsym.quantities.walks import skip_free

_PLAIN = (sp.S.Zero, None)  # no penalty, and no injections
_B = sp.Symbol("b", positive=True)
_RANGE = {_B: (sp.S.Zero, sp.oo)}
_MARGIN = sp.Rational(2, 10**9)  # twice that by which the rate of a terrain lies below Phi_q


@derived
def dividend_value(
    model: Process,
    q: Parameter,
    barrier: Parameter,
    scale: Function | None = None,
    *,
    penalty: Parameter = 0,
    injection_cost: Parameter = None,
) -> Function:
    """The expected discounted dividends until ruin under a barrier, as a function of the initial surplus.

    Parameters
    ----------
    model : a risk process
        With renewal arrivals, gains beside claims, layers or regimes, its laws must be rational.
    q : parameter
        The discount rate, positive.
    barrier : parameter
        The level b above which all surplus is paid out.
    scale : result, optional
        An approximation to use for W_q.
    penalty : parameter, optional
        A cost P >= 0 that is paid at ruin.
    injection_cost : parameter, optional
        The cost k > 1 of each unit of capital that is injected to keep the surplus at 0. There is then no ruin.

    Returns
    -------
    Function
        V(x): the discounted dividends, less the penalty or the cost of the injections.

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> V = dividend_value(BrownianMotion(0, variance=2), 1, "b")
    >>> V.subs({"b": 1}).evalf(1, 10)  # tanh(1)
    0.7615941560
    """
    return _barriers(model, q, scale, penalty, injection_cost)._value_at(nonnegative(barrier, "barrier"))


@derived
def barrier_function(model: SpectrallyNegative, q: Parameter, scale: Function | None = None) -> Function:
    """The barrier function H(b) = 1/W_q'(b), with ``x`` for b. The value of a barrier is H(b) W_q(x) below it.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, positive.
    scale : result, optional
        An approximation to use for W_q.

    Returns
    -------
    Function

    See Also
    --------
    optimal_barrier

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> barrier_function(BrownianMotion(0, variance=2), 1)
    H(x) = 1/W_q'(x), where W_q'(x) = exp(x)/2 + exp(-x)/2
    """
    model, q = as_levy(model, "barrier_function"), discount_rate(q)
    slope = chosen_scale(model, q, scale).diff()
    return slope._passed_on(Formula(1 / Applied(slope, x)).named("H"))


class Barrier(LevelPolicy):
    """The best single barrier.

    Attributes
    ----------
    level : expression
        b*, in closed form or as a constant that ``evalf`` refines.
    value : Function
        V(x).
    scale : Function
        The W_q that these come from.
    is_optimal : bool or None
        Whether it is best among all policies.
    optimality : Verdict
        The same, with its reason.

    See Also
    --------
    optimal_barrier

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> best = rs.optimal_barrier(model, "1/10")
    >>> best.level.evalf(6), best.is_optimal
    (4.21407, True)
    """

    _terms, u = _PLAIN, sp.S.Zero

    def __init__(
        self,
        model: Process,
        q: Parameter,
        scale: Function | None,
        penalty: Parameter = 0,
        injection_cost: Parameter = None,
        u: Parameter = 0,
    ) -> None:
        self._terms = checked_terms(as_process(model, "a dividend problem"), penalty, injection_cost)
        self.u = nonnegative(u, "u")
        super().__init__(model, q, scale)

    def _checked_scale(self) -> Any:
        """The search for the plain barrier checks its growth on the way, so that check waits."""
        return chosen_scale(as_levy(self.model, "a dividend problem"), self.q, self._given)

    @cached_property
    def level(self) -> sp.Expr:
        return self._best_level()

    @property
    def _payoff(self) -> Payoff:
        return Payoff.of(self.model, self.q, self.scale, *self._terms)

    def _value_at(self, level: sp.Expr) -> Function:
        """The value of any barrier."""
        require_scale(self.model, self.q, self._given)
        return barrier_value(self._payoff, level, self.scale)

    def _best_level(self) -> sp.Expr:
        """From a start above the b* for 0 a higher barrier can be better, unless b* is best of all policies."""
        is_plain = self._terms == _PLAIN
        level = lowest_slope_of(self.model, self.q, self.scale) if is_plain else self._greatest_ratio()
        if self.u == 0 or self._known() is not None:
            return level
        refuse_symbols("the best barrier depends on the start here, and the request", [level, self.u])
        if float(self.u) <= float(level):
            return level
        found = maximize(Applied(self._in_symbol(), self.u), _RANGE).point[_B]
        if not interval_sign(enclose(found - level, 64)):
            return level
        self.optimality = fails_at(float(level), "take another barrier")
        return found

    def _in_symbol(self) -> Function:
        """The value of the barrier b, as a result that remembers its call."""
        penalty, cost = self._terms
        return dividend_value(self.model, self.q, _B, self._given, penalty=penalty, injection_cost=cost)

    def _greatest_ratio(self) -> sp.Expr:
        """The last global maximum of G. The bounds on it follow from W_q' >= Phi_q W_q and Z_q >= q W_q/Phi_q."""
        require_scale(self.model, self.q, self._given)
        cost, (top, bottom) = self._terms[1], self._payoff[2:]
        if (top / bottom).free_symbols - {x}:
            return implicit_level(top / bottom)

        def least(loss: sp.Expr, floor: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
            return _finite(best_level(self.model, self.q, Formula(loss), floor))

        if cost is None:
            return least(bottom / top, lambda rate: rate * Applied(self.scale, x) / top)
        if self._given is not None or self.scale.is_exponential:
            return least(-top / bottom, lambda rate: cost / rate * (1 - _MARGIN) - 1 / bottom)
        # G + k/Phi_q is (1 - k Psi_q)/(q W_q), in which nothing cancels far out.
        ruin = Applied(ruin_time_transform(self.model, self.q), x)
        return least((cost * ruin - 1) / bottom, lambda _: -1 / bottom)

    @property
    def criterion(self) -> Function:
        if self._terms == _PLAIN:
            return self.scale.diff()
        return Formula(self._payoff.top / self._payoff.bottom).named("G")

    @property
    def _call(self) -> tuple[Callable, tuple, dict[str, Any]]:
        terms = {"penalty": self._terms[0], "injection_cost": self._terms[1], "u": self.u}
        return optimal_barrier, (self.model, self.q, self._given), terms

    def _value(self) -> Function:
        value, (top, bottom) = barrier_value(self._payoff, self.level, self.scale), self._payoff[2:]
        return noted(value, best_steps, value, sp.together((top / bottom).diff(x)), self.level)

    def _known(self) -> Verdict | None:
        if self._terms[1] is not None:
            return PROVED.because(
                "with injections G has one peak, so the Hamilton-Jacobi-Bellman inequality holds"
            )
        return super()._known()

    def _decided(self) -> Verdict:
        return level_is_optimal(self, self.level)


class DualBarrier(Barrier):
    """The best barrier of the dual model, which is best among all policies. Its `scale` is W_q of the mirrored process.

    With Z = Z_q of that process, Zbar its integral from 0 and m the drift, a barrier at b is worth

        V(x) = m/q - Zbar(b - x) + Z(b - x) (Zbar(b) - m/q)/Z(b).

    The best one has Zbar(b) = m/q, or is 0 if m <= 0.
    """

    def _checked_scale(self) -> Any:
        if self._terms != _PLAIN:
            raise RuinsymError(
                "a penalty and injections need rational gains and no scale; use a law from fit"
            )
        if self.model.mirror.cost is sp.oo:
            raise RuinsymError("the gains have no finite mean, so every barrier is worth infinitely much")
        return checked_scale(self.model.mirror, self.q, self._given)

    @cached_property
    def _parts(self) -> tuple[Function, Function, sp.Expr]:
        """Z, Zbar and m/q."""
        Z = second_scale(self.model.mirror, self.q, self.scale)
        return Z, Z.integral().named("Zbar_q", r"\bar{Z}_q", x), -self.model.mirror.drift / self.q

    @property
    def criterion(self) -> Function:
        return self._parts[1]

    def _best_level(self) -> sp.Expr:
        """A formula where Z_q has two terms, with its condition if symbols leave the net profit open."""
        (Z, area, perpetuity), mirror = self._parts, self.model.mirror
        if (side := sign(perpetuity)) in (0, -1):
            return sp.S.Zero
        if area.free_symbols and Z.degree != 2:  # a function whose slope is m/q - Zbar
            return implicit_level(perpetuity * x - Applied(area.integral(), x), Applied(area, x) - perpetuity)
        (level,) = area.solve(perpetuity)
        is_profitable = sp.Gt(mirror.cost, mirror.cost + mirror.drift, evaluate=False)
        return level if side else sp.Piecewise((level, is_profitable), (0, True), evaluate=False)

    def _value_at(self, level: sp.Expr) -> Function:
        Z, area, perpetuity = self._parts
        gap = (Applied(area, level) - perpetuity) / Applied(Z, level)
        inner = perpetuity - Applied(area, level - x) + gap * Applied(Z, level - x)
        return self._joined(inner, perpetuity + gap, level)

    def _value(self) -> Function:
        """At the best level Zbar(b) is m/q, or 0 without net profit."""
        (_, area, perpetuity), level = self._parts, self.level
        top = Applied(area, level)
        value = self._joined(top - Applied(area, level - x), perpetuity if sign(perpetuity) else top, level)
        return noted(value, best_steps, value, None, level)

    def _joined(self, inner: sp.Expr, top: sp.Expr, level: sp.Expr) -> Function:
        Z, area, perpetuity = self._parts
        above = x + tidy(top - level) if level.is_Atom else x - level + top
        value = in_two_pieces(inner, above, level) if level != 0 else Formula(x)
        growth, rest = Applied(Z, level - x), perpetuity - Applied(area, level - x)
        return self.scale._passed_on(noted(value, by_scale, growth, rest, level, True).named("V"))

    def _known(self) -> Verdict | None:
        return PROVED.because("without downward jumps the value of the best barrier is concave")


class SolvedBarrier(Barrier):
    """The best barrier from the start `u`, for a process without scale functions. Its `scale` is None."""

    def _checked_scale(self) -> Any:
        return checked_scale(self.model, self.q, self._given)

    @property
    def _loss(self) -> Shortfall:
        return Shortfall(self.model, self.q, at_zero(*self._terms), self.u)

    @property
    def criterion(self) -> Function:
        return (-self._loss).named("G")

    def _best_level(self) -> sp.Expr:
        loss = self._loss
        if not (self.model.free_symbols or sp.Tuple(self.q, self.u, loss.boundary.on_reaching).free_symbols):
            return _finite(last_minimum(loss, lambda: loss.terrain).point)
        value = self._in_symbol()
        return best_levels(Applied(value.diff() if loss.is_lost else value, self.u), _RANGE)[0]

    def _value_at(self, level: sp.Expr) -> Function:
        return solved_value(self.model, self.q, level, at_zero(*self._terms))

    def _value(self) -> Function:
        value = self._value_at(self.level)
        return noted(value, best_steps, value, None, self.level)

    def _known(self) -> Verdict | None:
        return None

    def _decided(self) -> Verdict:
        return slope_verdict(self.value, self.level)


class LatticeBarrier(Barrier):
    """The best barrier from the start `u` in discrete time, for a walk that rises by one step at most."""

    def _checked_scale(self) -> Any:
        if self._given is not None or self._terms != _PLAIN:
            raise RuinsymError(
                "a barrier in discrete time takes no scale, penalty or injections; leave them out"
            )
        return skip_free.scale(self.model, self.q)

    @property
    def criterion(self) -> Function:
        return (self.scale.shift(-self.scale.step) - self.scale).named("G")

    def _best_level(self) -> sp.Expr:
        return skip_free.best_barrier(self.scale, self.q, self.u)

    def _value_at(self, level: sp.Expr) -> Function:
        return skip_free.barrier_value(self.scale, level)

    def _value(self) -> Function:
        return self._value_at(self.level)

    def _known(self) -> Verdict | None:
        return UNDECIDED.because("in discrete time it is compared with other barriers only")


def _barriers(
    model: Process,
    q: Parameter,
    scale: Function | None,
    penalty: Parameter,
    cost: Parameter,
    u: Parameter = 0,
) -> Barrier:
    """The problem in the class that serves the model. The solver takes the further terms of a rational dual model."""
    mirror = as_process(model, "a dividend problem").mirror
    is_dual = mirror is not None and has_scale_functions(mirror)
    if is_dual and (not model.is_rational or checked_terms(model, penalty, cost) == _PLAIN):
        return DualBarrier(model, q, scale, penalty, cost, u)
    if has_scale_functions(model):
        return Barrier(model, q, scale, penalty, cost, u)
    kind = LatticeBarrier if isinstance(model, DiscreteTime) else SolvedBarrier
    return kind(model, q, scale, penalty, cost, u)


def _finite(level: sp.Expr) -> sp.Expr:
    if level.is_infinite:
        raise PrecisionError(
            "the value rises with the barrier as far as floats reach; use a larger q, or rational claims"
        )
    return level


def optimal_barrier(
    model: Process,
    q: Parameter,
    scale: Function | None = None,
    *,
    penalty: Parameter = 0,
    injection_cost: Parameter = None,
    u: Parameter = 0,
) -> Barrier:
    """The barrier b* that maximises the dividends: the last global minimum of W_q' on [0, inf).

    For a closed form every zero of W_q'' is isolated with certainty. Where W_q has two terms, as with
    exponential claims, the level is a formula, in symbols too. With a penalty or injections it is the global
    maximum of another ratio. For a `DualModel` it is where the integral of Z_q reaches drift/q. For other processes
    it is the best that a grid shows. In symbols, a level without a formula prints by its condition.

    Parameters
    ----------
    model : a risk process
        With renewal arrivals, gains beside claims, layers or regimes, its laws must be rational.
    q : parameter
        The discount rate, positive.
    scale : result, optional
        An approximation to use for W_q. It must be increasing, with a positive real dominant root.
    penalty : parameter, optional
        A cost P >= 0 that is paid at ruin.
    injection_cost : parameter, optional
        The cost k > 1 of each unit of capital that is injected to keep the surplus at 0. There is then no ruin.
    u : parameter, optional
        The start, where the best barrier depends on it. By default it is 0, as a limit.

    Returns
    -------
    Barrier
        With `level`, `value` and `is_optimal`.

    See Also
    --------
    optimal_bands, optimal_threshold, optimal_impulse

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["8/29", "21/29"], [1, 2]), "29/48", premium="1/2")
    >>> best = optimal_barrier(model, "1/16")
    >>> best.level, best.is_optimal
    (0.642264651225..., True)
    """
    best = _barriers(model, q, scale, penalty, injection_cost, u)
    best.level = best._best_level()  # at once, so that a refusal comes from this call
    return best
