"""The roots of the Lundberg equation kappa(s) = q, and what follows from them.

References
----------
Avram, Horváth, Provost and Solon (2019), sections 2 and 8; Koucha (2016), sections 2.5 and 2.7.
"""

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.numbers.left_factor import LeftCoefficient, left_factor
from ruinsym.algebra.numbers.roots import Root, dominant_pole, poles
from ruinsym.algebra.polynomials.dense import terms, without_root
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Composite, Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.quantities.roots import renewal
from ruinsym.quantities.roots.real_roots import LundbergRoot, SymbolicPhi
from ruinsym.quantities.roots.sampling import sample_values

_LONG_DENOMINATOR = 16  # terms, as for four symbolic rates


def require_proper(model: Process) -> None:
    """Refuse claims whose mass is not 1, where a ruin probability is asked for."""
    if model.killing != 0:
        raise RuinsymError(
            f"the claims are defective, with mass {shown(sp.N(model.claims.mass, 6))}: the missing mass acts as "
            "an infinite claim, so ruin would be certain; use this law for W_q with q > 0, or a proper fit"
        )


def require_net_profit(model: Process, consequence: str) -> None:
    """Refuse a model without net profit, saying what follows from that."""
    require_proper(model)
    if not (model := model.reachable).has_net_profit:
        raise RuinsymError(
            f"the model has no net profit (its drift is {shown(model.drift)}), so {consequence}; raise the premium"
        )


def lundberg_roots(model: Process, q: Parameter = 0) -> list[sp.Expr]:
    """All roots of kappa(s) = q, exact and with multiplicity, by falling real part: Phi_q comes first.

    For regimes the equation is det(F(s) - q) = 0, and for renewal arrivals E[exp(s (c wait - claim) - q wait)] = 1.

    Parameters
    ----------
    model : a risk process
        With rational laws, and without layers.
    q : parameter
        The discount rate, not negative.

    Returns
    -------
    list of expressions

    See Also
    --------
    phi, wiener_hopf

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> lundberg_roots(CramerLundberg(Exponential(1), "1/2", premium="3/2", variance=2))
    [0, -1/2, -2]
    """
    return poles(1 / as_process(model, "lundberg_roots").lundberg_function(nonnegative(q, "q")))


def phi(model: SpectrallyNegative, q: Parameter) -> sp.Expr:
    """Phi_q, the largest real root of kappa(s) = q. Where kappa is not rational it is a `LundbergRoot`.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, not negative.

    Returns
    -------
    expression

    See Also
    --------
    lundberg_roots, scale_function

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> phi(CramerLundberg(Exponential(1), premium=2), 1)
    sqrt(2)/2
    """
    model, q = as_levy(model, "phi"), nonnegative(q, "q")
    if q == 0 and model.killing == 0 and sign(model.drift) != -1:
        return sp.S.Zero
    if model.is_rational:
        transform = 1 / model.rational_exponent(q)
        if (root := dominant_pole(transform)).free_symbols and isinstance(root, Root):
            plain = (pole for pole in poles(transform) if not pole.has(Root))
            root = next((pole for pole in plain if pole.is_positive), root)  # only Phi_q is positive
        return root
    model.require_law()
    model.require_numbers()
    return SymbolicPhi(LundbergRoot(model, sp.S.One, 1), q)


def adjustment_coefficient(model: Process) -> sp.Expr:
    """The adjustment coefficient R > 0, with kappa(-R) = 0.

    Parameters
    ----------
    model : a risk process
        For layers it is that of the top one.

    Returns
    -------
    expression

    See Also
    --------
    lundberg_bound, lundberg_roots

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> adjustment_coefficient(CramerLundberg(Exponential("mu"), "lambda", premium="c"))
    (c*mu - lambda)/c
    """
    require_net_profit(as_process(model, "adjustment_coefficient"), "no adjustment coefficient exists")
    if not has_scale_functions(model := model.reachable.layers[-1]):
        model.require_law()
        if model.is_rational or isinstance(model, Composite):
            return _by_roots(model)
        return dual_rate(model, sp.S.Zero) or renewal.coefficient(model)
    if not model.is_rational:
        model.require_law()
        if reason := _why_no_coefficient(model):
            raise RuinsymError(f"no adjustment coefficient {reason}")
        return LundbergRoot(model, sp.S.Zero, -1)
    root = dominant_pole(RationalFunction.variable() / model.rational_exponent())
    return normal(-root) if root.free_symbols else -root


def left_roots(model: Process, q: sp.Expr) -> RationalFunction:
    """A polynomial whose roots are those of Lundberg's equation that have a negative real part.

    With scale functions that is all but Phi_q, so 0 may be among them.
    """
    if has_scale_functions(model):
        field, whole, _, (root,) = (exponent := model.rational_exponent(q)).over_field(phi(model, q))
        found = without_root(whole, root)
        if root and exponent.is_symbolic and terms(exponent.den) >= _LONG_DENOMINATOR:
            found[-1] = -whole[-1] / root  # the same by kappa(Phi_q) = q, and then far shorter
        return RationalFunction.from_field(found, [field.one], field)
    return left_factor(1 / model.lundberg_function(q), sample_values([model], [q or model.drift]))


def _by_roots(model: Process) -> sp.Expr:
    whole, left = 1 / model.lundberg_function(), 1 / left_roots(model, sp.S.Zero)
    if not left.degree:
        raise RuinsymError("no adjustment coefficient exists: the surplus never falls")
    if not whole.is_symbolic:
        return -poles(whole)[-left.degree]
    if left.degree == 1 or not left.expr.has(LeftCoefficient):
        return normal(-dominant_pole(left))
    return -Root(whole.denominator, whole.degree - left.degree)


def _why_no_coefficient(model: SpectrallyNegative, q: sp.Expr = sp.S.Zero) -> str | None:
    jumps = model.jumps
    if (edge := model.abscissa) == 0:
        if jumps.is_subexponential:
            return (
                f"exists: {jumps.described} is heavy-tailed, and Psi decays more slowly than any exponential "
                "under a heavy tail; use heavy_tail_asymptotic"
            )
        return (
            f"is known: {jumps.described} may be heavy-tailed, as no exponential moment of it is known to be "
            "finite; use ruin_probability"
        )
    model.require_numbers()
    if edge.is_finite and (last := model.exponent_at_abscissa) is not sp.oo and sign(last - q) != 1:
        return (
            f"is in reach: E[exp(rZ)] is known to be finite only up to r = {shown(-edge)}, and kappa(-r) is not yet "
            "positive there; a lower premium would give one"
        )
    return None


def decay_rate(model: SpectrallyNegative, q: sp.Expr = sp.S.Zero) -> sp.Expr:
    """The exponential rate at which ruin, discounted by q, decays with the surplus. For q = 0 it needs net profit.

    It is the r > 0 with kappa(-r) = q, or else where the transform of the jumps ends.
    """
    if _why_no_coefficient(model, q):
        return -model.abscissa
    return adjustment_coefficient(model) if q == 0 else LundbergRoot(model, q, -1)


def descending_part(model: SpectrallyNegative, q: sp.Expr) -> RationalFunction:
    """(s - Phi_q)/(kappa(s) - q): the transform of W_q without its pole at Phi_q."""
    return (1 / model.rational_exponent(q)).without_pole(phi(model, q))


def dual_rate(model: Process, q: sp.Expr) -> sp.Expr | None:
    """The r with E[exp(-q tau)] = exp(-rx) for a process without downward jumps: Phi_q of its mirror."""
    return phi(mirror, q) if (mirror := model.mirror) is not None and has_scale_functions(mirror) else None
