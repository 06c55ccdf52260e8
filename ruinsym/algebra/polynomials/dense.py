"""Dense polynomials, highest power first, over the rings of `domains`: gcds and square-free parts.

Most gcds met here are trivial, and exact ones are slow. So each routine first maps its input to the
integers modulo a prime, where a trivial gcd proves that the exact one is trivial too.
"""

import math
import random
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import sympy as sp
from sympy.polys.densearith import dup_exquo, dup_mul, dup_rem
from sympy.polys.densetools import dup_diff
from sympy.polys.domains import ZZ
from sympy.polys.euclidtools import dup_half_gcdex, dup_inner_gcd
from sympy.polys.galoistools import gf_factor
from sympy.polys.rings import PolyRing

from ruinsym.algebra.exact.domains import Domain, Element, check_swell, common_factor, size
from ruinsym.algebra.exact.linear_factors import divided, linear_factors
from ruinsym.algebra.exact.symbols import s

Dense = list[Element]

_PRIME = 2**30 - 35


def terms(polynomial: Sequence[Element]) -> int:
    """The number of terms of a polynomial once its coefficients are multiplied out."""
    return sum(map(size, polynomial))


@lru_cache(maxsize=64)
def _embedding(ground: Domain) -> tuple[int, int]:
    """A prime, and a root modulo it of the minimal polynomial of a number field."""
    prime = _PRIME
    while ground.is_AlgebraicField:
        modulus = [ZZ(_residue(c, prime)) for c in ground.mod.to_list()]
        for factor, _ in gf_factor(modulus, prime, ZZ)[1]:
            if len(factor) == 2:
                return prime, int(-factor[1]) % prime
        prime = int(sp.prevprime(prime))
    return prime, 0


def _residue(number: Element, prime: int) -> int:
    return int(number.numerator) * pow(int(number.denominator), prime - 2, prime) % prime


def _ground_image(number: Element, ground: Domain) -> int:
    prime, root = _embedding(ground)
    if ground.is_ZZ:
        return int(number) % prime
    value = 0
    for coefficient in number.to_list():
        value = (value * root + _residue(coefficient, prime)) % prime
    return value


def _image_in(element: Element, ring: Domain, kept: int | None) -> list[int]:
    """A symbolic element modulo the prime, as a polynomial in one generator, the others made numbers."""
    prime = _embedding(ring.domain)[0]
    point = random.Random(1).sample(range(2, prime), len(ring.symbols))
    image = [0] * (1 if kept is None else max(element.degree(kept), 0) + 1)
    for powers, coefficient in element.items():
        value = _ground_image(coefficient, ring.domain)
        for i, power in enumerate(powers):
            if power and i != kept:
                value = value * pow(point[i], power, prime) % prime
        place = -1 - (0 if kept is None else powers[kept])
        image[place] = (image[place] + value) % prime
    return image


def _gcd_modulo(f: list[int], g: list[int], prime: int) -> list[int]:
    while g:
        if not g[0]:
            g = g[1:]
            continue
        inverse, tail = pow(g[0], -1, prime), g[1:]
        while len(f) >= len(g):
            ratio = f[0] * inverse % prime
            f = [(a - ratio * b) % prime for a, b in zip(f[1:], tail, strict=False)] + f[len(g) :]
        f, g = g, f
    return f


def _surely_coprime(f: Dense, g: Dense, ring: Domain) -> bool:
    if len(f) == 1 or len(g) == 1:
        return True
    if ring.is_Composite:
        prime = _embedding(ring.domain)[0]
        first, second = ([_image_in(c, ring, None)[0] for c in p] for p in (f, g))
    else:
        prime = _embedding(ring)[0]
        first, second = ([_ground_image(c, ring) for c in p] for p in (f, g))
    return bool(first[0]) and len(_gcd_modulo(first, second, prime)) == 1


def to_sparse(f: Dense, ring: Domain) -> Element:
    """A polynomial with symbolic coefficients as one polynomial in its variable and the symbols."""
    wide = PolyRing((_VARIABLE, *ring.symbols), ring.domain)
    return wide.from_dict({(k, *m): c for k, part in enumerate(reversed(f)) for m, c in part.items()})


def from_sparse(f: Element, ring: Domain) -> Dense:
    """The inverse of `to_sparse`."""
    parts: list[dict] = [{} for _ in range(f.degree(0) + 1)]
    for (power, *rest), coefficient in f.items():
        parts[-1 - power][tuple(rest)] = coefficient
    return [ring.ring.from_dict(part) for part in parts]


_VARIABLE = sp.Dummy("t")


def cofactors(f: Dense, g: Dense, ring: Domain) -> tuple[Dense, Dense, Dense]:
    """A gcd h of two nonzero polynomials, up to a constant factor, with f/h and g/h."""
    if _surely_coprime(f, g, ring):
        return [ring.one], f, g
    if not f[-1] and not g[-1]:  # a common factor s is often the only one, and needs no exact gcd
        common, first, second = cofactors(f[:-1], g[:-1], ring)
        return [*common, ring.zero], first, second
    if not ring.is_Composite:
        return dup_inner_gcd(f, g, ring)
    check_swell(terms(f) * terms(g))
    common, first, second = (from_sparse(p, ring) for p in to_sparse(f, ring).cofactors(to_sparse(g, ring)))
    return common, first, second


def primitive(coefficients: Dense, ring: Domain) -> Dense:
    """Coefficients divided by their common factor, so that the first is 1 or has a positive lead."""
    if ring.is_ZZ:
        divisor = math.gcd(*map(int, coefficients)) * (1 if coefficients[0] > 0 else -1)
        return coefficients if divisor == 1 else [c // divisor for c in coefficients]
    if ring.is_Field:
        inverse = ring.one / coefficients[0]
        return [c * inverse for c in coefficients]
    lowest = tuple(map(min, zip(*(m for c in coefficients for m in c), strict=True)))
    coefficients = [c.quo_term((lowest, ring.domain.one)) if c else c for c in coefficients]
    if not _surely_primitive(coefficients, ring):
        content, *others = sorted(filter(None, coefficients), key=len)
        for other in others:
            content = common_factor(content, other)
        content, linear = linear_factors(content)
        for factor in linear.elements():
            coefficients = [divided(c, factor) or ring.zero for c in coefficients]
        if not content.is_ground:
            coefficients = [c.exquo(content) for c in coefficients]
    numbers = [coefficients[0].LC, *(number for c in coefficients for number in c.values())]
    unit = ring.domain.exquo(numbers[0], primitive(numbers, ring.domain)[0])
    return [c.quo_ground(unit) for c in coefficients]


def _surely_primitive(coefficients: Dense, ring: Domain) -> bool:
    prime = _embedding(ring.domain)[0]
    smallest, *others = sorted(filter(None, coefficients), key=len)
    for generator, degree in enumerate(smallest.degrees()):
        common = _image_in(smallest, ring, generator)
        if degree and not common[0]:
            return False
        for other in others:
            if len(common) > 1:
                common = _gcd_modulo(common, _image_in(other, ring, generator), prime)
        if len(common) > 1:
            return False
    return True


def square_free(f: Dense, ring: Domain) -> list[tuple[Dense, int]]:
    """Coprime square-free factors of f with their multiplicities. A root at 0 gets its own factor."""
    zeros = next(k for k, c in enumerate(reversed(f)) if c)
    found = [([ring.one, ring.zero], zeros)] if zeros else []
    f = f[: len(f) - zeros]
    if len(f) == 1:
        return found
    repeated, distinct, _ = cofactors(f, dup_diff(f, 1, ring), ring)
    multiplicity = 1
    while len(distinct) > 1:
        if len(distinct) == 2:
            return [*found, (primitive(distinct, ring), multiplicity + len(repeated) - 1)]
        shared, single, repeated = cofactors(distinct, repeated, ring)
        if len(single) > 1:
            found.append((primitive(single, ring), multiplicity))
        distinct, multiplicity = shared, multiplicity + 1
    return found


def taylor(f: Dense, order: int, ring: Domain) -> Dense:
    """The polynomial f^(order)/order!."""
    degree = len(f) - 1
    return [c * ring.convert(math.comb(degree - k, order)) for k, c in enumerate(f) if degree - k >= order]


def divide_out(f: Dense, factor: Dense, times: int, ring: Domain) -> Dense:
    """f over a power of one of its primitive factors."""
    for _ in range(times):
        f = dup_exquo(f, factor, ring)
    return f


def with_roots(roots: Iterable[Any], lead: Any) -> list[Any]:
    """The coefficients of lead*(s - r_1)(s - r_2)..., in any arithmetic."""
    product = [lead]
    for root in roots:
        product = [a - root * b for a, b in zip([*product, 0], [0, *product], strict=True)]
    return product


def value_and_slope(coefficients: Iterable[Any], z: Any) -> tuple[Any, Any]:
    """Horner's rule, in any arithmetic."""
    value = slope = 0 * z
    for c in coefficients:
        value, slope = value * z + c, slope * z + value
    return value, slope


def without_root(f: Dense, root: Element) -> Dense:
    """f/(s - root) by synthetic division, for a known root. The remainder is not looked at."""
    quotient = list(accumulate(f[:-1], lambda carried, c: c + carried * root))
    if quotient and root and not f[-1]:
        quotient[-1] = f[-1]
    return quotient


def quotient_modulo(top: Dense, bottom: Dense, modulus: Dense, field: Domain) -> Dense:
    """top/bottom modulo a polynomial that is coprime to `bottom`.

    SymPy's own inverse takes an unreduced gcd such as -1/-1 for a common factor.
    """
    inverse, (unit,) = dup_half_gcdex(dup_rem(bottom, modulus, field), modulus, field)
    return dup_rem(dup_mul(top, [c / unit for c in inverse], field), modulus, field)


def polynomial_of(coefficients: Sequence[sp.Expr], variable: sp.Expr = s) -> sp.Expr:
    """The polynomial with these coefficients, highest power first."""
    return sp.Add(*(c * variable**k for k, c in enumerate(reversed(coefficients)) if c != 0))


def as_expr(f: Sequence[Element], ring: Domain, variable: sp.Expr) -> sp.Expr:
    """A polynomial over a ring as an expression in `variable`."""
    return polynomial_of([ring.to_sympy(c) for c in f], variable)
