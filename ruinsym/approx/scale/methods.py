"""The approximations of W_q by name, for the commands and for comparisons."""

from typing import Any

from ruinsym.algebra.exact.parameters import one_of
from ruinsym.approx.listing import Entry
from ruinsym.approx.scale.laguerre import laguerre_weeks, pade_laguerre
from ruinsym.approx.scale.pade import esscher_pade, scale_pade, tijms_pade
from ruinsym.approx.scale.result import ScaleApproximation
from ruinsym.errors import RuinsymError

SCALE_METHODS = Entry.table(scale_pade, tijms_pade, esscher_pade, laguerre_weeks, pade_laguerre)


def approximate_scale(model: Any, q: Any, method: str, **options: Any) -> ScaleApproximation:
    """The approximation of this name. An option that is None takes its default."""
    found = SCALE_METHODS[one_of(method, "method", SCALE_METHODS)]
    given = {name: value for name, value in options.items() if value is not None}
    if extra := [name for name in given if name not in found.arguments]:
        raise RuinsymError(
            f"the method {method} takes no {extra[0]}; its options are {', '.join(found.arguments)}"
        )
    return found.function(model, q, **{**found.sizes, **given})
