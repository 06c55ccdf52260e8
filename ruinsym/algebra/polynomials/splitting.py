"""Partial fractions by groups of poles, without finding the poles."""

import math

import sympy as sp
from sympy.polys.densearith import dup_div, dup_mul, dup_sub

from ruinsym.algebra.exact.domains import check_swell
from ruinsym.algebra.polynomials.dense import quotient_modulo, terms
from ruinsym.algebra.polynomials.rational import RationalFunction


def own_part(f: RationalFunction, g: RationalFunction) -> RationalFunction:
    """The part of f(s) g(-s) that has the poles of f. Those of g(-s) must differ from them.

    For the transforms of a claim Z and of a penalty w, it is that of E[w(Z - y); Z > y].
    """
    if not g:
        return g
    mirrored = g.scaled(sp.S.NegativeOne)
    field, top, bottom, others = f.over_field(*mirrored.numerator, *mirrored.denominator)
    other_top, modulus = others[: len(mirrored.num)], others[len(mirrored.num) :]
    if field.is_Composite:
        check_swell(math.prod(map(terms, (top, bottom, modulus))) * len(modulus))
    product = dup_mul(top, other_top, field)
    theirs = quotient_modulo(product, bottom, modulus, field)
    ours = dup_div(dup_sub(product, dup_mul(theirs, bottom, field), field), modulus, field)[0]
    return RationalFunction.from_field(ours, bottom, field)
