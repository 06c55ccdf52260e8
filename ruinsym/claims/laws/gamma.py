"""Gamma and inverse Gaussian claims: light tails, with a branch point where the transform ends."""

import math
from functools import cached_property

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import Number
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.exponentials import Erlang, OfShapeAndRate
from ruinsym.claims.laws.parametric import Parametric, Shaped
from ruinsym.errors import RuinsymError
from ruinsym.numeric.special import constant, gamma_tail, log1p, mills_ratio, normal_tail

# At a whole or half order, any substitution makes SymPy write uppergamma as that many terms, unless the order is a sum.
_EXPANDED_SHAPE = 100


class Gamma(OfShapeAndRate, Shaped):
    """Claims with transform (1 + s/rate)^-shape. An integer shape gives closed forms, as `Erlang` does.

    Parameters
    ----------
    shape : parameter
    rate, scale : parameter
        One of the two, by name; the scale is 1/rate.

    Examples
    --------
    >>> Gamma("5/2", scale=2).moment(2)
    35
    """

    scale: sp.Expr

    def __init__(self, shape: Parameter, *, rate: Parameter = None, scale: Parameter = None) -> None:
        if (rate is None) == (scale is None):
            raise RuinsymError("Gamma needs either rate= or scale=" + ("" if rate is None else ", not both"))
        name = "rate" if scale is None else "scale"
        given = positive(rate if scale is None else scale, name)
        self.rate, self.scale = (given, 1 / given) if scale is None else (1 / given, given)
        self._freeze(shape=positive(shape, "shape"), **{name: given})

    @cached_property
    def _plain(self) -> Erlang | None:
        is_rational = self.shape.is_Integer and self.shape <= limits.DEGREE
        return Erlang(self.shape, self.rate) if is_rational else None

    def _key(self) -> object:
        return (Gamma, self.shape, self.rate) if self.rational is None else self.rational

    def equilibrium(self) -> Claims:
        return self._plain.equilibrium() if self._plain else super().equilibrium()

    @property
    def transform(self) -> sp.Expr:
        return (1 + self.scale * s) ** -self.shape

    @property
    def density(self) -> sp.Expr:
        return x ** (self.shape - 1) * self.rate**self.shape * sp.exp(-self.rate * x) / sp.gamma(self.shape)

    @property
    def survival(self) -> sp.Expr:
        if self._plain:
            return self._plain.survival
        shape = self.shape
        if shape.is_Rational and shape.q <= 2 and shape > _EXPANDED_SHAPE:
            shape = sp.Add(shape - sp.S.Half, sp.S.Half, evaluate=False)
        return sp.uppergamma(shape, self.rate * x, evaluate=False) / sp.gamma(shape)

    @property
    def stop_loss_expr(self) -> sp.Expr:
        return self.mean * Gamma(self.shape + 1, rate=self.rate).survival - x * self.survival

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Claims]:
        self._require_inside(r)
        return self.transform.xreplace({s: r}), Gamma(self.shape, rate=self.rate + r)

    @property
    def abscissa(self) -> sp.Expr:
        return -self.rate

    def transform_less_one(self, z: np.ndarray) -> np.ndarray:
        return np.expm1(-float(self.shape) * log1p(z * float(self.scale)))

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        shape, scaled = float(self.shape), np.minimum(points * float(self.rate), 1e300)
        excess = shape * gamma_tail(shape + 1, scaled) - scaled * gamma_tail(shape, scaled)
        return np.maximum(excess, 0) * float(self.scale)


class InverseGaussian(Parametric):
    """Claims with transform exp((shape/mean) (1 - sqrt(1 + 2 mean^2 s/shape))), and variance mean^3/shape.

    The transform stays finite at its abscissa, so a high loading leaves no adjustment coefficient.

    Parameters
    ----------
    mean, shape : parameter

    Examples
    --------
    >>> InverseGaussian(1, 2).transform
    exp(2 - 2*sqrt(s + 1))
    """

    shape: sp.Expr
    _power_at_zero = sp.oo

    def __init__(self, mean: Parameter, shape: Parameter) -> None:
        self._freeze(mean=positive(mean, "mean"), shape=positive(shape, "shape"))

    def _moment(self, k: int) -> sp.Expr:
        return sp.Add(*_moment_terms(self.mean, self.shape, k))

    @property
    def transform(self) -> sp.Expr:
        return sp.exp(self.shape / self.mean * (1 - sp.sqrt(1 - s / self.abscissa)))

    @property
    def density(self) -> sp.Expr:
        exponent = -self.shape * (x - self.mean) ** 2 / (2 * self.mean**2 * x)
        return sp.sqrt(self.shape / (2 * sp.pi)) * x ** sp.Rational(-3, 2) * sp.exp(exponent)

    @property
    def survival(self) -> sp.Expr:
        return self._combined(1, -1)

    @property
    def stop_loss_expr(self) -> sp.Expr:
        return self._combined(self.mean - x, self.mean + x)

    def _combined(self, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        near, far = (sp.erfc(sp.sqrt(self.shape / 2) * (x / self.mean + i) / sp.sqrt(x)) for i in (-1, 1))
        return (first * near + second * sp.exp(2 * self.shape / self.mean) * far) / 2

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Claims]:
        self._require_inside(r)
        mean = self.mean / sp.sqrt(1 - r / self.abscissa)
        return self.transform.xreplace({s: r}), InverseGaussian(mean, self.shape)

    @cached_property
    def abscissa(self) -> sp.Expr:
        return -self.shape / (2 * self.mean**2)

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        return sp.exp(self.shape / self.mean)

    def _shared(self, factor: sp.Expr) -> Claims:
        return InverseGaussian(factor * self.mean, factor * self.shape)

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        mean, shape, edge = (constant(v, 2 * bits + 32) for v in (self.mean, self.shape, self.abscissa))
        root = mean.context.sqrt(1 - mean.context.convert(z) / edge)
        value = mean.context.exp(shape / mean * (1 - root))
        return value * sum(_moment_terms(mean / root, shape, k)) if k else value

    def transform_less_one(self, z: np.ndarray) -> np.ndarray:
        return np.expm1(-2 * self.unit * z / (1 + np.sqrt(1 - z / float(self.abscissa))))

    def _halves(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two terms of the tail, the second without its large factor exp(2 shape/mean)."""
        mean, root = float(self.mean), np.sqrt(float(self.shape) / points)
        near, far = root * (points / mean - 1), root * (points / mean + 1)
        return normal_tail(near), mills_ratio(far) * np.exp(-(near**2) / 2) / math.sqrt(2 * math.pi)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        near, far = self._halves(points)
        return np.maximum(near - far, 0)

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        near, far = self._halves(points)
        return np.maximum((self.unit - points) * near + (self.unit + points) * far, 0)

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return rng.wald(self.unit, float(self.shape), size)


def _moment_terms(mean: Number, shape: Number, k: int) -> list[Number]:
    """The terms of moment k of the inverse Gaussian law: those of a Bessel polynomial."""
    return [
        math.comb(k - 1 + j, j) * math.perm(k - 1, j) * mean ** (k + j) / (2 * shape) ** j for j in range(k)
    ]
