"""Proof that an exponential polynomial is positive, by interval arithmetic and a bound on its tail.

Scaled by its dominant exponential, the function is enclosed by a polynomial over one step after another.
Steps double where the fast terms have died out or can be bounded by their envelope. The march ends where
the dominant term outweighs all others for good, or at a point where the function is negative.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.exponentials.modes import Mode, value_at
from ruinsym.algebra.exponentials.operators import Group, grouped
from ruinsym.algebra.precision.enclosures import (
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
from ruinsym.algebra.signs.taylor_models import REACH, first_doubt, taylor_model
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED, Verdict, refuted

WORK = 20_000_000  # operations on short integers, or their like, before the march gives up


class Tie(NamedTuple):
    """`roots` roots, counting a conjugate pair once, have exactly the real part `rate`, and one is real.

    If `share` is known, their terms of the highest power add up to at least that share of the real one.
    """

    rate: sp.Expr
    roots: int
    share: float | None


def march(
    f: Any, tie: Tie | None = None, stop: sp.Rational | None = None, side: int = 1, work: int = WORK
) -> Verdict:
    """Whether `side` times `f` is nonnegative on [0, inf) or [0, `stop`]. It is undecided if the march stalls.

    `f` offers ``modes(bits)``, `degree` and `order_at_zero`.
    """
    bits, place, step = 128 + len(f.modes(64)) // 32 * 32 + f.order_at_zero // 8 * 32, 0, None
    for attempt in range(3):
        walker = _Proof(f, bits << 2 * attempt, tie, side)
        if f.degree not in (None, walker.degree()):
            continue  # two roots look alike at this precision
        verdict, place, step = walker.run(place, step, stop, work)
        work -= walker.work
        if not verdict.is_decided and stop is None and (work <= 0 or not attempt):
            verdict = walker.probe()
        if verdict.is_decided or work <= 0:
            return verdict
    return UNDECIDED


class March:
    """The modes of `f` over its dominant exponential, and the bounds that a walk along the axis needs."""

    def __init__(self, f: Any, bits: int, tie: Tie | None = None, side: int = 1) -> None:
        self.iv, self.ctx, self.bits, self.zeros = intervals(bits), context(bits), bits, f.order_at_zero
        found = [Mode(carried(r, self.iv), k, side * carried(c, self.iv)) for r, k, c in f.modes(bits)]
        self.shift = max(ends(mode.root.real)[1] for mode in found)
        self.modes = [mode._replace(root=mode.root - self.iv.mpf(self.shift)) for mode in found]
        speeds = [self.high(abs(mode.root)) for mode in found]
        self.unit = self.ctx.ldexp(1, -self.ctx.mag(max(speeds) or 1))
        self.work = 0
        self.tied: list[Mode] = []
        self.share = None
        if tie:
            rate = carried(enclose(tie.rate, bits + 64).real, self.iv) - self.iv.mpf(self.shift)
            near = [mode for mode in self.modes if not interval_sign(mode.root.real - rate)]
            if len(grouped(near, self.iv)) == tie.roots:
                self.tied, self.share = near, tie.share

    def high(self, value: Interval) -> Number:
        return self.ctx.convert(ends(value)[1])

    def side(self, point: Interval) -> int | None:
        """The sign at a point, if it is certain."""
        self.work += 600 * len(self.modes)  # an exponential in intervals costs as much
        return interval_sign(value_at(self.modes, point))

    def doubt(
        self, groups: list[Group], place: int, step: Number, upto: Fraction
    ) -> tuple[Fraction | None, bool]:
        """The `first_doubt` in the share `upto` of a step, and whether a shorter step could remove it."""
        model = taylor_model(groups, place, step, self.bits, self.iv)
        doubt, work = first_doubt(model.coefficients[0 if place else self.zeros :] or [0], model.error, upto)
        self.work += model.work + work
        return doubt, model.rough

    def lead(self) -> Mode | None:
        """The real mode that no other outlasts, if it is positive."""
        reals = [m for m in self.modes if not is_complex(m.root) and interval_sign(m.coefficient) is not None]
        best = max(reals, key=lambda mode: (midpoint(mode.root), mode.power), default=None)
        return best if best and interval_sign(best.coefficient) == 1 else None

    def tail_holds(self, lead: Mode, point: Number) -> bool:
        """Whether the lead exceeds all other modes together on [point, inf)."""
        iv, total = self.iv, self.iv.mpf(0)
        ties = {id(mode) for mode in self.tied} if any(lead is mode for mode in self.tied) else set()
        share = self.share if ties and lead.power == max(mode.power for mode in self.tied) else None
        for mode in self.modes:
            tied, is_real = id(mode) in ties, not is_complex(mode.root)
            if mode is lead or (tied and share and mode.power == lead.power):
                continue
            if is_real and interval_sign(mode.coefficient) == 1:
                continue
            same = tied or (is_real and mode.root._mpi_ == lead.root._mpi_)
            decay, power = iv.mpf(0) if same else lead.root - mode.root.real, mode.power - lead.power
            if interval_sign(decay) not in (0, 1) or (power > 0 and ends(decay * point)[0] < power):
                return False
            total += abs(mode.coefficient) * iv.mpf(point) ** power * iv.exp(-decay * point)
        return interval_sign(lead.coefficient * (share or 1) - total) == 1


class _Proof(March):
    def degree(self) -> int:
        return sum(len(u) * (1 + is_complex(root)) for root, u in grouped(self.modes, self.iv))

    def is_negative(self, point: sp.Rational) -> bool:
        return self.side(enclose(point, self.bits)) == -1

    def run(
        self, place: int, step: Number | None, stop: sp.Rational | None, work: int
    ) -> tuple[Verdict, int, Number]:
        """March on from place*step. If undecided, say how far the function is known to be positive."""
        groups, lead = grouped(self.modes, self.iv), self.lead()
        step = self.ctx.convert(self.unit * REACH / 4 if step is None else step)
        taken = 0
        while self.work < work:
            upto = Fraction(1 if stop is None else min(stop / to_rational(step) - place, 1))
            point = to_rational(step) * place
            if upto <= 0 or (place and lead and taken % 4 == 1 and self.tail_holds(lead, self.below(point))):
                return PROVED, place, step
            doubt, is_rough = self.doubt(groups, place, step, upto)
            if doubt is None:
                place, taken = place + 1, taken + 1
                if not place % 2:
                    place, step = place // 2, 2 * step
                continue
            point += to_rational(step) * sp.Rational(doubt.numerator, doubt.denominator)
            if (stop is None or point < stop) and self.is_negative(point):
                return refuted(point), place, step
            if not is_rough:
                break
            place, step = 2 * place, step / 2
        return UNDECIDED, place, step

    def below(self, point: sp.Rational) -> Number:
        return self.ctx.convert(ends(enclose(point, self.bits - 32))[0])

    def probe(self) -> Verdict:
        """Look far out for a negative value. That can only find a witness, never prove."""
        for k in range(0, 400 if len(self.modes) <= 30 else 100):
            point = to_rational(self.unit) * sp.Integer(int(8 * 1.17**k) + k) / 8
            if self.is_negative(point):
                return refuted(point)
        return UNDECIDED
