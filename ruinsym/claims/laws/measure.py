"""What claim laws share with Lévy measures: both are measures on the sizes of losses, and both can be added."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial, partialmethod, reduce
from operator import attrgetter
from typing import Any, NoReturn

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import whole
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number, context, to_rational
from ruinsym.algebra.precision.quadrature import taylor_on_circle
from ruinsym.algebra.values import Value
from ruinsym.errors import RuinsymError, shown
from ruinsym.memory import recall
from ruinsym.numeric.special import constant

AtPoint = Callable[[Number, int], Number]  # the value at z, to so many bits
Delayed = tuple[sp.Expr, AtPoint]  # a and g, for the term exp(-az) g(z)


def power_term(coefficient: sp.Expr, power: int, z: Number, bits: int) -> Number:
    """coefficient * z^power: the factor of a delay in a piecewise polynomial law."""
    return constant(coefficient, bits + 8) * z**power


def weighted(coefficient: sp.Expr, power: int, factor: AtPoint, z: Number, bits: int) -> Number:
    """The same times another factor."""
    return power_term(coefficient, power, z, bits) * factor(z, bits)


def same_as(path: str) -> Any:
    """A member that a law, a measure or a model shares with one of its parts, such as ``"claims.kinks"``."""
    return cached_property(lambda self: attrgetter(path)(self))


class Measure(Value, ABC):
    """A measure on [0, inf). Its transform is the Laplace transform of a law, and the exponent of jumps.

    Attributes
    ----------
    abscissa : Expr
        The transform converges to the right of this: 0 for a heavy tail, -oo for bounded losses.
    talbot_height : float
        A height |Im s| above which the transform is analytic in the whole plane, and that of a law is at most 1
        in size. It is 0 for a mixture of exponentials, and infinite where Talbot's contour is not valid.
    kinks : array
        The positive points, as floats, at which the tail jumps or is not smooth.
    is_discrete : bool
        Whether all the mass lies in atoms.
    is_subexponential : bool
        Whether the equilibrium law is known to be subexponential.
    has_fast_transform : bool
        Whether the transform is a short formula. Results then have 10 digits by default, and else 6.
    is_known : bool
        False where only moments are given.
    """

    abscissa: sp.Expr = sp.S.Zero
    talbot_height: float = math.inf
    kinks: np.ndarray = np.empty(0)
    is_discrete: bool = False
    is_subexponential: bool = False
    has_fast_transform: bool = False
    is_known: bool = True
    mass_at_zero: sp.Expr = sp.S.Zero

    mass: sp.Expr
    _formula: sp.Expr  # the transform
    _value_at: AtPoint  # its values
    _at_zero: sp.Expr  # and its exact value at 0

    @property
    @abstractmethod
    def unit(self) -> float:
        """The size of a typical loss, among those that matter."""

    def moment(self, k: int) -> sp.Expr:
        """The exact integral of y^k, which may be infinite: E[Z^k] for a law, and nu_k for jumps."""
        k = whole(k, "k", 0, limits.SERIES_TERMS)
        return recall(self, ("moment", k), partial(self._moment, k)) if k else self.mass

    @abstractmethod
    def _moment(self, k: int) -> sp.Expr:
        """The moment of order k >= 1."""

    @property
    def density(self) -> sp.Expr:
        """The density, an expression in ``x``."""
        self._unknown("density")

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        """The values at 0 of the density and its derivatives, `count` in all."""
        if count:
            raise RuinsymError(f"{shown(self)} does not give the derivatives of its density at 0")
        return []

    @property
    def is_completely_monotone(self) -> bool:
        """Whether the density is known to be a mixture of exponentials."""
        return self.talbot_height == 0

    @property
    def described(self) -> str:
        """What messages call it."""
        return shown(self)

    def delayed_parts(self) -> list[Delayed] | None:
        """The transform as a short sum of exp(-az) g(z), each g free of kinks; None if that is not known."""
        return None if len(self.kinks) else [(sp.S.Zero, self._value_at)]

    @cached_property
    def _at_abscissa(self) -> sp.Expr:
        """The limit of the transform at its abscissa, exactly or to 70 digits."""
        edge = self.abscissa
        return self._at_zero if edge == 0 else sp.oo if edge.is_infinite else self._at_edge(edge)

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        """That limit, for a negative and finite abscissa."""
        return sp.oo

    def require_numbers(self) -> None:
        """Refuse a law or a measure that holds symbols."""
        if self.free_symbols:
            refuse_symbols(f"this needs numbers, but {self.described}", [self])

    def require_law(self) -> None:
        """Refuse a law or a measure that is known only by its moments."""
        if not self.is_known:
            _ = self._formula  # raises the error that says what moments are good for

    def _require_inside(self, r: sp.Expr) -> None:
        """Refuse an Esscher transform that does not exist. An r >= 0 spares the search for the abscissa."""
        if sign(r) not in (0, 1) and self.abscissa is not -sp.oo and sign(r - self.abscissa) in (0, -1):
            raise RuinsymError(
                f"r is {shown(r)}; the transform is finite only for r > {shown(self.abscissa)}"
            )

    def _unknown(self, member: str, instead: str = "") -> NoReturn:
        fault = (
            f"has no closed form; use {instead} for its values" if instead else "is not known; give another"
        )
        raise RuinsymError(f"the {member} of {shown(self)} {fault}")

    def _series_of(self, moments: list[sp.Expr]) -> Series:
        """The series with the coefficients (-1)^k m_k/k!."""
        if sp.oo in moments:
            raise RuinsymError(
                f"moment {moments.index(sp.oo)} of {self.described} is infinite, and it is needed"
            )
        return Series(m * sp.Rational((-1) ** k, math.factorial(k)) for k, m in enumerate(moments))

    def _by_cauchy(self, point: Number, terms: int, bits: int) -> list[Number]:
        """The Taylor coefficients of the transform, from its values on a circle."""
        reach = point - constant(self.abscissa, 2 * bits + 32) if self.abscissa.is_finite else 1 / self.unit
        return taylor_on_circle(self._value_at, point, reach, terms, bits)


def added(name: str) -> Any:
    """A member of a `Sum` that is the weighted sum of the exact members of its parts."""
    return cached_property(lambda self: self._total(attrgetter(name)))


def added_in_floats(name: str) -> Any:
    """The same for a method from an array to an array."""
    return partialmethod(Sum._in_floats, name)


def of_all(name: str) -> Any:
    """A property that a `Sum` has if all its parts have it."""
    return cached_property(lambda self: all(getattr(part, name) for _, part in self._weighted))


class Sum(Measure):
    """A weighted sum of measures: a mixture of laws, a law times an intensity, or the jumps of several processes."""

    @property
    @abstractmethod
    def _weighted(self) -> Sequence[tuple[sp.Expr, Any]]:
        """The parts, each after its weight, which is not 0."""

    def _total(self, member: Callable[[Any], sp.Expr]) -> sp.Expr:
        """The weighted sum of a member. Several weights are multiplied in, so that like terms gather."""
        values = [(weight, member(part)) for weight, part in self._weighted]
        if any(value is sp.oo for _, value in values):
            return sp.oo
        if len(values) > 1:
            values = [(weight, term) for weight, value in values for term in sp.Add.make_args(value)]
        return sp.Add(*(weight * value for weight, value in values))

    def _in_floats(self, name: str, points: np.ndarray) -> np.ndarray:
        values = (float(weight) * getattr(part, name)(points) for weight, part in self._weighted)
        return sum(values, np.zeros(np.shape(points)))

    def _moment(self, k: int) -> sp.Expr:
        return self._total(lambda part: part.moment(k))

    density, stop_loss_expr = added("density"), added("stop_loss_expr")
    mass_at_zero = added("mass_at_zero")
    is_discrete, has_fast_transform = of_all("is_discrete"), of_all("has_fast_transform")
    is_completely_monotone, is_known = of_all("is_completely_monotone"), of_all("is_known")

    @cached_property
    def abscissa(self) -> sp.Expr:
        return sp.Max(-sp.oo, *(part.abscissa for _, part in self._weighted))

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        def value(part: Measure) -> sp.Expr:
            is_inside = sign(part.abscissa - edge) != 0
            return to_rational(part._value_at(constant(edge, 300), 256)) if is_inside else part._at_abscissa

        return self._total(value)

    def _rational_total(self) -> RationalFunction | None:
        """The weighted sum of the rational transforms, if every part has one."""
        if any(part.rational is None for _, part in self._weighted):
            return None
        return total([weight * part.rational for weight, part in self._weighted])

    @cached_property
    def is_subexponential(self) -> bool:  # type: ignore[override]
        heavy = [part for _, part in self._weighted if part.abscissa == 0]
        return bool(heavy) and all(part.is_subexponential for part in heavy)

    @cached_property
    def talbot_height(self) -> float:  # type: ignore[override]
        return max((part.talbot_height for _, part in self._weighted), default=0.0)

    @cached_property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        # Those of a single part stay as they are, since to sort a large sample again takes longer than its Psi.
        return reduce(np.union1d, [part.kinks for _, part in self._weighted] or [np.empty(0)])

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        rows = [(weight, part.density_derivatives(count)) for weight, part in self._weighted]
        return [sp.Add(*(weight * row[k] for weight, row in rows)) for k in range(count)]

    def delayed_parts(self) -> list[Delayed] | None:
        found: list[Delayed] = []
        for weight, part in self._weighted:
            if (terms := part.delayed_parts()) is None:
                return None
            found += [(delay, partial(weighted, weight, 0, factor)) for delay, factor in terms]
        return found

    def _taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        rows = [(constant(w, bits + 16), part.taylor_at(point, terms, bits)) for w, part in self._weighted]
        return [context(bits + 16).fdot((weight, row[k]) for weight, row in rows) for k in range(terms)]
