"""Rational functions of ``s`` in lowest terms, held as dense polynomials over a ring."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import sympy as sp
from sympy.polys.densearith import dup_add, dup_mul, dup_neg
from sympy.polys.densebasic import dup_strip
from sympy.polys.densetools import dup_diff, dup_shift
from sympy.polys.domains import ZZ
from sympy.polys.factortools import dup_factor_list

from ruinsym import limits
from ruinsym.algebra.exact.domains import (
    FACTORED_TERMS,
    Domain,
    Element,
    check_swell,
    clear_denominators,
    common_field,
    common_ring,
    is_symbolic,
    united,
)
from ruinsym.algebra.exact.linear_factors import linear_factors
from ruinsym.algebra.exact.parameters import Parameter, exact, expression
from ruinsym.algebra.exact.substitution import substitute
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.exact.variables import in_s
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.dense import Dense
from ruinsym.algebra.polynomials.series import Series, divide
from ruinsym.algebra.precision.enclosures import enclose, interval_sign
from ruinsym.algebra.precision.number_types import Scalar
from ruinsym.errors import RuinsymError, shown

Hint = Callable[[], np.ndarray]

_FACTORED_DEGREE = 12  # past this a factorisation is too slow for a formula that is only shown
_GCD_COST = 25  # of two polynomials in symbols with a large common factor, beside that of their product


class RationalFunction:
    """A quotient `num`/`den` of coprime polynomials in ``s`` over `ring`, highest power first.

    Arithmetic works with other rational functions and with constants. `hint`, where set, gives rough
    values of the poles of the function or of its reciprocal. It passes through arithmetic and only
    speeds up root finding.

    Examples
    --------
    >>> s = RationalFunction.variable()
    >>> (1 / s - 1 / (s + 2)).expr
    2/(s*(s + 2))
    """

    zero: ClassVar["RationalFunction"]  # so that the class is a domain for series

    def __init__(self, num: Dense, den: Dense, ring: Domain, hint: Hint | None = None) -> None:
        num, den = dup_strip(num), dup_strip(den)
        if not den:
            raise RuinsymError("the transform divides by zero")
        if num:
            _, num, den = dense.cofactors(num, den, ring)
            both = dense.primitive(den + num, ring)
            if not _uses_all_of(ring, both):
                ring, both = common_ring(map(ring.to_sympy, both))
                both = dense.primitive(both, ring)
            den, num = both[: len(den)], both[len(den) :]
        else:
            den, ring = [ZZ.one], ZZ
        self.num, self.den, self.ring, self.hint = num, den, ring, hint

    @classmethod
    def from_coefficients(
        cls, numerator: Sequence[Any], denominator: Sequence[Any] = (1,)
    ) -> "RationalFunction":
        """From exact coefficients, highest power first."""
        ring, both = common_ring([*numerator, *denominator])
        return cls(both[: len(numerator)], both[len(numerator) :], ring)

    @classmethod
    def from_field(cls, num: Dense, den: Dense, field: Domain) -> "RationalFunction":
        """From coefficients that are elements of a field, highest power first."""
        ring, both = clear_denominators(field, num + den)
        return cls(both[: len(num)], both[len(num) :], ring)

    @classmethod
    def variable(cls) -> "RationalFunction":
        """The function s."""
        return cls([ZZ.one, ZZ.zero], [ZZ.one], ZZ)

    @classmethod
    def of(cls, value: Parameter, name: str = "the transform") -> "RationalFunction":
        """From a user's expression in ``s``, typed or not."""
        if isinstance(value, RationalFunction):
            return value
        expr = expression(value, name)
        if expr.has(x):
            raise RuinsymError(f"{name} {shown(expr)} holds x; give an expression in s")
        return _from_tree(expr, name)

    @classmethod
    def in_variable(cls, value: Parameter, variable: Any) -> tuple["RationalFunction", sp.Symbol]:
        """From a user's expression in a variable of their own, which is returned too."""
        if isinstance(value, RationalFunction):
            return value, s
        expr, variable = in_s(value, variable, "the transform")
        return cls.of(expr), variable

    @property
    def degree(self) -> int:
        """The number of poles."""
        return len(self.den) - 1

    @property
    def is_symbolic(self) -> bool:
        """Whether a coefficient holds a symbol."""
        return is_symbolic(self.ring)

    @property
    def generators(self) -> tuple[sp.Expr, ...]:
        """The symbols, and the constants that its ring treats as symbols."""
        return tuple(self.ring.symbols) if self.ring.is_Composite else ()

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbols in the coefficients."""
        return set().union(*(generator.free_symbols for generator in self.generators))

    @property
    def numerator(self) -> list[sp.Expr]:
        """The coefficients of the numerator as expressions, highest power first."""
        return [self.ring.to_sympy(c) for c in self.num]

    @property
    def denominator(self) -> list[sp.Expr]:
        """The coefficients of the denominator as expressions, highest power first."""
        return [self.ring.to_sympy(c) for c in self.den]

    @property
    def expr(self) -> sp.Expr:
        """The function as an expression, in factors where these are cheap to find."""
        if self.ring.is_ZZ and self.num and max(len(self.num), len(self.den)) <= _FACTORED_DEGREE + 1:
            (top, upper), (bottom, lower) = (dup_factor_list(p, ZZ) for p in (self.num, self.den))
            factors = [dense.as_expr(f, ZZ, s) ** k for f, k in upper]
            factors += [dense.as_expr(f, ZZ, s) ** -k for f, k in lower]
            return sp.Mul(sp.Rational(int(top), int(bottom)), *factors)
        return self._polynomial_expr(self.num) / self._polynomial_expr(self.den)

    def _polynomial_expr(self, f: Dense) -> sp.Expr:
        """A polynomial as an expression. A long one in symbols keeps its linear factors, if it has several."""
        if dense.terms(f) > FACTORED_TERMS and self.is_symbolic and all(g.is_Symbol for g in self.generators):
            rest, linear = linear_factors(dense.to_sparse(f, self.ring))
            if sum(power for factor, power in linear.items() if len(factor) > 1 and factor.degree(0)) > 1:
                ring, parts = self.ring, [(rest, 1), *linear.items()]
                return sp.Mul(*(dense.as_expr(dense.from_sparse(p, ring), ring, s) ** k for p, k in parts))
        return dense.as_expr(f, self.ring, s)

    def over_field(self, *constants: sp.Expr) -> tuple[Domain, Dense, Dense, list[Element]]:
        """A field that holds the coefficients and `constants`, and all of these as its elements."""
        parts = (self.ring, self.num), (self.ring, self.den), common_field(constants)
        field, (num, den, others) = united(*parts, as_field=True)
        return field, num, den, others

    def with_hint(self, hint: Hint | None) -> "RationalFunction":
        """The same function with another hint."""
        return _trusted(self.num, self.den, self.ring, hint)

    def __bool__(self) -> bool:
        return bool(self.num)

    def __repr__(self) -> str:
        return f"RationalFunction({shown(self.expr)})"

    def __reduce__(self) -> tuple:
        return _restore, (self.numerator, self.denominator, self.hint)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction):
            return NotImplemented
        if self.ring != other.ring and _surely_differ(self, other):
            return False
        ring, a, b, c, d = _unified(self, other)
        # Both are in lowest terms, so they can differ only by a constant above and below.
        pairs = zip(a + b, c + d, strict=False)
        return (len(a), len(b)) == (len(c), len(d)) and all(
            u == v and b[0] == d[0] or u * d[0] == v * b[0] for u, v in pairs
        )

    def __hash__(self) -> int:
        ends = (int(p[k]) for p in (self.num, self.den) if p and self.ring.is_ZZ for k in (0, -1))
        return hash((len(self.num), len(self.den), frozenset(self.free_symbols), *ends))

    def __neg__(self) -> "RationalFunction":
        return _trusted(dup_neg(self.num, self.ring), self.den, self.ring, self.hint)

    def __add__(self, other: Any) -> "RationalFunction":
        other = _coerced(other)
        ring, a, b, c, d = _unified(self, other)
        _, b_rest, d_rest = dense.cofactors(b, d, ring)
        top = dup_add(_times(a, d_rest, ring), _times(c, b_rest, ring), ring)
        return RationalFunction(top, _times(b, d_rest, ring), ring, self.hint or other.hint)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "RationalFunction":
        return self + -other

    def __rsub__(self, other: Any) -> "RationalFunction":
        return -self + other

    def __mul__(self, other: Any) -> "RationalFunction":
        other = _coerced(other)
        if not self or not other:
            return other if self else self
        ring, a, b, c, d = _unified(self, other)
        _, a, d = dense.cofactors(a, d, ring)
        _, c, b = dense.cofactors(c, b, ring)
        return RationalFunction(_times(a, c, ring), _times(b, d, ring), ring, self.hint or other.hint)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "RationalFunction":
        return self * _coerced(other) ** -1

    def __rtruediv__(self, other: Any) -> "RationalFunction":
        return self**-1 * other

    def __pow__(self, exponent: int) -> "RationalFunction":
        num, den = (self.num, self.den) if exponent >= 0 else (self.den, self.num)
        if not den:
            raise RuinsymError("the transform divides by zero")
        top, bottom = [self.ring.one], [self.ring.one]
        for _ in range(abs(exponent)):
            top, bottom = _times(top, num, self.ring), _times(bottom, den, self.ring)
        both = dense.primitive(bottom + top, self.ring)
        return _trusted(both[len(bottom) :], both[: len(bottom)], self.ring, self.hint)

    def __call__(self, point: sp.Expr) -> sp.Expr:
        """The exact value at a point."""
        return self.series(1, point)[0]

    def diff(self, symbol: sp.Symbol = s) -> "RationalFunction":
        """The derivative in s, or in a symbol of the coefficients."""
        if symbol != s:
            check_swell(_GCD_COST * dense.terms(self.den) ** 2)
            top, bottom, top_slope, bottom_slope = (
                RationalFunction.from_coefficients([c.diff(symbol, n) for c in part])
                for n in (0, 1)
                for part in (self.numerator, self.denominator)
            )
            return (top_slope - top * (bottom_slope / bottom)) / bottom  # so no gcd holds the square
        ring, num, den = self.ring, self.num, self.den
        falling = dup_neg(_times(num, dup_diff(den, 1, ring), ring), ring)
        top = dup_add(_times(dup_diff(num, 1, ring), den, ring), falling, ring)
        return RationalFunction(top, _times(den, den, ring), ring)

    def shifted(self, step: sp.Expr) -> "RationalFunction":
        """The function F(s + step)."""
        field, num, den, (point,) = self.over_field(step)
        return RationalFunction.from_field(dup_shift(num, point, field), dup_shift(den, point, field), field)

    def scaled(self, factor: sp.Expr) -> "RationalFunction":
        """The function F(factor*s)."""
        field, num, den, (ratio,) = self.over_field(factor)
        top, bottom = ([c * ratio**k for k, c in enumerate(p[::-1])][::-1] for p in (num, den))
        return RationalFunction.from_field(top, bottom, field)

    def tail(self) -> "RationalFunction":
        """(F(0) - F(s))/s, the transform of the integral of the inverse from x to infinity."""
        return (self(sp.S.Zero) - self) / self.variable()

    def without_pole(self, pole: sp.Expr) -> "RationalFunction":
        """The function (s - pole) F(s), for a `pole` that is known to be one.

        Plain multiplication cannot cancel a `Root` or a symbolic radical, whose relation it does not see.
        """
        field, num, den, (point,) = self.over_field(pole)
        return RationalFunction.from_field(num, dense.without_root(den, point), field)

    def series(self, terms: int, at: sp.Expr = sp.S.Zero) -> Series:
        """The first Taylor coefficients about a point."""
        field, num, den, (point,) = self.over_field(at)
        top, bottom = (lowest_terms_at(p, point, terms) for p in (num, den))
        if not bottom[0]:
            raise RuinsymError(f"the transform has a pole at s = {shown(at)}; choose another point")
        return Series(divide(top, bottom, terms, field), field)

    def series_at_infinity(self, terms: int, top: int = -1) -> Series:
        """The coefficients of s^top, s^(top-1), ... at infinity: by default f(0), f'(0), ... of the inverse."""
        field, num, den, _ = self.over_field()
        gap = top - (len(num) - len(den))
        skipped = max(-gap, 0)  # the powers above s^top
        return Series(divide([field.zero] * gap + num, den, skipped + terms, field)[skipped:], field)

    def split(self) -> tuple[list[sp.Expr], "RationalFunction"]:
        """The coefficients of the polynomial part, highest power first, and the strictly proper rest."""
        excess = len(self.num) - len(self.den)
        if excess < 0:
            return [], self
        polynomial = self.series_at_infinity(excess + 1, top=excess).coefficients
        return polynomial, self - RationalFunction.from_coefficients(polynomial)

    def subs(self, values: Mapping[str, sp.Expr]) -> "RationalFunction":
        """The function with symbols replaced by name."""
        return RationalFunction.from_coefficients(*substitute((self.numerator, self.denominator), values))


def total(functions: Sequence[RationalFunction]) -> RationalFunction:
    """The sum of rational functions, taken in pairs so that few additions are large."""
    if len(functions) <= 1:
        return functions[0] if functions else _coerced(0)
    half = len(functions) // 2
    return total(functions[:half]) + total(functions[half:])


def lowest_terms_at(f: list[Scalar], point: Scalar, terms: int) -> list[Scalar]:
    """The first Taylor coefficients of a polynomial at a point, by repeated synthetic division."""
    if not point:
        return f[::-1][:terms]
    f = list(f)
    found: list[Scalar] = []
    while f and len(found) < terms:
        for k in range(1, len(f)):
            f[k] = f[k] + f[k - 1] * point
        found.append(f.pop())
    return found


def _trusted(num: Dense, den: Dense, ring: Domain, hint: Hint | None) -> RationalFunction:
    function = object.__new__(RationalFunction)
    function.num, function.den, function.ring, function.hint = num, den, ring, hint
    return function


def _restore(numerator: list, denominator: list, hint: Hint | None) -> RationalFunction:
    return RationalFunction.from_coefficients(numerator, denominator).with_hint(hint)


def _coerced(value: Any) -> RationalFunction:
    if isinstance(value, RationalFunction):
        return value
    value = sp.S(value)
    if value.is_Rational:
        return _trusted([ZZ(int(value.p))] if value else [], [ZZ(int(value.q))], ZZ, None)
    return RationalFunction.from_coefficients([value])


RationalFunction.zero = _coerced(0)


def _uses_all_of(ring: Domain, elements: Dense) -> bool:
    """Whether the elements need every generator of their ring, and its number field."""
    if ring.is_ZZ:
        return True
    if not ring.is_Composite:
        return not all(c.is_ground for c in elements)
    used = all(map(any, zip(*(m for c in elements for m in c), strict=True)))
    return used and _uses_all_of(ring.domain, [number for c in elements for number in c.values()])


def _surely_differ(f: RationalFunction, g: RationalFunction) -> bool:
    """By intervals at s = 1, since a number field that holds the coefficients of both can take minutes to find."""
    if f.free_symbols or g.free_symbols:
        return False
    a, b, c, d = (enclose(sp.Add(*p), 64) for h in (f, g) for p in (h.numerator, h.denominator))
    return interval_sign(abs(a * d - c * b)) == 1


def _unified(f: RationalFunction, g: RationalFunction) -> tuple[Domain, Dense, Dense, Dense, Dense]:
    if f.ring is g.ring or f.ring == g.ring:
        return f.ring, f.num, f.den, g.num, g.den
    ring, parts = united(*((h.ring, p) for h in (f, g) for p in (h.num, h.den)), as_field=False)
    a, b, c, d = map(dup_strip, parts)
    return ring, a, b, c, d


def _times(f: Dense, g: Dense, ring: Domain) -> Dense:
    if ring.is_Composite:
        check_swell(dense.terms(f) * dense.terms(g))
    return dup_mul(f, g, ring)


def _from_tree(node: sp.Expr, name: str) -> RationalFunction:
    if not node.has(s):
        may_be_complex = node.has(sp.I) or any(p.base.is_negative for p in node.atoms(sp.Pow))
        return _coerced(exact(node, f"a coefficient of {name}") if may_be_complex else node)
    if node == s:
        return RationalFunction.variable()
    if node.is_Pow and node.exp.is_Integer:
        base = _from_tree(node.base, name)
        limits.check(f"the degree of {name}", _degree(base) * abs(int(node.exp)), limits.DEGREE)
        return base ** int(node.exp)
    if not (node.is_Add or node.is_Mul):
        raise RuinsymError(
            f"{name} is not rational in s: it holds {shown(node)}; take a Padé approximant first"
        )
    half = len(node.args) // 2
    first, second = (_from_tree(node.func(*part), name) for part in (node.args[:half], node.args[half:]))
    result = first + second if node.is_Add else first * second
    limits.check(f"the degree of {name}", _degree(result), limits.DEGREE)
    return result


def _degree(f: RationalFunction) -> int:
    return max(len(f.num), len(f.den)) - 1
