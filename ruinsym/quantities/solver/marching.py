"""Layers of spectrally negative processes on one lattice, from the bottom up.

W_q has the transform 1/(kappa - q), and kappa(s) - q = (s - Phi_q) (q/Phi_q + s sigma^2/2 + s T(s)), with T from
`ladder_tail`. So on a layer (generator - q) V + reward = 0 becomes an equation that looks only down:

    (q/Phi_q) V(x) + sigma^2 V'(x)/2 + (the integral of T(x - y) dV(y) over y < x) = R(x) + w exp(Phi_q x).

Here R is the discounted integral of the reward from x up, and w is a constant. With V linear on each cell this is one
division of power series. Two solutions are carried along: one with the payments, and one without, which grows like W_q
and is scaled at the top of each layer. So nothing cancels, however wide a layer is.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ruinsym.algebra.precision.quadrature import gauss
from ruinsym.models.jumps.base import Jumps
from ruinsym.numeric.lattice.power_series import product, renewal
from ruinsym.quantities.engines.ladder_tail import ladder_tail

OnArray = Callable[[np.ndarray], np.ndarray]

_NEAR = 32  # cells on which T may be too steep for Simpson's rule
_OCTAVES = 30
_GAUSS = gauss(6)


class Layer(NamedTuple):
    """From `start` to `end`: Phi_q, q/Phi_q, sigma^2/2 and R. `kick` is a reward at the single level `start`."""

    start: float
    end: float
    jumps: Jumps
    root: float
    rate: float
    half: float
    source: OnArray = np.zeros_like
    kick: float = 0.0
    is_open: bool = False  # whether it really has no end, so that w is 0


class Trail(NamedTuple):
    """The two solutions so far, as broken lines through ascending `points`, of which two are equal at a jump.

    `far` gives, for a layer and points in it, a row for each solution: the integral of T dV over all further down.
    """

    points: np.ndarray
    values: np.ndarray
    far: Callable[[Layer, np.ndarray], np.ndarray]

    @property
    def slope(self) -> np.ndarray:
        """V' at the last point, from the left."""
        return np.gradient(self.values[:, -3:], self.points[-3:], axis=1, edge_order=2)[:, -1]

    def mixed(self, matrix: np.ndarray) -> "Trail":
        return Trail(self.points, matrix @ self.values, lambda *place: matrix @ self.far(*place))


def _kernel(layer: Layer, step: float, cells: int) -> np.ndarray:
    """T at the lattice points and its means over the cells, by turns. Near requests share one table."""
    size = max(1 << cells.bit_length(), _NEAR)
    return _table(layer.jumps, layer.root, float(f"{step:.13g}"), size)[: 2 * cells + 2]


@lru_cache(maxsize=32)
def _table(jumps: Jumps, root: float, step: float, cells: int) -> np.ndarray:
    # T may be a power at 0. So the first cell is cut into octaves, and those left out are a geometric series.
    edges = np.append(2.0 ** np.arange(-_OCTAVES, 0), np.arange(1, _NEAR + 1))
    near = edges[:-1, None] + np.outer(np.diff(edges), _GAUSS[0])
    start = 0.0 if jumps.has_bounded_variation else 0.25  # an infinite T(0) gets no weight to speak of
    points = np.concatenate([near.ravel(), [start], np.arange(1, 2 * cells + 1) / 2])
    inside, found = np.split(ladder_tail(jumps, root, step * points), [near.size])
    found[1::2] = (found[:-2:2] + 4 * found[1::2] + found[2::2]) / 6
    parts = np.diff(edges) * (inside.reshape(near.shape) @ _GAUSS[1])
    rest = parts[0] ** 2 / (parts[1] - parts[0]) if parts[0] else 0
    found[1 : 2 * _NEAR : 2] = [parts[:_OCTAVES].sum() + rest, *parts[_OCTAVES:]]
    return found


def _history(layer: Layer, trail: Trail, nodes: np.ndarray, step: float) -> np.ndarray:
    """The integral of T dV over all below the layer. Each rise of V is shared between the two nearest half steps."""
    shares, places = np.modf((2 * layer.start - trail.points[1:] - trail.points[:-1]).clip(0) / step)
    depth, cells = int(places[0]) + 1, math.ceil((layer.end - layer.start) / step)
    found = trail.far(layer, nodes)
    for row, rises in zip(found, np.diff(trail.values), strict=True):
        if rises.any():
            weights = np.append((1 - shares) * rises, shares * rises)
            masses = np.bincount(np.append(places, places + 1).astype(int), weights)
            sums = product(_kernel(layer, step, depth // 2 + cells), masses[::-1])[depth::2]
            row += np.interp(nodes, layer.start + step * np.arange(len(sums)), sums)
    return found


def _rises(layer: Layer, right: np.ndarray, step: float) -> np.ndarray:
    """The jump of V at the start, and its rise over each cell, for the right side less all that is known."""
    kernel, jump = _kernel(layer, step, cells := len(right) - 1), 0.0
    series, forcing = layer.rate + kernel[1::2][:cells], right[1:].copy()
    if not layer.half and layer.jumps.has_bounded_variation:
        jump = right[0] / (layer.rate + kernel[0])
        forcing -= jump * (layer.rate + kernel[2::2][:cells])
    else:  # V' by the backward difference of second order, whose first step needs this to keep that order
        series[:2] += layer.half / step * np.array([1.5, -0.5])
        forcing[0] += right[0] / 2
    return np.append(jump, renewal(forcing / series[0], np.append(0, -series[1:] / series[0])))


def marched(layers: Sequence[Layer], trail: Trail, step: float, level: int) -> Trail:
    """The trail up to the end of the layers, on cells of about step/2^level. Its second solution is 0 below a floor."""
    for k, layer in enumerate(layers):
        cells = max(math.ceil((layer.end - layer.start) / step - 1e-9), 4) << level
        nodes = np.linspace(layer.start, layer.end, cells + 1)
        right = -_history(layer, trail, nodes, step / 2**level) - layer.rate * trail.values[:, -1:]
        right[0] += layer.source(nodes)
        growing = np.exp(layer.root * (nodes - layer.end))
        if k or trail.values[1, -1]:
            # V has no jump here, nor has V' under a Brownian part. That ties w to the share of the second solution.
            paid, free = right[:, 0] + [layer.kick, 0] - (layer.half * trail.slope if layer.half else 0)
            if layer.is_open or abs(free) > 1e-6 * growing[0]:
                matrix = np.array([[1, -paid / free], [0, -growing[0] / free]])
                trail, right = trail.mixed(matrix), matrix @ right + np.outer([0, 1], growing)
            else:  # the second solution is about constant, and goes on as it is
                right -= np.outer([paid, free], growing / growing[0])
        else:
            right[1] += growing
        values = np.cumsum([_rises(layer, row, nodes[1] - nodes[0]) for row in right], axis=1)
        trail = trail._replace(
            points=np.append(trail.points, nodes),
            values=np.hstack([trail.values, trail.values[:, -1:] + values]),
        )
    return trail
