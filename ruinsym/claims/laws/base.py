"""What every claim law offers, and the equilibrium law that each one has."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.multiples import common_step, lattice_of
from ruinsym.algebra.exact.parameters import exact, whole
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number, approximate, context
from ruinsym.algebra.precision.quadrature import cell_integrals, sums_beyond
from ruinsym.algebra.results.base import as_points
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.recipes import derived
from ruinsym.claims.laws.measure import Delayed, Measure, power_term, same_as, weighted
from ruinsym.claims.laws.state_space import StateSpace, in_floats
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.formulas import formula_at
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed

Atoms = list[tuple[sp.Expr, sp.Expr]]  # values with their probabilities
Grid = tuple[sp.Expr, sp.Expr]  # an origin and a step


class Claims(Measure):
    """The law of a claim. Laws with the same rational transform are equal, however they were written.

    A new law gives `_moment`, `_survival_at`, and `transform` or `_transform_at`. Every numerical method then
    works on it. It should also state its `abscissa` and its `kinks`; the other defaults are safe.

    Attributes
    ----------
    arguments : dict
        What it was built from, checked and exact.
    mass : Expr
        The total probability: 1, except for a defective fit.
    mass_at_zero : Expr
        P(Z = 0).
    abscissa : Expr
        The transform converges to the right of this: 0 for a heavy tail, -oo for a bounded law.
    transform_at_abscissa : Expr
        The limit of the transform there, exactly or to 70 digits.
    kinks : array
        The positive points, as floats, at which the tail jumps or is not smooth.

    Examples
    --------
    >>> from ruinsym import Erlang, Gamma
    >>> isinstance(Erlang(2, 3), Claims), Erlang(2, 3) == Gamma(2, rate=3)
    (True, True)
    """

    mass: sp.Expr = sp.S.One
    _formula, _value_at, _at_zero = same_as("transform"), same_as("transform_at"), same_as("mass")
    transform_at_abscissa = same_as("_at_abscissa")
    _power_at_zero: sp.Expr = None  # the density starts like x to this power, which is infinite if it is flat

    @property
    def rational(self) -> RationalFunction | None:
        """The transform as a rational function, or None if it is not one."""
        return None

    @cached_property
    def _exact_tail(self) -> ClosedForm | None:
        """P(Z > x) as a sum of exponentials, for a rational transform."""
        if self.rational is None:
            return None
        return ClosedForm((self.mass - self.rational) / RationalFunction.variable())

    @cached_property
    def mean(self) -> sp.Expr:
        """The first moment."""
        return self.moment(1)

    @property
    def transform(self) -> sp.Expr:
        """The Laplace transform E[exp(-sZ)], an expression in ``s``."""
        self._unknown("transform", "transform_at")

    @property
    def survival(self) -> sp.Expr:
        """The tail P(Z > x), an expression in ``x``."""
        self._unknown("survival function", "survival_at")

    @property
    def stop_loss_expr(self) -> sp.Expr:
        """The stop-loss transform E[max(Z - x, 0)], an expression in ``x`` for x >= 0."""
        t = sp.Dummy("t")
        return sp.Integral(self.survival.xreplace({x: t}), (t, x, sp.oo))

    @derived
    def equilibrium(self) -> "Claims":
        """The stationary excess law, with density P(Z > x)/E[Z]."""
        return Equilibrium(self)

    def series(self, terms: int) -> Series:
        """The first Taylor coefficients of the transform at 0, (-1)^k m_k/k!. They must be finite."""
        return self._series_of([self.moment(k) for k in range(terms)])

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        """f(0), f'(0), ... of the density, `count` values in all."""
        if self.rational is not None:
            return self.rational.series_at_infinity(count).coefficients
        if (power := self._power_at_zero) is None:
            return super().density_derivatives(count)
        if not count or sign(power - count + 1) == 1:
            return [sp.S.Zero] * count
        if not (power.is_Integer and power >= 0):
            raise RuinsymError(
                f"the density of {shown(self)} behaves like x**({power}) at 0, so its derivative of order "
                f"{count - 1} there is not known to be finite; match fewer values at 0"
            )
        values, density = [], self.density
        for _ in range(count):
            values.append(density.xreplace({x: sp.S.Zero}))
            density = density.diff(x).expand(power_exp=False)
        return values

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, "Claims"]:
        """The transform at r, and the law whose density is proportional to exp(-rx) f(x)."""
        raise RuinsymError(
            f"the Esscher transform of {shown(self)} is not available; fit a rational law first"
        )

    def _shared(self, factor: sp.Expr) -> "Claims | None":
        """The law of factor * Z, where the units of the arguments do not give it."""
        return None

    def _capped(self, limit: sp.Expr) -> "Claims | None":
        """The law of min(Z, limit), if it is of this kind."""
        return None

    @property
    def state_space(self) -> StateSpace | None:
        """A well-conditioned matrix form of the transform, if one is at hand."""
        return None

    def realization(self) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """That form as arrays of floats a, T and b, with the transform a (sI - T)^-1 b."""
        if (form := self.state_space) is None:
            return None
        matrix = np.zeros((len(form.row),) * 2)
        matrix[tuple(zip(*form.entries, strict=True))] = in_floats(form.entries.values())
        return in_floats(form.row), matrix, in_floats(form.column)

    # What the choice of a numerical method rests on.

    @property
    def kink_masses(self) -> np.ndarray:
        """The probability of each of the `kinks` itself."""
        return self.survival_at(np.nextafter(self.kinks, 0)) - self.survival_at(self.kinks)

    # On a lattice.

    tail_error = 0.0  # the absolute error of its tail in floats, where that is not in proportion to the tail

    def atoms(self, limit: sp.Expr = sp.oo) -> Atoms | None:
        """Of a discrete law: all exact values, or at least those up to `limit`. None if they cannot be listed."""
        return None

    @cached_property
    def lattice(self) -> Grid | None:
        """The least value and the span, if all values lie on one lattice. A single value has the span 0."""
        return None if (atoms := self.atoms()) is None else lattice_of([value for value, _ in atoms])

    @property
    def spacing(self) -> sp.Expr | None:
        """A step of which all `kinks` are multiples: 0 if there are none, and None if no such step is known."""
        if not len(kinks := self.kinks):
            return sp.S.Zero
        if self.lattice is None and len(kinks) == 1:
            return exact(float(kinks[0]))
        return common_step(self.lattice or [delay for delay, _ in self.delayed_parts() or []])

    def spread(self, origin: float, step: float, count: int) -> np.ndarray:
        """Masses at origin + k step, up to k = `count`, which takes all beyond. No value may lie below the origin.

        A claim is shared between the two points next to it so that its mean stays.
        """
        if self.is_discrete:
            places = np.clip((np.append(0, self.kinks) - origin) / step, 0, count)
            # Rounding may move a point of the lattice by 1e-7.
            cells = np.floor(places + 1e-7).astype(int)
            shares = np.where(places - cells < 1e-7, 0, places - cells)
            masses = np.append(float(self.mass_at_zero), self.kink_masses)
            parts = np.append(masses * (1 - shares), masses * shares)
            return np.trim_zeros(np.bincount(np.append(cells, cells + 1), parts), "b")
        ends = np.minimum(2 ** np.arange(count.bit_length() + 1), count)
        last = ends[self.survival_at(origin + step * ends) < 1e-300].min(initial=count)
        edges = origin + step * np.arange(last + 1)
        if self.mean is sp.oo:  # the first cell is cut finer, since it may be wider than a typical claim
            fine = np.union1d(edges, origin + step * 2.0 ** -np.arange(60))
            areas = np.add.reduceat(cell_integrals(self.survival_at, fine), np.searchsorted(fine, edges[:-1]))
        else:
            areas = -np.diff(self.stop_loss(edges))
        return -np.diff(areas / step, prepend=1, append=0)

    # Numbers.

    def transform_at(self, z: Number, bits: int) -> Number:
        """The transform at a real or complex mpmath number, with relative error about 2^-bits.

        Far from the real axis the error may be relative to the transform at Re z instead.
        Left of the abscissa it is the analytic continuation, for laws with a finite `talbot_height`.
        """
        self.require_numbers()
        ctx = context(bits + 16)
        z = approximate(z, bits + 16) if isinstance(z, sp.Expr) else ctx.convert(z)
        if not z:
            return constant(self.mass, bits)
        return ctx.convert(self._transform_at(z if z.imag else z.real, bits))

    def transform_less_one(self, z: np.ndarray) -> np.ndarray:
        """E[exp(-zZ) - 1] on a flat complex float64 array with Re z > 0. By default it loops over `transform_at`."""
        lost = np.maximum(-np.log2(np.abs(z) * self.unit), 0).astype(int).tolist()
        values = (self.transform_at(v, 56 + extra) - 1 for v, extra in zip(z.tolist(), lost, strict=True))
        return np.array([complex(value) for value in values], complex)

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        """The Taylor coefficients E[(-Z)^k exp(-point Z)]/k! of the transform, right of its abscissa."""
        self.require_numbers()
        ctx = context(bits + 16)
        point = constant(point, bits + 16) if isinstance(point, sp.Expr) else ctx.convert(point)
        if self.abscissa.is_finite and point <= constant(self.abscissa, bits + 16):
            raise RuinsymError(
                f"point is {ctx.nstr(point, 6)}; the transform has a Taylor series only above {self.abscissa}"
            )
        terms = whole(terms, "terms", 1, limits.SERIES_TERMS)
        return [ctx.convert(c) for c in self._taylor_at(point, terms, bits)]

    def survival_at(self, u: Any) -> Any:
        """P(Z > u) in float64, for a number or an array."""
        return self._on_points(u, lambda t: np.where(t < 0, 1.0, self._survival_at(np.maximum(t, 0))))

    def stop_loss(self, u: Any) -> Any:
        """E[max(Z - u, 0)] in float64, for a number or an array."""
        if self.mean is sp.oo:
            return self._on_points(u, lambda t: np.full(len(t), np.inf))
        return self._on_points(u, lambda t: self._stop_loss(np.maximum(t, 0)) - np.minimum(t, 0))

    def draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        """`size` independent random claims in float64."""
        self.require_numbers()
        if self.mass != 1:
            raise RuinsymError(f"{shown(self)} is defective, so no claims can be drawn; use a proper law")
        return self._draw(rng, whole(size, "size"))

    @cached_property
    def unit(self) -> float:
        """The size of a typical claim: the mean or, if that is infinite, about the median."""
        self.require_numbers()
        if self.mean is not sp.oo:
            return float(self.mean)
        sizes = 2.0 ** np.arange(-900, 900)
        return float(sizes[np.argmin(np.abs(self.survival_at(sizes) - self.survival_at(0) / 2))])

    def _on_points(self, u: Any, function: Callable[[np.ndarray], np.ndarray]) -> Any:
        self.require_numbers()
        points = as_points(u)
        flat, values = points.ravel(), np.zeros(points.size)
        with np.errstate(divide="ignore", over="ignore"):
            values[flat < np.inf] = function(flat[flat < np.inf])
        return values.reshape(points.shape) if points.ndim else float(values[0])

    def _transform_at(self, z: Number, bits: int) -> Number:
        """The transform at z != 0, which carries 16 bits more than `bits`."""
        if not z.context.isfinite(value := formula_at(self._formula, s, z, bits)):
            raise RuinsymError(
                f"the transform of {shown(self)} has a pole at {shown(z)}; choose another point"
            )
        return value

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        """The tail at a flat array of finite points >= 0."""
        self._unknown("survival function")

    def _taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        return self._by_cauchy(point, terms, bits)

    def _grid(self, per_octave: int) -> np.ndarray:
        """Points that resolve the tail: geometric, finer about the mean, and with every kink."""
        octaves = np.arange(-64 * per_octave, 200 * per_octave) / per_octave
        sizes = self.unit * np.concatenate([[0], 2**octaves, np.linspace(0, 4, 128 * per_octave)])
        return np.union1d(sizes, self.kinks)

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        """By quadrature of the tail."""
        edges = np.union1d(self._grid(16), points)
        totals = sums_beyond(cell_integrals(self.survival_at, edges))
        if edges[-1] * self.survival_at(edges[-1]) > 1e-18 * self.unit:  # a tail too heavy for any grid
            totals += self.unit - totals[0]
        return totals[np.searchsorted(edges, points)]

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        """The points at which the tail falls to random probabilities, by bisection in a table."""
        sizes, tails = self._grid(64), 1 - rng.random(size)
        table = np.minimum.accumulate(self.survival_at(sizes))
        above = np.minimum(np.searchsorted(-table, -tails, side="right"), len(sizes) - 1)
        low, high = sizes[np.maximum(above - 1, 0)], sizes[above]
        for _ in range(24):
            middle = (low + high) / 2
            short = self.survival_at(middle) >= tails
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high

    def _key(self) -> Any:
        return super()._key() if self.rational is None else self.rational


class Equilibrium(Claims):
    """The law with density P(Z > x)/E[Z] and transform (1 - f(s))/(s E[Z]), for `claims` Z with transform f.

    Examples
    --------
    >>> from ruinsym import Uniform
    >>> Uniform(0, 1).equilibrium().mean
    1/3
    """

    claims: Claims
    abscissa, kinks = same_as("claims.abscissa"), same_as("claims.kinks")
    is_subexponential = same_as("claims.is_subexponential")
    has_fast_transform = same_as("claims.has_fast_transform")

    def __init__(self, claims: Claims) -> None:
        self._divisor = claims.mean
        if self._divisor is sp.oo:
            raise RuinsymError(f"{shown(claims)} has an infinite mean, so it has no equilibrium law")
        self._freeze(claims=claims)

    def _moment(self, k: int) -> sp.Expr:
        moment = self.claims.moment(k + 1)
        return moment if moment is sp.oo else normal(moment / ((k + 1) * self._divisor))

    @property
    def transform(self) -> sp.Expr:
        return (1 - self.claims.transform) / (self._divisor * s)

    @property
    def density(self) -> sp.Expr:
        return self.claims.survival / self._divisor

    @property
    def survival(self) -> sp.Expr:
        return self.claims.stop_loss_expr / self._divisor

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        slopes = self.claims.density_derivatives(max(count - 1, 0))
        return [v / self._divisor for v in [1 - self.claims.mass_at_zero, *(-v for v in slopes)]][:count]

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        return (1 - self.claims.transform_at_abscissa) / (self._divisor * edge)

    def delayed_parts(self) -> list[Delayed] | None:
        parts = self.claims.delayed_parts()
        if parts is None or not len(self.kinks):
            return super().delayed_parts()
        divided = [(delay, partial(weighted, -1 / self._divisor, -1, factor)) for delay, factor in parts]
        return [(sp.S.Zero, partial(power_term, 1 / self._divisor, -1)), *divided]

    def _transform_at(self, z: Number, bits: int) -> Number:
        difference = summed(lambda working: [1, -self.claims.transform_at(z, working)], bits)
        return difference / (constant(self._divisor, bits + 8) * z)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return self.claims.stop_loss(points) / self.claims.unit
