"""Approximations of the ruin probability and of the scale function, a family a file."""

import pkgutil
from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """A name that one of the modules marks as public in its ``__all__``."""
    for info in pkgutil.walk_packages(__path__, "ruinsym.approx.") if not name.startswith("_") else ():
        if info.name == f"ruinsym.approx.{name}":
            break
    else:
        for info in pkgutil.walk_packages(__path__, "ruinsym.approx.") if not name.startswith("_") else ():
            if name in getattr(module := import_module(info.name), "__all__", ()):
                return getattr(module, name)
    raise AttributeError(f"module 'ruinsym.approx' has no attribute {name!r}")
