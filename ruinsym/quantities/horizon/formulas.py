"""Ruin by a horizon as a formula, for Brownian motion and for exponential claims.

If the mean claim and the premium rate are 1, r^2 = lambda and

    Psi_T(u) = Psi(u) - (2/pi) int_0^pi r^2 exp(u (r cos t - 1) - T d) sin(t + u r sin t) sin(t)/d dt,

where d = 1 + r^2 - 2 r cos t.
"""

import math

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.estimates import Measured


def brownian_formula(drift: sp.Expr, variance: sp.Expr, horizon: sp.Expr) -> sp.Expr:
    """Psi_T in ``x``, by reflection."""
    gain, spread = drift * horizon, sp.sqrt(2 * variance * horizon)
    below, reflected = sp.erfc((x + gain) / spread), sp.erfc((x - gain) / spread)
    return below / 2 + sp.exp(-2 * drift * x / variance) * reflected / 2


def exponential_formula(mean: sp.Expr, rate: sp.Expr, horizon: sp.Expr, is_certain: bool) -> sp.Expr:
    """That formula in ``x``, for the rate and the horizon in those units. Psi is 1 if ruin `is_certain`."""
    t, r, u = sp.Dummy("t", real=True), sp.sqrt(rate), x / mean
    d = 1 + rate - 2 * r * sp.cos(t)
    body = sp.exp(u * (r * sp.cos(t) - 1) - horizon * d) * sp.sin(t + u * r * sp.sin(t)) * sp.sin(t) / d
    ever = 1 if is_certain else rate * sp.exp((rate - 1) * u)
    return ever - 2 * rate / sp.pi * sp.Integral(body, (t, 0, sp.pi))


def by_integral(rate: float, horizon: float, points: np.ndarray) -> Measured:
    """The midpoint rule, which converges geometrically here once it has passed the integrand's frequencies."""
    r = math.sqrt(rate)
    count = 2 * points.max() * r + 12 * math.sqrt(horizon * r) + 32 + 20 / max(abs(math.log(r)), 1e-9)
    if not count * len(points) < 4e6:
        return Measured.unknown(len(points))
    sums, u = [], points[:, None]
    for nodes in (int(count), int(1.5 * count)):
        t = np.pi * (np.arange(nodes) + 0.5) / nodes
        d = (1 - r) ** 2 + 4 * r * np.sin(t / 2) ** 2
        exponents = u * (r * np.cos(t) - 1) - horizon * d
        sizes = np.exp(np.minimum(exponents, 600)) * (np.sin(t) / d * 2 * rate / nodes)
        sums.append((sizes * np.sin(t + u * r * np.sin(t))).sum(axis=1))
    ever = rate * np.exp((rate - 1) * points) if rate < 1 else np.ones(len(points))
    # Each exponent and phase is rounded, so a term is off by their size times 2^-52.
    rounding = (sizes * (4 + np.abs(exponents) + u * r)).sum(axis=1) + ever * (4 + points)
    return Measured(ever - sums[1], np.abs(sums[1] - sums[0]) + rounding * 2.0**-52)
