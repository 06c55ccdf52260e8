"""The exact terms of the inverse of a rational transform, and its partial fractions.

A pole r of order m with Laurent coefficients c_k of (s - r)^-(k+1) gives the terms c_k x^k e^(rx)/k!.
For a factor P of the denominator the c_k are computed once for all its roots, modulo P.
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.densearith import dup_mul, dup_rem, dup_sub

from ruinsym.algebra.exact.domains import (
    FACTORED_TERMS,
    Domain,
    Element,
    check_swell,
    normal,
    quotient,
    sign,
    size,
    to_expr,
)
from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.atoms import RootAtom
from ruinsym.algebra.numbers.root_sums import SumOverRoots
from ruinsym.algebra.numbers.roots import Root, by_dominance, quadratic_roots
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.dense import Dense, polynomial_of
from ruinsym.algebra.polynomials.factoring import factors
from ruinsym.algebra.polynomials.fractions import simple_fractions
from ruinsym.algebra.polynomials.rational import RationalFunction, lowest_terms_at
from ruinsym.algebra.polynomials.series import divide

r = sp.Dummy("r")  # the root that a sum over roots runs through

_INVERTED_DEGREE = 4  # an inverse modulo a higher factor is slow, and its coefficients are enormous
_INVERTED_SYMBOLS = 2  # and so it is in more symbols


class Term(NamedTuple):
    """coefficient * x^power * exp(rate*x) * wave(frequency*x), where wave is cos, sin or None."""

    coefficient: sp.Expr
    power: int
    rate: sp.Expr
    wave: sp.FunctionClass | None = None
    frequency: sp.Expr = sp.S.Zero

    @property
    def expr(self) -> sp.Expr:
        if not (self.power or self.wave) and all(
            v.is_Rational and v not in (0, 1) for v in (self.coefficient, self.rate)
        ):
            # The same expression as below, without SymPy's search for simplifications, which costs more than the rest.
            growth = sp.exp(sp.Mul(self.rate, x, evaluate=False), evaluate=False)
            return sp.Mul(self.coefficient, growth, evaluate=False)
        oscillation = self.wave(self.frequency * x) if self.wave else 1
        return sp.Mul(self.coefficient, x**self.power, sp.exp(self.rate * x), oscillation)

    @property
    def transform(self) -> sp.Expr:
        """Its Laplace transform, in real form."""
        gap, top = s - self.rate, self.coefficient * math.factorial(self.power)
        if self.wave is None:
            return top / gap ** (self.power + 1)
        # The real or the imaginary part of (gap + i*frequency)^n has the even or the odd powers of the frequency.
        n, first = self.power + 1, int(self.wave is sp.sin)
        parts = (
            (-1) ** (j // 2) * math.comb(n, j) * self.frequency**j * gap ** (n - j)
            for j in range(first, n + 1, 2)
        )
        return sp.Mul(top, sp.Add(*parts), (gap**2 + self.frequency**2) ** -n)

    @property
    def root(self) -> sp.Expr:
        return self.rate + sp.I * self.frequency


def in_waves(power: int, rate: sp.Expr, frequency: sp.Expr, real: sp.Expr, imaginary: sp.Expr) -> list[Term]:
    """The real part of (real + i imaginary) x^power exp((rate + i frequency) x), without terms that are 0."""
    waves = [(real, sp.cos), (-imaginary, sp.sin)] if frequency != 0 else [(real, None)]
    return [Term(c, power, rate, wave, frequency) for c, wave in waves if c != 0]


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
    def weight(self) -> sp.Expr:
        return self.numerator / self.denominator / (self.polynomial.diff(r) if self.over_slope else 1)

    @property
    def summand(self) -> sp.Expr:
        return self.weight * x**self.power * sp.exp(r * x)

    @property
    def expr(self) -> sp.Expr:
        return SumOverRoots(self.polynomial, sp.Lambda(r, self.summand), r)

    @property
    def transform(self) -> sp.Expr:
        """Its Laplace transform, as the sum of a fraction for each root."""
        body = self.weight * math.factorial(self.power) / (s - r) ** (self.power + 1)
        return SumOverRoots._new(sp.PurePoly(self.polynomial, r), sp.Lambda(r, body), False)


def exact_terms(function: RationalFunction) -> list[Term | RootTerm]:
    """The terms of the inverse of a strictly proper transform, dominant first."""
    found: list[Term | RootTerm] = []
    for factor, order in factors(function.den, function.ring, function.hint):
        build = {2: linear_terms, 3: _quadratic_terms}.get(len(factor), _root_terms)
        found += sorted(build(function, factor, order), key=lambda term: -term.power)
    return by_dominance(found, lambda term: term.root)


def terms_in_atoms(function: RationalFunction) -> list[Term]:
    """The same with one term for each root and power, in which a root of any degree is an atom."""
    found = []
    for factor, order in factors(function.den, function.ring, function.hint):
        if len(factor) == 2:
            found += linear_terms(function, factor, order)
            continue
        for term in _root_terms(function, factor, order):
            roots, weight = [RootAtom(term.coefficients, k) for k in range(len(factor) - 1)], term.weight
            for root, other in zip(roots, reversed(roots), strict=True):
                if len(roots) == 2 and term.over_slope:  # the slope of a quadratic is a multiple of the gap
                    weight = term.numerator / term.denominator / term.coefficients[0] / (root - other)
                found.append(Term(weight.xreplace({r: root}), term.power, root))
    return by_dominance(found, lambda term: term.rate)


def _in_field(ring: Domain, *polys: Dense) -> tuple:
    field = ring.get_field()
    return field, *(p if field == ring else [field.convert_from(c, ring) for c in p] for p in polys)


def linear_terms(function: RationalFunction, factor: Dense, order: int) -> list:
    """The terms that belong to a linear factor of the denominator."""
    rest = dense.divide_out(function.den, factor, order, function.ring)
    if order == 1 and function.is_symbolic and dense.terms(function.den) > FACTORED_TERMS:
        (top,), (bottom,) = _remainders(function, factor, rest)
        return [Term(quotient(top, factor[0] * bottom), 0, quotient(-factor[1], factor[0]))]
    field, num, rest, (lead, constant) = _in_field(function.ring, function.num, rest, factor)
    root = -constant / lead
    laurent = divide(lowest_terms_at(num, root, order), lowest_terms_at(rest, root, order), order, field)
    scale, rate = lead**order, to_expr(field, root)
    return [
        Term(to_expr(field, c / scale / field.convert(math.factorial(k))), k, rate)
        for k, c in enumerate(reversed(laurent))
        if c
    ]


def _times(first: Element, second: Element) -> Element:
    check_swell(size(first) * size(second))
    return first * second


def _remainders(function: RationalFunction, factor: Dense, rest: Dense) -> Iterator[Dense]:
    """The numerator, and the `rest` of the denominator, modulo `factor` and both times one power of its lead.

    They give the residues at simple symbolic poles in the ring. A field would take a gcd in many symbols at each step.
    """
    (lead, *tail), ring = factor, function.ring
    for f in (function.num, rest):
        f = [ring.zero] * (max(len(function.num), len(rest), len(tail)) - len(f)) + f
        remainder, power = f[: len(tail)], ring.one
        for c in f[len(tail) :]:
            first, *others = *remainder, _times(c, power)
            remainder = [_times(lead, a) - _times(first, b) for a, b in zip(others, tail, strict=True)]
            power *= lead
        yield remainder


def _fractions_modulo(function: RationalFunction, factor: Dense, order: int) -> tuple[Domain, Dense, list]:
    """For each power of x, its coefficient as two polynomials in the root, reduced modulo `factor`."""
    field, num, den, modulus = _in_field(function.ring, function.num, function.den, factor)
    if field.is_Composite:
        check_swell(dense.terms(function.den) ** 2 * len(factor) ** 2 * order)

    def times(f: Dense, g: Dense) -> Dense:
        return dup_rem(dup_mul(f, g, field), modulus, field)

    top = [dup_rem(dense.taylor(num, k, field), modulus, field) for k in range(order)]
    bottom = [dup_rem(dense.taylor(den, order + k, field), modulus, field) for k in range(order)]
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


def _quadratic_terms(function: RationalFunction, factor: Dense, order: int) -> list:
    centre, half, discriminant = quadratic_roots(factor, function.ring)
    oscillates = sign(discriminant) == -1
    square = -discriminant if oscillates else discriminant
    radical, found = sp.sqrt(square), []
    if order == 1 and function.is_symbolic and square.free_symbols:
        even, odd = _simple_pair(function, factor, half)
        parts = [(even, (-odd if oscillates else odd) / radical)]
    else:
        field, modulus, fractions = _fractions_modulo(function, factor, order)
        parts = []
        for top, bottom in fractions:
            coefficient = dense.quotient_modulo(top, bottom, modulus, field)
            slope, constant = (to_expr(field, c) for c in ([field.zero] * 2 + coefficient)[-2:])
            odd = (
                normal(slope * half * square) / radical
                if square.free_symbols
                else normal(slope * half) * radical
            )
            parts.append((normal(constant + slope * centre), odd))
    for power, (even, odd) in enumerate(parts):
        if oscillates:
            found += in_waves(power, centre, half * radical, 2 * even, 2 * odd)
        else:
            found += [Term(even + side * odd, power, centre + side * half * radical) for side in (1, -1)]
    return [term for term in found if term.coefficient != 0]


def _simple_pair(function: RationalFunction, factor: Dense, half: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """E and O, with residues E +- O/sqrt(D) at the simple roots m +- half*sqrt(D) of a symbolic quadratic."""
    ring, (a, b, c) = function.ring, factor
    (u, v), (y, w) = _remainders(function, factor, dense.divide_out(function.den, factor, 1, ring))

    def ratio(top: Element, bottom: Element) -> sp.Expr:
        field = ring.get_field()
        return to_expr(field, field.field.raw_new(*dense.primitive([bottom, top], ring)[::-1]))

    if y:  # multiply by the conjugate of y*s + w
        mixed, last = _times(a, w) - _times(b, y), _times(c, y)
        slope = _times(a, _times(u, w) - _times(v, y))
        u, v, w = slope, _times(v, mixed) + _times(u, last), _times(w, mixed) + _times(y, last)
    bottom = 2 * _times(a, w)
    odd = ratio(2 * _times(a, v) - _times(b, u), bottom)
    return ratio(u, bottom), odd / normal(2 * half * ring.to_sympy(a))


def _root_terms(function: RationalFunction, factor: Dense, order: int) -> list:
    ring = function.ring
    polynomial = tuple(map(ring.to_sympy, factor))
    if order == 1:
        rest = dense.divide_out(function.den, factor, 1, ring)
        fractions = [RationalFunction(function.num, rest, ring)]
    else:
        field, modulus, pairs = _fractions_modulo(function, factor, order)
        if len(factor) <= _INVERTED_DEGREE + 1 and len(function.generators) <= _INVERTED_SYMBOLS:
            pairs = [(dense.quotient_modulo(p, q, modulus, field), [field.one]) for p, q in pairs]
        fractions = [RationalFunction.from_field(top, bottom, field) for top, bottom in pairs]
    parts = ([dense.as_expr(p, f.ring, r) for p in (f.num, f.den)] for f in fractions)
    return [
        RootTerm(top, bottom, order == 1, k, polynomial) for k, (top, bottom) in enumerate(parts) if top != 0
    ]


def partial_fractions(transform: Parameter, *, variable: Any = None) -> sp.Expr:
    """A rational function as a polynomial plus fractions over powers of its factors.

    Factors are taken over the field of the coefficients. Above degree 12 only the linear and quadratic
    ones are split off.

    Parameters
    ----------
    transform : expression
    variable : symbol or name, optional
        By default ``s`` or, where `transform` has none, its only symbol.

    Returns
    -------
    Expr

    See Also
    --------
    invert

    Examples
    --------
    >>> partial_fractions("1/(s*(s + 1)**2*(s**2 + 1))")
    -1/(2*(s**2 + 1)) - 1/(s + 1) - 1/(2*(s + 1)**2) + 1/s
    """
    whole, variable = RationalFunction.in_variable(transform, variable)
    polynomial, function = whole.split()
    parts = [polynomial_of(polynomial)]
    if [(len(f), order) for f, order in factors(function.den, function.ring)] == [(len(function.den), 1)]:
        bottom = dense.primitive(function.den, function.ring)  # one fraction, which needs no inverse
        lead = function.ring.to_sympy(function.ring.exquo(function.den[0], bottom[0]))
        parts.append(polynomial_of(function.numerator) / dense.as_expr(bottom, function.ring, s) / lead)
    else:
        for base, power, top in simple_fractions(function):
            parts.append(sp.Mul(*polynomial_of(top).as_content_primitive(), polynomial_of(base) ** -power))
    return sp.Add(*parts).xreplace({s: variable})
