"""The tail of a Lévy measure and its integral in float64, from the density."""

from collections.abc import Callable

import numpy as np

from ruinsym.algebra.precision.quadrature import cell_integrals, sums_beyond
from ruinsym.models.jumps.base import Jumps

_PER_OCTAVE = 16  # Gauss's rule is then exact to rounding for any power, and for exp(-y) as far as y = 60
_OCTAVES = 200


def upper_moment(
    jumps: Jumps, density: Callable[[np.ndarray], np.ndarray], k: int, points: np.ndarray
) -> np.ndarray:
    """The integral of y^k nu(dy) from each point on."""
    flat = np.ravel(points).astype(float)
    inner = flat[(flat > 0) & (flat < np.inf)]
    start = np.floor(np.log2(inner.min(initial=jumps.unit) / jumps.unit))
    grid = jumps.unit * 2.0 ** np.arange(start, _OCTAVES + 1e-9, 1 / _PER_OCTAVE)
    edges = np.union1d(np.union1d(grid, inner), jumps.kinks)

    def integrand(y: np.ndarray) -> np.ndarray:
        return density(y) * y**k

    with np.errstate(all="ignore"):
        before, last = integrand(edges[-1] * np.array([0.5, 1]))
        beyond = last * edges[-1] / (np.log2(before / last) - 1) if last > 0 else 0.0  # a power tail
        totals = sums_beyond(cell_integrals(integrand, edges)) + beyond
    values = np.zeros(len(flat))
    values[(flat > 0) & (flat < np.inf)] = totals[np.searchsorted(edges, inner)]
    if (flat == 0).any():
        values[flat == 0] = float(jumps.moment(k))
    return values.reshape(np.shape(points))


def stop_loss(jumps: Jumps, density: Callable[[np.ndarray], np.ndarray], points: np.ndarray) -> np.ndarray:
    """The integral of (y - u) nu(dy) over y > u."""
    inner = np.where((points > 0) & (points < np.inf), points, np.inf)
    above = np.where(inner < np.inf, points, 0) * upper_moment(jumps, density, 0, inner)
    return np.maximum(upper_moment(jumps, density, 1, points) - above, 0)
