"""The ruin probability for large initial surplus (Koucha, 2016, sections 2.5 and 2.7)."""

import sympy as sp

from ruinsym.algebra.exact.parameters import one_of
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.quantities.roots.lundberg import adjustment_coefficient, require_net_profit
from ruinsym.quantities.roots.real_roots import LundbergSlope
from ruinsym.quantities.ruin.probability import CAUSES, ruin_transform


@derived
def lundberg_bound(model: SpectrallyNegative) -> Function:
    """Lundberg's upper bound exp(-Rx) on the ruin probability.

    Parameters
    ----------
    model : CramerLundberg, LevyProcess, SparreAndersen, TwoSided or DualModel

    Returns
    -------
    Function

    See Also
    --------
    adjustment_coefficient, ruin_bounds

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> lundberg_bound(CramerLundberg(Exponential(1), premium=2)).expr
    exp(-x/2)
    """
    return _exponential(sp.S.One, adjustment_coefficient(model)).named("Psi_L", r"\Psi_L", 1)


@derived
def cramer_lundberg_asymptotic(model: SpectrallyNegative, cause: str = "any") -> Function:
    """The term C exp(-Rx) that Psi(x), or its part by `cause`, approaches for large x: C = -p/kappa'(-R).

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    cause : {"any", "jump", "creep"}
        All ruin, or its part by a jump or by creeping.

    Returns
    -------
    Function

    See Also
    --------
    lundberg_bound, heavy_tail_asymptotic

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> cramer_lundberg_asymptotic(CramerLundberg(Exponential(1), "1/2", premium="3/2", variance=2)).expr
    2*exp(-x/2)/3
    """
    below = CAUSES[one_of(cause, "cause", CAUSES)][2]
    rate = adjustment_coefficient(as_levy(model, "cramer_lundberg_asymptotic"))
    return _exponential(dominant_coefficient(model, cause, rate), rate).named("Psi_CL", r"\Psi_{CL}", below)


@derived
def heavy_tail_asymptotic(model: SpectrallyNegative) -> Function:
    """What Psi(x) is equivalent to for large x under subexponential claims: (lambda/p) E[max(Z - x, 0)].

    One large drop then causes the ruin. A stable perturbation adds scale^alpha x^(1 - alpha)/(p Gamma(2 - alpha)),
    whatever the claims. The ratio to Psi tends to 1, but slowly.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess

    Returns
    -------
    Function

    See Also
    --------
    cramer_lundberg_asymptotic

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Lomax
    >>> heavy_tail_asymptotic(CramerLundberg(Lomax(3, 1), loading="1/5")).expr
    5/(x + 1)**2
    """
    require_net_profit(as_levy(model, "heavy_tail_asymptotic"), "Psi is 1")
    model.require_law()
    if not model.jumps:
        raise RuinsymError("the model has no jumps, so Psi has no heavy tail; use cramer_lundberg_asymptotic")
    heavy = [part for part in model.jumps.parts if part.is_subexponential]
    if not heavy:
        raise RuinsymError(
            f"{model.jumps.described} is not subexponential, as far as is known, so Psi has no such tail; "
            "use cramer_lundberg_asymptotic"
        )
    tail = sp.Add(*(part.stop_loss_expr for part in heavy))
    result = Formula(tail.replace(sp.Piecewise, lambda *pieces: pieces[-1].expr) / model.drift)
    result.method = "heavy-tail asymptotic"
    return result.named("Psi_H", r"\Psi_H", 1)


def dominant_coefficient(model: SpectrallyNegative, cause: str, rate: sp.Expr) -> sp.Expr:
    """The coefficient of exp(-rate*x) in a ruin probability, where `rate` is the adjustment coefficient."""
    if not model.is_rational:
        creep = model.variance * rate / 2
        share = {"any": model.drift, "creep": creep, "jump": model.drift - creep}[cause]
        return share / LundbergSlope(model, sp.S.Zero, -1)
    transform = ruin_transform(model, cause)
    if 0 < transform.degree <= 2:  # the same value, free of powers of a symbolic radical
        first = ClosedForm(transform).terms[0]
        if isinstance(first, Term) and sp.expand(first.rate + rate) == 0:
            return first.coefficient
    return transform.without_pole(-rate)(-rate) if transform else sp.S.Zero


def _exponential(coefficient: sp.Expr, rate: sp.Expr) -> ClosedForm:
    return ClosedForm(RationalFunction.from_coefficients([coefficient], [1, rate]))
