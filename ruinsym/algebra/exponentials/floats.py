"""A sum of exponentials in float64: its values on an array, with or without a running bound on the rounding error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.precision.enclosures import midpoint

TOLERANCE = 1e-12

_UNIT = 2.0**-53
_SMALLEST = 1e-307  # below this float64 has no relative accuracy to keep
_BLOCK = 40_000  # entries of the table of exponentials at a time, so that it stays in cache


@dataclass(frozen=True, eq=False)
class FloatSum:
    """The real part of the sum of ``weights * x**powers * exp(rates * x)``. A complex term stands for a conjugate pair.

    Beyond their rounding, the rates and the weights are off by at most `rate_errors` and `errors`.

    Examples
    --------
    >>> f = FloatSum(np.array([-1 + 0j, 2j]), np.array([3 + 0j, 1]))  # 3 exp(-x) + cos(2x)
    >>> f.order, f(np.zeros(1)), f.slope()(np.zeros(1))
    (3, array([4.]), array([-3.]))
    """

    rates: np.ndarray
    weights: np.ndarray
    powers: Any = 0
    rate_errors: Any = 0.0
    errors: Any = 0.0

    @classmethod
    def of(cls, modes: Sequence[Mode]) -> "FloatSum":
        """Modes that are enclosed to more bits than a float has, rounded."""
        weights = [complex(midpoint(mode.coefficient)) for mode in modes]
        # A coefficient of a repeated root may be all error, and a tiny one loses bits to underflow.
        errors = [
            float(abs(mode.coefficient - midpoint(mode.coefficient)).b) + 1e-320
            if mode.power or not abs(c.real) + abs(c.imag) > 2e-280
            else 0.0
            for mode, c in zip(modes, weights, strict=True)
        ]
        rates, powers = [complex(midpoint(mode.root)) for mode in modes], [mode.power for mode in modes]
        return cls(np.array(rates), np.array(weights), np.array(powers), errors=np.array(errors))

    @property
    def order(self) -> int:
        """The number of terms, in which a pair counts twice."""
        return len(self.rates) + int(np.count_nonzero(self.rates.imag))

    def slope(self) -> "FloatSum":
        """The derivative of a sum without powers, with rounded weights."""
        return FloatSum(self.rates, self.weights * self.rates)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The values alone of a sum without powers, for a search that tries thousands of sums."""
        real = self.rates.imag == 0
        values = np.exp(np.outer(points, self.rates[real].real)) @ self.weights[real].real
        return np.asarray(values + (np.exp(np.outer(points, self.rates[~real])) @ self.weights[~real]).real)

    def measured(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Values, bounds on their errors, and which are within `TOLERANCE`."""
        values, errors, safe = np.empty(len(points)), np.empty(len(points)), np.empty(len(points), dtype=bool)
        step = max(_BLOCK // max(len(self.rates), 1), 64)
        with np.errstate(all="ignore"):
            for start in range(0, len(points), step):
                block = slice(start, start + step)
                values[block], errors[block], safe[block] = self._block(points[block])
        return values, errors, safe

    @cached_property
    def _rows(self) -> tuple[np.ndarray, float]:
        """One product of these with the table gives the real terms and both parts of the error, fixed + x*growing.

        With them comes what underflow may lose. All errors are in units of `TOLERANCE`.
        """
        sizes = np.abs(self.weights)
        fixed = _UNIT * sizes * (len(sizes) + 6 + self.powers) + self.errors
        growing = sizes * (2.5 * _UNIT * np.abs(self.rates) + self.rate_errors)
        rows = [np.where(self.rates.imag == 0, self.weights.real, 0), fixed / TOLERANCE, growing / TOLERANCE]
        return np.array(rows), 1e-322 * float(np.sum(sizes + 1)) / TOLERANCE

    def _block(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (rows, floor), table = self._rows, np.multiply.outer(self.rates.real, points)
        np.exp(table, out=table)
        if np.count_nonzero(self.powers):
            floor = floor * (np.maximum(points, 1) ** self.powers.max() + table[self.powers > 0].max(axis=0))
            table *= points ** self.powers[:, None]
        values, error, growing = rows @ table
        if len(pairs := self.rates.imag.nonzero()[0]):
            angles, waves = np.multiply.outer(self.rates[pairs].imag, points), table[pairs]
            values += self.weights[pairs].real @ (waves * np.cos(angles))
            values -= self.weights[pairs].imag @ (waves * np.sin(angles))
        error += growing * points + floor
        sizes = np.abs(values)
        safe = (error <= sizes) & (sizes < math.inf)
        error *= TOLERANCE
        return values, error, safe if safe.all() else safe | (sizes + error < _SMALLEST)
