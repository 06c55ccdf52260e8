"""Parisian ruin: the surplus stays below zero for longer than a delay, drawn anew each time.

From a deficit z it recovers within an exponential delay of rate r with probability exp(-Phi_r z). An Erlang delay
of shape n gives the Taylor polynomial of degree n - 1 of that function of r, about r and taken at 0. Write L for this
linear map and T for the discounted tail at the rate Phi_r. Then

    Psi_P = L[r T Psi]/L[r/Phi_r],

which for n = 1 is 1 - p Phi_r Z_0(x, Phi_r)/r (Avram, Grahovac and Vardar-Acar, 2017).
"""

import math

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.tails import discounted_tail
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.exponentials import Erlang
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.roots.near_phi import phi_series
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.solver.value import solved

_MOST_PHASES = 12


@derived
def parisian_ruin_probability(model: Process, delay: Claims) -> Function:
    """The probability that the surplus ever stays below zero for longer than the `delay`.

    Parameters
    ----------
    model : a risk process
        One without scale functions takes an exponential delay only.
    delay : law
        `Exponential`, or `Erlang` of shape up to 12. Each visit below zero draws a new one.

    Returns
    -------
    Function
        Of the initial surplus, which may be negative. It is a closed form for rational claims.

    Examples
    --------
    >>> from ruinsym import BrownianMotion, Exponential
    >>> parisian_ruin_probability(BrownianMotion(1, variance=2), Exponential(2))
    Psi_P(x) = exp(-x)/2
    """
    model, (count, rate) = as_process(model, "parisian_ruin_probability"), _erlang(delay)
    if model.is_ruin_certain:
        return ruin_probability(model).named("Psi_P", r"\Psi_P")
    if not has_scale_functions(model):
        if count > 1:
            raise RuinsymError(
                f"delay is {shown(delay)}, but a {type(model).__name__} takes an exponential one only"
            )
        clock = sp.Piecewise((rate, x < 0), (0, True))  # an exponential delay ends at this rate
        return solved(model, clock, clock, ends=(-sp.oo, sp.oo)).named("Psi_P", r"\Psi_P")
    psi, root = ruin_probability(model), phi(model, rate)
    gap, moved = phi_series(model, rate, count) - root, Series([rate, 1, *[0] * count][:count])

    def at_zero(series: Series) -> sp.Expr:
        return sp.Add(*(c * (-rate) ** k for k, c in enumerate(series.coefficients)))

    # T at the rate Phi_r + gap is the sum of (-gap)^m T^(m + 1).
    mass, power = at_zero(moved / (gap + root)), moved / moved
    found, recovered = psi * 0, sp.S.Zero
    for m in range(count):
        found += discounted_tail(psi, root, m + 1) * (tidy(at_zero(moved * power) / mass) * (-1) ** m)
        recovered += tidy(at_zero(power) * model.drift / mass) * x**m / math.factorial(m)
        power *= gap
    return found.named("Psi_P", r"\Psi_P", 1 - recovered * sp.exp(root * x))


def _erlang(delay: Claims) -> tuple[int, sp.Expr]:
    """The shape and the rate of the delay."""
    transform = (delay := as_claims(delay, "delay")).rational
    if (
        transform is None
        or not transform.degree
        or delay != Erlang(transform.degree, transform.degree / delay.mean)
    ):
        raise RuinsymError(f"delay is {shown(delay)}; give a law Exponential(rate) or Erlang(shape, rate)")
    limits.check("the shape of the delay", transform.degree, _MOST_PHASES)
    return transform.degree, normal(transform.degree / delay.mean)
