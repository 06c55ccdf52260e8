"""The roots of a polynomial whose coefficients depend on u, as series in u.

Each edge of the Newton polygon gives the leading terms c u^k of some roots. A root whose leading term is
its own follows term by term; roots that share one are told apart by the polygon of what is left of them.
"""

import math
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import common_ring
from ruinsym.algebra.expansions.algebraic_symbols import masked_series
from ruinsym.algebra.expansions.germ import Germ, TooShort, undecided, whole_power
from ruinsym.algebra.numbers.roots import factor_roots
from ruinsym.algebra.polynomials.factoring import factors
from ruinsym.algebra.polynomials.rational import lowest_terms_at
from ruinsym.algebra.polynomials.series import Series, unify
from ruinsym.errors import RuinsymError

Polynomial = dict[int, Germ]  # the coefficients that are not zero, by power


class Lead(NamedTuple):
    """The leading term coefficient * u^order of `count` roots."""

    coefficient: sp.Expr
    order: sp.Rational
    count: int  # type: ignore[assignment]


def edges(polynomial: Polynomial, below: float = math.inf) -> list[tuple[sp.Rational, list[sp.Expr]]]:
    """For each order `below` this that roots have, the polynomial of their leading coefficients."""
    found, top = [], max(polynomial)
    while top > min(polynomial):
        slopes = {
            k: sp.Rational(f.order - polynomial[top].order, top - k) for k, f in polynomial.items() if k < top
        }
        if (order := min(slopes.values())) >= below:
            break
        on_edge = {top} | {k for k in slopes if slopes[k] == order}
        powers = range(top, (top := min(on_edge)) - 1, -1)
        found.append((order, [polynomial[k].lead if k in on_edge else sp.S.Zero for k in powers]))
    return found


def leading_term(polynomial: Polynomial, index: int, above: float = -math.inf) -> tuple[Lead, int]:
    """Of the roots of order `above` this, the lead of number `index`, and its number among those that share it."""
    orthant = polynomial[max(polynomial)].orthant
    families = [[Lead(sp.S.Zero, sp.oo, min(polynomial))]] if min(polynomial) else []
    for order, edge in edges(polynomial):
        if order > above:
            ring, f = common_ring(edge)
            for part, count in factors(f, ring):
                families.append([Lead(c, order, count) for c in factor_roots(part, ring)])

    def side(other: Lead, lead: Lead) -> int | None:
        """1 where the other has the greater real part, and 0 where the leading terms do not tell."""
        order = min(other.order, lead.order)
        theirs, mine = (one.coefficient if one.order == order else 0 for one in (other, lead))
        return orthant.side(theirs - mine)

    for family in families:
        others = [lead for some in families if some is not family for lead in some]
        for k, lead in enumerate(family):
            sides = [side(other, lead) for other in others]
            ahead = sum(other.count for other, v in zip(others, sides, strict=True) if v == 1)
            place = index - ahead - k * lead.count
            if None in sides or not 0 <= place < lead.count:
                continue
            is_real = orthant.is_real(lead.coefficient)
            if lead.coefficient.free_symbols:
                is_clear = orthant.keeps_order([other.coefficient for other in family])
            else:
                is_clear = [side(other, lead) for other in family].count(0) == 2 - is_real
            if 0 in sides or not is_clear or not (is_real or lead.count == 1):
                raise RuinsymError(
                    "the real parts of two roots may agree there, so their order cannot be followed"
                )
            return lead, place
    raise undecided(f"which root is number {index} there")


def branch(polynomial: Polynomial, index: int, terms: int, above: float = -math.inf) -> Germ:
    """Root number `index` by falling real part, among those whose order is `above` this."""
    lead, place = leading_term(polynomial, index, above)
    orthant, degree = polynomial[max(polynomial)].orthant, max(polynomial)
    if lead.order is sp.oo:
        return Germ(Series([]), orthant, terms)
    order = whole_power(lead.order)
    orders = {k: f.order + k * order for k, f in polynomial.items()}
    scaled = [
        polynomial[k].series.times_s(orders[k] - min(orders.values())) if k in orders else Series([0] * terms)
        for k in range(degree, -1, -1)
    ]  # of the polynomial in z/u^order
    terms = min(terms, *map(len, scaled))
    field, (root, *rows) = unify(masked_series([lead.coefficient]), *(f[:terms] for f in scaled))
    scaled, start = [Series(row, field) for row in rows], Series(root + [field.zero] * (terms - 1), field)
    if lead.count > 1:
        shifted = lowest_terms_at(scaled, start, degree + 1)
        rest = branch({k: Germ(f, orthant) for k, f in enumerate(shifted)}, place, terms, 0)
        return Germ(start + rest.taylor(terms), orthant, order)
    slope = lowest_terms_at([row[0] for row in rows], root[0], 2)[1]
    if not slope:
        raise TooShort
    for n in range(1, terms):
        (residual,) = lowest_terms_at(scaled, Series([*root, field.zero], field), 1)
        root.append(-residual.elements[n] / slope)
    return Germ(Series(root, field), orthant, order)
