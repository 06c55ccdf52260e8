"""Three Padé approximations of W_q: of its transform, of that without the pole Phi_q, and of the remainder G.

Each may spend up to two of its conditions on W_q(0) and W_q'(0), which need nothing of the claims.

References
----------
Avram, Horváth, Provost and Solon (2019), sections 3 to 5.
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, whole
from ruinsym.algebra.polynomials.pade import interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.listing import listed
from ruinsym.approx.scale.esscher import Shifted, dominant_rate, with_growth
from ruinsym.approx.scale.result import ScaleApproximation, described, realised, whole_transform
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.quantities.engines.initial_values import scale_derivatives


def _initial(model: SpectrallyNegative, q: sp.Expr, count: Any) -> list[sp.Expr]:
    """So many of W_q(0) and W_q'(0)."""
    if (count := whole(count, "initial_values")) > 2:
        raise RuinsymError(f"initial_values is {count}; choose 0, 1 for W_q(0), or 2 for W_q(0) and W_q'(0)")
    return scale_derivatives(model, q, count).coefficients if count else []


def _exponent_at_zero(model: SpectrallyNegative, q: sp.Expr, terms: int, method: str) -> list[sp.Expr]:
    """Taylor coefficients of kappa - q."""
    try:
        return (model.exponent_series(terms) - q).coefficients if terms else []
    except RuinsymError as error:
        raise RuinsymError(
            f"the approximation ({method}) needs the claim moments up to {model.jumps.moment_name(terms - 1)} "
            f"({error}); lower the order or, for a heavy tail, use approx.esscher_pade or fit.shifted_pade"
        ) from None


@listed("Padé, order {order}", "Padé approximant of the transform, from moments", order=3)
def scale_pade(
    model: SpectrallyNegative, q: Parameter, order: int, initial_values: int = 0
) -> ScaleApproximation:
    """W_q from the (n - 1, n) Padé approximant of its transform 1/(kappa(s) - q) at s = 0.

    It needs moments alone, and it is exact where W_q has at most n terms. Phi_q is approximated too, so
    it suits small q.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
    order : int
        The number n of exponential terms.
    initial_values : {0, 1, 2}
        How many of W_q(0) and W_q'(0) it matches. It then needs 2n - 1 - initial_values claim moments.

    Returns
    -------
    ScaleApproximation

    See Also
    --------
    tijms_pade, esscher_pade

    Examples
    --------
    Equation 22 of Avram, Horváth, Provost and Solon (2019):

    >>> from ruinsym import CramerLundberg, Moments
    >>> model = CramerLundberg(Moments.symbolic(1), "lambda", premium="c")
    >>> scale_pade(model, "q", 2, initial_values=2).transform
    (m_1*s + 1)/(c*m_1*s**2 - q + s*(c - lambda*m_1 - m_1*q))
    """
    model, q = as_levy(model, "scale_pade"), nonnegative(q, "q")
    order, initial = whole(order, "order", 1, limits.PADE_ORDER), _initial(model, q, initial_values)
    if order == 1 and initial[:1] == [0]:
        raise RuinsymError(
            "order is 1, and one exponential cannot match W_q(0) = 0; take an order of 2 or more"
        )
    found = whole_transform(model, q, order)
    if found is None:
        near = _exponent_at_zero(model, q, 2 * order - len(initial), "Padé")
        found = realised(_plain, order, [*initial, *near], len(initial), initial=initial)
        found = noted(found, method_steps.of_exponent, model, q, near, initial, found)
    return described(found, q, "Padé", order)


def _plain(inputs: Sequence[sp.Expr], order: int, count: int) -> RationalFunction:
    """The reciprocal of the approximant of kappa - q, which has a series at 0 even for q = 0."""
    initial, near = inputs[:count], Series(inputs[count:])
    gap = int(count > 0 and initial[0] == 0)
    far = 1 / Series(initial[gap:]) if count > gap else None
    exponent = interpolant(near, order, order - 1 - gap, far)
    if not exponent:
        raise RuinsymError(f"order is {order}, too low for q = 0 with these initial values; raise it")
    return proper(1 / exponent)


def proper(transform: RationalFunction) -> RationalFunction:
    if len(transform.num) >= len(transform.den):
        raise RuinsymError("the Padé table is degenerate here, and gives no function; try another order")
    return transform


@listed("Tijms–Padé, order {order}", "Padé approximant with the true pole Phi_q, from moments", order=2)
def tijms_pade(
    model: SpectrallyNegative,
    q: Parameter,
    order: int,
    initial_values: int | None = None,
    *,
    phi: Parameter = None,
) -> ScaleApproximation:
    """W_q from the (n, n) Padé approximant of (s - Phi_q)/(kappa(s) - q) at s = 0.

    It has the true growth rate Phi_q and n more terms, and it is exact where W_q has no more than that.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
    order : int
    initial_values : {0, 1, 2}, optional
        How many of W_q(0) and W_q'(0) it matches: by default one at order 1, and both from order 2 if
        the intensity is finite. It then needs 2n - initial_values claim moments.
    phi : parameter, optional
        The value to use for Phi_q, such as a symbol or an estimate where only moments are known.

    Returns
    -------
    ScaleApproximation

    See Also
    --------
    scale_pade, esscher_pade

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["8/29", "21/29"], [1, 2]), "29/48", premium="1/2")
    >>> tijms_pade(model, "1/16", 1).decimal(4)
    4.055*exp(0.3333*x) - 2.055*exp(-0.5357*x)
    """
    model, q = as_levy(model, "tijms_pade"), nonnegative(q, "q")
    order = whole(order, "order", 1, limits.PADE_ORDER)
    if initial_values is None:
        initial_values = min(order, 2 if model.variance != 0 or model.jumps.claims is not None else 1)
    initial = _initial(model, q, initial_values)
    found, root = whole_transform(model, q, order + 1) if phi is None else None, None
    if found is None:
        root = _known_rate(model, q) if phi is None else nonnegative(phi, "phi")
        if root == 0 and q != 0:
            raise RuinsymError(f"phi is 0, but q is {shown(q)}; Phi_q is positive for q above 0")
        near = _exponent_at_zero(model, q, 2 * order + 1 - len(initial) + (q == 0), "Tijms–Padé")
        found = realised(_tijms, order, [root, *initial, *near], len(initial), initial=initial)
        found = noted(found, method_steps.without_growth, (model, q, root), near, initial, found)
    return described(found, q, "Tijms–Padé", order, root)


def _known_rate(model: SpectrallyNegative, q: sp.Expr) -> sp.Expr:
    try:
        return dominant_rate(model, q)
    except RuinsymError as error:
        raise RuinsymError(f"Phi_q is not known ({error}); give it as phi, a number or a symbol") from None


def _tijms(inputs: Sequence[sp.Expr], order: int, count: int) -> RationalFunction:
    root, initial, exponent = inputs[0], inputs[1 : count + 1], Series(inputs[count + 1 :])
    factor = [-root, 1, *[0] * (2 * order + 1)]
    if root != 0 and exponent[0] == 0:
        raise RuinsymError(
            "q is 0 and the drift is negative, so the transform has a pole at 0; take q above 0"
        )
    near, far = Series(factor) / exponent, Series(initial) * Series([1, -root])
    return proper(interpolant(near, order, order, far) / (RationalFunction.variable() - root))


@listed("Esscher–Padé, order {order}", "Padé approximant at Phi_q; serves heavy tails", order=2)
def esscher_pade(
    model: SpectrallyNegative, q: Parameter, order: int, initial_values: int = 0
) -> ScaleApproximation:
    """W_q = exp(Phi_q x) (1/kappa'(Phi_q) - G), with the (n - 1, n) Padé approximant for the transform of G.

    Its dominant term is the true one. It needs the claims' transform near Phi_q and no moments, so it
    serves heavy tails too.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
    order : int
        The number n of terms beside the dominant one.
    initial_values : {0, 1, 2}
        How many of W_q(0) and W_q'(0) it matches.

    Returns
    -------
    ScaleApproximation

    See Also
    --------
    tijms_pade, pade_laguerre

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["8/29", "21/29"], [1, 2]), "29/48", premium="1/2")
    >>> esscher_pade(model, "1/16", 1).expr
    224*exp(x/3)/55 - 225816*exp(-1092*x/2059)/113245
    """
    order = whole(order, "order", 1, limits.PADE_ORDER)
    shifted = Shifted.of(model, q, "Esscher–Padé")
    initial = _initial(model, shifted.q, initial_values)
    found = whole_transform(model, shifted.q, order + 1)
    if found is None:
        near = shifted.series(2 * order + 1 - len(initial))
        found = realised(_esscher, order, [shifted.root, *initial, *near], len(initial), initial=initial)
        found = noted(found, method_steps.of_remainder, shifted, near, initial, found)
    return described(found, shifted.q, "Esscher–Padé", order, shifted.root)


def _esscher(inputs: Sequence[sp.Expr], order: int, count: int) -> RationalFunction:
    root, initial, (limit, *rest) = inputs[0], inputs[1 : count + 1], inputs[count + 1 :]
    far = Series([limit, 0]) - Series(initial) * Series([1, -root])
    return with_growth(interpolant(-Series(rest), order - 1, order, far), root, limit)
