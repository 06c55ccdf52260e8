"""A pickle holds the public call that made a thing. So modules may move, and classes may change their attributes."""

import dataclasses
import operator
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from inspect import unwrap
from typing import Any

from ruinsym._public import PACKAGES
from ruinsym.errors import RuinsymWarning
from ruinsym.turns import in_turn


def named(name: str) -> Any:
    """What has this name under ``ruinsym``."""
    return operator.attrgetter(name)(import_module("ruinsym"))


def public_name(thing: Any) -> Any:
    """The name of a class, a function or a method under ``ruinsym``, or the thing itself if it has none."""
    packages = (f"{name}." for name, module in PACKAGES.items() if thing.__module__.startswith(module))
    name = next(packages, "") + thing.__qualname__
    try:
        return name if unwrap(named(name)) is unwrap(thing) else thing
    except AttributeError:
        return thing


@in_turn
def called(function: str | Callable, args: tuple, kwargs: dict[str, Any]) -> Any:
    """Repeat a call, whose warnings were given the first time. Pickles name this function, so it must stay here."""
    with warnings.catch_warnings(action="ignore", category=RuinsymWarning):
        return (named(function) if isinstance(function, str) else function)(*args, **kwargs)


class Late:
    """A call that is made as its pickle is opened. It may be an argument of another."""

    def __init__(self, function: str | Callable, /, *args: Any, **kwargs: Any) -> None:
        self.call = function, args, kwargs

    def __reduce__(self) -> tuple:
        return called, self.call


def by_fields(record: Any) -> tuple:
    """The ``__reduce__`` of a public named tuple or dataclass."""
    values = (
        record if isinstance(record, tuple) else (getattr(record, f.name) for f in dataclasses.fields(record))
    )
    return called, (public_name(type(record)), tuple(values), {})


def _slope(bound: Any, order: int, value: Any) -> Late:
    slope = Late("Function.diff", bound.function, bound.symbol, order)
    return slope if value == bound.symbol else Late("Function.subs", slope, {bound.symbol: value})


def _exit(model: Any, upper: Any, q: Any, is_up: bool) -> Late:
    return Late(getattr, Late("exit_probabilities", model, upper, q), "up" if is_up else "down")


def _at_ruin(model: Any, u: Any, q: Any, conditional: bool, kind: tuple[bool, bool]) -> Late:
    law = Late("deficit_at_ruin" if kind[0] else "surplus_before_ruin", model, u, q, conditional)
    return Late(getattr, law, "density" if kind[1] else "survival")


# How a user writes the calls that go to internal functions, by the names of those.
_WRITTEN: dict[str, Callable[..., Late]] = {
    "combined": partial(Late, operator.call),
    "_derivative": partial(Late, "Function.diff"),
    "_integral": partial(Late, "Function.integral"),
    "shifted": partial(Late, "Function.shift"),
    "convolved": partial(Late, "Function.convolve"),
    "dickson_hipp": partial(Late, "Function.dickson_hipp"),
    "equilibrium": partial(Late, operator.methodcaller("equilibrium")),
    "_limit": lambda bound, value: Late("Function.limit", bound.function, bound.symbol, value),
    "inverted": lambda bound, t: Late("Function.invert", bound.function, bound.symbol, t),
    "_value_of": lambda policy: Late(getattr, policy, "value"),
    "_slope_at": _slope,
    "_exit": _exit,
    "_part": _at_ruin,
}


def as_written(function: Callable, args: tuple, kwargs: dict[str, Any]) -> tuple:
    """A call for ``__reduce__``, in public names wherever a user can write it."""
    write = _WRITTEN.get(function.__name__) or partial(Late, public_name(function))
    return write(*args, **kwargs).__reduce__()
