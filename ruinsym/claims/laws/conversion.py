"""Claim laws from whatever stands for one."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.discrete import Discrete
from ruinsym.claims.laws.frozen import from_frozen
from ruinsym.claims.laws.random_variables import from_random_variable
from ruinsym.errors import RuinsymError, shown


def as_claims(value: Any, name: str = "claims") -> Claims:
    """A claim law, or that of a ``sympy.stats`` variable, a frozen SciPy law or a dict of probabilities."""
    if isinstance(value, Claims):
        return value
    if isinstance(value, sp.Expr) and any(hasattr(atom, "pspace") for atom in sp.preorder_traversal(value)):
        return from_random_variable(value, name)
    if isinstance(value, Mapping):
        return Discrete(list(value), list(value.values()))
    if hasattr(value, "support") and hasattr(value, "cdf") and not isinstance(value, type):
        return from_frozen(value, name)
    is_list = hasattr(value, "__len__") and not isinstance(value, str)
    sample = ", or Empirical(...) for a sample" if is_list else ""
    raise RuinsymError(f"{name} is {shown(value)}; give a law such as Exponential(1){sample}")


def as_proper(law: Any, name: str, remedy: str = "give a law of mass 1") -> Claims:
    """An argument that must be a law of mass 1."""
    if (law := as_claims(law, name)).mass != 1:
        raise RuinsymError(f"{name} is {shown(law)}, of mass {shown(sp.N(law.mass, 6))}; {remedy}")
    return law
