"""The sign of the inverse of N/(A + tB), proved for a whole interval of the parameter t at once.

Rouché's theorem keeps each pole in a disc about its place at the middle of the interval. Let r be the
dominant pole, and h the inverse times exp(-rx). With 0 marking the middle, its transform is

    (H_0 + K)/(1 + V),  where K and V hold the changes of numerator and denominator over D_0(s + r_0).

So h - h_0 = (k - v * h_0)/(1 + v) in the sense of convolution. If w is increasing and bounds
|k| + ||v|| |h_0|, then w/(1 - ||v||) bounds |h - h_0|, and one march decides the whole interval.
"""

from collections.abc import Sequence
from itertools import accumulate, combinations, pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.densebasic import dup_strip

from ruinsym.algebra.exact.domains import common_ring
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.numbers.roots import root_enclosures
from ruinsym.algebra.polynomials.rational import lowest_terms_at
from ruinsym.algebra.precision.enclosures import (
    Interval,
    carried,
    enclose,
    interval_sign,
    intervals,
    is_complex,
)
from ruinsym.algebra.signs.marching import WORK, march
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED, Verdict, refuted


class _Pole(NamedTuple):
    """A pole at the middle, with the sizes of the Taylor coefficients there of N, of A + tB and of width*B."""

    root: Interval
    residue: Interval
    top: list[Interval]
    bottom: list[Interval]
    drift: list[Interval]

    def radius(self) -> Interval | None:
        """That of a disc which holds exactly one pole for every t in the interval."""
        radius = (self.drift[0] / self.bottom[1] * 3 / 2).b
        rest = _sum_from(2, self.bottom, radius) + _sum_from(0, self.drift, radius)
        return radius if _exceeds(self.bottom[1] * radius, rest) else None


class _KnownModes(NamedTuple):
    known: list[Mode]
    degree: None = None
    order_at_zero: int = 0

    def modes(self, bits: int) -> list[Mode]:
        return self.known


def _sum_from(first: int, sizes: Sequence[Interval], radius: Interval) -> Interval:
    return sum((size * radius**k for k, size in enumerate(sizes) if k >= first), radius * 0)


def _exceeds(a: Interval, b: Any) -> bool:
    return interval_sign(a - b) == 1


def holds_throughout(
    numerator: Sequence[sp.Expr],
    fixed: Sequence[sp.Expr],
    moving: Sequence[sp.Expr],
    low: sp.Expr,
    high: sp.Expr,
) -> Verdict:
    """True if the inverse is nonnegative for every t in [low, high], False if for none, else undecided.

    N, A and B are `numerator`, `fixed` and `moving`, highest power first. A and B have one length, above N's.
    """
    bits, middle, width = 128 + 8 * len(fixed), (low + high) / 2, (high - low) / 2
    iv = intervals(bits)
    denominator = [a + middle * b for a, b in zip(fixed, moving, strict=True)]
    ring, exact = common_ring(denominator)
    if len(dup_strip(exact)) < len(fixed):
        return UNDECIDED
    parts = [[enclose(c, bits) for c in p] for p in (numerator, denominator, [width * b for b in moving])]
    poles = []
    for root in (carried(box, iv) for box in root_enclosures(exact, ring, bits)):
        top, bottom, drift = (lowest_terms_at(p, root, len(p)) for p in parts)
        if not _exceeds(abs(bottom[1]), 0):
            return UNDECIDED
        poles.append(_Pole(root, top[0] / bottom[1], *([abs(c) for c in p] for p in (top, bottom, drift))))
    found = _by_discs(poles)
    if not found.is_decided and not is_complex(poles[0].root):
        return _by_envelope(poles, abs(parts[2][0] / parts[1][0]))
    return found


def _by_discs(poles: list[_Pole]) -> Verdict:
    """True if every term stays positive, and False if a wave stays dominant."""
    discs = [(pole, radius) for pole in poles if (radius := pole.radius()) is not None]
    are_apart = all(_exceeds(abs(a.root - b.root), r + q) for (a, r), (b, q) in combinations(discs, 2))
    if len(discs) < len(poles) or not are_apart:
        return UNDECIDED
    present = [_exceeds(pole.top[0], _sum_from(1, pole.top, radius)) for pole, radius in discs]
    reals = [(pole, radius) for pole, radius in discs if not is_complex(pole.root)]
    if len(reals) == len(poles):
        return PROVED if all(present) and all(_exceeds(pole.residue, 0) for pole in poles) else UNDECIDED
    lead, reach = discs[0]
    outlasts = all(_exceeds(lead.root.real - reach, pole.root + radius) for pole, radius in reals)
    return refuted(None) if is_complex(lead.root) and present[0] and outlasts else UNDECIDED


def _by_envelope(poles: list[_Pole], atom: Interval) -> Verdict:
    """`atom` is the size of V at infinity. The bound on h - h_0 is `flat` + `slow`*(1 - exp(w_2 x))."""
    lead, *others = poles
    if (shift := lead.radius()) is None or not all(_exceeds(lead.root, pole.root.real) for pole in others):
        return UNDECIDED
    zero = shift * 0
    rates = [zero, *(pole.root - lead.root for pole in others)]
    norm = atom + sum(
        (_sum_from(1, pole.bottom, shift) + _sum_from(0, pole.drift, shift)) / pole.bottom[1] / -rate.real
        for pole, rate in zip(others, rates[1:], strict=True)
    )
    if not _exceeds(1 - norm, 0):
        return UNDECIDED
    # k(0) = 0, so k is a sum of terms exp(w_i x) - 1. Abel's summation bounds h_0 even where poles collide.
    changes = [_sum_from(1, pole.top, shift) / pole.bottom[1] for pole in others]
    sums = [abs(total) for total in accumulate(pole.residue for pole in poles)]
    sizes = [total * _distance(a, b) for total, (a, b) in zip(sums, pairwise(rates), strict=False)]
    flat, slow = 2 * sum(changes[1:], zero) + norm * (sum(sizes[1:], zero) + sums[-1]), zero
    if others and is_complex(rates[1]):
        flat += 2 * (changes[0] + norm * sums[0])
    elif others:
        slow = changes[0] + norm * sums[0]
    flat, slow = (flat / (1 - norm)).b, (slow / (1 - norm)).b
    for side in (-1, 1):
        weights = [pole.residue for pole in poles]
        weights[0] += side * (flat + slow)
        if others:
            weights[1] -= side * slow
        modes = [
            Mode(rate, 0, weight * 2 if is_complex(rate) else weight)
            for rate, weight in zip(rates, weights, strict=True)
            if not is_complex(rate) or _exceeds(rate.imag, 0)
        ]
        verdict = march(_KnownModes(modes), work=WORK // 20)
        if verdict.holds == (side < 0):
            return verdict
    return UNDECIDED


def _distance(a: Interval, b: Interval) -> Interval:
    """A bound on |exp(ax) - exp(bx)| for x >= 0, where neither grows."""
    plain = abs(a) * 0 + (2 if is_complex(a) or is_complex(b) else 1)
    decay = min((-a.real).a, (-b.real).a)
    if not _exceeds(decay, 0):
        return plain
    return min(plain, (abs(a - b) / decay / 2).b)
