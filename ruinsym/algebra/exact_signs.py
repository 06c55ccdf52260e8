"""Exact decisions on the sign of an exponential polynomial that is a polynomial in disguise.

Three shapes are: one exponential times a polynomial in x; real exponents whose differences are multiples
of one step h, in y = e^(-hx); one exponential times waves with commensurable frequencies, in tan.
"""

import math
from collections.abc import Callable, Sequence

import sympy as sp

from ruinsym.algebra.domains import normal, sign
from ruinsym.algebra.precision import approximate
from ruinsym.algebra.sturm import negative_point
from ruinsym.algebra.terms import Term

Outcome = tuple[bool, sp.Expr | None]  # whether the sum is nonnegative, and else a point where it is not

DEGREE = 48

_t = sp.Dummy("t")


def decide(terms: Sequence[Term]) -> Outcome | None:
    """The outcome on [0, inf) for numerical terms of one of the three shapes, else None."""
    if len({term.rate for term in terms}) == 1:
        if not any(term.wave for term in terms):
            return _polynomial(terms)
        if len({term.power for term in terms}) == 1:
            return _periodic(terms)
    elif not any(term.wave for term in terms) and len({term.power for term in terms}) == 1:
        return _commensurable(terms)
    return None


def whole_multiples(values: Sequence[sp.Expr], limit: int) -> tuple[sp.Expr, list[int]] | None:
    """A step of which all nonnegative `values` are small whole multiples, and the multiples."""
    unit = next(value for value in values if value != 0)
    ratios = [normal(value / unit) for value in values]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    scale = math.lcm(*(int(ratio.q) for ratio in ratios))
    multiples = [int(ratio * scale) for ratio in ratios]
    return (unit / scale, multiples) if max(multiples) <= limit else None


def _outcome(by_power: dict[int, sp.Expr], low: int, high: sp.Expr, to_x: Callable) -> Outcome:
    coefficients = [by_power.get(k, sp.S.Zero) for k in range(max(by_power), -1, -1)]
    point = negative_point(coefficients, sp.Integer(low), high)
    return point is None, None if point is None else to_x(point)


def _root_bound(by_power: dict[int, sp.Expr]) -> sp.Integer:
    lead = by_power[max(by_power)]
    return sp.Integer(2 + int(max(abs(approximate(c / lead, 32)) for c in by_power.values()) * 2))


def _polynomial(terms: Sequence[Term]) -> Outcome:
    by_power = {term.power: term.coefficient for term in terms}
    return _outcome(by_power, 0, _root_bound(by_power), lambda point: point)


def _commensurable(terms: Sequence[Term]) -> Outcome | None:
    found = whole_multiples([terms[0].rate - term.rate for term in terms], DEGREE)
    if found is None:
        return None
    step, powers = found
    by_power = {k: term.coefficient for k, term in zip(powers, terms, strict=True)}
    return _outcome(by_power, 0, sp.S.One, lambda y: -sp.log(y) / step)


def _periodic(terms: Sequence[Term]) -> Outcome | None:
    """With t = tan(hx/2), e^(ikhx) is (1 + it)^(2k)/(1 + t^2)^k."""
    found = whole_multiples([term.frequency for term in terms], DEGREE // 2)
    if found is None:
        return None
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
    by_power = {power: c for power, c in sums.items() if sign(c)}
    bound = _root_bound(by_power)
    return _outcome(by_power, -bound, bound, lambda t: 2 * (sp.atan(t) + (sp.pi if t <= 0 else 0)) / step)
