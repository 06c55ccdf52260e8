"""All roots of a square-free real polynomial, each certified in a disc of its own.

Starting values come from double precision. Newton's method polishes them, and Aberth's iteration takes
over where they are too poor. A disc of radius n|p(z)/p'(z)| about z holds a root, so n disjoint discs
hold one each, and a disc centred on the real axis then holds a real one.

References
----------
Bini (1996), Numerical computation of polynomial zeros by means of Aberth's method.
"""

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ruinsym.algebra.exact.domains import Domain
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.dense import Dense
from ruinsym.algebra.polynomials.horner import Horner
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.errors import PrecisionError

_MOST_SPARE_BITS = 1 << 15  # roots that are still not told apart then are taken to coincide


class Disc(NamedTuple):
    """A disc that holds exactly one root. A complex one stands for its mirror image too."""

    centre: Number
    radius: Number

    @property
    def is_real(self) -> bool:
        return hasattr(self.centre, "_mpf_")


def isolate(f: Dense, ring: Domain, bits: int, hint: Callable[[], np.ndarray] | None = None) -> list[Disc]:
    """Discs of relative radius below 2^-bits about the real and upper roots of square-free f, f(0) != 0."""
    return _finder(tuple(f), ring).discs(max(bits, 64), hint)


@lru_cache(maxsize=128)
def _finder(f: tuple, ring: Domain) -> "_RootFinder":
    return _RootFinder(list(f), ring)


class _RootFinder:
    def __init__(self, f: Dense, ring: Domain) -> None:
        self.degree = len(f) - 1
        self.value, self.slope = Horner(f, ring), Horner(dense.taylor(f, 1, ring), ring)
        self.known: tuple[int, list[Disc]] = (0, [])
        self.spare = 48 + 2 * self.degree  # bits lost to cancellation; it grows as needed

    def discs(self, bits: int, hint: Callable[[], np.ndarray] | None) -> list[Disc]:
        accuracy, discs = self.known
        if accuracy < bits:
            if discs:
                start = [(d.centre, accuracy) for d in discs]
                guesses = [d.centre for d in discs] + [d.centre.conjugate() for d in discs if not d.is_real]
            else:
                guesses = self.guesses(hint)
                start = [(z if z.imag else z.real, 48) for z in guesses if z.imag >= 0]
            discs = self.polish(start, bits) or self.search(guesses, bits)
            self.known = bits, discs
        ctx = context(bits)
        return [Disc(ctx.convert(d.centre), ctx.convert(d.radius)) for d in discs]

    def step(self, z: Number, accuracy: int) -> tuple[Number, Number]:
        """Newton's correction at z, good to `accuracy` bits of z, and the radius of a disc with a root."""
        while self.spare <= _MOST_SPARE_BITS:
            bits = -(-(accuracy + self.spare) // 32) * 32
            (value, error), (slope, slope_error) = self.value(z, bits), self.slope(z, bits)
            mag = value.context.mag
            if not slope:
                # z may lie exactly between roots, and then says nothing about them.
                if not self.slope(z, 8 * bits)[0]:
                    return z, value.context.inf
                lack = 64
            else:
                lack = max(mag(error) - mag(z) + accuracy + 8, mag(slope_error) + 24) - mag(slope)
            if lack <= 0:
                correction = value / slope
                reach = max(mag(value), mag(error)) + 4 - mag(slope) + self.degree.bit_length()
                return correction, value.context.ldexp(1, reach)
            self.spare += lack + 16
        raise _unresolved()

    def polish(self, start: list[tuple[Number, int]], bits: int) -> list[Disc] | None:
        """Newton's method from real and upper points with their guessed accuracy; None if it fails."""
        if sum(1 if hasattr(z, "_mpf_") else 2 for z, _ in start) != self.degree:
            return None
        goal, discs = bits + 16 + self.degree.bit_length(), []
        mag = context(64).mag
        for z, accuracy in start:
            for _ in range(8 + goal.bit_length()):
                correction, radius = self.step(z, max(min(2 * accuracy + 16, goal), accuracy))
                if mag(radius) <= mag(z) - bits - 2:
                    break
                gained = min(mag(z) - mag(correction), goal) if correction else goal
                if gained < 4:
                    return None
                z, accuracy = -correction + z, min(2 * gained, max(goal, accuracy))
            else:
                return None
            discs.append(Disc(z, radius))
        return discs if _disjoint(discs) else None

    def guesses(self, hint: Callable[[], np.ndarray] | None) -> list[Number]:
        """Starting values: from the hint, else from the companion matrix, else on circles."""
        ctx = context(64)
        for source in (hint, self.companion):
            with suppress(np.linalg.LinAlgError, OverflowError), np.errstate(all="ignore"):
                values = np.asarray(source() if source else [], dtype=complex)
                points = [ctx.mpc(z.real, z.imag) for z in values.tolist() if z and cmath.isfinite(z)]
                if len(points) > self.degree:
                    points.sort(key=lambda z: abs(self.step(z, 16)[0] / z))
                if len(points) >= self.degree:
                    return points[: self.degree]
                if source is hint and 2 * len(points) > self.degree > 12:
                    return points + self.circles()[len(points) :]
        return self.circles()

    def logarithms(self) -> dict[int, float]:
        """The binary logarithms of the coefficients that are not 0, by power."""
        return {k: math.log2(abs(m)) + e for k, (m, e) in enumerate(self.value.binary(64)[::-1]) if m}

    def companion(self) -> np.ndarray:
        sizes = self.logarithms()
        scale = round((sizes[0] - sizes[self.degree]) / self.degree)
        top = round(max(size + k * scale for k, size in sizes.items()))
        ctx = context(64)
        pairs = enumerate(self.value.binary(64)[::-1])
        return np.roots([float(ctx.ldexp(m, e + k * scale - top)) for k, (m, e) in pairs][::-1]) * 2.0**scale

    def circles(self) -> list[Number]:
        """Points on the circles that the upper hull of the coefficients' sizes suggests."""
        ctx, sizes, points = context(64), self.logarithms(), list[Number]()
        while (low := len(points)) < self.degree:
            slope, high = max(((size - sizes[low]) / (k - low), k) for k, size in sizes.items() if k > low)
            start = 0.7 + low  # off the real axis, and turned against the other circles
            angles = (start + 2 * math.pi * k / (high - low) for k in range(high - low))
            points += [ctx.mpf(2) ** -slope * ctx.mpc(cmath.exp(1j * angle)) for angle in angles]
        return points

    def search(self, guesses: list[Number], bits: int) -> list[Disc]:
        """Aberth's iteration on all roots at once, at rising precision until their discs separate."""
        for start in (guesses, self.circles()):
            points = [z * (1 + cmath.exp(1j * (k + 0.4)) * 2.0**-30) for k, z in enumerate(start)]
            accuracy = 80
            while accuracy <= _MOST_SPARE_BITS // 2 and (radii := self.aberth(points, accuracy)):
                kept = [z.real if abs(z.imag) <= r else z for z, r in zip(points, radii, strict=True)]
                found = self.polish([(z, accuracy) for z in kept if z.imag >= 0], max(bits, accuracy))
                if found:
                    return found
                points = [
                    z + r * cmath.exp(1j * k) for k, (z, r) in enumerate(zip(points, radii, strict=True))
                ]
                accuracy *= 2
        raise _unresolved()

    def aberth(self, points: list[Number], accuracy: int) -> list[Number] | None:
        """Move the points until each is within 2^-accuracy of a root, and give their radii."""
        ctx = context(accuracy + 64)
        points[:] = [ctx.mpc(z) for z in points]
        rough = np.array([complex(z) for z in points])
        radii: list[Any] = [None] * self.degree
        active = list(range(self.degree))
        for _ in range(100 + 4 * self.degree + 8 * accuracy):
            for i in list(active):
                z = points[i]
                correction, radii[i] = self.step(z, accuracy + 16 + self.degree.bit_length())
                if ctx.mag(radii[i]) <= ctx.mag(z) - accuracy:
                    active.remove(i)
                    continue
                near = _neighbours(rough, i)
                pull = ctx.mpc(complex(np.sum(1 / (rough[i] - rough[~near])))) if not near.all() else 0
                pull += ctx.fsum(1 / (z - points[j]) for j in np.flatnonzero(near) if points[j] != z)
                points[i] = z - correction / (1 - correction * pull) or z / 3
                rough[i] = complex(points[i])
            if not active:
                return radii
        return None


def _unresolved() -> PrecisionError:
    return PrecisionError("the roots of the denominator could not be separated; some may coincide exactly")


def _neighbours(rough: np.ndarray, i: int) -> np.ndarray:
    """Which points double precision cannot tell from point i, that point included."""
    if not 1e-280 < abs(rough[i]) < 1e280:
        return np.ones(len(rough), dtype=bool)
    gaps = np.abs(rough - rough[i])
    return (gaps <= 1e-9 * abs(rough[i])) | ~np.isfinite(gaps)


def _disjoint(discs: list[Disc]) -> bool:
    if any(not d.is_real and d.centre.imag <= d.radius for d in discs):
        return False
    rough = np.array([complex(d.centre) for d in discs])
    return all(
        abs(disc.centre - discs[j].centre) > 2 * (disc.radius + discs[j].radius)
        for i, disc in enumerate(discs)
        for j in np.flatnonzero(_neighbours(rough, i)[:i])
    )
