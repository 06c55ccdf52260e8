"""Approximations with the exact rate of decay. They need a full claim law with a light tail."""

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import whole
from ruinsym.algebra.numbers.interval_pade import proper_interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import approximate, midpoint
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import adjustment, checked, short
from ruinsym.approx.result import Approximation, ClosedApproximation
from ruinsym.approx.transforms import ruin_at_zero, ruin_series
from ruinsym.errors import warn
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.roots.root_steps import ruin
from ruinsym.quantities.ruin.asymptotics import cramer_lundberg_asymptotic
from ruinsym.quantities.ruin.probability import ruin_transform


@listed("Cramér–Lundberg", "the dominant exponential; needs a light tail")
def cramer_lundberg(model: SpectrallyNegative, cause: str = "any") -> Approximation:
    """The Cramér–Lundberg approximation C exp(-Rx), with R the adjustment coefficient and C = -p/kappa'(-R).

    Its relative error tends to 0 as x grows (Avram, Horváth and Pistorius, 2012, equation 1).

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    cause : {"any", "jump", "creep"}
        All ruin, or its part by a jump or by creeping.

    Returns
    -------
    Approximation

    See Also
    --------
    tijms

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> cramer_lundberg(CramerLundberg(Exponential(1), "1/2", premium="3/2", variance=2))
    Psi(x) ~ 2*exp(-x/2)/3  [Cramér–Lundberg]
    """
    method = "Cramér–Lundberg"
    rate = adjustment(checked(model, method, cause=cause), method)
    transform = noted(_asymptote(model, cause), method_steps.dominant, model, rate, cause)
    return ClosedApproximation(transform, model, method, cause=cause)


def _asymptote(model: SpectrallyNegative, cause: str = "any") -> RationalFunction:
    return closed_form(cramer_lundberg_asymptotic(model, cause)).rational


@listed("Tijms, order {order}", "the dominant exponential and a Padé correction; needs a light tail", order=2)
def tijms(model: SpectrallyNegative, order: int = 2, exact_constant: bool = True) -> Approximation:
    """Tijms's approximation: Padé with a pole prescribed at -R, where R is the adjustment coefficient.

    At order 2 it is C exp(-Rx) + (Psi(0) - C) exp(-ax), where C exp(-Rx) is `cramer_lundberg` and a gives
    the maximal aggregate loss its mean. It warns where another term outlasts exp(-Rx).

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    order : int
        The number n of exponential terms. They match Psi(0) and 2n - 3 moments of the loss.
    exact_constant : bool
        If false, prescribe the pole alone, and match one more moment in place of C. Then n may be 1.

    Returns
    -------
    Approximation

    See Also
    --------
    cramer_lundberg, pade

    References
    ----------
    Avram, Horváth and Pistorius (2012), section 1.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> tijms(CramerLundberg(Erlang(3, 1), loading="1/5")).decimal(4)
    -0.02769*exp(-1.185*x) + 0.861*exp(-0.0859*x)
    """
    order = whole(order, "order", 2 if exact_constant else 1, limits.PADE_ORDER)
    method = "Tijms" if exact_constant else "Tijms, pole alone"
    rate = short(adjustment(checked(model, method), method))
    if model.is_rational and (exact := ruin_transform(model, "any")).degree <= order:
        return ClosedApproximation(noted(exact, ruin, model, "any"), model, method, order)
    pole, start = RationalFunction.variable() + rate, ruin_at_zero(model)
    if exact_constant:
        constant = short(_asymptote(model).series_at_infinity(1)[0])
        near = ruin_series(model, 2 * order - 3) - (constant / pole).series(2 * order - 3)
        rest = proper_interpolant(near, order - 1, far := Series([start - constant]))
        total = constant / pole + rest
    else:
        # (s + R) times the transform tends to Psi(0), and what is left over has no pole at -R.
        constant, near, far = None, ruin_series(model, 2 * order - 1), Series([])
        near = (near * pole.series(len(near)) - start)[:-1]
        rest = proper_interpolant(near, order - 1, far) if order > 1 else pole * 0
        total = (rest + start) / pole
    total = noted(total, method_steps.around_pole, model, rate, constant, (near, far), rest, start)
    result = ClosedApproximation(total, model, method, order)
    _warn_if_outlasted(rest, rate, result.label)
    return result


def _warn_if_outlasted(rest: RationalFunction, rate: sp.Expr, label: str) -> None:
    if rest.is_symbolic or rate.free_symbols or not rest.degree:
        return
    slowest = -max(midpoint(mode.root.real) for mode in ClosedForm(rest).modes(64))
    if 0 < slowest < approximate(rate, 64):
        warn(
            f"the approximation ({label}) has a term like exp(-{float(slowest):.3g}*x), which outlasts the "
            f"exact exp(-{float(rate):.3g}*x), so it fails for large x; try another order"
        )
