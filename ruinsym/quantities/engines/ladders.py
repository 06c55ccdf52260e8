"""The ladder heights whose geometric sum is the maximal aggregate loss.

The loss is one drop of the perturbation, and then a geometric number of pairs: a claim's drop, with the
equilibrium law, and another of the perturbation (Avram, Horváth and Pistorius, 2012, Remark 1).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import Number
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.levy import LevyProcess
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.numeric.lattice.power_series import product, renewal
from ruinsym.numeric.special import constant
from ruinsym.quantities.engines.curves import Form
from ruinsym.quantities.engines.model_transforms import ModelTransform


class _StableLadder(ModelTransform):
    """The ruin probability of the process without its claims: the premium, and the compensated and Brownian parts."""

    def __init__(self, model: SpectrallyNegative) -> None:
        alone = LevyProcess(model.jumps.part(compensated=True), drift=model.premium, variance=model.variance)
        super().__init__(alone, sp.S.Zero)

    def __setstate__(self, state: dict[str, Any]) -> None:
        _StableLadder.__init__(self, state["model"])

    @property
    def expr(self) -> sp.Expr:  # type: ignore[override]
        noise = self.model.variance * s / 2 + self.model.jumps.exponent / s
        return noise / (s * (self.model.premium + noise))

    def form(self, power: int) -> Form:
        return Form({0: -self.model.premium}, power, 1)

    def at(self, z: Number, bits: int) -> Number:
        return self.form(0).at(z, lambda working: 1 / self.model.exponent_at(z, working), bits, self.unit)

    def start(self, order: int) -> sp.Expr | None:
        return None if order else sp.S.One

    def limit(self, power: int) -> sp.Expr | None:
        return None if power < 0 else sp.S.Zero

    def formula(self, power: int) -> sp.Expr | None:
        weight, alpha = self.model.jumps.exponent.as_coeff_exponent(s)
        if self.model.variance != 0 or weight.has(s):
            return None
        k, order = sp.Symbol("k", integer=True, nonnegative=True), alpha - 1
        term = (-self.model.premium / weight) ** k * x ** (order * k - power)
        return sp.Sum(term / sp.gamma(order * k + 1 - power), (k, 0, sp.oo))


@derived
def perturbation_ladder(model: SpectrallyNegative) -> Function:
    """The tail of the drop to a new minimum that the perturbation causes between two claims' drops.

    It is exp(-2cx/sigma^2) for Brownian motion. For a stable process it is the Mittag-Leffler function
    E_(alpha-1)(-c x^(alpha-1)/scale^alpha) (Koucha, 2016, Theorem 4).

    Parameters
    ----------
    model : CramerLundberg or LevyProcess

    Returns
    -------
    Function

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential, Stable
    >>> tail = perturbation_ladder(CramerLundberg(Exponential(1), premium=2, stable=Stable("3/2", 1)))
    >>> tail
    H(x) = Sum((-2)**k*x**(k/2)/gamma(k/2 + 1), (k, 0, oo))
    >>> tail.evalf(1, 15)
    0.255395676310506
    """
    if sign(as_levy(model, "perturbation_ladder").premium) in (0, -1):
        raise RuinsymError(f"the premium is {shown(model.premium)}; ladder heights need a positive one")
    if model.jumps.is_compensated:
        return NumericalInverse(_StableLadder(model)).named("H", below=1)
    half = model.variance / 2
    return ClosedForm(RationalFunction.from_coefficients([half], [half, model.premium])).named("H", below=1)


def drop_tail(model: SpectrallyNegative) -> Callable[[np.ndarray], np.ndarray]:
    """The tail of the perturbation's drop in floats."""
    if model.jumps.is_compensated:
        return perturbation_ladder(model)
    if model.variance == 0:
        return np.zeros_like
    return lambda points: np.exp(-float(constant(2 * model.premium / model.variance, 64)) * points)


def masses(tail: np.ndarray, total: float = 1.0) -> np.ndarray:
    """The masses of a lattice law from its tail."""
    return -np.diff(tail, prepend=total)


def lattice_ruin(drop: np.ndarray, claim: np.ndarray, rho: float, tilt: float = 0.0) -> np.ndarray:
    """The tail of the loss at index k, times exp(tilt*k), for ladder heights on a lattice.

    `drop` is the tail of the perturbation's drop, and `claim` is rho times that of a claim's. The tail solves
    g = drop + d*claim + d*e*g, where d and e are their masses. No term is negative, so nothing cancels.
    """

    def tilted(values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.exp(np.log(np.maximum(values, 0)) + tilt * np.arange(len(values))) if tilt else values

    drops = tilted(masses(drop)) if drop[0] else np.ones(1)
    forcing = tilted(drop) + product(tilted(claim), drops)
    return renewal(forcing, product(tilted(masses(claim, rho)), drops))
