"""Hands ``sympy.series`` and ``sympy.limit`` of an expression that holds our exact numbers to `expansion`.

SymPy asks a class only about its own node, and then takes a sum of roots that is zero for a leading term: the
limit of (W_q - W_0)/q comes out infinite. Only the whole expression can be done right, so the two entry points
are wrapped, once the first number exists that needs it. Every other call passes on with its arguments untouched.
"""

import functools
from collections.abc import Callable
from numbers import Integral
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.parameters import expression
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.expansions import root_sums  # noqa: F401  (it fills RULES)
from ruinsym.algebra.expansions.approach import expansion
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.errors import RuinsymError
from ruinsym.turns import in_turn

_S = sp.Dummy("s")  # the expansion of a sum over roots needs s for itself


def _is_ours(expr: sp.Basic) -> bool:
    return any(number.needs_whole_expression for number in expr.atoms(ExactNumber))


def _ours(expr: sp.Expr, symbol: Any, value: Any, direction: Any, terms: int | None) -> sp.Expr | None:
    """The series or, without `terms`, the limit. None leaves it to SymPy."""
    numbers, side = expr.atoms(ExactNumber), {"+": 1, "-": -1}.get(str(direction))
    if not (side and isinstance(symbol, sp.Symbol) and symbol in expr.free_symbols):
        return None
    symbol, value = symbol.xreplace({s: _S}), sp.S(value, strict=True)
    try:
        value = value if value in (sp.oo, -sp.oo) else expression(value, "the point").xreplace({s: _S})
        exact = expr.xreplace({number: expression(number) for number in expr.atoms(sp.Float)})
        return expansion(exact.xreplace({s: _S}), symbol, value, terms, sides=[side]).subs(_S, s)
    except RuinsymError:
        if any(symbol in number.xreplace({s: _S}).free_symbols for number in numbers):
            raise
        return None  # they are mere constants, and SymPy knows more functions


def _series(
    expr: sp.Expr, x: Any = None, x0: Any = 0, n: Any = 6, dir: str = "+", logx: Any = None, cdir: Any = 0
) -> sp.Expr | None:
    symbol = next(iter(expr.free_symbols)) if x is None and len(expr.free_symbols) == 1 else x
    is_plain = isinstance(n, Integral) and int(n) >= 0 and not (logx or cdir)
    return _ours(expr, symbol, x0, dir, int(n)) if is_plain else None


def _limit(limit: sp.Limit, **hints: Any) -> sp.Expr | None:
    expr, symbol, value, direction = limit.args
    return _ours(expr, symbol, value, direction, None)


def _before(theirs: Callable[..., Any], ours: Callable[..., sp.Expr | None]) -> Callable[..., Any]:
    @functools.wraps(theirs)
    def method(self: sp.Expr, *args: Any, **named: Any) -> Any:
        found = in_turn(ours)(self, *args, **named) if _is_ours(self) else None
        return theirs(self, *args, **named) if found is None else found

    return method


def _install() -> None:
    sp.Expr.series, sp.Limit.doit = _before(sp.Expr.series, _series), _before(sp.Limit.doit, _limit)


ExactNumber.on_first_use.append(_install)
