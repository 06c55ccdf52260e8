"""What every Lévy measure nu(dy) on y > 0 offers, and the sum of several.

Its term of the Laplace exponent is the integral of exp(-sy) - 1. Where the small jumps have no finite sum they
are compensated: the integrand is exp(-sy) - 1 + sy, and they have mean 0.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, reduce
from operator import add
from typing import Any, NoReturn

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import whole
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number, context, to_rational
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.values import Value
from ruinsym.claims.laws.base import Claims, Delayed
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed, taylor_on_circle


class Jumps(Value, ABC):
    """The Lévy measure of the downward jumps. Measures add with ``+``, and one without jumps is false.

    A new measure gives the abstract members, `terms_at` and the two tails in floats. It should
    also state its `abscissa`; the other defaults are safe.

    Attributes
    ----------
    claims : claim law or None
        The law of a jump, where they arrive as a Poisson process.
    arrival_rate : Expr
        The total mass of the measure, which may be infinite.
    killing : Expr
        The rate of infinite jumps, which a defective fit of the claims leaves.
    is_known : bool
        False where only moments are given.
    is_compensated : bool
        Whether `exponent` takes the mean away, as jumps of unbounded variation need.
    rational : RationalFunction or None
        The exponent, where it is rational.
    abscissa : Expr
        The exponent is finite to the right of this: 0 for a heavy tail, -oo for bounded jumps.
    has_float_continuation : bool
        Whether `exponent_in_floats` is vectorised and holds in the whole plane off the negative axis.
    has_dear_digits : bool
        Whether the exponent is a quadrature, so that the digits of a barrier past those of floats take minutes.
    quick : Quick
        Which of the transform and the tail is quick to compute. The choice of a numerical method rests on it.
    talbot_height, kinks, is_discrete, is_subexponential, has_fast_transform
        As for a claim law. The height is 0 just where the density is known to be completely monotone.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> jumps = CramerLundberg(Exponential(2), 3, premium=2).jumps
    >>> jumps.density, jumps.moment(2), jumps.arrival_rate
    (6*exp(-2*x), 3/2, 3)
    """

    claims: Claims | None = None
    arrival_rate: sp.Expr = sp.oo
    killing: sp.Expr = sp.S.Zero
    is_known: bool = True
    is_compensated: bool = False
    rational: RationalFunction | None = None
    abscissa: sp.Expr = sp.S.Zero
    talbot_height: float = math.inf
    kinks: np.ndarray = np.empty(0)
    is_discrete: bool = False
    is_subexponential: bool = False
    has_fast_transform: bool = False
    has_float_continuation: bool = False
    has_dear_digits: bool = False

    @property
    @abstractmethod
    def exponent(self) -> sp.Expr:
        """The term of the Laplace exponent, an expression in ``s``."""

    @property
    @abstractmethod
    def density(self) -> sp.Expr:
        """The Lévy density, an expression in ``x``."""

    @abstractmethod
    def _moment(self, k: int) -> sp.Expr:
        """The moment of order k >= 1."""

    def moment(self, k: int) -> sp.Expr:
        """nu_k, the integral of y^k, which may be infinite. For Poisson claims it is lambda m_k."""
        return self._moment(k) if whole(k, "k", 0, limits.SERIES_TERMS) else self.arrival_rate

    @cached_property
    def cost(self) -> sp.Expr:
        """Minus the slope of `exponent` at 0: the mean loss per unit time, or 0 if that is compensated."""
        return sp.S.Zero if self.is_compensated else self.moment(1)

    @property
    def quick(self) -> Quick:
        """The tail, and the transform if it is a short formula."""
        return Quick.BOTH if self.has_fast_transform else Quick.CURVE

    @property
    def has_bounded_variation(self) -> bool:
        """Whether the jumps of a unit of time have a finite sum."""
        return not self.is_compensated

    @property
    def tail(self) -> sp.Expr:
        """nu(x, oo), an expression in ``x``."""
        t = sp.Dummy("t", positive=True)
        return sp.Integral(self.density.xreplace({x: t}), (t, x, sp.oo))

    @property
    def stop_loss_expr(self) -> sp.Expr:
        """The integral of the tail from ``x`` on, as an expression."""
        t = sp.Dummy("t", positive=True)
        return sp.Integral((t - x) * self.density.xreplace({x: t}), (t, x, sp.oo))

    def series(self, terms: int) -> Series:
        """The first Taylor coefficients of the exponent at 0. They need finite moments up to terms - 1."""
        moments = [self.moment(k) if k > 1 else self.cost if k else -self.killing for k in range(terms)]
        if sp.oo in moments:
            raise RuinsymError(
                f"moment {moments.index(sp.oo)} of {self.described} is infinite, and it is needed"
            )
        return Series(m * sp.Rational((-1) ** k, math.factorial(k)) for k, m in enumerate(moments))

    def series_at_infinity(self, terms: int) -> Series:
        """The coefficients of 1, 1/s, ... in the exponent: -`arrival_rate`, and the density's derivatives at 0."""
        if terms:
            raise RuinsymError(
                f"this needs a finite intensity, but {shown(self)} has infinitely many small jumps"
            )
        return Series([])

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, "Jumps"]:
        """The measure exp(-ry) nu(dy), after the multiple of s by which its exponent differs from the shifted one."""
        self._unknown("Esscher transform")

    def factored(self) -> tuple[sp.Expr, "Jumps"]:
        """A constant and the measure divided by it, whose moments are simpler: lambda and the law of a claim."""
        return sp.S.One, self

    @property
    def described(self) -> str:
        """What messages call the jumps."""
        return shown(self)

    def moment_name(self, k: int) -> str:
        """What messages call the moment of order k."""
        return f"nu_{k}"

    def require_law(self) -> None:
        """Refuse a measure that is known only by its moments."""
        if not self.is_known:
            _ = self.exponent  # raises the error that says what moments are good for

    @property
    def is_completely_monotone(self) -> bool:
        """Whether the density is known to be a mixture of exponentials."""
        return self.talbot_height == 0

    @property
    def exponent_at_abscissa(self) -> sp.Expr:
        """The limit of the exponent at its abscissa, exactly or to 70 digits."""
        return -self.killing if self.abscissa == 0 else sp.oo

    @property
    def parts(self) -> tuple["Jumps", ...]:
        """The measures whose sum it is."""
        return (self,) if self else ()

    def part(self, *, compensated: bool) -> "Jumps":
        """The sum of the parts that are compensated, or of those that are not."""
        return total([part for part in self.parts if part.is_compensated == compensated])

    def __add__(self, other: "Jumps") -> "Jumps":
        return total([*self.parts, *as_jumps(other).parts])

    def __bool__(self) -> bool:
        return True

    # Numbers.

    @property
    @abstractmethod
    def unit(self) -> float:
        """The size of a typical jump, among those that matter."""

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        """Terms whose sum is the exponent at an mpmath number z != 0, each with relative error about 2^-bits."""
        self._unknown("exponent")

    def exponent_at(self, z: Number, bits: int) -> Number:
        """The exponent at an mpmath number z != 0, with relative error about 2^-bits."""
        return summed(lambda working: self.terms_at(z, working), bits)

    def exponent_in_floats(self, z: np.ndarray) -> np.ndarray:
        """The exponent on a flat complex array with Re z > 0. This default is a loop over `exponent_at`."""
        return np.array([complex(self.exponent_at(context(64).mpc(v), 56)) for v in z.tolist()], complex)

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        """The coefficients of order 1 to `terms` of the exponent, at a real point right of the abscissa."""
        reach = point - constant(self.abscissa, 2 * bits + 32) if self.abscissa.is_finite else 1 / self.unit
        return taylor_on_circle(self.exponent_at, point, reach, terms + 1, bits)[1:]

    def delayed_parts(self) -> list[Delayed] | None:
        """The exponent as a short sum of exp(-az) g(z), each g free of kinks; None if that is not known."""
        return None if len(self.kinks) else [(sp.S.Zero, self.exponent_at)]

    def tail_at(self, points: np.ndarray) -> np.ndarray:
        """nu(u, oo) in float64 on an array of u >= 0. At 0 it may be infinite."""
        self._unknown("tail")

    def kink_masses(self) -> np.ndarray:
        """The mass at each of the `kinks`."""
        return self.tail_at(np.nextafter(self.kinks, 0)) - self.tail_at(self.kinks)

    def stop_loss(self, points: np.ndarray) -> np.ndarray:
        """The integral of the tail from u on, in float64 on an array of u >= 0. At 0 it is nu_1."""
        self._unknown("tail")

    def require_numbers(self) -> None:
        """Refuse a measure that holds symbols."""
        refuse_symbols("this needs numbers, but the measure of the jumps", [self])

    def _require_inside(self, r: sp.Expr) -> None:
        if r != 0 and self.abscissa.is_finite and sign(r - self.abscissa) in (0, -1):
            raise RuinsymError(f"r is {shown(r)}; the exponent of the jumps needs r > {shown(self.abscissa)}")

    def _unknown(self, member: str) -> NoReturn:
        raise RuinsymError(f"{shown(self)} does not give its {member}; use other jumps")


def _adding(name: str) -> Any:
    return cached_property(lambda self: sp.Add(*(getattr(part, name) for part in self.parts)))


def _holding(name: str) -> Any:
    return cached_property(lambda self: all(getattr(part, name) for part in self.parts))


class JumpSum(Jumps):
    """The jumps of independent processes together. The empty sum has none."""

    measures: tuple[Jumps, ...]

    def __init__(self, measures: Sequence[Jumps]) -> None:
        self._freeze(measures=tuple(measures))

    exponent, density, tail = _adding("exponent"), _adding("density"), _adding("tail")
    stop_loss_expr, cost = _adding("stop_loss_expr"), _adding("cost")
    arrival_rate, killing = _adding("arrival_rate"), _adding("killing")
    has_bounded_variation, is_discrete = _holding("has_bounded_variation"), _holding("is_discrete")
    has_fast_transform, is_known = _holding("has_fast_transform"), _holding("is_known")
    has_float_continuation = _holding("has_float_continuation")
    quick = cached_property(lambda self: Quick.of_all(self.parts))
    is_completely_monotone = _holding("is_completely_monotone")

    @property
    def parts(self) -> tuple[Jumps, ...]:
        return self.measures

    def __bool__(self) -> bool:
        return bool(self.parts)

    def _key(self) -> Any:
        if len(self.parts) == 1:
            return self.parts[0]._key()
        return frozenset((part, self.parts.count(part)) for part in self.parts)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts)) or super().__repr__()

    @property
    def described(self) -> str:
        return " with ".join(part.described for part in self.parts)

    @property
    def term(self) -> sp.Basic:
        return sp.Add(*(part.term for part in self.parts))

    def _moment(self, k: int) -> sp.Expr:
        return sp.Add(*(part.moment(k) for part in self.parts))

    @property
    def has_dear_digits(self) -> bool:  # type: ignore[override]
        return any(part.has_dear_digits for part in self.parts)

    @cached_property
    def is_compensated(self) -> bool:  # type: ignore[override]
        return any(part.is_compensated for part in self.parts)

    @cached_property
    def is_subexponential(self) -> bool:  # type: ignore[override]
        heavy = [part for part in self.parts if part.abscissa == 0]
        return bool(heavy) and all(part.is_subexponential for part in heavy)

    @cached_property
    def rational(self) -> RationalFunction | None:  # type: ignore[override]
        found = [part.rational for part in self.parts if part.rational is not None]
        return reduce(add, found, RationalFunction.variable() * 0) if len(found) == len(self.parts) else None

    @cached_property
    def abscissa(self) -> sp.Expr:
        return sp.Max(-sp.oo, *(part.abscissa for part in self.parts))

    @cached_property
    def talbot_height(self) -> float:  # type: ignore[override]
        return math.inf if any(part.talbot_height for part in self.parts) else 0.0

    @cached_property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        return reduce(np.union1d, (part.kinks for part in self.parts), np.empty(0))

    @property
    def unit(self) -> float:
        return next((part.unit for part in self.parts), 1.0)

    @property
    def exponent_at_abscissa(self) -> sp.Expr:
        edge = self.abscissa

        def value(part: Jumps) -> sp.Expr:
            if part.abscissa == edge or not edge.is_finite:
                return part.exponent_at_abscissa
            return to_rational(part.exponent_at(constant(edge, 300), 240)) if edge != 0 else -part.killing

        return sp.Add(*map(value, self.parts))

    def series_at_infinity(self, terms: int) -> Series:
        return reduce(add, (part.series_at_infinity(terms) for part in self.parts), Series([0] * terms))

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Jumps]:
        pairs = [part.tilted(r) for part in self.parts]
        return sp.Add(*(slope for slope, _ in pairs)), total([part for _, part in pairs])

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        return [term for part in self.parts for term in part.terms_at(z, bits)] or [z * 0]

    def exponent_in_floats(self, z: np.ndarray) -> np.ndarray:
        return sum((part.exponent_in_floats(z) for part in self.parts), 0 * z)

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        rows = [part.taylor_at(point, terms, bits) for part in self.parts]
        return [context(bits + 16).fsum(row[k] for row in rows) for k in range(terms)]

    def delayed_parts(self) -> list[Delayed] | None:
        found = [part.delayed_parts() for part in self.parts]
        return None if None in found else [term for terms in found for term in terms or ()]

    def tail_at(self, points: np.ndarray) -> np.ndarray:
        return sum((part.tail_at(points) for part in self.parts), np.zeros(np.shape(points)))

    def stop_loss(self, points: np.ndarray) -> np.ndarray:
        return sum((part.stop_loss(points) for part in self.parts), np.zeros(np.shape(points)))


def total(parts: Sequence[Jumps]) -> Jumps:
    """The sum of several measures."""
    return parts[0] if len(parts) == 1 else JumpSum(parts)


def as_jumps(value: Any) -> Jumps:
    """An argument that must be a Lévy measure."""
    if not isinstance(value, Jumps):
        advice = "; a claim law belongs in CramerLundberg" if isinstance(value, Claims) else ""
        raise RuinsymError(f"jumps is {shown(value)}; give a Lévy measure such as GammaJumps(1, 1){advice}")
    return value
