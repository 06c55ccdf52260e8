"""Proof that an exponential polynomial is positive, by interval arithmetic and a bound on its tail.

Scaled by its dominant exponential, the function is expanded about a point with a bounded remainder.
The step to the next point is as long as that expansion stays positive. The march ends where the
dominant term outweighs all others for good, or at a point where the function is negative.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.closed_form import ClosedForm
from ruinsym.algebra.exact_signs import Outcome
from ruinsym.algebra.modes import Mode, value_at
from ruinsym.algebra.precision import (
    Interval,
    Number,
    carried,
    context,
    enclose,
    ends,
    interval_sign,
    intervals,
    is_complex,
    midpoint,
    to_rational,
)

_WORK = 150_000  # interval products before the march gives up


class Tie(NamedTuple):
    """`modes` modes have exactly the dominant rate. If known, their sum is at least `share` of the real one."""

    modes: int
    share: float | None


def march(f: ClosedForm, tie: Tie | None = None) -> Outcome | None:
    """The outcome on [0, inf) for a nonzero numerical closed form, or None if the march stalls."""
    start = f.regular.series_at_infinity(f.regular.degree - len(f.regular.num) + 1)
    zeros = len(start) - 1  # the order of the zero at x = 0
    bits = 128 + 4 * f.regular.degree
    for attempt in (bits, 4 * bits):
        walker = March(f, attempt, tie)
        outcome = walker.run(zeros, enclose(start[zeros], attempt))
        if outcome is not None or walker.work >= _WORK:
            return outcome
    return None


class March:
    """The modes of `f` over its dominant exponential, and the bounds that a walk along the axis needs."""

    def __init__(self, f: Any, bits: int, tie: Tie | None) -> None:
        self.iv, self.ctx, self.bits = intervals(bits), context(bits), bits
        found = [
            Mode(carried(m.root, self.iv), m.power, carried(m.coefficient, self.iv)) for m in f.modes(bits)
        ]
        self.shift = max(ends(mode.root.real)[1] for mode in found)
        self.modes = [mode._replace(root=mode.root - self.iv.mpf(self.shift)) for mode in found]
        speeds = [self.high(abs(mode.root)) for mode in found]
        self.unit = self.ctx.ldexp(1, -self.ctx.mag(max(speeds) or 1))
        self.work = 0
        self.tied = [mode for mode in self.modes if not interval_sign(mode.root.real)]
        if tie is None or tie.modes != len(self.tied):
            self.tied, tie = [], Tie(0, None)
        self.share = tie.share

    def high(self, value: Interval) -> Number:
        return self.ctx.convert(ends(value)[1])

    def run(self, zeros: int, first: Interval) -> Outcome | None:
        ctx, lead = self.ctx, self.lead()
        if witness := self.probe(below=interval_sign(first) == -1):
            return False, witness
        point, step, order = ctx.zero, self.unit, 8
        while self.work < _WORK and step > ctx.ldexp(point or self.unit, -self.bits // 3):
            if point and lead and self.tail_holds(lead, point):
                return True, None
            skip = 0 if point else zeros
            series = self.expansion(point, skip + order)[skip:]
            if not point:
                series[0] = first / math.factorial(zeros)
            elif interval_sign(series[0]) == -1:
                return False, to_rational(point)
            step, tries = 4 * step, 0
            while tries < 40 and not self.stays_positive(series, point, step, skip + order):
                step, tries = step / 2, tries + 1
            if tries > 2 and interval_sign(value_at(self.modes, self.iv.mpf(point + 4 * step))) == -1:
                return False, to_rational(point + 4 * step)
            if tries < 40:
                point += step
            if step < ctx.ldexp(point, -3) / (zeros + 1) or tries == 40:
                order = min(order + 2, 64)
        return None

    def probe(self, below: bool) -> sp.Rational | None:
        """Look for a negative value on a geometric grid. That can only find a witness, never prove."""
        gaps = [ends(abs(mode.root))[0] for mode in self.modes]
        slowest = min(
            (gap for gap in gaps if gap > self.ctx.ldexp(1 / self.unit, -self.bits + 32)), default=1
        )
        top = max(self.ctx.mag(1 / (slowest * self.unit)), 0) + 12
        for k in range(-1, -self.bits // 2, -1) if below else range(-4, top):
            point = self.ctx.ldexp(self.unit, k)
            if interval_sign(value_at(self.modes, self.iv.mpf(point))) == -1:
                return to_rational(point)
        return None

    def lead(self) -> Mode | None:
        """The real mode that no other outlasts, if it is positive."""
        reals = [m for m in self.modes if not is_complex(m.root) and interval_sign(m.coefficient) is not None]
        best = max(reals, key=lambda mode: (midpoint(mode.root), mode.power), default=None)
        return best if best and interval_sign(best.coefficient) == 1 else None

    def tail_holds(self, lead: Mode, point: Number) -> bool:
        """Whether the lead exceeds all other modes together on [point, inf)."""
        iv, total = self.iv, self.iv.mpf(0)
        for mode in self.modes:
            tied = any(mode is m for m in self.tied) and any(lead is m for m in self.tied)
            is_real = not is_complex(mode.root)
            if mode is lead or (tied and self.share) or (is_real and interval_sign(mode.coefficient) == 1):
                continue
            same = tied or (is_real and mode.root._mpi_ == lead.root._mpi_)
            decay, power = iv.mpf(0) if same else lead.root - mode.root.real, mode.power - lead.power
            if interval_sign(decay) not in (0, 1) or (power > 0 and ends(decay * point)[0] < power):
                return False
            total += abs(mode.coefficient) * iv.mpf(point) ** power * iv.exp(-decay * point)
        return interval_sign(lead.coefficient * (self.share or 1) - total) == 1

    def expansion(self, point: Number, terms: int) -> list[Interval]:
        """The Taylor coefficients of the scaled function at a point."""
        iv, at = self.iv, self.iv.mpf(point)
        series = [iv.mpf(0)] * terms
        for root, power, coefficient in self.modes:
            wave = [coefficient * iv.exp(root * at)]
            for k in range(1, terms):
                wave.append(wave[-1] * root / k)
            for j in range(min(power + 1, terms)):
                weight = at ** (power - j) * math.comb(power, j) if power > j else 1
                for k in range(terms - j):
                    series[j + k] += wave[k].real * weight
                self.work += terms
        return series

    def stays_positive(self, series: Sequence[Any], point: Number, step: Number, terms: int) -> bool:
        """Whether the series, with its remainder as one more coefficient, is positive up to `step`."""
        iv = self.iv
        span, remainder = iv.mpf((point, point + step)), iv.mpf(0)
        for root, power, coefficient in self.modes:
            growth = sum(
                span ** (power - j)
                * math.comb(power, j)
                * abs(root) ** (terms - j)
                / math.factorial(terms - j)
                for j in range(min(power, terms) + 1)
            )
            remainder += abs(coefficient) * iv.exp(root.real * span) * growth
        self.work += 4 * len(self.modes) + terms
        value, offset = -remainder, iv.mpf((0, step))
        for coefficient in reversed(series):
            value = value * offset + coefficient
        return interval_sign(value) == 1
