"""What every Lévy measure nu(dy) on y > 0 offers, and the sum of several.

Its term of the Laplace exponent is the integral of exp(-sy) - 1. Where the small jumps have no finite sum they
are compensated: the integrand is exp(-sy) - 1 + sy, and they have mean 0.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.algebra.precision.quadrature import cell_integrals, closing_in, sums_beyond
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.measure import Measure, Sum, added, added_in_floats, of_all, same_as
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.formulas import formula_at
from ruinsym.numeric.sums import summed

_PER_OCTAVE = 16  # Gauss's rule is then exact to rounding for any power, and for exp(-y) as far as y = 60
_OCTAVES = 200  # above the unit. Past them a density counts as a power

OnArray = Callable[[np.ndarray], np.ndarray]


class Jumps(Measure):
    """The Lévy measure of the downward jumps. Measures add with ``+``, and one without jumps is false.

    A new measure gives `_moment`, `unit`, `exponent` or `terms_at`, and in floats `_density_at` or the two
    tails. It should also state its `abscissa`; the other defaults are safe.

    Attributes
    ----------
    claims : claim law or None
        The law of a jump, where they arrive as a Poisson process.
    arrival_rate : Expr
        The total mass of the measure, which may be infinite.
    killing : Expr
        The rate of infinite jumps, which a defective fit of the claims leaves.
    is_compensated : bool
        Whether `exponent` takes the mean away, as jumps of unbounded variation need.
    rational : RationalFunction or None
        The exponent, where it is rational.
    abscissa : Expr
        The exponent is finite to the right of this: 0 for a heavy tail, -oo for bounded jumps.
    exponent_at_abscissa : Expr
        The limit of the exponent there, exactly or to 70 digits.
    has_float_continuation : bool
        Whether `exponent_in_floats` is vectorised and holds in the whole plane off the negative axis.
    has_dear_digits : bool
        Whether the exponent is a quadrature, so that the digits of a barrier past those of floats take minutes.
    quick : Quick
        Which of the transform and the tail is quick to compute. The choice of a numerical method rests on it.
    talbot_height, kinks, is_discrete, is_subexponential, has_fast_transform, is_known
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
    is_compensated: bool = False
    rational: RationalFunction | None = None
    has_float_continuation: bool = False
    has_dear_digits: bool = False
    mass, _formula, _value_at = same_as("arrival_rate"), same_as("exponent"), same_as("exponent_at")
    exponent_at_abscissa, _at_zero = same_as("_at_abscissa"), property(lambda self: -self.killing)

    @property
    def exponent(self) -> sp.Expr:
        """The term of the Laplace exponent, an expression in ``s``."""
        self._unknown("exponent")

    @cached_property
    def cost(self) -> sp.Expr:
        """Minus the slope of `exponent` at 0: the mean loss per unit time, or 0 if that is compensated."""
        return sp.S.Zero if self.is_compensated else self.moment(1)

    @property
    def quick(self) -> Quick:
        """The tail, and the transform if it is a short formula."""
        return Quick.BOTH if self.has_fast_transform else Quick.CURVE

    @property
    def has_fast_tails(self) -> bool:
        """False where each value of a tail takes an inversion."""
        return Quick.CURVE in self.quick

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
        return self._series_of(moments)

    def series_at_infinity(self, terms: int) -> Series:
        """The coefficients of 1, 1/s, ... in the exponent: minus the rate of jumps, and the density's derivatives."""
        if not terms:
            return Series([])
        if self.arrival_rate is sp.oo:
            raise RuinsymError(
                f"this needs a finite intensity, but {shown(self)} has infinitely many small jumps"
            )
        return Series([self.mass_at_zero - self.arrival_rate, *self.density_derivatives(terms - 1)])

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, "Jumps"]:
        """The measure exp(-ry) nu(dy), after the multiple of s by which its exponent differs from the shifted one."""
        self._unknown("Esscher transform")

    def factored(self) -> tuple[sp.Expr, "Jumps"]:
        """A constant and the measure divided by it, whose moments are simpler: lambda and the law of a claim."""
        return sp.S.One, self

    def moment_name(self, k: int) -> str:
        """What messages call the moment of order k."""
        return f"nu_{k}"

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

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        """Terms whose sum is the exponent at an mpmath number z != 0, each with relative error about 2^-bits."""
        return [formula_at(self._formula, s, z, bits)]

    def exponent_at(self, z: Number, bits: int) -> Number:
        """The exponent at an mpmath number z != 0, with relative error about 2^-bits."""
        return summed(lambda working: self.terms_at(z, working), bits)

    def exponent_in_floats(self, z: np.ndarray) -> np.ndarray:
        """The exponent on a flat complex array with Re z > 0. This default is a loop over `exponent_at`."""
        return np.array([complex(self.exponent_at(context(64).mpc(v), 56)) for v in z.tolist()], complex)

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        """The coefficients of order 1 to `terms` of the exponent, at a real point right of the abscissa."""
        return self._by_cauchy(point, terms + 1, bits)[1:]

    def tail_at(self, points: np.ndarray) -> np.ndarray:
        """nu(u, oo) in float64 on an array of u >= 0. At 0 it may be infinite."""
        return self._on_points(self._tail_at, 0, points)

    def kink_masses(self) -> np.ndarray:
        """The mass at each of the `kinks`."""
        return self.tail_at(np.nextafter(self.kinks, 0)) - self.tail_at(self.kinks)

    def stop_loss(self, points: np.ndarray) -> np.ndarray:
        """The integral of the tail from u on, in float64 on an array of u >= 0. At 0 it is nu_1."""
        if self.cost is sp.oo:
            return np.full(np.shape(points), np.inf)
        return self._on_points(self._stop_loss, 1, points)

    def _on_points(self, function: OnArray, k: int, points: np.ndarray) -> np.ndarray:
        """A function of distinct points inside (0, inf), which starts from moment k and falls to 0."""
        distinct, places = np.unique(points, return_inverse=True)
        values, inside = np.zeros(len(distinct)), (distinct > 0) & (distinct < np.inf)
        values[inside] = np.maximum(function(distinct[inside].astype(float)), 0)
        if (distinct <= 0).any():
            values[distinct <= 0] = float(self.moment(k))
        return values[places].reshape(np.shape(points))

    def _density_at(self, points: np.ndarray) -> np.ndarray:
        self._unknown("tail")

    def _tail_at(self, points: np.ndarray) -> np.ndarray:
        return self._beyond(self._density_at, points)

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        first_moments = self._beyond(lambda y: y * self._density_at(y), points)
        return first_moments - points * self._beyond(self._density_at, points)

    @property
    def _centres(self) -> list[float]:
        """Where the density may have a hump that is narrow beside its distance from 0."""
        return []

    def _beyond(self, integrand: OnArray, points: np.ndarray) -> np.ndarray:
        """The integral from each point on."""
        start = np.floor(np.log2(points.min(initial=self.unit) / self.unit))
        grid = self.unit * 2.0 ** np.arange(start, _OCTAVES + 1e-9, 1 / _PER_OCTAVE)
        edges = np.unique(np.concatenate([grid, points, self.kinks, closing_in(self._centres, 2**0.25)]))
        with np.errstate(all="ignore"):
            before, last = integrand(edges[-1] * np.array([0.5, 1]))
            rest = last * edges[-1] / (np.log2(before / last) - 1) if last > 0 else 0.0  # of a power tail
            return rest + sums_beyond(cell_integrals(integrand, edges))[np.searchsorted(edges, points)]


def _of_any(name: str) -> Any:
    return cached_property(lambda self: any(getattr(part, name) for part in self.parts))


class JumpSum(Sum, Jumps):
    """The jumps of independent processes together. The empty sum has none."""

    measures: tuple[Jumps, ...]

    def __init__(self, measures: Sequence[Jumps]) -> None:
        self._freeze(measures=tuple(measures))

    parts = same_as("measures")
    _weighted = cached_property(lambda self: [(sp.S.One, part) for part in self.parts])
    exponent, tail, cost = added("exponent"), added("tail"), added("cost")
    arrival_rate, killing = added("arrival_rate"), added("killing")
    tail_at, stop_loss = added_in_floats("tail_at"), added_in_floats("stop_loss")
    exponent_in_floats, taylor_at = added_in_floats("exponent_in_floats"), Sum._taylor_at
    has_bounded_variation = of_all("has_bounded_variation")
    has_dear_digits, is_compensated = _of_any("has_dear_digits"), _of_any("is_compensated")
    has_float_continuation = of_all("has_float_continuation")
    rational = cached_property(Sum._rational_total)
    quick = cached_property(lambda self: Quick.of_all(self.parts))

    def __bool__(self) -> bool:
        return bool(self.parts)

    def _key(self) -> Any:
        if len(self.parts) == 1:
            return self.parts[0]._key()
        return frozenset((part, self.parts.count(part)) for part in self.parts)

    def __reduce__(self) -> tuple:
        return (reduce, (add, self.parts)) if self else super().__reduce__()

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts)) or super().__repr__()

    @property
    def described(self) -> str:
        return " with ".join(part.described for part in self.parts)

    @property
    def term(self) -> sp.Basic:
        return sp.Add(*(part.term for part in self.parts))

    @property
    def unit(self) -> float:
        return next((part.unit for part in self.parts), 1.0)

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Jumps]:
        pairs = [part.tilted(r) for part in self.parts]
        return sp.Add(*(slope for slope, _ in pairs)), total([part for _, part in pairs])

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        return [term for part in self.parts for term in part.terms_at(z, bits)] or [z * 0]


def total(parts: Sequence[Jumps]) -> Jumps:
    """The sum of several measures."""
    return parts[0] if len(parts) == 1 else JumpSum(parts)


def as_jumps(value: Any) -> Jumps:
    """An argument that must be a Lévy measure."""
    if not isinstance(value, Jumps):
        advice = "; a claim law belongs in CramerLundberg" if isinstance(value, Claims) else ""
        raise RuinsymError(f"jumps is {shown(value)}; give a Lévy measure such as GammaJumps(1, 1){advice}")
    return value
