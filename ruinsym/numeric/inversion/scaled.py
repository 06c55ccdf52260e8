"""The scaled Laplace inversion, which needs the transform on the real axis only.

References
----------
Goffard, Loisel and Pommeret (2014), equation 4.3.
"""

import math
from collections.abc import Callable
from typing import Any

import sympy as sp

from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.numeric.inversion.integrand import Integrand, best_of
from ruinsym.numeric.special import constant


def scaled_sum(stieltjes: Callable[[int], Number], order: int, cut: int) -> Any:
    """sum_{k > cut} sum_{j >= k} C(order, j) C(j, k) (-1)^(j - k) L(j), with the sum over k done in closed form.

    For L(j) = E[b^(-jY)] and cut = floor(order * b^-x), it tends to P(Y <= x) as the order grows.
    """
    orders = range(cut + 1, order + 1)
    return sum(
        (-1) ** (j - cut - 1) * math.comb(order, j) * math.comb(j - 1, cut) * stieltjes(j) for j in orders
    )


def at_point(transform: Integrand, power: int, point: sp.Expr, bits: int) -> Measured | None:
    """The sums of odd order with b^x = 2, whose errors are series in 1/order, extrapolated to infinite order."""
    first = max(bits // 3, 8)
    counts = sorted({max(min(first << k, transform.effort.terms // 64), first) for k in range(4)})
    return best_of((_extrapolated(transform, power, point, n, bits + 8 * n) for n in counts), bits)


def _extrapolated(transform: Integrand, power: int, point: sp.Expr, count: int, bits: int) -> Measured:
    ctx = context(bits + 64)
    step, shift = ctx.ln2 / constant(point, bits + 64), transform.shift(power)
    values = [j * step * transform.value(j * step + shift, power, bits) for j in range(1, 2 * count)]
    sums = [scaled_sum(lambda j: values[j - 1], 2 * k - 1, k - 1) for k in range(1, count + 1)]

    def limit(last: int) -> Number:
        """Richardson's extrapolation of the first sums, as a polynomial in 1/k."""
        weights = ((-1) ** (last - k) * math.comb(last, k) * k**last for k in range(1, last + 1))
        return ctx.fdot(weights, sums) / math.factorial(last)

    value, growth = limit(count), transform.growth(power, point, bits)
    changes = [abs(value - limit(last)) for last in range(count - max(count // 4, 2), count)]
    # The changes over the last quarter of the sums, times 4 for a remainder that falls only like 1/k.
    return Measured(value * growth, 4 * max(changes) * growth)
