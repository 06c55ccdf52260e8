"""Ruin theory in closed form.

>>> import ruinsym as rs
>>> rs.ruin_probability(rs.CramerLundberg(rs.Exponential(1), loading="1/4"))
Psi(x) = 4*exp(-x/5)/5

Each public name loads its own module on first use, so a command imports only what it runs.
"""

import ast
from functools import cache
from importlib import import_module
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from ruinsym import errors as errors
from ruinsym import limits as limits

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ruinsym._public import *  # noqa: F403
else:

    @cache
    def _homes() -> dict[str, str]:
        """The module of each public name."""
        listing = ast.parse(files(__name__).joinpath("_public.py").read_text(encoding="utf-8"))
        imports = (node for node in listing.body if isinstance(node, ast.ImportFrom))
        return {alias.name: node.module for node in imports for alias in node.names}

    def __getattr__(name: str) -> Any:
        if name == "__all__":
            return __dir__()
        if name not in _homes():
            raise AttributeError(f"module 'ruinsym' has no attribute {name!r}")
        if name in ("approx", "fit"):
            found = import_module(f"{_homes()[name]}.{name}")
        else:
            found = getattr(import_module(_homes()[name]), name)
        return globals().setdefault(name, found)

    def __dir__() -> list[str]:
        return sorted(_homes())
