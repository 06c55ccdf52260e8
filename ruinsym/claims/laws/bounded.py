"""Uniform and deterministic claims, whose transforms hold delays exp(-as)."""

from functools import partial

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.claims.laws.base import Atoms, Claims
from ruinsym.claims.laws.discrete import Atomic
from ruinsym.claims.laws.measure import Delayed, power_term
from ruinsym.claims.laws.parametric import Parametric
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed


class Uniform(Parametric):
    """Claims spread evenly from `low` to `high`.

    Parameters
    ----------
    low, high : parameter
        R's names ``min=`` and ``max=`` serve too.

    Examples
    --------
    >>> Uniform(0, 1).transform
    (1 - exp(-s))/s
    """

    low: sp.Expr
    high: sp.Expr
    _aliases = {"min": "low", "max": "high"}
    abscissa = -sp.oo

    def __init__(self, low: Parameter, high: Parameter) -> None:
        low, high = nonnegative(low, "low"), positive(high, "high")
        if sign(high - low) in (0, -1):
            raise RuinsymError(f"high is {shown(high)}; it must be above low, which is {shown(low)}")
        self.width = high - low
        self._freeze(low=low, high=high)

    def _moment(self, k: int) -> sp.Expr:
        return sp.Add(*(self.low**j * self.high ** (k - j) for j in range(k + 1))) / (k + 1)

    @property
    def transform(self) -> sp.Expr:
        return (sp.exp(-self.low * s) - sp.exp(-self.high * s)) / (self.width * s)

    @property
    def density(self) -> sp.Expr:
        return sp.Piecewise((0, x < self.low), (1 / self.width, x < self.high), (0, True))

    @property
    def survival(self) -> sp.Expr:
        return sp.Piecewise((1, x < self.low), ((self.high - x) / self.width, x < self.high), (0, True))

    @property
    def stop_loss_expr(self) -> sp.Expr:
        inside = (self.high - x) ** 2 / (2 * self.width)
        return sp.Piecewise((self.mean - x, x < self.low), (inside, x < self.high), (0, True))

    def density_derivatives(self, count: int) -> list[sp.Expr]:
        return [1 / self.width if k == 0 and self.low == 0 else sp.S.Zero for k in range(count)]

    @property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        return np.array([float(end) for end in (self.low, self.high) if end != 0])

    def delayed_parts(self) -> list[Delayed]:
        return [(end, partial(power_term, i / self.width, -1)) for end, i in ((self.low, 1), (self.high, -1))]

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        def antiderivative(end: sp.Expr, working: int) -> Number:
            ctx, t = context(working), constant(end, working)
            return t ** (k + 1) * ctx.hyp1f1(k + 1, k + 2, -t * z) / (k + 1) if k else -ctx.exp(-t * z) / z

        area = summed(lambda more: [antiderivative(self.high, more), -antiderivative(self.low, more)], bits)
        return area / constant(self.width, bits + 8)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return np.clip((float(self.high) - points) / float(self.width), 0, 1)

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        below = np.maximum(float(self.low) - points, 0)
        return self._survival_at(points) ** 2 * float(self.width) / 2 + below

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return rng.uniform(float(self.low), float(self.high), size)


class Deterministic(Atomic):
    """Claims that all equal `value`.

    Parameters
    ----------
    value : parameter

    Examples
    --------
    >>> Deterministic(2).equilibrium()
    Uniform(low=0, high=2)
    """

    value: sp.Expr
    has_fast_transform = True

    def __init__(self, value: Parameter) -> None:
        self._freeze(value=positive(value, "value"))

    @property
    def _atoms(self) -> Atoms:
        return [(self.value, sp.S.One)]

    @property
    def survival(self) -> sp.Expr:
        return sp.Piecewise((1, x < self.value), (0, True))

    @property
    def stop_loss_expr(self) -> sp.Expr:
        return sp.Piecewise((self.value - x, x < self.value), (0, True))

    def _capped(self, limit: sp.Expr) -> Claims:
        return Deterministic(sp.Min(self.value, limit))

    def equilibrium(self) -> Claims:
        return Uniform(0, self.value)

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Claims]:
        return sp.exp(-self.value * r), self

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return np.full(size, self.unit)
