"""A Lévy density without a known exponent, whose integrals are numerical.

The exponent at z splits at b < 1/|z|. Below b it is the power series sum_k (-z)^k/k! times the moments of the
jumps under b, and above it is an integral of `numeric.damped`.
"""

import math
from bisect import bisect_right
from functools import cached_property, lru_cache, partial

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.polynomials.taylor import taylor
from ruinsym.algebra.precision.chebyshev import Table
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    context,
    to_rational,
    within_bits,
)
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.precision.quadrature import closing_in, power_end
from ruinsym.algebra.results.arithmetic import split
from ruinsym.algebra.results.humps import fixed_centres
from ruinsym.claims.laws.measure import same_as
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.jumps.base import Jumps, OnArray
from ruinsym.models.jumps.shapes import envelope, limit
from ruinsym.numeric.damped import Head, Octaves, head_octave
from ruinsym.numeric.formulas import formula_at
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed

_SCANNED = 64  # octaves on each side of 1, in which humps and negative values are looked for
_FOLLOWED = 200  # the octave up to which the point is sought where the density underflows


class NumericalDensity(Jumps):
    """The measure with the density `formula`. Its powers at 0 and at infinity are found as limits."""

    formula: sp.Expr
    has_dear_digits = True

    def __init__(self, formula: sp.Expr) -> None:
        self._edges, self._pieces = _in_pieces(formula)
        first, last = self._pieces[0], envelope(self._pieces[-1], x)
        self._near = sp.oo if first == 0 else _power_at(first, 0)
        self._far = -sp.oo if last == 0 else _power_at(last, sp.oo)
        self.abscissa = -sp.oo if last == 0 else limit(sp.log(last) / x, x, sp.oo)
        if last.has(sp.sin, sp.cos) or (last != self._pieces[-1] and self.abscissa == 0):
            raise RuinsymError(
                f"{shown(formula)} oscillates for large x, which is supported only as a factor of a light tail"
            )
        sides = [sign(self._near + 3), sign(-1 - self._far), sign(self._near + 2), sign(self._near + 1)]
        if not all(value.is_extended_real for value in (self._near, self._far)) or None in sides:
            raise RuinsymError(
                f"the powers of {shown(formula)} at 0 and at infinity cannot be decided; give numbers for them, and "
                "a density that is positive there"
            )
        if sides[0] != 1:
            raise RuinsymError(f"{shown(formula)} is no Lévy density: x**2 times it is not integrable at 0")
        if sides[1] != 1:
            raise RuinsymError(f"{shown(formula)} is no Lévy density: it is not integrable at infinity")
        for power, k in ((-2, 2), (-1, 3)):
            if sides[k] == 0 and limit(first / x**power, x, 0) == 0:
                raise RuinsymError(f"{shown(formula)} is just below x**{power} at 0, which is not supported")
        self.is_compensated, self._is_finite = sides[2] != 1, sides[3] == 1
        if self.is_compensated and sign(-2 - self._far) != 1:
            raise RuinsymError(
                f"neither the small nor the large jumps of {shown(formula)} have a finite mean, so the process "
                "has no premium and no drift; give a lighter tail"
            )
        self.is_subexponential = bool(self._far.is_finite)
        self.has_fast_transform = not self._edges
        self._freeze(formula=formula)
        if not self.free_symbols:
            _ = self._humps  # it refuses negative values

    density = same_as("formula")

    @property
    def exponent(self) -> sp.Expr:
        y = sp.Dummy("y", positive=True)
        kernel = sp.exp(-s * y) - 1 + s * y * int(self.is_compensated)
        return sp.Integral(kernel * self.formula.xreplace({x: y}), (y, 0, sp.oo))

    @cached_property
    def arrival_rate(self) -> sp.Expr:
        return self._moment(0) if self._is_finite else sp.oo

    def _moment(self, k: int) -> sp.Expr:
        if (k == 1 and self.is_compensated) or sign(-k - 1 - self._far) in (0, -1):
            return sp.oo
        if self.free_symbols:
            return _symbolic_moment(self.formula, k)
        return Constant(Refining(_moment, self, k))

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        near = taylor(self._pieces[0].xreplace({x: s}), count).coefficients if count else []
        return [c * math.factorial(k) for k, c in enumerate(near)]

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Jumps]:
        self._require_inside(r)
        slope = sp.S.Zero
        if self.is_compensated and r != 0:
            refuse_symbols("this needs numbers, but the request", [self, r])
            slope = Constant(Refining(_slope, self, r))
        return slope, NumericalDensity(self.formula * sp.exp(-r * x))

    @cached_property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        self.require_numbers()
        return np.array(self._edges, float)

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        undamped = envelope(self._pieces[-1], x) * sp.exp(-edge * x)
        if sign(-1 - _power_at(undamped, sp.oo)) != 1:
            return sp.oo
        just_inside = constant(edge, 128) * (1 - context(128).ldexp(1, -60))
        return to_rational(self.exponent_at(just_inside, 32))

    @property
    def unit(self) -> float:
        return self._humps[1]

    @property
    def _centres(self) -> list[float]:
        return [float(c) for c in fixed_centres(self.formula) if c > 0]

    @cached_property
    def _humps(self) -> tuple[int, float, int]:
        """An octave below all features of the density, the place of its chief hump, and an octave above them."""
        self.require_numbers()
        ctx = context(64)
        weight = float(min(3, -(self._far + min(self._near, 0)) / 2))  # y^weight times it falls at both ends
        points = np.union1d(2.0 ** np.arange(-_SCANNED, _SCANNED, 0.25), np.outer(self.kinks, [0.999, 1.001]))
        logs = np.array([float(ctx.ln(self._at(0, 0, ctx.mpf(y), 32))) for y in points])
        sizes = logs + weight * np.log(points)
        humps = 1 + np.flatnonzero((sizes[1:-1] > sizes[:-2] + 1e-6) & (sizes[1:-1] >= sizes[2:]))
        unit = float(points[humps[np.argmax(sizes[humps])]]) if len(humps) else 1.0
        features = np.log2([unit, *points[humps], *self.kinks, *self._centres])
        return math.floor(features.min()) - 3, unit, math.ceil(features.max()) + 2

    def _at(self, k: int, tilt: sp.Expr, y: Number, bits: int) -> Number:
        """y^k exp(tilt*y) times the density."""
        piece = self._pieces[bisect_right([constant(edge, 4 * bits) for edge in self._edges], y)]
        value = context(bits).convert(formula_at(_tilted(piece, tilt), x, y, bits))
        if value.imag or value.real < 0 or not value.context.isfinite(value):
            raise RuinsymError(
                f"{shown(self.formula)} is no Lévy density: at x = {float(y):.6g} it is {value.context.nstr(value, 3)}"
            )
        return value.real * y**k if k else value.real

    @property
    def _tilt(self) -> sp.Expr:
        """The exponential factor that is taken out, so that what is left is smooth over whole octaves."""
        return -self.abscissa if self.abscissa.is_finite else sp.S.Zero

    def _derivative(self, k: int, z: Number, bits: int) -> list[Number]:
        """Terms of the integral of y^k exp(-zy), less the first powers of y, which the exponent leaves out."""
        first, level, octave = 1 + self.is_compensated, _level(bits + k), head_octave(z, self._humps[0])
        skipped = max(first - k, 0)
        small = _head(self, first, octave, level).damped(z, k - first, bits, skipped)
        dropped = [-((-z) ** j) * _above(self, k + j, octave, level) for j in range(skipped)]
        if not z:
            return [small, _above(self, k, octave, level)]
        moved = context(2 * bits + 64).convert(z) + constant(self._tilt, 2 * bits + 64)
        return [small, _octaves(self, self._tilt, level).damped(moved, k, bits, octave), *dropped]

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        return self._derivative(0, z, bits)

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        slopes = (summed(partial(self._derivative, k, point), bits) for k in range(1, terms + 1))
        return [slope * (-1) ** k / math.factorial(k) for k, slope in enumerate(slopes, 1)]

    def _density_at(self, points: np.ndarray) -> np.ndarray:
        counts = points < self._underflow
        return np.where(counts, _tables(self)[0](np.where(counts, points, self.unit)).value, 0)

    @cached_property
    def _underflow(self) -> float:
        """A point from which the density is 0 in floats."""
        points = (2.0**k for k in range(self._humps[2], _FOLLOWED))
        return next((y for y in points if not self._sampled(np.array([y]))), math.inf)

    def _sampled(self, points: np.ndarray) -> np.ndarray:
        return np.array([float(self._at(0, 0, context(64).mpf(y), 56)) for y in points.tolist()])

    def _tail_at(self, points: np.ndarray) -> np.ndarray:
        return _tables(self)[1](points).value

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        return _tables(self)[2](points).value


@lru_cache(maxsize=32)
def _tables(jumps: NumericalDensity) -> list[Table]:
    """Of the density, and of the tail and its integral, which are quadratures of the first table."""
    functions = jumps._sampled, partial(Jumps._tail_at, jumps), partial(Jumps._stop_loss, jumps)
    edges = [*jumps.kinks, *closing_in(jumps._centres)]
    return [Table(partial(_measured, function), 1e-12, edges, patience=0) for function in functions]


def _measured(function: OnArray, points: np.ndarray) -> Measured:
    return Measured(np.maximum(function(points), 0), np.zeros(len(points)))


def _power_at(formula: sp.Expr, point: sp.Expr) -> sp.Expr:
    """The power of x that a formula behaves like, at 0 or at infinity."""
    return limit(sp.log(formula) / sp.log(x), x, point)


def _in_pieces(formula: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The positive points at which a piecewise formula changes, ascending, and the formula between them."""
    is_cut = formula.has(sp.Abs, sp.Min, sp.Max, sp.Heaviside)
    pieces, edges = split(formula.rewrite(sp.Piecewise) if is_cut else formula)
    if any(piece.has(sp.Piecewise) for piece in pieces) or any(edge.free_symbols for edge in edges):
        raise RuinsymError(f"the pieces of {shown(formula)} must end at numbers, as in x < 2")
    return edges, [sp.S.Zero if piece is sp.nan else piece for piece in pieces]


@lru_cache(maxsize=256)
def _tilted(piece: sp.Expr, tilt: sp.Expr) -> sp.Expr:
    return piece * sp.exp(tilt * x)


def _level(bits: int) -> int:
    """The accuracy of the tables that serve a request. Few levels are kept, since each takes a second to build."""
    level = 192
    while level < bits:
        level = level * 3 // 2
    return level


@lru_cache(maxsize=32)
def _octaves(jumps: NumericalDensity, tilt: sp.Expr, bits: int) -> Octaves:
    kinks = [constant(edge, 4 * bits) for edge in jumps._edges]
    end = kinks[-1] if jumps._pieces[-1] == 0 else math.inf
    humps = (context(64).mpf(c) for c in jumps._centres if not np.isclose(c, jumps.kinks, 1e-12, 0).any())
    return Octaves(partial(jumps._at, 0, tilt), sorted([*kinks, *humps]), end, jumps._humps[2], bits + 8)


@lru_cache(maxsize=256)
def _head(jumps: NumericalDensity, k: int, octave: int, bits: int) -> Head:
    """That of y^k nu(dy)."""
    ctx = context(64)
    edge, hump = (jumps._at(1, sp.S.Zero, y, 32) for y in (ctx.ldexp(1, octave), ctx.mpf(jumps.unit)))
    if jumps._near is sp.oo and edge <= ctx.ldexp(hump, -2 * bits):
        return Head([], octave, bits)
    decay = float(min(jumps._near + k + 1, 1))
    return Head(power_end(partial(jumps._at, k, 0), octave, decay, bits), octave, bits)


@lru_cache(maxsize=1024)
def _above(jumps: NumericalDensity, k: int, octave: int, bits: int) -> Number:
    """The integral of y^k nu(dy) above 2^octave."""
    table, (low, _, top) = _octaves(jumps, jumps._tilt, bits), jumps._humps
    tilt = constant(jumps._tilt, 2 * bits)
    if octave < low:
        return table.damped(tilt, k, bits, octave, low) + _above(jumps, k, low, bits)
    if not jumps._far.is_finite:
        return table.damped(tilt, k, bits, octave)
    far = power_end(partial(jumps._at, k, 0), top, float(max(jumps._far + k + 1, -1)), bits)
    return table.damped(tilt, k, bits, octave, top) + context(bits + 16).fsum(weight for _, weight in far)


@lru_cache(maxsize=256)
def _symbolic_moment(formula: sp.Expr, k: int) -> sp.Expr:
    """A moment that is known to be finite: from Meijer's G-functions, or else as an integral over (0, 1)."""
    y = sp.Dummy("y", positive=True)
    integrand = y**k * formula.xreplace({x: y})
    found = sp.integrate(integrand, (y, 0, sp.oo), meijerg=True)
    if not found.has(sp.Integral, sp.Piecewise, sp.meijerg, sp.exp_polar, sp.I, sp.oo, sp.zoo, sp.nan):
        return found
    return sp.Integral(sp.factor_terms(integrand.xreplace({y: 1 / y - 1}) / y**2), (y, 0, 1))


def _moment(jumps: NumericalDensity, k: int, bits: int) -> list[Interval]:
    ctx, octave, level = context(bits + 16), jumps._humps[0], _level(bits + 16)
    if k:
        return [within_bits(ctx.fsum(jumps._derivative(k, ctx.zero, bits + 8)), bits)]
    small = ctx.fsum(weight for _, weight in _head(jumps, 0, octave, level).rule)
    return [within_bits(small + _above(jumps, 0, octave, level), bits)]


def _slope(jumps: NumericalDensity, r: sp.Expr, bits: int) -> list[Interval]:
    return [within_bits(jumps.taylor_at(constant(r, bits + 64), 1, bits + 8)[0], bits)]
