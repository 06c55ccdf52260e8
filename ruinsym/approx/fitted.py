"""Any fit of a law, applied to the claims, to their equilibrium law or to the maximal aggregate loss.

References
----------
Avram, Horváth and Pistorius (2012), Remark 10; Avram and Pistorius (2014), Remark 7.
"""

import inspect
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import one_of
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.base import derived
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.ladder_transform import LadderTransform
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import LEVELS, checked, require_conditions_at_zero, require_moments
from ruinsym.approx.result import (
    NO_PROOF,
    Admissibility,
    Approximation,
    ClosedApproximation,
    FormulaApproximation,
    NumericApproximation,
)
from ruinsym.approx.transforms import from_model, from_stop_loss, ruin_at_zero
from ruinsym.claims.fit import gamma
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_proper
from ruinsym.claims.laws.matrix_exponential import UncheckedClaims
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.cramer_lundberg import CramerLundberg, as_poisson
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.quantities.ruin.probability import aggregate_loss_moments, pollaczek_khinchine, ruin_transform

OF_A_LAW = Verdict(True, None, "it is a multiple of the tail of a law")
OF_LADDERS = Verdict(True, None, "it belongs to a geometric sum of ladder heights that have a law")


@derived
def from_fit(
    model: SpectrallyNegative,
    fit: Callable[..., Claims],
    level: str = "claims",
    cause: str = "any",
    **options: Any,
) -> Approximation:
    """The ruin probability with ``fit(law, **options)`` in place of one law of the model.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    fit : callable
        From a law to a law of mass 1, such as ``fit.johnson_taaffe``.
    level : {"claims", "equilibrium", "aggregate"}
        The law to fit: that of a claim, with lambda and c kept; that of a ladder height, with rho kept; or
        that of the maximal aggregate loss L given L > 0, with Psi(0) kept. A fit of k moments needs k claim
        moments at the first level and k + 1 at the others.
    cause : {"any", "jump", "creep"}
        Under perturbation the aggregate level gives only "any".
    **options : optional
        Further arguments of `fit`.

    Returns
    -------
    Approximation

    See Also
    --------
    beekman_bowers

    Examples
    --------
    >>> from ruinsym import Uniform, fit
    >>> model = CramerLundberg(Uniform(0, 1), loading="1/5")
    >>> from_fit(model, fit.johnson_taaffe, "equilibrium", moments=3).evalf(2, 4)
    0.3074
    """
    if not callable(fit):
        raise RuinsymError(f"fit is {shown(fit)}; give a function from a law to a law, such as fit.gamma")
    name = getattr(getattr(fit, "func", fit), "__name__", "").strip("<>").replace("lambda", "") or "given"
    try:
        inspect.signature(fit).bind(None, **options)
    except TypeError as error:
        raise RuinsymError(
            f"the fit {name} cannot take a law and the options {shown(options)}: {error}"
        ) from None
    method = f"{name} fit, {one_of(level, 'level', LEVELS)} level"
    return _fitted(model, lambda law: fit(law, **options), level, cause, method)


@listed("Beekman–Bowers", "gamma law for the aggregate loss; three moments")
def beekman_bowers(model: SpectrallyNegative) -> Approximation:
    """The Beekman–Bowers approximation: Psi(0) times the tail of a gamma law.

    That law has the first two moments of the maximal aggregate loss L given L > 0, so three claim moments
    are needed. It is `from_fit` with ``fit.gamma`` at the aggregate level.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess

    Returns
    -------
    Approximation

    See Also
    --------
    from_fit

    Examples
    --------
    >>> from ruinsym import Erlang
    >>> beekman_bowers(CramerLundberg(Erlang(2, 1), premium=3))
    Psi(x) ~ 2*uppergamma(27/25, 6*x/25)/(3*gamma(27/25))  [Beekman–Bowers]
    """
    method = "Beekman–Bowers"
    return _fitted(checked(model, method, 3), gamma, "aggregate", "any", method)


def _fitted(
    model: SpectrallyNegative, fit: Callable[[Claims], Claims], level: str, cause: str, method: str
) -> Approximation:
    if not checked(model, method, cause=cause).jumps:
        return from_model(as_poisson(model, method), model, method, cause)
    require_conditions_at_zero(model, LEVELS[level], method)
    if level == "aggregate" and cause != "any" and model.variance != 0:
        raise RuinsymError(
            f"cause is {cause!r}, but a fit of the aggregate loss does not tell the causes apart; use another level"
        )
    law = as_proper(fit(_law_at(model, level, method)), "the result of fit", "use a fit of mass 1")
    if cause == "creep" and model.variance == 0:
        return ClosedApproximation(RationalFunction.variable() * 0, model, method, cause=cause)
    if level == "claims":
        simpler = CramerLundberg(law, model.intensity, premium=model.premium, variance=model.variance)
        return from_model(as_poisson(checked(simpler, method), method), model, method, cause)
    if level == "aggregate":
        return noted(
            _scaled_tail(law, model, method, cause), method_steps.scaled_tail, law, ruin_at_zero(model)
        )
    if law.rational is None:
        falls = OF_LADDERS if cause == "any" or not model.is_perturbed else NO_PROOF
        build = partial(NumericalInverse, LadderTransform(model, law, cause))
        return NumericApproximation(build, method, cause, Admissibility(NO_PROOF, OF_LADDERS, falls))
    h = (1 - law.rational) / RationalFunction.variable() * model.jumps.factored()[1].cost
    return from_stop_loss(noted(h, method_steps.of_ladder, model, law), model, method, cause=cause)


def _scaled_tail(law: Claims, model: SpectrallyNegative, method: str, cause: str) -> Approximation:
    start, variable = ruin_at_zero(model), RationalFunction.variable()
    if law.rational is not None:
        total = (1 - law.rational) / variable * start
        return ClosedApproximation(total, model, method, None, cause, total)
    transform = start * (1 - law.transform) / s
    result = FormulaApproximation(start * law.survival, method, OF_A_LAW, OF_A_LAW, transform)
    result._describe(method, None, cause)
    return result


def _law_at(model: SpectrallyNegative, level: str, method: str) -> Claims:
    if level == "claims":
        return as_poisson(model, f"the approximation ({method})").claims
    if level == "equilibrium":
        claims = model.jumps.claims
        return (
            claims.equilibrium()
            if claims is not None and model.jumps.is_known
            else LadderMoments(model, method)
        )
    if model.is_rational:
        tail = ruin_transform(model, "any") / ruin_at_zero(model)
        return UncheckedClaims(1 - tail * RationalFunction.variable())
    return Loss(model, method)


class LadderMoments(Claims):
    """The equilibrium law by its moments, which names the claim moment that is missing."""

    model: SpectrallyNegative
    method: str

    def __init__(self, model: SpectrallyNegative, method: str) -> None:
        self._freeze(model=model, method=method)

    def _moment(self, k: int) -> sp.Expr:
        require_moments(self.model, k + 1, self.method)
        return self._finite_moment(k)

    def _finite_moment(self, k: int) -> sp.Expr:
        shape = self.model.jumps.factored()[1]
        return normal(shape.moment(k + 1) / ((k + 1) * shape.cost))

    @property
    def transform(self) -> sp.Expr:
        raise RuinsymError(
            f"for the approximation ({self.method}) the law is known only by its moments; use a fit of moments"
        )

    density = survival = transform


class Loss(LadderMoments):
    """The law of the maximal aggregate loss L given L > 0."""

    def _finite_moment(self, k: int) -> sp.Expr:
        return normal(aggregate_loss_moments(self.model, k)[-1] / ruin_at_zero(self.model))

    @cached_property
    def transform(self) -> sp.Expr:
        return 1 + (pollaczek_khinchine(self.model) - 1) / ruin_at_zero(self.model)
