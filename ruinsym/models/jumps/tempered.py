"""The Lévy densities C exp(-rate*y)/y^(1 + alpha): gamma, inverse Gaussian, tempered stable and stable jumps.

Their exponent is C Gamma(-alpha) ((rate + s)^alpha - rate^alpha), less its linear term from alpha = 1 on. At
alpha = 0 and 1 it is the limit of that, with a logarithm. The moments are nu_k = C Gamma(k - alpha) rate^(alpha - k).
"""

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative, positive
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.jumps.base import Jumps
from ruinsym.numeric.formulas import formula_at
from ruinsym.numeric.special import constant, log1p

_SERIES_TERMS = 27  # of the binomial series at |z| < rate/4, which then leaves less than 4^-27 = 2^-54


class PowerLaw(Jumps):
    """The whole family, by `spread` = C Gamma(2 - alpha), which has no pole for 0 <= alpha < 2."""

    spread: sp.Expr
    rate: sp.Expr
    alpha: sp.Expr
    talbot_height = 0.0
    has_fast_transform = has_float_continuation = True

    def __init__(self, spread: sp.Expr, rate: sp.Expr, alpha: sp.Expr) -> None:
        self._shape(spread, rate, alpha)
        self._freeze(spread=spread, rate=rate, alpha=alpha)

    def _shape(self, spread: sp.Expr, rate: sp.Expr, alpha: sp.Expr) -> None:
        self.spread, self.rate, self.alpha, self.abscissa = spread, rate, alpha, -rate
        self.is_compensated, self.is_subexponential = sign(alpha - 1) != -1, rate == 0

    def _key(self) -> Any:
        return PowerLaw, normal(self.spread), self.rate, self.alpha

    @cached_property
    def _front(self) -> sp.Expr:
        """C."""
        return self.spread / sp.gamma(2 - self.alpha)

    @cached_property
    def _weight(self) -> sp.Expr:
        """C Gamma(-alpha), or C where that has a pole."""
        return self.spread if self.alpha in (0, 1) else self.spread / (self.alpha * (self.alpha - 1))

    @property
    def has_bounded_variation(self) -> bool:
        if sign(self.alpha - 1) is None:
            raise RuinsymError(
                f"alpha is {shown(self.alpha)}, and the behaviour at 0 depends on whether it is below 1; give a number"
            )
        return not self.is_compensated

    @property
    def exponent(self) -> sp.Expr:
        weight, rate, alpha = self._weight, self.rate, self.alpha
        if alpha in (0, 1):
            logarithm = sp.log(1 + s / rate)
            return weight * (rate + s) * logarithm - weight * s if alpha else -weight * logarithm
        if rate == 0:
            return weight * s**alpha
        slope = weight * alpha * rate ** (alpha - 1) if self.is_compensated else 0
        return weight * (rate + s) ** alpha - weight * rate**alpha - slope * s

    @property
    def density(self) -> sp.Expr:
        return self._front * sp.exp(-self.rate * x) / x ** (1 + self.alpha)

    @property
    def tail(self) -> sp.Expr:
        if self.rate == 0:
            return self._front / self.alpha * x**-self.alpha
        return self._front * x**-self.alpha * sp.expint(1 + self.alpha, self.rate * x)

    @property
    def stop_loss_expr(self) -> sp.Expr:
        if self.rate == 0 and not self.is_compensated:
            return sp.oo
        if self.rate == 0:
            return self._weight * x ** (1 - self.alpha) / sp.gamma(2 - self.alpha)
        first, second = (sp.expint(self.alpha + k, self.rate * x) for k in (0, 1))
        return self._front * x ** (1 - self.alpha) * (first - second)

    def _moment(self, k: int) -> sp.Expr:
        if self.rate == 0 or (k == 1 and self.is_compensated):
            return sp.oo
        factors = [j - self.alpha for j in range(2, k)] if k > 1 else [1 / (1 - self.alpha)]
        return self.spread * self.rate ** (self.alpha - 2) * sp.Mul(*factors) * self.rate ** (2 - k)

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        if self.alpha in (0, 1):
            return self._weight * self.rate if self.alpha else sp.oo
        return self.exponent.xreplace({s: edge})

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Jumps]:
        self._require_inside(r)
        slope = self._slope.xreplace({s: r}) if self.is_compensated else sp.S.Zero
        return slope, self._at_rate(self.rate + r)

    def _at_rate(self, rate: sp.Expr) -> Jumps:
        if self.alpha == 0:
            return GammaJumps(self._front, rate)
        return TemperedStableJumps(self._front, rate, self.alpha)

    def factored(self) -> tuple[sp.Expr, Jumps]:
        if self.rate == 0:
            return super().factored()
        return self.moment(2), PowerLaw(self.rate ** (2 - self.alpha), self.rate, self.alpha)

    @cached_property
    def unit(self) -> float:
        self.require_numbers()
        return float(1 / self.rate if self.rate != 0 else abs(self._weight) ** (1 / self.alpha))

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        """Those of `exponent`, written out. To walk the formula makes W_q to 30 digits half as slow again."""
        ctx = context(bits + 16)
        weight, rate, alpha = (constant(v, bits + 64) for v in (self._weight, self.rate, self.alpha))
        moved = self._moved(z, bits)
        if self.alpha in (0, 1):
            logarithm = ctx.log1p(ctx.convert(z) / rate) if abs(z) < rate / 2 else ctx.ln(moved / rate)
            return [weight * moved * logarithm, -weight * z] if alpha else [-weight * logarithm]
        if not rate:
            return [weight * moved**alpha]
        start = weight * rate**alpha
        return [weight * moved**alpha, -start, -start * alpha * z / rate * self.is_compensated]

    def _moved(self, z: Number, bits: int) -> Number:
        """rate + z. The sum is formed with twice the bits, since it cancels near the abscissa."""
        return +context(bits + 16).convert(constant(self.rate, 2 * bits + 32) + z)

    @cached_property
    def _slope(self) -> sp.Expr:
        return self.exponent.diff(s)

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        """From the second on they are those of the binomial series."""
        if (moved := self._moved(point, bits)) <= 0:
            raise RuinsymError(
                f"the exponent of {shown(self)} has a Taylor series only above {self.abscissa}"
            )
        spread, alpha = (constant(v, bits + 64) for v in (self.spread, self.alpha))
        found = [formula_at(self._slope, s, point, bits + 8), spread * moved ** (alpha - 2) / 2]
        for k in range(2, terms):
            found.append(found[-1] * (alpha - k) / ((k + 1) * moved))
        return found[:terms]

    def exponent_in_floats(self, z: np.ndarray) -> np.ndarray:
        weight, rate, alpha = (float(constant(v, 64)) for v in (self._weight, self.rate, self.alpha))
        if not rate:
            return weight * z**alpha
        w = z / rate
        logarithm = log1p(w)
        if not self.is_compensated:
            return weight * rate**alpha * np.expm1(alpha * logarithm) if alpha else -weight * logarithm
        gap = np.expm1((alpha - 1) * logarithm) / (alpha - 1) if alpha != 1 else logarithm
        series = np.cumprod([0.5, *((alpha - k) / (k + 1) for k in range(2, _SERIES_TERMS + 1))])
        near = np.where(np.abs(w) < 0.25, w, 0)
        shape = np.where(near != 0, near**2 * np.polyval(series[::-1], near), ((1 + w) * gap - w) / alpha)
        return float(constant(self.spread, 64)) * rate**alpha * shape

    def _density_at(self, points: np.ndarray) -> np.ndarray:
        front, rate, alpha = (float(constant(v, 64)) for v in (self._front, self.rate, self.alpha))
        return front * np.exp(-rate * points) * points ** (-1 - alpha)


class GammaJumps(PowerLaw):
    """The jumps of a gamma process: nu(dy) = intensity exp(-rate*y)/y.

    Parameters
    ----------
    intensity, rate : parameter
        The claims of a unit of time have the gamma law of shape `intensity` and this rate.

    See Also
    --------
    LevyProcess, TemperedStableJumps

    Examples
    --------
    >>> jumps = GammaJumps("a", "b")
    >>> jumps.exponent, jumps.moment(3)
    (-a*log(1 + s/b), 2*a/b**3)
    """

    def __init__(self, intensity: Parameter, rate: Parameter) -> None:
        self._shape(positive(intensity, "intensity"), positive(rate, "rate"), sp.S.Zero)
        self._freeze(intensity=self.spread, rate=self.rate)


class TemperedStableJumps(PowerLaw):
    """The jumps nu(dy) = intensity exp(-rate*y)/y^(1 + alpha).

    Parameters
    ----------
    intensity : parameter
    rate : parameter
        Not negative. At 0 the jumps are stable.
    alpha : parameter
        Between 0 and 2. From 1 on the variation is unbounded, so the process takes a drift and no premium. So
        does one with a symbol for alpha.

    See Also
    --------
    LevyProcess, GammaJumps, InverseGaussianJumps

    Examples
    --------
    >>> TemperedStableJumps(1, 2, "3/2").moment(2)
    sqrt(2)*sqrt(pi)/2
    """

    def __init__(self, intensity: Parameter, rate: Parameter, alpha: Parameter) -> None:
        intensity, rate = positive(intensity, "intensity"), nonnegative(rate, "rate")
        alpha = exact(alpha, "alpha")
        if sign(alpha) in (0, -1) or sign(alpha - 2) in (0, 1):
            advice = "; at 0 it is GammaJumps" if alpha == 0 else ""
            raise RuinsymError(f"alpha is {shown(alpha)}; it must lie strictly between 0 and 2{advice}")
        if rate == 0 and alpha == 1:
            raise RuinsymError(
                "rate is 0 and alpha is 1, so neither the small jumps nor the large ones have a finite mean, and the "
                "process has no premium and no drift; give a positive rate or another alpha"
            )
        self._shape(intensity * sp.gamma(2 - alpha), rate, alpha)
        self._freeze(intensity=intensity, rate=rate, alpha=alpha)


class InverseGaussianJumps(PowerLaw):
    """The jumps whose sum over a unit of time has the law InverseGaussian(mean, shape).

    Parameters
    ----------
    mean, shape : parameter
        The density is sqrt(shape/(2 pi)) exp(-shape*y/(2 mean^2))/y^(3/2).

    See Also
    --------
    LevyProcess, TemperedStableJumps

    Examples
    --------
    >>> InverseGaussianJumps(1, 1).exponent
    1 - sqrt(2*s + 1)
    """

    mean: sp.Expr
    shape: sp.Expr

    def __init__(self, mean: Parameter, shape: Parameter) -> None:
        mean, shape = positive(mean, "mean"), positive(shape, "shape")
        self._shape(sp.sqrt(shape / 2) / 2, shape / (2 * mean**2), sp.S.Half)
        self._freeze(mean=mean, shape=shape)

    @property
    def exponent(self) -> sp.Expr:
        return self.shape / self.mean - self.shape / self.mean * sp.sqrt(1 + s / self.rate)

    def _moment(self, k: int) -> sp.Expr:
        return self.mean * sp.rf(sp.S.Half, k - 1) / self.rate ** (k - 1)

    def factored(self) -> tuple[sp.Expr, Jumps]:
        return sp.S.One, self

    def _at_rate(self, rate: sp.Expr) -> Jumps:
        return InverseGaussianJumps(self.mean * sp.sqrt(self.rate / rate), self.shape)


class StableJumps(PowerLaw):
    """The jumps of mean 0 with the exponent weight*s^alpha, for 1 < alpha < 2."""

    has_bounded_variation = False
    described = "a stable perturbation"

    def __init__(self, weight: sp.Expr, alpha: sp.Expr) -> None:
        self._shape(weight * alpha * (alpha - 1), sp.S.Zero, alpha)
        self._weight = weight
        self._freeze(weight=weight, alpha=alpha)
