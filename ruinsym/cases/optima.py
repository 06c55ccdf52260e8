"""The dividend problems that a case holds on request. Their terms follow from the model, as fractions."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.cases.rat import RatCase
from ruinsym.quantities.dividends.barrier import optimal_barrier
from ruinsym.quantities.dividends.impulse import optimal_impulse
from ruinsym.quantities.dividends.policy import Policy
from ruinsym.quantities.dividends.threshold import optimal_threshold


class OptimumKind(NamedTuple):
    """`terms` gives the values of the `given` members. The result of `solve` for the first has the `levels`."""

    words: str
    given: tuple[str, ...]
    terms: Callable[[RatCase], tuple[sp.Expr, ...]]
    solve: Callable[[Any, sp.Expr, sp.Expr], Policy]  # of the model, q and the parameter
    levels: tuple[str, ...] = ("level",)


def _length(case: RatCase) -> sp.Expr:
    """A power of ten near the longest scale of the model."""
    slowest = min(root.as_real_imag()[0] for root in case.roots)
    return sp.Integer(10) ** (len(str(slowest.q)) - len(str(slowest.p)))


def _rate(case: RatCase) -> tuple[sp.Expr, ...]:
    """The rate at which the paying surplus has the root 2 Phi_q, so that no check needs to find that root."""
    root = 2 * case.phi
    return (case.model.rational_exponent()(root) - case.q) / root, root


PROBLEMS = {
    "penalty_barrier": OptimumKind(
        "the best barrier with a penalty of {} at ruin",
        ("penalty",),
        lambda case: (2 * _length(case),),
        lambda model, q, penalty: optimal_barrier(model, q, penalty=penalty),
    ),
    "injection_barrier": OptimumKind(
        "the best barrier where injections at the unit cost {} prevent ruin",
        ("cost",),
        lambda case: (sp.Rational(3, 2),),
        lambda model, q, cost: optimal_barrier(model, q, injection_cost=cost),
    ),
    "threshold": OptimumKind(
        "the best threshold for dividends at the rate {}", ("rate", "phi"), _rate, optimal_threshold
    ),
    "impulse": OptimumKind(
        "the best two levels where each payment costs {}",
        ("cost",),
        lambda case: (_length(case) / 10,),
        optimal_impulse,
        ("lower", "upper"),
    ),
}
