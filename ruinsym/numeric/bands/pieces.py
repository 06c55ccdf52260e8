"""Ball arithmetic on functions: a Chebyshev series on each of many cells, and a bound on its error there.

Since |T_k| <= 1, the sum of the sizes of the coefficients bounds a series. Every operation adds a bound on its own
rounding in float64, from the rule that a sum of n products is off by at most n*UNIT times the sum of their sizes.
Cells are [k, k + 1] times a power of 2, so their ends, centres and halves are exact.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ruinsym.algebra.precision.chebyshev import fitted, nodes, series_at, subdivided
from ruinsym.algebra.precision.enclosures import Interval, ends, midpoint

TERMS = 20
UNIT = 2.0**-53
LIBRARY = 8 * UNIT  # the relative error allowed to NumPy's exp, log, cos and sin: 4 units in the last place
SAFE = 1 + 2.0**-30  # covers the rounding of the bounds themselves, and terms of second order in UNIT
_UNDERFLOW = 1e-300

ORDERS = np.arange(TERMS)
AT_START = (-1.0) ** ORDERS  # T_k(-1)
AT_CENTRE = np.array([1.0, 0, -1, 0] * (TERMS // 4))
SLOPE = np.pad(chebyshev.chebder(np.eye(TERMS)).T.round(), ((0, 0), (0, 1)))  # row k is T_k', in integers
_PRIMITIVE = chebyshev.chebint(np.eye(TERMS)).T[:, 1:]  # row k is the integral of T_k, in T_1, T_2, ...
_PAIRS = [(i + j, abs(i - j)) for i in range(1, TERMS) for j in range(1, TERMS)]  # 2 T_i T_j is these two T
_PRODUCT = np.array([np.bincount(pair, minlength=2 * TERMS) / 2 for pair in _PAIRS])
_SAMPLES = 128
_AT_SAMPLES = chebyshev.chebvander(chebyshev.chebpts1(_SAMPLES), TERMS - 1).T
# Ehlich and Zeller: a polynomial of degree n is at most 1/cos(n pi/2m) times its largest size at the m zeros of T_m.
_BETWEEN_SAMPLES = 1 / math.cos((TERMS - 1) * math.pi / (2 * _SAMPLES))


# Row k is T_k((t - 1)/2), and T_k((t + 1)/2). The entries are multiples of 2^-TERMS, so rounding makes the fit exact.
_AT_HALVES = chebyshev.chebvander(nodes(np.array([-1, 0]), np.array([0, 1]), TERMS), TERMS - 1)
_HALVES = [np.rint(fitted(values.T) * 2**TERMS) / 2**TERMS for values in _AT_HALVES]


def as_ball(value: Interval) -> tuple[float, float]:
    """A float in or beside a real interval, and a bound on its distance from every point of that."""
    centre = float(midpoint(value))
    return centre, float(ends(abs(value - centre))[1]) * SAFE


class Cells(NamedTuple):
    """The intervals from each `left` on, of each `width`."""

    left: np.ndarray
    width: np.ndarray

    @classmethod
    def between(cls, edges: np.ndarray) -> "Cells":
        return cls(edges[:-1], np.diff(edges))

    @classmethod
    def octaves(cls, first: float, last: float) -> "Cells":
        """One cell from 0 to about `first`, and then cells that double until they pass `last`."""
        low = math.frexp(min(first, last))[1] - 1
        return cls.between(np.append(0, 2.0 ** np.arange(low, math.frexp(last)[1] + 1)))

    @property
    def right(self) -> np.ndarray:
        return self.left + self.width

    @property
    def centre(self) -> np.ndarray:
        return self.left + self.width / 2

    @property
    def can_be_halved(self) -> np.ndarray:
        """Whether the halves would still have exact ends and centres."""
        return np.asarray(self.width > np.maximum(2.0**-46 * self.left, 1e-270))

    def take(self, chosen: np.ndarray) -> "Cells":
        return Cells(self.left[chosen], self.width[chosen])

    @property
    def edges(self) -> np.ndarray:
        """Those of cells that lie side by side."""
        return np.append(self.left, self.right[-1])

    def halved(self) -> "Cells":
        """All the first halves, and then all the second."""
        return Cells(np.append(self.left, self.centre), np.tile(self.width / 2, 2))


class Pieces:
    """A function that is within ``error[i]`` of the Chebyshev series ``coefficients[i]`` on cell i.

    The error is infinite where nothing is known. Floats in arithmetic stand for themselves, exactly.

    Examples
    --------
    >>> x = Pieces.variable(Cells.octaves(1, 2))
    >>> square = x * x - 3
    >>> square(np.array([3.0])).tolist(), bool(square.error.max() < 1e-13)
    ([6.0], True)
    """

    __array_ufunc__ = None

    def __init__(self, cells: Cells, coefficients: np.ndarray, error: np.ndarray) -> None:
        norm = np.abs(coefficients).sum(axis=1)
        if not (known := np.isfinite(norm + error)).all():
            coefficients = np.where(known[:, None], coefficients, 0)
            norm, error = np.where(known, norm, 0), np.where(known, error, math.inf)
        self.cells, self.coefficients, self.norm = cells, coefficients, norm
        self.error = error * SAFE + _UNDERFLOW

    @classmethod
    def constant(cls, cells: Cells, value: float | np.ndarray, error: float | np.ndarray = 0.0) -> "Pieces":
        coefficients = np.zeros((len(cells.left), TERMS))
        coefficients[:, 0] = value
        return cls(cells, coefficients, np.zeros(len(cells.left)) + error)

    @classmethod
    def variable(cls, cells: Cells) -> "Pieces":
        """The function x."""
        coefficients = np.zeros((len(cells.left), TERMS))
        coefficients[:, 0], coefficients[:, 1] = cells.centre, cells.width / 2
        return cls(cells, coefficients, np.zeros(len(cells.left)))

    @classmethod
    def cut(cls, cells: Cells, series: np.ndarray, error: np.ndarray) -> "Pieces":
        """From longer series, whose further terms join the error."""
        return cls(cells, series[:, :TERMS], error + np.abs(series[:, TERMS:]).sum(axis=1))

    @classmethod
    def joined(cls, parts: Sequence["Pieces"]) -> "Pieces":
        """Pieces on different cells as one, in ascending order."""
        columns = zip(*((*part.cells, part.coefficients, part.error) for part in parts), strict=True)
        left, width, coefficients, error = map(np.concatenate, columns)
        return cls(Cells(left, width), coefficients, error).take(np.argsort(left))

    def take(self, chosen: np.ndarray) -> "Pieces":
        return Pieces(self.cells.take(chosen), self.coefficients[chosen], self.error[chosen])

    def where(self, chosen: np.ndarray, other: "Pieces") -> "Pieces":
        """These pieces on the chosen cells, and the others elsewhere."""
        coefficients = np.where(chosen[:, None], self.coefficients, other.coefficients)
        return Pieces(self.cells, coefficients, np.where(chosen, self.error, other.error))

    def widened(self, error: float | np.ndarray) -> "Pieces":
        return Pieces(self.cells, self.coefficients, self.error + error)

    @property
    def polynomial(self) -> "Pieces":
        """The series themselves, as a function of their own."""
        return Pieces(self.cells, self.coefficients, np.where(self.error < math.inf, 0.0, math.inf))

    # Sizes.

    @property
    def size(self) -> np.ndarray:
        """A bound on |f| on each cell."""
        return (self.norm + self.error) * SAFE

    @property
    def spread(self) -> np.ndarray:
        """A bound on the distance of f from the constant term on each cell."""
        return (np.abs(self.coefficients[:, 1:]).sum(axis=1) + self.error) * SAFE

    def largest(self) -> tuple[float, float]:
        """Two numbers between which the largest |f| lies."""
        seen = np.abs(self.coefficients @ _AT_SAMPLES).max(axis=1)
        slack = 2.0**-40 * self.norm  # a sample point is off by UNIT, and |T_k'| <= k^2
        upper = (seen + slack) * _BETWEEN_SAMPLES + self.error
        return max(float((seen - slack - self.error).max()) / SAFE, 0.0), float(upper.max()) * SAFE

    def last(self) -> float:
        """A bound on |f| at the end of the last cell."""
        return float(abs(self.coefficients[-1].sum()) + self.error[-1] + TERMS * UNIT * self.norm[-1]) * SAFE

    def variation(self) -> float:
        """A bound on the total variation of the series, with their jumps and that from 0 at the start."""
        starts, stops = self.coefficients @ AT_START, self.coefficients.sum(axis=1)
        jumps = np.abs(starts - np.append(0, stops[:-1])).sum() + 2 * TERMS * UNIT * self.norm.sum()
        return float(jumps + (np.abs(self.coefficients) @ (2 * ORDERS)).sum()) * SAFE  # T_k varies by 2k

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The series at points of the cells, without a bound."""
        return series_at(self.cells.edges, self.coefficients, points)

    # Cells.

    def halved(self, chosen: np.ndarray) -> "Pieces":
        """The same function with the chosen cells cut in two."""
        part, (first, second) = self.take(chosen), _HALVES
        sizes = np.abs(part.coefficients)
        # The constant term is only added, once; the others enter sums of TERMS products.
        rounding = UNIT * (sizes[:, 0] + (TERMS + 1) * sizes[:, 1:] @ np.abs(second[1:]).sum(axis=1))
        series = np.vstack([part.coefficients[:, 1:] @ half[1:] for half in (first, second)])
        series[:, 0] += np.tile(part.coefficients[:, 0], 2)
        halves = Pieces(part.cells.halved(), series, np.tile(part.error + rounding, 2))
        return Pieces.joined([self.take(~chosen), halves])

    def cut_at(self, edges: np.ndarray) -> "Pieces":
        """The same function on cells that hold none of the ascending `edges` inside."""
        left, right = self.cells.left, self.cells.right
        chosen = np.searchsorted(edges, left, side="right") < np.searchsorted(edges, right)
        return self.halved(chosen).cut_at(edges) if chosen.any() else self

    def _beside(self, other: "Pieces | float | np.ndarray") -> tuple["Pieces", "Pieces"]:
        """Both on common cells. They cover the same range."""
        if not isinstance(other, Pieces):
            return self, Pieces.constant(self.cells, other)
        if other.cells is self.cells or np.array_equal(other.cells.left, self.cells.left):
            return self, other
        return self.cut_at(other.cells.left), other.cut_at(self.cells.left)

    # Arithmetic.

    def __add__(self, other: "Pieces | float | np.ndarray") -> "Pieces":
        f, g = self._beside(other)
        total = f.coefficients + g.coefficients
        return Pieces(f.cells, total, f.error + g.error + UNIT * np.abs(total).sum(axis=1))

    def __neg__(self) -> "Pieces":
        return Pieces(self.cells, -self.coefficients, self.error)

    def __sub__(self, other: "Pieces | float | np.ndarray") -> "Pieces":
        return self + -other

    def __mul__(self, other: "Pieces | float | np.ndarray") -> "Pieces":
        if not isinstance(other, Pieces):
            return self.scaled(other)
        f, g = self._beside(other)
        a, b = f.coefficients, g.coefficients
        series = (a[:, 1:, None] * b[:, None, 1:]).reshape(len(a), -1) @ _PRODUCT
        series[:, :TERMS] += a[:, :1] * b
        series[:, 1:TERMS] += b[:, :1] * a[:, 1:]
        # A coefficient is two products with a constant term, and a sum of fewer than 3*TERMS others.
        rounding = UNIT * (3 * f.norm * g.norm + 3 * TERMS * f.spread * g.spread)
        return Pieces.cut(f.cells, series, f.error * g.size + g.error * f.norm + rounding)

    def scaled(self, factor: float | np.ndarray, error: float | np.ndarray = 0.0) -> "Pieces":
        """The function times a number, or one for each cell, that is within `error` of `factor`."""
        bound = np.abs(factor) * (self.error + UNIT * self.norm) + error * self.size
        return Pieces(self.cells, self.coefficients * np.reshape(factor, (-1, 1)), bound)

    def exp(self) -> "Pieces":
        """By Taylor's series about the constant term, or where the argument moves by more than 2, by its range."""
        centre, spread = self.coefficients[:, 0], self.spread
        near = spread <= 2
        step = (self - centre).where(near, Pieces.constant(self.cells, 0))
        reach = float(step.size.max())
        count = next(n for n in range(4, 40) if reach**n / math.factorial(n) < UNIT / 4)
        total = Pieces.constant(self.cells, 1)
        for k in range(count - 1, 0, -1):
            total = (total * step).scaled(1 / k, UNIT / k) + 1
        front = np.exp(centre)
        # The rest is under twice its first term.
        series = total.widened(UNIT / 2).scaled(front, LIBRARY * front)
        top = np.exp(centre + spread + 4 * UNIT * (np.abs(centre) + spread)) * SAFE
        return series.where(near, Pieces.constant(self.cells, top / 2, top / 2))

    def log(self) -> "Pieces":
        """By Taylor's series, on the cells where the argument stays within 2/5 of its constant term."""
        centre = self.coefficients[:, 0]
        near = self.spread <= 0.4 * centre
        step = (self - centre).scaled(1 / centre, UNIT / np.abs(centre))
        step = step.where(near & (step.size < 0.5), Pieces.constant(self.cells, 0, math.inf))
        reach = float(step.size[step.size < 1].max(initial=UNIT))
        total = Pieces.constant(self.cells, 0)
        for k in range(math.ceil(math.log(UNIT / 4) / math.log(reach)), 0, -1):
            total = step * (Pieces.constant(self.cells, 1 / k, UNIT / k) - total)
        front = np.log(centre)
        return (total + front).widened(UNIT / 2 + LIBRARY * np.abs(front))  # the rest is as in exp

    # Calculus, in the variable t that runs from -1 to 1 over a cell.

    def slope(self) -> "Pieces":
        """The derivative of the series. The sizes of the coefficients of T_k' add up to k^2."""
        rounding = TERMS * UNIT * np.abs(self.coefficients) @ ORDERS**2
        return Pieces(self.cells, self.coefficients @ SLOPE, self.polynomial.error + rounding)

    def primitive(self, start: int) -> "Pieces":
        """The integral from t = `start`, which is -1, 0 or 1."""
        series = self.coefficients @ _PRIMITIVE
        constant = -series @ np.cos(np.arange(1, TERMS + 1) * math.acos(start)).round()
        # Each coefficient is two products with a rounded fraction, and the constant a sum of TERMS of them.
        error = (1 + abs(start)) * self.error + (TERMS + 8) * UNIT * self.norm
        return Pieces.cut(self.cells, np.column_stack([constant, series]), error)

    def tail_integral(self) -> "Pieces":
        """The integral over x from each point to the end of the last cell."""
        inside = self.primitive(1).scaled(-self.cells.width / 2)
        totals, sizes, errors = (
            np.append(np.cumsum(column[:0:-1])[::-1], 0)
            for column in (inside.coefficients @ AT_START, inside.norm, inside.error)
        )
        return (inside + totals).widened(errors + (TERMS + len(totals)) * UNIT * sizes)


def adapted(build: Callable[[Cells], Pieces], cells: Cells, aim: float, noise: float, most: int) -> Pieces:
    """``build(cells)``, with cells cut in two until each error is within `aim`, or there are about `most`.

    Below the level `noise`, a cell is left alone if cutting it has helped neither half.
    """
    finest, before = float(cells.width.min()) * 2.0**-64, None

    def judge(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nonlocal before, most
        found = build(Cells(low, high - low))
        again = (found.error > aim) & (found.cells.width > finest) & found.cells.can_be_halved
        if before is not None:
            again &= ~np.tile((before < noise) & (found.error.reshape(2, -1).min(axis=0) > 0.7 * before), 2)
        before, most = found.error[again], most - int(again.sum())
        return again & (most >= 0), np.column_stack([found.coefficients, found.error])

    edges, rows = subdivided(judge, cells.edges, math.inf)
    return Pieces(Cells.between(edges), rows[:, :-1], rows[:, -1])


class Band(NamedTuple):
    """A function on [0, inf): `pieces` up to their end, and within `beyond` of `limit` from there on.

    Unless `is_proved`, the errors are estimates.
    """

    pieces: Pieces
    beyond: float
    is_proved: bool = True
    limit: float = 0.0

    @property
    def end(self) -> float:
        return float(self.pieces.cells.right[-1])

    @property
    def error(self) -> float:
        """The largest error anywhere."""
        return max(float(self.pieces.error.max()), self.beyond)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return np.where(points <= self.end, self.pieces(points), self.limit)

    def upto(self, end: float) -> Pieces:
        """Pieces that reach at least to the power of 2 `end`."""
        if end <= self.end:
            return self.pieces
        cells = Cells.between(2.0 ** np.arange(math.frexp(self.end)[1] - 1, math.frexp(end)[1]))
        return Pieces.joined([self.pieces, Pieces.constant(cells, self.limit, self.beyond)])

    def __sub__(self, other: "Band") -> "Band":
        end, limit = max(self.end, other.end), self.limit - other.limit
        beyond = (self.beyond + other.beyond + UNIT * abs(limit)) * SAFE
        return Band(self.upto(end) - other.upto(end), beyond, self.is_proved and other.is_proved, limit)

    def complement(self, factor: float, error: float) -> "Band":
        """(1 - f) times a number that is within `error` of `factor`, for a band with the limit 0."""
        beyond = (self.beyond * (abs(factor) + error) + error) * SAFE
        return Band((-self.pieces + 1).scaled(factor, error), beyond, self.is_proved, factor)

    def largest(self) -> tuple[float, float]:
        """Two numbers between which the supremum of |f| lies."""
        (lower, upper), last = self.pieces.largest(), abs(self.limit)
        return max(lower, (last - self.beyond) / SAFE), max(upper, (last + self.beyond) * SAFE)
