"""Every change of sign of an exponential polynomial on (0, inf), isolated with certainty.

Real exponentials whose coefficients change sign once have one zero at most (Descartes' rule of signs). Any
other sum is followed from 0 by Taylor polynomials with a bounded error. Over each step it either keeps
its sign or is monotone, and the walk ends where the dominant term outweighs all others for good.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exponentials.modes import HasModes, Mode, value_at
from ruinsym.algebra.exponentials.operators import applied, derivatives_at, grouped
from ruinsym.algebra.numbers.constants import Constant, Refining, as_constant
from ruinsym.algebra.numbers.roots import Root, poles
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.brackets import narrowed
from ruinsym.algebra.precision.enclosures import (
    Number,
    approximate,
    carried,
    enclose,
    ends,
    interval_sign,
    intervals,
    is_complex,
    is_tight,
    midpoint,
    rising,
    to_rational,
)
from ruinsym.algebra.signs import exact_signs
from ruinsym.algebra.signs.marching import WORK, March
from ruinsym.errors import PrecisionError

_BITS = 128  # one precision for all first looks, so that the modes are found once
_RADICAL_DEGREE = 12  # up to this degree in e^(-hx), zeros are searched for a closed form


class Signs(NamedTuple):
    """A function has the sign `first` just after 0, and changes it at each of the ascending `zeros`."""

    first: int
    zeros: list[sp.Expr]

    @property
    def rising(self) -> list[sp.Expr]:
        """The zeros where it goes from negative to positive."""
        return self.zeros[self.first > 0 :: 2]

    @property
    def last(self) -> int:
        """The sign for large x."""
        return -self.first if len(self.zeros) % 2 else self.first


def sign_changes(f: HasModes, stop: sp.Expr = sp.oo, touching: bool = False, tries: int = 3) -> Signs:
    """The changes of sign of a numerical exponential polynomial, each in closed form or as a `Constant`.

    Those past `stop` may be missing. With `touching` the zeros of even order are listed too, and no sign is meant.
    Each of the `tries` has a higher precision.

    Examples
    --------
    >>> from ruinsym.algebra.results.from_formula import closed_form
    >>> sign_changes(closed_form("exp(x) - 4*exp(-x)"))
    Signs(first=-1, zeros=[log(4)/2])
    >>> sign_changes(closed_form("exp(x) - 3*x"))
    Signs(first=1, zeros=[0.619061286735945, 1.51213455165784])
    """
    if not f.modes(_BITS):
        return Signs(0, [])
    if found := _exactly(f, _RADICAL_DEGREE, touching):
        return found
    start = _BITS + len(f.modes(_BITS)) // 16 * 32
    for bits in (start, 3 * start, 8 * start)[:tries]:
        walk = _ZeroWalk(f, bits, stop)
        if isolated := walk.isolate():
            first, brackets = isolated
            return Signs(first, [_zero_in(f, span, first * (-1) ** k) for k, span in enumerate(brackets)])
        if bits == start and (found := _exactly(f, exact_signs.DEGREE, touching)):
            return found
        if walk.work >= WORK:
            break
    raise PrecisionError(
        f"the zeros of {f.name} cannot be isolated: it touches zero, oscillates for ever or has too many terms; "
        "change a parameter slightly, or lower the order"
    )


def between_turns(f: HasModes, turns: list[sp.Expr], stop: sp.Expr, bits: int) -> list[sp.Expr]:
    """The zeros of a sum that is monotone between 0, its `turns` and `stop`.

    A value at one of these points that so many `bits` cannot tell from 0 counts as 0.
    """
    knots, walk = [sp.S.Zero, *(u for u in turns if u < stop)], _ZeroWalk(f, bits, stop)
    spans = [enclose(u, bits) for u in [*knots, stop][: len(knots) + stop.is_finite]]
    sides = [interval_sign(value_at(f.modes(bits), u)) or 0 for u in spans]
    places = list(map(midpoint, spans))
    if stop is sp.oo:  # far out it has the sign of its dominant term
        far = places[-1] + walk.unit
        while walk.last and sides[-1] == -walk.last and walk.side(walk.iv.mpf(far)) != 1:
            far *= 2
        sides, places = [*sides, walk.last or 0], [*places, far]
    found = []
    for knot, (before, after), span in zip(knots, pairwise(sides), pairwise(places), strict=True):
        if not before:
            found.append(knot)
        elif before == -after:
            found.append(_zero_in(f, span, before))
    return found


def _zero_in(f: HasModes, span: tuple[Number, Number], before: int) -> Constant:
    return Constant(Refining(_zero, f, *map(to_rational, span), before))


def _zero(f: HasModes, low: sp.Rational, high: sp.Rational, before: int, bits: int) -> list:
    left, right = (approximate(end, max(int(end.p).bit_length(), 64)) for end in (low, high))
    for working in rising(bits + 32, spare=4096):
        modes, iv = f.modes(working), intervals(working + 32)
        shift = iv.mpf(max(ends(mode.root.real)[1] for mode in modes))
        level = [mode._replace(root=carried(mode.root, iv) - shift) for mode in modes]
        left, right = narrowed(lambda u, m=level, iv=iv: value_at(m, iv.mpf(u)), left, right, before, bits)  # type: ignore[misc]
        if is_tight(found := iv.mpf((left, right)), bits - 1):
            break
    return [found]


def _exactly(f: HasModes, limit: int, touching: bool) -> Signs | None:
    """The answer where the sum is one exponential times a polynomial in y = e^(-hx), of degree <= limit."""
    if f.degree is None or not 2 <= f.degree <= limit + 1 or not _plain(f.modes(_BITS)):
        return None
    rates = sorted(float(midpoint(mode.root)) for mode in f.modes(_BITS))
    ratios = [(rate - rates[0]) / (rates[-1] - rates[0] or 1) for rate in rates]
    if not any(all(abs(n * r - round(n * r)) < 1e-6 for r in ratios) for n in range(1, limit + 1)):
        return None  # a quick look, which spares the factoring
    if not (terms := f.explicit_terms):
        return None
    if not (found := exact_signs.in_one_exponential(terms, limit)):
        return None
    step, polynomial = found
    roots = poles(RationalFunction.from_coefficients([1], polynomial[::-1]))
    odd = [root for root, same in groupby(roots) if (touching or len(list(same)) % 2) and root.is_real]
    zeros = [
        sp.log(normal(root) if len(terms) == 2 else root) / step for root in odd[::-1] if sign(root - 1) == 1
    ]
    first = (sign(terms[0].coefficient) or 0) * (-1) ** len(zeros)
    return Signs(first, [as_constant(zero) if zero.has(Root, sp.CRootOf) else zero for zero in zeros])


def _plain(modes: Sequence[Mode]) -> bool:
    return not any(mode.power or is_complex(mode.root) for mode in modes)


class _ZeroWalk(March):
    def __init__(self, f: HasModes, bits: int, stop: sp.Expr) -> None:
        super().__init__(f, bits)
        self.stop = self.ctx.inf if stop is sp.oo else self.high(enclose(stop, 64))
        top = max(self.modes, key=lambda mode: (midpoint(mode.root.real), mode.power))
        self.last = None if is_complex(top.root) else interval_sign(top.coefficient)
        if self.last == -1:  # the tail bound wants a positive tail
            self.modes = [mode._replace(coefficient=-mode.coefficient) for mode in self.modes]

    def isolate(self) -> tuple[int, list[tuple[Number, Number]]] | None:
        """The first sign and a bracket for each change. None if it stalls."""
        first = interval_sign(derivatives_at(self.modes, self.iv.mpf(0), self.zeros + 1)[-1])
        lead = self.lead()
        if not (first and (self.last and lead or self.ctx.isfinite(self.stop))):
            return None
        brackets = self.by_descartes(first)
        if brackets is None:
            brackets = self.walk(first, lead)
        return None if brackets is None else (first * (self.last or 1), brackets)

    def by_descartes(self, first: int) -> list[tuple[Number, Number]] | None:
        if not _plain(self.modes):
            return None
        ordered = sorted(self.modes, key=lambda mode: midpoint(mode.root))
        sides = [interval_sign(mode.coefficient) for mode in ordered]
        if not all(sides) or sum(a != b for a, b in pairwise(sides)) > 1:
            return None
        low, high = self.ctx.zero, self.unit
        while first < 0 and self.work < WORK and (side := self.side(self.iv.mpf(high))) != 1:
            low, high = high if side else low, 4 * high
        return [] if first > 0 else [(low, high)] if self.work < WORK else None

    def walk(self, side: int, lead: Mode | None) -> list[tuple[Number, Number]] | None:
        """Steps run from place*step. Their odd length keeps their ends off zeros that are round numbers."""
        values, slopes = (
            {sense: grouped(applied(self.modes, [sense, *[0] * k], self.iv), self.iv) for sense in (1, -1)}
            for k in (0, 1)
        )
        brackets: list[tuple[Number, Number]] = []
        place, step = 0, self.unit * self.ctx.ldexp(2**20 + 2 * self.bits + 1, -20)
        while self.work < WORK and step > self.ctx.ldexp(place * step or self.unit, -self.bits // 3):
            start, end, after = place * step, (place + 1) * step, None
            if start > self.stop or (place and side > 0 and lead and self.tail_holds(lead, start)):
                return brackets
            if self.doubt(values[side], place, step, Fraction(1))[0] is None:
                after = side
            elif (place or not self.zeros) and self.doubt(slopes[-side], place, step, Fraction(1))[0] is None:
                after = self.side(self.iv.mpf(end))
            if not after:
                place, step = 2 * place, step / 2
                continue
            if after != side:
                brackets.append((start, end))
            side, place = after, place + 1
            if not place % 2:
                place, step = place // 2, 2 * step
        return None
