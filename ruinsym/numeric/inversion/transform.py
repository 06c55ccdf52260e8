"""A Laplace transform known by its values, with what an inversion needs to know about it."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number
from ruinsym.algebra.precision.estimates import Measured as Measured
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.errors import RuinsymError
from ruinsym.numeric.inversion import euler, scaled, talbot
from ruinsym.numeric.inversion.integrand import Integrand

# A scheme finds the inverse of z^power F(z) at x > 0. One for a point takes (transform, power, x, bits) and
# gives its best, or None where it does not apply. One for an array takes (transform, power, x, relative error)
# and gives float64 values and errors, both divided by exp(shift*x).
PointScheme = Callable[[Any, int, sp.Expr, int], Measured | None]
ArrayScheme = Callable[[Any, int, np.ndarray, float], Measured]


class Plan(NamedTuple):
    """The schemes to try in turn, those for arrays first, under the name of the method."""

    name: str
    arrays: tuple[ArrayScheme, ...] = ()
    points: tuple[PointScheme, ...] = ()
    tolerance: float = 0.0  # where it is looser than the transform's


class Transform(Integrand):
    """The transform F of a real function on x >= 0.

    Parameters
    ----------
    at : callable
        ``at(z, bits)`` gives F at an mpmath number with relative error about 2^-bits. It must pickle.
    **properties
        Any of the attributes below. A subclass may compute them instead.

    Attributes
    ----------
    abscissa : SymPy number
        No singularity lies to its right. The closer it is to the rightmost one, the cheaper far tails are.
    height : float
        No singularity lies above this |Im z|, and F decays to the left. If infinite, Talbot's contour is refused.
    unit : float
        The scale of x on which the function varies.
    ringing : (float, float)
        The frequency of the slowest-dying oscillation, and how much faster than exp(abscissa*x) it decays.
    atoms : AtomBound or None
        The atoms of the claims, which may hide a finer ripple.
    tolerance : float
        The relative error that float values must meet.
    floor : float
        Below this size a value need only meet the absolute error tolerance*floor.
    effort : Effort
        How far the schemes go.
    expr : SymPy expression or None
        F as a formula in ``s``.
    """

    tolerance: float = 1e-10
    floor: float = 0.0
    expr: sp.Expr | None = None

    def __init__(self, at: Callable[[Number, int], Number] | None = None, **properties: Any) -> None:
        self.__dict__.update(properties, _at=at)

    def require_numbers(self) -> None:
        """Refuse to evaluate a transform that holds symbols."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """Its parameters that have no value yet."""
        return set()

    def subs(self, values: Mapping[str, sp.Expr]) -> "Transform | None":
        """The transform with values for its symbols, where it can be built without the call that made it."""
        return None

    @property
    def series_tolerance(self) -> float:
        """The relative error that a Fourier series alone reaches, without the schemes that serve kinks."""
        return self.tolerance

    def require_smooth(self) -> None:
        """Refuse a transform for which a Fourier series alone would take too long."""

    def cancelled(
        self, terms: Sequence[tuple["Transform", int, sp.Expr]], constant: sp.Expr
    ) -> tuple[sp.Expr, "Transform | None"] | None:
        """A constant plus the inverses of (transform, power, factor), as a factor and one transform or none.

        It is None unless the dominant terms cancel exactly.
        """
        return None

    def discounted(self, power: int, rate: sp.Expr) -> "Transform | None":
        """The transform of the discounted tail of the inverse, where that has schemes of its own."""
        return None

    def limit(self, power: int) -> sp.Expr | None:
        """The exact limit at infinity, if it is known to be finite."""
        return sp.S.Zero if self.shift(power) < 0 else None

    def area(self) -> sp.Expr | None:
        """F(0), the integral of an inverse that tends to 0, if it is known exactly. It may be infinite."""
        return None

    def far(self, power: int) -> tuple[sp.Expr, sp.Expr] | None:
        """C and r such that the inverse times exp(-rx) tends to C, if they are known."""
        self.require_numbers()
        return None if (limit := self.limit(power)) is None else (limit, sp.S.Zero)

    def continued(self, rates: Any, power: int, row: np.ndarray) -> np.ndarray:
        """The inverse at complex values of the discount rate that it holds, as `Function._continued` gives it."""
        raise RuinsymError(
            f"this numerical result cannot be continued to complex {rates.symbol}; use rational laws"
        )

    def formula(self, power: int) -> sp.Expr | None:
        """The inverse as an expression in ``x``, if there is one."""
        return None

    @property
    def quickest_plan(self) -> Plan:
        """The schemes for a search, which needs many values and few digits."""
        return self.plan(None)

    @property
    def plan_for_jumps(self) -> Plan:
        """The schemes for the integral of a derivative. Beside a jump its digits are dear, and count for little."""
        return self.quickest_plan

    @property
    def quick(self) -> Quick:
        """What the default plan gives quickly."""
        return Quick.BOTH if self.quickest_plan.arrays else Quick.POINT

    def plan(self, method: str | None) -> Plan:
        """The schemes of a method, or by default of one that is valid for this transform."""
        if method == "talbot" or (method is None and self.height == 0):
            if self.height == math.inf:
                raise RuinsymError(
                    "method is 'talbot', but the transform has a delay exp(-a*s) or singularities that "
                    "Talbot's contour may not enclose; use 'euler', or leave the method out"
                )
            return Plan("talbot", (talbot.in_floats, partial(talbot.in_floats, level=48)), (talbot.at_point,))
        if method in (None, "euler"):
            return Plan("euler", points=(euler.at_point,))
        if method == "scaled":
            return Plan("scaled", points=(scaled.at_point,))
        raise RuinsymError(f"method is {method!r}, which needs more than a transform; use 'euler'")
