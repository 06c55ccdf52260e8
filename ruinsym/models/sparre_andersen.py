"""The Sparre Andersen process: claims separated by independent waits of any law, against a constant premium."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.text.equations import Statement
from ruinsym.algebra.values import law_stated, parameters_stated
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.measure import same_as
from ruinsym.claims.laws.phases import rational_of
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.dynamics import DOWN, Dynamics, State, levy, renewal
from ruinsym.models.process import Process, of_kind, priced
from ruinsym.models.spectrally_negative import SpectrallyNegative


class SparreAndersen(Process):
    """Claims that arrive as a renewal process, against a constant premium rate.

    Parameters
    ----------
    claims, waits : laws
        Of a claim, and of the time from one claim to the next.
    premium, loading : parameter
        One of the premium rate c and the safety loading theta, with c = (1 + theta) E[claim]/E[wait].

    Examples
    --------
    >>> from ruinsym import Erlang
    >>> model = SparreAndersen(Erlang(2, 2), Erlang(2, 2), premium="11/10")
    >>> model.loading, model.intensity
    (1/10, 1)
    """

    claims: Claims
    waits: Claims
    premium: sp.Expr

    def __init__(
        self, claims: Claims, waits: Claims, *, premium: Parameter = None, loading: Parameter = None
    ) -> None:
        claims, waits = as_claims(claims), as_claims(waits, "waits")
        if waits.mass != 1 or waits.mean is sp.oo or waits.mean == 0:
            raise RuinsymError(f"waits is {shown(waits)}; give a law of mass 1 with a positive, finite mean")
        self.intensity = normal(1 / waits.mean)
        self.cost = self.intensity * claims.mean
        price, self.premium = priced(premium, loading, self.cost)
        self.only_falls = sign(self.premium) in (0, -1)
        self._freeze(claims=claims, waits=waits, **price)

    def _key(self) -> Any:
        return self.claims, self.waits, normal(self.premium)

    @property
    def is_rational(self) -> bool:
        """Whether claims and waits both have rational transforms, so that Psi has a closed form."""
        return self.claims.rational is not None and self.waits.rational is not None

    @property
    def is_ruin_certain(self) -> bool:
        """Not if fixed claims take just the premium of fixed waits, so that the walk stands still."""
        grids = (law.lattice for law in (self.claims, self.waits))
        return not (self.has_net_profit or (self.drift == 0 and all(grid and grid[1] == 0 for grid in grids)))

    def lundberg_function(self, q: sp.Expr = sp.S.Zero) -> RationalFunction:
        """E[exp(s (c wait - claim) - q wait)] - 1."""
        claims, waits = rational_of(self.claims), rational_of(self.waits)
        limits.check("the degree of claims and waits together", claims.degree + waits.degree, limits.DEGREE)
        return claims * (waits.shifted(q) if q != 0 else waits).scaled(-self.premium) - 1

    def lundberg_equation(self, q: sp.Expr) -> dict[str, Any]:
        of_wait = self.waits.transform.xreplace({s: q - self.premium * s})
        top, bottom = sp.fraction(self.claims.transform * of_wait)
        return {"equation": (top, bottom) if bottom == 1 else (bottom, top)}

    environment = same_as("waits")

    @cached_property
    def dynamics(self) -> Dynamics:
        return renewal(self.premium, self.claims, self.waits)

    @property
    def drawn_dynamics(self) -> Dynamics:
        return levy(State(self.premium), (self.intensity, self.claims, DOWN))

    def draw_waits(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return self.waits.draw(rng, size)

    @property
    def statements(self) -> list[Statement]:
        return [*parameters_stated(c=self.premium), law_stated("Z", self.claims), law_stated("T", self.waits)]


Model = SpectrallyNegative | SparreAndersen


def as_model(model: Any, quantity: str) -> Model:
    """A model without gains, with arrivals of either kind."""
    needs = f"{quantity} needs a CramerLundberg or SparreAndersen model, or a LevyProcess"
    return of_kind(model, Model, needs)
