"""The numerical members of a law that has no formula for them, from its transform and its tail."""

from typing import Any, Protocol

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number
from ruinsym.algebra.precision.quadrature import cell_integrals
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import taylor_on_circle


class Law(Protocol):
    """What these need of a law."""

    @property
    def abscissa(self) -> sp.Expr: ...
    @property
    def kinks(self) -> np.ndarray: ...
    @property
    def unit(self) -> float: ...
    def transform_at(self, z: Number, bits: int) -> Number: ...
    def survival_at(self, u: Any) -> Any: ...


def taylor(law: Law, point: Number, terms: int, bits: int) -> list[Number]:
    """Taylor coefficients by Cauchy's integral, on a circle 1/256 of the way to the abscissa."""
    reach = point - constant(law.abscissa, bits + 16) if law.abscissa.is_finite else 1 / law.unit
    return taylor_on_circle(law.transform_at, point, reach, terms, bits)


def _grid(law: Law, per_octave: int) -> np.ndarray:
    """Points that resolve the tail: geometric, finer about the mean, and with every kink."""
    octaves = np.arange(-64 * per_octave, 200 * per_octave) / per_octave
    sizes = law.unit * np.concatenate([[0], 2**octaves, np.linspace(0, 4, 128 * per_octave)])
    return np.union1d(sizes, law.kinks)


def stop_loss(law: Law, points: np.ndarray) -> np.ndarray:
    """The integral of the tail from each point, summed from the far end so that small values stay accurate."""
    edges = np.union1d(_grid(law, 16), points)
    totals = np.append(np.cumsum(cell_integrals(law.survival_at, edges)[::-1])[::-1], 0)
    if edges[-1] * law.survival_at(edges[-1]) > 1e-18 * law.unit:  # a tail too heavy for any grid
        totals += law.unit - totals[0]
    return totals[np.searchsorted(edges, points)]


def quantiles(law: Law, tails: np.ndarray) -> np.ndarray:
    """The points at which the tail falls to each of the probabilities `tails`, by bisection in a table."""
    sizes = _grid(law, 64)
    table = np.minimum.accumulate(law.survival_at(sizes))
    above = np.minimum(np.searchsorted(-table, -tails, side="right"), len(sizes) - 1)
    low, high = sizes[np.maximum(above - 1, 0)], sizes[above]
    for _ in range(24):
        middle = (low + high) / 2
        short = law.survival_at(middle) >= tails
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high
