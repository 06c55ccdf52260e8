"""A sum of exponentials on an array in float64, with a running bound on the rounding error."""

import math

import numpy as np

from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.precision.enclosures import is_complex, midpoint

TOLERANCE = 1e-12

_UNIT = 2.0**-53
_SMALLEST = 1e-307  # below this float64 has no relative accuracy to keep
_BLOCK = 40_000  # entries of the table of exponentials at a time, so that it stays in cache


class FloatSum:
    """Modes rounded to float64. A call gives values, bounds on their errors, and which are within `TOLERANCE`."""

    def __init__(self, found: list[Mode]) -> None:
        found = sorted(found, key=lambda mode: is_complex(mode.root))
        self.reals = sum(not is_complex(mode.root) for mode in found)
        self.roots = np.array([complex(midpoint(mode.root)) for mode in found])
        self.coefficients = np.array([complex(midpoint(mode.coefficient)) for mode in found])
        self.powers = np.array([mode.power for mode in found])
        errors = [
            float(abs(mode.coefficient - midpoint(mode.coefficient)).b) + 1e-320
            if mode.power or not abs(c.real) + abs(c.imag) > 2e-280
            else 0.0
            for mode, c in zip(found, self.coefficients.tolist(), strict=True)
        ]
        self._weigh(np.zeros(len(found)), np.array(errors))

    @classmethod
    def of_balls(
        cls, roots: np.ndarray, root_errors: np.ndarray, coefficients: np.ndarray, errors: np.ndarray
    ) -> "FloatSum":
        """From simple roots, of which a complex one stands for a pair. Their errors are far below their real parts."""
        self, order = cls.__new__(cls), np.argsort(is_pair := roots.imag != 0)
        self.reals, self.powers = len(roots) - int(is_pair.sum()), np.zeros(len(roots), int)
        self.roots, self.coefficients = roots[order], (coefficients * (1 + is_pair))[order]
        # exp(t) is at most 2 and at most 1 + 2t for t < 1/2; further out the term underflows, or is not safe.
        self._weigh(2 * root_errors[order], 2 * (errors * (1 + is_pair))[order] + 1e-320)
        return self

    def _weigh(self, root_errors: np.ndarray, errors: np.ndarray) -> None:
        """One product of `weights` with the table gives the value and both parts of its error, fixed + x*growing."""
        with np.errstate(all="ignore"):
            sizes = np.abs(self.coefficients)
            fixed = _UNIT * sizes * (len(sizes) + 6 + self.powers) + errors
            growing = sizes * (2.5 * _UNIT * np.abs(self.roots) + root_errors)
            self.weights = np.array([self.coefficients.real, fixed / TOLERANCE, growing / TOLERANCE])
            self.weights[0, self.reals :] = 0
            self.underflow = 1e-322 * float(np.sum(sizes + 1))

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        values, errors, safe = np.empty(len(points)), np.empty(len(points)), np.empty(len(points), dtype=bool)
        step = max(_BLOCK // max(len(self.roots), 1), 64)
        with np.errstate(all="ignore"):
            for start in range(0, len(points), step):
                block = slice(start, start + step)
                values[block], errors[block], safe[block] = self._block(points[block])
        return values, errors, safe

    def _block(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        table = np.multiply.outer(self.roots.real, points)
        np.exp(table, out=table)
        floor = self.underflow / TOLERANCE
        if self.powers.any():
            floor = floor * (np.maximum(points, 1) ** self.powers.max() + table[self.powers > 0].max(axis=0))
            table *= points ** self.powers[:, None]
        values, error, growing = self.weights @ table
        if self.reals < len(self.roots):
            pairs = slice(self.reals, None)
            angles = np.multiply.outer(self.roots[pairs].imag, points)
            values += self.coefficients[pairs].real @ (table[pairs] * np.cos(angles))
            values -= self.coefficients[pairs].imag @ (table[pairs] * np.sin(angles))
        error += growing * points + floor
        sizes = np.abs(values)
        safe = (error <= sizes) & (sizes < math.inf)
        error *= TOLERANCE
        return values, error, safe if safe.all() else safe | (sizes + error < _SMALLEST)
