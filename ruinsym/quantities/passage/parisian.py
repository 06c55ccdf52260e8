"""Parisian ruin: the surplus stays below zero for longer than a delay, drawn anew each time."""

from numbers import Number

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.base import Function, derived
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.bounded import Deterministic
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.exponentials import Exponential
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.quantities.passage.recovery import after_law, after_time
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.solver.value import solved

_MOST_PHASES = 12


@derived
def parisian_ruin_probability(model: Process, delay: Claims | Parameter) -> Function:
    """The probability that the surplus ever stays below zero for longer than the `delay`.

    Parameters
    ----------
    model : a risk process
        One without scale functions takes an exponential delay only.
    delay : parameter or law
        A fixed time, or a rational law of order up to 12. Each visit below zero draws a new one.

    Returns
    -------
    Function
        Of the initial surplus, which may be negative. It is a closed form for rational claims and a delay whose
        rates are rational numbers or symbols, as with mixtures of Erlang laws. Otherwise it is numerical.

    Examples
    --------
    >>> from ruinsym import BrownianMotion, Exponential
    >>> parisian_ruin_probability(BrownianMotion(1, variance=2), Exponential(2))
    Psi_P(x) = exp(-x)/2
    >>> round(parisian_ruin_probability(BrownianMotion("1/2", sigma=1), 1)(1), 10)
    0.1042786558
    """
    model, delay = as_process(model, "parisian_ruin_probability"), _as_delay(delay)
    if model.is_ruin_certain or delay == 0:
        found = ruin_probability(model)
    elif has_scale_functions(model):
        found = after_law(model, delay) if isinstance(delay, Claims) else after_time(model, delay)
    elif isinstance(delay, Claims) and delay == Exponential(rate := normal(1 / delay.mean)):
        clock = sp.Piecewise((rate, x < 0), (0, True))  # an exponential delay ends at this rate
        found = solved(model, clock, clock, ends=(-sp.oo, sp.oo))
    else:
        raise RuinsymError(
            f"delay is {shown(delay)}, but a {type(model).__name__} takes an exponential one only"
        )
    return found.named("Psi_P", r"\Psi_P")


def _as_delay(delay: Claims | Parameter) -> Claims | sp.Expr:
    """A fixed time, or a rational law."""
    is_random = isinstance(delay, sp.Expr) and any(hasattr(a, "pspace") for a in sp.preorder_traversal(delay))
    if isinstance(delay, str | Number | sp.Expr) and not is_random:
        return nonnegative(delay, "delay")
    if isinstance(law := as_claims(delay, "delay"), Deterministic):
        return law.value
    if law.rational is None or law.mass != 1:
        raise RuinsymError(
            f"delay is {shown(law)}; give a number, or a rational law such as Erlang(shape, rate)"
        )
    limits.check("the order of the delay", law.rational.degree, _MOST_PHASES)
    return law
