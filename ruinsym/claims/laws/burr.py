"""Burr claims (type XII), with tail (1 + (x/scale)^c)^-k (Burr, 1942)."""

import math

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.claims.laws.measure import same_as
from ruinsym.claims.laws.parametric import Shaped, over_logarithm
from ruinsym.numeric.special import constant


class Burr(Shaped):
    """Claims with tail (1 + (x/scale)^c)^-k. Moments of order c*k and above are infinite.

    With symbols, a moment is given on the assumption that it is finite.

    Parameters
    ----------
    c, k, scale : parameter
        At c = 1 it is `Lomax`, and at k = 1 the log-logistic law. actuar's names ``shape2=`` for c and
        ``shape1=`` for k serve too.

    Examples
    --------
    >>> Burr(2, 1, 1).mean, Burr(2, 1, 1).moment(2)
    (pi/2, oo)
    """

    c: sp.Expr
    k: sp.Expr
    scale: sp.Expr
    _aliases = {"shape1": "k", "shape2": "c"}
    is_subexponential = True
    has_fast_transform = False
    _shape = same_as("c")

    def __init__(self, c: Parameter, k: Parameter, scale: Parameter) -> None:
        self._freeze(c=positive(c, "c"), k=positive(k, "k"), scale=positive(scale, "scale"))

    def _moment(self, k: int) -> sp.Expr:
        if sign(self.c * self.k - k) in (0, -1):
            return sp.oo
        return self.scale**k * sp.gamma(1 + k / self.c) * sp.gamma(self.k - k / self.c) / sp.gamma(self.k)

    @property
    def density(self) -> sp.Expr:
        base = 1 + (x / self.scale) ** self.c
        return x ** (self.c - 1) * (self.c * self.k / self.scale**self.c * base ** (-self.k - 1))

    @property
    def survival(self) -> sp.Expr:
        return (1 + (x / self.scale) ** self.c) ** -self.k

    @property
    def stop_loss_expr(self) -> sp.Expr:
        limited = x * sp.hyper([self.k, 1 / self.c], [1 + 1 / self.c], -((x / self.scale) ** self.c))
        return sp.oo if self.mean is sp.oo else self.mean - limited

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        """The integral over v = c log(Z/scale), moved halfway to the pole at i pi to damp the oscillation."""
        self._require_convergence(z)
        ctx = context(bits + 32)
        c, shape, scale = (constant(v, bits + 32) for v in (self.c, self.k, self.scale))
        w, power = scale * z, 1 + k / c
        turn = ctx.mpc(0, -np.clip(float(ctx.arg(w) * c), -math.pi / 2, math.pi / 2)) if z.imag else 0
        start = min(ctx.ln(power / (shape + 1)), c * ctx.ln(power * c / abs(w)))

        def log_density(v: Number) -> Number:
            return power * v - (shape + 1) * ctx.ln(1 + ctx.exp(v))

        return shape * scale**k * over_logarithm(log_density, w, c, start + turn, min(0.5, float(c)), bits)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        return np.exp(-float(self.k) * np.logaddexp(0, float(self.c) * np.log(points / float(self.scale))))

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return float(self.scale) * rng.pareto(float(self.k), size) ** float(1 / self.c)
