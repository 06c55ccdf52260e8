"""A pickle holds the public call that made a thing. So modules may move, and classes may change their attributes."""

import warnings
from collections.abc import Callable
from importlib import import_module
from operator import attrgetter
from typing import Any

from ruinsym.errors import RuinsymWarning
from ruinsym.turns import in_turn


def public_name(thing: Any) -> Any:
    """The name of a class or a function under ``ruinsym``, or the thing itself if it has none."""
    prefix = "approx." if thing.__module__.startswith("ruinsym.approx.") else ""
    try:
        return name if _named(name := prefix + thing.__name__) is thing else thing
    except AttributeError:
        return thing


def _named(name: str) -> Any:
    return attrgetter(name)(import_module("ruinsym"))


@in_turn
def called(function: str | Callable, args: tuple, kwargs: dict[str, Any]) -> Any:
    """Repeat a call, whose warnings were given the first time. Pickles name this function, so it must stay here."""
    with warnings.catch_warnings(action="ignore", category=RuinsymWarning):
        return (_named(function) if isinstance(function, str) else function)(*args, **kwargs)
