"""What the schemes of inversion need of a transform: its values, remembered, and where its singularities lie."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.memory import recall, remembered
from ruinsym.numeric.inversion.atom_bound import AtomBound
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed


class Effort(NamedTuple):
    """How far the schemes go before they give up."""

    bits: int  # of accuracy, relative to the size of the transform
    terms: int  # of a Fourier series
    digits: int  # for a caller that would take more than it needs


FULL = Effort(2048, 4096, 512)
SPARING = Effort(224, 256, 12)  # where a value takes many milliseconds


class Integrand:
    """The F of the inversion integral. `Transform` describes the attributes, and chooses among the schemes."""

    abscissa: sp.Expr = sp.S.Zero
    height: float = math.inf
    unit: float = 1.0
    ringing: tuple[float, float] = (0.0, 0.0)
    atoms: AtomBound | None = None
    effort: Effort = FULL

    @property
    def traits(self) -> dict[str, Any]:
        """The attributes that a transform with the same singularities shares."""
        return {name: getattr(self, name) for name in ("height", "unit", "ringing", "atoms", "effort")}

    def at(self, z: Number, bits: int) -> Number:
        """F(z)."""
        return self.__dict__["_at"](z, bits)

    def in_floats(self, z: np.ndarray) -> Measured | None:
        """F and its absolute error on a complex array, anywhere off the negative axis, if float64 can give them."""
        return None

    def value(self, z: Number, power: int, bits: int) -> Number:
        """z^power F(z). Its inverse is the derivative of that order for x > 0, or a repeated integral."""
        found = z.context.convert(recall(self, (z, bits), lambda: self.at(z, bits)))
        return found * z**power if power else found

    def start(self, order: int) -> sp.Expr | None:
        """The exact derivative of this order at 0, if it is known."""
        return None

    def impulses(self, power: int) -> list[sp.Expr] | None:
        """The values at 0 that so many derivatives drop from the transform, if they are known and finite."""
        starts = [self.start(order) for order in range(power)]
        return None if any(c is None or c.has(sp.oo, -sp.oo) for c in starts) else starts

    def for_octave(self, power: int, octave: int) -> Callable[[Number, int], Number]:
        """`value` for x of about 2^octave. Impulses add nothing there, but near 0 their terms would dwarf the sum."""
        if octave < math.log2(self.unit) - 2 and any(starts := self.impulses(power) or []):
            return partial(without_impulses, self, starts)
        return lambda z, bits: self.value(z, power, bits)

    def abscissa_of(self, power: int) -> sp.Expr:
        """The abscissa of z^power F(z)."""
        return sp.S.Zero if power < 0 and constant(self.abscissa, 63) < 0 else self.abscissa

    @remembered
    def shift(self, power: int) -> Number:
        """That abscissa as a number."""
        return +context(96).convert(constant(self.abscissa_of(power), 63))

    def growth(self, power: int, point: sp.Expr, bits: int) -> Number:
        """exp(shift*x), the factor that every scheme takes out."""
        ctx = context(bits + 64)
        return ctx.exp(constant(point, bits + 64) * self.shift(power))


def without_impulses(source: Integrand, starts: list[sp.Expr], z: Number, bits: int) -> Number:
    """The transform of the derivative whose order is the number of `starts`."""

    def terms(working: int) -> list[Number]:
        point = context(working).convert(z)
        dropped = (-constant(c, working) * point**k for k, c in enumerate(starts[::-1]))
        return [source.value(point, len(starts), working), *dropped]

    return summed(terms, bits, lost=len(starts) * z.context.mag(z * source.unit))


def best_of(estimates: Iterable[Measured | None], bits: int) -> Measured | None:
    """The best of the estimates up to the first that has `bits` safe bits. Later ones are not computed."""
    best = None
    for found in filter(None, estimates):
        best = found if best is None or found.error < best.error else best
        if best.has_bits(bits):
            break
    return best


def next_level(level: int, found: Measured, bits: int) -> int:
    """The accuracy to work to next, after `level` bits gave an estimate that lacks some of `bits`."""
    ctx = context(64)
    had = ctx.mag(found.value) - ctx.mag(found.error) if found.value and ctx.isfinite(found.error) else 0
    return first_level(level + bits - had if had > 2 else level + max(bits, level // 2))


def first_level(bits: int) -> int:
    """A little more than `bits`, rounded up so that neighbouring points share their nodes."""
    return (int(bits) + 23) // 16 * 16
