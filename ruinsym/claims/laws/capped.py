"""Claims capped at a limit M: min(Z, M), with the transform 1 - s * (the integral of exp(-st) P(Z > t) up to M)."""

import math
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.separation import separated
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    context,
    midpoint,
    within_bits,
)
from ruinsym.algebra.precision.quadrature import power_end
from ruinsym.algebra.results.arithmetic import split
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.measure import same_as
from ruinsym.claims.laws.parametric import ByTail
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.numeric.damped import Head, Octaves, head_octave
from ruinsym.numeric.formulas import formula_at
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed

# Few precisions, since each has its own polynomials. The first serves the 96 bits that a float of a moment asks for.
_LEVELS = (108, 160, 224, 320, 480, 720)


def _as_cases(gap: sp.Expr, at_zero: sp.Expr) -> sp.Expr:
    """The step Heaviside(value - x) that an atom leaves in a tail."""
    return sp.Piecewise((1, x < gap + x), (0, True))


class Capped(ByTail):
    """The lesser of a claim and a `limit`: what the insurer keeps under excess-of-loss reinsurance.

    Parameters
    ----------
    claims : law
        It has a density. `excess_of_loss_reinsurance` caps any law.
    limit : parameter

    Examples
    --------
    >>> from ruinsym import Exponential
    >>> Capped(Exponential(1), 2).mean
    1 - exp(-2)
    """

    claims: Claims
    limit: sp.Expr
    mass_at_zero, _tail = same_as("claims.mass_at_zero"), same_as("claims._exact_tail")
    abscissa = -sp.oo

    def __init__(self, claims: Claims, limit: Parameter) -> None:
        claims = as_claims(claims)
        if claims.mass != 1 or claims.is_discrete:
            raise RuinsymError(f"claims is {shown(claims)}; Capped takes a law of mass 1 that has a density")
        try:
            self._tail_formula = claims.survival.replace(sp.Heaviside, _as_cases)
        except RuinsymError:
            raise RuinsymError(
                f"claims is {shown(claims)}, whose tail has no formula; cap it with excess_of_loss_reinsurance"
            ) from None
        self._freeze(claims=claims, limit=positive(limit, "limit"))

    @cached_property
    def _edges(self) -> list[sp.Expr]:
        """0, the points at which the formula of the tail changes, and the limit."""
        return [
            sp.S.Zero,
            *(e for e in split(self._tail_formula)[1] if sign(self.limit - e) == 1),
            self.limit,
        ]

    def _capped(self, limit: sp.Expr) -> Claims:
        return Capped(self.claims, sp.Min(self.limit, limit))

    def _integral(self, weight: sp.Expr) -> sp.Expr:
        t = sp.Dummy("t")
        body = (weight * self._tail_formula).xreplace({x: t})
        return sp.Add(*(sp.Integral(body, (t, *ends)) for ends in pairwise(self._edges)))

    def _moment(self, k: int) -> sp.Expr:
        if self._tail is not None:
            weighted = self._tail.rational
            for _ in range(k - 1):
                weighted = -weighted.diff()
            return k * ClosedForm(weighted / RationalFunction.variable()).at(self.limit)
        if k == 1 and self.claims.mean is not sp.oo:
            ceded = self.claims.stop_loss_expr.xreplace({x: self.limit})
            if not ceded.has(sp.Integral, sp.hyper):
                return self.claims.mean - ceded
        if self.free_symbols:
            return self._integral(k * x ** (k - 1))
        return Constant(Refining(_limited_moment, self, k))

    @property
    def transform(self) -> sp.Expr:
        if self._tail is None:
            return 1 - s * self._integral(sp.exp(-s * x))
        beyond = sp.Add(*(ClosedForm(a).at(self.limit) * b.expr for a, b in separated(self._tail.rational)))
        return self.claims.transform + s * sp.exp(-self.limit * s) * beyond

    @property
    def density(self) -> sp.Expr:
        raise RuinsymError(
            f"{shown(self)} has an atom at its limit, so no density; use its survival function"
        )

    @property
    def survival(self) -> sp.Expr:
        return sp.Piecewise((self._tail_formula, x < self.limit), (0, True))

    @property
    def stop_loss_expr(self) -> sp.Expr:
        if self.claims.mean is sp.oo:
            return super().stop_loss_expr
        excess = self.claims.stop_loss_expr
        return sp.Piecewise((excess - excess.xreplace({x: self.limit}), x < self.limit), (0, True))

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        return self.claims.density_derivatives(count)

    @property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        return np.append(self.claims.kinks[self.claims.kinks < float(self.limit)], float(self.limit))

    def _weighted_tail(self, z: Number, k: int, bits: int) -> Number:
        if self._tail is not None:
            return summed(lambda working: self._exact_parts(z, k, working), bits)
        if bits + 12 > _LEVELS[-1]:
            raise PrecisionError(f"the transform of {shown(self)} is out of reach here; ask for fewer digits")
        level, z = next(n for n in _LEVELS if n >= bits + 12), context(2 * bits + 64).convert(z)
        first = math.frexp(min(self.claims.unit / 4, float(self._edges[1]) / 2))[1] - 1
        octave, limit = head_octave(z, first), float(self.limit)
        # Polynomials fit the tail relative to its largest values. So a factor that lifts the small ones by more
        # than e^8 goes into the fit.
        tilt = max(round(-float(z.real) * limit / 16), 0) * 16 / limit
        stop = math.inf if tilt else _negligible_from(self, k, first, level)
        rest = _octaves(self, tilt, level).damped(z + tilt, k, bits + 12, octave, stop)
        return _head(self, octave, level).damped(z, k, bits) + rest

    def _tail_at(self, tilt: float, y: Number, bits: int) -> Number:
        """exp(tilt*y) times the tail. The guard is for exponents, which magnify the rounding by their size."""
        y = +context(bits + 16).convert(y)
        return formula_at(self._tail_formula, x, y, bits) * (y.context.exp(tilt * y) if tilt else 1)

    def _exact_parts(self, z: Number, k: int, bits: int) -> list[Number]:
        ctx, limit, parts = context(bits), constant(self.limit, bits), []
        for mode in self._tail.modes(bits):
            rate, weight = (ctx.convert(midpoint(part)) for part in (mode.root, mode.coefficient))
            pair, n = [(rate, weight / 2), (ctx.conj(rate), ctx.conj(weight) / 2)], k + mode.power + 1
            for r, c in pair if rate.imag else [(rate, weight)]:
                parts.append(c * limit**n / n * ctx.hyp1f1(n, n + 1, (r - z) * limit))
        return parts if z.imag else [part.real for part in parts]

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return np.where(points < float(self.limit), self.claims.survival_at(points), 0)

    @cached_property
    def _ceded(self) -> float:
        """E[max(Z - M, 0)], or infinity where it would drown the limited expected values that it is added to."""
        limit = float(self.limit)
        ceded = self.claims.stop_loss(limit)
        return ceded if ceded <= 64 * limit * self.claims.survival_at(limit) else math.inf

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        """E[min(Z, M)] - E[min(Z, x)]."""
        if self._ceded == math.inf:
            return super()._stop_loss(points)
        values, below = np.zeros(len(points)), points < float(self.limit)
        values[below] = np.maximum(self.claims.stop_loss(points[below]) - self._ceded, 0)
        return values

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return np.minimum(self.claims.draw(rng, size), float(self.limit))


@lru_cache(maxsize=64)
def _octaves(law: Capped, tilt: float, bits: int) -> Octaves:
    edges = [constant(edge, 2 * bits + 128) for edge in law._edges[1:]]

    def function(y: Number, working: int) -> Number:
        return law._tail_at(tilt, y, working) if y < edges[-1] else 0 * y

    return Octaves(function, edges, edges[-1], context(64).mag(edges[-1]), bits)


@lru_cache(maxsize=256)
def _head(law: Capped, octave: int, bits: int) -> Head:
    return Head(power_end(partial(law._tail_at, 0), octave, 1, bits), octave, bits)


@lru_cache(maxsize=256)
def _negligible_from(law: Capped, k: int, first: int, bits: int) -> int:
    """The octave from which the tail, times the power of the limit, no longer counts."""
    ctx, last = context(64), math.frexp(float(law.limit))[1]
    least = ctx.ldexp(law._tail_at(0, ctx.ldexp(1, first), 32), (k + 1) * (first - last) - bits - 16)
    return next((n for n in range(first, last) if law._tail_at(0, ctx.ldexp(1, n), 32) <= least), last)


def _limited_moment(law: Capped, k: int, bits: int) -> list[Interval]:
    """E[min(Z, M)^k]. SymPy's own quadrature would take minutes for a narrow law."""
    value = k * law._weighted_tail(context(bits).zero, k - 1, bits)
    return [within_bits(value, bits)]
