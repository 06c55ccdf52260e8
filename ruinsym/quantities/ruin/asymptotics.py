"""The ruin probability for large initial surplus (Koucha, 2016, sections 2.5 and 2.7)."""

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import one_of
from ruinsym.algebra.exact.substitution import substitute
from ruinsym.algebra.expansions.orthant import Orthant
from ruinsym.algebra.exponentials.term_algebra import advanced, start
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import in_radicals
from ruinsym.algebra.numbers.constants import real_constant
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.zero_test import rough, vanishes
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import RuinsymError
from ruinsym.models.jumps.base import Jumps, total
from ruinsym.models.jumps.compound import CompoundPoisson
from ruinsym.models.process import Process, as_process
from ruinsym.models.regimes import MarkovModulated
from ruinsym.models.spectrally_negative import SpectrallyNegative, has_scale_functions
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.quantities.roots.lundberg import adjustment_coefficient, require_net_profit
from ruinsym.quantities.roots.real_roots import LundbergSlope
from ruinsym.quantities.roots.sampling import sample_values
from ruinsym.quantities.ruin.probability import CAUSES, ruin_probability, ruin_transform
from ruinsym.quantities.solver.exact import at_start
from ruinsym.quantities.solver.problem import Part
from ruinsym.quantities.solver.results import solution
from ruinsym.quantities.solver.stating import stated


@derived
def lundberg_bound(model: Process) -> Function:
    """Lundberg's upper bound exp(-Rx) on the ruin probability.

    Parameters
    ----------
    model : a risk process
        For regimes the bound has a factor from the eigenvector of F(-R), and for layers it starts at the top level.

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
    rate, factor = adjustment_coefficient(model), sp.S.One
    if isinstance(top := model.reachable.layers[-1], MarkovModulated):
        vector = solution(stated(top)).exponentials[0].free[0]  # h exp(-RX) is a martingale, for F(-R) h = 0
        written = in_radicals if top.free_symbols else real_constant
        h = [written(start(vector[Part(i)])) for i in range(len(top.models))]
        if {*map(sign, h)} & {0, -1} or not vanishes(at_start(vector, top.initial)[0].rate + rate):
            raise RuinsymError(
                "some regimes cannot be reached from others, so no one exponential is a martingale"
            )
        factor = sp.Max(*(1 / value for value in h))
    if model.levels:  # ruin comes after a fall below the top level
        factor *= sp.exp(rate * sp.Max(model.levels[-1], 0))
    return _exponential(factor, rate).named("Psi_L", r"\Psi_L", 1)


@derived
def cramer_lundberg_asymptotic(model: Process, cause: str = "any") -> Function:
    """The term C exp(-Rx) that Psi(x), or its part by `cause`, approaches for large x: C = -p/kappa'(-R).

    Parameters
    ----------
    model : a risk process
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
    rate = adjustment_coefficient(as_process(model, "cramer_lundberg_asymptotic"))
    if has_scale_functions(model):
        found: Function = _exponential(dominant_coefficient(model, cause, rate), rate)
    else:
        found = _slowest(model, cause)
    return found.named("Psi_CL", r"\Psi_{CL}", below)


def _slowest(model: Process, cause: str) -> Function:
    """The dominant term of the last piece of Psi."""
    pieces, breaks = ruin_probability(model, cause)._plain()._pieces()
    origin = breaks[-1] if breaks else sp.S.Zero
    if (last := gathered(pieces[-1], origin)) is None:
        raise RuinsymError("this needs rational laws, or a process with scale functions; take a law from fit")
    sample = sample_values([model], [model.drift])
    ranked = sorted(last.parts, key=lambda term: (-rough(substitute(term.rate, sample)).real, -term.power))
    orthant, (top, *others) = Orthant().assuming(model.assumed), [term.rate for term in ranked] or [0]
    for rate in others:  # the sample only proposes the order; the roots of one polynomial are numbered by it
        is_sibling = isinstance(rate, Root) and isinstance(top, Root) and rate.args[0] == top.args[0]
        if not is_sibling and orthant.side(top - rate) is None:
            raise RuinsymError(
                "which term of Psi decays most slowly may depend on the symbols; give them numbers"
            )
    return TermSum(advanced(ranked[:1], -origin))


@derived
def heavy_tail_asymptotic(model: Process) -> Function:
    """What Psi(x) is equivalent to for large x under subexponential claims: (lambda/p) E[max(Z - x, 0)].

    One large drop then causes the ruin. A stable perturbation adds scale^alpha x^(1 - alpha)/(p Gamma(2 - alpha)),
    whatever the claims. The ratio to Psi tends to 1, but slowly.

    Parameters
    ----------
    model : a risk process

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
    require_net_profit(as_process(model, "heavy_tail_asymptotic"), "Psi is 1")
    model.require_law()
    top = model.layers[-1]
    if has_scale_functions(top):
        parts = [*top.jumps.parts]
    else:
        parts = [CompoundPoisson(law, rate) for rate, law in top.claim_flows]
    if not parts:
        raise RuinsymError(
            "the model has no jumps down, so Psi has no heavy tail; use cramer_lundberg_asymptotic"
        )
    if not (heavy := [part for part in parts if part.is_subexponential]):
        raise RuinsymError(
            f"{parts[0].described} is not subexponential, as far as is known, so Psi has no such tail; "
            "use cramer_lundberg_asymptotic"
        )
    try:
        tail = sp.Add(*(part.stop_loss_expr for part in heavy))
        result: Function = Formula(tail.replace(sp.Piecewise, lambda *pieces: pieces[-1].expr) / model.drift)
    except RuinsymError:  # a law that is known only by floats
        model.require_numbers()
        result = _StopLoss(total(heavy), model.drift)
    result.method = "heavy-tail asymptotic"
    return result.named("Psi_H", r"\Psi_H", 1)


class _StopLoss(Estimated):
    """The stop-loss transform of `jumps` over the `drift`, from a table that has ten digits."""

    def __init__(self, jumps: Jumps, drift: sp.Expr) -> None:
        self.jumps, self.drift = jumps, drift

    def _estimates(self, points: np.ndarray) -> Measured:
        values = self.jumps.stop_loss(points) / float(self.drift)
        return Measured(values, 1e-9 * values)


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
