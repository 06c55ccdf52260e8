"""The stop-loss transform P(x) = integral of max(y - x, 0) nu(dy) of a measure nu, by its moments on cells.

The moments are exact for atoms, and otherwise come from a quadrature that has found the shape of P. So a cell
may be far wider than the claims: what the lattice cannot resolve, it still weighs correctly.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from ruinsym.algebra.precision.chebyshev import subdivided
from ruinsym.algebra.precision.quadrature import gauss
from ruinsym.memory import remembered
from ruinsym.models.jumps.base import Jumps
from ruinsym.numeric.lattice.fourier import ORDER

_GAUSS = gauss(4)
_LOBATTO = (np.sqrt([1, 3 / 7, 0, 3 / 7, 1]) * [-1, -1, 0, 1, 1] + 1) / 2, np.array([9, 49, 64, 49, 9]) / 180
_OCTAVES = 60  # of panels below the smaller of the unit and the lattice
_MOST_PANELS = 20_000  # that are tried; more mean that noise is taken for shape
_MANY_ATOMS = 20_000  # from here on the sums over atoms outweigh the FFT, and lattices share them
_SHARED_CELLS = 1120  # as many as the coarsest lattice of a curve has
_KEPT_CELLS = 2**16  # whose moments take 4 MB
_LEAST_ATOM = 1e-12  # of the heaviest; a smaller one is a rounding error of the tail at a mere kink
_MOST_MULTIPLES = 2**16  # of a divisor in the largest atom; past that floats cannot tell one
_CHUNK = 2**16  # panels evaluated together


class StopLoss:
    """P for one measure."""

    def __init__(self, measure: Jumps) -> None:
        self.values, self.tail, self.unit = measure.stop_loss, measure.tail_at, measure.unit
        self.kinks, self.atoms, self.is_discrete = measure.kinks, measure.kink_masses(), measure.is_discrete
        self._moments: dict[tuple[float, int], np.ndarray] = {}

    def per_cell(self, gather: np.ufunc, weights: np.ndarray, step: float, count: int) -> np.ndarray:
        """The sum or the maximum, over each cell (j step, (j + 1) step], of weights that go with the kinks."""
        bounds = self._bounds(step, count)
        return _gathering(gather, bounds)(weights[: bounds[-1]])

    def _bounds(self, step: float, count: int) -> np.ndarray:
        """How many kinks lie up to each lattice point."""
        return np.searchsorted(self.kinks, step * np.arange(count + 1), side="right")

    def moments(self, step: float, count: int) -> np.ndarray:
        """Row k holds the integrals of t^k P((j + t) step) over 0 < t < 1, for j < count."""
        if (found := self._moments.get((step, count))) is None:
            found = (self._of_atoms if self.is_discrete else self._by_quadrature)(step, count)
            if sum(cells for _, cells in list(self._moments)) + count > _KEPT_CELLS:
                self._moments.clear()
            if count <= _KEPT_CELLS:
                self._moments[step, count] = found
        return found

    def _of_atoms(self, step: float, count: int) -> np.ndarray:
        """On a cell, P is the tangent at its right end plus a ramp for each atom. No term is negative."""
        found, ratio = np.zeros((ORDER, count)), 2 ** (1 + (math.frexp(step)[1] - 1) % 3)
        head = min(_SHARED_CELLS // ratio, count)
        if np.searchsorted(self.kinks, step * head) < _MANY_ATOMS:
            head = 0
        else:  # the first cells hold most atoms, and come from a finer lattice that many others share
            fine = self.moments(step / ratio, _SHARED_CELLS)
            for i in range(ratio):
                found[:, :head] += _merging(ratio, i) @ fine[:, i : head * ratio : ratio]
        grid = step * np.arange(head, count + 1)
        bounds = self._bounds(step, count)[head:]
        offsets = self.kinks[bounds[0] : bounds[-1]] / step
        offsets -= np.repeat(np.arange(head, count), np.diff(bounds))
        ramps, gather = self.atoms[bounds[0] : bounds[-1]] * offsets, _gathering(np.add, bounds - bounds[0])
        level, slope = self.values(grid[1:]), self.tail(grid[1:])
        for k in range(ORDER):
            ramps *= offsets
            found[k, head:] = (level + (slope + gather(ramps)) * (step / (k + 2))) / (k + 1)
        return found

    def _by_quadrature(self, step: float, count: int) -> np.ndarray:
        end = step * count
        panels = self._resolving(2.0 ** math.ceil(math.log2(end)))
        grid = step * np.arange(1, count + 1)
        edges = np.union1d(panels[panels < end], grid)
        found = np.zeros((ORDER, count))
        for start in range(0, len(edges) - 1, _CHUNK):
            part = edges[start : start + _CHUNK + 1]
            widths, cells = np.diff(part), np.searchsorted(grid, part[:-1], side="right")
            places = part[:-1] + _GAUSS[0][:, None] * widths
            terms = self.values(places.ravel()).reshape(places.shape) * (_GAUSS[1][:, None] * widths / step)
            offsets = places / step - cells
            for k in range(ORDER):
                found[k, cells[0] : cells[-1] + 1] += np.bincount(cells - cells[0], terms.sum(axis=0))
                terms *= offsets
        # Below the first edge P is a power of x, and constant unless small jumps have an infinite sum.
        inner, outer = self.values(edges[:1] * np.array([0.5, 1]))
        found[0, 0] += outer and outer * edges[0] / step / (1 - math.log2(inner / outer))
        return found

    @remembered
    def _resolving(self, end: float) -> np.ndarray:
        """The edges of panels up to `end` on which Gauss's rule has 12 digits.

        Lobatto's rule is the check, since it has nodes at the ends: P is convex, so no bend can hide from it.
        """
        nodes, weights = np.append(_GAUSS[0], _LOBATTO[0]), np.append(_GAUSS[1], -_LOBATTO[1])

        def judge(lows: np.ndarray, highs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            widths = highs - lows
            values = self.values((lows + nodes[:, None] * widths).ravel()).reshape(len(nodes), -1)
            # A narrow panel is judged against 1/64 of its distance from 0, so that rounding ends the search.
            allowed = 1e-12 * np.maximum(widths, lows / 64) * values.max(axis=0)
            return np.abs(weights @ values) * widths > allowed + 1e-290, widths

        octaves = _OCTAVES + max(math.ceil(math.log2(end / self.unit)), 0)
        edges = np.union1d(end * 2.0 ** -np.arange(octaves + 1), self.kinks[self.kinks < end])
        return subdivided(judge, edges, _MOST_PANELS + len(edges), 4)[0]

    @cached_property
    def end(self) -> float:
        """A power of 2 past which P is 0 in float64, or infinity."""
        places = 2.0 ** (math.ceil(math.log2(self.unit)) + np.arange(100))
        return float(places[self.values(places) <= 0].min(initial=math.inf))

    @cached_property
    def divisor(self) -> float | None:
        """The greatest common divisor of the atoms, by Euclid's algorithm in floats; None if it is tiny."""
        sizes = self.kinks[(self.atoms > _LEAST_ATOM * self.atoms.max(initial=0)) & (self.kinks > 0)]
        step = float(sizes[0]) if len(sizes) else 0.0
        while step and step > sizes[-1] / _MOST_MULTIPLES:
            rests = np.abs(sizes - np.rint(sizes / step) * step)
            if rests.max() <= 1e-7 * sizes[-1]:  # what rounding builds up over the remainders
                return float(sizes[-1] / round(sizes[-1] / step))
            step = rests[rests > 1e-7 * sizes[-1]].min()
        return None

    def transform(self, z: float) -> float:
        """The Laplace transform of P at a real point with z*end > -600, to about 12 digits.

        Past that, values of P that underflow could matter. Over a cell, z*x changes by 1/8 at most.
        """
        reach = min(self.end, 4.0 ** math.ceil(math.log(32 / z, 4))) if z > 0 else self.end
        count = 1024 if abs(z) * reach <= 128 else 8192
        w = -z * reach / count
        taylor = np.cumprod([1, *(w / k for k in range(1, ORDER))])
        total = taylor @ self.moments(reach / count, count) @ np.exp(w * np.arange(count))
        return float(total) * reach / count


@cache
def _merging(ratio: int, i: int) -> np.ndarray:
    """What the moments of part i, of `ratio` equal parts of a cell, add to those of the cell."""
    rows = range(ORDER)
    return np.array([[math.comb(k, j) * i ** max(k - j, 0) / ratio ** (k + 1) for j in rows] for k in rows])


def _gathering(gather: np.ufunc, bounds: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """`gather` over the weights between each two bounds, or 0 where there are none. They end at the last bound."""
    filled = np.flatnonzero(bounds[1:] > bounds[:-1])

    def gathered(weights: np.ndarray) -> np.ndarray:
        found = np.zeros(len(bounds) - 1)
        found[filled] = gather.reduceat(weights, bounds[filled])
        return found

    return gathered
