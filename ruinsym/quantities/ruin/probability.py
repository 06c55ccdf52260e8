"""The probability of eventual ruin, and the maximal aggregate loss L, whose tail it is.

With drift p > 0, E[exp(-sL)] = ps/kappa(s) and Psi has the transform 1/s - p/kappa(s). Ruin by creeping
has the transform (sigma^2/2) s/kappa(s) (Avram and Pistorius, 2014, equations 20 to 22).
"""

import math

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import one_of, whole
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.steps import noted
from ruinsym.errors import shown, warn
from ruinsym.models.increment import is_walk
from ruinsym.models.process import Process, as_homogeneous, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.numeric.inversion.inverse import METHODS
from ruinsym.quantities.engines.bounded_claims import inverse
from ruinsym.quantities.engines.initial_values import scale_starts
from ruinsym.quantities.engines.state_space import closed_form
from ruinsym.quantities.roots import root_steps
from ruinsym.quantities.roots.lundberg import (
    descending_part,
    dual_rate,
    phi,
    require_net_profit,
    require_proper,
)
from ruinsym.quantities.solver.value import at_ruin_by, solved
from ruinsym.quantities.walks.ruin import walk_ruin

# For each cause: the name in text and in LaTeX, and the value below zero.
CAUSES = {"any": ("Psi", r"\Psi", 1), "jump": ("Psi_j", r"\Psi_j", 1), "creep": ("Psi_c", r"\Psi_c", 0)}
_UNBOUNDED = "the maximal aggregate loss is infinite"


@derived
def ruin_probability(model: Process, cause: str = "any", *, method: str | None = None) -> Function:
    """The probability Psi(x) that the surplus, started from x, ever falls below zero.

    Parameters
    ----------
    model : a risk process
    cause : {"any", "jump", "creep"}
        Ruin by a claim, by the Brownian part creeping through zero, or by either.
    method : {"talbot", "euler", "fft", "panjer", "scaled"}, optional
        A numerical method, in the place of the closed form or of the method that suits the claims.

    Returns
    -------
    Function
        A closed form for rational claims, and otherwise numerical, with ``error(u)`` as the estimate of its
        error. Without net profit it is 1, with a warning.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> model = CramerLundberg(Exponential(1), "1/2", premium="3/2", variance=2)
    >>> ruin_probability(model)
    Psi(x) = 2*exp(-x/2)/3 + exp(-2*x)/3
    >>> ruin_probability(model, "jump")
    Psi_j(x) = exp(-x/2)/3 - exp(-2*x)/3
    """
    names = CAUSES[one_of(cause, "cause", CAUSES)]
    model = as_process(model, "ruin_probability") if method is None else as_levy(model, "a numerical method")
    require_proper(model)
    if model.is_ruin_certain:
        warn(f"the model has no net profit (its drift is {shown(model.drift)}), so ruin is certain")
    if method is not None:
        one_of(method, "method", METHODS)
    if not has_scale_functions(model):
        return discounted_ruin(model, sp.S.Zero, cause).named(*names)
    is_constant = (model.variance == 0 or cause == "any") and (cause == "creep" or not model.has_net_profit)

    def transform() -> RationalFunction:
        return noted(ruin_transform(model, cause), root_steps.ruin, model, cause)

    if is_constant or (method is None and not model.has_net_profit and model.is_rational):
        return ClosedForm(transform()).named(*names)
    terms = model, sp.S.Zero, *_combination(model, sp.S.Zero, cause)
    found = closed_form(*terms, transform) if method is None else None
    return (found or inverse(*terms, method, abscissa=sp.S.Zero, floor=1e-12)).named(*names)


def discounted_ruin(model: Process, q: sp.Expr, cause: str) -> Function:
    """E[exp(-q tau); ruin by `cause`], for any process."""
    if cause == "any" and q == 0 and model.is_ruin_certain:
        return ClosedForm(1 / RationalFunction.variable())
    if not model.is_rational and has_scale_functions(model):
        weights, level = _combination(model, q, cause)
        if not weights:
            return ClosedForm(level / RationalFunction.variable())
        return inverse(model, q, weights, level, None, abscissa=sp.S.Zero, floor=1e-12)
    if not model.is_rational and (rate := dual_rate(model, q)) is not None:
        return ClosedForm(int(cause != "jump") / (RationalFunction.variable() + rate))
    return walk_ruin(model, q, cause) if is_walk(model) else solved(model, q, below=at_ruin_by(cause))


def _combination(model: SpectrallyNegative, q: sp.Expr, cause: str) -> tuple[dict[int, sp.Expr], int]:
    """The weights of W_q', W_q and its integral, and the constant beside them.

    All ruin is Z_q - (q/Phi_q) W_q, and its part by creeping is (sigma^2/2) (W_q' - Phi_q W_q). At q = 0 the
    quotient is the drift, if that is positive.
    """
    half, level = {"any": 0, "creep": 1, "jump": -1}[cause] * model.variance / 2, int(cause != "creep")
    root = phi(model, q)
    quotient = q / root if q != 0 else model.drift if model.has_net_profit else 0
    weights = {1: half, 0: -half * root - level * quotient, -1: level * q}
    return {k: weight for k, weight in weights.items() if weight != 0}, level


def ruin_transform(model: SpectrallyNegative, cause: str) -> RationalFunction:
    """The transform of a ruin probability that has a closed form."""
    variable = RationalFunction.variable()
    if cause == "creep":
        if model.variance == 0:
            return variable * 0
        if model.has_net_profit:
            return variable / model.rational_exponent() * (model.variance / 2)
        return descending_part(model, sp.S.Zero) * (model.variance / 2)
    total = 1 / variable - model.drift / model.rational_exponent() if model.has_net_profit else 1 / variable
    return total if cause == "any" else total - ruin_transform(model, "creep")


def pollaczek_khinchine(model: Process) -> sp.Expr:
    """The Pollaczek–Khinchine transform E[exp(-sL)] = ps/kappa(s) of the maximal aggregate loss L.

    Parameters
    ----------
    model : a risk process without layers

    Returns
    -------
    expression in ``s``

    See Also
    --------
    ruin_probability, aggregate_loss_moments

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> pollaczek_khinchine(CramerLundberg(Exponential(1), premium=2))
    (s + 1)/(2*s + 1)
    """
    require_net_profit(as_homogeneous(model, "pollaczek_khinchine"), _UNBOUNDED)
    if not has_scale_functions(model):
        return sp.together(1 - s * ruin_probability(model).transform)
    if model.is_rational:
        return (RationalFunction.variable() * model.drift / model.rational_exponent()).expr
    return model.drift * s / model.laplace_exponent


def aggregate_loss_moments(model: Process, n: int) -> list[sp.Expr]:
    """The moments E[L], ..., E[L^n] of the maximal aggregate loss. E[L^k] needs claim moment k + 1.

    Parameters
    ----------
    model : a risk process without layers
    n : int

    Returns
    -------
    list of expressions

    See Also
    --------
    pollaczek_khinchine

    References
    ----------
    Avram, Horváth and Pistorius (2012), section 3.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Moments
    >>> aggregate_loss_moments(CramerLundberg(Moments.symbolic(2), "lambda", premium="c"), 1)
    [lambda*m_2/(2*(c - lambda*m_1))]
    """
    n = whole(n, "n", 1, limits.SERIES_TERMS - 1)
    require_net_profit(as_homogeneous(model, "aggregate_loss_moments"), _UNBOUNDED)
    sources: list = [model.jumps] if has_scale_functions(model) else [law for _, law in model.claim_flows]
    orders = () if model.is_rational else range(n)
    finite = next((k for k in orders if any(source.moment(k + 2) is sp.oo for source in sources)), n)
    if not has_scale_functions(model):
        psi = ruin_probability(model)
        return [((k + 1) * x**k * psi).integral(0, sp.oo) for k in range(finite)] + [sp.oo] * (n - finite)
    drift = sp.Dummy("p", positive=True) if model.drift.is_Add and model.drift.free_symbols else model.drift
    series = drift / Series([drift, *model.exponent_series(finite + 2)[2:].coefficients])
    moments = [(-1) ** k * math.factorial(k) * series[k] for k in range(1, finite + 1)]
    return [m.xreplace({drift: model.drift}) for m in moments] + [sp.oo] * (n - finite)


def ruin_derivatives_at_zero(model: Process, n: int, cause: str = "any") -> list[sp.Expr]:
    """Psi(0), Psi'(0), ..., up to the derivative of order `n`, from the right.

    The first two need only the mean claim, and under perturbation so do the first three.

    Parameters
    ----------
    model : a risk process
    n : int
    cause : {"any", "jump", "creep"}
        All ruin, or its part by a jump or by creeping.

    Returns
    -------
    list of expressions

    See Also
    --------
    scale_derivatives_at_zero

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Moments
    >>> ruin_derivatives_at_zero(CramerLundberg(Moments([1]), premium=2), 1)
    [1/2, -1/4]
    """
    one_of(cause, "cause", CAUSES)
    n = whole(n, "n", 0, limits.SERIES_TERMS - 2)
    require_net_profit(as_process(model, "ruin_derivatives_at_zero"), "Psi is 1")
    if not has_scale_functions(model):
        return [ruin_probability(model, cause).diff(k).at(0) for k in range(n + 1)]
    creeps = cause != "any" and model.variance != 0
    if cause == "creep" and not creeps:
        return [sp.S.Zero] * (n + 1)
    scale = scale_starts(model, sp.S.Zero, n + 1 + creeps)
    last = [scale.pop() * (1 if cause == "creep" else -1)] if scale[-1] in (sp.oo, -sp.oo) else []
    creep = Series(scale[1:]) * (model.variance / 2) if creeps else Series(scale) * 0
    total = 1 - Series(scale[: n + 1]) * model.drift
    return {"any": total, "creep": creep, "jump": total - creep}[cause].coefficients + last
