"""The surplus from period to period: U' = (U + premium)(1 + interest) - loss."""

from typing import Any, Self

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative, positive
from ruinsym.algebra.text.equations import Statement
from ruinsym.algebra.values import law_stated, parameters_stated
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.bounded import Deterministic
from ruinsym.claims.laws.conversion import as_proper
from ruinsym.claims.laws.empirical import Empirical
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, priced
from ruinsym.models.sparre_andersen import SparreAndersen


class DiscreteTime(SparreAndersen):
    """Each period the premium comes in, the surplus earns interest, and a loss is paid. Ruin is a surplus below 0.

    A rate q discounts by exp(-q) a period. Without interest these are renewal arrivals with waits of 1.

    Parameters
    ----------
    losses : law, dict or sample
        Of one period. A loss may be 0. It is kept as `claims` too.
    premium, loading : parameter
        One of the premium of a period and the safety loading theta, with premium = (1 + theta) E[loss].
    interest : parameter
        The rate for a period, above -1. With interest, only a finite horizon and simulation are offered.
    ruin_at_zero : bool
        Whether a surplus of exactly 0 at the end of a period is ruin. A start at 0 is not.

    See Also
    --------
    aggregate_claims : the losses of a period, from a model in continuous time.

    Examples
    --------
    >>> from ruinsym import finite_time_ruin_probability, ruin_probability
    >>> ruin_probability(DiscreteTime({0: "1 - p", 2: "p"}, premium=1))
    Psi(x) = (p/(1 - p))**(floor(x) + 1)
    >>> model = DiscreteTime({0: 0.5, 1: 0.3, 3: 0.2}, premium=1, interest=0.1)
    >>> finite_time_ruin_probability(model, 4).at(1)
    1657/5000
    """

    losses: Claims
    interest = sp.S.Zero
    ruin_at_zero = False
    intensity = sp.S.One
    is_rational = False
    dynamics = Process.dynamics

    def __init__(
        self,
        losses: Any,
        *,
        premium: Parameter = None,
        loading: Parameter = None,
        interest: Parameter = 0,
        ruin_at_zero: bool = False,
    ) -> None:
        is_sample = np.iterable(losses) and not isinstance(losses, str | dict)
        self.claims = as_proper(Empirical(losses) if is_sample else losses, "losses")
        if sign((interest := exact(interest, "interest")) + 1) in (0, -1):
            raise RuinsymError(f"interest is {shown(interest)}; it must be above -1")
        if not isinstance(ruin_at_zero, bool | np.bool_):
            raise RuinsymError(f"ruin_at_zero is {shown(ruin_at_zero)}; give True or False")
        self.cost = self.claims.mean
        price, self.premium = priced(premium, loading, self.cost)
        (positive if interest == 0 else nonnegative)(self.premium, "premium")
        options = {"interest": interest, "ruin_at_zero": bool(ruin_at_zero)}
        self._freeze(losses=self.claims, **price, **{name: v for name, v in options.items() if v != 0})

    def _key(self) -> Any:
        return DiscreteTime, self.claims, normal(self.premium), self.interest, self.ruin_at_zero

    @property
    def waits(self) -> Claims:  # type: ignore[override]
        """One period. All that treats the surplus as a random walk asks for it."""
        self._require_walk()
        return Deterministic(1)

    @property
    def has_net_profit(self) -> bool:
        self._require_walk()
        return super().has_net_profit

    def _require_walk(self) -> None:
        if self.interest != 0:
            raise RuinsymError(
                f"interest is {shown(self.interest)}, so the surplus is no random walk; with interest only ruin, "
                "capital and loading by a horizon are offered, and simulation"
            )

    def varied(self, name: str, value: Parameter) -> Self:
        return super().varied("losses" if name == "claims" else name, value)

    def draw_waits(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return np.ones(size)

    @property
    def statements(self) -> list[Statement]:
        return [*parameters_stated(c=self.premium, i=self.interest), law_stated("Z", self.claims)]
