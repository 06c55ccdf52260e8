"""Optional dependencies, imported where they are needed."""

from importlib import import_module
from typing import Any

from ruinsym.errors import RuinsymError


def require(module: str, purpose: str, extra: str = "full") -> Any:
    """An optional module, or an error that names the extra which installs it.

    Examples
    --------
    >>> require("json", "reading JSON").__name__
    'json'
    """
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise RuinsymError(
            f"{purpose} needs {package}, which is not installed; "
            f"install it, or ruinsym with the extra {extra!r}: pip install 'ruinsym[{extra}]'"
        ) from None
