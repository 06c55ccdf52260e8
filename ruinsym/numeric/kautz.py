"""An orthonormal basis in L^2(0, inf) of the exponential polynomials with given rates, after Kautz (1954).

Each real factor P of the denominator adds one or two functions, whose transforms are a constant over P, or s over P,
times P(-s)/P(s) for all factors before. The vector phi of them all solves phi' = A phi, phi(0) = b, with
A + A^T = -b b^T. So it is well conditioned however close the rates are, and they may repeat.
"""

import math
from collections.abc import Sequence

import numpy as np

from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.numeric.projection import projected

_OCTAVES = 40  # the grid ends at 2^40 times the slowest scale, where the dominant term has taken over
_SMALLEST = 1e-250  # or before, where the powers of x of a repeated rate would underflow
_OCTAVE_POINTS = 24
_MOST_WAVE_POINTS = 4000  # in one octave


class Kautz:
    """The basis for these `roots`, slowest first, in mpmath numbers of so many bits. A complex one is a pair."""

    def __init__(self, roots: Sequence[Number], bits: int) -> None:
        self.ctx = ctx = context(bits)
        self.roots = [ctx.convert(root) for root in roots]
        self.factors = [
            np.array([ctx.one, -2 * r.real, abs(r) ** 2] if r.imag else [ctx.one, -r.real])
            for r in self.roots
        ]
        self.unit = float(-1 / self.roots[0].real)
        starts, waves = [], []
        for r in (complex(root) * self.unit for root in self.roots):
            starts += [2 * math.sqrt(-r.real), 0.0] if r.imag else [math.sqrt(-2 * r.real)]
            waves += [abs(r), 0.0] if r.imag else [0.0]
        self.start = np.array(starts)
        square, turn = np.outer(starts, starts), np.diag(waves[:-1], -1)
        # In the `unit` of length.
        self.matrix = turn - turn.T - np.tril(square, -1) - np.diag(np.diag(square)) / 2

    def numerators(self) -> Number:
        """The matrix whose columns are the numerators of the basis over the product of all factors."""
        ctx, common = self.ctx, np.array([self.ctx.one])
        columns: list[np.ndarray] = []
        for factor in self.factors:
            columns = [np.convolve(column, factor) for column in columns]
            scale = ctx.sqrt(2 * factor[1])
            own = [[scale, 0], [0, scale * ctx.sqrt(factor[2])]] if len(factor) == 3 else [[scale]]
            columns += [np.convolve(common, part) for part in own]
            common = np.convolve(common, factor * [1, -1, 1][: len(factor)])
        return ctx.matrix([list(column) for column in columns]).T

    def falling(self, coordinates: np.ndarray, margin: float) -> np.ndarray:
        """The nearest coordinates of a function whose slope is at most -`margin` times the size of the basis' slopes.

        The constraints are those of a grid, to which the minima between its points are added until none is left.
        """
        places, rows = self._grid()
        for _ in range(40):
            found = projected(coordinates, rows, margin)
            slack, gaps = rows @ found, np.diff(places)
            slopes = np.diff(slack) / gaps
            dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
            bend = (slopes[dips + 1] - slopes[dips]) / (gaps[dips] + gaps[dips + 1])
            # Of the vertex of a parabola, from the point before.
            offsets = gaps[dips] / 2 - slopes[dips] / (2 * bend)
            is_low = slack[dips + 1] < margin + 2 * bend * np.maximum(gaps[dips], gaps[dips + 1]) ** 2
            added = [
                (places[k] + offset, _unit(self._flow(offset) @ rows[k]))
                for k, offset in zip(dips[is_low][:50], offsets[is_low], strict=False)
            ]
            if not (added := [(place, row) for place, row in added if row @ found < margin / 2]):
                break
            places, order = np.unique(np.append(places, [place for place, _ in added]), return_index=True)
            rows = np.vstack([rows, *(row for _, row in added)])[order]
        return found

    def _grid(self) -> tuple[np.ndarray, np.ndarray]:
        """Points, and the direction of -phi' at each. A wave has 16 points a period until it has died out."""
        roots = [complex(root) * self.unit for root in self.roots]
        first = 0.25 / max(map(abs, roots))
        places, rows, end = [0.0], [_unit(-self.matrix @ self.start)], first
        while places[-1] < 2.0**_OCTAVES and np.abs(rows[-1][:2]).max() > _SMALLEST:
            alive = [abs(r.imag) for r in roots if (-1 - r.real) * places[-1] < 30 and places[-1] < 1000]
            waves = int((end - places[-1]) * max(alive, default=0) * 8 / math.pi)
            count = max(_OCTAVE_POINTS + 2 * len(self.start), min(waves, _MOST_WAVE_POINTS))
            flow = self._flow(step := (end - places[-1]) / count)
            for _ in range(count):
                places.append(places[-1] + step)
                rows.append(_unit(flow @ rows[-1]))
            end *= 2
        # Under a repeated rate the direction settles only like 1/x, so its limit is extrapolated.
        limit = rows[-1] if roots[0] != roots[1 % len(roots)] else _unit(2 * rows[-1] - rows[-1 - count])
        return np.array([*places, end]), np.array([*rows, limit])

    def _flow(self, step: float) -> np.ndarray:
        """A positive multiple of exp(A step), by a Taylor series and squaring."""
        identity = np.eye(len(self.start))
        shifted = (self.matrix + identity) * step
        halvings = max(math.frexp(np.abs(shifted).sum(axis=1).max())[1] + 1, 0)
        flow = identity
        for k in range(14, 0, -1):  # the norm is below 1/2, so the rest is below 2^-15/15!
            flow = identity + shifted @ flow / (k * 2.0**halvings)
        for _ in range(halvings):
            flow = _unit(flow @ flow)
        return flow


def _unit(array: np.ndarray) -> np.ndarray:
    array = array / np.abs(array).max()
    return array / np.linalg.norm(array)
