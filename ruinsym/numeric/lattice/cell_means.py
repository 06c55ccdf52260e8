"""A function from its means over the cells of finer and finer lattices, each right to second order in the step.

A law is put on a lattice by sharing each amount between the two nearest points, so that its mean stays. The tail
of what is then computed stands, at the point k, for the mean of the true tail over the cell from k to k + 1.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.precision.quadrature import sums_beyond
from ruinsym.memory import remembered
from ruinsym.numeric.lattice.power_series import extrapolate, from_changes, interpolate

# For a step and a count of cells: the means, and errors that no step lowers.
MeansTable = Callable[[float, int], Measured]

MOST_CELLS = 2**20
_STENCIL = 6
# Cells past the largest point, and the fewest cells between two kinks that keep a stencil off both.
_MARGIN = 8


def limit(rows: list[np.ndarray]) -> Measured:
    """The best limit of values from halved steps. Each row holds the values and how rough the function is there.

    Richardson's rule removes the errors of order 2 and 4. Aitken's removes one of any order, which a singular
    density leaves, or a step that is wider than the claims. Each is judged by its last two changes.
    """
    values, rough = np.array([row[0] for row in rows]), rows[-1][1]
    changes = np.diff(values, axis=0)
    once = values[1:] + changes / 3
    candidates = [(once, 3), (once[1:] + np.diff(once, axis=0) / 15, 12)]
    for series in (values, once):
        steps = np.diff(series, axis=0)
        ratios = np.where(abs(steps[1:] / steps[:-1] - 0.4) < 0.4, steps[1:] / steps[:-1], np.nan)
        candidates.append((series[2:] + steps[1:] / (1 / ratios - 1), 1))
    best = Measured(values[-1], np.full(len(rough), math.inf))
    for series, gain in candidates:
        if len(series) >= 3:
            error = from_changes(series, gain)
            best = Measured(*np.where(error < best.error, (series[-1], error), best))
    # Atoms fall elsewhere between the points of each lattice, so a part of the last change obeys no rule.
    # Elsewhere a rule is trusted to gain four digits at most, since two changes may be small by chance.
    return Measured(best.value, best.error + rough + np.where(rough > 0, 1 / 16, 1e-4) * np.abs(changes[-1]))


class CellMeans:
    """The function whose cell means a `table` gives, for lengths of about `unit`.

    It is smooth between the multiples of `spacing`, everywhere if that is 0, and anywhere rough if it is None. At a
    jump it has the value from the right or, if it `is_left`, from the left.
    """

    def __init__(self, table: MeansTable, unit: float, spacing: float | None, is_left: bool = False) -> None:
        self.table, self.spacing, self.is_left = table, spacing, is_left
        self.unit = spacing * 2.0 ** round(math.log2(unit / spacing)) if spacing else unit

    @remembered
    def _table(self, step: float, size: int, first: int) -> Measured:
        """One of the tables that start with `first` cells. After one has failed, a finer one would too, more slowly."""
        has_failed = size > first and self._table(2 * step, size // 2, first).error[0] == math.inf
        return Measured.unknown(size + _MARGIN) if has_failed else self.table(step, size + _MARGIN)

    def read(self, means: np.ndarray, step: float, points: np.ndarray, order: int = 0) -> np.ndarray:
        """The values, or for `order` 1 the slopes, and the error that a kink or a jump nearby may cause in them."""
        places, low, high = points / step, np.zeros(len(points)), np.inf
        is_clear = self.spacing is not None and not 0 < self.spacing < _MARGIN * step
        if is_clear and self.spacing:  # 2^-50 takes a point that is rounded off a kink to lie on it
            cells = round(self.spacing / step)
            nudged = places / cells * (1 + (-1 if self.is_left else 1) * 2.0**-50)
            low = cells * np.maximum(np.floor(nudged), 0)
            high = low + cells
        first = np.clip(np.floor(places + 0.5) - _STENCIL // 2, low, high - _STENCIL).astype(int)
        at = partial(interpolate, means, stencil=_STENCIL, first=first)
        values = (at(places - 0.49) - at(places - 0.51)) / 2e-2 if order else at(places - 0.5)
        rough = 0 * values if is_clear else np.abs(np.diff(means[first + np.arange(8)[:, None]], 3, 0)).max(0)
        return np.array([values, rough]) / step**order

    def __call__(self, points: np.ndarray, aim: float, floor: float, order: int = 0) -> Measured:
        """Values, or slopes, at finite points, towards the error `aim` times the value or `floor`."""

        def sizes(top: float) -> list[int]:
            """From a step that resolves the unit, if that leaves room for five lattices."""
            first = int(min(max(top, 4) * 8, MOST_CELLS // 16))
            return [first << k for k in range((MOST_CELLS // first).bit_length())]

        def sample(top: float, size: int, places: np.ndarray) -> Measured:
            step, at = max(top, 4) * self.unit / size, places * self.unit
            means, errors = self._table(step, size, sizes(top)[0])
            return Measured(self.read(means, step, at, order), errors[(at / step).astype(int)] / step**order)

        return extrapolate(sample, sizes, points / self.unit, aim, limit, floor, octaves=2)


def resampled(
    means: np.ndarray, start: float, width: float, count: int, is_smooth: bool = False
) -> np.ndarray:
    """The means of a tail over `count` cells of this `width` from `start`, as far as they are not 0.

    It has the mean ``means[k]`` from k to k + 1, where it is constant unless it `is_smooth`. It is 1 below 0.
    """
    if width == 1 and abs(start - (shift := round(start))) < 1e-7:  # what rounding leaves of a whole number
        return np.append(np.ones(min(max(-shift, 0), count)), means[max(shift, 0) : max(shift + count, 0)])
    edges = start + width * np.arange(min(count, max(int((len(means) - start) / width), 0) + 1) + 1)
    beyond = np.pad(sums_beyond(means), (0, 7))
    if is_smooth and start >= 0:
        areas = interpolate(beyond, edges, 4)
    else:
        areas = np.interp(edges, np.arange(len(beyond)), beyond)
    return -np.diff(areas - np.minimum(edges, 0)) / width
