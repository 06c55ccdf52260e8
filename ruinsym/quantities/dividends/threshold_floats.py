"""The value of a threshold for a rational model in float64, with proved errors, while its formula waits.

Let W_q have the terms w exp(ax), and Y the terms y exp(rx). With m(r) = r * the sum of w a exp(ab)/(r - a), the
divisor h(b) is m(phi). Over the other roots r,

    V(b + x) = delta/q + the sum of (delta y/r) (m(r)/h(b) - 1) exp(rx).
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import sympy as sp

from ruinsym.algebra.exponentials.eigen import UNIT, SimplePoles
from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula

_SMALL = 2.0**-20  # while relative errors are below this, twice their first-order effect bounds the whole


class ThresholdFloats(Formula):
    """The result ``exact()``, which is asked only for formulas and for the points that floats miss.

    `poles` are those of the transforms of W_q and of Y, and `rates` are delta and q.
    """

    is_exact, tolerance, floor, free_symbols = True, 1e-12, 0.0, set()

    def __init__(
        self, exact: Callable[[], Function], W: Function, level: sp.Expr, poles: list, rates: tuple
    ) -> None:
        self._exact, self._scale, self.breaks, self._transform = exact, W, (level,), None
        (own, slow), (rate, q) = poles, map(float, rates)
        self._divisor, self._above = _terms(own, slow, float(level), rate, q)

    @cached_property
    def pieces(self) -> tuple[sp.Expr, ...]:  # type: ignore[override]
        return tuple(self._exact().pieces)

    @np.errstate(all="ignore")
    def _estimates(self, points: np.ndarray) -> Measured:
        (h, share), level = self._divisor, float(self.breaks[0])
        (values, errors), low = Measured.unknown(len(points)), points < level
        scales, slack = self._scale._rough(points[low])
        values[low], errors[low] = scales / h, (slack + share * np.abs(scales)) / h
        values[~low], errors[~low], _ = self._above.measured(points[~low] - level)
        if (missed := ~(errors <= self.tolerance * values) | np.isinf(values)).any():
            values[missed], errors[missed] = super()._estimates(points[missed])
        return Measured(values, errors)


@np.errstate(all="ignore")
def _terms(own: SimplePoles, slow: SimplePoles, b: float, rate: float, q: float) -> tuple[Measured, FloatSum]:
    """h(b) with its relative error, and V(b + x). Errors are NaN where floats will not do."""
    (a, a_error, w, w_error), (r, r_error, y, y_error) = own, slow
    gaps, top, rounding = r[:, None] - a, np.argmax(r.real), (len(a) + 24) * UNIT
    parts = r[:, None] * w * a * np.exp(a * b) / gaps
    # The relative errors of w a exp(ab), of y/r, and of the parts of each m(r).
    slopes = w_error / np.abs(w) + a_error / np.abs(a) + b * (a_error + 3 * UNIT * np.abs(a))
    factors = y_error / np.abs(y) + r_error / np.abs(r) + rounding
    shares = slopes + factors[:, None] + (r_error[:, None] + a_error) / np.abs(gaps)
    means, h = parts.sum(axis=1), parts[top].sum().real
    doubts = 2 * (np.abs(parts) * shares).sum(axis=1) / h  # of m(r)/h
    if not (shares.max() < _SMALL and 0 < doubts[top] < _SMALL):
        doubts[:] = np.nan
    weights = rate * y / r * (means / h - 1)
    errors = np.abs(rate * y / r) * (doubts + np.abs(means / h) * doubts[top])
    errors += np.abs(weights) * (2 * factors + 2 * UNIT * b * np.abs(r))  # the last is for a rounded b
    # The constant takes the place of the term that grows.
    rates, weights[top], errors[top] = np.where(r == r[top], 0, r), rate / q, 4 * UNIT * rate / q
    return Measured(h, doubts[top]), FloatSum(rates, weights, 0, 2 * (r_error + UNIT * np.abs(r)), 2 * errors)
