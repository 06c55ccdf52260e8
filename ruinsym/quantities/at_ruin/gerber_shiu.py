"""Discounted penalties at ruin: m(u) = E[exp(-q tau) w(deficit); tau < inf], with tau the time of ruin.

While the surplus is y, ruin by a claim costs lambda omega(y) per unit time, with
omega(y) = E[w(Z - y); Z > y]. Ruin by creeping costs w(0). With O the transform of omega, m has the transform

    (w(0) sigma^2 (s - Phi_q)/2 + lambda (O(Phi_q) - O(s))) / (kappa(s) - q).
"""

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, one_of
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, has_scale_functions
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.quantities.at_ruin.joint_penalty import by_claims, by_flows
from ruinsym.quantities.at_ruin.penalty_transform import PenaltyTransform
from ruinsym.quantities.roots.lundberg import require_proper
from ruinsym.quantities.ruin.probability import CAUSES, discounted_ruin
from ruinsym.quantities.solver.penalties import DEFICIT, SURPLUS, as_penalty
from ruinsym.quantities.solver.value import at_ruin_by, solved


@derived
def gerber_shiu(model: Process, q: Parameter, penalty: Parameter = 1, cause: str = "any") -> Function:
    """The expected discounted penalty E[exp(-q tau) w(surplus before ruin, deficit); tau < inf], by initial surplus.

    Parameters
    ----------
    model : a risk process
    q : parameter
        The discount rate, not negative.
    penalty : expression, or a function that gives one
        w, in the symbols ``surplus``, for the surplus just before ruin, and ``deficit``. A lone ``x`` or ``y`` is
        the deficit; together, or as the two arguments of a function, they are the surplus and the deficit.
        ``Heaviside``, ``Piecewise`` and linear inequalities give indicators.
    cause : {"any", "jump", "creep"}
        The ruin that counts. Creeping leaves a surplus and a deficit of 0.

    Returns
    -------
    Function
        For rational claims it is a closed form, piece by piece, if w is made of powers, exp, cos and sin, and each
        condition is on one variable. Otherwise it is numerical.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> gerber_shiu(CramerLundberg(Exponential(2), 3, premium=2), q=0, penalty="x**2")
    m(x) = 3*exp(-x/2)/8
    >>> gerber_shiu(CramerLundberg(Exponential(2), 3, premium=2), 0, lambda surplus, deficit: deficit > 1)
    m(x) = 3*exp(-2)*exp(-x/2)/4
    """
    model, q = as_process(model, "gerber_shiu"), nonnegative(q, "q")
    one_of(cause, "cause", CAUSES)
    require_proper(model)
    model.require_law()
    joint = as_penalty(penalty, model.free_symbols | q.free_symbols)
    formula = joint.xreplace({DEFICIT: x})
    if not has_scale_functions(model):
        found = _without_scale_functions(model, q, joint, cause)
    elif joint.has(SURPLUS) or gathered(formula) is None:
        found = _joint(model, q, joint, cause)
    else:
        if cause != "creep" and model.jumps and formula != 0:
            _require_finite(model, q, closed_form(formula, "penalty"), formula)
        if model.is_rational:
            found = solved(model, q, below=at_ruin_by(cause, formula))
        else:
            found = _numerical(model, q, formula, cause)
    below = sp.nan if joint.has(SURPLUS) else joint.xreplace({DEFICIT: -x})
    return found.named("m", below=0 if cause == "creep" else below)


def _without_scale_functions(model: Process, q: sp.Expr, penalty: sp.Expr, cause: str) -> Function:
    """A model without claims is always ruined with a surplus and a deficit of 0."""
    creeping = penalty.xreplace({SURPLUS: sp.S.Zero, DEFICIT: sp.S.Zero})
    has_claims = any(part.claim_flows for part in model.layers)
    if not penalty.has(SURPLUS, DEFICIT) or cause == "creep" or not has_claims:
        return creeping * discounted_ruin(model, q, cause)
    if penalty.has(SURPLUS):
        return by_flows(model, q, penalty, creeping if cause == "any" else sp.S.Zero)
    return solved(model, q, below=at_ruin_by(cause, penalty.xreplace({DEFICIT: x})))


def _joint(model: SpectrallyNegative, q: sp.Expr, penalty: sp.Expr, cause: str) -> Function:
    """Jumps of unbounded variation ruin at once from near 0, so there the constant w(0, 0) is taken out first."""
    constant = penalty.xreplace({SURPLUS: sp.S.Zero, DEFICIT: sp.S.Zero})
    needs_constant = model.is_perturbed and (cause != "jump" or not model.jumps.has_bounded_variation)
    if needs_constant and not constant.is_finite and not constant.free_symbols:
        raise RuinsymError(
            "penalty has no value at a surplus and a deficit of 0, where a perturbed model is ruined"
        )
    found: Function = closed_form(0)
    if cause != "creep" and model.jumps:
        taken = sp.S.Zero if model.jumps.has_bounded_variation else constant
        found = by_claims(model, q, penalty - taken)
        found = found + taken * ruin_time_transform(model, q, "jump") if taken != 0 else found
    if cause != "jump" and model.variance != 0 and constant != 0:
        found = found + constant * ruin_time_transform(model, q, "creep")
    return found


def _numerical(model: SpectrallyNegative, q: sp.Expr, formula: sp.Expr, cause: str) -> Function:
    """The constant w(0) is a combination of scale functions, and the rest of the penalty gives a smoother part."""
    constant = formula.xreplace({x: sp.S.Zero})
    rest = closed_form(formula - constant if cause != "creep" else 0)
    whole = constant * Applied(ruin_time_transform(model, q, cause), x) if constant != 0 else sp.S.Zero
    if rest.rational:
        model.require_numbers(formula.xreplace({x: sp.S.One}))
        whole += Applied(NumericalInverse(PenaltyTransform(model, q, rest)).named("m_1"), x)
    return whole.function if isinstance(whole, Applied) else Formula(whole)


@derived
def ruin_time_transform(model: Process, q: Parameter, cause: str = "any") -> Function:
    """E[exp(-q tau); tau < inf] = Z_q(x) - q W_q(x)/Phi_q, the Laplace transform of the time of ruin.

    Parameters
    ----------
    model : a risk process
    q : parameter
        The discount rate, not negative.
    cause : {"any", "jump", "creep"}

    Returns
    -------
    Function
        Of the initial surplus.

    Examples
    --------
    >>> from ruinsym import BrownianMotion
    >>> ruin_time_transform(BrownianMotion(1, variance=2), 2)
    Psi_q(x) = exp(-2*x)
    """
    require_proper(as_process(model, "ruin_time_transform"))
    found = discounted_ruin(model, nonnegative(q, "q"), one_of(cause, "cause", CAUSES))
    return found.named("Psi_q", r"\Psi_q", CAUSES[cause][2])


def _require_finite(model: SpectrallyNegative, q: sp.Expr, penalty: ClosedForm, formula: sp.Expr) -> None:
    """Refuse a penalty that grows as fast as the claims' tail falls."""
    rates, claims = [term.root.as_independent(sp.I, as_Add=True)[0] for term in penalty.terms], model.jumps
    growth = rates[0]
    if sign(growth) == 1 and sign(growth + claims.abscissa) in (0, 1):
        bound = "a power of x" if claims.abscissa == 0 else f"exp({shown(-claims.abscissa * x)})"
        raise RuinsymError(
            f"penalty is {shown(formula)}, which has an infinite mean for these claims; it must grow "
            f"{'no faster' if claims.abscissa == 0 else 'more slowly'} than {bound}"
        )
    if growth == 0 and not model.is_rational:
        highest = max(term.power for term, rate in zip(penalty.terms, rates, strict=True) if rate == 0)
        needed = highest + bool(q == 0 and model.has_net_profit)
        if needed and (claims.moment(needed) if needed > 1 else claims.cost) is sp.oo:
            raise RuinsymError(
                f"penalty is {shown(formula)}, which needs moment {needed} of the claims, and that is infinite; "
                "take a penalty that grows more slowly"
            )
