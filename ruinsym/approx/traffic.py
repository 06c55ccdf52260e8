"""Approximations from the ends of the range of loadings: heavy traffic with two refinements, and light traffic.

With kappa(s) = ps + vs^2/2 - ws^3/6 + ..., a small drift p makes the maximal aggregate loss L nearly exponential,
with the rate 2p/v. For claims v = lambda m_2 + sigma^2 and w = lambda m_3.

References
----------
Burnecki, Miśta and Weron (2005), Ruin probabilities in finite and infinite time, section 15.3.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import bits_for, context
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.steps import Names, Step, named, near_zero, noted
from ruinsym.approx import method_steps
from ruinsym.approx.classical import brownian
from ruinsym.approx.ladder_transform import LadderTransform
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import checked
from ruinsym.approx.result import (
    NO_CLAIMS,
    NO_PROOF,
    POSITIVE,
    Admissibility,
    Approximation,
    ClosedApproximation,
    FormulaApproximation,
    NumericApproximation,
    one_exponential,
)
from ruinsym.approx.transforms import ruin_series, stop_loss
from ruinsym.errors import RuinsymError
from ruinsym.memory import recall
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.inversion.integrand import SPARING
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.numeric.inversion.transform import Plan
from ruinsym.numeric.special import constant
from ruinsym.quantities.engines.curves import FloatExponent, Form
from ruinsym.quantities.roots.root_steps import exponent, kappa

_MOST_KINKS = 20
_LOSS = sp.Dummy("L")
_A_PREMIUM = Verdict(True, None, "it is a multiple of the stop-loss premium")


@listed("heavy traffic", "the limit for a small loading, which is diffusion; two moments")
def heavy_traffic(model: SpectrallyNegative) -> Approximation:
    """The heavy-traffic approximation exp(-2px/v): the limit of Psi as the drift p falls to 0 with px fixed.

    It needs two moments. It is the function that `diffusion` gives without a horizon, under its name in queueing.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess

    Returns
    -------
    Approximation

    See Also
    --------
    lundberg, light_traffic

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> heavy_traffic(CramerLundberg(Erlang(2, 1), loading="1/10"))
    Psi(x) ~ exp(-x/15)  [heavy traffic]
    """
    return brownian(model, "heavy traffic")


@listed("Lundberg", "heavy traffic with the next order in the loading; three moments")
def lundberg(model: SpectrallyNegative) -> Approximation:
    """Lundberg's approximation (1 + (2px/v - 1) 2pw/(3v^2)) exp(-2px/v): `heavy_traffic` with the next order in p.

    It needs three moments, and its error is of the order p^2. It is not Lundberg's bound exp(-Rx), which
    ``lundberg_bound`` gives.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess

    Returns
    -------
    Approximation

    See Also
    --------
    heavy_traffic, de_vylder

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> lundberg(CramerLundberg(Erlang(2, 1), loading="1/10"))
    Psi(x) ~ 4*x*exp(-x/15)/675 + 41*exp(-x/15)/45  [Lundberg]
    """
    _, drift, half, third = checked(model, "Lundberg", 3).exponent_series(4).coefficients
    variable = RationalFunction.variable()
    leading = variable * half + drift
    transform = half / leading + variable / leading**2 * (drift * third)
    return ClosedApproximation(noted(transform, _to_first_order, model, third), model, "Lundberg")


def _to_first_order(names: Names, model: SpectrallyNegative, third: sp.Expr) -> Iterator[Step]:
    quadratic, first = named(r"\kappa_2")(s), model.exponent_series(3).coefficients
    yield method_steps.series(model, 4)
    yield Step("Its quadratic part", quadratic, near_zero(first).removeO())
    right = 1 / s - model.drift / quadratic + model.drift * third * s**3 / quadratic**2
    yield names.transform("Pollaczek–Khinchine formula, to first order in the cubic term", right)


@listed("exponential", "one exponential with the mean and variance of the loss; three moments")
def exponential(model: SpectrallyNegative) -> Approximation:
    """De Vylder's exponential approximation exp(-1 - (x - E L)/sd(L)), for the maximal aggregate loss L.

    It is the tail of the shifted exponential law with the mean v/(2p) and the variance (v/(2p))^2 + w/(3p) of L,
    and needs three moments.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess

    Returns
    -------
    Approximation

    See Also
    --------
    beekman_bowers, renyi

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> exponential(CramerLundberg(Erlang(2, 1), loading="1/10")).decimal(4)
    0.9244*exp(-0.06143*x)
    """
    near = ruin_series(checked(model, "exponential", 3), 2)
    mean, slope = near.coefficients
    spread = sp.sqrt(normal(-2 * slope / mean**2 - 1))  # sd(L)/E L
    start, rate = sp.exp(1 / spread - 1), 1 / (mean * spread)
    result = one_exponential(sp.exp((1 - x / mean) / spread - 1), start, rate, model, "exponential")
    return noted(result, _of_two_moments, model, near.coefficients)


def _of_two_moments(names: Names, model: SpectrallyNegative, near: list[sp.Expr]) -> Iterator[Step]:
    mean, deviation = named(r"\mathrm{E}")(_LOSS), named(r"\mathrm{sd}")(_LOSS)
    yield method_steps.series(model, 4)
    yield Step("Series of the Pollaczek–Khinchine formula", 1 / s - model.drift / kappa(s), near_zero(near))
    yield Step("Mean of the maximal aggregate loss", mean, near[0])
    yield Step("Its standard deviation", deviation, sp.sqrt(-2 * near[1] - mean**2))
    yield names.function("The shifted exponential law with these two", sp.exp(-1 - (x - mean) / deviation))


@listed("light traffic", "ruin by the first claim, for a large loading; needs a law")
def light_traffic(model: SpectrallyNegative) -> Approximation:
    """The light-traffic approximation (lambda/c) E[max(Z - x, 0)]: Psi to first order in the intensity.

    Ruin then comes from the first claim. It needs the claim law, is exact at 0, and lies below Psi. With
    D = sigma^2/2 > 0 and the transform h of that stop-loss premium, the transform is
    D/(c + Ds) + lambda (m_1 D + c h)/(c + Ds)^2.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
        Its jumps must have bounded variation.

    Returns
    -------
    Approximation

    See Also
    --------
    heavy_traffic, heavy_tail_asymptotic

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Lomax
    >>> light_traffic(CramerLundberg(Lomax(3, 1), premium=5))
    Psi(x) ~ 1/(10*(x + 1)**2)  [light traffic]
    """
    method = "light traffic"
    jumps, half, premium = checked(model, method).jumps, model.variance / 2, model.drift + model.cost
    needs = {
        "a claim law, not moments alone": lambda: jumps.is_known,
        "jumps of bounded variation": lambda: jumps.has_bounded_variation,
        "a finite intensity where sigma is not 0": lambda: half == 0 or jumps.claims is not None,
    }
    if fault := next((need for need, is_met in needs.items() if not is_met()), None):
        raise RuinsymError(f"the approximation ({method}) needs {fault}; approx.renyi needs only two moments")
    result: Approximation
    if (h := stop_loss(model)) is not None:
        calm = RationalFunction.variable() * half + premium
        transform = half / calm + (h * (jumps.factored()[0] * premium) + model.cost * half) / calm**2
        result = ClosedApproximation(transform, model, method)
    elif half != 0:
        build = partial(NumericalInverse, _Perturbed(model, model.claims.equilibrium(), "any"))
        result = NumericApproximation(build, method, "any", Admissibility(NO_CLAIMS, POSITIVE, NO_PROOF))
    elif not model.free_symbols and len(jumps.kinks) > _MOST_KINKS:
        verdicts = Admissibility(NO_CLAIMS, _A_PREMIUM, _A_PREMIUM)
        result = NumericApproximation(partial(_OfSample, model), method, "any", verdicts)
    else:
        result = FormulaApproximation(jumps.stop_loss_expr / premium, method, _A_PREMIUM, _A_PREMIUM)
        result.start = normal(model.cost / premium)
        with suppress(RuinsymError):
            result._transform = (model.laplace_exponent - model.drift * s) / (premium * s**2)
    return noted(result, _for_one_claim, model, premium)


class _Perturbed(LadderTransform):
    """The transform in `light_traffic`, in which lambda s h(s) is the cost times 1 - f_e(s)."""

    def _of(self, z: Any, tail: Any, drift: Any, half: Any, cost: Any) -> Any:
        calm = drift + cost + half * z
        return half / calm + cost * (half + (drift + cost) * tail / z) / calm**2

    def plan(self, method: str | None) -> Plan:
        """A series would take many terms to pass a kink, and each of them a quadrature."""
        is_hard = not self.free_symbols and self.effort == SPARING and len(self.model.jumps.kinks)
        return self.quickest_plan if is_hard else super().plan(method)

    @property
    def quickest_plan(self) -> Plan:
        is_dear = not self.free_symbols and self.effort == SPARING
        return Plan("fft", (_Perturbed._curve,), tolerance=1e-6) if is_dear else self.plan(None)

    def _terms(self, z: np.ndarray, jumps: np.ndarray, kappa: np.ndarray) -> list[np.ndarray]:
        """The transform plus c/kappa, which has the same kinks with the other sign."""
        drift, half, premium = (
            float(v) for v in (self.model.drift, self.model.variance / 2, self.model.premium)
        )
        calm = z * (premium + half * z)
        return [1 / z, -drift / calm, premium * jumps / calm**2, premium / kappa]

    def _curve(self, power: int, points: np.ndarray, aim: float) -> Measured:
        form = Form({0: -self.model.premium}, power, rest=self._terms, least=self.floor)
        lattices = recall(self, "exponent", lambda: FloatExponent(self.model))
        return lattices.inverse(form, 0.0, points, aim, 2**18)


class _OfSample(Estimated):
    """The stop-loss premium over c in floats, where its formula would have a term for each claim."""

    tolerance, floor = 1e-6, 1e-6

    def __init__(self, model: SpectrallyNegative) -> None:
        self.model = model

    @property
    def extent(self) -> float:
        return 10 * self.model.unit

    def _estimates(self, points: np.ndarray) -> Measured:
        jumps, premium = self.model.jumps, float(self.model.premium)
        values = jumps.stop_loss(np.minimum(points, 1e300)) / premium
        # It is a sum of Z - x over the claims above x, each rounded at the size of Z.
        sizes = values + np.minimum(points, 1e300) * jumps.tail_at(points) / premium
        return Measured(values, sizes * 2.0**-46)

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        start = Measured(constant(self.model.rho, bits_for(digits)), context(64).zero)
        return start if point == 0 else super().estimate(point, digits)


def _for_one_claim(names: Names, model: SpectrallyNegative, premium: sp.Expr) -> Iterator[Step]:
    calm = named(r"\kappa_0")(s)
    yield exponent(model)
    yield Step("Its part without the claims", calm, premium * s + model.variance * s**2 / 2)
    right = 1 / s - model.drift / calm + premium * (kappa(s) - calm) / calm**2
    yield names.transform("Pollaczek–Khinchine formula, to first order in the claims", right)
