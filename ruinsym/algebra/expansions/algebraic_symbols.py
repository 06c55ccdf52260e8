"""Algebraic numbers enter a series as plain generators, and leave it reduced.

Fractions in several variables over a number field take minutes for each gcd.
"""

from collections.abc import Iterable

import sympy as sp

from ruinsym.algebra.exact.domains import common_ring, is_arithmetic, normal
from ruinsym.algebra.numbers.roots import Root, factor_roots
from ruinsym.algebra.polynomials.factoring import factors
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import ENCLOSERS, enclose

ENCLOSERS[sp.UnevaluatedExpr] = lambda node, bits: enclose(node.args[0], bits)


def masked(value: sp.Expr) -> sp.Expr:
    """The value with its radicals and `CRootOf` numbers hidden from `common_field`."""
    if is_arithmetic(value):
        return value.func(*map(masked, value.args))
    is_algebraic = value is sp.I or isinstance(value, sp.CRootOf) or (value.is_Pow and value.is_number)
    return sp.UnevaluatedExpr(value) if is_algebraic else value


def masked_series(coefficients: Iterable[sp.Expr | int]) -> Series:
    """A series of masked coefficients."""
    return Series(masked(sp.S(c)) for c in coefficients)


def unmasked(value: sp.Expr) -> sp.Expr:
    """The inverse of `masked`."""
    masks = value.atoms(sp.UnevaluatedExpr)
    return value.xreplace({mask: unmasked(mask.args[0]) for mask in masks}) if masks else value


def reduced(value: sp.Expr) -> sp.Expr:
    """One fraction. A number in one real root of a rational polynomial becomes a polynomial in its `CRootOf`."""
    if len(roots := [*value.atoms(Root)]) > 1 or value.free_symbols:
        return unmasked(normal(masked(value)))
    if roots:
        ring, f = common_ring(roots[0].args[0].args)
        if ring.is_ZZ and len(factors(f, ring)[0][0]) == len(f):
            value = value.xreplace({roots[0]: factor_roots(f, ring)[roots[0].args[1]]})
    return normal(value)
