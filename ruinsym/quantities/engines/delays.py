"""Inversion near kinks, where a Fourier series converges slowly.

Let the exponent of the jumps be g_0(s) + sum_j exp(-a_j s) g_j(s), and D = kappa - q without the delayed terms. Then

    1/(kappa - q) = sum_n (-sum_j exp(-a_j s) g_j)^n / D^(n + 1).

Multiplied out, each term is a smooth function that starts at a sum of delays. Only finitely many start before x.
"""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain, islice

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.precision.brackets import crossing
from ruinsym.algebra.precision.enclosures import Number, context, to_rational
from ruinsym.memory import recall, remembered
from ruinsym.numeric.inversion import euler
from ruinsym.numeric.inversion.transform import Measured, Transform
from ruinsym.numeric.special import constant
from ruinsym.quantities.engines.model_transforms import ModelTransform

Counts = tuple[int, ...]  # the delays that a term holds, by index, ascending and with repeats


class _TooMany(Exception):
    """More terms start before the point than are allowed."""


def generations(delays: list[sp.Expr], point: sp.Expr) -> Iterator[list[tuple[Counts, sp.Expr]]]:
    """For n = 0, 1, ...: the choices of n delays that fit before `point`, each with what is left of it."""
    current: list[tuple[Counts, sp.Expr]] = [((), point)]
    while current:
        yield current
        longer = (
            ((*counts, j), left - delays[j])
            for counts, left in current
            for j in range(counts[-1] if counts else 0, len(delays))
        )
        current = list(islice(((counts, left) for counts, left in longer if sign(left) != -1), 10_000))


def orderings(counts: Counts) -> int:
    """The multinomial coefficient of a term."""
    return math.factorial(len(counts)) // math.prod(math.factorial(counts.count(j)) for j in set(counts))


class _Expansion:
    """The terms of one transform."""

    def __init__(self, whole: ModelTransform) -> None:
        self.whole, self.parts = whole, whole.model.jumps.delayed_parts() or []
        self.delays = list(dict.fromkeys(delay for delay, _ in self.parts if delay != 0))

    @remembered
    def _factor(self, delay: sp.Expr, z: Number, bits: int) -> Number:
        """-g_j(z)."""
        return -z.context.fsum(factor(z, bits) for start, factor in self.parts if start == delay)

    @remembered
    def _divisor(self, z: Number, bits: int) -> Number:
        """D(z)."""
        terms = self.whole.model.polynomial_terms(z, bits, self.whole.q)
        return z.context.fsum(terms) - self._factor(sp.S.Zero, z, bits)

    @cached_property
    def abscissa(self) -> sp.Expr:
        """A point past which kappa - q outweighs its delayed terms, so that D has no zero."""

        def excess(z: Number, bits: int) -> Number:
            z = context(128).convert(z)
            delayed = (abs(self._factor(a, z, 64)) * z.context.exp(-z * constant(a, 64)) for a in self.delays)
            return self.whole.model.exponent_at(z, 64, self.whole.q) - sum(delayed)

        _, high = crossing(excess, 1 / self.whole.unit, context(64).inf, 32)
        return to_rational(high + min(high / 4, 1 / self.whole.unit))

    def _at(self, counts: Counts, z: Number, bits: int) -> Number:
        def reciprocal(working: int) -> Number:
            ctx = context(working + 16)
            point = ctx.convert(z)
            factors = (self._factor(self.delays[j], point, ctx.prec) ** counts.count(j) for j in set(counts))
            return (
                orderings(counts) * math.prod(factors) / self._divisor(point, ctx.prec) ** (len(counts) + 1)
            )

        form = self.whole.form(0)
        return (form._replace(level=0) if counts else form).at(z, reciprocal, bits, self.whole.unit)

    @remembered
    def piece(self, counts: Counts) -> Transform:
        """One term, moved to start at 0."""
        return Transform(partial(self._at, counts), abscissa=self.abscissa)


def at_point(
    transform: ModelTransform, power: int, point: sp.Expr, bits: int, most: int = 500
) -> Measured | None:
    """The sum of the terms, unless more than `most` of them matter. At a kink it is the limit from the right."""
    expansion = recall(transform, "expansion", lambda: _Expansion(transform))
    # Generation n is about (abscissa*x)^n/n!, so the sum cannot end before n passes abscissa*x.
    needed = None if most < 100 else int(min(expansion.abscissa * point, most))
    if any(islice(chain.from_iterable(islice(generations(expansion.delays, point), needed)), most, None)):
        return None
    tiny = min(point, to_rational(context(64).mpf(transform.unit))) / 2 ** (2 * bits + 32)

    def pieces() -> euler.Pieces:
        room = most
        for group in generations(expansion.delays, point):
            if (room := room - len(group)) < 0:
                raise _TooMany
            yield [(expansion.piece(counts), left if sign(left) else tiny) for counts, left in group]

    try:
        return euler.add_up(transform, pieces, power, bits, most_terms=256)
    except _TooMany:
        return None
