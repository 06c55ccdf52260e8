"""Exact decisions on the sign of an exponential polynomial that is a polynomial in disguise.

Three shapes are: one exponential times a polynomial in x; real exponents whose differences are multiples
of one step h, in y = e^(-hx); one exponential times waves with commensurable frequencies, in tan.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product

import sympy as sp
from sympy.polys.densebasic import dup_strip

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.multiples import common_step
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.polynomials.sturm import negative_point, sure_sign
from ruinsym.algebra.precision.enclosures import approximate
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED, Verdict, refuted
from ruinsym.errors import PrecisionError

DEGREE = 48


def decide(terms: Sequence[Term], limit: int = DEGREE) -> Verdict:
    """Whether numerical terms of one of the three shapes, and of degree <= `limit`, are nonnegative on [0, inf)."""
    waves, powers = any(term.wave for term in terms), {term.power for term in terms}
    try:
        if len({term.rate for term in terms}) > 1:
            return UNDECIDED if waves or len(powers) > 1 else _commensurable(terms, limit)
        if not waves:
            return _polynomial(terms) if max(powers) - min(powers) <= limit else UNDECIDED
        if len(powers) == 1:
            return PROVED if outweighs(terms) else _periodic(terms, limit)
    except PrecisionError:
        pass
    return UNDECIDED


def outweighs(terms: Sequence[Term]) -> bool:
    """Whether the constant is at least the sum of the amplitudes of the waves."""
    squares: dict[sp.Expr, sp.Expr] = {}
    for term in terms:
        if term.wave:
            squares[term.frequency] = squares.get(term.frequency, 0) + term.coefficient**2
    amplitudes = (sp.sqrt(sp.trigsimp(v) if v.has(sp.cos) else sp.expand(v)) for v in squares.values())
    constant = sp.Add(*(term.coefficient for term in terms if not term.wave))
    return sign(constant - sp.Add(*amplitudes)) in (0, 1)


def _whole_multiples(values: Sequence[sp.Expr], limit: int) -> tuple[sp.Expr, list[int]] | None:
    """A positive step of which all `values` are multiples from 0 to `limit`, and the multiples."""
    if (step := common_step(values)) is None or sign(step) != 1:
        return None
    multiples = [int(normal(value / step)) for value in values]
    return (step, multiples) if 0 <= min(multiples) <= max(multiples) <= limit else None


def in_one_exponential(terms: Sequence[Term], limit: int) -> tuple[sp.Expr, list[sp.Expr]] | None:
    """h and a polynomial P, such that plain exponentials, dominant first, add up to P(e^(-hx)) times the first."""
    found = _whole_multiples([terms[0].rate - term.rate for term in terms], limit)
    if found is None or len({*found[1]}) < len(terms):
        return None
    return found[0], _coefficients(found[1], terms)


def _coefficients(powers: list[int], terms: Sequence[Term]) -> list[sp.Expr]:
    """Those of the terms at these powers, from the highest to the lowest."""
    by_power = {k: term.coefficient for k, term in zip(powers, terms, strict=True)}
    return [by_power.get(k, sp.S.Zero) for k in range(max(powers), min(powers) - 1, -1)]


def _by_sturm(polynomial: list[sp.Expr], low: sp.Expr, high: sp.Expr, to_x: Callable) -> Verdict:
    point = negative_point(polynomial, low, high)
    return PROVED if point is None else refuted(to_x(point))


def _root_bound(polynomial: list[sp.Expr]) -> sp.Integer:
    """Cauchy's, doubled for the rounding."""
    return sp.Integer(2 + int(max(abs(approximate(c / polynomial[0], 32)) for c in polynomial) * 2))


def _polynomial(terms: Sequence[Term]) -> Verdict:
    polynomial = _coefficients([term.power for term in terms], terms)
    return _by_sturm(polynomial, sp.S.Zero, _root_bound(polynomial), lambda point: point)


def _commensurable(terms: Sequence[Term], limit: int) -> Verdict:
    if (found := in_one_exponential(terms, limit)) is None:
        return UNDECIDED
    return _by_sturm(found[1], sp.S.Zero, sp.S.One, lambda y: -sp.log(y) / found[0])


def _periodic(terms: Sequence[Term], limit: int) -> Verdict:
    """With t = tan(hx/2), e^(ikhx) is (1 + it)^(2k)/(1 + t^2)^k. All are put over the highest of these powers."""
    if (found := _whole_multiples([term.frequency for term in terms], limit // 2)) is None:
        return UNDECIDED
    (step, harmonics), most = found, max(found[1])
    sums = [sp.S.Zero] * (2 * most + 1)
    for k, term in zip(harmonics, terms, strict=True):
        for j, m in product(range(term.wave is sp.sin, 2 * k + 1, 2), range(most - k + 1)):
            weight = (-1) ** (j // 2) * math.comb(2 * k, j) * math.comb(most - k, m)
            sums[j + 2 * m] += weight * term.coefficient
    polynomial = dup_strip([c if sure_sign(c) else sp.S.Zero for c in reversed(sums)])
    bound = _root_bound(polynomial)
    return _by_sturm(polynomial, -bound, bound, lambda t: 2 * (sp.atan(t) + (sp.pi if t <= 0 else 0)) / step)
