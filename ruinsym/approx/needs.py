"""What the approximations need of a model, and what to say when it is missing."""

from typing import Any

import sympy as sp

from ruinsym.algebra.numbers import one_of
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.cramer_lundberg import CramerLundberg, as_poisson
from ruinsym.quantities.lundberg import require_net_profit
from ruinsym.quantities.ruin import CAUSES

# How many of Psi(0) and Psi'(0) each level matches, without perturbation.
LEVELS = {"claims": 2, "equilibrium": 1, "aggregate": 0}

_BY_NAME = {2: "approx.renyi", 3: "approx.de_vylder", 4: "approx.ramsay"}


def checked(model: Any, method: str, moments: int = 1, cause: str = "any") -> CramerLundberg:
    """A model with Poisson arrivals, net profit, no stable part, and so many finite claim moments."""
    one_of(cause, "cause", CAUSES)
    model = as_poisson(model, f"the approximation ({method})")
    if getattr(model, "stable", None) is not None:
        raise RuinsymError(
            f"the approximation ({method}) needs a finite variance, but the model has a stable perturbation; "
            "use ruin_probability"
        )
    require_net_profit(model, "ruin is certain and there is nothing to approximate")
    require_moments(model, moments, method)
    return model


def require_moments(model: CramerLundberg, count: int, method: str) -> None:
    """Refuse claims with fewer than `count` finite moments, and name a method for those they have."""
    if model.claims.rational is not None:
        return
    for k in range(2, count + 1):
        try:
            if model.claims.moment(k) is not sp.oo:
                continue
            fault = "is infinite"
        except RuinsymError:
            fault = "is not given"
        level = "equilibrium" if k % 2 else "claims"
        instead = _BY_NAME.get(k - 1, f"approx.pade of order {k // 2} at the level '{level}'")
        raise RuinsymError(
            f"the approximation ({method}) needs the claim moments up to m_{count}, but m_{k} of "
            f"{shown(model.claims)} {fault}; {instead} needs none past m_{k - 1}"
        )
