"""Special functions that NumPy lacks, or that mpmath evaluates too slowly for an inversion."""

import math
from functools import lru_cache

import numpy as np
import sympy as sp
from mpmath.libmp import to_fixed

from ruinsym.algebra.precision.enclosures import Number, approximate, context
from ruinsym.errors import PrecisionError
from ruinsym.numeric.sums import summed


@lru_cache(maxsize=4096)
def _approximated(value: sp.Expr, bits: int) -> tuple:
    return approximate(value, bits).real._mpf_


def constant(value: sp.Expr, bits: int) -> Number:
    """`approximate` for a real number, remembered: for the parameters of a function that is called many times."""
    return context(bits).make_mpf(_approximated(value, (bits // 64 + 1) * 64))


def log1p(z: np.ndarray) -> np.ndarray:
    """log(1 + z). NumPy's own loses the real part of a small complex z."""
    a, b = z.real, z.imag
    with np.errstate(all="ignore"):
        size = np.where(np.abs(z) < 0.5, np.log1p(a * (2 + a) + b * b) / 2, np.log(np.abs(1 + z)))
    return np.asarray(size + 1j * np.arctan2(b, 1 + a))


def normal_tail(points: np.ndarray) -> np.ndarray:
    """P(N > t) for a standard normal N."""
    return np.fromiter(map(math.erfc, (points / math.sqrt(2)).tolist()), float, len(points)) / 2


def mills_ratio(points: np.ndarray) -> np.ndarray:
    """P(N > t) divided by the normal density at t, for t >= 0. Laplace's continued fraction serves past 5."""
    near, far = np.minimum(points, 5), np.maximum(points, 5)
    fraction = far
    for k in range(40, 0, -1):
        fraction = far + k / fraction
    direct = normal_tail(near) * np.exp(near**2 / 2) * math.sqrt(2 * math.pi)
    return np.where(points < 5, direct, 1 / fraction)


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
    z, magnitude = ctx.convert(z), abs(float(constant(order, 53)))
    size = min(abs(complex(z)), 1e300)
    if size > 0.75 * bits + 8 + 3 * magnitude + min(magnitude, 8) * math.log(2 + size):
        return _asymptotic_expint(order, z, bits + 16)
    if size > 20_000:
        raise PrecisionError(f"shape is about {magnitude:g}, too large for the transform; use a smaller one")
    pole = int(order) - 1 if order.is_Integer and order.p > 0 else None

    def terms(working: int) -> list[Number]:
        ctx = context(working)
        w, front = ctx.convert(z), ctx.convert(_leading_constant(order, ctx.prec))
        if pole is None:
            lead = w ** constant(order, working + 16) / w * front
        else:
            lead = (-w) ** pole * (front - ctx.ln(w)) / math.factorial(pole)
        places = working + 8 + int(1.5 * size) + _nearness_to_pole(order)
        top, bottom = _as_ratio(order, 2 * places)
        a, b = (-to_fixed(part._mpf_, places) for part in (w.real, w.imag))
        real, imag, sum_real, sum_imag, k = bottom << places, 0, 0, 0, 0
        while k < size or abs(real) + abs(imag) > 4 * bottom:
            k += 1
            if divisor := k * bottom - top:
                sum_real, sum_imag = sum_real + real // divisor, sum_imag + imag // divisor
            real, imag = (real * a - imag * b >> places) // k, (real * b + imag * a >> places) // k
        series = ctx.mpc((-sum_real, -places), (-sum_imag, -places))
        return [lead, series if w.imag else series.real]

    lost = 1.5 * max(float(z.real), 0) + min(1.5 * size, magnitude * math.log2(2 + size))
    return summed(terms, bits, int(lost)) * ctx.exp(z)


@lru_cache(maxsize=256)
def _nearness_to_pole(order: sp.Expr) -> int:
    """The bits by which the smallest divisor of the series magnifies its term."""
    gap = order - round(float(order))
    return max(-context(64).mag(constant(gap, 53)), 0) if gap else 0


def _as_ratio(value: sp.Expr, bits: int) -> tuple[int, int]:
    """A numerator and a denominator, which are exact where they can be."""
    return (value.p, value.q) if value.is_Rational else (int(constant(value, bits) * 2**bits), 2**bits)


def _asymptotic_expint(order: sp.Expr, z: Number, places: int) -> Number:
    """sum_k (-1)^k order (order + 1) ... (order + k - 1)/z^(k + 1), up to its smallest term at most."""
    ctx, (top, bottom), inverse = z.context, _as_ratio(order, places), 1 / z
    a, b = (-to_fixed(part._mpf_, places) for part in (inverse.real, inverse.imag))
    real, imag, sum_real, sum_imag = 1 << places, 0, 0, 0
    for k in range(int(min(abs(complex(z)) - abs(top / bottom), 4 * places))):
        sum_real, sum_imag, factor = sum_real + real, sum_imag + imag, top + k * bottom
        real, imag = real * a - imag * b, real * b + imag * a
        real, imag = real * factor // bottom >> places, imag * factor // bottom >> places
        if abs(real) + abs(imag) < 256:
            break
    total = ctx.mpc((sum_real, -places), (sum_imag, -places))
    return (total if z.imag else total.real) * inverse


@lru_cache(maxsize=256)
def _leading_constant(order: sp.Expr, bits: int) -> Number:
    """Gamma(1 - order) or, at its poles, the digamma function that takes its place."""
    ctx = context(2 * bits)
    if order.is_Integer and order > 0:  # at 3,000 bits mpmath's own takes a second
        return ctx.fsum(ctx.one / k for k in range(1, int(order))) - ctx.euler
    return ctx.gamma(constant(1 - order, 2 * bits))
