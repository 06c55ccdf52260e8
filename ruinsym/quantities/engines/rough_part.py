"""Derivatives of a stop-loss transform P, each blurred by an Erlang law, in the transform and at points.

A small Brownian part blurs the kinks of single claims so, over the width sigma^2/(2c). For Y of order n and
t = (x - a)/width, E[max(Y - (x - a), 0)] is the width times exp(-t) sum_(j < n) (n - j) t^j/j!.
"""

import math
from typing import Any

import numpy as np

from ruinsym.quantities.engines.stop_loss import StopLoss

_REACH = 45  # widths, past which an atom adds nothing
_MOST_NEAR = 64  # atoms within that reach


class RoughPart:
    """The sum of terms[k, n] z^k/(1 + width z)^n times the transform of P, for x far above the width.

    Of the terms that are given it keeps those whose values it has, which are fewer where the atoms are dense.
    """

    def __init__(self, jumps: StopLoss, terms: dict[tuple[int, int], float], width: float) -> None:
        is_sparse = not width or (jumps.kinks[_MOST_NEAR:] - jumps.kinks[:-_MOST_NEAR] > _REACH * width).all()
        highest = 0 if not is_sparse else 1 if not jumps.is_discrete else 2 if width else math.inf
        self.jumps, self.width = jumps, width if is_sparse else 0.0
        self.terms = {(k, n): weight for (k, n), weight in terms.items() if 0 <= k <= highest}

    def factor(self, z: np.ndarray) -> Any:
        """The multiple of the transform of P."""
        return sum(
            (weight * z**k if k else weight) / ((1 + self.width * z) ** n if self.width else 1)
            for (k, n), weight in self.terms.items()
        )

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """The values and their errors. Atoms are exact, and a density gets Gauss's rules of one node and of two."""
        (one, two), is_blurred = np.zeros((2, len(points))), self.width and not self.jumps.is_discrete
        for (k, n), weight in self.terms.items():
            one += weight * self._at_node(points, k, n, n)
            for root in (-math.sqrt(n + 1), math.sqrt(n + 1)) if is_blurred else ():
                two += weight * (1 - 1 / root) / 2 * self._at_node(points, k, n, n + 1 + root)
        return (two, 2 * np.abs(two - one)) if is_blurred else (one, 0.0)

    def _at_node(self, points: np.ndarray, k: int, n: int, node: float) -> np.ndarray:
        """The derivative of order k at `node` widths to the left, with each atom's share replaced by its blur."""
        jumps, left = self.jumps, points - node * self.width
        total = np.zeros(len(points)) if k > 1 else -jumps.tail(left) if k else jumps.values(left)
        last = np.searchsorted(jumps.kinks, points, side="right") - 1
        for back in range(_MOST_NEAR if self.width else 0):
            sizes = jumps.kinks[np.maximum(last - back, 0)]
            if not len(near := np.flatnonzero((last >= back) & (points - sizes < _REACH * self.width))):
                break
            t, above = (points - sizes)[near] / self.width, (sizes - left)[near]
            poisson = np.array([np.exp(-t) * t**j / math.factorial(j) for j in range(n)])
            if k == 0:
                change = self.width * np.arange(n, 0, -1) @ poisson - np.maximum(above, 0)
            else:
                change = (above > 0) - poisson.sum(axis=0) if k == 1 else poisson[-1] / self.width
            total[near] += jumps.atoms[last[near] - back] * change
        return total
