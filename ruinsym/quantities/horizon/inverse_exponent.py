"""Phi_q at many complex q with a positive real part, in float64, for any jumps.

It is the only root of kappa(s) = q on the right, so wherever Newton's method settles it is right. Phi maps that
half-plane into itself, and so moves no further than q does in the half-plane's own metric (Schwarz and Pick). That
is what lets a few steps follow it while Re q is lowered by a fixed factor.
"""

from functools import lru_cache

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.estimates import Quick
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.engines.curves import FloatExponent
from ruinsym.quantities.horizon.half_plane import HalfPlane
from ruinsym.quantities.roots.complex_roots import lost


class InverseExponent:
    """Phi for one process. kappa comes from tables of the jumps where an `exponent` is given, else from the model."""

    def __init__(self, model: SpectrallyNegative, exponent: FloatExponent | None) -> None:
        self.model, self.exponent = model, exponent
        if exponent is not None:
            self.transform = HalfPlane(exponent.jumps)

    def at(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """kappa, its slope to a few digits, and the size of its terms."""
        if self.exponent is None:
            value, near = self.model.exponent_in_floats(np.array([z, z + 1e-5 * z.real]))
            size = np.abs(value) + np.abs(z * float(self.model.premium))
            return value, (near - value) / (1e-5 * z.real), size
        drift, (value, slope) = self.exponent.drift, self.transform(z)
        bend = z * (self.exponent.half + value)
        size = np.abs(z) * (abs(drift) + np.abs(bend))
        return z * (drift + bend) - self.exponent.killing, drift + 2 * bend + z * z * slope, size

    def _towards(self, z: np.ndarray, q: np.ndarray, slack: float) -> np.ndarray:
        """Newton's steps, each at most half the way to the imaginary axis, until they are below `slack` of that."""
        z, going = z.copy(), np.arange(len(z))
        for _ in range(200):
            value, slope, size = self.at(w := z[going])
            steps = (q[going] - value) / slope
            shares = np.abs(steps) / w.real
            z[going] += steps / np.maximum(2 * shares, 1)
            going = going[(shares > slack) & (np.abs(q[going] - value) > 1e-13 * size)]
            if not len(going):
                return z
            slack = max(slack, min(1.5 * slack, 1e-4))  # two bands of the transform differ by their errors
        raise lost()

    def __call__(self, q: np.ndarray, start: complex = 0) -> np.ndarray:
        """Phi at each q. `start` is its value at a q whose size is at most that of all of them, if one is known."""
        if not start:
            start = 1 / self.model.unit
            while self.at(np.array([start], complex))[0].real[0] <= 0:
                start *= 2
        heights = np.maximum(q.imag, q.real)
        z = self._towards(np.full(len(q), complex(abs(start))), heights + 0j, 0.1)
        z = self._towards(z, heights + 0.5j * q.imag, 0.2)
        while len(going := np.flatnonzero(heights > q.real)):
            z[going] = self._towards(z[going], heights[going] + 1j * q.imag[going], 0.2)
            heights = np.maximum(heights / 4, q.real)
        return self._towards(z, q, 1e-8)


@lru_cache(maxsize=4)
def inverse_exponent(model: SpectrallyNegative) -> InverseExponent:
    """That of a process, by the quicker of the two ways."""
    jumps = model.jumps
    has_tables = model.cost is not sp.oo and Quick.CURVE in jumps.quick and not jumps.has_float_continuation
    return InverseExponent(model, FloatExponent(model) if has_tables else None)
