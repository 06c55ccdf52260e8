"""A user's objective as the searches need it: cut into smooth cells, with its sums over roots as results."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.terms import Term
from ruinsym.algebra.numbers.atoms import RootAtom, deferred
from ruinsym.algebra.numbers.constants import as_constant
from ruinsym.algebra.results.applied import Applied, replaced
from ruinsym.algebra.results.arithmetic import ascending
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import TermSum
from ruinsym.algebra.results.piecewise_text import joined

_KINKED = (sp.Abs, sp.Max, sp.Min, sp.Heaviside, sp.sign)


class Ray(NamedTuple):
    """The points origin + way*y, for y from 0 to `length`."""

    origin: sp.Expr
    way: int
    length: sp.Expr

    def at(self, y: sp.Expr) -> sp.Expr:
        return self.origin + self.way * y


def unfolded(expr: sp.Expr) -> sp.Expr:
    """With each result that is made of others written in those, and each kink as a `Piecewise`."""

    def opened(f: Function, u: sp.Expr) -> sp.Expr:
        return joined(*f._pieces()).xreplace({x: u}) if u.free_symbols or f.free_symbols else Applied(f, u)

    inner = replaced(expr, opened)
    kinks = {node: _in_pieces(node) for node in inner.atoms(*_KINKED) if node.free_symbols}
    return expr if inner == expr and not kinks else unfolded(inner.xreplace(kinks))


def _in_pieces(node: sp.Expr) -> sp.Expr:
    first, *rest = node.args
    if node.func is sp.Abs:
        return sp.Piecewise((-first, first < 0), (first, True))
    if node.func is sp.sign:
        return sp.Piecewise((-1, first < 0), (1, first > 0), (0, True))
    return node.rewrite(sp.Piecewise, deep=False)


def sides(level: sp.Expr, low: sp.Expr, high: sp.Expr) -> set[int | None]:
    """The signs of the distances of a level from the ends of a range, which are 1 inside it."""
    return {1 if end.is_infinite else sign(way * (level - end)) for end, way in ((low, 1), (high, -1))}


def legs(low: sp.Expr, high: sp.Expr, cuts: list[sp.Expr]) -> Iterator[Ray]:
    """The parts of a range between its cuts. One that is infinite both ways is cut at 0."""
    inside = ascending(cut for cut in cuts if sides(cut, low, high) == {1})
    inside = inside or [sp.S.Zero] * bool(low.is_infinite and high.is_infinite)
    for start, stop in pairwise([low, *inside, high]):
        yield Ray(stop, -1, sp.oo) if start.is_infinite else Ray(start, 1, stop - start)


def cuts_of(expr: sp.Expr, symbol: sp.Symbol) -> dict[Any, list[sp.Expr]]:
    """The conditions that are linear or quadratic in a symbol, and where each changes."""
    gaps = {c: c.lhs - c.rhs for c in expr.atoms(sp.Rel) if c.has(symbol)}
    found = {}
    for condition, gap in gaps.items():
        if gap.is_polynomial(symbol) and gap.diff(symbol, 3) == 0:
            c, b, a = (gap.diff(symbol, k).xreplace({symbol: 0}) for k in range(3))
            ways = (-1, 1) if a != 0 and sign(b**2 - 2 * a * c) != -1 else ()
            roots = [(way * sp.sqrt(b**2 - 2 * a * c) - b) / a for way in ways]
            found[condition] = [-c / b] if a == 0 != b else roots
    return found


def without_root_sums(expr: sp.Expr) -> sp.Expr:
    """With terms in atoms for each sum of c(r) exp(r u) over the roots r of a polynomial in numbers."""
    return expr.xreplace(
        {node: _by_terms(node) if node.free_symbols else as_constant(node) for node in expr.atoms(sp.RootSum)}
    )


def _by_terms(node: sp.RootSum) -> sp.Expr:
    (r,), coefficients = node.fun.variables, node.poly.all_coeffs()
    factor, rest = node.fun.expr.as_independent(r, as_Add=False)
    weight, growth = rest.as_independent(*node.free_symbols, as_Add=False)
    u = sp.expand(growth.exp / r) if growth.func is sp.exp else r
    if u.has(r) or sp.Tuple(*coefficients).free_symbols:
        return node
    is_linear = u.free_symbols == {x} and u.diff(x).is_number
    speed, weight = (u.diff(x), weight * sp.exp(r * u.xreplace({x: 0}))) if is_linear else (1, weight)
    roots = (RootAtom(coefficients, k) for k in range(len(coefficients) - 1))
    total = TermSum(Term(deferred(weight.xreplace({r: root})), 0, speed * root) for root in roots)
    return factor * (Applied(total, x) if is_linear else total.expr.xreplace({x: u}))
