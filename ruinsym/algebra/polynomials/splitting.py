"""Partial fractions by groups of poles, without finding the poles."""

import math

import sympy as sp
from sympy.polys.densearith import dup_div, dup_mul, dup_mul_ground, dup_sub

from ruinsym.algebra.exact.domains import check_swell, is_symbolic
from ruinsym.algebra.polynomials.dense import quotient_modulo, terms
from ruinsym.algebra.polynomials.rational import RationalFunction


def own_part(f: RationalFunction, g: RationalFunction) -> RationalFunction:
    """The part of f(s) g(-s) that has the poles of f. Those of g(-s) must differ from them."""
    field, _, bottom, ours, _ = _split(f, g)
    return RationalFunction.from_field(ours, bottom, field)


def interpolant(f: RationalFunction, g: RationalFunction, constant: sp.Expr) -> RationalFunction:
    """(constant - own_part(f, g))/f, which agrees with -g(-s) at the poles of f. The denominator of f is never met."""
    field, top, bottom, ours, (factor,) = _split(f, g, constant)
    return RationalFunction.from_field(
        dup_sub(dup_mul_ground(bottom, factor, field), ours, field), top, field
    )


def _split(f: RationalFunction, g: RationalFunction, *constants: sp.Expr) -> tuple:
    """A field, the two polynomials of f, the numerator of its own part, and the constants."""
    mirrored = g.scaled(sp.S.NegativeOne)
    field, top, bottom, others = f.over_field(*mirrored.numerator, *mirrored.denominator, *constants)
    rest = iter(others)
    other_top, modulus = ([next(rest) for _ in part] for part in (mirrored.num, mirrored.den))
    if is_symbolic(field):
        check_swell(math.prod(map(terms, (top, bottom, modulus))) * len(modulus))
    product = dup_mul(top, other_top, field)
    theirs = quotient_modulo(product, bottom, modulus, field) if g else []
    ours = dup_div(dup_sub(product, dup_mul(theirs, bottom, field), field), modulus, field)[0]
    return field, top, bottom, ours, list(rest)
