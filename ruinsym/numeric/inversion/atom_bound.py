"""A bound on what a Fourier series misses where it stops short of the frequencies of a law's atoms.

Claims that are all multiples of d put a ripple of frequency 2 pi/d on every quantity, and their transform shows no
trace of it at lower frequencies. So sums that stop earlier agree with each other, and are all wrong.

Let A(s) be the transform of the atoms, and D(s) the rest of kappa(s) - q. The ripple is the part above a frequency w
of the series sum_n (A/D)^n, n >= 1. Move that part of the contour left by any r with a = A(-r)/|D(iw)| <= 1/2. It is
then at most a/(1 - a) exp(-rx) times the size |w F(iw)| that the function has at that frequency. Of that,
only the share of the atoms that lies within half a wavelength counts, since no sum of claims is more concentrated.
"""

import math
from functools import cached_property

import numpy as np

_CLASSES = 256  # the atoms are moved up to so many sizes, which only raises the bound


class AtomBound:
    """Ascending `sizes` with their `rates` of arrival, beside which D(s) is about slope*s + half_variance*s^2."""

    def __init__(self, sizes: np.ndarray, rates: np.ndarray, slope: float, half_variance: float) -> None:
        self.sizes, self.rates, self.slope, self.half_variance = sizes, rates, slope, half_variance
        self.finest = float(np.diff(sizes, prepend=0).min())

    @cached_property
    def _tilted(self) -> tuple[np.ndarray, np.ndarray]:
        """Rates r, and log A(-r)."""
        top = self.sizes[-1]
        rates = np.bincount(np.ceil(self.sizes / top * _CLASSES).astype(int), self.rates, _CLASSES + 1)
        tilts = np.linspace(0, 64, 257)
        return tilts / top, np.log(np.exp(np.outer(tilts, np.arange(_CLASSES + 1) / _CLASSES)) @ rates)

    def hidden(self, place: float, frequency: float) -> tuple[float, float]:
        """For a series that ends at `frequency`: the w from which a ripple could hide, and log(its share at x).

        Once the series has passed the second harmonic of the finest spacing it has seen the ripple. And where
        |D| < 4 A(0) the roots of kappa(s) = q still ring, which the transform shows.
        """
        if frequency * self.finest > 4 * math.pi:
            return frequency, -math.inf
        while (
            size := frequency * max(abs(self.slope), self.half_variance * frequency)
        ) < 4 * self.rates.sum():
            if not size:
                return frequency, 0.0
            frequency *= 1.25
        tilts, logs = self._tilted
        shares = logs - math.log(size / 2)
        best = np.argmin(np.where(shares <= 0, shares - tilts * place, np.inf))
        masses = np.append(0, np.cumsum(self.rates * np.exp(tilts[best] * self.sizes)))
        within = masses[np.searchsorted(self.sizes, self.sizes + math.pi / frequency, "right")] - masses[:-1]
        return frequency, float(shares[best] - tilts[best] * place + math.log(within.max() / masses[-1]))
