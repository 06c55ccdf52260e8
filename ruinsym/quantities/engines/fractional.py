"""Closed forms for transforms in fractional powers of s, from one pair:

    s^(a - b)/(s^a - r)  is the transform of  x^(b - 1) E_(a,b)(r x^a),

with the Mittag-Leffler function E. It gives the scale functions of a stable process at once. An exponent that is
rational in t = (1 + s/c)^(1/n) has partial fractions 1/(t - r), for which a = b = 1/n. For n = 2 that is

    1/sqrt(pi x) + r exp(r^2 x) erfc(-r sqrt(x)).
"""

import math
from collections import Counter
from collections.abc import Mapping

import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.numbers.roots import poles
from ruinsym.algebra.polynomials.dense import polynomial_of
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series, by_derivatives
from ruinsym.errors import RuinsymError
from ruinsym.models.jumps.shapes import linear

_MOST_ROOTS = 6  # of the exponent in t; more give a formula that nobody would print


def fractional_inverse(
    exponent: sp.Expr, weights: Mapping[int, sp.Expr], level: int, power: int
) -> sp.Expr | None:
    """The inverse of s^power (level/s + sum_k weights[k] s^k/exponent) on x > 0, if it is of either kind."""
    radicals = [p for p in exponent.atoms(sp.Pow) if p.has(s) and not p.exp.is_Integer]
    if not radicals or any(f.has(s) for f in exponent.atoms(sp.Function, sp.Integral)):
        return None
    shifted = {k + power: weight for k, weight in weights.items()}
    found = _by_two_powers(exponent, shifted, level, power)
    try:
        return _by_roots(exponent, radicals, shifted, level, power) if found is None else found
    except RuinsymError:  # it would swell in so many symbols
        return None


def _monomial(order: sp.Expr | int, y: sp.Expr = x) -> sp.Expr:
    """The inverse of s^order, without impulses."""
    return y ** (-order - 1) / sp.gamma(-sp.S(order))


def _by_two_powers(
    exponent: sp.Expr, weights: Mapping[int, sp.Expr], level: int, power: int
) -> sp.Expr | None:
    """For the exponent A s^high + B s^low."""
    sums: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(exponent):
        factor, order = term.as_coeff_exponent(s)
        if factor.has(s):
            return None
        sums[order] = sums.get(order, 0) + factor
    if len(sums) > 2:
        return None
    # A symbolic order is a stable index, between 1 and 2.
    high, *rest = sorted(sums, key=lambda order: -order if order.is_number else -1.5)

    def inverse(k: int) -> sp.Expr:
        if not rest:
            return _monomial(k - high) / sums[high]
        a, b, rate = high - rest[0], high - k, normal(-sums[rest[0]] / sums[high])
        return x ** (b - 1) * MittagLeffler(a, b, rate * x**a) / sums[high]

    if level and rest and len(weights) == 1 and weights.get(rest[0] + power - 1) == -level * sums[rest[0]]:
        # Z_q and Psi, whose constant is the first term of E.
        return level * sums[high] * inverse(high + power - 1)
    return sp.Add(level * _monomial(power - 1), *(weight * inverse(k) for k, weight in weights.items()))


def _by_roots(
    exponent: sp.Expr, radicals: list[sp.Expr], weights: Mapping[int, sp.Expr], level: int, power: int
) -> sp.Expr | None:
    lines = [linear(p.base, s) if p.exp.is_Rational else None for p in radicals]
    if len(edges := {line and normal(line[0] / line[1]) for line in lines}) != 1 or None in edges:
        return None
    edge, n, t = sp.S(edges.pop()), math.lcm(*(p.exp.q for p in radicals)), sp.Dummy("t")
    scale, start = (edge, 1) if edge != 0 else (sp.S.One, 0)
    if n > _MOST_ROOTS:
        return None
    powers = {p: (p.base.diff(s) * scale) ** p.exp * t ** (n * p.exp) for p in radicals}
    exponent = exponent.xreplace(powers).xreplace({s: scale * (t**n - start)})
    in_t = RationalFunction.of(exponent.xreplace({t: s}))
    if len(in_t.num) - 1 > _MOST_ROOTS:
        return None
    z = (RationalFunction.variable() ** n - start) * scale
    transform = sum((z**k * weight for k, weight in weights.items()), 0 * z) / in_t + z ** (power - 1) * level
    polynomial, proper = transform.split()
    y, decay = scale * x, start * scale * x
    terms = [c * _monomial(sp.Rational(j, n), y) * sp.exp(-decay) for j, c in enumerate(polynomial[::-1])]
    if n == 2:  # the terms 1/sqrt(pi y) of all the fractions together
        terms.append(proper.series_at_infinity(1)[0] * sp.exp(-decay) / sp.sqrt(sp.pi * y))
    # The roots are found as negatives, so that erfc(-r sqrt(y)) is not rewritten as a difference that cancels.
    for negative, multiplicity in Counter(poles(proper.scaled(sp.S.NegativeOne))).items():
        r = sp.Dummy("r")
        if n == 2:
            kernel = r * sp.exp((r**2 - start) * y) * sp.erfc(-r * sp.sqrt(y))
        else:
            a = sp.Rational(1, n)
            kernel = y ** (a - 1) * MittagLeffler(a, a, r * y**a) * sp.exp(-decay)
        for k, c in enumerate(_principal_part(proper, -negative, multiplicity)):
            terms.append(c * _tidied(kernel.diff(r, k).xreplace({r: -negative})) / math.factorial(k))
    return sp.Add(*(scale * term for term in terms))


def _principal_part(f: RationalFunction, root: sp.Expr, multiplicity: int) -> list[sp.Expr]:
    """The coefficients of 1/(s - root), 1/(s - root)^2, and so on."""
    near = by_derivatives(polynomial_of(f.numerator), root, multiplicity)
    far = by_derivatives(polynomial_of(f.denominator), root, 2 * multiplicity)[multiplicity:]
    if multiplicity == 1:
        return [normal(near[0] / far[0]) if _is_short(root) else near[0] / far[0]]
    return (Series(near) / Series(far)).coefficients[::-1]


def _is_short(root: sp.Expr) -> bool:
    """Whether arithmetic on a root gives something shorter: it is free of symbols under a radical, and explicit."""
    return root.is_rational_function() and not root.has(ExactNumber, sp.CRootOf, sp.I)


def _tidied(kernel: sp.Expr) -> sp.Expr:
    """With each rate multiplied out."""
    return kernel.replace(sp.exp, lambda rate: sp.exp(sp.expand(rate / x) * x))
