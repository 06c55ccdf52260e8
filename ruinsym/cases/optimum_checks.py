"""The checks of a case's dividend optima, from remainders of polynomials.

Each optimum must satisfy its first-order condition within its last digit, and beat every point of a wide grid.
The criteria are those of Avram, Grahovac and Vardar-Acar (2017).
"""

from functools import cached_property
from typing import Any

import numpy as np

from ruinsym.algebra.precision.enclosures import Number
from ruinsym.cases.remainders import Polynomial, Remainders, rational, real, s, span

Verdicts = tuple[bool, bool]

_PER_DOUBLING = 4  # points of the grid
_TIE = 1e-17  # optima that agree to 1e-18 count as equal where they are found
_ROUNDS = 40  # of Newton's method, which from a rounded level needs about 3


class OptimumChecks:
    """For each of `NAMES`, a method that says whether the levels, and whether the value, of that optimum are right.

    The Laplace exponent is `kappa` over `poles`. A polynomial stands for the function whose transform it is over
    kappa - q*poles, so that s*W is the derivative of W.
    """

    NAMES = ("barrier", "penalty_barrier", "injection_barrier", "threshold", "impulse")

    def __init__(self, record: dict[str, Any], kappa: Polynomial, poles: Polynomial, bits: int) -> None:
        self.record, self.q = record, rational(record["q"])
        self.ring = Remainders(kappa - poles * self.q, bits)
        self.ctx, self.W, self.Z = self.ring.ctx, poles, kappa // s

    @cached_property
    def _grid(self) -> list[tuple[Number, list]]:
        """Points from a hundredth of the shortest scale to a hundred times the longest, with their exponentials."""
        speeds = [real(r, self.ctx) for r in (self.record["phi"], *(p["re"] for p in self.record["roots"]))]
        starts = (2 ** (self.ctx.mpf(k) / _PER_DOUBLING) / (100 * max(speeds)) for k in range(_PER_DOUBLING))
        grid = [(u, self.ring.exponential(u)) for u in (self.ctx.zero, *starts)]
        while grid[-1][0] < 100 / min(speeds):
            u, power = grid[-_PER_DOUBLING]
            grid.append((2 * u, self.ring.product(power, power)))
        return grid

    def _span(self, text: str | None) -> tuple[Number, Number]:
        return span(text or "0", self.record["digits"], self.ctx)

    def _is_greatest(self, optimum: dict[str, str], parts: list[Polynomial], tie: float = _TIE) -> Verdicts:
        """For the parts N, D, A and B, the level maximises G = (1 + N)/D, and the value there is A + GB."""
        N, D, A, B = map(self.ring.inverse, parts)
        slope_N, slope_D = (self.ring.inverse(s * part) for part in parts[:2])
        first, last = self._span(optimum["level"])
        ends = [self.ring.exponential(b) for b in (first, last)]
        if not all(map(D, ends)):
            return False, False
        noise = self.ctx.ldexp(1, -self.ring.bits // 2)
        turns = ((slope_N(end) * D(end), (1 + N(end)) * slope_D(end)) for end in ends)
        rises, falls = (up - down - noise * abs(down) for up, down in turns)
        heights = [(1 + N(end)) / D(end) for end in ends]
        best = max(heights) + tie * abs(max(heights))
        is_highest = all(1 + N(power) <= D(power) * best for u, power in self._grid if not first <= u <= last)
        before, after = (A(end) + G * B(end) for end, G in zip(ends, heights, strict=True))
        low, high = self._span(optimum["value"])
        # At the optimum V has slope 1.
        slack = max(last - first, abs(after - before)) + noise * abs(A(ends[0]))
        is_level = falls <= 0 and (not last or rises >= 0) and is_highest
        return is_level, low - slack <= (before + after) / 2 <= high + slack

    def barrier(self, optimum: dict[str, str]) -> Verdicts:
        """That without a penalty. A rival must be better within the digits of the case, or within 30."""
        return self.penalty_barrier(optimum | {"penalty": "0"}, 10.0 ** -min(self.record["digits"], 30))

    def penalty_barrier(self, optimum: dict[str, str], tie: float = _TIE) -> Verdicts:
        """The barrier maximises G = (1 + PqW)/W', and V = GW - PZ."""
        penalty, W = rational(optimum["penalty"]), self.W
        return self._is_greatest(optimum, [W * penalty * self.q, s * W, -self.Z * penalty, W], tie)

    def injection_barrier(self, optimum: dict[str, str]) -> Verdicts:
        """The barrier maximises G = (1 - kZ)/Z', and V = GZ + k(the integral of Z + drift/q)."""
        cost, Z, drift = rational(optimum["cost"]), self.Z, self.Z(0) / self.W(0)
        area = (Z - self.W * drift) // s + Z * drift / self.q
        return self._is_greatest(optimum, [-Z * cost, s * Z, area * cost, Z])

    def threshold(self, optimum: dict[str, str]) -> Verdicts:
        """The threshold maximises 1/H', and V = W/H'. H has the transform phi (F(s) - F(phi))/(phi - s).

        F is the transform of W, and phi the root of kappa(s) - rate*s = q, so that F(phi) = 1/(rate*phi).
        """
        rate, phi = rational(optimum["rate"]), rational(optimum["phi"])
        if rate <= 0 or phi <= 0:
            return False, False
        top, rest = divmod(self.W - self.ring.bottom / (rate * phi), s - phi)
        if rest:
            return False, False
        return self._is_greatest(optimum, [0 * s, -s * top * phi, 0 * s, self.W])

    def impulse(self, optimum: dict[str, str]) -> Verdicts:
        """The levels minimise g = (W(c_2) - W(c_1))/(c_2 - c_1 - cost), so W' = g at each that is not 0.

        Newton's method finds them again from their rounded values. V(c_2) is W(c_2)/g.
        """
        cost = real(optimum["cost"], self.ctx)
        low, high = np.array([self._span(optimum[key]) for key in ("lower", "upper")]).T
        levels, W = (low + high) / 2, [self.ring.inverse(s**k * self.W) for k in range(3)]
        for _ in range(_ROUNDS):
            w, slope, bend = np.array(
                [[f(power) for f in W] for power in map(self.ring.exponential, levels)]
            ).T
            is_free = levels != 0
            if levels[1] - levels[0] <= cost or not all(bend[is_free]):
                return False, False
            g = (w[1] - w[0]) / (levels[1] - levels[0] - cost)
            steps = (slope - g)[is_free] / bend[is_free]
            levels[is_free] -= steps
            if any(levels < 2 * low - high) or any(levels > 2 * high - low):
                return False, False
            if all(abs(steps) <= (high - low)[is_free] / 10**9):
                break
        gaps = [W[0](power) - g * u for u, power in self._grid]
        drop = max(np.maximum.accumulate(gaps) - gaps)
        is_stationary = all(low <= levels) and all(levels <= high)
        is_best = drop <= g * (cost + _TIE * levels[1]) and (is_free[0] or slope[0] <= g + g * _TIE)
        least, most = self._span(optimum["value"])
        return is_stationary and is_best, least <= w[1] / g <= most
