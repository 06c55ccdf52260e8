"""Special functions that NumPy lacks, or that mpmath evaluates too slowly for an inversion."""

import math
from functools import lru_cache

import numpy as np
import sympy as sp
from mpmath.libmp import to_fixed

from ruinsym.algebra.precision import Number, approximate, context
from ruinsym.errors import PrecisionError
from ruinsym.numeric.sums import summed


@lru_cache(maxsize=4096)
def _approximated(value: sp.Expr, bits: int) -> Number:
    return approximate(value, bits)


def constant(value: sp.Expr, bits: int) -> Number:
    """`approximate`, remembered: for the parameters of a function that is called many times."""
    return context(bits).convert(_approximated(value, (bits // 64 + 1) * 64))


def normal_tail(points: np.ndarray) -> np.ndarray:
    """P(N > t) for a standard normal N."""
    return np.fromiter(map(math.erfc, (points / math.sqrt(2)).tolist()), float, len(points)) / 2


def mills_ratio(points: np.ndarray) -> np.ndarray:
    """P(N > t) divided by the normal density at t, for t >= 0. Laplace's continued fraction serves past 5."""
    near, far = np.minimum(points, 5), np.maximum(points, 5)
    fraction = far
    for k in range(40, 0, -1):
        fraction = far + k / fraction
    return np.where(
        points < 5, normal_tail(near) * np.exp(near**2 / 2) * math.sqrt(2 * math.pi), 1 / fraction
    )


def gamma_tail(shape: float, points: np.ndarray) -> np.ndarray:
    """The regularised upper incomplete gamma function: a series below shape + 1, a fraction above."""
    steps = 100 + int(10 * math.sqrt(shape))
    if steps > 20_000:
        raise PrecisionError(f"shape is {shape:g}, too large for the gamma tail; use Deterministic")
    with np.errstate(divide="ignore"):
        if shape < 30:
            front = np.exp(shape * np.log(points) - points - math.lgamma(shape))
        else:  # Stirling's series, since the large terms above would cancel
            rest = np.polyval([-1 / 1680, 1 / 1260, -1 / 360, 1 / 12], shape**-2) / shape
            gap = points / shape - 1
            front = math.sqrt(shape / (2 * math.pi)) * np.exp(shape * (np.log1p(gap) - gap) - rest)
    low = points < shape + 1
    high, tail = ~low & (front > 0), np.zeros(len(points))
    near, far = points[low], points[high]
    series, fraction = np.ones(len(near)), np.zeros(len(far))
    for k in range(steps, 0, -1):
        series = 1 + series * near / (shape + k)
        fraction = k * (shape - k) / (far + 2 * k + 1 - shape + fraction)
    tail[low] = 1 - front[low] * series / shape
    tail[high] = front[high] / (far + 1 - shape + fraction)
    return tail


def scaled_expint(order: sp.Expr, z: Number, bits: int) -> Number:
    """exp(z) E_order(z), for z != 0 off the negative axis.

    Far out it is the asymptotic series. Otherwise it is the convergent one, summed in integers:
    E_n(z) = Gamma(1 - n) z^(n - 1) - sum_k (-z)^k/(k! (k + 1 - n)).
    """
    ctx = context(bits + 16)
    z, size = ctx.convert(z), float(min(abs(z), 1e300))
    if size > bits + 16 + 3 * abs(float(order)):
        n, term, total, k = constant(order, bits + 16), 1 / z, ctx.zero, 0
        while ctx.mag(term * z) > -bits - 8:
            total, term, k = total + term, -term * (n + k) / z, k + 1
        return total
    if size > 20_000:
        raise PrecisionError(
            f"shape is about {float(order):g}, too large for the transform; use a smaller one"
        )
    pole = int(order) - 1 if order.is_Integer and order > 0 else None

    def terms(working: int) -> list[Number]:
        ctx = context(working)
        w, n = ctx.convert(z), constant(order, 2 * working)
        front = ctx.convert(_leading_constant(order, ctx.prec))
        lead = (
            front * w ** (n - 1)
            if pole is None
            else (-w) ** pole * (front - ctx.ln(w)) / math.factorial(pole)
        )
        places = (
            working
            + 16
            + int(1.5 * size)
            + (0 if pole is not None else max(-ctx.mag(n - ctx.nint(n) or 1), 0))
        )
        a, b, gap = (to_fixed(part._mpf_, places) for part in (-w.real, -w.imag, n))
        one = 1 << places
        real, imag, sum_real, sum_imag, k = one, 0, 0, 0, 0
        while abs(real) + abs(imag) > 4 or k < size:
            if k != pole:
                divisor = (k + 1) * one - gap
                sum_real += (real << places) // divisor
                sum_imag += (imag << places) // divisor
            k += 1
            real, imag = (real * a - imag * b >> places) // k, (real * b + imag * a >> places) // k
        series = ctx.mpc(ctx.ldexp(sum_real, -places), ctx.ldexp(sum_imag, -places))
        return [lead, -series if b else -series.real]

    lost = 1.5 * max(float(z.real), 0) + min(1.5 * size, abs(float(order)) * math.log2(2 + size))
    return ctx.exp(z) * summed(terms, bits, int(lost))


@lru_cache(maxsize=256)
def _leading_constant(order: sp.Expr, bits: int) -> Number:
    """Gamma(1 - order) or, at its poles, the digamma function that takes its place."""
    ctx = context(2 * bits)
    return (
        ctx.psi(0, int(order)) if order.is_Integer and order > 0 else ctx.gamma(constant(1 - order, 2 * bits))
    )
