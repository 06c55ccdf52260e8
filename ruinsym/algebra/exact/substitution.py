"""Giving values to symbols, in expressions and in everything built from them."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.parameters import exact, expression
from ruinsym.errors import RuinsymError, shown


def by_name(mapping: Mapping[Any, Any]) -> dict[str, sp.Expr]:
    """A user's substitution as exact values under symbol names, so that assumptions need not match."""
    if not isinstance(mapping, Mapping):
        raise RuinsymError(f"the substitution is {shown(mapping)}; give a dict such as {{'c': 2}}")
    values = {}
    for key, value in mapping.items():
        symbol = expression(key, "the symbol")
        if not symbol.is_Symbol:
            raise RuinsymError(f"cannot substitute for {shown(key)}; the keys must be symbols or their names")
        if symbol.name in ("s", "x"):
            raise RuinsymError(f"{symbol.name} is not a parameter; evaluate with f(u) or f.evalf(u)")
        values[symbol.name] = exact(value, symbol.name)
    return values


def refuse_symbols(what: str, parts: Iterable[Any]) -> None:
    """Refuse to evaluate `what` while its parts hold any symbol but ``x``."""
    if names := sorted({str(symbol) for part in parts for symbol in part.free_symbols} - {"x"}):
        raise RuinsymError(f"{what} holds the symbols {', '.join(names)}; give them values with subs")


def substitute(value: Any, values: Mapping[str, sp.Expr]) -> Any:
    """`value` with symbols replaced: an expression, a typed one, a container, a law, a model, a result
    or a function that gives a formula.
    """
    if isinstance(value, str):
        try:
            parsed = expression(value)
        except RuinsymError:  # a label or an option
            return value
        replaced = substitute(parsed, values)
        return value if replaced == parsed else replaced
    if isinstance(value, sp.Basic):
        return value.xreplace({v: values[v.name] for v in value.free_symbols if v.name in values})
    if isinstance(value, list | tuple):
        return tuple(substitute(item, values) for item in value)
    if isinstance(value, dict):
        return {key: substitute(item, values) for key, item in value.items()}
    if hasattr(value, "subs"):
        return value.subs(values)
    is_function = callable(value) and not (inspect.isclass(value) or inspect.isbuiltin(value))
    return _WithValues(value, tuple(values.items())) if is_function and not _is_ours(value) else value


def _is_ours(function: Callable) -> bool:
    module = str(getattr(getattr(function, "func", function), "__module__", ""))
    return module.startswith("ruinsym.") and not isinstance(function, _WithValues)


@dataclass(frozen=True)
class _WithValues:
    """A user's function, such as a penalty, with values for the symbols that it brings into its formula."""

    function: Callable
    values: tuple[tuple[str, sp.Expr], ...]

    def __call__(self, *arguments: Any) -> Any:
        if not isinstance(found := self.function(*arguments), sp.Basic):
            return substitute(found, dict(self.values))
        values = dict(self.values)
        own = found.free_symbols - {v for given in arguments for v in getattr(given, "free_symbols", ())}
        return found.xreplace({v: values[v.name] for v in own if v.name in values})
