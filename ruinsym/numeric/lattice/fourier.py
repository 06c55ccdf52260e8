"""A function on a whole range from one FFT of its Laplace transform, with an error at every point.

The Fourier series on a vertical line is cut off by a smooth filter, which averages the function over a few cells
with a kernel of order 8. Where the function is smooth that changes next to nothing, and a kink does harm only
nearby. The estimate of the error is the local size of what the upper half of the frequencies adds.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.numeric.lattice.power_series import interpolate

ORDER = 8  # of the spline and the filter, and the moments to a cell

_PERIODS = 4  # the period of the FFT, over the largest point
_DAMPING = 32  # nepers over one period
_MARGIN = 96  # cells past the largest point; over so many the wider kernel falls below 1e-20

# Points within this many octaves share a lattice of this size. The least point lies 128 cells or more from 0.
_ROUNDS = ((3, 2**12), *((1, 2**k) for k in (13, 15, 17, 19, 21, 22)))


Sampled = tuple[np.ndarray, np.ndarray, np.ndarray]  # values, the error that a finer lattice lowers, the rest


def _spline_pieces() -> np.ndarray:
    """Row d has the coefficients in t of the centred B-spline at t + ORDER/2 - 1 - d, for 0 < t < 1."""
    powers = np.array([polynomial.polypow([shift, 1], ORDER - 1) for shift in range(ORDER - 1, -1, -1)])
    # The spline is the difference of order 8 of a truncated power.
    return np.diff(np.pad(powers, ((0, ORDER), (0, 0))), ORDER, axis=0) / math.factorial(ORDER - 1)


_SPLINE = _spline_pieces()
FIRST_SPREAD = 1 - ORDER // 2  # the lattice point at which `spread` starts


def spread(moments: np.ndarray) -> np.ndarray:
    """The means of a function with these moments on its cells, weighted by a B-spline round each lattice point."""
    cells = moments.shape[1]
    found = np.zeros(cells + ORDER - 1)
    for d, part in enumerate(_SPLINE @ moments):
        found[d : d + cells] += part
    return found


def unspread(z: np.ndarray, step: float, sinh: np.ndarray) -> np.ndarray:
    """The step over the transform of that B-spline, given the `sinh` of z*step/2."""
    return np.asarray(_eighth(z * (step / 2) / sinh) * step)


def _eighth(values: np.ndarray) -> np.ndarray:
    power = values * values
    power *= power
    power *= power
    return np.asarray(power)


class Curve(NamedTuple):
    """A function over exp(shift*x) at the multiples of `step`, the error that a finer lattice lowers, and the rest."""

    step: float
    values: np.ndarray
    errors: np.ndarray
    floors: np.ndarray

    def at(self, points: np.ndarray) -> Sampled:
        """The same three between the lattice points."""
        places = points / self.step
        cells = places.astype(int)
        return interpolate(self.values, places, ORDER), self.errors[cells], self.floors[cells]


class _Shape:
    """What all lattices of one size share."""

    def __init__(self, size: int) -> None:
        self.angles = 2 * np.pi / size * np.arange(size // 2 + 1)
        self.turns = np.exp(0.5j * self.angles)
        exponents = (self.angles / np.pi) ** 8 * -36  # the filter ends at the rounding error, e^-36
        # The filter, and the filter less the same at half the frequencies.
        self.filters = np.exp([exponents, np.maximum(256 * exponents, -700)])
        self.filters[1] = self.filters[0] - self.filters[1]
        self.growth = np.exp(_DAMPING / size * np.arange(size // _PERIODS + _MARGIN))
        # Indices of frequencies, dense enough to sum a smooth function of them, and their weights in that sum.
        self.probes = np.unique(np.geomspace(1, size // 2, 256).astype(int)) - 1
        self.weights = np.gradient(self.probes) * self.filters[0, self.probes] ** 2


_kept_shape = cache(_Shape)


class Lattice:
    """`size` points over a few times `top`, for a function that grows no faster than about exp(shift*x)."""

    def __init__(self, top: float, size: int, shift: float) -> None:
        self.size, self.shift, self.step = size, shift, _PERIODS * top / size
        self.count = size // _PERIODS + _MARGIN  # the cells that matter up to `top`
        self._shape = (_Shape if size > 2**15 else _kept_shape)(size)
        self.probes = self._shape.probes
        self._decay = shift * self.step + _DAMPING / size
        self.z = (self._decay + 1j * self._shape.angles) * (1 / self.step)  # where the transform is needed

    def damped(self, values: np.ndarray, first: int = 0) -> np.ndarray:
        """The sums of values[j] exp(-z (first + j) step), for first <= 0."""
        padded, indices = np.zeros(self.size), np.arange(first, first + len(values))
        padded[indices] = values * np.exp(np.minimum(-self._decay * indices, 700))
        return np.fft.rfft(padded)

    def undamped(self, spectrum: np.ndarray) -> np.ndarray:
        """The values over exp(shift*x) that have these sums."""
        return np.fft.irfft(spectrum, self.size)[..., : self.count] * self._shape.growth

    def transform(self, moments: np.ndarray) -> np.ndarray:
        """The Laplace transform of a function with these moments on its first cells, and 0 after them.

        It is spread over the lattice by a B-spline, whose own transform is then divided out. The relative error
        is (z step/(2 pi))^8, which is far below what the filter takes away at that frequency.
        """
        turns, half = self._shape.turns, self._decay / 2
        sinh = math.sinh(half) * turns.real + 1j * math.cosh(half) * turns.imag
        return self.damped(spread(moments), FIRST_SPREAD) * unspread(self.z, self.step, sinh)

    def aliases_of_jump(self) -> np.ndarray:
        """The error of `transform` for a function that starts at 1, from the three nearest aliases."""
        total = 0 * self.z
        for turn in (-2, -1, 1):
            angles = self._shape.angles + 2 * np.pi * turn
            # This is quicker than a complex division.
            inverses = (self._decay - 1j * angles) * (1 / (self._decay**2 + angles**2))
            total += _eighth(inverses) * inverses
        return total * _eighth(self.z * self.step) * self.step

    def inverse(
        self, spectrum: np.ndarray, noise: np.ndarray, hidden: np.ndarray | float, growth: int
    ) -> Curve:
        """The function whose transform is `spectrum`, known up to the rounding errors `noise` at the `probes`.

        `hidden` bounds ripples too fine for the lattice, and `growth` the power of x that the function may grow by.
        """
        values, upper = self.undamped(spectrum * self._shape.filters) / self.step
        # At a jump, the worst case, the error is 1/2 of its height and the largest change nearby is above 1/8.
        change = 4 * np.abs(upper)
        # Four standard deviations.
        rounding = 8 * math.sqrt(self._shape.weights @ noise**2) / (self.size * self.step)
        # The next period lies up to 5 times as far out, and a jump measure cut at `top` may cost 2 nepers.
        aliasing = math.exp(2 - _DAMPING) * 5**growth * np.abs(values[self.count // 2 : -_MARGIN]).max()
        return Curve(self.step, values, _nearby(change + hidden), rounding * self._shape.growth + aliasing)


def _nearby(values: np.ndarray) -> np.ndarray:
    """The maximum over the cells from j - 7 to j + 8: two of the longest waves that the two filters differ in."""
    values = np.concatenate([np.zeros(7), values, np.zeros(8)])
    for reach in (1, 2, 4, 8):
        values = np.maximum(values[:-reach], values[reach:])
    return values


def refined(
    sample: Callable[[float, int, np.ndarray], Sampled],
    shift: float,
    points: np.ndarray,
    aim: float,
    most: int,
    least: float = 0.0,
) -> Measured:
    """Values towards the error `aim` times the value or `least`. Only points that need them get finer lattices.

    ``sample(top, size, points)`` gives what `Curve.at` does. No value depends on the other points asked for.
    """
    best, exponents = Measured.unknown(len(points)), np.frexp(points)[1]
    going, room = np.abs(exponents) < 900, np.zeros(len(points), int)
    for octaves, size in _ROUNDS:
        if size > most or not going.any():
            break
        tops = -(-exponents // octaves) * octaves + room
        for exponent in np.unique(tops[going]).tolist():
            top, chosen = 2.0**exponent, np.flatnonzero(going & (tops == exponent))
            # A step of 1/(4 shift) also resolves the slowest ripple.
            if abs(shift) * _PERIODS * top > size / 4:
                continue
            with np.errstate(all="ignore"):
                found, error, floor = sample(top, size, points[chosen])
            best.improve(chosen, found, error + floor)
            # Rounding errors grow by e^8 towards the top, so where they dominate, a lattice reaches 4 times as far.
            # They also make an `error` of up to about their own bound, which no finer lattice lowers.
            going[chosen] = best.misses(aim, least)[chosen] & ((error > 2 * floor) | (room[chosen] == 0))
            room[chosen[floor > error / 4]] = 2
    return best
