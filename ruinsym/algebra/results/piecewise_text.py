"""The pieces of a `Formula` in print. The results in them stand by name, and a "where" line gives their formulas."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import count, pairwise
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.atoms import in_radicals
from ruinsym.algebra.numbers.constants import as_constant
from ruinsym.algebra.results.applied import Applied, functions_in, replaced
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.text.printing import to_text
from ruinsym.algebra.text.shapes import swapped
from ruinsym.algebra.text.typesetting import in_decimals, with_unknowns

_GUARD_DIGITS = 5  # for the products of rounded numbers, which are then rounded again


def joined(pieces: Sequence[sp.Expr], breaks: Sequence[sp.Expr]) -> sp.Expr:
    """The pieces as one expression."""
    conditions = [*(sp.Lt(x, end, evaluate=False) for end in breaks), sp.true]
    return sp.Piecewise(*zip(pieces, conditions, strict=True), evaluate=False) if breaks else pieces[0]


def _rounded(expr: sp.Expr, digits: int) -> sp.Expr:
    """An expression with decimals for its numbers, and for its results at numbers."""
    nodes = expr.atoms(Applied)
    expr = expr.xreplace({node: as_constant(node) for node in nodes if not node.free_symbols})
    moved = {
        node: Applied(node.function, in_decimals(node.point, digits)) for node in nodes if node.free_symbols
    }
    return in_decimals(expr, digits).xreplace(moved)


def _at(formula: sp.Expr, point: sp.Expr, digits: int | None) -> sp.Expr:
    """A point x - b is kept together: multiplied out, it would lose digits."""
    point = in_decimals(point, digits)
    return formula.xreplace({x: sp.UnevaluatedExpr(point) if point.is_Add else point})


def decimal(pieces: Sequence[sp.Expr], breaks: Sequence[sp.Expr], digits: int) -> sp.Expr:
    """The whole formula in decimals."""

    def written(term: sp.Expr) -> sp.Expr:
        factor, node = term.as_independent(x, as_Add=False)
        if not isinstance(node, Applied) or factor == 1 or factor.free_symbols:
            return replaced(_rounded(term, digits), lambda f, point: _at(f.decimal(digits), point, digits))
        parts = sp.Add.make_args(node.function.decimal(digits + _GUARD_DIGITS))
        terms = (in_decimals(as_constant(factor) * part, digits) for part in parts)
        return _at(sp.Add(*terms), node.point, digits)

    sums = (piece.as_independent(Applied, as_Add=True) for piece in pieces)
    whole = [
        in_decimals(plain, digits) + sp.Add(*map(written, sp.Add.make_args(rest))) for plain, rest in sums
    ]
    return joined(whole, [in_decimals(end, digits) for end in breaks])


def _distinct(functions: Sequence[Function], own: str) -> dict[tuple, Function]:
    """The results under names that differ from each other and from that of the formula, by name and result."""
    taken, found = {own}, {}
    for f in sorted(functions, key=lambda f: f.is_approximation):
        numbered = ((f"{f.name}_{k}", rf"{{{f.latex_name}}}_{{{k}}}") for k in count(2))
        choices = [(f.name, f.latex_name), *([("g", "g"), ("h", "h")] if f.name == "f" else [])]
        others = {g.name for g in functions} - {f.name}
        names = next(pair for part in (choices, numbered) for pair in part if pair[0] not in taken | others)
        taken.add(names[0])
        found[f.name, f.latex_name, f] = f.named(*names)
    return found


def _in_place(digits: int | None, f: Function, point: sp.Expr) -> sp.Expr:
    if not f.is_inline:
        return Applied(f, point)
    if digits is not None and not Applied(f, point).free_symbols:  # its terms, once rounded, could cancel
        return as_constant(Applied(f, point))
    formula = sp.Add(*(term.expr for term in f._shown(digits)[0]))  # type: ignore[attr-defined]
    return _at(formula, point, digits)


def _is_derivative(f: Function, others: Iterable[Function]) -> bool:
    """Whether its name already says what it is, as W_q' does beside W_q."""
    stem = f.name.rstrip("'")
    return stem != f.name and any(g.name == stem and g.diff(len(f.name) - len(stem)) == f for g in others)


class PrintedPieces:
    """The `pieces` of a formula and their `starts`, ready for print, and the results in them that are `defined`."""

    def __init__(self, formula: Any, digits: int | None) -> None:
        count, shorthands = len(formula.pieces), formula.shorthands
        parts = [*formula.pieces, sp.S.Zero, *formula.breaks]
        parts = [in_radicals(replaced(part, partial(_in_place, digits))) for part in parts]
        if shorthands and (digits is None or any(part.free_symbols for part in shorthands)):
            parts = [part.subs(shorthands) for part in parts]
        if digits is not None:
            parts = [_rounded(part, digit_count(digits)) for part in parts]
        names = _distinct(functions_in(*parts), formula.name)
        parts = [replaced(part, lambda f, u: Applied(names[f.name, f.latex_name, f], u)) for part in parts]
        self.pieces, self.starts, self.digits = parts[:count], parts[count:], digits
        self.defined = [f for f in names.values() if f.has_formula and not _is_derivative(f, names.values())]

    def text(self) -> str:
        parts, systems = with_unknowns(self.pieces)
        pieces, starts = (list(map(to_text, some)) for some in (parts, self.starts))
        ranges = [*(f"{low} <= x < {high}" for low, high in pairwise(starts)), f"x >= {starts[-1]}"]
        head = "; ".join(map(" for ".join, zip(pieces, ranges, strict=True))) if pieces[1:] else pieces[0]
        definitions = [*(f"{f.name}(x) = {f.text(self.digits)}" for f in self.defined), *systems]
        return head + (f", where {' and '.join(definitions)}" if definitions else "")

    def formula(self) -> sp.Expr:
        """For LaTeX, with each result as a name that holds its own explicit formula."""
        whole = joined(self.pieces, self.starts[1:])
        whole = replaced(whole, lambda f, point: f._called(point, lambda g: g._in_digits(self.digits)))
        return swapped(whole, {point: point.args[0] for point in whole.atoms(sp.UnevaluatedExpr)})
