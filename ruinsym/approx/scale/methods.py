"""The approximations of W_q by name, for the commands and for comparisons."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

from ruinsym.algebra.exact.parameters import one_of
from ruinsym.approx.scale.laguerre import laguerre_weeks, pade_laguerre
from ruinsym.approx.scale.pade import esscher_pade, scale_pade, tijms_pade
from ruinsym.approx.scale.result import ScaleApproximation
from ruinsym.errors import RuinsymError


class ScaleMethod(NamedTuple):
    """``function(model, q, **arguments)``. `arguments` has every option with its default, None for the function's."""

    function: Any
    arguments: Mapping[str, Any]
    description: str

    @property
    def title(self) -> str:
        """Its name in the literature, with its default size."""
        return self.function.entry.title


def _method(function: Any) -> ScaleMethod:
    options, (_, description, sizes) = list(inspect.signature(function).parameters)[2:], function.entry
    return ScaleMethod(function, {name: sizes.get(name) for name in options}, description)


SCALE_METHODS = {
    f.__name__: _method(f) for f in (scale_pade, tijms_pade, esscher_pade, laguerre_weeks, pade_laguerre)
}


def approximate_scale(model: Any, q: Any, method: str, **options: Any) -> ScaleApproximation:
    """The approximation of this name. An option that is None takes its default."""
    function, defaults, _ = SCALE_METHODS[one_of(method, "method", SCALE_METHODS)]
    given = {name: value for name, value in options.items() if value is not None}
    if extra := [name for name in given if name not in defaults]:
        raise RuinsymError(f"the method {method} takes no {extra[0]}; its options are {', '.join(defaults)}")
    return function(model, q, **{**function.entry.sizes, **given})
