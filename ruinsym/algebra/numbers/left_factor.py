"""The factor of a real polynomial that holds its roots of negative real part.

An irreducible factor may have roots on both sides of the imaginary axis. Its left part then has algebraic
coefficients: written through the roots where these are few and real, and otherwise as `LeftCoefficient`.
"""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import combinations

import sympy as sp

from ruinsym.algebra.exact.domains import Domain, check_swell, common_ring, is_symbolic
from ruinsym.algebra.exact.substitution import substitute
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.roots import Root, factor_roots, real_coefficients, root_enclosures
from ruinsym.algebra.polynomials.dense import Dense, with_roots
from ruinsym.algebra.polynomials.factoring import factors
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Interval,
    carried,
    interval_sign,
    intervals,
    is_complex,
    rising,
)
from ruinsym.errors import PrecisionError

_EXPLICIT_ROOTS = 3  # the product of more would swell when multiplied out


class LeftCoefficient(ExactNumber):
    """``LeftCoefficient(coefficients, n, k)``: a_k in s^n + a_1 s^(n-1) + ... + a_n.

    That is the monic polynomial whose roots are the `n` of least real part of a given polynomial.

    Examples
    --------
    >>> LeftCoefficient([1, 0, 0, -8], 2, 2).evalf(5)
    4.0000
    """

    has_all_digits = True

    def __new__(cls, coefficients: Iterable[sp.Expr], count: int, index: int) -> "LeftCoefficient":
        return sp.Expr.__new__(
            cls, sp.Tuple(*real_coefficients(coefficients)), sp.Integer(count), sp.Integer(index)
        )

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the coefficient."""
        return _left_polynomial(self.args[0].args, int(self.args[1]), bits)[self.args[2]]

    def in_roots(self) -> sp.Expr:
        """The same as a symmetric function of its roots."""
        coefficients, count, index = self.args[0].args, int(self.args[1]), int(self.args[2])
        check_swell(1000 * math.comb(count, index))
        roots = [-Root(coefficients, k) for k in range(len(coefficients) - 1)][-count:]
        return sp.Add(*(sp.Mul(*some) for some in combinations(roots, index)))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """From P = LR: dP = R dL modulo L, which is a linear system for the coefficients of dL."""
        whole, count, index = self.args
        z, names = sp.Dummy(), sp.symbols(f"a:{count}", cls=sp.Dummy)
        weights, slopes = (sp.symbols(f"p:{len(whole)}", cls=sp.Dummy) for _ in range(2))
        left, generic = sp.Poly([1, *names], z), sp.Poly(weights, z)

        def modulo(poly: sp.Poly) -> list[sp.Expr]:
            return [poly.rem(left, auto=False).nth(k) for k in range(count)]

        right = generic.quo(left, auto=False)
        matrix = sp.Matrix([modulo(right * sp.Poly(z**k, z)) for k in reversed(range(count))])
        changed = matrix.copy()
        changed[index - 1, :] = sp.Matrix([modulo(sp.Poly(slopes, z))])
        values = dict(zip(weights, whole, strict=True)) | {
            v: c.diff(symbol) for v, c in zip(slopes, whole, strict=True)
        }
        values |= {name: LeftCoefficient(whole, count, k + 1) for k, name in enumerate(names)}
        return (changed.det("berkowitz") / matrix.det("berkowitz")).xreplace(values)

    def _eval_is_extended_real(self) -> bool:
        return True

    def _eval_is_positive(self) -> bool | None:
        return None if self.is_number else True


@lru_cache(maxsize=32)
def _left_polynomial(coefficients: tuple[sp.Expr, ...], count: int, bits: int) -> list[Interval]:
    ring, f = common_ring(coefficients)
    iv = intervals(bits + 2 * count + 16)
    roots = (carried(box, iv) for box in root_enclosures(f, ring, iv.prec)[-count:])
    return [c.real for c in with_roots(roots, iv.one)]


def _left_roots(f: Dense, ring: Domain) -> list[Interval]:
    if len(f) == 2 and not f[-1]:
        return []
    for bits in rising(64, spare=4096):
        boxes = root_enclosures(f, ring, bits)
        if all(interval_sign(box.real) for box in boxes):
            return [box for box in boxes if interval_sign(box.real) == -1]
    raise PrecisionError("a root lies too close to the imaginary axis to tell its side")


def left_factor(function: RationalFunction, sample: Mapping[str, sp.Expr]) -> RationalFunction:
    """A polynomial whose roots are the poles of `function` that have negative real part.

    Symbols are taken to split the poles as their values in `sample` do.

    Examples
    --------
    >>> left_factor(RationalFunction.of("1/(s*(s + 1)*(s**2 - 2))"), {}).expr
    s**2 + s*(1 + sqrt(2)) + sqrt(2)
    """
    ring, parts = function.ring, []
    for factor, multiplicity in factors(function.den, ring, function.hint):
        coefficients = [ring.to_sympy(c) for c in factor]
        sample_ring, sampled = common_ring(substitute(coefficients, sample))
        left = _left_roots(sampled, sample_ring)
        count, degree = len(left), len(factor) - 1
        surely_real = count == 1 or not (is_symbolic(ring) or any(map(is_complex, left)))
        if count == degree:
            found = [RationalFunction.from_coefficients(coefficients)]
        elif count <= _EXPLICIT_ROOTS and surely_real:
            # Several CRootOf numbers would cost a primitive element of their common field.
            roots = (
                factor_roots(factor, ring) if count == 1 else [Root(coefficients, k) for k in range(degree)]
            )
            found = [RationalFunction.from_coefficients([1, -root]) for root in roots[degree - count :]]
        else:
            named = [LeftCoefficient(coefficients, count, k + 1) for k in range(count)]
            found = [RationalFunction.from_coefficients([1, *named])]
        parts += found * multiplicity
    return math.prod(parts, start=RationalFunction.from_coefficients([1]))
