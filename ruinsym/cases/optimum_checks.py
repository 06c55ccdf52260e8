"""The checks of a case's dividend optima beside the plain barrier, from remainders of polynomials.

Each optimum must satisfy its first-order condition within its last digit, and beat every point of a wide grid.
The criteria are those of Avram, Grahovac and Vardar-Acar (2017).
"""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

from ruinsym.algebra.precision.enclosures import Number
from ruinsym.cases.remainders import Polynomial, Remainders, plus, real

# For the remainder of exp(bs): N, N', D and D' at b, where N/D is to be greatest, then V(b) as a + w*N/D.
Criterion = Callable[[list], tuple[Any, ...]]

_PER_DOUBLING = 4  # points of the grid
_TIE = 1e-17  # optima that agree to 1e-18 count as equal where they are found
_ROUNDS = 40


class OptimumChecks:
    """For each of `NAMES`, a method that says whether that member of the record is right. kappa is over `poles`."""

    NAMES = ("penalty_barrier", "injection_barrier", "threshold", "impulse")

    def __init__(self, record: dict[str, Any], kappa: Polynomial, poles: Polynomial, bits: int) -> None:
        self.record, self.kappa, self.poles, self.q = record, kappa, poles, Fraction(record["q"])
        self.shifted = plus(kappa, poles, -self.q)
        self.ring = Remainders(self.shifted, bits)
        self.ctx = self.ring.ctx
        self.W, self.Z = self._inverse(poles), self._inverse(kappa[1:])

    def _inverse(self, top: Polynomial) -> Callable[[list], list[Number]]:
        numerator = self.ring.numerator(top)
        return lambda exponential: self.ring.derivatives(numerator, exponential)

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

    def _span(self, text: str) -> tuple[Number, Number]:
        """The numbers that round to a decimal, and a little more."""
        number, centre = Decimal(text), real(text, self.ctx)
        half = 0.50001 * self.ctx.mpf(10) ** (number.adjusted() + 1 - self.record["digits"]) * bool(number)
        return centre - half, centre + half

    def _is_greatest(self, optimum: dict[str, str], criterion: Criterion) -> bool:
        first, last = self._span(optimum["level"])
        ends = [criterion(self.ring.exponential(b)) for b in (first, last)]
        if not all(end[2] for end in ends):
            return False
        noise = self.ctx.ldexp(1, -self.ring.bits // 2)
        rises, falls = (dn * d - n * dd - noise * abs(n * dd) for n, dn, d, dd, _, _ in ends)
        best = max(n / d for n, _, d, *_ in ends)
        rivals = (criterion(power) for u, power in self._grid if not first <= u <= last)
        values = [a + w * n / d for n, _, d, _, a, w in ends]
        low, high = self._span(optimum["value"] or "0")
        slack = 2 * (last - first) + noise * abs(ends[0][4])  # at the optimum V has slope 1
        return bool(
            falls <= 0
            and (not last or rises >= 0)
            and all(n <= d * (best + _TIE * abs(best)) for n, _, d, *_ in rivals)
            and low - slack <= sum(values) / 2 <= high + slack
        )

    def penalty_barrier(self, optimum: dict[str, str]) -> bool:
        """The barrier maximises G = (1 + PqW)/W', and V = GW - PZ."""
        penalty, q = real(optimum["penalty"], self.ctx), real(self.q, self.ctx)

        def criterion(power: list) -> tuple[Number, ...]:
            w, slope, bend = self.W(power)
            return 1 + penalty * q * w, penalty * q * slope, slope, bend, -penalty * self.Z(power)[0], w

        return self._is_greatest(optimum, criterion)

    def injection_barrier(self, optimum: dict[str, str]) -> bool:
        """The barrier maximises G = (1 - kZ)/Z', and V = GZ + k(the integral of Z + drift/q)."""
        cost, drift = real(optimum["cost"], self.ctx), self.kappa[1] / self.poles[0]
        area = self._inverse(
            plus(plus(self.kappa[1:], self.poles, -drift)[1:], self.kappa[1:], drift / self.q)
        )
        q = real(self.q, self.ctx)

        def criterion(power: list) -> tuple[Number, ...]:
            z, (w, slope, _) = self.Z(power)[0], self.W(power)
            return 1 - cost * z, -cost * q * w, q * w, q * slope, cost * area(power)[0], z

        return self._is_greatest(optimum, criterion)

    def threshold(self, optimum: dict[str, str]) -> bool:
        """The threshold maximises 1/H', and V = W/H'. H has the transform phi (F(s) - F(phi))/(phi - s).

        F is the transform of W, and phi the root of kappa(s) - rate*s = q, so that F(phi) = 1/(rate*phi).
        """
        rate, phi = Fraction(optimum["rate"]), Fraction(optimum["phi"])
        if rate <= 0 or phi <= 0:
            return False
        top = plus(self.poles, self.shifted, -1 / (rate * phi))
        *quotient, rest = accumulate(reversed(top), lambda carry, c: carry * phi + c)  # by s - phi
        H = self._inverse([-phi * c for c in reversed(quotient)])
        return not rest and self._is_greatest(optimum, lambda e: (1, 0, *H(e)[1:], 0, self.W(e)[0]))

    def impulse(self, optimum: dict[str, str]) -> bool:
        """The levels minimise g = (W(c_2) - W(c_1))/(c_2 - c_1 - cost), so W' = g at each that is not 0.

        Newton's method finds them again from their rounded values. V(c_2) is W(c_2)/g.
        """
        cost, spans = real(optimum["cost"], self.ctx), [self._span(optimum[k]) for k in ("lower", "upper")]
        levels = [(low + high) / 2 for low, high in spans]
        for _ in range(_ROUNDS):
            ends = [self.W(self.ring.exponential(c)) for c in levels]
            if levels[1] - levels[0] <= cost or not all(
                end[2] for c, end in zip(levels, ends, strict=True) if c
            ):
                return False
            g = (ends[1][0] - ends[0][0]) / (levels[1] - levels[0] - cost)
            steps = [c and (g - slope) / bend for c, (_, slope, bend) in zip(levels, ends, strict=True)]
            levels = [c + step for c, step in zip(levels, steps, strict=True)]
            if not all(
                2 * low - high <= c <= 2 * high - low for c, (low, high) in zip(levels, spans, strict=True)
            ):
                return False
            if all(abs(step) <= (high - low) / 10**9 for step, (low, high) in zip(steps, spans, strict=True)):
                break
        found = zip([*levels, ends[1][0] / g], [*spans, self._span(optimum["value"] or "0")], strict=True)
        gaps = [self.W(power)[0] - g * u for u, power in self._grid]
        drop = max(peak - gap for peak, gap in zip(accumulate(gaps, max), gaps, strict=True))
        return bool(
            all(low <= number <= high for number, (low, high) in found)
            and (levels[0] or ends[0][1] <= g * (1 + self.ctx.mpf(_TIE)))
            and drop <= g * (cost + _TIE * levels[1])
        )
