"""The Cramér–Lundberg process X(t) = u + ct + sigma B(t) - (the claims up to t).

Its Laplace exponent is kappa(s) = sigma^2 s^2/2 + cs + lambda (f(s) - 1), where f is the transform of
the claims (Avram, Horváth, Provost and Solon, 2019, equation 8).
"""

from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative, positive
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.precision.enclosures import Number
from ruinsym.algebra.text.equations import Statement
from ruinsym.algebra.values import law_stated, parameters_stated
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.jumps.compound import NO_CLAIMS, CompoundPoisson
from ruinsym.models.process import of_kind, priced
from ruinsym.models.spectrally_negative import SpectrallyNegative, perturbation
from ruinsym.models.stable import Stable


class CramerLundberg(SpectrallyNegative):
    """Claims that arrive as a Poisson process, against a constant premium rate.

    Parameters
    ----------
    claims : claim law
    intensity : parameter
        The rate lambda at which claims arrive.
    premium, loading : parameter
        One of the premium rate c and the safety loading theta, with c = (1 + theta) lambda m_1. In a layer or a
        regime the premium may be 0 or less.
    sigma, variance : parameter, optional
        One of sigma and sigma^2 of a Brownian perturbation.
    stable : Stable, optional
        A stable perturbation. One with alpha = 2 counts as variance, and the attribute is then None.

    Examples
    --------
    >>> from ruinsym import Exponential
    >>> model = CramerLundberg(Exponential(1), intensity="1/2", premium="3/2", variance=2)
    >>> model.laplace_exponent
    s**2 + 3*s/2 - 1/2 + 1/(2*(s + 1))
    >>> model.loading, model.rho, model.drift
    (2, 1/3, 1)
    """

    claims: Claims
    stable: Stable | None = None

    def __init__(
        self,
        claims: Claims,
        intensity: Parameter = 1,
        *,
        premium: Parameter = None,
        loading: Parameter = None,
        sigma: Parameter = None,
        variance: Parameter = None,
        stable: Stable | None = None,
    ) -> None:
        claims, intensity = as_claims(claims), nonnegative(intensity, "intensity")
        noise, self.variance = perturbation(sigma, variance)
        self.jumps = CompoundPoisson(claims, intensity)
        price, self.premium = priced(premium, loading, self.jumps.cost)
        if stable is not None:
            if not isinstance(stable, Stable):
                raise RuinsymError(f"stable is {shown(stable)}; give Stable(alpha, scale)")
            if stable.alpha == 2:
                self.variance += 2 * stable.weight
            else:
                self.jumps += stable.jumps
            noise = {"variance": self.variance} if stable.alpha == 2 else noise | {"stable": stable}
        if not noise:
            self.only_falls = sign(self.premium) in (0, -1)
            positive(intensity, "intensity")
        self._freeze(claims=claims, intensity=intensity, **price, **noise)

    def terms_without_jumps(self, z: Number, bits: int, q: sp.Expr) -> list[Number]:
        """The terms -lambda - q, cz, sigma^2 z^2/2 and (scale z)^alpha of kappa(z) - q."""
        stable = self.stable.jumps.terms_at(z, bits) if self.stable else []
        return [*self.polynomial_terms(z, bits, q + self.intensity), *stable]

    def esscher(self, r: Parameter) -> SpectrallyNegative:
        """The Esscher transform: the model with Laplace exponent kappa(s + r) - kappa(r).

        Examples
        --------
        >>> from ruinsym import Exponential
        >>> CramerLundberg(Exponential(1), premium=2).esscher(1)
        CramerLundberg(claims=Exponential(rate=2), intensity=1/2, premium=2)
        """
        moved = super().esscher(r)
        if self.stable:
            return moved
        if not self.jumps:
            return BrownianMotion(moved.premium, variance=self.variance)
        return as_poisson(moved, "esscher")

    @property
    def statements(self) -> list[Statement]:
        values = {"c": self.premium, "intensity": self.intensity, "variance": self.variance}
        found = parameters_stated(**values)
        # "c = c" says nothing, so show where c stands.
        if len(found) < sum(value != 0 for value in values.values()):
            claims = self.intensity * (sp.Function(r"\hat{f}")(s) - 1)
            stable = self.stable.exponent if self.stable else 0
            found = [self._exponent_stated(self._smooth + stable + claims)]
        elif self.stable:
            found += self.stable.statements
        return [*found, law_stated("Z", self.claims)] if self.intensity != 0 else found


class BrownianMotion(CramerLundberg):
    """Brownian motion with drift: the model without claims, kappa(s) = sigma^2 s^2/2 + drift*s.

    Parameters
    ----------
    drift : parameter
    sigma : parameter, optional
    variance : parameter, optional
        sigma^2. Give it or `sigma`.

    Examples
    --------
    >>> BrownianMotion("mu", sigma="sigma").laplace_exponent
    mu*s + s**2*sigma**2/2
    """

    def __init__(self, drift: Parameter, *, sigma: Parameter = None, variance: Parameter = None) -> None:
        noise, self.variance = perturbation(sigma, variance)
        if not noise:
            raise RuinsymError("Brownian motion needs a positive sigma or variance")
        self.premium, self.jumps = exact(drift, "drift"), NO_CLAIMS
        self._freeze(drift=self.premium, **noise)

    def varied(self, name: str, value: Parameter) -> Any:
        full = CramerLundberg(self.claims, 0, premium=self.premium, variance=self.variance)
        return super().varied(name, value) if name == "drift" else full.varied(name, value)


def as_poisson(model: Any, quantity: str) -> CramerLundberg:
    """A model that must have a claim law and Poisson arrivals for `quantity` to be defined."""
    of_kind(model, SpectrallyNegative, f"{quantity} needs a CramerLundberg model, with Poisson arrivals")
    if isinstance(model, CramerLundberg):
        return model
    if model.jumps.claims is None:
        raise RuinsymError(
            f"{quantity} needs a claim law and a finite intensity, as in a CramerLundberg model; the jumps are "
            f"{model.jumps.described}"
        )
    return CramerLundberg(model.claims, model.intensity, premium=model.premium, variance=model.variance)
