"""Barrier policies: pay out all surplus above a level b.

The value is W_q(x)/W_q'(b) up to b and has slope 1 beyond, so the best barrier is the last global minimum
of W_q' on [0, inf).

References
----------
Avram, Horváth, Provost and Solon (2019), equations 2, 5 and 21.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, Self

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.substitution import by_name, refuse_symbols, substitute
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import enclose, interval_sign
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED
from ruinsym.algebra.steps import noted
from ruinsym.algebra.text.printing import explicit_latex
from ruinsym.algebra.text.renaming import Renaming
from ruinsym.algebra.text.typesetting import in_decimals
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.numeric.optima.line import last_minimum
from ruinsym.numeric.optima.maximize import best_levels, maximize
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.dividends.barrier_steps import best_steps
from ruinsym.quantities.dividends.dual import Dual
from ruinsym.quantities.dividends.optimality import fails_at, known_to_be_optimal, level_is_optimal
from ruinsym.quantities.dividends.policy import (
    LevelPolicy,
    best_level,
    chosen_scale,
    discount_rate,
    implicit_level,
    lowest_slope_of,
    require_scale,
    require_solver,
)
from ruinsym.quantities.dividends.solved_barrier import (
    Shortfall,
    at_zero,
    is_lost_at_once,
    slope_verdict,
    solved_value,
)
from ruinsym.quantities.dividends.value import Payoff, barrier_value, checked_terms
from ruinsym.quantities.walks import skip_free

_MARGIN = sp.Rational(2, 10**9)  # twice that by which the rate of a terrain lies below Phi_q


def _dual_mirror(model: Process, penalty: Parameter, injection_cost: Parameter) -> SpectrallyNegative | None:
    """The negative of a model without downward jumps, unless the solver is to take its further terms."""
    mirror = as_process(model, "a dividend problem").mirror
    is_plain = not model.is_rational or checked_terms(model, penalty, injection_cost) == Barrier._terms
    return mirror if is_plain and mirror is not None and has_scale_functions(mirror) else None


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
    if (mirror := _dual_mirror(model, penalty, injection_cost)) is not None:
        dual = Dual(mirror, discount_rate(q), scale, (nonnegative(penalty, "penalty"), injection_cost))
        return dual.value(nonnegative(barrier, "barrier"))
    if isinstance(model, DiscreteTime):
        _require_plain(scale, penalty, injection_cost)
        return skip_free.barrier_value(model, discount_rate(q), nonnegative(barrier, "barrier"))
    if not has_scale_functions(model):
        require_solver(model, scale)
        below = at_zero(*checked_terms(model, penalty, injection_cost))
        return solved_value(model, discount_rate(q), nonnegative(barrier, "barrier"), below)
    q = discount_rate(q)
    level, function = nonnegative(barrier, "barrier"), chosen_scale(model, q, scale)
    require_scale(model, q, scale)
    payoff = Payoff.of(model, q, function, *checked_terms(model, penalty, injection_cost))
    return barrier_value(payoff, level, function)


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

    _terms, u = (sp.S.Zero, None), sp.S.Zero

    def __init__(
        self,
        model: SpectrallyNegative,
        q: Parameter,
        scale: Function | None,
        penalty: Parameter = 0,
        injection_cost: Parameter = None,
    ) -> None:
        super().__init__(model, q, scale)
        self._terms = checked_terms(model, penalty, injection_cost)
        if self._terms == Barrier._terms:
            self.level = lowest_slope_of(model, self.q, self.scale)
            return
        top, bottom = self._payoff[2:]
        require_scale(model, self.q, scale)
        self.level = implicit_level(top / bottom) if (top / bottom).free_symbols - {x} else self._searched()

    @property
    def _minimised(self) -> Function:  # type: ignore[override]
        return self.scale

    @property
    def _payoff(self) -> Payoff:
        return Payoff.of(self.model, self.q, self.scale, *self._terms)

    def _searched(self) -> sp.Expr:
        """The last global maximum of G. The bounds on it follow from W_q' >= Phi_q W_q and Z_q >= q W_q/Phi_q."""
        cost, (top, bottom) = self._terms[1], self._payoff[2:]
        least = partial(best_level, self.model, self.q)
        if cost is None:
            return _finite(least(Formula(bottom / top), lambda rate: rate * Applied(self.scale, x) / top))
        if self._given is not None or self.scale.is_exponential:
            return _finite(
                least(Formula(-top / bottom), lambda rate: cost / rate * (1 - _MARGIN) - 1 / bottom)
            )
        # G + k/Phi_q is (1 - k Psi_q)/(q W_q), in which nothing cancels far out.
        ruin = Applied(ruin_time_transform(self.model, self.q), x)
        return _finite(least(Formula((cost * ruin - 1) / bottom), lambda _: -1 / bottom))

    @property
    def criterion(self) -> Function:
        if self._terms == Barrier._terms:
            return self.scale.diff()
        return Formula(self._payoff.top / self._payoff.bottom).named("G")

    def from_start(self, u: sp.Expr) -> Self:
        """The same for a start at `u`. Above b* a higher barrier can be better, unless b* is best of all policies."""
        self.u = u
        if u == 0 or self._known() is not None:
            return self
        refuse_symbols("the best barrier depends on the start here, and the request", [self.level, u])
        if float(u) <= float(self.level):
            return self
        b, (penalty, cost) = sp.Symbol("b", positive=True), self._terms
        value = dividend_value(self.model, self.q, b, self._given, penalty=penalty, injection_cost=cost)
        found = maximize(Applied(value, u), {b: (0, sp.oo)}).point[b]
        if interval_sign(enclose(found - self.level, 64)):
            self.optimality = fails_at(float(self.level), "take another barrier")
            self.level = found
        return self

    def subs(self, mapping: Mapping[Any, Parameter]) -> Any:
        """The best barrier with values for the symbols, which may be given by name."""
        *given, penalty, cost, u = substitute(
            (self.model, self.q, self._given, *self._terms, self.u), by_name(mapping)
        )
        return optimal_barrier(*given, penalty=penalty, injection_cost=cost, u=u)

    def _value(self) -> Function:
        value, (top, bottom) = barrier_value(self._payoff, self.level, self.scale), self._payoff[2:]
        return noted(value, best_steps, value, sp.together((top / bottom).diff(x)), self.level)

    def _known(self) -> Verdict | None:
        if self._terms[1] is not None:
            return PROVED.because(
                "with injections G has one peak, so the Hamilton-Jacobi-Bellman inequality holds"
            )
        return known_to_be_optimal(self.model)

    def _decided(self) -> Verdict:
        return level_is_optimal(self.model, self.q, self.scale, self.level, self.value)


class DualBarrier(Barrier):
    """The best barrier of the dual model. Its `scale` is W_q of the mirrored process."""

    def __init__(
        self,
        model: Any,
        q: Parameter,
        scale: Function | None,
        penalty: Parameter = 0,
        injection_cost: Parameter = None,
    ) -> None:
        self.model, self.q, self._given = model, discount_rate(q), scale
        self._dual = Dual(model.mirror, self.q, scale, (nonnegative(penalty, "penalty"), injection_cost))
        self.scale, self.level = self._dual.scale, self._dual.best_level()

    @property
    def criterion(self) -> Function:
        return self._dual.area

    def _explicit(self, digits: int | None, width: int | None, symbols: Renaming) -> str:
        return explicit_latex(in_decimals(self.level, digits), symbols)

    def _value(self) -> Function:
        value = self._dual.best_value(self.level)
        return noted(value, best_steps, value, None, self.level)

    def _known(self) -> Verdict | None:
        return PROVED.because("without downward jumps the value of the best barrier is concave")


class SolvedBarrier(Barrier):
    """The best barrier from the start `u`, for a process without scale functions. Its `scale` is None."""

    def __init__(self, model: Any, q: sp.Expr, terms: tuple, u: sp.Expr) -> None:
        self.model, self.q, self.u, self._terms = model, q, u, terms
        self._below = below = at_zero(*terms)
        self.scale = self._given = None  # type: ignore[assignment]
        if model.free_symbols or sp.Tuple(q, u, below.on_reaching).free_symbols:
            b = sp.Symbol("b", positive=True)
            value = dividend_value(model, q, b, penalty=terms[0], injection_cost=terms[1])
            value = value.diff() if is_lost_at_once(model, u, below) else value
            self.level = best_levels(Applied(value, u), {b: (sp.S.Zero, sp.oo)})[0]
        else:
            loss = Shortfall(model, q, below, u)
            self.level = _finite(last_minimum(loss, lambda: loss.terrain).point)

    @property
    def criterion(self) -> Function:
        return (-Shortfall(self.model, self.q, self._below, self.u)).named("G")

    def _value(self) -> Function:
        value = solved_value(self.model, self.q, self.level, self._below)
        return noted(value, best_steps, value, None, self.level)

    def _known(self) -> Verdict | None:
        return None

    def _decided(self) -> Verdict:
        return slope_verdict(self.value, self.level)


class LatticeBarrier(Barrier):
    """The best barrier from the start `u` in discrete time, for a walk that rises by one step at most."""

    def __init__(self, model: Any, q: sp.Expr, u: sp.Expr) -> None:
        self.model, self.q, self.u, self._given = model, q, u, None
        self.scale, self.level = skip_free.scale(model, q), skip_free.best_barrier(model, q, u)

    @property
    def criterion(self) -> Function:
        return (self.scale.shift(-self.scale.step) - self.scale).named("G")

    def _value(self) -> Function:
        return dividend_value(self.model, self.q, self.level)

    def _known(self) -> Verdict | None:
        return UNDECIDED.because("in discrete time it is compared with other barriers only")


def _require_plain(scale: Function | None, penalty: Parameter, injection_cost: Parameter) -> None:
    if scale is not None or injection_cost is not None or nonnegative(penalty, "penalty") != 0:
        raise RuinsymError("a barrier in discrete time takes no scale, penalty or injections; leave them out")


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
    u = nonnegative(u, "u")
    if _dual_mirror(model, penalty, injection_cost) is not None:
        return DualBarrier(model, q, scale, penalty, injection_cost)
    if isinstance(model, DiscreteTime):
        _require_plain(scale, penalty, injection_cost)
        return LatticeBarrier(model, discount_rate(q), u)
    if has_scale_functions(model):
        return Barrier(model, q, scale, penalty, injection_cost).from_start(u)
    require_solver(model, scale)
    return SolvedBarrier(model, discount_rate(q), checked_terms(model, penalty, injection_cost), u)
