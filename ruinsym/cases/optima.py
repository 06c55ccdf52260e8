"""The dividend problems that a case holds on request. Their terms follow from the model, as fractions."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from ruinsym.cases.rat import RatCase
from ruinsym.quantities.dividends.barrier import optimal_barrier
from ruinsym.quantities.dividends.impulse import optimal_impulse
from ruinsym.quantities.dividends.policy import Policy
from ruinsym.quantities.dividends.threshold import optimal_threshold


class OptimumKind(NamedTuple):
    """The first of its `terms` is the parameter of `solve(model, q, parameter)`, whose result has the `levels`."""

    words: str
    parameter: str
    terms: Callable[[RatCase], tuple[sp.Expr, ...]]
    solve: Callable[..., Policy]
    levels: tuple[str, ...] = ("level",)
    more_terms: tuple[str, ...] = ()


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
        "penalty",
        lambda case: (2 * _length(case),),
        lambda model, q, penalty: optimal_barrier(model, q, penalty=penalty),
    ),
    "injection_barrier": OptimumKind(
        "the best barrier where injections at the unit cost {} prevent ruin",
        "cost",
        lambda case: (sp.Rational(3, 2),),
        lambda model, q, cost: optimal_barrier(model, q, injection_cost=cost),
    ),
    "threshold": OptimumKind(
        "the best threshold for dividends at the rate {}",
        "rate",
        _rate,
        optimal_threshold,
        more_terms=("phi",),
    ),
    "impulse": OptimumKind(
        "the best two levels where each payment costs {}",
        "cost",
        lambda case: (_length(case) / 10,),
        optimal_impulse,
        ("lower", "upper"),
    ),
}
