"""Lognormal and Weibull claims. Their transforms are integrals, taken along a ray that damps the oscillation."""

import math
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from mpmath.libmp import to_fixed

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, positive
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.quadrature import line_integral
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.exponentials import Exponential
from ruinsym.claims.laws.parametric import Parametric, Shaped, over_logarithm
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.numeric.special import constant, gamma_tail, normal_tail
from ruinsym.numeric.sums import horner, power_sum


@lru_cache(maxsize=20_000)
def _lognormal_term(sigma: sp.Expr, k: int, n: int, bits: int) -> Number:
    """Moment k + n for mu = 0, over n!."""
    ctx = context(bits + 32)
    return ctx.exp(((k + n) * constant(sigma, bits + 32)) ** 2 / 2) / math.factorial(n)


@lru_cache(maxsize=20_000)
def _gamma_term(start: sp.Expr, step: sp.Expr, n: int, bits: int) -> Number:
    """Gamma(start + n step)/n!."""
    return context(bits + 32).gamma(constant(start + n * step, bits + 32)) / math.factorial(n)


@lru_cache(maxsize=16)
def _mellin_terms(sigma: sp.Expr, bits: int) -> tuple[float, int, list[tuple[int, int]]]:
    """The step, the binary places, and the values of Gamma(t) E[Z^-t] on the line Re t = 1, for mu = 0."""
    spread = float(sigma)
    step, height = 2 * math.pi / (0.7 * bits + 8 * spread**2 + 60), math.sqrt(1.4 * bits + 20) / spread + 2
    places = bits + int(2.3 * height + spread**2) + 16
    ctx = context(places)
    line = (ctx.mpc(1, ctx.mpf(step) * j) for j in range(int(height / step), -1, -1))
    values = [
        ctx.gamma(t) * ctx.exp((t * constant(sigma, places)) ** 2 / 2) / (1 if t.imag else 2) for t in line
    ]
    return step, places, [(to_fixed(v.real._mpf_, places), to_fixed(v.imag._mpf_, places)) for v in values]


class LogNormal(Parametric):
    """Claims whose logarithm is normal, with mean `mu` and standard deviation `sigma`.

    Parameters
    ----------
    mu, sigma : parameter
        R's names ``meanlog=`` and ``sdlog=`` serve too.

    Examples
    --------
    >>> LogNormal(0, 1).moment(2)
    exp(2)
    """

    mu: sp.Expr
    sigma: sp.Expr
    _aliases = {"meanlog": "mu", "sdlog": "sigma"}
    is_subexponential = True
    has_fast_transform = False
    _power_at_zero = sp.oo

    def __init__(self, mu: Parameter, sigma: Parameter) -> None:
        self._freeze(mu=exact(mu, "mu"), sigma=positive(sigma, "sigma"))

    def _shared(self, factor: sp.Expr) -> Claims:
        return LogNormal(self.mu + sp.log(factor), self.sigma)

    def _moment(self, k: int) -> sp.Expr:
        return sp.exp(k * self.mu + k**2 * self.sigma**2 / 2)

    @property
    def density(self) -> sp.Expr:
        exponent = -((sp.log(x) - self.mu) ** 2) / (2 * self.sigma**2)
        return sp.exp(exponent) / (x * self.sigma * sp.sqrt(2 * sp.pi))

    @property
    def survival(self) -> sp.Expr:
        return sp.erfc((sp.log(x) - self.mu) / (self.sigma * sp.sqrt(2))) / 2

    @property
    def stop_loss_expr(self) -> sp.Expr:
        return self.mean * LogNormal(self.mu + self.sigma**2, self.sigma).survival - x * self.survival

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        self._require_convergence(z)
        if z.imag and not k and (value := self._by_mellin(z, bits)) is not None:
            return value
        moments, median = partial(_lognormal_term, self.sigma, k), sp.exp(self.mu)
        series = power_sum(moments, lambda ctx: -ctx.convert(z) * constant(median, ctx.prec), bits)
        return self._integral(z, k, bits) if series is None else series * constant(median**k, bits + 8)

    def _by_mellin(self, z: Number, bits: int) -> Number | None:
        """The inverse Mellin transform of Gamma(t) E[Z^-t]: by the trapezoidal rule, a polynomial in z^(i step).

        Its coefficients serve every z. Its error is absolute, so it gives way where the value is small.
        """
        if not 0.3 < self.sigma < 6 or abs(math.log(2) * z.context.mag(z) + float(self.mu)) > 30:
            return None
        step, places, terms = _mellin_terms(self.sigma, -(-(bits + 96) // 64) * 64)
        ctx = context(places)
        log, halves = ctx.ln(ctx.convert(z)) + constant(self.mu, places), []
        for side in (log, log.conjugate()):
            turn = ctx.exp(ctx.mpc(0, -step) * side)
            cos, sin = (to_fixed(part._mpf_, places) for part in (turn.real, turn.imag))
            halves.append(ctx.mpc(*horner(terms, cos, sin, places)))
        value = (halves[0] + halves[1].conjugate()) * ctx.exp(-log) * ctx.ldexp(step / (2 * ctx.pi), -places)
        return value if ctx.mag(value) > -40 else None

    def _integral(self, z: Number, k: int, bits: int) -> Number:
        """The integral over log Z, centred on its saddle point, which Lambert's function gives."""
        ctx = context(bits + 32)
        mu, sigma = (constant(v, bits + 32) for v in (self.mu, self.sigma))
        variance = sigma**2
        saddle = ctx.lambertw(variance * ctx.exp(mu + k * variance) * z)
        width = float(sigma / ctx.sqrt(1 + abs(saddle)))
        turn = ctx.mpc(0, -np.clip(float(ctx.arg(saddle)), -3 * width, 3 * width)) if z.imag else 0
        pull, spring = saddle / variance, 1 / (2 * variance)

        def integrand(t: Number) -> Number:
            y = t + turn
            return ctx.exp(pull * (1 + y - ctx.exp(y)) - spring * y * y)

        front = ctx.exp(k * mu + k**2 * variance / 2 - pull * (1 + saddle / 2))
        return front * line_integral(integrand, min(width, 1), bits) / (sigma * ctx.sqrt(2 * ctx.pi))

    def _scores(self, points: np.ndarray) -> np.ndarray:
        return (np.log(points) - float(self.mu)) / float(self.sigma)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return normal_tail(self._scores(points))

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        scores = self._scores(points)
        above = self.unit * normal_tail(scores - float(self.sigma))
        return np.maximum(above - points * normal_tail(scores), 0)

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return rng.lognormal(float(self.mu), float(self.sigma), size)


class Weibull(Shaped):
    """Claims with tail exp(-(x/scale)^shape): heavy below shape 1, exponential at 1, and light above.

    Parameters
    ----------
    shape, scale : parameter

    Examples
    --------
    >>> Weibull("1/2", 3).mean
    6
    """

    scale: sp.Expr

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        self._freeze(shape=positive(shape, "shape"), scale=positive(scale, "scale"))

    @cached_property
    def _plain(self) -> Claims | None:
        return Exponential(1 / self.scale) if self.shape == 1 else None

    def equilibrium(self) -> Claims:
        return self if self._plain else super().equilibrium()

    def _moment(self, k: int) -> sp.Expr:
        return self.scale**k * sp.gamma(1 + k / self.shape)

    @property
    def transform(self) -> sp.Expr:
        w = self.scale * s
        if self.shape == 1:
            return 1 / (1 + w)
        if self.shape == 2:
            return 1 - sp.sqrt(sp.pi) * w / 2 * sp.exp(w**2 / 4) * sp.erfc(w / 2)
        if self.shape == sp.S.Half:
            return sp.sqrt(sp.pi) / (2 * sp.sqrt(w)) * sp.exp(1 / (4 * w)) * sp.erfc(1 / (2 * sp.sqrt(w)))
        return super().transform

    @property
    def density(self) -> sp.Expr:
        return self.shape / self.scale**self.shape * x ** (self.shape - 1) * self.survival

    @property
    def survival(self) -> sp.Expr:
        return sp.exp(-((x / self.scale) ** self.shape))

    @property
    def stop_loss_expr(self) -> sp.Expr:
        tail = sp.uppergamma(1 / self.shape, (x / self.scale) ** self.shape, evaluate=False)
        return self.scale / self.shape * tail

    @cached_property
    def abscissa(self) -> sp.Expr:
        side = sign(self.shape - 1)
        if side is None:
            raise RuinsymError(f"the tail of {shown(self)} is heavy or light by its shape; give that a value")
        return {-1: sp.S.Zero, 0: -1 / self.scale, 1: -sp.oo}[side]

    @property
    def is_subexponential(self) -> bool:  # type: ignore[override]
        return bool(self.abscissa == 0)

    @property
    def has_fast_transform(self) -> bool:  # type: ignore[override]
        return bool(self.shape == 1)

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        """The series of the moments, or for a heavy tail the convergent one in z^-shape, or else the integral."""
        self._require_convergence(z)
        scale, shape = constant(self.scale, bits + 16), constant(self.shape, bits + 16)
        if self.shape == 1:
            return math.factorial(k) * scale**k / (1 + scale * z) ** (k + 1)

        def scaled(ctx: Any) -> Number:
            return ctx.convert(z) * constant(self.scale, ctx.prec)

        moments = partial(_gamma_term, 1 + k / self.shape, 1 / self.shape)
        if (series := power_sum(moments, lambda ctx: -scaled(ctx), bits)) is not None:
            return scale**k * series
        if shape < 1:
            terms = partial(_gamma_term, self.shape + k, self.shape)
            series = power_sum(terms, lambda ctx: -(scaled(ctx) ** -constant(self.shape, ctx.prec)), bits)
        if series is None:
            return self._integral(z, k, bits)
        return series * shape / (z**k * (scale * z) ** shape)

    def _integral(self, z: Number, k: int, bits: int) -> Number:
        """The integral over v = shape * log(Z/scale)."""
        ctx = context(bits + 32)
        shape, scale = (constant(v, bits + 32) for v in (self.shape, self.scale))
        w, power = scale * z, 1 + k / shape
        angle = float(ctx.arg(w if shape < 1 else 1 + w) * shape / (1 + shape))
        turn = ctx.mpc(0, -np.clip(angle, -0.9, 0.9)) if z.imag else 0
        centre = ctx.ln(power)
        if w.real > 0 or abs(w.imag) > 1:
            centre = min(centre, shape * ctx.ln(power * shape / abs(w)))
        elif w.real < -shape:
            centre = max(centre, shape / (shape - 1) * ctx.ln(-w.real / shape))
            if centre > 12:
                raise PrecisionError(f"z is {shown(z)}, where the transform of {shown(self)} is too large")
        width = 0.5 * math.exp(-max(centre, 0) / 2)
        return scale**k * over_logarithm(
            lambda v: power * v - ctx.exp(v), w, shape, centre + turn, width, bits
        )

    def _powers(self, points: np.ndarray) -> np.ndarray:
        return np.minimum((points / float(self.scale)) ** float(self.shape), 1e300)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return np.exp(-self._powers(points))

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        powers = self._powers(points)
        share = gamma_tail(float(1 / self.shape), powers)
        return np.where(powers < 1e-17, self.unit - points, self.unit * share)

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return float(self.scale) * rng.weibull(float(self.shape), size)
