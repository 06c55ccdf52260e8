"""The dual model X(t) = u - ct + sigma B(t) + (the gains up to t): steady expenses against sudden gains.

Its negative is a Cramér–Lundberg process, so it falls without jumps and is always ruined by creeping.
"""

from typing import Self

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, exact, positive
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_proper
from ruinsym.claims.laws.measure import same_as
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.gains import WithGains
from ruinsym.models.jumps.compound import NO_CLAIMS
from ruinsym.models.process import as_loading
from ruinsym.models.spectrally_negative import perturbation


class DualModel(WithGains):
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

    expenses: sp.Expr
    mirror: CramerLundberg
    is_perturbed = True
    unit, _up = same_as("gains.unit"), same_as("mirror.jumps")
    _down = NO_CLAIMS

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
