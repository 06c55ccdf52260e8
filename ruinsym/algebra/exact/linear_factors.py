"""The factors of total degree 1, such as R - mu, of an integer polynomial in many symbols.

Residues at symbolic roots are products of these. A general factorisation in a dozen symbols takes minutes, and so
does a gcd. Here all symbols but one get large random values. A linear factor then shows as a root with a small
denominator, the gradient there gives its coefficients, and exact division confirms it.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from sympy.polys.densebasic import dup_strip
from sympy.polys.domains import ZZ
from sympy.polys.factortools import dup_factor_list

from ruinsym.algebra.exact.domain_types import Element

_SMALL = 2**20  # a factor with a larger coefficient is not looked for
_POINT_BITS = 40  # so the root of any other factor has a larger denominator, but for a chance of 2^-20
_DEGREE = 16  # in one symbol; past this the image takes too long to factor


def linear_factors(polynomial: Element) -> tuple[Element, Counter]:
    """What is left of a polynomial, and its linear factors with their powers. Each has a positive lead.

    Examples
    --------
    >>> a, b, c = ZZ.poly_ring("a", "b", "c").gens
    >>> linear_factors(3 * a * (b - c) ** 2 * (a * b + 1))
    (3*a*b + 3, Counter({b - c: 2, a: 1}))
    """
    ring, found = polynomial.ring, Counter[Element]()
    if not polynomial or not ring.domain.is_ZZ:
        return polynomial, found
    lowest = tuple(map(min, zip(*polynomial, strict=True)))
    found.update({generator: power for generator, power in zip(ring.gens, lowest, strict=True) if power})
    rest = polynomial.quo_term((lowest, ring.domain.one))
    for place in range(ring.ngens):
        for factor in list(_candidates(rest, place)):
            while (smaller := divided(rest, factor)) is not None:
                rest = smaller
                found[factor] += 1
    return rest, found


def divided(polynomial: Element, factor: Element) -> Element | None:
    """The quotient by a primitive linear factor, by Horner's scheme in one of its symbols, or None for a remainder."""
    ring, place = polynomial.ring, factor.degrees().index(1)
    variable, degree = ring.gens[place], polynomial.degree(place)
    if degree < 1:
        return None if polynomial else polynomial
    parts: list[dict] = [{} for _ in range(degree + 1)]
    for powers, number in polynomial.items():
        parts[powers[place]][(*powers[:place], 0, *powers[place + 1 :])] = number
    lead = factor.coeff(variable)
    constant, quotient, carried = factor - variable * lead, ring.zero, ring.zero
    for power in range(degree, 0, -1):
        carried = ring.dtype(parts[power]) - carried * constant
        if any(number % lead for number in carried.values()):
            return None
        carried = carried.quo_ground(lead)
        quotient += carried * variable ** (power - 1)
    return quotient if ring.dtype(parts[0]) == carried * constant else None


def _candidates(polynomial: Element, place: int) -> Iterator[Element]:
    """Likely linear factors that hold the symbol at `place`."""
    if not 0 < (degree := polynomial.degree(place)) <= _DEGREE:
        return
    ring, draw = polynomial.ring, random.Random(1)
    point = [1 if k == place else draw.getrandbits(_POINT_BITS) | 1 for k in range(ring.ngens)]
    values = [(powers, int(c) * math.prod(map(pow, point, powers))) for powers, c in polynomial.items()]
    image = [0] * (degree + 1)
    for powers, value in values:
        image[-1 - powers[place]] += value
    for factor, order in dup_factor_list(dup_strip([ZZ(c) for c in image]), ZZ)[1]:
        if len(factor) > 2 or factor[0] > _SMALL or not factor[1]:
            continue
        # The root is a simple one of the derivative of order - 1, whose gradient is normal to the factor.
        # A symbol times the slope in it is the sum of the terms, each times its power of that symbol.
        bottom, top = int(factor[0]), -int(factor[1])
        weights = [math.perm(n, order - 1) * top**n * bottom ** (degree - n) for n in range(degree + 1)]
        terms = [(powers, value * weights[powers[place]]) for powers, value in values]
        zero = [Fraction(top, bottom) if k == place else Fraction(u) for k, u in enumerate(point)]
        slopes = [sum(powers[k] * value for powers, value in terms) / u for k, u in enumerate(zero)]
        normal = [slope / slopes[place] for slope in slopes]
        constant = -sum(a * u for a, u in zip(normal, zero, strict=True))
        scale = math.lcm(*(c.denominator for c in (*normal, constant)))
        if max(abs(c) for c in (*normal, constant)) * scale <= _SMALL:
            line = sum((g * int(a * scale) for a, g in zip(normal, ring.gens, strict=True)), ring.zero)
            line += int(constant * scale)
            yield line if line.LC > 0 else -line
