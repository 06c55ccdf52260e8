"""Ruin theory in closed form.

>>> import ruinsym as rs
>>> rs.ruin_probability(rs.CramerLundberg(rs.Exponential(1), loading="1/4"))
Psi(x) = 4*exp(-x/5)/5

The public names load on first use, so that ``ruinsym --help`` starts without SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ruinsym import errors as errors
from ruinsym import limits as limits

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ruinsym._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name == "__all__" or not name.startswith("_"):
            public = import_module("ruinsym._public")
            if name == "__all__" or name in public.__all__:
                return globals().setdefault(name, getattr(public, name))
            if found := _unlisted(name):
                return found
        raise AttributeError(f"module 'ruinsym' has no attribute {name!r}")

    def _unlisted(name: str) -> Any:
        """A subpackage, or a name that a module marks as public in its ``__all__``."""
        import pkgutil

        for info in pkgutil.walk_packages(globals()["__path__"], "ruinsym."):
            if info.name in ("ruinsym." + name, "ruinsym.claims." + name) and info.ispkg:
                return import_module(info.name)
            if not info.ispkg and name in getattr(module := import_module(info.name), "__all__", ()):
                return getattr(module, name)
        return None

    def __dir__() -> list[str]:
        return sorted(import_module("ruinsym._public").__all__)
