"""The value of a user's formula at an mpmath number, to a relative accuracy whatever cancels in it."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from ruinsym.algebra.precision.enclosures import SPECIAL_FUNCTIONS, Number, context, special_value
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.errors import RuinsymError
from ruinsym.numeric.special import constant

_WITH_ZEROS = (sp.log, sp.sin, sp.cos, sp.tan, sp.loggamma, sp.polygamma, sp.Ei, sp.acos)
_GUARD = 24
_MOST_LOST = 20_000

Lossy = tuple[Any, float]  # a value, and the bits that it has lost


def formula_at(expr: sp.Expr, variable: sp.Symbol, z: Number, bits: int) -> Number:
    """`expr` at z with relative error about 2^-bits. What still cancels with thousands of bits is 0."""
    extra = _GUARD
    while True:
        ctx = context(bits + extra)
        try:
            value, lost = _Losses(variable, ctx.convert(z))(expr)
        except RuinsymError:  # a function that is not known, which is no pole
            raise
        except (ZeroDivisionError, ValueError):  # a pole, unless rounding made it one
            if extra > 256 + abs(ctx.mag(z) if z else 0):
                return ctx.inf
            value, lost = ctx.inf, ctx.prec
        if lost <= extra - 8 or extra > _MOST_LOST:
            return ctx.convert(value)
        extra = int(lost) + _GUARD if lost < ctx.prec - 8 else 2 * extra + bits


class _Losses(Evaluator[Lossy]):
    """A base, and the argument of a logarithm, is rounded first: mpmath errs on a long number just above 1/4."""

    functions = {sp.exp, sp.coth, sp.beta, *_WITH_ZEROS, *SPECIAL_FUNCTIONS}

    def __init__(self, variable: sp.Symbol, z: Number) -> None:
        self.known, self.varying, self.ctx = {variable: (z, 0)}, (variable,), z.context

    def constant(self, number: sp.Expr) -> Lossy:
        return int(number) if number.is_Integer else self.ctx.convert(constant(number, self.ctx.prec)), 0

    def sum(self, terms: Sequence[Lossy]) -> Lossy:
        ctx, (values, losses) = self.ctx, zip(*terms, strict=True)
        total, largest = ctx.fsum(values), max(ctx.mag(value) + lost for value, lost in terms)
        return total, min(largest - ctx.mag(total), ctx.prec) if any(values) else max(losses)

    def product(self, factors: Sequence[Lossy]) -> Lossy:
        values, losses = zip(*factors, strict=True)
        return self.ctx.fprod(values), max(losses) + 1

    def power(self, base: Lossy, exponent: sp.Expr) -> Lossy:
        power, lost = self(exponent)
        return self.ctx.power(+base[0], power), max(base[1], lost) + max(self.ctx.mag(power), 0) + 2

    def function(self, kind: type, arguments: Sequence[Lossy]) -> Lossy:
        """It magnifies the error by the size of its argument, or by the nearness of a zero."""
        ctx, (values, losses) = self.ctx, zip(*arguments, strict=True)
        value = special_value(kind, [+u if kind is sp.log else ctx.convert(u) for u in values], ctx)
        size = ctx.mag(values[-1])
        near_zero = min(size, 0) - ctx.mag(value) if kind in _WITH_ZEROS else 0
        lost = max(losses) + (max(size, 0) if kind is not sp.log else 0) + max(near_zero, 0)
        return value, min(lost, 4 * _MOST_LOST)

    def branch(self, condition: Any, then: Callable[[], Lossy], otherwise: Callable[[], Lossy]) -> Lossy:
        return then() if self(condition.lts)[0] < self(condition.gts)[0] else otherwise()
