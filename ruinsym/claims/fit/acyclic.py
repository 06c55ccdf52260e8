"""The acyclic phase-type law of least order that matches three moments.

Bobbio, Horváth and Telek (2005) show that two chains suffice. Each has one exponential of mean a and an
Erlang law of k phases of mean b, and goes from the first part to the second with probability p:

    exponential first:  f(s) = (1 - p + p/(1 + bs)^k)/(1 + as)
    Erlang first:       f(s) = (1 - p + p/(1 + as))/(1 + bs)^k

Multiplying the series of f by the denominator of the first part leaves 1 - p + p/(1 + ts)^j, whose
coefficients satisfy 3(j + 1) g_1 g_3 = 2(j + 2) g_2^2. That is an equation for the mean of the first part:
a quadratic for the first chain and a quartic for the second.
"""

import math
from collections.abc import Sequence

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.roots import poles, root_enclosures
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.precision.enclosures import Interval, enclose, interval_sign, is_complex
from ruinsym.claims.fit.by_pade import transform_series
from ruinsym.claims.fit.moment_space import (
    DIGITS,
    moments_for,
    require_interior,
    require_numbers,
    rounded,
    workable,
)
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.exponentials import Coxian
from ruinsym.errors import RuinsymError, shown
from ruinsym.turns import in_turn

_BITS = 256


@in_turn
def minimal_acyclic(claims: Claims, *, digits: int | None = None) -> Coxian:
    """The Coxian law with the fewest phases that has the first three moments of `claims`.

    No acyclic phase-type law without an atom at 0 matches them with fewer. Its parameters are exact:
    square roots, or roots of a quartic.

    Parameters
    ----------
    claims : claim law
    digits : int, optional
        Round the parameters to this many digits, which makes later work faster. By default they are
        exact, except that with transcendental moments, as of a lognormal law, they keep 50 digits.

    Returns
    -------
    claim law

    See Also
    --------
    johnson_taaffe

    References
    ----------
    Bobbio, Horváth and Telek (2005), as used in Avram, Horváth and Pistorius (2012), Example 5.

    Examples
    --------
    >>> from ruinsym import Moments
    >>> len(minimal_acyclic(Moments(["1/2", "1/3", "1/4"])).rates)
    9
    """
    given = moments_for(claims, 3, "fit.minimal_acyclic")
    moments = workable(given, None)
    digits = digit_count(digits) if digits is not None else None if moments == given else DIGITS

    def final(value: sp.Expr) -> sp.Expr:
        return rounded(value, digits) if digits and value.is_number else normal(value)

    mean = moments[1]
    shape = [normal(moment / mean**k) for k, moment in enumerate(moments)]  # the moments at mean 1
    require_numbers(shape, "the order of the minimal acyclic fit")
    require_interior(shape, claims, "fit.minimal_acyclic")
    if shape[2:] == [2, 6]:
        return Coxian([final(1 / mean)], [])
    series = transform_series(shape).coefficients
    for order in range(2, limits.DEGREE + 1):
        # No phase-type law of this order has a smaller m_2/m_1^2, nor a smaller m_1 m_3/m_2^2.
        if sign(order * shape[2] - order - 1) == -1:
            continue
        if sign((order + 1) * shape[3] - (order + 2) * shape[2] ** 2) == -1:
            continue
        for first in dict.fromkeys((1, order - 1)):
            if found := _chain(series, first, order - first):
                head, onward, tail = found
                rates = [final(head / mean)] * first + [final(tail / mean)] * (order - first)
                return Coxian(rates, [final(onward) if k == first else 1 for k in range(1, order)])
    raise RuinsymError(
        f"the moments of {shown(claims)} need more than the limit of {limits.DEGREE} phases; "
        "use fit.gamma or fit.pade"
    )


def _chain(series: Sequence[sp.Expr], first: int, second: int) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """The rate of the `first` phases, the probability of going on, and the rate of the `second` phases."""
    t = RationalFunction.variable()
    g1, g2, g3 = (
        total([t**i * (math.comb(first, i) * series[k - i]) for i in range(k + 1)]) for k in (1, 2, 3)
    )
    equation = g1 * g3 * (3 * (second + 1)) - g2**2 * (2 * (second + 2))
    if len(equation.num) < 2:
        return None
    rate, onward = -g1 / g2 * sp.Rational(second + 1, 2), g1**2 / g2 * sp.Rational(second + 1, 2 * second)
    z = sp.Dummy()
    conditions = [z, *(_at(part, z) for part in (-g1, g2, g2 * (1 - onward)))]

    def may_hold(root: Interval) -> bool:
        return not is_complex(root) and all(
            interval_sign(enclose(c, _BITS, {z: root})) != -1 for c in conditions
        )

    if not any(map(may_hold, root_enclosures(equation.num, equation.ring, _BITS))):
        return None
    for root in poles(1 / equation):
        if may_hold(enclose(root, _BITS)):
            *strict, spare = (sign(condition.xreplace({z: root})) for condition in conditions)
            if strict == [1, 1, 1] and spare != -1:
                return 1 / root, _at(onward, root) if spare else sp.S.One, _at(rate, root)
    return None


def _at(function: RationalFunction, point: sp.Expr) -> sp.Expr:
    return function.expr.xreplace({s: point})
