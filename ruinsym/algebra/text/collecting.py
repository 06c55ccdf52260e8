"""Rational expressions factored, with each factor collected in its shortest way."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from sympy.polys.rings import PolyElement

from ruinsym.algebra.exact.domains import is_arithmetic, leaves_of
from ruinsym.algebra.text.names import Call, Name, of_kind
from ruinsym.algebra.text.samples import typical
from ruinsym.algebra.text.shapes import bases, is_negative, length, negative, powers, product, raised, total

_MULTIPLIED = 600  # terms; a longer polynomial stays as it is written
_FACTORED = 60  # terms; factoring more takes seconds
_DENSE = 240  # terms times symbols, likewise
_SEARCHED = 14  # terms; in a longer polynomial only the most frequent symbols are tried
_DEPTH = 2  # of parentheses


def is_rational(expr: sp.Basic) -> bool:
    """Whether it is made of symbols, fractions and named slopes by the four operations."""
    if is_arithmetic(expr):
        return all(map(is_rational, expr.args))
    if isinstance(expr, Call):
        return expr.args[0].traits.kind == "value" and all(map(is_rational, expr.args))
    return bool(expr.is_Symbol or expr.is_Rational)


def term_count(expr: sp.Expr) -> int:
    """A bound on the number of terms of a polynomial when it is multiplied out."""
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else math.prod)(map(term_count, expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return math.comb(term_count(expr.base) + abs(int(expr.exp)) - 1, abs(int(expr.exp)))
    return 1


def as_polynomials(*parts: sp.Expr) -> list[PolyElement]:
    """Polynomials multiplied out in one ring. A `Dummy` is its first generator."""
    found = set().union(*map(leaves_of, parts))
    ordered = sorted(found, key=lambda part: (not part.is_Dummy, not part.is_Symbol, str(part)))
    return list(map(sp.ring(ordered, sp.QQ)[0].from_expr, parts))


@lru_cache(maxsize=4096)
def factored(expr: sp.Expr, positive: frozenset = frozenset(), depth: int = _DEPTH) -> sp.Expr:
    """A rational expression as one product of powers. The sums in `positive` keep their sign.

    Examples
    --------
    >>> c, q, m = sp.symbols("c q m")
    >>> factored((c**2 + 2 * c * q + q**2 - m) / (2 * c * m + 2 * q * m))
    (-m + (c + q)**2)/(2*m*(c + q))
    """
    number, found = powers(expr)
    parts = [number]
    for base, k in found.items():
        for side, power in zip(base.as_numer_denom(), (k, -k), strict=True) if base.is_Add else [(base, k)]:
            if side.is_Add:
                side = _polynomial(side, positive, depth)
            elif not side.is_Atom and side != base:
                side = factored(side, positive, depth)
            parts.append(raised(side, power))
    return product(*parts)


def _polynomial(expr: sp.Expr, positive: frozenset, depth: int) -> sp.Expr:
    if term_count(expr) > _MULTIPLIED or not expr.free_symbols:
        return expr
    if not (poly := as_polynomials(expr)[0]):
        return sp.S.Zero
    number, found = _factors(poly)
    parts = []
    for factor, k in found:
        plain = factor.as_expr()
        side = -1 if -plain in positive or (plain not in positive and _reads_backwards(plain)) else 1
        parts += [side**k, raised(_collected(side * factor, positive, depth), k)]
    return product(number, *parts)


def _factors(poly: PolyElement) -> tuple[sp.Rational, list[tuple[PolyElement, int]]]:
    ring = poly.ring
    lowest = tuple(map(min, zip(*poly, strict=True)))
    content, rest = poly.quo_term((lowest, ring.domain.one)).primitive()
    found = [(symbol, k) for symbol, k in zip(ring.gens, lowest, strict=True) if k]
    is_slow = len(rest) > _FACTORED or len(rest) * sum(map(bool, rest.degrees())) > _DENSE
    # A symbol that stands in one term alone, and to the first power, leaves no room for a factor.
    if is_slow or len(rest) == 1 or 1 in map(sum, zip(*rest, strict=True)):
        return ring.domain.to_sympy(content), [*found, (rest, 1)]
    if 1 in rest.degrees():  # A v + B has just the factors that A and B share, and a gcd is quick
        shared = PolyElement.gcd(*by_powers(rest, rest.degrees().index(1)).values()).primitive()[1]
        number, others = _factors(shared)
        return ring.domain.to_sympy(content) * number, [*found, (rest.exquo(shared), 1), *others]
    number, others = rest.factor_list()
    return ring.domain.to_sympy(content * number), found + others


def _reads_backwards(expr: sp.Expr) -> bool:
    """Whether an author would write its negative: mu - R, R_2 - R_1, 1 - rho, and else with fewer minus signs."""
    if any(name.is_radical for name in expr.atoms(Name)):
        signs = set(np.sign(typical([expr], [])[0]))
        if len(signs) == 1:
            return signs == {-1}
    terms = sp.Add.make_args(expr)
    plain = [term for term in terms if not of_kind(term, "root")]
    by_name = sorted(plain or terms, key=lambda term: sorted(map(str, term.free_symbols)))
    if not plain or by_name[0].is_Rational:
        return is_negative(by_name[0 if plain else -1])
    balance = sum(-1 if is_negative(term) else 1 for term in plain)
    if balance or len(plain) == len(terms):
        return balance < 0 or (balance == 0 and is_negative(by_name[0]))
    return not is_negative(min((term for term in terms if term not in plain), key=sp.default_sort_key))


def _is_among(base: sp.Expr, positive: frozenset) -> bool:
    return bool(positive) and term_count(base) <= _FACTORED and sp.expand(base) in positive


def positive_sums(positive: Sequence[sp.Expr]) -> frozenset:
    """The sums, multiplied out, and the names that are positive if these expressions are."""
    found = set()
    for part in (part for part in positive if is_rational(part) and term_count(part) <= _FACTORED):
        number, factors = powers(factored(part))
        unknown = [base for base, k in factors.items() if k % 2 and not base.is_positive]
        if len(unknown) == 1:
            found.add(sp.expand(sp.sign(number) * unknown[0]))
    return frozenset(found)


def sign_given(expr: sp.Expr, positive: frozenset) -> int | None:
    """The sign of a rational expression, if it follows from those of its symbols and from the sums in `positive`."""
    number, found = powers(factored(expr, positive))
    odd = (base for base, k in found.items() if k % 2)
    return int(sp.sign(number)) if all(is_positive(base, positive) for base in odd) else None


def is_positive(factor: sp.Expr, positive: frozenset = frozenset()) -> bool:
    """Whether a rational factor is known to be positive. a + b Delta is, if b Delta is larger than |a|."""
    if not is_rational(factor):
        return False
    if factor.is_positive or _is_among(factor, positive):
        return True
    radicals = [name for name in factor.atoms(Name) if name.is_radical]
    if len(radicals) != 1 or (slope := factor.diff(radicals[0])).has(*radicals) or not slope.is_positive:
        return False
    rest, radicand = factor.xreplace({radicals[0]: sp.S.Zero}), radicals[0].traits.value.base
    return bool(sp.expand(slope**2 * radicand - rest**2).is_positive)


def by_powers(poly: PolyElement, index: int) -> dict[int, PolyElement]:
    """The coefficients of the powers of one generator."""
    return {k: poly.coeff_wrt(index, k) for k in sorted({monomial[index] for monomial in poly})}


def _collected(poly: PolyElement, positive: frozenset, depth: int) -> sp.Expr:
    """The shortest of a polynomial's terms, its terms collected in one symbol, and a completed square."""

    def inner(part: PolyElement) -> sp.Expr:
        return factored(part.as_expr(), positive, depth - 1)

    choices, symbols = [poly.as_expr()], poly.ring.symbols
    if len(poly) < 3 or not depth:
        return choices[0]
    counts = [sum(map(bool, column)) for column in zip(*poly, strict=True)]
    tried = sorted((k for k, count in enumerate(counts) if count > 1), key=lambda k: -counts[k])
    if len(poly) > _SEARCHED:
        tried = tried[: 2 if len(poly) <= _FACTORED else 1]
    for index in tried:
        found = by_powers(poly, index)
        choices.append(total(product(inner(c), symbols[index] ** k) for k, c in found.items()))
        if max(found) == 2 and 1 in found and (base := _square_base(found[2], found[1], index)):
            side = 1 if found[2].LC > 0 else -1
            square = product(side, raised(factored(base.as_expr(), positive, 0), 2))
            choices.append(total([square, inner(poly - side * base**2)]))
    return min(choices, key=lambda choice: length(choice) + (choice != choices[0]))


def _square_base(a: PolyElement, b: PolyElement, index: int) -> PolyElement | None:
    """What must be squared to give a v^2 + b v + ..., or its negative, if that has whole coefficients."""
    size, ring = sp.sqrt(abs(a.ring.domain.to_sympy(a.LC))), a.ring
    if len(a) > 1 or any(k % 2 for k in a.LM) or not size.is_Rational:
        return None
    root = ring({tuple(k // 2 for k in a.LM): ring.domain.from_sympy(size)})
    shift, left = divmod(b if a.LC > 0 else -b, 2 * root)
    is_whole = not left and all(c.denominator == 1 for c in shift.values())
    return root * ring.gens[index] + shift if is_whole else None


def with_sign_inside(expr: sp.Expr, positive: frozenset = frozenset()) -> sp.Expr:
    """-(a - b)/c as (b - a)/c, unless a - b is known to be positive."""
    odd = {base: k for base, k in bases(expr).items() if k % 2 and base.is_Add}
    mixed = [base for base in odd if any(map(is_negative, base.args)) and not _is_among(base, positive)]
    if not mixed or powers(expr)[0] > 0:
        return expr
    base = max(mixed, key=odd.__getitem__)
    return product(-1, expr, raised(base, -odd[base]), raised(negative(base), odd[base]))
