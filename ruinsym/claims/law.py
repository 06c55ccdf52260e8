"""What every claim law offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.domains import normal, sign
from ruinsym.algebra.numbers import vector, whole
from ruinsym.algebra.rational import RationalFunction
from ruinsym.algebra.series import Series
from ruinsym.algebra.values import Value
from ruinsym.errors import RuinsymError, shown

Realization = tuple[np.ndarray, np.ndarray, np.ndarray]  # floats a, T, b with transform a (sI - T)^-1 b


class Claims(Value, ABC):
    """The law of a claim. Laws with the same rational transform are equal, however they were written."""

    @property
    def rational(self) -> RationalFunction | None:
        """The transform as a rational function, or None if it is not one."""
        return None

    @property
    def mass(self) -> sp.Expr:
        """The total probability: 1, except for a defective fit."""
        return sp.S.One

    @property
    def mean(self) -> sp.Expr:
        """The first moment."""
        return self.moment(1)

    def moment(self, k: int) -> sp.Expr:
        """The exact raw moment E[Z^k], which may be infinite."""
        k = whole(k, "k", 0, limits.SERIES_TERMS)
        return self._moment(k) if k else self.mass

    @abstractmethod
    def _moment(self, k: int) -> sp.Expr:
        """The moment of order k >= 1."""

    @property
    @abstractmethod
    def transform(self) -> sp.Expr:
        """The Laplace transform E[exp(-sZ)], an expression in ``s``."""

    @property
    @abstractmethod
    def density(self) -> sp.Expr:
        """The density, an expression in ``x``."""

    @property
    @abstractmethod
    def survival(self) -> sp.Expr:
        """The tail P(Z > x), an expression in ``x``."""

    @abstractmethod
    def equilibrium(self) -> "Claims":
        """The stationary excess law, with density P(Z > x)/E[Z]."""

    def series(self, terms: int) -> Series:
        """The first Taylor coefficients of the transform at 0, (-1)^k m_k/k!. They must be finite."""
        moments = [self.moment(k) for k in range(terms)]
        if sp.oo in moments:
            raise RuinsymError(
                f"moment {moments.index(sp.oo)} of {shown(self)} is infinite, and it is needed"
            )
        return Series(m * sp.Rational((-1) ** k, math.factorial(k)) for k, m in enumerate(moments))

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        """f(0), f'(0), ... of the density, `count` values in all."""
        if count:
            raise RuinsymError(f"{shown(self)} does not give the derivatives of its density at 0")
        return []

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, "Claims"]:
        """The transform at r, and the law whose density is proportional to exp(-rx) f(x)."""
        raise RuinsymError(
            f"the Esscher transform of {shown(self)} is not available; fit a rational law first"
        )

    def realization(self) -> Realization | None:
        """A well-conditioned matrix form in floats, if one is at hand. It only gives starting values."""
        return None

    def _key(self) -> Any:
        return super()._key() if self.rational is None else self.rational


def as_claims(value: Any, name: str = "claims") -> Claims:
    """An argument that must be a claim law."""
    if not isinstance(value, Claims):
        raise RuinsymError(f"{name} is {shown(value)}; give a law such as Exponential(1)")
    return value


def probabilities(values: Any, name: str, each: Callable[[Any, str], sp.Expr]) -> tuple[sp.Expr, ...]:
    """Weights that pass the check `each` and sum to exactly 1."""
    weights = vector(values, name, each)
    total = sp.Add(*weights)
    if total != 1 and normal(total - 1) != 0:
        close = total.is_number and abs(total - 1) < 1e-6
        advice = "give exact fractions, or let the last be 1 minus the others" if close else "rescale them"
        raise RuinsymError(f"the sum of {name} is {shown(total)}, but it must be exactly 1; {advice}")
    return weights


def same_length(**lists: Sequence) -> None:
    """Refuse two lists that should pair up and do not."""
    (first, a), (second, b) = lists.items()
    if len(a) != len(b):
        raise RuinsymError(f"{first} has {len(a)} entries and {second} has {len(b)}; give as many of each")


def nonempty(values: tuple, name: str) -> tuple:
    """Refuse an empty list."""
    if not values:
        raise RuinsymError(f"{name} is empty; give at least one value")
    return values


def within_unit(value: sp.Expr, name: str) -> sp.Expr:
    """Refuse a probability outside [0, 1]."""
    if -1 in (sign(value), sign(1 - value)):
        raise RuinsymError(f"{name} is {shown(value)}; it must lie in [0, 1]")
    return value
