"""The call that made a result, which ``subs`` repeats with new values."""

import copy
import functools
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, ParamSpec, TypeVar

import sympy as sp

from ruinsym.algebra.exact.parameters import exact
from ruinsym.algebra.text.printing import printed_width
from ruinsym.algebra.text.style import explicit_latex
from ruinsym.calls import as_written
from ruinsym.turns import in_turn

P = ParamSpec("P")
F = TypeVar("F")

_SUBSCRIPTS = {"q": "q", "T": "horizon"}  # the letter in a label, and the argument that it stands for
_LONGEST_SUBSCRIPT = 5  # printed characters
# These take seconds, and another machine may end elsewhere.
_SEARCHES = ("exponential_sum", "nearest_admissible")


class Recipe(NamedTuple):
    """The call that made a result."""

    function: Callable
    args: tuple
    kwargs: dict

    def argument(self, name: str) -> sp.Expr | None:
        """The exact value of an argument, if the call has it."""
        call = inspect.signature(self.function).bind(*self.args, **self.kwargs)
        call.apply_defaults()
        return None if (given := call.arguments.get(name)) is None else exact(given, name)

    def reduced(self, labels: dict[str, Any]) -> tuple | None:
        """For pickle: the call as a user writes it, and the result's `labels`. None if it must store the result."""
        return None if self.function.__name__ in _SEARCHES else (*as_written(*self), labels)

    def relabelled(self, label: str) -> str:
        """A label in LaTeX with the symbol that was given for the rate or the horizon: W_q becomes W_delta."""
        for letter, name in _SUBSCRIPTS.items():
            place = re.search(rf"_{letter}\b|_\{{{letter}(,)", label)
            if place and (value := self.argument(name)) is not None and value.free_symbols:
                latex = explicit_latex(value)
                if latex != letter and sp.denom(value) == 1 and printed_width(latex) <= _LONGEST_SUBSCRIPT:
                    label = label.replace(place[0], f"_{{{latex}{place[1] or '}'}")
        return label


def _is_formula(argument: Any) -> bool:
    return isinstance(argument, str | sp.Expr)


def derived(function: Callable[P, F]) -> Callable[P, F]:
    """Let the results of `function` remember their call.

    ``subs`` then repeats the call with the new values. So every check runs again, and a formula that
    assumed net profit or distinct roots is never used where they fail.
    """

    @in_turn
    @functools.wraps(function)
    def remembering(*args: P.args, **kwargs: P.kwargs) -> F:
        result = copy.copy(function(*args, **kwargs))
        vars(result).update(
            recipe=(recipe := Recipe(remembering, args, kwargs)), _is_renamed=False, _is_fresh=True
        )
        if hasattr(result, "latex_name") and any(map(_is_formula, (*args, *kwargs.values()))):
            vars(result)["latex_name"] = recipe.relabelled(result.latex_name)
        return result

    return remembering


@dataclass(frozen=True)
class Bound:
    """A result as a function of `symbol`, for the recipe of a derivative or a limit: ``subs`` spares that symbol."""

    function: Any
    symbol: sp.Symbol

    @property
    def assumed(self) -> list[sp.Expr]:
        """What the result takes to be positive, whatever the symbol is."""
        return [part for part in self.function.assumed if self.symbol not in part.free_symbols]

    @property
    def notation(self) -> Any:
        """That of the result."""
        return self.function.notation

    def subs(self, values: Mapping[str, sp.Expr]) -> "Bound":
        """The same with values for the other symbols. The bound one makes way where a value holds its name."""
        symbol, values = self.symbol, {k: v for k, v in values.items() if k != self.symbol.name}
        taken = {other.name for part in (self.function, *values.values()) for other in part.free_symbols}
        if any(other.name == symbol.name for value in values.values() for other in value.free_symbols):
            names = (f"{symbol.name}_{k}" for k in range(len(taken) + 1))
            symbol = sp.Symbol(next(name for name in names if name not in taken), **symbol.assumptions0)
            values[self.symbol.name] = symbol
        return Bound(self.function.subs(values) if values else self.function, symbol)
