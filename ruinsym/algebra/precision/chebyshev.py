"""Functions as Chebyshev series on cells, for quadrature and for tables: in float64, or by a `LongRule` in integers.

A cell is an interval from `low` to `high`. Its series interpolates the function at the zeros of T_n, which leave
out the ends, so the function may be singular there. The last coefficients show what the series leaves out.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from operator import mul

import numpy as np
from mpmath.libmp import to_fixed
from numpy.polynomial import chebyshev

from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Measured

Judge = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]

TERMS = 24  # on an octave [a, 2a], a singularity at 0 then leaves 16 digits

_BITS_PER_TERM = 2.4  # that singularity lets the coefficients fall by 3 + sqrt(8) = 2^2.54
_ROUNDING = 2.0**-52
_LEAST = 1e-290  # smaller values need no relative accuracy, since they are about to underflow
_OCTAVES = 830  # a table reaches from 2^-830 to 2^830, which is 1e250
_MOST_CELLS = 6000  # of a table, with its 1,660 octaves. Then noise, not shape, is what halving would follow
_SCALE, _ERROR, _ASKED = range(TERMS, TERMS + 3)


@cache
def _rule(terms: int) -> tuple[np.ndarray, np.ndarray]:
    points = chebyshev.chebpts1(terms)
    return points, np.linalg.inv(chebyshev.chebvander(points, terms - 1)).T


def nodes(low: np.ndarray, high: np.ndarray, terms: int = TERMS) -> np.ndarray:
    """A row of ascending points for each cell."""
    return np.asarray(((low + high) / 2)[:, None] + ((high - low) / 2)[:, None] * _rule(terms)[0])


def fitted(values: np.ndarray) -> np.ndarray:
    """A row of coefficients for each row of values at the `nodes`."""
    return np.asarray(values @ _rule(values.shape[1])[1])


def left_out(series: np.ndarray) -> np.ndarray:
    """The size of the last terms. Four are looked at, since single ones vanish by symmetry or by chance."""
    return np.asarray(np.abs(series[:, -4:]).max(axis=1))


def series_at(edges: np.ndarray, series: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Values of the function that has the row i of `series` between ``edges[i]`` and ``edges[i + 1]``."""
    cells = np.clip(np.searchsorted(edges, points, side="right") - 1, 0, len(edges) - 2)
    low, high = edges[cells], edges[cells + 1]
    t, b1, b2 = np.clip((2 * points - low - high) / (high - low), -1, 1), 0.0, 0.0
    for column in series.T[:0:-1]:  # Clenshaw's recurrence
        b1, b2 = column[cells] + 2 * t * b1 - b2, b1
    return np.asarray(series[cells, 0] + t * b1 - b2)


class LongRule:
    """The `nodes` on [-1, 1] and the fit for so many `bits`, with enough terms for an octave."""

    def __init__(self, bits: int) -> None:
        n, ctx = int(bits / _BITS_PER_TERM) + 8, context(bits + 32)
        cosines = [ctx.cospi(ctx.mpf(k) / (2 * n)) for k in range(4 * n)]
        fixed = [to_fixed((c * 2 / n)._mpf_, bits + 16) for c in cosines]
        self.bits, self.nodes = bits, cosines[1 : 2 * n : 2]
        self._matrix = [[fixed[m * (2 * i + 1) % (4 * n)] >> (m == 0) for i in range(n)] for m in range(n)]
        self._slopes = [[1] * n]  # row j has the derivatives of that order of each T_m at 1
        for j in range(n - 1):
            self._slopes.append([d * (m * m - j * j) // (2 * j + 1) for m, d in enumerate(self._slopes[-1])])

    def fitted(self, values: list[Number], size: int) -> list[int]:
        """The coefficients for values below 2^size, in units of 2^(size - bits - 8)."""
        fixed = [to_fixed(value._mpf_, self.bits + 8 - size) for value in values]
        return [sum(map(mul, row, fixed)) >> self.bits + 16 for row in self._matrix]

    def derivatives(self, series: list[int], side: int) -> list[int]:
        """The value of a series and all its derivatives at the end `side`, which is -1 or 1."""
        turned = [c * side**m for m, c in enumerate(series)]
        return [sum(map(mul, row, turned)) * side**j for j, row in enumerate(self._slopes[: len(series)])]


def subdivided(judge: Judge, edges: np.ndarray, most: float, parts: int = 2) -> tuple[np.ndarray, np.ndarray]:
    """The edges once rough cells are cut into `parts` again and again, and a row for each cell that is not rough.

    ``judge(low, high)`` says which cells are rough, and gives the rows. It sees at most `most` cells in all, so
    the rows are fewer than the cells if it was stopped.
    """
    low, high, done = edges[:-1], edges[1:], []
    while 0 < len(low) <= most:
        is_rough, rows = judge(low, high)
        done.append(np.column_stack([low, rows])[~is_rough])
        cuts, most = np.linspace(low[is_rough], high[is_rough], parts + 1), most - len(low)
        low, high = cuts[:-1].ravel(), cuts[1:].ravel()
    table = np.vstack(done)
    return np.sort(np.concatenate([table[:, 0], low, edges[-1:]])), table[np.argsort(table[:, 0]), 1:]


class Table:
    """A dear function of x > 0 by series, which are fitted where it is asked for often.

    Cells start as octaves, cut at the `kinks`, and are halved until the error is below `aim` times the value, or
    is that of the values themselves. Where the function keeps its sign the series is that of its logarithm, so
    that a tail keeps its relative accuracy.

    Parameters
    ----------
    function : callable
        From a flat array of points to values and errors.
    patience : int
        So many points of a cell go to the function before the cell is fitted. The default is what a fit costs.
    first : float, optional
        One cell covers all below this, for a function that is smooth at 0.

    Examples
    --------
    >>> points = np.linspace(1, 500, 5000)
    >>> values, errors = Table(lambda u: Measured(np.exp(-u) / u, 0 * u), 1e-11)(points)
    >>> bool(np.all(np.abs(values - np.exp(-points) / points) <= errors) and np.all(errors < 1e-11 * values))
    True
    """

    def __init__(
        self,
        function: Callable[[np.ndarray], Measured],
        aim: float,
        kinks: Sequence[float] | np.ndarray = (),
        patience: int = TERMS,
        first: float = 0.0,
    ) -> None:
        self.function, self.aim, self.patience = function, aim, patience
        edges = np.union1d(2.0 ** np.arange(-_OCTAVES, _OCTAVES + 1), kinks)
        edges = np.concatenate([[-math.inf], [0] * (first > 0), edges[edges > first], [math.inf]])
        # A row has the series, the factor of its exponential or else 0, the error or NaN before the cell is
        # fitted, and the number of points asked for. The pair is replaced as a whole, since threads share tables.
        rows = np.zeros((len(edges) - 1, _ASKED + 1))
        rows[:, _ERROR], rows[[0, -1], _ERROR] = math.nan, math.inf
        self._state = edges, rows

    def __call__(self, points: np.ndarray) -> Measured:
        """Values and errors at a flat array of points."""
        values, errors = self.interpolated(points)
        if (missing := errors == math.inf).any():
            values[missing], errors[missing] = self.function(points[missing])
        return Measured(values, errors)

    def interpolated(self, points: np.ndarray) -> Measured:
        """The same, but with an infinite error where no cell is fitted."""
        edges, rows = self._state
        with np.errstate(all="ignore"):
            while True:
                cells = np.searchsorted(edges[:-1], points, side="right") - 1
                asked = rows[:, _ASKED] + np.bincount(cells, minlength=len(rows))
                if not len(due := np.flatnonzero(np.isnan(rows[:, _ERROR]) & (asked > self.patience))):
                    break
                edges, rows = self._with_fits(edges, rows.copy(), due)
            self._state = edges, np.column_stack([rows[:, :_ASKED], asked])
            shapes, scales = series_at(edges, rows[:, :TERMS], points), rows[cells, _SCALE]
            values = np.where(scales != 0, scales * np.exp(shapes), shapes)
            errors = rows[cells, _ERROR] * np.where(scales != 0, np.abs(values), 1)
        return Measured(values, np.where(rows[cells, _ERROR] < math.inf, errors, math.inf))

    def _with_fits(self, edges: np.ndarray, rows: np.ndarray, due: np.ndarray) -> tuple[np.ndarray, ...]:
        """The table with these cells fitted, or halved where the fit is poor."""
        low, high = edges[due], edges[due + 1]
        values, errors = (part.reshape(len(due), TERMS) for part in self.function(nodes(low, high).ravel()))
        sizes, scales = np.abs(values), values[:, [TERMS // 2]]
        is_log = ((values / scales > 0) & (sizes > 100 * errors + _LEAST)).all(axis=1, keepdims=True)
        series = fitted(np.where(is_log, np.log(values / scales), values))
        # Rounding a node moves the value by its slope, which the linear term gives.
        moved = np.abs(series[:, 1]) * high / (high - low)
        rounding = _ROUNDING * (is_log[:, 0] + np.abs(series).sum(axis=1) + moved)
        noise = np.where(is_log, errors / sizes, errors) + rounding[:, None]
        # Past a kink the coefficients fall like 1/n^2, so those left out add up to n times the last, and alias as
        # much again. Errors of the values that vary enough to be magnified show in these coefficients too.
        error = 2 * TERMS * left_out(series) + noise.max(axis=1)
        wanted = np.where(is_log[:, 0], self.aim, self.aim * np.median(sizes, axis=1) + _LEAST)
        is_poor = ~(error <= wanted + 64 * np.median(noise, axis=1)) & np.isfinite(noise).any(axis=1)
        is_poor &= (high - low > 2.0**-40 * high) & (len(rows) < _MOST_CELLS)
        series[~np.isfinite(error)], error[~np.isfinite(error)] = math.nan, 0  # the values are unknown there
        rows[due] = np.column_stack([series, scales * is_log, np.where(is_poor, math.nan, error), 0 * low])
        halved, middles = due[is_poor] + 1, ((low + high) / 2)[is_poor]
        return np.insert(edges, halved, middles), np.insert(rows, halved, rows[halved - 1], 0)
