"""The germs of roots, and of sums over roots.

A sum of exponentials is the inverse of a rational transform. That is expanded and inverted term by term,
so roots that meet need no care. A root that runs to -infinity leaves no trace at any order.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add

import sympy as sp

from ruinsym.algebra.exact.domains import check_swell
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.expansions.algebraic_symbols import masked, masked_series, reduced, unmasked
from ruinsym.algebra.expansions.approach import RULES, Approach
from ruinsym.algebra.expansions.branches import Polynomial, branch, edges, leading_term
from ruinsym.algebra.expansions.germ import Germ, TooShort, undecided
from ruinsym.algebra.exponentials.terms import exact_terms
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series, divide, multiply
from ruinsym.errors import RuinsymError, shown

Transforms = tuple[Germ, list[RationalFunction]]  # size and terms, for size * (terms[0] + terms[1] u + ...)


def expanded(function: RationalFunction, near: Approach, scale: int = 0) -> Transforms:
    """The series of F(s/u^scale)/u^scale at a fixed s."""

    def rows(coefficients: list[sp.Expr]) -> Transforms:
        germs = near.polynomial(coefficients)
        low = min(f.order - k * scale for k, f in germs.items())
        high = min(f.reach - k * scale for k, f in germs.items())
        known = [germs[k].terms if k in germs else {} for k in range(len(coefficients))]
        table = [
            [terms.get(j + k * scale, sp.S.Zero) for k, terms in enumerate(known)][::-1]
            for j in range(low, min(high, low + near.terms))
        ]
        whole = sp.Tuple(*(c for row in table for c in row))
        if len(whole.atoms(Root)) > 1 and any(masked(c) != c for c in whole):  # gcds over a number field
            check_swell(sp.count_ops(whole) ** 2)
        size = Germ(Series([1]), near.orthant, low, germs[max(germs)].rates)
        table = [[c if c.free_symbols else reduced(c) for c in row] for row in table]
        return size, [*map(RationalFunction.from_coefficients, table)]

    (upper, top), (lower, bottom) = rows(function.numerator), rows(function.denominator)
    if not bottom:
        raise TooShort
    terms = divide(top, bottom, min(len(top), len(bottom)), RationalFunction)
    return upper * lower**sp.S.NegativeOne * near.germ(sp.S.One, order=-scale), terms


def runaways_decay(poles: Polynomial, point: Germ) -> bool:
    """Whether r*point has a real part that tends to -infinity, for each pole r for which it is unbounded."""
    return all(
        point.orthant.side(Root(edge, k) * point.lead) == -1
        for _, edge in edges(poles, -point.order)
        for k in {0, len(edge) - 2}
    )


def inverse_germ(function: RationalFunction, point: sp.Expr, near: Approach) -> Germ:
    """The germ of the sum of the residues of F(s) exp(s*point), for a strictly proper F."""
    if not function:
        return near.bound(near.terms)
    if point == 0:
        return near(function.series_at_infinity(1)[0])
    place, poles = near(point).plain(near.terms), near.polynomial(function.denominator)
    decay = runaways_decay(poles, place)
    if not decay or sum(len(edge) - 1 for _, edge in edges(poles, -place.order)) == function.degree:
        try:
            return _dominant(function, poles, point, near)
        except RuinsymError:
            if not decay:
                raise
    if x in function.free_symbols - {near.symbol} and place.lead != x:
        raise RuinsymError("a sum over roots that holds x outside its exponent cannot be expanded")
    size, terms = expanded(function, near, place.order)
    drift = [_rational(unmasked(c)) for c in ((place.series - place.series[0]) * s).exp().coefficients]
    parts = (f.split()[1] for f in multiply(terms[: len(drift)], drift, RationalFunction))
    values = [sp.Add(*(term.expr for term in exact_terms(f))).xreplace({x: place.lead}) for f in parts]
    return Germ(masked_series(values), near.orthant, size.order, size.rates)


def regular_limit(function: RationalFunction, near: Approach) -> RationalFunction | None:
    """The transform of the limit of the inverse on x > 0, or None if a pole or the function grows."""
    if not function:
        return function
    if not runaways_decay(near.polynomial(function.denominator), near.germ(sp.S.One)):
        return None
    size, terms = expanded(function, near)
    if (growth := size.growth()) or size.order > 0:
        return None if growth == 1 else function * 0
    if len(terms) <= -size.order:
        raise TooShort
    *poles, constant = (f.split()[1] for f in terms[: 1 - size.order])
    return None if any(poles) else constant


def _dominant(function: RationalFunction, poles: Polynomial, point: sp.Expr, near: Approach) -> Germ:
    """The residue at the pole that outweighs all others; for a complex pair that is only a bound."""
    index = 0 if near(point).side == 1 else function.degree - 1
    root, (lead, _) = Root(function.denominator, index), leading_term(poles, index)
    if lead.order + near(point).order >= 0:
        raise undecided("whether an exponential term grows")
    if near.symbol not in root.free_symbols:
        root = lead.coefficient
    elif lead.count > 1:
        raise RuinsymError("several roots run off together, and cannot be told apart")

    def taylor(f: dense.Dense, first: int) -> Series:
        parts = (dense.taylor(f, first + k, function.ring) for k in range(lead.count))
        return masked_series(dense.as_expr(part, function.ring, root) for part in parts)

    laurent = taylor(function.num, 0) / taylor(function.den, lead.count)
    residue = sp.Add(*(c * point**k / sp.factorial(k) for k, c in enumerate(laurent.coefficients[::-1])))
    return near(unmasked(residue)) * near(root * point).exp(near.terms)


def _root(node: Root, near: Approach) -> Germ:
    return branch(near.polynomial(node.args[0].args), int(node.args[1]), near.terms)


def _mittag_leffler(node: MittagLeffler, near: Approach) -> Germ:
    a, b, z = node.args[:3]
    if near.symbol in a.free_symbols | b.free_symbols or (inner := near(z)).order < 0 or inner.rates:
        raise RuinsymError(f"{shown(node)} can be expanded only in its argument, where that is finite")

    def taylor(start: sp.Expr, n: int) -> Series:
        return Series([MittagLeffler(a, b, start, node.order + k) / sp.factorial(k) for k in range(n)])

    return near.composed(taylor, inner)


def transforms(node: sp.RootSum) -> Iterator[tuple[sp.Expr, RationalFunction, sp.Expr]]:
    """A sum over roots as a sum of (factor, transform, point): a multiple of an inverse at a point."""
    (r,), coefficients = node.fun.variables, node.poly.all_coeffs()
    slope, terms = RationalFunction.from_coefficients(coefficients).diff(), [*sp.Add.make_args(node.fun.expr)]
    for term in terms:
        outside, inside = term.as_independent(r, as_Add=False)
        exponent = sp.Add(*(f.exp for f in sp.Mul.make_args(inside) if f.func is sp.exp))
        weight = sp.Mul(*(f for f in sp.Mul.make_args(inside) if f.func is not sp.exp))
        if not (point := exponent.diff(r)).has(r) and not term.has(s) and weight.is_rational_function(r):
            function = _with_poles(_rational(weight, r) * slope, coefficients)
            yield outside * sp.exp(exponent.xreplace({r: 0})), function, point
        elif (spread := sp.expand_mul(term, deep=False)).is_Add:
            terms += spread.args
        else:
            raise RuinsymError(f"the sum of {shown(inside)} over roots cannot be expanded")


def _root_sum(node: sp.RootSum, near: Approach) -> Germ:
    return reduce(add, (near(c) * inverse_germ(f, point, near) for c, f, point in transforms(node)))


def _rational(expr: sp.Expr, variable: sp.Symbol = s) -> RationalFunction:
    """Unlike a user's transform, this one may hold x and complex numbers."""
    return RationalFunction.from_coefficients(
        *(sp.Poly(p, variable, domain="EX").all_coeffs() for p in expr.as_numer_denom())
    )


def _with_poles(weight: RationalFunction, polynomial: Sequence[sp.Expr]) -> RationalFunction:
    """The strictly proper A/P, where A agrees with `weight` at the roots of P."""
    field, num, den, modulus = weight.over_field(*polynomial)
    if field.is_Composite:
        check_swell(dense.terms(den) ** 2 * dense.terms(modulus) ** 2 * (len(den) - 1))
    return RationalFunction.from_field(dense.quotient_modulo(num, den, modulus, field), modulus, field)


RULES.update({MittagLeffler: _mittag_leffler, Root: _root, sp.RootSum: _root_sum})
RULES[LeftCoefficient] = lambda node, near: near(node.in_roots())
RULES[Unknown] = lambda node, near: near(node.as_quotient())
