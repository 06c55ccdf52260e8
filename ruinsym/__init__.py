"""Ruin theory in closed form.

>>> import ruinsym as rs
>>> rs.ruin_probability(rs.CramerLundberg(rs.Exponential(1), loading="1/4"))
Psi(x) = 4*exp(-x/5)/5

Each public name loads its own module on first use, so a command imports only what it runs.
"""

from importlib import import_module
from inspect import isfunction
from typing import Any

from ruinsym import errors as errors
from ruinsym import limits as limits
from ruinsym import moved as moved
from ruinsym._public import NAMES, PACKAGES
from ruinsym.turns import in_turn

__version__ = "0.1.0"

_HOMES = {name: f"ruinsym.{module}" for module, names in NAMES.items() for name in names.split()}
__all__ = sorted({*_HOMES, *PACKAGES})


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ruinsym' has no attribute {name!r}")
    found = import_module(PACKAGES[name]) if name in PACKAGES else getattr(import_module(_HOMES[name]), name)
    # Functions that remember their call take turns already.
    if isfunction(found) and not hasattr(found, "__wrapped__"):
        setattr(import_module(found.__module__), name, found := in_turn(found))  # where pickle looks for it
    return globals().setdefault(name, found)


def __dir__() -> list[str]:
    return __all__
