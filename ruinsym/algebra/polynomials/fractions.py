"""A rational function as a sum of fractions over powers of the factors of its denominator."""

from collections.abc import Iterator

import sympy as sp
from sympy.polys.densearith import dup_div, dup_pow

from ruinsym.algebra.exact.domains import check_swell
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.factoring import factors
from ruinsym.algebra.polynomials.rational import RationalFunction


def simple_fractions(function: RationalFunction) -> Iterator[tuple[list[sp.Expr], int, list[sp.Expr]]]:
    """P, k and N for each term N/P^k of a strictly proper function. N has a lower degree than P, and may be 0."""
    ring, field = function.ring, function.ring.get_field()
    for factor, order in factors(function.den, ring, function.hint):
        rest = dense.divide_out(function.den, factor, order, ring)
        if ring.is_Composite and (len(rest) > 1 or order > 1):
            check_swell(dense.terms(function.den) ** 2 * len(factor) ** 2 * order)
        num, rest, base = ([field.convert_from(c, ring) for c in p] for p in (function.num, rest, factor))
        top = dense.quotient_modulo(num, rest, dup_pow(base, order, field), field)
        for power in range(order, 0, -1):
            top, digit = dup_div(top, base, field)
            yield list(map(ring.to_sympy, factor)), power, list(map(field.to_sympy, digit))
