"""A band from the values of a numerical method. Its errors are estimates."""

import math
from collections.abc import Callable

import numpy as np

from ruinsym.algebra.precision.chebyshev import fitted, nodes
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.numeric.bands.pieces import AT_START, TERMS, Band, Cells, Pieces, adapted

Values = Callable[[np.ndarray, float], Measured]  # at a flat array of points, to a relative error

_MOST_CELLS = 1500
_OCTAVES = 400  # on either side of the unit


def sampled_band(values: Values, unit: float, aim: float, last: float = math.inf) -> Band:
    """A function of size about 1 that falls to 0, to about the error `aim`. No value past `last` is asked for.

    It goes out from `unit` two octaves at a time, since values far below `aim` may be dear.

    Examples
    --------
    >>> band = sampled_band(lambda u, tolerance: Measured(1 / (1 + u) ** 3, 0 * u), 1, 1e-9)
    >>> band.end, band.is_proved, band.error < 1e-9
    (2048.0, False, True)
    """
    unit, last, size = min(unit, last / 4), min(last, unit * 2.0**_OCTAVES, 1e290), 1.0

    def at(points: np.ndarray) -> tuple[np.ndarray, ...]:
        with np.errstate(all="ignore"):
            found = values(points.ravel(), min(aim / 8 / size, 1e-3))
        return tuple(part.reshape(points.shape) for part in found)

    def build(cells: Cells) -> Pieces:
        found, errors = at(nodes(cells.left, cells.right, TERMS))
        series = fitted(found)
        # Past a kink the terms left out add up to about TERMS times the last. The nodes' Lebesgue constant is 3.
        error = TERMS * np.abs(series[:, -4:]).mean(axis=1) + 3 * errors.max(axis=1)
        # A cusp at 0 may hide left of the first node.
        return Pieces(cells, series, error + np.where(cells.left == 0, np.abs(series @ AT_START - start), 0))

    start, first = float(at(np.zeros(1))[0][0]), unit / 256
    least, allowed = max(unit * 2.0**-_OCTAVES, 1e-250), max(aim, 1e-9)
    while first > least and build(Cells.octaves(first, first / 2)).error[0] > allowed:
        first /= 256
    cells, parts, most = Cells.octaves(first, unit), [], _MOST_CELLS
    while True:
        parts.append(found := adapted(build, cells, aim, 1e-5, most))
        most, end = max(most - len(found.error), 8), float(found.cells.right[-1])
        size = float(found.size[found.cells.left >= end / 2].max())
        if not aim < size < math.inf or 4 * end > last or found.norm[-1] < found.error[-1]:
            return Band(Pieces.joined(parts), size, False)
        cells = Cells.between(end * np.array([1.0, 2, 4]))
