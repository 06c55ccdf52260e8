"""Sums, products, shifts and convolutions of the terms c x^k e^(rx), whose rates and coefficients stay unexpanded.

So the cost follows the number of terms. A complex term comes with its conjugate, and none has a `wave`.
"""

import math
from collections.abc import Iterable, Sequence

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import check_swell
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import Origin, RootAtom, deferred, node_count
from ruinsym.algebra.numbers.zero_test import rough, vanishes

Terms = Sequence[Term]

_NEAR = 1e-9  # rates whose rough values differ by less, relatively, are tested for equality
_NODE_COST = 10  # a node of a coefficient costs about as much as so many terms of a polynomial


def _same_rates(rates: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """For each rate, the shortest of those that equal it."""
    found, distinct = {}, [(0j, sp.S.Zero)]
    ordered = sorted(dict.fromkeys(rates), key=node_count)
    floor = _NEAR * max((abs(rough(rate)) for rate in ordered), default=0)
    for rate in ordered:
        value = rough(rate)
        near = (other for known, other in distinct if not abs(known - value) > _NEAR * (abs(value) + floor))
        found[rate] = next((other for other in near if vanishes(rate - other)), rate)
        distinct += [(value, rate)] * (found[rate] is rate)
    return found


def collected(terms: Iterable[Term]) -> list[Term]:
    """The same sum with like terms gathered, and without those that cancel."""
    terms = list(terms)
    same, sums = _same_rates(term.rate for term in terms), dict[tuple[int, sp.Expr], list[sp.Expr]]()
    for coefficient, power, rate, *_ in terms:
        sums.setdefault((power, same[rate]), []).append(coefficient)
    limits.check("the number of terms", len(sums), limits.DEGREE)
    found = [Term(sp.Add(*parts), *shape) for shape, parts in sums.items()]
    check_swell(_NODE_COST * sum(node_count(c) for c, *_ in found if c.free_symbols))
    return [Term(deferred(c), power, rate) for c, power, rate, *_ in found if not vanishes(c)]


def product(f: Terms, g: Terms) -> list[Term]:
    """The terms of f(x) g(x)."""
    limits.check("the number of terms in the product", len(f) * len(g), 8 * limits.DEGREE)
    return collected(Term(u * v, j + k, a + b) for u, j, a, *_ in f for v, k, b, *_ in g)


def scaled(f: Iterable[Term], factor: sp.Expr) -> list[Term]:
    """The terms of a multiple of f."""
    return [term._replace(coefficient=factor * term.coefficient) for term in f if factor != 0]


def mirrored(f: Iterable[Term]) -> list[Term]:
    """The terms of f(-x)."""
    return [Term(c * (-1) ** k, k, -rate) for c, k, rate, *_ in f]


def value_at(f: Iterable[Term], point: sp.Expr, order: int = 0) -> sp.Expr:
    """f at a point or, with `order` 1, its slope. Nothing in the sum is tested for zero."""
    parts = []
    for c, k, rate, *_ in f:
        power = rate * point**k + (k and k * point ** (k - 1)) if order else point**k
        parts.append(sp.Mul(c, power, _growth(rate * point)))
    return sp.Add(*parts)


def advanced(f: Terms, step: sp.Expr) -> list[Term]:
    """The terms of f(x + step)."""
    return collected(
        Term(sp.Mul(c, math.comb(k, j), step ** (k - j), _growth(rate * step)), j, rate)
        for c, k, rate, *_ in f
        for j in range(k + 1)
    )


def _growth(exponent: sp.Expr) -> sp.Expr:
    return deferred(sp.exp(exponent, evaluate=bool(exponent.is_Rational or exponent.free_symbols)))


def derivative(f: Terms) -> list[Term]:
    """The terms of f'."""
    lowered = (Term(k * c, k - 1, rate) for c, k, rate, *_ in f if k)
    return collected([*(Term(c * rate, k, rate) for c, k, rate, *_ in f), *lowered])


def slope(f: Terms, symbol: sp.Symbol) -> list[Term]:
    """The terms of the derivative in a parameter."""
    raised = (Term(c * rate.diff(symbol), k + 1, rate) for c, k, rate, *_ in f)
    return collected([*(Term(c.diff(symbol), k, rate) for c, k, rate, *_ in f), *raised])


def own_terms(f: Terms, g: Terms) -> list[Term]:
    """The terms of the convolution that have the rates of f: its transform's principal parts at those poles.

    Each term of f is multiplied there by the Taylor series of the transform of g. Terms of equal rate are left out.
    """
    found = []
    for c, power, rate, *_ in f:
        for j in range(power + 1):
            taylor = (d * math.factorial(k + j) / (rate - b) ** (k + j + 1) for d, k, b, *_ in g if b != rate)
            weight = (-1) ** j * math.comb(power, j)
            found.append(Term(sp.Mul(weight, c, sp.Add(*taylor)), power - j, rate))
    return found


def convolution(f: Terms, g: Terms) -> list[Term]:
    """The terms of the integral of f(y) g(x - y) over [0, x]."""
    same = _same_rates(term.rate for term in (*f, *g))
    f, g = ([term._replace(rate=same[term.rate]) for term in terms] for terms in (f, g))
    shared = (
        Term(u * v / ((j + k + 1) * math.comb(j + k, j)), j + k + 1, a)
        for u, j, a, *_ in f
        for v, k, b, *_ in g
        if a == b
    )
    return collected([*own_terms(f, g), *own_terms(g, f), *shared])


def start(f: Terms, order: int = 0) -> sp.Expr:
    """The derivative of this order at 0."""
    value = sp.Add(*(c * math.perm(order, k) * rate ** (order - k) for c, k, rate, *_ in f if k <= order))
    return sp.S.Zero if vanishes(value) else value


def with_origin(f: Terms, rate: sp.Expr, exponent: sp.Expr | None) -> list[Term]:
    """The terms of a function whose rates solve ``exponent = rate``, with roots that know this."""
    origin = Origin(rate, exponent).stored
    rule = {root: root.func(*root.args[:2], origin) for _, _, root, *_ in f if isinstance(root, RootAtom)}
    return [Term(c.xreplace(rule), power, root.xreplace(rule)) for c, power, root, *_ in f]
