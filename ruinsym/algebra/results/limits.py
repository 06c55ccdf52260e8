"""Series and limits of a result, in ``x`` or in a parameter."""

from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact_or_infinite, expression, whole
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.expansions.approach import by_power, expansion
from ruinsym.algebra.expansions.root_sums import transforms
from ruinsym.algebra.results.applied import Applied, written_out
from ruinsym.algebra.results.arithmetic import assembled
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.piecewise_text import joined
from ruinsym.algebra.results.recipes import Bound
from ruinsym.errors import RuinsymError, shown


def extended(f: Function, value: Parameter, name: str) -> sp.Expr:
    """A parameter that may be infinite. Its symbols are those of the result that have the same names."""
    value = exact_or_infinite(value, name)
    return value.xreplace({v: w for v in value.free_symbols for w in f.free_symbols if v.name == w.name})


def _target(f: Function, given: Any, value: Parameter, name: str) -> tuple[sp.Symbol, sp.Expr]:
    """The symbol and the value that it tends to, which may be infinite."""
    symbol = x if expression(given, "the symbol") == x else f._parameter(given)
    value = extended(f, value, name)
    if symbol in value.free_symbols:
        raise RuinsymError(f"{name} is {shown(value)}, which holds {symbol} itself; give another value")
    if symbol.is_nonnegative and sign(value) == -1:
        raise RuinsymError(f"{name} is {shown(value)}, but {symbol} is not negative; give a value from 0 up")
    return symbol, value


def _by_pieces(
    f: Function, symbol: sp.Symbol, value: sp.Expr, terms: int | None = None
) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The `expansion` of each piece that is left in the limit, at a fixed x inside it, and the breaks between them."""
    pieces, breaks = f._pieces() if symbol != x and f.degree is None else ([Applied(f, x)], ())
    ends = [sp.S.Zero, *(expansion(end, symbol, value, assumed=f.assumed) for end in breaks), sp.oo]
    left = [k for k in range(len(pieces)) if ends[k] != ends[k + 1]]
    inside = {k: [*f.assumed, x - ends[k]] if ends[k] != 0 else f.assumed for k in left}
    answers = [expansion(pieces[k], symbol, value, terms, assumed=inside[k]) for k in left]
    return answers, [ends[k] for k in left[1:]]


def series(f: Function, given: Any, terms: int, at: Parameter) -> sp.Expr:
    """The terms of order less than `terms`, and the order term."""
    (symbol, at), terms = _target(f, given, at, "at"), whole(terms, "terms", 1, limits.SERIES_TERMS)
    pieces, breaks = _by_pieces(f, symbol, at, terms)
    found = by_power(pieces, symbol, lambda row: joined(row, breaks)) if breaks else pieces[0]
    return written_out(found) if f.is_exact else found


def limit(f: Function, given: Any, value: Parameter) -> Any:
    """The limit: in x an expression, and in a parameter a result."""
    symbol, value = _target(f, given, value, "the value")
    if symbol != x:
        return _limit(Bound(f, symbol), value)
    (found,), _ = _by_pieces(f, x, value)
    return written_out(found) if f.is_exact else found


@derived
def _limit(bound: Bound, value: sp.Expr) -> Function:
    f, symbol = bound.function, bound.symbol
    if value.is_finite and any(sign(part.xreplace({symbol: value})) == -1 for part in f.assumed):
        return f.subs({symbol: value})  # the formula does not reach so far, and the recipe gives another
    below = f.below
    if symbol in below.free_symbols:  # mirrored, since an expansion takes x to be positive
        below = expansion(below.xreplace({x: -x}), symbol, value, assumed=f.assumed).xreplace({x: -x})
    found = f._limit_in(symbol, value) if symbol in f.free_symbols else f
    if found is None:
        pieces, breaks = _by_pieces(f, symbol, value)
        if any(piece.is_infinite for piece in pieces):
            raise RuinsymError(f"{f.name} is unbounded as {symbol} tends to {shown(value)}; use series")
        found = assembled(list(map(_closed, pieces)), breaks, below)
    return f._passed_on(found.named(f.name, f.latex_name, below))


def _closed(piece: sp.Expr) -> sp.Expr:
    """The piece with closed forms for its sums over roots, if it then is one itself."""
    sums = {
        node: sp.Add(*(c * Applied(ClosedForm(f), point) for c, f, point in transforms(node)))
        for node in piece.atoms(sp.RootSum)
        if node.has(x)
    }
    found = gathered(piece.xreplace(sums)) if sums else None
    return piece if found is None else Applied(found.named("g"), x)
