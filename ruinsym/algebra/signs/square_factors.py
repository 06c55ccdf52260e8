"""An exponential polynomial without its square factors, which make it touch zero but never change its sign.

It is a polynomial in x, in one y = exp(hx) for each independent rate h, and in one t = tan(wx/2) for each
independent frequency w. A square factor of that polynomial is one of the function.
"""

import math
from collections.abc import Sequence

import sympy as sp
from sympy.polys.rings import PolyRing

from ruinsym.algebra.exact.domains import common_ring
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.terms import Term

_SIZE = 20_000  # the product of the degrees, past which a gcd takes too long
_SIZE_WITH_RADICALS = 150


def _lattice(values: Sequence[sp.Expr]) -> tuple[list[sp.Expr], list[list[int]]]:
    """Steps, and for each value the whole numbers of them that add up to it."""
    parts: list[dict] = [sp.expand(value).as_coefficients_dict() if value else {} for value in values]
    bases = sorted({base for part in parts for base in part}, key=sp.default_sort_key)
    units = {base: sp.gcd_list([part[base] for part in parts if base in part]) for base in bases}
    steps = [base * unit for base, unit in units.items()]
    return steps, [[int(part.get(base, 0) / unit) for base, unit in units.items()] for part in parts]


def without_squares(terms: Sequence[Term]) -> sp.Expr | None:
    """A formula in ``x`` that is nonnegative only if the sum of `terms` is, or None if that is too large."""
    steps, powers = _lattice([term.rate - terms[0].rate for term in terms])
    speeds, harmonics = _lattice([term.frequency for term in terms])
    lowest = [min(column) for column in zip(*powers, strict=True)]
    highest = [max(map(abs, column)) for column in zip(*harmonics, strict=True)]
    ring, (unit, *coefficients) = common_ring([sp.S.One, *(term.coefficient for term in terms)])
    constants, ground = (ring.symbols, ring.domain) if ring.is_Composite else ((), ring)
    degrees = [max(column) - min(column) for column in zip(*powers, strict=True)] + [2 * k for k in highest]
    size = math.prod(1 + d for d in (*degrees, max(term.power for term in terms))) * 4 ** len(constants)
    if size > (_SIZE if ground.is_ZZ else _SIZE_WITH_RADICALS) or max(degrees, default=0) > 400:
        return None
    wide = PolyRing([sp.Dummy() for _ in range(1 + len(degrees) + len(constants))], ground)
    variable, *gens = wide.gens
    total, padding = wide.zero, (0,) * (1 + len(degrees))
    for term, c, exponents, multiples in zip(terms, coefficients, powers, harmonics, strict=True):
        real, imag = wide.one, wide.zero  # e^(ikwx) is (1 + it)^(2k)/(1 + t^2)^k
        for t, k, most in zip(gens[len(steps) :], multiples, highest, strict=False):
            for turn in [t if k > 0 else -t] * (2 * abs(k)):
                real, imag = real - imag * turn, imag + real * turn
            real, imag = (part * (1 + t**2) ** (most - abs(k)) for part in (real, imag))
        factor = wide.from_dict({padding + m: v for m, v in (c.items() if constants else [((), c)])})
        growth = math.prod(y ** (k - low) for y, k, low in zip(gens, exponents, lowest, strict=False))
        total += factor * growth * variable**term.power * (imag if term.wave is sp.sin else real)
    content, factors = total.sqf_list()
    if math.prod((factor**k for factor, k in factors), start=wide.one).mul_ground(content) != total:
        return None
    odd = math.prod((factor for factor, k in factors if k % 2), start=wide.one).mul_ground(content)
    values = [x, *(sp.exp(step * x) for step in steps), *([sp.S.One] * len(speeds)), *constants]
    summands = []
    for monomial, c in odd.items():
        parts = [value**k for value, k in zip(values, monomial, strict=True)]
        for place, speed in enumerate(speeds, 1 + len(steps)):
            even, k = odd.degree(place) + odd.degree(place) % 2, monomial[place]
            parts += [sp.sin(speed * x / 2) ** k, sp.cos(speed * x / 2) ** (even - k)]
        summands.append(sp.Mul(ground.to_sympy(c), *parts))
    return sp.Add(*summands) / ring.to_sympy(unit)
