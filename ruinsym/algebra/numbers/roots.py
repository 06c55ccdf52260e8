"""Roots as exact SymPy numbers: rationals, radicals, `CRootOf`, and `Root` beyond those."""

from collections.abc import Iterable
from functools import cmp_to_key, lru_cache
from itertools import dropwhile
from typing import Any

import sympy as sp
from sympy.polys.densebasic import dup_strip

from ruinsym.algebra.exact.domains import Domain, common_ring, is_symbolic, normal, sign
from ruinsym.algebra.exact.parameters import Parameter, expression, whole
from ruinsym.algebra.numbers.exact_number import ExactNumber, replaced_once
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.dense import Dense
from ruinsym.algebra.polynomials.factoring import COMPLETE_DEGREE, factors
from ruinsym.algebra.polynomials.isolation import isolate
from ruinsym.algebra.polynomials.rational import Hint, RationalFunction
from ruinsym.algebra.precision.enclosures import (
    ENCLOSERS,
    Interval,
    Number,
    approximate,
    ball,
    intervals,
    is_complex,
    midpoint,
)
from ruinsym.errors import RuinsymError, shown

ORDER_BITS = 256
_Z = sp.Symbol("z")


def dominance(a: Number, b: Number) -> int:
    """Compare by falling real part; on a tie a real number comes first, then each pair, upper first."""
    gap = b.real - a.real
    if (a.imag or b.imag) and abs(gap) <= 2.0**-200 * max(abs(a), abs(b)):
        gap = abs(a.imag) - abs(b.imag) or b.imag - a.imag
    return int(gap > 0) - int(gap < 0)


def root_enclosures(f: Dense, ring: Domain, bits: int, hint: Hint | None = None) -> list[Interval]:
    """Intervals about all roots of a numerical polynomial, with multiplicity, in order of `dominance`."""
    bits = max(bits, ORDER_BITS)
    iv, found = intervals(bits), []
    for part, multiplicity in dense.square_free(f, ring):
        if not part[-1]:
            found += [iv.mpf(0)] * multiplicity
            continue
        for disc in isolate(part, ring, bits, hint):
            box = ball(disc.centre, disc.radius, iv)
            found += ([box] if disc.is_real else [box, iv.mpc(box.real, -box.imag)]) * multiplicity
    order = cmp_to_key(dominance)
    return sorted(found, key=lambda box: order(midpoint(box)))


@lru_cache(maxsize=64)
def _enclosures(coefficients: tuple[sp.Expr, ...], bits: int) -> list[Interval]:
    ring, f = common_ring(coefficients)
    return root_enclosures(dup_strip(f), ring, bits)


def root_boxes(coefficients: tuple[sp.Expr, ...], bits: int) -> list[Interval]:
    """`root_enclosures` for coefficients that are SymPy numbers, remembered."""
    return _enclosures(coefficients, max(bits, ORDER_BITS))


def real_coefficients(given: Iterable[Parameter]) -> list[sp.Expr]:
    """The exact coefficients of a real polynomial, from the first that is not 0."""
    if isinstance(given, str) or not isinstance(given, Iterable | sp.Tuple):
        raise RuinsymError(f"coefficients is {shown(given)}; give a list, highest power first")
    found = [
        c if isinstance(c, sp.Expr) and not c.has(sp.Float, sp.I) else expression(c, "a coefficient")
        for c in given
    ]
    if complex_ones := [c for c in found if c.has(sp.I)]:
        raise RuinsymError(
            f"a coefficient is {shown(complex_ones[0])}; give a polynomial with real coefficients"
        )
    return list(dropwhile(lambda c: c == 0, found))


def _enclose_crootof(root: sp.CRootOf, bits: int) -> Interval | None:
    """SymPy numbers the real roots first, ascending. Its order of the others is its own."""
    boxes = root_boxes(tuple(root.poly.all_coeffs()), bits)
    reals = [box for box in reversed(boxes) if not is_complex(box)]
    return reals[root.index] if root.index < len(reals) else None


ENCLOSERS[sp.CRootOf] = _enclose_crootof


@lru_cache(maxsize=1024)
def _root_slope(root: "Root", symbol: sp.Symbol) -> sp.Expr:
    polynomial = root.polynomial(z := sp.Dummy())
    return (-polynomial.diff(symbol) / polynomial.diff(z)).xreplace({z: root})


class Root(ExactNumber):
    """``Root(coefficients, k)``: root k of a polynomial, counted from 0 by falling real part.

    It stands in where `CRootOf` cannot (irrational or symbolic coefficients) or would be slow (complex
    roots, high degree). The coefficients start at the highest power. Of a conjugate pair the upper root
    comes first.

    Parameters
    ----------
    coefficients : list
        Real numbers or expressions.
    index : int
        From 0 to the degree less one.

    Returns
    -------
    SymPy expression
        Its derivative in a symbol follows the root. ``evalf`` gives correct digits.

    Notes
    -----
    LaTeX counts the roots from 1, as all printed definitions do.

    Examples
    --------
    >>> Root([1, 0, 0, -2], 1).evalf(10)
    -0.6299605249 + 1.091123636*I
    """

    has_all_digits = True

    def __new__(cls, coefficients: Iterable[sp.Expr], index: int) -> "Root":
        exact, k = real_coefficients(coefficients), whole(index, "index")
        if k >= (degree := max(len(exact) - 1, 0)):
            raise RuinsymError(f"index is {k}, but it must be below the degree, which is {degree}")
        return sp.Expr.__new__(cls, sp.Tuple(*exact), sp.Integer(k))

    def polynomial(self, variable: sp.Expr) -> sp.Expr:
        """The polynomial of which this is a root."""
        return dense.polynomial_of(self.args[0].args, variable)

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the root."""
        return root_boxes(self.args[0].args, bits)[self.args[1]]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return _root_slope(self, symbol)

    _xreplace = replaced_once

    def _eval_is_finite(self) -> bool:
        return True

    def _eval_is_extended_real(self) -> bool | None:
        return not is_complex(self.enclosure(64)) if self.is_number else None

    def _latex(self, printer: Any) -> str:
        return (
            rf"\operatorname{{Root}}_{{{self.args[1] + 1}}}\left({printer._print(self.polynomial(_Z))}\right)"
        )


def quadratic_roots(f: Dense, ring: Domain) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """Centre m, factor h and discriminant D: the roots of a quadratic are m + h*sqrt(D) and m - h*sqrt(D)."""
    a, b, c = f
    discriminant, drawn = b * b - ring.convert(4) * a * c, sp.S.One
    if ring.is_Composite and discriminant:  # even powers of positive symbols leave the radical
        lowest = zip(ring.symbols, map(min, zip(*discriminant, strict=True)), strict=True)
        halves = [power // 2 if symbol.is_positive else 0 for symbol, power in lowest]
        discriminant = discriminant.quo_term((tuple(2 * k for k in halves), ring.domain.one))
        drawn = sp.Mul(*(symbol**k for symbol, k in zip(ring.symbols, halves, strict=True)))
    a, b, discriminant = map(ring.to_sympy, (a, b, discriminant))
    half = normal(drawn / (2 * a))
    if not discriminant.is_Rational:
        content, discriminant = discriminant.as_content_primitive()
        outside, inside = sp.sqrt(content).as_coeff_Mul()
        half, discriminant = half * outside, discriminant * inside**2
    return normal(-b / (2 * a)), -half if sign(half) == -1 else half, discriminant


def factor_roots(f: Dense, ring: Domain, hint: Hint | None = None) -> list[sp.Expr]:
    """The exact roots of one of the `factors` of a polynomial, by falling real part."""
    degree = len(f) - 1
    if degree == 1:
        return [normal(-ring.to_sympy(f[1]) / ring.to_sympy(f[0]))]
    if degree == 2:
        centre, half, discriminant = quadratic_roots(f, ring)
        offset = (half if sign(half) else sp.Abs(half)) * sp.sqrt(discriminant)
        return [centre + offset, centre - offset]
    found = [Root(map(ring.to_sympy, f), k) for k in range(degree)]
    if not is_symbolic(ring):
        boxes = root_enclosures(f, ring, 64, hint)
        if ring.is_ZZ and degree <= COMPLETE_DEGREE:
            poly = sp.PurePoly([int(c) for c in f], _Z)
            reals = [k for k, box in enumerate(boxes) if not is_complex(box)]
            for rank, k in enumerate(reversed(reals)):
                found[k] = sp.CRootOf._new(poly, rank)
    return found


def poles(function: RationalFunction) -> list[sp.Expr]:
    """The exact poles, with multiplicity, by falling real part as far as symbols allow."""
    found = [
        root
        for factor, multiplicity in factors(function.den, function.ring, function.hint)
        for root in factor_roots(factor, function.ring, function.hint) * multiplicity
    ]
    return by_dominance(found, lambda root: root)


def by_dominance(things: list, root_of: Any) -> list:
    """Things sorted by the falling real part of a root that each has, as far as symbols allow."""
    roots = [root_of(thing) for thing in things]
    if any(root.free_symbols for root in roots):

        def compare(i: int, j: int) -> int:
            first, second = (root.as_independent(sp.I, as_Add=True)[0] for root in (roots[i], roots[j]))
            known = None if first.has(Root) or second.has(Root) else sign(second - first)
            return (first != 0) - (second != 0) if known is None else known

    else:
        values = [approximate(root, ORDER_BITS - 32) for root in roots]

        def compare(i: int, j: int) -> int:
            return dominance(values[i], values[j])

    return [things[i] for i in sorted(range(len(things)), key=cmp_to_key(compare))]


def dominant_pole(function: RationalFunction) -> sp.Expr:
    """The pole of largest real part. With symbols it is taken to be real."""
    if not function.degree:
        raise RuinsymError("the transform has no pole")
    if not function.is_symbolic:
        return poles(function)[0]
    found = factors(function.den, function.ring)
    if len(found) > 1 and any(len(factor) > 2 for factor, _ in found):
        return Root(function.denominator, 0)
    candidates = [factor_roots(factor, function.ring)[0] for factor, _ in found]
    return candidates[0] if len(found) == 1 else sp.Max(*candidates)
