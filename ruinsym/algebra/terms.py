"""The exact terms of the inverse of a rational transform, and its partial fractions.

A pole r of order m with Laurent coefficients c_k of (s - r)^-(k+1) gives the terms c_k x^k e^(rx)/k!.
For a factor P of the denominator the c_k are computed once for all its roots, modulo P.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import sympy as sp
from sympy.polys.densearith import dup_div, dup_mul, dup_pow, dup_rem, dup_sub
from sympy.polys.euclidtools import dup_invert

from ruinsym.algebra import polynomials
from ruinsym.algebra.domains import Domain, check_swell, normal, sign, to_expr
from ruinsym.algebra.factoring import factors
from ruinsym.algebra.numbers import Parameter
from ruinsym.algebra.polynomials import Dense
from ruinsym.algebra.rational import RationalFunction, lowest_terms_at
from ruinsym.algebra.roots import Root, SumOverRoots, by_dominance, quadratic_roots
from ruinsym.algebra.series import divide
from ruinsym.algebra.symbols import s, x

r = sp.Dummy("r")  # the root that a sum over roots runs through

_INVERTED_DEGREE = 4  # an inverse modulo a higher factor is slow, and its coefficients are enormous


class Term(NamedTuple):
    """coefficient * x^power * exp(rate*x) * wave(frequency*x), where wave is cos, sin or None."""

    coefficient: sp.Expr
    power: int
    rate: sp.Expr
    wave: sp.FunctionClass | None = None
    frequency: sp.Expr = sp.S.Zero

    @property
    def expr(self) -> sp.Expr:
        oscillation = self.wave(self.frequency * x) if self.wave else 1
        return sp.Mul(self.coefficient, x**self.power, sp.exp(self.rate * x), oscillation)

    @property
    def root(self) -> sp.Expr:
        return self.rate + sp.I * self.frequency


class RootTerm(NamedTuple):
    """The sum of numerator/denominator * x^power * exp(r*x) over the roots `r` of a polynomial P.

    With `over_slope`, each summand is divided by P'(r) too.
    """

    numerator: sp.Expr
    denominator: sp.Expr
    over_slope: bool
    power: int
    coefficients: tuple[sp.Expr, ...]  # of the polynomial, highest power first

    @property
    def root(self) -> sp.Expr:
        return Root(self.coefficients, 0)

    @property
    def polynomial(self) -> sp.Expr:
        return self.root.polynomial(r)

    @property
    def expr(self) -> sp.Expr:
        slope = self.polynomial.diff(r) if self.over_slope else 1
        body = self.numerator / self.denominator / slope * x**self.power * sp.exp(r * x)
        return SumOverRoots(self.polynomial, sp.Lambda(r, body), r)


def exact_terms(function: RationalFunction) -> list[Term | RootTerm]:
    """The terms of the inverse of a strictly proper transform, dominant first."""
    found: list[Term | RootTerm] = []
    for factor, order in factors(function.den, function.ring, function.hint):
        build = {2: linear_terms, 3: _quadratic_terms}.get(len(factor), _root_terms)
        found += sorted(build(function, factor, order), key=lambda term: -term.power)
    return by_dominance(found, lambda term: term.root)


def _in_field(ring: Domain, *polys: Dense) -> tuple:
    field = ring.get_field()
    return field, *(p if field == ring else [field.convert_from(c, ring) for c in p] for p in polys)


def linear_terms(function: RationalFunction, factor: Dense, order: int) -> list:
    """The terms that belong to a linear factor of the denominator."""
    rest = polynomials.divide_out(function.den, factor, order, function.ring)
    field, num, rest, (lead, constant) = _in_field(function.ring, function.num, rest, factor)
    root = -constant / lead
    laurent = divide(lowest_terms_at(num, root, order), lowest_terms_at(rest, root, order), order, field)
    scale, rate = lead**order, to_expr(field, root)
    return [
        Term(to_expr(field, c / scale / field.convert(math.factorial(k))), k, rate)
        for k, c in enumerate(reversed(laurent))
        if c
    ]


def _fractions_modulo(function: RationalFunction, factor: Dense, order: int) -> tuple[Domain, Dense, list]:
    """For each power of x, its coefficient as two polynomials in the root, reduced modulo `factor`."""
    field, num, den, modulus = _in_field(function.ring, function.num, function.den, factor)
    if field.is_Composite:
        check_swell(polynomials.terms(function.den) ** 2 * len(factor) ** 2 * order)

    def times(f: Dense, g: Dense) -> Dense:
        return dup_rem(dup_mul(f, g, field), modulus, field)

    top = [dup_rem(polynomials.taylor(num, k, field), modulus, field) for k in range(order)]
    bottom = [dup_rem(polynomials.taylor(den, order + k, field), modulus, field) for k in range(order)]
    powers = list(accumulate([bottom[0]] * order, times, initial=[field.one]))
    steps = [times(b, power) for b, power in zip(bottom[1:], powers, strict=False)]
    laurent: list[Dense] = []  # coefficient k, times bottom[0]^(k + 1)
    for value, power in zip(top, powers, strict=False):
        value = times(value, power)
        for step, known in zip(steps, reversed(laurent), strict=False):
            value = dup_sub(value, times(step, known), field)
        laurent.append(value)
    pairs = enumerate(zip(laurent[::-1], powers[::-1], strict=False))
    return field, modulus, [([c / field.convert(math.factorial(k)) for c in p], q) for k, (p, q) in pairs]


def _coefficients_modulo(function: RationalFunction, factor: Dense, order: int) -> tuple[Domain, list[Dense]]:
    """For each power of x, its coefficient as one polynomial in the root."""
    field, modulus, fractions = _fractions_modulo(function, factor, order)
    return field, [dup_rem(dup_mul(p, dup_invert(q, modulus, field), field), modulus, field) for p, q in fractions]


def _quadratic_terms(function: RationalFunction, factor: Dense, order: int) -> list:
    centre, half, discriminant = quadratic_roots(factor, function.ring)
    field, coefficients = _coefficients_modulo(function, factor, order)
    found = []
    for power, coefficient in enumerate(coefficients):
        slope, constant = (to_expr(field, c) for c in ([field.zero] * 2 + coefficient)[-2:])
        even = normal(constant + slope * centre)
        oscillates = sign(discriminant) == -1
        square = -discriminant if oscillates else discriminant
        radical = sp.sqrt(square)
        odd = (
            normal(slope * half * square) / radical if square.free_symbols else normal(slope * half) * radical
        )
        if oscillates:
            found.append(Term(2 * even, power, centre, sp.cos, half * radical))
            found.append(Term(-2 * odd, power, centre, sp.sin, half * radical))
        else:
            found += [Term(even + side * odd, power, centre + side * half * radical) for side in (1, -1)]
    return [term for term in found if term.coefficient != 0]


def _root_terms(function: RationalFunction, factor: Dense, order: int) -> list:
    ring = function.ring
    polynomial = tuple(map(ring.to_sympy, factor))
    if order == 1:
        rest = polynomials.divide_out(function.den, factor, 1, ring)
        fractions = [RationalFunction(function.num, rest, ring)]
    elif len(factor) > _INVERTED_DEGREE + 1:
        field, _, pairs = _fractions_modulo(function, factor, order)
        fractions = [RationalFunction.from_field(top, bottom, field) for top, bottom in pairs]
    else:
        field, coefficients = _coefficients_modulo(function, factor, order)
        fractions = [RationalFunction.from_field(c, [field.one], field) for c in coefficients]
    return [
        RootTerm(
            polynomials.as_expr(f.num, f.ring, r),
            polynomials.as_expr(f.den, f.ring, r),
            order == 1,
            power,
            polynomial,
        )
        for power, f in enumerate(fractions)
        if f
    ]


def partial_fractions(transform: Parameter) -> sp.Expr:
    """A rational function of ``s`` as a polynomial plus fractions over powers of its factors.

    Factors are taken over the field of the coefficients. Above degree 12 only the linear and quadratic
    ones are split off.

    Examples
    --------
    >>> partial_fractions("1/(s*(s + 1)**2*(s**2 + 1))")
    -1/(2*(s**2 + 1)) - 1/(s + 1) - 1/(2*(s + 1)**2) + 1/s
    """
    polynomial, function = RationalFunction.of(transform).split()
    ring, parts = function.ring, [c * s**k for k, c in enumerate(reversed(polynomial))]
    for factor, order in factors(function.den, ring):
        base = polynomials.as_expr(factor, ring, s)
        rest = polynomials.divide_out(function.den, factor, order, ring)
        if len(rest) == 1 and order == 1:
            parts.append(polynomials.as_expr(function.num, ring, s) / base / ring.to_sympy(rest[0]))
            continue
        if ring.is_Composite:
            check_swell(polynomials.terms(function.den) ** 2 * len(factor) ** 2 * order)
        field, num, rest, factor = _in_field(ring, function.num, rest, factor)
        modulus = dup_pow(factor, order, field)
        top = dup_rem(
            dup_mul(num, dup_invert(dup_rem(rest, modulus, field), modulus, field), field), modulus, field
        )
        for power in range(order, 0, -1):
            top, digit = dup_div(top, factor, field)
            content, body = polynomials.as_expr(digit, field, s).as_content_primitive()
            parts.append(sp.Mul(content, body, base**-power))
    return sp.Add(*parts)
