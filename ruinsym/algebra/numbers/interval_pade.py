"""Padé approximants of series in transcendental numbers, where exact arithmetic would swell.

The coefficients come out as constants that solve the linear system again, in interval arithmetic, whenever
more digits are asked of them. So nothing is rounded.
"""

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import is_symbolic
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.unknowns import eliminated
from ruinsym.algebra.polynomials.pade import interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import (
    Interval,
    enclose,
    intervals,
    is_tight,
    rising,
)
from ruinsym.errors import PrecisionError

ORDER = 40

_EXACT_ORDER = 2  # up to here exact formulas stay short


def proper_interpolant(near: Series, n: int, far: Series) -> RationalFunction:
    """The (n - 1, n) approximant for 2n coefficients at 0 and at infinity: exact where that stays short.

    Examples
    --------
    >>> near = Series(sp.exp(sp.Rational(k * k, 2)) for k in range(6))
    >>> proper_interpolant(near, 3, Series([])).denominator[-2:]
    [-135.315077219918, 1]
    """
    if not _would_swell(near, n) or is_symbolic(far.field):
        return interpolant(near, n - 1, n, far)
    limits.check("the order, for transcendental numbers,", n, ORDER)
    source = Refining(_solution, tuple(near.coefficients), tuple(far.coefficients))
    den = [sp.S.One, *(Constant(source, k) for k in range(n))]
    # Next to infinity the numerator stays a formula in the denominator, so initial values are exact.
    high = [sp.Add(*(far[k - j] * den[n - j] for j in range(k + 1))) for k in range(min(len(far), n))]
    low = [Constant(source, n + k) if k else near[0] for k in range(n - len(high))]
    return RationalFunction.from_coefficients(high + low[::-1], den[::-1])


def _would_swell(series: Series, n: int) -> bool:
    field = series.field
    if not field.is_Composite or is_symbolic(field):
        return False
    if any(isinstance(generator, Constant) for generator in field.symbols):
        return True
    degree = max((max(c.numer.degree(), c.denom.degree()) for c in series.elements), default=0)
    return n > _EXACT_ORDER and (len(field.symbols) > 1 or degree > len(series) + 1)


def _solution(near: tuple[sp.Expr, ...], far: tuple[sp.Expr, ...], bits: int) -> list[Interval]:
    """Q_1, ..., Q_n and P_0, P_1, ... of the approximant P/Q with Q_0 = 1."""
    n = (len(near) + len(far)) // 2
    for working in rising(bits + 16 * n, spare=2048):
        t = [-enclose(d, working).real for d in reversed(far)] + [enclose(c, working).real for c in near]
        rows = [{j: t[i - j - 1] for j in range(n)} | {n: -t[i]} for i in range(n, 2 * n)]
        den = eliminated(rows, intervals(working).zero)
        if den and is_tight(den[-1], bits):
            c, full = t[len(far) :], [intervals(working).one, *den]
            return den + [
                sum((c[k - j] * full[j] for j in range(1, k + 1)), c[k]) for k in range(n - len(far))
            ]
    raise PrecisionError(f"the Padé table is degenerate at order {n}, or too nearly so; try another order")
