"""The claims of a stretch of time, as one law."""

from ruinsym.algebra.exact.parameters import Parameter, exact, positive
from ruinsym.algebra.results.recipes import derived
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.compound import Compound
from ruinsym.claims.laws.conversion import as_proper
from ruinsym.claims.laws.exponentials import Exponential
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.process import Process, as_process
from ruinsym.quantities.walks.periods import has_fixed_waits, in_periods


@derived
def aggregate_claims(model: Process, t: Parameter) -> Claims:
    """The law of the sum of the claims up to the time `t`. It serves as the loss of a period in `DiscreteTime`.

    Parameters
    ----------
    model : a process whose claims come as a Poisson process, or after fixed waits
    t : parameter
        Positive.

    Returns
    -------
    Claims
        Its moments and its transform are exact. ``survival_at`` and ``stop_loss`` give floats, with an absolute error
        of about 1e-10 for claims with a smooth density.

    Examples
    --------
    >>> from ruinsym import CramerLundberg
    >>> year = aggregate_claims(CramerLundberg(Exponential(1), premium=2), 1)
    >>> year.moment(2), round(1 - year.survival_at(2), 10)
    (3, 0.8174152251)
    """
    model, t = as_process(model, "aggregate_claims"), positive(t, "t")
    is_fixed = has_fixed_waits(model)
    count = exact(in_periods(model, t)[1]) if is_fixed else model.intensity * t
    if count == 0 or not hasattr(model, "claims"):
        raise RuinsymError(
            f"no claim comes by the time {shown(t)} in this model, so there is no law of their sum"
        )
    if not is_fixed and getattr(model, "waits", None) not in (None, Exponential(model.intensity)):
        raise RuinsymError(
            "aggregate_claims needs Poisson arrivals or fixed waits, whose number by a time is known"
        )
    return Compound(as_proper(model.claims, "the law of the claims"), count, not is_fixed)
