"""Claim laws written as text, such as ``Erlang(2, rate=1/3)``."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeVar, cast

import sympy as sp

from ruinsym._public import NAMES
from ruinsym.algebra.exact.parser import parse
from ruinsym.calls import named
from ruinsym.claims.laws.base import Claims
from ruinsym.errors import RuinsymError, shown

V = TypeVar("V")


def _laws() -> list[type[Claims]]:
    """All public ones."""
    lists = (names for module, names in NAMES.items() if module.startswith("claims.laws."))
    things = (named(name) for name in sorted(" ".join(lists).split()))
    return [kind for kind in things if isinstance(kind, type) and Claims in kind.__mro__[1:]]


def parse_claims(text: str, name: str = "claims") -> Claims:
    """The law that `text` spells, in the syntax of the Python constructors. Quotes may be left out.

    Parameters
    ----------
    text : str
    name : str
        What messages call it.

    Returns
    -------
    Claims

    Examples
    --------
    >>> parse_claims("Mixture([1/4, 3/4], [Exponential(1), Erlang(2, rate=4)])").mean
    5/8
    """
    return parse_call(text, name, _laws(), "a law", "Exponential(1)")


def parse_call(
    text: str,
    name: str,
    kinds: Sequence[type[V]],
    what: str,
    example: str,
    calls: Mapping[str, Callable] | None = None,
) -> V:
    """The value of one of `kinds` that `text` builds from them or from `calls`. The rest is for messages."""
    if not isinstance(text, str):
        raise RuinsymError(f"{name} is {shown(text)}; give text such as '{example}'")
    calls = calls or {kind.__name__: kind for kind in kinds}
    found = parse(text, name, calls)
    if not isinstance(found, tuple(kinds)):
        close = get_close_matches(found.name.title()[:50], calls, n=1) if isinstance(found, sp.Symbol) else []
        example = f"{close[0]}(...)" if close else example
        raise RuinsymError(f"{name} is {shown(text)}; give {what} with its parameters, such as {example}")
    return cast(V, found)
