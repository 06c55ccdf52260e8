"""Seal's formula for claims on a lattice. A path that is ruined and ends above 0 crosses 0 a last time, so

    1 - Psi_T(u) = P(S_T <= u + cT) - sum_t P(S_t = u + ct) phi(T - t),   phi(s) = E[max(cs - S_s, 0)]/(cs),

over the times t at which u + ct is on the lattice. Both sums over time are polynomials in the generating function
of one period, so one FFT gives every lattice point at once. For claims on the lattice nothing is approximated.
"""

import math
from collections.abc import Iterator

import numpy as np

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.memory import remembered
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.lattice.power_series import interpolate
from ruinsym.quantities.engines.stop_loss import StopLoss

_DAMPING = 28  # nepers over the FFT's period, which is 4 times the range: aliasing e^-28, rounding times e^7
_MOST_CELLS = 2**21  # of all the tables of one call, which then take some seconds
_ROUNDED_CELLS = 2**13  # past this a lattice of rounded claims is no quicker than the other methods
_FADED = 44  # nepers, past which a power is left out
_CHUNK = 2048  # frequencies whose powers are held at once


def _powers(base: np.ndarray, count: int) -> np.ndarray:
    table = np.ones((count, len(base)), complex)
    for k in range(1, count):
        np.multiply(table[k - 1], base, out=table[k])
    return table


def on_lattice(tail: np.ndarray, periods: float, offset: float, count: int) -> np.ndarray:
    """Psi_T at j + offset for j < count, where a step and the premium rate are 1 and T is `periods`.

    ``tail[j]`` is the rate of claims above j, as far as count + periods.
    """
    size, (last, rest) = 4 * len(tail), divmod(offset + periods, 1)
    size, last = -(-size >> size.bit_length() - 3) << size.bit_length() - 3, int(last)
    decay = _DAMPING / size
    w = -decay - 2j * np.pi / size * np.arange(size // 2 + 1)  # the logarithm of the argument
    gap = -np.expm1(w)
    exponent = -gap * np.fft.rfft(tail * np.exp(-decay * np.arange(len(tail))), size)
    spectrum = np.exp(exponent * periods - w * last) / gap
    if last:
        # Power a*width + b is a product of two tabulated powers, which makes each sum a product of matrices.
        width = math.isqrt(last) + 1
        near, far = np.exp(exponent - w), np.exp(width * (exponent - w))
        kernel = np.exp(exponent * rest) * (np.exp(w) / gap + rest) / gap * (2 / size)
        kernel[[0, -1]] /= 2

        def tables() -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
            """The powers at some frequencies, as far as they matter there."""
            for start in range(0, len(w), _CHUNK):
                c = slice(start, start + _CHUNK)
                needed = int(_FADED / max(-(exponent[c] - w[c]).real.max(), _FADED / width**2)) + 1
                lows, highs = min(needed, width), min(needed // width + 1, width)
                yield c, _powers(near[c], lows), _powers(far[c], highs)

        sums = np.zeros((width, width))
        for c, lows, highs in tables():
            sums[: len(highs), : len(lows)] += (highs * kernel[c]).conj().view(float) @ lows.view(float).T
        # A mean excess grows like the level, so its alias from one period on is about `size` times the damping.
        excess = np.ravel(sums)[1:last] - size * math.exp(-_DAMPING)
        survival = np.append(math.exp(-tail[0] * rest), excess / (np.arange(1, last) + rest))
        weights = np.append(survival[::-1], np.zeros(width**2 - last)).reshape(width, width)
        for c, lows, highs in tables():
            crossings = ((weights[: len(highs), : len(lows)] @ lows.view(float)).view(complex) * highs).sum(0)
            spectrum[c] -= crossings * near[c] * np.exp(-exponent[c] * offset)
    return 1 - np.fft.irfft(spectrum, size)[:count] * np.exp(decay * np.arange(count))


class Seal:
    """Psi_T for discrete claims without perturbation. Its error is infinite unless they have a common divisor."""

    def __init__(self, model: SpectrallyNegative, horizon: float) -> None:
        self.jumps, self.premium = StopLoss(model.jumps), float(model.premium)
        self.income = self.premium * horizon
        # 1e-11 is ten times the aliasing. Each upward crossing of 0 adds it once more, and n claims make fewer than
        # sqrt(n) of those on average. Rounding in the exponent grows with n itself.
        count = float(model.intensity) * horizon
        self.noise = 1e-11 + 1e-12 * math.sqrt(count) + 2e-14 * count
        self._splits: dict[float, np.ndarray] = {}

    def __call__(self, points: np.ndarray, aim: float, floor: float, most: int = _MOST_CELLS) -> Measured:
        """Values at points >= 0 and their errors. Each offset from the lattice needs a table; all have `most` cells."""
        step, sizes = self.jumps.divisor, self.jumps.kinks
        reach = points.max() + self.income
        if step is None or (reach / step + 256) * len(set(points / step % 1)) > most:
            return Measured.unknown(len(points))
        # Claims beside the lattice move the surplus by their mean total, and its density is below lambda/c; 4 is spare.
        rates, moves = self.jumps.atoms / self.premium, np.abs(sizes - np.rint(sizes / step) * step)
        error = self.noise + 4 * rates.sum() * self.income * (rates @ moves)
        places = (divmod(u / step, 1) for u in points.tolist())
        values = [self._table(step, offset, 2 ** int(j).bit_length())[int(j)] for j, offset in places]
        return Measured(np.array(values), 0 * points + error)

    def rounded(self, points: np.ndarray, aim: float, floor: float) -> Measured:
        """The same with each claim split between two lattice points, for three or four digits of any sample.

        The split keeps the mean, so the error falls as the square of the step, and two steps extrapolate to 0.
        """
        found, reach = Measured.unknown(len(points)), points.max() + self.income
        # With a step above half a claim even the finest lattice would add much to the variance.
        step = 2.0 ** math.floor(math.log2(min(self.jumps.unit / 2, reach / 256)))
        while reach < _ROUNDED_CELLS * step and found.misses(aim, floor).any():
            coarse, middle, fine = (self._split(points, k * step) for k in (4, 2, 1))
            values, step = fine + (fine - middle) / 3, step / 2
            found = Measured(values, np.abs(values - middle - (middle - coarse) / 3) + self.noise)
        return found

    def _split(self, points: np.ndarray, step: float) -> np.ndarray:
        if len(self._splits.get(step, ())) < (needed := int(points.max() / step) + 8):
            count = needed + int(self.income / step) // 2  # with room for the next points of a search
            tail = -np.diff(self.jumps.values(step * np.arange(count + int(self.income / step) + 3)))
            self._splits[step] = on_lattice(tail / self.premium, self.income / step, 0, count)
        return interpolate(self._splits[step], points / step, 4)

    @remembered
    def _table(self, step: float, offset: float, count: int) -> np.ndarray:
        middles = step * (np.arange(count + int(self.income / step) + 2) + 0.5)
        return on_lattice(self.jumps.tail(middles) * step / self.premium, self.income / step, offset, count)
