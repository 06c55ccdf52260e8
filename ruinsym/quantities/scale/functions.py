"""The scale functions: W_q, with transform 1/(kappa(s) - q), and Z_q = 1 + q * (the integral of W_q).

References
----------
Avram, Horváth, Provost and Solon (2019), equations 3 and 17 to 19.
"""

from functools import singledispatch
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, whole
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.tails import discounted_tail
from ruinsym.algebra.steps import noted
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.regimes import MarkovModulated
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.quantities.engines.bounded_claims import inverse
from ruinsym.quantities.engines.initial_values import scale_starts
from ruinsym.quantities.engines.state_space import closed_form
from ruinsym.quantities.roots import root_steps
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.roots.near_phi import as_root
from ruinsym.quantities.scale.matrix import ScaleMatrix
from ruinsym.quantities.walks import skip_free

# Nearer to Phi_q a quadrature of the tail would run into overflow, while the finite integral hardly cancels.
_FAR_ABOVE = sp.Rational(6, 5)


@derived
def scale_function(model: SpectrallyNegative, q: Parameter = 0, *, method: str | None = None) -> Function:
    """The scale function W_q. It exists whatever the drift.

    Parameters
    ----------
    model : CramerLundberg, LevyProcess or MarkovModulated
        Regimes give a matrix: ``W[i, j]`` is a result, and ``W(u)`` an array.
    q : parameter
        The discount rate, not negative.
    method : {"talbot", "euler", "fft", "panjer", "scaled"}, optional
        A numerical method, in the place of the closed form or of the method that suits the claims.

    Returns
    -------
    Function

    See Also
    --------
    second_scale_function, phi

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["8/29", "21/29"], [1, 2]), "29/48", premium="1/2")
    >>> scale_function(model, "1/16")
    W_q(x) = 224*exp(x/3)/55 - 9*exp(-x/2)/5 - 3*exp(-3*x/2)/11
    """
    q = nonnegative(q, "q")
    return _scale(model, q) if method is None else _of_levy(model, q, None, method)


@derived
def second_scale_function(
    model: SpectrallyNegative, q: Parameter, theta: Parameter = 0, *, method: str | None = None
) -> Function:
    """The second scale function Z_q(x) = 1 + q * (the integral of W_q from 0 to x). Below zero it is 1.

    With `theta` it is Z_q(x, theta) = exp(theta x) (1 - (kappa(theta) - q) * the integral of exp(-theta y) W_q(y)
    from 0 to x), which is exp(theta x) below zero.

    Parameters
    ----------
    model : CramerLundberg, LevyProcess or MarkovModulated
        Regimes give a matrix: ``W[i, j]`` is a result, and ``W(u)`` an array.
    q, theta : parameter
        The discount rate, and the rate of an exponential penalty on the deficit. Neither is negative.
    method : {"talbot", "euler", "fft", "panjer", "scaled"}, optional
        A numerical method for W_q, as for `scale_function`.

    Returns
    -------
    Function
        A closed form for rational claims, and otherwise numerical.

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> second_scale_function(BrownianMotion(0, variance=2), 1)
    Z_q(x) = exp(x)/2 + exp(-x)/2
    >>> second_scale_function(BrownianMotion(0, variance=2), 1, theta=3)
    Z_q_theta(x) = 2*exp(x) - exp(-x)
    """
    q, theta = nonnegative(q, "q"), nonnegative(theta, "theta")
    return _scale(model, q, theta) if method is None else _of_levy(model, q, theta, method)


def _of_levy(model: Any, q: sp.Expr, theta: sp.Expr | None = None, method: str | None = None) -> Function:
    """W_q or, with `theta`, Z_q."""
    model = as_levy(model, "scale_function" if theta is None else "second_scale_function")
    if theta is None:
        return _combination(model, q, False, method).named("W_q", "W" if q == 0 else None)
    if theta == 0 == q:
        return ClosedForm(1 / RationalFunction.variable()).named("Z_q", below=1)
    if theta == 0:
        return _combination(model, q, True, method).named("Z_q", below=1)
    W, (root, value) = scale_function(model, q, method=method), as_root(model, theta)
    excess = value - q
    if theta == phi(model, q) or (model.is_rational and sign(excess) == 0):
        found: Function = ClosedForm(1 / (RationalFunction.variable() - theta))
    else:
        found = excess * scale_ahead(model, q, W, root if method is None else theta, excess)
    return found.named("Z_q_theta", r"Z_{q,\theta}", sp.exp(theta * x))


# A kind of process that has scale functions of its own registers ``f(model, q, theta=None)`` here.
_scale: Any = singledispatch(_of_levy)
_scale.register(MarkovModulated, ScaleMatrix)
_scale.register(DiscreteTime, skip_free.scale)


def _combination(model: SpectrallyNegative, q: sp.Expr, is_second: bool, method: str | None) -> Function:
    def transform() -> RationalFunction:
        fraction = 1 / model.rational_exponent(q)
        fraction = (q * fraction + 1) / RationalFunction.variable() if is_second else fraction
        return noted(fraction, root_steps.scale, model, q, is_second)

    terms = model, q, {-1: q} if is_second else {0: sp.S.One}, int(is_second)
    return (closed_form(*terms, transform) if method is None else None) or inverse(*terms, method)


def scale_ahead(
    model: SpectrallyNegative, q: sp.Expr, W: Function, theta: sp.Expr, excess: sp.Expr
) -> Function:
    """The discounted tail of W_q at the rate theta, continued below Phi_q. `excess` is kappa(theta) - q, not 0."""
    if W._discounted_tail(theta) is None and sign(theta - _FAR_ABOVE * phi(model, q)) != 1:
        return sp.exp(theta * x) / excess - W.convolve(sp.exp(theta * x))
    return discounted_tail(W, theta)


def scale_derivatives_at_zero(model: SpectrallyNegative, q: Parameter, n: int) -> list[sp.Expr]:
    """W_q(0), W_q'(0), ..., up to the derivative of order `n`, from the right.

    The first two need nothing of the claims, and under perturbation neither do the first four. Each
    further one needs another derivative of the claim density at 0. Infinitely many small jumps make one of
    them infinite, and the list ends there.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, not negative.
    n : int

    Returns
    -------
    list of expressions

    See Also
    --------
    ruin_derivatives_at_zero

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Moments
    >>> scale_derivatives_at_zero(CramerLundberg(Moments([1]), "lambda", premium="c"), "q", 1)
    [1/c, (lambda + q)/c**2]
    """
    model, q = as_levy(model, "scale_derivatives_at_zero"), nonnegative(q, "q")
    return scale_starts(model, q, whole(n, "n", 0, limits.SERIES_TERMS - 1) + 1)
