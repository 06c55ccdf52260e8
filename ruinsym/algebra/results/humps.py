"""Where a formula may have a narrow hump, as exp(-(x - 300)**2) has at 300.

The nodes of a quadrature crowd at the ends of its range, and in between they could all miss a hump. So a range is
cut there: in floats, in many digits, and in an expression that is handed to SymPy.
"""

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import pairwise
from operator import add

import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import ENCLOSERS, Interval
from ruinsym.algebra.precision.quadrature import enclosed_integral
from ruinsym.algebra.results.applied import Applied


@lru_cache(maxsize=1024)
def centres(formula: sp.Expr, t: sp.Symbol) -> frozenset[sp.Expr]:
    """The mean of the roots in `t` of each polynomial inside a power or a function. It may hold the other symbols."""
    found = set()
    for inner, least in _arguments(formula):
        if t in inner.free_symbols and inner.free_symbols <= formula.free_symbols and inner.is_polynomial(t):
            polynomial = sp.Poly(inner, t, domain="EX")
            if (n := polynomial.degree()) >= least:
                found.add(-polynomial.nth(n - 1) / (n * polynomial.LC()))
    return frozenset(c for c in found if c != 0 and not c.has(sp.I))


def fixed_centres(formula: sp.Expr, t: sp.Symbol = x) -> list[sp.Expr]:
    """The `centres` that are real numbers, ascending."""
    return sorted(c for c in centres(formula, t) if c.is_number and c.is_real)


def _arguments(formula: sp.Expr) -> Iterator[tuple[sp.Expr, int]]:
    """Each with the least degree at which it makes a hump. A result or an integral passes on the humps inside it."""
    for node in formula.atoms(sp.Pow, sp.Function, Applied, sp.Integral):
        if isinstance(node, Applied):
            yield from ((node.point - c, 1) for piece in node.function.pieces for c in centres(piece, x))
        elif isinstance(node, sp.Integral):
            t, *limits = node.limits[0]
            yield from ((limit - c, 1) for limit in limits for c in centres(node.function, t))
        else:
            yield from ((part, 2 if node.func is sp.exp else 1) for part in node.args if part.is_Add)


def _cut(integral: sp.Integral) -> sp.Expr:
    """A sum of integrals whose ranges meet at those centres that are numbers and may lie inside."""
    *inner, (t, low, high) = integral.limits

    def may_be_inside(c: sp.Expr) -> bool:
        sides = {sign(low - c), sign(high - c)}
        return not (sides <= {0, 1} or sides <= {0, -1})

    if not (places := [*filter(may_be_inside, fixed_centres(integral.function, t))]):
        return integral
    # Both ends are clamped to each span between two places, so they may be symbols, in either order.
    spans = pairwise([-sp.oo, *places, sp.oo])
    ranges = ([sp.Min(sp.Max(end, left), right) for end in (low, high)] for left, right in spans)
    parts = (
        AddWithLimits.__new__(sp.Integral, integral.function, *inner, (t, a, b)) for a, b in ranges if a != b
    )
    return sp.Add(*parts)


def cut_at_centres(expr: sp.Expr) -> sp.Expr:
    """An expression with its definite integrals cut, for SymPy's own quadrature."""
    integrals = (node for node in expr.atoms(sp.Integral) if len(node.limits[-1]) == 3)
    return expr.xreplace({node: parts for node in integrals if (parts := _cut(node)) is not node})


def _enclosed(integral: sp.Integral, bits: int) -> Interval:
    return reduce(add, (enclosed_integral(part, bits) for part in sp.Add.make_args(_cut(integral))))


ENCLOSERS[sp.Integral] = _enclosed
