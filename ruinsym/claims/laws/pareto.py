"""Claims with a power tail. Their transforms are exponential integrals E_n."""

import math

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import Number, context, rising
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.measure import Delayed
from ruinsym.claims.laws.parametric import Parametric
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.numeric.special import constant, scaled_expint


class Lomax(Claims):
    """Claims with tail (1 + x/scale)^-shape. Moments of order `shape` and above are infinite.

    With a symbolic shape, a moment is given on the assumption that it is finite.

    Parameters
    ----------
    shape, scale : parameter

    Examples
    --------
    >>> [Lomax("3/2", 1).moment(k) for k in (1, 2)]
    [2, oo]
    """

    shape: sp.Expr
    scale: sp.Expr
    is_subexponential = True
    talbot_height = 0.0
    has_fast_transform = True

    def __init__(self, shape: Parameter, scale: Parameter) -> None:
        self._freeze(shape=positive(shape, "shape"), scale=positive(scale, "scale"))

    def _moment(self, k: int) -> sp.Expr:
        if sign(self.shape - k) in (0, -1):
            return sp.oo
        return math.factorial(k) * self.scale**k / sp.Mul(*(self.shape - j for j in range(1, k + 1)))

    @property
    def transform(self) -> sp.Expr:
        return self.shape * sp.exp(self.scale * s) * sp.expint(self.shape + 1, self.scale * s, evaluate=False)

    @property
    def density(self) -> sp.Expr:
        return self.shape / self.scale * (1 + x / self.scale) ** (-self.shape - 1)

    @property
    def survival(self) -> sp.Expr:
        return (1 + x / self.scale) ** -self.shape

    @property
    def stop_loss_expr(self) -> sp.Expr:
        return sp.oo if self.mean is sp.oo else self.mean * (1 + x / self.scale) ** (1 - self.shape)

    def equilibrium(self) -> Claims:
        return super().equilibrium() if self.mean is sp.oo else Lomax(self.shape - 1, self.scale)

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        return [(-1) ** k * sp.rf(self.shape, k + 1) / self.scale ** (k + 1) for k in range(count)]

    def _transform_at(self, z: Number, bits: int) -> Number:
        return self._shifted_moment(z, 0, bits)

    def _shifted_moment(self, z: Number, k: int, bits: int) -> Number:
        """E[(Z + scale)^k exp(-zZ)]."""
        if not z.imag and z < 0:
            raise RuinsymError(f"z is {shown(z)}, but the transform of a power tail is infinite below 0")
        shape, scale = (constant(v, bits + 16) for v in (self.shape, self.scale))
        return scaled_expint(self.shape + (1 - k), scale * z, bits) * shape * scale**k

    def _taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        """By parts, M_k = E[Z^k exp(-zZ)] has z M_(k+1) = (k - shape - z scale) M_k + k scale M_(k-1).

        At k = 0 the last term is the shape. The same steps in absolute values bound the rounding errors.
        """
        for working in rising(bits + 32 + 4 * terms):
            z = context(working).convert(point)
            shape, scale = (constant(v, working) for v in (self.shape, self.scale))
            found, sizes = [first := self.transform_at(z, working)], [first]
            for k in range(terms - 1):
                last, size = (k * scale * found[-2], k * scale * sizes[-2]) if k else (shape, shape)
                found.append(((k - shape - z * scale) * found[-1] + last) / z)
                sizes.append(((k + shape + z * scale) * sizes[-1] + size) / z)
            allowed = 2 ** (working - bits - 16)
            if all(size < allowed * value for value, size in zip(found, sizes, strict=True)):
                return [(-1) ** k * value / math.factorial(k) for k, value in enumerate(found)]
        raise PrecisionError(f"{terms} Taylor coefficients are out of reach here; ask for fewer")

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return np.exp(-float(self.shape) * np.log1p(points / float(self.scale)))

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        return self.unit * np.exp(-float(self.shape - 1) * np.log1p(points / float(self.scale)))

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return float(self.scale) * rng.pareto(float(self.shape), size)


class Pareto(Parametric):
    """Claims with tail (minimum/x)^shape from `minimum` on: a `Lomax` claim plus its scale.

    Parameters
    ----------
    shape, minimum : parameter

    Examples
    --------
    >>> Pareto(3, 2).mean
    3
    """

    shape: sp.Expr
    minimum: sp.Expr
    _aliases = {"min": "minimum"}
    is_subexponential = True
    _power_at_zero = sp.oo

    def __init__(self, shape: Parameter, minimum: Parameter) -> None:
        self._excess = Lomax(shape, positive(minimum, "minimum"))
        self._freeze(shape=self._excess.shape, minimum=self._excess.scale)

    def _moment(self, k: int) -> sp.Expr:
        return sp.oo if sign(self.shape - k) in (0, -1) else self.shape * self.minimum**k / (self.shape - k)

    @property
    def transform(self) -> sp.Expr:
        return self.shape * sp.expint(self.shape + 1, self.minimum * s, evaluate=False)

    @property
    def density(self) -> sp.Expr:
        beyond = self.shape * self.minimum**self.shape / x ** (self.shape + 1)
        return sp.Piecewise((0, x < self.minimum), (beyond, True))

    @property
    def survival(self) -> sp.Expr:
        return sp.Piecewise((1, x < self.minimum), ((self.minimum / x) ** self.shape, True))

    @property
    def stop_loss_expr(self) -> sp.Expr:
        if self.mean is sp.oo:
            return sp.oo
        beyond = self.minimum**self.shape * x ** (1 - self.shape) / (self.shape - 1)
        return sp.Piecewise((self.mean - x, x < self.minimum), (beyond, True))

    @property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        return np.array([float(self.minimum)])

    def delayed_parts(self) -> list[Delayed]:
        return [(self.minimum, self._excess.transform_at)]

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        delay = context(bits + 16).exp(-constant(self.minimum, bits + 48) * z)
        return delay * self._excess._shifted_moment(z, k, bits)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return self._excess.survival_at(points - float(self.minimum))

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        return self._excess.stop_loss(points - float(self.minimum))

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return float(self.minimum) + self._excess.draw(rng, size)
