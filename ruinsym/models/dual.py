"""The dual model X(t) = u - ct + sigma B(t) + (the gains up to t): steady expenses against sudden gains.

Its negative is a Cramér–Lundberg process, so it falls without jumps and is always ruined by creeping.
"""

from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, positive
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.dynamics import DOWN, UP, Dynamics, State, levy
from ruinsym.models.process import Process, as_loading
from ruinsym.models.spectrally_negative import perturbation


def as_proper(law: Any, name: str) -> Claims:
    """An argument that must be a law of mass 1."""
    if (law := as_claims(law, name)).mass != 1:
        raise RuinsymError(
            f"{name} is {shown(law)}, of mass {shown(sp.N(law.mass, 6))}; give a law of mass 1"
        )
    return law


class DualModel(Process):
    """Gains that arrive as a Poisson process, against a constant rate of expenses.

    Parameters
    ----------
    gains : law
        Of one gain. Any claim law serves.
    intensity : parameter
        The rate at which gains arrive.
    expenses : parameter
        Per unit time.
    sigma, variance : parameter, optional
        One of sigma and sigma^2 of a Brownian perturbation.

    See Also
    --------
    TwoSided : claims and gains together.

    Examples
    --------
    >>> from ruinsym import Exponential, optimal_barrier, ruin_probability
    >>> model = DualModel(Exponential(1), expenses="3/4")
    >>> ruin_probability(model)
    Psi(x) = exp(-x/3)
    >>> optimal_barrier(model, "1/50").level.evalf(13)
    6.973420933662
    """

    gains: Claims
    expenses: sp.Expr
    mirror: CramerLundberg
    killing = sp.S.Zero
    is_perturbed = True

    def __init__(
        self,
        gains: Claims,
        intensity: Parameter = 1,
        *,
        expenses: Parameter,
        sigma: Parameter = None,
        variance: Parameter = None,
    ) -> None:
        gains, intensity = as_proper(gains, "gains"), positive(intensity, "intensity")
        noise, self.variance = perturbation(sigma, variance)
        expenses = exact(expenses, "expenses") if noise else positive(expenses, "expenses")
        self.mirror = CramerLundberg(gains, intensity, premium=expenses, **noise)
        self.premium, self.cost, self.income = -expenses, expenses, self.mirror.cost
        self._freeze(gains=gains, intensity=intensity, expenses=expenses, **noise)

    def _key(self) -> Any:
        return DualModel, self.mirror

    @property
    def laplace_exponent(self) -> sp.Expr:
        """kappa(s) = log E[exp(s (X(1) - X(0)))], which is finite for s <= 0."""
        return self.mirror.laplace_exponent.xreplace({s: -s})

    @property
    def has_net_profit(self) -> bool:
        return self.income is sp.oo or sign(self.drift) not in (0, -1)

    @property
    def unit(self) -> float:
        return self.gains.unit

    @property
    def is_rational(self) -> bool:
        return self.mirror.is_rational

    def lundberg_function(self, q: sp.Expr = sp.S.Zero) -> RationalFunction:
        return self.mirror.rational_exponent(q).scaled(sp.S.NegativeOne)

    def lundberg_equation(self, q: sp.Expr) -> dict[str, Any]:
        return {"equation": (self.laplace_exponent, q)}

    @cached_property
    def dynamics(self) -> Dynamics:
        return levy(State(self.premium, self.variance, lean=DOWN), (self.intensity, self.gains, UP))

    def varied(self, name: str, value: Parameter) -> Self:
        """The model with one parameter changed. A premium or a loading sets the expenses."""
        if name == "loading":
            name, value = "expenses", self.income / (1 + as_loading(value))
        elif name == "premium":
            name, value = "expenses", -exact(value, name)
        return super().varied(name, value)

    @property
    def claim_flows(self) -> list[tuple[sp.Expr, Claims]]:
        return []

    def require_law(self) -> None:
        self.mirror.require_law()

    def draw_losses(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return -self.gains.draw(rng, size)
