"""The ruin probability for large initial surplus (Koucha, 2016, sections 2.5 and 2.7)."""

import sympy as sp

from ruinsym.algebra.closed_form import ClosedForm
from ruinsym.algebra.function import Function, derived
from ruinsym.algebra.numbers import one_of
from ruinsym.algebra.rational import RationalFunction
from ruinsym.algebra.terms import Term
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.quantities.lundberg import adjustment_coefficient
from ruinsym.quantities.ruin import CAUSES, ruin_transform


@derived
def lundberg_bound(model: CramerLundberg) -> Function:
    """Lundberg's upper bound exp(-Rx) on the ruin probability.

    Examples
    --------
    >>> from ruinsym import Exponential
    >>> lundberg_bound(CramerLundberg(Exponential(1), premium=2)).expr
    exp(-x/2)
    """
    return _exponential(sp.S.One, adjustment_coefficient(model)).named("Psi_L", r"\Psi_L", 1)


@derived
def cramer_lundberg_asymptotic(model: CramerLundberg, cause: str = "any") -> Function:
    """The term C exp(-Rx) that Psi(x), or its part by `cause`, approaches for large x: C = -p/kappa'(-R).

    Examples
    --------
    >>> from ruinsym import Exponential
    >>> cramer_lundberg_asymptotic(CramerLundberg(Exponential(1), "1/2", premium="3/2", variance=2)).expr
    2*exp(-x/2)/3
    """
    below = CAUSES[one_of(cause, "cause", CAUSES)][2]
    rate = adjustment_coefficient(model)
    return _exponential(_dominant_coefficient(model, cause, rate), rate).named("Psi_CL", r"\Psi_{CL}", below)


def _dominant_coefficient(model: CramerLundberg, cause: str, rate: sp.Expr) -> sp.Expr:
    transform = ruin_transform(model, cause)
    if 0 < transform.degree <= 2:  # the same value, free of powers of a symbolic radical
        first = ClosedForm(transform).terms[0]
        if isinstance(first, Term) and sp.expand(first.rate + rate) == 0:
            return first.coefficient
    return transform.without_pole(-rate)(-rate) if transform else sp.S.Zero


def _exponential(coefficient: sp.Expr, rate: sp.Expr) -> ClosedForm:
    return ClosedForm(RationalFunction.from_coefficients([coefficient], [1, rate]))
