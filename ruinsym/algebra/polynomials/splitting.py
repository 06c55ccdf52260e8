"""Partial fractions by groups of poles, without finding the poles."""

import math

import sympy as sp
from sympy.polys.densearith import dup_div, dup_mul, dup_mul_ground, dup_sub

from ruinsym.algebra.exact.domains import check_swell, is_symbolic
from ruinsym.algebra.polynomials.dense import quotient_modulo, terms
from ruinsym.algebra.polynomials.rational import RationalFunction


def own_part(f: RationalFunction, g: RationalFunction) -> RationalFunction:
    """The part of f(s) g(-s) that has the poles of f. Those of g(-s) must differ from them."""
    return f and -f * interpolant(f, g, sp.S.Zero)


def interpolant(f: RationalFunction, g: RationalFunction, constant: sp.Expr) -> RationalFunction:
    """(constant - own_part(f, g))/f, which agrees with -g(-s) at the poles of f. The denominator of f is never met."""
    mirrored = g.scaled(sp.S.NegativeOne)
    field, top, bottom, others = f.over_field(*mirrored.numerator, *mirrored.denominator, constant)
    other_top, modulus = others[: len(mirrored.num)], others[len(mirrored.num) : -1]
    if is_symbolic(field):
        check_swell(math.prod(map(terms, (top, bottom, modulus))) * len(modulus))
    product = dup_mul(top, other_top, field)
    theirs = quotient_modulo(product, bottom, modulus, field) if g else []
    ours = dup_div(dup_sub(product, dup_mul(theirs, bottom, field), field), modulus, field)[0]
    rest = dup_sub(dup_mul_ground(bottom, others[-1], field), ours, field)
    return RationalFunction.from_field(rest, top, field)
