"""The Laplace transform of a stop-loss transform P anywhere in the right half-plane, in float64.

FFTs give its Taylor coefficients at equally spaced points of a vertical line. They serve a band round the line.
"""

import math

import numpy as np

from ruinsym.algebra.polynomials.dense import value_and_slope
from ruinsym.numeric.lattice.fourier import FIRST_SPREAD, spread, unspread
from ruinsym.quantities.engines.stop_loss import StopLoss

_BAND = math.sqrt(2)  # the ratio of the real parts at the two edges of a band
_REACH = 44  # P is cut where the line has damped it by so many nepers, which are 36 at the band's edge
_TERMS = 20  # a point is at most 0.2 of the radius of convergence from a centre: 0.2^20 = 1e-14
_FINE_CELLS = 2**12  # up to here a table has cells to spare
MOST_CELLS = 2**21


class HalfPlane:
    """That transform for one measure."""

    def __init__(self, jumps: StopLoss) -> None:
        self.jumps = jumps
        # Where P ends the transform is entire, and varies on the scale 1/end even beside the imaginary axis.
        self._margin = 4 / jumps.end
        self._tables: dict[int, tuple[float, float, np.ndarray]] = {}

    def cells(self, z: complex) -> float:
        """About the size of the table that a point needs."""
        return 4 * _REACH * abs(z) / (z.real + self._margin)

    def __call__(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The transform and its derivative, the latter to a few digits."""
        values, slopes = np.empty_like(z), np.empty_like(z)
        bands = np.rint(np.log(z.real + self._margin) / math.log(_BAND)).astype(int)
        for band in np.unique(bands).tolist():
            chosen, radius = bands == band, _BAND**band
            w = z[chosen]
            step, spacing, table = self._table(band, float(np.abs(w).max()))
            places = np.rint(np.abs(w.imag) / spacing).astype(int)
            gaps = (w.real + self._margin + 1j * (np.abs(w.imag) - places * spacing)) / radius - 1
            value, slope = value_and_slope(table.take(places, axis=1), gaps)
            value, slope = (np.where(w.imag < 0, part.conj(), part) for part in (value, slope))
            factor = unspread(w, step, np.sinh(w * (step / 2)))
            # The logarithm of that factor is -(w step)^2/3 + (w step)^4/360 - ...
            values[chosen] = factor * value
            slopes[chosen] = factor * (slope / radius + value * w * step**2 * ((w * step) ** 2 / 90 - 2 / 3))
        return values, slopes

    def _table(self, band: int, size: float) -> tuple[float, float, np.ndarray]:
        """The step of the lattice, the spacing of the centres, and the coefficients, the highest first.

        The relative error is (z step/(2 pi))^8: 3e-14 in a small table, and 2e-9 at the far end of a large one.
        """
        radius = _BAND**band
        period = 2.0 ** math.ceil(math.log2(_REACH / radius))
        needed = 2 ** math.ceil(math.log2(max(2 * size * period, 64)))
        count = max(min(4 * needed, _FINE_CELLS), needed)
        if band not in self._tables or self._tables[band][0] > period / count:
            step = period / count
            cells = min(count - 8, math.ceil(min(self.jumps.end, period) / step))
            terms = spread(self.jumps.moments(step, cells))
            places = step * np.arange(FIRST_SPREAD, FIRST_SPREAD + len(terms))
            terms *= np.exp((self._margin - radius) * places)
            kept = count // 12 + 2  # as far as z step = 1/2
            turn = np.exp(-2j * np.pi * FIRST_SPREAD / count * np.arange(kept))
            table = np.empty((_TERMS, kept), complex)
            for n in range(_TERMS):
                table[-1 - n] = np.fft.rfft(terms, count)[:kept] * turn
                terms *= places * (-radius / (n + 1))
            self._tables[band] = step, 2 * np.pi / period, table
        return self._tables[band]
