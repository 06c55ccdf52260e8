"""Factors of a polynomial, as far as a closed form needs them: every linear and quadratic one."""

import random
from functools import reduce
from itertools import combinations

import numpy as np
from sympy.polys.densearith import dup_div
from sympy.polys.domains import ZZ
from sympy.polys.factortools import dup_factor_list

from ruinsym.algebra.exact.domains import Domain, Element, check_swell
from ruinsym.algebra.exact.linear_factors import linear_factors
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.dense import Dense
from ruinsym.algebra.polynomials.isolation import isolate
from ruinsym.algebra.polynomials.rational import Hint
from ruinsym.algebra.precision.enclosures import Number, context

COMPLETE_DEGREE = 12  # integer factors up to this degree are irreducible
_GENERAL_TERMS = 12  # of a polynomial in symbols; from a longer one the linear factors are taken first
_NORM_DEGREE = 36  # over a number field, SymPy factors a norm of degree n times that of the field


def factors(f: Dense, ring: Domain, hint: Hint | None = None) -> list[tuple[Dense, int]]:
    """Coprime square-free factors with their multiplicities. One of high degree may be reducible."""
    return [
        (dense.primitive(factor, ring), multiplicity)
        for part, multiplicity in dense.square_free(f, ring)
        for factor in _split(part, ring, hint)
    ]


def _split(f: Dense, ring: Domain, hint: Hint | None) -> list[Dense]:
    degree = len(f) - 1
    if degree == 1:
        return [f]
    if ring.is_ZZ and degree > COMPLETE_DEGREE:
        small, rest = _small_factors(f, hint)
        return small + ([rest] if len(rest) > COMPLETE_DEGREE + 1 else _split(rest, ring, None))
    if ring.is_ZZ and degree > 2 and (linear := _rational_factors(f)):
        *found, rest = linear
        return found + (_split(rest, ring, None) if len(rest) > 1 else [])
    ground = ring.domain if ring.is_Composite else ring
    if ground.is_AlgebraicField and degree * ground.mod.degree() > _NORM_DEGREE:
        return [f]
    if not ring.is_Composite:
        return [factor for factor, _ in dup_factor_list(f, ring)[1]]
    if _surely_irreducible(f, ring):
        return [f]
    sparse = dense.to_sparse(f, ring)
    sparse, lines = linear_factors(sparse) if len(sparse) > _GENERAL_TERMS else (sparse, ())
    check_swell(len(sparse) ** 2)
    others = (factor for part in _by_symbols(sparse) for factor, _ in part.factor_list()[1])
    return [dense.from_sparse(factor, ring) for factor in (*lines, *others) if factor.degree(0) > 0]


def _by_symbols(f: Element) -> list[Element]:
    """Factors that differ in their symbols, as those of two models do. Together they can take minutes to factor."""
    if len(f) > _GENERAL_TERMS and f.ring.domain.is_ZZ:
        for k in range(1, f.ring.ngens):
            rows = sorted(filter(None, (f.coeff_wrt(k, j) for j in range(f.degree(k) + 1))), key=len)
            if len(rows) > 1 and (content := reduce(type(f).gcd, rows)).degree(0) > 0:
                return _by_symbols(content) + _by_symbols(f.exquo(content))
    return [f]


def _rational_factors(f: Dense) -> list[Dense]:
    """The linear factors that double precision reveals and exact division confirms, then the rest; or nothing."""
    found = []
    if max(int(c).bit_length() for c in f) < 50:
        for root in np.roots([int(c) for c in f]).tolist():
            scaled = root * int(f[0])
            if abs(scaled - round(scaled.real)) < 0.01:
                factor = dense.primitive([f[0], ZZ(-round(scaled.real))], ZZ)
                quotient, remainder = dup_div(f, factor, ZZ)
                if not remainder:
                    f = quotient
                    found.append(factor)
    return [*found, f] if found else []


def _surely_irreducible(f: Dense, ring: Domain) -> bool:
    """Whether f stays irreducible when its symbols take some integer values."""
    point = random.Random(1).sample(range(3, 1000), len(ring.symbols))
    image = [c(*point) for c in f]
    return bool(image[0] and image[-1]) and [len(p) for p, _ in factors(image, ring.domain)] == [len(f)]


def _small_factors(f: Dense, hint: Hint | None) -> tuple[list[Dense], Dense]:
    """The linear and quadratic factors of an integer polynomial, read off its roots, and the rest.

    With a the leading coefficient, a times the sum of the roots of a factor is an integer, and so is a
    times their product. That leaves few candidates, and exact division confirms each.
    """
    reach = max(context(64).mag(d.centre) for d in isolate(f, ZZ, 64, hint))
    lead = int(f[0])
    bits = lead.bit_length() + 2 * max(reach, 0) + 64
    ctx, discs = context(bits), isolate(f, ZZ, bits, hint)
    found: list[Dense] = []

    def attempt(*coefficients: Number) -> bool:
        nonlocal f
        scaled = [lead * c for c in coefficients]
        if any(abs(c - ctx.nint(c)) > 1e-12 for c in scaled):
            return False
        factor = dense.primitive([ZZ(lead), *(ZZ(int(ctx.nint(c))) for c in scaled)], ZZ)
        quotient, remainder = dup_div(f, factor, ZZ)
        if not remainder:
            f = quotient
            found.append(factor)
        return not remainder

    for z in (d.centre for d in discs if not d.is_real):
        attempt(-2 * z.real, z.real**2 + z.imag**2)
    reals = [d.centre for d in discs if d.is_real and not attempt(-d.centre)]
    for (a, left), (b, right) in combinations([(z, float(ctx.frac(lead * z))) for z in reals], 2):
        if abs(left + right - round(left + right)) < 1e-12:
            attempt(-a - b, a * b)
    return found, f
