"""The Mittag-Leffler function E_(a,b)(z) = sum_k z^k/Gamma(ak + b), as a SymPy number."""

import math
from itertools import count
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, exact, positive, whole
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.precision.enclosures import Interval, Number, approximate, ball, context, intervals
from ruinsym.errors import PrecisionError, RuinsymError, shown

_MOST_TERMS = 20_000


class MittagLeffler(ExactNumber):
    """``MittagLeffler(a, b, z)``: the sum of z^k/Gamma(ak + b) over k >= 0.

    Parameters
    ----------
    a, b : parameter
        Real, and `a` positive.
    z : expression
        Values come from the series, so they need ``|z|^(1/a)`` below some thousands.
    order : int, optional
        Of a derivative in z.

    Returns
    -------
    SymPy expression
        It can be differentiated, expanded and evaluated.

    Examples
    --------
    >>> MittagLeffler("1/2", 1, -2).evalf(15)  # exp(4)*erfc(2)
    0.255395676310506
    """

    has_all_digits = True

    def __new__(cls, a: Parameter, b: Parameter, z: Any, order: Parameter = 0) -> Any:
        a, b, order = positive(a, "a"), exact(b, "b"), whole(order, "order")
        z = z if isinstance(z, sp.Expr) else exact(z, "z", real=False)
        if z == 0:
            return math.factorial(order) / sp.gamma(a * order + b)
        return sp.Expr.__new__(cls, a, b, z, *([sp.Integer(order)] if order else []))

    @property
    def order(self) -> int:
        """How often it is differentiated in z."""
        return int(self.args[3]) if self.args[3:] else 0

    def enclosure(self, bits: int) -> Interval:
        """The series, with as many more bits as its terms may outgrow their sum: e^(|z|^(1/a)) at most."""
        reach = float(abs(approximate(self.args[2], 53)) ** (1 / float(self.args[0])))
        if 3 * reach / float(self.args[0]) > _MOST_TERMS:
            raise PrecisionError(
                f"{shown(self)} is too far out for its series; evaluate the result, not its expr"
            )
        ctx, order = context(bits + int(1.5 * reach) + 64), self.order
        a, b, z = (ctx.convert(approximate(part, ctx.prec)) for part in self.args[:3])
        step, period = self.args[0].as_numer_denom() if self.args[0].is_Rational else (0, 0)
        terms, factors, power = list[Number](), list[Number](), ctx.one
        for k in count(order):
            y = a * k + b
            # Gamma(y) from Gamma(y - step), where that is known.
            if 0 < step < 50 and len(factors) >= period and y - int(step) > 1:
                factors.append(factors[-int(period)] / ctx.fprod(y - j for j in range(1, int(step) + 1)))
            else:
                is_pole = y < 0.5 and (self.args[0] * k + self.args[1]).is_Integer
                factors.append(ctx.zero if is_pole else ctx.rgamma(y))
            terms.append(math.perm(k, order) * power * factors[-1])
            power *= z
            # The ratio of two terms falls once y > 0. When it is below 1/2, the rest is less than the last term.
            if k % 8 == 0 and y - a > 1 and len(terms) > 1 and 2 * abs(terms[-1]) <= abs(terms[-2]):
                size = ctx.fsum(terms, absolute=True)
                if abs(terms[-1]) <= ctx.ldexp(size, -ctx.prec):
                    break
        # Each term has fewer than (step + 8) k roundings, counting those of a, b and z.
        return ball(ctx.fsum(terms), ctx.ldexp(size * (k + 2) ** 2, 8 - ctx.prec), intervals(bits + 32))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        a, b, z = self.args[:3]
        if a.has(symbol) or b.has(symbol):
            raise RuinsymError(f"{shown(self)} has no formula for its derivative in {symbol}")
        return MittagLeffler(a, b, z, self.order + 1) * z.diff(symbol)

    def _eval_is_extended_real(self) -> bool | None:
        return True if self.args[2].is_extended_real else None

    def _latex(self, printer: Any) -> str:
        a, b, z = map(printer._print, self.args[:3])
        marks = f"^{{({self.order})}}" if self.order else ""
        return rf"E_{{{a},{b}}}{marks}\left({z}\right)"
