"""A surplus with claims and gains, each a compound Poisson process.

With the transforms f of a claim and g of a gain, its Laplace exponent is

    kappa(s) = sigma^2 s^2/2 + cs + lambda (f(s) - 1) + lambda_+ (g(-s) - 1).
"""

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact, positive
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.phases import rational_of
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.dual import as_proper
from ruinsym.models.dynamics import DOWN, UP, Dynamics, State, levy
from ruinsym.models.jumps.compound import CompoundPoisson
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import perturbation


class TwoSided(Process):
    """Claims and gains that arrive as independent Poisson processes, beside a premium.

    Parameters
    ----------
    claims, gains : laws
        Formulas need rational transforms. Any law can be simulated.
    intensity, gain_intensity : parameter
        The rates at which claims and gains arrive.
    premium : parameter
        The premium rate, which may be 0, or negative for steady expenses.
    sigma, variance : parameter, optional
        One of sigma and sigma^2 of a Brownian perturbation.

    See Also
    --------
    DualModel : gains alone.
    rat : the model with given roots and poles on both sides.

    Examples
    --------
    >>> from ruinsym import Exponential, ruin_probability
    >>> ruin_probability(TwoSided(Exponential(1), gains=Exponential(1), gain_intensity=3, premium=0))
    Psi(x) = exp(-x/2)/2
    """

    gains: Claims
    gain_intensity: sp.Expr

    def __init__(
        self,
        claims: Claims,
        intensity: Parameter = 1,
        *,
        gains: Claims,
        gain_intensity: Parameter = 1,
        premium: Parameter = 0,
        sigma: Parameter = None,
        variance: Parameter = None,
    ) -> None:
        claims, intensity = as_proper(claims, "claims"), positive(intensity, "intensity")
        gains, gain_intensity = as_proper(gains, "gains"), positive(gain_intensity, "gain_intensity")
        down, up = CompoundPoisson(claims, intensity), CompoundPoisson(gains, gain_intensity)
        if down.cost is sp.oo and up.cost is sp.oo:
            raise RuinsymError("claims and gains both have an infinite mean, so no drift exists; change one")
        noise, self.variance = perturbation(sigma, variance)
        premium = exact(premium, "premium")
        self._down, self._up, self.cost, self.income = down, up, down.cost, premium + up.cost
        upward = {"gains": gains, "gain_intensity": gain_intensity}
        self._freeze(claims=claims, intensity=intensity, **upward, premium=premium, **noise)

    def _key(self) -> Any:
        return self._down, self._up, normal(self.premium), normal(self.variance)

    @cached_property
    def mirror(self) -> "TwoSided":  # type: ignore[override]
        gains = {"gains": self.claims, "gain_intensity": self.intensity}
        return TwoSided(
            self.gains, self.gain_intensity, **gains, premium=-self.premium, variance=self.variance
        )

    @property
    def laplace_exponent(self) -> sp.Expr:
        """kappa(s) = log E[exp(s (X(1) - X(0)))], which is finite on the imaginary axis."""
        jumps = self._down.exponent + self._up.exponent.xreplace({s: -s})
        return self.variance * s**2 / 2 + self.premium * s + jumps

    @property
    def is_perturbed(self) -> bool:
        if self.variance == 0 and sign(self.premium) is None:
            raise RuinsymError(
                f"the sign of the premium {shown(self.premium)} decides the formula; give one symbol"
            )
        return bool(self.variance != 0 or sign(self.premium) == -1)

    @property
    def is_rational(self) -> bool:
        return self._down.rational is not None and self._up.rational is not None

    def lundberg_function(self, q: sp.Expr = sp.S.Zero) -> RationalFunction:
        """kappa(s) - q."""
        down = (rational_of(self.claims) - 1) * self.intensity
        up = (rational_of(self.gains) - 1) * self.gain_intensity
        limits.check("the degree of claims and gains together", down.degree + up.degree, limits.DEGREE)
        polynomial = RationalFunction.from_coefficients([self.variance / 2, self.premium, -q])
        return down + up.scaled(sp.S.NegativeOne) + polynomial

    def lundberg_equation(self, q: sp.Expr) -> dict[str, Any]:
        return {"equation": (self.laplace_exponent, q)}

    @cached_property
    def dynamics(self) -> Dynamics:
        jumps = (self.intensity, self.claims, DOWN), (self.gain_intensity, self.gains, UP)
        return levy(State(self.premium, self.variance, lean=DOWN if self.is_perturbed else UP), *jumps)

    @property
    def event_rate(self) -> sp.Expr:
        return self.intensity + self.gain_intensity

    def draw_losses(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        is_claim, losses = rng.random(size) < float(self.intensity / self.event_rate), np.empty(size)
        losses[is_claim] = self.claims.draw(rng, int(is_claim.sum()))
        losses[~is_claim] = -self.gains.draw(rng, int((~is_claim).sum()))
        return losses
