"""The laws of the deficit at ruin and of the surplus just before it.

With r(u, y) the potential density and F the claims' tail, ruin by a claim from a surplus
in dy, to a deficit above z, has the discounted probability lambda r(u, y) F(y + z) dy.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.term_algebra import collected, scaled
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.separation import separated
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm, invert
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.text.style import explicit_latex
from ruinsym.calls import by_fields
from ruinsym.claims.laws.phases import rational_of
from ruinsym.errors import RuinsymError
from ruinsym.models.dynamics import DOWN, Dynamics
from ruinsym.models.increment import is_walk
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import SpectrallyNegative, has_scale_functions
from ruinsym.quantities.at_ruin.gerber_shiu import ruin_time_transform
from ruinsym.quantities.at_ruin.severity_sums import LayeredSeverity, SeveritySum
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.scale.functions import scale_function
from ruinsym.quantities.solver.half_line import descent
from ruinsym.quantities.solver.potential import potential, rests_at_a_level, ruin_by_phase
from ruinsym.quantities.walks.ruin import walk_deficit

_FRACTION_DEGREE = 8  # past this, fractions that hold a root are slower than the linear system


@dataclass(frozen=True)
class RuinLaw:
    """The law of an amount at ruin. Its functions take the amount as ``x``.

    Attributes
    ----------
    survival : Function
        The probability of ruin with an amount above x.
    density : Function
        The density of the amount on x > 0. For a walk on a lattice it is the probability of the amount x.
    atom : expression
        The probability of an amount of 0, which is that of ruin by creeping.
    total : expression
        The whole mass: the probability of ruin, or 1 for a conditional law.

    See Also
    --------
    deficit_at_ruin, surplus_before_ruin

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.deficit_at_ruin(model, 1, conditional=True).density
    g(x) = exp(-x)
    """

    survival: Function
    density: Function
    atom: sp.Expr
    total: sp.Expr
    __reduce__ = by_fields


def deficit_at_ruin(model: Process, u: Parameter, q: Parameter = 0, conditional: bool = False) -> RuinLaw:
    """The law of the deficit at ruin from the initial surplus `u`, discounted at the rate `q`.

    Its mass is the probability of ruin, unless it is `conditional` on ruin.

    Parameters
    ----------
    model : a risk process
    u : parameter
        The initial surplus.
    q : parameter
        The discount rate, not negative.
    conditional : bool
        Whether it is given that ruin occurs.

    Returns
    -------
    RuinLaw

    See Also
    --------
    surplus_before_ruin, gerber_shiu

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> deficit_at_ruin(CramerLundberg(Exponential(1), premium=2), 4).density
    g(x) = exp(-2)*exp(-x)/2
    """
    return _law("deficit_at_ruin", model, u, q, conditional)


def surplus_before_ruin(model: Process, u: Parameter, q: Parameter = 0, conditional: bool = False) -> RuinLaw:
    """The law of the surplus just before ruin from the initial surplus `u`, discounted at the rate `q`.

    Its mass is the probability of ruin, unless it is `conditional` on ruin. The density jumps at `u`
    unless the model is perturbed.

    Parameters
    ----------
    model : a risk process
    u : parameter
        The initial surplus.
    q : parameter
        The discount rate, not negative.
    conditional : bool
        Whether it is given that ruin occurs.

    Returns
    -------
    RuinLaw

    See Also
    --------
    deficit_at_ruin, gerber_shiu

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> surplus_before_ruin(CramerLundberg(Exponential(1), premium=2), 0).density
    h(x) = F(x)/2, where F(x) = exp(-x)
    """
    return _law("surplus_before_ruin", model, u, q, conditional)


def _law(quantity: str, model: Process, u: Parameter, q: Parameter, conditional: bool) -> RuinLaw:
    model, u, q = as_process(model, quantity), nonnegative(u, "u"), nonnegative(q, "q")
    mass, atom = (ruin_time_transform(model, q, cause).short_at(u) for cause in ("any", "creep"))
    is_deficit = quantity == "deficit_at_ruin"
    survival, density = (_part(model, u, q, conditional, (is_deficit, part)) for part in (False, True))
    if u == 0 and model.is_perturbed:  # ruin comes at once, also from small jumps alone
        atom = mass
    if is_deficit and "ruin_at_zero" in model.arguments:  # a loss may leave exactly 0
        atom = tidy(mass - survival.at(0) * (mass if conditional else 1))
    return RuinLaw(survival, density, *((tidy(atom / mass), sp.S.One) if conditional else (atom, mass)))


@derived
def _part(model: Any, u: sp.Expr, q: sp.Expr, conditional: bool, kind: tuple[bool, bool]) -> Function:
    (is_deficit, is_density), u = kind, nonnegative(u, "u")
    mass = ruin_time_transform(model, q).short_at(u)
    weight = 1 / mass if conditional else sp.S.One
    if model.levels and not model.is_rational:
        found: Function = LayeredSeverity(model, u, q, weight, kind)
    elif not _has_jumps_down(model) or (u == 0 and model.is_perturbed):
        found = invert(0)
    elif has_scale_functions(model) and not model.is_rational:
        found = SeveritySum(model, u, q, model.jumps.factored()[0] * weight, kind)
    elif is_deficit and is_walk(model):
        found = walk_deficit(model, u, q)[is_density]
        found = found * weight if conditional else found
    elif is_deficit:
        found = _deficit(model, u, q, weight, is_density)
    elif has_scale_functions(model):
        found = _surplus(model, u, q, model.intensity * weight, is_density)
    else:
        found = _by_potential(model, u, q, is_density) * weight
    if is_density:
        return found.named("g" if is_deficit else "h", below=0)
    return found.named("G" if is_deficit else "H", below=1 if conditional else mass)


def _has_jumps_down(model: Process) -> bool:
    if has_scale_functions(model):
        return bool(model.jumps)
    return any(rate != 0 for part in model.layers for rate, _ in part.claim_flows)


def _deficit(model: Process, u: sp.Expr, q: sp.Expr, weight: sp.Expr, is_density: bool) -> Function:
    """With F = D/Q, the transform of the density has in u the transform (F(s) - F(t))/((t - s) F(s)) at t."""

    def inverse(density: RationalFunction) -> ClosedForm:
        return ClosedForm(density if is_density else density.tail())

    ratio = None if model.levels else descent(model, q)
    if ratio is None or (ratio.degree > _FRACTION_DEGREE and ratio.generators and not ratio.is_symbolic):
        shares = ruin_by_phase(model, q, u).items()
        terms = (term for phase, c in shares for term in scaled(inverse(phase.transform).parts, weight * c))
        return TermSum(collected(terms))
    proper = ratio.split()[1]  # its pairs are s^j over its denominator, and a function of u
    weight *= normal(ratio.denominator[0] / proper.denominator[0])
    top = [tidy(weight * ClosedForm(b).short_at(u)) for _, b in separated(proper)]
    return inverse(RationalFunction.from_coefficients(top[::-1], ratio.numerator).split()[1])


def _by_potential(model: Process, u: sp.Expr, q: sp.Expr, is_density: bool) -> Function:
    """The time at each level in each state, times the rate of a claim that exceeds the level."""

    def ruinous(dynamics: Dynamics) -> Iterator[tuple]:
        for source, _, rate, law, side in dynamics.jumps:
            if side == DOWN:
                weights = [rate * int(i == source) for i in range(len(dynamics.states))]
                yield weights, ClosedForm(rational_of(law).tail()).parts

    if rests_at_a_level(model):
        raise RuinsymError("the surplus can rest at a level between layers, so before ruin it has no density")
    density = potential(model, q, u, sp.oo, ruinous)
    if is_density:
        return density
    # Without a premium the first claim may find the surplus still at u. That atom is what the density leaves over.
    mass = ruin_time_transform(model, q, "jump").short_at(u)
    states = (state for layer in model.layers for state in layer.dynamics.states)
    is_resting = any(state.premium == 0 == state.variance for state in states)
    tail = density.dickson_hipp(0)
    return tail + sp.Piecewise((mass - tail.at(0), x < u), (0, True)) if is_resting else tail


def _surplus(
    model: SpectrallyNegative, u: sp.Expr, q: sp.Expr, weight: sp.Expr, is_density: bool
) -> Function:
    """The density is lambda F(x) r(u, x). With F(x + v) = sum a_j(x) b_j(v), its integral has a closed form."""
    root, tail = phi(model, q), rational_of(model.claims).tail()
    scale = scale_function(model, q).named("W_q", "W" if q == 0 else f"W_{{{explicit_latex(q)}}}")
    level = (Applied(scale, u) if u != 0 else scale.short_at(u)) * sp.exp(-root * x)
    if is_density:
        parts = [(ClosedForm(tail).named("F", r"\overline{F}"), level, scale)]
    else:
        parts = []
        for j, (a, b) in enumerate(separated(tail), start=1):
            A, B = ClosedForm(a), ClosedForm(b / model.rational_exponent(q))
            parts.append((A.named(f"A_{j}", f"A_{{{j}}}"), level * b(root), B.named(f"B_{j}", f"B_{{{j}}}")))
    above = weight * sp.Add(*(Applied(a, x) * first for a, first, _ in parts))
    below = weight * sp.Add(*(Applied(a, x) * (first - Applied(b, u - x)) for a, first, b in parts))
    return Formula([below, above], [u]) if u != 0 else Formula(above)
