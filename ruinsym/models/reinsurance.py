"""The insurer's model after reinsurance, bought at (1 + loading) times the expected ceded claims.

A treaty covers claims alone: a Brownian or stable perturbation stays with the insurer as it is.
"""

from typing import TypeVar

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, one_of, positive
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.retained import capped, share
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.process import as_loading
from ruinsym.models.sparre_andersen import SparreAndersen, as_model

TREATIES = {"proportional": share, "excess-of-loss": capped}

M = TypeVar("M", CramerLundberg, SparreAndersen)


def proportional_reinsurance(model: M, retention: Parameter, loading: Parameter) -> M:
    """The model of an insurer that keeps the share `retention` of each claim. `loading` is the reinsurer's.

    Parameters
    ----------
    model : CramerLundberg or SparreAndersen
    retention : parameter
    loading : parameter

    Returns
    -------
    CramerLundberg or SparreAndersen

    See Also
    --------
    excess_of_loss_reinsurance, optimal_retention

    Examples
    --------
    >>> from ruinsym import Exponential
    >>> proportional_reinsurance(CramerLundberg(Exponential(1), loading="1/5"), "1/2", "3/10")
    CramerLundberg(claims=Exponential(rate=2), intensity=1, premium=11/20)
    """
    return reinsured(model, "proportional", retention, loading)


def excess_of_loss_reinsurance(model: M, retention: Parameter, loading: Parameter) -> M:
    """The model of an insurer that pays each claim up to `retention`. `loading` is the reinsurer's.

    Parameters
    ----------
    model : CramerLundberg or SparreAndersen
    retention : parameter
    loading : parameter

    Returns
    -------
    CramerLundberg or SparreAndersen

    See Also
    --------
    proportional_reinsurance, optimal_retention

    Examples
    --------
    >>> from ruinsym import Exponential
    >>> excess_of_loss_reinsurance(CramerLundberg(Exponential(1), loading="1/5"), 2, "3/10").premium
    6/5 - 13*exp(-2)/10
    """
    return reinsured(model, "excess-of-loss", retention, loading)


def checked_terms(model: M, treaty: str, loading: Parameter) -> sp.Expr:
    """The reinsurer's loading, once the model and the treaty are known to be valid."""
    one_of(treaty, "treaty", TREATIES)
    if not {"claims", "losses"} & as_model(model, "reinsurance").arguments.keys() and model.cost != 0:
        raise RuinsymError(
            f"reinsurance needs a model with a claim law, such as CramerLundberg; model is {shown(model)}"
        )
    if model.cost == 0 or model.cost.has(sp.oo):
        raise RuinsymError(f"the claims cost {model.cost} per unit time, so reinsurance has no price")
    return as_loading(loading)


def retained(model: M, treaty: str, retention: sp.Expr, loading: sp.Expr) -> tuple[Claims, sp.Expr, bool]:
    """The claims and the premium rate that the insurer keeps, and whether these may leave it a profit."""
    claims = TREATIES[treaty](model.claims, retention)
    premium = model.premium - (1 + loading) * model.intensity * (model.claims.mean - claims.mean)
    return claims, premium, sign(premium - model.intensity * claims.mean) not in (0, -1)


def reinsured(model: M, treaty: str, retention: Parameter, loading: Parameter) -> M:
    """The model under either treaty."""
    loading, retention = checked_terms(model, treaty, loading), positive(retention, "retention")
    if treaty == "proportional" and sign(retention - 1) == 1:
        raise RuinsymError(f"retention is {shown(retention)}; a share must lie in (0, 1]")
    claims, premium, is_profitable = retained(model, treaty, retention, loading)
    if not is_profitable:
        advice = "retain more"
        if not model.has_net_profit:
            advice = "the model has none to begin with, so raise its premium"
        elif treaty == "proportional":
            advice += f" than {shown(normal(1 - model.loading / loading))}"
        raise RuinsymError(
            f"retention is {shown(retention)}, which leaves no net profit at the reinsurer's loading of "
            f"{shown(loading)}; {advice}"
        )
    return model.varied("premium", premium).varied("claims", claims)
