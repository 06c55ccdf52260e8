"""The transform of the product of two exponential polynomials, without finding a root.

The poles of the product are the sums of a pole of each. The k-th power sums of a set of poles are the derivatives
at 0 of the sum of their exponentials, so Leibniz's rule gives both the power sums of the product's poles and
the product's derivatives at 0. These fix its denominator and its numerator.
"""

import math
from functools import lru_cache

from sympy.polys.densetools import dup_diff

from ruinsym import limits
from ruinsym.algebra.exact.domains import Domain, Element
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import dot, multiply, unify


@lru_cache(maxsize=32)
def pointwise(f: RationalFunction, g: RationalFunction) -> RationalFunction:
    """The transform of the product of the inverses of two strictly proper transforms."""
    if not f or not g:
        return f * g
    f, g = sorted((f, g), key=lambda h: h.degree)
    if f.degree == 1:
        (top,), (lead, constant) = f.numerator, f.denominator
        return g.shifted(constant / lead) * (top / lead)
    is_square = f.ring == g.ring and f.den == g.den  # then each pair of poles counts once
    count = math.comb(f.degree + 1, 2) if is_square else f.degree * g.degree
    limits.check("the degree of the product's transform", count, limits.DEGREE // 2)
    slopes = (RationalFunction(dup_diff(h.den, 1, h.ring), h.den, h.ring) for h in (f, g))
    field, (a, b, u, v) = unify(*(h.series_at_infinity(count + 1) for h in (f, g, *slopes)))
    sums, bottom = _leibniz(u, v, field), [field.one]
    if is_square:
        sums = [(total + u[k] * field.convert(2**k)) / field.convert(2) for k, total in enumerate(sums)]
    for k in range(1, count + 1):  # Newton's identities
        bottom.append(-dot(sums[1:], bottom[::-1], field) / field.convert(k))
    return RationalFunction.from_field(multiply(_leibniz(a[:count], b, field), bottom, field), bottom, field)


def _leibniz(first: list[Element], second: list[Element], field: Domain) -> list[Element]:
    return [
        dot([c * field.convert(math.comb(n, k)) for k, c in enumerate(first[: n + 1])], second[n::-1], field)
        for n in range(len(first))
    ]
