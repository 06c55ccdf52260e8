"""Derivatives of the ruin probability with respect to a parameter of the model."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, expression
from ruinsym.algebra.exact.substitution import by_name, substitute
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.text.style import explicit_latex
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.increment import is_walk
from ruinsym.models.process import Process, as_process
from ruinsym.quantities.roots.lundberg import require_net_profit
from ruinsym.quantities.ruin.probability import ruin_probability

_SYMBOLS = {
    "premium": "c",
    "loading": "theta",
    "drift": "p",
    "intensity": "lambda",
    "sigma": "sigma",
    "variance": "sigma^2",
}


def ruin_sensitivity(model: Process, parameter: Any, at: Mapping[Any, Parameter] | None = None) -> Function:
    """The derivative of Psi with respect to a parameter, as a function of the initial surplus.

    Parameters
    ----------
    model : a risk process
    parameter : str or symbol
        A symbol of the model, or "premium", "loading", "drift", "intensity", "sigma" or "variance". The other
        arguments of the model stay as they were given: so either its premium is held fixed, or its loading.
        The premiums of layers or regimes all move by the same amount.
    at : dict, optional
        Values for the symbols, which are put in after differentiating.

    Returns
    -------
    Function

    See Also
    --------
    ruin_probability

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> ruin_sensitivity(CramerLundberg(Exponential(1), premium=2), "premium")
    dPsi/dc(x) = -x*exp(-x/2)/8 - exp(-x/2)/4
    >>> ruin_sensitivity(CramerLundberg(Exponential("mu"), premium=2), "mu", at={"mu": 1})
    dPsi/dmu(x) = -x*exp(-x/2)/2 - exp(-x/2)/2
    """
    model, values = as_process(model, "ruin_sensitivity"), by_name(at or {})
    family, symbol, shown_as = _family(model, parameter, values)
    target = family.subs(values)
    require_net_profit(target, "Psi is 1 whatever the parameter")
    others = {name: value for name, value in values.items() if name != symbol.name}
    if is_walk(target):
        raise RuinsymError(
            "ruin_sensitivity needs rational laws in continuous time, or a process with scale functions; on a lattice "
            "Psi jumps as a parameter moves, and otherwise take laws from fit"
        )
    if not family.is_rational:
        target.require_numbers()
    found = ruin_probability(family.subs(others)).diff(symbol).subs(values)
    latex = rf"\frac{{\partial \Psi}}{{\partial {explicit_latex(sp.Symbol(shown_as))}}}"
    return found.named(f"dPsi/d{shown_as}", latex, 0)


def _family(model: Process, parameter: Any, values: dict) -> tuple[Process, sp.Symbol, str]:
    """The model with a symbol for the parameter, whose value is added to `values`."""
    name = str(expression(parameter, "parameter"))
    for symbol in model.free_symbols:
        if symbol.name == name:
            return model, symbol, name
    if name not in _SYMBOLS:
        choices = ", ".join([*sorted(map(str, model.free_symbols)), *_SYMBOLS])
        raise RuinsymError(f"parameter is {shown(parameter)}; choose from {choices}")
    value = substitute(getattr(model, name), values)
    if name in ("sigma", "variance") and value == 0:
        raise RuinsymError(
            f"parameter is {name!r}, but the model is not perturbed; give it a positive {name}"
        )
    if name == "premium" and value == 0 and not model.is_perturbed:
        raise RuinsymError(
            "the premium is 0, where Psi has no derivative: below that the surplus creeps down"
        )
    # The sign of a premium decides the formula, so the symbol has it too.
    kind = "negative" if name == "premium" and sign(value) == -1 else "positive"
    symbol = sp.Symbol("v" + "".join(str(taken) for taken in model.free_symbols) + "v", **{kind: True})
    family, values[symbol.name] = model.varied(name, symbol), value
    return family, symbol, _SYMBOLS[name]
