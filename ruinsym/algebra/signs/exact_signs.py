"""Exact decisions on the sign of an exponential polynomial that is a polynomial in disguise.

Three shapes are: one exponential times a polynomial in x; real exponents whose differences are multiples
of one step h, in y = e^(-hx); one exponential times waves with commensurable frequencies, in tan.
"""

import math
from collections.abc import Callable, Sequence

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.multiples import common_step
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.polynomials.sturm import negative_point, sure_sign
from ruinsym.algebra.precision.enclosures import approximate
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED, Verdict, refuted
from ruinsym.errors import PrecisionError

DEGREE = 48

_t = sp.Dummy("t")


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
    return sign(sp.Add(*(term.coefficient for term in terms if not term.wave)) - sp.Add(*amplitudes)) in (
        0,
        1,
    )


def whole_multiples(values: Sequence[sp.Expr], limit: int) -> tuple[sp.Expr, list[int]] | None:
    """A step of which all nonnegative `values` are small whole multiples, and the multiples."""
    if (step := common_step(values)) is None:
        return None
    multiples = [int(normal(value / step)) for value in values]
    return (step, multiples) if max(multiples) <= limit else None


def _by_sturm(by_power: dict[int, sp.Expr], low: int, high: sp.Expr, to_x: Callable) -> Verdict:
    coefficients = [by_power.get(k, sp.S.Zero) for k in range(max(by_power), -1, -1)]
    point = negative_point(coefficients, sp.Integer(low), high)
    return PROVED if point is None else refuted(to_x(point))


def _root_bound(by_power: dict[int, sp.Expr]) -> sp.Integer:
    lead = by_power[max(by_power)]
    return sp.Integer(2 + int(max(abs(approximate(c / lead, 32)) for c in by_power.values()) * 2))


def _polynomial(terms: Sequence[Term]) -> Verdict:
    lowest = min(term.power for term in terms)
    by_power = {term.power - lowest: term.coefficient for term in terms}
    return _by_sturm(by_power, 0, _root_bound(by_power), lambda point: point)


def _commensurable(terms: Sequence[Term], limit: int) -> Verdict:
    found = whole_multiples([terms[0].rate - term.rate for term in terms], limit)
    if found is None or sign(found[0]) != 1 or min(found[1]) < 0 or len(set(found[1])) < len(terms):
        return UNDECIDED
    step, powers = found
    by_power = {k: term.coefficient for k, term in zip(powers, terms, strict=True)}
    return _by_sturm(by_power, 0, sp.S.One, lambda y: -sp.log(y) / step)


def _periodic(terms: Sequence[Term], limit: int) -> Verdict:
    """With t = tan(hx/2), e^(ikhx) is (1 + it)^(2k)/(1 + t^2)^k."""
    found = whole_multiples([term.frequency for term in terms], limit // 2)
    if found is None or sign(found[0]) != 1 or min(found[1]) < 0:
        return UNDECIDED
    step, harmonics = found
    sums: dict[int, sp.Expr] = {}
    for k, term in zip(harmonics, terms, strict=True):
        wave = [
            (-1) ** (j // 2) * math.comb(2 * k, j) * (j % 2 == (term.wave is sp.sin))
            for j in range(2 * k + 1)
        ]
        polynomial = sp.Poly(wave[::-1], _t) * sp.Poly(1 + _t**2, _t) ** (max(harmonics) - k)
        for (power,), c in polynomial.terms():
            sums[power] = sums.get(power, 0) + c * term.coefficient
    by_power = {power: c for power, c in sums.items() if sure_sign(c)}
    bound = _root_bound(by_power)
    return _by_sturm(by_power, -bound, bound, lambda t: 2 * (sp.atan(t) + (sp.pi if t <= 0 else 0)) / step)
