"""A surplus with claims and gains, each a compound Poisson process."""

from functools import cached_property

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, positive
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_proper
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.gains import WithGains
from ruinsym.models.jumps.compound import CompoundPoisson
from ruinsym.models.spectrally_negative import perturbation


class TwoSided(WithGains):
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

    @cached_property
    def mirror(self) -> "TwoSided":  # type: ignore[override]
        upward = {"gains": self.claims, "gain_intensity": self.intensity}
        down = {"claims": self.gains, "intensity": self.gain_intensity}
        return TwoSided(**down, **upward, premium=-self.premium, variance=self.variance)

    @property
    def is_perturbed(self) -> bool:
        if self.variance == 0 and sign(self.premium) is None:
            raise RuinsymError(
                f"the sign of the premium {shown(self.premium)} decides the formula; give one symbol"
            )
        return bool(self.variance != 0 or sign(self.premium) == -1)
