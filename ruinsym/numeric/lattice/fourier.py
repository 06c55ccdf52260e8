"""A function on a whole range from one FFT of its Laplace transform, with an error at every point.

The Fourier series on a vertical line is cut off by a smooth filter, which averages the function over a few cells
with a kernel of order 8. Where the function is smooth that changes next to nothing, and a kink does harm only
nearby. The estimate of the error is the local size of what the upper half of the frequencies adds.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.numeric.lattice.cells import ORDER
from ruinsym.numeric.lattice.power_series import interpolate

_PERIODS = 4  # the period of the FFT, over the largest point
_DAMPING = 32  # nepers over one period
_MARGIN = 96  # cells past the largest point; over so many the wider kernel falls below 1e-20

# Points within this many octaves share a lattice of this size. The least point lies 128 cells or more from 0.
_ROUNDS = ((3, 2**12), *((1, 2**k) for k in (13, 15, 17, 19, 21, 22)))


Sampled = tuple[np.ndarray, np.ndarray, np.ndarray]  # values, the error that a finer lattice lowers, the rest


def _spline_pieces() -> np.ndarray:
    """Row d has the coefficients in t of the centred B-spline at t + ORDER/2 - 1 - d, for 0 < t < 1."""
    pieces = np.zeros((ORDER, ORDER))
    for d in range(ORDER):
        for i in range(ORDER - d):
            pieces[d] += (
                (-1) ** i * math.comb(ORDER, i) * polynomial.polypow([ORDER - 1 - d - i, 1], ORDER - 1)
            )
    return pieces / math.factorial(ORDER - 1)


_SPLINE = _spline_pieces()
FIRST_SPREAD = 1 - ORDER // 2  # the lattice point at which `spread` starts


def spread(moments: np.ndarray) -> np.ndarray:
    """The means of a function with these moments on its cells, weighted by a B-spline round each lattice point."""
    cells = moments.shape[1]
    found = np.zeros(cells + ORDER - 1)
    for d, part in enumerate(_SPLINE @ moments):
        found[d : d + cells] += part
    return found


def unspread(z: np.ndarray, step: float, sinh: np.ndarray | None = None) -> np.ndarray:
    """The step over the transform of that B-spline. A caller may know the `sinh` of z*step/2."""
    half = z * (step / 2)
    return np.asarray(_eighth(half / (np.sinh(half) if sinh is None else sinh)) * step)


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


class _LatticeShape(NamedTuple):
    """What all lattices of one size share."""

    angles: np.ndarray
    turns: np.ndarray  # exp(i angle/2)
    fine: np.ndarray  # the filter
    upper: np.ndarray  # the filter less the same at half the frequencies
    growth: np.ndarray
    probes: np.ndarray  # indices of frequencies, dense enough to sum a smooth function of them


def _shape(size: int) -> _LatticeShape:
    angles = 2 * np.pi / size * np.arange(size // 2 + 1)
    exponents = (angles / np.pi) ** 8 * -36  # the filter ends at the rounding error, e^-36
    fine, coarse = np.exp(exponents), np.exp(np.maximum(256 * exponents, -700))
    growth = np.exp(_DAMPING / size * np.arange(size // _PERIODS + _MARGIN))
    probes = np.unique(np.geomspace(1, size // 2, 256).astype(int)) - 1
    return _LatticeShape(angles, np.exp(0.5j * angles), fine, fine - coarse, growth, probes)


_kept_shape = cache(_shape)


class Lattice:
    """`size` points over a few times `top`, for a function that grows no faster than about exp(shift*x)."""

    def __init__(self, top: float, size: int, shift: float) -> None:
        self.size, self.shift, self.step = size, shift, _PERIODS * top / size
        self.count = size // _PERIODS + _MARGIN  # the cells that matter up to `top`
        self._shape = (_shape if size > 2**15 else _kept_shape)(size)
        self.probes = self._shape.probes
        self._decay = shift * self.step + _DAMPING / size

    @cached_property
    def z(self) -> np.ndarray:
        """The points at which the transform is needed."""
        return (self._decay + 1j * self._shape.angles) / self.step

    def damped(self, values: np.ndarray, first: int = 0) -> np.ndarray:
        """The sums of values[j] exp(-z (first + j) step), for first <= 0."""
        padded = np.zeros(self.size)
        indices = np.arange(first, first + len(values))
        padded[indices] = values * np.exp(np.minimum(-self._decay * indices, 700))
        return np.fft.rfft(padded)

    def undamped(self, spectrum: np.ndarray) -> np.ndarray:
        """The values over exp(shift*x) that have these sums."""
        return np.fft.irfft(spectrum, self.size)[: self.count] * self._shape.growth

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
        angles = self._shape.angles + 2 * np.pi * np.array([[-2], [-1], [1]])
        inverses = (self._decay - 1j * angles) * (1 / (self._decay**2 + angles**2))  # quicker than dividing
        return np.asarray(
            (_eighth(inverses) * inverses).sum(axis=0) * _eighth(self.z * self.step) * self.step
        )

    def inverse(
        self, spectrum: np.ndarray, noise: np.ndarray, hidden: np.ndarray | float, growth: int
    ) -> Curve:
        """The function whose transform is `spectrum`, known up to the rounding errors `noise` at the `probes`.

        `hidden` bounds ripples too fine for the lattice, and `growth` the power of x that the function may grow by.
        """
        fine, upper, spans = self._shape.fine, self._shape.upper, np.gradient(self.probes)
        values = self.undamped(spectrum * fine) / self.step
        # At a jump, the worst case, the error is 1/2 of its height and the largest change nearby is above 1/8.
        change = np.abs(self.undamped(spectrum * upper)) * (4 / self.step)
        # Four standard deviations.
        rounding = 8 * math.sqrt(spans @ (noise * fine[self.probes]) ** 2) / (self.size * self.step)
        # The next period lies up to 5 times as far out, and a jump measure cut at `top` may cost 2 nepers.
        aliasing = math.exp(2 - _DAMPING) * 5**growth * np.abs(values[self.count // 2 : -_MARGIN]).max()
        return Curve(self.step, values, _nearby(change + hidden), rounding * self._shape.growth + aliasing)


def _nearby(values: np.ndarray) -> np.ndarray:
    """The maximum over the cells from j - 7 to j + 8: two of the longest waves that the two filters differ in."""
    for reach in (1, 2, 4, 8):
        values = np.maximum(values, np.append(values[reach:], np.zeros(reach)))
    return np.roll(values, 7)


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
    values, errors = best = Measured.unknown(len(points))
    exponents = np.frexp(points)[1]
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
            is_short = errors[chosen] > aim * np.maximum(np.abs(values[chosen]), least)
            going[chosen] = is_short & ((error > 2 * floor) | (room[chosen] == 0))
            room[chosen[floor > error / 4]] = 2
    return best
